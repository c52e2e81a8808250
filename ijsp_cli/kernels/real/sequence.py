"""A real shop's schedule as a list of all operations, which a search changes and times.

The list is a topological order, and each machine's operations are linked in a ring through a node
of its own. A change rearranges one stretch of the list. Only the ends from that stretch on are
computed again, and only as far as they differ. The change can then be kept or undone.

Other resources and tools need no rings: each serves its operations in the order of the list.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, by_reference, inline, kernel, signed, step, unsigned
from ijsp_cli.kernels.objectives import COLUMNS, START_DELAY, add_job
from ijsp_cli.kernels.real.tools import (
    NOBODY,
    ToolTurns,
    copy_turns,
    find_last_tool_holders,
    new_tool_turns,
    take_tools,
    with_tools_free,
)
from ijsp_cli.kernels.real_shop import RealShop
from ijsp_cli.kernels.shop import copy, fill
from ijsp_cli.kernels.timing import changeover_time, ends_in, prepared_at, ready_in


class Window(NamedTuple):
    """The places whose operations may move. Nothing behind them is timed again."""

    first: int
    stop: int


class Exits(NamedTuple):
    """The operations whose ends count. Without a window they are the last ones of the jobs."""

    op: Array
    weight: Array
    wait: Array
    dues: Array  # a row for each lane


@by_reference
class Sequence(NamedTuple):
    """A schedule under search. Its nodes are the operations, and after them one for each queue,
    which is the sequence of one machine."""

    order: Array
    place: Array  # by node; -1 for a queue's
    option: Array  # by operation
    previous: Array  # by node, in its ring
    following: Array
    family: Array  # by node; a queue's is what its machine is set up for at the start
    changeover: Array  # by operation
    queue_node: Array  # by option
    holder_before: Array  # by operation and slot: where in `ends` its resource was last let go of
    last_holder: Array  # the same by resource, as work space
    has_like_operators: bool  # then a change gives each operation behind it the one that fits best
    released: int  # `ends[released + op]` is when it lets go of its resources; 0 if there are none
    tools: ToolTurns  # given out in the first lane
    saved_tools: ToolTurns
    shares_out_copies: bool  # of a tool, so that the order of the whole list counts
    window: Window
    exits: Exits
    durations: Array  # a row for each lane, as have the next four
    releases: Array
    ends: Array  # by node, and see `released`
    tails: Array  # by node: the work that must follow it, without closed hours
    values: Array
    saved: Array  # a row each for the stretch's order and options before the change, and for the
    # options before `retime`
    saved_ends: Array  # by lane, and as `ends` but by place
    saved_values: Array
    leader: Array  # by node of a queue: its last node before the stretch
    follower: Array  # likewise, its first node after the stretch
    latest: Array  # likewise, the node that was last linked
    touched: Array  # the nodes of the queues in the stretch; the first entry counts them
    is_touched: Array


def new_sequence(shop: RealShop, queue: Array, durations: Array, dues: Array) -> Sequence:
    """Every lane has the shop's releases, until its row of `releases` is changed."""
    size = len(shop.job)
    lanes = len(durations)
    nodes = size + int(queue.max()) + 1
    family = np.zeros(nodes, np.uint32)
    family[:size] = shop.family
    family[size + queue] = shop.machine_family[shop.machine]
    released = nodes if shop.resources else 0
    ends = np.zeros((lanes, max(nodes, released + size)))
    return Sequence(
        order=np.zeros(size, np.uint32),
        place=np.full(nodes, -1, np.int32),
        option=shop.first_option[:-1].copy(),
        previous=np.zeros(nodes, np.uint32),
        following=np.zeros(nodes, np.uint32),
        family=family,
        changeover=np.zeros(size),
        queue_node=(size + queue).astype(np.uint32),
        holder_before=np.zeros((size, shop.holds.shape[1]), np.uint32),
        last_holder=np.zeros(shop.resources + 1, np.uint32),
        has_like_operators=False,
        released=released,
        tools=new_tool_turns(shop),
        saved_tools=new_tool_turns(shop),
        shares_out_copies=bool((np.diff(shop.first_copy) > 1).any()),
        window=Window(len(shop.front), size),
        exits=Exits(shop.last_op, shop.job_weight, shop.last_wait, dues),
        durations=durations,
        releases=np.tile(shop.release, (lanes, 1)),
        ends=ends,
        tails=np.zeros_like(ends),
        values=np.zeros((lanes, COLUMNS + 1)),
        saved=np.zeros((3, size), np.uint32),
        saved_ends=np.zeros_like(ends),
        saved_values=np.zeros((lanes, COLUMNS + 1)),
        leader=np.zeros(nodes, np.uint32),
        follower=np.zeros(nodes, np.uint32),
        latest=np.zeros(nodes, np.uint32),
        touched=np.zeros(nodes + 1, np.uint32),
        is_touched=np.zeros(nodes, np.bool_),
    )


