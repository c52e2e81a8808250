"""The comparison's settings, conclusion and files."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from ijsp_cli.experiment.config.experiment import Experiment
from ijsp_cli.experiment.results.caveats import caveats
from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.formats.options.document import Section
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.model.wording import counted, listed
from ijsp_cli.solvers.registry import SOLVERS
from ijsp_cli.studies.comparison.observations import (
    SIMULATED,
    Outside,
    Source,
    is_a_plan,
    observations,
    sampling_for,
)
from ijsp_cli.studies.comparison.published import (
    beside_published,
    published_lines,
    published_metric,
)
from ijsp_cli.studies.comparison.tables import ComparisonTables
from ijsp_cli.studies.inference.rank_tests import seeds_needed
from ijsp_cli.studies.inference.statistics import rank_groups
from ijsp_cli.studies.inference.verdicts import pair_verdict, rank_verdict
from ijsp_cli.studies.robustness.executions import described
from ijsp_cli.studies.robustness.policies import policy_lines
from ijsp_cli.studies.settings import METRIC_NAMES, Compare, Robustness
from ijsp_cli.studies.study import Method, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check_variants(given: Section, known: list[str]) -> None:
    settings = given.parse(Compare)
    for key, names in (("variants", settings.variants), ("baseline", [settings.baseline])):
        for name in filter(None, names):
            if name not in known:
                raise given.error(key, f"no variant {quoted(name)}; {suggestion(name, known)}")


def too_few_seeds(experiment: Experiment, given: Section) -> list[str]:
    """Warnings, for before the runs, where a test could not reach significance."""
    settings = given.parse(Compare)
    _require_metric(settings.metric, False, given)
    names = [*settings.variants, *filter(None, [settings.baseline])] if settings.variants else None
    plans = [experiment.plans[name] for name in names or experiment.plans]
    needed = seeds_needed(settings.alpha, max(len(plan.instances) for plan in plans))
    if len(plans) < 2 or max(len(plan.seeds) for plan in plans) >= needed:
        return []
    return [f"To reach {settings.alpha:g} instance by instance, this needs {needed} seeds"]


def _default_metric(goals: list[Goal], outside: list[Outside]) -> str:
    """What the variants aim at, if the outside tables have it, and else what those share."""
    aimed_at = _aimed_at(goals)
    shared = [name for name in METRIC_NAMES if all(name in each.runs for each in outside)]
    middles = [name for name in shared if name.endswith("_mid")]
    others = [name for name in shared if name != "seconds"]
    return aimed_at if aimed_at in shared else [*middles, *others, aimed_at][0]


def _aimed_at(goals: list[Goal]) -> str:
    """The metric that the variants aim at. It is of executions if any of them aims at those."""
    objectives = {goal.objective for goal in goals}
    objective = objectives.pop() if len(objectives) == 1 else MAKESPAN
    rankings = {goal.ranking.name for goal in goals if goal.ranking.statistic}
    if not rankings and any(goal.ranking.is_fuzzy for goal in goals):
        return "fuzzy_expected"
    if not rankings:
        return f"{objective.column}_mid"
    return f"{'executed' if objective is MAKESPAN else objective.column}_{min(rankings)}"


def comparison_study(
    sources: Sequence[Source], given: Section, figures: bool, sampling: Robustness | None
) -> Study:
    """`sampling` is a config's own; without it, the folders' robustness studies say."""
    settings = given.parse(Compare)
    folders = [source for source in sources if isinstance(source, ResultFolder)]
    outside = [source for source in sources if isinstance(source, Outside)]
    chosen = [*settings.variants, settings.baseline] if settings.variants else None
    variants = [
        f.manifest.variants[v] for f in folders for v in f.variants if not chosen or v in chosen
    ]
    _require_metric(settings.metric, bool(outside) and not folders, given)
    metric = settings.metric or _default_metric([variant.goal for variant in variants], outside)
    settings, is_simulated = settings.model_copy(update={"metric": metric}), metric in SIMULATED
    sampling = (
        sampling_for(folders, sampling, settings.scenarios) if is_simulated and folders else None
    )
    runs = observations(sources, sampling, metric, [*settings.variants, settings.baseline or ""])
    check_variants(given, list(runs["variant"].unique()))
    if settings.variants:
        runs = runs[runs["variant"].isin([*settings.variants, settings.baseline])]
    if runs["variant"].nunique() < 2 and not (settings.published or is_a_plan(sources[0])):
        raise InputError(
            f"{sources[0].path}: only one variant, so nothing to compare; "
            "add another result folder, or --published"
        )
    runs = runs.assign(value=runs[metric].astype(float))
    _require_values(runs, metric, given)
    if metric == "predicted" and runs["objective"].nunique() > 1:
        raise given.error("metric", "the variants predict different objectives; name one of those")
    baseline = settings.baseline or runs["variant"].iloc[0]
    comparison = ComparisonTables(runs, baseline, settings.alpha, settings.maximise)
    verified = runs.groupby("variant", sort=False)["verified"].all()
    overview = comparison.overview()
    tables = {"comparison": overview.assign(verified=overview["variant"].map(verified))}
    tables |= {"comparison_wide": comparison.wide(), "comparison_means": comparison.side_by_side()}
    method = f"The metric is {metric}; {'larger' if settings.maximise else 'smaller'} is better."
    if metric not in METRIC_NAMES and not settings.maximise:
        method += " If larger is better, add --maximise."
    if sampling:
        instances = (folder.instance(name) for folder in folders for name, _ in folder.groups())
        whose = "Every verified schedule" if outside else "Every schedule"
        method += f" {whose} met the same {described(instances, sampling)}"
        method += f", {100 * sampling.widen[0]:g}% wider." if sampling.widen[0] else "."
    lines = [Method(method), *policy_lines(folders) * bool(sampling), *_unverified(runs, metric)]
    caveated = {solver.label for name, solver in SOLVERS.items() if solver.label != name}
    for variant, method in runs.groupby("variant")["method"].first().dropna().items():
        if method in caveated and method not in variant:
            lines.append(Method(f"The method of {variant} is {method}."))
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
    of_published = published_metric(metric)
    if settings.published:
        tables["comparison_published"] = beside_published(runs, settings.published, of_published)
        lines += published_lines(tables["comparison_published"], of_published)
    study = Study("comparison", lines + caveats(folders), settings, folders)
    study.outside, study.shown = (
        [each.path for each in outside if each.is_a_file],
        [*list(tables)[1:], "comparison"],
    )
    for name, table in tables.items():
        study.tables[name] = table.assign(metric=of_published if "published" in name else metric)
    if figures:
        study.figures = _figures(comparison, metric, tables.get("comparison_ranks"))
    return study


def _require_metric(metric: str | None, may_be_own: bool, given: Section) -> None:
    if metric and metric not in METRIC_NAMES and not may_be_own:
        raise given.error(
            "metric", f"metric cannot be {quoted(metric)}: {suggestion(metric, METRIC_NAMES)}"
        )


def _require_values(runs: pd.DataFrame, metric: str, given: Section) -> None:
    for run in runs[runs["value"].isna()].head(1).itertuples():
        if not run.verified:
            raise InputError(f"{run.place}: no {metric}; name another with --metric")
        if metric == "seconds":
            raise given.error("metric", f"{quoted(run.variant)} was imported without --seconds")
        raise given.error(
            "metric", f"{metric} needs due dates, and {quoted(run.instance)} has none"
        )


def _unverified(runs: pd.DataFrame, metric: str) -> list[str]:
    theirs = runs[~runs["verified"]]
    if theirs.empty:
        return []
    names = listed(list(theirs["variant"].unique()), 20)
    lines = [f"Not verified: {names}. Those runs were made elsewhere and came without schedules."]
    bounds = theirs["instance"].map(runs.groupby("instance")["bound"].max())
    if len(below := theirs[theirs["value"] < bounds * (1 - 1e-9)]):
        lines.append(
            f"Impossible: in {counted(len(below), 'run')}, {metric} is below the lower bound of "
            f"our instance of that name. The first is in {below['place'].iloc[0]}."
        )
    return lines


def _figures(
    comparison: ComparisonTables, metric: str, tests: pd.DataFrame
) -> dict[str, Callable[[], "Figure"]]:
    from ijsp_cli.presentation.figures.boxes import box_plots
    from ijsp_cli.presentation.figures.profile import performance_profile
    from ijsp_cli.presentation.figures.ranks import critical_differences

    runs, label = comparison.runs, METRIC_NAMES.get(metric, metric)
    names = runs["variant"].where(runs["verified"], runs["variant"] + " (not verified)")
    slots = dict(sorted(zip(names, runs["slot"], strict=True), key=lambda pair: pair[1]))
    shared = comparison.means.dropna().rename(
        columns=dict(zip(runs["variant"], names, strict=True))
    )
    figures = {"comparison": partial(box_plots, runs.assign(variant=names), label, slots)}
    if min(shared.shape) > 1:
        figures["performance_profile"] = partial(
            performance_profile, comparison.sign * shared, label, slots
        )
        ranks = rank_groups(comparison.sign * shared, comparison.alpha, tests["friedman_p"].iloc[0])
        figures["critical_difference"] = partial(critical_differences, ranks, label, slots)
    return dict(figures)
