"""What many candidate moves would do to the tardiness, found in one pass over the graph.

Each candidate has its own slots in a vector. There, the ends from `pinning.py` are forced by an
earliest start or a latest end, and all other ends follow from the timing rule.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, by_reference, inline, signed, step, unsigned
from ijsp_cli.kernels.search.graph import FlexibleGraph
from ijsp_cli.kernels.search.moves import STAYS, SampledMoves
from ijsp_cli.kernels.search.pinning import pins_of
from ijsp_cli.kernels.shop import FlexibleShop
from ijsp_cli.kernels.simd import (
    BLOCK,
    HI,
    LO,
    Vector,
    add_scaled,
    aligned_pairs,
    block_at,
    earlier,
    later,
    repeated,
    slot,
    store,
    vector_at,
    zeros_like,
)
from ijsp_cli.kernels.timing import end_time, ready_time

SLOTS = 2 * BLOCK


@by_reference
class Lookahead(NamedTuple):
    width: int  # slots for each candidate: one where lo and hi are the same, and else two
    ends: Array  # a block for each operation, and one for none
    earliest_start: Array  # likewise; the release where nothing is pinned
    latest_end: Array
    pinned: Array  # the operations to reset; the first entry counts them
    change: Array  # a block of float32: the change in each slot's value
    never: Array  # a pair of the largest time


def new_lookahead(shop: FlexibleShop) -> Lookahead:
    time, rows = shop.duration.dtype, (len(shop.job) + 1) * BLOCK
    is_crisp = all((times[:, LO] == times[:, HI]).all() for times in (shop.duration, shop.due))
    ends, earliest, latest = (aligned_pairs(rows, time) for _ in range(3))
    latest[:] = np.iinfo(time).max
    earliest[:-BLOCK] = np.repeat(shop.release, BLOCK, axis=0)
    pinned, change = np.zeros(4 * SLOTS + 1, np.uint32), np.zeros((BLOCK, 2), np.float32)
    return Lookahead(
        1 if is_crisp else 2, ends, earliest, latest, pinned, change, latest[:1].copy()
    )


@inline
def _pin(ahead: Lookahead, limits: Array, op: int, candidate: int, time: Vector) -> None:
    ahead.pinned[0] += 1
    ahead.pinned[ahead.pinned[0]] = op
    if ahead.width == 1:
        limits[unsigned(signed(op) * BLOCK + (candidate >> 1)), unsigned(candidate & 1)] = slot(
            time, LO
        )
    else:
        store(limits, signed(op) * BLOCK + candidate, time)


@inline
def _delay(graph: FlexibleGraph, ahead: Lookahead, op: int, candidate: int, start: Vector) -> None:
    released = ready_time(start, vector_at(graph.before.release, op))
    _pin(ahead, ahead.earliest_start, op, candidate, released)


@inline
def pin_candidate(
    shop: FlexibleShop,
    graph: FlexibleGraph,
    moves: SampledMoves,
    at: int,
    ahead: Lookahead,
    candidate: int,
) -> None:
    pins, mover = pins_of(shop, graph, moves, at), moves.mover[at]
    if moves.option[at] != STAYS:
        start = pins.mover_end - vector_at(graph.duration, mover)  # the pass adds the old duration
        _pin(ahead, ahead.earliest_start, mover, candidate, start)
        _pin(ahead, ahead.latest_end, mover, candidate, pins.mover_end)
        _pin(ahead, ahead.latest_end, pins.neighbour, candidate, pins.neighbour_end)
    elif graph.place[mover] < graph.place[pins.neighbour]:
        _pin(ahead, ahead.latest_end, pins.neighbour, candidate, pins.neighbour_end)
        _delay(graph, ahead, mover, candidate, pins.mover_prepared)
    else:
        _pin(ahead, ahead.latest_end, mover, candidate, pins.mover_end)
        _delay(graph, ahead, pins.neighbour, candidate, pins.mover_end)
    _delay(graph, ahead, pins.follower, candidate, pins.follower_prepared)


@step
def look_ahead(
    shop: FlexibleShop, graph: FlexibleGraph, ahead: Lookahead, tie_weight: float
) -> None:
    """Fill `ahead.change` with that of tardiness + `tie_weight` × makespan, and undo the pins."""
    before, ends = graph.before, ahead.ends
    for op in graph.order:
        row = signed(op) * BLOCK
        by_job = block_at(ends, signed(before.job[op]) * BLOCK)
        ready = ready_time(by_job, block_at(ahead.earliest_start, row))
        prepared = block_at(ends, signed(before.machine[op]) * BLOCK)
        end = end_time(ready, prepared, repeated(vector_at(graph.duration, op)))
        store(ends, row, earlier(end, block_at(ahead.latest_end, row)))
    change = zeros_like(block_at(ahead.change, 0))
    makespan = zeros_like(vector_at(ends, 0))
    makespans = repeated(makespan)
    for job in range(len(graph.last_ops)):
        op, due = graph.last_ops[job], vector_at(shop.due, job)
        now, then = vector_at(before.length, op), block_at(ends, signed(op) * BLOCK)
        later_by = later(then, repeated(due)) - repeated(later(now, due))
        change = add_scaled(change, later_by, shop.job_weight[job])
        makespan, makespans = later(makespan, now), later(makespans, then)
    store(ahead.change, 0, add_scaled(change, makespans - repeated(makespan), tie_weight))
    for index in range(1, ahead.pinned[0] + 1):
        op = ahead.pinned[index]
        store(ahead.earliest_start, signed(op) * BLOCK, repeated(vector_at(before.release, op)))
        store(ahead.latest_end, signed(op) * BLOCK, repeated(vector_at(ahead.never, 0)))
    ahead.pinned[0] = 0


@inline
def change_in(ahead: Lookahead, candidate: int, weights: tuple[float, float]) -> float:
    if ahead.width == 1:
        change = ahead.change[unsigned(candidate >> 1), unsigned(candidate & 1)]
        return (weights[LO] + weights[HI]) * change
    row = unsigned(candidate)
    return weights[LO] * ahead.change[row, LO] + weights[HI] * ahead.change[row, HI]
