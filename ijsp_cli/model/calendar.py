"""From clock times to working time and back. Times are local, with no daylight saving."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

DAY = 86_400
SECONDS = {"s": 1, "min": 60, "h": 3600, "d": DAY}

Moments = NDArray[np.datetime64]


class Shift(NamedTuple):
    """A night shift ends past `DAY`. It belongs to the day on which it begins."""

    weekdays: str  # numpy's mask, Monday first: 1111100
    begin: int  # seconds from midnight
    end: int


AROUND_THE_CLOCK = (Shift("1111111", 0, DAY),)


def seconds_in(unit: str, shifts: tuple[Shift, ...]) -> int:
    """A day of work is a working day, of the mean length."""
    if unit != "d":
        return SECONDS[unit]
    days = sum(any(shift.weekdays[day] == "1" for shift in shifts) for day in range(7))
    return round(sum(each.weekdays.count("1") * (each.end - each.begin) for each in shifts) / days)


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
        return self._worked(np.array(moments, "datetime64[s]")) - self._worked_by_start

    def moments(self, times: ArrayLike, begins: bool = False) -> Moments:
        """When so much work is done, to the minute. What `begins` then waits for an open hour."""
        minutes = np.round(np.array(times, float) * seconds_in(self.unit, self.shifts) / 60)
        target = self._worked_by_start + 60 * minutes.astype(np.int64) + (begins | (minutes == 0))
        start, reach = np.datetime64(self.start, "s"), DAY
        if self.shifts == AROUND_THE_CLOCK and not self.holidays:
            return np.asarray(start + (target - self._worked_by_start + 29), "datetime64[m]")
        while (self._worked(start + reach) < target).any() or (
            self._worked(start - reach) >= target
        ).any():
            reach *= 2
        early = np.full(target.shape, start - reach)
        while reach:  # the last second at which the work is not yet done
            early = np.where(self._worked(early + reach) < target, early + reach, early)
            reach = reach // 2 if reach % 2 == 0 or reach == 1 else reach // 2 + 1
        return (early + 30).astype("datetime64[m]")

    def closed_hours(self, until: np.datetime64) -> list[tuple[np.datetime64, np.datetime64]]:
        first = np.datetime64(self.start, "D") - 1
        days = np.arange(first, until.astype("datetime64[D]") + 15)
        spans = sorted(
            (day + np.timedelta64(shift.begin, "s"), day + np.timedelta64(shift.end, "s"))
            for shift, working in self._working_days
            for day in days[np.is_busday(days, busdaycal=working)]
        )
        closings = [first.astype("datetime64[s]"), *(end for _, end in spans)]
        gaps = zip(closings, (begin for begin, _ in spans), strict=False)
        return [(a, b) for a, b in gaps if a < b and a < until and b > np.datetime64(self.start)]

    @property
    def _working_days(self) -> list[tuple[Shift, Any]]:
        holidays = np.array(self.holidays, "datetime64[D]")
        return [(shift, np.busdaycalendar(shift.weekdays, holidays)) for shift in self.shifts]

    @cached_property
    def _worked_by_start(self) -> Any:
        return self._worked(np.datetime64(self.start, "s"))

    def _worked(self, moments: Any) -> Any:
        """Working seconds since a day long ago."""
        today, total = moments.astype("datetime64[D]"), 0
        for shift, working in self._working_days:
            length = shift.end - shift.begin
            whole_days = np.busday_count(np.datetime64("1900-01-01"), today - 1, busdaycal=working)
            total = total + length * whole_days
            for day in (today - 1, today):
                into = np.clip((moments - day).astype(np.int64) - shift.begin, 0, length)
                total = total + np.is_busday(day, busdaycal=working) * into
        return total
