"""What follows from a set of shifts: its hours, and the same set with more or less in it."""

from collections.abc import Collection, Sequence
from datetime import date, datetime, time, timedelta

from ijsp_cli.model.calendar import DAY, FIRST_MONDAY, Shift, days_in_rota
from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.hours import Span, united, without

Shifts = tuple[Shift, ...]
_ONE_MORE = 8 * 3600


def hours_a_week(shifts: Shifts) -> float:
    """On average, for a rota."""
    days = spans_by_day(shifts)
    return 7 * sum(end - begin for spans in days for begin, end in spans) / len(days) / 3600


def is_around_the_clock(shifts: Shifts) -> bool:
    return hours_a_week(shifts) == 7 * 24


def shift_spans(
    shifts: Shifts, start: datetime, days: int, holidays: Collection[date] = ()
) -> list[Span]:
    """The open hours of so many days, in seconds from the start."""
    into_the_day = 3600 * start.hour + 60 * start.minute + start.second
    first_day, spans = (start.date() - FIRST_MONDAY).days, []
    for count in range(-1, days + 1):
        midnight = count * DAY - into_the_day
        if start.date() + timedelta(count) not in holidays:
            spans += [
                (max(midnight + shift.begin, 0), min(midnight + shift.end, days * DAY))
                for shift in shifts
                if shift.is_worked_on(first_day + count)
            ]
    return united(spans)


def whole_rotas(sets: Collection[Shifts]) -> list[list[Span]]:
    """The open hours of each set, over the days after which they all repeat."""
    days = days_in_rota(shift for shifts in sets for shift in shifts)
    return [shift_spans(shifts, datetime.combine(FIRST_MONDAY, time()), days) for shifts in sets]


def spans_by_day(shifts: Shifts, days: int = 0) -> list[list[Span]]:
    """The hours that belong to each day of the rota, or to each of so many days."""
    return [
        sorted((shift.begin, shift.end) for shift in shifts if shift.is_worked_on(day))
        for day in range(days or days_in_rota(shifts))
    ]


def shifts_of_days(days: Sequence[Sequence[Span]]) -> Shifts:
    """The reverse of `spans_by_day`."""
    alike = grouped((tuple(spans), day) for day, spans in enumerate(days))
    return tuple(
        Shift("".join(str(int(day in own)) for day in range(len(days))), begin, end)
        for spans, own in alike.items()
        for begin, end in spans
    )


def with_one_more(shifts: Shifts) -> Shifts:
    """Eight more hours after each day's last shift, as far as the next day's first allows."""
    days, added = spans_by_day(shifts), []
    for day, spans in enumerate(days):
        if not spans:
            continue
        end, following = spans[-1][1], days[(day + 1) % len(days)] or spans
        room = min(DAY + following[0][0] - end, _ONE_MORE)
        later, begin = divmod(end, DAY)  # after a night shift, it is on the next day
        weekdays = "".join(str(int(each == (day + later) % len(days))) for each in range(len(days)))
        if room > 0:
            added.append(Shift(weekdays, begin, begin + room))
    return (*shifts, *added)


def without_breaks(shifts: Shifts, breaks: Shifts) -> Shifts:
    """A break in the small hours lies in the night that began on the day which it names."""
    count, left = days_in_rota((*shifts, *breaks)), []
    for spans, own in zip(spans_by_day(shifts, count), spans_by_day(breaks, count), strict=True):
        in_the_night = [(begin + DAY, end + DAY) for begin, end in own]
        left.append(without(united(spans), united(own + in_the_night)))
    return shifts_of_days(left)
