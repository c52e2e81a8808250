"""The rule for when an operation ends, which every compiled search and simulation inlines.

It is stated over three things. An *option* is a duration on a machine, with the resources that it
holds. An *arc* makes one operation wait for the end of any other, and then for a lag. A *release*
is a time before which an operation does not start, and each lane or scenario has its own.

An operation is *ready* once it is released and its arcs have passed. Its machine is *prepared* once
it and the option's resources have done their earlier work, and the changeover. The operation starts
when both hold, and pauses while the machine is closed. Its attended work also pauses while a
resource is away, and all of it while a tool is down. `real/tools.py` turns the use of tools into
arcs. `model/timing.py` states the same rule in plain Python, and checks every result.

A time is a plain number, or a vector with one for each lane or scenario. `ready_time` and
`end_time` are all that a shop without constraints needs. The other functions serve a `RealShop`.
"""

import math

from ijsp_cli.kernels.jit import Array, inline, signed, step, unsigned
from ijsp_cli.kernels.real_shop import Precedences, RealShop
from ijsp_cli.kernels.simd import (
    Vector,
    by_kind_of_time,
    earlier,
    everywhere,
    highest,
    later,
    lowest,
    vector_at,
    where_less,
)


@inline
def ready_time(previous_end: Vector, release: Vector) -> Vector:
    return later(previous_end, release)


@inline
def end_time(ready: Vector, prepared: Vector, duration: Vector) -> Vector:
    return later(ready, prepared) + duration


@inline
def _number_at(times: Array, index: int) -> float:
    return times[index]


time_at = by_kind_of_time(0, _number_at, vector_at)


@inline
def job_end(shop: RealShop, ends: Array, job: int) -> float:
    return ends[shop.last_op[job]] + shop.last_wait[job]


@inline
def passed_at(arcs: Precedences, ends: Array, arc: int) -> Vector:
    """When an arc into an operation lets it start."""
    end = time_at(ends, arcs.op[unsigned(arc)])
    return end + everywhere(end, arcs.lag[unsigned(arc)])


@inline
def ready_in(shop: RealShop, releases: Array, ends: Array, op: int) -> Vector:
    arcs = shop.predecessors
    ready = time_at(releases, op)
    for arc in range(signed(arcs.first[op]), signed(arcs.first[op + unsigned(1)])):
        ready = ready_time(passed_at(arcs, ends, arc), ready)
    return ready


@inline
def changeover_time(shop: RealShop, machine: int, family_before: int, op: int) -> float:
    row = unsigned(shop.changeover_row[machine] + family_before)
    return shop.changeover[row, shop.changeover_column[op]]


@inline
def span_at(shop: RealShop, calendar: int, time: float) -> tuple[int, float]:
    """The first span that closes after `time`, and how many ticks of whole periods to add to it."""
    hours, shift = shop.hours[calendar], 0.0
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
def next_open(shop: RealShop, calendar: int, time: float) -> float:
    if not shop.hours[calendar].stop:
        return time
    span, shift = span_at(shop, calendar, time)
    return max(time, shop.opens[unsigned(span)] + shift)


@inline
def open_until(shop: RealShop, calendar: int, time: float) -> float:
    """When it next closes. That is `time` if it is closed."""
    if not shop.hours[calendar].stop:
        return math.inf
    span, shift = span_at(shop, calendar, time)
    return (
        shop.closes[unsigned(span)] + shift if shop.opens[unsigned(span)] + shift <= time else time
    )


@step
def _finish_in_spans(shop: RealShop, calendar: int, time: float, work: float) -> float:
    hours = shop.hours[calendar]
    span, shift = span_at(shop, calendar, time)
    while True:
        time = max(time, shop.opens[unsigned(span)] + shift)
        room = shop.closes[unsigned(span)] + shift - time
        if work <= room:
            return time + work
        work, span = work - room, span + 1
        if span == hours.stop:
            span, shift = hours.repeated, shift + hours.period


@inline
def _finish_number(shop: RealShop, calendar: int, time: float, work: float) -> float:
    if not shop.hours[calendar].stop or work <= 0:
        return time + work
    return _finish_in_spans(shop, calendar, time, work)


@step
def _with_breaks(shop: RealShop, calendar: int, start: Vector, end: Vector) -> Vector:
    """Lengthens the work in each slot by the closed hours that it meets."""
    hours = shop.hours[calendar]
    closed_at = lowest(start)
    span, shift = span_at(shop, calendar, closed_at)
    while closed_at < highest(end):
        idle_from = later(everywhere(start, closed_at), start)
        opens = everywhere(start, shop.opens[unsigned(span)] + shift)
        pause = later(opens - idle_from, everywhere(start, 0))
        end = end + where_less(idle_from, end, pause)
        closed_at = shop.closes[unsigned(span)] + shift
        span += 1
        if span == hours.stop:
            span = hours.repeated
            shift += hours.period
    return end


@inline
def _finish_vector(shop: RealShop, calendar: int, time: Vector, work: Vector) -> Vector:
    if not shop.hours[calendar].stop:
        return time + work
    return _with_breaks(shop, calendar, time, time + work)


# finish(shop, calendar, time, work): the first moment by which it has been open for `work`.
finish = by_kind_of_time(2, _finish_number, _finish_vector)


@inline
def prepared_at(shop: RealShop, option: int, free: Vector, changeover: float) -> Vector:
    """`free` is when the option's machine and its resources have done their earlier work."""
    if not changeover:
        return free
    return finish(shop, shop.changeover_hours[option], free, everywhere(free, changeover))


@inline
def ends_in(
    shop: RealShop, op: int, option: int, ready: Vector, prepared: Vector, duration: Vector
) -> tuple[Vector, Vector]:
    """When the operation ends, and when it lets go of its resources. A running one has started, but
    cannot end before the work that it overlaps."""
    could_start = later(ready, prepared)
    if not (
        shop.resources or shop.has_overlaps or shop.has_tools
    ):  # most shops, which need only this much
        end = finish(shop, shop.machine[option], could_start, duration)
        return end, end
    attended = earlier(duration, everywhere(duration, shop.attended[option]))
    start = everywhere(duration, 0) if shop.is_running[op] else could_start
    released = finish(shop, shop.attended_hours[option], start, attended)
    end = released
    if shop.attended[option] < math.inf:
        end = finish(shop, shop.unattended_hours[option], released, duration - attended)
    return later(end, could_start), later(released, could_start)


@inline
def start_in(
    shop: RealShop, op: int, option: int, ready: float, prepared: float, duration: float
) -> float:
    """When the work really begins, as a plan shows it."""
    start = 0.0 if shop.is_running[op] else later(ready, prepared)
    is_attended = min(duration, shop.attended[option]) > 0
    return next_open(shop, shop.attended_hours[option], start) if is_attended else start
