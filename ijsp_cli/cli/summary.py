"""What `solve` prints of a result folder."""

from ijsp_cli.cli.output import say, say_whole
from ijsp_cli.cli.tables import say_table
from ijsp_cli.experiment.one_run import Record
from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.experiment.results.tables import Summary, best_of, summarise
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.objective import OBJECTIVES, Objective
from ijsp_cli.studies.standings import is_optimal, standings


def print_summary(folder: ResultFolder) -> None:
    summaries = summarise(folder)
    for objective in OBJECTIVES.values():
        if rows := [row for row in summaries if row.objective == objective.name]:
            _print_table(folder, objective, rows)
            say("", *standings(folder, rows))
    say_whole(f"Results are in {folder.path}")


def _print_table(folder: ResultFolder, objective: Objective, summaries: list[Summary]) -> None:
    groups, rows = folder.groups(), []
    for row in summaries:
        records = groups[row.instance, row.variant]
        goal = folder.manifest.variants[row.variant].goal
        best = best_of(records, goal if goal.ranking.is_fuzzy else Goal(objective))
        decimals = objective.decimals(folder.instance(row.instance)) + 1 + goal.ranking.is_fuzzy
        error = "-" if row.mean_error_pct is None else f"{row.mean_error_pct:.2f}%"
        rows.append(
            [
                *(row.instance, row.variant, str(row.runs), _shown(best, objective)),
                *(f"{row.best:.{decimals}f}", f"{row.mean:.{decimals}f}"),
                "-" if row.std is None else f"{row.std:.{decimals}f}",
                f"{row.lower_bound:f}",
                "optimal" if all(is_optimal(folder, run, row) for run in records) else error,
                f"{row.seconds:.2f}",
            ]
        )
    header = ["instance", "variant", "runs", f"best {objective.name}", "best", "mean", "std"]
    header += ["lower bound", "mean error", "seconds"]
    say_table(header, rows, text_columns=2, spare=["best", "std", "lower bound"])


def _shown(record: Record, objective: Objective) -> str:
    """Its interval, or under the ranking fuzzy its triple."""
    interval, mode = record.interval(objective), getattr(record, f"{objective.column}_mode", None)
    return str(interval) if mode is None else f"({interval.lo:f}, {mode:f}, {interval.hi:f})"
