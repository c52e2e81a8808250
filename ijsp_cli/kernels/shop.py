"""An instance and its goal, as the kernels receive them.

`ClassicalShop` holds the classical problem. `FlexibleShop` adds machine choices, releases and due
dates. A kernel is compiled for each, so the classical shop pays nothing for the additions.
"""

from typing import NamedTuple

from ijsp_cli.kernels.jit import Array, by_reference, by_type, inline
from ijsp_cli.kernels.simd import HI, LO


@by_reference
class ClassicalShop(NamedTuple):
    first_op: Array  # job j owns operations first_op[j] to first_op[j + 1] - 1
    job: Array  # by operation
    machine: Array  # by operation
    load: Array  # how many operations each machine has
    duration: Array  # (lo, hi) rows, in a type that holds their total
    weights: tuple[tuple[int, int], tuple[int, int]]  # see model.ranking


@by_reference
class FlexibleShop(NamedTuple):
    """An *option* is one machine for an operation. `machine`, `duration` and `load` go by those."""

    first_op: Array
    job: Array
    machine: Array
    load: Array
    duration: Array
    weights: tuple[tuple[int, int], tuple[int, int]]
    first_option: Array  # operation i owns options first_option[i] to first_option[i + 1] - 1
    release: Array  # a pair for each operation
    due: Array  # a pair for each job, as each lane sees it
    job_weight: Array  # all 0 where only the makespan counts
    started: Array  # by operation, and for none: whether it must stay first on its machine


AnyShop = ClassicalShop | FlexibleShop


def values_in(shop: AnyShop) -> int:
    """A schedule is measured by its makespan; in a flexible shop, first by its tardiness."""
    return 4 if isinstance(shop, FlexibleShop) else 2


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


rank_of = by_type({ClassicalShop: _rank_of_two, FlexibleShop: _rank_of_four})


@inline
def copy(source: Array, target: Array) -> None:
    """`target[:] = source` would allocate, in case the two overlap."""
    for index in range(len(source)):
        target[index] = source[index]


@inline
def fill(values: Array, value: float) -> None:
    for index in range(len(values)):
        values[index] = value
