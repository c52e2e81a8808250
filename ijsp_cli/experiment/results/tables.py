"""The CSV files of a result folder, as text made from its journal."""

import statistics
from collections.abc import Callable, Iterator
from decimal import Decimal, localcontext
from typing import NamedTuple

import numpy as np

from ijsp_cli.experiment.one_run import Finished, Record
from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.formats.bundled import published_bound, published_fuzzy_bound
from ijsp_cli.formats.escaping import csv_text, file_name
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.interval import EXACT
from ijsp_cli.model.objective import MAKESPAN, Objective
from ijsp_cli.model.schedule import Schedule

_RUN_FIGURES = ["predicted", "generations", "evaluations", "seconds", "stop_reason"]
_RUN_BOUNDS = ["bound", "bound_lo", "bound_hi"]
_RUN_LATER = ["tardiness_lo", "tardiness_hi", "code", "bound_mid", "selection"]
ADDED_IN_FORMAT_2 = {"objective", *_RUN_LATER, "choices", "predicted_mean"}
# Later releases wrote these into folders of any format.
ADDED_LATER = {"late_orders_lo", "late_orders_hi", "attempts", "operators", "operator"}
_RUN_LATER += ["late_orders_lo", "late_orders_hi", "attempts", "makespan_mode", "tardiness_mode"]
_OF_FUZZY = ["best", "mean", "std", "lower_bound", "best_error_pct", "mean_error_pct"]
ADDED_LATER |= {"makespan_mode", "tardiness_mode", *(f"expected_{name}" for name in _OF_FUZZY)}


class Summary(NamedTuple):
    """One variant on one instance. Its figures are of the objective's midpoint, or under the
    ranking fuzzy of its expected value."""

    instance: str
    variant: str
    runs: int
    best: Decimal
    mean: float
    std: float | None
    seconds: float
    lower_bound: Decimal
    best_error_pct: float | None  # None above a bound of 0
    mean_error_pct: float | None
    method: str
    objective: str
    predicted_mean: float


def lane_values(record: Record, goal: Goal) -> list[Decimal]:
    """Each objective in the two lanes that the ranking sees, as far as the record has them."""
    own = record.predicted if record.selection is None else record.selection
    intervals = map(record.interval, goal.objectives)
    ends = [end for interval in intervals for end in (interval.lo, interval.hi)]
    return ends if goal.ranking.sees_intervals else [own] * 2 + ends[2:]


def best_of(records: list[Record], goal: Goal) -> Record:
    with localcontext(EXACT):
        return min(records, key=lambda record: goal.key_of(lane_values(record, goal)))


def _midpoint_bound(record: Record) -> Decimal:
    return (record.bound if record.bound_mid is None else record.bound_mid) or Decimal(0)


def lower_bound(
    instance: Instance, objective: Objective, records: list[Record], is_fuzzy: bool
) -> Decimal:
    """On the midpoint or the fuzzy expected value: the highest of these runs', or the published
    one if that is higher."""
    look_up = published_fuzzy_bound if is_fuzzy else published_bound
    published = look_up(instance) if objective is MAKESPAN else None
    own = (
        record.bound or Decimal(0) if is_fuzzy else _midpoint_bound(record) for record in records
    )
    return max(Decimal(published or 0), *own)


def error_pct(value: float, bound: float) -> float | None:
    if not bound:
        return None if value else 0.0
    return round(100 * (value / bound - 1), 6)


def summarise(folder: ResultFolder, of_midpoints: bool = False) -> list[Summary]:
    """`of_midpoints` gives their figures even under the ranking fuzzy."""
    groups, variants = folder.groups(), folder.manifest.variants
    is_fuzzy = {name: not of_midpoints and v.goal.ranking.is_fuzzy for name, v in variants.items()}
    bounds: dict[tuple[str, str, bool], Decimal] = {}
    for (instance, variant), records in groups.items():
        objective = variants[variant].goal.objective
        key = instance, objective.name, is_fuzzy[variant]
        own = lower_bound(folder.instance(instance), objective, records, is_fuzzy[variant])
        bounds[key] = max(own, bounds.get(key, own))
    rows = []
    for (instance, variant), records in groups.items():
        objective = variants[variant].goal.objective
        exact = [r.predicted if is_fuzzy[variant] else r.interval(objective).mid for r in records]
        values = [float(value) for value in exact]
        bound = bounds[instance, objective.name, is_fuzzy[variant]]
        rows.append(
            Summary(
                instance,
                variant,
                len(records),
                min(exact),
                mean := statistics.fmean(values),
                statistics.stdev(values) if len(values) > 1 else None,
                round(statistics.fmean(record.seconds for record in records), 6),
                bound,
                error_pct(min(values), float(bound)),
                error_pct(mean, float(bound)),
                variants[variant].method,
                objective.name,
                statistics.fmean(record.predicted for record in records),
            )
        )
    return rows


