"""A shop's table of steps, written again with the ranges that it was given."""

import io
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZipFile

from ijsp_cli.formats.escaping import csv_text, from_cell
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import unambiguous
from ijsp_cli.formats.sheets.book import plain_workbook
from ijsp_cli.formats.sheets.cells import Number
from ijsp_cli.formats.sheets.number_formats import unit_in
from ijsp_cli.formats.sheets.pages import file_and_sheet, pages_in
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.roles.headings import UNITS
from ijsp_cli.formats.shop.routes.revision import StepRows
from ijsp_cli.formats.shop.values.amounts import has_its_own_unit
from ijsp_cli.model.calendar import SECONDS, seconds_in
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.exact.durations import Durations
from ijsp_cli.model.limits import FINEST
from ijsp_cli.model.table import Cell
from ijsp_cli.model.wording import counted, listed


class _Length(NamedTuple):
    number: Decimal
    unit: str | None
    seconds: float
    needs_its_unit: bool  # since no heading or column gives it

    @property
    def cell(self) -> Cell:
        return f"{self.number:f} {self.unit}" if self.needs_its_unit else self.number


Changes = dict[tuple[int, int], Cell | _Length]  # by row and column; the header is row -1


def table_with_ranges(
    rows: StepRows, durations: list[Durations], hints: Hints, source: str, out: Path
) -> bytes:
    table = rows.columns["machine"].table
    if rows.columns["job"].table is not table:
        raise InputError(
            f"{table.source}: a routing serves orders of many sizes, so it has no one range. Use "
            "`ijsp plan --history`, which gives each order its own"
        )
    own = len(table.headings) - rows.has_no_durations
    width = max(own, *(len(row) - rows.has_no_durations for row in table.rows))
    changes = _changes(rows, durations, hints, width)
    if out.suffix.lower() == ".xlsx" and (edited := _edited_workbook(source, rows, changes)):
        return edited
    if others := _other_tables(source, table):
        warn(
            f"{out} has only the table of steps, and not {listed(others)}. To keep a workbook's "
            "sheets, end --out in .xlsx; or give the other tables to the plan with --table"
        )
    lines: list[list[Cell]] = []
    size = 1 + max(width - 1, *(column for _, column in changes))
    for row, cells in enumerate([table.headings, *table.rows], start=-1):
        kept = cells[: len(cells) - rows.has_no_durations]
        old: list[Cell] = [
            Decimal(cell) if isinstance(cell, Number) else from_cell(cell) for cell in kept
        ]
        new = (changes.get((row, c), old[c] if c < len(old) else None) for c in range(size))
        lines.append([each.cell if isinstance(each, _Length) else each for each in new])
    if out.suffix.lower() == ".xlsx":
        return plain_workbook({"operations": lines})
    return csv_text(lines).encode()


def _other_tables(source: str, steps: Table) -> list[str]:
    path = file_and_sheet(source)[0]
    if path.is_dir():
        return [
            quoted(each.name) for each in sorted(path.iterdir()) if str(each) not in steps.source
        ]
    pages = pages_in(path) if path.is_file() else []
    return [quoted(page.title) for page in pages if page.sheet and page.source != steps.source]


