"""The runs of several result folders and outside tables as one table, ready to compare."""

import os
from collections import Counter
from collections.abc import Collection, Sequence
from decimal import Decimal
from math import nan
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ijsp_cli.experiment.one_run import GIVEN, Record
from ijsp_cli.experiment.results.folder import ResultFolder, open_results
from ijsp_cli.experiment.results.tables import summarise
from ijsp_cli.formats.escaping import printable
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.sheets.frames import FrameName
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.objective import MAKESPAN, OBJECTIVES, TARDINESS
from ijsp_cli.model.ranking import RANKINGS
from ijsp_cli.model.wording import listed
from ijsp_cli.studies.comparison.outside import read_runs
from ijsp_cli.studies.index import read_index
from ijsp_cli.studies.robustness.executions import FIGURES, LATENESS, as_solved, robustness_table
from ijsp_cli.studies.robustness.policies import PLAN
from ijsp_cli.studies.settings import Robustness, full_name

SIMULATED = FIGURES + LATENESS


class Outside(NamedTuple):
    path: Path
    runs: pd.DataFrame
    is_a_file: bool


Source = ResultFolder | Outside


def open_sources(names: Sequence[str], metric: object) -> list[Source]:
    sources: list[Source] = []
    for number, name in enumerate(names, start=1):
        is_a_frame = isinstance(name, FrameName)
        if is_a_frame or os.path.isfile(name):
            runs = read_runs(name, full_name(metric) if isinstance(metric, str) else None)
            sources.append(
                Outside(Path(f"frame {number}" if is_a_frame else name), runs, not is_a_frame)
            )
        else:
            sources.append(open_results(Path(name)))
    return sources


def is_a_plan(source: Source) -> bool:
    return (
        isinstance(source, ResultFolder)
        and PLAN in source.variants
        and PLAN in source.manifest.config
    )


def sampling_for(
    folders: Sequence[ResultFolder], settings: Robustness | None, scenarios: int | None
) -> Robustness:
    """As given, or as in the folders' robustness studies if those agree: one for all schedules."""
    if settings is None:
        indexes = filter(None, (read_index(folder.path, "robustness") for folder in folders))
        stored = [Robustness.model_validate(index.settings) for index in indexes]
        agree = all(_drawn_as(each) == _drawn_as(stored[0]) for each in stored)
        settings = stored[0] if stored and agree else Robustness()
    changes = {"widen": [min(settings.widen)], "scenarios": scenarios or settings.scenarios}
    return as_solved(folders, settings).model_copy(update=changes)


def _drawn_as(settings: Robustness) -> tuple[object, ...]:
    return (
        settings.scenarios,
        settings.distribution or "uniform",
        settings.seed,
        settings.correlation or 0,
        min(settings.widen),
    )


def observations(
    sources: Sequence[Source], sampling: Robustness | None, metric: str, named: Collection[str] = ()
) -> pd.DataFrame:
    """Variants stand in the order of their sources and configs. `name` is the plain instance, and
    `slot` a variant's place and colour in the figures. The runs of a plan's search count only if
    they are `named`."""
    folders = [source for source in sources if isinstance(source, ResultFolder)]
    digests = {folder: _digests(folder, metric, sampling) for folder in folders}
    pairs = {pair for each in digests.values() for pair in each.items()}
    contents = Counter(name for name, _ in pairs)
    for name in (name for name, count in contents.items() if count > 1):
        log.warning("The instances named %s differ, so they are kept apart", quoted(name))
    tables, slots = [], 0
    for source in sources:
        if isinstance(source, Outside):
            table = source.runs.assign(name=source.runs["instance"], verified=False)
            places = {name: place for place, name in enumerate(table["variant"].unique())}
            if folders and (alone := sorted(set(table["name"]) - set(contents))):
                names = listed([*map(quoted, alone)])
                log.warning("%s: no result folder has an instance named %s", source.path, names)
        else:
            table, places = _folder_table(source, sampling, metric), source.places
            if is_a_plan(source) and not any(name.endswith("search") for name in named):
                table = table[table["variant"] != "search"].copy()
            table["instance"] = [
                f"{name} [{digests[source][name][:6]}]" if contents[name] > 1 else name
                for name in table["name"]
            ]
        tables.append(table.assign(slot=slots + table["variant"].map(places)))
        slots += len(places)
    uses = Counter(variant for table in tables for variant in table["variant"].unique())
    for table, prefix in zip(tables, _prefixes(sources), strict=True):
        table["variant"] = [f"{prefix}/{v}" if uses[v] > 1 else v for v in table["variant"]]
    runs = pd.concat(tables, ignore_index=True)
    return runs.reindex(
        columns=list(dict.fromkeys([*runs, metric, "seconds", "method", "objective", "bound"]))
    )


