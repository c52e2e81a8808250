"""What many moves would do to the tardiness, found in one pass with a lane for each.

A move changes a few ends in ways that the present heads tell. Those are pinned in its lane, by a
floor or a ceiling, and the rest follow in the present order. So no lane needs a graph of its own,
and the result is exact for a swap.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, inline, signed, step, unsigned
from ijsp_cli.kernels.search.graph import WideGraph, off_machine
from ijsp_cli.kernels.shop import WideShop
from ijsp_cli.kernels.simd import (
    BLOCK,
    HI,
    LO,
    Vector,
    add_scaled,
    aligned_pairs,
    block_at,
    earlier,
    lane,
    later,
    pair_at,
    repeated,
    store,
    zeros_like,
)

LANES = 2 * BLOCK


class Lookahead(NamedTuple):
    width: int  # lanes to a move: one where lo and hi are the same
    ends: Array  # a block for each operation, and one for none
    floor: Array
    ceiling: Array
    pinned: Array  # the operations to reset; the first entry counts them
    change: Array  # a block of float32: the change in each lane's value
    never: Array


def new_lookahead(shop: WideShop) -> Lookahead:
    time, rows = shop.duration.dtype, (len(shop.job) + 1) * BLOCK
    is_crisp = all((times[:, LO] == times[:, HI]).all() for times in (shop.duration, shop.due))
    ends, floor, ceiling = (aligned_pairs(rows, time) for _ in range(3))
    ceiling[:] = np.iinfo(time).max
    floor[:-BLOCK] = np.repeat(shop.release, BLOCK, axis=0)
    pinned, change = np.zeros(4 * LANES + 1, np.uint32), np.zeros((BLOCK, 2), np.float32)
    return Lookahead(2 - is_crisp, ends, floor, ceiling, pinned, change, ceiling[:1].copy())


@inline
def _pin(ahead: Lookahead, limits: Array, op: int, slot: int, time: Vector) -> None:
    ahead.pinned[0] += 1
    ahead.pinned[ahead.pinned[0]] = op
    if ahead.width == 1:
        limits[unsigned(signed(op) * BLOCK + (slot >> 1)), unsigned(slot & 1)] = lane(time, LO)
    else:
        store(limits, signed(op) * BLOCK + slot, time)


@inline
def _starts_from(graph: WideGraph, ahead: Lookahead, op: int, slot: int, start: Vector) -> None:
    _pin(ahead, ahead.floor, op, slot, later(start, pair_at(graph.before.release, op)))


@inline
def _end_after(graph: WideGraph, op: int, machine_free: Vector) -> Vector:
    return later(off_machine(graph.before, op), machine_free) + pair_at(graph.duration, op)


@inline
def pin_move(graph: WideGraph, ahead: Lookahead, slot: int, mover: int, target: int) -> None:
    before, after = graph.before, graph.after
    if graph.place[mover] < graph.place[target]:
        op = after.machine[mover]
        free = _end_after(graph, op, pair_at(before.length, before.machine[mover]))
        _pin(ahead, ahead.ceiling, op, slot, free)
        while op != target:
            op = after.machine[op]
            free = _end_after(graph, op, free)
        _starts_from(graph, ahead, mover, slot, free)
        _starts_from(graph, ahead, after.machine[target], slot, _end_after(graph, mover, free))
    else:
        free = _end_after(graph, mover, pair_at(before.length, before.machine[target]))
        _pin(ahead, ahead.ceiling, mover, slot, free)
        _starts_from(graph, ahead, target, slot, free)
        op = target
        while op != mover:
            free, op = _end_after(graph, op, free), after.machine[op]
        _starts_from(graph, ahead, after.machine[mover], slot, free)


@inline
def pin_transfer(
    graph: WideGraph,
    ahead: Lookahead,
    slot: int,
    mover: int,
    duration: Vector,
    leader: int,
    follower: int,
) -> None:
    before, right = graph.before, graph.after.machine[mover]
    end = later(off_machine(before, mover), pair_at(before.length, leader)) + duration
    _pin(ahead, ahead.floor, mover, slot, end - pair_at(graph.duration, mover))
    _pin(ahead, ahead.ceiling, mover, slot, end)
    _starts_from(graph, ahead, follower, slot, end)
    if right != len(graph.order):
        closed_up = _end_after(graph, right, pair_at(before.length, before.machine[mover]))
        _pin(ahead, ahead.ceiling, right, slot, closed_up)


@step
def look_ahead(shop: WideShop, graph: WideGraph, ahead: Lookahead, tie_weight: float) -> None:
    """Fill `ahead.change` with that of tardiness + `tie_weight` × makespan, and undo the pins."""
    before, ends = graph.before, ahead.ends
    for op in graph.order:
        row = signed(op) * BLOCK
        by_job = block_at(ends, signed(before.job[op]) * BLOCK)
        by_machine = block_at(ends, signed(before.machine[op]) * BLOCK)
        start = later(later(by_job, block_at(ahead.floor, row)), by_machine)
        end = start + repeated(pair_at(graph.duration, op))
        store(ends, row, earlier(end, block_at(ahead.ceiling, row)))
    change = zeros_like(block_at(ahead.change, 0))
    makespan = zeros_like(pair_at(ends, 0))
    makespans = repeated(makespan)
    for job in range(len(graph.last_ops)):
        op, due = graph.last_ops[job], pair_at(shop.due, job)
        now, then = pair_at(before.length, op), block_at(ends, signed(op) * BLOCK)
        later_by = later(then, repeated(due)) - repeated(later(now, due))
        change = add_scaled(change, later_by, shop.job_weight[job])
        makespan, makespans = later(makespan, now), later(makespans, then)
    store(ahead.change, 0, add_scaled(change, makespans - repeated(makespan), tie_weight))
    for index in range(1, ahead.pinned[0] + 1):
        op = ahead.pinned[index]
        store(ahead.floor, signed(op) * BLOCK, repeated(pair_at(before.release, op)))
        store(ahead.ceiling, signed(op) * BLOCK, repeated(pair_at(ahead.never, 0)))
    ahead.pinned[0] = 0


@inline
def change_in(ahead: Lookahead, slot: int, weights: tuple[float, float]) -> float:
    if ahead.width == 1:
        return (weights[LO] + weights[HI]) * ahead.change[unsigned(slot >> 1), unsigned(slot & 1)]
    return (
        weights[LO] * ahead.change[unsigned(slot), LO]
        + weights[HI] * ahead.change[unsigned(slot), HI]
    )
