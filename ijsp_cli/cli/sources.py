"""From a study's arguments to result folders."""

from pathlib import Path
from typing import TYPE_CHECKING

from ijsp_cli.cli.options import given
from ijsp_cli.model.errors import InputError

if TYPE_CHECKING:
    from ijsp_cli.experiment.config import Experiment
    from ijsp_cli.experiment.runner import Execution


def experiment_in(
    paths: list[Path],
    seeds: str | None,
    generations: str | None,
    stall: str | None,
    time_limit: str | None,
) -> "Experiment | None":
    """None where the paths are result folders."""
    from ijsp_cli.experiment.config import from_config, is_config
    from ijsp_cli.experiment.folder import require_results

    stop = given(generations=generations, stall=stall, time_limit=time_limit)
    if len(paths) == 1 and is_config(str(paths[0])):
        return from_config(paths[0], given(seeds=seeds, stop=stop))
    for path in paths:
        if is_config(str(path)):
            raise InputError(f"{path}: give either one config or result folders")
        require_results(path)
    if seeds or stop:
        raise InputError("--seeds and the stops go with a config; a folder's runs are done")
    return None


def complete(experiment: "Experiment", out: Path | None, execution: "Execution") -> Path:
    from ijsp_cli.experiment.runner import running_in

    with running_in(out or experiment.default_folder, execution) as runner:
        runner.complete(experiment.runs(), experiment.resolved())
    runner.require_success()
    return runner.store.path
