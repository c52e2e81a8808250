"""The rule for when an operation ends, which every compiled search and simulation calls.

An operation is *ready* once it is released and all that precedes it has ended, with its wait. Its
machine is *prepared* once it has ended its previous operation and the changeover. The operation
starts when both hold, and it pauses while the machine is closed. Where it holds resources,
those must be free too, and its attended work also pauses while one of them is away.
`model/schedule.py` states the same rule in plain Python, and checks every result.

`ready_time` and `end_time` are the rule for a shop without those constraints. They take plain
numbers, or vectors with one number for each lane. The other functions serve a `RealShop`.
"""

import math

from ijsp_cli.kernels.jit import Array, inline, signed, step, unsigned
from ijsp_cli.kernels.real_shop import RealShop
from ijsp_cli.kernels.simd import Vector, later


@inline
def ready_time(previous_end: Vector, release: Vector) -> Vector:
    return later(previous_end, release)


@inline
def end_time(ready: Vector, prepared: Vector, duration: Vector) -> Vector:
    return later(ready, prepared) + duration


@inline
def left_at(shop: RealShop, ends: Array, op: int) -> float:
    """When what follows an operation may begin. For a job's last one, that is the job's end."""
    return ends[op] + shop.wait[op]


@inline
def ready_in(shop: RealShop, ends: Array, op: int) -> float:
    ready, arcs = shop.release[op], shop.predecessors
    for arc in range(signed(arcs.first[op]), signed(arcs.first[op + unsigned(1)])):
        ready = ready_time(left_at(shop, ends, arcs.op[unsigned(arc)]), ready)
    return ready


@inline
def changeover_time(shop: RealShop, machine: int, family_before: int, op: int) -> float:
    row = unsigned(shop.changeover_row[machine] + family_before)
    return shop.changeover[row, shop.changeover_column[op]]


@inline
def span_at(shop: RealShop, machine: int, time: float) -> tuple[int, float]:
    """The first span that closes after `time`, and how many ticks of whole periods to add to it."""
    hours, shift = shop.hours[machine], 0.0
    if time >= hours.repeat + hours.period:
        shift = math.floor((time - hours.repeat) / hours.period) * hours.period
    within = min(time - shift, hours.repeat) if hours.period > 2.0**63 else time - shift
    span = signed(
        shop.bucket_span[unsigned(hours.first_bucket + int(within * hours.buckets_per_tick))]
    )
    while span < hours.stop and shop.closes[unsigned(span)] + shift <= time:
        span += 1
    return (span, shift) if span < hours.stop else (hours.repeated, shift + hours.period)


@inline
def next_open(shop: RealShop, machine: int, time: float) -> float:
    if not shop.hours[machine].stop:
        return time
    span, shift = span_at(shop, machine, time)
    return max(time, shop.opens[unsigned(span)] + shift)


@inline
def open_until(shop: RealShop, machine: int, time: float) -> float:
    """When it next closes. That is `time` if it is closed."""
    if not shop.hours[machine].stop:
        return math.inf
    span, shift = span_at(shop, machine, time)
    return (
        shop.closes[unsigned(span)] + shift if shop.opens[unsigned(span)] + shift <= time else time
    )


@step
def _finish_in_spans(shop: RealShop, machine: int, time: float, work: float) -> float:
    hours = shop.hours[machine]
    span, shift = span_at(shop, machine, time)
    while True:
        time = max(time, shop.opens[unsigned(span)] + shift)
        room = shop.closes[unsigned(span)] + shift - time
        if work <= room:
            return time + work
        work, span = work - room, span + 1
        if span == hours.stop:
            span, shift = hours.repeated, shift + hours.period


@inline
def finish(shop: RealShop, machine: int, time: float, work: float) -> float:
    """The first moment by which the machine has been open for `work` since `time`."""
    if not shop.hours[machine].stop or work <= 0:
        return time + work
    return _finish_in_spans(shop, machine, time, work)


@inline
def ends_in(
    shop: RealShop, op: int, option: int, ready: float, prepared: float, duration: float
) -> tuple[float, float]:
    """When the operation ends, and when it lets go of its resources. A running one has started, but
    cannot end before the work that it overlaps."""
    could_start = later(ready, prepared)
    if not (shop.resources or shop.has_overlaps):  # most shops, which need only this much
        end = finish(shop, shop.machine[option], could_start, duration)
        return end, end
    attended = min(duration, shop.attended[option])
    start = 0.0 if shop.is_running[op] else could_start
    end = released = finish(shop, shop.attended_hours[option], start, attended)
    if attended < duration:
        end = finish(shop, shop.machine[option], released, duration - attended)
    return later(end, could_start), later(released, could_start)


@inline
def start_in(
    shop: RealShop, op: int, option: int, ready: float, prepared: float, duration: float
) -> float:
    """When the work really begins, as a plan shows it."""
    start = 0.0 if shop.is_running[op] else later(ready, prepared)
    is_attended = min(duration, shop.attended[option]) > 0
    return next_open(shop, shop.attended_hours[option], start) if is_attended else start
