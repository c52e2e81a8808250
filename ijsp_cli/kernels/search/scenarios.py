"""Tabu search on a sample of scenarios, one in each lane of the graph.

A schedule's value is its mean over the lanes, plus `caution` times how far the worse lanes lie
above that. Moves are scored by the lanes' weights in that value.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, inline, kernel, signed, step, unsigned
from ijsp_cli.kernels.rng import below, uniform
from ijsp_cli.kernels.search.graph import WideGraph, makespan_of, off_machine
from ijsp_cli.kernels.search.lateness import TieBreak, draw_moves, late_job_end
from ijsp_cli.kernels.search.paths import Path, last_critical, trace
from ijsp_cli.kernels.search.tabu import Memory, Tactics, advance, choose, keep_best, propose
from ijsp_cli.kernels.search.transfers import STAYS, new_wide_moves
from ijsp_cli.kernels.shop import WideShop
from ijsp_cli.kernels.simd import (
    Vector,
    add_scaled,
    as_rows,
    dot,
    earlier,
    float_zeros,
    lane,
    later,
    pair_at,
    reaches,
    store,
    zeros_for,
    zeros_like,
)


class ScenarioMoves(NamedTuple):
    """As `WideMoves`, with the whole score in `extra`."""

    path: Path
    mover: Array
    target: Array
    change: Array
    option: Array
    follower: Array
    extra: Array
    nearby: Array
    reach: int
    sample_size: int


class Sample(NamedTuple):
    values: Array  # float32 rows: each lane's value, and its weight
    lanes: Array  # the same memory, lane by lane
    record: Array  # the best value so far
    trial: Array  # the ends that a move would give
    caution: float
    trust: float  # in the gains that an estimate promises
    tie_break: TieBreak
    overflow: int  # a makespan at which sums may have stopped short


def new_scenario_moves(shop: WideShop, reach: int, sample_size: int) -> ScenarioMoves:
    return ScenarioMoves(*new_wide_moves(shop), reach, sample_size)


def new_sample(shop: WideShop, caution: float, trust: float, tie_break: TieBreak) -> Sample:
    lanes = shop.duration["lanes"]
    values = as_rows(np.full((2, lanes.shape[1]), 1 / lanes.shape[1], np.float32))
    trial, overflow = zeros_for(shop.duration, len(shop.job) + 1), int(np.iinfo(lanes.dtype).max)
    return Sample(values, values["lanes"], np.zeros(1), trial, caution, trust, tie_break, overflow)


@inline
def _lane_values(shop: WideShop, graph: WideGraph, ends: Array, tie_weight: float) -> Vector:
    makespan = pair_at(ends, len(graph.order))
    values = float_zeros(makespan)
    for job in range(len(graph.last_ops)):
        end = pair_at(ends, graph.last_ops[job])
        makespan = later(makespan, end)
        if shop.job_weight[job]:
            due = pair_at(shop.due, job)
            values = add_scaled(values, later(end, due) - due, shop.job_weight[job])
    return add_scaled(values, makespan, tie_weight)


@step
def _weigh_lanes(shop: WideShop, graph: WideGraph, sample: Sample) -> float:
    """Fill the sample's values and weights, and return the schedule's value."""
    now = _lane_values(shop, graph, graph.before.length, sample.tie_break.weight)
    store(sample.values, 0, now)
    values, weights = sample.lanes[0], sample.lanes[1]
    if not sample.caution:
        return dot(now, pair_at(sample.values, 1))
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
        weights[index] = max(1 + sample.caution * excess / spread, 0.05) / len(values)
    return mean + sample.caution * spread


@inline
def _random_lane(sample: Sample, rng: Array) -> int:
    """The worse of two, where the worse lanes count more."""
    first, second = below(rng, sample.lanes.shape[1]), below(rng, sample.lanes.shape[1])
    return first if sample.lanes[1, first] >= sample.lanes[1, second] else second


@inline
def _end_after(graph: WideGraph, op: int, machine_free: Vector) -> Vector:
    return later(off_machine(graph.before, op), machine_free) + pair_at(graph.duration, op)


@step
def _try_move(
    shop: WideShop, graph: WideGraph, moves: ScenarioMoves, sample: Sample, at: int, first: int
) -> float:
    """The move's change in value. As in `lookahead`, two ends are pinned and the rest follow.

    `sample.trial` must hold the present ends before the place `first`.
    """
    before, after, ends = graph.before, graph.after, sample.trial
    mover, target = signed(moves.mover[at]), signed(moves.target[at])
    if moves.option[at] != STAYS:
        led = signed(moves.follower[at])
        other = signed(after.machine[mover])
        free = later(off_machine(before, mover), pair_at(before.length, target))
        moved = free + pair_at(shop.duration, moves.option[at])
        others, last = (
            _end_after(graph, other, pair_at(before.length, before.machine[mover])),
            moved,
        )
    elif graph.place[mover] < graph.place[target]:
        other = op = signed(after.machine[mover])
        others = free = _end_after(graph, op, pair_at(before.length, before.machine[mover]))
        while op != target:
            op = signed(after.machine[op])
            free = _end_after(graph, op, free)
        led, moved = signed(after.machine[target]), _end_after(graph, mover, free)
        last = moved
    else:
        moved = _end_after(graph, mover, pair_at(before.length, before.machine[target]))
        other, others = target, _end_after(graph, target, moved)
        op, last = signed(after.machine[target]), others
        while op != mover:
            last, op = _end_after(graph, op, last), signed(after.machine[op])
        led = signed(after.machine[mover])
    for op32 in graph.order[first:]:
        if op32 == mover:
            store(ends, op32, moved)
        elif op32 == other:
            store(ends, op32, others)
        else:
            free = last if op32 == led else pair_at(ends, before.machine[op32])
            ready = later(pair_at(ends, before.job[op32]), pair_at(before.release, op32))
            store(ends, op32, later(ready, free) + pair_at(graph.duration, op32))
    weights = pair_at(sample.values, 1)
    then = _lane_values(shop, graph, ends, sample.tie_break.weight)
    return dot(then, weights) - dot(pair_at(sample.values, 0), weights)


@inline
def _first_changed(graph: WideGraph, moves: ScenarioMoves, at: int) -> int:
    other = moves.target[at] if moves.option[at] == STAYS else moves.follower[at]
    place = signed(graph.place[moves.mover[at]])
    return place if other == len(graph.order) else min(place, signed(graph.place[other]))


@inline
def _list_tried(
    shop: WideShop,
    graph: WideGraph,
    moves: ScenarioMoves,
    sample: Sample,
    rng: Array,
    tactics: Tactics,
) -> int:
    """A few moves on the way to a late job, each with a pass of its own."""
    end = _random_lane(sample, rng)
    if uniform(rng) < sample.tie_break.share:
        last = last_critical(graph, rng, end, lane(makespan_of(graph), end))
    else:
        last = late_job_end(shop, graph, rng, end)
    count = draw_moves(shop, graph, moves, rng, trace(graph, moves.path, rng, end, last), end)
    for index in range(count):  # marked as not yet tried
        moves.extra[index] = np.nan
    for op in range(len(graph.order)):
        store(sample.trial, op, pair_at(graph.before.length, op))
    for _ in range(count):  # the latest first, so that what lies before each is still true
        at, first = 0, -1
        for index in range(count):
            if np.isnan(moves.extra[index]) and _first_changed(graph, moves, index) > first:
                at, first = index, _first_changed(graph, moves, index)
        moves.extra[at] = _try_move(shop, graph, moves, sample, unsigned(at), first)
    return count


@inline
def _list_estimated(
    shop: WideShop,
    graph: WideGraph,
    moves: ScenarioMoves,
    sample: Sample,
    rng: Array,
    tactics: Tactics,
) -> int:
    """All moves on a critical path. An estimate sees no other path, so its gains count less."""
    end, weights = _random_lane(sample, rng), pair_at(sample.values, 1)
    count = propose(moves, shop, graph, rng, end, makespan_of(graph), tactics)
    for index in range(count):
        change = pair_at(moves.change, index)
        gain = earlier(change, zeros_like(change))
        moves.extra[index] += dot(change - gain, weights) + sample.trust * dot(gain, weights)
    return count


def _search_with(list_moves: Callable[..., int]) -> Callable[..., int]:
    @inline
    def search(
        shop: WideShop,
        graph: WideGraph,
        moves: ScenarioMoves,
        memory: Memory,
        tactics: Tactics,
        rng: Array,
        sample: Sample,
        steps: int,
    ) -> int:
        counters, value = memory.counters[0], _weigh_lanes(shop, graph, sample)
        for made in range(steps):
            if value < sample.record[0]:
                sample.record[0] = value
                keep_best(graph, memory)
            if counters.idle >= tactics.depth or reaches(makespan_of(graph), sample.overflow):
                return made
            counters.idle += 1
            count = list_moves(shop, graph, moves, sample, rng, tactics)
            to_record = sample.record[0] - value
            chosen = choose(
                graph, moves, memory, rng, count, tactics.weights, tactics.toll, to_record
            )
            if chosen >= 0:
                advance(shop, graph, moves, memory, tactics, rng, chosen)
                value = _weigh_lanes(shop, graph, sample)
        return steps

    return search


_search_estimated, _search_tried = _search_with(_list_estimated), _search_with(_list_tried)


@kernel
def search_by_estimates(
    shop: WideShop,
    graph: WideGraph,
    moves: ScenarioMoves,
    memory: Memory,
    tactics: Tactics,
    rng: Array,
    sample: Sample,
    steps: int,
) -> int:
    return _search_estimated(shop, graph, moves, memory, tactics, rng, sample, steps)


@kernel
def search_by_trials(
    shop: WideShop,
    graph: WideGraph,
    moves: ScenarioMoves,
    memory: Memory,
    tactics: Tactics,
    rng: Array,
    sample: Sample,
    steps: int,
) -> int:
    return _search_tried(shop, graph, moves, memory, tactics, rng, sample, steps)
