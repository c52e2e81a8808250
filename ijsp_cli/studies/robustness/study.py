"""The robustness study's conclusion and figures."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from ijsp_cli.experiment.config.instance_generator import exactly
from ijsp_cli.experiment.results.caveats import caveats
from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.experiment.results.tables import timetable
from ijsp_cli.formats.escaping import csv_text, file_name
from ijsp_cli.model.generation import widened
from ijsp_cli.model.wording import chance, counted, rounded
from ijsp_cli.studies.robustness.executions import (
    as_solved,
    best_executions,
    described,
    robustness_summary,
    robustness_table,
)
from ijsp_cli.studies.robustness.policies import policy_lines
from ijsp_cli.studies.settings import Robustness
from ijsp_cli.studies.study import Finding, Method, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_DEADLINE_LINES = 10


def robustness_study(folder: ResultFolder, settings: Robustness, figures: bool) -> Study:
    folder.require_runs()
    settings = as_solved([folder], settings)
    table = robustness_table(folder, settings)
    summary = robustness_summary(folder, table, settings)
    lines = _conclusion(folder, summary, settings)
    study = Study("robustness", lines, settings, [folder])
    if settings.deadline is not None:
        safest = safest_runs(table)
        lines += [deadline_verdict(run, settings) for run in safest[:_MAX_DEADLINE_LINES]]
        if others := len(safest[_MAX_DEADLINE_LINES:]):
            lines.append(f"The safest of {others} more are in safest/.")
        for run in safest:
            (schedule,) = folder.schedules([folder.records[run.instance, run.variant, run.seed]])
            instance = widened(schedule.instance, exactly(run.widen))
            study.texts[_safest_file(run)] = csv_text(
                timetable(replace(schedule, instance=instance))
            )
    lines += caveats([folder])
    study.tables = {"robustness": table, "robustness_summary": summary}
    study.shown = ["robustness_summary"]
    if figures:
        for widen, rows in table.groupby("widen"):
            name = "epsilon" + (f"_widened_{100 * widen:g}" if widen else "")
            study.figures[name] = partial(_epsilon_boxes, rows, widen, folder.places)
        for instance in table["instance"].unique():
            draw = partial(_histograms, folder, instance, settings)
            study.figures[f"executed_{file_name(instance)}"] = draw
    return study


def _epsilon_boxes(rows: pd.DataFrame, widen: float, slots: dict[str, int]) -> "Figure":
    from ijsp_cli.presentation.figures.boxes import box_plots

    return box_plots(
        rows.assign(value=1000 * rows["epsilon"]), "ε × 1000" + _widening(widen), slots
    )


def _histograms(folder: ResultFolder, instance: str, settings: Robustness) -> "Figure":
    from ijsp_cli.presentation.figures.executed import executed_histograms

    title = f"{instance}: the best schedule, executed{_widening(min(settings.widen))}"
    return executed_histograms(
        best_executions(folder, instance, settings), title, settings.deadline, folder.places
    )


def _widening(widen: float) -> str:
    return f", intervals {100 * widen:g}% wider" if widen else ""


def safest_runs(table: pd.DataFrame) -> list[Any]:
    """The safest run for each instance and widening. Where chances tie, the 95% time decides."""
    ranked = table.sort_values(["deadline_chance", "executed_p95"], ascending=[False, True])
    first = ranked.drop_duplicates(["instance", "widen"]).sort_values(["instance", "widen"])
    return list(first.itertuples())


def _safest_file(run: Any) -> str:
    widening = f"__widened_{100 * run.widen:g}" if run.widen else ""
    return f"safest/{file_name(run.instance)}{widening}.csv"


def deadline_verdict(run: Any, settings: Robustness) -> str:
    where, which = f"{run.instance}{_widening(run.widen)}", f"{run.variant}, seed {run.seed}"
    if not run.deadline_chance:
        return (
            f"{where}: no schedule ends by {settings.deadline:f} in any scenario. "
            f"The one with the earliest 95% time ({which}) is in {_safest_file(run)}."
        )
    return (
        f"{where}: the safest schedule ({which}) ends by {settings.deadline:f} in "
        f"{chance(run.deadline_chance)} of scenarios. It is in {_safest_file(run)}."
    )


def _distance_to_bound(percent: float) -> str:
    # The bound holds for the true mean; the mean of a sample can fall below it.
    if pd.isna(percent):
        return "above a lower bound of 0"
    if percent < 0:
        return "at the lower bound, within sampling error"
    return f"{rounded(percent, 2)}% above the lower bound"


def _conclusion(folder: ResultFolder, summary: pd.DataFrame, settings: Robustness) -> list[str]:
    count = described(map(folder.instance, summary["instance"].unique()), settings)
    lines: list[str] = [
        Method(f"Executed {counted(len(folder.records), 'schedule')}, each in {count}."),
        *policy_lines([folder]),
    ]
    for widen, rows in summary.groupby("widen"):
        alike = rows.groupby("instance").size().eq(rows["variant"].nunique()).all()
        sizes = rows.groupby("variant").size()
        means = rows.groupby("variant").mean(numeric_only=True)
        for variant, mean in means.iterrows():
            midpoint = f" the interval's midpoint by {mean['epsilon_interval']:.2%},"
            if folder.manifest.variants[variant].goal.ranking.sees_intervals:
                midpoint = ""
            where = "" if alike else f", on {counted(sizes[variant], 'instance')}"
            lines.append(
                f"{variant}{_widening(widen)}{where}: the prediction is off by "
                f"{mean['epsilon']:.2%} on average (ε),{midpoint} and the work ends "
                f"{_distance_to_bound(mean['executed_error_pct'])}"
                f"{_ends(mean) if rows['instance'].nunique() == 1 else ''}.{_lateness(mean)}"
            )
        if len(means) > 1 and alike:
            best = f"Best predicted: {_leaders(means['epsilon'])}."
            earliest = f"Earliest to end: {_leaders(means['executed_error_pct'])}."
            caveat = "These are means; `ijsp compare --metric` tests them."
            lines.append(Finding(f"{best} {earliest} {_least_late(rows)}{caveat}"))
        elif len(means) > 1:
            lines.append("The variants ran on different instances, so their means do not compare.")
    return lines


def _ends(mean: pd.Series) -> str:
    on_average, surely = (f"{mean[column]:.6g}" for column in ("executed_mean", "executed_p95"))
    return f": at {on_average} on average, and by {surely} in 95% of scenarios"


def _lateness(mean: pd.Series) -> str:
    if pd.isna(mean.get("tardiness_mean")):
        return ""
    return (
        f" The mean weighted tardiness is {rounded(mean['tardiness_mean'], 2)}, "
        f"with {rounded(mean['late_jobs_mean'], 2)} jobs late."
    )


def _least_late(rows: pd.DataFrame) -> str:
    """The least late variant by mean rank, since tardiness has no scale across instances."""
    if "tardiness_mean" not in rows:
        return ""
    ranks = rows.groupby("instance")["tardiness_mean"].rank()
    return f"Least late: {_leaders(ranks.groupby(rows['variant']).mean())}. "


def _leaders(values: pd.Series) -> str:
    return " and ".join(values.index[values == values.min()])
