"""From a shop to the arrays of an instance.

All is numbered as it first appears, so that equal shops get equal arrays.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ijsp_cli.formats.builder import Due, Operation, build_instance, decimals_of
from ijsp_cli.formats.shop.plant.open_hours import Opening, Openings
from ijsp_cli.formats.shop.precision import rounded_down, within_limits
from ijsp_cli.formats.shop.shop import REAL_DECIMALS, ROUNDING, Order, Shop, Step
from ijsp_cli.formats.shop.staffing import staffed
from ijsp_cli.formats.shop.values.timeline import When
from ijsp_cli.model.calendar import days_in_rota
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_DECIMALS, MAX_TOTAL_TICKS
from ijsp_cli.model.shop_data import MILLION


def instance_of(shop: Shop) -> Instance:
    shop = staffed(shop)
    releases = [each for step in shop.steps for each in step.releases]
    releases += [order.release for order in shop.orders if order.release is not None]
    begins = _in_ticks(shop, releases, begins=True)
    ends = _in_ticks(shop, (due for order in shop.orders for due in order.dues), begins=False)
    operations = [op for order in shop.orders for op in _operations(order, begins)]
    dues = {
        order.name: Due(ends[order.dues[0]], ends[order.dues[-1]], order.weight)
        for order in shop.orders
        if order.dues
    }
    if shop.is_real:
        operations = rounded_down(operations, REAL_DECIMALS)
    operations, dues = within_limits(operations, dues, shop.place())
    used = {op.machine for op in operations}
    machines = {name: machine for name, machine in shop.machines.items() if name in used}
    instance = replace(
        build_instance(shop.name, operations, shop.place, machines, dues, shop.operators),
        unit=shop.timeline.unit,
        calendar=shop.timeline.calendar,
        centre_names=tuple(machine.centre for machine in machines.values()),
        distribution=shop.distribution,
        **_uncertainty_fields(shop),
    )
    return _with_constraints(instance, shop) if shop.is_real or instance.holds else instance


def _in_ticks(shop: Shop, whens: Iterable[When], begins: bool) -> dict[When, Any]:
    distinct = list(set(whens))
    return dict(zip(distinct, shop.timeline.times(distinct, begins, shop.decimals), strict=True))


def _operations(order: Order, ticks: dict[When, int]) -> Iterator[Operation]:
    for place, step in enumerate(order.steps):
        releases = [0, *(ticks[each] for each in step.releases)]
        if not place and order.release is not None:
            releases.append(ticks[order.release])
        for index, option in enumerate(step.options):
            yield Operation(
                *(option.row, order.name, option.machine, option.times.lo, option.times.hi),
                name=step.name,
                mode=option.times.mode,
                release=0 if step.is_running else max(releases),
                is_alternative=index > 0,
                is_running=step.is_running,
                operator=option.operators[0] if option.operators else None,
            )


def _uncertainty_fields(shop: Shop) -> dict[str, Any]:
    fields = {}
    if any(flags := [option.times.is_uniform for step in shop.steps for option in step.options]):
        fields["is_uniform"] = np.array(flags, np.int64)
    numbers: dict[str, int] = {}
    shared = [
        (op, numbers.setdefault(effect, len(numbers)), round(MILLION * loading))
        for op, step in enumerate(shop.steps)
        for effect, loading in step.options[0].times.effects
    ]
    names = ("effect_op", "effect", "effect_loading")
    return fields | dict(zip(names, np.array(shared, np.int64).T.copy(), strict=False))


def _with_constraints(instance: Instance, shop: Shop) -> Instance:
    """Adds closed hours, changeovers, waits, assemblies, outside suppliers and attended work."""
    steps, openings = list(shop.steps), _openings(instance, shop)
    lengths = [step.wait for step in steps] + (shop.changeovers.times if shop.changeovers else [])
    limits = [option.attended if option.operators else None for s in steps for option in s.options]
    limits = [each and each // ROUNDING * ROUNDING for each in limits]
    lengths += [each.repeat for each in openings] + [*filter(None, limits)]
    clock_times = [time for each in set(openings) for span in each.spans for time in span]
    finest = max(instance.decimals, decimals_of({*lengths, *clock_times}))
    tick, scale = 10 ** (MAX_DECIMALS - finest), 10 ** (finest - instance.decimals)
    if instance.horizon * scale + len(steps) * 2 * max(lengths) // tick > MAX_TOTAL_TICKS:
        raise InputError(
            f"{shop.place()}: the times add up to more than the limit; use a coarser unit"
        )
    fields: dict[str, Any] = {name: scale * times for name, times in instance.times().items()}
    if any(step.wait for step in steps):
        fields["wait"] = np.array([step.wait // tick for step in steps])
    if any(is_unlimited := [shop.machines[name].is_unlimited for name in instance.machine_names]):
        fields["is_unlimited"] = np.array(is_unlimited, np.int64)
    if any(each is not None for each in limits):
        fields["attended"] = np.array([(each or 0) // tick for each in limits])
        fields["is_watched"] = np.array([each is None for each in limits], np.int64)
    fields |= _hours_fields(instance, openings, tick) | _after_fields(shop)
    fields |= _changeover_fields(instance, shop, steps, tick)
    real = replace(instance, decimals=finest, **fields)
    return real.in_fewest_decimals() if real.constraints else instance


def _openings(instance: Instance, shop: Shop) -> list[Opening]:
    """Of the machines, and then of the operators."""
    if not shop.timeline.is_by_the_clock:
        return []
    everyone = [each.shifts for each in shop.machines.values()]
    everyone += [each.shifts for each in shop.operators.values() if each.shifts]
    days = days_in_rota(shift for shifts in everyone for shift in shifts)
    openings = Openings(
        shop.timeline, shop.holidays, shop.overtime, shop.downtime, shop.decimals, days
    )
    machines = [openings.of(name, shop.machines[name].shifts) for name in instance.machine_names]
    return machines + [openings.of(n, shop.operators[n].shifts) for n in instance.operator_names]


def _changeover_fields(
    instance: Instance, shop: Shop, steps: list[Step], tick: int
) -> dict[str, Any]:
    if not shop.changeovers:
        return {}
    by_use = _by_first_use(instance)
    machines = {name: shop.machines[name] for name in (instance.machine_names[m] for m in by_use)}
    of_steps = [step.family for step in steps]
    names = list(dict.fromkeys(["", *of_steps, *(each.family for each in machines.values())]))
    limited = [None if each.is_unlimited else name for name, each in machines.items()]
    tables, matrices = shop.changeovers.matrices(limited, names, tick)
    if not any(matrix.any() for matrix in matrices):
        return {}
    index = {name: place for place, name in enumerate(names)}
    return {
        "family_names": tuple(names),
        "family": np.array([index[name] for name in of_steps]),
        "machine_family": np.array([index[machines[m].family] for m in instance.machine_names]),
        "changeover_table": np.array(tables)[np.argsort(by_use)],
        "changeover": np.concatenate(matrices, axis=None),
    }


def _after_fields(shop: Shop) -> dict[str, Any]:
    index = {order.name: job for job, order in enumerate(shop.orders)}
    awaited = (
        (*step.after, *(() if place else order.after))
        for order in shop.orders
        for place, step in enumerate(order.steps)
    )
    pairs = {(op, index[n]) for op, names in enumerate(awaited) for n in names if n in index}
    return dict(zip(("after_op", "after_job"), np.array(sorted(pairs)).T.copy(), strict=False))


def _by_first_use(instance: Instance) -> list[int]:
    return list(dict.fromkeys(instance.machine.tolist()))


def _hours_fields(instance: Instance, openings: list[Opening], tick: int) -> dict[str, Any]:
    if not any(each.repeat or each.period for each in openings):
        return {}
    machines = len(instance.machine_names)
    by_use = [*(openings[each] for each in _by_first_use(instance)), *openings[machines:]]
    distinct = {each: kind for kind, each in enumerate(dict.fromkeys(by_use))}
    kinds = np.array([distinct[each] for each in openings])
    spans = [[time // tick for time in span] for each in distinct for span in each.spans]
    opens, closes = np.array(spans, np.int64).reshape(-1, 2).T.copy()
    return {
        "machine_hours": kinds[:machines],
        "resource_hours": kinds[machines:] if instance.holds else None,
        "shift_names": tuple(each.shifts for each in distinct),
        "hours_repeat": np.array([each.repeat // tick for each in distinct]),
        "hours_period": np.array([each.period // tick for each in distinct]),
        "span_counts": np.array([len(each.spans) for each in distinct]),
        "opens": opens,
        "closes": closes,
    }
