"""From an instance to the kernels' arrays, and from their numbers back to times."""

from functools import cached_property

import numpy as np

from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance, Integers
from ijsp_cli.model.ranking import Ranking
from ijsp_cli.solvers.base import Bounds

DECODER_TYPES = ("int16", "int32", "int64")
GRAPH_TYPES = ("int32", "int64")


def scaled_durations(instance: Instance, ranking: Ranking) -> tuple[Integers, int]:
    """(lo, hi) rows as the ranking sees them, and the common factor taken out of them."""
    durations = np.stack([instance.lane(name).durations for name in ranking.lanes], axis=1)
    unit = max(int(np.gcd.reduce(durations, axis=None)), 1)
    return durations // unit, unit


def time_type(durations: Integers, types: tuple[str, ...]) -> str:
    """The narrowest type that cannot overflow.

    No schedule lasts longer than all its durations together. The decoder stays within that;
    an estimate in the graph adds up to three paths.
    """
    peak = int(durations[:, 1].sum()) * (1 if types == DECODER_TYPES else 3)
    return next(name for name in types if peak < np.iinfo(name).max)


def work_after(instance: Instance, durations: Integers) -> Integers:
    """For each operation, the work left in its job once it has ended."""
    done = np.cumsum(durations)
    return done[instance.first_op[1:] - 1][instance.job] - done


class Problem:
    def __init__(self, instance: Instance, goal: Goal, types: tuple[str, ...]) -> None:
        from ijsp_cli.kernels.shop import Shop

        self.instance, self.ranking = instance, (ranking := goal.ranking)
        durations, self.unit = scaled_durations(instance, ranking)
        machine = instance.machine_by_first_use
        indices = (instance.first_op, instance.job, machine, np.bincount(machine))
        first_op, job, machine32, load = (values.astype(np.uint32) for values in indices)
        durations = durations.astype(time_type(durations, types))
        self.shop = Shop(first_op, job, machine32, load, durations, (ranking.first, ranking.second))

    def ticks(self, lo: int, hi: int) -> tuple[int, int]:
        return int(lo) * self.unit, int(hi) * self.unit

    def midpoint(self, lo_plus_hi: float) -> float:
        parts = 2 * self.instance.lane(self.ranking.lanes[0]).parts
        return float(lo_plus_hi) * self.unit / (parts * 10**self.instance.decimals)

    @cached_property
    def bounds(self) -> Bounds:
        lo, hi = self.instance.lo, self.instance.hi
        # The longest path is convex, so a bound at the durations lo + hi also bounds C_lo + C_hi.
        at_lo, at_hi, total = map(self._one_machine_bound, (lo, hi, lo + hi))
        return Bounds(
            at_lo, at_hi, max(total, at_lo + at_hi) if self.ranking.sees_intervals else total
        )

    def goal(self, bounds: Bounds) -> tuple[int, int]:
        """The best rank that the bounds leave possible, in the kernels' units."""
        lo, hi, total = (-(-bound // self.unit) for bound in bounds)
        if not self.ranking.sees_intervals:
            return self.ranking.key(total, total)
        return self.ranking.best_possible(lo, hi, total)

    def _one_machine_bound(self, durations: Integers) -> int:
        from ijsp_cli.kernels.bounds import one_machine_bound
        from ijsp_cli.kernels.sorting import new_sorter

        instance, size = self.instance, len(durations)
        tail = work_after(instance, durations)
        head = (tail + durations)[instance.first_op[instance.job]] - tail - durations
        ops, heap = np.arange(size, dtype=np.uint32), np.zeros((size + 1, 2), np.int64)
        machine = instance.machine_by_first_use
        return one_machine_bound(machine, head, durations.copy(), tail, ops, new_sorter(size), heap)
