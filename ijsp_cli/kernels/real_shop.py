"""A real shop as the kernels receive it: with closed hours, changeovers, waits and assemblies.

It is the third kind of shop, beside those in `shop.py`. One compilation serves every combination of
its constraints. Times are float64 ticks, which hold whole numbers and scenarios alike, and
durations are passed beside the shop, one lane at a time.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, by_reference, inline, unsigned
from ijsp_cli.model.hours import OpenHours
from ijsp_cli.model.parts import Integers
from ijsp_cli.model.shop_data import ShopData

_BUCKETS_PER_SPAN = 3
_HOURS = np.dtype(
    [
        ("stop", np.int64),  # one past its last span; 0 for a machine that is always open
        ("repeated", np.int64),  # the first span of those that come again
        ("first_bucket", np.int64),
        ("buckets_per_tick", np.float64),
        ("repeat", np.float64),
        ("period", np.float64),
    ],
    align=True,
)


class Lists(NamedTuple):
    """A list of numbers for each owner: `items[first[owner] : first[owner + 1]]`."""

    first: Array
    items: Array


class Precedences(NamedTuple):
    """The arcs at one side of each operation: those from `first[op]` to `first[op + 1] - 1`."""

    first: Array
    op: Array  # by arc: the operation at its other end
    lag: Array


@by_reference
class RealShop(NamedTuple):
    job: Array  # by operation, as are the next four
    release: Array  # unless a lane or a scenario has its own
    is_running: Array
    family: Array
    changeover_column: Array  # its family, or for a running step the last column, which is all 0
    predecessors: Precedences
    successors: Precedences
    running: Array  # the operations that have started
    front: Array  # those, and then the frozen ones
    fixed_op: Array  # by fixed start, as is the next
    fixed_time: Array
    last_op: Array  # by job, as are the next two
    last_wait: Array
    job_weight: Array
    first_option: Array
    machine: Array  # by option, as are the next seven
    midpoint: Array  # of its duration
    holds: Array  # a row of resources, filled up with `resources`; without any, it has no columns
    attended: Array  # the most work for which they are held
    changeover_hours: Array  # its row in `hours`, as are the next two
    attended_hours: Array
    unattended_hours: Array
    tools: Array  # a row with a tool for each copy that it holds, filled up with -1
    first_copy: Array  # by tool; one that is never scarce has none
    resources: int
    has_overlaps: bool  # among running steps, on a machine or in a job
    has_tools: bool
    has_ranges: bool
    is_unlimited: Array  # by machine, as are the next two
    machine_family: Array
    changeover_row: Array  # where its table begins in `changeover`, counted in rows
    hours: Array  # records that say where the spans are: of each machine, then of others
    changeover: Array  # a row for each table and family before, a column for the family after
    opens: Array  # by span
    closes: Array
    bucket_span: Array  # for equal stretches of time: the first span that closes after each begins


def real_shop(instance: ShopData, parts: int = 1) -> RealShop:
    """The instance as the kernels take it, with each tick divided into `parts`."""
    size = instance.operation_count
    machines = len(instance.machine_names)
    earlier, later, lag = instance.arcs
    tables = instance.changeover_matrices
    changeovers = instance.changeovers
    fixed = instance.fixed_starts
    options = len(instance.machine)
    resources = len(instance.operator_names)
    holds = np.full(
        (options, max(map(len, instance.holds.values()), default=0)), resources, np.uint32
    )
    attended = np.where(instance.operator < 0, np.inf, instance.attended_limits(parts))
    staffed = instance.attended_hours(parts)
    kinds_of_work = staffed, instance.with_tools(staffed, parts), instance.with_tools({}, parts)
    distinct = dict.fromkeys(hours for kind in kinds_of_work for hours in kind.values())
    rows = {hours: machines + row for row, hours in enumerate(distinct)}
    hours_rows = np.tile(_indices(instance.machine), (len(kinds_of_work), 1))
    for own_rows, kind in zip(hours_rows, kinds_of_work, strict=True):
        own_rows[list(kind)] = [rows[hours] for hours in kind.values()]
    for option, held in instance.holds.items():
        holds[option, : len(held)] = held
    tools, first_copy = _scarce_tools(instance)
    hours, opens, closes, bucket_span = _spans_of([*instance.open_hours(parts), *rows])
    family = _indices(changeovers.family if changeovers else None, size)
    table = _indices(changeovers.table if changeovers else None, machines)
    return RealShop(
        job=_indices(instance.job),
        release=parts * instance.releases.astype(float),
        is_running=instance.running,
        family=family,
        changeover_column=_indices(np.where(instance.running, tables.shape[2], family)),
        predecessors=_precedences(later, earlier, parts * lag.astype(float), size),
        successors=_precedences(earlier, later, parts * lag.astype(float), size),
        running=_indices(instance.running_order),
        front=_indices(instance.front),
        fixed_op=_indices(fixed.op if fixed else None),
        fixed_time=parts * fixed.time.astype(float) if fixed else np.zeros(0),
        last_op=_indices(instance.last_op),
        last_wait=parts * instance.waits[instance.last_op].astype(float),
        job_weight=instance.due_weights.astype(float),
        first_option=_indices(instance.first_option),
        machine=_indices(instance.machine),
        holds=holds,
        attended=attended,
        midpoint=parts * (instance.lo + instance.hi) / 2,
        changeover_hours=hours_rows[0],
        attended_hours=hours_rows[1],
        unattended_hours=hours_rows[2],
        tools=tools,
        first_copy=first_copy,
        has_tools=bool(instance.tools),
        has_ranges=instance.has_ranges,
        resources=resources,
        has_overlaps=bool(instance.overlapped.any()),
        is_unlimited=instance.unlimited,
        machine_family=_indices(changeovers.first_family if changeovers else None, machines),
        changeover_row=table * np.uint32(tables.shape[1]),
        hours=hours,
        changeover=np.pad(
            parts * tables.astype(float).reshape(-1, tables.shape[2]), ((0, 0), (0, 1))
        ),
        opens=opens,
        closes=closes,
        bucket_span=bucket_span,
    )


@inline
def option_on(shop: RealShop, op: int, machine: int) -> int:
    option = unsigned(shop.first_option[op])
    while shop.machine[option] != machine:
        option += unsigned(1)
    return option


def _scarce_tools(instance: ShopData) -> tuple[Array, Array]:
    """The fields `tools` and `first_copy`."""
    held = instance.scarce_tools_held
    tools = np.full((len(instance.machine), max(map(len, held.values()), default=0)), -1, np.int32)
    for option, own in held.items():
        tools[option, : len(own)] = own
    counts = instance.tools.counts if instance.tools else np.zeros(0, np.int64)
    copies = counts * np.isin(np.arange(len(counts)), tools)
    return tools, _indices(np.append(0, np.cumsum(copies)))


def _indices(values: Integers | None, size: int = 0) -> Array:
    return np.zeros(size, np.uint32) if values is None else values.astype(np.uint32)


def new_lists(owners: Integers, items: Integers, size: int) -> Lists:
    first = np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=size))])
    return Lists(_indices(first), _indices(items[np.argsort(owners, kind="stable")]))


def _precedences(owners: Integers, others: Integers, lags: Array, size: int) -> Precedences:
    first, arcs = new_lists(owners, np.arange(len(owners)), size)
    return Precedences(first, _indices(others[arcs]), lags[arcs])


def _spans_of(machines: list[OpenHours]) -> tuple[Array, Array, Array, Array]:
    """The fields `hours`, `opens`, `closes` and `bucket_span`."""
    opens: list[int] = []
    closes: list[int] = []
    buckets: list[int] = []
    records = {}
    for hours in dict.fromkeys(machines):
        if hours.is_always_open:
            records[hours] = (0, 0, 0, 0.0, 0.0, 0.0)
            continue
        count = _BUCKETS_PER_SPAN * len(hours.opens)
        # Hours that never close again end in a span that needs no buckets of its own.
        length = hours.repeat + (hours.period if hours.period < 2**63 else 0)
        begins = np.arange(count + 1) * (length / count) * (1 - 1e-12)
        spans = np.searchsorted(np.array(hours.closes, float), begins, side="right")
        repeated = len(opens) + sum(begin < hours.repeat for begin in hours.opens)
        rate = count / length
        records[hours] = (
            *(len(opens) + len(hours.opens), repeated, len(buckets)),
            *(rate, float(hours.repeat), float(hours.period)),
        )
        buckets += (len(opens) + spans).tolist()
        opens += hours.opens
        closes += hours.closes
    return (
        np.array([records[hours] for hours in machines], _HOURS),
        np.array(opens, float),
        np.array(closes, float),
        np.array(buckets, np.uint32),
    )
