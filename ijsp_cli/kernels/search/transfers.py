"""Moves to another machine, for the operations on a critical path (Mastrolilli and Gambardella)."""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, inline, signed, step, unsigned
from ijsp_cli.kernels.search.graph import WideGraph, can_transfer, off_machine
from ijsp_cli.kernels.search.neighbourhood import add_move, new_moves
from ijsp_cli.kernels.search.paths import Path
from ijsp_cli.kernels.shop import WideShop
from ijsp_cli.kernels.simd import HI, LO, Vector, end_at, lane, later, pair_at, unless_reached

STAYS = 2**32 - 1  # the option of a move along its own machine
_MOST_GAPS = 16  # tried on one machine


class WideMoves(NamedTuple):
    """A transfer puts its mover between `target` and `follower`."""

    path: Path
    mover: Array
    target: Array
    change: Array
    option: Array
    follower: Array
    extra: Array  # added to the score
    nearby: Array  # by option: where its gap was last found


def new_wide_moves(shop: WideShop) -> WideMoves:
    moves = new_moves(shop)
    option, follower = np.zeros((2, len(moves.mover)), np.uint32)
    nearby = np.zeros(len(shop.machine), np.uint32)
    return WideMoves(*moves, option, follower, np.zeros(len(option), np.float32), nearby)


@inline
def first_gap(
    shop: WideShop, graph: WideGraph, nearby: Array, option: int, end: int, ready: int
) -> tuple[int, int]:
    """The last operation on the option's machine that ends by `ready`, and the one after it."""
    before, none, machine = graph.before, signed(len(graph.order)), shop.machine[option]
    op = signed(
        nearby[option] if graph.machine[nearby[option]] == machine else graph.any_on[machine]
    )
    if graph.machine[unsigned(op)] != machine:
        return none, none
    if end_at(before.length, op, end) > ready:
        leader, follower = signed(before.machine[unsigned(op)]), op
        while end_at(before.length, leader, end) > ready:  # none ends at 0
            leader, follower = signed(before.machine[unsigned(leader)]), leader
    else:
        leader, follower = op, signed(graph.after.machine[unsigned(op)])
        while follower != none and end_at(before.length, follower, end) <= ready:
            leader, follower = follower, signed(graph.after.machine[unsigned(follower)])
    nearby[option] = min(leader, follower)
    return leader, follower


@step
def list_transfers(
    shop: WideShop,
    graph: WideGraph,
    moves: WideMoves,
    count: int,
    length: int,
    end: int,
    makespan: Vector,
    thrift: float,
) -> int:
    """Add the best gap on each other machine, for each of the path's `length` operations.

    Makespans tie often, so `thrift` times the work that a transfer adds goes into its score.
    """
    before, after, none = graph.before, graph.after, len(graph.order)
    for index in range(count):
        moves.option[index], moves.extra[index] = STAYS, 0
    for place in range(length):
        op = moves.path.ops[place]
        first, stop = signed(shop.first_option[op]), signed(shop.first_option[op + 1])
        if stop == first + 1:
            continue
        ready, rest = off_machine(before, op), off_machine(after, op)
        old = pair_at(graph.duration, op)
        through = pair_at(before.length, op) + pair_at(after.length, op) - old
        closed = pair_at(before.length, before.machine[op]) + pair_at(
            after.length, after.machine[op]
        )
        at_least = later(closed, unless_reached(through, makespan))
        for option in range(first, stop):
            if option == graph.option[op]:
                continue
            leader, follower = first_gap(shop, graph, moves.nearby, option, end, lane(ready, end))
            best, best_leader, best_follower, shortest = 2**62, -1, -1, ready
            for _ in range(_MOST_GAPS):
                tail = pair_at(after.length, follower)
                around = later(ready, pair_at(before.length, leader)) + later(rest, tail)
                if lane(around, end) < best and can_transfer(graph, op, leader, follower):
                    best, best_leader, best_follower = lane(around, end), leader, follower
                    shortest = around
                if follower == none or lane(tail, end) <= lane(rest, end):
                    break
                leader, follower = follower, signed(after.machine[unsigned(follower)])
            if best_leader >= 0:
                new = pair_at(shop.duration, option)
                moves.option[count], moves.follower[count] = option, best_follower
                moves.extra[count] = thrift * (lane(new - old, LO) + lane(new - old, HI))
                change = later(shortest + new, at_least) - makespan
                count = add_move(moves, count, op, best_leader, change)
    return count
