"""A first schedule: no machine waits while an operation is ready for it."""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.heap import pop, push, size_of
from ijsp_cli.kernels.jit import Array, inline, kernel, signed
from ijsp_cli.kernels.shop import Shop, WideShop, fill
from ijsp_cli.kernels.simd import HI, LO


class Floor(NamedTuple):
    """Empty between calls."""

    first_row: Array
    queues: Array  # a heap of waiting operations for each machine, end to end
    running: Array  # a heap of ends by their time; in a wide shop, of releases too
    busy: Array
    booked: Array  # until when each machine has work


def new_floor(shop: Shop) -> Floor:
    machines = len(shop.load)
    first_row = np.concatenate([[0], np.cumsum(shop.load.astype(np.int64) + 1)])
    queues, running = (
        np.zeros((first_row[-1], 2), np.int64),
        np.zeros((machines + len(shop.first_op), 2), np.int64),
    )
    return Floor(
        first_row, queues, running, np.zeros(machines, np.bool_), np.zeros(machines, np.int64)
    )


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


@inline
def _work(shop: WideShop, option: int) -> int:
    return signed(shop.duration[option, LO]) + shop.duration[option, HI]


@inline
def _join_queue(
    shop: WideShop, floor: Floor, urgency: Array, option: Array, op: int, now: int, thrift: float
) -> None:
    if thrift >= 0:
        best = np.inf
        for each in range(signed(shop.first_option[op]), signed(shop.first_option[op + 1])):
            cost = max(floor.booked[shop.machine[each]], now) + (1 + thrift) * _work(shop, each)
            if cost < best:
                best, option[op] = cost, each
    machine = shop.machine[option[op]]
    floor.booked[machine] = max(floor.booked[machine], now) + _work(shop, option[op])
    push(floor.queues[floor.first_row[machine] :], -urgency[op], op)


@inline
def _start_next_wide(shop: WideShop, floor: Floor, option: Array, machine: int, now: int) -> None:
    queue = floor.queues[floor.first_row[machine] :]
    if not floor.busy[machine] and size_of(queue):
        _, op = pop(queue)
        floor.busy[machine] = True
        push(floor.running, 2 * (now + _work(shop, option[op])) + 1, op)


@inline
def _await_release(shop: WideShop, floor: Floor, op: int, now: int) -> None:
    """Keys are doubled, so that what arrives at a time is there before a machine comes free."""
    push(floor.running, 2 * max(now, signed(shop.release[op, LO]) + shop.release[op, HI]), op)


@kernel
def dispatch_wide(
    shop: WideShop, floor: Floor, urgency: Array, order: Array, option: Array, thrift: float
) -> None:
    """As `dispatch`. A ready operation joins the queue in which it would end first, counting its
    own work `thrift` times more. With a negative `thrift`, it keeps its `option`."""
    fill(floor.booked, 0)
    for op in shop.first_op[:-1]:
        _await_release(shop, floor, signed(op), signed(0))
    placed = 0
    while size_of(floor.running):
        key, op = pop(floor.running)
        now = key >> 1
        if key & 1:
            order[placed] = op
            placed += 1
            floor.busy[shop.machine[option[op]]] = False
            if op + 1 < shop.first_op[shop.job[op] + 1]:
                _await_release(shop, floor, op + 1, now)
        else:
            _join_queue(shop, floor, urgency, option, op, now, thrift)
        if key:
            _start_next_wide(shop, floor, option, signed(shop.machine[option[op]]), now)
        elif size_of(floor.running) == 0 or floor.running[1, 0]:  # all that starts at 0 is there
            for machine in range(len(shop.load)):
                _start_next_wide(shop, floor, option, machine, now)
