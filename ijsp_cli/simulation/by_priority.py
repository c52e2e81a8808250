"""Executing a shop by priority: with the priorities of a plan, or with a dispatch rule."""

from collections.abc import Sequence
from copy import copy
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.model.collecting import places_of
from ijsp_cli.model.distributions import Distribution, distribution_for, durations_at
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.parts import Floats
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.simulation.rules import Features, RuleName, rule_for

if TYPE_CHECKING:
    from ijsp_cli.kernels.real.by_priority import FirstPeriod
    from ijsp_cli.kernels.real.in_order import Results
    from ijsp_cli.kernels.real.rules import Rule


class Policy(NamedTuple):
    """How free machines choose. The priorities go by operation, and the higher goes first."""

    plain: Floats
    with_changeover: Floats
    rule: "Rule | None" = None  # if there is one, the priorities do not count
    first: "FirstPeriod | None" = None  # what holds until the next plan


def policy_of(features: Features, name: RuleName, arrivals: Sequence[int] = ()) -> Policy:
    priorities, rule = rule_for(features, name, arrivals)
    return Policy(priorities, priorities, rule)


def scenarios_at(instance: Instance, shares: Floats, asked: Distribution | None = None) -> Floats:
    """From a row of shares for each operation to a row of all durations for each scenario."""
    options, distribution = np.arange(len(instance.machine)), distribution_for(instance, asked)
    durations = durations_at(instance, options, shares[instance.operation], distribution)
    if instance.presence:
        durations[np.isnan(durations)] = -1  # which is how the kernel knows an absent job
    return np.ascontiguousarray(durations.T)


class ByPriority:
    def __init__(self, instance: Instance, may_use: NDArray[np.bool_] | None = None) -> None:
        """`may_use` goes by option. Without it, a step may take any of its machines."""
        from ijsp_cli.kernels.real.by_priority import new_queues, new_simulation
        from ijsp_cli.kernels.real.in_order import new_execution
        from ijsp_cli.kernels.real.reservations import new_reservations
        from ijsp_cli.kernels.real_shop import real_shop

        self.instance = instance
        reservations, release = new_reservations(instance)
        self.shop = real_shop(instance)._replace(release=release)
        self.may_use = np.ones(len(instance.machine), bool) if may_use is None else may_use.copy()
        self._leading = [] if instance.frozen is None else instance.frozen.tolist()
        if fixed := instance.fixed_starts:
            self._leading = list(dict.fromkeys([*fixed.op.tolist(), *self._leading]))
            for op, reserved in zip(fixed.op, fixed.option, strict=True):
                own = instance.options_of(op)
                self.may_use[own] = instance.machine[own] == instance.machine[reserved]
        self.execution = new_execution(self.shop)
        # The lower is preferred: the quicker machine, and else the one that is listed first.
        self.preference = places_of(instance.lo + instance.hi)
        queues = new_queues(self.shop, self.may_use, self.preference, reservations)
        self.state = self.shop, queues, new_simulation(self.shop, queues)

    def twin(self) -> "ByPriority":
        """The same shop with a state of its own, for another thread."""
        from ijsp_cli.kernels.real.by_priority import new_simulation
        from ijsp_cli.kernels.real.in_order import new_execution

        twin = copy(self)
        twin.execution = new_execution(self.shop)
        twin.state = self.shop, self.state[1], new_simulation(self.shop, self.state[1])
        return twin

    def with_pins_on_top(self, policy: Policy) -> Policy:
        """Steps with a fixed start head their lists, and then the frozen ones."""
        if not self._leading:
            return policy
        plain = policy.plain.copy()
        with_changeover = policy.with_changeover.copy()
        top = max(plain.max(), with_changeover.max()) + np.arange(len(self._leading), 0, -1)
        plain[..., self._leading] = with_changeover[..., self._leading] = top
        return policy._replace(plain=plain, with_changeover=with_changeover)

    def results(
        self,
        policy: Policy,
        scenarios: Floats,
        keeps_operations: bool = False,
        rows: int = 0,
        releases: Floats | None = None,
    ) -> "Results":
        """`scenarios` has a row for each scenario, with a duration in ticks for each option.
        `releases` may have one too, with a time for each operation.

        A policy may have a row for each of several candidates. So many `rows` of results then go
        through the candidates in turn, and meanwhile once through the scenarios.
        """
        from ijsp_cli.kernels.real.by_priority import (
            PriorityArrays,
            execute_by_priority,
            first_period,
        )
        from ijsp_cli.kernels.real.in_order import new_results, new_scenarios
        from ijsp_cli.kernels.real.rules import no_rule

        results = new_results(self.shop, rows or len(scenarios), keeps_operations)
        policy = self.with_pins_on_top(policy)
        priorities = PriorityArrays(
            *(np.atleast_2d(np.ascontiguousarray(each)) for each in policy[:2])
        )
        how = priorities, policy.first or first_period(), policy.rule or no_rule()
        execute_by_priority(
            *self.state,
            self.execution,
            *how,
            new_scenarios(self.shop, scenarios, releases),
            results,
        )
        return results

    def schedule(self, policy: Policy, durations: Floats) -> Schedule:
        """The machine orders of one execution."""
        self.results(policy, durations[None])
        return Schedule.of(self.instance, self.execution.order, self.execution.option)
