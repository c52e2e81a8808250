"""The freeze: the steps that the earlier plan had in the first hours stay as they were.

Each keeps its machine and its operator, and they come before all other steps in their old sequence.
A step that cannot run as planned is set free, with those that wait for it.
"""

from collections.abc import Collection
from datetime import datetime, timedelta

from ijsp_cli.formats.numbers import is_number, parse_duration
from ijsp_cli.formats.shop.compiling.staffing import Staffing
from ijsp_cli.formats.shop.values.amounts import amount_with_unit, has_its_own_unit
from ijsp_cli.model.calendar import DAY, SECONDS
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.exact.shop import Option, Shop
from ijsp_cli.model.exact.timeline import Moment
from ijsp_cli.model.limits import FINEST
from ijsp_cli.model.wording import listed
from ijsp_cli.planning.absences import Absences
from ijsp_cli.planning.future.reading import Future
from ijsp_cli.planning.pins.steps import OpenSteps
from ijsp_cli.planning.state.memory import Memory, Planned
from ijsp_cli.planning.state.records import StepKey

_LONGEST = 3660 * DAY


def end_of_freeze(text: str, shop: Shop) -> datetime | float | None:
    """The length counts by the clock. A number is in the shop's unit."""
    place = f"--freeze {quoted(text)}"
    timeline = shop.timeline
    if text.strip().casefold() in ("", "none"):
        return None
    if is_number(text):
        units = parse_duration(text, f"{place}: its length") / FINEST
        seconds = units * SECONDS[timeline.unit or "s"]
    elif not has_its_own_unit(text):
        raise InputError(f"{place}: write a length such as 4h or 90min, or none")
    elif not timeline.unit:
        raise InputError(f"{place}: the durations name no unit; give --unit, or a plain number")
    else:
        amount = amount_with_unit(text, None, lambda digits: parse_duration(digits, place))
        seconds = (amount.ticks * SECONDS[amount.unit or "s"] + amount.days * DAY) / FINEST
        units = seconds / SECONDS[timeline.unit]
    if timeline.start:
        return timeline.start + timedelta(seconds=min(seconds, _LONGEST))
    return units


def freeze(
    end: datetime | float,
    earlier: Memory,
    steps: OpenSteps,
    future: Future,
    pinned_today: Collection[StepKey],
    first: Collection[str],
) -> list[str]:
    """Changes the steps, and returns notes on those that are set free. `first` are the orders that
    go before all others."""
    covered = _covered(end, earlier, steps, future)
    obstacles = _Obstacles(end, steps, future)
    overruled = _overruled(covered, pinned_today, steps)
    of_first = (step for key, step in steps.steps.items() if key[0] in first)
    wanted = {option.machine for step in of_first for option in step.options}
    overruled.update(planned.key for planned in covered if planned.machine in wanted)
    frozen: set[StepKey] = set()
    freed: dict[str, list[str]] = {}
    for planned in covered:
        key = planned.key
        option = obstacles.option_of(planned)
        awaited = (other for other in steps.before[key] if not steps.steps[other].is_running)
        cause = "today's pins or --first overrule the freeze" if key in overruled else None
        cause = cause or obstacles.against(planned, option)
        if not cause and not frozen.issuperset(awaited):
            cause = "a step before it is not frozen"
        if cause:
            freed.setdefault(cause, []).append(f"{key[0]}, step {planned.name}")
            continue
        frozen.add(key)
        steps.change(key, options=(option,), frozen_place=len(frozen))
    return [
        f"Set free, as {cause}: {listed(names, 8, separator='; ')}."
        for cause, names in freed.items()
    ]


def _start_of(planned: Planned, future: Future) -> datetime | float | None:
    """Plans before 5.0.0 kept only the mean start."""
    start = planned.start if planned.start_median is None else planned.start_median
    return start - future.since_earlier if isinstance(start, int | float) else start


def _covered(
    end: datetime | float, earlier: Memory, steps: OpenSteps, future: Future
) -> list[Planned]:
    """In the sequence in which they were to start. The same freeze on the same morning covers the
    same steps, although freezing them has moved some others."""
    waiting = [
        planned
        for planned in earlier.operations
        if planned.key in steps.steps and not steps.steps[planned.key].is_running
    ]
    if future.is_same_morning and earlier.frozen and earlier.freeze_end == end:
        by_key = {planned.key: planned for planned in waiting}
        return [by_key[key] for key in earlier.frozen if key in by_key]
    covered = []
    for planned in waiting:
        start = _start_of(planned, future)
        is_of_this_axis = start is not None and isinstance(start, datetime) == isinstance(
            end, datetime
        )
        if is_of_this_axis and start < end:  # type: ignore[operator]
            covered.append(planned)
    if earlier.has_priorities:
        covered.sort(key=lambda planned: _start_of(planned, future) or 0)
    return covered


def _overruled(
    covered: list[Planned], overruling: Collection[StepKey], steps: OpenSteps
) -> set[StepKey]:
    """Those steps, all that stood behind them on their machines, and all that may be in the way of
    a fixed start."""
    overruled: set[StepKey] = set()
    machines: set[str] = set()
    for planned in covered:
        if planned.key in overruling or planned.machine in machines:
            overruled.add(planned.key)
            machines.add(planned.machine)
    for key in overruling:
        if not (key in steps.steps and (start := steps.steps[key].fixed_start)):
            continue
        for planned in covered:
            is_there = (
                start.machine == planned.machine or (start.operator or "") == planned.operator
            )
            is_over = (
                isinstance(start.when, Moment) and planned.end and planned.end <= start.when.time
            )
            if is_there and not is_over:
                overruled.add(planned.key)
    return overruled


class _Obstacles:
    def __init__(self, end: datetime | float, steps: OpenSteps, future: Future) -> None:
        self._steps = steps
        self._future = future
        self._staffing = Staffing(steps.shop)
        self._absences = Absences(steps.shop)
        self._orders = {order.name: order for order in steps.shop.orders}
        self._end = self._in_units(end)

    def option_of(self, planned: Planned) -> Option | None:
        for option in self._steps.steps[planned.key].options:
            if option.machine != planned.machine:
                continue
            able = self._staffing.operators_of(option)
            if able is None or (able and not planned.operator):
                return option
            if planned.operator in able:
                return option._replace(operators=(planned.operator,))
        return None

    def against(self, planned: Planned, option: Option | None) -> str | None:
        if not option:
            return "its machine or operator can no longer do it"
        start = max(self._in_units(_start_of(planned, self._future) or 0), 0)
        names = [option.machine, *filter(None, [planned.operator]), *option.tools]
        until = min(start + max(option.times.lo, 1) / FINEST, max(self._end, start + 1e-6))
        if absences := self._absences.within(names, start, until):
            return f"{absences[0].name} is {'down' if absences[0].is_of_a_machine else 'out'}"
        shop = self._steps.shop
        whens = [self._orders[planned.key[0]].release, *self._steps.steps[planned.key].releases]
        release = max(time or 0 for time in shop.timeline.times(whens, True, shop.decimals))
        return "it is released only after the freeze" if release / FINEST > self._end else None

    def _in_units(self, time: datetime | float) -> float:
        if not isinstance(time, datetime):
            return time
        shop = self._steps.shop
        (ticks,) = shop.timeline.times([Moment(time, False)], True, shop.decimals)
        return (ticks or 0) / FINEST
