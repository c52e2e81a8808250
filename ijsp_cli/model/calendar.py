"""From clock times to working time and back. Times are local, with no daylight saving."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

DAY = 86_400
WEEK = 7 * DAY
FIRST_MONDAY = date(2001, 1, 1)  # the weeks of every rota count from here
SECONDS = {"s": 1, "min": 60, "h": 3600, "d": DAY}

Moments = NDArray[np.datetime64]
_ZERO = np.datetime64(FIRST_MONDAY, "s")


class Shift(NamedTuple):
    """Hours without a break. A night belongs to the day on which it begins, so it ends past `DAY`,
    and its part after a break may begin there too."""

    weekdays: str  # Monday first, as 1111100; a rota has seven such marks for each of its weeks
    begin: int  # seconds from midnight
    end: int

    def is_worked_on(self, day: int) -> bool:
        """Days count from `FIRST_MONDAY`."""
        return self.weekdays[day % len(self.weekdays)] == "1"


AROUND_THE_CLOCK = (Shift("1111111", 0, DAY),)


def days_in_rota(shifts: Iterable[Shift]) -> int:
    """After so many days, all these shifts repeat."""
    return math.lcm(7, *(len(shift.weekdays) for shift in shifts))


def seconds_in(unit: str, shifts: tuple[Shift, ...]) -> int:
    """A day of work is a working day, of the mean length."""
    if unit != "d":
        return SECONDS[unit]
    lengths = [
        sum(shift.end - shift.begin for shift in shifts if shift.is_worked_on(day))
        for day in range(days_in_rota(shifts))
    ]
    return round(sum(lengths) / sum(map(bool, lengths)))


@dataclass(frozen=True)
class Calendar:
    start: datetime
    unit: str
    shifts: tuple[Shift, ...] = AROUND_THE_CLOCK
    holidays: tuple[date, ...] = ()

    def working_time(self, moments: ArrayLike) -> NDArray[np.float64]:
        """The working time from the start to each moment, in the unit. It is negative before."""
        return self.working_seconds(moments) / seconds_in(self.unit, self.shifts)

    def working_seconds(self, moments: Any) -> NDArray[np.int64]:
        return self._worked(_in_seconds(moments)) - self._worked_by_start

    def moments(self, times: ArrayLike, begins: bool = False) -> Moments:
        """When so much work is done, to the minute. What `begins` then waits for an open hour."""
        minutes = np.round(np.array(times, float) * seconds_in(self.unit, self.shifts) / 60)
        target = self._worked_by_start + 60 * minutes.astype(np.int64) + (begins | (minutes == 0))
        start, reach = _in_seconds(self.start), DAY
        if self.shifts == AROUND_THE_CLOCK and not self.holidays:
            return _as_minutes(start + target - self._worked_by_start + 29)
        while (self._worked(start + reach) < target).any() or (
            self._worked(start - reach) >= target
        ).any():
            reach *= 2
        early = np.full(target.shape, start - reach)
        while reach:  # the last second at which the work is not yet done
            early = np.where(self._worked(early + reach) < target, early + reach, early)
            reach = reach // 2 if reach % 2 == 0 or reach == 1 else reach // 2 + 1
        return _as_minutes(early + 30)

    def closed_hours(self, until: np.datetime64) -> list[tuple[np.datetime64, np.datetime64]]:
        start, stop = int(_in_seconds(self.start)), int(_in_seconds(until))
        days = np.arange(start // DAY - 1, stop // DAY + days_in_rota(self.shifts) + 8)
        spans = sorted(
            (day * DAY + shift.begin, day * DAY + shift.end)
            for shift, working in self._working_days
            for day in days[working.count_before(days + 1) > working.count_before(days)].tolist()
        )
        closings = [int(days[0]) * DAY, *(end for _, end in spans)]
        gaps = zip(closings, (begin for begin, _ in spans), strict=False)
        return [
            (_ZERO + np.timedelta64(begin, "s"), _ZERO + np.timedelta64(end, "s"))
            for begin, end in gaps
            if max(begin, start) < end and begin < stop
        ]

    @property
    def _working_days(self) -> list[tuple[Shift, "_WorkingDays"]]:
        return [(shift, _working_days(shift.weekdays, self.holidays)) for shift in self.shifts]

    @cached_property
    def _worked_by_start(self) -> Any:
        return self._worked(_in_seconds(self.start))

    def _worked(self, seconds: Any) -> Any:
        """The working seconds until these moments. Both count from `FIRST_MONDAY`."""
        total = 0
        for shift, working in self._working_days:
            day, into_the_shift = np.divmod(seconds - shift.begin, DAY)
            length, before = shift.end - shift.begin, working.count_before(day)
            is_worked = working.count_before(day + 1) - before
            total = total + length * before + is_worked * np.minimum(into_the_shift, length)
        return total


class _WorkingDays:
    """The days on which one shift is worked. They count from `FIRST_MONDAY`."""

    def __init__(self, weekdays: str, holidays: tuple[date, ...]) -> None:
        self._rota = len(weekdays)
        self._within_the_rota = np.cumsum([0, *map(int, weekdays)])
        days = sorted({(holiday - FIRST_MONDAY).days for holiday in holidays})
        self._lost = np.array([day for day in days if weekdays[day % self._rota] == "1"], np.int64)

    def count_before(self, days: Any) -> Any:
        rotas, into_the_rota = np.divmod(days, self._rota)
        usual = rotas * self._within_the_rota[-1] + self._within_the_rota[into_the_rota]
        return usual - np.searchsorted(self._lost, days)


_working_days = lru_cache(maxsize=256)(_WorkingDays)


def _in_seconds(moments: Any) -> Any:
    return (np.array(moments, "datetime64[s]") - _ZERO).astype(np.int64)


def _as_minutes(seconds: Any) -> Moments:
    return np.asarray(_ZERO + np.asarray(seconds).astype("timedelta64[s]"), "datetime64[m]")
