"""The shop's one unit and its time 0. Lengths and dates are converted to ticks of that unit."""

from datetime import datetime

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.shop.roles.columns import Column, Columns, LeftOut, Unusable
from ijsp_cli.formats.shop.roles.headings import DUES, TIMED, WORK
from ijsp_cli.formats.shop.roles.kinds import OF_PERIODS
from ijsp_cli.formats.shop.values.dated import BEGINNINGS, DATED, NUMBERS
from ijsp_cli.model.calendar import AROUND_THE_CLOCK, SECONDS, Calendar, Shift
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.exact.timeline import Amount, Moment, Timeline
from ijsp_cli.model.limits import FINEST
from ijsp_cli.model.shifts import is_around_the_clock, whole_rotas

TO_BE_PLACED = "to become working time"
_EXACT = FINEST // 10**4  # a length reads well in a unit in which it has at most four decimals


def settle_timeline(
    columns: Columns, others: dict[str, Columns], shifts: set[tuple[Shift, ...]], hints: Hints
) -> Timeline:
    """Working time where the machines share their `shifts` and nothing waits; else clock time."""
    periods = [others[kind] for kind in OF_PERIODS if kind in others]
    elsewhere = [each[role] for each in periods for role in ("from", "to")]
    changeovers = [others["changeovers"]["duration"]] if "changeovers" in others else []
    unit = _settle_unit(columns, changeovers, hints)
    start = hints.start or _earliest_release(columns)
    needs = " and ".join(
        name for name, given in (("--unit", unit), ("--start", start)) if not given
    )
    for column in (*columns.values(), *elsewhere):
        if needs and column.role in DATED and any(isinstance(v, Moment) for v in column.values):
            # Without due dates a plan can still be carried out, but not without its releases.
            problem = LeftOut if column.role in DUES else Unusable
            raise problem(
                column, None, f"{column.name} holds dates, which need {needs} {TO_BE_PLACED}"
            )
    weeks = set(map(tuple, whole_rotas(shifts)))
    ever_closes = bool(hints.holidays) or not all(map(is_around_the_clock, shifts))
    has_waits = "wait" in columns and any(
        each and (each.ticks or each.days) for each in columns["wait"].values
    )
    is_by_the_clock = (
        len(weeks) > 1 or any(c.cells for c in elsewhere) or (has_waits and ever_closes)
    )
    if needs and ever_closes and (is_by_the_clock or shifts != {hints.shifts}):
        shifted = (each["shifts"] for each in others.values() if "shifts" in each)
        column = next(shifted, None) or columns.get("wait") or elsewhere[0]
        raise Unusable(column, None, f"{column.name} needs {needs}, to place the shifts in time")
    own = (
        AROUND_THE_CLOCK
        if is_by_the_clock
        else hints.shifts
        if hints.shifts in shifts
        else min(shifts)
    )
    holidays = () if is_by_the_clock else hints.holidays
    calendar = Calendar(start, unit, own, holidays) if unit and start else None
    return Timeline(unit, own, calendar, is_by_the_clock)


def _earliest_release(columns: Columns) -> datetime | None:
    releases = [each for role in BEGINNINGS if role in columns for each in columns[role].values]
    return min((each.time for each in releases if isinstance(each, Moment)), default=None)


def _settle_unit(columns: Columns, elsewhere: list[Column], hints: Hints) -> str | None:
    """The unit that the user gave, or else the finest that the durations come in."""
    ends = [columns[role] for role in ("min", "max") if role in columns]
    remarks = {
        (e.meaning.unit, e.meaning.remark) for e in ends if e.meaning.unit or e.meaning.remark
    }
    if len(remarks) > 1 and not all(unit for unit, _ in remarks):
        raise InputError(f"{ends[0].place()}: min and max are in different, unknown units")
    others = [
        column for role, column in columns.items() if role in (*TIMED, *DATED) and role not in WORK
    ]
    others += elsewhere
    if unit := hints.unit or _unit_of([columns[role] for role in WORK if role in columns], hints):
        for column in others:
            _refuse_unknown_unit(column)
        return unit
    for column in others:
        if unit := _unit_of([column], hints):
            warn(
                f"{column.place()}: the durations name no unit, so they are taken to be in "
                f"{unit}, as {column.name} is. If not, give --unit"
            )
            return unit
    return None


def _unit_of(columns: list[Column], hints: Hints) -> str | None:
    """Where only the cells name units, takes the coarsest in which they all read well."""
    amounts = {each for column in columns for each in column.values if isinstance(each, Amount)}
    stated = {column.meaning.unit for column in columns}
    stated |= {each.unit for each in amounts if not each.spoken_unit}
    if units := [unit for unit in SECONDS if unit in stated]:
        return units[0]
    spoken = {each.spoken_unit for each in amounts if each.spoken_unit}
    if not spoken or (spoken == {"d"} and not any(each.ticks for each in amounts)):
        return next(iter(spoken), None)
    for unit in ("h", "min"):
        lengths = map(Timeline(unit, hints.shifts, None).length, amounts)
        if SECONDS[unit] <= max(map(SECONDS.__getitem__, spoken)) and not any(
            length % _EXACT for length in lengths
        ):
            return unit
    return "s"


def _refuse_unknown_unit(column: Column) -> None:
    remark = column.meaning.remark
    is_bare = all(isinstance(each, Amount) and not each.unit for each in column.values if each)
    if remark not in ("", NUMBERS) and is_bare:
        raise Unusable(column, None, f"{column.name} is in the unknown unit {quoted(remark)}")
