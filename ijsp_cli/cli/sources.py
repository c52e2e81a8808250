"""From a command's arguments to an experiment, or to result folders."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ijsp_cli.cli.options import Runs
from ijsp_cli.cli.output import log
from ijsp_cli.model.errors import IjspError, InputError
from ijsp_cli.model.wording import counted

if TYPE_CHECKING:
    from ijsp_cli.experiment.config.experiment import Experiment
    from ijsp_cli.experiment.results.folder import ResultFolder
    from ijsp_cli.experiment.results.ownership import OwnFiles
    from ijsp_cli.formats.options.document import Section


def read_config(path: Path, overrides: "Section") -> "Experiment":
    """A slip in a study's section is refused by any command, not only after the runs."""
    from ijsp_cli.experiment.config.experiment import from_config

    experiment = from_config(path, overrides)
    if experiment.settings.keys() & {"robustness", "compare", "tune"}:
        from ijsp_cli.studies.settings import SECTIONS

        for key, model in SECTIONS.items():
            experiment.settings.section(key).parse(model)
    return experiment


def experiment_in(paths: list[Path], runs: Runs, takes_tables: bool = False) -> "Experiment | None":
    """None where the paths are result folders, or tables of runs."""
    from ijsp_cli.experiment.config.experiment import is_config
    from ijsp_cli.experiment.results.folder import require_results
    from ijsp_cli.solvers.registry import load_plugins

    if len(paths) == 1 and is_config(str(paths[0])):
        load_plugins(runs.plugin or [])
        return read_config(paths[0], runs.section)
    for path in paths:
        if is_config(str(path)):
            raise InputError(f"{path}: give either one config or result folders")
        if not (takes_tables and path.is_file()):
            require_results(path)
    if runs.plugin:
        log.warning("--plugin is not needed: a folder is analysed without it")
    if runs.section:
        raise InputError("--seeds and the stops go with a config; a folder's runs are done")
    return None


@contextmanager
def completed(experiment: "Experiment", runs: Runs) -> Iterator[tuple["ResultFolder", "OwnFiles"]]:
    """The config's own runs, whatever else its folder holds."""
    from ijsp_cli.experiment.config.unconstrained import named_apart
    from ijsp_cli.experiment.execution.runner import running_in

    out = runs.out or experiment.default_folder
    experiment = named_apart(experiment, out)
    with running_in(out, runs.execution) as runner:
        runner.complete(experiment.runs(), experiment.resolved())
        runner.require_only_faults()
        runner.close()
        runner.store.finish()
        asked = experiment.keys()
        folder = runner.store.only(key for key in asked if key not in runner.failures)
        folder.failed = list(runner.failures)
        if len(folder.variants) < len(experiment.plans):
            runner.require_success()
        if others := len(runner.store.records) - len(folder.records):
            log.info("Left out: %s that the config does not ask for", counted(others, "stored run"))
        yield folder, runner.store.files


def require_no_failures(folder: "ResultFolder") -> None:
    if folder.failed:
        raise IjspError(f"{len(folder.failed)} of the runs failed; the study is of the others")
