"""The Python side of a tabu search.

It owns the graph and the tabu memory, and calls the compiled search in short slices.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from ijsp_cli.kernels.jit import Array
from ijsp_cli.kernels.search import graph, tabu
from ijsp_cli.kernels.search.moves import AnyMoves
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Solution

_MOVES_PER_START = 50  # what building and keeping a schedule costs, in moves


class TabuRunner(ABC):
    cost = 1.0  # of one of its moves, in the budget's
    moves: AnyMoves

    def __init__(self, shop: Any, budget: Budget, rng: Array, settings: tabu.TabuSettings) -> None:
        self.shop, self.budget, self.rng, self.settings = shop, budget, rng, settings
        self.graph, self.memory = graph.new_graph(shop), tabu.new_memory(shop)
        self._is_flexible = isinstance(self.graph, graph.FlexibleGraph)
        self._has_started = self._is_flexible and shop.started.any()

    @abstractmethod
    def advance(self, steps: int) -> int:
        """Go on from the loaded schedule. Fewer steps made means that the search is over."""

    @property
    def state(self) -> tabu.TabuSearch:
        parts = self.shop, self.graph, self.moves, self.memory, self.settings, self.rng
        return tabu.TabuSearch(*parts)

    def load(self, solution: Solution) -> None:
        order = solution.order
        if self._is_flexible:
            self.graph.option[:] = solution.option
        if self._has_started:
            order = order[np.argsort(~self.shop.started[order], kind="stable")]
        tabu.begin_search(self.shop, self.graph, self.memory, self.settings, order)

    def searched(self, solution: Solution, most_moves: float = math.inf) -> Solution:
        self.load(solution)
        self.spend("search", self.advance, self.cost, most_moves)
        self.budget.used += round(_MOVES_PER_START * self.cost)
        return Solution(self.memory.best_order.copy(), self.memory.best_option.copy())

    def spend(
        self, kind: str, advance: Callable[[int], int], cost: float, most_moves: float = math.inf
    ) -> None:
        """Make moves until the search is over, or the budget is."""
        budget, made, before = self.budget, 0, self.budget.used
        limit = min(most_moves, ((budget.moves or math.inf) - before) / cost)

        def search(steps: int) -> bool:
            nonlocal made
            steps = math.ceil(max(min(steps, limit - made), 0))
            made += (now := advance(steps))
            budget.used = before + round(made * cost)
            self.report()
            return now < steps or made >= limit

        budget.in_slices(kind, search)

    def report(self) -> None:  # noqa: B027  (only where its values are the goal's)
        """Tell the clock the best so far."""
