"""What date an order can be given, by executing the plan with that order ever further forward.

Everything else keeps its sequence or its priorities, and all trials meet the same scenarios.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.model.distributions import mean_lane
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import lateness
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.shop_data import Floats
from ijsp_cli.model.wording import chance, listed
from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.forecast import AT_RISK, CONFIDENCE, Forecast
from ijsp_cli.simulation.by_priority import Policy
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.solvers.bounds import quickest

_TRIALS, _FEWEST_SCENARIOS = 16, 100
_STEPS = 400_000  # how many steps one trial simulates, over all its scenarios


def when_to_promise(job: int, forecast: Forecast, shares: Floats, clock: Clock) -> Answer:
    instance, ticks = forecast.instance, 10**forecast.instance.decimals
    shares = shares[:, : max(_STEPS // instance.operation_count, _FEWEST_SCENARIOS)]
    own = _with_its_parts(instance, job)
    trials = [each.job_ends(shares) for each in _ever_further_forward(forecast, own)]
    chances = [(lateness(instance, ends) > 0).mean(axis=1) for ends in trials]
    # The baseline is the trial with this order last, which is as good as a shop without it.
    slipping = [
        np.flatnonzero((each - chances[0] > AT_RISK) & ~own[instance.first_op[:-1]])
        for each in chances
    ]
    dates = [float(np.quantile(ends[job], CONFIDENCE, method="higher")) / ticks for ends in trials]
    by_date = sorted(range(len(trials)), key=lambda trial: (dates[trial], len(slipping[trial])))
    harmless, earliest = next(trial for trial in by_date if not len(slipping[trial])), by_date[0]
    first, second, planned = map(
        clock.said, clock.times([dates[harmless], dates[earliest], dates[1]])
    )
    sure = f", with {CONFIDENCE:.0%} confidence" if instance.has_ranges else ""
    lines = [f"By {first}{sure}, without making any other order late."]
    if harmless == earliest:
        lines.append(f"That is also the earliest at all: {second}.")
    else:
        moves = (
            clock.on_the_clock(trials[earliest] / ticks) - clock.on_the_clock(trials[0] / ticks)
        ).mean(axis=1)
        names = [
            f"{instance.job_names[other]} (by {clock.length(abs(moves[other]))}"
            + (
                f", {chance(chances[earliest][other])} chance of being late)"
                if instance.has_ranges
                else ")"
            )
            for other in sorted(slipping[earliest], key=lambda other: -moves[other])
        ]
        lines.append(
            f"At the earliest by {second}{sure}. These would then slip: {listed(names, 10)}."
        )
    if planned != first:
        lines.append(
            f"In this plan it is done by {planned}. To plan for a date, make that its due date."
        )
    return Answer(f"When can {instance.job_names[job]} be promised?", lines)


def _with_its_parts(instance: Instance, job: int) -> NDArray[np.bool_]:
    """Marks the operations of the job, and of all jobs that it waits for."""
    jobs = {job}
    for each in reversed(instance.job_order):
        for op in instance.operations_of(each) if each in jobs else ():
            jobs.update(instance.awaited_jobs.get(op, ()))
    return np.isin(instance.job, list(jobs))


def _ever_further_forward(forecast: Forecast, own: NDArray[np.bool_]) -> Iterator[Dispatch]:
    """Yields the plan with the order last, then as it was planned, then with it brought forward."""
    dispatch, instance = forecast.dispatch, forecast.instance
    lane = mean_lane(instance, None)
    if dispatch.priorities:
        shop, policy = dispatch.priorities
        size = 2 * instance.operation_count
        for rise in (-size, 0, *np.geomspace(size / 200, size, _TRIALS // 2)):
            raised = Policy(policy.plain + own * rise, policy.with_changeover + own * rise)
            yield Dispatch.by_priority(shop, raised, lane.durations / lane.parts)
        return
    options, starts = np.array(dispatch.schedule.options), forecast.typical.starts.copy()
    starts += 1e-9 * np.argsort(dispatch.schedule.operations)  # steps of no length keep their turns
    yield Dispatch(
        Schedule.of(instance, instance.in_order_of(np.where(own, np.inf, starts)), options)
    )
    yield dispatch
    is_quickest = lane.durations == quickest(instance, lane.durations)[instance.operation]
    fastest = np.maximum.reduceat(
        np.arange(len(is_quickest)) * is_quickest, instance.first_option[:-1]
    )
    first = Schedule.of(
        instance,
        instance.in_order_of(np.where(own, -1, starts)),
        np.where(own & ~is_quickest[options], fastest, options),
    )
    yield Dispatch(first)
    alone = np.array(first.times(lane).starts) / lane.parts / 10**instance.decimals
    for share in np.linspace(0, 1, _TRIALS // 2, endpoint=False):
        for times in (alone + share * (starts - alone), alone + share**2 * starts.max()):
            yield Dispatch(
                Schedule.of(instance, instance.in_order_of(np.where(own, times, starts)), options)
            )
