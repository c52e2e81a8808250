"""The moves for tardiness: a sample of those on the longest path to one late job.

Tardiness is a sum over many paths, so no estimate from tails holds for it. Each iteration traces
the path to a random late job, draws a few short moves on it, and scores them with `lookahead.py`.
"""

from typing import NamedTuple

from ijsp_cli.kernels.jit import Array, inline, signed, step, unsigned
from ijsp_cli.kernels.rng import below, uniform
from ijsp_cli.kernels.search.graph import (
    FlexibleGraph,
    can_move,
    can_transfer,
    makespan_of,
    via_job,
)
from ijsp_cli.kernels.search.lookahead import SLOTS, Lookahead, change_in, look_ahead, pin_candidate
from ijsp_cli.kernels.search.moves import STAYS, SampledMoves
from ijsp_cli.kernels.search.paths import last_critical, trace
from ijsp_cli.kernels.search.transfers import first_gap
from ijsp_cli.kernels.shop import FlexibleShop
from ijsp_cli.kernels.simd import HI, LO, end_at, slot, vector_at


class TieBreak(NamedTuple):
    weight: float  # of the makespan in a move's score
    share: float  # how often the path is the makespan's


@inline
def measure_tardiness(shop: FlexibleShop, graph: FlexibleGraph, values: Array) -> None:
    lo = hi = 0
    for job in range(len(graph.last_ops)):
        late = vector_at(graph.before.length, graph.last_ops[job]) - vector_at(shop.due, job)
        lo += shop.job_weight[job] * max(slot(late, LO), 0)
        hi += shop.job_weight[job] * max(slot(late, HI), 0)
    values[LO], values[HI] = lo, hi


@inline
def _late_job_end(shop: FlexibleShop, graph: FlexibleGraph, rng: Array, end: int) -> int:
    """The last operation of a random late job, or else of one that ends last."""
    count = 0
    for job in range(len(graph.last_ops)):
        op = graph.spare[unsigned(count)] = graph.last_ops[job]
        is_late = end_at(graph.before.length, op, end) > end_at(shop.due, job, end)
        count += is_late & (shop.job_weight[job] > 0)
    if count:
        return graph.spare[unsigned(below(rng, count))]
    return last_critical(graph, rng, end, slot(makespan_of(graph), end))


@inline
def _add(moves: SampledMoves, count: int, mover: int, target: int, option: int) -> int:
    at = unsigned(count)
    moves.mover[at], moves.target[at], moves.option[at] = mover, target, option
    return count + 1


@inline
def _list_reorderings(moves: SampledMoves, blocks: int) -> int:
    """In each block, an operation goes to either end, or an end goes inside."""
    ops, start, count = moves.path.ops, 0, 0
    for block in range(blocks):
        stop = signed(moves.path.block_ends[block])
        last, first, size = ops[unsigned(start)], ops[unsigned(stop - 1)], stop - start
        for offset in range(1, min(size - 1, moves.reach) + 1):
            from_last, from_first = ops[unsigned(start + offset)], ops[unsigned(stop - 1 - offset)]
            count = _add(moves, count, last, from_last, STAYS)
            if offset > 1 and offset < size - 1:
                count = _add(moves, count, from_last, last, STAYS)
                count = _add(moves, count, from_first, first, STAYS)
            if size > 2:
                count = _add(moves, count, first, from_first, STAYS)
        start = stop
    return count


@inline
def _list_other_machines(
    shop: FlexibleShop, graph: FlexibleGraph, moves: SampledMoves, count: int, length: int
) -> int:
    for place in range(length):
        op = moves.path.ops[place]
        for option in range(signed(shop.first_option[op]), signed(shop.first_option[op + 1])):
            if option != graph.option[op]:
                count = _add(moves, count, op, op, option)
    return count


@inline
def _find_gap(
    shop: FlexibleShop, graph: FlexibleGraph, moves: SampledMoves, rng: Array, at: int, end: int
) -> bool:
    """For a transfer: the first gap once its job is ready, or by chance a later one."""
    mover, none = moves.mover[at], len(graph.order)
    ready = slot(via_job(graph.before, mover), end)
    leader, follower = first_gap(shop, graph, moves.nearby, moves.option[at], end, ready)
    while follower != none and below(rng, 2):
        leader, follower = follower, signed(graph.after.machine[unsigned(follower)])
    moves.target[at], moves.follower[at] = leader, follower
    return can_transfer(graph, mover, leader, follower)


@inline
def draw_moves(
    shop: FlexibleShop,
    graph: FlexibleGraph,
    moves: SampledMoves,
    rng: Array,
    end: int,
    tie_break: TieBreak,
) -> int:
    """Trace a path in the lane `end`, and leave a random sample of its moves that make no cycle."""
    if uniform(rng) < tie_break.share:
        last = last_critical(graph, rng, end, slot(makespan_of(graph), end))
    else:
        last = _late_job_end(shop, graph, rng, end)
    blocks = trace(graph, moves.path, rng, end, last)
    listed = _list_reorderings(moves, blocks)
    if len(shop.machine) > len(shop.job):
        listed = _list_other_machines(shop, graph, moves, listed, moves.path.block_ends[blocks - 1])
    count = 0
    while count < min(listed, moves.sample_size):
        at, drawn = unsigned(count), unsigned(count + below(rng, listed - count))
        mover, target, option = moves.mover[drawn], moves.target[drawn], moves.option[drawn]
        _add(moves, drawn, moves.mover[at], moves.target[at], moves.option[at])
        _add(moves, at, mover, target, option)
        if (
            can_move(graph, mover, target)
            if option == STAYS
            else _find_gap(shop, graph, moves, rng, at, end)
        ):
            count += 1
        else:
            listed -= 1
            _add(moves, at, moves.mover[listed], moves.target[listed], moves.option[listed])
    return count


@step
def list_late_moves(
    shop: FlexibleShop,
    graph: FlexibleGraph,
    moves: SampledMoves,
    ahead: Lookahead,
    rng: Array,
    end: int,
    weights: tuple[float, float],
    tie_break: TieBreak,
) -> int:
    count, batch = draw_moves(shop, graph, moves, rng, end, tie_break), SLOTS // ahead.width
    for first in range(0, count, batch):
        for candidate in range(min(batch, count - first)):
            pin_candidate(shop, graph, moves, unsigned(first + candidate), ahead, candidate)
        look_ahead(shop, graph, ahead, tie_break.weight)
        for candidate in range(min(batch, count - first)):
            moves.extra[unsigned(first + candidate)] = change_in(ahead, candidate, weights)
    return count
