"""When a machine is open, in clock time from the start. Work pauses while it is closed."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from itertools import accumulate, count
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Time = TypeVar("Time", int, float)
Span = tuple[int, int]

FOR_EVER = 2**70


class OpenHours:
    """The spans from `repeat` on come again every `period`. With a period of 0, the machine stays
    open from `repeat` on."""

    def __init__(self, spans: list[Span], repeat: int, period: int) -> None:
        self.is_always_open = not period and not repeat
        if not period:
            spans, period = [*spans, (repeat, repeat + FOR_EVER)], FOR_EVER
        self.repeat, self.period = repeat, period
        self.opens, self.closes = [begin for begin, _ in spans], [end for _, end in spans]
        self._worked_by = list(accumulate(end - begin for begin, end in spans))
        self._in_a_period = sum(end - begin for begin, end in spans if begin >= repeat)

    @property
    def mean_span(self) -> float:
        """Of those that repeat."""
        return (
            self._in_a_period / (len(self.opens) - bisect_left(self.opens, self.repeat) or 1) or 1.0
        )

    def worked(self, time: Time) -> Time:
        """For how long the machine has been open by then."""
        periods = int(max((time - self.repeat) // self.period, 0))
        time -= periods * self.period
        span = bisect_right(self.opens, time) - 1
        before = self._worked_by[span - 1] if span > 0 else 0
        within = min(time, self.closes[span]) - self.opens[span] if span >= 0 else 0
        return periods * self._in_a_period + before + within

    def worked_by(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """`worked` for many times at once."""
        periods = np.maximum((times - self.repeat) // float(self.period), 0)
        edges = np.array([self.opens, self.closes], float).T.ravel()
        totals = np.repeat(np.array([0, *self._worked_by], float), 2)[1:-1]
        within = np.interp(times - periods * float(self.period), edges, totals)
        return periods * float(self._in_a_period) + within

    def finish(self, time: Time, work: Time) -> Time:
        """The first moment by which the machine has been open for `work` since `time`."""
        if not work or self.is_always_open:
            return time + work
        target = self.worked(time) + work
        periods = int(max(-((self._worked_by[-1] - target) // self._in_a_period), 0))
        target -= periods * self._in_a_period
        span = bisect_left(self._worked_by, target)
        before = self._worked_by[span - 1] if span else 0
        return periods * self.period + self.opens[span] + (target - before)

    def next_open(self, time: Time) -> Time:
        if self.is_always_open:
            return time
        periods = int(max((time - self.repeat) // self.period, 0))
        span = bisect_right(self.closes, time - periods * self.period)
        if span == len(self.closes):
            periods, span = periods + 1, bisect_left(self.opens, self.repeat)
        return max(time, periods * self.period + self.opens[span])

    def open_spans(self) -> Iterator[Span]:
        """Yields the spans in which the machine is open, without end."""
        spans = list(zip(self.opens, self.closes, strict=True))
        yield from spans
        for shift in count(self.period, self.period):
            yield from ((a + shift, b + shift) for a, b in spans if a >= self.repeat)

    def closed_spans(self, until: float) -> Iterator[Span]:
        closed_at = 0
        for begin, end in self.open_spans():
            if closed_at >= until:
                return
            if closed_at < begin:
                yield closed_at, begin
            closed_at = end

    def shared_with(self, other: "OpenHours") -> "OpenHours":
        """The hours in which both are open. Those that repeat do so with one period."""
        if self.is_always_open or other.is_always_open:
            return other if self.is_always_open else self
        return self._combined(other, lambda ours, theirs: united(ours + theirs))

    def united_with(self, other: "OpenHours") -> "OpenHours":
        if self.is_always_open or other.is_always_open:
            return ALWAYS_OPEN
        return self._combined(other, lambda ours, theirs: without(ours, without(ours, theirs)))

    def _combined(
        self, other: "OpenHours", closed_by: Callable[[list[Span], list[Span]], list[Span]]
    ) -> "OpenHours":
        period = min(self.period, other.period) % FOR_EVER
        repeat = max(self.repeat, other.repeat)
        repeat += -repeat % period if period else 0
        end = repeat + period
        closed = closed_by([*self.closed_spans(end)], [*other.closed_spans(end)])
        return OpenHours(without([(0, repeat), (repeat, end)], closed), repeat, period)


ALWAYS_OPEN = OpenHours([], 0, 0)


def united(spans: list[Span]) -> list[Span]:
    """The spans in order, with those that touch or overlap made one."""
    merged: list[Span] = []
    for begin, end in sorted(span for span in spans if span[0] < span[1]):
        if merged and begin <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((begin, end))
    return merged


def without(spans: list[Span], gaps: list[Span]) -> list[Span]:
    """Both lists must be `united`."""
    left, first = [], 0
    for begin, end in spans:
        while first < len(gaps) and gaps[first][1] <= begin:
            first += 1
        for index in range(first, len(gaps)):
            if gaps[index][0] >= end:
                break
            left.append((begin, gaps[index][0]))
            begin = gaps[index][1]
        left.append((begin, end))
    return [span for span in left if span[0] < span[1]]
