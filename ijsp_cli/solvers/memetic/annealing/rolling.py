"""Annealing a large shop with due dates window by window, so that a move's cost is bounded.

A window is a stretch of the sequence. Its *exits* are the last operations of jobs inside it, and
the operations just behind it. The latter stand for all that follows: each gets due dates
and weights from the paths that lead on from it. That is an estimate, so a window's result is kept
only if the whole schedule is no worse for it.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ijsp_cli.kernels.real.exits import Paths, pass_back
from ijsp_cli.kernels.real.sequence import Exits
from ijsp_cli.model.parts import Floats
from ijsp_cli.solvers.memetic.annealing.annealer import Annealer
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Solution
from ijsp_cli.solvers.memetic.pace import ROLLING_WINDOW
from ijsp_cli.solvers.problem import Problem

_MOST_GAIN = 1.0  # an exit gains at most so many typical durations before another path is critical
_GAIN_WEIGHT = 0.3  # a gain counts less than a loss, since other paths are often nearly as long
_SWEEPS = 3  # the budget is shared among so many sweeps through the schedule


class Rolling:
    def __init__(self, problem: Problem, annealer: Annealer, budget: Budget, seed: int) -> None:
        self._problem, self._annealer, self._budget = problem, annealer, budget
        self._offsets, self._size = np.random.default_rng([seed, 2]), ROLLING_WINDOW
        # So that the warm-up, whose shop is too small for windows, compiles their kernel too.
        self._beyond(0, problem.instance.operation_count)

    def improved(
        self,
        solution: Solution,
        moves: float,
        temperatures: Callable[[float], tuple[float, float]],
        key_of: Callable[[Solution], tuple[float, ...]],
    ) -> Iterator[Solution]:
        """Yields the best schedule after each window, without end. `key_of` must load the annealer,
        and `temperatures` takes the number of moves for each operation."""
        annealer, size = self._annealer, self._size
        first, last = len(annealer.shop.front), len(solution.order) - size
        each, best = moves / _SWEEPS / (2 * len(solution.order) / size), key_of(solution)
        while True:
            offset = first + self._offsets.integers(size // 2)
            for begin in sorted({min(first, last), last, *range(offset, last, size // 2)}):
                annealer.load(solution, by_time=True)
                with annealer.within(
                    max(begin, first), begin + size, self._exits(begin, begin + size)
                ):
                    annealer.anneal(each, *temperatures(each / size))
                trial = annealer.best
                if (key := key_of(trial)) <= best:
                    best, solution = key, trial
                yield solution

    def _exits(self, first: int, stop: int) -> Exits:
        instance = self._problem.instance
        shop = self._annealer.shop
        sequence = self._annealer.sequence
        size, whole = instance.operation_count, sequence.exits
        place, (earlier, later) = sequence.place[:size], instance.precedences
        is_inside = (first <= place) & (place < stop)
        is_behind = (sequence.place[sequence.previous[:size]] < stop) & ~shop.is_unlimited[
            shop.machine[sequence.option]
        ]
        is_behind[later[is_inside[earlier]]] = True
        ops, jobs = np.flatnonzero(is_behind & (place >= stop)), np.flatnonzero(is_inside[whole.op])
        losses, gains, stakes, flows = np.stack(
            [self._beyond(lane, stop)[:, ops] for lane in range(len(sequence.ends))], axis=1
        )
        has_flow = flows.any(axis=0)
        columns = (
            (whole.op[jobs], ops, ops[has_flow]),
            (whole.weight[jobs], stakes.mean(axis=0), _GAIN_WEIGHT * flows.mean(axis=0)[has_flow]),
            (whole.wait[jobs], np.zeros(len(ops) + has_flow.sum())),
            (whole.dues[:, jobs], losses, gains[:, has_flow]),
        )
        op, *others = (np.ascontiguousarray(np.hstack(parts)) for parts in columns)
        return Exits(op.astype(np.uint32), *others)

    def _beyond(self, lane: int, stop: int) -> Floats:
        """For each node, in rows: the due dates from which it loses and down to which it gains,
        and the weights of the two."""
        shop, sequence = self._annealer.shop, self._annealer.sequence
        jobs, ends = sequence.exits, sequence.ends[lane]
        spare = jobs.dues[lane] - ends[jobs.op] - jobs.wait
        weights = jobs.weight * ((spare >= 0) | self._problem.goal.objective.is_a_time)
        flow, stake = np.zeros((2, len(ends)))
        paths = Paths(flow, np.full(len(ends), np.inf), stake, np.zeros(len(ends), np.uint32))
        paths.slack[jobs.op] = np.where(weights > 0, spare.clip(0), np.inf)
        paths.flow[jobs.op], paths.stake[jobs.op] = weights * (spare < 0), weights
        pass_back(shop, sequence, lane, stop, paths)
        flow = paths.flow * (sequence.place[paths.cause] < stop)
        return np.array(
            [ends + paths.slack, ends - _MOST_GAIN * self._annealer.typical, paths.stake, flow]
        )
