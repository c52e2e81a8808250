"""The main reason why an order may be late, in one sentence."""

from collections import Counter

import numpy as np

from ijsp_cli.model.wording import listed
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.forecast import MEDIAN, Forecast
from ijsp_cli.planning.lead_time import (
    CLOSED,
    DOWN,
    OPERATOR,
    PARTS,
    QUEUE,
    RELEASE,
    TOOL,
    WAIT,
    WORK,
    LeadTimes,
    StepTime,
)

_MOST_AHEAD = 3
_DELAYS = PARTS, QUEUE, OPERATOR, TOOL, DOWN


def cause_of(job: int, due: float, forecast: Forecast, times: LeadTimes, clock: Clock) -> str:
    """It looks at the executions in which the order is late. `due` is in clock time."""
    steps = times.of(job, max(MEDIAN, 1 - forecast.late_chance[job] / 2))
    totals = Counter[str]()
    for step in steps:
        totals.update(step.parts)
    instance = forecast.instance
    step = max(steps, key=lambda each: max(each.parts[kind] for kind in _DELAYS))
    kind = max(_DELAYS, key=step.parts.__getitem__)
    own, until_release = totals[WORK] + totals[WAIT], totals[RELEASE]
    is_hopeless = forecast.is_late_alone[job] and totals[PARTS] < max(own, until_release)
    overrun = totals[WORK] - clock.per_unit * forecast.durations[instance.operations_of(job)].sum()
    if due <= 0:
        return "It was due before the plan starts."
    if (not is_hopeless or (kind == DOWN and own <= due)) and step.parts[kind] > max(overrun, 1e-9):
        return _waiting(step, kind, forecast, times, clock)
    if not is_hopeless and overrun > 1e-9:
        return "Its own work may take longer than usual, and it has no time to spare."
    if until_release and own < due and until_release >= min(totals.total() - due, own):
        last = instance.releases[instance.operations_of(job)].max()
        (release,) = clock.times([last / 10**instance.decimals], begins=True)
        when = clock.brief(release).removesuffix(" 00:00")
        return f"It is not released until {when}, which leaves too little time."
    if own <= due and totals[CLOSED] + totals[OPERATOR]:
        kind = max((CLOSED, OPERATOR), key=totals.__getitem__)
        step = max(steps, key=lambda each: each.parts[kind])
        return _waiting(step, kind, forecast, times, clock)
    if own <= due and step.parts[kind]:
        return _waiting(step, kind, forecast, times, clock)
    work = "work and waits take" if totals[WAIT] else "work takes"
    return f"Its own {work} {clock.hours(own)}, and it is due in {clock.hours(due)}."


def _waiting(step: StepTime, kind: str, forecast: Forecast, times: LeadTimes, clock: Clock) -> str:
    instance, length = forecast.instance, clock.hours(step.parts[kind])
    centre = instance.centre_name(forecast.schedule.machine[step.op])
    if kind == CLOSED:
        return f"It loses {length} to closed hours at {centre}."
    if kind == DOWN:
        return f"It loses {length} because {times.absent(step, kind)[0].said(clock)}."
    if kind == OPERATOR:
        names = [instance.operator_names[each] for each in times.operators(step.op)]
        out = "".join(f" {each.said(clock)}." for each in times.absent(step, kind)[:1])
        return f"It waits {length} at {centre} for an operator, {listed(names, 3, 'or')}.{out}"
    if kind == PARTS:
        parts = instance.awaited_jobs[step.op]
        last = parts[np.median(forecast.job_ends[parts], axis=1).argmax()]
        return f"It waits {length} for its part {instance.job_names[last]}."
    tool = times.scarcest_tool(step.op, step.ready, step.start) if kind == TOOL else None
    names = [instance.job_names[job] for job in times.ahead_of(step, tool)]
    if not names and forecast.sample.instance.presence:
        names = ["orders that are still to come"]
    behind = f", behind {listed(names, _MOST_AHEAD)}" if names else ""
    hours = " of open hours" if clock.calendar else ""
    if tool is not None:
        name = instance.tool_names[tool]
        return f"It waits {length}{hours} at {centre} for the tool {name}{behind}."
    return f"It waits {length}{hours} in the queue at {centre}{behind}."
