from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from ijsp_cli.cli import completion, options
from ijsp_cli.cli.options import assignments, given, text
from ijsp_cli.cli.output import example, log
from ijsp_cli.cli.sources import read_config
from ijsp_cli.model.errors import InputError

if TYPE_CHECKING:
    from ijsp_cli.experiment.config.experiment import Experiment

EXAMPLE = example(
    "ijsp solve ft10 la21 --seeds 5 --stall 25 --out results/first",
    "ijsp solve ft10 la21 --seeds 5 --algorithm memetic --time-limit 0.2 --out results/second",
)


@options.with_groups
def solve(
    sources: Annotated[
        list[str],
        Argument(
            help="One YAML config, or any number of instances. An instance is a bundled name such "
            "as ft10, a set such as hard12, a file, FILE:NAME within a collection, or a folder.",
            show_default=False,
            autocompletion=completion.sources,
        ),
    ],
    *,
    algorithm: Annotated[
        str | None,
        text(
            "The solver: memetic (the strongest), ga (the genetic algorithm of Díaz et al.), pns "
            "(their baseline, reconstructed), cpsat (proves optima), rule (a dispatch rule) or "
            "your own.  [default: ga, or memetic where ga cannot solve the problem]",
            "NAME",
            offers=completion.algorithms,
        ),
    ] = None,
    objective: options.Objective = None,
    ranking: options.Ranking = None,
    distribution: options.Distribution = None,
    params: Annotated[
        list[str] | None,
        text("Set a parameter of the solver, as in population=100.", "KEY=VALUE", "--set"),
    ] = None,
    variant: Annotated[
        str | None, text("What to call these runs.  [default: the algorithm]", "NAME")
    ] = None,
    runs: options.Runs,
    reading: options.ReadingOptions,
) -> None:
    """Find the schedule with the best interval makespan, tardiness or late orders.

    A run stops at the first of --generations, --stall and --time-limit. With none given, ga and
    pns make 500 generations, memetic does about a second's work, and cpsat has 60 seconds
    unless --time-limit says otherwise.
    The same command continues an interrupted experiment.
    """
    from ijsp_cli.cli.summary import print_summary
    from ijsp_cli.experiment.config.experiment import from_sources, is_config
    from ijsp_cli.experiment.config.unconstrained import named_apart
    from ijsp_cli.experiment.execution.runner import running_in
    from ijsp_cli.experiment.results.caveats import caveats
    from ijsp_cli.solvers.registry import load_plugins
    from ijsp_cli.studies.index import stale_files

    load_plugins(runs.plugin or [])
    method = given(algorithm=algorithm, params=assignments(params), variant=variant)
    goal = given(objective=objective, ranking=ranking, distribution=distribution)
    overrides = method.under(goal).under(runs.section).under(reading.section)
    if not any(map(is_config, sources)):
        experiment = from_sources(sources, overrides)
    elif len(sources) == 1:
        experiment = read_config(Path(sources[0]), overrides)
    else:
        raise InputError("give either one config or instances; a config lists its own instances")
    _hint_at_intervals(experiment)
    out = runs.out or experiment.default_folder
    experiment = named_apart(experiment, out)
    with running_in(out, runs.execution) as runner:
        runner.complete(experiment.runs(), experiment.resolved())
    if not runs.quiet and runner.store.records:
        print_summary(runner.store)
        for warning in [*caveats([runner.store], with_notes=False), *stale_files(runner.store)]:
            log.warning("%s", warning)
    runner.require_success()
    runner.store.files.require_written()


def _hint_at_intervals(experiment: "Experiment") -> None:
    crisp = [i.name for plan in experiment.plans.values() for i in plan.instances if i.is_crisp]
    if crisp:
        others = len(set(crisp)) - 1
        log.info(
            "%s%s: crisp durations, solved as they are. `ijsp instances generate` adds intervals",
            crisp[0],
            f" and {others} more" if others else "",
        )
