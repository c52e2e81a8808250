"""How each variant of a folder did, in a sentence. `solve` prints them, and the report opens so."""

import math
from statistics import fmean

from ijsp_cli.experiment.one_run import Record
from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.experiment.results.tables import Summary
from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.ranking import CRISP, MP
from ijsp_cli.model.wording import counted, rounded


def is_optimal(folder: ResultFolder, record: Record, row: Summary) -> bool:
    """Under its own ranking: proven so, or at a lower bound on what that compares."""
    goal = folder.manifest.variants[record.variant].goal
    if goal.ranking == MP and record.interval(goal.objective).mid == row.lower_bound:
        return True
    bound = row.lower_bound if goal.ranking.is_fuzzy else record.bound
    is_at_bound = (goal.ranking == CRISP or goal.ranking.is_fuzzy) and record.predicted == bound
    return is_at_bound or record.stop_reason == "optimal"


def standings(folder: ResultFolder, summaries: list[Summary]) -> list[str]:
    """The best first. The summaries share an objective."""
    lines, groups = [], folder.groups()
    by_variant = grouped((row.variant, row) for row in summaries)
    for variant, own in sorted(by_variant.items(), key=lambda item: _distance(item[1])):
        name = variant if variant == own[0].method else f"{variant}, {own[0].method}"
        if len(own) < len({row.instance for row in summaries}):
            name += f", on {counted(len(own), 'instance')} only"
        runs = [
            is_optimal(folder, run, row) for row in own for run in groups[row.instance, variant]
        ]
        ranking = folder.manifest.variants[variant].goal.ranking
        optimal = "optimal" if ranking == MP else f"optimal under {ranking.name}"
        if all(runs):
            every = "every run is" if len(runs) > 1 else "the schedule is"
            lines.append(f"{name}: {every} {optimal}")
        else:
            some = f"; {optimal} in {sum(runs)} of {counted(len(runs), 'run')}" if any(runs) else ""
            lines.append(f"{name}: {_average(folder, own)}{some}")
    return lines


def _distance(own: list[Summary]) -> tuple[float, float]:
    errors = (math.inf if row.mean_error_pct is None else row.mean_error_pct for row in own)
    return fmean(errors), fmean(row.mean for row in own)


def _average(folder: ResultFolder, own: list[Summary]) -> str:
    if statistic := folder.manifest.variants[own[0].variant].goal.ranking.statistic:
        predicted = rounded(fmean(row.predicted_mean for row in own), 2)
        executed = f"the {statistic.title} of the executed {own[0].objective}"
        return f"in fresh scenarios, {executed} is on average {predicted}"
    is_fuzzy = folder.manifest.variants[own[0].variant].goal.ranking.is_fuzzy
    figure = f"the expected {own[0].objective}" if is_fuzzy else "the midpoint"
    errors = [row.mean_error_pct for row in own if row.mean_error_pct is not None]
    mean = rounded(fmean(row.mean for row in own), 2)
    if len(errors) < len(own):
        return f"{figure} is on average {mean}; no error can be measured from a lower bound of 0"
    error = f"{rounded(fmean(errors), 2)}% above the lower bound"
    return f"{figure} is on average {f'{mean}, which is {error}' if is_fuzzy else error}"
