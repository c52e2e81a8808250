"""Choosing between ways to follow a plan, in scenarios that played no part in their searches."""

from collections.abc import Iterable

import numpy as np

from ijsp_cli.model.distributions import mean_lane, random_shares
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.simulation.estimates import Purpose, generator
from ijsp_cli.solvers.bounds import bound_in

_FEWEST, _MOST, _STEPS = 32, 2000, 300_000  # scenarios, and the steps in all of them
# What a change of plan must gain to matter: of the makespan, and of any other objective. Tardiness
# must also fall by a part of a mean operation, of an order of the mean weight.
MAKESPAN_GAIN, TARDINESS_GAIN, LEAST_OPERATIONS = 0.02, 0.05, 0.3
_LEAST_ORDERS = 0.1
_NOISE = 0.1  # of a gain that matters


class Judge:
    def __init__(self, instance: Instance, goal: Goal) -> None:
        self._instance, self.goal = instance, goal
        count = min(max(_STEPS // instance.operation_count, _FEWEST), _MOST)
        rng, count = generator(Purpose.SELECTION, 1), count if instance.has_ranges else 1
        self._shares = random_shares(instance, rng, count, goal.correlation)

    def key(self, dispatch: Dispatch) -> tuple[float, ...]:
        """The ranking's statistic of each of the goal's objectives, in ticks."""
        job_ends, statistic = dispatch.job_ends(self._shares), self.goal.ranking.statistic
        values = (each.executed(self._instance, job_ends) for each in self.goal.objectives)
        return tuple(statistic.of(each) if statistic else float(each.mean()) for each in values)

    def best(self, candidates: Iterable[Dispatch]) -> tuple[tuple[float, ...], Dispatch]:
        return min(((self.key(each), each) for each in candidates), key=lambda pair: pair[0])

    def gain(self, key: tuple[float, ...], other: tuple[float, ...]) -> tuple[float, int]:
        """How much better the first is, in gains that matter, and in which of the objectives. A
        later one decides only where the earlier ones are as good as equal."""
        weights = self._instance.due_weights
        weight = weights.sum() / max(np.count_nonzero(weights), 1)
        step = float(self._instance.lo.mean() + self._instance.hi.mean()) / 2
        for index, objective in enumerate(self.goal.objectives):
            least = weight * (LEAST_OPERATIONS * step if objective.is_a_time else _LEAST_ORDERS)
            matters = max(TARDINESS_GAIN * min(key[index], other[index]), least)
            if objective is MAKESPAN:
                matters = MAKESPAN_GAIN * key[index]
            gain = (other[index] - key[index]) / max(matters, 1e-9)
            is_settled = min(key[index], other[index]) > least and objective is not MAKESPAN
            if abs(gain) > _NOISE or is_settled:
                break
        return gain, index

    def ratio_of_excess(self, key: tuple[float, ...], other: tuple[float, ...]) -> float:
        """How far each is above what no plan can avoid, the first over the second."""
        index, lane = self.gain(key, other)[1], mean_lane(self._instance, None)
        floor = bound_in(self._instance, self.goal.objectives[index], lane) / lane.parts
        floor = 0.97 * min(floor, key[index], other[index])
        return (key[index] - floor + 1e-9) / (other[index] - floor + 1e-9)
