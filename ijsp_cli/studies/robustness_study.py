"""The robustness study's conclusion and figures."""

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from ijsp_cli.experiment.folder import ResultFolder
from ijsp_cli.formats.escaping import file_name
from ijsp_cli.studies.robustness import (
    best_executions,
    robustness_summary,
    robustness_table,
)
from ijsp_cli.studies.settings import Robustness
from ijsp_cli.studies.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_DEADLINE_LINES = 10


def robustness_study(folder: ResultFolder, settings: Robustness, figures: bool) -> Study:
    folder.require_runs()
    table = robustness_table(folder, settings)
    summary = robustness_summary(folder, table)
    study = Study("robustness", _conclusion(folder, table, summary, settings), settings, folder)
    study.tables = {"robustness": table, "robustness_summary": summary}
    study.shown = ["robustness_summary"]
    if figures:
        for widen, rows in table.groupby("widen"):
            name = "epsilon" + (f"_widened_{100 * widen:g}" if widen else "")
            study.figures[name] = partial(_epsilon_boxes, rows, widen)
        for instance in table["instance"].unique():
            draw = partial(_histograms, folder, instance, settings)
            study.figures[f"executed_{file_name(instance)}"] = draw
    return study


def _epsilon_boxes(rows: pd.DataFrame, widen: float) -> "Figure":
    from ijsp_cli.studies.figures.boxes import box_plots

    return box_plots(rows.assign(value=1000 * rows["epsilon"]), "ε × 1000" + _widening(widen))


def _histograms(folder: ResultFolder, instance: str, settings: Robustness) -> "Figure":
    from ijsp_cli.studies.figures.executed import executed_histograms

    title = f"{instance}: the best schedule, executed{_widening(min(settings.widen))}"
    return executed_histograms(
        best_executions(folder, instance, settings), title, settings.deadline
    )


def _widening(widen: float) -> str:
    return f", intervals {100 * widen:g}% wider" if widen else ""


def _conclusion(
    folder: ResultFolder, table: pd.DataFrame, summary: pd.DataFrame, settings: Robustness
) -> list[str]:
    count = f"{settings.scenarios:,} {settings.distribution} scenarios"
    lines = [f"Each of {len(folder.records):,} schedules was executed in {count}."]
    for widen, rows in summary.groupby("widen"):
        means = rows.groupby("variant").mean(numeric_only=True)
        for variant, mean in means.iterrows():
            is_crisp = folder.manifest.variants[variant].ranking == "crisp"
            midpoint = f" the interval's midpoint by {mean['epsilon_interval']:.2%}," * is_crisp
            lines.append(
                f"{variant}{_widening(widen)}: the prediction is off by "
                f"{mean['epsilon']:.2%} on average (ε),{midpoint} and the work ends "
                f"{mean['executed_error_pct']:.2f}% above the lower bound."
            )
        if len(means) > 1 and rows.groupby("instance").size().eq(len(means)).all():
            lines.append(
                f"Best predicted: {_leaders(means['epsilon'])}. "
                f"Earliest to end: {_leaders(means['executed_error_pct'])}."
            )
    if settings.deadline is not None:
        safest = table.loc[table.groupby(["instance", "widen"])["deadline_chance"].idxmax()]
        for run in safest.head(_MAX_DEADLINE_LINES).itertuples():
            lines.append(
                f"{run.instance}{_widening(run.widen)}: the safest schedule ({run.variant}, seed "
                f"{run.seed}) ends by {settings.deadline:f} "
                f"in {run.deadline_chance:.1%} of scenarios."
            )
    return lines


def _leaders(values: pd.Series) -> str:
    return " and ".join(values.index[values == values.min()])
