"""Scenarios whose draws follow each step's identity, and not its row.

Each number is a hash of what it belongs to and of the scenario. So a step's durations stay as they
are when other work is added or removed, or when more scenarios are drawn.
"""

from collections.abc import Iterable, Sequence
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.model.distributions import is_correlated, with_effects
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.parts import Floats
from ijsp_cli.model.shop_data import MILLION

_BLOCK = 32  # in so many scenarios, each row has one share in each of as many equal strata
_ROWS_AT_ONCE = 512


def shares_by_identity(
    instance: Instance, steps: Sequence[object], count: int, correlation: float
) -> Floats:
    """As `stratified_shares`. `steps` has the identity of each operation."""
    shares = _stratified("step", steps, count)
    if is_correlated(instance, correlation):
        from scipy.special import ndtr, ndtri

        of_jobs = ndtri(_stratified("job", instance.job_names, count))[instance.job]
        scores = correlation**0.5 * of_jobs + (1 - correlation) ** 0.5 * ndtri(shares)
        if shared := instance.effects:
            names = shared.names or range(shared.effect.max() + 1)
            of_effects = ndtri(_stratified("effect", names, count))
            loadings = shared.loading / MILLION
            scores = with_effects(scores, shared.op, shared.effect, loadings, of_effects)
        shares = ndtr(scores)
    if instance.presence:
        known, chance, evidence = instance.presence
        # The rate is uncertain too.
        chances = chance * np.random.default_rng(0).gamma(evidence, 1 / evidence, count)
        is_absent = _stratified("presence", instance.job_names, count) >= chances
        is_absent[:known] = False
        shares[is_absent[instance.job]] = np.nan
    return shares


def _stratified(kind: str, identities: Iterable[object], count: int) -> Floats:
    """A row for each identity, with `count` numbers between 0 and 1."""
    digests = (blake2b(ascii((kind, own)).encode(), digest_size=8).digest() for own in identities)
    seeds = np.frombuffer(b"".join(digests), "<u8")
    scenarios = np.arange(1, count + -count % _BLOCK + 1, dtype=np.uint64)
    shares = np.empty((len(seeds), count))
    for first in range(0, len(seeds), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        bits = _split_mix(seeds[rows, None], scenarios)
        strata = bits.reshape(len(bits), -1, _BLOCK).argsort(axis=2).reshape(bits.shape)
        within = (bits.astype(np.uint32) + 0.5) / 2**32
        shares[rows] = ((strata + within) / _BLOCK)[:, :count]
    return shares


def _split_mix(seeds: NDArray[np.uint64], places: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The numbers at these places in each seed's SplitMix64 stream (Steele, Lea and Flood, 2014).
    numpy's generators would need an object for each step."""
    bits = seeds + places * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
