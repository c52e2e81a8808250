"""Working hours as people type them, and as we say them back.

Days come first, and then their hours, any number of times:

    Mon-Fri 06:00-14:00,14:30-22:00; Sat 6-12

Days alone are worked around the clock. Hours alone are for the days named before them, or else for
every day. Hours in the early morning go on from the night before them; `same day` or `next day`
behind them says outright when they begin. A rota names each of its weeks by a date in it, and then
repeats:

    week of 2027-01-04: Mon-Fri 6-14; week of 2027-01-11: Mon-Fri 14-22; week of 2027-01-18: off
"""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import groupby, pairwise
from typing import NamedTuple

from ijsp_cli.formats.shift_hours import Hours, continues_the_night, doubt_about, settled
from ijsp_cli.formats.times_of_day import TIME_OF_DAY, parse_time_of_day, span_between, written_time
from ijsp_cli.model.calendar import DAY, FIRST_MONDAY, Shift, days_in_rota
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.limits import MAX_ROTA_WEEKS
from ijsp_cli.model.shifts import Shifts, spans_by_day

CLOSED_WORDS = ("closed", "never", "none", "off")
_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_SETS_OF_DAYS = {"daily": range(7), "weekdays": range(5), "weekend": (5, 6), "weekends": (5, 6)}
_HOURS = re.compile(
    rf"[\s,:&]*(?:and )?({TIME_OF_DAY})\s*(?:-|to)\s*({TIME_OF_DAY})(?: (next|same) day)?[\s,]*"
)
_WEEK = re.compile(r"[\s,]*week of (\d{4}-\d\d-\d\d)[\s,:]*")
_CLOSED = re.compile(rf"[\s,:]*(?:{'|'.join(CLOSED_WORDS)})\b[\s,]*")
_DAYS = re.compile(r"[\s,&]*(?:and )?([a-z]+)\.?(?:\s*(?:-|\bto\b)\s*([a-z]+)\.?)?[\s,]*")
_EXAMPLE = "'Mon-Fri 06:00-14:00,14:30-22:00'"
_ROTA_EXAMPLE = "'week of 2027-01-04: Mon-Fri 6-14; week of 2027-01-11: Mon-Fri 14-22'"


class ShiftError(ValueError):
    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


class ReadShifts(NamedTuple):
    shifts: Shifts  # empty if they are never open
    doubts: list[tuple[int, str]]  # each with its row


@dataclass
class _Group:
    """Some days with their hours."""

    row: int
    week: int | None  # from `FIRST_MONDAY`; None for every week
    days: set[int] = field(default_factory=set)
    times: list[tuple[str, str, str | None]] = field(default_factory=list)
    is_closed: bool = False


def parse_shifts(text: str) -> Shifts:
    """Raises ValueError."""
    if not (shifts := read_shifts([text]).shifts):
        raise ValueError(f"these shifts are never open; write them as {_EXAMPLE}")
    return shifts


def read_shifts(rows: Sequence[str]) -> ReadShifts:
    """Several texts are read as one, so a night may go on in the next. Raises `ShiftError`."""
    groups = [group for row, text in enumerate(rows) for group in _groups(row, text)]
    weeks = _weeks_in_rota(groups)
    hours = settled([each for group in groups for each in _hours_of(group, weeks)])
    _refuse_overlaps(hours)
    _refuse_closed_days_with_hours(groups, weeks)
    doubts = [(each.row, doubt) for each in hours if (doubt := doubt_about(each))]
    return ReadShifts(tuple(each.shift for each in hours), doubts)


def described(shifts: Shifts, first_day: date = FIRST_MONDAY) -> str:
    """The shifts as text that `parse_shifts` reads back. A rota begins in the week of that day."""
    plain = _described_rota(shifts, first_day, names_every_day=False)
    with suppress(ValueError):
        days = days_in_rota(shifts)
        if spans_by_day(parse_shifts(plain), days) == spans_by_day(shifts, days):
            return plain
    return _described_rota(shifts, first_day, names_every_day=True)


def _described_rota(shifts: Shifts, first_day: date, names_every_day: bool) -> str:
    weeks = days_in_rota(shifts) // 7
    if weeks == 1:
        return _described_week(shifts, names_every_day)
    first_week, parts = (first_day - FIRST_MONDAY).days // 7, []
    for week in range(first_week, first_week + weeks):
        in_that_week = (
            shift._replace(weekdays=_mask(shift.is_worked_on(7 * week + day) for day in range(7)))
            for shift in shifts
        )
        worked = tuple(shift for shift in in_that_week if "1" in shift.weekdays)
        text = _described_week(worked, names_every_day)
        parts.append(f"week of {FIRST_MONDAY + timedelta(weeks=week)}: {text or 'off'}")
    return "; ".join(parts)


def _groups(row: int, text: str) -> list[_Group]:
    plain = re.sub("[–—−]", "-", text.lower()).replace("24/7", "daily")
    try:
        return _parsed_groups(row, plain)
    except ValueError as error:
        raise ShiftError(row, str(error)) from None


