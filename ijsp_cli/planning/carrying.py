"""A plan's lists, carried over to a changed shop that has the same steps."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ijsp_cli.formats.shop.compiling.instance import instance_of
from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.timing import earliest_options
from ijsp_cli.simulation.by_priority import ByPriority
from ijsp_cli.simulation.dispatch import Dispatch

Way = tuple[int, str, str | None]  # an operation, a machine and an operator


def in_shop(dispatch: Dispatch, shop: Shop) -> Dispatch:
    return in_instance(dispatch, _instance_like(dispatch, shop))


def in_instance(dispatch: Dispatch, changed: Instance) -> Dispatch:
    """The same lists. In a fixed sequence, each step keeps its machine and its operator."""
    if dispatch.priorities:
        return _by_the_same_priorities(dispatch, changed, {})
    order = np.array(dispatch.schedule.operations)
    return Dispatch(Schedule.of(changed, order, np.array(_same_options(dispatch, changed))))


def in_larger_shop(dispatch: Dispatch, shop: Shop, like: Mapping[str, str]) -> Dispatch:
    """The same lists, but a step in a fixed sequence takes a new option if it then ends sooner.

    `like` gives, for each new machine, the one that it copies.
    """
    larger = _instance_like(dispatch, shop)
    if dispatch.priorities:
        return _by_the_same_priorities(dispatch, larger, like)
    old_ways = set(ways_of_options(dispatch.schedule.instance))
    ways = ways_of_options(larger)
    allowed = [[option] for option in _same_options(dispatch, larger)]
    for option, (op, machine, operator) in enumerate(ways):
        _, own_machine, own_operator = ways[allowed[op][0]]
        is_on_a_copy = like.get(machine) == own_machine and operator == own_operator
        if ways[option] not in old_ways and (is_on_a_copy or machine == own_machine):
            allowed[op].append(option)
    turns = 1e-9 * np.argsort(dispatch.schedule.operations)
    order = larger.in_order_of(dispatch.typical().starts / 10**larger.decimals + turns)
    options = earliest_options(larger, order.tolist(), allowed)
    return Dispatch(Schedule.of(larger, order, np.array(options)))


def _instance_like(dispatch: Dispatch, shop: Shop) -> Instance:
    old = dispatch.schedule.instance
    return replace(instance_of(shop), presence=old.presence, notes=old.notes)


def ways_of_options(instance: Instance) -> list[Way]:
    """By option."""
    machines = [instance.machine_names[machine] for machine in instance.machine.tolist()]
    names = (*instance.operator_names, None)  # the last is for -1
    operators = [names[operator] for operator in instance.operator.tolist()]
    return list(zip(instance.operation.tolist(), machines, operators, strict=True))


def _same_options(dispatch: Dispatch, changed: Instance) -> list[int]:
    option_for = {way: option for option, way in enumerate(ways_of_options(changed))}
    old_ways = ways_of_options(dispatch.schedule.instance)
    return [option_for[old_ways[option]] for option in dispatch.schedule.options]


def _by_the_same_priorities(
    dispatch: Dispatch, changed: Instance, like: Mapping[str, str]
) -> Dispatch:
    """A step may take a new option unless it was kept off that machine, or the one it copies."""
    assert dispatch.priorities
    old_ways = ways_of_options(dispatch.schedule.instance)
    was_allowed = dict(zip(old_ways, dispatch.priorities.shop.may_use.tolist(), strict=True))
    allowed_machines = {way[:2] for way, is_allowed in was_allowed.items() if is_allowed}
    barred_machines = {way[:2] for way in old_ways} - allowed_machines
    may_use = [
        was_allowed.get(way, (way[0], like.get(way[1], way[1])) not in barred_machines)
        for way in ways_of_options(changed)
    ]
    return Dispatch.by_priority(ByPriority(changed, np.array(may_use)), dispatch.priorities.policy)