@inline
def queue_of(sequence: Sequence, op: int) -> int:
    return sequence.queue_node[sequence.option[op]]


@inline
def is_movable(sequence: Sequence, place: int, other: int) -> bool:
    return sequence.window.first <= min(place, other) and max(place, other) < sequence.window.stop


@inline
def touch(sequence: Sequence, node: int, leader: int, follower: int) -> None:
    """Note between which nodes the stretch lies in a queue."""
    if not sequence.is_touched[node]:
        sequence.is_touched[node], sequence.leader[node] = True, leader
        sequence.touched[0] += 1
        sequence.touched[sequence.touched[0]] = node
    sequence.follower[node] = follower


@inline
def open_stretch(sequence: Sequence, first: int, last: int) -> None:
    """Saves the places from `first` to `last`, before they are rearranged."""
    for index in range(1, sequence.touched[0] + 1):
        sequence.is_touched[sequence.touched[index]] = False
    sequence.touched[0] = 0
    for place in range(first, last + 1):
        op = sequence.saved[0, unsigned(place)] = sequence.order[unsigned(place)]
        sequence.saved[1, unsigned(place)] = sequence.option[op]
        touch(sequence, queue_of(sequence, op), sequence.previous[op], sequence.following[op])


@inline
def _link(shop: RealShop, sequence: Sequence, previous: int, node: int) -> float:
    """Links two nodes of a queue, and returns by how much the changeover before `node` grows."""
    if sequence.previous[node] == previous:  # as most are; a change never moves both elsewhere
        return 0.0
    sequence.following[previous], sequence.previous[node] = node, previous
    if node >= len(sequence.order):
        return 0.0
    machine, before = shop.machine[sequence.option[node]], sequence.changeover[node]
    sequence.changeover[node] = changeover_time(shop, machine, sequence.family[previous], node)
    return sequence.changeover[node] - before


@inline
def _hold(shop: RealShop, sequence: Sequence, op: int) -> None:
    for slot in range(shop.holds.shape[1]):
        resource = shop.holds[sequence.option[op], slot]
        sequence.holder_before[op, slot] = sequence.last_holder[resource]
        if resource < shop.resources:
            sequence.last_holder[resource] = sequence.released + op


@step
def find_last_holders(shop: RealShop, sequence: Sequence, stop: int) -> None:
    """Of each resource, before the place `stop`."""
    nobody, missing = len(sequence.order), shop.resources  # a queue's node, which always ends at 0
    fill(sequence.last_holder, nobody)
    for place in range(stop - 1, -1, -1):
        op = sequence.order[unsigned(place)]
        for slot in range(shop.holds.shape[1]):
            resource = shop.holds[sequence.option[op], slot]
            if resource < shop.resources and sequence.last_holder[resource] == nobody:
                sequence.last_holder[resource] = sequence.released + op
                missing -= 1
        if not missing:
            return


@step
def resources_done(shop: RealShop, sequence: Sequence, lane: int) -> float:
    """On average, with the copies of the tools. Their last holders must be those of the end."""
    total = 0.0
    for resource in range(shop.resources):
        total += sequence.ends[lane, sequence.last_holder[resource]]
    for holder in sequence.tools.last_holder:
        total += 0.0 if holder == NOBODY else sequence.ends[lane, holder]
    return total / (shop.resources + len(sequence.tools.last_holder))


@inline
def _take_like_operator(
    shop: RealShop, sequence: Sequence, ends: Array, op: int, start: float
) -> None:
    """The one who became free last before the start, or else the first to become free."""
    best, best_misfit = 0, np.inf
    for operator in range(shop.resources):
        free = ends[sequence.last_holder[operator]]
        misfit = free if free > start else -free
        if misfit < best_misfit:
            best, best_misfit = operator, misfit
    sequence.option[op] += best - signed(shop.holds[sequence.option[op], 0])


@step
def relink(shop: RealShop, sequence: Sequence, first: int, last: int) -> tuple[int, float]:
    """Links the queues again after a stretch is rearranged. Returns the last place whose links have
    changed, and by how much all changeovers have grown."""
    touched, reach, growth = sequence.touched[1 : sequence.touched[0] + 1], last, 0.0
    for node in touched:
        sequence.latest[node] = sequence.leader[node]
    for place in range(first, last + 1):
        op = sequence.order[unsigned(place)]
        node, sequence.place[op] = queue_of(sequence, op), place
        growth += _link(shop, sequence, sequence.latest[node], op)
        sequence.latest[node] = op
    for node in touched:
        growth += _link(shop, sequence, sequence.latest[node], sequence.follower[node])
        reach = max(reach, signed(sequence.place[sequence.follower[node]]))
    is_shared = shop.resources > 0 or shop.tools.shape[1] > 0
    return len(sequence.order) - 1 if is_shared else reach, growth


