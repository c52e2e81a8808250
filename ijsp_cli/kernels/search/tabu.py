"""Tabu search on the makespan, and the parts that the other tabu searches share with it.

Each iteration traces a critical path in one lane, lists its moves, and makes the best one that is
not tabu. A tabu move is allowed if it promises a new best (aspiration). A frequency penalty steers
the moves that gain nothing towards operations that have not moved lately. The scheme follows
Nowicki and Smutnicki (1996).
"""

from typing import Any, NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, by_reference, by_type, inline, kernel, signed, unsigned
from ijsp_cli.kernels.rng import below, uniform
from ijsp_cli.kernels.search.graph import (
    AnyGraph,
    FlexibleGraph,
    Graph,
    build,
    can_move,
    makespan_of,
    move,
    sort_by_time,
    transfer,
)
from ijsp_cli.kernels.search.moves import (
    STAYS,
    AnyFlexibleMoves,
    AnyMoves,
    FlexibleMoves,
    Moves,
    SampledMoves,
)
from ijsp_cli.kernels.search.neighbourhood import list_moves
from ijsp_cli.kernels.search.paths import last_critical, trace
from ijsp_cli.kernels.search.transfers import list_transfers
from ijsp_cli.kernels.shop import AnyShop, copy, rank
from ijsp_cli.kernels.simd import HI, LO, Vector, slot, store, vector_at, zeros_for

# Operations on one machine share a column beyond this many, which keeps the memory linear.
_MAX_COLUMNS = 64
_COUNTERS = np.dtype([("iteration", np.int64), ("idle", np.int64)])
_SORT_EVERY = 512
_FADE_EVERY = 64  # iterations, after which an eighth of each move count is forgotten
_ONE_MOVE = (
    256  # in a move count: whole numbers, because fading floats would end as slow subnormals
)

Weights = tuple[float, float]


class TabuSettings(NamedTuple):
    depth: int  # iterations without gain that end a search
    min_tenure: int  # for how many iterations a ban holds
    max_tenure: int
    hi_share: float  # how often the critical path comes from the hi graph
    goal: tuple[int, int]  # a rank that no schedule beats
    weights: Weights  # the ranking as one number, which is exact enough for estimates
    steering: tuple[Weights, Weights]  # the same, for the moves on a path in each graph
    frequency_penalty: float  # what each recent move of an operation adds to the score of its next
    workload_weight: float = 0.0  # what each unit of work that a transfer adds does to its score
    transfer_tenure: int = 1  # how many tenures an operation stays off the machine that it left


@by_reference
class TabuMemory(NamedTuple):
    banned_until: Array  # [a, column[b]]: until when a may not be put back before b
    column: Array  # by operation
    move_count: Array  # how much each operation has been moved lately
    best_order: Array  # these three are of the best schedule since the search began
    best_makespan: Array
    best_option: Array
    off_until: Array  # by option: until when an operation may not go back to it
    counters: Array  # the iterations in all, and since the last gain


class TabuSearch(NamedTuple):
    """All that one search works with. The first three are of one kind of shop."""

    shop: Any
    graph: Any
    moves: Any
    memory: TabuMemory
    settings: TabuSettings
    rng: Array


def new_memory(shop: AnyShop) -> TabuMemory:
    size, columns = len(shop.job), min(int(shop.load.max()), _MAX_COLUMNS)
    column = np.zeros(size, np.uint32)
    if len(shop.machine) == size:
        column[np.argsort(shop.machine, kind="stable")] = np.arange(size) % columns
    else:  # any two may meet on a machine
        columns = min(size, _MAX_COLUMNS - 3)  # a prime, which the jobs' length does not divide
        column[:] = np.arange(size) % columns
    return TabuMemory(
        banned_until=np.zeros((size, columns), np.int64),
        column=column,
        move_count=np.zeros(size, np.int32),
        best_order=np.zeros(size, np.uint32),
        best_makespan=zeros_for(shop.duration, 1),
        best_option=np.arange(size, dtype=np.uint32),
        off_until=np.zeros(len(shop.machine), np.int64),
        counters=np.zeros(1, _COUNTERS),
    )


