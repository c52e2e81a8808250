"""One execution of a real shop, and executing a schedule in which each machine keeps its sequence.

Both kinds of execution fill the same record. The critical operations are found from that record, by
going backwards from the end of all work.
"""

from typing import NamedTuple

import numpy as np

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
from ijsp_cli.kernels.real.tools import (
    NOBODY,
    ToolTurns,
    new_tool_turns,
    take_tools,
    with_tools_free,
)
from ijsp_cli.kernels.real_shop import RealShop
from ijsp_cli.kernels.shop import copy, fill
from ijsp_cli.kernels.timing import (
    changeover_time,
    ends_in,
    job_end,
    next_open,
    prepared_at,
    ready_in,
    start_in,
)

TURN = "op", "resource", "begin", "end"
_TURNS_PER_STEP = 8  # on average, with those of later shifts; any more are not recorded


class Scenarios(NamedTuple):
    """Both have a row for each scenario."""

    durations: Array  # by option, or in a fixed sequence also by operation
    releases: Array  # by operation; one row serves all scenarios


@by_reference
class Execution(NamedTuple):
    """What happened in one execution."""

    order: Array  # the operations as they were started
    option: Array  # by operation, as are the next seven
    release: Array
    taken: Array  # when its changeover could begin
    changeover: Array
    prepared: Array  # when its changeover was over
    ends: Array
    begun: Array  # when its work began, where it may change hands; else -1, and `start_in` tells
    released: Array  # when its first operator let go of it
    machine_free: Array  # by machine, as is the next
    machine_family: Array
    held_until: Array  # by resource; the last entry stands for none, and stays 0
    tools: ToolTurns  # under priorities, each tool's last holder stands for all of its copies
    turns: Array  # at attended work, as in `TURN`; the first row counts them


@by_reference
class Results(NamedTuple):
    """What is kept of many executions, with a row for each. `starts` and `ends` may be empty, and
    only the first two are then kept."""

    job_ends: Array
    start_delay: Array  # of all fixed starts together
    starts: Array
    ends: Array
    critical: Array  # one row: in how many scenarios each operation was critical
    work: Array  # one row: each machine's work and changeovers in all scenarios
    latest_end: Array  # work space, by operation, then by machine and by resource


def new_execution(shop: RealShop) -> Execution:
    size = len(shop.job)
    machines = len(shop.is_unlimited)
    turns = _TURNS_PER_STEP * size + 1000 if shop.resources else 0
    return Execution(
        order=np.zeros(size, np.uint32),
        option=np.zeros(size, np.uint32),
        release=shop.release.copy(),
        taken=np.zeros(size),
        changeover=np.zeros(size),
        prepared=np.zeros(size),
        ends=np.zeros(size),
        begun=np.full(size, -1.0),
        released=np.zeros(size),
        machine_free=np.zeros(machines),
        machine_family=np.zeros(machines, np.uint32),
        held_until=np.zeros(shop.resources + 1),
        tools=new_tool_turns(shop),
        turns=np.zeros((1 + turns, len(TURN))),
    )


def new_scenarios(shop: RealShop, durations: Array, releases: Array | None) -> Scenarios:
    """Without `releases`, every scenario has the shop's."""
    if releases is None:
        return Scenarios(durations, shop.release[None])
    return Scenarios(durations, np.ascontiguousarray(releases, float))


def new_results(shop: RealShop, scenarios: int, keeps_operations: bool) -> Results:
    size, machines = len(shop.job), len(shop.is_unlimited)
    starts, ends = np.zeros((2, scenarios if keeps_operations else 0, size))
    job_ends = np.zeros((scenarios, len(shop.last_op)))
    return Results(
        job_ends=job_ends,
        start_delay=np.zeros(scenarios),
        starts=starts,
        ends=ends,
        critical=np.zeros(size),
        work=np.zeros(machines),
        latest_end=np.zeros(size + machines + shop.resources),
    )


@inline
def ready_for(shop: RealShop, execution: Execution, op: int) -> float:
    return ready_in(shop, execution.release, execution.ends, unsigned(op))


@step
def take_tools_in(shop: RealShop, execution: Execution, op: int, ready: float) -> None:
    option = unsigned(execution.option[op])
    needed_at = max(ready, execution.machine_free[shop.machine[option]])
    take_tools(shop, execution.tools, execution.ends, unsigned(op), option, needed_at)


@inline
def take_releases(execution: Execution, scenarios: Scenarios, scenario: int) -> None:
    if len(scenarios.releases) > 1 or not scenario:
        copy(scenarios.releases[scenario], execution.release)


@inline
def begin_execution(shop: RealShop, execution: Execution) -> None:
    fill(execution.machine_free, 0)
    fill(execution.held_until, 0)
    fill(execution.tools.last_holder, NOBODY)
    execution.turns[0, 0] = 0
    copy(shop.machine_family, execution.machine_family)


@inline
def resources_free(shop: RealShop, execution: Execution, option: int) -> float:
    free = 0.0
    for slot in range(shop.holds.shape[1]):
        free = max(free, execution.held_until[shop.holds[option, slot]])
    return free


@inline
def free_for(shop: RealShop, execution: Execution, option: int) -> float:
    """When the option's machine and its resources have done their earlier work."""
    return max(
        execution.machine_free[shop.machine[option]], resources_free(shop, execution, option)
    )


@inline
def hold(
    shop: RealShop,
    execution: Execution,
    op: int,
    option: int,
    begin: float,
    end: float,
) -> None:
    """The option's resources take a turn at the operation."""
    for slot in range(shop.holds.shape[1]):
        resource, row = shop.holds[option, slot], signed(execution.turns[0, 0]) + 1
        if resource < shop.resources:
            execution.held_until[resource] = max(execution.held_until[resource], end)
        if resource < shop.resources and row < len(execution.turns):
            turn, execution.turns[0, 0] = execution.turns[row], row
            turn[0], turn[1], turn[2], turn[3] = op, resource, begin, end