def _changes(rows: StepRows, durations: list[Durations], hints: Hints, width: int) -> Changes:
    """The reader adds the set-up to min and max, and may multiply them by the quantity."""
    columns, changes = rows.columns, Changes()
    roles = ["min", "max", "distribution", *(["mode"] if "mode" in columns else [])]
    roles += ["unit"] if rows.unit and not columns.keys() & {"unit", "min"} else []
    new = [role for role in roles if role not in columns]
    place = {
        role: columns[role].index if role in columns else width + new.index(role) for role in roles
    }
    changes |= {(-1, place[role]): "time unit" if role == "unit" else role for role in new}
    is_changed = durations != rows.durations
    for index, (row, times) in enumerate(zip(columns["machine"].rows, durations, strict=True)):
        if is_changed:
            changes[row, place["distribution"]] = "lognormal"
        if "unit" in new:
            changes[row, place["unit"]] = rows.unit
        for role, time in zip(("min", "max", "mode"), times[:3], strict=True):
            if (
                role in roles
                and time is not None
                and (role in new or times != rows.durations[index])
            ):
                work = max(time - rows.added[index], min(time, FINEST // 1000)) / FINEST
                changes[row, place[role]] = _length(work, rows, role, index, hints)
    return changes


def _length(work: float, rows: StepRows, role: str, index: int, hints: Hints) -> _Length:
    column, units = rows.columns.get(role), rows.columns.get("unit")
    stated = (column and column.meaning.unit) or (units and units.values[index])
    unit = stated or rows.unit
    number = unambiguous(Decimal(f"{work / _scale(rows, unit, index, hints):.6g}") + 0)
    had_its_unit = column is not None and has_its_own_unit(column.cells[index])
    seconds = float(number) * seconds_in(unit or "h", hints.shifts)
    return _Length(number, unit, seconds, had_its_unit and not stated)


def _scale(rows: StepRows, unit: str | None, index: int, hints: Hints) -> float:
    """What 1 in a cell with this unit will mean, in the shop's unit."""
    scale = (
        seconds_in(unit, hints.shifts) / seconds_in(rows.unit, hints.shifts)
        if unit and rows.unit
        else 1
    )
    ends = (rows.columns[each] for each in ("min", "max", "mode") if each in rows.columns)
    if pieces := max((end.meaning.pieces for end in ends), default=0) or hints.per_piece:
        return scale * (rows.quantities[index] or 1) / pieces
    return scale


def _edited_workbook(source: str, rows: StepRows, changes: Changes) -> bytes | None:
    """The user's workbook with the changes, and with all its other sheets. Formulas become their
    values, because saving would otherwise lose those values."""
    from openpyxl import load_workbook

    path, table = file_and_sheet(source)[0], rows.columns["machine"].table
    if path.suffix.lower() != ".xlsx":
        return None
    book = load_workbook(path, data_only=True)
    for sheet in (each for each in book if table.source.endswith(f"sheet {quoted(each.title)}")):
        changed = {column + 1 for _, column in changes}
        for merged in [
            m for m in sheet.merged_cells.ranges if changed & {*range(m.min_col, m.max_col + 1)}
        ]:
            if merged.max_row >= table.header_line:
                value = sheet.cell(merged.min_row, merged.min_col).value
                sheet.unmerge_cells(str(merged))
                for line, column in merged.cells:
                    sheet.cell(line, column).value = value
        for (row, column), new in changes.items():
            _put(sheet.cell(table.header_line if row < 0 else table.lines[row], column + 1), new)
        _warn_of_losses(path)
        book.save(buffer := io.BytesIO())
        return buffer.getvalue()
    return None


def _put(cell: Any, value: Cell | _Length) -> None:
    """A cell's format may say what its number means, as [h]:mm or 0 "min" do."""
    from openpyxl.styles.numbers import is_date_format

    if not isinstance(value, _Length):
        cell.value = value
    elif unit := UNITS.get(unit_in(cell.number_format)):
        is_its_own = unit == value.unit
        cell.value = value.number if is_its_own else round(value.seconds / SECONDS[unit], 6)
    elif is_date_format(cell.number_format):
        cell.value, cell.number_format = timedelta(seconds=round(value.seconds)), "[h]:mm:ss"
    else:
        cell.value = value.cell


def _warn_of_losses(path: Path) -> None:
    from openpyxl import load_workbook

    rows = (row for sheet in load_workbook(path) for row in sheet.iter_rows())
    if formulas := sum(cell.data_type == "f" for row in rows for cell in row):
        warn(f"{path}: the copy has values in place of its {counted(formulas, 'formula')}")
    with ZipFile(path) as archive:
        if any(name.startswith(("xl/drawings/", "xl/pivot")) for name in archive.namelist()):
            warn(f"{path}: the copy may lack its drawings, charts and pivot tables")
