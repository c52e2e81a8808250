"""The work of each machine and operator against their open hours, day by day.

It is taken from the execution at mean durations. A plan without dates has equal periods for days.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.model.hours import OpenHours
from ijsp_cli.model.parts import Floats
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.forecast import Forecast

PEAK_DAYS = 5
_PERIODS, _MOST_DAYS = 15, 2000


class Load(NamedTuple):
    """In the instance's unit, with a row for each machine or operator and a column for each day."""

    work: Floats
    hours: Floats

    def share(self, rows: list[int], days: slice = slice(None)) -> float:
        return min(self.work[rows, days].sum() / (self.hours[rows, days].sum() or np.inf), 1.0)

    def peak(self, rows: list[int]) -> float:
        """Over the busiest five days in a row on which they work."""
        work, hours = self.work[rows].sum(axis=0), self.hours[rows].sum(axis=0)
        if not (is_open := hours > 0).any():
            return 0.0
        window = np.ones(min(PEAK_DAYS, is_open.sum()))
        work, hours = (np.convolve(each[is_open], window, "valid") for each in (work, hours))
        return min(float((work / hours).max()), 1.0)


class Loads:
    def __init__(self, forecast: Forecast, clock: Clock) -> None:
        instance, typical = forecast.instance, forecast.typical
        self._ticks, machine = 10**instance.decimals, forecast.schedule.machine
        self.edges = _days(clock, typical.starts.min(), typical.ends.max())
        hours, work = instance.open_hours(), forecast.durations + typical.changeovers
        self.machines, self.operators = (
            self._without_work(hours),
            self._without_work(instance.operator_hours()),
        )
        for row in np.flatnonzero(~instance.unlimited).tolist():  # a supplier is never full
            ops = machine == row
            spent = self._spent(
                hours[row], typical.starts[ops], typical.ends[ops], typical.changeovers[ops]
            )
            self.machines.work[row] = work[ops] @ (spent / spent.sum(1, keepdims=True).clip(1e-12))
        ops, operators = typical.turns[:, :2].T.astype(int)
        for row, own in enumerate(instance.operator_hours()):
            staffed = np.unique(machine[ops[operators == row]])
            for each in staffed:
                turns = typical.turns[(operators == row) & (machine[ops] == each)]
                spent = self._spent(own.shared_with(hours[each]), turns[:, 2], turns[:, 3])
                self.operators.work[row] += spent.sum(axis=0)
            if len(staffed):  # nobody is idle while all their machines are closed
                most = self.machines.hours[staffed].max(axis=0)
                self.operators.hours[row] = np.minimum(self.operators.hours[row], most)
        for load in (self.machines, self.operators):  # running steps may be reported side by side
            np.minimum(load.work, load.hours, out=load.work)

    def days(self, begin: float, end: float) -> slice:
        first, stop = np.searchsorted(self.edges, [begin, end], "right").tolist()
        return slice(max(first - 1, 0), stop)

    def _without_work(self, hours: list[OpenHours]) -> Load:
        worked = [each.worked_by(self.edges * self._ticks) / self._ticks for each in hours]
        open_hours = np.diff(np.reshape(worked, (len(hours), len(self.edges))))
        return Load(np.zeros_like(open_hours), open_hours)

    def _spent(
        self, hours: OpenHours, begins: Floats, ends: Floats, before: Floats | float = 0
    ) -> Floats:
        """The open time of each span on each day, with so much more `before` it."""
        edges, first, last = (hours.worked_by(t * self._ticks) for t in (self.edges, begins, ends))
        first = first - before * self._ticks
        return np.diff(np.clip(edges, first[:, None], last[:, None])) / self._ticks


def _days(clock: Clock, start: float, end: float) -> Floats:
    if clock.calendar:
        first, last = clock.calendar.moments([0, end]).astype("datetime64[D]")
        if (days := int((last - first).astype(int))) < _MOST_DAYS:
            midnights = first + np.arange(1, days + 2).astype("timedelta64[D]")
            return np.unique([0, *clock.calendar.working_time(midnights)])
    return np.linspace(start, max(end, start + 1e-9), _PERIODS + 1)
