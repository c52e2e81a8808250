"""The tables of shifts and of holidays, and periods that have their date in a column of its own."""

import re
from dataclasses import replace
from datetime import date, timedelta

from ijsp_cli.formats.dates import MOST_HOLIDAYS
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.sheets.cells import Elapsed
from ijsp_cli.formats.shifts import parse_shifts
from ijsp_cli.formats.shop.roles.columns import Column, Columns, Unusable
from ijsp_cli.formats.shop.values.dated import stamps_in
from ijsp_cli.model.calendar import AROUND_THE_CLOCK, Shift
from ijsp_cli.model.collecting import rows_by
from ijsp_cli.model.errors import quoted

_NEVER_OPEN = ("closed", "never", "none", "off", "0", "")
_TIME_OF_DAY = re.compile(r"\d{1,2}:\d\d(?::\d\d)?(?: ?[ap]m)?", re.IGNORECASE)


def with_calendars(tables: dict[str, Columns], hints: Hints) -> tuple[dict[str, Columns], Hints]:
    """The tables in their usual columns, and the hints with the shop's shifts and holidays."""
    tables = dict(tables)
    for kind in tables.keys() & {"downtime", "overtime", "holidays"}:
        tables[kind] = _with_whole_dates(tables[kind])
    if "holidays" in tables:
        days = {*hints.holidays, *_holidays(tables["holidays"], hints)}
        if hints.start:
            hints = hints._replace(holidays=tuple(sorted(days)))
        elif days:
            warn(f"{tables['holidays']['from'].place()}: holidays are not used without --start")
    if "shifts" in tables:
        tables["shifts"] = table = _with_hours(tables["shifts"])
        if not any("shifts" in each for each in tables.values()):
            hints = _with_the_shops_shifts(table["hours"], hints)
    return tables, hints


def shifts_in(column: Column, table: Columns | None) -> list[tuple[Shift, ...] | None]:
    """Each cell names rows of the table of shifts, or is written like --shifts."""
    named = rows_by(table["name"].cells if table and "name" in table else ())
    hours: dict[str, tuple[Shift, ...] | None] = {"": None}
    for cell in filter(None, dict.fromkeys(column.cells)):
        source, row, text = column, column.cells.index(cell), cell
        names = [cell] if cell in named else [name.strip() for name in re.split("[;+]", cell)]
        if table and all(name in named for name in names):
            source, row = table["hours"], named[names[0]][0]
            text = "; ".join(source.cells[each] for name in names for each in named[name])
        if text.casefold() in _NEVER_OPEN:
            raise Unusable(source, row, f"the shifts {quoted(cell)} are never open, but have work")
        try:
            hours[cell] = parse_shifts(text)
        except ValueError as error:
            cause = f"the shifts {quoted(text)}: {error}"
            if source is column and not re.search(r"\d ?(-|–|to) ?\d|\d[ap]m", cell):
                cause = (
                    f"what hours are the shifts {quoted(cell)}? Write them here as "
                    "'Mon-Fri 06:00-14:00', or under that name in a table 'shifts'"
                )
            raise Unusable(source, row, cause) from None
    return [hours[cell] for cell in column.cells]


def _with_the_shops_shifts(hours: Column, hints: Hints) -> Hints:
    """No machine names a shift, so the shop works them all."""
    cause = "--shifts is given" if hints.shifts != AROUND_THE_CLOCK else "that needs --start"
    if hints.start and hints.shifts == AROUND_THE_CLOCK:
        try:
            return hints._replace(shifts=parse_shifts("; ".join(hours.cells)))
        except ValueError as error:
            cause = str(error)
    warn(f"{hours.place()}: no machine names these shifts, and they are not the shop's: {cause}")
    return hints


def _with_hours(table: Columns) -> Columns:
    """Days, a start and an end become hours, as --shifts has them."""
    column = table.get("hours") or table["start"]
    cells = list(column.cells)
    if "hours" not in table:
        pairs = zip(table["start"].cells, table["end"].cells, strict=True)
        cells = [f"{_on_the_clock(a)}-{_on_the_clock(b)}" if a or b else "" for a, b in pairs]
    if "days" in table:
        pairs = zip(table["days"].cells, cells, strict=True)
        cells = [f"{days.replace(';', ',') or 'daily'} {own}" if own else "" for days, own in pairs]
    elif "hours" not in table:
        warn(f"{column.place()}: no column gives the days, so these shifts are worked every day")
    return table | {"hours": replace(column, cells=cells)}


def _on_the_clock(cell: str) -> str:
    """A workbook has 6:00 as 6:00:00, and may have 24:00 as its first day."""
    if cell == "1900-01-01":
        return "24:00"
    short = re.sub(r"(?<=\d:\d\d):00", "", cell)
    return short.zfill(5) if isinstance(cell, Elapsed) else short


def _with_whole_dates(table: Columns) -> Columns:
    """A time of day gets its row's date, and a row without times is that whole day."""
    if "date" not in table:
        return table
    days, joined = table["date"], dict(table)
    for role in ("from", "to"):
        column = table.get(role) or replace(days, role=role, cells=[""] * len(days.cells))
        pairs = zip(days.cells, map(_on_the_clock, column.cells), strict=True)
        cells = [
            f"{day.removesuffix(' 00:00:00')} {cell}"
            if _TIME_OF_DAY.fullmatch(cell)
            else cell or day
            for day, cell in pairs
        ]
        joined[role] = replace(column, cells=cells)
    return joined


def _holidays(table: Columns, hints: Hints) -> list[date]:
    first, last, days = table["from"], table["to"], list[date]()
    try:
        stamps = stamps_in([*first.cells, *last.cells], False, hints.date_order)
    except ValueError as error:
        cell, cause = error.args
        column = first if cell in first.cells else last
        raise Unusable(column, column.cells.index(cell), f"{column.name} {cause}") from None
    for row, (begin, end) in enumerate(zip(stamps, stamps[len(first.cells) :], strict=False)):
        if not begin or (end and end < begin):
            raise Unusable(first, row, "a holiday needs a date, and cannot end before it begins")
        days += [begin.date() + timedelta(n) for n in range(((end or begin) - begin).days + 1)]
        if len(days) > MOST_HOLIDAYS:
            raise Unusable(last, row, f"more than the limit of {MOST_HOLIDAYS:,} holidays")
    return days
