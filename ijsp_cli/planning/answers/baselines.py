"""How the shop would fare without a plan, under the usual dispatch rules.

Each rule is executed by priority in the first of the plan's scenarios. So a work centre's machines
share one queue, and a free machine takes the most urgent step that is ready at that moment.
"""

from ijsp_cli.simulation.by_priority import ByPriority, policy_of
from ijsp_cli.simulation.in_order import Outcomes
from ijsp_cli.simulation.rules import Features, RuleName
from ijsp_cli.simulation.sample import Sample

RULES: tuple[RuleName, ...] = (
    "first-come",
    "earliest-due",
    "shortest",
    "least-work-left",
    "atc",
    "covert",
)
_RULES_WITHOUT_DUES: tuple[RuleName, ...] = (
    "first-come",
    "shortest",
    "least-work-left",
    "most-work-remaining",
)


def executed_rules(sample: Sample, arrivals: list[int]) -> dict[RuleName, Outcomes]:
    """Each rule's outcomes, in ticks. Without due dates, most work remaining stands in for the
    rules that need them."""
    instance, scenarios = sample.instance, sample.durations
    if arrivals:  # the future orders are in the sequence in which they arrive
        arrivals = [*arrivals, *range(len(arrivals), len(instance.job_names))]
    shop, features = ByPriority(instance), Features(instance)
    return {
        name: Outcomes.of(
            instance, shop.results(policy_of(features, name, arrivals), scenarios).job_ends.T
        )
        for name in (RULES if instance.has_dues else _RULES_WITHOUT_DUES)
    }