@inline
def run_operation(
    shop: RealShop, execution: Execution, op: int, ready: float, free: float, duration: float
) -> float:
    """Times an operation whose changeover may begin at `free`, and returns its end."""
    option = execution.option[op]
    machine = shop.machine[option]
    changeover = changeover_time(shop, machine, execution.machine_family[machine], op)
    execution.changeover[op] = changeover
    prepared = execution.prepared[op] = prepared_at(shop, option, free, changeover)
    end, released = ends_in(shop, op, option, ready, prepared, duration)
    execution.ends[op] = end
    if shop.resources:
        begin = 0.0 if shop.is_running[op] else free if changeover else max(free, ready)
        hold(shop, execution, op, option, begin, released)
        execution.begun[op], execution.released[op] = -1, released
    if not shop.is_unlimited[machine]:
        execution.machine_free[machine], execution.machine_family[machine] = end, shop.family[op]
    return end


@inline
def duration_of(execution: Execution, durations: Array, op: int) -> float:
    """`durations` has one for each option, or only one for each operation."""
    return durations[
        signed(op) if len(durations) == len(execution.ends) else signed(execution.option[op])
    ]


@step
def _start_of(shop: RealShop, execution: Execution, op: int, duration: float) -> float:
    if execution.begun[op] >= 0:
        return execution.begun[op]
    ready = with_tools_free(execution.tools, execution.ends, op, ready_for(shop, execution, op))
    return start_in(shop, op, execution.option[op], ready, execution.prepared[op], duration)


@step
def keep_results(
    shop: RealShop, execution: Execution, durations: Array, results: Results, scenario: int
) -> None:
    ends, makespan = execution.ends, 0.0
    for job in range(len(shop.last_op)):
        results.job_ends[scenario, job] = job_end(shop, ends, job)
        makespan = max(makespan, results.job_ends[scenario, job])
    for index in range(len(shop.fixed_op)):
        op = shop.fixed_op[index]
        start = _start_of(shop, execution, op, duration_of(execution, durations, op))
        results.start_delay[scenario] += max(start - shop.fixed_time[index], 0.0)
    if not len(results.ends):
        return
    latest, size, tolerance = results.latest_end, len(ends), 1e-11 * makespan
    fill(latest, np.inf)
    machines = len(shop.is_unlimited)
    for place in range(size - 1, -1, -1):
        op = execution.order[place]
        machine, duration = (
            shop.machine[execution.option[op]],
            duration_of(execution, durations, op),
        )
        if duration < 0:  # its job does not come
            results.starts[scenario, op] = results.ends[scenario, op] = np.nan
            continue
        start = _start_of(shop, execution, op, duration)
        own_hours = shop.unattended_hours[execution.option[op]]
        # Work that needs its operator only for the changeover still needs an open machine.
        results.starts[scenario, op] = next_open(shop, own_hours, start) if duration else start
        results.ends[scenario, op] = ends[op]
        results.work[machine] += execution.changeover[op] + duration
        # Each entry of `latest` is the last end that would not delay a critical successor.
        job = shop.job[op]
        is_last = op == shop.last_op[job] and job_end(shop, ends, job) >= makespan - tolerance
        is_critical = is_last or ends[op] >= min(latest[op], makespan) - tolerance
        is_critical |= ends[op] >= latest[size + machine] - tolerance
        operator = shop.holds[execution.option[op], 0] if shop.resources else shop.resources
        is_staffed = operator < shop.resources
        if is_staffed:
            is_critical |= execution.released[op] >= latest[size + machines + operator] - tolerance
        results.critical[op] += is_critical
        waits_for_machine = is_critical and execution.prepared[op] >= start - tolerance
        is_held = waits_for_machine and not shop.is_unlimited[machine]
        latest[size + machine] = execution.taken[op] if is_held else np.inf
        if is_staffed:
            latest[size + machines + operator] = (
                execution.taken[op] if waits_for_machine else np.inf
            )
        for holder in execution.tools.holder_before[op]:
            if is_critical and holder != NOBODY:
                latest[holder] = min(latest[holder], start)
        arcs = shop.predecessors
        for arc in range(signed(arcs.first[op]), signed(arcs.first[op + 1]) if is_critical else 0):
            latest[arcs.op[arc]] = min(latest[arcs.op[arc]], start - arcs.lag[arc])


@step
def _execute(shop: RealShop, execution: Execution, durations: Array, gives_out_tools: bool) -> None:
    begin_execution(shop, execution)
    for op in execution.order:
        option = execution.option[op]
        ready = ready_for(shop, execution, op)
        if gives_out_tools:
            take_tools_in(shop, execution, op, ready)
        free = execution.taken[op] = free_for(shop, execution, option)
        ready = with_tools_free(execution.tools, execution.ends, op, ready)
        run_operation(shop, execution, op, ready, free, duration_of(execution, durations, op))


@kernel
def execute_in_order(
    shop: RealShop, execution: Execution, scenarios: Scenarios, results: Results
) -> None:
    """`execution` holds the order and the options."""
    if shop.tools.shape[1]:
        copy(shop.release, execution.release)
        _execute(shop, execution, shop.midpoint, boolean(True))
    for scenario in range(len(scenarios.durations)):
        durations = scenarios.durations[scenario]
        take_releases(execution, scenarios, scenario)
        _execute(shop, execution, durations, boolean(False))
        keep_results(shop, execution, durations, results, scenario)
