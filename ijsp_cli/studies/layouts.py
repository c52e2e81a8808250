"""How each study's tables are shown to a reader. They may come from an earlier release's files."""

from collections.abc import Callable, Mapping
from functools import partial
from string import ascii_lowercase
from typing import Any, NamedTuple

import pandas as pd

from ijsp_cli.model.wording import rounded
from ijsp_cli.presentation.readable import Cell, Readable, ShownColumn
from ijsp_cli.presentation.typesetting import is_numeric, shown_cells
from ijsp_cli.studies.inference.rank_tests import pairs_needed
from ijsp_cli.studies.settings import metric_in_words

Tables = Mapping[str, pd.DataFrame]


class _Layout(NamedTuple):
    title: str
    keys: str
    columns: str
    best: str = ""  # the columns in which the least, on each instance, is the best
    note: str = ""


_LAYOUTS = {
    "summary": _Layout(
        "Results by instance",
        "instance variant",
        "runs best mean std lower_bound mean_error_pct seconds",
        "best mean",
        "No schedule can beat the lower bound, and errors are measured from it unless it is 0.",
    ),
    "comparison": _Layout(
        "Means with their confidence intervals",
        "instance variant",
        "runs best mean std ci_low ci_high difference_pct seconds",
        "best mean",
    ),
    "comparison_pairs": _Layout(
        "Tests across instances",
        "variant against",
        "wins ties losses difference_pct ci_low ci_high cohens_dz t_p_holm wilcoxon_p_holm",
        note="The p-values are after Holm's correction.",
    ),
    "comparison_instances": _Layout(
        "Tests on each instance",
        "instance variant against",
        "difference hedges_g a12 t_p_holm mann_whitney_p_holm",
        note="The p-values are after Holm's correction.",
    ),
    "comparison_ranks": _Layout(
        "Mean ranks", "variant", "mean_rank instances friedman_p", "mean_rank"
    ),
    "comparison_normality": _Layout(
        "Tests of normality", "instance variant", "size shapiro_p ks_p"
    ),
    "comparison_published": _Layout(
        "Beside the published figures",
        "instance method",
        "lower_bound best_error_pct mean_error_pct seconds",
        "best_error_pct mean_error_pct",
    ),
    "robustness_summary": _Layout(
        "The makespan in execution, averaged over the runs",
        "instance variant",
        "widen predicted executed_mean executed_p95 epsilon deadline_chance tardiness_mean "
        "tardiness_p95 late_jobs_mean",
        "executed_mean executed_p95 epsilon tardiness_mean tardiness_p95",
    ),
    "tuning": _Layout(
        "Settings against the default",
        "variant",
        "runs difference_pct ci_low ci_high",
        "difference_pct",
    ),
    "tuning_check": _Layout(
        "The winner in fresh runs",
        "variant",
        "runs difference_pct ci_low ci_high wins ties losses wilcoxon_p",
    ),
    "tuning_effects": _Layout("Each parameter's effect", "parameter value", "settings effect_pct"),
}
_HEADERS = {
    "std": "Std. dev.",
    "ci_low": "CI from",
    "ci_high": "CI to",
    "difference_pct": "Diff. (%)",
    "effect_pct": "Effect (%)",
    "best_error_pct": "Best error (%)",
    "mean_error_pct": "Mean error (%)",
    "seconds": "Time (s)",
    "cohens_dz": "Cohen's d",
    "hedges_g": "Hedges' g",
    "a12": "Chance to win",
    "t_p_holm": "t-test p",
    "wilcoxon_p": "Wilcoxon p",
    "wilcoxon_p_holm": "Wilcoxon p",
    "mann_whitney_p_holm": "Mann- Whitney p",
    "friedman_p": "Friedman p",
    "shapiro_p": "Shapiro- Wilk p",
    "ks_p": "Kolmogorov- Smirnov p",
    "size": "Values",
    "widen": "Widened by",
    "executed_mean": "Mean end",
    "executed_p95": "95% time",
    "epsilon": "Prediction error ε",
    "deadline_chance": "Chance by the deadline",
    "tardiness_mean": "Mean tardiness",
    "tardiness_p95": "95% tardiness",
    "late_jobs_mean": "Late jobs",
}
_WIDE = {"best": "Best", "mean": "Mean", "error %": "Error (%)", "difference %": "Diff. (%)"}
_WIDE |= {"seconds": "Time (s)"}
_REMARKS = ("note", "source", "basis")  # columns whose few texts become footnotes
_AVERAGE = "(average)"


