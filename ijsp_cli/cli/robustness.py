from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from typer import Argument

from ijsp_cli.cli import options
from ijsp_cli.cli.options import given, text
from ijsp_cli.cli.output import example, say, say_whole
from ijsp_cli.cli.sources import completed, experiment_in, require_no_failures
from ijsp_cli.cli.tables import say_table
from ijsp_cli.model.errors import InputError

EXAMPLE = example(
    "ijsp robustness results/first --scenarios 1000 --widen 0 --widen 20% --deadline 1050"
)


@options.with_groups
def robustness(
    sources: Annotated[
        list[Path],
        Argument(
            help="Result folders, or a config whose runs are completed first.", show_default=False
        ),
    ],
    scenarios: options.Scenarios = None,
    distribution: options.Distribution = None,
    correlation: options.Correlation = None,
    widen: Annotated[
        list[str] | None,
        text("Widen every interval, by 20% or 0.2, say. May be repeated.", "SHARE"),
    ] = None,
    deadline: Annotated[str | None, text("Report the chance of ending by then.", "TIME")] = None,
    seed: Annotated[
        str | None, text("The seed of the random scenarios.  [default: 0]", "N")
    ] = None,
    figures: options.Figures = True,
    *,
    runs: options.Runs,
) -> None:
    """Execute every schedule in random scenarios.

    A scenario draws every duration from its interval. The command says when the work really
    ends, and by what share the predicted makespan is off on average (epsilon).
    The files go into each result folder, unless --out is given.
    """
    from ijsp_cli.experiment.results.folder import open_results
    from ijsp_cli.experiment.results.locking import locked
    from ijsp_cli.studies.robustness.study import robustness_study
    from ijsp_cli.studies.settings import Robustness

    asked = given(
        scenarios=scenarios, distribution=distribution, widen=widen, deadline=deadline, seed=seed
    ).under(given(correlation=correlation))
    if experiment := experiment_in(sources, runs):
        asked = experiment.settings.section("robustness").under(asked)
    settings = asked.parse(Robustness)
    if runs.out and len(sources) > 1:
        raise InputError("--out takes one folder's study; `ijsp compare` sets several side by side")
    for path in sources:
        with ExitStack() as stack:
            if experiment:
                folder, files = stack.enter_context(completed(experiment, runs))
            else:
                files, folder = stack.enter_context(locked(runs.out or path)), open_results(path)
            study = robustness_study(folder, settings, figures)
            study.save(files)
        _print_table(study.tables["robustness_summary"])
        say("", *study.conclusion)
        say_whole(f"Results are in {files.folder / 'robustness.csv'}")
        files.require_written()
        require_no_failures(folder)


def _print_table(summary: Any) -> None:
    from ijsp_cli.presentation.typesetting import shown_cells

    names = {"instance": "instance", "variant": "variant"}
    names |= {"widen": "wider"} if summary["widen"].any() else {}
    names |= {"predicted": "predicted", "executed_mean": "mean end", "executed_p95": "95% time"}
    names |= {"deadline_chance": "by deadline", "tardiness_mean": "mean tardiness"}
    table = summary.assign(widen=summary["widen"].map("{:.0%}".format)).filter(list(names))
    say_table([names[name] for name in table], shown_cells(table), 2, spare=["predicted"])
