"""A schedule made elsewhere: each operation's machine, and its start or its position there."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from decimal import Decimal, InvalidOperation
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ijsp_cli.formats import dates
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.options.declared import DateOrder
from ijsp_cli.formats.sheets.plain import NamedCells, Plain, read_plain
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.wording import counted, listed

_ALIASES = {"start_lo": "start", "start_time": "start", "op": "operation", "step": "operation"}
_ALIASES |= {"job_id": "job", "machine_id": "machine", "operation_id": "operation"}
_ALIASES |= {"end_lo": "end", "end_time": "end"}
_TIMES = ("start", "start_hi", "end", "end_hi")  # the later ones order steps that share a start
_MOST_IN_A_CYCLE = 12


class _Entry(NamedTuple):
    row: NamedCells
    op: int
    option: int


def read_schedule(path: Path, instance: Instance, date_order: DateOrder | None) -> Schedule:
    """Only the order on each machine is taken; the times follow from it."""
    table = read_plain(
        path, ("job", "machine"), ("operation", "position", "operator", *_TIMES), _ALIASES
    )
    if not (columns := [column for column in ("position", "start") if column in table.columns]):
        raise InputError(f"{table.place}: no column 'start' or 'position' to give the order")
    entries = _entries(path, table.rows, instance)
    keys, *others = (_keys(table, column, date_order) for column in columns)
    has_all = [c for c in _TIMES[1:] if all(c in row.cells for row in table.rows)]
    tie_breaks = [_keys(table, column, date_order) for column in has_all]
    ranks = list(zip(keys, *tie_breaks, strict=True))
    queues: dict[int, list[int]] = defaultdict(list)
    for index in sorted(range(len(keys)), key=ranks.__getitem__):
        queues[int(instance.queue[entries[index].option])].append(index)
    for starts in others:
        neighbours = (pair for queue in queues.values() for pair in pairwise(queue))
        for early in [b for a, b in neighbours if starts[b] < starts[a]][:1]:
            warn(f"{entries[early].row.place}: start and position disagree; position is used")
    turns = [
        _turns([(ranks[index], entries[index]) for index in queue], instance, columns[0])
        for queue in queues.values()
    ]
    options = np.array([entry.option for entry in sorted(entries, key=lambda entry: entry.op)])
    has_operators = any("operator" in row.cells for row in table.rows)
    if has_operators and not instance.holds:
        warn(f"{table.place}: {instance.name} has no operators, so that column is not used")
    elif has_operators:
        options = np.array(
            [_with_operator(e, instance) for e in sorted(entries, key=lambda e: e.op)]
        )
    times = list(zip(others[0] if others else keys, *tie_breaks, strict=True))
    by_time = [entries[index].op for index in sorted(range(len(keys)), key=times.__getitem__)]
    order = np.array(_in_order(path, instance, turns, options, by_time))
    schedule = Schedule.of(instance, order, options)
    return schedule if has_operators else replace(schedule, operators=()).completed()


def _with_operator(entry: _Entry, instance: Instance) -> int:
    name, machine = entry.row.cells.get("operator"), instance.machine[entry.option]
    for option in instance.options_of(entry.op):
        if instance.machine[option] == machine and instance.operator_name(option) == name:
            return option
    cause = f"cannot be done there by {quoted(name)}" if name else "needs an operator"
    raise entry.row.error(f"{_named(instance, entry.op)} {cause}")


def _entries(path: Path, rows: list[NamedCells], instance: Instance) -> list[_Entry]:
    jobs = {name: job for job, name in enumerate(instance.job_names)}
    options: dict[tuple[int, str], list[int]] = defaultdict(list)
    for option, op in enumerate(instance.operation.tolist()):
        own = options[instance.job[op], instance.machine_names[instance.machine[option]]]
        if not own or instance.operation[own[-1]] != op:  # else it only has another operator
            own.append(option)
    # Steps without names may be numbered from 0 or from 1.
    is_from_one = not instance.operation_names and not any(
        row.cells.get("operation") == "0" for row in rows
    )
    entries: dict[int, _Entry] = {}
    for row in rows:
        job, machine, step = row.needed("job"), row.needed("machine"), row.cells.get("operation")
        if job not in jobs:
            raise row.error(f"{instance.name} has no job {quoted(job)}; {suggestion(job, jobs)}")
        if not (found := options.get((jobs[job], machine))):
            raise row.error(f"job {quoted(job)} has no operation on machine {quoted(machine)}")
        if step is not None:
            name = str(int(step) - 1) if is_from_one and step.isdecimal() else step
            named = [o for o in found if instance.operation_name(instance.operation[o]) == name]
            if named or instance.operation_names or step.isdecimal():
                found = named
        if len(found) != 1:
            what = f"{len(found)} operations" if found else f"no operation {quoted(step)}"
            hint = "; tell them apart in a column 'operation'" if found else ""
            raise row.error(f"job {quoted(job)} has {what} on machine {quoted(machine)}{hint}")
        op = int(instance.operation[found[0]])
        if op in entries:
            raise row.error(f"{_named(instance, op)} stands at {entries[op].row.place} already")
        entries[op] = _Entry(row, op, found[0])
    if missing := [op for op in range(instance.operation_count) if op not in entries]:
        first = listed([_named(instance, op) for op in missing[:3]])
        raise InputError(f"{path}: lacks {counted(len(missing), 'operation')}, such as {first}")
    return list(entries.values())


def _keys(table: Plain, column: str, date_order: DateOrder | None) -> list[Decimal]:
    cells = [row.needed(column) for row in table.rows]
    order = date_order or next(filter(None, map(dates.shown_order, cells)), None)
    is_dated = column in _TIMES and not cells[0].isdecimal() and dates.parse_moment(cells[0], order)
    if not is_dated:
        table.settle_decimals([column])
    keys = []
    for row in table.rows:
        cell = row.cells[column]
        try:
            if is_dated:
                since = dates.parse_option(cell, order) - datetime(1970, 1, 1)
                keys.append(Decimal(since.total_seconds()))
            elif (number := Decimal(cell)).is_finite():
                keys.append(number)
            else:
                raise InvalidOperation
        except InvalidOperation:
            raise row.error(f"{column} is {quoted(cell)}, which is not a number") from None
        except ValueError as error:
            raise row.error(f"{column}: {error}") from None
    return keys


def _turns(
    queue: list[tuple[tuple[Decimal, ...], _Entry]], instance: Instance, column: str
) -> list[list[int]]:
    """Operations that may take no time can share a start. Further times tell their order; without
    any they come first, in any order."""
    turns = []
    for _, sharing in groupby(queue, key=lambda pair: pair[0][0]):
        tied = list(sharing)
        lasting = [e for _, e in tied if column != "start" or instance.lo[e.option]]
        if len(lasting) > 1:
            both = " and ".join(_named(instance, entry.op) for entry in lasting[:2])
            raise lasting[1].row.error(f"{both} have the same {column} on their machine")
        instant = [pair for pair in tied if pair[1] not in lasting]
        for _, alike in groupby(instant, key=lambda pair: pair[0]):
            entries = [entry for _, entry in alike]
            if len(entries) > 1 and any(instance.hi[entry.option] for entry in entries):
                both = " and ".join(_named(instance, entry.op) for entry in entries[:2])
                warn(
                    f"{entries[1].row.place}: {both} start together on their machine, so their "
                    "order is a guess. A column 'position' would settle it"
                )
            turns.append([entry.op for entry in entries])
        turns += [[entry.op] for entry in lasting]
    return turns


def _in_order(
    path: Path,
    instance: Instance,
    queues: list[list[list[int]]],
    options: np.ndarray,
    by_time: list[int],
) -> list[int]:
    """As far as the machines and routes allow, the operators keep to `by_time`."""
    graph: TopologicalSorter[int] = TopologicalSorter()
    for op in range(instance.operation_count):
        graph.add(op)
    for before, op in zip(*(ops.tolist() for ops in instance.precedences), strict=True):
        graph.add(op, before)
    for earlier, later in (pair for queue in queues for pair in pairwise(queue)):
        for op in later:
            graph.add(op, *earlier)
    try:
        graph.prepare()
    except CycleError as error:
        machines = [instance.machine_names[machine] for machine in instance.machine[options]]
        cycle = [f"{_named(instance, op)} on {quoted(machines[op])}" for op in error.args[1]]
        if (more := len(cycle) - _MOST_IN_A_CYCLE) > 1:
            cycle[_MOST_IN_A_CYCLE - 1 : -1] = [f"{more} more"]
        raise InputError(
            f"{path}: the order has a cycle, so it cannot be executed. Each of these must end "
            f"before the next starts: {' -> '.join(cycle)}"
        ) from None
    place, order, ready = np.argsort(by_time).tolist(), [], list[tuple[int, int]]()
    while graph.is_active():
        for op in graph.get_ready():
            heappush(ready, (place[op], op))
        order.append(heappop(ready)[1])
        graph.done(order[-1])
    return order


def _named(instance: Instance, op: int) -> str:
    job = instance.job_names[instance.job[op]]
    return f"job {quoted(job)} operation {quoted(instance.operation_name(op))}"
