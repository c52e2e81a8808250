"""From a table's rows to each job's steps, and each step's machines."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.tables.grid import Grid
from ijsp_cli.formats.tables.headings import read_heading
from ijsp_cli.model.errors import quoted

Step = list[int]  # its rows: several are a choice of machines

_STEP = re.compile(r"([^\d-]*|\D+-)(-?[0-9]{1,18}(?:[.,][0-9]{1,18})?)\.?")
_SURELY_OR = re.compile(r"\s*[;|]\s*")
_PERHAPS_OR = re.compile(r"\s*[/,]\s*(?:or\s+)?|\s+or\s+", re.IGNORECASE)
_AND = re.compile(r"\s*[+&]\s*|\s+and\s+", re.IGNORECASE)
_LIST = re.compile(r"\[([^\[\]]*)\]|\{([^{}]*)\}")
_HOW_TO_CHOOSE = "For a choice of machines, write A;B or give the rows one step number"


def machines_by_row(grid: Grid) -> list[tuple[str, ...]]:
    cells = grid.names("machine")
    is_list = read_heading(grid.heading("machine")).ranks.get("machine") == 2
    parts = {cell: _surely_split(cell, is_list) for cell in dict.fromkeys(cells)}
    known = {part for each in parts.values() for part in each}
    machines = {}
    for cell, names in parts.items():
        found: list[str] = []
        for name in names:
            pieces = list(filter(None, _PERHAPS_OR.split(name)))
            if len(pieces) > 1 and known.intersection(pieces):
                found += pieces
                continue
            found.append(name)
            if " / " in name or " or " in name or (known - {name}).intersection(_AND.split(name)):
                place = grid.place(cells.index(cell))
                warn(f"{place}: {quoted(name)} is read as one machine. {_HOW_TO_CHOOSE}")
        if not found:
            raise grid.error(cells.index(cell), "the machine is empty")
        machines[cell] = tuple(dict.fromkeys(found))
    return [machines[cell] for cell in cells]


def _surely_split(cell: str, is_list: bool) -> list[str]:
    listed = _LIST.fullmatch(cell)
    if is_list or (listed and "," in cell):
        inner = listed[listed.lastindex or 1] if listed else cell
        numbers_apart = r"|\s+" * bool(re.fullmatch(r"(?:[A-Za-z]{0,2}\d+ ?)+", inner))
        return list(
            filter(None, (p.strip(" '\"") for p in re.split(f"[;|,]{numbers_apart}", inner)))
        )
    return list(filter(None, _SURELY_OR.split(cell)))


def settle_order(grid: Grid, jobs: Sequence[object]) -> list[Decimal] | None:
    """Each row's step number. A sequence column wins; plain words only name the operations."""
    if "operation" in grid and grid.is_a_guess("operation") and "" in grid["operation"]:
        grid.give_up("operation", "has an empty cell", grid["operation"].index(""))
    if "sequence" not in grid and "sequence" not in dict(grid.hints.columns):
        _adopt_order_column(grid, jobs)
    if "sequence" in grid:
        numbers, row = step_numbers(grid["sequence"], jobs)
        if row is None:
            return numbers
        grid.give_up("sequence", f"holds {quoted(grid['sequence'][row])}, no step number", row)
    if "operation" not in grid or not any(map(str.isdigit, "".join(grid.names("operation")))):
        return None
    numbers, row = step_numbers(grid.names("operation"), jobs)
    if row is None:
        return numbers
    cause = f"operation {quoted(grid['operation'][row])} gives no order"
    if not grid.is_a_guess("operation"):
        raise grid.error(
            row,
            f"{cause}. Number all operations alike, or give --column operation= "
            "to take the rows in their order",
        )
    warn(f"{grid.place(row)}: {cause}, so each job's rows are taken as they stand")
    return None


def _adopt_order_column(grid: Grid, jobs: Sequence[object]) -> None:
    """Beside a job, `Order` is a customer's order, or else it counts the steps."""
    for index, heading in enumerate(grid.headings):
        if heading.casefold() == "order" and index not in grid.columns.values():
            cells = grid.cells(index)
            counts = len(set(zip(jobs, cells, strict=True))) == len(cells) > len(set(jobs))
            if counts and all(map(str.isdecimal, cells)) and "operation" not in grid:
                grid.columns["sequence"] = index


def step_numbers(cells: Sequence[str], jobs: Sequence[object]) -> tuple[list[Decimal], int | None]:
    """From 10, 20 or Op1, Op2. With the first row that does not fit, if any."""
    numbers: list[Decimal] = []
    prefixes: dict[object, str] = {}
    for row, (cell, job) in enumerate(zip(cells, jobs, strict=True)):
        step = _STEP.fullmatch(cell)
        prefix = step[1].strip().casefold() if step else ""
        if not step or prefixes.setdefault(job, prefix) != prefix:
            return numbers, row
        numbers.append(Decimal(step[2].replace(",", ".")))
    return numbers, None


def steps_of(
    grid: Grid, rows: list[int], numbers: list[Decimal] | None, machines: list[tuple[str, ...]]
) -> list[Step]:
    """`rows` are those of one job."""
    names = grid.get("operation")
    if numbers is None:
        for above, below in pairwise(rows if names else ()):
            if names and names[above] == names[below] and machines[above] != machines[below]:
                _warn_once(grid, below, f"{quoted(names[below])} stands twice in a row")
        return [[row] for row in rows]
    steps: list[Step] = []
    for row in sorted(rows, key=numbers.__getitem__):
        if not steps or numbers[row] != numbers[steps[-1][0]]:
            steps.append([row])
        elif "sequence" in grid and names and names[row] != names[steps[-1][0]]:
            _warn_once(grid, row, "two operations with different names have one step number")
            steps.append([row])
        else:
            for twin in steps[-1]:
                if set(machines[twin]) & set(machines[row]):
                    step = grid["sequence" if "sequence" in grid else "operation"][row]
                    raise grid.error(
                        row,
                        f"job {quoted(grid['job'][row])} has operation {quoted(step)} twice on "
                        f"one machine, first at {grid.place(twin)}",
                    )
            steps[-1].append(row)
    return steps


def _warn_once(grid: Grid, row: int, cause: str) -> None:
    if grid.columns["operation"] not in grid.explained:
        grid.explained.add(grid.columns["operation"])
        warn(f"{grid.place(row)}: {cause}; here and below, both are done in turn. {_HOW_TO_CHOOSE}")


def warn_of_twins(names: Sequence[str], place: str) -> None:
    seen: dict[str, str] = {}
    for name in names:
        folded = unicodedata.normalize("NFKC", name).casefold()
        loose = re.sub(r"(?<!\d)[\W_]+|[\W_]+(?!\d)|(?<![\d.,])0+(?=\d)", "", folded)
        if (twin := seen.setdefault(loose or name, name)) != name:
            warn(f"{place}: {quoted(twin)} and {quoted(name)} count as two names")
            return
