"""A first schedule: no machine waits while an operation is ready for it."""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.heap import pop, push, size_of
from ijsp_cli.kernels.jit import Array, inline, kernel, signed
from ijsp_cli.kernels.shop import Shop
from ijsp_cli.kernels.simd import HI, LO


class Floor(NamedTuple):
    """Empty between calls."""

    first_row: Array
    queues: Array  # a heap of waiting operations for each machine, end to end
    running: Array  # a heap by end time
    busy: Array


def new_floor(shop: Shop) -> Floor:
    machines = len(shop.load)
    first_row = np.concatenate([[0], np.cumsum(shop.load.astype(np.int64) + 1)])
    queues, running = np.zeros((first_row[-1], 2), np.int64), np.zeros((machines + 1, 2), np.int64)
    return Floor(first_row, queues, running, np.zeros(machines, np.bool_))


@inline
def _enqueue(shop: Shop, floor: Floor, urgency: Array, op: int) -> None:
    push(floor.queues[floor.first_row[shop.machine[op]] :], -urgency[op], op)


@inline
def _start_next(shop: Shop, floor: Floor, machine: int, now: int) -> None:
    queue = floor.queues[floor.first_row[machine] :]
    if not floor.busy[machine] and size_of(queue):
        _, op = pop(queue)
        floor.busy[machine] = True
        push(floor.running, now + shop.duration[op, LO] + shop.duration[op, HI], op)


@kernel
def dispatch(shop: Shop, floor: Floor, urgency: Array, order: Array) -> None:
    """Fill `order`, at midpoint durations; a free machine takes its most urgent operation."""
    for op in shop.first_op[:-1]:
        _enqueue(shop, floor, urgency, signed(op))
    for machine in range(len(shop.load)):
        _start_next(shop, floor, machine, signed(0))
    for place in range(len(order)):
        now, op = pop(floor.running)
        order[place] = op
        floor.busy[shop.machine[op]] = False
        if op + 1 < shop.first_op[shop.job[op] + 1]:
            _enqueue(shop, floor, urgency, op + 1)
            _start_next(shop, floor, signed(shop.machine[op + 1]), now)
        _start_next(shop, floor, signed(shop.machine[op]), now)
