"""A schedule as a disjunctive graph, with the longest paths to and from each operation.

The path to an operation is its *head* and the path from it its *tail*, each in every lane. A move
relinks one operation, repairs the topological order between its old and new places, and brings the
heads and tails up to date. The test for cycles follows Balas and Vazacopoulos (1998).

Index N, one past the last operation, stands for "none"; its end and tail are always zero. In a
window of a larger graph, the indices after N stand for neighbours outside, whose lengths are fixed.
"""

from typing import Any, NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, by_reference, by_type, inline, signed, step, unsigned
from ijsp_cli.kernels.shop import AnyShop, ClassicalShop, FlexibleShop, copy, fill
from ijsp_cli.kernels.simd import HI, LO, Vector, later, slot, store, vector_at, zeros_for
from ijsp_cli.kernels.sorting import Sorter, new_sorter, sort_by_keys
from ijsp_cli.kernels.timing import end_time, ready_time


class Side(NamedTuple):
    """One direction of the graph. Heads and tails are mirror images, so they share their code."""

    job: Array  # the neighbour in the job on this side
    machine: Array  # the neighbour on the machine
    length: Array  # the longest path on this side, with the operation's own duration


class ReleasedSide(NamedTuple):
    """The side of the heads in a flexible shop."""

    job: Array
    machine: Array
    length: Array
    release: Array


@by_reference
class Graph(NamedTuple):
    before: Side  # length: when the operation ends
    after: Side  # length: from its start to the end of the schedule
    duration: Array  # by operation
    last_ops: Array  # by job
    order: Array  # topological
    place: Array  # the inverse of `order`
    carried: Array  # marks what moves along with a mover; all zero between moves
    spare: Array  # work space
    sorter: Sorter
    exits: Array  # of a window: the neighbours after it, each linked to one of its operations


@by_reference
class FlexibleGraph(NamedTuple):
    """The graph of a flexible shop. Fill `option` before `build`."""

    before: ReleasedSide
    after: Side
    duration: Array
    last_ops: Array
    order: Array
    place: Array
    carried: Array
    spare: Array
    sorter: Sorter
    exits: Array
    option: Array  # by operation
    machine: Array  # by operation; "none" is on no machine
    any_on: Array  # one of each machine's operations; if it is elsewhere, the machine is empty
    started: Array  # as in the shop


AnySide = Side | ReleasedSide
AnyGraph = Graph | FlexibleGraph


def new_graph(shop: AnyShop) -> Any:
    size = len(shop.job)
    last_ops = shop.first_op[1:] - 1
    job_before = np.arange(-1, size).astype(np.uint32)
    job_after = np.arange(1, size + 2, dtype=np.uint32)
    job_before[shop.first_op] = job_after[last_ops] = job_after[size] = size
    duration, heads, tails, release = (zeros_for(shop.duration, size + 1) for _ in range(4))
    duration[:size] = shop.duration[:size]
    graph = Graph(
        before=Side(job_before, np.zeros_like(job_before), heads),
        after=Side(job_after, np.zeros_like(job_after), tails),
        duration=duration,
        last_ops=last_ops,
        order=np.zeros(size, np.uint32),
        place=np.zeros(size, np.uint32),
        carried=np.zeros(size + 1, np.uint8),
        spare=np.zeros(max(size, len(shop.load)), np.uint32),
        sorter=new_sorter(size),
        exits=np.zeros(0, np.uint32),
    )
    if not isinstance(shop, FlexibleShop):
        return graph
    release[:size] = shop.release
    return FlexibleGraph(
        ReleasedSide(*graph.before, release),
        *graph[1:],
        option=shop.first_option[:-1].copy(),
        machine=np.full(size + 1, len(shop.load), np.uint32),
        started=shop.started,
        any_on=np.zeros(len(shop.load), np.uint32),
    )


@inline
def _through_job(side: AnySide, op: int) -> Vector:
    return vector_at(side.length, side.job[op])


@inline
def _through_job_or_release(side: ReleasedSide, op: int) -> Vector:
    return ready_time(vector_at(side.length, side.job[op]), vector_at(side.release, op))


# The longest path on that side of an operation that does not come through its machine.
via_job = by_type({Side: _through_job, ReleasedSide: _through_job_or_release})


