"""Moves to another machine, for the operations on a critical path.

For each other machine, the gaps around the time at which the operation is ready are estimated from
heads and tails, and the best is listed. The method is that of Mastrolilli and Gambardella (2000).
"""

from ijsp_cli.kernels.jit import Array, inline, signed, step, unsigned
from ijsp_cli.kernels.search.graph import (
    FlexibleGraph,
    after_neighbour,
    can_transfer,
    via_job,
    via_machine,
)
from ijsp_cli.kernels.search.moves import STAYS, AnyFlexibleMoves
from ijsp_cli.kernels.search.neighbourhood import add_move
from ijsp_cli.kernels.shop import FlexibleShop
from ijsp_cli.kernels.simd import HI, LO, Vector, end_at, later, slot, vector_at, where_less

_MOST_GAPS = 16  # tried on one machine


@inline
def first_gap(
    shop: FlexibleShop, graph: FlexibleGraph, nearby: Array, option: int, end: int, ready: int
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
    shop: FlexibleShop,
    graph: FlexibleGraph,
    moves: AnyFlexibleMoves,
    count: int,
    length: int,
    end: int,
    makespan: Vector,
    workload_weight: float,
) -> int:
    """Add the best gap on each other machine, for each of the path's `length` operations.

    Makespans tie often, so the work that a transfer adds goes into its score, with this weight.
    """
    before, after, none = graph.before, graph.after, len(graph.order)
    for index in range(count):
        moves.option[index], moves.extra[index] = STAYS, 0
    for place in range(length):
        op = moves.path.ops[place]
        first, stop = signed(shop.first_option[op]), signed(shop.first_option[op + 1])
        if stop == first + 1:
            continue
        ready, rest = via_job(before, op), via_job(after, op)
        old = vector_at(graph.duration, op)
        through = vector_at(before.length, op) + vector_at(after.length, op) - old
        closed = via_machine(before, op) + via_machine(after, op)
        at_least = later(closed, where_less(through, makespan, makespan))
        for option in range(first, stop):
            if option == graph.option[op]:
                continue
            leader, follower = first_gap(shop, graph, moves.nearby, option, end, slot(ready, end))
            best, best_leader, best_follower, shortest = 2**62, -1, -1, ready
            for _ in range(_MOST_GAPS):
                tail = after_neighbour(after, follower, op)
                around = later(ready, after_neighbour(before, leader, op)) + later(rest, tail)
                if slot(around, end) < best and can_transfer(graph, op, leader, follower):
                    best, best_leader, best_follower = slot(around, end), leader, follower
                    shortest = around
                if follower == none or slot(tail, end) <= slot(rest, end):
                    break
                leader, follower = follower, signed(after.machine[unsigned(follower)])
            if best_leader >= 0:
                new = vector_at(shop.duration, option)
                moves.option[count], moves.follower[count] = option, best_follower
                moves.extra[count] = workload_weight * (slot(new - old, LO) + slot(new - old, HI))
                change = later(shortest + new, at_least) - makespan
                count = add_move(moves, count, op, best_leader, change)
    return count
