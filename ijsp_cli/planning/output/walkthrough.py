"""For `plan --dry-run`: one order step by step, with the times that a plan would use.

It lets a planner check the quantities, set-ups and units before trusting a plan.
"""

import numpy as np

from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import listed
from ijsp_cli.planning.answers.dates import about_the_ranges
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.request import Request
from ijsp_cli.planning.tables import due_of


def walkthrough(request: Request) -> list[str]:
    """Describes the first of the orders with the most steps."""
    if not request.work:
        return ["No work is left to plan."]
    instance, clock = request.work.instance, Clock(request.work.instance)
    job = int(np.argmax(np.diff(instance.first_op)))
    name, ticks = instance.job_names[job], 10**instance.decimals
    title = f"Order {name}, step by step"
    if instance.has_due[job]:
        (time,) = clock.times([instance.dues[job] / ticks])
        due = due_of(request.reading.left.shop.orders[job], time) or time
        title += f". It is due at {clock.said(due)}"
    lines = [f"{title}:"]
    for op in instance.operations_of(job):
        parts = [_machines_and_times(instance, op)]
        if names := [*filter(None, map(instance.operator_name, instance.options_of(op)))]:
            is_whole = np.isinf(instance.attended_limits()[instance.first_option[op]])
            parts.append(f"{'run' if is_whole else 'set up'} by {_any_of(names)}")
        if instance.running[op]:
            parts.append("running now")
        if instance.releases[op]:
            (time,) = clock.times([instance.releases[op] / ticks], begins=True)
            parts.append(f"not before {clock.said(time)}")
        if jobs := instance.awaited_jobs.get(op):
            parts.append(f"after {listed([instance.job_names[each] for each in jobs])}")
        if family := instance.family_name(op):
            parts.append(f"family {family}")
        if instance.waits[op]:
            wait = f"{_number(instance, instance.waits[op])} {instance.unit or ''}"
            parts.append(f"then a wait of {wait.strip()}")
        lines.append(f"  Step {instance.operation_name(op)}: {'; '.join(parts)}")
    return lines + [line for answer in about_the_ranges(request.reading) for line in answer.lines]


def _any_of(names: list[str]) -> str:
    return listed([*dict.fromkeys(names)], conjunction="or")


def _machines_and_times(instance: Instance, op: int) -> str:
    machines = grouped(
        (_duration(instance, option), instance.machine_names[instance.machine[option]])
        for option in instance.options_of(op)
    )
    return ", or ".join(f"{time} on {_any_of(names)}" for time, names in machines.items())


def _number(instance: Instance, ticks: int) -> str:
    return f"{round(float(instance.time(ticks)), 4):.15g}"


def _duration(instance: Instance, option: int) -> str:
    ends = dict.fromkeys(_number(instance, end[option]) for end in (instance.lo, instance.hi))
    text = f"{' to '.join(ends)} {instance.unit or ''}".strip()
    if instance.mode is not None and len(ends) > 1:
        text += f" (most likely {_number(instance, instance.mode[option])})"
    return text
