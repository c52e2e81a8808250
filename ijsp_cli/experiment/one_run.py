"""A run is a pure function of an instance, a variant and a seed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, Field

from ijsp_cli.model.errors import IjspError
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.interval import Interval
from ijsp_cli.model.objective import MAKESPAN, OBJECTIVES, Objective
from ijsp_cli.model.ranking import RANKINGS
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.base import Stop, Task
from ijsp_cli.solvers.compilation import Build, build_for, ensure_compiled
from ijsp_cli.solvers.registry import SOLVERS

Key = tuple[str, str, int]  # instance, variant, seed


def _one_of(names: Iterable[str]) -> Any:
    return Field(pattern=f"^({'|'.join(names)})$")


class Variant(BaseModel, frozen=True):
    """A solver with every setting spelt out."""

    algorithm: str
    ranking: Annotated[str, _one_of(RANKINGS)]
    params: dict[str, Any]
    stop: Stop
    objective: Annotated[str, _one_of(OBJECTIVES)] = MAKESPAN.name

    @property
    def goal(self) -> Goal:
        return Goal(OBJECTIVES[self.objective], RANKINGS[self.ranking])

    def settings(self) -> dict[str, Any]:
        """One flat mapping. Parameters that a later release added have their defaults."""
        params = SOLVERS[self.algorithm].params().model_dump() | self.params
        names = {"algorithm": self.algorithm, "objective": self.objective, "ranking": self.ranking}
        return names | params | dict(self.stop)


class Run(NamedTuple):
    instance: Instance
    variant_name: str
    variant: Variant
    seed: int

    @property
    def key(self) -> Key:
        return self.instance.name, self.variant_name, self.seed

    @property
    def build(self) -> Build:
        return build_for(self.variant.algorithm, self.instance, self.variant.goal)


@dataclass(frozen=True, slots=True)
class Record:
    """A finished run's figures, in the instance's own units."""

    instance: str
    variant: str
    seed: int
    makespan_lo: Decimal
    makespan_hi: Decimal
    predicted: Decimal
    bound: Decimal
    bound_lo: Decimal
    bound_hi: Decimal
    generations: int
    evaluations: int
    seconds: float
    stop_reason: str
    code: str = ""  # a hash of the solver's source; release 1.0.0 recorded none
    tardiness_lo: Decimal | None = None  # where there are due dates, under any objective
    tardiness_hi: Decimal | None = None

    def interval(self, objective: Objective) -> Interval:
        return Interval(*(getattr(self, f"{objective.name}_{end}") for end in ("lo", "hi")))

    @property
    def key(self) -> Key:
        return self.instance, self.variant, self.seed


class Finished(BaseModel):
    """One line of the journal. The long parts are kept as the text that the tables need."""

    record: Record
    sequence: str
    choices: str = ""
    convergence: str  # rows of generation,seconds,best,mean


def describe(key: Key) -> str:
    return f"{key[0]}, variant {key[1]}, seed {key[2]}"


def execute(run: Run, threads: int = 1) -> Finished:
    """Solve, and have the independent evaluator check the result."""
    instance, variant = run.instance, run.variant
    solver = SOLVERS[variant.algorithm]
    ensure_compiled(run.build)
    task = Task(instance, variant.goal, variant.stop, run.seed, threads)
    outcome = solver.search(task, solver.params(**variant.params))

    goal, schedule = variant.goal, replace(outcome.schedule, instance=instance)
    if (actual := goal.values(schedule)) != outcome.values:
        raise IjspError(f"the solver claims {outcome.values}, but its schedule gives {actual}")
    record = Record(
        *run.key,
        **intervals_of(schedule),
        predicted=goal.predicted(schedule),
        bound=goal.objective.in_units(instance, outcome.bounds[0].total, parts=2),
        bound_lo=instance.time(outcome.bounds[-1].lo),
        bound_hi=instance.time(outcome.bounds[-1].hi),
        generations=outcome.generations,
        evaluations=outcome.evaluations,
        seconds=round(outcome.seconds, 6),
        stop_reason=outcome.stop_reason,
        code=solver.code,
    )
    if fault := fault_in(record, schedule, variant.goal):
        raise IjspError(fault)
    points = (
        f"{p.generation},{p.seconds:.6f},{p.best:.15g},{p.mean:.10g}" for p in outcome.convergence
    )
    return Finished(
        record=record,
        sequence=" ".join(map(str, schedule.sequence)),
        choices=" ".join(map(str, schedule.choices)),
        convergence="\n".join(points),
    )


def intervals_of(schedule: Schedule) -> dict[str, Any]:
    """The ends of every objective that the instance has the data for, by their columns."""
    ends: dict[str, Any] = {}
    for name, objective in OBJECTIVES.items():
        if not objective.lacks(schedule.instance):
            interval = schedule.interval(objective)
            ends |= {f"{name}_lo": interval.lo, f"{name}_hi": interval.hi}
    return ends


def fault_in(record: Record, schedule: Schedule, goal: Goal) -> str | None:
    """What, if anything, the schedule contradicts in the record."""
    actual = intervals_of(schedule) | {"predicted": goal.predicted(schedule)}
    for name, value in actual.items():
        if getattr(record, name) != value:
            return f"{name} is {getattr(record, name)}, but the sequence gives {value}"
    for bound, name in (
        ("bound_lo", "makespan_lo"),
        ("bound_hi", "makespan_hi"),
        ("bound", "predicted"),
    ):
        if getattr(record, bound) > actual[name]:
            return f"{bound} is {getattr(record, bound)}, above the {name} of {actual[name]}"
    return None
