"""Tabu search on a sample of scenarios, one in each lane of the graph.

A schedule's value is its mean over the lanes, plus `risk_weight` times how far the worse lanes lie
above that (the upper semideviation). Moves are scored by the lanes' weights in that value.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import (
    Array,
    by_reference,
    by_type,
    inline,
    kernel,
    signed,
    step,
    unsigned,
)
from ijsp_cli.kernels.rng import below
from ijsp_cli.kernels.search.graph import FlexibleGraph, makespan_of
from ijsp_cli.kernels.search.lateness import TieBreak, draw_moves
from ijsp_cli.kernels.search.moves import STAYS, SampledMoves
from ijsp_cli.kernels.search.pinning import pins_of
from ijsp_cli.kernels.search.tabu import TabuSearch, advance, choose, keep_best, propose
from ijsp_cli.kernels.shop import FlexibleShop
from ijsp_cli.kernels.simd import (
    Vector,
    add_scaled,
    as_floats,
    as_rows,
    earlier,
    highest,
    later,
    store,
    total,
    vector_at,
    zeros_like,
)
from ijsp_cli.kernels.timing import end_time, ready_time


@by_reference
class LaneValues(NamedTuple):
    values: Array  # float32 rows: each lane's value, and its weight
    lanes: Array  # the same memory, lane by lane
    record: Array  # the best value so far
    risk_weight: float  # 0 for the mean
    tie_break: TieBreak
    overflow: int  # a makespan at which sums may have stopped short


@by_reference
class Estimates(NamedTuple):
    """Moves are scored from heads and tails, which suits the makespan."""

    gain_weight: float  # of the gains that an estimate promises, against its losses


@by_reference
class TriedMoves(NamedTuple):
    """Each move is scored by a pass over the graph, which tardiness needs."""

    ends: Array  # that the move would give


def new_sample(shop: FlexibleShop, risk_weight: float, tie_break: TieBreak) -> LaneValues:
    durations = shop.duration["slots"]
    values = as_rows(np.full((2, durations.shape[1]), 1 / durations.shape[1], np.float32))
    overflow = int(np.iinfo(durations.dtype).max)
    return LaneValues(values, values["slots"], np.zeros(1), risk_weight, tie_break, overflow)


@inline
def _lane_values(
    shop: FlexibleShop, graph: FlexibleGraph, ends: Array, tie_weight: float
) -> Vector:
    makespan = vector_at(ends, len(graph.order))
    values = as_floats(zeros_like(makespan))
    for job in range(len(graph.last_ops)):
        end = vector_at(ends, graph.last_ops[job])
        makespan = later(makespan, end)
        if shop.job_weight[job]:
            due = vector_at(shop.due, job)
            values = add_scaled(values, later(end, due) - due, shop.job_weight[job])
    return add_scaled(values, makespan, tie_weight)


@step
def _weigh_lanes(shop: FlexibleShop, graph: FlexibleGraph, sample: LaneValues) -> float:
    """Fill the sample's values and weights, and return the schedule's value."""
    now = _lane_values(shop, graph, graph.before.length, sample.tie_break.weight)
    store(sample.values, 0, now)
    values, weights = sample.lanes[0], sample.lanes[1]
    if not sample.risk_weight:
        return total(now * vector_at(sample.values, 1))
    mean = above = squares = 0.0
    for value in values:
        mean += value
    mean /= len(values)
    for value in values:
        above += max(value - mean, 0.0)
        squares += max(value - mean, 0.0) ** 2
    spread = (squares / len(values)) ** 0.5 + 1e-9
    for index in range(len(values)):
        excess = max(values[index] - mean, 0.0) - above / len(values)
        weights[index] = max(1 + sample.risk_weight * excess / spread, 0.05) / len(values)
    return mean + sample.risk_weight * spread


@inline
def _random_lane(sample: LaneValues, rng: Array) -> int:
    """The worse of two, where the worse lanes count more."""
    first, second = below(rng, sample.lanes.shape[1]), below(rng, sample.lanes.shape[1])
    return first if sample.lanes[1, first] >= sample.lanes[1, second] else second


@step
def _try_move(
    ends: Array,
    shop: FlexibleShop,
    graph: FlexibleGraph,
    moves: SampledMoves,
    sample: LaneValues,
    at: int,
    first: int,
) -> float:
    """The move's change in value. Its pinned ends are set, and the rest follow.

    `ends` must hold the present ends before the place `first`.
    """
    before, mover, pins = graph.before, moves.mover[at], pins_of(shop, graph, moves, at)
    for op in graph.order[first:]:
        if op == mover:
            store(ends, op, pins.mover_end)
        elif op == pins.neighbour:
            store(ends, op, pins.neighbour_end)
        else:
            is_pinned = op == pins.follower
            prepared = pins.follower_prepared if is_pinned else vector_at(ends, before.machine[op])
            ready = ready_time(vector_at(ends, before.job[op]), vector_at(before.release, op))
            store(ends, op, end_time(ready, prepared, vector_at(graph.duration, op)))
    weights = vector_at(sample.values, 1)
    then = _lane_values(shop, graph, ends, sample.tie_break.weight)
    return total(then * weights) - total(vector_at(sample.values, 0) * weights)


@inline
def _first_changed(graph: FlexibleGraph, moves: SampledMoves, at: int) -> int:
    other = moves.target[at] if moves.option[at] == STAYS else moves.follower[at]
    place = signed(graph.place[moves.mover[at]])
    return place if other == len(graph.order) else min(place, signed(graph.place[other]))


@inline
def _list_tried(scoring: TriedMoves, search: TabuSearch, sample: LaneValues) -> int:
    """A few moves on the way to a late job, each with a pass of its own."""
    shop, graph, moves, _, _, rng = search
    count = draw_moves(shop, graph, moves, rng, _random_lane(sample, rng), sample.tie_break)
    for index in range(count):  # marked as not yet tried
        moves.extra[index] = np.nan
    for op in range(len(graph.order)):
        store(scoring.ends, op, vector_at(graph.before.length, op))
    for _ in range(count):  # the latest first, so that what lies before each is still true
        at, first = 0, -1
        for index in range(count):
            if np.isnan(moves.extra[index]) and _first_changed(graph, moves, index) > first:
                at, first = index, _first_changed(graph, moves, index)
        moves.extra[at] = _try_move(scoring.ends, shop, graph, moves, sample, unsigned(at), first)
    return count


@inline
def _list_estimated(scoring: Estimates, search: TabuSearch, sample: LaneValues) -> int:
    """All moves on a critical path, each estimated in every lane."""
    moves = search.moves
    end, weights = _random_lane(sample, search.rng), vector_at(sample.values, 1)
    count = propose(moves, search, end, makespan_of(search.graph))
    for index in range(count):
        change = vector_at(moves.change, index)
        gain = earlier(change, zeros_like(change))
        loss = total(as_floats(change - gain) * weights)
        moves.extra[index] += loss + scoring.gain_weight * total(as_floats(gain) * weights)
    return count


_list_moves = by_type({Estimates: _list_estimated, TriedMoves: _list_tried})


@kernel
def search_scenarios(
    search: TabuSearch, sample: LaneValues, scoring: Estimates | TriedMoves, steps: int
) -> int:
    shop, graph, _, memory, settings, _ = search
    counters, value = memory.counters[0], _weigh_lanes(shop, graph, sample)
    for made in range(steps):
        if value < sample.record[0]:
            sample.record[0] = value
            keep_best(graph, memory)
        if counters.idle >= settings.depth or highest(makespan_of(graph)) >= sample.overflow:
            return made
        counters.idle += 1
        count = _list_moves(scoring, search, sample)
        chosen = choose(search, count, settings.weights, sample.record[0] - value)
        if chosen >= 0:
            advance(search, chosen)
            value = _weigh_lanes(shop, graph, sample)
    return steps
