"""Interval instances from crisp ones."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_DECIMALS, MAX_TOTAL_TICKS


def symmetric(instance: Instance, spread: Fraction, seed: int) -> Instance:
    """[p - δ, p + δ] around each midpoint p, with a whole δ from 0 to spread × p."""
    crisp, rng = _midpoints(instance, seed)
    durations = crisp.lo.tolist()
    deltas = [int(Fraction(rng.random()) * (math.floor(spread * p) + 1)) for p in durations]
    pairs = [(p - delta, p + delta) for p, delta in zip(durations, deltas, strict=True)]
    return _with_durations(crisp, pairs, crisp.decimals)


def skewed(instance: Instance, below: Fraction, above: Fraction, seed: int) -> Instance:
    """[p - round(p × U[0, below]), p + round(p × U[0, above])] around each midpoint p."""
    crisp, rng = _midpoints(instance, seed)

    def reach(p: int, share: Fraction) -> int:
        return round(p * share * Fraction(rng.random()))

    pairs = [(p - reach(p, below), p + reach(p, above)) for p in crisp.lo.tolist()]
    return _with_durations(crisp, pairs, crisp.decimals)


def widened(instance: Instance, share: Fraction) -> Instance:
    """Each interval wider by `share` about its midpoint, but never below zero."""
    extra = min(5, MAX_DECIMALS - instance.decimals)  # exact for shares of up to four decimals
    pairs = []
    for lo, hi in zip(instance.lo.tolist(), instance.hi.tolist(), strict=True):
        lo, hi = lo * 10**extra, hi * 10**extra
        margin = min((hi - lo) * share.numerator // (2 * share.denominator), lo)
        pairs.append((lo - margin, hi + margin))
    return _with_durations(instance, pairs, instance.decimals + extra)


def _midpoints(instance: Instance, seed: int) -> tuple[Instance, random.Random]:
    tenths = [(5 * total, 5 * total) for total in (instance.lo + instance.hi).tolist()]
    crisp = _with_durations(instance, tenths, instance.decimals + 1)
    # Python promises that `random()` gives the same numbers in every version.
    return crisp, random.Random(f"{seed} {crisp.digest}")


def _with_durations(instance: Instance, pairs: list[tuple[int, int]], decimals: int) -> Instance:
    common = math.gcd(10**decimals, *(end for pair in pairs for end in pair))
    spare = max(places for places in range(decimals + 1) if common % 10**places == 0)
    pairs = [(lo // 10**spare, hi // 10**spare) for lo, hi in pairs]
    if decimals - spare > MAX_DECIMALS or sum(hi for _, hi in pairs) > MAX_TOTAL_TICKS:
        raise InputError(f"{instance.name}: the new durations would pass the limit on their digits")
    lo, hi = np.array(pairs, np.int64).T.copy()
    return replace(instance, lo=lo, hi=hi, decimals=decimals - spare)
