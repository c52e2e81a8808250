"""Working hours as people type them, and as we say them back."""

import re
from collections.abc import Collection
from datetime import date, datetime, timedelta
from itertools import groupby, pairwise
from typing import NamedTuple

from ijsp_cli.model.calendar import DAY, Shift
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.hours import Span, united

_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_NOON = DAY // 2
_CLOCK = r"(\d{1,2})(?:[:.]([0-5]\d))?\s*(?:([ap])\.?m\b\.?)?"
_HOURS = re.compile(rf"[\s,:]*{_CLOCK}\s*(?:-|to)\s*{_CLOCK}[\s,]*")
_DAYS = re.compile(r"[\s,]*([a-z]+)(?:\s*(?:-|\bto\b)\s*([a-z]+))?[\s,]*")


class _Clock(NamedTuple):
    seconds: int
    is_certain: bool  # it says am or pm, or only a 24-hour clock writes it so


_Hours = tuple[_Clock, _Clock]


def parse_shifts(text: str) -> tuple[Shift, ...]:
    """Days, then their hours, any number of times: Mon-Fri 06:00-14:00,14:30-22:00; Sat 6-12.

    Days alone are worked around the clock. Hours alone are for the days named before them, or else
    for every day. Raises ValueError.
    """
    shifts = [
        Shift("".join(str(int(day in days)) for day in range(7)), begin, end)
        for days, hours in _groups(text.lower().replace("–", "-").replace("24/7", "daily"))
        for begin, end in _on_a_24_hour_clock(hours) or [(0, DAY)]
    ]
    week = sorted(
        (day * DAY + shift.begin, day * DAY + shift.end)
        for shift in shifts
        for day in range(8)
        if shift.weekdays[day % 7] == "1"
    )
    for (_, end), (begin, _) in pairwise(week):
        if begin < end:
            raise ValueError(f"two shifts overlap on {_WEEKDAYS[begin // DAY % 7].capitalize()}")
    return tuple(shifts)


def described(shifts: tuple[Shift, ...]) -> str:
    """The shifts as text that `parse_shifts` reads back."""
    return "; ".join(
        f"{_named_days(weekdays)} " + ",".join(map(_named_hours, group))
        for weekdays, group in groupby(shifts, key=lambda shift: shift.weekdays)
    )


def with_one_more(shifts: tuple[Shift, ...]) -> tuple[Shift, ...]:
    """Eight more hours after each day's last shift, as far as the next day's first allows."""
    longer = []
    for day in range(7):
        own, following = ([s for s in shifts if s.weekdays[d % 7] == "1"] for d in (day, day + 1))
        if own:
            end = max(shift.end for shift in own)
            limit = DAY + min(shift.begin for shift in following or own)
            days, begin = divmod(end, DAY)  # after a night shift, it is on the next day
            weekdays = "".join(str(int(each == (day + days) % 7)) for each in range(7))
            if end < limit:
                longer.append(Shift(weekdays, begin, begin + min(8 * 3600, limit - end)))
    return (*shifts, *longer)


def hours_a_week(shifts: tuple[Shift, ...]) -> float:
    return sum(each.weekdays.count("1") * (each.end - each.begin) for each in shifts) / 3600


def is_around_the_clock(shifts: tuple[Shift, ...]) -> bool:
    return hours_a_week(shifts) == 7 * 24


def shift_spans(
    shifts: tuple[Shift, ...], start: datetime, days: int, holidays: Collection[date] = ()
) -> list[Span]:
    """The open hours of so many days, in seconds from the start."""
    into_the_day = 3600 * start.hour + 60 * start.minute + start.second
    spans = [
        (max(midnight + shift.begin, 0), min(midnight + shift.end, days * DAY))
        for count in range(-1, days + 1)
        for day, midnight in [(start.date() + timedelta(count), count * DAY - into_the_day)]
        for shift in shifts
        if shift.weekdays[day.weekday()] == "1" and day not in holidays
    ]
    return united(spans)


def _groups(text: str) -> list[tuple[set[int], list[_Hours]]]:
    groups: list[tuple[set[int], list[_Hours]]] = []
    for rest in (part for part in text.split(";") if part.strip()):
        is_new_part = True
        while rest:
            if part := _HOURS.match(rest):
                groups = groups or [(set(range(7)), [])]
                groups[-1][1].append((_clock(*part.groups()[:3]), _clock(*part.groups()[3:])))
            elif part := _DAYS.match(rest):
                if is_new_part or groups[-1][1]:
                    groups.append((set(), []))
                groups[-1][0].update(_days(part[1], part[2] or part[1]))
            else:
                raise _not_shifts(rest)
            rest, is_new_part = rest[part.end() :], False
    if not groups:
        raise _not_shifts(text)
    return groups


def _not_shifts(text: str) -> ValueError:
    return ValueError(f"write it as 'Mon-Fri 06:00-14:00,14:30-22:00', not {quoted(text)}")


def _days(first: str, last: str) -> set[int]:
    if first == "daily":
        return set(range(7))
    ends = []
    for word in (first, last):
        found = [day for day, name in enumerate(_WEEKDAYS) if name.startswith(word)]
        if len(found) != 1:
            raise ValueError(f"{quoted(word)} is no day such as Mon or Tuesday")
        ends += found
    return {(ends[0] + step) % 7 for step in range((ends[1] - ends[0]) % 7 + 1)}


def _clock(hour: str, minute: str | None, half: str | None) -> _Clock:
    seconds = 3600 * int(hour) + 60 * int(minute or 0)
    if seconds > DAY or (half and not 1 <= int(hour) <= 12):
        raise ValueError("a time of day runs from 00:00 to 24:00, or from 1 to 12 with am or pm")
    if half:
        return _Clock(seconds % _NOON + (_NOON if half == "p" else 0), True)
    return _Clock(seconds, hour.startswith("0") or int(hour) > 12)


def _on_a_24_hour_clock(hours: list[_Hours]) -> list[tuple[int, int]]:
    """Without am or pm, a time is the next that its number can mean: 9-5 ends at 17:00."""
    spans: list[tuple[int, int]] = []
    for first, last in hours:
        begin, end = first.seconds, last.seconds
        is_twelve_hour = not first.is_certain and not last.is_certain
        if is_twelve_hour and spans and begin < spans[-1][1] <= begin + _NOON < DAY:
            begin += _NOON
        if is_twelve_hour and end <= begin < end + _NOON:
            end += _NOON
        if begin >= DAY:
            raise ValueError("a shift begins at a time from 00:00 to 23:59")
        spans.append((begin, end if end > begin else end + DAY))
    return spans


def _named_days(weekdays: str) -> str:
    names = [day[:3].capitalize() for day in _WEEKDAYS]
    return ",".join(
        names[run.start()] if len(run[0]) == 1 else f"{names[run.start()]}-{names[run.end() - 1]}"
        for run in re.finditer("1+", weekdays)
    )


def _named_hours(shift: Shift) -> str:
    end = shift.end if shift.end <= DAY else shift.end - DAY
    return "-".join(f"{time // 3600:02}:{time // 60 % 60:02}" for time in (shift.begin, end))
