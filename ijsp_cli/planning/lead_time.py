"""Where an order's time goes, from the start of the plan to its end.

Each step's start and end are taken at one percentile of the simulation. The time between them is
split by what held the order up, so the parts add up to that percentile of the order's end.
"""

from collections import Counter
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.hours import OpenHours
from ijsp_cli.model.parts import Integers
from ijsp_cli.planning.absences import Absence, Absences
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.forecast import MEDIAN, Forecast
from ijsp_cli.planning.load import Loads

RELEASE, PARTS, QUEUE, OPERATOR, TOOL, DOWN, CLOSED, WORK, WAIT = KINDS = (
    "Release",
    "Parts",
    "Queue",
    "No operator",
    "No tool",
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
        self._hours_with_tools = instance.with_tools({})
        held = map(instance.scarce_tools_held.get, forecast.schedule.options)
        holders = grouped((tool, op) for op, tools in enumerate(held) for tool in tools or ())
        self._holders = {tool: np.array(ops) for tool, ops in holders.items()}
        self._ops_on = cache(
            lambda machines: np.flatnonzero(np.isin(forecast.schedule.machine, machines))
        )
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

    def scarcest_tool(self, op: int, ready: float, start: float) -> int | None:
        """The step's tool that is busiest while it waits, if that is busier than its machines."""
        tools = self._instance.scarce_tools_held.get(self._forecast.schedule.options[op])
        if not (tools and self._instance.tools and ready < start):
            return None
        starts, ends = self._forecast.at(MEDIAN)

        def busy(ops: Integers) -> float:
            others = ops[ops != op]
            return float(
                (ends[others].clip(ready, start) - starts[others].clip(ready, start)).sum()
            )

        counts = self._instance.tools.counts
        # It waits as soon as fewer copies are free than it needs.
        shares = {t: busy(self._holders[t]) / (counts[t] - tools.count(t) + 1) for t in set(tools)}
        scarcest = max(shares, key=shares.__getitem__)
        machines = self._machines(op)
        of_machines = busy(self._ops_on(machines)) / len(machines)
        is_outside = self._instance.unlimited[list(machines)].any()
        return scarcest if shares[scarcest] > (0 if is_outside else of_machines * 1.001) else None

    def ahead_of(self, step: StepTime, tool: int | None = None) -> list[int]:
        """The orders that use its machines, or this tool, while it waits, the longest first."""
        (starts, ends), instance = self._forecast.at(MEDIAN), self._instance
        is_there = np.isin(self._forecast.schedule.machine, self._machines(step.op))
        if tool is not None:
            is_there = np.isin(np.arange(len(starts)), self._holders[tool])
        is_ahead = is_there & (ends > step.ready) & (starts < step.start)
        lengths = Counter[int]()
        for op in np.flatnonzero(is_ahead & (instance.job != instance.job[step.op])):
            lengths[int(instance.job[op])] += self._forecast.durations[op]
        return [job for job, _ in lengths.most_common()]

    def operators(self, op: int) -> tuple[int, ...]:
        able = self._instance.operator[self._options(op)].tolist()
        return tuple(sorted(set(able) - {-1}))

    def absent(self, step: StepTime, kind: str) -> list[Absence]:
        """The downtime of its machine and tools, or its operators' absences, the longest first."""
        instance = self._instance
        names = [instance.operator_names[each] for each in self.operators(step.op)]
        if kind == DOWN:
            names = self._machine_and_tools(step.op)
        found = self._absences.within(names, step.ready, step.end)
        return sorted(found, key=lambda each: -each.overlap(step.ready, step.end))

    def _machine_and_tools(self, op: int) -> list[str]:
        instance = self._instance
        option = self._forecast.schedule.options[op]
        tools = {instance.tool_names[tool] for tool in instance.tools_held.get(option, ())}
        return [instance.machine_names[instance.machine[option]], *sorted(tools)]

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

        is_open = self._hours_with_tools.get(
            self._forecast.schedule.options[op], self._hours[machine]
        )
        staffed = self._staffed_hours(is_open, operators) if operators else is_open
        queue, open_time = within(staffed, ready, start), within(is_open, ready, end)
        # Where only the set-up is attended, the rest goes on without anyone.
        needs_one = self._is_watched[self._forecast.schedule.options[op]]
        work = within(staffed if needs_one else is_open, start, end)
        days = self._loads.days(ready, start)
        if operators and self._lacks_people(self._machines(op), operators, days.start, days.stop):
            queue = 0
        for_a_tool = 0.0
        if self.scarcest_tool(op, ready, start) is not None:
            for_a_tool, queue = queue, 0
        down = self._absences.length(self._machine_and_tools(op), ready, end) * self._clock.per_unit
        closed = waiting + working - open_time - down
        for_people = open_time - queue - for_a_tool - work
        lengths = [release, for_parts, queue, for_people, for_a_tool, down, closed]
        parts = zip(KINDS, [*lengths, work, wait], strict=True)
        noise = 1e-9 * end * self._clock.per_unit  # rounding errors are no cause of delay
        return {kind: length if length > noise else 0 for kind, length in parts}

    def _hours_with_any_of(self, is_open: OpenHours, operators: tuple[int, ...]) -> OpenHours:
        hours = self._instance.operator_hours()
        anyone = reduce(OpenHours.united_with, (hours[each] for each in operators))
        return anyone.shared_with(is_open)

    def _are_people_fuller(
        self, machines: tuple[int, ...], operators: tuple[int, ...], first_day: int, stop: int
    ) -> bool:
        days, loads = slice(first_day, stop), self._loads
        return (
            loads.operators.share([*operators], days)
            > loads.machines.share([*machines], days) + 0.1
        )
