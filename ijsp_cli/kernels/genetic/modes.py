"""The third lane of a fuzzy schedule. The decoder places operations at both ends of their
intervals, and this times the same sequence at their modes."""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.genetic.decoding import Decoder, write_back
from ijsp_cli.kernels.jit import Array, signed, step
from ijsp_cli.kernels.shop import AnyShop, fill
from ijsp_cli.kernels.simd import HI, LO


class Modes(NamedTuple):
    """In half ticks. All are empty under any other ranking."""

    duration: Array  # by option, as is the next
    release: Array
    due: Array  # by job, as is the next
    weight: Array
    free: Array  # work space: by job, and then by machine
    positions: Array


def new_modes(shop: AnyShop, *arrays: Array) -> Modes:
    times = (np.array(each, np.int64) for each in arrays or [()] * 4)
    free = np.zeros(len(shop.first_op) - 1 + len(shop.load), np.int64)
    return Modes(*times, free=free, positions=np.zeros_like(shop.job))  # type: ignore[misc]


@step
def add_modes(shop: AnyShop, decoder: Decoder, modes: Modes, genes: Array, values: Array) -> None:
    """Each pair of values (lo, hi) becomes (lo + hi, twice the value at the modes)."""
    jobs, free = len(modes.due), modes.free
    for position in range(len(genes)):
        modes.positions[position] = position
    write_back(shop, decoder, modes.positions)
    fill(free, 0)
    for position in modes.positions:
        job, option = genes[position], decoder.option[position]
        machine = jobs + signed(shop.machine[option])
        start = max(free[job], free[machine], modes.release[option])
        free[job] = free[machine] = start + modes.duration[option]
    makespan = tardiness = 0
    for job in range(jobs):
        makespan = max(makespan, free[job])
        tardiness += modes.weight[job] * max(free[job] - modes.due[job], 0)
    for first in range(0, len(values), 2):
        values[first + LO] += values[first + HI]
        values[first + HI] = makespan if first + 2 == len(values) else tardiness
