"""Executing a shop by priority, as a simulation of events.

Whenever machines are free and open and steps are ready, the pair with the highest priority starts,
then the next, until none is left. Of equal machines the step's preferred one wins. All that happens
at one moment is taken into account first, and a changeover begins when its step is taken.

A step that needs an operator also waits for one who is free and there. When their shared hours end,
the step pauses on its machine. The next free operator takes it over, before any new step starts.
A step also waits until all of its tools are free, and then keeps them to its end. Before a fixed
start it may have to give way, as `reservations.py` says.

Steps that have the same machines, resources, tools and family wait in one *queue*, a heap. So a
decision looks only at the top of a few queues, and an execution costs n log n for n steps.
`rules.py` does the same for priorities that change with time. A job whose durations are negative
does not come in that scenario.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.heap import pop, push, size_of
from ijsp_cli.kernels.jit import (
    Array,
    boolean,
    by_reference,
    inline,
    kernel,
    signed,
    step,
    unsigned,
)
from ijsp_cli.kernels.real.in_order import (
    Execution,
    Results,
    Scenarios,
    begin_execution,
    free_for,
    hold,
    keep_results,
    ready_for,
    resources_free,
    run_operation,
    take_releases,
    take_tools_in,
)
from ijsp_cli.kernels.real.reservations import Reservations, may_begin
from ijsp_cli.kernels.real.rules import Rule, best_by_rule, bound_until, renew_bounds
from ijsp_cli.kernels.real.tools import NOBODY, with_tools_free
from ijsp_cli.kernels.real_shop import Lists, RealShop, new_lists, option_on
from ijsp_cli.kernels.shop import fill
from ijsp_cli.kernels.timing import changeover_time, finish, next_open, open_until

_ENDS, _ARRIVES, _OPENS, _RESOURCES = range(4)
_FORBIDDEN = 2**31  # as a preference


@by_reference
class PriorityArrays(NamedTuple):
    """Two priorities for each operation. The higher goes first, and within a queue both must give
    the same sequence."""

    plain: Array
    with_changeover: Array


@by_reference
class FirstPeriod(NamedTuple):
    """What the shop follows until the next plan: a fixed sequence, other priorities, or neither."""

    until: float
    order: Array
    option: Array
    plain: Array
    with_changeover: Array


def first_period(
    until: float = 0,
    order: Sequence[int] = (),
    option: Sequence[int] = (),
    priorities: Sequence[Array] = (),
) -> FirstPeriod:
    sequence = np.array(order, np.uint32), np.array(option, np.uint32)
    return FirstPeriod(float(until), *sequence, *(priorities or np.zeros((2, 0))))


@by_reference
class Queues(NamedTuple):
    """Which queue each step joins, and which machines serve it. No execution changes this."""

    of_op: Array
    first_row: Array  # by queue: where its heap begins
    machines: Lists  # by queue
    served: Lists  # by machine: its queues
    preference: Array  # by option; the lower is preferred
    reservations: Reservations


@by_reference
class Simulation(NamedTuple):
    """The state of one execution."""

    waiting: Array  # the heaps of the queues, end to end
    bounds_until: Array  # by queue, under a rule
    by_release: Array  # the operations that wait for no other and have not started
    events: Array  # a heap of times
    unended: Array  # by operation: how many of its predecessors have not ended
    is_taken: Array  # by machine and by hours: it is busy, or an event will wake it
    is_behind: Array  # by machine: the next step of its fixed sequence is after the first period
    is_candidate: Array  # by machine: it is in `candidates`
    candidates: Array  # the machines that may be able to start something now
    paused: Array  # the operations whose attended work outlasts their operator's turn
    pause_begins: Array  # by operation, as is the next
    attended_left: Array  # with the changeover
    free_copies: Array  # by tool
    gave_way: Array  # one flag: a step that could have begun did not, for a fixed start
    counts: Array  # of the machines in `candidates`, of the operations started, and of `paused`


def new_queues(
    shop: RealShop, may_use: Array, preference: Array, reservations: Reservations
) -> Queues:
    first, machine, allowed = shop.first_option.tolist(), shop.machine.tolist(), may_use.tolist()
    ways = list(zip(machine, map(tuple, np.hstack([shop.holds, shop.tools]).tolist()), strict=True))
    keys: dict[tuple[frozenset[tuple[int, tuple[int, ...]]], int], int] = {}
    of_op = np.zeros(len(shop.job), np.uint32)
    for op, family in enumerate(shop.family.tolist()):
        own = frozenset(ways[o] for o in range(first[op], first[op + 1]) if allowed[o])
        of_op[op] = keys.setdefault((own, family), len(keys))
    pairs = sorted({(queue, each) for (own, _), queue in keys.items() for each, _ in own})
    queues, machines = np.array(pairs).T
    return Queues(
        of_op,
        np.concatenate([[0], np.cumsum(np.bincount(of_op) + 1)]).astype(np.uint32),
        new_lists(queues, machines, len(keys)),
        new_lists(machines, queues, len(shop.is_unlimited)),
        np.where(may_use, preference, _FORBIDDEN).astype(np.uint32),
        reservations,
    )


def new_simulation(shop: RealShop, queues: Queues) -> Simulation:
    size = len(shop.job)
    calendars = len(shop.hours)
    firsts = np.flatnonzero((np.diff(shop.predecessors.first) == 0) & ~shop.is_running)
    return Simulation(
        waiting=np.zeros((2 * size + 1, 2)),
        bounds_until=np.zeros(size),
        by_release=firsts[np.argsort(shop.release[firsts], kind="stable")].astype(np.uint32),
        events=np.zeros((3 * size + calendars + len(queues.reservations.moments) + 1, 2)),
        unended=np.zeros(size, np.uint32),
        is_taken=np.zeros(calendars + 1, np.bool_),
        is_behind=np.zeros(calendars + 1, np.bool_),
        is_candidate=np.zeros(calendars + 1, np.bool_),
        candidates=np.zeros(calendars, np.uint32),
        paused=np.zeros(size, np.uint32),
        pause_begins=np.zeros(size),
        attended_left=np.zeros(size),
        free_copies=np.zeros(len(shop.first_copy) - 1, np.int64),
        gave_way=np.zeros(1, np.bool_),
        counts=np.zeros(3, np.int64),
    )


@inline
def _add_candidate(state: Simulation, machine: int) -> None:
    if not (state.is_taken[machine] | state.is_candidate[machine]):
        state.is_candidate[machine], state.candidates[unsigned(state.counts[0])] = True, machine
        state.counts[0] += 1


@inline
def _arrive(
    queues: Queues, state: Simulation, priorities: PriorityArrays, rule: Rule, op: int
) -> None:
    queue = queues.of_op[op]
    key = (
        bound_until(rule, op, state.bounds_until[queue]) if len(rule.work) else priorities.plain[op]
    )
    push(state.waiting[queues.first_row[queue] :], -key, op)
    for arc in range(
        signed(queues.machines.first[queue]), signed(queues.machines.first[queue + 1])
    ):
        _add_candidate(state, queues.machines.items[unsigned(arc)])


@inline
def _take_out(heap: Array, row: int) -> None:
    while row > 1:  # as if it had the highest priority
        heap[row, 0], heap[row, 1] = heap[row // 2, 0], heap[row // 2, 1]
        row //= 2
    pop(heap)


@step
def _take_turn(
    shop: RealShop,
    state: Simulation,
    execution: Execution,
    op: int,
    option: int,
    now: float,
    durations: Array,
) -> None:
    """The option's operator does as much of the attended work as the hours allow. The step keeps
    the duration with which it began."""
    left, machine, first = state.attended_left[op], shop.machine[option], execution.option[op]
    attended, closing = (
        min(durations[first], shop.attended[first]),
        open_until(shop, shop.attended_hours[option], now),
    )
    until = min(closing, now + left)
    hold(shop, execution, op, option, now, until)
    push(state.events, until, 4 * len(shop.hours) + _RESOURCES)
    if execution.begun[op] < 0:
        execution.prepared[op], execution.released[op] = now + max(left - attended, 0), until
        if execution.prepared[op] < until or until >= now + left:
            execution.begun[op] = execution.prepared[op]
    end = np.inf
    if until < now + left:
        state.attended_left[op], state.pause_begins[op] = left - (until - now), until
        state.paused[unsigned(state.counts[2])] = op
        state.counts[2] += 1
    else:
        end = finish(shop, shop.unattended_hours[first], until, durations[first] - attended)
        push(state.events, end, 4 * signed(op) + _ENDS)
    execution.ends[op] = end
    execution.machine_free[machine] = 0 if shop.is_unlimited[machine] else end


@step
def _start(
    shop: RealShop,
    state: Simulation,
    execution: Execution,
    op: int,
    ready: float,
    now: float,
    durations: Array,
    may_change_hands: bool,
) -> None:
    option = execution.option[op]
    machine, is_staffed = (
        shop.machine[option],
        shop.resources > 0 and shop.holds[option, 0] < shop.resources,
    )
    execution.order[unsigned(state.counts[1])], execution.taken[op] = op, now
    state.counts[1] += 1
    state.is_taken[machine] = not shop.is_unlimited[machine]
    for tool in shop.tools[option]:
        if tool != NOBODY:
            state.free_copies[tool] -= 1
    if is_staffed and may_change_hands:
        changeover = changeover_time(shop, machine, execution.machine_family[machine], op)
        execution.changeover[op], execution.begun[op] = changeover, -1
        execution.machine_family[machine] = shop.family[op]
        state.attended_left[op] = changeover + min(durations[option], shop.attended[option])
        _take_turn(shop, state, execution, op, unsigned(option), now, durations)
        return
    end = run_operation(shop, execution, op, ready, now, durations[option])
    push(state.events, end, 4 * signed(op) + _ENDS)
    if is_staffed:
        push(
            state.events,
            execution.held_until[shop.holds[option, 0]],
            4 * len(shop.hours) + _RESOURCES,
        )


@inline
def _are_tools_free(shop: RealShop, state: Simulation, option: int) -> bool:
    need = 0
    for slot in range(shop.tools.shape[1]):
        tool = shop.tools[option, slot]
        need = need + 1 if slot and tool == shop.tools[option, slot - 1] else 1
        if tool != NOBODY and state.free_copies[tool] < need:
            return False
    return True


@inline
def _return_tools(shop: RealShop, state: Simulation, execution: Execution, op: int) -> None:
    tools = shop.tools[execution.option[op]]
    if not len(tools) or tools[0] == NOBODY:
        return
    for tool in tools:
        if tool != NOBODY:
            state.free_copies[tool] += 1
            execution.tools.last_holder[shop.first_copy[tool]] = op
    for machine in range(len(shop.is_unlimited)):
        _add_candidate(state, machine)


@inline
def _note_tool_holders(shop: RealShop, execution: Execution, op: int) -> None:
    """Who returned each of the step's tools last, which is what it may have waited for."""
    for slot in range(shop.tools.shape[1]):
        tool = shop.tools[execution.option[op], slot]
        last = NOBODY if tool == NOBODY else execution.tools.last_holder[shop.first_copy[tool]]
        execution.tools.holder_before[op, slot] = last


