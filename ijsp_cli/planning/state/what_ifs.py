"""Changes to a shop's hours: --down, --overtime, and one more shift."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

from ijsp_cli.formats.dates import Moment, is_ambiguous, parse_moment
from ijsp_cli.formats.hints import DateOrder
from ijsp_cli.formats.numbers import parse_duration
from ijsp_cli.formats.shifts import with_one_more
from ijsp_cli.formats.shop.plant.centres import names_in
from ijsp_cli.formats.shop.plant.open_hours import Period, fault_of_period
from ijsp_cli.formats.shop.shop import REAL_DECIMALS, Shop
from ijsp_cli.formats.shop.values.timeline import Timeline, When
from ijsp_cli.model.calendar import AROUND_THE_CLOCK, DAY, Calendar, seconds_in
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.wording import centre_of
from ijsp_cli.planning.state.fixed_times import with_dates

PERIOD_OPTIONS = "down", "overtime"
_CLOCK = r"\d{1,2}:\d\d"
_NUMBER = r"\d+(?:\.\d+)?"
_WHEN = rf"\d{{1,4}}[-/.]\d{{1,2}}[-/.]\d{{1,4}}(?:[ T]{_CLOCK}(?::\d\d)?)?|{_NUMBER}"
_PERIOD = re.compile(rf"(?:(.*?) +)??({_WHEN})(?: ?(?:\.\.|(?<=:\d\d)-) ?({_WHEN}|{_CLOCK}))?")


def parse_period(
    option: str, text: str, shop: Shop, order: DateOrder | None, is_new: bool
) -> Period:
    """No machine means all, one date means that whole day, and an end may be just a time of day.
    The machine of an earlier plan's period may have left the table since."""
    place, found = f"--{option} {quoted(text)}", _PERIOD.fullmatch(text.strip())
    if not found or (not found[3] and not re.fullmatch(r"\d+([-/.])\d+\1\d+", found[2])):
        raise InputError(
            f'{place}: write it as "Mill 2027-01-06" or "Mill 2027-01-06 08:00..12:00"'
        )
    names, begin, end = names_in(found[1] or ""), found[2], found[3] or found[2]
    if re.fullmatch(_CLOCK, end):
        end = f"{re.split('[ T]', begin)[0]} {end}"
    for name in (name for name in names if is_new and not shop.machines_called(name)):
        known = dict.fromkeys(name for each in shop.machines for name in (each, centre_of(each)))
        cause = f"there is no work for a machine {quoted(name)}"
        raise InputError(f"{place}: {cause}; {suggestion(name, known)}")
    machines = frozenset(each for name in names for each in shop.machines_called(name))
    period = Period(
        machines if names else None, *(_when(each, place, shop, order) for each in (begin, end))
    )
    if fault := fault_of_period(period, (begin, end), _by_the_clock(shop.timeline), shop.decimals):
        raise InputError(f"{place}: {fault}")
    return period


def _when(text: str, place: str, shop: Shop, order: DateOrder | None) -> When:
    if re.fullmatch(_NUMBER, text):
        try:
            return parse_duration(text, "the time")
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    if is_ambiguous(text) and not order:
        raise InputError(f"{place}: the day or the month may come first; give --date-order")
    if not (moment := parse_moment(text, order)):
        raise InputError(f"{place}: {quoted(text)} is no date such as 2027-01-06")
    if not shop.timeline.calendar:
        raise InputError(f"{place}: dates need --start and a unit of time")
    return moment


def ends_before(period: Period, time: datetime | None) -> bool:
    return bool(time and isinstance(period.end, Moment) and period.end.end <= time)


def with_periods(shop: Shop, periods: Mapping[str, Collection[Period]]) -> Shop:
    """Periods that are over still count for work that has begun, but leave the axis as it is."""
    if not all(ends_before(each, shop.timeline.start) for own in periods.values() for each in own):
        shop = on_the_clock(shop)
    down, overtime = (tuple(periods[option]) for option in PERIOD_OPTIONS)
    return replace(shop, downtime=shop.downtime + down, overtime=shop.overtime + overtime)


def with_another_shift(shop: Shop, machines: Collection[str]) -> Shop:
    longer = {
        name: machine._replace(shifts=with_one_more(machine.shifts))
        if name in machines
        else machine
        for name, machine in shop.machines.items()
    }
    return replace(on_the_clock(shop), machines=longer)


def on_the_clock(shop: Shop) -> Shop:
    """The same shop on an axis of clock time, on which machines can have hours of their own."""
    timeline = shop.timeline
    if timeline.is_by_the_clock:
        return shop
    if timeline.calendar and (timeline.shifts != AROUND_THE_CLOCK or shop.holidays):
        shop = with_dates(shop, timeline.calendar)
    if timeline.unit == "d":  # a working day is a part of a day by the clock
        shop = shop.with_days_scaled(Fraction(seconds_in("d", timeline.shifts), DAY))
    decimals = min(shop.decimals, REAL_DECIMALS)
    return replace(shop, timeline=_by_the_clock(timeline), is_real=True, decimals=decimals)


def _by_the_clock(timeline: Timeline) -> Timeline:
    calendar = timeline.calendar and Calendar(timeline.calendar.start, timeline.calendar.unit)
    return Timeline(timeline.unit, AROUND_THE_CLOCK, calendar, is_by_the_clock=True)
