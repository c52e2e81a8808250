"""Marks of progress from another table, such as a plan's workbook or an export."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import NumberStyle, is_number, parse_duration, within_decimals
from ijsp_cli.formats.sheets.cells import fault_of
from ijsp_cli.formats.shop.roles.headings import STAMPS
from ijsp_cli.formats.shop.roles.side_roles import Roles
from ijsp_cli.formats.shop.tables.side_tables import SideTable, side_tables
from ijsp_cli.formats.shop.values.amounts import amount_with_unit, has_its_own_unit
from ijsp_cli.formats.shop.values.dated import stamps_in
from ijsp_cli.formats.shop.values.status import status_in, step_key
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.exact.report import NO_REPORT, RUNNING, Report
from ijsp_cli.model.exact.timeline import Amount
from ijsp_cli.model.wording import listed

_NEEDS: dict[str, Callable[[Roles], bool]] = {
    "the job": lambda roles: "job" in roles,
    "the operation": lambda roles: "operation" in roles,
    "the status": lambda roles: bool(
        roles.keys() & {"status", "completed", "scrap", "left", *STAMPS}
    ),
}


class Mark(NamedTuple):
    job: str
    step: str
    report: Report
    place: str


def progress_tables(where: str, hints: Hints) -> list[SideTable]:
    return list(side_tables("progress", where, hints, _NEEDS))


def marks_in(tables: list[SideTable], hints: Hints) -> list[Mark]:
    return [mark for table in tables for mark in _marks_in(table, hints)]


def combined(first: Report, second: Report) -> Report:
    """Two reports of one step that arrive together. The later counts if both say when they were
    true, and else the more advanced. The other adds what it alone says."""
    if first.time and second.time and first.time != second.time and first.status != second.status:
        return first if first.time > second.time else second
    lesser, greater = sorted(
        (first, second), key=lambda each: (each.advance, each.time or datetime.min)
    )
    parts: Any = zip(greater, lesser, NO_REPORT, strict=True)
    return Report(*(other if own == empty else own for own, other, empty in parts))


def _marks_in(table: SideTable, hints: Hints) -> Iterator[Mark]:
    unit = table.meaning("left", hints).unit
    numbers = filter(
        is_number, table.cells("left") + table.cells("completed") + table.cells("scrap")
    )
    style = NumberStyle(numbers, hints.decimal, table.table.is_comma_separated)

    def number(text: str, what: str = "the time left") -> int:
        return parse_duration(within_decimals(style.with_point(text, what)), what)

    def amount(cell: str) -> Amount:
        if has_its_own_unit(cell):
            return amount_with_unit(cell, unit, number)
        return Amount(number(cell), unit)

    unknown: dict[str, int] = {}
    roles = ("job", "operation", "machine", "status", "left", "completed", "operator", "scrap")
    started, ended = (_stamps(table, role, hints) for role in STAMPS)
    rows = zip(*map(table.cells, roles), strict=True)
    for row, (job, step, machine, cell, left, completed, operator, scrap) in enumerate(rows):
        if not (cell or left or completed or scrap or started[row] or ended[row]):
            continue
        place, status = table.table.place(row), status_in(cell, table.heading("status"))
        if fault := fault_of(cell):
            raise InputError(f"{place}: the status {fault}")
        if status is None:
            unknown.setdefault(cell, row)
            continue
        status = status or (RUNNING if left and not ended[row] else "")
        try:
            report = Report(
                status,
                amount(left) if left and status == RUNNING else None,
                str(from_cell(machine)),
                number(completed, "the quantity completed") if completed else None,
                started[row],
                ended[row],
                str(from_cell(operator)),
                number(scrap, "the scrap") if scrap else None,
            )
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        yield Mark(
            str(from_cell(job)), step_key(from_cell(step)), report.with_implied_status(), place
        )
    if unknown:
        place = table.table.place(min(unknown.values()))
        warn(
            f"{place}: these are not done, running, cancelled, hold or open, and so mark nothing: "
            f"{listed([*map(quoted, unknown)])}"
        )


def _stamps(table: SideTable, role: str, hints: Hints) -> list[datetime | None]:
    cells = table.cells(role)
    try:
        return stamps_in(cells, role == "ended", hints.date_order)
    except ValueError as error:
        cell, cause = error.args
        place, heading = table.table.place(cells.index(cell)), quoted(table.heading(role))
        warn(f"{place}: {heading} {cause}. So that column is not used")
        return [None] * len(cells)
