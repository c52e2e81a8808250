from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ijsp_cli.cli import options
from ijsp_cli.cli.options import given, text
from ijsp_cli.cli.output import example, log, say, say_whole
from ijsp_cli.cli.sources import read_config
from ijsp_cli.formats.commands import command_text

EXAMPLE = example("ijsp tune configs/paper-tuning.yaml --dry-run")


@options.with_groups
def tune(
    config: Annotated[Path, Argument(help="A config with a `tune` section.", show_default=False)],
    strategy: Annotated[
        str | None,
        text(
            "How to search: grid (every combination), sequential (one parameter at a time) or "
            "optuna.  [default: sequential]",
            "NAME",
        ),
    ] = None,
    trials: Annotated[
        str | None, text("How many settings optuna tries.  [default: 30]", "N")
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only say how many runs it takes.")] = False,
    figures: options.Figures = True,
    *,
    runs: options.Runs,
) -> None:
    """Search a solver's parameters, and check the winner.

    The winner is checked against the default on fresh seeds or held-out instances, and written
    as a best.yaml that `ijsp solve` runs. The same command continues an interrupted search.
    """
    from ijsp_cli.experiment.execution.runner import running_in
    from ijsp_cli.solvers.registry import load_plugins
    from ijsp_cli.studies.tuning.study import Tuning

    load_plugins(runs.plugin or [])
    experiment = read_config(config, runs.section)
    tuning = Tuning(experiment, given(strategy=strategy, trials=trials))
    say(tuning.forecast())
    for warning in tuning.warnings():
        log.warning("%s", warning)
    if dry_run:
        return
    out = runs.out or experiment.default_folder
    with running_in(out, runs.execution) as runner:
        runner.store.files.require_ours(["best.yaml", "tuning.csv", "tuning.json"])
        study = tuning.run(runner, figures)
        study.save(runner.store.files)
    loading = [part for path in runs.plugin or [] for part in ("--plugin", str(path))]
    say(*study.conclusion)
    say_whole(f"Run it with: ijsp solve {command_text([str(out / 'best.yaml'), *loading])}")
    runner.store.files.require_written()
    runner.require_success()
