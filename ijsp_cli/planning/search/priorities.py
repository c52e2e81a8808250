"""Changes to priorities that cost little: fewer changeovers, and keeping yesterday's lists."""

from collections.abc import Callable

import numpy as np

from ijsp_cli.model.collecting import places_of
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.parts import Floats
from ijsp_cli.planning.search.selection import NEGLIGIBLE, gain_of
from ijsp_cli.planning.state.memory import Memory
from ijsp_cli.planning.state.records import StepKey
from ijsp_cli.simulation.by_priority import Policy
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.simulation.sample import Sample

_PENALTIES = (1, 0.3, 0.1, 0.03)  # for a changeover, as shares of the range of priorities


def with_longer_runs(dispatch: Dispatch, sample: Sample) -> Dispatch:
    """Lowers the priority of steps that need a changeover as far as the plan gets no worse."""
    instance = dispatch.schedule.instance
    if not dispatch.priorities or instance.changeovers is None:
        return dispatch
    (shop, policy), aim = dispatch.priorities, sample.key(dispatch)
    for share in _PENALTIES:
        lower = policy._replace(
            with_changeover=policy.with_changeover - share * 2 * instance.operation_count
        )
        trial = Dispatch.by_priority(shop, lower)
        if gain_of(sample, aim, sample.key(trial)) < NEGLIGIBLE:
            return trial
    return dispatch


def kept_as_before(
    fresh: Dispatch, earlier: Memory, keys: list[StepKey], is_as_good: Callable[[Dispatch], bool]
) -> Dispatch:
    """Old steps keep their sequence, and new ones stand where the fresh priorities have them. While
    that is clearly worse than the fresh priorities, more and more orders get their fresh ones."""
    assert fresh.priorities
    (shop, policy), instance = fresh.priorities, fresh.schedule.instance
    was = {each.key: (each.priority, each.priority_with_changeover) for each in earlier.operations}
    old = np.array([was.get(key, (None, None)) for key in keys], float).T
    if not np.isnan(old).any() and is_as_good(same := Dispatch.by_priority(shop, Policy(*old))):
        return same
    kept = _in_the_old_order(instance, policy.plain, old[0])
    distance = np.bincount(instance.job, np.abs(kept - policy.plain))
    rank = places_of(-distance)[instance.job]
    freed = 0
    while freed < len(distance):
        plain = np.where(rank < freed, policy.plain + 0.5, kept)
        with_changeover = _fitted(plain, policy)
        draft = Dispatch.by_priority(shop, Policy(plain, with_changeover))
        if is_as_good(draft):
            return draft
        freed = max(2 * freed, 1)
    return fresh


def _in_the_old_order(instance: Instance, fresh: Floats, old: Floats) -> Floats:
    """Reassigns the fresh priorities so that old steps that can meet keep their old sequence."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    # Steps meet at a machine or at an operator. The nodes are the steps, and then those two.
    size, machines, is_staffed = len(fresh), len(instance.machine_names), instance.operator >= 0
    steps = np.append(instance.operation, instance.operation[is_staffed])
    others = size + np.append(instance.machine, machines + instance.operator[is_staffed])
    links = coo_array((np.ones(len(steps)), (steps, others)), shape=(others.max() + 1,) * 2)
    group = connected_components(links, directed=False)[1]
    kept, ops = fresh.copy(), np.flatnonzero(~np.isnan(old))
    kept[ops[np.lexsort((old[ops], group[ops]))]] = fresh[ops[np.lexsort((fresh[ops], group[ops]))]]
    return kept


def _fitted(plain: Floats, fresh: Policy) -> Floats:
    """Each step's priority with a changeover, as far below `plain` as in the fresh policy."""
    return np.interp(plain, np.sort(fresh.plain), np.sort(fresh.with_changeover))
