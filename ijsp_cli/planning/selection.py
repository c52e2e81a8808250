"""Choosing between candidate plans, in scenarios that played no part in their searches.

All candidates are executed in the same scenarios (common random numbers). Differences are measured
in *gains that matter*: 1 is the least improvement for which a shop should change its plan.
"""

from collections.abc import Iterable

import numpy as np

from ijsp_cli.model.distributions import mean_lane, random_shares
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, Objective
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.simulation.estimates import Purpose, generator
from ijsp_cli.solvers.bounds import bound_in

_FEWEST, _MOST, _STEPS = 32, 2000, 300_000  # scenarios, and the steps in all of them
# A gain matters if it is this share of the makespan, or of any other objective. Tardiness must also
# fall by a part of a mean operation, and late orders by a part of one order.
MAKESPAN_GAIN, TARDINESS_GAIN = 0.02, 0.05
_LEAST_OPERATIONS, _LEAST_ORDERS = 0.3, 0.1
NEGLIGIBLE = 0.1  # a difference below this share of a gain that matters is a tie


def least_gain(instance: Instance, objective: Objective, mean_duration: float) -> float:
    """The smallest fall in tardiness or late orders that matters, for a job of the mean weight."""
    weights = instance.due_weights
    weight = float(weights.sum()) / max(int(np.count_nonzero(weights)), 1)
    return weight * (_LEAST_OPERATIONS * mean_duration if objective.is_a_time else _LEAST_ORDERS)


class SelectionSample:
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
        """By how many gains that matter `key` beats `other`, and the index of the objective that
        decides it. A tie-break decides only where the objectives before it are as good as equal."""
        step = float(self._instance.lo.mean() + self._instance.hi.mean()) / 2
        for index, objective in enumerate(self.goal.objectives):
            least = least_gain(self._instance, objective, step)
            matters = max(TARDINESS_GAIN * min(key[index], other[index]), least)
            if objective is MAKESPAN:
                matters = MAKESPAN_GAIN * key[index]
            gain = (other[index] - key[index]) / max(matters, 1e-9)
            is_settled = min(key[index], other[index]) > least and objective is not MAKESPAN
            if abs(gain) > NEGLIGIBLE or is_settled:
                break
        return gain, index

    def ratio_of_excess(self, key: tuple[float, ...], other: tuple[float, ...]) -> float:
        """How far `key` lies above the lower bound, divided by how far `other` does."""
        index, lane = self.gain(key, other)[1], mean_lane(self._instance, None)
        bound = bound_in(self._instance, self.goal.objectives[index], lane) / lane.parts
        bound = 0.97 * min(bound, key[index], other[index])
        return (key[index] - bound + 1e-9) / (other[index] - bound + 1e-9)
