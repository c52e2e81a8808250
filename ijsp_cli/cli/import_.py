from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ijsp_cli.cli import options
from ijsp_cli.cli.options import given, text
from ijsp_cli.cli.output import example, log, say
from ijsp_cli.model.errors import InputError

EXAMPLE = example(
    "ijsp solve ft06 --seeds 1 --out made",
    "ijsp import ft06 made/best/ft06__ga.csv --variant theirs --out results/first",
)


@options.with_groups
def import_(
    source: Annotated[str, Argument(help="One instance.", show_default=False)],
    schedule: Annotated[
        Path,
        Argument(help="A table with job, machine, and start or position.", show_default=False),
    ],
    *,
    variant: Annotated[
        str | None, text("The schedule's name in the results.  [default: that of its file]", "NAME")
    ] = None,
    seed: Annotated[
        str | None, text("Store it as the run with this seed.  [default: 0]", "N")
    ] = None,
    seconds: Annotated[
        float, Option(min=0, max=1e9, metavar="S", help="How long your method took to find it.")
    ] = 0,
    objective: options.Objective = None,
    ranking: options.Ranking = None,
    reading: options.ReadingOptions,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
) -> None:
    """Check a schedule made elsewhere, and store it as a variant.

    Only the sequence on each machine is taken. Where a job visits a machine twice, the table
    also needs the column `operation`.
    """
    from ijsp_cli.experiment.config.experiment import parse_seed
    from ijsp_cli.experiment.config.variants import given_variant
    from ijsp_cli.experiment.execution.runner import RunSettings, running_in
    from ijsp_cli.experiment.one_run import Run, given_run
    from ijsp_cli.formats.escaping import file_name, printable
    from ijsp_cli.formats.schedules import read_schedule
    from ijsp_cli.formats.sources import read_one
    from ijsp_cli.model.objective import MAKESPAN, TARDINESS
    from ijsp_cli.studies.index import stale_files

    if seconds != seconds:
        raise InputError("--seconds: nan is not a number")
    hints = reading.hints
    instance, name = read_one(source, hints), printable(variant or schedule.stem)
    settings = given_variant(given(objective=objective, ranking=ranking), instance)
    run = Run(instance, name, settings, parse_seed(seed or 0, "--seed"))
    checked = read_schedule(schedule, instance, hints.date_order)
    finished = given_run(run, checked, seconds)
    with running_in(out or Path("results", file_name(instance.name)), RunSettings()) as runner:
        runner.store.put(run, finished, overwrite)
    for warning in stale_files(runner.store):
        log.warning("%s", warning)
    wanted = dict.fromkeys([MAKESPAN, TARDINESS, run.variant.goal.objective])
    served = (each for each in wanted if not each.lacks(instance))
    figures = ", ".join(f"{each.name} {checked.interval(each)}" for each in served)
    say(f"{name} on {instance.name}: {figures}", f"Results are in {runner.store.path}")
    runner.store.files.require_written()
