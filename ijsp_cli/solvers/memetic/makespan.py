"""The search for the makespan: dispatch, relink, and tabu search on estimates."""

import numpy as np

from ijsp_cli.kernels.search import neighbourhood, relinking, tabu, transfers
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Draft, Improver, Member
from ijsp_cli.solvers.problem import Problem

_NOISE = 3.0  # on the dispatch rule, in units of the longest job
_MOST_MEMBERS = 48
_TENURE = 4, 9
_TOLL = 0.06  # of a mean duration
_WALK = 0.4  # how much of the way to its second parent a child goes
_TRUST_IN_OTHER_END = 0.3  # an estimate is less sure in the graph whose path was not traced
_THRIFT = 0.5
_TRANSFER_TENURE = 2
_BLUR = 0.1
_SIZE = 4.8
_X = 0


class MakespanImprover(Improver):
    def __init__(self, problem: Problem, budget: Budget, seed: int) -> None:
        super().__init__(problem, budget, seed)
        new_moves = transfers.new_wide_moves if problem.is_wide else neighbourhood.new_moves
        self._moves = new_moves(self._shop)
        lo, hi = self._tactics.weights
        trust = _TRUST_IN_OTHER_END if self._tactics.hi_share == 0.5 else 1.0
        steering = (lo, trust * hi), (trust * lo, hi)
        self._tactics = self._tactics._replace(
            min_tenure=_TENURE[0],
            max_tenure=_TENURE[1],
            steering=steering,
            toll=_TOLL * float(self._shop.duration.mean()) * sum(steering[0]),
            thrift=_THRIFT * sum(steering[0]) / 2,
            transfer_tenure=_TRANSFER_TENURE if problem.instance.has_choices else 1,
        )

    def shape(self, moves: float) -> tuple[int, int]:
        operations = self._problem.instance.operation_count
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
        option = self._random_options(noise, _BLUR) if self._problem.instance.has_choices else None
        return self._dispatched((2**40 * blurred).astype(np.int64), option)

    def between(self, first: Member, second: Member, noise: np.random.Generator) -> Draft:
        if _X == 1:
            taken = (noise.random(len(self._problem.instance.job_names)) < _WALK)[
                self._problem.instance.job
            ]
            return Draft(
                np.argsort(np.where(taken, second.starts, first.starts), kind="stable").astype(
                    np.uint32
                ),
                np.where(taken, second.option, first.option),
            )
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
        option = first.option
        if self._problem.instance.has_choices:
            option = np.where(noise.random(len(option)) < _WALK, second.option, option)
        return Draft(second.order[destinations], option)

    def _load(self, draft: Draft) -> tuple[int, ...]:
        self._build(draft)
        return tuple(self._memory.best_makespan[0].tolist())

    def _search(self, steps: int) -> int:
        state = self._shop, self._graph, self._moves, self._memory, self._tactics, self._rng
        return tabu.continue_search(*state, steps)
