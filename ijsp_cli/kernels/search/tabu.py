"""Tabu search on the two graphs of an interval schedule."""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, either, inline, kernel, signed, unsigned
from ijsp_cli.kernels.rng import below, uniform
from ijsp_cli.kernels.search.graph import (
    AnyGraph,
    WideGraph,
    build,
    can_move,
    makespan_of,
    move,
    sort_by_time,
    transfer,
)
from ijsp_cli.kernels.search.neighbourhood import AnyMoves, list_moves
from ijsp_cli.kernels.search.paths import last_critical, trace
from ijsp_cli.kernels.search.transfers import STAYS, WideMoves, list_transfers
from ijsp_cli.kernels.shop import AnyShop, WideShop, copy, rank
from ijsp_cli.kernels.simd import HI, LO, Vector, lane, pair_at, store, zeros_for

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
    thrift: float = 0.0  # what each unit of work that a transfer adds does to its score
    transfer_tenure: int = 1  # how many tenures an operation stays off the machine that it left


class Memory(NamedTuple):
    banned_until: Array  # [a, column[b]]: until when a may not be put back before b
    column: Array
    wear: Array  # how much each operation has been moved lately
    best_order: Array
    best_makespan: Array
    best_option: Array
    off_until: Array  # by option
    counters: Array


def new_memory(shop: AnyShop) -> Memory:
    size, columns = len(shop.job), min(int(shop.load.max()), _MAX_COLUMNS)
    column = np.zeros(size, np.uint32)
    if len(shop.machine) == size:
        column[np.argsort(shop.machine, kind="stable")] = np.arange(size) % columns
    else:  # any two may meet on a machine
        columns = min(size, _MAX_COLUMNS - 3)  # a prime, which the jobs' length does not divide
        column[:] = np.arange(size) % columns
    return Memory(
        banned_until=np.zeros((size, columns), np.int64),
        column=column,
        wear=np.zeros(size, np.int32),
        best_order=np.zeros(size, np.uint32),
        best_makespan=zeros_for(shop.duration, 1),
        best_option=np.arange(size, dtype=np.uint32),
        off_until=np.zeros(len(shop.machine), np.int64),
        counters=np.zeros(1, _COUNTERS),
    )


@inline
def _weigh(weights: Weights, pair: Vector) -> float:
    return weights[LO] * lane(pair, LO) + weights[HI] * lane(pair, HI)


@inline
def _is_tabu(graph: AnyGraph, memory: Memory, mover: int, target: int, now: int) -> bool:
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
def _ban_return(graph: AnyGraph, memory: Memory, mover: int, target: int, until: int) -> None:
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
def _weigh_change(moves: AnyMoves, index: int, weights: Weights) -> float:
    return _weigh(weights, pair_at(moves.change, index))


@inline
def _weigh_with_extra(moves: WideMoves, index: int, weights: Weights) -> float:
    return _weigh_change(moves, index, weights) + moves.extra[unsigned(index)]


@inline
def _whole_score(moves: AnyMoves, index: int, weights: Weights) -> float:
    return moves.extra[unsigned(index)]


@inline
def _is_open(moves: AnyMoves, graph: AnyGraph, memory: Memory, index: int, is_exempt: bool) -> bool:
    mover, target = moves.mover[unsigned(index)], moves.target[unsigned(index)]
    allowed = is_exempt or not _is_tabu(graph, memory, mover, target, memory.counters[0].iteration)
    return allowed and can_move(graph, mover, target)


@inline
def _is_open_wide(
    moves: WideMoves, graph: AnyGraph, memory: Memory, index: int, is_exempt: bool
) -> bool:
    option = moves.option[unsigned(index)]
    if option == STAYS:
        return _is_open(moves, graph, memory, index, is_exempt)
    return is_exempt or memory.off_until[option] <= memory.counters[0].iteration


@inline
def _make(
    moves: AnyMoves,
    shop: AnyShop,
    graph: AnyGraph,
    memory: Memory,
    index: int,
    tenure: int,
    tactics: Tactics,
) -> None:
    mover, target = moves.mover[unsigned(index)], moves.target[unsigned(index)]
    _ban_return(graph, memory, mover, target, memory.counters[0].iteration + tenure)
    move(graph, mover, target)


@inline
def _make_wide(
    moves: WideMoves,
    shop: WideShop,
    graph: WideGraph,
    memory: Memory,
    index: int,
    tenure: int,
    tactics: Tactics,
) -> None:
    at = unsigned(index)
    if moves.option[at] == STAYS:
        _make(moves, shop, graph, memory, index, tenure, tactics)
    else:
        mover = moves.mover[at]
        until = memory.counters[0].iteration + tenure * tactics.transfer_tenure
        memory.off_until[graph.option[mover]] = until
        transfer(shop, graph, mover, moves.option[at], moves.target[at], moves.follower[at])


@inline
def _list(
    moves: AnyMoves,
    shop: AnyShop,
    graph: AnyGraph,
    rng: Array,
    end: int,
    makespan: Vector,
    tactics: Tactics,
) -> int:
    last = last_critical(graph, rng, end, lane(makespan, end))
    return list_moves(graph, moves, trace(graph, moves.path, rng, end, last), end, makespan)


