"""The memetic solver's three operations on schedules: dispatch, relink, and tabu search."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array
from ijsp_cli.kernels.rng import new_rng
from ijsp_cli.kernels.search import dispatch, graph, neighbourhood, relinking, tabu
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.problem import Problem, work_after

_SLICE_SECONDS = 0.002
_MOVES_PER_START = 50  # what building and keeping a schedule costs, in moves
_TENURE = 4, 9
_TOLL = 0.06  # of a mean duration
_WALK = 0.4  # how much of the way to its second parent a child goes
_TRUST_IN_OTHER_END = 0.3  # an estimate is less sure in the graph whose path was not traced
# A lexicographic ranking works mainly on its first end; `crisp` has the same graph twice.
_HI_SHARE = {"total": 0.5, "lo": 0.15, "hi": 0.85}


class Member(NamedTuple):
    key: tuple[int, int]
    makespan: tuple[int, int]
    order: Array  # all operations, by time
    turn: Array  # each operation's place once they are grouped by machine

    def distance(self, other: "Member") -> int:
        return int(np.abs(self.turn - other.turn).sum())


def _tactics(problem: Problem, depth: int, goal: tuple[int, int]) -> tabu.Tactics:
    first, second = np.array(problem.shop.weights)
    lo, hi = (first + second / (float(problem.shop.duration[:, 1].sum()) + 1)).tolist()
    ranking = problem.ranking
    hi_share = _HI_SHARE[ranking.figures[0]] if ranking.sees_intervals else 1.0
    trust = _TRUST_IN_OTHER_END if hi_share == 0.5 else 1.0
    steering = (lo, trust * hi), (trust * lo, hi)
    toll = _TOLL * float(problem.shop.duration.mean()) * sum(steering[0])
    return tabu.Tactics(depth, *_TENURE, hi_share, goal, (lo, hi), steering, toll)


class Improver:
    def __init__(self, problem: Problem, budget: Budget, seed: int, depth: int) -> None:
        self._problem, self._budget, self._rng = problem, budget, new_rng(seed)
        shop = problem.shop
        self._graph, self._floor = graph.new_graph(shop), dispatch.new_floor(shop)
        self._moves, self._memory = neighbourhood.new_moves(shop), tabu.new_memory(shop)
        self.goal = problem.goal(problem.bounds)
        self._tactics = _tactics(problem, depth, self.goal)
        work = shop.duration.sum(axis=1, dtype=np.int64)
        self._work_left = work + work_after(problem.instance, work)
        self._slices: dict[str, int] = {}

    def dispatched(self, noise: Array | None) -> Array:
        """Most work remaining first, blurred by `noise` in units of the longest job."""
        urgency = self._work_left
        if noise is not None:
            urgency = (2**40 * (urgency / max(urgency.max(), 1) + noise)).astype(np.int64)
        order = np.zeros(len(urgency), np.uint32)
        dispatch.dispatch(self._problem.shop, self._floor, urgency, order)
        return order

    def between(self, first: Member, second: Member) -> Array:
        places = np.empty(len(second.order), np.int64)
        places[second.order] = np.arange(len(places))
        destinations = places[first.order]
        distance = int(np.abs(destinations - np.arange(len(places))).sum())
        goal = int(distance * (1 - _WALK))

        def walk(steps: int) -> bool:
            nonlocal distance
            distance = relinking.relink(self._rng, destinations, distance, goal, 1000 * steps)
            return distance <= goal

        self._in_slices("relink", walk)
        return second.order[destinations]

    def improved(self, order: Array) -> Member:
        shop, memory, budget = self._problem.shop, self._memory, self._budget
        tabu.begin_search(shop, self._graph, memory, self._tactics, order)

        def search(steps: int) -> bool:
            steps = min(steps, budget.moves - budget.used) if budget.moves else steps
            state = shop, self._graph, self._moves, memory, self._tactics, self._rng
            made = tabu.continue_search(*state, steps)
            budget.used += made
            return made < steps

        self._in_slices("search", search)
        budget.used += _MOVES_PER_START
        # Loading the best again puts its operations in order of time.
        tabu.begin_search(shop, self._graph, memory, self._tactics, memory.best_order.copy())
        order, (lo, hi) = self._graph.order.copy(), memory.best_makespan[0].tolist()
        turn = np.empty(len(order), np.int32)
        turn[order[np.argsort(shop.machine[order], kind="stable")]] = np.arange(len(order))
        return Member(self._problem.ranking.key(lo, hi), (lo, hi), order, turn)

    def _in_slices(self, kind: str, advance: Callable[[int], bool]) -> None:
        """Compiled code sees neither the clock nor Ctrl-C. No result depends on the slices."""
        watch = self._budget.watch
        while not self._budget.reason():
            began, steps = watch.seconds, self._slices.get(kind, 1)
            if advance(steps):
                return
            pace = _SLICE_SECONDS / max(watch.seconds - began, 1e-6)
            self._slices[kind] = max(1, int(steps * min(pace, 4)))