@step
def _staffed_option(
    shop: RealShop,
    queues: Queues,
    state: Simulation,
    execution: Execution,
    op: int,
    machine: int,
    now: float,
    has_begun: bool,
) -> int:
    """The preferred option on this machine whose resources and tools are free and there, or -1."""
    best, preference = signed(-1), signed(_FORBIDDEN)
    for option in range(signed(shop.first_option[op]), signed(shop.first_option[op + 1])):
        is_better = shop.machine[option] == machine and queues.preference[option] < preference
        is_possible = is_better and (has_begun or _are_tools_free(shop, state, option))
        if is_possible and resources_free(shop, execution, option) <= now:
            hours = signed(shop.attended_hours[option])
            opening = next_open(shop, hours, now)
            if opening <= now:
                if len(shop.fixed_op) and not has_begun:
                    before = execution.machine_family[machine]
                    changeover = changeover_time(shop, machine, before, op)
                    if not may_begin(shop, queues.reservations, op, option, changeover, now):
                        state.gave_way[0] = True
                        continue
                best, preference = option, signed(queues.preference[option])
            elif not state.is_taken[hours]:
                push(state.events, opening, 4 * hours + _RESOURCES)
                state.is_taken[hours] = True
    return best


@step
def _hand_over(
    shop: RealShop,
    queues: Queues,
    state: Simulation,
    execution: Execution,
    now: float,
    durations: Array,
) -> None:
    count, state.counts[2] = state.counts[2], 0
    for index in range(count):
        op, option = unsigned(state.paused[index]), signed(-1)
        if state.pause_begins[op] <= now:
            machine = shop.machine[execution.option[op]]
            option = _staffed_option(
                shop, queues, state, execution, op, machine, now, boolean(True)
            )
        if option >= 0:
            _take_turn(shop, state, execution, op, unsigned(option), now, durations)
        else:
            state.paused[unsigned(state.counts[2])] = op
            state.counts[2] += 1


