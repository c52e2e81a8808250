"""Dispatch rules: how a shop without a plan decides which waiting step a free machine takes.

Below, w is the job's weight, p the step's mean duration plus four times its changeover, and `left`
the job's remaining mean work and waits. The apparent tardiness cost and cost over time follow
Vepsalainen and Morton (1987).
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from ijsp_cli.model.collecting import places_of
from ijsp_cli.model.distributions import Distribution, mean_lane
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.parts import Floats

if TYPE_CHECKING:
    from ijsp_cli.kernels.real.rules import Rule

RuleName = Literal[
    "first-come",
    "earliest-due",
    "shortest",
    "least-work-left",
    "atc",
    "covert",
    "most-work-remaining",
]
TITLES: dict[RuleName, str] = {
    "first-come": "first come, first served",
    "earliest-due": "earliest due date first",
    "shortest": "shortest step first",  # w / p
    "least-work-left": "least work left first",  # w / (p + 0.3 left)
    "atc": "apparent tardiness cost",  # log(w / p) - max(0, (due - now) / k - 2 left) / (3 mean p)
    "covert": "cost over time",  # w / p × max(0.001, 1 - max(0, due - now - k left) / (4 k left))
    "most-work-remaining": "most work remaining first",
}
_TIE_BREAK = 1e-12  # for each place in the table
_CLOCK_PER_WORK = 3  # k, where machines close; elsewhere it is 1


class Features:
    """What rules and priorities are made from. Each is by operation and in ticks."""

    def __init__(self, instance: Instance, distribution: Distribution | None = None) -> None:
        lane, first = mean_lane(instance, distribution), instance.first_option
        self.instance, self.durations = instance, lane.durations / lane.parts  # these by option
        self.work = np.add.reduceat(self.durations, first[:-1]) / np.diff(first)
        self.mean_work = float(self.work.mean()) or 1.0
        self.left = self.remaining(self.work + instance.waits)
        weights = instance.due_weights / 10**instance.weight_decimals
        # A job that is never late comes after the others, but still in a sensible order.
        self.job_weights = np.where(weights > 0, weights, 1e-6 * weights.max() or 1)
        dues = lane.dues / lane.parts
        never = dues.max() + _CLOCK_PER_WORK * 2 * self.left.max() + 1
        self.job_dues = np.where(weights > 0, dues, never)
        clock = _CLOCK_PER_WORK if instance.has_closed_hours else 1
        self.due, self.weight = self.with_assemblies(
            self.job_dues, self.job_weights, clock * self.left
        )

    def with_assemblies(self, dues: Floats, weights: Floats, left: Floats) -> tuple[Floats, Floats]:
        """From jobs to operations. A part is due when its assembly must start, and shares in its
        weight."""
        instance, dues, weights = self.instance, dues.copy(), weights.copy()
        for job in reversed(instance.job_order) if instance.awaited_jobs else ():
            for op in instance.operations_of(job):
                for part in instance.awaited_jobs.get(op, ()):
                    dues[part] = min(dues[part], dues[job] - left[op])
                    weights[part] += instance.has_dues * weights[job] / 2
        return dues[instance.job], weights[instance.job]

    def remaining(self, amounts: Floats) -> Floats:
        """For each operation, the sum from it to the end of its job."""
        done, last = np.cumsum(amounts, axis=-1), self.instance.last_op
        return done.take(last[self.instance.job], axis=-1) - done + amounts


def rule_for(
    features: Features, name: RuleName, arrivals: Sequence[int] = ()
) -> tuple[Floats, "Rule"]:
    """Fixed priorities, and the rule that replaces them if there is one. Ties go by the table.

    `arrivals` ranks the jobs by their releases, where some of those lie before the start.
    """
    from ijsp_cli.kernels.real.rules import Rule, no_rule

    instance, ops = features.instance, features.instance.operation
    releases = instance.releases[instance.first_op[:-1]]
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
    k = _CLOCK_PER_WORK if instance.has_closed_hours else 1
    latest_start, slack_scale = np.zeros(len(features.left)), np.ones(len(features.left))
    if name == "atc" and instance.has_dues:
        latest_start = features.due - 2 * k * features.left
        slack_scale *= 3 * k * features.mean_work
    elif name == "covert" and instance.has_dues:
        latest_start = features.due - k * features.left
        slack_scale = np.maximum(4 * k * features.left, 1e-9)
    by_table = ranks_of(np.zeros(len(slack_scale)))
    log_ratio = np.log(features.weight[ops] / work) + _TIE_BREAK * by_table[ops]
    best_ratio = instance.most(log_ratio)
    parts = work, log_ratio, best_ratio, latest_start, slack_scale
    return by_table, Rule(*parts, name == "covert", features.mean_work)


def ranks_of(priorities: Floats) -> Floats:
    """Whole numbers in the same order. Of equal priorities, the earlier operation's is higher."""
    return float(len(priorities)) - places_of(-priorities)
