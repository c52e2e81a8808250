"""The cards at the top of the report. Each has one conclusion and a small table."""

from collections.abc import Iterator
from statistics import fmean
from typing import Any, NamedTuple

import pandas as pd

from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.experiment.results.tables import Summary
from ijsp_cli.model.objective import OBJECTIVES
from ijsp_cli.model.wording import counted, listed
from ijsp_cli.studies.index import Index
from ijsp_cli.studies.settings import metric_in_words
from ijsp_cli.studies.standings import standings

QUESTIONS = {
    "comparison": "Which variant is better?",
    "robustness": "How do the schedules hold up in execution?",
    "tuning": "Which setting is best?",
}
_MOST_ROWS = 6
_NEVER_HIDDEN = (
    "Not verified",
    "Impossible",
    "Left out",
    "So best.yaml",
    "On fresh",
    "On held-out",
)


class Card(NamedTuple):
    question: str
    lines: list[str]
    header: list[str]
    rows: list[list[str]]


def standing_cards(folder: ResultFolder, summaries: list[Summary]) -> Iterator[Card]:
    for name, objective in OBJECTIVES.items():
        if rows := [row for row in summaries if row.objective == name]:
            table = []
            for variant in dict.fromkeys(
                sorted((row.variant for row in rows), key=folder.places.__getitem__)
            ):
                own = [row for row in rows if row.variant == variant]
                errors = [row.mean_error_pct for row in own if row.mean_error_pct is not None]
                error = f"{fmean(errors):.2f}%" if len(errors) == len(own) else "-"
                table.append(
                    [variant, str(len(own)), error, f"{fmean(r.seconds for r in own):.2f}"]
                )
            header = ["Variant", "Instances", "Above the bound", "Seconds a run"]
            conclusion = [f"{standings(folder, rows)[0]}."]
            yield Card(
                f"How good is the {objective.title}?",
                conclusion,
                header,
                _cut(table) if len(table) > 1 else [],
            )


def study_card(name: str, index: Index, tables: dict[str, pd.DataFrame], stale: str | None) -> Card:
    metric = metric_in_words(index.settings.get("metric"))
    question = QUESTIONS[name].replace("?", f", by {metric}?" if metric else "?")
    ranked = sorted(
        zip(index.precedence or [0] * len(index.conclusion), index.conclusion, strict=False),
        key=lambda pair: pair[0],
    )
    lines = _leader(tables.get("comparison"), bool(index.settings.get("maximise"))) or [
        line for _, line in ranked[:1]
    ]
    lines += [line for line in index.conclusion if line.startswith(_NEVER_HIDDEN)]
    header, rows = _TABLES[name](tables)
    return Card(
        question,
        [*([f"Stale: {stale}."] if stale else []), *dict.fromkeys(lines)],
        header,
        _cut(rows),
    )


def _cut(rows: list[list[str]]) -> list[list[str]]:
    return (
        rows
        if len(rows) <= _MOST_ROWS
        else [*rows[: _MOST_ROWS - 1], [f"{len(rows) - _MOST_ROWS + 1} more below"]]
    )


def _leader(comparison: pd.DataFrame | None, maximise: bool) -> list[str]:
    if comparison is None:
        return []
    means = comparison.pivot(index="instance", columns="variant", values="mean").dropna()
    if means.empty or means.shape[1] < 2:
        return []
    best = "highest" if maximise else "lowest"
    is_best = means.eq(means.max(axis=1) if maximise else means.min(axis=1), axis=0)
    wins = is_best[is_best.sum(axis=1) == 1].sum()
    if not wins.any():
        return [f"No variant has the {best} mean alone on any instance."]
    leaders = list(wins.index[wins == wins.max()])
    have = "has" if len(leaders) == 1 else "each have"
    where = f"on {wins.max()} of {counted(len(means), 'instance')}"
    return [f"{listed(leaders)} {have} the {best} mean {where}."]


def _signed(percent: float) -> str:
    return "-" if pd.isna(percent) else f"{percent:+.2f}%"


def _of_pairs(tables: dict[str, pd.DataFrame]) -> tuple[list[str], list[list[str]]]:
    pairs = tables.get("comparison_pairs", pd.DataFrame())
    rows = [
        [
            f"{p.variant} against {p.against}",
            f"{p.wins} / {p.losses}",
            _signed(p.difference_pct),
            _wilcoxon(p),
        ]
        for p in pairs.itertuples()
    ]
    return ["Pair", "Better / worse", "Difference", "Wilcoxon p"], rows


def _wilcoxon(pair: Any) -> str:
    is_made = getattr(pair, "can_be_significant", True) and not pd.isna(pair.wilcoxon_p_holm)
    return f"{pair.wilcoxon_p_holm:.3g}" if is_made else "too few instances"


def _of_executions(tables: dict[str, pd.DataFrame]) -> tuple[list[str], list[list[str]]]:
    summary = tables["robustness_summary"]
    summary = summary[summary["widen"] == summary["widen"].min()]
    means = summary.groupby("variant", sort=False)[["epsilon", "executed_error_pct"]].mean()
    rows = [
        [str(name), f"{error:.2%}", _signed(above)] for name, error, above in means.itertuples()
    ]
    return ["Variant", "Prediction off by (ε)", "Ends above the bound"], rows


def _of_settings(tables: dict[str, pd.DataFrame]) -> tuple[list[str], list[list[str]]]:
    rows = [
        [str(row.variant), _signed(row.difference_pct)] for row in tables["tuning"].itertuples()
    ]
    return ["Setting", "Against the default"], rows


_TABLES = {"comparison": _of_pairs, "robustness": _of_executions, "tuning": _of_settings}
