"""The parts of an instance that come from pins and from a freeze."""

from dataclasses import replace

import numpy as np

from ijsp_cli.model.exact.shop import Shop, Step
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_DECIMALS
from ijsp_cli.model.parts import FixedStarts, Integers, Orderings


def with_pins(instance: Instance, shop: Shop) -> Instance:
    steps = list(shop.steps)
    frozen = sorted((step.frozen_place, op) for op, step in enumerate(steps) if step.frozen_place)
    return replace(
        instance,
        frozen=np.array([op for _, op in frozen]) if frozen else None,
        orderings=_orderings(instance, steps),
        fixed_starts=_fixed_starts(instance, shop, steps),
    )


def _orderings(instance: Instance, steps: list[Step]) -> Orderings | None:
    first_op = dict(zip(instance.job_names, instance.first_op.tolist(), strict=False))
    pairs = [
        (first_op[order] + position, op)
        for op, step in enumerate(steps)
        for order, position in step.behind
    ]
    return Orderings(*np.array(pairs).T.copy()) if pairs else None


def _fixed_starts(instance: Instance, shop: Shop, steps: list[Step]) -> FixedStarts | None:
    tick = 10 ** (MAX_DECIMALS - instance.decimals)
    entries: list[tuple[int, int, int, int]] = []
    for op, step in enumerate(steps):
        if not (start := step.fixed_start):
            continue
        order = shop.orders[instance.job[op]]
        is_first = op == instance.first_op[instance.job[op]]
        whens = [start.when, order.release if is_first else None, *step.releases]
        times = shop.timeline.times(whens, True, shop.decimals)
        time, *releases = (max(each or 0, 0) // tick for each in times)
        *_, option = min(
            (
                instance.machine_names[instance.machine[option]] != start.machine,
                instance.operator_name(option) != start.operator,
                option,
            )
            for option in instance.options_of(op)
        )
        entries.append((op, time, max(releases), option))
    if not entries:
        return None
    columns: Integers = np.array(sorted(entries, key=lambda entry: entry[1])).T.copy()
    return FixedStarts(*columns)
