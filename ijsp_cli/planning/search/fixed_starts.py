"""The least changes to a plan's lists that help its fixed starts to hold."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ijsp_cli.model.schedule import Schedule
from ijsp_cli.planning.followed import Followed
from ijsp_cli.planning.search.forward import placed, raised
from ijsp_cli.planning.search.selection import start_delay_saved
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.simulation.sample import Sample
from ijsp_cli.solvers.bounds import times_alone


def round_the_fixed_starts(plan: Followed, sample: Sample) -> Followed:
    """The lists stay as they are unless a change lessens the delay."""
    if not sample.instance.fixed_starts:
        return plan
    candidates = [plan]
    if plan.told.priorities:
        candidates.append(plan.with_lists(_pulled_forward))
    else:
        later = plan.later and _pulled_forward(plan.later)
        candidates += (plan._replace(told=told, later=later) for told in _sequences(plan.told))
    keys = [sample.key(candidate.whole) for candidate in candidates]
    best = min(range(len(keys)), key=keys.__getitem__)
    return candidates[best] if start_delay_saved(sample, keys[best], keys[0]) > 0 else plan


def _pulled_forward(dispatch: Dispatch) -> Dispatch:
    """The steps that the earliest start waits for come highest."""
    instance = dispatch.schedule.instance
    assert instance.fixed_starts
    rises = np.zeros(instance.operation_count)
    for rank, op in enumerate(instance.fixed_starts.op[::-1].tolist(), start=1):
        rises[instance.awaited_by(op)] = rank
    if not rises.any():
        return dispatch
    return raised(dispatch, rises, 2 * instance.operation_count)


def _sequences(dispatch: Dispatch) -> Iterator[Dispatch]:
    """Each pinned step goes before all that would not have ended by its start: at the mean
    durations or at the longest, and with its earlier steps in their places or first."""
    instance = dispatch.schedule.instance
    fixed = instance.fixed_starts
    assert fixed
    releases = instance.releases.copy()
    releases[fixed.op] = fixed.other_release
    order = np.array(dispatch.schedule.operations)
    options = np.array(dispatch.schedule.options)
    unpinned = Dispatch(Schedule.of(replace(instance, release=releases), order, options))
    is_fixed = np.isin(np.arange(len(order)), fixed.op)
    is_awaited = np.any([instance.awaited_by(op) for op in fixed.op.tolist()], axis=0)
    lane = instance.lane("mid")
    times = times_alone(instance, lane)[0] / lane.parts
    times[fixed.op] = fixed.time + 0.5
    options[fixed.op] = fixed.option
    reserved = Dispatch(Schedule.of(instance, order, options))
    for ends in (unpinned.typical().ends, unpinned.executed(instance.hi.astype(float)).ends):
        for own in (is_fixed, is_fixed | is_awaited):
            yield placed(reserved, own, times, ends)
