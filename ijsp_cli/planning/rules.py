"""How the shop would fare without a plan, under the two usual rules.

A rule needs no fixed order: in each scenario a free machine takes the most urgent work that is
ready then. Machines are chosen once, as the queues would stand at the mean durations.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.search.dispatch import dispatch_flexible, new_dispatch_state
from ijsp_cli.model.distributions import distribution_for, durations_at
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import TARDINESS, lateness
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.shop_data import Floats, Integers
from ijsp_cli.simulation.in_order import InOrder
from ijsp_cli.solvers.problem import GRAPH_TYPES, Problem

FIRST_COME, EARLIEST_DUE = "first come, first served", "earliest due date first"
_MOST_SCENARIOS, _MOST_DISPATCHED = 2000, 1_000_000
_FINEST = 2**40  # the horizon, in the whole numbers that the dispatcher counts in


class Executed(NamedTuple):
    """In the first of the plan's scenarios, and in the instance's own units."""

    makespans: Floats
    tardiness: Floats
    late_jobs: Floats


def rules_for(instance: Instance) -> list[str]:
    return [FIRST_COME, EARLIEST_DUE] if instance.has_dues else [FIRST_COME]


class Rule:
    def __init__(self, instance: Instance, name: str, arrivals: list[int]) -> None:
        self._instance, self._scale = instance, _FINEST / max(instance.horizon, 1)
        self._distribution = distribution_for(instance, None)
        lane = instance.mean_lane(self._distribution == "triangular")
        durations, releases = (self._pairs(each / lane.parts) for each in lane[:2])
        problem = Problem(instance, Goal(), GRAPH_TYPES)
        self._shop = problem.flexible_shop(durations, releases, problem.dues)
        self._dispatch_state, self._urgency = (
            new_dispatch_state(self._shop),
            _urgency(instance, name, arrivals),
        )
        self._order, self._option = np.zeros((2, instance.operation_count), np.uint32)
        self._dispatch(workload_weight=0.0)
        self.schedule = Schedule.of(instance, self._order, self._option)

    def executed(self, shares: Floats) -> Executed:
        instance, options = self._instance, self._option.astype(np.int64)
        count = min(max(_MOST_DISPATCHED // len(options), 50), _MOST_SCENARIOS, shares.shape[1])
        scenarios = durations_at(instance, options, shares[:, :count], self._distribution).T
        job_ends = np.zeros((len(instance.job_names), count))
        for column, durations in enumerate(scenarios):
            self._shop.duration[options] = self._pairs(durations)
            self._dispatch(workload_weight=-1.0)
            plan = InOrder(Schedule.of(instance, self._order, self._option))
            job_ends[:, column] = plan.job_ends(durations[:, None])[:, 0]
        return Executed(
            job_ends.max(axis=0) / 10**instance.decimals,
            TARDINESS.executed(instance, job_ends) / 10 ** TARDINESS.decimals(instance),
            (lateness(instance, job_ends) > 0).sum(axis=0),
        )

    def _dispatch(self, workload_weight: float) -> None:
        dispatch_flexible(
            self._shop,
            self._dispatch_state,
            self._urgency,
            self._order,
            self._option,
            workload_weight,
        )

    def _pairs(self, ticks: Floats) -> Integers:
        return np.repeat(np.round(ticks * self._scale).astype(np.int64)[:, None], 2, axis=1)


def _urgency(instance: Instance, name: str, arrivals: list[int]) -> Integers:
    keys: list[Integers] = [np.array(arrivals)]
    if name == EARLIEST_DUE and instance.is_due is not None:
        keys += [instance.lane("mid").dues, 1 - instance.is_due]
    urgency = -np.argsort(np.lexsort(keys))[instance.job]
    return urgency if instance.started is None else np.where(instance.started, 1, urgency)
