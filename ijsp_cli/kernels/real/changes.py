"""The random changes that annealing tries on a real shop's sequence.

Most concern an operation on a critical path. It moves a few places on its machine, alone or with
its run of one family, or it goes to another machine. Whatever depends on it is carried along in the
list, and a change that would make a cycle is dropped. A whole job can also move behind another on
all their machines, which is what gains most in a flow shop.

Each function returns the first and the last place of the stretch that it rearranged, or `NONE`.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, by_reference, inline, signed, step, unsigned
from ijsp_cli.kernels.real.sequence import (
    Sequence,
    blocker_of,
    is_movable,
    open_stretch,
    prepared_for,
    queue_of,
    ready_for,
    tail_along_arcs,
    touch,
)
from ijsp_cli.kernels.real.tools import NOBODY
from ijsp_cli.kernels.real_shop import RealShop
from ijsp_cli.kernels.rng import below, uniform
from ijsp_cli.kernels.timing import passed_at

NONE = (0, -1)
_STAYS, _CARRIED, _MOVER = range(3)
_FURTHER = 0.45  # the chance that a move passes one more operation
_MOST_PASSED = 40  # on the way to a step of the same family, or to a gap
_TRIED, _BLUR = 4, 0.3  # options for a promising gap; the noise on their durations


@by_reference
class ChangeSpace(NamedTuple):
    path: Array  # a critical path, from its end; the first entry counts its operations
    mark: Array  # by node; all `_STAYS` between changes
    held: Array  # operations that are out of the list for a moment
    target: Array  # for a job's operations: the place that each goes behind


def new_scratch(sequence: Sequence) -> ChangeSpace:
    path, held = np.zeros((2, len(sequence.order) + 1), np.uint32)
    return ChangeSpace(
        path, np.zeros(len(sequence.place), np.uint8), held, np.zeros(len(held), np.int64)
    )


@inline
def _operation_at(sequence: Sequence, entry: int) -> int:
    """The node behind an entry of `ends`."""
    return signed(entry) - sequence.released * (entry >= sequence.released)


@step
def trace(
    shop: RealShop, sequence: Sequence, scratch: ChangeSpace, rng: Array, lane: int, op: int
) -> None:
    """Finds a critical path back from `op`, as far as the window reaches."""
    ends, arcs, length = sequence.ends[lane], shop.predecessors, 0
    while sequence.place[op] >= sequence.window.first:
        scratch.path[length + 1] = op
        length += sequence.place[op] < sequence.window.stop
        ready = ready_for(shop, sequence, lane, op)
        prepared = prepared_for(shop, sequence, ends, op)
        cause = _operation_at(sequence, blocker_of(sequence, ends, op))
        if ready > prepared or (ready == prepared and below(rng, 2)):
            cause = len(sequence.order)
            for holder in sequence.tools.holder_before[op]:
                if holder != NOBODY and ends[holder] == ready:
                    cause = signed(holder)
            for arc in range(signed(arcs.first[op]), signed(arcs.first[op + 1])):
                if passed_at(arcs, ends, arc) == ready:
                    cause = signed(arcs.op[arc])
        op = cause
    scratch.path[0] = length


@step
def _carry(shop: RealShop, sequence: Sequence, scratch: ChangeSpace, start: int, stop: int) -> bool:
    """Take the marked movers from the place `start` to just past `stop`, with all that depends on
    them. That fails if the operation at `stop` does."""
    direction = 1 if stop >= start else -1
    arcs = shop.predecessors if direction > 0 else shop.successors
    behind, mark = sequence.previous if direction > 0 else sequence.following, scratch.mark
    held, free = 0, start
    for place in range(start, stop + direction, direction):
        op = unsigned(sequence.saved[0, unsigned(place)])
        is_carried = mark[behind[op]] == _CARRIED
        for arc in range(signed(arcs.first[op]), signed(arcs.first[op + unsigned(1)])):
            is_carried |= mark[arcs.op[unsigned(arc)]] != _STAYS
        if mark[op] or is_carried:
            mark[op], scratch.held[unsigned(held)] = max(mark[op], _CARRIED), op
            held += 1
        else:
            sequence.order[unsigned(free)] = op
            free += direction
    is_acyclic = mark[sequence.saved[0, unsigned(stop)]] != _CARRIED
    for index in range(held):
        sequence.order[unsigned(free + direction * index)] = scratch.held[index]
        mark[scratch.held[index]] = _STAYS
    for place in range(min(start, stop), 0 if is_acyclic else max(start, stop) + 1):
        sequence.order[unsigned(place)] = sequence.saved[0, unsigned(place)]
    return is_acyclic


@step
def reorder(
    shop: RealShop, sequence: Sequence, scratch: ChangeSpace, rng: Array, op: int, by_family: bool
) -> tuple[int, int]:
    """Moves an operation along its machine, alone or with its run of one family."""
    size, family, is_later = len(sequence.order), sequence.family, below(rng, 2) == 1
    ahead = sequence.following if is_later else sequence.previous
    behind = sequence.previous if is_later else sequence.following
    rear = front = op
    if by_family and below(rng, 2):  # with its run, or with the part of it on one side
        while ahead[front] < size and family[ahead[front]] == family[op]:
            front = signed(ahead[front])
        while behind[rear] < size and family[behind[rear]] == family[op] and below(rng, 4):
            rear = signed(behind[rear])
    target = signed(ahead[front])
    if by_family and below(rng, 2):  # up to the next step of its family, or of any other
        wanted, is_own = family[op], below(rng, 3) > 0
        for _ in range(_MOST_PASSED if target < size else 0):
            beyond = signed(ahead[target])
            if beyond >= size or (
                family[beyond] == wanted if is_own else family[beyond] != family[target]
            ):
                break
            target = beyond
    else:
        while target < size and ahead[target] < size and uniform(rng) < _FURTHER:
            target = signed(ahead[target])
    start, stop = signed(sequence.place[rear]), signed(sequence.place[target])
    if not is_movable(sequence, start, stop):
        return NONE
    open_stretch(sequence, min(start, stop), max(start, stop))
    scratch.mark[rear] = _MOVER
    while rear != front:
        rear = signed(ahead[rear])
        scratch.mark[rear] = _MOVER
    is_made = _carry(shop, sequence, scratch, start, stop)
    return (min(start, stop), max(start, stop)) if is_made else NONE


@step
def overtake(
    shop: RealShop, sequence: Sequence, scratch: ChangeSpace, rng: Array, op: int
) -> tuple[int, int]:
    """Puts an operation before the one that holds one of its resources or tools before it."""
    resource_slots = sequence.holder_before.shape[1]
    slot = below(rng, resource_slots + shop.tools.shape[1])
    if slot < resource_slots:
        holder = _operation_at(sequence, sequence.holder_before[op, slot])
    else:
        holder = signed(sequence.tools.holder_before[op, slot - resource_slots])
    if holder == NOBODY:
        return NONE
    start = signed(sequence.place[op])
    stop = signed(sequence.place[holder])
    if not is_movable(sequence, start, stop):
        return NONE
    open_stretch(sequence, stop, start)
    scratch.mark[op] = _MOVER
    return (stop, start) if _carry(shop, sequence, scratch, start, stop) else NONE


@inline
def _gap_near(sequence: Sequence, node: int, place: int, ends: Array, ready: float) -> int:
    """The last node in a queue that ends by `ready`. The search for it begins at a place."""
    leader, size = node, len(sequence.order)
    for earlier in range(place if sequence.following[node] != node else 0, 0, -1):
        if queue_of(sequence, sequence.order[unsigned(earlier - 1)]) == node:
            leader = signed(sequence.order[unsigned(earlier - 1)])
            break
    while leader < size and ends[leader] > ready:
        leader = signed(sequence.previous[leader])
    while sequence.following[leader] < size and ends[sequence.following[leader]] <= ready:
        leader = signed(sequence.following[leader])
    return leader


@inline
def _random_gap(
    shop: RealShop, sequence: Sequence, rng: Array, lane: int, op: int
) -> tuple[int, int]:
    """Picks another of the operation's options, and the node that it would follow there."""
    first, ends = signed(shop.first_option[op]), sequence.ends[lane]
    option = first + below(rng, shop.first_option[op + 1] - first - 1)
    option += option >= sequence.option[op]
    node = signed(sequence.queue_node[option])
    ready = ready_for(shop, sequence, lane, op)
    return option, _gap_near(sequence, node, signed(sequence.place[op]), ends, ready)


