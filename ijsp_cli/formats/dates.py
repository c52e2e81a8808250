"""Dates, shifts and holidays, as people type them."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from ijsp_cli.formats.hints import DateOrder
from ijsp_cli.model.calendar import DAY, Shift
from ijsp_cli.model.errors import quoted

_YEARS = range(1970, 2200)
_MOST_HOLIDAYS = 10_000
_IN_FIGURES = re.compile(r"(?<![\d:./-])(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?!\d)")
_YEAR_FIRST = re.compile(r"(?<!\d)\d{4}[/.-]\d{1,2}[/.-]\d{1,2}(?!\d)|^\d{8}$")
_MONTH_NAME = re.compile("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_CLOCK = r"(\d{1,2})(?::([0-5]\d))?"
_SHIFT_PART = re.compile(rf"[\s,;]*(?:{_CLOCK}\s*-\s*{_CLOCK}|([a-z]+)(?:\s*-\s*([a-z]+))?)[\s,;]*")


class Moment(NamedTuple):
    time: datetime
    is_whole_day: bool  # no time of day was given

    @property
    def end(self) -> datetime:
        return self.time + timedelta(days=self.is_whole_day)


def shown_order(text: str) -> DateOrder | None:
    """The only order in which this date can be read. Dots always have the day first."""
    if match := _IN_FIGURES.search(text):
        if int(match[1]) > 12 or match[2] == ".":
            return "dmy"
        return "mdy" if int(match[3]) > 12 else None
    return None


def is_ambiguous(text: str) -> bool:
    match = _IN_FIGURES.search(text)
    return match is not None and shown_order(text) is None and int(match[1]) != int(match[3])


@lru_cache(maxsize=4096)
def parse_moment(text: str, order: DateOrder | None) -> Moment | None:
    """None for what is no whole date, or has a time zone."""
    from dateutil import parser

    in_figures = _IN_FIGURES.search(text)
    if len(text) > 60 or not (in_figures or _YEAR_FIRST.search(text) or _MONTH_NAME.search(text)):
        return None
    if text.endswith("24:00"):
        day = parse_moment(text[:-5].rstrip(" T"), order)
        return day and Moment(day.end, False)
    try:  # what the text leaves out differs between the two
        first, second = (
            parser.parse(
                text,
                default=default,
                dayfirst=bool(in_figures) and (shown_order(text) or order) == "dmy",
                tzinfos=lambda name, offset: 0 if name or offset is not None else None,
            )
            for default in (datetime(2000, 1, 1, 0), datetime(2004, 3, 3, 1))
        )
    except (ValueError, OverflowError):
        return None
    if first.date() != second.date() or first.tzinfo or first.year not in _YEARS:
        return None
    return Moment(first.replace(microsecond=0), first.hour != second.hour)


def parse_option(text: str, order: DateOrder | None) -> datetime:
    """A date in an option or a config. Raises ValueError."""
    if is_ambiguous(text) and not order:
        raise ValueError(f"{quoted(text)} may have the day or the month first; write 2027-04-03")
    if (moment := parse_moment(text.strip(), order)) is None:
        raise ValueError(f"{quoted(text)} is no date such as 2027-01-04 or 2027-01-04 06:00")
    return moment.time


def parse_holidays(items: Iterable[str], order: DateOrder | None) -> tuple[date, ...]:
    """Dates parted by commas, and ranges such as 2026-12-24..2026-12-26."""
    days: set[date] = set()
    for item in (part for each in items for part in re.split("[,;]", each) if part.strip()):
        first, _, last = item.partition("..")
        begin, end = (parse_option(text, order).date() for text in (first, last or first))
        if end < begin:
            raise ValueError(f"{quoted(item)} ends before it begins")
        days.update(begin + timedelta(days=count) for count in range((end - begin).days + 1))
        if len(days) > _MOST_HOLIDAYS:
            raise ValueError(f"more than the limit of {_MOST_HOLIDAYS:,} holidays")
    return tuple(sorted(days))


def parse_shifts(text: str) -> tuple[Shift, ...]:
    """Days, then their hours, any number of times: Mon-Fri 06:00-14:00,14:30-22:00; Sat 6-12."""
    rest, shifts = text.lower().replace("–", "-"), list[Shift]()
    days: set[int] = set()
    has_hours = False
    while rest or not (shifts or days):
        if not (part := _SHIFT_PART.match(rest)):
            raise ValueError(f"write it as 'Mon-Fri 06:00-14:00,14:30-22:00', not {quoted(rest)}")
        rest = rest[part.end() :]
        if part[5]:
            days = (set() if has_hours else days) | _days(part[5], part[6] or part[5])
        else:
            shifts.append(_shift(days or set(range(7)), *(int(n or 0) for n in part.groups()[:4])))
        has_hours = not part[5]
    if not has_hours:  # days alone are worked around the clock
        shifts.append(_shift(days, 0, 0, 24, 0))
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


def _shift(days: set[int], hour: int, minute: int, end_hour: int, end_minute: int) -> Shift:
    begin, end = 3600 * hour + 60 * minute, 3600 * end_hour + 60 * end_minute
    if begin >= DAY or end > DAY:
        raise ValueError("a time of day runs from 00:00 to 24:00")
    weekdays = "".join(str(int(day in days)) for day in range(7))
    return Shift(weekdays, begin, end if end > begin else end + DAY)
