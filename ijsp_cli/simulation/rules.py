"""Dispatch rules: how a shop without a plan decides which waiting step a free machine takes.

Below, w is the job's weight, p the step's mean duration plus four times its changeover, and `left`
the job's remaining mean work and waits. The apparent tardiness cost is that of Vepsalainen and
Morton (1987).
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from ijsp_cli.model.distributions import Distribution, mean_lane
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.shop_data import Floats

if TYPE_CHECKING:
    from ijsp_cli.kernels.real.by_priority import Rule

RuleName = Literal[
    "first-come", "earliest-due", "shortest", "least-work-left", "atc", "most-work-remaining"
]
TITLES: dict[RuleName, str] = {
    "first-come": "first come, first served",
    "earliest-due": "earliest due date first",
    "shortest": "shortest step first",  # w / p
    "least-work-left": "least work left first",  # w / (p + 0.3 left)
    "atc": "apparent tardiness cost",  # log(w / p) - max(0, (due - now) / k - 2 left) / (3 mean p)
    "most-work-remaining": "most work remaining first",
}
_CLOCK_PER_WORK = 3  # k, where machines close; elsewhere it is 1


class Features:
    """What rules and priorities are made from. Each is by operation and in ticks."""

    def __init__(self, instance: Instance, distribution: Distribution | None = None) -> None:
        lane, job, first = mean_lane(instance, distribution), instance.job, instance.first_option
        self.instance, self.durations = instance, lane.durations / lane.parts  # these by option
        self.work = np.add.reduceat(self.durations, first[:-1]) / np.diff(first)
        self.mean_work = float(self.work.mean()) or 1.0
        self.left = self.remaining(self.work + instance.waits)
        weights = instance.due_weights / 10**instance.weight_decimals
        self.has_due = (weights > 0)[job]
        # A job that is never late comes after the others, but still in a sensible order.
        self.weight = np.where(weights > 0, weights, 1e-6 * weights.max() or 1)[job]
        dues = (lane.dues / lane.parts)[job]
        never = dues.max() + _CLOCK_PER_WORK * 2 * self.left.max() + 1
        self.due = np.where(self.has_due, dues, never)

    def remaining(self, amounts: Floats) -> Floats:
        """For each operation, the sum from it to the end of its job."""
        done, last = np.cumsum(amounts, axis=-1), self.instance.first_op[1:] - 1
        return done.take(last[self.instance.job], axis=-1) - done + amounts


def rule_for(
    features: Features, name: RuleName, arrivals: Sequence[int] = ()
) -> tuple[Floats, "Rule"]:
    """Fixed priorities, and the rule that replaces them if there is one. Ties go by the table.

    `arrivals` ranks the jobs by their releases, where some of those lie before the start.
    """
    from ijsp_cli.kernels.real.by_priority import Rule, no_rule

    instance, ops = features.instance, features.instance.operation
    releases = instance.lane("hi").releases[instance.first_op[:-1]]
    fixed = {
        "first-come": -np.array(arrivals or releases.tolist(), float)[instance.job],
        "earliest-due": -features.due,
        "most-work-remaining": features.left,
    }
    if name in fixed:
        return ranks_of(fixed[name]), no_rule()
    work = np.maximum(features.durations, 1e-9 * features.mean_work)
    if name == "least-work-left":
        work = work + 0.3 * features.left[ops]
    slack, rate = np.zeros(instance.operation_count), 0.0
    if name == "atc" and instance.has_dues:
        scale, clock = 3 * features.mean_work, _CLOCK_PER_WORK if instance.has_closed_hours else 1
        slack, rate = (features.due / clock - 2 * features.left) / scale, 1 / clock / scale
    return ranks_of(np.zeros(len(slack))), Rule(
        work, slack, rate, np.log(features.weight[ops] / work)
    )


def ranks_of(priorities: Floats) -> Floats:
    """Whole numbers in the same order. Of equal priorities, the earlier operation's is higher."""
    ranks = np.empty(len(priorities))
    ranks[np.argsort(-priorities, kind="stable")] = np.arange(len(priorities), 0, -1)
    return ranks
