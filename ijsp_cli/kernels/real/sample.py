"""A sequence's cost in a sample of scenarios, which all pass through the timing rule together.

Each scenario has its slot in a vector of float32. That is too coarse for results, but enough to
steer the annealing, whose schedules are then judged by the exact kernels.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, by_reference, inline, step, unsigned
from ijsp_cli.kernels.objectives import Costs
from ijsp_cli.kernels.real.sequence import Sequence
from ijsp_cli.kernels.real.tools import with_tools_free
from ijsp_cli.kernels.real_shop import RealShop
from ijsp_cli.kernels.simd import (
    as_rows,
    everywhere,
    later,
    store,
    total,
    vector_at,
    where_less,
    zeros_for,
)
from ijsp_cli.kernels.timing import ends_in, prepared_at, ready_in

SCENARIOS = 32


@by_reference
class ScenarioVectors(NamedTuple):
    durations: Array  # a row for each option; empty where the annealing has no sample
    releases: Array  # a row for each operation
    ends: Array  # as in the sequence
    costs: Array  # two rows: each scenario's cost, and its weight


def new_sample(sequence: Sequence, options: int) -> ScenarioVectors:
    costs = as_rows(np.full((2, SCENARIOS), 1 / SCENARIOS, np.float32))
    releases = zeros_for(costs, len(sequence.order) if options else 0)
    releases["slots"] = sequence.releases[0, : len(releases), None]
    ends = zeros_for(costs, sequence.ends.shape[1])
    return ScenarioVectors(zeros_for(costs, options), releases, ends, costs)


@inline
def _time(shop: RealShop, sequence: Sequence, sample: ScenarioVectors, op: int) -> None:
    ends = sample.ends
    option = sequence.option[op]
    free = vector_at(ends, sequence.previous[op])
    for slot in range(shop.holds.shape[1]):
        free = later(free, vector_at(ends, sequence.holder_before[op, slot]))
    ready = ready_in(shop, sample.releases, ends, op)
    ready = with_tools_free(sequence.tools, ends, op, ready)
    prepared = prepared_at(shop, option, free, sequence.changeover[op])
    end, released = ends_in(shop, op, option, ready, prepared, vector_at(sample.durations, option))
    store(ends, op, end)
    if sequence.released:
        store(ends, sequence.released + op, released)


@step
def cost_in_sample(
    shop: RealShop, sequence: Sequence, sample: ScenarioVectors, costs: Costs, first: int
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
    for index in range(len(shop.fixed_op)):
        fixed = shop.fixed_op[index]
        start = vector_at(sample.ends, fixed) - vector_at(sample.durations, sequence.option[fixed])
        delay = later(start - everywhere(zero, shop.fixed_time[index]), zero)
        cost = cost + everywhere(zero, costs.start_delay) * delay
    store(sample.costs, 0, cost + everywhere(zero, costs.makespan) * makespan)
    return total(vector_at(sample.costs, 0) * vector_at(sample.costs, 1))
