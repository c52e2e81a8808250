"""A shop and the times in a plan's files, on one axis: seconds by the clock, or plain numbers."""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import datetime
from functools import cache
from itertools import accumulate, takewhile

from ijsp_cli.model.calendar import DAY, seconds_in
from ijsp_cli.model.hours import OpenHours
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.shifts import shift_spans

Row = dict[str, str]
_MINUTE = 60  # dates are written to the minute


class Spans:
    """When something is open."""

    def __init__(self, spans: Iterable[tuple[float, float]]) -> None:
        self.spans = list(spans)
        self._begins = [begin for begin, _ in self.spans]
        self._open_before = [0, *accumulate(end - begin for begin, end in self.spans)]

    def open_between(self, begin: float, end: float) -> float:
        return self._open_until(end) - self._open_until(begin)

    def closes_after(self, time: float) -> float:
        """The end of the span in which this time lies, or else the time itself."""
        place = bisect_right(self._begins, time)
        return max(self.spans[place - 1][1], time) if place else time

    def shared_with(self, other: "Spans") -> "Spans":
        shared, ours, theirs = [], 0, 0
        while ours < len(self.spans) and theirs < len(other.spans):
            (begin, end), (other_begin, other_end) = self.spans[ours], other.spans[theirs]
            if max(begin, other_begin) < min(end, other_end):
                shared.append((max(begin, other_begin), min(end, other_end)))
            ours, theirs = ours + (end <= other_end), theirs + (other_end <= end)
        return Spans(shared)

    def _open_until(self, time: float) -> float:
        place = bisect_right(self._begins, time)
        if not place:
            return 0
        begin, end = self.spans[place - 1]
        return self._open_before[place - 1] + min(time, end) - begin


class WrittenAxis:
    def __init__(self, instance: Instance, cells: Iterable[str]) -> None:
        """`cells` are the written times, which say how far the hours are needed."""
        self._instance, self._calendar = instance, instance.calendar
        self._per_tick = 1 / 10**instance.decimals
        if self._calendar:
            self._per_tick *= seconds_in(self._calendar.unit, self._calendar.shifts)
        self._until = max(map(self.time, cells), default=0) + (DAY if self._calendar else 1)
        rounding = 1.01 / 10 ** min(instance.decimals + 2, 9) + 1e-9 * self._until
        self.tolerance = _MINUTE + 2 if self._calendar else rounding
        self.shop_hours = Spans([(0, self._until)])
        if calendar := self._calendar:
            days = int(self._until // DAY) + 1
            self.shop_hours = Spans(
                shift_spans(calendar.shifts, calendar.start, days, set(calendar.holidays))
            )
        self._spans_of = cache(self._listed)
        self.hours_of = cache(self._hours_of)

    def time(self, cell: str) -> float:
        if self._calendar:
            return (datetime.fromisoformat(cell) - self._calendar.start).total_seconds()
        return float(cell)

    def length(self, ticks: int) -> float:
        return float(ticks) * self._per_tick

    def _hours_of(self, machine: int, operator: int = -1) -> Spans:
        """When the machine is open, with that operator there."""
        hours = self._spans_of(self._instance.open_hours()[machine])
        if operator >= 0:
            return hours.shared_with(self._spans_of(self._instance.operator_hours()[operator]))
        return hours

    def _listed(self, hours: OpenHours) -> Spans:
        if hours.is_always_open:
            return self.shop_hours
        spans = ((self.length(begin), self.length(end)) for begin, end in hours.open_spans())
        joined: list[tuple[float, float]] = []
        for begin, end in takewhile(lambda span: span[0] < self._until, spans):
            is_joined = bool(joined) and joined[-1][1] == begin
            joined.append((joined.pop()[0] if is_joined else begin, min(end, self._until)))
        return Spans(joined)
