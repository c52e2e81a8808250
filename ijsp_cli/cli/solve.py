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
    from ijsp_cli.formats.options.document import Section

EXAMPLE = example(
    "ijsp solve ft10 la21 --seeds 5 --stall 25 --out results/first",
    "ijsp solve ft10 la21 --seeds 5 --algorithm memetic --time-limit 0.2 --out results/second",
)


@options.reads_instances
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
    seeds: options.Seeds = None,
    generations: options.Generations = None,
    stall: options.Stall = None,
    time_limit: options.TimeLimit = None,
    params: Annotated[
        list[str] | None,
        text("Set a parameter of the solver, as in population=100.", "KEY=VALUE", "--set"),
    ] = None,
    variant: Annotated[
        str | None, text("What to call these runs.  [default: the algorithm]", "NAME")
    ] = None,
    plugins: options.Plugins = None,
    reading: "Section",
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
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
    from ijsp_cli.experiment.execution.runner import Execution, running_in
    from ijsp_cli.experiment.results.caveats import caveats
    from ijsp_cli.solvers.registry import load_plugins
    from ijsp_cli.studies.index import stale_files

    load_plugins(plugins or [])
    overrides = given(
        algorithm=algorithm,
        ranking=ranking,
        seeds=seeds,
        stop=given(generations=generations, stall=stall, time_limit=time_limit),
        params=assignments(params),
        variant=variant,
        objective=objective,
        distribution=distribution,
    ).under(reading)
    if not any(map(is_config, sources)):
        experiment = from_sources(sources, overrides)
    elif len(sources) == 1:
        experiment = read_config(Path(sources[0]), overrides)
    else:
        raise InputError("give either one config or instances; a config lists its own instances")
    _hint_at_intervals(experiment)
    out = out or experiment.default_folder
    experiment = named_apart(experiment, out)
    with running_in(out, Execution(workers, scheduler, overwrite)) as runner:
        runner.complete(experiment.runs(), experiment.resolved())
    if not quiet and runner.store.records:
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
