"""Lower bounds that hold for every schedule of an instance.

The makespan is bounded by the one-machine relaxation and by the work that a group of machines or
operators must share. Any other objective is bounded by each job being alone in the shop.
"""

from collections import Counter
from decimal import Decimal

import numpy as np

from ijsp_cli.model.distributions import mean_lane
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, Objective
from ijsp_cli.model.parts import Integers
from ijsp_cli.model.ranking import Ranking
from ijsp_cli.model.shop_data import Lane
from ijsp_cli.solvers.base import Bounds

_MOST_GROUP_WORK = 2_000_000  # groups of machines × options


def bounds_for(instance: Instance, objective: Objective, ranking: Ranking) -> Bounds:
    # The longest path is convex, and so is tardiness. So a bound at the durations lo + hi also
    # bounds the sum of the values at lo and at hi.
    lo, hi, total = (bound_in(instance, objective, instance.lane(n)) for n in ("lo", "hi", "mid"))
    if ranking.is_fuzzy:
        return Bounds(lo, hi, _fuzzy_bound(instance, objective, lo + hi))
    if not objective.is_a_time:  # a count, unlike a time, does not double with the durations
        total *= 2
    if not objective.is_convex_in(instance):
        return Bounds(lo, hi, lo + hi if ranking.lanes == ("lo", "hi") else min(total, lo + hi))
    return Bounds(lo, hi, max(total, lo + hi) if ranking.lanes == ("lo", "hi") else total)


def _fuzzy_bound(instance: Instance, objective: Objective, on_the_ends: int) -> int:
    """On a + 2b + c: lane by lane, or by convexity at the sum of the lanes."""
    ends, modes = instance.lane("mid"), instance.lane("mode")
    bound = on_the_ends + bound_in(instance, objective, modes)
    if not objective.is_convex_in(instance):
        return bound
    total = Lane(ends.durations + modes.durations, 2 * ends.releases, 2 * ends.dues, parts=4)
    return max(bound, bound_in(instance, objective, total))


def bound_on_the_mean(instance: Instance, goal: Goal) -> Decimal | None:
    """By convexity, a bound at the mean durations holds for the true mean over scenarios."""
    if not goal.objective.is_convex_in(instance):
        return None
    lane = mean_lane(instance, goal.distribution)
    thousandths = 1000 * bound_in(instance, goal.objective, lane) // lane.parts
    return goal.objective.in_units(instance, thousandths, parts=1000)


def bound_in(instance: Instance, objective: Objective, lane: Lane) -> int:
    lane = _without_overlaps(instance, lane)
    if objective is MAKESPAN:
        return _makespan_bound(instance, lane)
    return objective.value(instance, lane, times_alone(instance, lane)[1].tolist())


def _without_overlaps(instance: Instance, lane: Lane) -> Lane:
    """Of running steps that overlap, only the longest counts."""
    return lane._replace(durations=lane.durations * ~instance.overlapped[instance.operation])


def work_after(instance: Instance, work: Integers) -> Integers:
    """For each operation, the work left in its job once it has ended."""
    done = np.cumsum(work)
    return done[instance.last_op][instance.job] - done


def times_alone(instance: Instance, lane: Lane) -> tuple[Integers, Integers]:
    """Each operation's earliest start and each job's earliest end, with no wait for a machine."""
    lane = _without_overlaps(instance, lane)
    work = instance.least(lane.durations)
    if instance.release is None and not instance.constraints:
        left = work + work_after(instance, work)
        return left[instance.first_op[instance.job]] - left, left[instance.first_op[:-1]]
    of_machines = instance.open_hours(lane.parts)
    hours = [of_machines[machine] for machine in instance.machine.tolist()]
    durations, starts = lane.durations.tolist(), lane.releases.tolist()
    waits, job_ends = (lane.parts * instance.waits).tolist(), [0] * len(instance.job_names)
    for job in instance.job_order:
        for op in instance.operations_of(job):
            awaited = (job_ends[other] for other in instance.awaited_jobs.get(op, ()))
            starts[op] = max(starts[op], job_ends[job], *awaited)
            ends = (
                hours[each].finish(starts[op], durations[each]) for each in instance.options_of(op)
            )
            job_ends[job] = min(ends) + waits[op]
    return np.array(starts), np.array(job_ends)


def tails_of(instance: Instance, work: Integers, parts: int) -> Integers:
    """For each operation, the longest path of `work` and waits after it, through other jobs too."""
    waits = parts * instance.waits
    tails = work_after(instance, work + waits) + waits
    beyond = np.zeros(len(instance.job_names), np.int64)  # the longest path after each job's end
    for job in reversed(instance.job_order) if instance.awaited_jobs else ():
        for op in instance.operations_of(job):
            for other in instance.awaited_jobs.get(op, ()):
                beyond[other] = max(beyond[other], work[op] + tails[op] + beyond[job])
    return tails + beyond[instance.job]


def _makespan_bound(instance: Instance, lane: Lane) -> int:
    from ijsp_cli.kernels.bounds import one_machine_bound
    from ijsp_cli.kernels.sorting import new_sorter

    work, size = instance.least(lane.durations), instance.operation_count
    (head, job_ends), tail = times_alone(instance, lane), tails_of(instance, work, lane.parts)
    machine, shared = instance.queue, int(job_ends.max())
    if instance.option_counts is not None:
        machines = np.where(instance.unlimited[instance.machine], -1, instance.machine)
        shared = max(shared, _shared_work_bound(instance, machines, head, work, tail))
        own = int(machine.max()) + 1 + np.arange(size)  # one with a choice waits for no other
        has_choice = instance.most(instance.choice) > 0
        has_choice |= instance.unlimited[instance.machine[instance.first_option[:-1]]]
        machine = np.where(has_choice, own, machine[instance.first_option[:-1]])
    if instance.holds:  # running steps may share an operator
        attended = instance.least(instance.attended_work(lane))
        operators = np.where(instance.running[instance.operation], -1, instance.operator)
        shared = max(shared, _shared_work_bound(instance, operators, head, attended, tail))
    ops, heap = np.arange(size, dtype=np.uint32), np.zeros((size + 1, 2), np.int64)
    return max(shared, one_machine_bound(machine, head, work, tail, ops, new_sorter(size), heap))


def _shared_work_bound(
    instance: Instance, server: Integers, head: Integers, work: Integers, tail: Integers
) -> int:
    """A group of machines, or of operators, must share all the work that no other can do. `server`
    gives each option's, or -1 where it waits for none."""
    machines, first = server.tolist(), instance.first_option.tolist()
    sample = range(0, len(work), 1 + len(work) // 5000)
    choices = Counter(frozenset(machines[first[op] : first[op + 1]]) for op in sample)
    common = [
        group for group, _ in choices.most_common(min(_MOST_GROUP_WORK // len(machines), 100))
    ]
    bound = 0
    for group in (set(machines) - {-1}, *common):
        is_inside = np.isin(server, list(group))
        ops = np.flatnonzero(np.logical_and.reduceat(is_inside, instance.first_option[:-1]))
        if -1 in group or not len(ops):
            continue
        # However many of them are used, each waits for a first operation and after a last one.
        waits = np.cumsum(
            (np.sort(head[ops]) + np.sort(tail[ops]))[: len(group)].tolist(), dtype=object
        )
        used = np.arange(1, len(waits) + 1).astype(object)
        bound = max(bound, (-(-(int(work[ops].sum()) + waits) // used)).min())
    return int(bound)
