"""Lower bounds that hold for every schedule of an instance.

The makespan is bounded by the one-machine relaxation and by the work that a group of machines must
share. Tardiness is bounded by each job being alone in the shop.
"""

from collections import Counter
from collections.abc import Callable
from decimal import Decimal

import numpy as np

from ijsp_cli.model.distributions import distribution_for
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, TARDINESS, Objective
from ijsp_cli.model.ranking import Ranking
from ijsp_cli.model.shop_data import Integers, Lane
from ijsp_cli.solvers.base import Bounds

_MOST_GROUP_WORK = 2_000_000  # groups of machines × options


def bounds_for(instance: Instance, objective: Objective, ranking: Ranking) -> Bounds:
    # The longest path is convex, and so is tardiness. So a bound at the durations lo + hi also
    # bounds the sum of the values at lo and at hi.
    lo, hi, total = (bound_in(instance, objective, instance.lane(n)) for n in ("lo", "hi", "mid"))
    return Bounds(lo, hi, max(total, lo + hi) if ranking.lanes == ("lo", "hi") else total)


def bound_on_the_mean(instance: Instance, goal: Goal) -> Decimal:
    """By convexity, a bound at the mean durations holds for the true mean over scenarios."""
    lane = instance.mean_lane(distribution_for(instance, goal.distribution) == "triangular")
    thousandths = 1000 * bound_in(instance, goal.objective, lane) // lane.parts
    return goal.objective.in_units(instance, thousandths, parts=1000)


def bound_in(instance: Instance, objective: Objective, lane: Lane) -> int:
    return _BOUNDS[objective](instance, lane)


def quickest(instance: Instance, durations: Integers) -> Integers:
    """By operation."""
    return np.minimum.reduceat(durations, instance.first_option[:-1])


def work_after(instance: Instance, work: Integers) -> Integers:
    """For each operation, the work left in its job once it has ended."""
    done = np.cumsum(work)
    return done[instance.first_op[1:] - 1][instance.job] - done


def earliest_starts(instance: Instance, lane: Lane) -> Integers:
    """With each job alone in the shop."""
    work = quickest(instance, lane.durations)
    left = work + work_after(instance, work)
    starts = left[instance.first_op[instance.job]] - left
    if instance.release is None:
        return starts
    delay, waits = 0, (lane.releases - starts).tolist()
    is_first = np.diff(instance.job, prepend=-1).tolist()
    for op, wait in enumerate(waits):
        waits[op] = delay = wait if is_first[op] else max(delay, wait)
    return starts + waits


def earliest_job_ends(instance: Instance, lane: Lane) -> Integers:
    ends = earliest_starts(instance, lane) + quickest(instance, lane.durations)
    return ends[instance.first_op[1:] - 1]


def _tardiness_bound(instance: Instance, lane: Lane) -> int:
    return TARDINESS.value(instance, lane, earliest_job_ends(instance, lane).tolist())


def _makespan_bound(instance: Instance, lane: Lane) -> int:
    from ijsp_cli.kernels.bounds import one_machine_bound
    from ijsp_cli.kernels.sorting import new_sorter

    work, size = quickest(instance, lane.durations), instance.operation_count
    head, tail = earliest_starts(instance, lane), work_after(instance, work)
    machine, shared = instance.machine_by_first_use, 0
    if instance.option_counts is not None:
        shared = _shared_work_bound(instance, head, work, tail)
        own = len(instance.machine_names) + np.arange(size)  # one with a choice waits for no other
        machine = np.where(instance.option_counts == 1, machine[instance.first_option[:-1]], own)
    ops, heap = np.arange(size, dtype=np.uint32), np.zeros((size + 1, 2), np.int64)
    return max(shared, one_machine_bound(machine, head, work, tail, ops, new_sorter(size), heap))


def _shared_work_bound(instance: Instance, head: Integers, work: Integers, tail: Integers) -> int:
    """A group of machines must share all the work that no other machine can do."""
    machines, first = instance.machine.tolist(), instance.first_option.tolist()
    sample = range(0, len(work), 1 + len(work) // 5000)
    choices = Counter(frozenset(machines[first[op] : first[op + 1]]) for op in sample)
    common = [
        group for group, _ in choices.most_common(min(_MOST_GROUP_WORK // len(machines), 100))
    ]
    bound = 0
    for group in (set(machines), *common):
        is_inside = np.isin(instance.machine, list(group))
        ops = np.flatnonzero(np.logical_and.reduceat(is_inside, instance.first_option[:-1]))
        # However many of them are used, each waits for a first operation and after a last one.
        waits = np.cumsum(
            (np.sort(head[ops]) + np.sort(tail[ops]))[: len(group)].tolist(), dtype=object
        )
        used = np.arange(1, len(waits) + 1).astype(object)
        bound = max(bound, (-(-(int(work[ops].sum()) + waits) // used)).min())
    return int(bound)


_BOUNDS: dict[Objective, Callable[[Instance, Lane], int]] = {
    MAKESPAN: _makespan_bound,
    TARDINESS: _tardiness_bound,
}
