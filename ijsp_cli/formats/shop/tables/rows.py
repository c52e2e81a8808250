"""Which rows of a table hold work. Each of the others is passed over for a stated reason."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.sheets.cells import Unreadable, column_letters, fault_of, tidy
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.roles.assignment import NEEDED
from ijsp_cli.formats.shop.roles.columns import Column, Columns, Found, Unusable
from ijsp_cli.formats.shop.roles.headings import TIMED, read_heading
from ijsp_cli.formats.shop.roles.kinds import KINDS, OF_STEPS
from ijsp_cli.formats.shop.routes.step_order import step_numbers
from ijsp_cli.model.errors import NoWork, quoted
from ijsp_cli.model.wording import counted

TOTAL = re.compile(r"(?:^|\s)(?:(?:sub-?)?totals?|sum|summe|gesamt)\b", re.IGNORECASE)
_CODE_FENCE = "```"  # as where a table was copied from a chat


class Selection(NamedTuple):
    columns: Columns  # with only the rows that hold work
    unused: list[Column]  # those with any content, over the same rows
    table: Table
    passed_over: Counter[str]  # rows, by their reason

    @property
    def kept(self) -> int:
        return len(self.table.rows) - self.passed_over.total()


def select_rows(kind: str, table: Table, columns: Columns) -> Selection:
    keys = [columns[role] for role in KINDS[kind].needed[:2] if role in columns]
    keys = keys or [columns[role] for role in KINDS[kind].or_else]
    passed_over, kept = Counter[str](), []
    if table.rows and not table.is_built and (with_units := _with_units(columns)):
        columns, passed_over["of units"] = with_units, 1
    for row in range(passed_over["of units"], len(table.rows)):
        if not table.is_built and (reason := _reason_to_pass(table, keys, columns, row)):
            passed_over[reason] += 1
        else:
            kept.append(row)
    if not kept and kind in (*OF_STEPS, "orders"):
        raise NoWork(f"{table.header_place}: no {kind} follow the header")
    taken = {role: column.take(kept) if passed_over else column for role, column in columns.items()}
    filled = {role: each for role, each in taken.items() if any(each.cells) or not each.is_optional}
    _refuse_faulty_cells(filled)
    if kind in OF_STEPS and not table.is_built:
        filled[keys[0].role] = _filled_down(filled[keys[0].role], filled)
    elif (
        kind in ("orders", "machines", "operators") and "" in (names := filled[keys[0].role]).cells
    ):
        raise Unusable(names, names.cells.index(""), f"the {names.role} is empty")
    return Selection(filled, _unused_columns(table, filled, kept), table, passed_over)


def _unused_columns(table: Table, columns: Columns, rows: list[int]) -> list[Column]:
    used, unused = {column.index for column in columns.values()}, []
    filled = [table.rows[row] for row in rows]
    for index in (index for index in range(max(map(len, filled), default=0)) if index not in used):
        cells = [tidy(row[index]) if index < len(row) else "" for row in filled]
        if any(cells):
            meaning = read_heading(table.heading(index))
            unused.append(Column(table, index, "", Found.GUESS, meaning, True, rows, cells))
    return unused


def _with_units(columns: Columns) -> Columns | None:
    """If the first row gives the units of the times, as `h` or `[min/pc]`."""
    timed = {role: each for role, each in columns.items() if role in TIMED and each.cells[0]}
    meanings = {
        role: read_heading(f"{column.heading} ({column.cells[0].strip('[]()')})")
        for role, column in timed.items()
        if not column.cells[0][0].isdigit() and read_heading(f"({column.cells[0]})").unit
    }
    if not meanings or any(column.cells[0][0].isdigit() for column in timed.values()):
        return None
    return columns | {role: replace(columns[role], meaning=each) for role, each in meanings.items()}


def _reason_to_pass(table: Table, keys: list[Column], columns: Columns, row: int) -> str | None:
    """`keys` are the first needed columns, such as the job and the machine."""
    job, machine = keys[0], keys[-1]
    if "".join(table.rows[row]).strip() == _CODE_FENCE:
        return "with a remark"
    is_alone = job is machine and (TOTAL.fullmatch(job.cells[row]) or job.cells[row][:1] == "#")
    if job.cells[row] and machine.cells[row] and not is_alone:
        needed = (column for role, column in columns.items() if role in NEEDED)
        is_header = job.cells[row] == job.heading and all(c.cells[row] == c.heading for c in needed)
        return "repeating the header" if is_header else None
    cells = table.rows[row]
    filled = [cell for cell in cells if cell.strip() and not isinstance(cell, Unreadable)]
    if any(map(TOTAL.search, filled)):
        if machine.cells[row] and not TOTAL.search(machine.cells[row]):
            raise Unusable(job, row, "the job is empty. If this is a row of totals, delete it")
        return "of totals"
    if any(fault_of(column.cells[row]) for role, column in columns.items() if role in NEEDED):
        return None
    if not filled:
        return "with only formulas that were never calculated"
    return "with a remark" if len(filled) == 1 and cells[0].lstrip().startswith("#") else None


def _refuse_faulty_cells(columns: Columns) -> None:
    faults = [
        (column.cells.index(cell), column.index, column, cell)
        for column in columns.values()
        if (cell := next(filter(fault_of, column.cells), None)) is not None
    ]
    if faults:
        row, index, column, cell = min(faults, key=lambda fault: fault[:2])
        address = f"{column_letters(index)}{column.table.lines[column.rows[row]]}"
        name = column.name if column.table.is_built else f"{column.name} (cell {address})"
        raise Unusable(column, row, f"{name} {fault_of(cell)}")


def _filled_down(job: Column, columns: Columns) -> Column:
    """Reports often name a job or a product only in the first of its rows."""
    if "" not in job.cells or not job.cells[0]:
        return job
    cells = list(job.cells)
    for row in range(1, len(cells)):
        cells[row] = cells[row] or cells[row - 1]
    steps = columns.get("sequence") or columns.get("operation")
    numbers, _ = step_numbers(steps.cells, cells) if steps else ([], None)
    for row in range(1, len(numbers)):
        if not job.cells[row] and numbers[row] <= numbers[row - 1]:
            raise Unusable(job, row, "the job is empty, and the step does not follow the one above")
    first = job.cells.index("")
    warn(
        f"{job.place(first)}: {job.name} is empty in {counted(job.cells.count(''), 'row')}. Each "
        f"is read as a step of the {job.role} above it, here {quoted(cells[first])}"
    )
    return replace(job, cells=cells)
