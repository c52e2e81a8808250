"""A shop's one unit and its time 0, and the lengths and moments that are measured by them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from ijsp_cli.model.calendar import Calendar, Shift, seconds_in
from ijsp_cli.model.limits import FINEST, MAX_DECIMALS


class Moment(NamedTuple):
    time: datetime
    is_whole_day: bool  # no time of day was given

    @property
    def end(self) -> datetime:
        return self.time + timedelta(days=self.is_whole_day)


class Amount(NamedTuple):
    ticks: int  # in the finest ticks of the unit
    unit: str | None
    days: int = 0  # likewise, and in addition: how long a day of work is depends on the shifts
    spoken_unit: str | None = None  # the coarsest that the cell itself names


When = Moment | int  # a date, or a time from the start in the finest ticks

_DATE_DECIMALS = {"s": 0, "min": 2, "h": 3, "d": 5}  # each to within two seconds


@dataclass(frozen=True)
class Timeline:
    unit: str | None
    shifts: tuple[Shift, ...]  # whose hours it counts
    calendar: Calendar | None  # if there is a start and a unit
    is_by_the_clock: bool = False  # so that machines have closed hours on it

    @property
    def start(self) -> datetime | None:
        return self.calendar.start if self.calendar else None

    def length(self, amount: Amount, shifts: tuple[Shift, ...] | None = None) -> int | Fraction:
        """The amount in the finest ticks, exactly. A day is a working day of these shifts."""
        unit, shifts = amount.unit or self.unit, shifts or self.shifts
        if self.unit is None or unit is None or (unit == self.unit != "d" and not amount.days):
            return amount.ticks
        seconds = amount.ticks * seconds_in(unit, shifts) + amount.days * seconds_in("d", shifts)
        return Fraction(seconds, seconds_in(self.unit, self.shifts))

    def seconds(self, length: int) -> int:
        """Of a length in the finest ticks. Without a unit, it counts units."""
        return round(length * seconds_in(self.unit or "s", self.shifts) / FINEST)

    def ticks(self, seconds: int, work_decimals: int, is_a_beginning: bool) -> int:
        """A moment in ticks, rounded so that work with finer times is not made late by it."""
        assert self.unit
        decimals = max(_DATE_DECIMALS[self.unit], work_decimals)
        exact = Fraction(seconds * 10**decimals, seconds_in(self.unit, self.shifts))
        rounded = math.floor(exact) if is_a_beginning else math.ceil(exact)
        is_finer = work_decimals > _DATE_DECIMALS[self.unit]
        return (rounded if is_finer else round(exact)) * 10 ** (MAX_DECIMALS - decimals)

    def times(
        self, whens: Sequence[When | None], begins: bool, work_decimals: int
    ) -> list[int | None]:
        """In ticks. A whole day stands for its beginning if it `begins`, and else for its end."""
        times: dict[When | None, int] = {}
        if moments := [each for each in dict.fromkeys(whens) if isinstance(each, Moment)]:
            assert self.calendar
            seconds = self.calendar.working_seconds([m.time if begins else m.end for m in moments])
            for moment, each in zip(moments, seconds.tolist(), strict=True):
                times[moment] = self.ticks(each, work_decimals, begins)
        return [times[each] if isinstance(each, Moment) else each for each in whens]
