"""The comparison's settings, conclusion and files."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from ijsp_cli.experiment.document import Section
from ijsp_cli.experiment.folder import ResultFolder
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.solvers.registry import SOLVERS
from ijsp_cli.studies.comparison import Comparison
from ijsp_cli.studies.observations import observations, sampling_for
from ijsp_cli.studies.published import beside_published, published_averages
from ijsp_cli.studies.robustness import FIGURES
from ijsp_cli.studies.settings import Compare
from ijsp_cli.studies.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check_variants(given: Section, known: list[str]) -> None:
    settings = given.parse(Compare)
    for key, names in (("variants", settings.variants), ("baseline", [settings.baseline])):
        for name in filter(None, names):
            if name not in known:
                raise given.error(key, f"no variant {quoted(name)}; {suggestion(name, known)}")


def comparison_study(folders: Sequence[ResultFolder], given: Section, figures: bool) -> Study:
    settings = given.parse(Compare)
    sampling = sampling_for(folders, settings.scenarios) if settings.metric in FIGURES else None
    runs = observations(folders, sampling)
    check_variants(given, list(runs["variant"].unique()))
    if settings.variants:
        runs = runs[runs["variant"].isin([*settings.variants, settings.baseline])]
    if runs["variant"].nunique() < 2 and not settings.published:
        raise InputError(
            f"{folders[0].path}: only one variant, so nothing to compare; "
            "add another result folder, or --published"
        )
    runs = runs.assign(value=runs[settings.metric])
    comparison = Comparison(runs, settings.baseline or runs["variant"].iloc[0], settings.alpha)
    tables = {"comparison": comparison.overview(), "comparison_means": comparison.side_by_side()}
    lines = [f"The metric is {settings.metric}; smaller is better."]
    if sampling:
        lines[0] += (
            f" Every schedule met the same {sampling.scenarios:,} {sampling.distribution} scenarios"
        )
        lines[0] += f", {100 * sampling.widen[0]:g}% wider." if sampling.widen[0] else "."
    for variant, method in runs.groupby("variant")["method"].first().items():
        if method not in SOLVERS and method not in variant:  # its label carries a caveat
            lines.append(f"The method of {variant} is {method}.")
    if comparison.pairs:
        tables["comparison_pairs"] = pairs = comparison.across_instances()
        tables["comparison_ranks"] = ranks = comparison.ranks()
        tables["comparison_instances"] = by_instance = comparison.by_instance()
        for pair in pairs[pairs["against"] == comparison.baseline].itertuples():
            lines.append(_verdict(pair, by_instance, settings.alpha))
        lines += _rank_verdict(ranks, settings.alpha)
    tables["comparison_normality"] = comparison.normality()
    if settings.published:
        tables["comparison_published"] = beside_published(runs, settings.published)
        lines.append("Mean error of the midpoint, against the published lower bounds:")
        for row in published_averages(tables["comparison_published"]).itertuples():
            seconds = "" if pd.isna(row.seconds) else f" in {row.seconds:.2f} s"
            where = f"{row.instances} instances; {row.source}"
            lines.append(f"  {row.method}: {row.mean_error_pct:.2f}%{seconds} ({where})")
    study = Study("comparison", lines, settings, folders[0] if len(folders) == 1 else None)
    study.tables, study.shown = tables, [*list(tables)[1:], "comparison"]
    if figures:
        study.figures["comparison"] = partial(_boxes, runs, settings.metric)
    return study


def _boxes(runs: pd.DataFrame, metric: str) -> "Figure":
    from ijsp_cli.studies.figures.boxes import box_plots

    return box_plots(runs, metric)


def _verdict(pair: Any, by_instance: pd.DataFrame, alpha: float) -> str:
    if not pair.instances:
        return f"{pair.variant} and {pair.against} have no instance in common."
    text = f"{pair.variant} against {pair.against}: "
    text += f"better on {pair.wins} of {pair.instances} instances"
    text += f", worse on {pair.losses}"
    if not pd.isna(pair.difference_pct) and pair.difference_pct:
        side = "lower" if pair.difference_pct < 0 else "higher"
        text += f", {abs(pair.difference_pct):.2f}% {side} on average"
    tests = {"paired t-test": pair.t_p_holm, "Wilcoxon": pair.wilcoxon_p_holm}
    made = {name: p for name, p in tests.items() if not pd.isna(p)}
    if made:
        passed = [name for name, p in made.items() if p < alpha]
        outcome = "significant" if passed else "not significant"
        outcome += f" by the {passed[0]} only" if 0 < len(passed) < len(made) else ""
        values = ", ".join(f"{name} p = {p:.2g}" for name, p in made.items())
        text += f". Across instances that is {outcome} ({values}, after Holm's correction)."
    else:
        text += f". No test across instances: {pair.note}."
    rows = by_instance[
        (by_instance["variant"] == pair.variant) & (by_instance["against"] == pair.against)
    ]
    if rows["mann_whitney_p"].isna().all():
        return f"{text} No test by instance: {rows['note'].iloc[0]}."
    clear = rows[rows["mann_whitney_p_holm"] < alpha]
    better, worse = (clear["a12"] > 0.5).sum(), (clear["a12"] < 0.5).sum()
    counts = f"significantly better on {better} and worse on {worse}"
    return f"{text} Instance by instance (Mann-Whitney), it is {counts}."


def _rank_verdict(ranks: pd.DataFrame, alpha: float) -> list[str]:
    first = ranks.iloc[0]
    if len(ranks) < 3 or not first["instances"]:
        return []
    order = ", ".join(f"{row.variant} {row.mean_rank:.2f}" for row in ranks.itertuples())
    outcome = "differ" if first["friedman_p"] < alpha else "do not differ significantly"
    test = first["note"] or f"They {outcome} (Friedman p = {first['friedman_p']:.2g})"
    return [f"Mean ranks, best first: {order}. {test}."]
