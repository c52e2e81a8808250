"""What the tabu searches in a ranking's two lanes share, whatever their objective."""

import math
from abc import abstractmethod

import numpy as np

from ijsp_cli.kernels.jit import Array
from ijsp_cli.kernels.rng import new_rng
from ijsp_cli.kernels.search import dispatch, tabu
from ijsp_cli.solvers.bounds import work_after
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Improver, Member, Solution, positions_of
from ijsp_cli.solvers.memetic.tabu.local_search import TabuRunner
from ijsp_cli.solvers.problem import Problem

# A lexicographic ranking works mainly on its first end.
_HI_SHARE = {"total": 0.5, "lo": 0.15, "hi": 0.85}


class PairImprover(TabuRunner, Improver):
    is_a_surrogate = False  # for another goal, which its values say little about

    def __init__(self, problem: Problem, budget: Budget, seed: int) -> None:
        super().__init__(problem.shop, budget, new_rng(seed), _tabu_settings(problem))
        self.problem, self._dispatch_state = problem, dispatch.new_dispatch_state(self.shop)
        self._first_options = problem.instance.first_option[:-1].astype(np.uint32)
        self._option_work = problem.durations.sum(axis=1)  # at lo + hi
        self._work = np.minimum.reduceat(self._option_work, self._first_options)
        self._work_left = self._work + work_after(problem.instance, self._work)

    @abstractmethod
    def best_values(self) -> tuple[int, ...]:
        """The values of the best schedule since the last `load`."""

    def set_depth(self, depth: int) -> None:
        self.settings = self.settings._replace(depth=depth)

    def improved(self, solution: Solution, most_moves: float = math.inf) -> Member:
        return self.member(self.searched(solution, most_moves))

    def shown(self, member: Member) -> float:
        return self.problem.midpoint(sum(member.values[:2]))

    def report(self) -> None:
        if not self.is_a_surrogate:
            self.budget.watch.offer(self.problem.midpoint(sum(self.best_values()[:2])))

    def member(self, solution: Solution) -> Member:
        self.load(solution)  # which puts its operations in order of time
        values, order = self.best_values(), self.graph.order.copy()
        starts = (self.graph.before.length - self.graph.duration)[:-1].sum(axis=1)
        positions = positions_of(self.problem.instance, order, solution.option)
        key = self.problem.goal.key_of(values)
        return Member(
            key, values, order, solution.option, starts, positions, self.settings.workload_weight
        )

    def random_options(self, noise: np.random.Generator, blur: float) -> Array:
        """The quickest machines, as they look through so much noise."""
        seen = np.log1p(self._option_work) + blur * noise.gumbel(size=len(self._option_work))
        by_operation = np.lexsort((seen, self.problem.instance.operation))
        return by_operation[self._first_options].astype(np.uint32)

    def _dispatched(
        self, urgency: Array, option: Array | None = None, workload_weight: float = 0
    ) -> Solution:
        """No machine waits while work is ready. Without `option`, it chooses the machines too."""
        order = np.zeros(len(urgency), np.uint32)
        solution = Solution(order, self._first_options.copy() if option is None else option)
        if self.problem.is_flexible:
            workload_weight = float(workload_weight if option is None else -1)
            dispatch.dispatch_flexible(
                self.shop, self._dispatch_state, urgency, *solution, workload_weight
            )
        else:
            dispatch.dispatch(self.shop, self._dispatch_state, urgency, order)
        return solution


def _tabu_settings(problem: Problem) -> tabu.TabuSettings:
    ranking = problem.goal.ranking
    first, second = np.array([ranking.first, ranking.second])
    lo, hi = (first + second / (float(problem.durations[:, 1].sum()) + 1)).tolist()
    hi_share = _HI_SHARE[ranking.figures[0]] if ranking.sees_intervals else 1.0
    goal = problem.best_key[-2], problem.best_key[-1]
    return tabu.TabuSettings(0, 0, 0, hi_share, goal, (lo, hi), ((lo, hi), (lo, hi)), 0.0)
