"""The table of shifts, and the cells that name its rows or have hours of their own."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ijsp_cli.formats.dates import shown_order
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import is_number
from ijsp_cli.formats.options.declared import DateOrder
from ijsp_cli.formats.sheets.cells import Elapsed
from ijsp_cli.formats.shifts import CLOSED_WORDS, ShiftError, read_shifts
from ijsp_cli.formats.shop.roles.columns import Column, Columns, UnusableCalendar
from ijsp_cli.formats.shop.values.dated import stamps_in
from ijsp_cli.formats.times_of_day import parse_time_of_day
from ijsp_cli.model.collecting import rows_by
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.shifts import Shifts, without_breaks

_NO_HOURS = (*CLOSED_WORDS, "0", "-", "")
_BREAK = re.compile(
    r"(?i)(?:(?:lunch|meal|dinner|tea|coffee|rest|morning|afternoon|night|short)[ -]?)?"
    r"(?:break|pause)(?: ?\d)?|lunch(?: ?(?:time|hour))?|\w+pause"
)
_AND = re.compile(r"\s*(?:[;+,&/|]|\band\b)\s*")


def with_hours(table: Columns, order: DateOrder | None) -> Columns:
    """Each row's week, days, start and end become its hours, written as --shifts has them."""
    if "hours" not in table and not {"start", "end"} <= table.keys():  # empty ones were dropped
        some = next(iter(table.values()))
        raise UnusableCalendar(some, None, "no row gives its hours, or both its start and its end")
    table = _with_empty_cells_filled(table)
    is_a_length = "hours" in table and all(map(is_number, filter(None, table["hours"].cells)))
    has_two_times = {"start", "end"} <= table.keys() and (is_a_length or "hours" not in table)
    column = table["start" if has_two_times else "hours"]
    texts = []
    for row, cell in enumerate(column.cells):
        hours = _between(table["start"], table["end"], row) if has_two_times else cell
        days = _days(table["days"], row) if "days" in table else ""
        week = _week(table["week"], row, order) if "week" in table else ""
        if hours.casefold() in _NO_HOURS:
            texts.append(f"{week} {days} off".strip() if week else "")
        else:
            texts.append(" ".join(filter(None, (week, days, hours))))
    if has_two_times and "days" not in table:
        warn(f"{column.place()}: no column gives the days, so these shifts are worked every day")
    return table | {"hours": replace(column, cells=texts)}


def shifts_of_rows(table: Columns, rows: Sequence[int]) -> Shifts:
    """The hours of these rows together. One that is named as a break is taken out of the others."""
    hours, names = table["hours"], table["name"].cells if "name" in table else None
    breaks = [row for row in rows if names and _BREAK.fullmatch(names[row])]
    if not (names and 0 < len(breaks) < len(rows)):
        return _read(hours, rows)
    warn(f"{hours.place(breaks[0])}: {quoted(names[breaks[0]])} is read as a break, not worked")
    worked = _read(hours, [row for row in rows if row not in breaks])
    return without_breaks(worked, _read(hours, breaks))


def shifts_in(column: Column, table: Columns | None) -> list[Shifts | None]:
    """Each cell names rows of the table of shifts, or is written like --shifts."""
    named = rows_by(table["name"].cells if table and "name" in table else ())
    hours: dict[str, Shifts | None] = {"": None}
    for cell in filter(None, dict.fromkeys(column.cells)):
        row, rows = column.cells.index(cell), _rows_named(cell, named)
        if table and rows:
            hours[cell] = shifts_of_rows(table, rows)
            _warn_of_breaks_left_out(table, rows)
        elif cell.casefold() in _NO_HOURS:
            hours[cell] = ()
        else:
            hours[cell] = _written_in_the_cell(column, row)
        if not hours[cell]:
            cause = f"the shifts {quoted(cell)} are never open, but have work"
            raise UnusableCalendar(column, row, cause)
    return [hours[cell] for cell in column.cells]


def _read(hours: Column, rows: Sequence[int]) -> Shifts:
    texts = [hours.cells[row] for row in rows]
    try:
        shifts, doubts = read_shifts(texts)
    except ShiftError as error:
        cause = f"the shifts {quoted(texts[error.row])}: {error}"
        raise UnusableCalendar(hours, rows[error.row], cause) from None
    for place, doubt in doubts:
        warn(f"{hours.place(rows[place])}: {doubt}")
    return shifts


