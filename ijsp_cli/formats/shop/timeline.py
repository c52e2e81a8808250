"""The shop's one unit and its time 0. Lengths and dates are converted to ticks of that unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction

from ijsp_cli.formats.dates import Moment
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import FINEST
from ijsp_cli.formats.shop.amounts import Amount
from ijsp_cli.formats.shop.columns import Column, Columns, LeftOut, Unusable
from ijsp_cli.formats.shop.dated import DATED, NUMBERS
from ijsp_cli.formats.shop.headings import TIMED, WORK
from ijsp_cli.model.calendar import SECONDS, Calendar, Shift, seconds_in
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.limits import MAX_DECIMALS

TO_BE_PLACED = "to become working time"
_DATE_DECIMALS = {"s": 0, "min": 2, "h": 3, "d": 5}  # each to within two seconds
_EXACT = FINEST // 10**4  # a length reads well in a unit in which it has at most four decimals


@dataclass(frozen=True)
class Timeline:
    unit: str | None
    shifts: tuple[Shift, ...]
    calendar: Calendar | None  # if there is a start and a unit

    def length(self, amount: Amount) -> int | Fraction:
        """In the finest ticks, and exact."""
        if self.unit is None or (amount.unit in (None, self.unit) and not amount.days):
            return amount.ticks
        seconds = amount.ticks * seconds_in(amount.unit or self.unit, self.shifts)
        seconds += amount.days * seconds_in("d", self.shifts)
        return Fraction(seconds, seconds_in(self.unit, self.shifts))

    def times(self, column: Column, work_decimals: int) -> list[int | None]:
        """Of releases or due dates. A day releases at its beginning and is due at its end."""
        distinct = [value for value in dict.fromkeys(column.values) if value]
        times: dict[Amount | Moment | None, int | None] = {None: None}
        times |= {each: round(self.length(each)) for each in distinct if isinstance(each, Amount)}
        if moments := [each for each in distinct if isinstance(each, Moment)]:
            is_release = column.role == "release"
            placed = self._placed(moments, is_release, work_decimals)
            times |= dict(zip(moments, placed, strict=True))
        return [times[value] for value in column.values]

    def _placed(self, moments: Sequence[Moment], is_release: bool, work_decimals: int) -> list[int]:
        """Work that is finer than dates must not be made late by their rounding."""
        assert self.calendar and self.unit
        seconds = self.calendar.working_seconds([m.time if is_release else m.end for m in moments])
        decimals, rounding = _DATE_DECIMALS[self.unit], round
        if work_decimals > decimals:
            decimals, rounding = work_decimals, math.floor if is_release else math.ceil  # type: ignore[assignment]
        length, step = seconds_in(self.unit, self.shifts), 10 ** (MAX_DECIMALS - decimals)
        return [rounding(Fraction(each * 10**decimals, length)) * step for each in seconds.tolist()]


def settle_timeline(columns: Columns, hints: Hints) -> Timeline:
    unit = _settle_unit(columns, hints)
    start = hints.start or _earliest_release(columns)
    needs = [option for option, given in (("--unit", unit), ("--start", start)) if not given]
    for column in (column for role, column in columns.items() if role in DATED):
        if needs and any(isinstance(value, Moment) for value in column.values):
            cause = f"holds dates, which need {' and '.join(needs)} {TO_BE_PLACED}"
            # Without due dates a plan can still be carried out, but not without its releases.
            problem = Unusable if column.role == "release" else LeftOut
            raise problem(column, None, f"{column.name} {cause}")
    calendar = Calendar(start, unit, hints.shifts, hints.holidays) if unit and start else None
    return Timeline(unit, hints.shifts, calendar)


def _earliest_release(columns: Columns) -> datetime | None:
    releases = columns["release"].values if "release" in columns else ()
    return min((each.time for each in releases if isinstance(each, Moment)), default=None)


def _settle_unit(columns: Columns, hints: Hints) -> str | None:
    """As the user says, or else the finest that the durations come in."""
    ends = [columns[role] for role in ("min", "max") if role in columns]
    remarks = {
        (e.meaning.unit, e.meaning.remark) for e in ends if e.meaning.unit or e.meaning.remark
    }
    if len(remarks) > 1 and not all(unit for unit, _ in remarks):
        raise InputError(f"{ends[0].place()}: min and max are in different, unknown units")
    others = [column for role, column in columns.items() if role in TIMED and role not in WORK]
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
    """Where only the cells name units, the coarsest in which they all read well."""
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
