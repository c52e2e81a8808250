"""An earlier plan's lists, step by step in today's shop. Where nothing has changed, they are exact.

A new step of a known order stands with its neighbours, and a new order last.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ijsp_cli.model.instance import Instance
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.timing import earliest_options
from ijsp_cli.planning.carrying import ways_of_options
from ijsp_cli.planning.state.memory import Planned, StepPriority
from ijsp_cli.planning.state.records import StepKey
from ijsp_cli.simulation.by_priority import ByPriority, Policy
from ijsp_cli.simulation.dispatch import Dispatch


def priorities_of(dispatch: Dispatch) -> list[StepPriority]:
    """By operation, as a plan stores them."""
    assert dispatch.priorities
    shop, policy = dispatch.priorities
    barred: dict[int, list[tuple[str, str | None]]] = {}
    if not shop.may_use.all():
        ways = ways_of_options(shop.instance)
        for op, machine, operator in (ways[option] for option in np.flatnonzero(~shop.may_use)):
            barred.setdefault(op, []).append((machine, operator))
    pairs = zip(policy.plain.tolist(), policy.with_changeover.tolist(), strict=True)
    return [
        StepPriority(int(plain), int(with_changeover), tuple(barred.get(op, ())))
        for op, (plain, with_changeover) in enumerate(pairs)
    ]


def kept_lists(steps: Sequence[Planned], keys: Sequence[StepKey], instance: Instance) -> Dispatch:
    priorities = {
        step.key: StepPriority(step.priority, step.priority_with_changeover or 0, step.barred)
        for step in steps
        if step.priority is not None
    }
    if priorities:
        return kept_priorities(priorities, keys, instance)
    return _kept_sequence(steps, keys, instance)


def kept_priorities(
    kept: Mapping[StepKey, StepPriority], keys: Sequence[StepKey], instance: Instance
) -> Dispatch:
    values = np.zeros((2, len(keys)))
    for job in range(len(instance.job_names)):
        ops = instance.operations_of(job)
        own = next((kept[keys[op]] for op in ops if keys[op] in kept), StepPriority(0, -1))
        for op in ops:
            own = kept.get(keys[op], own)
            values[:, op] = own.plain, own.with_changeover
    may_use = np.array(
        [
            keys[op] not in kept or (machine, operator) not in kept[keys[op]].barred
            for op, machine, operator in ways_of_options(instance)
        ]
    )
    may_use |= ~instance.most(may_use)[instance.operation]
    return Dispatch.by_priority(ByPriority(instance, may_use), Policy(*values))


def _kept_sequence(
    steps: Sequence[Planned], keys: Sequence[StepKey], instance: Instance
) -> Dispatch:
    planned = {step.key: (rank, step) for rank, step in enumerate(steps)}
    known_jobs = {step.key[0] for step in steps}
    ways = ways_of_options(instance)
    ranks = []
    allowed = []
    for op, key in enumerate(keys):
        options = list(instance.options_of(op))
        if key in planned:
            rank, step = planned[key]
            options = [own for own in options if ways[own][1] == step.machine] or options
            options = [own for own in options if ways[own][2] == step.operator] or options
        else:
            rank = -1 if key[0] in known_jobs else len(steps)
        ranks.append(rank)
        allowed.append(options)
    order = instance.in_order_of(np.array(ranks, float))
    chosen = [options[0] for options in allowed]
    if any(len(options) > 1 for options in allowed):
        chosen = earliest_options(instance, order.tolist(), allowed)
    return Dispatch(Schedule.of(instance, order, np.array(chosen)))
