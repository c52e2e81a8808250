"""From a shop to the arrays of an instance.

All is numbered as it first appears, so that equal shops get equal arrays.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ijsp_cli.formats.builder import Due, Operation, build_instance, decimals_of
from ijsp_cli.formats.shop.compiling.changeovers import changeovers_of
from ijsp_cli.formats.shop.compiling.open_hours import Opening, Openings
from ijsp_cli.formats.shop.compiling.pins import with_pins
from ijsp_cli.formats.shop.compiling.precision import rounded_down, within_limits
from ijsp_cli.formats.shop.compiling.staffing import staffed
from ijsp_cli.model.calendar import days_in_rota
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.exact.shop import REAL_DECIMALS, ROUNDING, Order, Shop
from ijsp_cli.model.exact.timeline import When
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_DECIMALS, MAX_TOTAL_TICKS
from ijsp_cli.model.parts import Assemblies, Calendars, Integers, Resources, SharedEffects, Tools
from ijsp_cli.model.shop_data import MILLION


def instance_of(shop: Shop) -> Instance:
    shop = staffed(shop)
    releases = [each for step in shop.steps for each in step.releases]
    releases += [step.fixed_start.when for step in shop.steps if step.fixed_start]
    releases += [order.release for order in shop.orders if order.release is not None]
    begins = _in_ticks(shop, releases, begins=True)
    ends = _in_ticks(shop, (due for order in shop.orders for due in order.dues), begins=False)
    operations = [op for order in shop.orders for op in _operations(order, begins)]
    dues = {
        order.name: Due(ends[order.dues[0]], ends[order.dues[-1]], order.weight)
        for order in shop.orders
        if order.dues
    }
    if shop.may_have_constraints:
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
        is_uniform=_flags(
            option.times.is_uniform for step in shop.steps for option in step.options
        ),
        effects=_shared_effects(shop),
    )
    return (
        _with_constraints(instance, shop)
        if shop.may_have_constraints or instance.holds
        else instance
    )


def _in_ticks(shop: Shop, whens: Iterable[When], begins: bool) -> dict[When, Any]:
    distinct = list(set(whens))
    return dict(zip(distinct, shop.timeline.times(distinct, begins, shop.decimals), strict=True))


def _operations(order: Order, ticks: dict[When, int]) -> Iterator[Operation]:
    for place, step in enumerate(order.steps):
        releases = [0, *(ticks[each] for each in step.releases)]
        if not place and order.release is not None:
            releases.append(ticks[order.release])
        if step.fixed_start:
            releases.append(ticks[step.fixed_start.when])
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


def _flags(flags: Iterable[bool]) -> Integers | None:
    """As an array, or None if none is set."""
    array = np.fromiter(flags, np.int64)
    return array if array.any() else None


def _shared_effects(shop: Shop) -> SharedEffects | None:
    numbers: dict[str, int] = {}
    entries = [
        (op, numbers.setdefault(effect, len(numbers)), round(MILLION * loading))
        for op, step in enumerate(shop.steps)
        for effect, loading in step.options[0].times.effects
    ]
    if not entries:
        return None
    ops, effects, loadings = np.array(entries, np.int64).T.copy()
    return SharedEffects(ops, effects, loadings, tuple(numbers))


def _with_constraints(instance: Instance, shop: Shop) -> Instance:
    """Adds the parts that make a real shop, in ticks that are fine enough for them all."""
    tools = _tools(shop)
    openings = _openings(instance, shop, tools.names if tools else ())
    waits = [step.wait for step in shop.steps]
    attended = _attended_work(shop)
    lengths = [*waits, *(row.time for row in shop.changeovers), *filter(None, attended)]
    lengths += [opening.repeat for opening in openings]
    clock_times = [time for opening in set(openings) for span in opening.spans for time in span]
    decimals = max(instance.decimals, decimals_of({*lengths, *clock_times}))
    tick = 10 ** (MAX_DECIMALS - decimals)
    scale = 10 ** (decimals - instance.decimals)
    if instance.horizon * scale + len(waits) * 2 * max(lengths) // tick > MAX_TOTAL_TICKS:
        raise InputError(
            f"{shop.place()}: the times add up to more than the limit; use a coarser unit"
        )
    finer_times = {name: scale * ticks for name, ticks in instance.times().items()}
    calendars, of_tools = _calendars(instance, openings, tick)
    real = replace(
        instance.with_times(finer_times, decimals),
        wait=np.array([wait // tick for wait in waits]) if any(waits) else None,
        is_unlimited=_flags(shop.machines[name].is_unlimited for name in instance.machine_names),
        assemblies=_assemblies(shop),
        changeovers=changeovers_of(shop, instance, tick),
        calendars=calendars,
        tools=tools and replace(tools, calendar=of_tools),
        resources=instance.resources and _with_attended(instance.resources, attended, tick),
    )
    real = with_pins(real, shop)
    return real.in_fewest_decimals() if real.constraints else instance


def _attended_work(shop: Shop) -> list[int | None]:
    """By option: the most work for which it needs its operator, or None for all of it."""
    options = (option for step in shop.steps for option in step.options)
    limits = (option.attended if option.operators else None for option in options)
    return [limit and limit // ROUNDING * ROUNDING for limit in limits]


def _with_attended(resources: Resources, limits: list[int | None], tick: int) -> Resources:
    if all(limit is None for limit in limits):
        return resources
    return replace(
        resources,
        attended=np.array([(limit or 0) // tick for limit in limits]),
        is_watched=np.array([limit is None for limit in limits], np.int64),
    )


def _tools(shop: Shop) -> Tools | None:
    options = (option for step in shop.steps for option in step.options)
    numbers: dict[str, int] = {}
    entries = [
        (place, numbers.setdefault(name, len(numbers)))
        for place, option in enumerate(options)
        for name, need in (Counter(option.tools).items() if option.tools else ())
        for _ in range(min(need, shop.tools.get(name, 1)))  # an expected order may be out of date
    ]
    if not entries:
        return None
    counts = np.array([shop.tools.get(name, 1) for name in numbers])
    return Tools(tuple(numbers), counts, *np.array(entries, np.int64).T.copy())


def _openings(instance: Instance, shop: Shop, tools: Iterable[str]) -> list[Opening]:
    """Of the machines, then of the operators, and then of these tools."""
    if not shop.timeline.is_by_the_clock:
        return []
    everyone = [each.shifts for each in shop.machines.values()]
    everyone += [each.shifts for each in shop.operators.values() if each.shifts]
    days = days_in_rota(shift for shifts in everyone for shift in shifts)
    openings = Openings(
        shop.timeline, shop.holidays, shop.overtime, shop.downtime, shop.decimals, days
    )
    machines = [openings.of(name, shop.machines[name].shifts) for name in instance.machine_names]
    operators = [openings.of(name, shop.operators[name].shifts) for name in instance.operator_names]
    return machines + operators + [openings.of(name, None) for name in tools]


def _assemblies(shop: Shop) -> Assemblies | None:
    job_called = {order.name: job for job, order in enumerate(shop.orders)}
    awaited = (
        (*step.after, *(() if place else order.after))
        for order in shop.orders
        for place, step in enumerate(order.steps)
    )
    pairs = {
        (op, job_called[name])
        for op, names in enumerate(awaited)
        for name in names
        if name in job_called
    }
    return Assemblies(*np.array(sorted(pairs)).T.copy()) if pairs else None


def _calendars(
    instance: Instance, openings: list[Opening], tick: int
) -> tuple[Calendars | None, Integers | None]:
    """With the calendar of each tool."""
    if not any(opening.repeat or opening.period for opening in openings):
        return None, None
    machines = len(instance.machine_names)
    first_tool = machines + len(instance.operator_names)
    by_use = [openings[machine] for machine in dict.fromkeys(instance.machine.tolist())]
    distinct = list(dict.fromkeys(by_use + openings[machines:]))
    number = {opening: place for place, opening in enumerate(distinct)}
    of_everyone = np.array([number[opening] for opening in openings])
    spans = [[time // tick for time in span] for opening in distinct for span in opening.spans]
    opens, closes = np.array(spans, np.int64).reshape(-1, 2).T.copy()
    calendars = Calendars(
        of_machine=of_everyone[:machines],
        of_resource=of_everyone[machines:first_tool] if instance.resources else None,
        shift_names=tuple(opening.shifts for opening in distinct),
        repeat=np.array([opening.repeat // tick for opening in distinct]),
        period=np.array([opening.period // tick for opening in distinct]),
        span_counts=np.array([len(opening.spans) for opening in distinct]),
        opens=opens,
        closes=closes,
    )
    return calendars, of_everyone[first_tool:]
