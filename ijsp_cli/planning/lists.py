"""The lists that a shop follows.

In a fixed sequence each machine has a list. By priority, machines that may take the same steps
share one, with the highest priority at its top. Each operator has one too.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.parts import Integers
from ijsp_cli.model.wording import naturally
from ijsp_cli.simulation.dispatch import Dispatch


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
        centre = instance.centre_name(machine)
        key = centre if centre != name else frozenset(steps[machine]) or name
        groups.setdefault(key, []).append(machine)
    return [WorkCentre(_name_of(instance, machines), machines) for machines in groups.values()]


def lists_of(dispatch: Dispatch) -> list[WorkList]:
    return sorted(_lists_of(dispatch), key=lambda each: naturally(each.name))


def operator_lists(dispatch: Dispatch) -> list[WorkList]:
    instance = dispatch.schedule.instance
    steps = _steps_of(dispatch, instance.operator)
    lists = (WorkList(name, [], steps.get(n, [])) for n, name in enumerate(instance.operator_names))
    return sorted((each for each in lists if each.operations), key=lambda e: naturally(e.name))


def _steps_of(dispatch: Dispatch, owner: Integers) -> dict[int, list[int]]:
    """The list of each machine or operator. `owner` gives that of each option."""
    schedule, instance = dispatch.schedule, dispatch.schedule.instance
    options = np.array(schedule.options)[schedule.operations]
    if dispatch.priorities:
        shop, policy = dispatch.priorities
        options = np.flatnonzero(shop.may_use)
        ops = instance.operation[options]
        options = options[np.lexsort((-policy.plain[ops], ~instance.running[ops]))]
    pairs = zip(owner[options].tolist(), instance.operation[options].tolist(), strict=True)
    return grouped(dict.fromkeys(pairs))


def _lists_of(dispatch: Dispatch) -> list[WorkList]:
    instance = dispatch.schedule.instance
    steps = dict(sorted(_steps_of(dispatch, instance.machine).items()))
    if not dispatch.priorities:
        return [WorkList(instance.machine_names[m], [m], own) for m, own in steps.items()]
    alike: dict[frozenset[int], list[int]] = {}
    for machine, own in steps.items():
        waiting = frozenset(op for op in own if not instance.running[op])
        alike.setdefault(waiting or frozenset(own), []).append(machine)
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
    centre, every = instance.centre_name(machines[0]), range(len(instance.machine_names))
    if set(machines) == {each for each in every if instance.centre_name(each) == centre}:
        return centre
    return "/".join(sorted((instance.machine_names[each] for each in machines), key=naturally))


def tool_lists(dispatch: Dispatch) -> list[WorkList]:
    """In a fixed sequence, the floor must know who gets a scarce tool next."""
    schedule = dispatch.schedule
    instance = schedule.instance
    if dispatch.priorities or not instance.scarce_tools_held:
        return []
    by_start = sorted(schedule.operations, key=dispatch.typical().starts.__getitem__)
    holders = grouped(
        (tool, op)
        for op in by_start
        for tool in set(instance.scarce_tools_held.get(schedule.options[op], ()))
    )
    return [
        WorkList(name=instance.tool_names[tool], machines=[], operations=holders[tool])
        for tool in sorted(holders)
    ]
