"""What the operations behind a window of the sequence would gain or lose by its changes.

One backward pass over the schedule gives each operation its slack, and the weight of the jobs that
wait for it. `annealing/rolling.py` turns those into due dates at the window's edge.
"""

from typing import NamedTuple

from ijsp_cli.kernels.jit import Array, by_reference, inline, kernel, signed, unsigned
from ijsp_cli.kernels.real.sequence import Sequence, prepared_for, ready_for
from ijsp_cli.kernels.real.tools import NOBODY
from ijsp_cli.kernels.real_shop import RealShop
from ijsp_cli.kernels.timing import passed_at


@by_reference
class Paths(NamedTuple):
    """For each node, what the paths that lead on from it mean for the jobs."""

    flow: Array  # the weight of the late jobs that it holds up
    slack: Array  # by how much it can be delayed at no cost
    stake: Array  # the weight of the jobs that a longer delay would hold up
    cause: Array  # the node that it waited for, or else itself


@inline
def _hand_back(paths: Paths, op: int, earlier: int, gap: float) -> None:
    if paths.slack[op] + gap <= paths.slack[earlier]:
        paths.slack[earlier] = paths.slack[op] + gap
        paths.stake[earlier] = max(paths.stake[earlier], paths.stake[op])
    if not gap:
        paths.cause[op] = earlier


@kernel
def pass_back(shop: RealShop, sequence: Sequence, lane: int, stop: int, paths: Paths) -> None:
    """Fills `paths` from the end back to the place `stop`. It arrives with the figures of each
    job's last operation."""
    ends, arcs = sequence.ends[lane], shop.predecessors
    for place in range(len(sequence.order) - 1, stop - 1, -1):
        op = sequence.order[place]
        prepared = prepared_for(shop, sequence, ends, op)
        start = max(ready_for(shop, sequence, lane, op), prepared)
        paths.cause[op], paths.stake[op] = op, max(paths.stake[op], paths.flow[op])
        _hand_back(paths, op, sequence.previous[op], start - prepared)
        for arc in range(signed(arcs.first[op]), signed(arcs.first[op + 1])):
            _hand_back(paths, op, arcs.op[arc], start - passed_at(arcs, ends, arc))
        for holder in sequence.tools.holder_before[op]:
            if holder != NOBODY:
                _hand_back(paths, op, unsigned(holder), start - ends[holder])
        if paths.cause[op] != op:
            paths.flow[paths.cause[op]] += paths.flow[op]
