"""The lists that a shop follows, and keeping yesterday's priorities in today's.

In a fixed sequence each machine has a list. By priority, machines that may take the same steps
share one, with the highest priority at its top.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.model.instance import Instance
from ijsp_cli.model.shop_data import Floats
from ijsp_cli.model.wording import centre_of, naturally
from ijsp_cli.planning.selection import NEGLIGIBLE, SelectionSample
from ijsp_cli.planning.state.memory import Memory
from ijsp_cli.planning.state.records import StepKey
from ijsp_cli.simulation.by_priority import Policy
from ijsp_cli.simulation.dispatch import Dispatch

_PENALTIES = (1, 0.3, 0.1, 0.03)  # for a changeover, as shares of the range of priorities


class WorkList(NamedTuple):
    name: str
    machines: list[int]
    operations: list[int]


class WorkCentre(NamedTuple):
    name: str
    machines: list[int]


def work_centres(instance: Instance) -> list[WorkCentre]:
    """Groups the machines that are numbered alike, or that can all do the same steps."""
    steps: list[set[int]] = [set() for _ in instance.machine_names]
    for op, machine in zip(instance.operation.tolist(), instance.machine.tolist(), strict=True):
        if not instance.running[op]:
            steps[machine].add(op)
    groups: dict[object, list[int]] = {}
    for machine, name in sorted(
        enumerate(instance.machine_names), key=lambda pair: naturally(pair[1])
    ):
        key = centre_of(name) if centre_of(name) != name else frozenset(steps[machine]) or name
        groups.setdefault(key, []).append(machine)
    return [WorkCentre(_name_of(instance, machines), machines) for machines in groups.values()]


def lists_of(dispatch: Dispatch) -> list[WorkList]:
    return sorted(_lists_of(dispatch), key=lambda each: naturally(each.name))


def _lists_of(dispatch: Dispatch) -> list[WorkList]:
    schedule, instance = dispatch.schedule, dispatch.schedule.instance
    steps: list[list[int]] = [[] for _ in instance.machine_names]
    if not dispatch.priorities:
        for op in schedule.operations:
            steps[schedule.machine[op]].append(op)
        return [WorkList(instance.machine_names[m], [m], own) for m, own in enumerate(steps) if own]
    shop, policy = dispatch.priorities
    options = np.flatnonzero(shop.may_use)
    ops = instance.operation[options]
    for option in options[np.lexsort((-policy.plain[ops], ~instance.running[ops]))]:
        steps[instance.machine[option]].append(int(instance.operation[option]))
    alike: dict[frozenset[int], list[int]] = {}
    for machine, own in enumerate(steps):
        if own:
            alike.setdefault(
                frozenset(op for op in own if not instance.running[op]) or frozenset(own), []
            ).append(machine)
    return [
        WorkList(
            _name_of(instance, machines), machines, _merged(instance, [steps[m] for m in machines])
        )
        for machines in alike.values()
    ]


def _merged(instance: Instance, lists: list[list[int]]) -> list[int]:
    """One list from those of like machines, which differ only in their running steps."""
    running = (op for own in lists for op in own if instance.running[op])
    return list(dict.fromkeys([*running, *lists[0]]))


def _name_of(instance: Instance, machines: list[int]) -> str:
    names = [instance.machine_names[machine] for machine in machines]
    whole_centre = [
        name for name in instance.machine_names if centre_of(name) == centre_of(names[0])
    ]
    return (
        centre_of(names[0])
        if set(names) == set(whole_centre)
        else "/".join(sorted(names, key=naturally))
    )


def with_longer_runs(dispatch: Dispatch, sample: SelectionSample) -> Dispatch:
    """Lowers the priority of steps that need a changeover as far as the plan gets no worse."""
    instance = dispatch.schedule.instance
    if not dispatch.priorities or instance.changeover is None:
        return dispatch
    (shop, policy), aim = dispatch.priorities, sample.key(dispatch)
    for share in _PENALTIES:
        lower = policy._replace(
            with_changeover=policy.with_changeover - share * 2 * instance.operation_count
        )
        trial = Dispatch.by_priority(shop, lower)
        if sample.gain(aim, sample.key(trial))[0] < NEGLIGIBLE:
            return trial
    return dispatch


def kept_as_before(
    fresh: Dispatch, earlier: Memory, keys: list[StepKey], sample: SelectionSample
) -> Dispatch:
    """Old steps keep their sequence, and new ones stand where the fresh priorities have them. While
    that is clearly worse than the fresh priorities, more and more orders get their fresh ones."""
    assert fresh.priorities
    (shop, policy), instance = fresh.priorities, fresh.schedule.instance
    was = {each.key: each.priority for each in earlier.operations}
    kept = _in_the_old_order(
        instance, policy.plain, np.array([was.get(key) for key in keys], float)
    )
    distance = np.bincount(instance.job, np.abs(kept - policy.plain))
    rank = np.argsort(np.argsort(-distance))[instance.job]
    aim, freed = sample.key(fresh), 0
    while freed < len(distance):
        plain = np.where(rank < freed, policy.plain + 0.5, kept)
        with_changeover = _fitted(plain, policy)
        draft = Dispatch.by_priority(shop, Policy(plain, with_changeover))
        if sample.gain(aim, sample.key(draft))[0] < 1:
            return draft
        freed = max(2 * freed, 1)
    return fresh


def _in_the_old_order(instance: Instance, fresh: Floats, old: Floats) -> Floats:
    """Reassigns the fresh priorities so that old steps that can meet keep their old sequence."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    firsts, size = instance.machine[instance.first_option[:-1]], len(instance.machine_names)
    links = np.ones(len(instance.machine)), (firsts[instance.operation], instance.machine)
    group = connected_components(coo_array(links, shape=(size, size)), directed=False)[1][firsts]
    kept, ops = fresh.copy(), np.flatnonzero(~np.isnan(old))
    kept[ops[np.lexsort((old[ops], group[ops]))]] = fresh[ops[np.lexsort((fresh[ops], group[ops]))]]
    return kept


def _fitted(plain: Floats, fresh: Policy) -> Floats:
    """Each step's priority with a changeover, as far below `plain` as in the fresh policy."""
    return np.interp(plain, np.sort(fresh.plain), np.sort(fresh.with_changeover))
