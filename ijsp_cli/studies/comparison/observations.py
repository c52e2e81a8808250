"""The runs of several result folders as one table, ready to compare."""

import logging
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.experiment.results.tables import midpoint
from ijsp_cli.formats.escaping import printable
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.solvers.registry import SOLVERS
from ijsp_cli.studies.index import read_index
from ijsp_cli.studies.robustness.executions import FIGURES, robustness_table
from ijsp_cli.studies.settings import Robustness

log = logging.getLogger("ijsp")


def sampling_for(
    folders: Sequence[ResultFolder], settings: Robustness | None, scenarios: int | None
) -> Robustness:
    """As given, or as in the folders' robustness studies if those agree: one for all schedules."""
    if settings is None:
        indexes = filter(None, (read_index(folder.path, "robustness") for folder in folders))
        stored = [Robustness.model_validate(index.settings) for index in indexes]
        settings = stored[0] if stored and stored.count(stored[0]) == len(stored) else Robustness()
    changes = {"widen": [min(settings.widen)], "scenarios": scenarios or settings.scenarios}
    return settings.model_copy(update=changes)


def observations(folders: Sequence[ResultFolder], sampling: Robustness | None) -> pd.DataFrame:
    """Variants stand in the order of their folders and configs; `name` is the plain instance."""
    tables = []
    contents = Counter(name for name, _ in {pair for f in folders for pair in _instances(f)})
    uses = Counter(variant for folder in folders for variant in folder.variants)
    for name in (name for name, count in contents.items() if count > 1):
        log.warning("The instances named %s differ, so they are kept apart", quoted(name))
    for folder, prefix in zip(folders, _prefixes(folders), strict=True):
        table = _folder_table(folder, sampling)
        for variant in folder.variants:
            rows = table[table["variant"] == variant].copy()
            rows["name"] = rows["instance"]
            rows["instance"] = [
                f"{name} [{folder.manifest.instances[name][:6]}]" if contents[name] > 1 else name
                for name in rows["name"]
            ]
            rows["variant"] = f"{prefix}/{variant}" if uses[variant] > 1 else variant
            rows["method"] = SOLVERS[folder.manifest.variants[variant].algorithm].label
            tables.append(rows)
    return pd.concat(tables, ignore_index=True)


def _instances(folder: ResultFolder) -> set[tuple[str, str]]:
    return {(name, folder.manifest.instances[name]) for name, _, _ in folder.records}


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
        lo, hi = run.makespan_lo, run.makespan_hi
        rows.append(
            [*run.key, *map(float, (midpoint(run), lo, hi, hi - lo, run.predicted)), run.seconds]
        )
    figures = ["makespan_mid", "makespan_lo", "makespan_hi", "width", "predicted", "seconds"]
    table = pd.DataFrame(rows, columns=key + figures)
    return table.merge(robustness_table(folder, sampling)[key + FIGURES]) if sampling else table
