"""The runs of several result folders as one table, ready to compare."""

import logging
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.formats.escaping import printable
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.objective import MAKESPAN, OBJECTIVES
from ijsp_cli.studies.index import read_index
from ijsp_cli.studies.robustness.executions import FIGURES, LATENESS, as_solved, robustness_table
from ijsp_cli.studies.settings import Robustness

log = logging.getLogger("ijsp")

SIMULATED = FIGURES + LATENESS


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
        min(settings.widen),
    )


def observations(
    folders: Sequence[ResultFolder], sampling: Robustness | None, metric: str
) -> pd.DataFrame:
    """Variants stand in the order of their folders and configs; `name` is the plain instance."""
    tables = []
    digests = [_digests(folder, metric, sampling) for folder in folders]
    contents = Counter(name for name, _ in {pair for each in digests for pair in each.items()})
    uses = Counter(variant for folder in folders for variant in folder.variants)
    for name in (name for name, count in contents.items() if count > 1):
        log.warning("The instances named %s differ, so they are kept apart", quoted(name))
    for folder, prefix, digest in zip(folders, _prefixes(folders), digests, strict=True):
        table = _folder_table(folder, sampling)
        for variant in folder.variants:
            rows = table[table["variant"] == variant].copy()
            rows["name"] = rows["instance"]
            rows["instance"] = [
                f"{name} [{digest[name][:6]}]" if contents[name] > 1 else name
                for name in rows["name"]
            ]
            rows["variant"] = f"{prefix}/{variant}" if uses[variant] > 1 else variant
            rows["method"] = folder.manifest.variants[variant].method
            rows["objective"] = folder.manifest.variants[variant].objective
            tables.append(rows)
    return pd.concat(tables, ignore_index=True)


def _digests(folder: ResultFolder, metric: str, sampling: Robustness | None) -> dict[str, str]:
    """Of as much of each instance as the metric depends on."""
    is_late = metric.startswith(("tardiness", "late")) or (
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


def _prefixes(folders: Sequence[ResultFolder]) -> list[str]:
    """The fewest last parts of their paths that tell the folders apart."""
    paths = [folder.path.resolve().parts for folder in folders]
    for depth in range(1, max(map(len, paths)) + 1):
        if len({path[-depth:] for path in paths}) == len(paths):
            return [printable("/".join(path[-depth:])) for path in paths]
    raise InputError("the same result folder is given twice")


def _folder_table(folder: ResultFolder, sampling: Robustness | None) -> pd.DataFrame:
    folder.require_runs()
    key = ["instance", "variant", "seed"]
    rows = []
    for run in (folder.records[run_key] for run_key in sorted(folder.records)):
        row = dict(zip(key, run.key, strict=True)) | {"seconds": run.seconds}
        row |= {
            "width": float(run.makespan_hi - run.makespan_lo),
            "predicted": float(run.predicted),
        }
        for name, objective in OBJECTIVES.items():
            if (ends := run.interval(objective)).lo is not None:
                row |= {f"{name}_{end}": float(getattr(ends, end)) for end in ("mid", "lo", "hi")}
        rows.append(row)
    if sampling is None:
        return pd.DataFrame(rows)
    return pd.DataFrame(rows).merge(robustness_table(folder, sampling).filter(key + SIMULATED))
