"""The search for the fuzzy expected value, which is the mean over the scenarios a, b, b and c.

So it is the search in scenarios, with a sample that never changes and members that are valued
exactly. Most moves are made in the pair of lanes (a + b, b + c), which is nearly the same and
several times as quick.
"""

import numpy as np

from ijsp_cli.model.parts import Floats, Integers
from ijsp_cli.simulation.lanes import Lanes
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Member
from ijsp_cli.solvers.memetic.tabu.executed import ExecutedImprover
from ijsp_cli.solvers.memetic.tabu.pairs import PairImprover
from ijsp_cli.solvers.memetic.tabu.sampling import ScenarioDrawer
from ijsp_cli.solvers.problem import Problem

_IN_PAIRS = 0.8  # the share of the budget


class _FourScenarios(ScenarioDrawer):
    def redraw(self, rng: Integers) -> None:
        pass

    def _validation_sample(self) -> Integers:
        return self._quantiles

    def _durations(self, shares: Floats) -> Integers:
        instance, modes = self._instance, self._instance.lane("mode").durations / 2
        scenarios = np.stack([instance.lo, modes, modes, instance.hi], axis=1)
        return self._whole(np.repeat(scenarios, shares.shape[1] // 4, axis=1))


class FuzzyImprover(ExecutedImprover):
    sampling, size_share = _FourScenarios, 1.0

    def __init__(
        self, problem: Problem, budget: Budget, seed: int, kind: type[PairImprover]
    ) -> None:
        super().__init__(problem, budget, seed, kind)
        self._problem, self._split = problem, _IN_PAIRS
        self._lanes = Lanes.named(problem.instance, ("lo", "hi", "mode"))

    def shown(self, member: Member) -> float:
        return self._problem.midpoint(member.key[0])

    def _validated(self, member: Member) -> Member:
        instance, order = self._problem.instance, member.order[None]
        rows = instance.job[order], instance.choice[member.option[order]]
        lanes = self._lanes.of_sequences(*(each.astype(np.int64) for each in rows))
        assert lanes is not None
        lo, hi, mode = lanes[0, :, -len(self._goal.objectives) :]
        values = tuple(map(round, np.stack([lo + hi, 2 * mode], axis=1).ravel()))
        return member._replace(key=self._goal.key_of(values), values=values)