@inline
def restore_stretch(shop: RealShop, sequence: Sequence, first: int, last: int, stop: int) -> None:
    """The first lane was timed up to the place `stop`."""
    for place in range(first, last + 1):
        op = sequence.order[unsigned(place)] = sequence.saved[0, unsigned(place)]
        sequence.option[op] = sequence.saved[1, unsigned(place)]
    relink(shop, sequence, first, last)
    if shop.resources:
        find_last_holders(shop, sequence, first)
        for op in sequence.order[first:stop]:
            _hold(shop, sequence, op)


@inline
def blocker_of(sequence: Sequence, ends: Array, op: int) -> int:
    """The entry in `ends` of the machine or the resource that is free last."""
    blocker = sequence.previous[op]
    for slot in range(sequence.holder_before.shape[1]):
        if ends[sequence.holder_before[op, slot]] > ends[blocker]:
            blocker = sequence.holder_before[op, slot]
    return blocker


@inline
def prepared_for(shop: RealShop, sequence: Sequence, ends: Array, op: int) -> float:
    free = ends[blocker_of(sequence, ends, op)]
    return prepared_at(shop, sequence.option[op], free, sequence.changeover[op])


@inline
def ready_for(shop: RealShop, sequence: Sequence, lane: int, op: int) -> float:
    ends = sequence.ends[lane]
    ready = ready_in(shop, sequence.releases[lane], ends, unsigned(op))
    return with_tools_free(sequence.tools, ends, unsigned(op), ready)


@step
def _end_behind_window(shop: RealShop, sequence: Sequence, lane: int, op: int) -> float:
    ends, option = sequence.ends[lane], sequence.option[op]
    ready = ready_for(shop, sequence, lane, op)
    prepared = prepared_for(shop, sequence, ends, op)
    return ends_in(shop, op, option, ready, prepared, sequence.durations[lane, option])[0]


@inline
def exit_time(shop: RealShop, sequence: Sequence, lane: int, index: int) -> float:
    op = unsigned(sequence.exits.op[index])
    end = sequence.ends[lane, op]
    if sequence.place[op] >= sequence.window.stop:
        end = _end_behind_window(shop, sequence, lane, op)
    return end + sequence.exits.wait[index]


@step
def retime(
    shop: RealShop, sequence: Sequence, lane: int, first: int, last: int, reach: int, limit: float
) -> tuple[int, bool]:
    """Bring a lane's ends and values up to date, unless its makespan would surely pass `limit`.

    The stretch ends at `last`, and links have changed up to `reach`. Returns the place before which
    it stopped, and whether it got through.
    """
    durations = sequence.durations[lane]
    releases = sequence.releases[lane]
    ends = sequence.ends[lane]
    tails = sequence.tails[lane]
    saved = sequence.saved_ends[lane]
    arcs = shop.successors
    place = first
    final = sequence.window.stop - 1
    links = lane == 0 and shop.resources > 0
    if links:
        find_last_holders(shop, sequence, first)
    gives_out_tools = lane == 0 and shop.tools.shape[1] > 0
    if gives_out_tools:
        find_last_tool_holders(sequence.tools, sequence.order, first)
    while place <= min(reach, final):
        op = unsigned(sequence.order[unsigned(place)])
        ready = ready_in(shop, releases, ends, op)
        before = ends[op]
        if gives_out_tools:
            copy_turns(sequence.tools, sequence.saved_tools, op)
            needed_at = max(ready, ends[sequence.previous[op]])
            take_tools(shop, sequence.tools, ends, op, unsigned(sequence.option[op]), needed_at)
        ready = with_tools_free(sequence.tools, ends, op, ready)
        if links:
            sequence.saved[2, unsigned(place)] = sequence.option[op]
            if sequence.has_like_operators:
                _take_like_operator(
                    shop, sequence, ends, op, max(ready, ends[sequence.previous[op]])
                )
            _hold(shop, sequence, op)
        option, prepared = sequence.option[op], prepared_for(shop, sequence, ends, op)
        end, released = ends_in(shop, op, option, ready, prepared, durations[option])
        ends[op], saved[unsigned(place)] = end, before
        if sequence.released:
            saved[sequence.released + place] = ends[sequence.released + signed(op)]
            ends[sequence.released + signed(op)] = released
        place += 1
        if place > last + 1 and end + tails[op] > limit:  # past the stretch, tails still hold
            return place, False
        if end != before and reach < final:
            reach = max(reach, signed(sequence.place[sequence.following[op]]))
            for arc in range(signed(arcs.first[op]), signed(arcs.first[op + unsigned(1)])):
                reach = max(reach, signed(sequence.place[arcs.op[unsigned(arc)]]))
    values = sequence.values[lane]
    fill(values, 0)
    for index in range(len(sequence.exits.op)):
        end = exit_time(shop, sequence, lane, index)
        add_job(values, end, sequence.exits.dues[lane, index], sequence.exits.weight[index])
    for index in range(len(shop.fixed_op)):
        # A pause within the step counts as a delay too, but no change can alter that part.
        fixed = shop.fixed_op[index]
        start = ends[fixed] - durations[sequence.option[fixed]]
        values[START_DELAY] += max(start - shop.fixed_time[index], 0.0)
    return place, True


