"""Dates and holidays, as people type them."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache

from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.options.declared import DateOrder
from ijsp_cli.formats.times_of_day import parse_time_of_day, written_time
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.exact.timeline import Moment

LAST_YEAR = 2199
_YEARS = range(1970, LAST_YEAR + 1)
MOST_HOLIDAYS = 10_000
_IN_FIGURES = re.compile(r"(?<![\d:./-])(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?!\d)")
_YEAR_FIRST = re.compile(r"(?<!\d)\d{4}[/.-]\d{1,2}[/.-]\d{1,2}(?!\d)|^\d{8}$")
_MONTH_NAME = re.compile("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
_END_OF_DAY = re.compile(r"(.*)[ T]24:00(?::00)?")
_ZONE = re.compile(
    r"(\d:\d\d(?:\.\d+)?) ?(?:Z|[-+]\d\d(?::?\d\d)?|(?![AP]M)[A-Z]{2,4}(?:[-+]\d+)?)$"
)
_RELATIVE = re.compile(r"\s*(today|tomorrow)\b", re.IGNORECASE)
# dateutil drops the minutes of 10.45am, so these times are rewritten for it.
_OTHER_TIME = re.compile(
    r"(?i)(?<![^ T])(?:\d{1,2}(?:[.,h]\d+){1,2} ?[ap]\.?m\b\.?|\d{1,2}\.\d+ ?(?:h|uhr)\b|noon)"
    r"|(?<=\d[ T])\d{1,2}(?:\.\d\d){1,2}$"
)
_SERIAL_DAYS = range(36_526, 73_051)  # the years 2000 to 2099, as a spreadsheet counts days
_SERIAL_ZERO = datetime(1899, 12, 30)


def _date_in_figures(text: str) -> re.Match[str] | None:
    """The time 10.45.30 behind a date is not one."""
    return _IN_FIGURES.search(_OTHER_TIME.sub("", text))


def shown_order(text: str) -> DateOrder | None:
    """The only order in which this date can be read. Dots always have the day first."""
    if match := _date_in_figures(text):
        if int(match[1]) > 12 or match[2] == ".":
            return "dmy"
        return "mdy" if int(match[3]) > 12 else None
    return None


def is_ambiguous(text: str) -> bool:
    match = _date_in_figures(text)
    return match is not None and shown_order(text) is None and int(match[1]) != int(match[3])


@lru_cache(maxsize=4096)
def parse_moment(text: str, order: DateOrder | None) -> Moment | None:
    """None for what is no whole date, or has a time zone."""
    from dateutil import parser

    if len(text) > 60:
        return None
    try:
        text = _with_plain_time(text)
    except ValueError:
        return None
    in_figures = _IN_FIGURES.search(text)
    if not (in_figures or _YEAR_FIRST.search(text) or _MONTH_NAME.search(text)):
        return None
    if midnight := _END_OF_DAY.fullmatch(text):
        day = parse_moment(midnight[1].strip(), order)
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


def _with_plain_time(text: str) -> str:
    return _OTHER_TIME.sub(lambda time: written_time(parse_time_of_day(time[0]).seconds), text)


def has_time_zone(text: str) -> bool:
    return bool(_ZONE.search(text))


def without_time_zone(text: str) -> str:
    return _ZONE.sub(r"\1", text)


def date_stored_as(number: str) -> str | None:
    """The date that a number may be if it has lost its format, as 46391 or 20270104."""
    whole, _, fraction = number.replace(",", ".").partition(".")
    if len(number) == 8 and number.startswith("20") and (moment := parse_moment(number, None)):
        return f"{moment.time:%Y-%m-%d}"
    if len(whole) == 5 and (whole + fraction).isdecimal() and int(whole) in _SERIAL_DAYS:
        minutes = round(float(f"0.{fraction}") * 1440)
        time = _SERIAL_ZERO + timedelta(days=int(whole), minutes=minutes)
        return f"{time:%Y-%m-%d %H:%M}" if minutes else f"{time:%Y-%m-%d}"
    return None


def parse_option(text: str, order: DateOrder | None) -> datetime:
    """A date in an option or a config; also now, today or tomorrow. Raises ValueError."""
    if text.strip().lower() == "now":
        return datetime.now().replace(second=0, microsecond=0)
    if word := _RELATIVE.match(text):
        text = f"{date.today() + timedelta(word[1].lower() == 'tomorrow')}{text[word.end() :]}"
    if is_ambiguous(text) and not order:
        raise ValueError(f"{quoted(text)} may have the day or the month first; write 2027-04-03")
    if has_time_zone(text):
        raise ValueError(f"{quoted(text)} has a time zone; give the shop's local time without one")
    if (moment := parse_moment(text.strip(), order)) is None:
        raise ValueError(f"{quoted(text)} is no date such as 2027-01-04 or 2027-01-04 06:00")
    return moment.time


def are_whole_days(begin: datetime, end: datetime) -> bool:
    """Programs write a plain date as its midnight, and the end of one as 23:59."""
    return f"{begin:%H:%M}" == "00:00" and f"{end:%H:%M}" in ("00:00", "23:59")


def parse_holidays(items: Iterable[str], order: DateOrder | None, place: str) -> tuple[date, ...]:
    """Dates separated by commas, and ranges such as 2026-12-24..2026-12-26."""
    days: set[date] = set()
    for item in (part for each in items for part in re.split("[,;]", each) if part.strip()):
        first, _, last = item.partition("..")
        times = [parse_option(text, order) for text in (first, last or first)]
        begin, end = (each.date() for each in times)
        if not are_whole_days(*times):
            warn(
                f"{place}: holidays are whole days, so the times in {quoted(item)} are not used. "
                "For some hours, give --down or a table of downtime"
            )
        if end < begin:
            raise ValueError(f"{quoted(item)} ends before it begins")
        days.update(begin + timedelta(days=count) for count in range((end - begin).days + 1))
        if len(days) > MOST_HOLIDAYS:
            raise ValueError(f"more than the limit of {MOST_HOLIDAYS:,} holidays")
    return tuple(sorted(days))
