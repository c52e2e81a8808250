"""From a chromosome (a permutation of jobs with repetition) to a schedule, and back.

The decoder of Díaz et al. (2020) puts each operation into the first gap on its machine that fits.
Each machine has a line of gaps: `opens` holds 0 and then the ends of its operations, `closes`
holds their starts and then "never". Both are sorted at both ends of the intervals, so a block of
gaps is tested at once, and an operation is entered with a minimum and a maximum, without a branch.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, by_reference, by_type, inline, kernel, signed, step
from ijsp_cli.kernels.shop import AnyShop, ClassicalShop, FlexibleShop, copy, fill, rank
from ijsp_cli.kernels.simd import (
    BLOCK,
    HI,
    LO,
    Vector,
    aligned_pairs,
    block_at,
    earlier,
    exceeding,
    later,
    lowest_bit,
    repeated,
    shifted,
    slot,
    store,
    vector_at,
    zeros_like,
)
from ijsp_cli.kernels.sorting import Sorter, new_sorter, sort_by_keys

_SHORT_LINE_BLOCKS = 4  # two bits a gap fill an int64
_EVEN_BITS = 0x5555555555555555


@by_reference
class Decoder(NamedTuple):
    inserts: bool  # False appends every operation
    short_blocks: int  # the blocks in every line, or 0 where lines are long and differ
    line: Array  # each machine's first row in `opens` and `closes`
    opens: Array
    closes: Array
    never: Array  # a pair of the largest time
    placed: Array  # operations on each machine so far
    next_op: Array  # by job
    job_free: Array  # when each job's latest operation ends
    start: Array  # by position in the chromosome last decoded, for write-back
    option: Array  # likewise
    sorter: Sorter


def new_decoder(shop: AnyShop, inserts: bool) -> Decoder:
    time = shop.duration.dtype
    blocks = -(-shop.load.astype(np.int64) // BLOCK)
    short_blocks = int(blocks.max()) if inserts and blocks.max() <= _SHORT_LINE_BLOCKS else 0
    line = np.concatenate([[0], np.cumsum(np.maximum(blocks, short_blocks) * BLOCK)])
    jobs = len(shop.first_op) - 1
    return Decoder(
        inserts=inserts,
        short_blocks=short_blocks,
        line=line.astype(np.uint32),
        opens=aligned_pairs(line[-1], time),
        closes=aligned_pairs(line[-1], time),
        never=np.full((1, 2), np.iinfo(time).max, time),
        placed=np.zeros(len(shop.load), np.uint32),
        next_op=np.zeros(jobs, np.uint32),
        job_free=np.zeros((jobs, 2), time),
        start=np.zeros((len(shop.job), 2), time),
        option=np.zeros_like(shop.job),
        sorter=new_sorter(len(shop.job)),
    )


@inline
def _too_short(decoder: Decoder, row: int, ready: Vector, duration: Vector) -> int:
    """Two bits for each gap of a block: whether the operation misfits at lo, and at hi."""
    room = block_at(decoder.closes, row) - later(block_at(decoder.opens, row), repeated(ready))
    return exceeding(repeated(duration), room)


@inline
def _first_fit(misfits: int) -> int:
    return lowest_bit(~(misfits | misfits >> 1) & _EVEN_BITS) >> 1


@inline
def _enter(times: Array, row: int, blocks: int, time: Vector) -> None:
    """Insert into sorted times: each place keeps its own, takes the new one, or its neighbour's."""
    new = repeated(time)
    before = zeros_like(new)
    for block in range(blocks):
        old = block_at(times, row + block * BLOCK)
        store(times, row + block * BLOCK, later(shifted(before, old), earlier(old, new)))
        before = old


@inline
def _start_in_short_line(
    decoder: Decoder, row: int, blocks: int, ready: Vector, duration: Vector
) -> Vector:
    misfits = 0
    for block in range(blocks):
        misfits |= _too_short(decoder, row + block * BLOCK, ready, duration) << 2 * BLOCK * block
    return later(ready, vector_at(decoder.opens, row + _first_fit(misfits)))


@inline
def _insert_in_short_line(
    decoder: Decoder, machine: int, blocks: int, ready: Vector, duration: Vector
) -> Vector:
    row = machine * blocks * BLOCK
    start = _start_in_short_line(decoder, row, blocks, ready, duration)
    _enter(decoder.closes, row, blocks, start)
    _enter(decoder.opens, row, blocks, start + duration)
    return start


@inline
def _start_in_long_line(
    decoder: Decoder, machine: int, ready: Vector, duration: Vector
) -> tuple[int, Vector]:
    """With the first row of the gap's block."""
    first = signed(decoder.line[machine])
    open_gap = first + decoder.placed[machine]
    row = open_gap - open_gap % BLOCK
    while row > first and not exceeding(ready + duration, vector_at(decoder.closes, row - 1)):
        row -= BLOCK
    gap = _first_fit(_too_short(decoder, row, ready, duration))
    while gap == BLOCK:
        row += BLOCK
        gap = _first_fit(_too_short(decoder, row, ready, duration))
    return row, later(ready, vector_at(decoder.opens, row + gap))


@inline
def _insert_in_long_line(decoder: Decoder, machine: int, ready: Vector, duration: Vector) -> Vector:
    row, start = _start_in_long_line(decoder, machine, ready, duration)
    open_gap = signed(decoder.line[machine]) + decoder.placed[machine]
    decoder.placed[machine] += 1
    blocks = (min(open_gap + 1, decoder.line[machine + 1] - 1) - row) // BLOCK + 1
    _enter(decoder.closes, row, blocks, start)
    _enter(decoder.opens, row, blocks, start + duration)
    return start