@step
def _promising_gap(
    shop: RealShop, sequence: Sequence, rng: Array, lane: int, op: int
) -> tuple[int, int]:
    """Tries a few options, and picks the gap with the shortest path through the operation."""
    ends, tails, durations = sequence.ends[lane], sequence.tails[lane], sequence.durations[lane]
    size = len(sequence.order)
    ready = ready_for(shop, sequence, lane, op)
    tail = tail_along_arcs(shop, sequence, durations, tails, unsigned(op))
    shortest, best_option, best_leader = np.inf, 0, 0
    count = signed(shop.first_option[op + 1] - shop.first_option[op])
    for _ in range(1 + below(rng, min(count, _TRIED))):
        option, leader = _random_gap(shop, sequence, rng, lane, op)
        for _ in range(_MOST_PASSED):
            follower, behind = signed(sequence.following[leader]), 0.0
            if follower < size:
                behind = durations[sequence.option[follower]] + tails[follower]
            path = max(ready, ends[leader]) + durations[option] * (1 + uniform(rng) * _BLUR)
            if path + max(tail, behind) < shortest:
                shortest, best_option, best_leader = path + max(tail, behind), option, leader
            if behind <= tail:
                break
            leader = follower
    return best_option, best_leader


@step
def transfer(
    shop: RealShop,
    sequence: Sequence,
    scratch: ChangeSpace,
    rng: Array,
    lane: int,
    op: int,
    has_tails: bool,
) -> tuple[int, int]:
    """Moves an operation to another machine, at about the time at which it is ready."""
    size, start = len(sequence.order), signed(sequence.place[op])
    if not is_movable(sequence, start, start):
        return NONE
    is_guided = has_tails and below(rng, 4) > 0
    if is_guided:
        option, leader = _promising_gap(shop, sequence, rng, lane, op)
    else:
        option, leader = _random_gap(shop, sequence, rng, lane, op)
    node, follower = signed(sequence.queue_node[option]), signed(sequence.following[leader])
    if node == queue_of(sequence, op):  # it keeps its machine, and takes other resources
        open_stretch(sequence, start, start)
        sequence.option[op] = option
        return start, start
    while follower < size and (
        sequence.place[follower] < sequence.window.first or not (is_guided or below(rng, 2))
    ):
        leader, follower = follower, signed(sequence.following[follower])
    stop = max(start, signed(sequence.place[leader]))
    stop = min(stop, signed(sequence.place[follower])) if follower < size else stop
    if not is_movable(sequence, start, stop):
        return NONE
    open_stretch(sequence, min(start, stop), max(start, stop))
    if not sequence.is_touched[node]:
        touch(sequence, node, leader, follower)
    scratch.mark[op] = _MOVER
    if not _carry(shop, sequence, scratch, start, stop):
        return NONE
    sequence.option[op] = option
    return min(start, stop), max(start, stop)


