"""How schedules hold up when they are executed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ijsp_cli.experiment.config.instance_generator import exactly
from ijsp_cli.experiment.one_run import Record
from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.experiment.results.tables import best_of
from ijsp_cli.formats.bundled import published_bound
from ijsp_cli.model.distributions import distribution_for, mean_lane
from ijsp_cli.model.generation import widened
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, OBJECTIVES, Objective
from ijsp_cli.model.ranking import CRISP
from ijsp_cli.model.wording import counted
from ijsp_cli.simulation.dispatch import Dispatch, executions
from ijsp_cli.simulation.estimates import estimate
from ijsp_cli.simulation.histogram import Histogram
from ijsp_cli.solvers.bounds import bound_in
from ijsp_cli.studies.robustness.policies import as_followed
from ijsp_cli.studies.settings import Robustness, Sampling

FIGURES = ["epsilon", "epsilon_interval", "executed_mean", "executed_p95"]
LATENESS = ["tardiness_mean", "tardiness_p95", "late_jobs_mean"]  # where there are due dates
LATENESS += ["late_orders_mean", "late_orders_p95"]
_BATCH = 32  # schedules that share one pass over the scenarios


class Executed(NamedTuple):
    """One schedule's executions, in the instance's own units."""

    makespan_lo: float
    makespan_hi: float
    predicted: float
    epsilon: float
    epsilon_interval: float
    executed_mean: float
    executed_p95: float
    deadline_chance: float | None
    spread: Histogram
    tardiness_mean: float = np.nan
    tardiness_p95: float = np.nan
    late_jobs_mean: float = np.nan
    late_orders_mean: float = np.nan
    late_orders_p95: float = np.nan


def execute_all(
    plans: Sequence[Dispatch],
    goal: Goal,
    settings: Robustness,
    seeds: Iterable[int] = repeat(0),
) -> Iterator[Executed]:
    """The prediction and its error are the makespan's, under any objective."""
    schedules = [plan.schedule for plan in plans]
    instance, goal = schedules[0].instance, goal._replace(objective=MAKESPAN)
    ticks, sampling = 10**instance.decimals, settings.model_dump(include=set(Sampling.model_fields))
    histograms = {
        objective: [_histogram(plan, objective, sampling) for plan in plans]
        for objective in OBJECTIVES.values()
        if objective is not MAKESPAN and not objective.lacks(instance)
    }
    late_jobs = np.zeros(len(schedules))
    ends = np.array([Goal().values(schedule) for schedule in schedules], float)
    predicted = np.array(
        [float(estimate(goal, *run) * ticks) for run in zip(schedules, seeds, strict=False)]
    )
    predictions = np.stack([predicted, ends.mean(axis=1)])
    deadline = float((settings.deadline or 0) * ticks)
    spreads = [_histogram(plan, MAKESPAN, sampling) for plan in plans]
    errors, in_time = np.zeros_like(predictions), np.zeros(len(schedules))
    for outcomes in executions(plans, **sampling):
        makespans = outcomes.makespan
        late_jobs += outcomes.late_jobs.sum(axis=1) / settings.scenarios
        for objective, own in histograms.items():
            for spread, row in zip(own, outcomes.of_objective(objective), strict=True):
                spread.add(row / 10 ** objective.decimals(instance))
        errors += np.abs(makespans - predictions[..., None]).sum(axis=2)
        in_time += (makespans <= deadline).sum(axis=1)
        for spread, row in zip(spreads, makespans, strict=True):
            spread.add(row / ticks)
    # A prediction of zero means that every duration is zero, and then it is exact.
    epsilons = errors / settings.scenarios / np.where(predictions > 0, predictions, 1)
    for index, spread in enumerate(spreads):
        executed = Executed(
            makespan_lo=ends[index, 0] / ticks,
            makespan_hi=ends[index, 1] / ticks,
            predicted=predicted[index] / ticks,
            epsilon=epsilons[0, index],
            epsilon_interval=epsilons[1, index],
            executed_mean=spread.mean,
            executed_p95=spread.quantile(0.95),
            deadline_chance=None
            if settings.deadline is None
            else in_time[index] / settings.scenarios,
            spread=spread,
        )
        figures: dict[str, Any] = {"late_jobs_mean": late_jobs[index]} if histograms else {}
        for objective, own in histograms.items():
            figures[f"{objective.column}_mean"] = own[index].mean
            figures[f"{objective.column}_p95"] = own[index].quantile(0.95)
        yield executed._replace(**figures)


def _histogram(plan: Dispatch, objective: Objective, sampling: dict[str, Any]) -> Histogram:
    """An interval encloses the executions of a fixed sequence, but not those by priority."""
    if not plan.priorities:
        interval = plan.schedule.interval(objective)
        return Histogram(float(interval.lo), float(interval.hi))
    chunks = (outcomes.of_objective(objective) for outcomes in executions([plan], **sampling))
    ends = np.array([(each.min(), each.max()) for each in chunks])
    ends /= 10 ** objective.decimals(plan.schedule.instance)
    return Histogram(ends.min(), ends.max())


