"""How the shop would fare without a plan, under the usual dispatch rules.

Each rule is executed by priority in the first of the plan's scenarios. So a work centre's machines
share one queue, and a free machine takes the most urgent step that is ready at that moment.
"""

from ijsp_cli.model.distributions import Distribution
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.shop_data import Floats
from ijsp_cli.simulation.by_priority import ByPriority, policy_of, scenarios_at
from ijsp_cli.simulation.in_order import Outcomes
from ijsp_cli.simulation.rules import Features, RuleName

RULES: tuple[RuleName, ...] = (
    "first-come",
    "earliest-due",
    "shortest",
    "least-work-left",
    "atc",
    "covert",
)
_MOST_SCENARIOS, _FEWEST_SCENARIOS, _MOST_STEPS = 2000, 24, 250_000


def executed_rules(
    instance: Instance,
    arrivals: list[int],
    shares: Floats,
    distribution: Distribution | None = None,
) -> dict[RuleName, Outcomes]:
    """Each rule's outcomes, in ticks. Without due dates, most work remaining stands in for the
    rules that need them."""
    count = min(max(_MOST_STEPS // instance.operation_count, _FEWEST_SCENARIOS), _MOST_SCENARIOS)
    scenarios = scenarios_at(instance, shares[:, :count], distribution)
    shop, features = ByPriority(instance), Features(instance, distribution)
    names: tuple[RuleName, ...] = (
        "first-come",
        "shortest",
        "least-work-left",
        "most-work-remaining",
    )
    return {
        name: Outcomes.of(
            instance, shop.results(policy_of(features, name, arrivals), scenarios).job_ends.T
        )
        for name in (RULES if instance.has_dues else names)
    }
