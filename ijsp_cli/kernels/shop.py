"""An instance and its ranking, as the kernels see them."""

from typing import NamedTuple

from ijsp_cli.kernels.jit import Array, inline
from ijsp_cli.kernels.simd import HI, LO


class Shop(NamedTuple):
    first_op: Array  # job j owns operations first_op[j] to first_op[j + 1] - 1
    job: Array
    machine: Array
    load: Array  # how many operations each machine has
    duration: Array  # (lo, hi) rows, in a type that holds their total
    weights: tuple[tuple[int, int], tuple[int, int]]  # see model.ranking


@inline
def rank(shop: Shop, lo: int, hi: int) -> tuple[int, int]:
    first, second = shop.weights
    return first[LO] * lo + first[HI] * hi, second[LO] * lo + second[HI] * hi


@inline
def rank_of(shop: Shop, makespan: Array) -> tuple[int, int]:
    return rank(shop, makespan[LO], makespan[HI])


@inline
def copy(source: Array, target: Array) -> None:
    """`target[:] = source` would allocate, in case the two overlap."""
    for index in range(len(source)):
        target[index] = source[index]


@inline
def fill(values: Array, value: int) -> None:
    for index in range(len(values)):
        values[index] = value
