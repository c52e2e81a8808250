"""A first schedule by a priority rule, in which no machine waits while work is ready for it.

The shop is simulated event by event at its midpoint durations, and each free machine takes the most
urgent operation in its queue. Such a schedule is called non-delay.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.heap import pop, push, size_of
from ijsp_cli.kernels.jit import Array, inline, kernel, signed
from ijsp_cli.kernels.shop import AnyShop, ClassicalShop, FlexibleShop, fill
from ijsp_cli.kernels.simd import HI, LO
from ijsp_cli.kernels.timing import end_time, ready_time


class DispatchState(NamedTuple):
    """Empty between calls."""

    first_row: Array  # of each machine's heap in `queues`
    queues: Array  # a heap of waiting operations for each machine, end to end
    running: Array  # a heap of ends by their time; in a flexible shop, of releases too
    busy: Array  # by machine
    booked: Array  # until when each machine has work


def new_dispatch_state(shop: ClassicalShop) -> DispatchState:
    machines = len(shop.load)
    first_row = np.concatenate([[0], np.cumsum(shop.load.astype(np.int64) + 1)])
    queues = np.zeros((first_row[-1], 2), np.int64)
    running = np.zeros((machines + len(shop.first_op), 2), np.int64)
    return DispatchState(
        first_row, queues, running, np.zeros(machines, np.bool_), np.zeros(machines, np.int64)
    )


@inline
def _work(shop: AnyShop, option: int) -> int:
    return signed(shop.duration[option, LO]) + shop.duration[option, HI]


@inline
def _enqueue(shop: ClassicalShop, state: DispatchState, urgency: Array, op: int) -> None:
    push(state.queues[state.first_row[shop.machine[op]] :], -urgency[op], op)


@inline
def _start_next(shop: ClassicalShop, state: DispatchState, machine: int, now: int) -> None:
    queue = state.queues[state.first_row[machine] :]
    if not state.busy[machine] and size_of(queue):
        _, op = pop(queue)
        state.busy[machine] = True
        push(state.running, end_time(now, now, _work(shop, op)), op)


@kernel
def dispatch(shop: ClassicalShop, state: DispatchState, urgency: Array, order: Array) -> None:
    """Fill `order`, at midpoint durations; a free machine takes its most urgent operation."""
    for op in shop.first_op[:-1]:
        _enqueue(shop, state, urgency, signed(op))
    for machine in range(len(shop.load)):
        _start_next(shop, state, machine, signed(0))
    for place in range(len(order)):
        now, op = pop(state.running)
        order[place] = op
        state.busy[shop.machine[op]] = False
        if op + 1 < shop.first_op[shop.job[op] + 1]:
            _enqueue(shop, state, urgency, op + 1)
            _start_next(shop, state, signed(shop.machine[op + 1]), now)
        _start_next(shop, state, signed(shop.machine[op]), now)


@inline
def _join_queue(
    shop: FlexibleShop,
    state: DispatchState,
    urgency: Array,
    option: Array,
    op: int,
    now: int,
    workload_weight: float,
) -> None:
    if workload_weight >= 0:
        best = np.inf
        for each in range(signed(shop.first_option[op]), signed(shop.first_option[op + 1])):
            cost = max(state.booked[shop.machine[each]], now) + (1 + workload_weight) * _work(
                shop, each
            )
            if cost < best:
                best, option[op] = cost, each
    machine = shop.machine[option[op]]
    state.booked[machine] = end_time(now, state.booked[machine], _work(shop, option[op]))
    push(state.queues[state.first_row[machine] :], -urgency[op], op)


@inline
def _start_next_flexible(
    shop: FlexibleShop, state: DispatchState, option: Array, machine: int, now: int
) -> None:
    queue = state.queues[state.first_row[machine] :]
    if not state.busy[machine] and size_of(queue):
        _, op = pop(queue)
        state.busy[machine] = True
        push(state.running, 2 * end_time(now, now, _work(shop, option[op])) + 1, op)


@inline
def _await_release(shop: FlexibleShop, state: DispatchState, op: int, now: int) -> None:
    """Keys are doubled, so that what arrives at a time is there before a machine comes free."""
    push(
        state.running, 2 * ready_time(now, signed(shop.release[op, LO]) + shop.release[op, HI]), op
    )


@kernel
def dispatch_flexible(
    shop: FlexibleShop,
    state: DispatchState,
    urgency: Array,
    order: Array,
    option: Array,
    workload_weight: float,
) -> None:
    """As `dispatch`. A ready operation joins the queue in which it would end first, counting its
    own work `workload_weight` times more. With a negative weight, it keeps its `option`."""
    fill(state.booked, 0)
    for op in shop.first_op[:-1]:
        _await_release(shop, state, signed(op), signed(0))
    placed = 0
    while size_of(state.running):
        key, op = pop(state.running)
        now = key >> 1
        if key & 1:
            order[placed] = op
            placed += 1
            state.busy[shop.machine[option[op]]] = False
            if op + 1 < shop.first_op[shop.job[op] + 1]:
                _await_release(shop, state, op + 1, now)
        else:
            _join_queue(shop, state, urgency, option, op, now, workload_weight)
        if key:
            _start_next_flexible(shop, state, option, signed(shop.machine[option[op]]), now)
        elif size_of(state.running) == 0 or state.running[1, 0]:  # all that starts at 0 is there
            for machine in range(len(shop.load)):
                _start_next_flexible(shop, state, option, machine, now)
