"""Tabu search on the two graphs of an interval schedule."""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, inline, kernel, signed, unsigned
from ijsp_cli.kernels.rng import below, uniform
from ijsp_cli.kernels.search.graph import Graph, build, can_move, makespan_of, move, sort_by_time
from ijsp_cli.kernels.search.neighbourhood import Moves, list_moves
from ijsp_cli.kernels.shop import Shop, copy, rank, rank_of
from ijsp_cli.kernels.simd import HI, LO, Vector, lane, pair_at, store

# Operations on one machine share a column beyond this many, which keeps the memory linear.
_MAX_COLUMNS = 64
_COUNTERS = np.dtype([("iteration", np.int64), ("idle", np.int64)])
_SORT_EVERY = 512
_FADE_EVERY = 64  # iterations, after which an eighth of all wear is forgotten
_WEAR_PER_MOVE = 256  # whole numbers, because fading floats would end as slow subnormals

Weights = tuple[float, float]


class Tactics(NamedTuple):
    depth: int  # iterations without gain that end a search
    min_tenure: int  # for how many iterations a ban holds
    max_tenure: int
    hi_share: float  # how often the critical path comes from the hi graph
    goal: tuple[int, int]  # a rank that no schedule beats
    weights: Weights  # the ranking as one number, which is exact enough for estimates
    steering: tuple[Weights, Weights]  # the same, for the moves on a path in each graph
    toll: float  # what each recent move of an operation adds to the score of its next


class Memory(NamedTuple):
    banned_until: Array  # [a, column[b]]: until when a may not be put back before b
    column: Array
    wear: Array  # how much each operation has been moved lately
    best_order: Array
    best_makespan: Array
    counters: Array


def new_memory(shop: Shop) -> Memory:
    size, columns = len(shop.job), min(int(shop.load.max()), _MAX_COLUMNS)
    column = np.zeros(size, np.uint32)
    column[np.argsort(shop.machine, kind="stable")] = np.arange(size) % columns
    return Memory(
        banned_until=np.zeros((size, columns), np.int64),
        column=column,
        wear=np.zeros(size, np.int32),
        best_order=np.zeros(size, np.uint32),
        best_makespan=np.zeros((1, 2), shop.duration.dtype),
        counters=np.zeros(1, _COUNTERS),
    )


@inline
def _weigh(weights: Weights, pair: Vector) -> float:
    return weights[LO] * lane(pair, LO) + weights[HI] * lane(pair, HI)


@inline
def _is_tabu(graph: Graph, memory: Memory, mover: int, target: int, now: int) -> bool:
    """Whether the move would restore a pair that was lately reversed."""
    forward = graph.place[mover] < graph.place[target]
    links = graph.after.machine if forward else graph.before.machine
    other = mover
    while other != target:
        other = links[other]
        first, second = (other, mover) if forward else (mover, other)
        if memory.banned_until[first, memory.column[second]] > now:
            return True
    return False


@inline
def _ban_return(graph: Graph, memory: Memory, mover: int, target: int, until: int) -> None:
    """Of the pairs that a move reverses, ban the one that stood side by side."""
    forward = graph.place[mover] < graph.place[target]
    first = mover if forward else graph.before.machine[mover]
    memory.banned_until[first, memory.column[graph.after.machine[first]]] = until


@inline
def _add_wear(memory: Memory, mover: int) -> None:
    memory.wear[mover] += _WEAR_PER_MOVE
    if memory.counters[0].iteration % _FADE_EVERY == 0:
        for op in range(len(memory.wear)):
            memory.wear[op] -= memory.wear[op] >> 3


@inline
def _choose(
    graph: Graph,
    moves: Moves,
    memory: Memory,
    rng: Array,
    count: int,
    weights: Weights,
    toll: float,
    record: float,
) -> int:
    """The best move that is not tabu or promises a new `record`; else any; -1 if there is none."""
    now, start = memory.counters[0].iteration, below(rng, count)
    chosen, best = -1, np.inf
    for begin, stop in ((start, count), (signed(0), start)):  # so that ties fall at random
        for index in range(begin, stop):
            mover, target = moves.mover[unsigned(index)], moves.target[unsigned(index)]
            score = _weigh(weights, pair_at(moves.change, index))
            # Of the moves that gain nothing, prefer one of an operation that has been left alone.
            score += (score >= 0) * memory.wear[mover] * (toll / _WEAR_PER_MOVE)
            if score < best:
                allowed = score < record or not _is_tabu(graph, memory, mover, target, now)
                if allowed and can_move(graph, mover, target):
                    chosen, best = index, score
    for offset in range(count if chosen < 0 else 0):
        index = (start + offset) % count
        if can_move(graph, moves.mover[index], moves.target[index]):
            return index
    return chosen


@inline
def _remember(graph: Graph, memory: Memory, makespan: Vector) -> None:
    copy(graph.order, memory.best_order)
    store(memory.best_makespan, 0, makespan)
    memory.counters[0].idle = 0


@kernel
def begin_search(shop: Shop, graph: Graph, memory: Memory, tactics: Tactics, order: Array) -> None:
    build(shop, graph, order)
    _remember(graph, memory, makespan_of(graph))
    memory.counters[0].iteration += tactics.max_tenure  # every earlier ban runs out


@kernel
def continue_search(
    shop: Shop, graph: Graph, moves: Moves, memory: Memory, tactics: Tactics, rng: Array, steps: int
) -> int:
    """Make at most `steps` moves, and return how many: fewer means that the search is over."""
    counters = memory.counters[0]
    makespan = makespan_of(graph)
    record = rank_of(shop, memory.best_makespan[0])
    for made in range(steps):
        if counters.idle >= tactics.depth or record <= tactics.goal:
            return made
        to_record = _weigh(tactics.weights, pair_at(memory.best_makespan, 0) - makespan)
        first_end, chosen = signed(uniform(rng) < tactics.hi_share), -1
        for attempt in range(2):  # the other graph serves only when the first offers no move
            end = first_end ^ attempt
            count = list_moves(graph, moves, rng, end, makespan)
            weights = tactics.steering[end]
            chosen = _choose(graph, moves, memory, rng, count, weights, tactics.toll, to_record)
            if chosen >= 0:
                break
        if chosen < 0:
            return made
        counters.iteration += 1
        counters.idle += 1
        mover, target = moves.mover[unsigned(chosen)], moves.target[unsigned(chosen)]
        tenure = tactics.min_tenure + below(rng, tactics.max_tenure - tactics.min_tenure + 1)
        _ban_return(graph, memory, mover, target, counters.iteration + tenure)
        _add_wear(memory, mover)
        move(graph, mover, target)
        if counters.iteration % _SORT_EVERY == 0:
            sort_by_time(graph)
        makespan = makespan_of(graph)
        key = rank(shop, lane(makespan, LO), lane(makespan, HI))
        if key < record:
            record = key
            _remember(graph, memory, makespan)
    return steps
