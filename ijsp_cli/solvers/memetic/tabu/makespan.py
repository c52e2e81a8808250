"""The improver for the makespan.

First schedules come from the rule "most work remaining" with noise, and children from path
relinking. Each is improved by the tabu search in `kernels/search/tabu.py`. After a move, that
computes heads and tails again to the very end: on la29, abz8 and ta41 changed heads reach 98% of
the way on average, so stopping early would gain little.
"""

import numpy as np

from ijsp_cli.kernels.search import relinking, tabu
from ijsp_cli.kernels.search.moves import new_flexible_moves, new_moves
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Member, Solution
from ijsp_cli.solvers.memetic.tabu.pairs import PairImprover
from ijsp_cli.solvers.problem import Problem

_NOISE = 3.0  # on the dispatch rule, in units of the longest job
_MOST_MEMBERS = 48
_TENURE = 4, 9
_FREQUENCY_PENALTY = 0.06  # of a mean duration
_RELINKED_SHARE = 0.4  # how much of the way to its second parent a child goes
_TRUST_IN_OTHER_END = 0.3  # an estimate is less sure in the graph whose path was not traced
_SIZE = 4.8  # of the population, times the root of the moves, over the operations
_TRANSFER_TENURE = 2  # in tenures
_MACHINE_NOISE = 0.05  # on the logarithm of a duration, when a first member's machines are chosen
# How much saving work should count beside the makespan depends on how loaded the shop is. So each
# member has a workload weight of its own, and a child has about that of its parents.
_WORKLOAD_WEIGHT = 0.65
_WORKLOAD_WEIGHT_RANGE, _WORKLOAD_WEIGHT_DRIFT = 1.5, 0.3  # in its logarithm


class MakespanImprover(PairImprover):
    def __init__(self, problem: Problem, budget: Budget, seed: int) -> None:
        super().__init__(problem, budget, seed)
        self.moves = (new_flexible_moves if problem.is_flexible else new_moves)(self.shop)
        lo, hi = self.settings.weights
        trust = _TRUST_IN_OTHER_END if self.settings.hi_share == 0.5 else 1.0
        steering = (lo, trust * hi), (trust * lo, hi)
        self.settings = self.settings._replace(
            min_tenure=_TENURE[0],
            max_tenure=_TENURE[1],
            steering=steering,
            frequency_penalty=_FREQUENCY_PENALTY
            * float(self.shop.duration.mean())
            * sum(steering[0]),
            workload_weight=_WORKLOAD_WEIGHT,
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

    def first(self, noise: np.random.Generator | None) -> Solution:
        """Most work remaining first."""
        urgency = self._work_left
        if noise is None:
            return self._dispatched(urgency, workload_weight=1)
        noisy = urgency / max(urgency.max(), 1) + _NOISE * noise.random(len(urgency))
        option = None
        if self.problem.instance.has_choices:
            option = self.random_options(noise, _MACHINE_NOISE)
            self._set_workload_weight(
                _WORKLOAD_WEIGHT * np.exp(_WORKLOAD_WEIGHT_RANGE * noise.uniform(-1, 1))
            )
        return self._dispatched((2**40 * noisy).astype(np.int64), option)

    def between(self, first: Member, second: Member, noise: np.random.Generator) -> Solution:
        places = np.empty(len(second.order), np.int64)
        places[second.order] = np.arange(len(places))
        destinations = places[first.order]
        distance = int(np.abs(destinations - np.arange(len(places))).sum())
        goal = int(distance * (1 - _RELINKED_SHARE))

        def walk(steps: int) -> bool:
            nonlocal distance
            distance = relinking.relink(self.rng, destinations, distance, goal, 1000 * steps)
            return distance <= goal

        self.budget.in_slices("relink", walk)
        option = first.option
        if self.problem.instance.has_choices:
            option = np.where(noise.random(len(option)) < _RELINKED_SHARE, second.option, option)
            drift = np.exp(_WORKLOAD_WEIGHT_DRIFT * noise.normal())
            self._set_workload_weight(
                (first.workload_weight * second.workload_weight) ** 0.5 * drift
            )
        return Solution(second.order[destinations], option)

    def _set_workload_weight(self, workload_weight: float) -> None:
        self.settings = self.settings._replace(
            workload_weight=float(np.clip(workload_weight, 0.05, 4))
        )

    def best_values(self) -> tuple[int, ...]:
        return tuple(self.memory.best_makespan[0].tolist())

    def advance(self, steps: int) -> int:
        return tabu.continue_search(self.state, steps)
