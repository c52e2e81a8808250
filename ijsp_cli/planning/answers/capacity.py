"""What one more machine or one more shift would gain at the busiest work centres.

The same lists meet the same scenarios with and without it. Planning anew could gain more.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ijsp_cli.formats.shifts import is_around_the_clock
from ijsp_cli.formats.shop.instance import instance_of
from ijsp_cli.formats.shop.shop import Shop
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import lateness
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.shop_data import Floats, Integers
from ijsp_cli.model.wording import listed, rounded
from ijsp_cli.planning.answers.answer import Answer, clear_gain
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.forecast import Forecast
from ijsp_cli.planning.lists import WorkCentre, work_centres
from ijsp_cli.planning.state.what_ifs import with_another_shift
from ijsp_cli.planning.tables import Tables
from ijsp_cli.simulation.by_priority import ByPriority
from ijsp_cli.simulation.dispatch import Dispatch, Priorities

_CENTRES = 3
_MOST_FOR_ALL_SHIFTS = 5000  # steps; each trial of a shift builds the instance again
_LEAST_ORDERS, _LEAST_SHARE = 0.05, 0.01  # gains that are worth a word
_BY_OPTION = ("lo", "hi", "mode", "is_uniform")
_BY_MACHINE = ("is_unlimited", "machine_family", "changeover_table", "machine_hours")


class _Figures(NamedTuple):
    """The outcome of each scenario. It counts clock time, because another shift changes what an
    hour of working time means."""

    late_orders: Floats
    lateness: Floats  # weighted
    end: Floats


def what_would_help(tables: Tables, forecast: Forecast, shop: Shop) -> Answer:
    """The forecast and the shop include the future orders. They compete for the machines, but only
    the known orders' gains are told."""
    clock, dues, load = tables.clock, tables.clock_dues, tables.forecast.load
    instance, question = forecast.instance, "What would help most?"
    shares = forecast.sample.part().shares
    loads = [
        (float(load[each.machines].mean()), each) for each in work_centres(tables.forecast.instance)
    ]
    busiest = [pair for pair in sorted(loads, key=lambda pair: -pair[0])[:_CENTRES] if pair[0]]
    if not busiest:
        return Answer(question, ["No machine limits the work."])
    before, gains, idle = _figures(forecast.dispatch, shares, dues), [], []
    shifts_tried = 0
    for _, centre in busiest:
        trials = {f"one more machine at {centre.name}": _with_another_machine(forecast, centre)}
        has_time = not shifts_tried or instance.operation_count <= _MOST_FOR_ALL_SHIFTS
        if has_time and (longer := _with_another_shift(forecast.dispatch, shop, centre)):
            shifts_tried += 1
            trials[f"one more shift at {centre.name}"] = longer
        for what, dispatch in trials.items():
            size, words = _gain(before, _figures(dispatch, shares, dues), clock)
            if words:
                gains.append((size, f"O{what[1:]}: {words}."))
            else:
                idle.append(what)
    lines = [line for _, line in sorted(gains, reverse=True)]
    if idle:
        lines.append(
            f"Nothing is gained by {listed(idle, 6, 'or')}, if the lists stay as they are."
        )
    (most, first), others = busiest[0], [f"{each.name} ({own:.0%})" for own, each in busiest[1:]]
    lines.append(
        f"The bottleneck is {first.name}, busy {most:.0%} of the time."
        + (f" Next: {listed(others)}." if others else "")
    )
    return Answer(question, lines)


def _figures(dispatch: Dispatch, shares: Floats, dues: Floats) -> _Figures:
    instance, job_ends = dispatch.schedule.instance, dispatch.job_ends(shares)
    ends = Clock(instance).on_the_clock(job_ends[: len(dues)] / 10**instance.decimals)
    is_late = lateness(instance, job_ends)[: len(dues)] > 0
    late_by = (ends - dues[:, None]).clip(0) * is_late
    return _Figures(
        is_late.sum(axis=0, dtype=float),
        instance.due_weights[: len(dues)] @ late_by,
        ends.max(axis=0),
    )


