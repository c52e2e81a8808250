"""The few ends that a move changes directly, computed from the present heads.

To try a move without making it, a search *pins* these ends and lets all others follow in the
present topological order. That needs no second graph, and it is exact for a swap of neighbours.
"""

from typing import NamedTuple

from ijsp_cli.kernels.jit import inline, unsigned
from ijsp_cli.kernels.search.graph import FlexibleGraph, after_neighbour, via_job, via_machine
from ijsp_cli.kernels.search.moves import STAYS, SampledMoves
from ijsp_cli.kernels.shop import FlexibleShop
from ijsp_cli.kernels.simd import Vector, vector_at
from ijsp_cli.kernels.timing import end_time


class Pins(NamedTuple):
    mover_prepared: Vector  # when the machine is free for the mover in its new place
    mover_end: Vector
    neighbour: int  # the operation that takes the mover's old place, or that the mover displaces
    neighbour_end: Vector
    follower: int  # the first operation after those that changed places
    follower_prepared: Vector


@inline
def _end_after(graph: FlexibleGraph, op: int, prepared: Vector) -> Vector:
    return end_time(via_job(graph.before, op), prepared, vector_at(graph.duration, op))


@inline
def pins_of(shop: FlexibleShop, graph: FlexibleGraph, moves: SampledMoves, at: int) -> Pins:
    before, after = graph.before, graph.after
    mover, target = unsigned(moves.mover[at]), unsigned(moves.target[at])
    if moves.option[at] == STAYS and graph.place[target] < graph.place[mover]:
        prepared = via_machine(before, target)
        end = _end_after(graph, mover, prepared)
        op, last = unsigned(after.machine[target]), _end_after(graph, target, end)
        displaced = last
        while op != mover:
            op, last = unsigned(after.machine[op]), _end_after(graph, op, last)
        return Pins(prepared, end, target, displaced, unsigned(after.machine[mover]), last)
    op = neighbour = unsigned(after.machine[mover])
    prepared = closed_up = _end_after(graph, neighbour, via_machine(before, mover))
    if moves.option[at] == STAYS:
        while op != target:
            op = unsigned(after.machine[op])
            prepared = _end_after(graph, op, prepared)
        end, follower = _end_after(graph, mover, prepared), unsigned(after.machine[target])
    else:
        prepared, follower = after_neighbour(before, target, mover), unsigned(moves.follower[at])
        end = end_time(via_job(before, mover), prepared, vector_at(shop.duration, moves.option[at]))
    return Pins(prepared, end, neighbour, closed_up, follower, end)
