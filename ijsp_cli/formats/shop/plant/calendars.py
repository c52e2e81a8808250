"""The shop's own shifts and holidays, and periods that have their date in a column of its own."""

from dataclasses import replace
from datetime import date, datetime, timedelta

from ijsp_cli.formats.dates import MOST_HOLIDAYS, are_whole_days, date_stored_as, parse_moment
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.shop.plant.shift_table import shifts_of_rows, with_hours
from ijsp_cli.formats.shop.roles.columns import Column, Columns, UnusableCalendar
from ijsp_cli.formats.shop.roles.kinds import OF_PERIODS
from ijsp_cli.formats.shop.values.dated import BEGINNINGS, stamps_in
from ijsp_cli.formats.times_of_day import TimeOfDay, parse_time_of_day, span_between, written_time
from ijsp_cli.model.calendar import AROUND_THE_CLOCK


def with_calendars(
    tables: dict[str, Columns], steps: Columns, hints: Hints
) -> tuple[dict[str, Columns], Hints]:
    """The tables in their usual columns, and the hints with the shop's shifts and holidays. The
    table of holidays keeps only the rows that close part of a day."""
    tables = dict(tables)
    releases = (cell for role in steps.keys() & BEGINNINGS for cell in set(steps[role].cells))
    has_a_start = hints.start or any(parse_moment(cell, None) for cell in releases)
    for kind in tables.keys() & OF_PERIODS:
        tables[kind] = _with_whole_dates(tables[kind])
    if holidays := tables.pop("holidays", None):
        days, parts_of_days = _holidays(holidays, hints)
        if has_a_start:
            hints = hints._replace(holidays=tuple(sorted({*hints.holidays, *days})))
            tables |= {"holidays": parts_of_days} if parts_of_days["from"].cells else {}
        elif holidays["from"].cells:
            warn(f"{holidays['from'].place()}: holidays are not used without --start")
    if not tables.get("shifts"):  # a header without rows
        tables.pop("shifts", None)
    else:
        tables["shifts"] = with_hours(tables["shifts"], hints.date_order)
        if not any(any(each["shifts"].cells) for each in tables.values() if "shifts" in each):
            hints = _with_the_shops_shifts(tables["shifts"], bool(has_a_start), hints)
    return tables, hints


def _with_the_shops_shifts(table: Columns, has_a_start: bool, hints: Hints) -> Hints:
    """No machine names a shift, so the shop works them all."""
    hours = table["hours"]
    if hints.shifts != AROUND_THE_CLOCK or not has_a_start or not hours.cells:
        cause = "--shifts is given" if hints.shifts != AROUND_THE_CLOCK else "that needs --start"
        cause = cause if hours.cells else "the table is empty"
        warn(
            f"{hours.place()}: no machine names these shifts, and they are not the shop's: {cause}"
        )
        return hints
    if not (shifts := shifts_of_rows(table, range(len(hours.cells)))):
        raise UnusableCalendar(hours, 0, "these shifts are never open")
    return hints._replace(shifts=shifts)


def _with_whole_dates(table: Columns) -> Columns:
    """A time of day gets its row's date, and a row without times is that whole day."""
    if "date" not in table:
        return table
    days = table["date"]
    first, last = (
        table.get(role) or replace(days, role=role, cells=[""] * len(days.cells))
        for role in ("from", "to")
    )
    periods = [_period(days, first, last, row) for row in range(len(days.cells))]
    return table | {
        "from": replace(first, cells=[begin for begin, _ in periods]),
        "to": replace(last, cells=[end for _, end in periods]),
    }


def _period(days: Column, first: Column, last: Column, row: int) -> tuple[str, str]:
    day = days.cells[row]
    if not day:
        return first.cells[row], last.cells[row]
    begin, end = _time_of_day(first, row), _time_of_day(last, row)
    seconds = [each and each.seconds for each in (begin, end)]
    if begin and end and begin != end:
        try:
            seconds = list(span_between(begin, end))
        except ValueError as error:
            raise UnusableCalendar(first, row, str(error)) from None
    date_alone = date_stored_as(day) or day.removesuffix(" 00:00:00")
    begins, ends = (
        (column.cells[row] or day) if time is None else f"{date_alone} {written_time(time)}"
        for column, time in zip((first, last), seconds, strict=True)
    )
    return begins, ends


def _time_of_day(column: Column, row: int) -> TimeOfDay | None:
    """None for an empty cell, and for one with a date of its own."""
    cell = column.cells[row]
    if not cell or parse_moment(date_stored_as(cell) or cell, None):
        return None
    try:
        return parse_time_of_day(cell)
    except ValueError as error:
        raise UnusableCalendar(column, row, f"in {column.name}, {error}") from None


def _holidays(table: Columns, hints: Hints) -> tuple[list[date], Columns]:
    """The whole days, and the table with only the other rows."""
    first, last, days, partial_rows = table["from"], table["to"], list[date](), []
    stamps = _stamps(first, last, hints)
    last_cells = list(last.cells)
    for row, (begin, end) in enumerate(zip(stamps, stamps[len(first.cells) :], strict=False)):
        if not begin or (end and end.date() < begin.date()):
            cause = "a holiday needs a date, and cannot end before it begins"
            raise UnusableCalendar(first, row, cause)
        end = end or begin
        if are_whole_days(begin, end):
            days += [begin.date() + timedelta(n) for n in range((end - begin).days + 1)]
        else:
            partial_rows.append(row)
        if begin == end and not are_whole_days(begin, end):
            warn(f"{first.place(row)}: the shop is taken to close from {begin:%H:%M} on that day")
            last_cells[row] = f"{begin:%Y-%m-%d}"
        if len(days) > MOST_HOLIDAYS:
            raise UnusableCalendar(last, row, f"more than the limit of {MOST_HOLIDAYS:,} holidays")
    table = table | {"to": replace(last, cells=last_cells)}
    return days, {role: column.take(partial_rows) for role, column in table.items()}


def _stamps(first: Column, last: Column, hints: Hints) -> list[datetime | None]:
    try:
        return stamps_in([*first.cells, *last.cells], False, hints.date_order)
    except ValueError as error:
        cell, cause = error.args
        column = first if cell in first.cells else last
        raise UnusableCalendar(column, column.cells.index(cell), f"{column.name} {cause}") from None
