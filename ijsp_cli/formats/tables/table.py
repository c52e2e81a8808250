"""A planner's table, one operation a row, from whichever kind of file it came."""

import logging
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from operator import itemgetter

from ijsp_cli.formats.builder import Operation, build_instance, check_size
from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.numbers import DecimalMark, NumberStyle, unambiguous, within_decimals
from ijsp_cli.formats.tables.cells import Number, Unreadable, column_letters, fault_of
from ijsp_cli.formats.tables.columns import find_columns
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_OPERATIONS
from ijsp_cli.model.wording import counted

log = logging.getLogger("ijsp")

Place = Callable[[int], str]
Record = tuple[int, Sequence[str]]  # a line number and its cells

_MAX_NAME = 1000
_INVISIBLE = re.compile("[\u200b\u2060\ufeff]")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_STEP = re.compile(r"([^\d-]*|\D+-)(-?[0-9]{1,18}(?:[.,][0-9]{1,18})?)\.?")


@lru_cache(maxsize=4096)
def tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", cell).split()))


def read_table(
    name: str,
    header: Record,
    records: Iterable[Record],
    place: Place,
    decimal: DecimalMark | None,
    commas_part: bool = False,
) -> Instance:
    columns = find_columns(header[1], place(header[0]))
    picked, pick, width = [], itemgetter(*columns.values()), max(columns.values()) + 1
    for line, cells in records:
        used = pick(cells if len(cells) >= width else [*cells, *[""] * width])
        for role, cell in zip(columns, used, strict=True):
            if fault := fault_of(cell):
                heading = quoted(header[1][columns[role]])
                name = f"cell {column_letters(columns[role])}{line}"
                raise InputError(f"{place(line)}: {heading} ({name}) {fault}")
        filled = [cell for cell in cells if cell.strip() and not isinstance(cell, Unreadable)]
        if not filled or (len(filled) == 1 and cells[0].lstrip().startswith("#")):
            continue
        picked.append((line, used))
        if len(picked) > MAX_OPERATIONS:
            check_size(len(picked), place(line))
    if not picked:
        raise InputError(f"{place(header[0])}: no operations follow the header")
    rows = [(line, dict(zip(columns, map(_tidied, cells), strict=True))) for line, cells in picked]
    times = [role for role in ("min", "max", "duration") if role in columns]
    style = NumberStyle((row[role] for _, row in rows for role in times), decimal, commas_part)
    operations = list(_operations(rows, style, place))
    operations = _rounded(operations, place)
    if "operation" in columns:
        operations = _in_step_order(operations, place)
    instance = build_instance(name, operations, place)
    for names in (instance.job_names, instance.machine_names):
        _warn_of_twins(names, place(header[0]))
    return instance


def _tidied(cell: str) -> str:
    return cell if isinstance(cell, Number) else tidy(cell)


def _rounded(operations: list[Operation], place: Place) -> list[Operation]:
    rounded = [
        op._replace(lo=within_decimals(op.lo), hi=op.hi and within_decimals(op.hi))
        if len(op.lo) > 9 or len(op.hi or "") > 9
        else op
        for op in operations
    ]
    if changed := [new.line for old, new in zip(operations, rounded, strict=True) if old != new]:
        rows = counted(len(changed), "row")
        log.warning("%s: durations are rounded to 9 decimals, in %s", place(changed[0]), rows)
    return rounded


def _operations(
    rows: list[tuple[int, dict[str, str]]], style: NumberStyle, place: Place
) -> Iterator[Operation]:
    for line, row in rows:
        try:
            job, machine = _name(row, "job"), _name(row, "machine")
            step = _name(row, "operation") if "operation" in row else None
            if "duration" in row:
                lo, hi = style.with_point(row["duration"], "the duration"), None
            else:
                lo, hi = style.with_point(row["min"], "min"), style.with_point(row["max"], "max")
        except InputError as error:
            raise InputError(f"{place(line)}: {error}") from None
        yield Operation(line, job, machine, lo, hi, step)


def _name(row: dict[str, str], role: str) -> str:
    name = from_cell(row[role])
    if not name:
        raise InputError(f"the {role} is empty")
    if len(name) > _MAX_NAME:
        raise InputError(f"the {role} is longer than the limit of {_MAX_NAME} characters")
    if _CONTROL.search(name):
        raise InputError(f"the {role} {quoted(name)} holds a control character")
    return name


def _in_step_order(operations: list[Operation], place: Place) -> list[Operation]:
    """Numbers (10, 20 or Op1, Op2) give the order; plain words only name the operations."""
    if not any(character.isdigit() for op in operations for character in str(op.name)):
        return operations
    jobs: dict[str, dict[Decimal, Operation]] = {}
    prefixes: dict[str, str] = {}
    for op in operations:
        step = _STEP.fullmatch(str(op.name))
        prefix = step.group(1).strip().casefold() if step else ""
        if not step or prefixes.setdefault(op.job, prefix) != prefix:
            raise InputError(
                f"{place(op.line)}: operation {quoted(op.name)} gives no order. Number all "
                "operations alike, or rename the column to take the rows in their order"
            )
        number = Decimal(step.group(2).replace(",", "."))
        if (twin := jobs.setdefault(op.job, {}).setdefault(number, op)) is not op:
            raise InputError(
                f"{place(op.line)}: job {quoted(op.job)} has operation {quoted(op.name)} "
                f"twice, first at {place(twin.line)}"
            )
    return [steps[number] for steps in jobs.values() for number in sorted(steps)]


def _warn_of_twins(names: Sequence[str], place: str) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if (twin := seen.setdefault(name.casefold(), name)) != name:
            log.warning("%s: %s and %s count as two names", place, quoted(twin), quoted(name))
            return


def table_rows(instance: Instance) -> Iterator[list[str | Decimal]]:
    """The header, then a row for each operation."""
    named = ["operation"] if instance.operation_names else []
    yield ["job", *named, "machine", "min", "max"]
    for op in range(instance.operation_count):
        yield [
            instance.job_names[instance.job[op]],
            *(instance.operation_name(op) for _ in named),
            instance.machine_names[instance.machine[op]],
            unambiguous(instance.time(instance.lo[op])),
            unambiguous(instance.time(instance.hi[op])),
        ]
