"""The lists in which a tabu search collects the moves of one iteration.

A *reordering* puts an operation, its mover, just past a target on its machine. A *transfer* puts
the mover on another of its machines, between a target and a follower. The type of the list decides
how its moves are proposed and scored.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, by_reference
from ijsp_cli.kernels.search.paths import Path, new_path
from ijsp_cli.kernels.shop import AnyShop, FlexibleShop
from ijsp_cli.kernels.simd import zeros_for

STAYS = 2**32 - 1  # the option of a reordering


@by_reference
class Moves(NamedTuple):
    """Reorderings. Some may make a cycle: `can_move` is asked only of those in the lead."""

    path: Path  # the critical path that they lie on
    mover: Array
    target: Array
    change: Array  # the estimated change in the makespan, in each lane


@by_reference
class FlexibleMoves(NamedTuple):
    """Reorderings and transfers, scored by `change` plus `extra`."""

    path: Path
    mover: Array
    target: Array
    change: Array
    option: Array  # that a transfer takes
    follower: Array
    extra: Array
    nearby: Array  # by option: an operation near the gap that was last found for it


@by_reference
class SampledMoves(NamedTuple):
    """Reorderings and transfers whose whole score is in `extra`."""

    path: Path
    mover: Array
    target: Array
    change: Array
    option: Array
    follower: Array
    extra: Array
    nearby: Array
    reach: int  # the most operations that a reordering passes
    sample_size: int  # the most moves that an iteration tries


AnyFlexibleMoves = FlexibleMoves | SampledMoves
AnyMoves = Moves | AnyFlexibleMoves


def new_moves(shop: AnyShop) -> Moves:
    room = 4 * len(shop.job) + len(shop.machine) - len(shop.job)
    mover, target = np.zeros((2, room), np.uint32)
    return Moves(new_path(len(shop.job)), mover, target, zeros_for(shop.duration, room))


def new_flexible_moves(shop: FlexibleShop) -> FlexibleMoves:
    moves = new_moves(shop)
    option, follower = np.zeros((2, len(moves.mover)), np.uint32)
    nearby = np.zeros(len(shop.machine), np.uint32)
    return FlexibleMoves(*moves, option, follower, np.zeros(len(option), np.float32), nearby)


def new_sampled_moves(shop: FlexibleShop, reach: int, sample_size: int) -> SampledMoves:
    return SampledMoves(*new_flexible_moves(shop), reach, sample_size)
