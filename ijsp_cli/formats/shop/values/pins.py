"""Pins from their own table, and from the columns and the positions of a plan's workbook."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ijsp_cli.formats.dates import date_stored_as, is_ambiguous, parse_moment
from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import is_number, parse_duration
from ijsp_cli.formats.sheets.cells import fault_of
from ijsp_cli.formats.sheets.pages import Page
from ijsp_cli.formats.shop.roles.kinds import (
    PIN_HEADINGS,
    PINS,
    PLANNED_POSITION,
    POSITION,
    SIDE_ROLES,
)
from ijsp_cli.formats.shop.roles.side_roles import Roles
from ijsp_cli.formats.shop.tables.side_tables import SideTable, side_tables
from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.exact.pin import Pin
from ijsp_cli.model.exact.timeline import Moment, Timeline, When
from ijsp_cli.model.limits import FINEST

_NEEDS: dict[str, Callable[[Roles], bool]] = {
    "the job": lambda roles: "job" in roles,
    "the operation": lambda roles: "operation" in roles,
    "what is pinned": lambda roles: bool(roles.keys() & PIN_HEADINGS.keys()),
}
_FURTHEST = 10**12 * FINEST  # a time that is a number


class PinRow(NamedTuple):
    job: str
    step: str
    pin: Pin
    place: str
    is_a_move: bool = False  # it stands for a changed position


def read_pins(where: str | Page, timeline: Timeline, hints: Hints) -> list[PinRow]:
    rows = []
    for table in side_tables(PINS, where, hints, _NEEDS):
        for row in _rows_of(table, timeline, hints):
            if row.pin.decides_anything:
                rows.append(row)
            elif row.job or row.step:
                warn(f"{row.place}: it gives no machine, operator, time or step, so pins nothing")
    return rows


def pins_in_a_workbook(tables: list[SideTable], timeline: Timeline, hints: Hints) -> list[PinRow]:
    """`tables` are those of --progress."""
    rows: list[PinRow] = []
    for sheet in tables:
        headings = sheet.table.headings
        roles = {role: headings.index(own) for role, own in PIN_HEADINGS.items() if own in headings}
        if roles:
            roles |= {role: sheet.roles[role] for role in ("job", "operation")}
            found = _rows_of(SideTable(PINS, sheet.table, roles), timeline, hints)
            rows += (row for row in found if row.pin.decides_anything)
        if POSITION in headings and PLANNED_POSITION in headings:
            rows += _moves(sheet, has_all_machines=bool(roles))
        elif POSITION in headings:
            _warn_of_moves(sheet)
    return rows


def _warn_of_moves(sheet: SideTable) -> None:
    """A list of an earlier release does not say what its positions were, but they rose."""
    cells = sheet.table.cells(sheet.table.headings.index(POSITION))
    positions = [int(cell) for cell in cells if cell.isdecimal()]
    if len(set(sheet.cells("machine"))) == 1 and positions != sorted(positions):
        warn(
            f"{sheet.table.source}: changed positions are not used, since the column "
            f"{quoted(PLANNED_POSITION)} is missing. Change them in a newer plan.xlsx"
        )


def _rows_of(table: SideTable, timeline: Timeline, hints: Hints) -> Iterator[PinRow]:
    columns = {role: table.cells(role) for role in SIDE_ROLES[PINS]}
    for row in range(len(table.table.rows)):
        place = table.table.place(row)
        cells = {}
        for role, column in columns.items():
            if fault := fault_of(column[row]):
                raise InputError(f"{place}: {quoted(table.heading(role))} {fault}")
            cells[role] = str(from_cell(column[row]))
        try:
            pin = Pin(
                machine=cells["machine"],
                operator=cells["operator"],
                not_before=_when(cells["not_before"], timeline, hints),
                start=_start(cells["start"], timeline, hints),
                behind=_steps_in(cells["behind"]),
                note=cells["note"],
            )
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        yield PinRow(cells["job"], cells["operation"], pin, place)


def _start(cell: str, timeline: Timeline, hints: Hints) -> When | None:
    start = _when(cell, timeline, hints)
    if isinstance(start, Moment) and start.is_whole_day:
        raise InputError(f"the start {quoted(cell)} needs a time of day, or else use not_before")
    return start


def _when(cell: str, timeline: Timeline, hints: Hints) -> When | None:
    """With dates, a number becomes one too, so that it stays in place on later mornings."""
    if not cell:
        return None
    calendar = timeline.calendar
    text = (calendar and date_stored_as(cell)) or cell
    if is_number(text):
        ticks = parse_duration(text, "the time")
        if ticks > _FURTHEST or (calendar and timeline.seconds(ticks) > 10**9):
            raise InputError(f"the time {quoted(cell)} is too far from the start")
        if not calendar:
            return ticks
        return Moment(calendar.moments([ticks / FINEST], begins=True).tolist()[0], False)
    if is_ambiguous(text) and not hints.date_order:
        raise InputError(
            f"in {quoted(cell)} the day or the month may come first; give --date-order"
        )
    if not (moment := parse_moment(text, hints.date_order)):
        raise InputError(f"{quoted(cell)} is no number and no date such as 2027-01-06 10:00")
    if not calendar:
        raise InputError(f"{quoted(cell)} is a date, and dates need --start and a unit of time")
    return moment


def _steps_in(cell: str) -> tuple[tuple[str, str], ...]:
    steps = []
    for text in filter(None, map(str.strip, cell.split(";"))):
        job, _, step = text.rpartition(":")
        if not (job and step):
            raise InputError(f"{quoted(text)} names no step; write it as JOB:STEP, as in WO-7:20")
        steps.append((job.strip(), step.strip()))
    return tuple(steps)


class _Line(NamedTuple):
    position: float
    planned: float
    row: int


def _moves(sheet: SideTable, has_all_machines: bool) -> Iterator[PinRow]:
    """Wherever two neighbours now stand the other way round, one is pinned behind the other, and
    both to the machine that they share."""
    jobs, steps, machines = (
        [str(from_cell(cell)) for cell in sheet.cells(role)]
        for role in ("job", "operation", "machine")
    )
    lists = grouped((machines[line.row] * has_all_machines, line) for line in _lines(sheet))
    for lines in lists.values():
        # A step that is given the position of another takes its place.
        lines.sort(key=lambda line: (line.position, line.position - line.planned))
        for ahead, behind in pairwise(lines):
            if ahead.planned <= behind.planned:
                continue
            machine = machines[ahead.row] if machines[ahead.row] == machines[behind.row] else ""
            pins = {behind: Pin(machine, behind=((jobs[ahead.row], steps[ahead.row]),))}
            pins |= {ahead: Pin(machine)} if machine else {}
            for line, pin in pins.items():
                place = sheet.table.place(line.row)
                yield PinRow(jobs[line.row], steps[line.row], pin, place, is_a_move=True)


def _lines(sheet: SideTable) -> Iterator[_Line]:
    table = sheet.table
    columns = (table.cells(table.headings.index(own)) for own in (POSITION, PLANNED_POSITION))
    for row, (position, planned) in enumerate(zip(*columns, strict=True)):
        if not is_number(planned):  # a row that the planner has added
            continue
        if not position or position.startswith(("after ", "before ")):  # as a later step has it
            position = planned
        if not is_number(position):
            raise InputError(f"{table.place(row)}: the position {quoted(position)} is no number")
        yield _Line(float(position.replace(",", ".")), float(planned.replace(",", ".")), row)
