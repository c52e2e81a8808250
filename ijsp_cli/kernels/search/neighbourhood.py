"""The N7 moves on a critical path, each with an estimate of the makespan in constant time.

In a block of the path, an inner operation goes to either end, or an end operation goes inside
(Zhang, Li, Guan and Rao, 2007). The estimate is the longest path through the moved operations,
from the present heads and tails around them.
"""

from typing import NamedTuple

from ijsp_cli.kernels.jit import inline, signed, unsigned
from ijsp_cli.kernels.search.graph import AnyGraph, AnySide, after_neighbour, via_job, via_machine
from ijsp_cli.kernels.search.moves import AnyMoves
from ijsp_cli.kernels.search.paths import waits_for_release
from ijsp_cli.kernels.simd import Vector, end_at, later, store, vector_at, where_less

_REACH = 64  # the most operations that one move passes, so that a huge block stays cheap


class Stretch(NamedTuple):
    """Operations back to back on a machine, summed up so that two runs join in constant time."""

    work: Vector
    arrival: Vector  # the longest path that comes in through a job and leaves by the last one
    departure: Vector  # the longest that comes in by the first one and leaves through a job
    transit: Vector  # the longest that comes in and leaves through jobs
    longest_now: Vector  # the longest through any of them, before the move


@inline
def _alone(graph: AnyGraph, behind: AnySide, ahead: AnySide, op: int) -> Stretch:
    work = vector_at(graph.duration, op)
    arrival, tail = via_job(behind, op) + work, via_job(ahead, op)
    longest = vector_at(behind.length, op) + vector_at(ahead.length, op) - work
    return Stretch(work, arrival, work + tail, arrival + tail, longest)


@inline
def _join(first: Stretch, second: Stretch) -> Stretch:
    return Stretch(
        first.work + second.work,
        later(first.arrival + second.work, second.arrival),
        later(first.departure, first.work + second.departure),
        later(later(first.transit, second.transit), first.arrival + second.departure),
        later(first.longest_now, second.longest_now),
    )


@inline
def _change(head: Vector, run: Stretch, tail: Vector, makespan: Vector) -> Vector:
    """With `run` between a machine predecessor that ends at `head` and a successor's `tail`."""
    longest = later(
        head + later(run.work + tail, run.departure), later(run.arrival + tail, run.transit)
    )
    # At an end where the run is not critical, some other path keeps the makespan up.
    return later(longest, where_less(run.longest_now, makespan, makespan)) - makespan


@inline
def add_move(moves: AnyMoves, count: int, mover: int, target: int, change: Vector) -> int:
    moves.mover[unsigned(count)], moves.target[unsigned(count)] = mover, target
    store(moves.change, count, change)
    return count + 1


@inline
def _first_moves_in(
    graph: AnyGraph,
    behind: AnySide,
    ahead: AnySide,
    moves: AnyMoves,
    count: int,
    first: int,
    steps: int,
    makespan: Vector,
) -> int:
    """`first` passes 1 to `steps` operations."""
    moved, head = _alone(graph, behind, ahead, first), via_machine(behind, first)
    target = ahead.machine[first]
    passed = _alone(graph, behind, ahead, target)
    for _ in range(steps):
        following = ahead.machine[target]
        change = _change(
            head, _join(passed, moved), after_neighbour(ahead, following, first), makespan
        )
        count = add_move(moves, count, first, target, change)
        target, passed = following, _join(passed, _alone(graph, behind, ahead, following))
    return count


@inline
def _others_pass_last(
    graph: AnyGraph,
    behind: AnySide,
    ahead: AnySide,
    moves: AnyMoves,
    count: int,
    last: int,
    steps: int,
    makespan: Vector,
) -> int:
    """The operations 2 to `steps + 1` places before `last` pass it."""
    tail, neighbour = via_machine(ahead, last), behind.machine[last]
    passed = _join(_alone(graph, behind, ahead, neighbour), _alone(graph, behind, ahead, last))
    mover = behind.machine[neighbour]
    for _ in range(steps):
        moved, preceding = _alone(graph, behind, ahead, mover), behind.machine[mover]
        change = _change(via_machine(behind, mover), _join(passed, moved), tail, makespan)
        count = add_move(moves, count, mover, last, change)
        mover, passed = preceding, _join(moved, passed)
    return count


@inline
def _ends_on_machine(side: AnySide, op: int, end: int) -> bool:
    """At the edge of a window, a path may go on through the job."""
    return end_at(side.length, side.job[op], end) <= end_at(side.length, side.machine[op], end)


@inline
def list_moves(graph: AnyGraph, moves: AnyMoves, blocks: int, end: int, makespan: Vector) -> int:
    """List the moves on the path just traced in the `end` graph; return their number."""
    before, after, path = graph.before, graph.after, moves.path
    start = count = 0
    for block in range(blocks):
        stop = signed(path.block_ends[block])
        size, first, last = stop - start, path.ops[unsigned(stop - 1)], path.ops[unsigned(start)]
        start = stop
        if size < 2:
            continue
        # The opening block gains only from a new last operation, the closing one from a new first.
        opens = block == blocks - 1 and _ends_on_machine(before, first, end)
        opens = opens and not waits_for_release(before, first, end, 0)
        closes = block == 0 and _ends_on_machine(after, last, end)
        inner = min(size - 2, _REACH)
        if not opens or size == 2:
            count = _first_moves_in(
                graph, before, after, moves, count, first, max(inner, 1), makespan
            )
        if size > 2 and not opens:
            count = _others_pass_last(graph, after, before, moves, count, first, inner, makespan)
        if size > 2 and not closes:
            count = _first_moves_in(graph, after, before, moves, count, last, inner, makespan)
            count = _others_pass_last(graph, before, after, moves, count, last, inner, makespan)
    return count
