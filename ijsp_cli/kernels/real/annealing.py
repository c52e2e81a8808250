"""Simulated annealing on a real shop's sequence (Kirkpatrick, Gelatt and Vecchi, 1983).

With closed hours a delay may cost a night or nothing, so no estimate from heads and tails holds.
Each change from `changes.py` is therefore timed exactly. How much worse it may be is drawn before
it is timed, so that most bad changes are dropped after a few operations or one lane.

Where there is a sample of scenarios, its cost decides, and the lane only screens the changes.
"""

import math
from typing import NamedTuple

import numpy as np

from ijsp_cli.kernels.jit import Array, by_reference, inline, kernel, signed, step
from ijsp_cli.kernels.objectives import COLUMNS, MAKESPAN, START_DELAY, Costs, cost_of
from ijsp_cli.kernels.real.changes import (
    NONE,
    ChangeSpace,
    move_job,
    overtake,
    reorder,
    trace,
    transfer,
)
from ijsp_cli.kernels.real.sample import ScenarioVectors, cost_in_sample
from ijsp_cli.kernels.real.sequence import (
    Sequence,
    exit_time,
    find_last_holders,
    relink,
    resources_done,
    restore_ends,
    restore_stretch,
    retime,
    sort_by_time,
    update_tails,
)
from ijsp_cli.kernels.real.tools import find_last_tool_holders
from ijsp_cli.kernels.real_shop import RealShop
from ijsp_cli.kernels.rng import below, uniform
from ijsp_cli.kernels.shop import copy

_COUNTERS = np.dtype(
    [
        ("tried", np.int64),
        ("kept", np.int64),
        ("temperature", np.float64),
        ("best_start_delay", np.float64),
    ]
)
_SORT_EVERY, _TRACE_EVERY = 64, 8  # changes kept; changes tried


@by_reference
class Annealing(NamedTuple):
    """The settings of one run of annealing."""

    costs: Costs
    lane_weights: Array  # what each lane counts in the cost
    key_weights: Array  # a row for each part of the key, with a weight for each lane
    first_column: int  # the column of the values that holds the goal's own objective
    goal: Array  # a key that no schedule beats
    cooling: float  # the factor on the temperature after each change tried
    workload_weight: float  # on the work that a change adds
    changeover_weight: float
    resource_weight: float  # on the mean time at which the resources are done
    lane_allowance: float  # how much one lane may lose that the others could win back
    screening: float  # how much more the lane may lose than the sample
    job_share: float  # the share of changes that move a whole job
    transfer_share: float  # the share of the others that go to another machine
    off_path_share: float  # the share that pick an operation off the critical path


@by_reference
class BestSoFar(NamedTuple):
    """The best schedule so far."""

    order: Array
    option: Array
    key: Array
    trial_key: Array
    stops: Array  # by lane: how far the last change was timed
    resources_done: Array  # by lane: on average, in a row for now and one for the last change
    counters: Array


def new_record(sequence: Sequence, key_parts: int) -> BestSoFar:
    key, trial = np.zeros((2, COLUMNS * key_parts))
    stops, counters = np.zeros(len(sequence.ends), np.int64), np.zeros(1, _COUNTERS)
    return BestSoFar(
        sequence.order.copy(),
        sequence.option.copy(),
        key,
        trial,
        stops,
        np.zeros((2, len(stops))),
        counters,
    )


@inline
def _is_less(first: Array, second: Array) -> bool:
    for index in range(len(first)):
        if first[index] != second[index]:
            return first[index] < second[index]
    return False


@kernel
def keep_if_best(sequence: Sequence, settings: Annealing, record: BestSoFar) -> None:
    parts = len(settings.key_weights)
    for column in range(settings.first_column, COLUMNS):
        for part in range(parts):
            value = 0.0
            for lane in range(len(sequence.values)):
                value += settings.key_weights[part, lane] * sequence.values[lane, column]
            record.trial_key[(column - settings.first_column) * parts + part] = value
    delay = 0.0
    for lane in range(len(sequence.values)):
        delay += settings.lane_weights[lane] * sequence.values[lane, START_DELAY]
    best_delay = record.counters[0].best_start_delay
    if delay < best_delay or (delay == best_delay and _is_less(record.trial_key, record.key)):
        record.counters[0].best_start_delay = delay
        copy(record.trial_key, record.key)
        for place in range(sequence.window.first, sequence.window.stop):
            op = record.order[place] = sequence.order[place]
            record.option[op] = sequence.option[op]


