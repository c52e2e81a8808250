"""The CSV files of a result folder, as text made from its journal."""

import statistics
from collections.abc import Callable, Iterator
from decimal import Decimal, localcontext
from typing import NamedTuple

from ijsp_cli.experiment.one_run import Record
from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.formats.bundled import published_bound
from ijsp_cli.formats.escaping import csv_text, file_name
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.interval import EXACT, Interval
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.registry import SOLVERS

_RUN_FIGURES = ["predicted", "generations", "evaluations", "seconds", "stop_reason"]
_RUN_BOUNDS = ["bound", "bound_lo", "bound_hi", "code"]
ADDED_IN_FORMAT_2 = {"code"}


class Summary(NamedTuple):
    """Of the midpoint makespan, under every ranking."""

    instance: str
    variant: str
    runs: int
    best: Decimal
    mean: float
    std: float | None
    seconds: float
    lower_bound: Decimal
    best_error_pct: float
    mean_error_pct: float
    method: str


def midpoint(record: Record) -> Decimal:
    return Interval(record.makespan_lo, record.makespan_hi).mid


def lane_values(record: Record, goal: Goal) -> tuple[Decimal, Decimal]:
    """The objective in the two lanes that the ranking sees."""
    if goal.ranking.sees_intervals:
        return record.makespan_lo, record.makespan_hi
    return record.predicted, record.predicted


def best_of(records: list[Record], goal: Goal) -> Record:
    with localcontext(EXACT):
        return min(records, key=lambda record: goal.ranking.key(*lane_values(record, goal)))


def summarise(folder: ResultFolder) -> list[Summary]:
    bounds: dict[str, Decimal] = {}
    for record in folder.records.values():
        if record.instance not in bounds:
            bounds[record.instance] = Decimal(
                published_bound(folder.instance(record.instance)) or 0
            )
        bounds[record.instance] = max(bounds[record.instance], record.bound)
    rows = []
    for (instance, variant), records in folder.groups().items():
        exact, bound = [midpoint(record) for record in records], bounds[instance]
        values = [float(value) for value in exact]
        mean = statistics.fmean(values)
        errors = (
            100 * (value / float(bound) - 1) if bound else 0.0 for value in (min(values), mean)
        )
        rows.append(
            Summary(
                instance,
                variant,
                len(records),
                min(exact),
                mean,
                statistics.stdev(values) if len(values) > 1 else None,
                round(statistics.fmean(record.seconds for record in records), 6),
                bound,
                round(next(errors), 6),
                round(next(errors), 6),
                SOLVERS[folder.manifest.variants[variant].algorithm].label,
            )
        )
    return rows


def _runs(folder: ResultFolder) -> Iterator[str]:
    makespans = ["makespan_lo", "makespan_hi", "makespan_mid"]
    header = ["instance", "variant", "algorithm", "ranking", "seed", *makespans]
    yield csv_text([[*header, *_RUN_FIGURES, *_RUN_BOUNDS]])
    for (instance, name), records in folder.groups().items():
        variant = folder.manifest.variants[name]
        yield csv_text(
            [
                *(instance, name, variant.algorithm, variant.ranking, record.seed),
                *(record.makespan_lo, record.makespan_hi, midpoint(record)),
                *(getattr(record, column) for column in _RUN_FIGURES + _RUN_BOUNDS),
            ]
            for record in records
        )


def _long_table(folder: ResultFolder, part: str, columns: str) -> Iterator[str]:
    yield f"instance,variant,seed,{columns}\n"
    for group, records in folder.groups().items():
        names = csv_text([group]).rstrip("\n")
        for finished in folder.journal.read(record.key for record in records):
            prefix = f"{names},{finished.record.seed},"
            yield prefix + getattr(finished, part).replace("\n", "\n" + prefix) + "\n"


TABLES: dict[str, Callable[[ResultFolder], Iterator[str]]] = {
    "runs.csv": _runs,
    "schedules.csv": lambda folder: _long_table(folder, "sequence", "sequence"),
    "summary.csv": lambda folder: iter([csv_text([Summary._fields, *summarise(folder)])]),
    "convergence.csv": lambda folder: _long_table(
        folder, "convergence", "generation,seconds,best,mean"
    ),
}


def best_file(instance: str, variant: str) -> str:
    return f"best/{file_name(instance, variant)}.csv"


def best_runs(folder: ResultFolder) -> dict[str, Record]:
    """By the file that holds each one's timetable."""
    return {
        best_file(*group): best_of(records, folder.manifest.variants[group[1]].goal)
        for group, records in folder.groups().items()
    }


def timetable(schedule: Schedule) -> Iterator[list[object]]:
    """The header, then each operation in sequence order, so every machine's are in its order."""
    instance = schedule.instance
    yield ["job", "operation", "machine", "start_lo", "start_hi", "end_lo", "end_hi"]
    lo, hi, machine = instance.lo.tolist(), instance.hi.tolist(), instance.machine.tolist()
    end_lo, end_hi = schedule.ends(instance.lane("lo")), schedule.ends(instance.lane("hi"))
    for job, op in zip(schedule.sequence, schedule.operations, strict=True):
        times = end_lo[op] - lo[op], end_hi[op] - hi[op], end_lo[op], end_hi[op]
        yield [
            instance.job_names[job],
            instance.operation_name(op),
            instance.machine_names[machine[op]],
            *(map(instance.time, times) if instance.decimals else times),
        ]