@inline
def _weigh(weights: Weights, pair: Vector) -> float:
    return weights[LO] * slot(pair, LO) + weights[HI] * slot(pair, HI)


@inline
def _is_tabu(graph: AnyGraph, memory: TabuMemory, mover: int, target: int, now: int) -> bool:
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
def _ban_return(graph: AnyGraph, memory: TabuMemory, mover: int, target: int, until: int) -> None:
    """Of the pairs that a move reverses, ban the one that stood side by side."""
    forward = graph.place[mover] < graph.place[target]
    first = mover if forward else graph.before.machine[mover]
    memory.banned_until[first, memory.column[graph.after.machine[first]]] = until


@inline
def _count_move(memory: TabuMemory, mover: int) -> None:
    memory.move_count[mover] += _ONE_MOVE
    if memory.counters[0].iteration % _FADE_EVERY == 0:
        for op in range(len(memory.move_count)):
            memory.move_count[op] -= memory.move_count[op] >> 3


@inline
def _weigh_change(moves: AnyMoves, index: int, weights: Weights) -> float:
    return _weigh(weights, vector_at(moves.change, index))


@inline
def _weigh_with_extra(moves: AnyFlexibleMoves, index: int, weights: Weights) -> float:
    return _weigh_change(moves, index, weights) + moves.extra[unsigned(index)]


@inline
def _whole_score(moves: SampledMoves, index: int, weights: Weights) -> float:
    return moves.extra[unsigned(index)]


@inline
def _is_open(
    moves: AnyMoves, graph: AnyGraph, memory: TabuMemory, index: int, has_aspiration: bool
) -> bool:
    mover, target = moves.mover[unsigned(index)], moves.target[unsigned(index)]
    allowed = has_aspiration or not _is_tabu(
        graph, memory, mover, target, memory.counters[0].iteration
    )
    return allowed and can_move(graph, mover, target)


@inline
def _is_open_flexible(
    moves: AnyFlexibleMoves, graph: AnyGraph, memory: TabuMemory, index: int, has_aspiration: bool
) -> bool:
    option = moves.option[unsigned(index)]
    if option == STAYS:
        return _is_open(moves, graph, memory, index, has_aspiration)
    return has_aspiration or memory.off_until[option] <= memory.counters[0].iteration


@inline
def _make(moves: AnyMoves, search: TabuSearch, index: int, tenure: int) -> None:
    mover = moves.mover[unsigned(index)]
    target = moves.target[unsigned(index)]
    memory = search.memory
    _ban_return(search.graph, memory, mover, target, memory.counters[0].iteration + tenure)
    move(search.graph, mover, target)


@inline
def _make_flexible(moves: AnyFlexibleMoves, search: TabuSearch, index: int, tenure: int) -> None:
    shop, graph, _, memory, settings, _ = search
    at = unsigned(index)
    if moves.option[at] == STAYS:
        _make(moves, search, index, tenure)
    else:
        mover = moves.mover[at]
        until = memory.counters[0].iteration + tenure * settings.transfer_tenure
        memory.off_until[graph.option[mover]] = until
        transfer(shop, graph, mover, moves.option[at], moves.target[at], moves.follower[at])


@inline
def _trace_critical(search: TabuSearch, end: int, makespan: Vector) -> int:
    last = last_critical(search.graph, search.rng, end, slot(makespan, end))
    return trace(search.graph, search.moves.path, search.rng, end, last)


@inline
def _list(moves: AnyMoves, search: TabuSearch, end: int, makespan: Vector) -> int:
    return list_moves(search.graph, moves, _trace_critical(search, end, makespan), end, makespan)


@inline
def _list_flexible(moves: AnyFlexibleMoves, search: TabuSearch, end: int, makespan: Vector) -> int:
    shop, graph, _, _, settings, _ = search
    blocks = _trace_critical(search, end, makespan)
    count = list_moves(graph, moves, blocks, end, makespan)
    length = signed(moves.path.block_ends[blocks - 1])
    # Unweighted, it would drown an end that only breaks ties. All scenario lanes weigh the same.
    workload_weight = settings.workload_weight * settings.weights[min(end, HI)]
    return list_transfers(shop, graph, moves, count, length, end, makespan, workload_weight)


