"""A stretch of a large schedule as a graph of its own, in which a move is as cheap as it is small.

The stretch is a slice of the topological order. So no change inside it alters a head before it or a
tail after it, and those can stand as fixed lengths at its edges.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, inline, kernel, signed, unsigned
from ijsp_cli.kernels.search.graph import Graph, Side, relax, update_paths
from ijsp_cli.kernels.search.tabu import TabuMemory, TabuSettings, forget
from ijsp_cli.kernels.shop import ClassicalShop
from ijsp_cli.kernels.simd import store, vector_at, zeros_for
from ijsp_cli.kernels.sorting import new_sorter


class Boundary(NamedTuple):
    """How a window joins the whole graph."""

    ops: Array  # those of the whole shop, by their index in the window
    leader: Array  # by machine: its last operation before the window
    follower: Array  # by machine: its first operation after the window


def new_window(shop: ClassicalShop, size: int) -> tuple[Graph, Boundary]:
    edge = min(size, len(shop.first_op)) + min(size, len(shop.load))  # neighbours on one side
    nodes = size + 1 + 2 * edge
    links = np.full((2, 2, nodes), size, np.uint32)
    before, after = (Side(job, machine, zeros_for(shop.duration, nodes)) for job, machine in links)
    graph = Graph(
        before,
        after,
        duration=zeros_for(shop.duration, nodes),
        last_ops=np.zeros(0, np.uint32),
        order=np.zeros(size, np.uint32),
        place=np.zeros(size, np.uint32),
        carried=np.zeros(nodes, np.uint8),
        spare=np.zeros(nodes, np.uint32),
        sorter=new_sorter(size),
        exits=np.zeros(edge, np.uint32),
    )
    return graph, Boundary(np.zeros(size, np.uint32), *np.zeros((2, len(shop.load)), np.uint32))


@inline
def _inside(whole: Graph, op: int, first: int, size: int) -> int:
    """Its index in the window, or -1."""
    index = signed(whole.place[op]) - first if op < len(whole.order) else -1
    return index if 0 <= index < size else -1


@inline
def _add_outsider(window: Graph, node: int, side: Side, lengths: Array, op: int) -> None:
    window.before.job[node] = window.before.machine[node] = len(window.order)
    store(side.length, node, vector_at(lengths, op))


@kernel
def cut(
    shop: ClassicalShop,
    whole: Graph,
    first: int,
    window: Graph,
    boundary: Boundary,
    memory: TabuMemory,
) -> int:
    """Fill the window from place `first` on, and return how many exits it has.

    The heads before that place must be right, and the tails after the window.
    """
    size, columns = len(window.order), memory.banned_until.shape[1]
    node, exits = size, 0
    for index in range(size):
        op = boundary.ops[index] = whole.order[unsigned(first + index)]
        window.order[index] = window.place[index] = index
        store(window.duration, index, vector_at(whole.duration, op))
        memory.move_count[index] = memory.column[index] = 0
        for kind in range(4):
            is_after, is_machine = kind >> 1, kind & 1
            of_whole, ours = (
                (whole.after, window.after) if is_after else (whole.before, window.before)
            )
            neighbour = (of_whole.machine if is_machine else of_whole.job)[op]
            local = _inside(whole, neighbour, first, size)
            if local < 0:
                local = node = node + 1
                _add_outsider(window, node, ours, of_whole.length, neighbour)
                if is_machine:
                    (boundary.follower if is_after else boundary.leader)[shop.machine[op]] = (
                        neighbour
                    )
                if is_after:
                    (window.before.machine if is_machine else window.before.job)[node] = index
                    window.exits[exits] = node
                    exits += 1
            elif is_machine and not is_after:
                memory.column[index] = (memory.column[local] + 1) % columns
            (ours.machine if is_machine else ours.job)[index] = local
    update_paths(window, signed(0), size - 1)
    return exits


@kernel
def begin_window(window: Graph, memory: TabuMemory, settings: TabuSettings) -> None:
    forget(window, memory, settings)


@kernel
def paste(shop: ClassicalShop, whole: Graph, first: int, order: Array, boundary: Boundary) -> None:
    """Put the window's operations back in its `order`, and bring their heads up to date."""
    for index in range(len(order)):
        op, place = boundary.ops[order[index]], first + index
        machine = shop.machine[op]
        leader, follower = boundary.leader[machine], boundary.follower[machine]
        whole.before.machine[op], whole.after.machine[op] = leader, follower
        whole.after.machine[leader] = whole.before.machine[follower] = boundary.leader[machine] = op
        whole.order[unsigned(place)], whole.place[op] = op, place
        relax(whole, whole.before, place)
