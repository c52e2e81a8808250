"""Published errors beside ours, both against the publication's own lower bounds."""

from pathlib import Path
from typing import Annotated

import pandas as pd
from pydantic import Field

from ijsp_cli.formats.options.document import Section
from ijsp_cli.formats.sheets.plain import read_plain
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.wording import counted
from ijsp_cli.solvers.base import Settings

ELSEWHERE = "published; seconds from other machines"
_NEEDED = ("instance", "lower_bound", "mean_error_pct", "method")


class _Figure(Settings):
    instance: str
    method: str
    lower_bound: Annotated[float, Field(gt=0)]
    best_error_pct: float | None = None
    mean_error_pct: float
    seconds: float | None = None


def read_published(path: Path) -> pd.DataFrame:
    plain = read_plain(path, _NEEDED, _Figure.model_fields, {})
    plain.settle_decimals(_Figure.model_fields.keys() - {"instance", "method"})
    rows = (Section(row.place, row.cells) for row in plain.rows)
    figures: dict[tuple[str, str], _Figure] = {}
    bounds: dict[str, float] = {}
    for row in rows:
        figure = row.parse(_Figure)
        if figures.setdefault((figure.instance, figure.method), figure) is not figure:
            raise InputError(f"{row.place}: this instance and method stand above already")
        if bounds.setdefault(figure.instance, figure.lower_bound) != figure.lower_bound:
            raise InputError(f"{row.place}: another lower bound for this instance stands above")
    table = pd.DataFrame(
        [dict(figure) for figure in figures.values()], columns=[*_Figure.model_fields]
    )
    return table.astype({"best_error_pct": float, "seconds": float})


def published_metric(metric: str) -> str:
    """What published errors are of, beside runs that are compared by this metric."""
    return metric if metric == "fuzzy_expected" else "makespan_mid"


def beside_published(runs: pd.DataFrame, path: Path, metric: str) -> pd.DataFrame:
    published = read_published(path)
    bounds = published.groupby("instance")["lower_bound"].first()
    ours = runs[runs["instance"].isin(bounds.index)]
    if ours.empty:
        raise InputError(f"{path}: none of its instances has the name of one in these results")
    if metric not in ours or ours[metric].isna().any():
        raise InputError(f"{path}: its errors are of {metric}, which some of these runs lack")
    lower_bound = ours["instance"].map(bounds)
    ours = ours.assign(lower_bound=lower_bound, error=100 * (ours[metric] / lower_bound - 1))
    measured = ours.groupby(["instance", "variant", "lower_bound"], as_index=False).agg(
        best_error_pct=("error", "min"),
        mean_error_pct=("error", "mean"),
        seconds=("seconds", "mean"),
        source=("verified", lambda verified: "measured here" if verified.all() else "not verified"),
    )
    tables = [
        measured.rename(columns={"variant": "method"}),
        published[published["instance"].isin(ours["instance"])].assign(source=ELSEWHERE),
    ]
    return pd.concat(tables).sort_values(["instance", "mean_error_pct"], ignore_index=True)


def published_averages(table: pd.DataFrame) -> list[pd.DataFrame]:
    """Rankings, each of the methods that have figures for all of one set of instances."""
    covered = table.groupby(["source", "method"])["instance"].agg(frozenset).to_dict()
    theirs = [names for (source, _), names in covered.items() if source == ELSEWHERE]
    ours = [names for (source, _), names in covered.items() if source != ELSEWHERE]
    shared = {first & second for first in theirs for second in ours} - {frozenset()}
    rankings = []
    for names in sorted(shared, key=lambda names: (-len(names), sorted(names))):
        averages = (
            table[table["instance"].isin(names)]
            .groupby(["method", "source"], as_index=False)
            .agg(
                instances=("instance", "size"),
                mean_error_pct=("mean_error_pct", "mean"),
                seconds=("seconds", lambda seconds: seconds.mean(skipna=False)),
            )
        )
        whole = averages[averages["instances"] == len(names)]
        rankings.append(whole.sort_values("mean_error_pct", ignore_index=True))
    return rankings


def published_lines(table: pd.DataFrame, metric: str) -> list[str]:
    lines, figure = [], "the midpoint" if metric == "makespan_mid" else "the expected value"
    for ranking in published_averages(table):
        instances = counted(ranking["instances"][0], "instance")
        lines.append(
            f"Mean error of {figure} against the published lower bounds, on {instances} that "
            "all of these share, best first:"
        )
        for row in ranking.itertuples():
            seconds = "" if pd.isna(row.seconds) else f" in {row.seconds:.2f} s"
            lines.append(f"  {row.method}: {row.mean_error_pct:.2f}%{seconds} ({row.source})")
    return lines
