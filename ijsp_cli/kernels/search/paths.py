"""Critical paths, in blocks of operations that stand back to back on a machine.

A path is traced backwards from an operation along the heads of one lane, with ties broken at
random. Only a move inside a block of that path can make the operation end earlier in that lane.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, by_type, inline, signed, unsigned
from ijsp_cli.kernels.rng import below
from ijsp_cli.kernels.search.graph import (
    AnyGraph,
    AnySide,
    ReleasedSide,
    Side,
    inside_of,
    through_exit,
)
from ijsp_cli.kernels.simd import end_at, slot


class Path(NamedTuple):
    ops: Array  # the last operation first
    block_ends: Array  # where each block ends in `ops`


def new_path(size: int) -> Path:
    return Path(*np.zeros((2, size + 1), np.uint32))


@inline
def _never(side: AnySide, op: int, end: int, free: int) -> bool:
    return False


@inline
def _released_later(side: ReleasedSide, op: int, end: int, free: int) -> bool:
    return end_at(side.release, op, end) > max(free, 0)


# Whether an operation waits for its release, and not for a job and a machine that are `free`.
waits_for_release = by_type({Side: _never, ReleasedSide: _released_later})


@inline
def last_critical(graph: AnyGraph, rng: Array, end: int, makespan: int) -> int:
    count = 0
    for index in range(len(graph.last_ops)):
        op = graph.spare[unsigned(count)] = graph.last_ops[index]
        count += end_at(graph.before.length, op, end) == makespan
    for index in range(len(graph.exits)):
        graph.spare[unsigned(count)] = inside_of(graph, graph.exits[index])
        count += slot(through_exit(graph, graph.exits[index]), end) == makespan
    return graph.spare[unsigned(below(rng, count))]


@inline
def trace(graph: AnyGraph, path: Path, rng: Array, end: int, op: int) -> int:
    """One random longest path to `op` in the `end` graph. Returns its number of blocks."""
    before, none = graph.before, len(graph.order)
    coins = below(rng, 2**30)  # for ties
    size = blocks = in_block = 0
    while op < none:
        path.ops[unsigned(size)] = op
        size += 1
        by_job, by_machine = before.job[op], before.machine[op]
        job_end = end_at(before.length, by_job, end) - (coins >> (size & 31) & 1)
        machine_end = end_at(before.length, by_machine, end)
        path.block_ends[unsigned(blocks)] = size
        if waits_for_release(before, op, end, max(job_end + 1, machine_end) - 1):
            return signed(blocks + 1)
        in_block = machine_end > job_end
        blocks += 1 - in_block
        op = by_machine if in_block else by_job
    return blocks + in_block