@step
def _exit_to_hasten(
    shop: RealShop, sequence: Sequence, rng: Array, lane: int, looks_for_late: bool
) -> int:
    """The operation of a fixed start, of a random late exit, or else of one that ends last."""
    if sequence.values[lane, START_DELAY] > 0 and below(rng, 2):
        return signed(shop.fixed_op[below(rng, len(shop.fixed_op))])
    exits, latest = sequence.exits, 0
    index = below(rng, len(exits.op))
    for _ in range(len(exits.op)):
        end = exit_time(shop, sequence, lane, index)
        if looks_for_late and end > exits.dues[lane, index] and exits.weight[index]:
            return signed(exits.op[index])
        if end == sequence.values[lane, MAKESPAN]:
            latest = index
            if not looks_for_late:
                break
        index = index + 1 if index + 1 < len(exits.op) else 0
    return signed(exits.op[latest])


@inline
def _change(
    shop: RealShop,
    sequence: Sequence,
    scratch: ChangeSpace,
    settings: Annealing,
    rng: Array,
    lane: int,
) -> tuple[int, int, float]:
    """Makes a random change. Returns its first and last place, and the work that it adds."""
    begin, size = sequence.window.first, sequence.window.stop - sequence.window.first
    op = signed(scratch.path[1 + below(rng, scratch.path[0])])
    if not scratch.path[0] or uniform(rng) < settings.off_path_share:
        op = signed(sequence.order[begin + below(rng, size)])
    if uniform(rng) < settings.job_share:
        near = sequence.place[op] - begin + int(size * (2 * uniform(rng) - 1) * uniform(rng))
        job = signed(shop.job[op])
        other = signed(shop.job[sequence.order[begin + min(abs(near), size - 1)]])
        first, last = (
            move_job(shop, sequence, scratch, job, other, below(rng, 2) == 1)
            if job != other
            else NONE
        )
        return first, last, 0.0
    old = sequence.durations[lane, sequence.option[op]]
    has_choice = shop.first_option[op + 1] > shop.first_option[op] + 1
    if has_choice and uniform(rng) < settings.transfer_share:
        first, last = transfer(
            shop, sequence, scratch, rng, lane, op, settings.first_column == MAKESPAN
        )
    elif (shop.resources > 0 or shop.tools.shape[1] > 0) and below(rng, 2):
        first, last = overtake(shop, sequence, scratch, rng, op)
    else:
        first, last = reorder(shop, sequence, scratch, rng, op, shop.changeover.shape[1] > 2)
    return first, last, sequence.durations[lane, sequence.option[op]] - old


@inline
def _is_accepted(
    shop: RealShop,
    sequence: Sequence,
    settings: Annealing,
    record: BestSoFar,
    stretch: tuple[int, int, int],
    allowed: float,
) -> bool:
    """Time the lanes in turn while the cost grows by no more than is allowed, or else undo them."""
    (first, last, reach), lanes, costs = stretch, len(sequence.ends), settings.costs
    for lane in range(lanes):
        weight, limit = settings.lane_weights[lane], np.inf
        room = allowed + settings.lane_allowance * math.sqrt(lanes - 1 - lane)
        if settings.first_column == MAKESPAN and not len(shop.fixed_op):
            limit = sequence.values[lane, MAKESPAN] + room / (weight * costs.makespan)
        record.stops[lane], is_timed = retime(shop, sequence, lane, first, last, reach, limit)
        now, before = sequence.values[lane], sequence.saved_values[lane]
        growth = weight * (cost_of(costs, now) - cost_of(costs, before))
        if settings.resource_weight:
            done = record.resources_done[1, lane] = resources_done(shop, sequence, lane)
            growth += weight * settings.resource_weight * (done - record.resources_done[0, lane])
        allowed -= growth
        if not is_timed or growth > room:
            for timed in range(lane + 1):
                restore_ends(sequence, timed, first, record.stops[timed])
            return False
    return True


