"""A plan's times as people read them: dates where there is a calendar, and else numbers.

The forecast works in the instance's unit from time 0. This module turns that into text and cells.
"""

from datetime import datetime
from functools import cached_property, reduce

import numpy as np
from numpy.typing import ArrayLike

from ijsp_cli.formats.dates import date_stored_as, is_ambiguous, parse_moment
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.options.declared import DateOrder
from ijsp_cli.model.calendar import AROUND_THE_CLOCK, DAY, seconds_in
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.hours import FOR_EVER, OpenHours
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.parts import Floats
from ijsp_cli.model.wording import rounded

Time = datetime | float
_UNITS = ((DAY, "days"), (3600, "h"), (60, "min"), (1, "s"))


class Clock:
    def __init__(self, instance: Instance) -> None:
        self._instance, self.calendar, self._unit = instance, instance.calendar, instance.unit
        self._known_until = -np.inf  # how far `on_the_clock` has listed the closed hours
        self._decimals = min(instance.decimals + 2, 9)
        typical = instance.hi.mean() / 10**instance.decimals or 1
        self._spoken_decimals = max(1, 1 - int(np.floor(np.log10(typical))))
        if not instance.has_ranges:  # nothing is an estimate, so 28.75 is not 28.8
            self._spoken_decimals = max(self._spoken_decimals, min(instance.decimals, 2))

    def times(self, values: ArrayLike, begins: bool = False) -> list[Time]:
        if self.calendar:
            return list(self.calendar.moments(values, begins).tolist())
        return list(np.round(np.array(values, float), self._decimals).tolist())

    def said(self, time: Time) -> str:
        return f"{time:%a %Y-%m-%d %H:%M}" if isinstance(time, datetime) else self.amount(time)

    @property
    def precision(self) -> float:
        """With which a time is said."""
        return 60 / self.per_unit if self.calendar else 10.0**-self._spoken_decimals

    def rounded_up(self, time: float) -> float:
        return float(np.ceil(time / self.precision - 1e-4) * self.precision)

    def amount(self, time: float) -> str:
        return f"{rounded(time, self._spoken_decimals)} {self._unit or ''}".strip()

    def brief(self, time: Time) -> str:
        """A date without its year."""
        if not isinstance(time, datetime):
            return self.amount(time)
        return f"{time:%a} {time.day} {time:%b %H:%M}"

    def brief_due(self, time: Time) -> str:
        """A due date that was written without a time of day is shown so."""
        return self.brief(time).removesuffix(" 23:59")

    def when_open(self, times: ArrayLike, dues: ArrayLike = np.nan) -> Floats:
        """Dates to give a customer: none lies in hours in which the whole shop is closed. One that
        meets its due date is not moved past it."""
        times, hours = np.array(times, float), self._shops_hours
        if hours is None:
            return times
        ticks = 10**self._instance.decimals
        just_before = (times * ticks - 0.5 * ticks / self.per_unit).ravel().tolist()
        opening = np.reshape([*map(hours.next_open, just_before)], times.shape) / ticks
        would_miss = (times <= dues) & (opening > np.array(dues))
        return np.where(would_miss, times, np.maximum(times, opening))

    @cached_property
    def _shops_hours(self) -> OpenHours | None:
        """An oven or a supplier that never closes does not keep the shop open."""
        instance = self._instance
        staffed, machines = instance.attended_hours(), instance.open_hours()
        used = {staffed.get(option) or machines[m] for option, m in enumerate(instance.machine)}
        weekly = [hours for hours in used if hours.period < FOR_EVER]
        return reduce(OpenHours.united_with, weekly) if weekly else None

    @property
    def per_unit(self) -> float:
        """The seconds in one unit of the shop's time, or 1 if the shop names no unit."""
        shifts = self.calendar.shifts if self.calendar else AROUND_THE_CLOCK
        return seconds_in(self._unit, shifts) if self._unit else 1

    def on_the_clock(self, times: Floats) -> Floats:
        """Turns working times into clock time from the start, which includes closed hours."""
        worked = times * self.per_unit
        if not self.calendar or (
            self.calendar.shifts == AROUND_THE_CLOCK and not self.calendar.holidays
        ):
            return worked
        if times.max() > self._known_until:
            self._known_until = 2 * max(float(times.max()), 0)
            until = self.calendar.moments(self._known_until, begins=True).max()
            until += np.timedelta64(1, "m")
            closed = np.array(self.calendar.closed_hours(until), "datetime64[s]").reshape(-1, 2)
            closed = np.maximum(closed, np.datetime64(self.calendar.start, "s"))
            self._closings = self.calendar.working_seconds(closed[:, 0])
            self._lost = np.append(0, np.cumsum(np.diff(closed).astype(float)))
        return worked + self._lost[np.searchsorted(self._closings, worked - 1e-3)]

    def between(self, first: Time, second: Time) -> float:
        """The clock time from the first moment to the second."""
        if isinstance(first, datetime) and isinstance(second, datetime):
            return (second - first).total_seconds()
        assert not isinstance(first, datetime) and not isinstance(second, datetime)
        return (second - first) * self.per_unit

    def length(self, by_the_clock: float) -> str:
        """A length of clock time in minutes, hours or days, whichever reads best."""
        if not self._unit:
            return self.amount(by_the_clock)
        size, word = next(each for each in _UNITS if by_the_clock >= 1.5 * each[0] or each[0] == 1)
        number = by_the_clock / size
        text = rounded(number, int(number < 10 and size > 60)).removesuffix(".0")
        return f"{text} {word}"

    def unit_for(self, by_the_clock: float) -> tuple[float, str]:
        """For the parts of this length: the clock time in one unit, and its name."""
        if not self._unit:
            return 1, ""
        return next(each for each in _UNITS[1:] if by_the_clock >= 5 * each[0] or each[0] == 1)

    def hours(self, by_the_clock: float) -> str:
        """For advice: in whole hours or days."""
        if not self._unit or by_the_clock < 3600:
            return self.length(by_the_clock)
        if by_the_clock < 3 * DAY:
            return f"{by_the_clock / 3600:.0f} h"
        return f"{by_the_clock / DAY:,.0f} days"

    def work(self, time: float) -> str:
        """A machine's time is never told in days, which would depend on its shifts."""
        seconds = time * self.per_unit
        return (
            f"{seconds / 3600:,.0f} h" if self._unit and seconds >= 36_000 else self.length(seconds)
        )

    def run_time(self, time: float) -> str:
        """As 25 min or 2.5 h."""
        seconds = time * self.per_unit
        if self._unit and seconds >= 5400:
            return f"{seconds / 3600:,.1f}".removesuffix(".0") + " h"
        return self.length(seconds)

    def titled(self, heading: str) -> str:
        return f"{heading} ({self._unit})" if self._unit else heading

    def deadline(self, text: str, order: DateOrder | None) -> float:
        """Reads --deadline, a number or a date. A date without a time of day means that
        day's end."""
        if (date := date_stored_as(text)) and (self.calendar or len(text) == 8):
            warn(f"--deadline: {text} is read as the date {date}")
            text = date
        try:
            if 0 <= float(text) < 1e18:
                return float(text)
        except ValueError:
            moment = parse_moment(text, order)
            if moment and self.calendar and (order or not is_ambiguous(text)):
                return float(self.calendar.working_time(np.datetime64(moment.end)))
        dates = (
            ", or a date such as 2027-01-08 16:00" if self.calendar else " (a date needs --start)"
        )
        raise InputError(f"--deadline: {quoted(text)} is not a time from 0{dates}")


def written(time: Time | None) -> str | float | None:
    return time.isoformat(" ", "minutes") if isinstance(time, datetime) else time
