import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ijsp_cli.cli import options
from ijsp_cli.cli.options import given, text
from ijsp_cli.cli.output import example, log, say, say_whole
from ijsp_cli.cli.sources import read_config

EXAMPLE = example("ijsp tune configs/paper-tuning.yaml --dry-run")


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
    seeds: options.Seeds = None,
    generations: options.Generations = None,
    stall: options.Stall = None,
    time_limit: options.TimeLimit = None,
    plugins: options.Plugins = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
) -> None:
    """Search a solver's parameters, and check the winner.

    The winner is checked against the default on fresh seeds or held-out instances, and written
    as a best.yaml that `ijsp solve` runs. The same command continues an interrupted search.
    """
    from ijsp_cli.experiment.execution.runner import Execution, running_in
    from ijsp_cli.solvers.registry import load_plugins
    from ijsp_cli.studies.tuning.study import Tuning

    load_plugins(plugins or [])
    stop = given(generations=generations, stall=stall, time_limit=time_limit)
    experiment = read_config(config, given(seeds=seeds, stop=stop))
    tuning = Tuning(experiment, given(strategy=strategy, trials=trials))
    say(tuning.forecast())
    for warning in tuning.warnings():
        log.warning("%s", warning)
    if dry_run:
        return
    out = out or experiment.default_folder
    with running_in(out, Execution(workers, scheduler, overwrite)) as runner:
        runner.store.files.require_ours(["best.yaml", "tuning.csv", "tuning.json"])
        study = tuning.run(runner, figures)
        study.save(runner.store.files)
    loading = [part for path in plugins or [] for part in ("--plugin", str(path))]
    say(*study.conclusion)
    say_whole(f"Run it with: ijsp solve {shlex.join([str(out / 'best.yaml'), *loading])}")
    runner.store.files.require_written()
    runner.require_success()
