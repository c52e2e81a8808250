"""The search for what is executed: first at the mean durations, then in samples of scenarios.

Every schedule is validated on one larger sample, and each round of search draws a new small one. So
the search cannot fit its sample, and the population chooses by scenarios from the start.
"""

import math

import numpy as np

from ijsp_cli.kernels.search import scenarios
from ijsp_cli.kernels.search.lateness import TieBreak
from ijsp_cli.kernels.search.moves import new_sampled_moves
from ijsp_cli.kernels.simd import zeros_for
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Member, Solution
from ijsp_cli.solvers.memetic.tabu.local_search import TabuRunner
from ijsp_cli.solvers.memetic.tabu.pairs import PairImprover
from ijsp_cli.solvers.memetic.tabu.sampling import ScenarioDrawer
from ijsp_cli.solvers.problem import Problem, at_mean_durations

_TENURE, _LATE_TENURE = (6, 14), (2, 6)
_FREQUENCY_PENALTY = 0.1  # of a mean duration
_REACH, _SAMPLE = 3, 8  # as in the search for tardiness
_RISK_WEIGHT = 2.3  # which gives the 95th percentile of a normal distribution
# Operations. With more, makespans spread alike, and weighing the worse lanes mostly adds noise.
_FULL_RISK_WEIGHT = 100
_COST, _LATE_COST = 7.0, 4.0  # of a move in scenarios, in moves at the mean durations
# The budget's share that is spent at the mean durations, by the intervals' spread about them.
_SPREADS, _SPLITS = (0.1, 0.25), (0.8, 0.25)
_ROUND = 0.3  # moves in one sample, for each operation
_PATIENCE, _PATIENCE_ALONE = 3, 2000  # rounds without gain that end a member's search


class _ScenarioSearch(TabuRunner):
    def __init__(self, problem: Problem, sampling: ScenarioDrawer, plain: PairImprover) -> None:
        shop, is_late = sampling.shop, problem.goal.objective is not MAKESPAN
        tenure, mean = _LATE_TENURE if is_late else _TENURE, float(shop.duration["slots"].mean())
        settings = plain.settings._replace(
            depth=2**62,
            min_tenure=tenure[0],
            max_tenure=tenure[1],
            frequency_penalty=_FREQUENCY_PENALTY * mean,
            workload_weight=0.1,
        )
        super().__init__(shop, plain.budget, plain.rng, settings)
        self.cost = _LATE_COST if is_late else _COST
        self._scoring = (
            scenarios.TriedMoves(zeros_for(shop.duration, len(shop.job) + 1))
            if is_late
            else scenarios.Estimates(1.0)
        )
        self.moves = new_sampled_moves(shop, _REACH, _SAMPLE)
        tie_break = TieBreak(0.01 * problem.lightest, 0.02) if is_late else TieBreak(1.0, 1.0)
        risk_weight = _RISK_WEIGHT if sampling.quantile else 0.0
        risk_weight *= 1 if is_late else min(_FULL_RISK_WEIGHT / len(shop.job), 1)
        self._sample = scenarios.new_sample(shop, risk_weight, tie_break)

    def load(self, solution: Solution) -> None:
        super().load(solution)
        self._sample.record[0] = np.inf

    def advance(self, steps: int) -> int:
        return scenarios.search_scenarios(self.state, self._sample, self._scoring, steps)


class ExecutedImprover:
    sampling = ScenarioDrawer
    size_share = 0.3  # of the moves, as they count for the population's size

    def __init__(
        self, problem: Problem, budget: Budget, seed: int, kind: type[PairImprover]
    ) -> None:
        """`kind` is the search at the mean durations."""
        instance, self._goal, self._budget = problem.instance, problem.goal, budget
        at_means = Goal(problem.goal.objective)
        plain = Problem(at_mean_durations(instance, self._goal), at_means)
        self._plain = kind(plain, budget, seed)
        self._plain.is_a_surrogate = True
        self._first = self._plain.first(None)
        self._sampling = self.sampling(problem, Schedule.of(instance, *self._first), seed)
        self._search = _ScenarioSearch(problem, self._sampling, self._plain)
        self._operations, self._is_alone, self._is_new = instance.operation_count, False, True
        self._ticks = 10 ** self._goal.objective.decimals(instance)
        lo, hi = instance.lo.sum(dtype=float), instance.hi.sum(dtype=float)
        self._split = float(np.interp((hi - lo) / (hi + lo), _SPREADS, _SPLITS))

    def shape(self, moves: float) -> tuple[int, int]:
        size, depth = self._plain.shape(
            self.size_share * moves * (self._split + (1 - self._split) / self._search.cost)
        )
        self._is_alone = size == 2
        return (2, 10**9) if self._is_alone else (size, depth)

    def set_depth(self, depth: int) -> None:
        self._plain.set_depth(min(depth, 100 * self._operations))

    def first(self, noise: np.random.Generator | None) -> Solution:
        return self._first if noise is None else self._plain.first(noise)

    def between(self, first: Member, second: Member, noise: np.random.Generator) -> Solution:
        self._is_new = False
        return self._plain.between(first, second, noise)

    def improved(self, solution: Solution) -> Member:
        budget, best = self._budget, None
        if self._is_new or budget.progress(0) < self._split:
            most = self._split * budget.expected_moves if self._is_alone else math.inf
            best = self._validated(self._plain.improved(solution, most))
            if (
                not self._is_alone
                and budget.progress(0) < self._split
                and solution is not self._first
            ):
                return best
            solution = Solution(best.order, best.option)
        idle, patience = 0, _PATIENCE_ALONE if self._is_alone else _PATIENCE
        gained_at = budget.used
        while best is None or (idle < patience and not budget.is_spent_since(gained_at)):
            self._sampling.redraw(self._search.rng)
            solution = self._search.searched(solution, _ROUND * self._operations + 20)
            member, idle = self._validated(self._plain.member(solution)), idle + 1
            if best is None or member.key < best.key:
                best, idle, gained_at = member, 0, budget.used
                budget.watch.offer(self.shown(best))
        return best

    def shown(self, member: Member) -> float:
        return member.key[0] / self._sampling.scale / self._ticks

    def _validated(self, member: Member) -> Member:
        late, end = self._sampling.validate(member.order, member.option)
        self._budget.used += self._sampling.batches
        return member._replace(key=(end,) if self._goal.objective is MAKESPAN else (late, end))
