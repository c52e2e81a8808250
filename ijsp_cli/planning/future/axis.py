"""The time in which plans follow each other, orders arrive and forecasts come true.

With dates it counts the days on which most machines work, so that nothing is expected at a weekend.
Without dates it counts the shop's unit, and the due dates tell how much of it has passed: an export
that counts from the present morning lowers them all by that much.
"""

from collections.abc import Sequence
from datetime import datetime
from statistics import median

import numpy as np

from ijsp_cli.model.calendar import DAY, Calendar, Shift, days_in_rota, seconds_in
from ijsp_cli.model.exact.shop import Order, Shop
from ijsp_cli.model.exact.timeline import Moment, When
from ijsp_cli.model.limits import FINEST
from ijsp_cli.model.parts import Floats
from ijsp_cli.planning.clock import Time


class Axis:
    """Converts between a shop's times and this axis, on which today's plan starts at 0."""

    def __init__(self, shop: Shop) -> None:
        timeline = shop.timeline
        weeks = [machine.shifts for machine in shop.machines.values()] or [timeline.shifts]
        working = [
            sum(any(each.is_worked_on(day) for each in shifts) for shifts in weeks)
            for day in range(days_in_rota(shift for shifts in weeks for shift in shifts))
        ]
        days = "".join("1" if 2 * count > max(working) else "0" for count in working)
        self.days_in_a_week = 7 * days.count("1") / len(days)
        self._calendar = timeline.calendar
        self.start, self.unit, self._decimals = timeline.start, timeline.unit, shop.decimals
        self._days = None
        self.day: float | None = None  # its length on this axis, if that is known
        if self.start:
            self._days = Calendar(self.start, "d", (Shift(days, 0, DAY),), shop.holidays)
            self.day = 1.0
        elif self.unit:
            self.day = seconds_in("d", timeline.shifts) / seconds_in(self.unit, timeline.shifts)

    def of(self, times: Sequence[Time]) -> Floats:
        """Where these times of a plan lie."""
        return (
            self._days.working_time(np.array(times, "datetime64[s]"))
            if self._days
            else np.array(times, float)
        )

    def of_when(self, when: When, begins: bool) -> float:
        if isinstance(when, Moment):
            return float(self.of([when.time if begins else when.end])[0])
        if self._calendar:
            return float(self.of(self._calendar.moments([when / FINEST], begins).tolist())[0])
        return when / FINEST

    def whens(self, times: Floats, begins: bool) -> list[When]:
        if self._days:
            return [Moment(each, False) for each in self._days.moments(times, begins).tolist()]
        tick = FINEST // 10**self._decimals
        return [max(round(each * FINEST / tick), 0) * tick for each in times.tolist()]

    def due(self, order: Order) -> float | None:
        return self.of_when(order.dues[-1], begins=False) if order.dues else None

    def since(
        self, start: datetime | None, old_dues: dict[str, float | None], orders: Sequence[Order]
    ) -> float:
        """The time since a plan with this start and these due dates."""
        if self.start and start:
            return -float(self.of([start])[0])
        pairs = ((old_dues.get(order.name), self.due(order)) for order in orders)
        return median([old - new for old, new in pairs if old and new and min(old, new) > 0] or [0])
