"""An instance and its goal, as the kernels see them."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ijsp_cli.kernels.jit import Array, either, inline
from ijsp_cli.kernels.simd import HI, LO


class Shop(NamedTuple):
    first_op: Array  # job j owns operations first_op[j] to first_op[j + 1] - 1
    job: Array
    machine: Array
    load: Array  # how many operations each machine has
    duration: Array  # (lo, hi) rows, in a type that holds their total
    weights: tuple[tuple[int, int], tuple[int, int]]  # see model.ranking


class WideShop(NamedTuple):
    """A shop with choices, releases or tardiness. `Shop` pays nothing for those.

    `machine` and `duration` go by option, and `load` counts every option of a machine.
    """

    first_op: Array
    job: Array
    machine: Array
    load: Array
    duration: Array
    weights: tuple[tuple[int, int], tuple[int, int]]
    first_option: Array
    release: Array  # a pair for each operation
    due: Array  # a pair for each job, as each lane sees it
    job_weight: Array  # all 0 where only the makespan counts
    started: Array  # by operation, and for none: whether it must stay first on its machine


AnyShop = Shop | WideShop


def values_in(shop: AnyShop) -> int:
    """A schedule is measured by its makespan; in a wide shop, first by its tardiness."""
    return 4 if isinstance(shop, WideShop) else 2


def if_wide(classical: Callable[..., Any], wide: Callable[..., Any]) -> Any:
    return either("first_option", classical, wide)


@inline
def rank(shop: AnyShop, lo: int, hi: int) -> tuple[int, int]:
    first, second = shop.weights
    return first[LO] * lo + first[HI] * hi, second[LO] * lo + second[HI] * hi


@inline
def _rank_of_two(shop: AnyShop, values: Array) -> tuple[int, ...]:
    return rank(shop, values[LO], values[HI])


@inline
def _rank_of_four(shop: AnyShop, values: Array) -> tuple[int, ...]:
    return rank(shop, values[LO], values[HI]) + rank(shop, values[2 + LO], values[2 + HI])


rank_of = if_wide(_rank_of_two, _rank_of_four)


@inline
def copy(source: Array, target: Array) -> None:
    """`target[:] = source` would allocate, in case the two overlap."""
    for index in range(len(source)):
        target[index] = source[index]


@inline
def fill(values: Array, value: int) -> None:
    for index in range(len(values)):
        values[index] = value