def _parsed_groups(row: int, text: str) -> list[_Group]:
    groups: list[_Group] = []
    if len(text.strip()) == 1:  # F is a shift's name more often than it is all of Friday
        raise ValueError(f"write it as {_EXAMPLE}, not {quoted(text)}")
    for rest in (part for part in text.split(";") if part.strip()):
        is_new_part = True
        while rest:
            last = groups[-1] if groups else _Group(row, None)
            group = last
            if part := _WEEK.match(rest):
                group = _Group(row, (date.fromisoformat(part[1]) - FIRST_MONDAY).days // 7)
            elif part := _HOURS.match(rest):
                group.times.append((part[1], part[2], part[3]))
            elif part := _CLOSED.match(rest):
                group.is_closed = True
            elif part := _DAYS.match(rest):
                if last.times or last.is_closed or (is_new_part and last.days):
                    group = _Group(row, last.week)
                group.days.update(_days(part[1], part[2] or part[1]))
            else:
                raise ValueError(f"write it as {_EXAMPLE}, not {quoted(rest)}")
            if group.is_closed and group.times:
                raise ValueError("the same days are both closed and have hours")
            if not groups or group is not last:
                groups.append(group)
            rest, is_new_part = rest[part.end() :], False
    return groups


def _days(first: str, last: str) -> set[int]:
    if first == last and first in _SETS_OF_DAYS:
        return set(_SETS_OF_DAYS[first])
    if first in ("week", "weeks", "odd", "even"):
        raise ValueError(f"a rota names each of its weeks by a date, as in {_ROTA_EXAMPLE}")
    ends = []
    for word in (first, last):
        found = [day for day, name in enumerate(_WEEKDAYS) if name.startswith(word)]
        if len(found) != 1:
            raise ValueError(f"{quoted(word)} is no day such as Mon or Tuesday")
        ends += found
    return {(ends[0] + step) % 7 for step in range((ends[1] - ends[0]) % 7 + 1)}


def _weeks_in_rota(groups: list[_Group]) -> int:
    rows = {group.week: group.row for group in groups if group.week is not None}
    for before, week in pairwise(sorted(rows)):
        if week > before + 1:
            monday = FIRST_MONDAY + timedelta(weeks=before + 1)
            cause = f"the rota lacks the week of {monday}; give its hours, or write 'off'"
            raise ShiftError(rows[week], cause)
    if len(rows) == 1:
        cause = f"a rota has two weeks or more, as in {_ROTA_EXAMPLE}"
        raise ShiftError(max(rows.values()), cause)
    if len(rows) > MAX_ROTA_WEEKS:
        cause = f"the rota is longer than the limit of {MAX_ROTA_WEEKS} weeks"
        raise ShiftError(rows[max(rows)], cause)
    return len(rows) or 1


def _weekdays_of(group: _Group, weeks: int) -> str:
    return _mask(
        day in (group.days or range(7)) and (group.week is None or group.week % weeks == week)
        for week in range(weeks)
        for day in range(7)
    )


def _mask(flags: Iterable[bool]) -> str:
    return "".join(str(int(flag)) for flag in flags)


def _hours_of(group: _Group, weeks: int) -> list[Hours]:
    if not (group.days or group.times or group.is_closed):
        raise ShiftError(group.row, "a week of the rota needs its hours, or 'off'")
    times = group.times or [("00:00", "24:00", None)] * (not group.is_closed)
    hours = []
    for place, (first_text, last_text, day) in enumerate(times):
        try:
            first, last = parse_time_of_day(first_text), parse_time_of_day(last_text)
            if day:
                first, last = first._replace(is_certain=True), last._replace(is_certain=True)
            begin, end = (time + DAY * (day == "next") for time in span_between(first, last))
            if end > 2 * DAY:
                raise ValueError("hours of the next day must end by its midnight")
        except ValueError as error:
            raise ShiftError(group.row, str(error)) from None
        shift = Shift(_weekdays_of(group, weeks), begin, end)
        hours.append(
            Hours(
                shift, first, last, group.row, follows_in_a_list=place > 0, names_its_day=bool(day)
            )
        )
    return hours


def _refuse_overlaps(hours: list[Hours]) -> None:
    spans = sorted(
        (day * DAY + each.shift.begin, day * DAY + each.shift.end, each.row)
        for each in hours
        for day in range(len(each.shift.weekdays) + 2)
        if each.shift.is_worked_on(day)
    )
    for (_, end, row), (begin, _, other_row) in pairwise(spans):
        if begin < end:
            day = _WEEKDAYS[begin // DAY % 7].capitalize()
            raise ShiftError(max(row, other_row), f"two shifts overlap on {day}")


def _refuse_closed_days_with_hours(groups: list[_Group], weeks: int) -> None:
    """`daily 6-14; Sun off` would otherwise be worked on Sundays."""
    for closed in (group for group in groups if group.is_closed and group.days):
        days = int(_weekdays_of(closed, weeks), 2)
        others = (group for group in groups if group.row == closed.row and not group.is_closed)
        if any(days & int(_weekdays_of(group, weeks), 2) for group in others):
            raise ShiftError(closed.row, "the same days are both closed and have hours")


def _described_week(shifts: Shifts, names_every_day: bool) -> str:
    parts = []
    for weekdays, group in groupby(shifts, key=lambda shift: shift.weekdays):
        own = list(group)
        hours = (
            _named_hours(shift, own[:place], names_every_day) for place, shift in enumerate(own)
        )
        parts.append(f"{_named_days(weekdays)} {','.join(hours)}")
    return "; ".join(parts)


def _named_days(weekdays: str) -> str:
    names = [day[:3].capitalize() for day in _WEEKDAYS]
    return ",".join(
        names[run.start()] if len(run[0]) == 1 else f"{names[run.start()]}-{names[run.end() - 1]}"
        for run in re.finditer("1+", weekdays)
    )


def _named_hours(shift: Shift, earlier: list[Shift], names_its_day: bool) -> str:
    text = f"{written_time(shift.begin % DAY)}-{written_time(shift.end)}"
    if shift.begin < DAY:
        return f"{text} same day" if names_its_day else text
    is_plain = not names_its_day and continues_the_night(earlier, shift.begin, shift.end)
    return text if is_plain else f"{text} next day"
