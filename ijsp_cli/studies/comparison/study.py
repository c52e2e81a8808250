"""The comparison's settings, conclusion and files."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from ijsp_cli.experiment.config.document import Section
from ijsp_cli.experiment.config.experiment import Experiment
from ijsp_cli.experiment.results.caveats import caveats
from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.solvers.registry import SOLVERS
from ijsp_cli.studies.comparison.observations import SIMULATED, observations, sampling_for
from ijsp_cli.studies.comparison.published import beside_published, published_lines
from ijsp_cli.studies.comparison.tables import Comparison
from ijsp_cli.studies.inference.rank_tests import seeds_needed
from ijsp_cli.studies.inference.verdicts import pair_verdict, rank_verdict
from ijsp_cli.studies.robustness.simulation import described
from ijsp_cli.studies.settings import Compare, Robustness
from ijsp_cli.studies.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check_variants(given: Section, known: list[str]) -> None:
    settings = given.parse(Compare)
    for key, names in (("variants", settings.variants), ("baseline", [settings.baseline])):
        for name in filter(None, names):
            if name not in known:
                raise given.error(key, f"no variant {quoted(name)}; {suggestion(name, known)}")


def too_few_seeds(experiment: Experiment, given: Section) -> list[str]:
    """To be said before the runs."""
    settings = given.parse(Compare)
    names = [*settings.variants, *filter(None, [settings.baseline])] if settings.variants else None
    plans = [experiment.plans[name] for name in names or experiment.plans]
    needed = seeds_needed(settings.alpha, max(len(plan.instances) for plan in plans))
    if len(plans) < 2 or max(len(plan.seeds) for plan in plans) >= needed:
        return []
    return [f"To reach {settings.alpha:g} instance by instance, this needs {needed} seeds"]


def _default_metric(goals: list[Goal]) -> str:
    """What the variants aim at. Where any aims at executions, those."""
    objectives = {goal.objective for goal in goals}
    objective = objectives.pop() if len(objectives) == 1 else MAKESPAN
    rankings = {goal.ranking.name for goal in goals if goal.ranking.statistic}
    if not rankings:
        return f"{objective.name}_mid"
    return f"{'executed' if objective is MAKESPAN else objective.name}_{min(rankings)}"


def comparison_study(
    folders: Sequence[ResultFolder], given: Section, figures: bool, sampling: Robustness | None
) -> Study:
    """`sampling` is a config's own; without it, the folders' robustness studies say."""
    settings = given.parse(Compare)
    chosen = [*settings.variants, settings.baseline] if settings.variants else None
    variants = [
        f.manifest.variants[v] for f in folders for v in f.variants if not chosen or v in chosen
    ]
    metric = settings.metric or _default_metric([variant.goal for variant in variants])
    settings, is_simulated = settings.model_copy(update={"metric": metric}), metric in SIMULATED
    sampling = sampling_for(folders, sampling, settings.scenarios) if is_simulated else None
    runs = observations(folders, sampling, metric)
    check_variants(given, list(runs["variant"].unique()))
    if settings.variants:
        runs = runs[runs["variant"].isin([*settings.variants, settings.baseline])]
    if runs["variant"].nunique() < 2 and not settings.published:
        raise InputError(
            f"{folders[0].path}: only one variant, so nothing to compare; "
            "add another result folder, or --published"
        )
    runs = runs.assign(value=runs.get(metric))
    if len(lacking := runs.loc[runs["value"].isna(), "instance"]):
        raise given.error(
            "metric", f"{metric} needs due dates, and {quoted(lacking.iloc[0])} has none"
        )
    if metric == "predicted" and runs["objective"].nunique() > 1:
        raise given.error("metric", "the variants predict different objectives; name one of those")
    comparison = Comparison(runs, settings.baseline or runs["variant"].iloc[0], settings.alpha)
    tables = {"comparison": comparison.overview(), "comparison_means": comparison.side_by_side()}
    lines = [f"The metric is {settings.metric}; smaller is better."]
    if sampling:
        instances = (folder.instance(name) for folder in folders for name, _ in folder.groups())
        lines[0] += f" Every schedule met the same {described(instances, sampling)}"
        lines[0] += f", {100 * sampling.widen[0]:g}% wider." if sampling.widen[0] else "."
    for variant, method in runs.groupby("variant")["method"].first().items():
        if method not in SOLVERS and method not in variant:  # its label carries a caveat
            lines.append(f"The method of {variant} is {method}.")
    if comparison.pairs:
        tables["comparison_pairs"] = pairs = comparison.across_instances()
        tables["comparison_ranks"] = ranks = comparison.ranks()
        tables["comparison_instances"] = by_instance = comparison.by_instance()
        for pair in pairs[pairs["against"] == comparison.baseline].itertuples():
            own = (by_instance["variant"] == pair.variant) & (
                by_instance["against"] == pair.against
            )
            lines.append(pair_verdict(pair, by_instance[own], settings.alpha))
        lines += rank_verdict(ranks, settings.alpha)
    tables["comparison_normality"] = comparison.normality()
    if settings.published:
        tables["comparison_published"] = beside_published(runs, settings.published)
        lines += published_lines(tables["comparison_published"])
    study = Study("comparison", lines + caveats(folders), settings, folders)
    study.tables, study.shown = tables, [*list(tables)[1:], "comparison"]
    if figures:
        study.figures["comparison"] = partial(_boxes, runs, metric)
    return study


def _boxes(runs: pd.DataFrame, metric: str) -> "Figure":
    from ijsp_cli.presentation.figures.boxes import box_plots

    return box_plots(runs, metric)