@step
def restore_ends(sequence: Sequence, lane: int, first: int, stop: int) -> None:
    """Undoes `retime`. It must be called while the list is still in its changed order."""
    for place in range(first, stop):
        op = sequence.order[unsigned(place)]
        sequence.ends[lane, op] = sequence.saved_ends[lane, unsigned(place)]
        if not lane:
            copy_turns(sequence.saved_tools, sequence.tools, op)
        if sequence.released:
            saved = sequence.saved_ends[lane, sequence.released + place]
            sequence.ends[lane, sequence.released + signed(op)] = saved
            if not lane:
                sequence.option[op] = sequence.saved[2, unsigned(place)]
    copy(sequence.saved_values[lane], sequence.values[lane])


@inline
def tail_along_arcs(
    shop: RealShop, sequence: Sequence, durations: Array, tails: Array, op: int
) -> float:
    """The work that must follow an operation, apart from that on its own machine."""
    arcs = shop.successors
    first = signed(arcs.first[op])
    stop = signed(arcs.first[op + unsigned(1)])
    tail = shop.last_wait[shop.job[op]] if first == stop else 0.0
    for arc in range(first, stop):
        other = arcs.op[unsigned(arc)]
        tail = max(tail, durations[sequence.option[other]] + tails[other] + arcs.lag[unsigned(arc)])
    return tail


@step
def update_tails(shop: RealShop, sequence: Sequence, last: int) -> None:
    """Computes the tails again, from the place `last` back to the window's first."""
    size = len(sequence.order)
    for lane in range(len(sequence.tails)):
        tails = sequence.tails[lane]
        durations = sequence.durations[lane]
        for place in range(last, sequence.window.first - 1, -1):
            op = unsigned(sequence.order[unsigned(place)])
            tail = tail_along_arcs(shop, sequence, durations, tails, op)
            other = sequence.following[op]
            if other < size:
                work = sequence.changeover[other] + durations[sequence.option[other]]
                tail = max(tail, work + tails[other])
            tails[op] = tail


@inline
def _time_of(sequence: Sequence, op: int) -> float:
    """Like operators and copies are given out in the list's order, which works best by starts."""
    if sequence.has_like_operators or sequence.shares_out_copies:
        return sequence.ends[0, op] - sequence.durations[0, sequence.option[op]]
    return sequence.ends[0, sequence.released + signed(op)]


@step
def sort_by_time(sequence: Sequence) -> None:
    """That keeps the stretches of later changes short."""
    order, (front, stop) = sequence.order, sequence.window
    for index in range(front, stop):
        op, place, time = order[index], index, _time_of(sequence, order[index])
        while place > front and _time_of(sequence, order[unsigned(place - 1)]) > time:
            order[unsigned(place)] = order[unsigned(place - 1)]
            place -= 1
        order[unsigned(place)] = op
    for place in range(front, stop):
        sequence.place[order[place]] = place


@kernel
def load(shop: RealShop, sequence: Sequence) -> None:
    """Link and time the list and the options as they stand, in every lane."""
    last = len(sequence.order) - 1
    fill(sequence.previous, len(sequence.place))  # no node, so that every link is made anew
    open_stretch(sequence, signed(0), signed(-1))
    for node in range(last + 1, len(sequence.place)):
        touch(sequence, node, node, node)
    relink(shop, sequence, signed(0), last)
    for lane in range(len(sequence.ends)):
        retime(shop, sequence, lane, signed(0), last, last, np.inf)
        copy(sequence.values[lane], sequence.saved_values[lane])
    update_tails(shop, sequence, last)