@step
def _clear(shop: AnyShop, decoder: Decoder) -> None:
    never = vector_at(decoder.never, 0)
    for row in range(0, len(decoder.opens), BLOCK):
        store(decoder.opens, row, repeated(never))
        store(decoder.closes, row, repeated(never))
    for machine in range(len(shop.load)):
        store(decoder.opens, decoder.line[machine], zeros_like(never))
    for job in range(len(decoder.job_free)):
        store(decoder.job_free, job, zeros_like(never))
    fill(decoder.placed, 0)
    copy(shop.first_op[:-1], decoder.next_op)


@inline
def _only_option(
    shop: AnyShop, decoder: Decoder, op: int, job_free: Vector, blocks: int
) -> tuple[int, Vector]:
    return op, job_free


@inline
def _earliest_option(
    shop: FlexibleShop, decoder: Decoder, op: int, job_free: Vector, blocks: int
) -> tuple[int, Vector]:
    """The machine on which it ends first; of equal ones, the quickest."""
    ready = later(job_free, vector_at(shop.release, op))
    first, stop = signed(shop.first_option[op]), signed(shop.first_option[op + 1])
    chosen, best = first, (2**62, 0, 0, 0)
    for option in range(first, stop if stop > first + 1 else first):
        machine, duration = shop.machine[option], vector_at(shop.duration, option)
        if blocks:
            start = _start_in_short_line(decoder, machine * blocks * BLOCK, blocks, ready, duration)
        elif decoder.inserts:
            start = _start_in_long_line(decoder, machine, ready, duration)[1]
        else:
            start = later(ready, vector_at(decoder.opens, decoder.line[machine]))
        lo, hi = slot(start + duration, LO), slot(start + duration, HI)
        key = rank(shop, lo, hi)
        standing = key[0], key[1], lo + hi, slot(duration, LO) + slot(duration, HI)
        if standing < best:
            chosen, best = option, standing
    return chosen, ready


_option_and_ready = by_type({ClassicalShop: _only_option, FlexibleShop: _earliest_option})


@inline
def _place(shop: AnyShop, decoder: Decoder, genes: Array, position: int, blocks: int) -> None:
    job = genes[position]
    op = decoder.next_op[job]
    decoder.next_op[job] = op + 1
    option, ready = _option_and_ready(shop, decoder, op, vector_at(decoder.job_free, job), blocks)
    machine, duration = shop.machine[option], vector_at(shop.duration, option)
    if blocks:
        start = _insert_in_short_line(decoder, machine, blocks, ready, duration)
    elif decoder.inserts:
        start = _insert_in_long_line(decoder, machine, ready, duration)
    else:  # appending needs only the machine's last gap
        start = later(ready, vector_at(decoder.opens, decoder.line[machine]))
        store(decoder.opens, decoder.line[machine], start + duration)
    store(decoder.job_free, job, start + duration)
    store(decoder.start, position, start)
    decoder.option[position] = option


@step
def decode(shop: AnyShop, decoder: Decoder, genes: Array) -> None:
    """Put each operation into the first gap in which it fits at both ends."""
    _clear(shop, decoder)
    for position in range(len(genes)):
        _place(shop, decoder, genes, position, decoder.short_blocks)


@inline
def _place_twins(
    shop: AnyShop, decoders: tuple[Decoder, Decoder], twins: Array, blocks: int
) -> None:
    first, second = twins[0], twins[1]
    for position in range(len(first)):
        _place(shop, decoders[0], first, position, blocks)
        _place(shop, decoders[1], second, position, blocks)


@step
def decode_twins(shop: AnyShop, decoders: tuple[Decoder, Decoder], twins: Array) -> None:
    """Each placing waits for the one before it, so two chromosomes in turn cost less than twice."""
    _clear(shop, decoders[0])
    _clear(shop, decoders[1])
    blocks = decoders[0].short_blocks
    # Given a constant, the compiler unrolls the loops over a line. These two cover 9 to 24 jobs.
    if blocks == 2:
        _place_twins(shop, decoders, twins, signed(2))
    elif blocks == 3:
        _place_twins(shop, decoders, twins, signed(3))
    else:
        _place_twins(shop, decoders, twins, blocks)


@inline
def _measure_makespan(shop: AnyShop, decoder: Decoder, values: Array) -> None:
    makespan = vector_at(decoder.job_free, 0)
    for job in range(1, len(decoder.job_free)):
        makespan = later(makespan, vector_at(decoder.job_free, job))
    values[LO], values[HI] = slot(makespan, LO), slot(makespan, HI)


@inline
def _measure_both(shop: FlexibleShop, decoder: Decoder, values: Array) -> None:
    _measure_makespan(shop, decoder, values[2:])
    values[LO] = values[HI] = 0
    for job in range(len(decoder.job_free)):
        for end in (LO, HI):
            late = signed(decoder.job_free[job, end]) - shop.due[job, end]
            values[end] += shop.job_weight[job] * max(late, 0)


measure = by_type({ClassicalShop: _measure_makespan, FlexibleShop: _measure_both})


@step
def write_back(shop: AnyShop, decoder: Decoder, genes: Array) -> None:
    """Reorder decoded genes by start time, so that appending them gives the same schedule.
    Anything else with an entry for each position is reordered alike."""
    for position in range(len(genes)):
        start = vector_at(decoder.start, position)
        # An operation of no length goes before one that starts with it and takes time.
        takes_time = slot(vector_at(shop.duration, decoder.option[position]), HI) > 0
        decoder.sorter.keys[position] = 2 * (slot(start, LO) + slot(start, HI)) + takes_time
    sort_by_keys(decoder.sorter, genes)


@kernel
def to_sequence(shop: AnyShop, decoder: Decoder, genes: Array) -> None:
    decode(shop, decoder, genes)
    write_back(shop, decoder, genes)
