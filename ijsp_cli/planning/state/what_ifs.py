"""Changes to a shop: --down, --overtime, --release, and one more shift."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

from ijsp_cli.formats.dates import is_ambiguous, parse_moment
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import parse_duration
from ijsp_cli.formats.options.declared import DateOrder
from ijsp_cli.formats.shop.compiling.open_hours import fault_of_period
from ijsp_cli.formats.shop.compiling.staffing import Staffing
from ijsp_cli.formats.shop.plant.centres import names_in
from ijsp_cli.formats.times_of_day import TIME_OF_DAY, parse_time_of_day, span_between, written_time
from ijsp_cli.model.calendar import AROUND_THE_CLOCK, DAY, Calendar, seconds_in
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.exact.plant import Period
from ijsp_cli.model.exact.shop import REAL_DECIMALS, Order, Shop
from ijsp_cli.model.exact.timeline import Moment, Timeline, When
from ijsp_cli.model.shifts import with_one_more
from ijsp_cli.model.wording import centre_of, listed
from ijsp_cli.planning.state.fixed_times import with_dates

PERIOD_OPTIONS = "down", "overtime"
_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
_NUMBER = r"\d+(?:\.\d+)?"
_WHEN = rf"{_DATE}(?:[ T]{TIME_OF_DAY})?|{_NUMBER}"
_WITHIN_A_DAY = re.compile(
    rf"(?:(.*?) +)??({_DATE})[ T]({TIME_OF_DAY}) ?(?:\.\.|-) ?({TIME_OF_DAY})", re.IGNORECASE
)
_PERIOD = re.compile(
    rf"(?:(.*?) +)??({_WHEN})(?: ?(?:\.\.|(?<=:\d\d)-) ?({_WHEN}))?", re.IGNORECASE
)


def parse_period(
    option: str, text: str, shop: Shop, order: DateOrder | None, is_new: bool
) -> Period:
    """No name means all, one date means that whole day, and an end may be just a time of day.
    The machine of an earlier plan's period may have left the table since."""
    place = f"--{option} {quoted(text)}"
    if not (parts := parts_of_period(text, place)):
        raise InputError(
            f'{place}: write it as "Mill 2027-01-06" or "Mill 2027-01-06 08:00..12:00"'
        )
    who, begin, end = parts
    machines = called(who, shop, place if is_new else None)
    if (
        is_new
        and option == "overtime"
        and (absent := _with_own_shifts(shop, machines or frozenset()))
    ):
        warn(
            f"{place}: it names no operator, and they keep their shifts. To add one, write "
            + quoted(f"{absent[0]};{text.strip()}")
        )
    period = Period(machines, *(_when(each, place, shop, order) for each in (begin, end)))
    if fault := fault_of_period(period, (begin, end), _by_the_clock(shop.timeline), shop.decimals):
        raise InputError(f"{place}: {fault}")
    return period


def parts_of_period(text: str, place: str) -> tuple[str, str, str] | None:
    """Its names, its beginning and its end."""
    if within := _WITHIN_A_DAY.fullmatch(text.strip()):
        return within[1] or "", *_hours_of_a_day(within[2], within[3], within[4], place)
    if (found := _PERIOD.fullmatch(text.strip())) and (found[3] or re.fullmatch(_DATE, found[2])):
        return found[1] or "", found[2], found[3] or found[2]
    return None


def called(who: str, shop: Shop, place: str | None) -> frozenset[str] | None:
    """The machines, operators and tools of these names, or None for all. With a `place`, a name
    that the shop does not have is refused."""
    found: set[str] = set()
    names = names_in(who)
    for name in names:
        own = shop.machines_called(name) + shop.operators_called(name)
        own += [name] if name in shop.tools else []
        if place and not own:
            every = (*shop.machines, *shop.operators, *shop.tools)
            known = dict.fromkeys(word for whole in every for word in (whole, centre_of(whole)))
            kinds = ["machine", *["operator"] * bool(shop.operators), *["tool"] * bool(shop.tools)]
            cause = f"there is no work for a {listed(kinds, conjunction='or')} {quoted(name)}"
            raise InputError(f"{place}: {cause}; {suggestion(name, known)}")
        found.update(own)
    return frozenset(found) if names else None


def _hours_of_a_day(day: str, first: str, last: str, place: str) -> tuple[str, str]:
    """Hours past midnight must name the next day, as they may just be the wrong way round."""
    try:
        times = parse_time_of_day(first), parse_time_of_day(last)
        begin, end = span_between(*times)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    end = begin if times[0] == times[1] else end
    return f"{day} {written_time(begin)}", f"{day} {written_time(end)}"


def parse_release(text: str, shop: Shop, order: DateOrder | None) -> tuple[str, When]:
    place, found = f"--release {quoted(text)}", re.fullmatch(rf"(.+?) +({_WHEN})", text.strip())
    if not found:
        raise InputError(f'{place}: write it as "WO-7 2027-01-06"')
    if found[1] not in (names := [each.name for each in shop.orders]):
        raise InputError(f"{place}: no order {quoted(found[1])}; {suggestion(found[1], names)}")
    return found[1], _when(found[2], place, shop, order)


def with_release(shop: Shop, job: str, when: When) -> Shop:
    """It takes the place of all the order's releases. One of a later step stays on that step."""

    def released(order: Order) -> Order:
        steps = tuple(s._replace(releases=(when,) * bool(s.releases)) for s in order.steps)
        is_by_step = order.release is None and any(step.releases for step in steps)
        return order._replace(steps=steps, release=None if is_by_step else when)

    return replace(shop, orders=tuple(released(o) if o.name == job else o for o in shop.orders))


def _with_own_shifts(shop: Shop, names: frozenset[str]) -> list[str]:
    """The operators of these machines, unless one of them is named or always there."""
    staffing, machines = Staffing(shop), sorted(names & shop.machines.keys())
    able = [name for machine in machines for name in staffing.able(machine, ()) or ()]
    return [] if any(n in names or not shop.operators[n].shifts for n in able) else able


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
    """The shift has a crew like that of the others."""
    longer = {
        name: machine._replace(shifts=with_one_more(machine.shifts))
        if name in machines
        else machine
        for name, machine in shop.machines.items()
    }
    staffing = Staffing(shop)
    crew = {name for machine in machines for name in staffing.able(machine, ()) or ()}
    operators = {
        name: each._replace(shifts=with_one_more(each.shifts))
        if name in crew and each.shifts
        else each
        for name, each in shop.operators.items()
    }
    return replace(on_the_clock(shop), machines=longer, operators=operators)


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
    return replace(
        shop, timeline=_by_the_clock(timeline), may_have_constraints=True, decimals=decimals
    )


def _by_the_clock(timeline: Timeline) -> Timeline:
    calendar = timeline.calendar and Calendar(timeline.calendar.start, timeline.calendar.unit)
    return Timeline(timeline.unit, AROUND_THE_CLOCK, calendar, is_by_the_clock=True)
