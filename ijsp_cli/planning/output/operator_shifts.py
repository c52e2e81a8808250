"""The hours that an operator's sheet is for: their shifts up to the next plan."""

from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from ijsp_cli.model.exact.timeline import Moment
from ijsp_cli.model.hours import Span, united
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.future.reading import Future
from ijsp_cli.planning.state.running import open_spans
from ijsp_cli.planning.tables import Row, Tables

_LONGEST_BREAK = 5 * 3600  # seconds; a longer pause parts two shifts
_LOOKED_AHEAD = timedelta(weeks=3)


class OwnShift(NamedTuple):
    begin: datetime
    end: datetime

    def may_meet(self, step: Row) -> bool:
        """Unless the step will surely be over before it, or begin after it."""
        return bool(step["start_p5"] < self.end and step["end_p95"] >= self.begin)

    def said(self, clock: Clock) -> str:
        is_one_day = self.begin.date() == self.end.date()
        end = f"{self.end:%H:%M}" if is_one_day else clock.brief(self.end)
        return f"the hours from {clock.brief(self.begin)} to {end}"


def next_shift(tables: Tables, name: str, future: Future) -> OwnShift | None:
    """None for a tool, and for an operator who has no shifts of their own."""
    shop = tables.left.shop
    start = shop.timeline.start
    if not (start and name in shop.operators and shop.operators[name].shifts):
        return None
    spans = open_spans(shop, name, start, start + _LOOKED_AHEAD)
    shifts: list[Span] = [
        (begin, end - _LONGEST_BREAK)
        for begin, end in united([(begin, end + _LONGEST_BREAK) for begin, end in spans])
    ]
    if not shifts:
        return None
    gap = max(future.stream.gap, 1) if future.stream else 1
    (next_plan,) = future.axis.whens(np.array([gap]), begins=False)
    assert isinstance(next_plan, Moment)
    until = (next_plan.time - start).total_seconds()
    last = max((end for begin, end in shifts if begin < until), default=shifts[0][1])
    return OwnShift(start + timedelta(seconds=shifts[0][0]), start + timedelta(seconds=last))
