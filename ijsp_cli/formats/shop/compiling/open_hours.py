"""Each machine's open hours: its shifts, less holidays, plus overtime, less downtime."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from ijsp_cli.formats.shifts import described
from ijsp_cli.model.calendar import AROUND_THE_CLOCK, DAY, FIRST_MONDAY, SECONDS, Shift
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.exact.plant import Period
from ijsp_cli.model.exact.timeline import Timeline
from ijsp_cli.model.hours import Span, united, without
from ijsp_cli.model.limits import FINEST, MAX_CALENDAR_YEARS, MAX_OPEN_SPANS
from ijsp_cli.model.shifts import is_around_the_clock, shift_spans

_LONGEST = MAX_CALENDAR_YEARS * 366 * DAY  # in seconds


class Opening(NamedTuple):
    """A machine's open hours in the finest ticks, as `OpenHours` takes them."""

    shifts: str
    spans: tuple[Span, ...]
    repeat: int
    period: int


def fault_of_period(
    period: Period, written: tuple[str, str], timeline: Timeline, decimals: int
) -> str | None:
    begin, end = _span(period, timeline, decimals)
    if end < begin:
        return f"it ends at {quoted(written[1])}, before it begins at {quoted(written[0])}"
    if timeline.calendar and end > _LONGEST * FINEST // SECONDS[timeline.calendar.unit]:
        return (
            f"it ends past the limit of {MAX_CALENDAR_YEARS} years from the start. If a machine is "
            "never open, give its work to another"
        )
    return None


def _span(period: Period, timeline: Timeline, decimals: int) -> Span:
    (begin,) = timeline.times([period.begin], True, decimals)
    (end,) = timeline.times([period.end], False, decimals)
    return begin or 0, end or 0


class Openings:
    def __init__(
        self,
        timeline: Timeline,
        holidays: Collection[date],
        overtime: Collection[Period],
        downtime: Collection[Period],
        decimals: int,
        rota_days: int,
    ) -> None:
        """All hours that repeat do so after `rota_days`, so that they can be combined."""
        self._timeline, self._decimals, self._rota_days = timeline, decimals, rota_days
        self._overtime, self._downtime = (
            {each: _span(each, timeline, decimals) for each in periods}
            for periods in (overtime, downtime)
        )
        start = timeline.calendar.start.date() if timeline.calendar else None
        reach = range(-1, _LONGEST // DAY)
        self._holidays = {day for day in holidays if start and (day - start).days in reach}
        self._known: dict[tuple[object, ...], Opening] = {}
        self._spans_made = 0

    def of(self, machine: str, shifts: tuple[Shift, ...] | None) -> Opening:
        """Also of an operator. One without shifts is there even on a holiday."""
        overtime, downtime = (
            united([(max(a, 0), b) for each, (a, b) in spans.items() if each.applies_to(machine)])
            for spans in (self._overtime, self._downtime)
        )
        if (key := (shifts, *overtime, None, *downtime)) not in self._known:
            self._known[key] = self._opening(shifts, overtime, downtime)
        return self._known[key]

    def _opening(
        self, own: tuple[Shift, ...] | None, overtime: list[Span], downtime: list[Span]
    ) -> Opening:
        calendar, shifts = self._timeline.calendar if own else None, own or AROUND_THE_CLOCK
        last = max((end for _, end in overtime + downtime), default=0)
        usual = regular = [(0, last + 1)]
        rota = 0
        if calendar:
            rota = self._rota_days * DAY * FINEST // SECONDS[calendar.unit]
            days = max(((day - calendar.start.date()).days for day in self._holidays), default=0)
            days = self._rota_days * (max(last // rota, days // self._rota_days) + 4)
            self._spans_made += days * len(shifts)
            if self._spans_made > MAX_OPEN_SPANS:
                raise InputError(
                    f"the machines' open hours pass the limit of {MAX_OPEN_SPANS:,} shifts in all, "
                    "up to their last holiday, downtime or overtime; leave out the distant ones"
                )
            usual, regular = (self._in_ticks(shifts, days, off) for off in ((), self._holidays))
        actual = without(united(regular + overtime), downtime)
        repeat = max((end for _, end in without(usual, actual) + without(actual, usual)), default=0)
        period = 0 if is_around_the_clock(shifts) else rota
        repeat += -repeat % period if period else 0
        spans = [(a, min(b, repeat)) for a, b in actual if a < repeat]
        spans += [(max(a, repeat), min(b, repeat + period)) for a, b in actual]
        text = described(shifts, calendar.start.date() if calendar else FIRST_MONDAY)
        return Opening(text, tuple(s for s in spans if s[0] < s[1]), repeat, period)

    def _in_ticks(
        self, shifts: tuple[Shift, ...], days: int, holidays: Collection[date]
    ) -> list[Span]:
        assert self._timeline.calendar
        spans = shift_spans(shifts, self._timeline.calendar.start, days, holidays)
        ticks = self._timeline.ticks
        return [(ticks(a, self._decimals, True), ticks(b, self._decimals, False)) for a, b in spans]
