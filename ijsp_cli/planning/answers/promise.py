"""What date an order can be given, by executing the plan with that order ever further forward.

Everything else keeps its sequence or its priorities, and all trials meet the same scenarios. They
are measured against the shop without the order.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.model.distributions import mean_lane
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import lateness
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.shop_data import Floats, Integers
from ijsp_cli.model.wording import chance, listed
from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.forecast import AT_RISK, CONFIDENCE, Forecast
from ijsp_cli.planning.future.track_record import Correction
from ijsp_cli.simulation.by_priority import ByPriority, Policy
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.solvers.bounds import quickest

_TRIALS = 8
_STEPS = 1_000_000  # how many steps one trial simulates, over all its scenarios
Mask = NDArray[np.bool_]


class _Trial(NamedTuple):
    job_ends: Floats
    held_until: float = 0  # under priorities, a free machine would start the order before


def when_to_promise(job: int, forecast: Forecast, correction: Correction, clock: Clock) -> Answer:
    instance, ticks = forecast.instance, 10**forecast.instance.decimals
    shares = forecast.sample.part(_STEPS).shares
    own, planned = _with_its_parts(instance, job), _Trial(forecast.dispatch.job_ends(shares))
    make = _with_priorities if forecast.dispatch.priorities else _in_the_sequence
    without, *trials = *make(forecast, own, shares), planned
    others = ~own[instance.first_op[:-1]]
    others[forecast.known :] = False

    def date(trial: _Trial) -> float:
        ends = correction.applied(instance, trial.job_ends[[job]])
        return float(np.quantile(ends, CONFIDENCE, method="higher")) / ticks

    def slipping(trial: _Trial) -> Integers:
        return np.flatnonzero(_is_harmed(forecast, without.job_ends, trial.job_ends) & others)

    trials.sort(key=lambda trial: (date(trial), len(slipping(trial)), trial.held_until))
    harmless, earliest = next(t for t in (*trials, without) if not len(slipping(t))), trials[0]
    first, second, as_planned = map(
        clock.said, clock.times([*map(date, (harmless, earliest, planned))])
    )
    sure = f", with {CONFIDENCE:.0%} confidence" if forecast.is_uncertain else ""
    lines = [f"By {first}{sure}, without making any other order late, or a late one later."]
    if harmless.held_until:
        (until,) = clock.times([harmless.held_until / ticks], begins=True)
        lines.append(f"For that, its work must not begin before {clock.said(until)}.")
    if harmless is earliest:
        lines.append(f"That is also the earliest that was found: {second}.")
    else:
        ends, before = (clock.on_the_clock(each.job_ends / ticks) for each in (earliest, without))
        moves, chances = (ends - before).mean(axis=1), lateness(instance, earliest.job_ends) > 0
        names = [
            f"{instance.job_names[other]} (by {clock.length(abs(moves[other]))}"
            + (f", {chance(chances[other].mean())} chance of being late)" if sure else ")")
            for other in sorted(slipping(earliest), key=lambda other: -moves[other])
        ]
        lines.append(
            f"At the earliest by {second}{sure}. These would then slip: {listed(names, 10)}."
        )
    if as_planned != first:
        lines.append(
            f"In this plan it is done by {as_planned}. To plan for a date, make that its due date."
        )
    return Answer(f"When can {instance.job_names[job]} be promised?", lines)


def _is_harmed(forecast: Forecast, before: Floats, after: Floats) -> Mask:
    """By job: whether it is late noticeably more often, or by noticeably more."""
    was, now = (lateness(forecast.instance, ends) for ends in (before, after))
    is_more_often = (now > 0).mean(axis=1) - (was > 0).mean(axis=1) > AT_RISK
    step = np.median(forecast.durations) * 10**forecast.instance.decimals
    growth = ((now - was) * (was > 0)).mean(axis=1)
    return is_more_often | (growth > AT_RISK * np.minimum(was.mean(axis=1) + 0.1 * step, step))


def _with_its_parts(instance: Instance, job: int) -> Mask:
    """Marks the operations of the job, and of all jobs that it waits for."""
    jobs = {job}
    for each in reversed(instance.job_order):
        for op in instance.operations_of(each) if each in jobs else ():
            jobs.update(instance.awaited_jobs.get(op, ()))
    return np.isin(instance.job, list(jobs))


def _with_priorities(forecast: Forecast, own: Mask, shares: Floats) -> Iterator[_Trial]:
    """Yields the shop without the order, then with it held back, then with it ever higher."""
    assert forecast.dispatch.priorities
    (shop, policy), instance = forecast.dispatch.priorities, forecast.instance
    size, releases = 2 * instance.operation_count, instance.lane("hi").releases

    def trial(rise: float, held_until: int = 0) -> _Trial:
        held = np.maximum(releases, held_until * (own & ~instance.running))
        changed = ByPriority(replace(instance, release=held), shop.may_use) if held_until else shop
        raised = Policy(policy.plain + own * rise, policy.with_changeover + own * rise)
        return _Trial(Dispatch.by_priority(changed, raised).job_ends(shares), held_until)

    yield (without := trial(-size, instance.horizon))
    ends = without.job_ends[: forecast.known]
    ends = ends[ends.max(axis=1) < instance.horizon]
    for until in np.unique(np.quantile(ends, np.linspace(0, 1, _TRIALS))) if len(ends) else ():
        yield trial(-size, int(np.ceil(until)))
    yield from map(trial, (-size, *np.geomspace(size / 200, size, _TRIALS)))


def _in_the_sequence(forecast: Forecast, own: Mask, shares: Floats) -> Iterator[_Trial]:
    """Yields the plan with the order last, which is as good as without it, and then with it ever
    further forward."""
    schedule, instance = forecast.schedule, forecast.instance
    options, lane = np.array(schedule.options), mean_lane(instance, None)
    starts = forecast.typical.starts + 1e-9 * np.argsort(schedule.operations)  # ties keep turns

    def placed(times: Floats | float, options: Integers = options) -> Schedule:
        return Schedule.of(instance, instance.in_order_of(np.where(own, times, starts)), options)

    is_quickest = lane.durations == quickest(instance, lane.durations)[instance.operation]
    fastest = np.maximum.reduceat(
        np.arange(len(is_quickest)) * is_quickest, instance.first_option[:-1]
    )
    first = placed(-1, np.where(own & ~is_quickest[options], fastest, options))
    alone = np.array(first.times(lane).starts) / lane.parts / 10**instance.decimals
    schedules = [placed(np.inf), placed(np.inf), first]
    for share in np.linspace(0, 1, _TRIALS, endpoint=False):
        schedules += map(
            placed, (alone + share * (starts - alone), alone + share**2 * starts.max())
        )
    return (_Trial(Dispatch(each).job_ends(shares)) for each in schedules)
