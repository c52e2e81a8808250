"""A real shop as the kernels receive it: with closed hours, changeovers, waits and assemblies.

It is the third kind of shop, beside those in `shop.py`. One compilation serves every combination of
its constraints. Times are float64 ticks, which hold whole numbers and scenarios alike, and
durations are passed beside the shop, one lane at a time.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, by_reference, inline, unsigned
from ijsp_cli.model.hours import OpenHours
from ijsp_cli.model.shop_data import Integers, ShopData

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


class Arcs(NamedTuple):
    """For operation i, the operations `op[first[i]]` to `op[first[i + 1] - 1]`."""

    first: Array
    op: Array


@by_reference
class RealShop(NamedTuple):
    job: Array  # by operation, as are the next five
    release: Array
    is_running: Array
    wait: Array
    family: Array
    changeover_column: Array  # its family, or for a running step the last column, which is all 0
    predecessors: Arcs  # in its job, and the last operations of the jobs that it waits for
    successors: Arcs
    running: Array  # the operations that have started
    last_op: Array  # by job, as is the next
    job_weight: Array
    first_option: Array
    machine: Array  # by option, as are the next three
    holds: (
        Array  # a row of resources, filled up with `resources`; without columns if there are none
    )
    attended: Array  # the most work for which they are held
    attended_hours: Array  # the row in `hours` for that work and for the changeover
    resources: int
    has_overlaps: bool  # among running steps, on a machine or in a job
    is_unlimited: Array  # by machine, as are the next two
    machine_family: Array
    changeover_row: Array  # where its table begins in `changeover`, counted in rows
    hours: Array  # records that say where the spans are: of each machine, then of attended work
    changeover: Array  # a row for each table and family before, a column for the family after
    opens: Array  # by span
    closes: Array
    bucket_span: Array  # for equal stretches of time: the first span that closes after each begins


def real_shop(instance: ShopData, parts: int = 1) -> RealShop:
    """The instance as the kernels take it, with each tick divided into `parts`."""
    size, machines = instance.operation_count, len(instance.machine_names)
    earlier, later = instance.precedences
    tables = instance.changeovers
    options, resources = len(instance.machine), len(instance.resource_names or ())
    holds = np.full(
        (options, max(map(len, instance.holds.values()), default=0)), resources, np.uint32
    )
    attended = np.where(instance.operator < 0, np.inf, instance.attended_limits(parts))
    attended_hours = _indices(instance.machine)
    shared = instance.attended_hours(parts)
    rows = {each: machines + row for row, each in enumerate(dict.fromkeys(shared.values()))}
    for option, held in instance.holds.items():
        holds[option, : len(held)], attended_hours[option] = held, rows[shared[option]]
    hours = [*instance.open_hours(parts), *rows]
    return RealShop(
        _indices(instance.job),
        parts * instance.releases.astype(float),
        instance.running,
        parts * instance.waits.astype(float),
        family := _indices(instance.family, size),
        _indices(np.where(instance.running, tables.shape[2], family)),
        new_arcs(later, earlier, size),
        new_arcs(earlier, later, size),
        _indices(instance.running_order),
        _indices(instance.last_op),
        instance.due_weights.astype(float),
        _indices(instance.first_option),
        _indices(instance.machine),
        holds,
        attended,
        attended_hours,
        resources,
        bool(instance.overlapped.any()),
        instance.unlimited,
        _indices(instance.machine_family, machines),
        _indices(instance.changeover_table, machines) * np.uint32(tables.shape[1]),
        *_hours_and_changeovers(hours, parts * tables.astype(float)),
    )


@inline
def option_on(shop: RealShop, op: int, machine: int) -> int:
    option = unsigned(shop.first_option[op])
    while shop.machine[option] != machine:
        option += unsigned(1)
    return option


def _indices(values: Integers | None, size: int = 0) -> Array:
    return np.zeros(size, np.uint32) if values is None else values.astype(np.uint32)


def new_arcs(owners: Integers, others: Integers, size: int) -> Arcs:
    first = np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=size))])
    return Arcs(_indices(first), _indices(others[np.argsort(owners, kind="stable")]))


def _hours_and_changeovers(
    machines: list[OpenHours], tables: Array
) -> tuple[Array, Array, Array, Array, Array]:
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
        opens, closes = opens + hours.opens, closes + hours.closes
    return (
        np.array([records[hours] for hours in machines], _HOURS),
        np.pad(tables.reshape(-1, tables.shape[2]), ((0, 0), (0, 1))),
        np.array(opens, float),
        np.array(closes, float),
        np.array(buckets, np.uint32),
    )