@inline
def _partner(shop: RealShop, sequence: Sequence, op: int, job: int) -> int:
    """The job's operation in the same queue, or -1."""
    first = signed(shop.last_op[job - 1]) + 1 if job else 0
    own_first = signed(shop.last_op[shop.job[op] - 1]) + 1 if shop.job[op] else 0
    count = shop.last_op[job] + 1 - first
    for offset in range(count):  # in a flow shop the first guess is right
        other = first + (op - own_first + offset) % count
        if queue_of(sequence, unsigned(other)) == queue_of(sequence, unsigned(op)):
            return other
    return -1


@step
def move_job(
    shop: RealShop, sequence: Sequence, scratch: ChangeSpace, job: int, other: int, is_behind: bool
) -> tuple[int, int]:
    """Put a job just behind another, or before it, on each machine that they share."""
    first_op, last_op = signed(shop.last_op[job - 1]) + 1 if job else 0, signed(shop.last_op[job])
    size, count, place = sequence.window.stop, last_op + 1 - first_op, sequence.place
    if not is_movable(sequence, signed(place[first_op]), signed(place[last_op])):
        return NONE
    target, arcs, shift = scratch.target, shop.predecessors, 0
    earliest = sequence.window.first - 1
    for op in range(first_op, last_op + 1):
        partner = _partner(shop, sequence, op, other)
        if partner >= 0:
            shift = place[partner] - (not is_behind) - place[op]
        for arc in range(signed(arcs.first[op]), signed(arcs.first[op + 1])):
            if shop.job[arcs.op[arc]] != job:
                earliest = max(earliest, signed(place[arcs.op[arc]]))
        earliest = target[op - first_op] = min(max(place[op] + shift, earliest), size - 1)
    arcs = shop.successors
    for op in range(first_op, last_op + 1):
        for arc in range(signed(arcs.first[op]), signed(arcs.first[op + 1])):
            if shop.job[arcs.op[arc]] != job and place[arcs.op[arc]] <= target[op - first_op]:
                return NONE
    first, last = min(target[0] + 1, signed(place[first_op])), max(earliest, signed(place[last_op]))
    open_stretch(sequence, first, last)
    free, placed = first, 0
    for old in range(first - 1, last + 1):
        if old >= first and shop.job[sequence.saved[0, unsigned(old)]] != job:
            sequence.order[unsigned(free)] = sequence.saved[0, unsigned(old)]
            free += 1
        while placed < count and target[placed] == old:
            sequence.order[unsigned(free)] = first_op + placed
            free, placed = free + 1, placed + 1
    return first, last
