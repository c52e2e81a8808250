"""How a duration is distributed on its interval."""

from statistics import NormalDist

import numpy as np

from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.parts import Floats, Integers
from ijsp_cli.model.shop_data import MILLION, Lane, ShopData
from ijsp_cli.model.shop_data import Distribution as Distribution

_TAIL = 0.01  # of a lognormal duration, which is cut off at each end of its interval
TAIL_SCORE = NormalDist().inv_cdf(1 - _TAIL)


def distribution_for(instance: ShopData, asked: Distribution | None) -> Distribution:
    chosen = (
        asked or instance.distribution or ("uniform" if instance.mode is None else "triangular")
    )
    if chosen == "lognormal" and (from_zero := (instance.lo == 0) & (instance.hi > 0)).any():
        job = instance.job_names[instance.job[instance.operation[from_zero.argmax()]]]
        raise InputError(
            f"{instance.name}: a lognormal duration needs a min above 0, and job {quoted(job)} "
            "has a step whose min is 0"
        )
    return chosen


def durations_at(
    instance: ShopData, options: Integers, shares: Floats, distribution: Distribution
) -> Floats:
    """The quantiles at `shares`, in ticks. Both have a row for each of the options.

    Without a mode, a triangle peaks at the midpoint.
    """
    lo, width = instance.lo[options, None], (instance.hi - instance.lo)[options, None]
    if distribution == "lognormal":
        from scipy.special import ndtri

        exponent = 0.5 + ndtri(shares.clip(_TAIL, 1 - _TAIL)) / (2 * TAIL_SCORE)
        durations = lo * np.exp(exponent * np.log1p(width / np.maximum(lo, 1)))
        return np.ascontiguousarray(durations.clip(lo, lo + width))
    if distribution == "triangular":
        peak: Floats | float = 0.5
        if instance.mode is not None:
            peak = (instance.mode[options, None] - lo) / np.maximum(width, 1)
        rising = np.sqrt(shares * peak)
        peaked = np.where(shares <= peak, rising, 1 - np.sqrt((1 - shares) * (1 - peak)))
        is_uniform = False if instance.is_uniform is None else instance.is_uniform[options, None]
        shares = np.where(is_uniform, shares, peaked)
    return np.ascontiguousarray(lo + shares * width)


def is_correlated(instance: ShopData, correlation: float) -> bool:
    """Whether durations move together: within a job, or through an effect that they share."""
    return bool(correlation) or instance.effects is not None


def random_shares(
    instance: ShopData, rng: np.random.Generator, count: int, correlation: float = 0
) -> Floats:
    """A row for each operation and a column for each scenario, as `durations_at` takes them."""
    return correlated(instance, rng.random((count, instance.operation_count)).T, rng, correlation)


def stratified_shares(
    instance: ShopData, rng: np.random.Generator, count: int, correlation: float = 0
) -> Floats:
    """As `random_shares`, but each operation has one share in each of so many equal strata.

    A possible order that does not come has NaN.
    """
    strata = rng.permuted(np.tile(np.arange(count), (instance.operation_count, 1)), axis=1)
    if is_correlated(instance, correlation):
        strata = random_shares(instance, rng, count, correlation).argsort(axis=1).argsort(axis=1)
    shares = (strata + rng.random(strata.shape)) / count
    if instance.presence:
        known, chance, evidence = instance.presence
        chances = chance * rng.gamma(evidence, 1 / evidence, count)  # the rate is uncertain too
        is_absent = rng.random((len(instance.job_names), count)) >= chances
        is_absent[:known] = False
        shares[is_absent[instance.job]] = np.nan
    return shares


def correlated(
    instance: ShopData, shares: Floats, rng: np.random.Generator, correlation: float
) -> Floats:
    """The steps of a job share that part of the variance of their normal scores. An effect that
    steps share is drawn once for each scenario."""
    if not is_correlated(instance, correlation):
        return shares
    from scipy.special import ndtr, ndtri

    count, scores = shares.shape[1], ndtri(shares.clip(1e-12, 1 - 1e-12))
    if correlation:
        of_jobs = rng.normal(size=(count, len(instance.job_names))).T[instance.job]
        scores = correlation**0.5 * of_jobs + (1 - correlation) ** 0.5 * scores
    if shared := instance.effects:
        of_effects = rng.normal(size=(count, shared.effect.max() + 1)).T
        scores = with_effects(
            scores, shared.op, shared.effect, shared.loading / MILLION, of_effects
        )
    return ndtr(scores)


def with_effects(
    scores: Floats, rows: Integers, effects: Integers, loadings: Floats, of_effects: Floats
) -> Floats:
    """Standard normal scores, with a column for each scenario, in which rows share effects.
    `of_effects` has such a row for each effect."""
    from scipy.sparse import csr_array

    matrix = csr_array((loadings, (rows, effects)), shape=(len(scores), len(of_effects)))
    own = np.sqrt(np.maximum(1 - matrix.power(2).sum(axis=1), 0))[:, None]
    return own * scores + matrix @ of_effects


def mean_lane(instance: ShopData, asked: Distribution | None) -> Lane:
    """Every duration at its mean. A lognormal's is rounded down, so that bounds still hold."""
    middle, distribution = instance.lane("mid"), distribution_for(instance, asked)
    if distribution == "lognormal":
        durations = np.maximum(6 * instance.lo, (6 * _lognormal_means(instance)).astype(np.int64))
    elif distribution == "triangular" and instance.mode is not None:
        durations = 2 * (middle.durations + instance.mode)
    else:
        return middle
    return Lane(durations, 3 * middle.releases, 3 * middle.dues, 6)


def _lognormal_means(instance: ShopData) -> Floats:
    from scipy.special import ndtr

    lo, hi = instance.lo.astype(float), instance.hi.astype(float)
    spread = np.log1p((hi - lo) / np.maximum(lo, 1)) / (2 * TAIL_SCORE)
    inside = ndtr(TAIL_SCORE - spread) - ndtr(-TAIL_SCORE - spread)
    return _TAIL * (lo + hi) + np.sqrt(lo * hi) * np.exp(spread**2 / 2) * inside
