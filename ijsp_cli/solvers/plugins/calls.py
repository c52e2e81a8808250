"""One run of a user's solver, as an outcome like those of ours.

A solver from a file or a package runs in a plugin process, and one from a notebook in this process.
"""

import marshal
from dataclasses import replace
from time import perf_counter
from typing import Any, NamedTuple

from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.base import Outcome, Task
from ijsp_cli.solvers.bounds import bounds_for
from ijsp_cli.solvers.plugins.definition import DEFINED, Definition, SolverFault
from ijsp_cli.solvers.plugins.isolation import (
    PluginRequest,
    allowed_seconds,
    answer_apart,
    overran,
    warm_up,
)
from ijsp_cli.solvers.plugins.origins import Origin, digest

FINISHED = "finished"  # the stop_reason of a solver that decides for itself when to stop


class PluginCall(NamedTuple):
    """All that a worker needs to know of the solver."""

    name: str
    code: str
    origin: Origin | None  # None if it was defined in this process, as in a notebook

    @classmethod
    def local(cls, definition: Definition) -> "PluginCall":
        code = getattr(definition.function, "__code__", None)
        return cls(definition.name, digest(marshal.dumps(code)), None)

    def search(self, task: Task, params: dict[str, Any]) -> Outcome:
        if self.origin:
            answer, seconds = answer_apart(
                PluginRequest(self.name, self.code, self.origin, task, params)
            )
        else:
            warm_up(task)
            began = perf_counter()
            answer = DEFINED[self.name.lower()].answer(task, params)
            seconds = perf_counter() - began
        if seconds > allowed_seconds(task):
            raise overran(self.name, task)
        schedule = Schedule(task.instance, answer.sequence, answer.choices, answer.operators)
        try:
            schedule = schedule.completed()
        except InputError as error:
            cause = f"the solver {quoted(self.name)} returned no schedule: {error}"
            raise SolverFault(cause) from None
        outcome = outcome_of(schedule, task, seconds)
        return replace(outcome, evaluations=answer.evaluations, convergence=[*answer.points])


def outcome_of(schedule: Schedule, task: Task, seconds: float, reason: str = FINISHED) -> Outcome:
    """The outcome for a schedule that comes with no account of its search."""
    goal = task.goal
    bounds = tuple(bounds_for(task.instance, each, goal.ranking) for each in goal.objectives)
    return Outcome(schedule, None, bounds, 0, 0, seconds, reason)
