"""Two-sided rank tests that are exact on small samples, and the least p that each can give.

scipy's exact distributions assume that no values tie, and makespans tie all the time. So the
rank sums are counted here; large samples go to scipy.
"""

import math
from collections.abc import Callable
from itertools import count

import numpy as np
from scipy import stats

from ijsp_cli.model.parts import Floats

_MOST_EXACT_PAIRS = 300
_MOST_EXACT_WORK = 6000  # the smaller sample's size times that of both
_MOST_PERMUTED_INSTANCES = 30
_PERMUTATIONS = 19_999


def signed_rank(differences: Floats) -> tuple[float, int]:
    """Wilcoxon's p, and the sign of the side that has the greater ranks. Zeros are dropped."""
    differences = np.array([float(f"{each:.11g}") for each in differences if each])
    ranks = (2 * stats.rankdata(np.abs(differences))).astype(int)
    side = int(np.sign(np.sign(differences) @ ranks))
    if len(ranks) > _MOST_EXACT_PAIRS:
        return stats.wilcoxon(differences).pvalue, side
    ways = np.zeros(ranks.sum() + 1)
    ways[0] = 1
    for rank in ranks:
        ways[rank:] = ways[rank:] + ways[:-rank]
    return _both_tails(ways, ranks[differences > 0].sum()), side


def rank_sum(first: Floats, second: Floats) -> float:
    """Mann and Whitney's p."""
    small, large = sorted((first, second), key=len)
    ranks = (2 * stats.rankdata(np.concatenate([small, large]))).astype(int)
    if len(small) * len(ranks) > _MOST_EXACT_WORK:
        return stats.mannwhitneyu(small, large).pvalue
    ways = np.zeros((len(small) + 1, np.sort(ranks)[-len(small) :].sum() + 1))  # by size and sum
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] = ways[1:, rank:] + ways[:-1, :-rank]
    return _both_tails(ways[-1], ranks[: len(small)].sum())


def friedman(means: Floats) -> tuple[float, float]:
    """The statistic and its p. `means` has a row for each instance."""
    result = stats.friedmanchisquare(*means.T)
    if len(means) > _MOST_PERMUTED_INSTANCES:
        return result.statistic, result.pvalue
    permuted = stats.permutation_test(
        tuple(stats.rankdata(means, axis=1).T),
        lambda *ranks, axis: sum(each.sum(axis=axis) ** 2 for each in ranks),
        permutation_type="samples",
        alternative="greater",
        n_resamples=_PERMUTATIONS,
        batch=1000,
        rng=0,
    )
    return result.statistic, permuted.pvalue


def is_least_sampled_p(p: float) -> bool:
    """Whether no sampled permutation was as extreme, so that the true p may be far lower."""
    return math.isclose(p, 1 / (_PERMUTATIONS + 1))


def critical_difference(variants: int, instances: int, alpha: float) -> float:
    """Nemenyi's, in mean ranks, as in Demšar (2006)."""
    spread = stats.studentized_range.ppf(1 - alpha, variants, np.inf) / math.sqrt(2)
    return float(spread * math.sqrt(variants * (variants + 1) / (6 * instances)))


def least_signed_rank_p(pairs: int) -> float:
    return min(2 * 0.5**pairs, 1.0)


def least_rank_sum_p(first: int, second: int) -> float:
    return 2 / math.comb(min(first, 400) + min(second, 400), min(first, 400))


def pairs_needed(alpha: float, tests: int = 1) -> int:
    """For even a clean sweep to be significant, after Holm's correction over so many tests."""
    return _least(lambda pairs: tests * least_signed_rank_p(pairs) < alpha)


def seeds_needed(alpha: float, tests: int = 1) -> int:
    return _least(lambda seeds: seeds >= 400 or tests * least_rank_sum_p(seeds, seeds) < alpha)


def friedman_instances_needed(alpha: float, variants: int) -> int:
    return _least(lambda instances: (1 - instances) * math.lgamma(variants + 1) < math.log(alpha))


def _least(suffices: Callable[[int], bool]) -> int:
    return next(filter(suffices, count(2)))


def _both_tails(ways: Floats, observed: int) -> float:
    return min(1.0, 2 * min(ways[: observed + 1].sum(), ways[observed:].sum()) / ways.sum())