def _written_in_the_cell(column: Column, row: int) -> Shifts:
    cell = column.cells[row]
    try:
        return _read(column, [row])
    except UnusableCalendar:
        if re.search(r"\d ?(-|–|to) ?\d|\d[ap]m", cell):
            raise
    cause = (
        f"what hours are the shifts {quoted(cell)}? Write them here as 'Mon-Fri 06:00-14:00', or "
        "under that name in a table 'shifts'"
    )
    raise UnusableCalendar(column, row, cause)


def _rows_named(cell: str, named: dict[str, list[int]]) -> list[int]:
    """For one name, a list such as 1,2 or a range such as 1-3. Empty if any name is unknown."""
    known = {name.casefold(): name for name in named} | {name: name for name in named}
    names = []
    for part in [cell] if cell in known or cell.casefold() in known else _AND.split(cell):
        ends = [end.strip() for end in re.split("[-–]", part.casefold())]
        if name := known.get(part) or known.get(part.casefold()):
            names.append(name)
        elif len(ends) == 2 and known.keys() >= set(ends):
            names += _names_between(known[ends[0]], known[ends[1]], list(named))
        else:
            return []
    return sorted({row for name in names for row in named[name]})


def _names_between(first: str, last: str, names: list[str]) -> list[str]:
    if not (first.isdecimal() and last.isdecimal()):
        return [first, last]
    return [n for n in names if n.isdecimal() and int(first) <= int(n) <= int(last)]


def _warn_of_breaks_left_out(table: Columns, rows: list[int]) -> None:
    names = table["name"]
    if not any(_BREAK.fullmatch(names.cells[row]) for row in rows):
        for row in (row for row, name in enumerate(names.cells) if _BREAK.fullmatch(name)):
            name, shift = names.cells[row], names.cells[rows[0]]
            warn(
                f"{names.place(row)}: {quoted(name)} is not taken out of {quoted(shift)}. For "
                f"that, name both, as {quoted(f'{shift};{name}')}"
            )


def _with_empty_cells_filled(table: Columns) -> Columns:
    """A shift of several rows may have its name, its week and its days only in the first."""
    table, names = dict(table), table["name"].cells if "name" in table else None
    for role in table.keys() & {"name", "week", "days"}:
        cells = list(table[role].cells)
        for row in range(1, len(cells)):
            is_the_same_shift = not names or names[row] in ("", names[row - 1])
            if is_the_same_shift and (role != "week" or not (names and names[row])):
                cells[row] = cells[row] or cells[row - 1]
        table[role] = replace(table[role], cells=cells)
    return table


def _between(start: Column, end: Column, row: int) -> str:
    first, last = start.cells[row], end.cells[row]
    if first.casefold() in _NO_HOURS and last.casefold() in _NO_HOURS and not first == last == "0":
        return ""
    for column, cell in ((start, first), (end, last)):
        try:
            parse_time_of_day(cell)
        except ValueError as error:
            raise UnusableCalendar(column, row, f"in {column.name}, {error}") from None
    if first == last and isinstance(first, Elapsed):  # a workbook's 6:00 to 6:00 is a whole day
        first = last = first.zfill(8)
    return f"{first}-{last}"


def _days(column: Column, row: int) -> str:
    cell = column.cells[row]
    if re.search(r"\d", cell.replace("24/7", "")):  # the grammar would take 1-5 for hours
        cause = f"{column.name} holds {quoted(cell)}; name the days, as in Mon-Fri"
        raise UnusableCalendar(column, row, cause)
    return cell.replace(";", ",") or "daily"


def _week(column: Column, row: int, order: DateOrder | None) -> str:
    try:
        (stamp,) = stamps_in([column.cells[row]], False, order or _order_in(column))
    except ValueError as error:
        cause = f"{column.name} {error.args[1]}. A rota names each of its weeks by a date in it"
        raise UnusableCalendar(column, row, cause) from None
    return f"week of {stamp:%Y-%m-%d}:" if stamp else ""


def _order_in(column: Column) -> DateOrder | None:
    return next(filter(None, map(shown_order, column.cells)), None)