def execute_runs(
    folder: ResultFolder, records: list[Record], widen: float, settings: Robustness
) -> Iterator[Executed]:
    """The runs belong to one instance and variant. Widening moves the prediction with it."""
    instance = folder.instance(records[0].instance)
    instance = widened(instance, exactly(widen)) if widen else instance
    goal = folder.manifest.variants[records[0].variant].goal
    for first in range(0, len(records), _BATCH):
        batch = records[first : first + _BATCH]
        schedules = [replace(each, instance=instance) for each in folder.schedules(batch)]
        plans = [as_followed(folder, records[0].variant, each) for each in schedules]
        yield from execute_all(plans, goal, settings, [record.seed for record in batch])


def described(instances: Iterable[Instance], settings: Robustness) -> str:
    kinds = sorted({distribution_for(instance, settings.distribution) for instance in instances})
    return counted(settings.scenarios, f"{' or '.join(kinds)} scenario") + (
        f" with a correlation of {settings.correlation:g} within jobs"
        if settings.correlation
        else ""
    )


def as_solved(folders: Sequence[ResultFolder], settings: Robustness) -> Robustness:
    """Unless they are given, the distribution and the correlation are those that the variants
    were solved for, if any."""
    variants = [folder.manifest.variants[name] for folder in folders for name in folder.variants]
    for key in ("distribution", "correlation"):
        solved = {getattr(variant, key) for variant in variants} - {None, 0}
        if getattr(settings, key) is None and len(solved) == 1:
            settings = settings.model_copy(update={key: solved.pop()})
    return settings


def robustness_table(folder: ResultFolder, settings: Robustness) -> pd.DataFrame:
    columns = ["predicted", *FIGURES, "makespan_lo", "makespan_hi"]
    if settings.deadline is not None:
        columns.append("deadline_chance")
    later = LATENESS if any(folder.instance(name).has_dues for name, _ in folder.groups()) else []
    rows = [
        [
            *record.key,
            *(getattr(executed, c) for c in columns),
            widen,
            *(getattr(executed, c) for c in later),
        ]
        for records in folder.groups().values()
        for widen in sorted(set(settings.widen))
        for record, executed in zip(
            records, execute_runs(folder, records, widen, settings), strict=True
        )
    ]
    table = pd.DataFrame(rows, columns=["instance", "variant", "seed", *columns, "widen", *later])
    return table.sort_values(["instance", "variant", "seed", "widen"], ignore_index=True)


def robustness_summary(
    folder: ResultFolder, table: pd.DataFrame, settings: Robustness
) -> pd.DataFrame:
    groups = table.groupby(["instance", "variant", "widen"], as_index=False)
    summary = groups[[c for c in ("predicted", *FIGURES, "deadline_chance") if c in table]].mean()
    bounds = summary["instance"].map(bounds_on_the_mean(folder, settings))
    errors = 100 * (summary["executed_mean"] / bounds.where(bounds > 0) - 1)
    summary["executed_error_pct"] = errors.mask(summary["executed_mean"] == bounds, 0.0)
    if LATENESS[0] in table:
        summary[LATENESS] = groups[LATENESS].mean()[LATENESS]
    return summary


def bounds_on_the_mean(folder: ResultFolder, settings: Robustness) -> dict[str, float]:
    """The longest path is convex, so a bound at the mean durations holds for the true mean.

    A bound on the interval's midpoint does not. Widening leaves the mean durations as they are.
    """
    bounds: dict[str, float] = {}
    for (name, variant), records in folder.groups().items():
        instance = folder.instance(name)
        lane = mean_lane(instance, settings.distribution)
        if instance.has_closed_hours:  # they break that convexity, so only the lower ends are safe
            widest = widened(instance, exactly(max(settings.widen)))
            bounds[name] = float(widest.time(bound_in(widest, MAKESPAN, widest.lane("lo"))))
            continue
        if name not in bounds:
            bounds[name] = float(instance.time(bound_in(instance, MAKESPAN, lane), lane.parts))
        if np.array_equal(2 * lane.durations, lane.parts * (instance.lo + instance.hi)):
            bounds[name] = max(bounds[name], published_bound(instance) or 0)
            if folder.manifest.variants[variant].goal == Goal(MAKESPAN, CRISP):
                bounds[name] = max(bounds[name], *(float(record.bound or 0) for record in records))
    return bounds


def best_executions(
    folder: ResultFolder, instance: str, settings: Robustness
) -> dict[str, Executed]:
    """The executions of each variant's best schedule, at the least widening."""
    found = {}
    for (name, variant), records in folder.groups().items():
        if name == instance:
            best = best_of(records, folder.manifest.variants[variant].goal)
            found[variant] = next(execute_runs(folder, [best], min(settings.widen), settings))
    return found
