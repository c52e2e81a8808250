"""A table's releases and due dates: numbers as they are, and dates as working time."""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from ijsp_cli.formats.dates import Moment, is_ambiguous, parse_moment, shown_order
from ijsp_cli.formats.hints import DateOrder
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import FINEST, is_number
from ijsp_cli.formats.tables.grid import Grid
from ijsp_cli.formats.tables.times import Column, Times
from ijsp_cli.model.calendar import Calendar
from ijsp_cli.model.errors import quoted

ROLES = ("release", "due", "due_min", "due_max")

_NOTHING = ("-", "–", "—", "n/a", "na", "none", "nan", "nat", "null")
_DECIMALS = {"s": 0, "min": 2, "h": 3, "d": 5}  # each to within two seconds
_SERIAL_DAYS = range(36_526, 73_051)  # the years 2000 to 2099, as a spreadsheet counts days
_SERIAL_ZERO = datetime(1899, 12, 30)


class Dated(NamedTuple):
    columns: dict[str, Column]  # by role
    calendar: Calendar | None  # if there is a start and a unit
    due_dates: list[Moment | None]  # by row


def read_dated(grid: Grid, times: Times, total_work: int) -> Dated:
    cells = {role: _cells(grid, role, total_work) for role in ROLES if role in grid}
    dates = {role: _dates_among(column) for role, column in cells.items()}
    for role, texts in dates.items():
        if odd := next((text for text in texts if not parse_moment(text, None)), None):
            cause = f"holds {quoted(odd)}, which is no number and no date such as 2027-01-04 06:00"
            grid.give_up(role, cause, cells[role].index(odd))
    can_start = grid.hints.start or ("release" in grid and dates["release"])
    needs = ["--unit"] * (times.unit is None) + ["--start"] * (not can_start)
    for role in (role for role in dates if needs and dates[role] and role in grid):
        grid.give_up(role, f"holds dates, which need {' and '.join(needs)} to become working time")
    if ("due_min" in grid) != ("due_max" in grid):
        grid.give_up("due_min" if "due_min" in grid else "due_max", "lacks its other end")
    cells = {role: column for role, column in cells.items() if role in grid}
    order = _settle_order(grid, cells)
    moments = {role: _moments(dates[role], order) for role in cells}
    calendar = None
    if times.unit and can_start:
        start = grid.hints.start or min(each.time for each in moments["release"].values())
        calendar = Calendar(start, times.unit, grid.hints.shifts, grid.hints.holidays)
    columns = {}
    for role, column in cells.items():
        placed = _placed(moments[role], role, calendar) if calendar else {}
        numbers = times.converted(role, ["" if cell in placed else cell for cell in column])
        columns[role] = [placed.get(cell, n) for cell, n in zip(column, numbers, strict=True)]
    return Dated(columns, calendar, [moments["due"].get(cell) for cell in cells.get("due", [])])


def _dates_among(cells: list[str]) -> list[str]:
    return [cell for cell in dict.fromkeys(cells) if cell and not is_number(cell)]


def _cells(grid: Grid, role: str, total_work: int) -> list[str]:
    """Dates that have lost their format, as 46391 or 20270104, are written out again."""
    cells = ["" if cell.casefold() in _NOTHING else cell for cell in grid[role]]
    numbers = [cell for cell in dict.fromkeys(cells) if is_number(cell)]
    dates = {cell: _as_date(cell) for cell in numbers}
    if not numbers or not all(dates.values()):
        return cells
    if min(Decimal(cell.replace(",", ".")) for cell in numbers) * FINEST < 4 * total_work:
        return cells  # as times they make sense too
    warn(
        f"{grid.place(cells.index(numbers[0]))}: {quoted(grid.heading(role))} is read as dates "
        f"stored as numbers, so {numbers[0]} is {dates[numbers[0]]}"
    )
    return [dates.get(cell) or cell for cell in cells]


def _as_date(number: str) -> str | None:
    whole, _, fraction = number.replace(",", ".").partition(".")
    if len(number) == 8 and number.startswith("20") and (moment := parse_moment(number, None)):
        return f"{moment.time:%Y-%m-%d}"
    if len(whole) == 5 and (whole + fraction).isdecimal() and int(whole) in _SERIAL_DAYS:
        minutes = round(float(f"0.{fraction}") * 1440)
        time = _SERIAL_ZERO + timedelta(days=int(whole), minutes=minutes)
        return f"{time:%Y-%m-%d %H:%M}" if minutes else f"{time:%Y-%m-%d}"
    return None


def _settle_order(grid: Grid, cells: dict[str, list[str]]) -> DateOrder | None:
    texts = {text: role for role, column in cells.items() for text in _dates_among(column)}
    shown = {shown_order(text): text for text in texts if shown_order(text)}
    if grid.hints.date_order:
        shown = {order: text for order, text in shown.items() if "." not in text[:6]}
        shown[grid.hints.date_order] = "--date-order"
    if len(shown) > 1:
        odd = next(text for text in shown.values() if text in texts)
        cause = f"{quoted(shown['dmy'])} has the day first and {quoted(shown['mdy'])} the month"
        raise grid.error(cells[texts[odd]].index(odd), cause)
    if not shown and (odd_one := next(filter(is_ambiguous, texts), None)):
        raise grid.error(
            cells[texts[odd_one]].index(odd_one),
            f"{quoted(odd_one)} is ambiguous: the day or the month may come first. "
            "Give --date-order dmy or --date-order mdy",
        )
    return next(iter(shown), None)


def _moments(texts: list[str], order: DateOrder | None) -> dict[str, Moment]:
    if all(text.endswith("00:00:00") for text in texts):  # as programs export plain dates
        plain = {text: parse_moment(text[:-8].rstrip(" T"), order) for text in texts}
    else:
        plain = {text: parse_moment(text, order) for text in texts}
    return {text: moment for text, moment in plain.items() if moment}


def _placed(moments: dict[str, Moment], role: str, calendar: Calendar) -> dict[str, int]:
    """A day releases at its beginning and is due at its end. A past release is 0."""
    is_release, decimals = role == "release", _DECIMALS[calendar.unit]
    when = [moment.time if is_release else moment.end for moment in moments.values()]
    worked = calendar.working_time(when)  # type: ignore[arg-type]
    times = (worked.clip(0) if is_release else worked).tolist()
    ticks = (round(time * 10**decimals) * (FINEST // 10**decimals) for time in times)
    return dict(zip(moments, ticks, strict=True))
