"""A run is a pure function of an instance, a variant and a seed."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, Field

from ijsp_cli.model.distributions import Distribution
from ijsp_cli.model.errors import IjspError
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.interval import Interval
from ijsp_cli.model.objective import MAKESPAN, OBJECTIVES, TARDINESS, Objective
from ijsp_cli.model.ranking import CRISP, MP, RANKINGS
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.simulation.estimates import Purpose, estimate
from ijsp_cli.solvers.base import Outcome, Params, Point, Stop, Task
from ijsp_cli.solvers.bounds import bound_on_the_mean, bounds_for
from ijsp_cli.solvers.compilation import Build, build_for, ensure_compiled
from ijsp_cli.solvers.plugins.calls import FINISHED, PluginCall, outcome_of
from ijsp_cli.solvers.registry import SOLVERS

Key = tuple[str, str, int]  # instance, variant, seed
GIVEN = "given"  # the stop_reason of a schedule that no solver made


def _one_of(names: Iterable[str]) -> Any:
    return Field(pattern=f"^({'|'.join(names)})$")


class Variant(BaseModel, frozen=True):
    """A solver with every setting spelt out."""

    algorithm: str
    ranking: Annotated[str, _one_of(RANKINGS)]
    params: dict[str, Any]
    stop: Stop
    objective: Annotated[str, _one_of(OBJECTIVES)] = MAKESPAN.name
    distribution: Distribution | None = None
    correlation: float = 0
    is_for_a_plan: bool = Field(default=False, exclude=True)  # see `Goal`

    @property
    def method(self) -> str:
        """Also of a schedule that was given, and that no solver made."""
        return SOLVERS[self.algorithm].label if self.algorithm in SOLVERS else self.algorithm

    @property
    def goal(self) -> Goal:
        return Goal(
            OBJECTIVES[self.objective],
            RANKINGS[self.ranking],
            self.distribution,
            self.correlation,
            self.is_for_a_plan,
        )

    def settings(self) -> dict[str, Any]:
        """One flat mapping. Parameters that a later release added have their defaults."""
        defaults = SOLVERS[self.algorithm].params() if self.algorithm in SOLVERS else Params()
        params = defaults.model_dump() | self.params
        if self.goal.ranking.statistic:
            params["distribution"] = self.distribution
            params |= {"correlation": self.correlation} if self.correlation else {}
        names = {"algorithm": self.algorithm, "objective": self.objective, "ranking": self.ranking}
        return names | params | dict(self.stop)


class Run(NamedTuple):
    instance: Instance
    variant_name: str
    variant: Variant
    seed: int
    call: PluginCall | None = None  # where the solver is the user's

    @property
    def key(self) -> Key:
        return self.instance.name, self.variant_name, self.seed

    def task(self, threads: int = 1) -> Task:
        goal = self.variant.goal.as_searched(self.instance)
        return Task(self.instance, goal, self.variant.stop, self.seed, threads)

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
    bound_lo: Decimal
    bound_hi: Decimal
    generations: int
    evaluations: int
    seconds: float
    stop_reason: str
    bound: Decimal | None = None
    code: str = ""  # a hash of the solver's source; release 1.0.0 recorded none
    tardiness_lo: Decimal | None = None  # where there are due dates, under any objective
    tardiness_hi: Decimal | None = None
    # Under a ranking by scenarios: a bound on the interval's midpoint, and an estimate like
    # `predicted` for choosing among runs, which leaves that one unbiased.
    bound_mid: Decimal | None = None
    selection: Decimal | None = None
    late_orders_lo: Decimal | None = None  # only where they are the objective
    late_orders_hi: Decimal | None = None
    attempts: int = 1  # with those that failed, in this command or an earlier one
    makespan_mode: Decimal | None = None  # only under the ranking fuzzy
    tardiness_mode: Decimal | None = None

    def interval(self, objective: Objective) -> Interval:
        return Interval(*(getattr(self, f"{objective.column}_{end}") for end in ("lo", "hi")))

    @property
    def key(self) -> Key:
        return self.instance, self.variant, self.seed


class Finished(BaseModel):
    """One line of the journal. The long parts are kept as the text that the tables need."""

    record: Record
    sequence: str
    choices: str = ""
    operators: str = ""
    convergence: str  # rows of generation,seconds,best,mean


def describe(key: Key) -> str:
    return f"{key[0]}, variant {key[1]}, seed {key[2]}"


def execute(run: Run, threads: int = 1) -> Finished:
    """Solve, and have the independent evaluator check the result."""
    task, params = run.task(threads), run.variant.params
    if run.call:
        outcome = run.call.search(task, params)
        return _checked(run, outcome.schedule, outcome, run.call.code)
    solver, goal = SOLVERS[run.variant.algorithm], task.goal
    ensure_compiled(run.build)
    outcome = solver.search(task, solver.params(**params))
    schedule = replace(outcome.schedule, instance=run.instance)
    if outcome.values and (actual := goal.values(schedule)) != outcome.values:
        raise IjspError(f"the solver claims {outcome.values}, but its schedule gives {actual}")
    return _checked(run, schedule, outcome, solver.code)


def given_run(run: Run, schedule: Schedule, seconds: float) -> Finished:
    """A schedule that no solver made, as a run."""
    return _checked(run, schedule, outcome_of(schedule, run.task(), seconds, GIVEN), code="")


def _checked(run: Run, schedule: Schedule, outcome: Outcome, code: str) -> Finished:
    instance, goal = run.instance, run.variant.goal
    if not schedule.keeps_running_work_first:
        raise IjspError("the schedule interrupts running work")
    figures, parts = _figures(schedule, goal, run.seed), 4 if goal.ranking.is_fuzzy else 2
    bound: Decimal | None = goal.objective.in_units(instance, outcome.bounds[0].total, parts)
    if goal.ranking.is_fuzzy:
        on_the_midpoint = bounds_for(instance, goal.objective, MP).total
        figures["bound_mid"] = goal.objective.in_units(instance, on_the_midpoint, parts=2)
    if statistic := goal.ranking.statistic:
        figures["bound_mid"] = bound
    if statistic and goal.as_searched(instance) == goal:
        # None is known for a quantile, and the mean of a sample can fall below the true mean's.
        bound = None if statistic.quantile else bound_on_the_mean(instance, goal)
        bound = None if bound and bound > figures["predicted"] else bound
    record = Record(
        *run.key,
        **figures,
        bound=bound,
        bound_lo=instance.time(outcome.bounds[-1].lo),
        bound_hi=instance.time(outcome.bounds[-1].hi),
        generations=outcome.generations,
        evaluations=outcome.evaluations,
        seconds=round(outcome.seconds, 6),
        stop_reason=outcome.stop_reason,
        code=code,
    )
    if fault := _bound_fault(record, goal):
        raise IjspError(fault)
    points, value = outcome.convergence, float(record.predicted)
    if outcome.stop_reason in (FINISHED, GIVEN):  # nothing has said what the schedule is worth
        generation = points[-1].generation + 1 if points else 0
        points = [*points, Point(generation, outcome.seconds, value, value)]
    rows = (f"{p.generation},{p.seconds:.6f},{p.best:.15g},{p.mean:.10g}" for p in points)
    return Finished(
        record=record,
        sequence=" ".join(map(str, schedule.sequence)),
        choices=" ".join(map(str, schedule.choices)),
        operators=" ".join(map(str, schedule.operators)),
        convergence="\n".join(rows),
    )


def intervals_of(schedule: Schedule, objective: Objective = MAKESPAN) -> dict[str, Any]:
    """By their columns: the ends of the makespan, of any tardiness, and of this objective."""
    ends: dict[str, Any] = {}
    for each in dict.fromkeys([MAKESPAN, TARDINESS, objective]):
        if not each.lacks(schedule.instance):
            interval = schedule.interval(each)
            ends |= {f"{each.column}_lo": interval.lo, f"{each.column}_hi": interval.hi}
    return ends


def _figures(schedule: Schedule, goal: Goal, seed: int) -> dict[str, Any]:
    figures = intervals_of(schedule, goal.objective) | {"predicted": estimate(goal, schedule, seed)}
    if goal.ranking.statistic:
        figures["selection"] = estimate(goal, schedule, purpose=Purpose.SELECTION)
    for each in (MAKESPAN, TARDINESS) if goal.ranking.is_fuzzy else ():
        if not each.lacks(schedule.instance):
            value = schedule.value(each, "mode")
            figures[f"{each.column}_mode"] = each.in_units(schedule.instance, value, parts=2)
    return figures


def fault_in(record: Record, schedule: Schedule, goal: Goal) -> str | None:
    """What, if anything, the schedule contradicts in the record."""
    for name, value in _figures(schedule, goal, record.seed).items():
        stored = getattr(record, name)
        if stored != value and not _may_differ(name, stored, value, schedule, goal):
            return f"{name} is {stored}, but the sequence gives {value}"
    return _bound_fault(record, goal)


def _may_differ(
    name: str, stored: Decimal | None, value: Decimal, schedule: Schedule, goal: Goal
) -> bool:
    if stored is None or name not in ("predicted", "selection"):
        return False
    if goal.as_searched(schedule.instance).ranking == CRISP and not goal.objective.is_a_time:
        return 2 * stored == value  # as release 3.0.0 stored it
    if not goal.ranking.statistic:
        return False
    # Another processor may add an estimate's floats in another order.
    last_digit = goal.objective.in_units(schedule.instance, 1, parts=1000)
    return abs(stored - value) <= max(last_digit, value.scaleb(-12))


def _bound_fault(record: Record, goal: Goal) -> str | None:
    for bound, name, value in (
        ("bound_lo", "makespan_lo", record.makespan_lo),
        ("bound_hi", "makespan_hi", record.makespan_hi),
        ("bound", "predicted", record.predicted),
        ("bound_mid", "midpoint", record.interval(goal.objective).mid),
    ):
        if (getattr(record, bound) or 0) > value:
            return f"{bound} is {getattr(record, bound)}, above the {name} of {value}"
    return None