@inline
def _time_again(shop: RealShop, sequence: Sequence, settings: Annealing, record: BestSoFar) -> None:
    first = signed(sequence.window.first)
    last = signed(sequence.window.stop) - 1
    for lane in range(len(sequence.ends)):
        retime(shop, sequence, lane, first, last, last, np.inf)
        copy(sequence.values[lane], sequence.saved_values[lane])
        if settings.resource_weight:
            record.resources_done[0, lane] = resources_done(shop, sequence, lane)


@kernel
def anneal(
    shop: RealShop,
    sequence: Sequence,
    sample: ScenarioVectors,
    scratch: ChangeSpace,
    settings: Annealing,
    record: BestSoFar,
    rng: Array,
    steps: int,
) -> int:
    """Try at most `steps` changes, and return how many: fewer means that the goal is reached."""
    counters, lanes, has_sample = record.counters[0], len(sequence.ends), len(sample.durations) > 0
    cost = cost_in_sample(shop, sequence, sample, settings.costs, signed(0)) if has_sample else 0.0
    stale = len(sequence.order)  # from this place on, the sample has the ends of a dropped change
    if settings.resource_weight:
        find_last_holders(shop, sequence, signed(sequence.window.stop))
        find_last_tool_holders(sequence.tools, sequence.order, signed(sequence.window.stop))
        for each in range(lanes):
            record.resources_done[0, each] = resources_done(shop, sequence, each)
    for made in range(steps):
        if not _is_less(settings.goal, record.key) or sequence.window.first == sequence.window.stop:
            return made
        lane = (counters.tried // _TRACE_EVERY) % lanes
        if not scratch.path[0] or counters.tried % _TRACE_EVERY == 0:
            looks_for_late = settings.first_column != MAKESPAN and below(rng, 50) > 0
            op = _exit_to_hasten(shop, sequence, rng, lane, looks_for_late)
            trace(shop, sequence, scratch, rng, lane, op)
        counters.tried += 1
        counters.temperature *= settings.cooling
        first, last, added_work = _change(shop, sequence, scratch, settings, rng, lane)
        if last < first:
            continue
        reach, added_changeovers = relink(shop, sequence, first, last)
        allowed = -counters.temperature * math.log(uniform(rng) + 1e-12)
        allowed -= (
            settings.workload_weight * added_work + settings.changeover_weight * added_changeovers
        )
        stretch, for_lanes = (first, last, reach), allowed + has_sample * settings.screening
        is_kept = _is_accepted(shop, sequence, settings, record, stretch, for_lanes)
        if is_kept and has_sample:
            trial = cost_in_sample(shop, sequence, sample, settings.costs, min(first, stale))
            is_kept = trial <= cost + allowed
            cost, stale = (trial, len(sequence.order)) if is_kept else (cost, first)
            if not is_kept:
                for timed in range(lanes):
                    restore_ends(sequence, timed, first, record.stops[timed])
        if not is_kept:
            restore_stretch(shop, sequence, first, last, record.stops[0])
            continue
        for each in range(lanes):
            copy(sequence.values[each], sequence.saved_values[each])
            record.resources_done[0, each] = record.resources_done[1, each]
        if settings.first_column == MAKESPAN:
            update_tails(shop, sequence, last)
        keep_if_best(sequence, settings, record)
        counters.kept += 1
        scratch.path[0] = 0
        if counters.kept % _SORT_EVERY == 0:
            sort_by_time(sequence)
            stale = 0
            if sequence.shares_out_copies:  # which go by the list's order
                _time_again(shop, sequence, settings, record)
                if has_sample:
                    cost = cost_in_sample(shop, sequence, sample, settings.costs, signed(0))
    return steps
