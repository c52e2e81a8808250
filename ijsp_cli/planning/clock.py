"""A plan's times as people read them: dates where there is a calendar, and else numbers.

The forecast works in the instance's unit from time 0. This module turns that into text and cells.
"""

from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from ijsp_cli.formats.dates import date_stored_as, is_ambiguous, parse_moment
from ijsp_cli.formats.hints import DateOrder
from ijsp_cli.formats.notes import log
from ijsp_cli.model.calendar import AROUND_THE_CLOCK
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import rounded

Time = datetime | float


class Clock:
    def __init__(self, instance: Instance) -> None:
        self.calendar, self._unit = instance.calendar, instance.unit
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

    def amount(self, time: float) -> str:
        return f"{rounded(time, self._spoken_decimals)} {self._unit or ''}".strip()

    def span(self, time: float) -> str:
        has_breaks = self.calendar and self.calendar.shifts != AROUND_THE_CLOCK
        return f"{self.amount(time)} of working time" if has_breaks else self.amount(time)

    def titled(self, heading: str) -> str:
        return f"{heading} ({self._unit})" if self._unit else heading

    def deadline(self, text: str, order: DateOrder | None) -> float:
        """A number, or a date; one without a time of day means its end."""
        if (date := date_stored_as(text)) and (self.calendar or len(text) == 8):
            log.warning("--deadline: %s is read as the date %s", text, date)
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
    return f"{time:%Y-%m-%d %H:%M}" if isinstance(time, datetime) else time
