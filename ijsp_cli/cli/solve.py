from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from ijsp_cli.cli import options
from ijsp_cli.cli.options import assignments, given, text
from ijsp_cli.cli.output import example, log, say, say_table
from ijsp_cli.cli.sources import read_config
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.wording import counted

if TYPE_CHECKING:
    from ijsp_cli.experiment.config.experiment import Experiment
    from ijsp_cli.experiment.results.folder import ResultFolder

EXAMPLE = example(
    "ijsp solve ft10 la21 --seeds 5 --stall 25 --out results/first",
    "ijsp solve ft10 la21 --seeds 5 --algorithm memetic --time-limit 0.2 --out results/second",
)


def solve(
    sources: Annotated[
        list[str],
        Argument(
            help="One YAML config, or instances: bundled names, sets, files, FILE:NAME, folders.",
            show_default=False,
        ),
    ],
    algorithm: Annotated[
        str | None,
        text(
            "ga (the paper's), memetic (the best), pns (a reconstruction) or cpsat.  [default: ga]",
            "NAME",
        ),
    ] = None,
    ranking: Annotated[
        str | None, text("mp, lex1, lex2, yx or crisp.  [default: mp]", "NAME")
    ] = None,
    seeds: options.Seeds = None,
    generations: options.Generations = None,
    stall: options.Stall = None,
    time_limit: options.TimeLimit = None,
    params: Annotated[
        list[str] | None, text("Any other parameter of the algorithm.", "KEY=VALUE", "--set")
    ] = None,
    variant: Annotated[
        str | None, text("What to call these runs.  [default: the algorithm]", "NAME")
    ] = None,
    layout: options.Format = None,
    decimal: options.Decimal = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
) -> None:
    """Find the machine orders with the best interval makespan.

    A run stops at the first of --generations, --stall and --time-limit. With none given, ga and
    pns make 500 generations, memetic does about a second's work, and cpsat has 60 seconds
    unless --time-limit says otherwise.
    The same command continues an interrupted experiment.
    """
    from ijsp_cli.experiment.config.experiment import from_sources, is_config
    from ijsp_cli.experiment.execution.runner import Execution, running_in
    from ijsp_cli.experiment.results.caveats import caveats
    from ijsp_cli.studies.index import stale_files

    overrides = given(
        algorithm=algorithm,
        ranking=ranking,
        seeds=seeds,
        stop=given(generations=generations, stall=stall, time_limit=time_limit),
        params=assignments(params),
        variant=variant,
        format=layout,
        decimal=decimal,
    )
    if not any(map(is_config, sources)):
        experiment = from_sources(sources, overrides)
    elif len(sources) == 1:
        experiment = read_config(Path(sources[0]), overrides)
    else:
        raise InputError("give either one config or instances; a config lists its own instances")
    _hint_at_intervals(experiment)
    with running_in(
        out or experiment.default_folder, Execution(workers, scheduler, overwrite)
    ) as runner:
        runner.complete(experiment.runs(), experiment.resolved())
    if not quiet and runner.store.records:
        _print_summary(runner.store)
        for warning in [*caveats([runner.store]), *stale_files(runner.store)]:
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


def _print_summary(folder: "ResultFolder") -> None:
    from statistics import fmean

    from ijsp_cli.experiment.results.tables import best_of, summarise
    from ijsp_cli.model.goal import Goal
    from ijsp_cli.model.interval import Interval

    summaries, groups, rows = summarise(folder), folder.groups(), []
    for row in summaries:
        best = best_of(groups[row.instance, row.variant], Goal())
        decimals = folder.instance(row.instance).decimals + 1
        rows.append(
            [
                *(row.instance, row.variant, str(row.runs)),
                *(str(Interval(best.makespan_lo, best.makespan_hi)), f"{row.best:.{decimals}f}"),
                f"{row.mean:.{decimals}f}",
                "-" if row.std is None else f"{row.std:.{decimals}f}",
                *(f"{row.lower_bound:f}", f"{row.mean_error_pct:.2f}%", f"{row.seconds:.2f}"),
            ]
        )
    header = ["instance", "variant", "runs", "best makespan", "best", "mean", "std"]
    say_table([*header, "lower bound", "mean error", "seconds"], rows, text_columns=2)
    say("")
    for variant, method in sorted({(row.variant, row.method) for row in summaries}):
        errors = [row.mean_error_pct for row in summaries if row.variant == variant]
        name = variant if variant == method else f"{variant}, {method}"
        if len(errors) < len({row.instance for row in summaries}):
            name += f", on {counted(len(errors), 'instance')} only"
        say(f"{name}: the midpoint is on average {fmean(errors):.2f}% above the lower bound")
    say(f"Results are in {folder.path}")
