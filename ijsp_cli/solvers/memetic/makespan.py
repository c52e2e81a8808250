"""The search for the makespan: dispatch, relink, and tabu search on estimates."""

import numpy as np

from ijsp_cli.kernels.search import neighbourhood, relinking, tabu, transfers
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Member, PairImprover
from ijsp_cli.solvers.memetic.local_search import Draft
from ijsp_cli.solvers.problem import Problem

_NOISE = 3.0  # on the dispatch rule, in units of the longest job
_MOST_MEMBERS = 48
_TENURE = 4, 9
_TOLL = 0.06  # of a mean duration
_WALK = 0.4  # how much of the way to its second parent a child goes
_TRUST_IN_OTHER_END = 0.3  # an estimate is less sure in the graph whose path was not traced
_SIZE = 4.8  # of the population, times the root of the moves, over the operations
_TRANSFER_TENURE = 2  # in tenures
_BLUR = 0.05  # on the logarithm of a duration, when a first member's machines are chosen
# How much saving work should count beside the makespan depends on how loaded the shop is. So each
# member has a thrift of its own, and a child has about that of its parents.
_THRIFT, _THRIFT_RANGE, _THRIFT_DRIFT = 0.65, 1.5, 0.3  # the last two in its logarithm


class MakespanImprover(PairImprover):
    def __init__(self, problem: Problem, budget: Budget, seed: int) -> None:
        super().__init__(problem, budget, seed)
        new_moves = transfers.new_wide_moves if problem.is_wide else neighbourhood.new_moves
        self._moves = new_moves(self.shop)
        lo, hi = self.tactics.weights
        trust = _TRUST_IN_OTHER_END if self.tactics.hi_share == 0.5 else 1.0
        steering = (lo, trust * hi), (trust * lo, hi)
        self.tactics = self.tactics._replace(
            min_tenure=_TENURE[0],
            max_tenure=_TENURE[1],
            steering=steering,
            toll=_TOLL * float(self.shop.duration.mean()) * sum(steering[0]),
            thrift=_THRIFT,
            transfer_tenure=_TRANSFER_TENURE if problem.instance.has_choices else 1,
        )

    def shape(self, moves: float) -> tuple[int, int]:
        operations = self.problem.instance.operation_count
        size = round(_SIZE * moves**0.5 / operations)
        if size < 4:  # too little time for a population: all of it goes to one search
            return 2, round(moves) + 1000
        size = min(size, _MOST_MEMBERS)
        searches = 0.4 * size * (32 + size)
        return size, min(max(round(moves / searches), 50), 100 * operations)

    def first(self, noise: np.random.Generator | None) -> Draft:
        """Most work remaining first."""
        urgency = self._work_left
        if noise is None:
            return self._dispatched(urgency, thrift=1)
        blurred = urgency / max(urgency.max(), 1) + _NOISE * noise.random(len(urgency))
        option = None
        if self.problem.instance.has_choices:
            option = self.random_options(noise, _BLUR)
            self._set_thrift(_THRIFT * np.exp(_THRIFT_RANGE * noise.uniform(-1, 1)))
        return self._dispatched((2**40 * blurred).astype(np.int64), option)

    def between(self, first: Member, second: Member, noise: np.random.Generator) -> Draft:
        places = np.empty(len(second.order), np.int64)
        places[second.order] = np.arange(len(places))
        destinations = places[first.order]
        distance = int(np.abs(destinations - np.arange(len(places))).sum())
        goal = int(distance * (1 - _WALK))

        def walk(steps: int) -> bool:
            nonlocal distance
            distance = relinking.relink(self.rng, destinations, distance, goal, 1000 * steps)
            return distance <= goal

        self.in_slices("relink", walk)
        option = first.option
        if self.problem.instance.has_choices:
            option = np.where(noise.random(len(option)) < _WALK, second.option, option)
            drift = np.exp(_THRIFT_DRIFT * noise.normal())
            self._set_thrift((first.thrift * second.thrift) ** 0.5 * drift)
        return Draft(second.order[destinations], option)

    def _set_thrift(self, thrift: float) -> None:
        self.tactics = self.tactics._replace(thrift=float(np.clip(thrift, 0.05, 4)))

    def best_values(self) -> tuple[int, ...]:
        return tuple(self.memory.best_makespan[0].tolist())

    def advance(self, steps: int) -> int:
        state = self.shop, self.graph, self._moves, self.memory, self.tactics, self.rng
        return tabu.continue_search(*state, steps)
