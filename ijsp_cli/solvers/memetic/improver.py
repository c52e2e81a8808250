"""What the population needs of a local search: first schedules, children, and their improvement."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array
from ijsp_cli.kernels.rng import new_rng
from ijsp_cli.kernels.search import dispatch, graph, tabu
from ijsp_cli.solvers.bounds import work_after
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.problem import Problem

_SLICE_SECONDS = 0.002
_MOVES_PER_START = 50  # what building and keeping a schedule costs, in moves
# A lexicographic ranking works mainly on its first end.
_HI_SHARE = {"total": 0.5, "lo": 0.15, "hi": 0.85}
_OTHER_MACHINE = 1.0  # counts in a distance as so many places in every machine's order


class Draft(NamedTuple):
    order: Array  # all operations, each job's in their order
    option: Array  # by operation


class Member(NamedTuple):
    key: tuple[float, ...]
    values: tuple[int, ...]  # the goal's
    order: Array  # by time
    option: Array
    starts: Array  # by operation
    marks: Array  # two members are as far apart as the sum of the differences in these


class Improver(ABC):
    def __init__(self, problem: Problem, budget: Budget, seed: int) -> None:
        self._problem, self._budget, self._rng = problem, budget, new_rng(seed)
        self._shop = shop = problem.shop
        self._graph, self._floor = graph.new_graph(shop), dispatch.new_floor(shop)
        self._memory = tabu.new_memory(shop)
        self._first_options = problem.instance.first_option[:-1].astype(np.uint32)
        work = problem.durations.sum(axis=1)
        self._work = np.minimum.reduceat(work, self._first_options)  # at lo + hi
        self._work_left = self._work + work_after(problem.instance, self._work)
        self._slices: dict[str, int] = {}
        self._tactics = self._plain_tactics()

    @abstractmethod
    def shape(self, moves: float) -> tuple[int, int]:
        """The first population's size and the search depth that suit a budget."""

    @abstractmethod
    def first(self, noise: np.random.Generator | None) -> Draft:
        """The best guess, or with `noise` any of many."""

    @abstractmethod
    def between(self, first: Member, second: Member, noise: np.random.Generator) -> Draft: ...

    @abstractmethod
    def _search(self, steps: int) -> int:
        """Go on from the loaded schedule. Fewer steps made means that the search is over."""

    @abstractmethod
    def _load(self, draft: Draft) -> tuple[int, ...]:
        """Start a search from the draft, and return its values."""

    def set_depth(self, depth: int) -> None:
        self._tactics = self._tactics._replace(depth=depth)

    def improved(self, draft: Draft) -> Member:
        budget, memory = self._budget, self._memory
        self._load(draft)

        def search(steps: int) -> bool:
            steps = min(steps, budget.moves - budget.used) if budget.moves else steps
            made = self._search(steps)
            budget.used += made
            return made < steps

        self._in_slices("search", search)
        budget.used += _MOVES_PER_START
        # Loading the best again puts its operations in order of time.
        option = memory.best_option.copy()
        values = self._load(Draft(memory.best_order.copy(), option))
        order = self._graph.order.copy()
        starts = (self._graph.before.length - self._graph.duration)[:-1].sum(axis=1)
        key = self._problem.goal.key_of(values)
        return Member(key, values, order, option, starts, self._marks(order, option))

    def _build(self, draft: Draft) -> None:
        if self._problem.is_wide:
            self._graph.option[:] = draft.option
        tabu.begin_search(self._shop, self._graph, self._memory, self._tactics, draft.order)

    def _dispatched(self, urgency: Array, option: Array | None = None, thrift: float = 0) -> Draft:
        """No machine waits while work is ready. Without `option`, it chooses the machines too."""
        order = np.zeros(len(urgency), np.uint32)
        draft = Draft(order, self._first_options.copy() if option is None else option)
        if self._problem.is_wide:
            thrift = float(thrift if option is None else -1)
            dispatch.dispatch_wide(self._shop, self._floor, urgency, *draft, thrift)
        else:
            dispatch.dispatch(self._shop, self._floor, urgency, order)
        return draft

    def _random_options(self, noise: np.random.Generator, blur: float) -> Array:
        """The quickest machines, as they look through so much noise."""
        instance, work = self._problem.instance, self._problem.durations.sum(axis=1)
        seen = np.log1p(work) + blur * noise.gumbel(size=len(work))
        return np.lexsort((seen, instance.operation))[self._first_options].astype(np.uint32)

    def _marks(self, order: Array, option: Array) -> Array:
        marks = np.empty(len(order), np.int32)
        if not self._problem.instance.has_choices:  # each operation's turn on its machine
            marks[order[np.argsort(self._shop.machine[order], kind="stable")]] = np.arange(
                len(order)
            )
            return marks
        marks[order] = np.arange(len(order))
        taken = np.zeros(len(self._shop.machine), np.int32)
        taken[option] = round(_OTHER_MACHINE * len(self._shop.load))
        return np.concatenate([marks, taken])

    def _plain_tactics(self) -> tabu.Tactics:
        ranking = self._problem.goal.ranking
        first, second = np.array([ranking.first, ranking.second])
        lo, hi = (first + second / (float(self._shop.duration[:, 1].sum()) + 1)).tolist()
        hi_share = _HI_SHARE[ranking.figures[0]] if ranking.sees_intervals else 1.0
        goal = self._problem.best_key[-2], self._problem.best_key[-1]
        return tabu.Tactics(0, 0, 0, hi_share, goal, (lo, hi), ((lo, hi), (lo, hi)), 0.0)

    def _in_slices(self, kind: str, advance: Callable[[int], bool]) -> None:
        """Compiled code sees neither the clock nor Ctrl-C. No result depends on the slices."""
        watch = self._budget.watch
        while not self._budget.reason():
            began, steps = watch.seconds, self._slices.get(kind, 1)
            if advance(steps):
                return
            pace = _SLICE_SECONDS / max(watch.seconds - began, 1e-6)
            self._slices[kind] = max(1, int(steps * min(pace, 4)))