@inline
def _keep_order(graph: AnyGraph, memory: TabuMemory) -> None:
    copy(graph.order, memory.best_order)
    memory.counters[0].idle = 0


@inline
def _keep_options_too(graph: FlexibleGraph, memory: TabuMemory) -> None:
    _keep_order(graph, memory)
    copy(graph.option, memory.best_option)


_score = by_type(
    {Moves: _weigh_change, FlexibleMoves: _weigh_with_extra, SampledMoves: _whole_score}
)
is_open = by_type(
    {Moves: _is_open, FlexibleMoves: _is_open_flexible, SampledMoves: _is_open_flexible}
)
_make_any = by_type({Moves: _make, FlexibleMoves: _make_flexible, SampledMoves: _make_flexible})
propose = by_type({Moves: _list, FlexibleMoves: _list_flexible, SampledMoves: _list_flexible})
keep_best = by_type({Graph: _keep_order, FlexibleGraph: _keep_options_too})


@inline
def choose(search: TabuSearch, count: int, weights: Weights, record: float) -> int:
    """The best move that is not tabu or promises a new `record`; else any; -1 if there is none."""
    _, graph, moves, memory, settings, rng = search
    start = below(rng, count)
    chosen, best = -1, np.inf
    for begin, stop in ((start, count), (signed(0), start)):  # so that ties fall at random
        for index in range(begin, stop):
            score = _score(moves, index, weights)
            # Of the moves that gain nothing, prefer one of an operation that has been left alone.
            move_count = memory.move_count[moves.mover[unsigned(index)]]
            score += (score >= 0) * move_count * (settings.frequency_penalty / _ONE_MOVE)
            if score < best and is_open(moves, graph, memory, index, score < record):
                chosen, best = index, score
    for offset in range(count if chosen < 0 else 0):
        index = (start + offset) % count
        if is_open(moves, graph, memory, index, count > 0):
            return index
    return chosen


@inline
def advance(search: TabuSearch, index: int) -> None:
    """Make a listed move, and ban its return."""
    _, graph, moves, memory, settings, rng = search
    memory.counters[0].iteration += 1
    tenure = settings.min_tenure + below(rng, settings.max_tenure - settings.min_tenure + 1)
    _count_move(memory, moves.mover[unsigned(index)])
    _make_any(moves, search, index, tenure)
    if memory.counters[0].iteration % _SORT_EVERY == 0:
        sort_by_time(graph)


@kernel
def begin_search(
    shop: AnyShop, graph: AnyGraph, memory: TabuMemory, settings: TabuSettings, order: Array
) -> None:
    build(shop, graph, order)
    forget(graph, memory, settings)


@inline
def forget(graph: AnyGraph, memory: TabuMemory, settings: TabuSettings) -> None:
    keep_best(graph, memory)
    store(memory.best_makespan, 0, makespan_of(graph))
    memory.counters[0].iteration += settings.max_tenure * settings.transfer_tenure  # all bans end


@kernel
def continue_search(search: TabuSearch, steps: int) -> int:
    """Make at most `steps` moves, and return how many: fewer means that the search is over."""
    shop, graph, moves, memory, settings, rng = search
    counters = memory.counters[0]
    makespan = makespan_of(graph)
    record = rank(shop, memory.best_makespan[0, LO], memory.best_makespan[0, HI])
    for made in range(steps):
        if counters.idle >= settings.depth or record <= settings.goal:
            return made
        to_record = _weigh(settings.weights, vector_at(memory.best_makespan, 0) - makespan)
        first_end, chosen = signed(uniform(rng) < settings.hi_share), -1
        for attempt in range(2):  # the other graph serves only when the first offers no move
            end = first_end ^ attempt
            count = propose(moves, search, end, makespan)
            chosen = choose(search, count, settings.steering[end], to_record)
            if chosen >= 0:
                break
        if chosen < 0:
            return made
        counters.idle += 1
        advance(search, chosen)
        makespan = makespan_of(graph)
        key = rank(shop, slot(makespan, LO), slot(makespan, HI))
        if key < record:
            record = key
            keep_best(graph, memory)
            store(memory.best_makespan, 0, makespan)
    return steps
