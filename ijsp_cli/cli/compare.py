from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ijsp_cli.cli import completion, options
from ijsp_cli.cli.options import given, text
from ijsp_cli.cli.output import example, log, say, say_whole
from ijsp_cli.cli.sources import completed, experiment_in, require_no_failures
from ijsp_cli.cli.tables import say_table

EXAMPLE = example("ijsp compare results/first results/second --out results/both")
_MOST_VARIANTS_PRINTED = 6


@options.with_groups
def compare(
    sources: Annotated[
        list[Path],
        Argument(
            help="Result folders and CSV files of runs made elsewhere, or a config whose runs are "
            "completed first.",
            show_default=False,
        ),
    ],
    metric: Annotated[
        str | None,
        text(
            "What to compare: makespan_mid, makespan_lo, makespan_hi, width, predicted, "
            "fuzzy_expected, epsilon, epsilon_interval, executed_mean, executed_p95, seconds, "
            "tardiness_mid, tardiness_lo, tardiness_hi, tardiness_mean, tardiness_p95, the same "
            "five for late_orders, or late_jobs_mean. In tables made elsewhere, any column of "
            "numbers.  [default: the objective's midpoint]",
            "NAME",
            offers=completion.metrics,
        ),
    ] = None,
    maximise: Annotated[bool, Option("--maximise", help="More of the metric is better.")] = False,
    baseline: Annotated[
        str | None, text("The variant to measure from.  [default: the first]", "NAME")
    ] = None,
    variant: Annotated[
        list[str] | None, text("Compare only this variant. May be repeated.", "NAME")
    ] = None,
    alpha: Annotated[str | None, text("The significance level.  [default: 0.05]", "P")] = None,
    published: Annotated[
        Path | None, text("A CSV of published errors to set beside ours.", "FILE")
    ] = None,
    scenarios: options.Scenarios = None,
    figures: options.Figures = True,
    *,
    runs: options.Runs,
) -> None:
    """Set variants side by side, with statistical tests.

    A variant is a solver with its settings. The tables come as CSV, Markdown and LaTeX. Without
    --out, they go into the result folder if you give just one, and otherwise under results/.
    The folder metrics/ keeps the tables of each metric that you have compared.
    """
    from ijsp_cli.experiment.results.locking import locked
    from ijsp_cli.formats.escaping import file_name, printable
    from ijsp_cli.presentation.typesetting import shown_cells
    from ijsp_cli.studies.comparison.observations import open_sources
    from ijsp_cli.studies.comparison.published import read_published
    from ijsp_cli.studies.comparison.study import check_variants, comparison_study, too_few_seeds
    from ijsp_cli.studies.settings import Robustness

    asked = given(
        metric=metric, baseline=baseline, alpha=alpha, published=published, scenarios=scenarios
    )
    asked = asked.under(given(maximise=maximise or None))
    if variant:
        asked.put("variants", variant, "--variant")
    if experiment := experiment_in(sources, runs, takes_tables=True):
        asked = experiment.settings.section("compare").under(asked)
        check_variants(asked, list(experiment.plans))
        if asked.get("published"):
            asked["published"] = published or experiment.catalogue.base / asked["published"]
            read_published(asked["published"])  # refused now, not after the runs
        for warning in too_few_seeds(experiment, asked):
            log.warning("%s", warning)
        section = experiment.settings.section("robustness")
        sampling = section.parse(Robustness) if section else None
        with completed(experiment, runs) as (folder, files):
            study = comparison_study([folder], asked, figures, sampling)
            study.save(files)
    else:
        opened = open_sources([*map(str, sources)], metric)
        names = (path.stem if path.is_file() else path.resolve().name for path in sources)
        is_one_folder = len(sources) == 1 and sources[0].is_dir()
        default = Path("results", file_name(printable("-vs-".join(names))))
        out = runs.out or (sources[0] if is_one_folder else default)
        study = comparison_study(opened, asked, figures, None)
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
    say_whole(f"Results are in {files.folder / 'comparison.csv'} and the files beside it")
    files.require_written()
    if experiment:
        require_no_failures(folder)