@inline
def after_neighbour(side: AnySide, neighbour: int, op: int) -> Vector:
    """The longest path on that side of `op` through its machine, if `neighbour` stood beside it."""
    return vector_at(side.length, neighbour)


@inline
def via_machine(side: AnySide, op: int) -> Vector:
    return after_neighbour(side, side.machine[op], op)


@inline
def relax(graph: AnyGraph, side: AnySide, place: int) -> None:
    op = graph.order[unsigned(place)]
    duration = vector_at(graph.duration, op)
    store(side.length, op, end_time(via_job(side, op), via_machine(side, op), duration))


@inline
def update_paths(graph: AnyGraph, first: int, last: int) -> None:
    """Heads from place `first` on and tails from `last` back; no others can have changed."""
    heads, tails = len(graph.order) - first, last + 1
    # Each pass waits on its own stores, so the two together take little longer than one.
    for offset in range(min(heads, tails)):
        relax(graph, graph.before, first + offset)
        relax(graph, graph.after, last - offset)
    for offset in range(tails, heads):
        relax(graph, graph.before, first + offset)
    for offset in range(heads, tails):
        relax(graph, graph.after, last - offset)


@inline
def inside_of(graph: AnyGraph, outside: int) -> int:
    """The operation before an exit. Its other link is to none, which is higher."""
    return min(graph.before.job[outside], graph.before.machine[outside])


@inline
def through_exit(graph: AnyGraph, outside: int) -> Vector:
    head = vector_at(graph.before.length, inside_of(graph, outside))
    return head + vector_at(graph.after.length, outside)


@inline
def makespan_of(graph: AnyGraph) -> Vector:
    makespan = vector_at(graph.before.length, len(graph.order))
    for index in range(len(graph.last_ops)):
        makespan = later(makespan, vector_at(graph.before.length, graph.last_ops[index]))
    for index in range(len(graph.exits)):
        makespan = later(makespan, through_exit(graph, graph.exits[index]))
    return makespan


@step
def sort_by_time(graph: AnyGraph) -> None:
    """Any topological order is valid, but one by time keeps the repairs after a move short."""
    for place in range(len(graph.order)):
        op = graph.order[place]
        end = vector_at(graph.before.length, op)
        start = end - vector_at(graph.duration, op)
        graph.sorter.keys[place] = slot(start, LO) + slot(start, HI) + slot(end, LO) + slot(end, HI)
    sort_by_keys(graph.sorter, graph.order)
    for place in range(len(graph.order)):
        graph.place[graph.order[place]] = place


@inline
def _fixed_machine(shop: AnyShop, graph: AnyGraph, op: int) -> int:
    return shop.machine[op]


@inline
def _take_option(shop: FlexibleShop, graph: FlexibleGraph, op: int, option: int) -> None:
    graph.option[op], graph.machine[op] = option, shop.machine[option]
    graph.any_on[shop.machine[option]] = op
    store(graph.duration, op, vector_at(shop.duration, option))


@inline
def _chosen_machine(shop: FlexibleShop, graph: FlexibleGraph, op: int) -> int:
    _take_option(shop, graph, op, graph.option[op])
    return graph.machine[op]


_put_on_machine = by_type({ClassicalShop: _fixed_machine, FlexibleShop: _chosen_machine})


@step
def build(shop: AnyShop, graph: AnyGraph, order: Array) -> None:
    """Take the machine orders from a list of all operations that respects the jobs."""
    none = len(order)
    latest = graph.spare
    fill(latest, none)
    for op in order:
        machine = _put_on_machine(shop, graph, op)
        previous = latest[machine]
        graph.before.machine[op], graph.after.machine[op] = previous, none
        graph.after.machine[previous] = latest[machine] = op
    copy(order, graph.order)
    update_paths(graph, signed(0), none - 1)
    sort_by_time(graph)


@inline
def can_pass(graph: AnyGraph, ahead: AnySide, mover: int, target: int) -> bool:
    """Whether `mover` can surely go just past `target`, which lies on its `ahead` side.

    A cycle needs a path from the mover's job neighbour to the target, and that path would show
    in the lengths at both ends. The test is strict, so it holds with zero durations too.
    """
    neighbour = ahead.job[mover]
    beyond = vector_at(ahead.length, neighbour) - vector_at(graph.duration, neighbour)
    lead = vector_at(ahead.length, target) - beyond
    no_path = (slot(lead, LO) > 0) | (slot(lead, HI) > 0) | (neighbour >= len(graph.order))
    return no_path & (neighbour != target)


