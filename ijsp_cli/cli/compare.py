from pathlib import Path
from typing import Annotated

from ijsp_cli.cli import options
from ijsp_cli.cli.options import given, text
from ijsp_cli.cli.output import example, log, say, say_table
from ijsp_cli.cli.sources import completed, experiment_in

EXAMPLE = example("ijsp compare results/first results/second --out results/both")
_MOST_VARIANTS_PRINTED = 6


def compare(
    sources: options.Results,
    metric: Annotated[
        str | None,
        text(
            "makespan_mid, makespan_lo, makespan_hi, width, predicted, epsilon, epsilon_interval, "
            "executed_mean, executed_p95, seconds, tardiness_mid, tardiness_lo, tardiness_hi, "
            "tardiness_mean, tardiness_p95 or late_jobs_mean.  [default: the objective's midpoint]",
            "NAME",
        ),
    ] = None,
    baseline: Annotated[
        str | None, text("The variant to measure from.  [default: the first]", "NAME")
    ] = None,
    variant: Annotated[
        list[str] | None, text("Compare only these. May be repeated.", "NAME")
    ] = None,
    alpha: Annotated[str | None, text("The significance level.  [default: 0.05]", "P")] = None,
    published: Annotated[
        Path | None, text("A CSV of published errors to set beside ours.", "FILE")
    ] = None,
    scenarios: options.Scenarios = None,
    figures: options.Figures = True,
    seeds: options.Seeds = None,
    generations: options.Generations = None,
    stall: options.Stall = None,
    time_limit: options.TimeLimit = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    quiet: options.Quiet = False,
) -> None:
    """Set variants side by side, with statistical tests.

    The tables come as CSV, Markdown and LaTeX. They go into the result folder if there is one,
    and else under results/, unless --out is given.
    """
    from ijsp_cli.experiment.execution.runner import Execution
    from ijsp_cli.experiment.results.folder import open_results
    from ijsp_cli.experiment.results.locking import locked
    from ijsp_cli.formats.escaping import file_name, printable
    from ijsp_cli.presentation.typesetting import shown_cells
    from ijsp_cli.studies.comparison.published import read_published
    from ijsp_cli.studies.comparison.study import check_variants, comparison_study, too_few_seeds
    from ijsp_cli.studies.settings import Robustness

    asked = given(
        metric=metric, baseline=baseline, alpha=alpha, published=published, scenarios=scenarios
    )
    if variant:
        asked.put("variants", variant, "--variant")
    if experiment := experiment_in(sources, seeds, generations, stall, time_limit):
        asked = experiment.settings.section("compare").under(asked)
        check_variants(asked, list(experiment.plans))
        if asked.get("published"):
            asked["published"] = published or experiment.catalogue.base / asked["published"]
            read_published(asked["published"])  # refused now, not after the runs
        for warning in too_few_seeds(experiment, asked):
            log.warning("%s", warning)
        section = experiment.settings.section("robustness")
        sampling = section.parse(Robustness) if section else None
        execution = Execution(workers, scheduler, overwrite)
        with completed(experiment, out, execution) as (folder, files):
            study = comparison_study([folder], asked, figures, sampling)
            study.save(files)
    else:
        names = printable("-vs-".join(path.resolve().name for path in sources))
        out = out or (sources[0] if len(sources) == 1 else Path("results", file_name(names)))
        study = comparison_study([*map(open_results, sources)], asked, figures, None)
        with locked(out) as files:
            study.save(files)
    means = study.tables["comparison_means"].filter(regex="^instance$| mean$| difference %$")
    if len(means.columns) <= 2 * _MOST_VARIANTS_PRINTED:
        header = [
            "difference %" if name.endswith("%") else name.removesuffix(" mean") for name in means
        ]
        say_table(header, shown_cells(means), text_columns=1)
        say("")
    say(*study.conclusion)
    say(f"Results are in {files.folder / 'comparison.csv'} and the files beside it")
    files.require_written()