def readable(name: str, tables: Tables, settings: Mapping[str, Any]) -> Readable | None:
    """None for a table that has no layout, or says nothing."""
    if name not in tables or tables[name].empty:
        return None
    table, marks = tables[name].reset_index(drop=True), _Marks(tables, settings)
    if name in ("comparison_wide", "comparison_means"):
        shown = _by_variant(table, marks, is_full=name == "comparison_wide")
    elif name in _LAYOUTS:
        shown = _by_row(table, _LAYOUTS[name], marks)
    else:
        return None
    _add_remarks(shown, table)
    shown.notes += marks.legend(shown)
    if (metric := metric_in_words(settings.get("metric"))) and "published" not in name:
        better = "larger" if marks.direction < 0 else "smaller"
        shown.notes.insert(0, f"Metric: {metric}; {better} is better.")
    return shown


class _Marks:
    def __init__(self, tables: Tables, settings: Mapping[str, Any]) -> None:
        self.alpha = settings.get("alpha", 0.05)
        self.direction = -1 if settings.get("maximise") else 1
        runs = tables.get("comparison", pd.DataFrame({"variant": []}))
        self.variants = list(runs["variant"].unique())
        self.unverified = (
            set(runs.loc[~runs["verified"], "variant"]) if "verified" in runs else set()
        )
        tests = tables.get("comparison_instances", pd.DataFrame())
        self.baseline = settings.get("baseline")
        if not self.baseline and len(tables.get("comparison_pairs", ())):
            self.baseline = tables["comparison_pairs"]["against"].iloc[0]
        self._signs = {
            (test.instance, test.variant): "+" if test.a12 > 0.5 else "−"
            for test in tests.itertuples()
            if test.against == self.baseline and test.mann_whitney_p_holm < self.alpha
        }

    def sign(self, instance: str, variant: str) -> str:
        return self._signs.get((instance, variant), "")

    def legend(self, table: Readable) -> list[str]:
        cells = [cell for column in table.columns for cell in column.cells]
        used = "".join([*(cell.mark for cell in cells), *(name[-1:] for name, _ in table.groups)])
        level = f"at {self.alpha:g}"
        lines = {
            "Bold: the best.": any(cell.is_best for cell in cells),
            f"+ and −: significantly better and worse than {self.baseline} {level} (Mann-Whitney, "
            "after Holm's correction).": "+" in used or "−" in used,
            f"*: significant {level}.": "*" in used,
            "†: made elsewhere, and not verified.": "†" in used,
        }
        return [line for line, is_needed in lines.items() if is_needed]


def _column(
    values: pd.Series, header: str, is_best: Any = None, mark: Callable[[int], str] = lambda _: ""
) -> ShownColumn:
    frame = values.to_frame()
    texts = [text for (text,) in shown_cells(frame)]
    if header.endswith("bound"):
        texts = ["-" if pd.isna(value) else f"{value:.10g}" for value in values]
    elif header.endswith(("(%)", "(s)")):  # alike in every variant's column
        texts = ["-" if pd.isna(value) else rounded(value, 2) for value in values]
    cells = [
        Cell(text, is_best is not None and bool(is_best.iloc[row]), mark(row))
        for row, text in enumerate(texts)
    ]
    return ShownColumn(header, cells, is_numeric(frame)[0])


def _is_least(values: pd.Series, least: pd.Series, rivals: Any) -> pd.Series:
    return ((values - least).abs() <= 1e-11 * least.abs()) & (rivals > 1)


