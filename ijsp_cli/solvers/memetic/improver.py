"""What the population needs of a search: first schedules, children, and their improvement."""

import math
from abc import abstractmethod
from typing import NamedTuple, Protocol

import numpy as np

from ijsp_cli.kernels.jit import Array
from ijsp_cli.kernels.rng import new_rng
from ijsp_cli.kernels.search import dispatch, tabu
from ijsp_cli.solvers.bounds import work_after
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.local_search import Draft, LocalSearch
from ijsp_cli.solvers.problem import Problem

# A lexicographic ranking works mainly on its first end.
_HI_SHARE = {"total": 0.5, "lo": 0.15, "hi": 0.85}


class Member(NamedTuple):
    key: tuple[float, ...]
    values: tuple[int, ...]  # the goal's
    order: Array  # by time
    option: Array
    starts: Array  # by operation
    marks: Array  # two members are as far apart as the sum of the differences in these
    thrift: float  # with which it was found


class Improver(Protocol):
    def __init__(self, problem: Problem, budget: Budget, seed: int) -> None: ...

    def shape(self, moves: float) -> tuple[int, int]:
        """The first population's size and the search depth that suit a budget."""

    def set_depth(self, depth: int) -> None: ...

    def first(self, noise: np.random.Generator | None) -> Draft:
        """The best guess, or with `noise` any of many."""

    def between(self, first: Member, second: Member, noise: np.random.Generator) -> Draft: ...

    def improved(self, draft: Draft) -> Member: ...

    def shown(self, member: Member) -> float:
        """Its objective in the user's units."""


class PairImprover(LocalSearch):
    """What the objectives share when they search in the ranking's two lanes."""

    is_a_stand_in = False  # for another goal, which its values say little about

    def __init__(self, problem: Problem, budget: Budget, seed: int) -> None:
        super().__init__(problem.shop, budget, new_rng(seed), _tactics(problem))
        self.problem, self._floor = problem, dispatch.new_floor(self.shop)
        self._first_options = problem.instance.first_option[:-1].astype(np.uint32)
        self._option_work = problem.durations.sum(axis=1)  # at lo + hi
        self._work = np.minimum.reduceat(self._option_work, self._first_options)
        self._work_left = self._work + work_after(problem.instance, self._work)

    @abstractmethod
    def shape(self, moves: float) -> tuple[int, int]: ...

    @abstractmethod
    def first(self, noise: np.random.Generator | None) -> Draft: ...

    @abstractmethod
    def between(self, first: Member, second: Member, noise: np.random.Generator) -> Draft: ...

    @abstractmethod
    def best_values(self) -> tuple[int, ...]:
        """Since the last `load`."""

    def set_depth(self, depth: int) -> None:
        self.tactics = self.tactics._replace(depth=depth)

    def improved(self, draft: Draft, most_moves: float = math.inf) -> Member:
        return self.member(self.searched(draft, most_moves))

    def shown(self, member: Member) -> float:
        return self.problem.midpoint(sum(member.values[:2]))

    def report(self) -> None:
        if not self.is_a_stand_in:
            self.budget.watch.offer(self.problem.midpoint(sum(self.best_values()[:2])))

    def member(self, draft: Draft) -> Member:
        self.load(draft)  # which puts its operations in order of time
        values, order = self.best_values(), self.graph.order.copy()
        starts = (self.graph.before.length - self.graph.duration)[:-1].sum(axis=1)
        marks, key = self._marks(order, draft.option), self.problem.goal.key_of(values)
        return Member(key, values, order, draft.option, starts, marks, self.tactics.thrift)

    def random_options(self, noise: np.random.Generator, blur: float) -> Array:
        """The quickest machines, as they look through so much noise."""
        seen = np.log1p(self._option_work) + blur * noise.gumbel(size=len(self._option_work))
        by_operation = np.lexsort((seen, self.problem.instance.operation))
        return by_operation[self._first_options].astype(np.uint32)

    def _dispatched(self, urgency: Array, option: Array | None = None, thrift: float = 0) -> Draft:
        """No machine waits while work is ready. Without `option`, it chooses the machines too."""
        order = np.zeros(len(urgency), np.uint32)
        draft = Draft(order, self._first_options.copy() if option is None else option)
        if self.problem.is_wide:
            thrift = float(thrift if option is None else -1)
            dispatch.dispatch_wide(self.shop, self._floor, urgency, *draft, thrift)
        else:
            dispatch.dispatch(self.shop, self._floor, urgency, order)
        return draft

    def _marks(self, order: Array, option: Array) -> Array:
        """Each operation's turn on its machine; with choices, that in the shop, and its option."""
        marks, turns = np.empty(len(order), np.int32), np.arange(len(order))
        if not self.problem.instance.has_choices:
            marks[order[np.argsort(self.shop.machine[order], kind="stable")]] = turns
            return marks
        marks[order] = turns
        taken = np.zeros(len(self.shop.machine), np.int32)
        taken[option] = len(self.shop.load)  # as far as one place on a machine is in the shop
        return np.concatenate([marks, taken])


def _tactics(problem: Problem) -> tabu.Tactics:
    ranking = problem.goal.ranking
    first, second = np.array([ranking.first, ranking.second])
    lo, hi = (first + second / (float(problem.durations[:, 1].sum()) + 1)).tolist()
    hi_share = _HI_SHARE[ranking.figures[0]] if ranking.sees_intervals else 1.0
    goal = problem.best_key[-2], problem.best_key[-1]
    return tabu.Tactics(0, 0, 0, hi_share, goal, (lo, hi), ((lo, hi), (lo, hi)), 0.0)
