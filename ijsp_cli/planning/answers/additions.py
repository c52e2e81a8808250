"""A plan's lists in a shop with one more machine, shift, person or skill."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.formats.shop.instance import instance_of
from ijsp_cli.formats.shop.shop import Shop
from ijsp_cli.model.assignment import earliest_options
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.simulation.by_priority import ByPriority
from ijsp_cli.simulation.dispatch import Dispatch

_BY_OPTION = ("machine", "lo", "hi", "mode", "is_uniform", "attended", "is_watched")
_BY_MACHINE = ("is_unlimited", "machine_family", "changeover_table", "machine_hours")
_NAME = "one more"


def in_shop(dispatch: Dispatch, shop: Shop) -> Dispatch:
    """The shop has the same steps, but other hours or releases. Those may let further operators
    meet a machine."""
    presence = dispatch.schedule.instance.presence
    changed = replace(instance_of(shop), is_for_a_plan=True, presence=presence)
    old = {way: option for option, way in enumerate(_ways(dispatch.schedule.instance))}
    source = np.array([old.get(way, -1) for way in _ways(changed)])
    if priorities := dispatch.priorities:
        may_use = priorities.shop.may_use[source] | (source < 0)
        return Dispatch.by_priority(ByPriority(changed, may_use), priorities.policy)
    options = np.flatnonzero(np.isin(source, dispatch.schedule.options))
    return Dispatch(Schedule.of(changed, np.array(dispatch.schedule.operations), options))


def _ways(instance: Instance) -> Iterator[tuple[int, int, str | None]]:
    names = map(instance.operator_name, range(len(instance.machine)))
    return zip(instance.operation.tolist(), instance.machine.tolist(), names, strict=True)


def with_another_machine(dispatch: Dispatch, like: int) -> Dispatch:
    instance = dispatch.schedule.instance
    added = len(instance.machine_names)
    larger = _with_copy(instance, _BY_MACHINE, like)
    larger = replace(larger, machine_names=(*instance.machine_names, _NAME), centre_names=None)
    return _with_options(dispatch, larger, instance.machine == like, machine=added)


def with_another_operator(dispatch: Dispatch, like: int) -> Dispatch:
    instance = dispatch.schedule.instance
    names = (*instance.operator_names, _NAME)
    larger = replace(_with_copy(instance, ("resource_hours",), like), resource_names=names)
    return _with_options(dispatch, larger, instance.operator == like, operator=len(names) - 1)


def with_another_skill(dispatch: Dispatch, operator: int, machines: list[int]) -> Dispatch:
    """The operator is asked last for these machines, and is as quick as the last other one."""
    instance = dispatch.schedule.instance
    is_last = np.diff([instance.operation, instance.machine], append=-1).any(axis=0)
    taught = is_last & np.isin(instance.machine, machines) & (instance.operator >= 0)
    return _with_options(dispatch, instance, taught, operator=operator)


def _with_copy(instance: Instance, names: tuple[str, ...], like: int) -> Instance:
    fields: dict[str, Any] = {name: getattr(instance, name) for name in names}
    fields = {name: np.append(own, own[like]) for name, own in fields.items() if own is not None}
    return replace(instance, **fields)


def _with_options(
    dispatch: Dispatch,
    instance: Instance,
    copied: NDArray[np.bool_],
    machine: int | None = None,
    operator: int | None = None,
) -> Dispatch:
    """Each option that is `copied` gets a twin with this machine or operator. In a fixed sequence,
    a step takes the twin if it then ends sooner."""
    source = np.repeat(np.arange(len(copied)), 1 + (copied & ~instance.running[instance.operation]))
    is_twin = np.diff(source, prepend=-1) == 0
    fields: dict[str, Any] = {name: getattr(instance, name) for name in _BY_OPTION}
    fields = {name: values[source] for name, values in fields.items() if values is not None}
    operators = instance.operator[source]
    if machine is not None:
        fields["machine"][is_twin] = machine
    if operator is not None:
        operators[is_twin] = operator
    if instance.holds:
        fields |= {"held_option": (held := np.flatnonzero(operators >= 0))}
        fields |= {"held_resource": operators[held]}
    larger = replace(instance, option_counts=np.bincount(instance.operation[source]), **fields)
    if dispatch.priorities:
        shop = ByPriority(larger, dispatch.priorities.shop.may_use[source])
        return Dispatch.by_priority(shop, dispatch.priorities.policy)
    allowed = [[each] for each in np.searchsorted(source, dispatch.schedule.options).tolist()]
    for twin in np.flatnonzero(is_twin).tolist():
        own = allowed[larger.operation[twin]]
        if twin - 1 == own[0] or (
            machine is None and larger.machine[twin] == larger.machine[own[0]]
        ):
            own.append(twin)
    turns = 1e-9 * np.argsort(dispatch.schedule.operations)
    order = larger.in_order_of(dispatch.typical().starts / 10**instance.decimals + turns)
    return Dispatch(
        Schedule.of(larger, order, np.array(earliest_options(larger, order.tolist(), allowed)))
    )
