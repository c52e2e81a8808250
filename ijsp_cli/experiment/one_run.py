"""A run is a pure function of an instance, a variant and a seed."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, Field

from ijsp_cli.model.errors import IjspError
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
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

    @property
    def goal(self) -> Goal:
        return Goal(ranking=RANKINGS[self.ranking])

    def settings(self) -> dict[str, Any]:
        """One flat mapping. Parameters that a later release added have their defaults."""
        params = SOLVERS[self.algorithm].params().model_dump() | self.params
        return {"algorithm": self.algorithm, "ranking": self.ranking, **params, **dict(self.stop)}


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

    @property
    def key(self) -> Key:
        return self.instance, self.variant, self.seed


class Finished(BaseModel):
    """One line of the journal. The long parts are kept as the text that the tables need."""

    record: Record
    sequence: str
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

    schedule = Schedule(instance, outcome.sequence)
    if (actual := variant.goal.values(schedule)) != outcome.objective:
        raise IjspError(f"the solver claims {outcome.objective}, but its schedule gives {actual}")
    record = Record(
        *run.key,
        makespan_lo=schedule.makespan.lo,
        makespan_hi=schedule.makespan.hi,
        predicted=variant.goal.predicted(schedule),
        bound=instance.time(outcome.bounds.total, parts=2),
        bound_lo=instance.time(outcome.bounds.lo),
        bound_hi=instance.time(outcome.bounds.hi),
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
    sequence = " ".join(map(str, outcome.sequence))
    return Finished(record=record, sequence=sequence, convergence="\n".join(points))


def fault_in(record: Record, schedule: Schedule, goal: Goal) -> str | None:
    """What, if anything, the schedule contradicts in the record."""
    makespan, predicted = schedule.makespan, goal.predicted(schedule)
    for name, bound_name, actual in (
        ("makespan_lo", "bound_lo", makespan.lo),
        ("makespan_hi", "bound_hi", makespan.hi),
        ("predicted", "bound", predicted),
    ):
        if getattr(record, name) != actual:
            return f"{name} is {getattr(record, name)}, but the sequence gives {actual}"
        if getattr(record, bound_name) > actual:
            return f"{bound_name} is {getattr(record, bound_name)}, above the {name} of {actual}"
    return None