def _summary(folder: ResultFolder) -> Iterator[str]:
    """The first columns are of the midpoint under every ranking, as they were released."""
    rows: list[list[object]] = [[*Summary._fields, *(f"expected_{name}" for name in _OF_FUZZY)]]
    for row, own in zip(summarise(folder, of_midpoints=True), summarise(folder), strict=True):
        is_fuzzy = folder.manifest.variants[row.variant].goal.ranking.is_fuzzy
        rows.append([*row, *(getattr(own, name) if is_fuzzy else None for name in _OF_FUZZY)])
    yield csv_text(rows)


def _runs(folder: ResultFolder) -> Iterator[str]:
    makespans = ["makespan_lo", "makespan_hi", "makespan_mid"]
    header = ["instance", "variant", "algorithm", "ranking", "seed", *makespans]
    yield csv_text([[*header, *_RUN_FIGURES, *_RUN_BOUNDS, "objective", *_RUN_LATER]])
    for (instance, name), records in folder.groups().items():
        variant = folder.manifest.variants[name]
        yield csv_text(
            [
                *(instance, name, variant.algorithm, variant.ranking, record.seed),
                *(record.makespan_lo, record.makespan_hi, record.interval(MAKESPAN).mid),
                *(getattr(record, column) for column in _RUN_FIGURES + _RUN_BOUNDS),
                *(variant.objective, *(getattr(record, column) for column in _RUN_LATER)),
            ]
            for record in records
        )


def _long_table(
    folder: ResultFolder, rows: Callable[[Finished], str], columns: str
) -> Iterator[str]:
    yield f"instance,variant,seed,{columns}\n"
    for group, records in folder.groups().items():
        names = csv_text([group]).rstrip("\n")
        for finished in folder.journal.read(record.key for record in records):
            prefix = f"{names},{finished.record.seed},"
            yield prefix + rows(finished).replace("\n", "\n" + prefix) + "\n"


TABLES: dict[str, Callable[[ResultFolder], Iterator[str]]] = {
    "runs.csv": _runs,
    "schedules.csv": lambda folder: _long_table(
        folder,
        lambda run: f"{run.sequence},{run.choices},{run.operators}",
        "sequence,choices,operators",
    ),
    "summary.csv": _summary,
    "convergence.csv": lambda folder: _long_table(
        folder, lambda run: run.convergence, "generation,seconds,best,mean"
    ),
}


def best_file(instance: str, variant: str) -> str:
    return f"best/{file_name(instance, variant)}.csv"


def best_runs(folder: ResultFolder) -> dict[str, Record]:
    """The best run of each instance and variant, by the file that holds its timetable."""
    return {
        best_file(*group): best_of(records, folder.manifest.variants[group[1]].goal)
        for group, records in folder.groups().items()
    }


def timetable(schedule: Schedule) -> Iterator[list[object]]:
    """The header, then each operation in sequence order, so every machine's are in its order."""
    instance = schedule.instance
    yield ["job", "operation", "machine", "start_lo", "start_hi", "end_lo", "end_hi", "operator"]
    machine = schedule.machine.tolist()
    (start_lo, end_lo), (start_hi, end_hi) = schedule.spans("lo"), schedule.spans("hi")
    all_times = np.stack([start_lo, start_hi, end_lo, end_hi], axis=1).tolist()
    for job, op in zip(schedule.sequence, schedule.operations, strict=True):
        times = all_times[op]
        yield [
            instance.job_names[job],
            instance.operation_name(op),
            instance.machine_names[machine[op]],
            *(map(instance.time, times) if instance.decimals else times),
            instance.operator_name(schedule.options[op]),
        ]
