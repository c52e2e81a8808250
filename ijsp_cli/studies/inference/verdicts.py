"""The sentences in which tests are reported. Every number and direction comes from a table."""

import math
from typing import Any

import pandas as pd

from ijsp_cli.model.wording import counted, rounded
from ijsp_cli.studies.inference.rank_tests import is_least_sampled_p, pairs_needed
from ijsp_cli.studies.inference.scale import LOG_RATIO
from ijsp_cli.studies.inference.statistics import ALL_EQUAL


def shift(percent: float, words: tuple[str, str] = ("lower", "higher")) -> str:
    return f"{rounded(abs(percent), 2)}% {words[0] if percent < 0 else words[1]}"


def p_value(p: float, alpha: float) -> str:
    """Never rounded to the other side of alpha."""
    shown = (f"{p:.{digits}g}" for digits in range(2, 18))
    return "p = " + next(text for text in shown if (float(text) < alpha) == (p < alpha))


def pair_verdict(pair: Any, by_instance: pd.DataFrame, alpha: float) -> str:
    """`pair` is a row of comparison_pairs, and `by_instance` its rows of comparison_instances."""
    if not pair.instances:
        return f"{pair.variant} and {pair.against} have no instance in common."
    return " ".join([_size(pair), _across(pair, alpha), _by_instance(by_instance, alpha)])


def _size(pair: Any) -> str:
    text = f"{pair.variant} against {pair.against}: "
    text += (
        f"better on {pair.wins} of {counted(pair.instances, 'instance')}, worse on {pair.losses}"
    )
    if pair.difference_pct:
        text += f", {shift(pair.difference_pct)} on average"
        if pair.scale != LOG_RATIO:
            text += f" (as a {pair.scale}, because a mean of 0 has no ratio)"
    return text + "."


def _across(pair: Any, alpha: float) -> str:
    differing = pair.wins + pair.losses
    if not differing:
        return "No test across instances: equal on every instance."
    if differing < pairs_needed(alpha):
        return (
            f"Too few instances to test across them: reaching {alpha:g} needs "
            f"{pair.instances_needed} that differ, not {differing}."
        )
    tests = {"paired t-test": pair.t_p_holm}
    tests |= {"Wilcoxon": pair.wilcoxon_p_holm} if pair.can_be_significant else {}
    made = {name: p for name, p in tests.items() if not math.isnan(p)}
    too_few = (
        f"Wilcoxon's test cannot reach {alpha:g} after Holm's correction: "
        f"it needs {pair.instances_needed} instances that differ."
    )
    if not made:
        return too_few
    passed = [name for name, p in made.items() if p < alpha]
    if "Wilcoxon" in passed and pair.wilcoxon_sign * pair.difference_pct <= 0:
        side = "lower" if pair.wilcoxon_sign < 0 else "higher"
        outcome = f"That average misleads: on a typical instance it is significantly {side}"
    else:
        outcome = f"Across instances that is {'significant' if passed else 'not significant'}"
        outcome += f" by the {passed[0]} only" if 0 < len(passed) < len(made) else ""
    values = ", ".join(f"{name} {p_value(p, alpha)}" for name, p in made.items())
    text = f"{outcome} ({values}, after Holm's correction)."
    return text if pair.can_be_significant else f"{text} {too_few}"


def _by_instance(rows: pd.DataFrame, alpha: float) -> str:
    untestable = ~rows["can_be_significant"] & (rows["note"] != ALL_EQUAL)
    need = f"reaching {alpha:g} needs {rows['seeds_needed'].max()} seeds of each variant"
    if not rows["can_be_significant"].any():
        if untestable.any():
            return f"Too few seeds to test instance by instance: {need}."
        return f"No test by instance: {ALL_EQUAL}."
    clear = rows[rows["mann_whitney_p_holm"] < alpha]
    better, worse = (clear["a12"] > 0.5).sum(), (clear["a12"] < 0.5).sum()
    text = "Instance by instance (Mann-Whitney), "
    text += f"it is significantly better on {better} and worse on {worse}."
    if untestable.any():
        text += f" Too few seeds on {counted(untestable.sum(), 'instance')}: {need}."
    return text


def rank_verdict(ranks: pd.DataFrame, alpha: float) -> list[str]:
    first = ranks.iloc[0]
    if len(ranks) < 3 or not first["instances"]:
        return []
    order = ", ".join(f"{row.variant} {row.mean_rank:.2f}" for row in ranks.itertuples())
    if first["instances"] < first["instances_needed"]:
        test = f"Friedman's test needs {first['instances_needed']} instances to reach {alpha:g}"
    elif first["note"]:
        test = first["note"].capitalize()
    else:
        outcome = "differ" if first["friedman_p"] < alpha else "do not differ significantly"
        p = p_value(first["friedman_p"], alpha)
        p = p.replace("=", "≤") if is_least_sampled_p(first["friedman_p"]) else p
        test = f"They {outcome} (Friedman {p})"
    return [f"Mean ranks, best first: {order}. {test}."]


def is_clearly_worse(check: Any, alpha: float) -> bool:
    """Whether the winner is worse in a typical run or on average, by the row of tuning_check."""
    return bool((check.wilcoxon_p < alpha and check.wilcoxon_sign > 0) or check.ci_low > 0)


def check_verdict(check: Any, where: str, alpha: float) -> str:
    """`check` is the row of tuning_check."""
    differing, needed = check.wins + check.losses, pairs_needed(alpha)
    if not differing:
        return f"On {where} it equals the default in every run: not confirmed."
    text = f"On {where} it is {shift(check.difference_pct, ('below', 'above'))} the default"
    if differing < needed:
        return (
            f"{text}, better in {check.wins} of {counted(check.runs, 'pair')} of runs. That is too "
            f"few to test: reaching {alpha:g} needs {needed} pairs that differ. Raise check_seeds."
        )
    outcome = "not confirmed, so it may be chance"
    if check.wilcoxon_p < alpha and check.wilcoxon_sign > 0:
        outcome = "not confirmed: a typical run is significantly worse"
    elif check.wilcoxon_p < alpha:
        outcome = "confirmed" if check.difference_pct < 0 else "not confirmed: a few runs lose much"
    return f"{text} (Wilcoxon {p_value(check.wilcoxon_p, alpha)}): {outcome}."
