"""A first schedule that is shaped as a whole: jobs and machines agree on times within a horizon.

The jobs keep their steps in order, and the machines keep their operations apart. Each side in turn
takes the times nearest to the other's, and what they still disagree on builds up in a multiplier.
This is the alternating direction method of multipliers. On a problem that is not convex it promises
nothing, so it only gives the order from which a search starts.
"""

from typing import NamedTuple

from ijsp_cli.kernels.jit import Array, inline, kernel, signed, unsigned

_MEMORY, _RESPONSE = 0.995, 0.3  # of the multiplier: to itself, and to a disagreement
_MOST_PLACES = 64  # that an operation moves in one round, which keeps a round linear


class Packing(NamedTuple):
    by_job: Array  # all operations, job by job
    job_ends: Array  # where each job's begin and end in that list
    by_machine: Array  # the same, in the machines' present orders
    machine_ends: Array
    work: Array  # this and the next five go by operation
    weight: Array  # how hard it is to shift: above 0
    middles: Array  # the middle of its time, as the jobs would have it
    machine_middles: Array  # as the machines would
    multiplier: Array  # the scaled dual variable
    wanted: Array  # the time to which one side is projected
    pools: Array  # rows of a weighted sum, a weight, and where the pool ends


@inline
def _line_up(packing: Packing, ops: Array, horizon: float, middles: Array) -> None:
    """The least-squares times at which `ops` follow one another, by pooling adjacent violators."""
    pools, count, done = packing.pools, 0, 0.0
    for index in range(len(ops)):
        op = ops[index]
        weight, work = packing.weight[op], packing.work[op]
        total = (packing.wanted[op] - work / 2 - done) * weight
        done += work
        while (
            count
            and pools[unsigned(count - 1), 0] * weight >= total * pools[unsigned(count - 1), 1]
        ):
            count -= 1
            total, weight = total + pools[unsigned(count), 0], weight + pools[unsigned(count), 1]
        at = unsigned(count)
        pools[at, 0], pools[at, 1], pools[at, 2] = total, weight, index + 1
        count += 1
    slack, done, first = max(horizon - done, 0.0), 0.0, 0
    for pool in range(count):
        idle, stop = min(max(pools[pool, 0] / pools[pool, 1], 0.0), slack), signed(pools[pool, 2])
        for index in range(first, stop):
            op = ops[unsigned(index)]
            middles[op] = idle + done + packing.work[op] / 2
            done += packing.work[op]
        first = stop


@inline
def _sort(ops: Array, keys: Array) -> None:
    for index in range(1, len(ops)):
        op, place = ops[index], index
        while place > max(index - _MOST_PLACES, 0) and keys[ops[unsigned(place - 1)]] > keys[op]:
            ops[unsigned(place)] = ops[unsigned(place - 1)]
            place -= 1
        ops[unsigned(place)] = op


@kernel
def iterate(packing: Packing, horizon: float, rounds: int) -> float:
    """Returns how far apart the two sides are after the last round, on average."""
    size, apart = len(packing.work), 0.0
    for _ in range(rounds):
        for op in range(size):
            packing.wanted[op] = packing.middles[op] + packing.multiplier[op]
        for machine in range(len(packing.machine_ends) - 1):
            ops = packing.by_machine[
                packing.machine_ends[machine] : packing.machine_ends[machine + 1]
            ]
            _sort(ops, packing.wanted)
            _line_up(packing, ops, horizon, packing.machine_middles)
        for op in range(size):
            packing.wanted[op] = packing.machine_middles[op] - packing.multiplier[op]
        for job in range(len(packing.job_ends) - 1):
            ops = packing.by_job[packing.job_ends[job] : packing.job_ends[job + 1]]
            _line_up(packing, ops, horizon, packing.middles)
        apart = 0.0
        for op in range(size):
            gap = packing.middles[op] - packing.machine_middles[op]
            packing.multiplier[op] = _MEMORY * packing.multiplier[op] + _RESPONSE * gap
            apart += abs(gap)
    return apart / size