def _digests(folder: ResultFolder, metric: str, sampling: Robustness | None) -> dict[str, str]:
    """A hash of as much of each instance as the metric depends on."""
    is_late = metric.startswith(("tardiness", "late", "fuzzy")) or (
        metric == "predicted"
        and any(
            folder.manifest.variants[name].objective != MAKESPAN.name for name in folder.variants
        )
    )
    digests = {}
    for name in {key[0] for key in folder.records}:
        instance = folder.instance(name)
        has_shape = sampling and sampling.distribution != "uniform" and instance.mode is not None
        digests[name] = (instance if is_late or has_shape else instance.bare).digest
    return digests


def _prefixes(sources: Sequence[Source]) -> list[str]:
    """The fewest last parts of their paths that tell them apart."""
    paths = [source.path.resolve().parts for source in sources]
    for depth in range(1, max(map(len, paths)) + 1):
        if len({path[-depth:] for path in paths}) == len(paths):
            return [printable("/".join(path[-depth:])) for path in paths]
    raise InputError("the same result folder or table is given twice")


def _fuzzy_expected(folder: ResultFolder, run: Record) -> float:
    """Also of a schedule that was made under another ranking."""
    goal = folder.manifest.variants[run.variant].goal
    if goal.ranking.is_fuzzy:
        return float(run.predicted)
    fuzzy = Goal(goal.objective if goal.objective.is_a_time else TARDINESS, RANKINGS["fuzzy"])
    return float(fuzzy.predicted(next(folder.schedules([run]))))


def _bounds(folder: ResultFolder, metric: str) -> dict[str, Decimal]:
    """By instance, where the folder knows a lower bound on this metric."""
    if metric != "fuzzy_expected":
        rows = summarise(folder, of_midpoints=True)
        rows = [row for row in rows if metric == f"{OBJECTIVES[row.objective].column}_mid"]
    else:
        variants = folder.manifest.variants
        rows = [row for row in summarise(folder) if variants[row.variant].goal.ranking.is_fuzzy]
    return {row.instance: row.lower_bound for row in rows}


def _folder_table(folder: ResultFolder, sampling: Robustness | None, metric: str) -> pd.DataFrame:
    folder.require_runs()
    key = ["instance", "variant", "seed"]
    rows = []
    order = {name: place for place, name in enumerate(folder.variants)}
    bounds = _bounds(folder, metric)
    for run in sorted(folder.records.values(), key=lambda run: (order[run.variant], run.key)):
        variant = folder.manifest.variants[run.variant]
        is_timed = run.seconds or run.stop_reason != GIVEN
        row = dict(zip(key, run.key, strict=True)) | {"seconds": run.seconds if is_timed else nan}
        row |= {
            "name": run.instance,
            "verified": True,
            "bound": float(bounds.get(run.instance, nan)),
        }
        row |= {"method": variant.method, "objective": variant.objective}
        row |= {
            "width": float(run.makespan_hi - run.makespan_lo),
            "predicted": float(run.predicted),
        }
        if metric == "fuzzy_expected":
            row[metric] = _fuzzy_expected(folder, run)
        for objective in OBJECTIVES.values():
            name, ends = objective.column, run.interval(objective)
            is_wanted = metric.startswith(name) and not objective.lacks(
                folder.instance(run.instance)
            )
            if ends.lo is None and is_wanted:
                ends = next(folder.schedules([run])).interval(objective)
            if ends.lo is not None:
                row |= {f"{name}_{end}": float(getattr(ends, end)) for end in ("mid", "lo", "hi")}
        rows.append(row)
    if sampling is None:
        return pd.DataFrame(rows)
    return pd.DataFrame(rows).merge(robustness_table(folder, sampling).filter(key + SIMULATED))