@step
def _best_that_may_begin(
    shop: RealShop,
    queues: Queues,
    state: Simulation,
    execution: Execution,
    priorities: Array,
    heap: Array,
    machine: int,
    now: float,
) -> tuple[float, int, int]:
    """Its priority, its row and its option, or -1, in a queue whose top has given way."""
    best = -np.inf
    best_row = best_option = signed(-1)
    for row in range(1, size_of(heap) + 1):
        op = unsigned(heap[row, 1])
        if priorities[op] > best:
            option = _staffed_option(
                shop, queues, state, execution, op, machine, now, boolean(False)
            )
            if option >= 0:
                best, best_row, best_option = priorities[op], row, option
    return best, best_row, best_option


@inline
def _best_pair(
    shop: RealShop,
    queues: Queues,
    state: Simulation,
    execution: Execution,
    priorities: PriorityArrays,
    rule: Rule,
    now: float,
) -> tuple[int, int, int]:
    """A step, its option and its row in its queue; the row is 0 if nothing can start.

    Machines that cannot start anything are dropped from the candidates.
    """
    best, best_op, best_option, best_row, kept = -np.inf, unsigned(0), unsigned(0), 0, 0
    for index in range(state.counts[0]):
        machine, top, top_row = state.candidates[index], -np.inf, 0
        top_op = top_option = unsigned(0)
        first, stop = signed(queues.served.first[machine]), signed(queues.served.first[machine + 1])
        for arc in range(first, first if state.is_taken[machine] else stop):
            queue = queues.served.items[unsigned(arc)]
            heap = state.waiting[queues.first_row[queue] :]
            if not size_of(heap):
                continue
            op, row = unsigned(heap[1, 1]), 1
            changeover = changeover_time(shop, machine, execution.machine_family[machine], op)
            priority = priorities.with_changeover[op] if changeover else priorities.plain[op]
            if len(rule.work):
                state.bounds_until[queue] = renew_bounds(rule, heap, state.bounds_until[queue], now)
                priority, row = best_by_rule(shop, rule, heap, machine, changeover, now)
            if priority > top or not top_row:
                op = unsigned(heap[row, 1])
                option = signed(option_on(shop, op, machine))
                if shop.resources or shop.has_tools or len(shop.fixed_op):
                    state.gave_way[0] = False
                    option = _staffed_option(
                        shop, queues, state, execution, op, machine, now, boolean(False)
                    )
                    if option < 0 and state.gave_way[0]:
                        own = priorities.with_changeover if changeover else priorities.plain
                        lower, row, option = _best_that_may_begin(
                            shop, queues, state, execution, own, heap, machine, now
                        )
                        priority = min(priority, lower)
                        if option < 0 or (top_row and priority <= top):
                            continue
                        op = unsigned(heap[row, 1])
                if option >= 0:
                    top, top_op, top_option, top_row = priority, op, unsigned(option), row
        opening = next_open(shop, machine, now) if top_row else now
        if opening > now:
            push(state.events, opening, 4 * signed(machine) + _OPENS)
            state.is_taken[machine], top_row = True, 0
        if not top_row:
            state.is_candidate[machine] = False
            continue
        state.candidates[unsigned(kept)] = machine
        kept += 1
        is_preferred = queues.preference[top_option] < queues.preference[best_option]
        if top > best or not best_row or (top == best and is_preferred):
            best, best_op, best_option, best_row = top, top_op, top_option, top_row
    state.counts[0] = kept
    return best_op, best_option, best_row


