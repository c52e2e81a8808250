"""A stable radix sort: no comparisons, so no mispredicted branches.

It orders operations by whole-number keys such as their start times, least significant digit first.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, step, unsigned
from ijsp_cli.kernels.shop import copy, fill

_MAX_DIGIT_BITS = 8


class Sorter(NamedTuple):
    keys: Array  # the caller fills these; none is negative
    spare_keys: Array
    spare_values: Array
    counts: Array


def new_sorter(size: int) -> Sorter:
    keys = np.zeros((2, size), np.int64)
    counts = np.zeros(2**_MAX_DIGIT_BITS, np.uint32)
    return Sorter(keys[0], keys[1], np.zeros(size, np.uint32), counts)


@step
def sort_by_keys(sorter: Sorter, values: Array) -> None:
    """Sort `values`, where `sorter.keys[i]` belongs to `values[i]`. The keys are used up."""
    size = len(values)
    all_bits = 0
    for index in range(size):
        all_bits |= sorter.keys[index]
    bits = 1
    while all_bits >> bits:
        bits += 1
    passes = (bits + _MAX_DIGIT_BITS - 1) // _MAX_DIGIT_BITS
    digit_bits = (bits + passes - 1) // passes
    mask = (1 << digit_bits) - 1
    counts = sorter.counts[: mask + 1]
    keys, new_keys = sorter.keys, sorter.spare_keys
    source, target = values, sorter.spare_values[:size]
    for _ in range(passes):
        fill(counts, 0)
        for index in range(size):
            counts[unsigned(keys[index] & mask)] += 1
        placed = 0
        for digit in range(len(counts)):
            placed, counts[digit] = placed + counts[digit], placed
        for index in range(size):
            key = keys[index]
            place = counts[unsigned(key & mask)]
            counts[unsigned(key & mask)] = place + 1
            new_keys[place] = key >> digit_bits
            target[place] = source[index]
        keys, new_keys, source, target = new_keys, keys, target, source
    if passes % 2:
        copy(source, values)
