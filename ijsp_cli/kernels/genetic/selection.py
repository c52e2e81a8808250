"""Choosing mates. Neighbours in `mates` become a couple.

The population is shuffled, or members are drawn by roulette, by stochastic universal sampling or by
tournament.
"""

from ijsp_cli.kernels.jit import Array, inline, step
from ijsp_cli.kernels.rng import below, shuffle, uniform
from ijsp_cli.kernels.shop import ClassicalShop, rank_of

SHUFFLE, ROULETTE, SUS, TOURNAMENT = range(4)
SELECTIONS = {"shuffle": SHUFFLE, "roulette": ROULETTE, "sus": SUS, "tournament": TOURNAMENT}


@inline
def tournament(shop: ClassicalShop, rng: Array, values: Array, size: int) -> int:
    winner = below(rng, len(values))
    for _ in range(size - 1):
        rival = below(rng, len(values))
        if rank_of(shop, values[rival]) < rank_of(shop, values[winner]):
            winner = rival
    return winner


@inline
def _build_wheel(shop: ClassicalShop, values: Array, wheel: Array) -> None:
    """Running totals of fitness: the reciprocal of what the ranking compares first."""
    total = 0.0
    for member in range(len(values)):
        total += 1.0 / max(rank_of(shop, values[member])[0], 0.5)
        wheel[member] = total


@inline
def _member_at(wheel: Array, share: float) -> int:
    low, high = 0, len(wheel) - 1
    while low < high:
        middle = (low + high) // 2
        if wheel[middle] > share * wheel[-1]:
            high = middle
        else:
            low = middle + 1
    return low


@step
def select(
    kind: int, size: int, shop: ClassicalShop, rng: Array, values: Array, wheel: Array, mates: Array
) -> None:
    """Fill `mates`; `size` is that of a tournament."""
    if kind in (ROULETTE, SUS):
        _build_wheel(shop, values, wheel)
    offset = uniform(rng) if kind == SUS else 0.0
    for place in range(len(mates)):
        if kind == SHUFFLE:
            mates[place] = place
        elif kind == ROULETTE:
            mates[place] = _member_at(wheel, uniform(rng))
        elif kind == SUS:
            mates[place] = _member_at(wheel, (place + offset) / len(mates))
        else:
            mates[place] = tournament(shop, rng, values, size)
    if kind in (SHUFFLE, SUS):
        shuffle(rng, mates)
