"""New instances from given ones: with intervals, wider intervals, or due dates."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_DECIMALS, MAX_TOTAL_TICKS
from ijsp_cli.model.parts import DueDates


def symmetric(instance: Instance, spread: Fraction, seed: int) -> Instance:
    """[p - δ, p + δ] around each midpoint p, with a whole δ from 0 to spread × p."""
    durations, decimals, rng = _midpoints(instance, seed)
    deltas = [int(Fraction(rng.random()) * (math.floor(spread * p) + 1)) for p in durations]
    pairs = [(p - delta, p + delta) for p, delta in zip(durations, deltas, strict=True)]
    return _with_times(replace(instance, mode=None), decimals, **_ends(instance, pairs))


def skewed(instance: Instance, below: Fraction, above: Fraction, seed: int) -> Instance:
    """[p - round(p × U[0, below]), p + round(p × U[0, above])] around each midpoint p."""
    durations, decimals, rng = _midpoints(instance, seed)

    def reach(p: int, share: Fraction) -> int:
        return round(p * share * Fraction(rng.random()))

    pairs = [(p - reach(p, below), p + reach(p, above)) for p in durations]
    return _with_times(replace(instance, mode=None), decimals, **_ends(instance, pairs))


def widened(instance: Instance, share: Fraction) -> Instance:
    """Each interval wider by `share` about its midpoint, but never below zero."""
    bare, pairs = instance.bare, []
    extra = min(5, MAX_DECIMALS - bare.decimals)  # exact for shares of up to four decimals
    for lo, hi in zip(bare.lo.tolist(), bare.hi.tolist(), strict=True):
        lo, hi = lo * 10**extra, hi * 10**extra
        margin = min((hi - lo) * share.numerator // (2 * share.denominator), lo)
        pairs.append((lo - margin, hi + margin))
    return _with_times(instance, bare.decimals + extra, **_ends(instance, pairs))


def with_due_dates(instance: Instance, factor: Fraction) -> Instance:
    """Singer and Pinedo's rule: a job is due `factor` times its work after its release, rounded
    down. The first fifth of the jobs weigh 4, the last fifth 1, and the others 2.

    Work is taken at the midpoints, and with a choice on the quickest machine.
    """
    bare, jobs = instance.bare, len(instance.job_names)
    lane = bare.lane("mid")
    quickest = bare.least(lane.durations)
    work = np.add.reduceat(quickest, bare.first_op[:-1]).tolist()
    releases = lane.releases[bare.first_op[:-1]].tolist()
    dues = [math.floor((r + factor * w) / 2) for r, w in zip(releases, work, strict=True)]
    weight = np.full(jobs, 2)
    weight[: round(jobs / 5)], weight[jobs - round(jobs / 5) :] = 4, 1
    for_now = np.zeros(jobs, np.int64)
    weighted = replace(instance, due_dates=DueDates(for_now, for_now, for_now + 1, weight))
    return _with_times(weighted, bare.decimals, due_lo=dues, due_hi=dues)


def _ends(instance: Instance, pairs: list[tuple[int, int]]) -> dict[str, list[int]]:
    pairs = [pairs[first] for first in instance.first_alike]  # like operators stay alike
    return {"lo": [lo for lo, _ in pairs], "hi": [hi for _, hi in pairs]}


def _midpoints(instance: Instance, seed: int) -> tuple[list[int], int, random.Random]:
    bare = instance.bare
    others = {name: 0 * ticks for name, ticks in bare.times().items() if name not in ("lo", "hi")}
    durations = bare.with_times(others, bare.decimals).in_fewest_decimals()
    tenths = [5 * total for total in (durations.lo + durations.hi).tolist()]
    crisp = _with_times(durations, durations.decimals + 1, lo=tenths, hi=tenths)
    # Python promises that `random()` gives the same numbers in every version.
    return (
        crisp.lo.tolist(),
        crisp.decimals,
        random.Random(f"{seed} {crisp.digest_without(others)}"),
    )


def _with_times(instance: Instance, decimals: int, **new: list[int]) -> Instance:
    """`new` replaces some of the times, and has so many decimals."""
    finest = max(decimals, instance.decimals)
    scaled = [(name, old.tolist(), instance.decimals) for name, old in instance.times().items()]
    scaled += [(name, values, decimals) for name, values in new.items()]
    times = {name: [t * 10 ** (finest - own) for t in ticks] for name, ticks, own in scaled}
    common = math.gcd(10**finest, *(time for ticks in times.values() for time in ticks))
    spare = max(places for places in range(finest + 1) if common % 10**places == 0)
    largest = max(sum(times["hi"]), *(max(map(abs, ticks), default=0) for ticks in times.values()))
    if finest - spare > MAX_DECIMALS or largest > MAX_TOTAL_TICKS * 10**spare:
        raise InputError(f"{instance.name}: the new times would pass the limit on their digits")
    arrays = {
        name: np.array([time // 10**spare for time in ticks], np.int64)
        for name, ticks in times.items()
    }
    return instance.with_times(arrays, finest - spare)
