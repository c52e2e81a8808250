"""SplitMix64 (Steele, Lea and Flood, 2014). Each run carries its own state.

The state is one integer in an array, so the same seed gives the same run on any machine.
"""

import numpy as np

from ijsp_cli.kernels.jit import Array, inline, signed, unsigned


def new_rng(seed: int) -> Array:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inline
def _next_32_bits(rng: Array) -> int:
    rng[0] += unsigned(0x9E3779B97F4A7C15)
    mixed = (rng[0] ^ (rng[0] >> unsigned(30))) * unsigned(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> unsigned(27))) * unsigned(0x94D049BB133111EB)
    return signed(mixed >> unsigned(32))


@inline
def below(rng: Array, count: int) -> int:
    """A whole number from 0 to count - 1."""
    return (_next_32_bits(rng) * count) >> 32


@inline
def uniform(rng: Array) -> float:
    return _next_32_bits(rng) / 2.0**32


@inline
def shuffle(rng: Array, values: Array) -> None:
    for last in range(len(values) - 1, 0, -1):
        other = below(rng, last + 1)
        values[last], values[other] = values[other], values[last]
