"""The search for a classical shop's makespan, whose first schedules are packed into a horizon.

It starts from the lower bound as the horizon, runs `kernels/search/packing.py`, and lengthens the
horizon while the jobs and the machines cannot agree on times within it. This beats a dispatch rule,
which never lets a machine wait and so holds up long jobs at every step.
"""

import math

import numpy as np

from ijsp_cli.kernels.jit import Array
from ijsp_cli.kernels.search import packing
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Solution
from ijsp_cli.solvers.memetic.tabu.local_search import TabuRunner
from ijsp_cli.solvers.memetic.tabu.makespan import MakespanImprover
from ijsp_cli.solvers.problem import Problem

_NOISE = 0.02  # on each job's place in time, in horizons
# The horizon grows until jobs and machines are so far apart, in mean durations: first and last.
_APART = 0.3, 0.06
_STAGES, _STRETCH = 50, 0.6  # how often the horizon changes, and how far it can in all
# A rule that comes so near the bound often reaches it within this share of the budget.
_NEARLY, _PROBE = 0.01, 0.02
_SMALL = 300  # operations; packed schedules are alike, and with fewer, variety is worth more
_ROUND_COST = 12  # in moves of a graph of the same size


class PackingImprover(MakespanImprover):
    _share, _most_rounds = 0.15, 2000  # of the budget; for one schedule

    def __init__(self, problem: Problem, budget: Budget, seed: int) -> None:
        super().__init__(problem, budget, seed)
        instance, scale = problem.instance, max(float(self._work.mean()), 1.0)
        work, size = self._work / scale, instance.operation_count
        self._packing = packing.Packing(
            np.arange(size, dtype=np.uint32),
            instance.first_op.astype(np.int64),
            np.zeros(size, np.uint32),
            np.concatenate([[0], np.cumsum(self.shop.load, dtype=np.int64)]),
            work,
            work + 0.01,
            *np.zeros((4, size)),
            np.zeros((size, 3)),  # type: ignore[call-arg]
        )
        parts = instance.lane(problem.goal.ranking.lanes[0]).parts
        self._bound = max(problem.bounds[-1].total * parts / problem.unit / scale, 1e-9)
        whole = self._work_left[instance.first_op[:-1]][instance.job]
        self._spread = (whole - self._work_left + self._work / 2) / np.maximum(whole, 1)
        self._round_cost, self._rounds = float(_ROUND_COST), 100

    def shape(self, moves: float) -> tuple[int, int]:
        size, depth = super().shape(moves)
        rounds = self._share * moves / (1 if size == 2 else size) / self._round_cost
        self._rounds = min(round(rounds), self._most_rounds)
        return size, depth

    def first(self, noise: np.random.Generator | None) -> Solution:
        """Each job begins spread evenly over the horizon. In very short runs the rule wins."""
        if noise is not None and len(self._spread) < _SMALL and noise.random() < 0.5:
            return super().first(noise)
        if noise is not None:
            shift = _NOISE * noise.normal(size=len(self.shop.first_op))[self.shop.job]
            return self._packed(self._spread + shift)
        by_rule = super().first(None)
        key = self.member(by_rule).key
        if key[0] <= (1 + _NEARLY) * self.problem.best_key[0]:
            moves = _PROBE * self.budget.expected_moves / self.cost
            key = self.member(by_rule := TabuRunner.searched(self, by_rule, moves)).key
        if key <= self.problem.best_key or self.budget.reason():
            return by_rule
        packed = self._packed(self._spread)
        return packed if self.member(packed).key < key else by_rule

    def _packed(self, places: Array) -> Solution:
        state, horizon = self._packing, self._bound
        state.middles[:], state.multiplier[:] = places * horizon, 0
        state.by_machine[:] = np.lexsort((places, self.shop.machine))
        stages = max(min(_STAGES, self._rounds // 10), 1)
        for wanted in np.geomspace(*_APART, stages, endpoint=False).tolist():
            if (apart := self._iterate(horizon, max(self._rounds // stages, 1))) is None:
                break
            excess = min(max(math.log(apart / wanted + 1e-9), -1), 1)
            wider = max(self._bound, horizon * (1 + _STRETCH / max(stages, 20) * excess))
            state.middles[:] *= wider / horizon
            horizon = wider
        jobs = self.shop.job[np.argsort(state.middles, kind="stable")]
        order = np.empty(len(jobs), np.uint32)
        order[np.argsort(jobs, kind="stable")] = state.by_job  # in order, whatever the rounding
        return Solution(order, self._first_options.copy())

    def _iterate(self, horizon: float, rounds: int) -> float | None:
        """None if the budget ran out."""
        left, apart = rounds, 0.0

        def iterate(steps: int) -> bool:
            nonlocal left, apart
            apart = packing.iterate(self._packing, horizon, min(steps, left))
            left -= min(steps, left)
            return not left

        self.budget.in_slices("pack", iterate)
        self.budget.used += round((rounds - left) * self._round_cost)
        return None if left else apart