@inline
def _list_wide(
    moves: WideMoves,
    shop: WideShop,
    graph: WideGraph,
    rng: Array,
    end: int,
    makespan: Vector,
    tactics: Tactics,
) -> int:
    last = last_critical(graph, rng, end, lane(makespan, end))
    blocks = trace(graph, moves.path, rng, end, last)
    count, length = (
        list_moves(graph, moves, blocks, end, makespan),
        moves.path.block_ends[blocks - 1],
    )
    # Unweighted, it would drown an end that only breaks ties. All scenario lanes weigh the same.
    thrift = tactics.thrift * tactics.weights[min(end, HI)]
    return list_transfers(shop, graph, moves, count, signed(length), end, makespan, thrift)


@inline
def _keep_order(graph: AnyGraph, memory: Memory) -> None:
    copy(graph.order, memory.best_order)
    memory.counters[0].idle = 0


@inline
def _keep_options_too(graph: WideGraph, memory: Memory) -> None:
    _keep_order(graph, memory)
    copy(graph.option, memory.best_option)


_score = either("sample_size", either("option", _weigh_change, _weigh_with_extra), _whole_score)
is_open = either("option", _is_open, _is_open_wide)
_make_any = either("option", _make, _make_wide)
propose = either("option", _list, _list_wide)
keep_best = either("option", _keep_order, _keep_options_too)


@inline
def choose(
    graph: AnyGraph,
    moves: AnyMoves,
    memory: Memory,
    rng: Array,
    count: int,
    weights: Weights,
    toll: float,
    record: float,
) -> int:
    """The best move that is not tabu or promises a new `record`; else any; -1 if there is none."""
    start = below(rng, count)
    chosen, best = -1, np.inf
    for begin, stop in ((start, count), (signed(0), start)):  # so that ties fall at random
        for index in range(begin, stop):
            score = _score(moves, index, weights)
            # Of the moves that gain nothing, prefer one of an operation that has been left alone.
            wear = memory.wear[moves.mover[unsigned(index)]]
            score += (score >= 0) * wear * (toll / _WEAR_PER_MOVE)
            if score < best and is_open(moves, graph, memory, index, score < record):
                chosen, best = index, score
    for offset in range(count if chosen < 0 else 0):
        index = (start + offset) % count
        if is_open(moves, graph, memory, index, count > 0):
            return index
    return chosen


@inline
def advance(
    shop: AnyShop,
    graph: AnyGraph,
    moves: AnyMoves,
    memory: Memory,
    tactics: Tactics,
    rng: Array,
    index: int,
) -> None:
    """Make a listed move, and ban its return."""
    memory.counters[0].iteration += 1
    tenure = tactics.min_tenure + below(rng, tactics.max_tenure - tactics.min_tenure + 1)
    _add_wear(memory, moves.mover[unsigned(index)])
    _make_any(moves, shop, graph, memory, index, tenure, tactics)
    if memory.counters[0].iteration % _SORT_EVERY == 0:
        sort_by_time(graph)


@kernel
def begin_search(
    shop: AnyShop, graph: AnyGraph, memory: Memory, tactics: Tactics, order: Array
) -> None:
    build(shop, graph, order)
    forget(graph, memory, tactics)


@inline
def forget(graph: AnyGraph, memory: Memory, tactics: Tactics) -> None:
    keep_best(graph, memory)
    store(memory.best_makespan, 0, makespan_of(graph))
    memory.counters[0].iteration += tactics.max_tenure * tactics.transfer_tenure  # all bans end


@kernel
def continue_search(
    shop: AnyShop,
    graph: AnyGraph,
    moves: AnyMoves,
    memory: Memory,
    tactics: Tactics,
    rng: Array,
    steps: int,
) -> int:
    """Make at most `steps` moves, and return how many: fewer means that the search is over."""
    counters = memory.counters[0]
    makespan = makespan_of(graph)
    record = rank(shop, memory.best_makespan[0, LO], memory.best_makespan[0, HI])
    for made in range(steps):
        if counters.idle >= tactics.depth or record <= tactics.goal:
            return made
        to_record = _weigh(tactics.weights, pair_at(memory.best_makespan, 0) - makespan)
        first_end, chosen = signed(uniform(rng) < tactics.hi_share), -1
        for attempt in range(2):  # the other graph serves only when the first offers no move
            end = first_end ^ attempt
            count = propose(moves, shop, graph, rng, end, makespan, tactics)
            weights = tactics.steering[end]
            chosen = choose(graph, moves, memory, rng, count, weights, tactics.toll, to_record)
            if chosen >= 0:
                break
        if chosen < 0:
            return made
        counters.idle += 1
        advance(shop, graph, moves, memory, tactics, rng, chosen)
        makespan = makespan_of(graph)
        key = rank(shop, lane(makespan, LO), lane(makespan, HI))
        if key < record:
            record = key
            keep_best(graph, memory)
            store(memory.best_makespan, 0, makespan)
    return steps
