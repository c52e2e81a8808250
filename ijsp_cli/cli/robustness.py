from contextlib import ExitStack
from typing import Annotated, Any

from ijsp_cli.cli import options
from ijsp_cli.cli.options import given, text
from ijsp_cli.cli.output import example, say, say_whole
from ijsp_cli.cli.sources import completed, experiment_in, require_no_failures
from ijsp_cli.cli.tables import say_table
from ijsp_cli.model.errors import InputError

EXAMPLE = example(
    "ijsp robustness results/first --scenarios 1000 --widen 0 --widen 20% --deadline 1050"
)


def robustness(
    sources: options.Results,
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
    """Execute every schedule in random scenarios.

    A scenario draws every duration from its interval. The command says when the work really
    ends, and by what share the predicted makespan is off on average (epsilon).
    The files go into each result folder, unless --out is given.
    """
    from ijsp_cli.experiment.execution.runner import Execution
    from ijsp_cli.experiment.results.folder import open_results
    from ijsp_cli.experiment.results.locking import locked
    from ijsp_cli.studies.robustness.study import robustness_study
    from ijsp_cli.studies.settings import Robustness

    asked = given(
        scenarios=scenarios, distribution=distribution, widen=widen, deadline=deadline, seed=seed
    ).under(given(correlation=correlation))
    if experiment := experiment_in(sources, seeds, generations, stall, time_limit, plugins):
        asked = experiment.settings.section("robustness").under(asked)
    settings = asked.parse(Robustness)
    if out and len(sources) > 1:
        raise InputError("--out takes one folder's study; `ijsp compare` sets several side by side")
    for path in sources:
        with ExitStack() as stack:
            if experiment:
                execution = Execution(workers, scheduler, overwrite)
                folder, files = stack.enter_context(completed(experiment, out, execution))
            else:
                files, folder = stack.enter_context(locked(out or path)), open_results(path)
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