@inline
def _start_as_told(
    shop: RealShop,
    queues: Queues,
    state: Simulation,
    execution: Execution,
    first: FirstPeriod,
    durations: Array,
) -> None:
    """Starts the running steps, and those of a fixed sequence that begin in the first period.
    They take the copies of their tools as those come free in this execution."""
    is_by_priority = not (len(first.order) or shop.has_overlaps)
    for op in shop.running:
        execution.option[op] = shop.first_option[op]
        take_tools_in(shop, execution, op, ready_for(shop, execution, op))
        overlapped = free_for(shop, execution, execution.option[op])
        overlapped = max(overlapped, ready_for(shop, execution, op))
        begin = 0.0 if is_by_priority else overlapped
        _start(shop, state, execution, unsigned(op), begin, begin, durations, is_by_priority)
        state.unended[op] += 1  # so it does not arrive again
    fill(state.is_behind, False)
    for op in first.order:
        if shop.is_running[op]:
            continue
        option = execution.option[op] = first.option[op]
        machine, free = shop.machine[option], free_for(shop, execution, option)
        ready = max(ready_for(shop, execution, op), queues.reservations.time_of_op[op])
        take_tools_in(shop, execution, op, ready)
        ready = with_tools_free(execution.tools, execution.ends, op, ready)
        if state.is_behind[machine] or max(ready, free) >= first.until:
            execution.ends[op], state.is_behind[machine] = np.inf, not shop.is_unlimited[machine]
        else:
            _start(shop, state, execution, unsigned(op), ready, free, durations, is_by_priority)
            state.unended[op] += 1


