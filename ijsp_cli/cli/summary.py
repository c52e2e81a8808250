"""What `solve` prints of a result folder."""

from statistics import fmean

from ijsp_cli.cli.output import say, say_table
from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.experiment.results.tables import Summary, best_of, summarise
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.objective import OBJECTIVES, Objective
from ijsp_cli.model.wording import counted, rounded


def print_summary(folder: ResultFolder) -> None:
    summaries = summarise(folder)
    for objective in OBJECTIVES.values():
        if rows := [row for row in summaries if row.objective == objective.name]:
            _print_table(folder, objective, rows)
            say("", *_distances(folder, rows))
    say(f"Results are in {folder.path}")


def _print_table(folder: ResultFolder, objective: Objective, summaries: list[Summary]) -> None:
    groups, rows = folder.groups(), []
    for row in summaries:
        best = best_of(groups[row.instance, row.variant], Goal(objective))
        decimals = objective.decimals(folder.instance(row.instance)) + 1
        rows.append(
            [
                *(row.instance, row.variant, str(row.runs), str(best.interval(objective))),
                *(f"{row.best:.{decimals}f}", f"{row.mean:.{decimals}f}"),
                "-" if row.std is None else f"{row.std:.{decimals}f}",
                f"{row.lower_bound:f}",
                "-" if row.mean_error_pct is None else f"{row.mean_error_pct:.2f}%",
                f"{row.seconds:.2f}",
            ]
        )
    header = ["instance", "variant", "runs", f"best {objective.name}", "best", "mean", "std"]
    say_table([*header, "lower bound", "mean error", "seconds"], rows, text_columns=2)


def _distances(folder: ResultFolder, summaries: list[Summary]) -> list[str]:
    lines = []
    for variant, method in sorted({(row.variant, row.method) for row in summaries}):
        own = [row for row in summaries if row.variant == variant]
        errors = [row.mean_error_pct for row in own if row.mean_error_pct is not None]
        name = variant if variant == method else f"{variant}, {method}"
        if len(own) < len({row.instance for row in summaries}):
            name += f", on {counted(len(own), 'instance')} only"
        if statistic := folder.manifest.variants[variant].goal.ranking.statistic:
            predicted = rounded(fmean(row.predicted_mean for row in own), 2)
            executed = f"the {statistic.title} of the executed {own[0].objective}"
            lines.append(f"{name}: in fresh scenarios, {executed} is on average {predicted}")
            continue
        if len(errors) == len(own):
            distance = f"{rounded(fmean(errors), 2)}% above the lower bound"
        else:
            mean = rounded(fmean(row.mean for row in own), 2)
            distance = f"{mean}; no error can be measured from a lower bound of 0"
        lines.append(f"{name}: the midpoint is on average {distance}")
    return lines
