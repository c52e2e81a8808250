"""The search for a large classical shop's makespan, one window of time after another.

A sweep cuts overlapping windows from the schedule and runs a tabu search in each, so the cost of a
move does not grow with the shop.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ijsp_cli.kernels.search import tabu, windows
from ijsp_cli.kernels.search.moves import new_moves
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Solution
from ijsp_cli.solvers.memetic.pace import WINDOW, classical_pace
from ijsp_cli.solvers.memetic.tabu.packing import PackingImprover
from ijsp_cli.solvers.problem import Problem

_SIZES = (WINDOW, 4 * WINDOW, 16 * WINDOW)
_DEPTH, _DEEPER = 400, 1.4  # moves without gain that end a window; after a sweep without gain
_FAIR = 0.5  # of an equal share, which each size gets however little it gains
_OPERATIONS_PER_MOVE = 50  # that cutting and pasting handles in the time of a move


@dataclass
class _Sweeps:
    """The sweeps with windows of one size."""

    size: int
    depth: float = _DEPTH
    spent: int = 0
    rate: float = math.inf  # of gain, in the last one


class WindowImprover(PackingImprover):
    """Small windows make cheap moves, large ones better moves. What gains most gets the time."""

    _share, _most_rounds = 0.3, 20_000

    def __init__(self, problem: Problem, budget: Budget, seed: int) -> None:
        super().__init__(problem, budget, seed)
        self._offsets = np.random.default_rng([seed, 2])
        self.cost = _cost(problem.instance.operation_count)  # of a move in the whole graph
        self._round_cost *= self.cost

    def searched(self, solution: Solution, most_moves: float = math.inf) -> Solution:
        budget, key_of = self.budget, self.problem.goal.key_of
        kinds = [*map(_Sweeps, sorted({min(size, len(solution.order)) for size in _SIZES}))]
        self.load(solution)
        best, give_up_at = key_of(self.best_values()), budget.used + self.settings.depth
        while best > self.problem.best_key and budget.used < give_up_at and not budget.reason():
            self.report()
            kind, before = _next_of(kinds), budget.used
            self._sweep(kind.size, round(kind.depth))
            self.load(swept := Solution(self.graph.order.copy(), solution.option))
            found = key_of(self.best_values())
            kind.spent += budget.used - before
            kind.rate = max(best[0] - found[0], 0) / (budget.used - before)
            if found < best:
                give_up_at = budget.used + self.settings.depth
            else:
                kind.depth = min(kind.depth * _DEEPER, 100 * kind.size)
            if found <= best:
                best, solution = found, swept
            else:  # a window traded one end against the other, where a path passed it by
                self.load(solution)
        return solution

    def _sweep(self, size: int, depth: int) -> None:
        """Searches from the start to the end, in windows that overlap by half."""
        shop, last = self.shop, len(self.graph.order) - size
        window, boundary = windows.new_window(shop, size)
        sized = shop._replace(job=shop.job[:size], machine=shop.machine[:size])
        memory, moves = tabu.new_memory(sized), new_moves(sized)
        settings, offset = self.settings._replace(depth=depth), self._offsets.integers(size // 2)
        for first in sorted({0, last, *range(offset, last, size // 2)}):
            exits = windows.cut(shop, self.graph, first, window, boundary, memory)
            part = window._replace(exits=window.exits[:exits])
            windows.begin_window(part, memory, settings)
            search = tabu.TabuSearch(shop, part, moves, memory, settings, self.rng)
            self.spend(f"window of {size}", partial(tabu.continue_search, search), _cost(size))
            windows.paste(shop, self.graph, first, memory.best_order, boundary)
            self.budget.used += size // _OPERATIONS_PER_MOVE
            if self.budget.reason():
                return


def _cost(size: int) -> float:
    """The cost of a move among so many operations, in moves in the smallest window."""
    return classical_pace(WINDOW) / classical_pace(size)


def _next_of(kinds: list[_Sweeps]) -> _Sweeps:
    leading, neglected = max(kinds, key=lambda k: k.rate), min(kinds, key=lambda k: k.spent)
    is_fair = neglected.spent >= _FAIR * sum(kind.spent for kind in kinds) / len(kinds)
    return leading if leading.rate and is_fair else neglected
