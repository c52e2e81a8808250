"""How schedules hold up when they are executed."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ijsp_cli.experiment.config.instance_generator import exactly
from ijsp_cli.experiment.one_run import Record
from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.experiment.results.tables import best_of
from ijsp_cli.formats.bundled import published_bound
from ijsp_cli.model.generation import widened
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.ranking import CRISP
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.problem import GRAPH_TYPES, Problem
from ijsp_cli.studies.robustness.simulation import Spread, executions
from ijsp_cli.studies.settings import Robustness

FIGURES = ["epsilon", "epsilon_interval", "executed_mean", "executed_p95"]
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
    spread: Spread


def execute_all(
    schedules: Sequence[Schedule], goal: Goal, settings: Robustness
) -> Iterator[Executed]:
    ticks = 10 ** schedules[0].instance.decimals
    ends = np.array([Goal().values(schedule) for schedule in schedules], float)
    predicted = np.array([float(goal.predicted(schedule) * ticks) for schedule in schedules])
    predictions = np.stack([predicted, ends.mean(axis=1)])
    deadline = float((settings.deadline or 0) * ticks)
    spreads = [Spread(lo / ticks, hi / ticks) for lo, hi in ends]
    errors, in_time = np.zeros_like(predictions), np.zeros(len(schedules))
    for makespans in executions(schedules, settings):
        errors += np.abs(makespans - predictions[..., None]).sum(axis=2)
        in_time += (makespans <= deadline).sum(axis=1)
        for spread, row in zip(spreads, makespans, strict=True):
            spread.add(row / ticks)
    # A prediction of zero means that every duration is zero, and then it is exact.
    epsilons = errors / settings.scenarios / np.where(predictions > 0, predictions, 1)
    for index, spread in enumerate(spreads):
        yield Executed(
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


def execute_runs(
    folder: ResultFolder, records: list[Record], widen: float, settings: Robustness
) -> Iterator[Executed]:
    """The runs belong to one instance and variant. Widening moves the prediction with it."""
    instance = folder.instance(records[0].instance)
    instance = widened(instance, exactly(widen)) if widen else instance
    goal = folder.manifest.variants[records[0].variant].goal
    for first in range(0, len(records), _BATCH):
        stored = folder.schedules(records[first : first + _BATCH])
        yield from execute_all([Schedule(instance, s.sequence) for s in stored], goal, settings)


def robustness_table(folder: ResultFolder, settings: Robustness) -> pd.DataFrame:
    columns = ["predicted", *FIGURES, "makespan_lo", "makespan_hi"]
    columns += ["deadline_chance"] * (settings.deadline is not None)
    rows = [
        [*record.key, *(getattr(executed, column) for column in columns), widen]
        for records in folder.groups().values()
        for widen in sorted(set(settings.widen))
        for record, executed in zip(
            records, execute_runs(folder, records, widen, settings), strict=True
        )
    ]
    table = pd.DataFrame(rows, columns=["instance", "variant", "seed", *columns, "widen"])
    return table.sort_values(["instance", "variant", "seed", "widen"], ignore_index=True)


def robustness_summary(folder: ResultFolder, table: pd.DataFrame) -> pd.DataFrame:
    means = [column for column in ("predicted", *FIGURES, "deadline_chance") if column in table]
    summary = table.groupby(["instance", "variant", "widen"], as_index=False)[means].mean()
    bounds = summary["instance"].map(bounds_on_the_mean(folder))
    summary["executed_error_pct"] = (100 * (summary["executed_mean"] / bounds - 1)).fillna(0.0)
    return summary


def bounds_on_the_mean(folder: ResultFolder) -> dict[str, float]:
    """The longest path is convex, so a bound at the mean durations holds for the true mean.

    A bound on the interval's midpoint does not. Widening leaves the mean durations as they are.
    """
    bounds: dict[str, float] = {}
    for (name, variant), records in folder.groups().items():
        instance = folder.instance(name)
        if name not in bounds:
            own = instance.time(
                Problem(instance, Goal(ranking=CRISP), GRAPH_TYPES).bounds.total, parts=2
            )
            bounds[name] = max(float(own), published_bound(instance) or 0)
        if folder.manifest.variants[variant].goal.ranking == CRISP:
            bounds[name] = max(bounds[name], *(float(record.bound) for record in records))
    return bounds


def best_executions(
    folder: ResultFolder, instance: str, settings: Robustness
) -> dict[str, Executed]:
    """Of each variant's best schedule, at the least widening."""
    found = {}
    for (name, variant), records in folder.groups().items():
        if name == instance:
            best = best_of(records, folder.manifest.variants[variant].goal)
            found[variant] = next(execute_runs(folder, [best], min(settings.widen), settings))
    return found
