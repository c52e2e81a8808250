"""What the population needs of a search: first schedules, children, and their improvement."""

from typing import NamedTuple, Protocol

import numpy as np

from ijsp_cli.kernels.jit import Array
from ijsp_cli.model.instance import Instance


class Solution(NamedTuple):
    order: Array  # all operations, each job's in their order
    option: Array  # by operation


class Member(NamedTuple):
    key: tuple[float, ...]  # smaller is better
    values: tuple[int, ...]  # the goal's
    order: Array  # by time
    option: Array
    starts: Array  # by operation
    positions: Array  # two members are as far apart as the sum of the differences in these
    workload_weight: float  # with which it was found


class Improver(Protocol):
    def shape(self, moves: float) -> tuple[int, int]:
        """The first population's size and the search depth that suit a budget."""

    def set_depth(self, depth: int) -> None: ...

    def first(self, noise: np.random.Generator | None) -> Solution:
        """The best guess, or with `noise` any of many."""

    def between(self, first: Member, second: Member, noise: np.random.Generator) -> Solution: ...

    def improved(self, solution: Solution) -> Member: ...

    def shown(self, member: Member) -> float:
        """Its objective in the user's units."""


def positions_of(instance: Instance, order: Array, option: Array) -> Array:
    """Each operation's turn on its machine; with choices, that in the shop, and its option."""
    positions, turns = np.empty(len(order), np.int32), np.arange(len(order))
    if not instance.has_choices:
        positions[order[np.argsort(instance.queue[order], kind="stable")]] = turns
        return positions
    positions[order] = turns
    taken = np.zeros(len(instance.machine), np.int32)
    taken[option] = instance.machine_by_first_use.max() + 1  # as far as one place on a machine
    return np.concatenate([positions, taken])
