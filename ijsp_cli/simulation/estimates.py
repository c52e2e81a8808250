"""The value that a run predicts. Under `mean` and `p95` it is estimated from a sample."""

from decimal import Decimal
from enum import IntEnum

import numpy as np

from ijsp_cli.model.distributions import correlated, distribution_for, durations_at
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.simulation.in_order import InOrder

_CHUNK_DURATIONS = 2**21


class Purpose(IntEnum):
    """Each has scenarios of its own, and `robustness` has yet others."""

    SEARCH = 1
    SELECTION = 2  # of the best among several runs
    PREDICTION = 3


def generator(purpose: Purpose, seed: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[purpose]))


def estimate(
    goal: Goal, schedule: Schedule, seed: int = 0, purpose: Purpose = Purpose.PREDICTION
) -> Decimal:
    """The sample suits the instance's size."""
    instance, goal = schedule.instance, goal.as_searched(schedule.instance)
    if not (statistic := goal.ranking.statistic):
        return goal.predicted(schedule)
    plan = InOrder(schedule, goal.is_for_a_plan)
    rng = generator(purpose, seed)
    size = instance.operation_count
    count, chunk = min(max(4_000_000 // size, 200), 4000), max(_CHUNK_DURATIONS // size, 8)
    distribution, values = distribution_for(instance, goal.distribution), []
    for done in range(0, count, chunk):
        shares = correlated(
            instance, rng.random((size, min(chunk, count - done))), rng, goal.correlation
        )
        job_ends = plan.job_ends(durations_at(instance, plan.options, shares, distribution))
        values.append(goal.objective.executed(instance, job_ends))
    ticks = statistic.of(np.concatenate(values))
    return goal.objective.in_units(instance, round(1000 * ticks), parts=1000)
