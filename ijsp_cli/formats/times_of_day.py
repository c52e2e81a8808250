"""Times of day as people type them: 14:30, 14.30, 14h30, 1430, 2:30 pm or noon.

Shifts, dates, holidays and downtime all read theirs here.
"""

import re
from typing import NamedTuple

from ijsp_cli.model.calendar import DAY
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.hours import Span

HOUR, HALF_DAY = 3600, DAY // 2
# It has no groups, so that other patterns can hold it.
TIME_OF_DAY = (
    r"(?:noon|midnight|[0-2]\d[0-5]\d(?![\d.:])"
    r"|\d{1,2}(?:[:.h][0-5]\d(?:[:.][0-5]\d)?)?(?!\d|[.:]\d))"
    r"(?: ?(?:[ap]\.?m\b\.?|(?:h|hrs|uhr)\b))?"
)
_PARTS = re.compile(r"(\d{1,2}?)(?:[:.h]?(\d\d)(?:[:.](\d\d))?)?(?!\d) ?(?:([ap])\.?m)?")
_WORDS = {"noon": "12pm", "midnight": "12am"}


class TimeOfDay(NamedTuple):
    seconds: int  # from midnight, as it is written
    has_am_or_pm: bool
    is_certain: bool  # it has am or pm, or only a 24-hour clock writes it so
    is_written_in_full: bool = False  # with two digits each for the hour and the minute

    @property
    def is_on_a_24_hour_clock(self) -> bool:
        """A leading zero does not show that, since 08:00-5:00 ends in the afternoon."""
        return not self.has_am_or_pm and self.seconds >= HALF_DAY + HOUR


def is_time_of_day(text: str) -> bool:
    return bool(re.fullmatch(TIME_OF_DAY, text, re.IGNORECASE))


def parse_time_of_day(text: str) -> TimeOfDay:
    """Raises ValueError."""
    parts = _PARTS.match(_WORDS.get(text.lower(), text.lower()))
    if not (parts and is_time_of_day(text)):
        raise ValueError(f"{quoted(text)} is no time of day such as 07:30 or 7:30 am")
    hour, minute, second, half = parts.groups()
    seconds = HOUR * int(hour) + 60 * int(minute or 0) + int(second or 0)
    if seconds > DAY or (half and not 1 <= int(hour) <= 12):
        raise ValueError("a time of day runs from 00:00 to 24:00, or from 1 to 12 with am or pm")
    if half:
        return TimeOfDay(seconds % HALF_DAY + (HALF_DAY if half == "p" else 0), True, True)
    is_certain = hour.startswith("0") or int(hour) > 12
    return TimeOfDay(seconds, False, is_certain, len(hour) == 2 and minute is not None)


def span_between(first: TimeOfDay, last: TimeOfDay) -> Span:
    """In seconds from midnight. An hour that could be am or pm makes the span as short as it can:
    9-5 ends at 17:00, and 2-10pm begins at 14:00. A night ends past `DAY`."""
    begin = first.seconds
    if begin >= DAY:
        raise ValueError("hours begin at a time from 00:00 to 23:59")
    if last.has_am_or_pm and not first.is_certain:
        begin = (last.seconds - _time_until(begin, last.seconds, HALF_DAY)) % DAY
    is_either_half = not (last.is_certain or first.is_on_a_24_hour_clock)
    return begin, begin + _time_until(begin, last.seconds, HALF_DAY if is_either_half else DAY)


def _time_until(begin: int, end: int, dial: int) -> int:
    return (end - begin) % dial or dial


def written_time(seconds: int) -> str:
    """As a 24-hour clock shows it. The end of the day is 24:00."""
    seconds = seconds if seconds <= DAY else seconds % DAY
    text = f"{seconds // HOUR:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return text.removesuffix(":00")
