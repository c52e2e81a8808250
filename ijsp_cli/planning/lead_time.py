"""Where an order's time goes, from the start of the plan to its end.

Each step's start and end are taken at one percentile of the simulation. The time between them is
split by what held the order up, so the parts add up to that percentile of the order's end.
"""

from collections import Counter
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from ijsp_cli.model.hours import OpenHours
from ijsp_cli.planning.absences import Absence, Absences
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.forecast import MEDIAN, Forecast
from ijsp_cli.planning.load import Loads

RELEASE, PARTS, QUEUE, OPERATOR, DOWN, CLOSED, WORK, WAIT = KINDS = (
    "Release",
    "Parts",
    "Queue",
    "No operator",
    "Down",
    "Closed",
    "Work",
    "Wait after",
)


class StepTime(NamedTuple):
    op: int
    ready: float  # in the instance's unit, as are the next two
    start: float
    end: float  # with its wait
    parts: dict[str, float]  # in clock time, by kind


class LeadTimes:
    def __init__(self, forecast: Forecast, loads: Loads, clock: Clock, absences: Absences) -> None:
        self._forecast, self._loads, self._clock = forecast, loads, clock
        self._absences = absences
        self._instance = instance = forecast.instance
        self._ticks = 10**instance.decimals
        self._releases = instance.releases / self._ticks
        self._waits, self._hours = instance.waits / self._ticks, instance.open_hours()
        self._staffed_hours = cache(self._hours_with_any_of)
        self._is_watched = np.isinf(instance.attended_limits())
        self._lacks_people = cache(self._are_people_fuller)

    def of(self, job: int, level: float = MEDIAN) -> list[StepTime]:
        (starts, ends), instance = self._forecast.at(level), self._instance
        ops, moments = instance.operations_of(job), [0.0]
        for op in ops:
            lasts = [instance.first_op[part + 1] - 1 for part in instance.awaited_jobs.get(op, ())]
            parts = max((ends[last] + self._waits[last] for last in lasts), default=0)
            moments += [self._releases[op], parts, starts[op], ends[op], ends[op] + self._waits[op]]
        times = np.maximum.accumulate(moments)
        by_the_clock = np.diff(self._clock.on_the_clock(times)).reshape(-1, 5).tolist()
        spans = times[1:].reshape(-1, 5).tolist()
        return [
            StepTime(op, ready, start, left, self._split(op, lengths, ready, start, end))
            for op, lengths, (_, ready, start, end, left) in zip(
                ops, by_the_clock, spans, strict=True
            )
        ]

    def ahead_of(self, step: StepTime) -> list[int]:
        """The orders that use its machines while it waits, the longest first."""
        (starts, ends), instance = self._forecast.at(MEDIAN), self._instance
        is_there = np.isin(self._forecast.schedule.machine, self._machines(step.op))
        is_ahead = is_there & (ends > step.ready) & (starts < step.start)
        lengths = Counter[int]()
        for op in np.flatnonzero(is_ahead & (instance.job != instance.job[step.op])):
            lengths[int(instance.job[op])] += self._forecast.durations[op]
        return [job for job, _ in lengths.most_common()]

    def operators(self, op: int) -> tuple[int, ...]:
        able = self._instance.operator[self._options(op)].tolist()
        return tuple(sorted(set(able) - {-1}))

    def absent(self, step: StepTime, kind: str) -> list[Absence]:
        """Its machine's downtime or its operators' absences while it waits, the longest first."""
        instance = self._instance
        names = [instance.operator_names[each] for each in self.operators(step.op)]
        if kind == DOWN:
            names = [instance.machine_names[self._forecast.schedule.machine[step.op]]]
        found = self._absences.within(names, step.ready, step.end)
        return sorted(found, key=lambda each: -each.overlap(step.ready, step.end))

    def _options(self, op: int) -> list[int]:
        if self._forecast.dispatch.priorities:
            return list(self._instance.options_of(op))
        return [self._forecast.schedule.options[op]]

    def _machines(self, op: int) -> tuple[int, ...]:
        return tuple(sorted(set(self._instance.machine[self._options(op)].tolist())))

    def _split(
        self, op: int, lengths: list[float], ready: float, start: float, end: float
    ) -> dict[str, float]:
        release, for_parts, waiting, working, wait = lengths
        machine, operators = int(self._forecast.schedule.machine[op]), self.operators(op)

        def within(hours: OpenHours, begin: float, until: float) -> float:
            worked = hours.worked(until * self._ticks) - hours.worked(begin * self._ticks)
            return worked / self._ticks * self._clock.per_unit

        is_open = self._hours[machine]
        staffed = self._staffed_hours(machine, operators) if operators else is_open
        queue, open_time = within(staffed, ready, start), within(is_open, ready, end)
        # Where only the set-up is attended, the rest goes on without anyone.
        needs_one = self._is_watched[self._forecast.schedule.options[op]]
        work = within(staffed if needs_one else is_open, start, end)
        days = self._loads.days(ready, start)
        if operators and self._lacks_people(self._machines(op), operators, days.start, days.stop):
            queue = 0
        downtime = self._absences.within([self._instance.machine_names[machine]], ready, end)
        down = sum(each.overlap(ready, end) for each in downtime) * self._clock.per_unit
        closed = waiting + working - open_time - down
        lengths = [release, for_parts, queue, open_time - queue - work, down, closed]
        parts = zip(KINDS, [*lengths, work, wait], strict=True)
        noise = 1e-9 * end * self._clock.per_unit  # rounding errors are no cause of delay
        return {kind: length if length > noise else 0 for kind, length in parts}

    def _hours_with_any_of(self, machine: int, operators: tuple[int, ...]) -> OpenHours:
        hours = self._instance.operator_hours()
        anyone = reduce(OpenHours.united_with, (hours[each] for each in operators))
        return anyone.shared_with(self._hours[machine])

    def _are_people_fuller(
        self, machines: tuple[int, ...], operators: tuple[int, ...], first_day: int, stop: int
    ) -> bool:
        days, loads = slice(first_day, stop), self._loads
        return (
            loads.operators.share([*operators], days)
            > loads.machines.share([*machines], days) + 0.1
        )