@inline
def _never(graph: AnyGraph, mover: int, target: int) -> bool:
    return False


@inline
def _one_has_started(graph: FlexibleGraph, mover: int, target: int) -> bool:
    return graph.started[mover] | graph.started[target]


_disturbs_running_work = by_type({Graph: _never, FlexibleGraph: _one_has_started})


@inline
def can_move(graph: AnyGraph, mover: int, target: int) -> bool:
    if _disturbs_running_work(graph, mover, target):
        return False
    if graph.place[mover] < graph.place[target]:
        return can_pass(graph, graph.after, mover, target)
    return can_pass(graph, graph.before, mover, target)


@inline
def _relink(behind: AnySide, ahead: AnySide, mover: int, target: int) -> None:
    left, right = behind.machine[mover], ahead.machine[mover]
    ahead.machine[left], behind.machine[right] = right, left
    right = ahead.machine[target]
    behind.machine[mover], ahead.machine[mover] = target, right
    ahead.machine[target] = behind.machine[right] = mover


@inline
def _repair_order(
    graph: AnyGraph, behind: AnySide, mover: int, target: int, direction: int
) -> None:
    """Between the two, the mover and all that depends on it are carried past the target."""
    start = free = signed(graph.place[mover])
    graph.carried[mover], graph.spare[0], count = 1, mover, 1
    for offset in range(1, (graph.place[target] - start) * direction + 1):
        op = graph.order[unsigned(start + offset * direction)]
        carried = graph.carried[behind.job[op]] | graph.carried[behind.machine[op]]
        graph.carried[op] = carried
        # Write both outcomes and advance only one: a branch here could not be predicted.
        graph.spare[unsigned(count)] = graph.order[unsigned(free)] = op
        graph.place[op] = free
        count += signed(carried)
        free += direction * (1 - signed(carried))
    for index in range(count):
        op = graph.spare[index]
        graph.order[unsigned(free)], graph.place[op], graph.carried[op] = op, free, 0
        free += direction


@inline
def move(graph: AnyGraph, mover: int, target: int) -> None:
    """Put `mover` just past `target` on their machine. `can_move` must hold."""
    start, end = signed(graph.place[mover]), signed(graph.place[target])
    if start < end:
        _relink(graph.before, graph.after, mover, target)
        _repair_order(graph, graph.before, mover, target, 1)
    else:
        _relink(graph.after, graph.before, mover, target)
        _repair_order(graph, graph.after, mover, target, -1)
    update_paths(graph, min(start, end), max(start, end))


@inline
def can_transfer(graph: FlexibleGraph, mover: int, leader: int, follower: int) -> bool:
    """Whether `mover` can surely go between two neighbours on another machine, or none."""
    none = len(graph.order)
    if graph.started[follower]:
        return False
    if leader != none and graph.place[leader] > graph.place[mover]:
        return can_pass(graph, graph.after, mover, leader)
    if follower != none and graph.place[follower] < graph.place[mover]:
        return can_pass(graph, graph.before, mover, follower)
    return True


@step
def transfer(
    shop: FlexibleShop, graph: FlexibleGraph, mover: int, option: int, leader: int, follower: int
) -> None:
    """Put `mover` on the machine of another option. `can_transfer` must hold."""
    before, after, none = graph.before, graph.after, len(graph.order)
    left, right = before.machine[mover], after.machine[mover]
    after.machine[left], before.machine[right] = right, left
    graph.any_on[graph.machine[mover]] = min(left, right)  # none is the highest
    before.machine[mover], after.machine[mover] = leader, follower
    after.machine[leader] = before.machine[follower] = mover
    _take_option(shop, graph, mover, option)
    start = end = signed(graph.place[mover])
    if leader != none and graph.place[leader] > start:
        end = signed(graph.place[leader])
        _repair_order(graph, before, mover, leader, 1)
    elif follower != none and graph.place[follower] < start:
        end = signed(graph.place[follower])
        _repair_order(graph, after, mover, follower, -1)
    update_paths(graph, min(start, end), max(start, end))