def _gain(before: _Figures, after: _Figures, clock: Clock) -> tuple[list[float], str]:
    orders, late, end = (
        clear_gain(ours, theirs) for ours, theirs in zip(after, before, strict=True)
    )
    share, parts = late / (before.lateness.mean() or 1), []
    if share <= -_LEAST_SHARE:
        return [], ""
    if abs(orders) >= _LEAST_ORDERS and (orders > 0 or share >= _LEAST_SHARE):
        count = rounded(abs(orders), 1).removesuffix(".0")
        parts.append(
            f"{count} {'more' if orders > 0 else 'fewer'} {'order' if count == '1' else 'orders'} "
            "on time"
        )
    if share >= _LEAST_SHARE:
        parts.append(f"{share:.0%} less lateness")
    if end >= _LEAST_SHARE * before.end.mean() > 0:
        parts.append(f"all is done {clock.length(end)} earlier")
    return [share, orders, end], listed(parts)


def _with_another_shift(dispatch: Dispatch, shop: Shop, centre: WorkCentre) -> Dispatch | None:
    instance = dispatch.schedule.instance
    names = {instance.machine_names[machine] for machine in centre.machines}
    if all(is_around_the_clock(shop.machines[name].shifts) for name in names):
        return None
    longer = instance_of(with_another_shift(shop, names))
    longer = replace(longer, is_for_a_plan=True, presence=instance.presence)
    schedule, priorities = replace(dispatch.schedule, instance=longer), dispatch.priorities
    return Dispatch(
        schedule,
        priorities and Priorities(ByPriority(longer, priorities.shop.may_use), priorities.policy),
    )


def _with_another_machine(forecast: Forecast, centre: WorkCentre) -> Dispatch:
    """The plan with a copy of the centre's first machine. In a fixed sequence the copy takes each
    step that it can begin sooner."""
    dispatch, instance = forecast.dispatch, forecast.instance
    copied = (instance.machine == centre.machines[0]) & ~instance.running[instance.operation]
    source = np.repeat(np.arange(len(copied)), 1 + copied)
    larger = _enlarged(instance, source, centre.machines[0])
    if dispatch.priorities:
        shop = ByPriority(larger, dispatch.priorities.shop.may_use[source])
        return Dispatch.by_priority(shop, dispatch.priorities.policy)
    order = np.array(dispatch.schedule.operations)
    options = np.searchsorted(source, dispatch.schedule.options)
    order = instance.in_order_of(forecast.typical.starts + 1e-9 * np.argsort(order))
    added = len(instance.machine_names)
    free = dict.fromkeys([*centre.machines, len(instance.machine_names)], 0.0)
    for op in order[np.isin(dispatch.schedule.machine[order], centre.machines)]:
        machine = dispatch.schedule.machine[op]
        spare = [option for option in larger.options_of(op) if larger.machine[option] == added]
        if spare and free[added] < free[machine]:
            options[op], machine = spare[0], added
        free[machine] = forecast.typical.ends[op]
    return Dispatch(Schedule.of(larger, order, options))


def _enlarged(instance: Instance, source: Integers, like: int) -> Instance:
    """The instance with a copy of the machine `like`. `source` gives the old option behind each new
    one, and names twice those that the copy gets."""
    fields: dict[str, Any] = {name: getattr(instance, name) for name in (*_BY_OPTION, *_BY_MACHINE)}
    machines = np.append(np.arange(len(instance.machine_names)), like)
    fields = {
        name: values[source if name in _BY_OPTION else machines]
        for name, values in fields.items()
        if values is not None
    }
    is_copy = np.diff(source, prepend=-1) == 0
    return replace(
        instance,
        machine=np.where(is_copy, len(instance.machine_names), instance.machine[source]),
        machine_names=(*instance.machine_names, "one more"),
        centre_names=None,
        option_counts=np.bincount(instance.operation[source]),
        **fields,
    )