@inline
def _sort_again(queues: Queues, state: Simulation, priorities: PriorityArrays) -> None:
    for queue in range(len(queues.first_row) - 1):
        heap = state.waiting[queues.first_row[queue] :]
        size, heap[0, 0] = size_of(heap), 0
        for row in range(1, size + 1):
            op = unsigned(heap[row, 1])
            push(heap, -priorities.plain[op], op)


@inline
def _sort_by_release(ops: Array, release: Array) -> None:
    """By insertion, since few of them move from one scenario to the next."""
    for index in range(1, len(ops)):
        op = ops[index]
        place = index
        while place and release[ops[place - 1]] > release[op]:
            ops[place] = ops[place - 1]
            place -= 1
        ops[place] = op


@step
def simulate(
    shop: RealShop,
    queues: Queues,
    state: Simulation,
    execution: Execution,
    later: PriorityArrays,
    first: FirstPeriod,
    rule: Rule,
    durations: Array,
) -> None:
    """One execution, with a duration for each option."""
    begin_execution(shop, execution)
    fill(state.is_taken, False)
    fill(state.bounds_until[: len(queues.first_row) if len(rule.work) else 0], np.inf)
    state.counts[1] = state.counts[2] = 0
    for op in range(len(shop.job)):
        state.unended[op] = shop.predecessors.first[op + 1] - shop.predecessors.first[op]
        if durations[shop.first_option[op]] < 0:
            execution.order[unsigned(state.counts[1])] = op
            execution.option[op], execution.ends[op] = shop.first_option[op], 0
            state.counts[1] += 1
            state.unended[op] += 1
    for tool in range(len(state.free_copies)):
        state.free_copies[tool] = shop.first_copy[tool + 1] - shop.first_copy[tool]
    for moment in queues.reservations.moments:
        push(state.events, moment, 4 * len(shop.hours) + _RESOURCES)
    _start_as_told(shop, queues, state, execution, first, durations)
    fill(execution.tools.last_holder, NOBODY)
    is_first, begin = len(first.plain) > 0, first.until if len(first.order) else 0.0
    priorities = PriorityArrays(first.plain, first.with_changeover) if is_first else later
    events, released, firsts = state.events, 0, state.by_release
    while size_of(events) or released < len(firsts):
        now = execution.release[firsts[unsigned(released)]] if released < len(firsts) else np.inf
        now = max(min(now, events[1, 0]) if size_of(events) else now, begin)
        if is_first and now >= first.until:
            is_first, priorities = False, later
            _sort_again(queues, state, priorities)
        while released < len(firsts) and execution.release[firsts[unsigned(released)]] <= now:
            if not state.unended[firsts[unsigned(released)]]:
                _arrive(queues, state, priorities, rule, unsigned(firsts[unsigned(released)]))
            released += 1
        while size_of(events) and events[1, 0] <= now:
            event = signed(pop(events)[1])
            subject, kind = unsigned(event >> 2), event & 3
            if kind == _RESOURCES:  # one is free, or has come back
                state.is_taken[subject] = False
                for each in range(len(shop.is_unlimited)):
                    _add_candidate(state, each)
                continue
            if kind == _ARRIVES:
                _arrive(queues, state, priorities, rule, subject)
                continue
            machine = (
                unsigned(shop.machine[execution.option[subject]]) if kind == _ENDS else subject
            )
            is_free = not shop.is_unlimited[machine] and execution.machine_free[machine] <= now
            if kind == _OPENS or is_free:
                state.is_taken[machine] = False
                _add_candidate(state, machine)
            if kind == _OPENS:
                continue
            _return_tools(shop, state, execution, subject)
            arcs = shop.successors
            for arc in range(
                signed(arcs.first[subject]), signed(arcs.first[subject + unsigned(1)])
            ):
                follower = unsigned(arcs.op[unsigned(arc)])
                state.unended[follower] -= 1
                if state.unended[follower]:
                    continue
                ready = ready_for(shop, execution, follower)
                if ready > now:
                    push(events, ready, 4 * signed(follower) + _ARRIVES)
                else:
                    _arrive(queues, state, priorities, rule, follower)
        if state.counts[2]:
            _hand_over(shop, queues, state, execution, now, durations)
        while state.counts[0]:
            chosen, option, row = _best_pair(shop, queues, state, execution, priorities, rule, now)
            if row:
                _take_out(state.waiting[queues.first_row[queues.of_op[chosen]] :], row)
                execution.option[chosen] = option
                _note_tool_holders(shop, execution, chosen)
                _start(shop, state, execution, chosen, now, now, durations, row > 0)


@kernel
def execute_by_priority(
    shop: RealShop,
    queues: Queues,
    state: Simulation,
    execution: Execution,
    priorities: PriorityArrays,
    first: FirstPeriod,
    rule: Rule,
    scenarios: Scenarios,
    results: Results,
) -> None:
    """Each row of `priorities` is one candidate.

    The rows of the results go through the candidates in turn, and meanwhile once through the
    scenarios. `execution` is left with the last of them.
    """
    rows = len(results.job_ends)
    for row in range(rows):
        candidate = row % len(priorities.plain)
        scenario = row * len(scenarios.durations) // rows
        durations = scenarios.durations[scenario]
        if len(scenarios.releases) > 1 or not row:
            take_releases(execution, scenarios, scenario)
            _sort_by_release(state.by_release, execution.release)
        own = PriorityArrays(priorities.plain[candidate], priorities.with_changeover[candidate])
        simulate(shop, queues, state, execution, own, first, rule, durations)
        keep_results(shop, execution, durations, results, row)
