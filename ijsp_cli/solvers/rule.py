"""A dispatch rule as a solver: the machine orders that it gives at the mean durations."""

from typing import Annotated

from pydantic import BeforeValidator

from ijsp_cli.model.goal import Goal
from ijsp_cli.simulation.by_priority import ByPriority, policy_of
from ijsp_cli.simulation.rules import Features, RuleName
from ijsp_cli.solvers.base import Outcome, Params, Solver, Stop, Task
from ijsp_cli.solvers.plugins.calls import outcome_of
from ijsp_cli.solvers.watch import Watch

_ALSO_CALLED = {
    "first-come": "fcfs fifo",
    "earliest-due": "edd earliest-due-date",
    "shortest": "spt wspt",
    "least-work-left": "lwr lwkr least-work-remaining",
    "atc": "apparent-tardiness-cost",
    "covert": "cost-over-time",
    "most-work-remaining": "mwr mwkr most-work-left most-work",
}


def _own_name(name: object) -> object:
    if not isinstance(name, str):
        return name
    name = name.lower().replace("_", "-").replace(" ", "-")
    return next((own for own, others in _ALSO_CALLED.items() if name in others.split()), name)


class RuleParams(Params):
    """By default the apparent tardiness cost, or for the makespan most work remaining."""

    rule: Annotated[RuleName | None, BeforeValidator(_own_name)] = None


def rule_in(params: RuleParams, goal: Goal) -> RuleName:
    return params.rule or ("atc" if goal.objective.tie_break else "most-work-remaining")


def search(task: Task, params: RuleParams) -> Outcome:
    watch, features = Watch(None), Features(task.instance, task.goal.distribution)
    name = rule_in(params, task.goal)
    schedule = ByPriority(task.instance).schedule(policy_of(features, name), features.durations)
    return outcome_of(schedule, task, watch.seconds)


RULE = Solver(
    "rule",
    RuleParams,
    Stop(),
    search,
    default_seeds=1,
    sees_scenarios=True,
    sees_real_shops=True,
)
