"""Fixed starts: which machine and operator are kept free for each, and which contradict others."""

from datetime import timedelta
from graphlib import TopologicalSorter
from typing import NamedTuple

from ijsp_cli.formats.shop.compiling.staffing import Staffing
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.exact.pin import FixedStart
from ijsp_cli.model.exact.shop import Option, Shop
from ijsp_cli.model.exact.timeline import Moment, When
from ijsp_cli.model.limits import MAX_FIXED_STARTS
from ijsp_cli.planning.pins.keeping import PinsToday
from ijsp_cli.planning.pins.records import KeptPin
from ijsp_cli.planning.pins.steps import OpenSteps
from ijsp_cli.planning.state.records import StepKey
from ijsp_cli.planning.state.running import open_spans


class _Booking(NamedTuple):
    """A step on one of its options, from its fixed start. Times are in the finest ticks."""

    kept: KeptPin
    time: int
    option: Option
    operator: str | None

    @property
    def way(self) -> tuple[str, str | None]:
        return self.option.machine, self.operator

    def shared_with(self, other: "_Booking", shop: Shop, is_sure: bool) -> str | None:
        """The machine or operator that both need at once: surely, or at their longest."""
        first, second = sorted((self, other), key=lambda booking: booking.time)
        work = first.option.times.lo if is_sure else first.option.times.hi
        gap = second.time - first.time
        machine = first.option.machine
        if machine == second.option.machine and not shop.machines[machine].is_unlimited:
            return machine if gap < work else None
        attended = work if first.option.attended is None else min(work, first.option.attended)
        return first.operator if first.operator == second.operator and gap < attended else None


def fix_starts(keys: list[StepKey], steps: OpenSteps, today: PinsToday) -> None:
    """Those with the least choice take their machines first."""
    if len(keys) > MAX_FIXED_STARTS:
        place = today.pins[keys[-1]].place
        raise InputError(f"{place}: a plan takes at most {MAX_FIXED_STARTS:,} fixed starts")
    shop = steps.shop
    staffing = Staffing(shop)
    choices = {key: _bookings(today.pins[key], steps, staffing) for key in keys}
    ahead = {key: own for key, own in choices.items() if not _has_passed(today.pins[key], shop)}
    _refuse_clashes(ahead, steps, today)
    _refuse_impossible_routes({key: own[0].time for key, own in ahead.items()}, steps, today)
    booked: list[_Booking] = []
    for key in sorted(keys, key=lambda key: (key in today.new, len(choices[key]))):
        kept = today.pins[key]
        assert kept.pin.start is not None
        booking = min(choices[key], key=lambda own: _drawbacks(own, booked, shop))
        booked.append(booking)
        today.pins[key] = kept._replace(reserved=booking.way)
        steps.change(key, fixed_start=FixedStart(kept.pin.start, *booking.way))
        if key not in ahead:
            today.notes.append(f"The start that {kept} is pinned to has passed, so it goes next.")
        elif closed := _closed_at(kept.pin.start, booking, shop):
            today.notes.append(f"{kept} cannot start as pinned: {closed} is not working then.")


def _has_passed(kept: KeptPin, shop: Shop) -> bool:
    start = kept.pin.start
    if isinstance(start, Moment):
        return bool(shop.timeline.start and start.time < shop.timeline.start)
    return (start or 0) < 0


def _bookings(kept: KeptPin, steps: OpenSteps, staffing: Staffing) -> list[_Booking]:
    shop = steps.shop
    time, earliest = shop.timeline.times([kept.pin.start, kept.pin.not_before], True, shop.decimals)
    if (earliest or 0) > max(time or 0, 0):
        raise InputError(f"{kept.place}: the start of {kept} lies before its own not_before")
    return [
        _Booking(kept, max(time or 0, 0), option, operator)
        for option in steps.steps[kept.key].options
        for operator in staffing.operators_of(option) or (None,)
    ]


def _drawbacks(booking: _Booking, booked: list[_Booking], shop: Shop) -> tuple[int, ...]:
    start = booking.kept.pin.start
    return (
        sum(bool(booking.shared_with(other, shop, is_sure=False)) for other in booked),
        start is not None and bool(_closed_at(start, booking, shop)),
        booking.way != booking.kept.reserved,
        booking.option.times.lo + booking.option.times.hi,
    )


def _closed_at(start: When, booking: _Booking, shop: Shop) -> str | None:
    if not (isinstance(start, Moment) and shop.timeline.calendar):
        return None
    moment = max(start.time, shop.timeline.calendar.start)
    names = filter(None, booking.way)
    minute = moment, moment + timedelta(minutes=1)
    return next((name for name in names if not open_spans(shop, name, *minute)), None)


def _contradiction(one: KeptPin, other: KeptPin, cause: str, today: PinsToday) -> None:
    """Two that were given on earlier days are both kept, and one of them will be late."""
    old, new = sorted((one, other), key=lambda kept: kept.key in today.new)
    if new.key not in today.new:
        return
    advice = "" if old.key in today.new else ". To take the older one back, give --unpin"
    raise InputError(f"{new.place}: this pin contradicts that of {old.place}: {cause}{advice}")


def _refuse_clashes(
    choices: dict[StepKey, list[_Booking]], steps: OpenSteps, today: PinsToday
) -> None:
    by_time = sorted(choices.values(), key=lambda own: own[0].time)
    for index, firsts in enumerate(by_time):
        end = firsts[0].time + max(booking.option.times.lo for booking in firsts)
        for seconds in by_time[index + 1 :]:
            if seconds[0].time >= end:
                break
            shared = (
                first.shared_with(second, steps.shop, is_sure=True)
                for first in firsts
                for second in seconds
            )
            name = next(shared)
            if name and all(shared):
                one, other = firsts[0].kept, seconds[0].kept
                _contradiction(one, other, f"{one} and {other} need {name} at once", today)


def _refuse_impossible_routes(
    times: dict[StepKey, int], steps: OpenSteps, today: PinsToday
) -> None:
    """A step cannot start before another that it waits for has ended."""
    if len(times) < 2:
        return
    ends: dict[StepKey, tuple[int, StepKey]] = {}  # the earliest, and the pin that causes it
    for key in TopologicalSorter(steps.before).static_order():
        ready = max((ends[other] for other in steps.before[key] if other in ends), default=None)
        if ready and key in times and times[key] < ready[0]:
            one, other = today.pins[ready[1]], today.pins[key]
            _contradiction(one, other, f"{other} waits for {one}, which ends too late", today)
        if key in times:
            ready = times[key], key
        if ready:
            ends[key] = ready[0] + steps.least_work(key), ready[1]
