"""The downtime and overtime that options have added, and how much of that overtime is worked."""

from dataclasses import replace
from functools import cache

import numpy as np

from ijsp_cli.formats.shop.compiling.instance import instance_of
from ijsp_cli.model.exact.plant import Period
from ijsp_cli.model.hours import OpenHours
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import FINEST
from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.plan import Plan
from ijsp_cli.planning.state.what_ifs import ends_before
from ijsp_cli.simulation.by_priority import scenarios_at
from ijsp_cli.simulation.dispatch import OneExecution

_SCENARIOS = 32
_MOST_MEASURED = 10  # periods of overtime


def in_force(plan: Plan, periods: dict[str, dict[str, Period]]) -> list[Answer]:
    start = plan.work.left.shop.timeline.start
    ahead = {
        option: {text: period for text, period in own.items() if not ends_before(period, start)}
        for option, own in periods.items()
    }
    lines = [f"--down {text!r}." for text in ahead["down"]]
    worked = _work_in(plan, list(ahead["overtime"].values())[:_MOST_MEASURED])
    for index, text in enumerate(ahead["overtime"]):
        use = ""
        if index < len(worked):
            work = plan.tables.clock.run_time(worked[index])
            use = f": machines work {work} in it" if worked[index] else ": nobody works in it"
        lines.append(f"--overtime {text!r}{use}.")
    options = [f"--undo-{option}" for option, own in ahead.items() if own]
    if not lines:
        return []
    return [
        Answer("What is in force?", [*lines, f"To take one back, give {' or '.join(options)}."])
    ]


def _work_in(plan: Plan, periods: list[Period]) -> list[float]:
    """For each, the mean work in hours that are open only for it, in the shop's unit."""
    if not periods:
        return []
    dispatch = plan.followed.whole
    instance = dispatch.schedule.instance
    shop = plan.outlook.shop if plan.outlook else plan.work.left.shop
    scenarios = scenarios_at(instance, plan.sample.shares[:, :_SCENARIOS])
    executions = [dispatch.executed(durations) for durations in scenarios]
    worked = []
    for period in periods:
        others = tuple(own for own in shop.overtime if own != period)
        (begin,) = shop.timeline.times([period.begin], True, shop.decimals)
        (end,) = shop.timeline.times([period.end], False, shop.decimals)
        span = (begin or 0) / FINEST, (end or 0) / FINEST
        extra = _ExtraHours(instance, instance_of(replace(shop, overtime=others)), span)
        worked.append(float(np.mean([extra.worked_in(own) for own in executions])))
    return worked


class _ExtraHours:
    """Times are in the shop's unit."""

    def __init__(self, instance: Instance, usual: Instance, span: tuple[float, float]) -> None:
        self._instance = instance
        self._usual = usual
        self._span = span
        self._shared = cache(OpenHours.shared_with)

    def worked_in(self, execution: OneExecution) -> float:
        """Attended work needs its operator's hours too, and the rest only its machine's."""
        execution = execution.in_units(10**self._instance.decimals)
        is_within = (execution.starts < self._span[1]) & (execution.ends > self._span[0])
        total = 0.0
        for op in np.flatnonzero(is_within):
            machine = self._instance.machine[execution.options[op]]
            time = execution.starts[op]
            for _, operator, begin, end in execution.turns[execution.turns[:, 0] == op]:
                total += self._between(max(begin, time), end, machine, int(operator))
                time = max(time, end)
            total += self._between(time, execution.ends[op], machine, None)
        return total if total > 1e-6 else 0.0

    def _between(self, begin: float, end: float, machine: int, operator: int | None) -> float:
        def open_time(instance: Instance) -> float:
            hours = instance.open_hours()[machine]
            if operator is not None:
                hours = self._shared(hours, instance.operator_hours()[operator])
            ticks = 10**instance.decimals
            return float(hours.worked(end * ticks) - hours.worked(begin * ticks)) / ticks

        return open_time(self._instance) - open_time(self._usual) if begin < end else 0.0
