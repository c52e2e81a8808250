"""A sequence's cost in a sample of scenarios, which all pass through the timing rule together.

Each scenario has its slot in a vector of float32. That is too coarse for results, but enough to
steer the annealing, whose schedules are then judged by the exact kernels.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, by_reference, inline, signed, step, unsigned
from ijsp_cli.kernels.objectives import Costs
from ijsp_cli.kernels.real.sequence import Sequence
from ijsp_cli.kernels.real_shop import RealShop
from ijsp_cli.kernels.simd import (
    Vector,
    as_rows,
    earlier,
    everywhere,
    highest,
    later,
    lowest,
    store,
    total,
    vector_at,
    where_less,
    zeros_for,
)
from ijsp_cli.kernels.timing import end_time, ready_time, span_at

SCENARIOS = 32


@by_reference
class Sample(NamedTuple):
    durations: Array  # a row for each option; empty where the annealing has no sample
    ends: Array  # as in the sequence
    costs: Array  # two rows: each scenario's cost, and its weight


def new_sample(sequence: Sequence, options: int) -> Sample:
    costs = as_rows(np.full((2, SCENARIOS), 1 / SCENARIOS, np.float32))
    return Sample(zeros_for(costs, options), zeros_for(costs, sequence.ends.shape[1]), costs)


@step
def _with_breaks(shop: RealShop, row: int, start: Vector, end: Vector) -> Vector:
    """Lengthens each scenario's work by the closed hours that it meets."""
    hours = shop.hours[row]
    closed_at = lowest(start)
    span, shift = span_at(shop, row, closed_at)
    while closed_at < highest(end):
        opens = everywhere(start, shop.opens[unsigned(span)] + shift)
        pause = later(opens - later(everywhere(start, closed_at), start), everywhere(start, 0))
        met = where_less(later(everywhere(start, closed_at), start), end, pause)
        end, closed_at, span = end + met, shop.closes[unsigned(span)] + shift, span + 1
        if span == hours.stop:
            span, shift = hours.repeated, shift + hours.period
    return end


@inline
def _finish(shop: RealShop, row: int, ready: Vector, prepared: Vector, work: Vector) -> Vector:
    end = end_time(ready, prepared, work)
    return _with_breaks(shop, row, later(ready, prepared), end) if shop.hours[row].stop else end


@inline
def _time(shop: RealShop, sequence: Sequence, sample: Sample, op: int) -> None:
    ends, option, arcs = sample.ends, sequence.option[op], shop.predecessors
    work, hours = vector_at(sample.durations, option), shop.attended_hours[option]
    ready, prepared = everywhere(work, shop.release[op]), vector_at(ends, sequence.previous[op])
    for arc in range(signed(arcs.first[op]), signed(arcs.first[op + unsigned(1)])):
        other = arcs.op[unsigned(arc)]
        ready = ready_time(vector_at(ends, other) + everywhere(work, shop.wait[other]), ready)
    for slot in range(shop.holds.shape[1]):
        prepared = later(prepared, vector_at(ends, sequence.holder_before[op, slot]))
    if sequence.changeover[op]:
        prepared = _finish(
            shop, hours, prepared, prepared, everywhere(work, sequence.changeover[op])
        )
    overlapped, attended = later(ready, prepared), work
    if shop.is_running[op]:
        ready = prepared = everywhere(work, 0)
    if shop.attended[option] < np.inf:
        attended = earlier(work, everywhere(work, shop.attended[option]))
    end = _finish(shop, hours, ready, prepared, attended)
    if shop.holds.shape[1]:
        store(ends, sequence.released + op, later(end, overlapped))
        end = _finish(shop, shop.machine[option], end, end, work - attended)
    store(ends, op, later(end, overlapped))


@step
def cost_in_sample(
    shop: RealShop, sequence: Sequence, sample: Sample, costs: Costs, first: int
) -> float:
    """The ends before the place `first` must be up to date."""
    for op in sequence.order[first:]:
        _time(shop, sequence, sample, unsigned(op))
    exits, zero = sequence.exits, everywhere(vector_at(sample.costs, 0), 0)
    cost = makespan = zero
    for index in range(len(exits.op)):
        end = vector_at(sample.ends, exits.op[index]) + everywhere(zero, exits.wait[index])
        due, makespan = everywhere(zero, exits.dues[0, index]), later(makespan, end)
        if_late = everywhere(zero, costs.late_orders) + everywhere(zero, costs.tardiness) * (
            end - due
        )
        cost = cost + where_less(due, end, if_late * everywhere(zero, exits.weight[index]))
    store(sample.costs, 0, cost + everywhere(zero, costs.makespan) * makespan)
    return total(vector_at(sample.costs, 0) * vector_at(sample.costs, 1))