def _by_row(table: pd.DataFrame, layout: _Layout, marks: _Marks) -> Readable:
    keys = layout.keys.split()
    among = [table[key] for key in ("instance", "widen") if key in table] or [table.index * 0]

    def is_testable(row: int) -> bool:
        """As the conclusion has it: a t-test over a few instances shows little."""
        if "instances_needed" not in table or "wins" not in table:
            return True
        return bool(table.at[row, "wins"] + table.at[row, "losses"] >= pairs_needed(marks.alpha))

    def mark(name: str, row: int) -> str:
        value = table.at[row, name]
        if name in ("variant", "against", "method"):
            return "†" if value in marks.unverified else ""
        if name.endswith(("_p", "_p_holm")):
            return "*" if value < marks.alpha and is_testable(row) else ""
        return marks.sign(*table.loc[row, ["instance", "variant"]]) if name == "mean" else ""

    columns = []
    for name in [*keys, *layout.columns.split()]:
        if (
            name not in table
            or table[name].isna().all()
            or (name == "widen" and not table[name].any())
        ):
            continue
        values, is_best = table[name], None
        if name in layout.best.split():
            costs = values.astype(float) * (marks.direction if name in ("best", "mean") else 1)
            groups = costs.groupby(among)
            is_best = _is_least(costs, groups.transform("min"), groups.transform("count"))
        if name == "widen":
            values = values.map("{:.0%}".format)
        header = _HEADERS.get(name, name.replace("_", " ").capitalize())
        columns.append(_column(values, header, is_best, partial(mark, name)))
    return Readable(layout.title, columns, len(keys), [layout.note] if layout.note else [])


def _by_variant(table: pd.DataFrame, marks: _Marks, is_full: bool) -> Readable:
    """A row for each instance, and a group of columns for each variant."""
    variants = sorted(
        (v for v in marks.variants if f"{v} mean" in table),
        key=lambda variant: table.columns.get_loc(f"{variant} mean"),
    )
    instances = table["instance"]
    columns = [_column(instances.replace(_AVERAGE, "Average"), "Instance")]
    notes = []
    if "reference" in table:
        is_bound = table["reference_is"].iloc[0] == "lower bound"
        columns.append(_column(table["reference"], "Lower bound" if is_bound else "Best found"))
        side = "above" if marks.direction > 0 else "below"
        notes.append(f"The error is that of the mean, {side} the {table['reference_is'].iloc[0]}.")
    keys = len(columns)
    for variant in variants:
        for figure, header in _WIDE.items():
            if (values := table.get(f"{variant} {figure}")) is None or values.isna().all():
                continue
            is_best = None
            if figure in ("best", "mean", "error %"):
                direction = 1 if figure == "error %" else marks.direction
                rivals = direction * table.filter([f"{each} {figure}" for each in variants])
                is_best = _is_least(direction * values, rivals.min(axis=1), rivals.count(axis=1))
            signs = [marks.sign(name, variant) if figure == "mean" else "" for name in instances]
            column = _column(values, header, is_best, signs.__getitem__)
            columns.append(
                column._replace(group=f"{variant}†" if variant in marks.unverified else variant)
            )
    title = "Best, mean, error and time by instance" if is_full else "Means by instance"
    return Readable(title, columns, keys, notes, has_total=instances.iloc[-1] == _AVERAGE)


def _add_remarks(shown: Readable, table: pd.DataFrame) -> None:
    letters = iter(ascii_lowercase)
    for texts in (table[name].fillna("") for name in _REMARKS if name in table):
        distinct = [text for text in texts.unique() if text and text != "measured here"]
        if texts.nunique() == 1:
            shown.notes += [f"{text[0].upper()}{text[1:]}." for text in distinct]
            continue
        cells = shown.columns[0 if "reference" in table else shown.keys - 1].cells
        for text, letter in zip(distinct, letters, strict=False):
            shown.notes.append(f"{letter}: {text}.")
            for row in texts.index[texts == text]:
                cells[row] = cells[row]._replace(mark=cells[row].mark + letter)
