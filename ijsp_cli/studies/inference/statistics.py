"""The tests, with a stated reason wherever one cannot be made. Smaller values are better."""

import math
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from ijsp_cli.model.parts import Floats
from ijsp_cli.studies.inference import rank_tests

if TYPE_CHECKING:
    from ijsp_cli.presentation.figures.ranks import Ranks

Row = dict[str, Any]
NAN = math.nan
ALL_EQUAL = "all runs of both are equal"


def is_constant(values: Floats) -> bool:
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())


def mean_interval(values: Floats, alpha: float) -> tuple[float, float]:
    """The t interval of the mean."""
    if len(values) < 2:
        return NAN, NAN
    margin = stats.t.ppf(1 - alpha / 2, len(values) - 1) * values.std(ddof=1) / len(values) ** 0.5
    return float(values.mean() - margin), float(values.mean() + margin)


def holm(p_values: Sequence[float]) -> Floats:
    """Holm's step-down correction, over the tests that could be made."""
    raw = np.array(p_values, float)
    order = np.argsort(raw)[: np.count_nonzero(~np.isnan(raw))]
    adjusted = np.full(len(raw), NAN)
    adjusted[order] = np.maximum.accumulate(raw[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted


def normality(values: Floats) -> Row:
    row: Row = {"size": len(values), "ks_p": NAN, "shapiro_p": NAN}
    if len(values) < 3:
        return row | {"note": "fewer than 3 values"}
    if is_constant(values):
        return row | {"note": "all values are equal"}
    with warnings.catch_warnings(action="ignore"):  # Shapiro-Wilk's, beyond 5000 values
        standard = (values - values.mean()) / values.std(ddof=1)
        row["ks_p"] = stats.kstest(standard, "norm").pvalue
        row["shapiro_p"] = stats.shapiro(values).pvalue
    return row | {"note": ""}


def independent(ours: Floats, theirs: Floats, alpha: float) -> Row:
    """Two variants' runs on one instance."""
    difference = ours.mean() - theirs.mean()
    ranks = stats.rankdata(np.concatenate([ours, theirs]))[len(ours) :]
    row: Row = {"difference": difference, "ci_low": NAN, "ci_high": NAN, "hedges_g": NAN}
    # Vargha and Delaney's A: the chance that a run of ours beats one of theirs.
    row |= {"a12": (ranks.mean() - (len(theirs) + 1) / 2) / len(ours)}
    row |= {"t_p": NAN, "mann_whitney_p": NAN}
    if min(len(ours), len(theirs)) < 2:
        return row | {"note": "a single run cannot be tested"}
    if is_constant(np.concatenate([ours, theirs])):
        return row | {"note": ALL_EQUAL}
    row["mann_whitney_p"] = rank_tests.rank_sum(ours, theirs)
    if is_constant(ours) and is_constant(theirs):
        return row | {"note": "both samples are constant, so no t-test"}
    with warnings.catch_warnings(action="ignore"):  # about precision, where one is constant
        welch = stats.ttest_ind(ours, theirs, equal_var=False)
    row["t_p"], (row["ci_low"], row["ci_high"]) = welch.pvalue, welch.confidence_interval(1 - alpha)
    freedom = len(ours) + len(theirs) - 2
    pooled = math.sqrt((ours.var() * len(ours) + theirs.var() * len(theirs)) / freedom)
    return row | {"hedges_g": difference / pooled * (1 - 3 / (4 * freedom - 1)), "note": ""}


def paired(differences: Floats, unit: str) -> Row:
    """One difference for each `unit`. The ranks may lean another way than the mean."""
    signs = {"wins": differences < 0, "ties": differences == 0, "losses": differences > 0}
    row: Row = {name: int(which.sum()) for name, which in signs.items()}
    row |= {"cohens_dz": NAN, "t_p": NAN, "wilcoxon_p": NAN, "note": "", "wilcoxon_sign": 0}
    if len(differences) < 2:
        return row | {"note": f"fewer than 2 {unit}s in common"}
    if not differences.any():
        return row | {"note": f"equal on every {unit}"}
    row["wilcoxon_p"], row["wilcoxon_sign"] = rank_tests.signed_rank(differences)
    if is_constant(differences):
        return row | {"note": f"the same difference on every {unit}, so no t-test"}
    row["t_p"] = stats.ttest_1samp(differences, 0).pvalue
    return row | {"cohens_dz": differences.mean() / differences.std(ddof=1), "note": ""}


def friedman(means: Floats) -> Row:
    """`means` has a row for each instance and a column for each variant."""
    row: Row = {"friedman_chi2": NAN, "friedman_p": NAN}
    if means.shape[1] < 3:
        return row | {"note": "Friedman's test needs 3 variants"}
    if len(means) < 2:
        return row | {"note": "Friedman's test needs 2 instances that all variants share"}
    if all(map(is_constant, means)):
        return row | {"note": "all variants are equal on every instance"}
    statistic, p = rank_tests.friedman(means)
    return {"friedman_chi2": statistic, "friedman_p": p, "note": ""}


def rank_groups(means: Any, alpha: float, friedman_p: float) -> "Ranks":
    """`means` is a DataFrame with a row for each instance and a column for each variant.

    Nemenyi's test follows Friedman's: where that finds nothing, all variants form one group. Two
    variants are told apart by the sign test, which is Friedman's for two.
    """
    from ijsp_cli.presentation.figures.ranks import Ranks

    ranks = means.rank(axis=1).mean()
    distance = rank_tests.critical_difference(len(ranks), len(means), alpha)
    p = friedman_p
    if len(ranks) == 2:
        signs = np.sign(means.iloc[:, 0] - means.iloc[:, 1])
        p = rank_tests.signed_rank(signs.to_numpy())[0] if signs.any() else 1
    reach, ordered = distance if p < alpha else math.inf, sorted(ranks)
    ends = {max(b for b in ordered if b - a <= reach): a for a in reversed(ordered)}
    groups = [
        (first, last)
        for last, first in ends.items()
        if sum(first <= r <= last for r in ordered) > 1
    ]
    return Ranks(ranks.to_dict(), len(means), alpha, distance, sorted(groups))
