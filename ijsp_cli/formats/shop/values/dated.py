"""The cells of releases and due dates. Each is a date, or a length of time from the start."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal

from ijsp_cli.formats.dates import (
    date_stored_as,
    has_time_zone,
    is_ambiguous,
    parse_moment,
    shown_order,
    without_time_zone,
)
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import is_number
from ijsp_cli.formats.options.declared import DateOrder
from ijsp_cli.formats.shop.roles.columns import Column, Columns, LeftOut, Unusable
from ijsp_cli.formats.shop.roles.headings import DUES, has_word, words_of
from ijsp_cli.formats.shop.values.amounts import has_its_own_unit
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.exact.timeline import Moment
from ijsp_cli.model.limits import FINEST
from ijsp_cli.model.wording import counted

BEGINNINGS = ("release", "job_release", "from")  # a day stands for its beginning in these
DATED = (*BEGINNINGS, *DUES, "to")
NUMBERS = "number"  # in a heading's brackets, it says that no cell is a date

_NOTHING = ("-", "–", "—", "n/a", "na", "none", "nan", "nat", "null")
_AT_ONCE = ("asap", "a.s.a.p.", "now", "urgent", "immediately", "rush", "sofort")
_NOT_YET_KNOWN = ("tbd", "tba", "tbc", "?", "unknown", "open")
_MIDNIGHT = re.compile(r"[ T]00:00(?::00(?:\.0+)?)?$")
_NEAR = timedelta(days=3653)  # how far from the start a number may be taken for a date


def typed_dates(
    found: Columns, hints: Hints, work: Column, typed_times: Callable[[Column], Column]
) -> Columns:
    """Each value is a `Moment`, or an `Amount` from `typed_times`."""
    columns = {role: _without_words(column) for role, column in found.items()}
    columns = {role: _with_formats_restored(each, hints, work) for role, each in columns.items()}
    dates = {role: _dates_in(column) for role, column in columns.items()}
    order = _settle_order(columns, dates, hints)
    typed = {}
    for role, column in columns.items():
        moments = _moments(column, dates[role], order)
        others = replace(column, cells=["" if cell in moments else cell for cell in column.cells])
        if not column.meaning.unit and words_of(column.heading)[-1:] == ["day"]:
            others = replace(others, meaning=column.meaning._replace(unit="d"))
        pairs = zip(column.cells, typed_times(others).values, strict=True)
        typed[role] = replace(found[role], values=[moments.get(c, amount) for c, amount in pairs])
    return typed


def typed_stamps(column: Column, hints: Hints) -> Column:
    """When steps started or ended. A plan can do without them."""
    try:
        stamps = stamps_in(column.cells, column.role == "ended", hints.date_order)
    except ValueError as error:
        cell, cause = error.args
        raise LeftOut(column, column.cells.index(cell), f"{column.name} {cause}") from None
    return replace(column, values=stamps)


def stamps_in(
    cells: Sequence[str], are_ends: bool, order: DateOrder | None
) -> list[datetime | None]:
    """Raises ValueError with the cell and the cause. A time zone is taken to be the shop's."""
    texts = {
        cell: without_time_zone(date_stored_as(cell) or cell)
        for cell in dict.fromkeys(cells)
        if cell.casefold() not in ("", *_NOTHING)
    }
    order = order or next(filter(None, map(shown_order, texts.values())), None)
    stamps = {}
    for cell, text in texts.items():
        if not order and is_ambiguous(text):
            raise ValueError(cell, f"holds {quoted(cell)}, which is ambiguous; give --date-order")
        if not (moment := parse_moment(text, order)):
            raise ValueError(
                cell, f"holds {quoted(cell)}, which is no date such as 2027-01-04 06:00"
            )
        stamps[cell] = (
            moment.end - timedelta(minutes=moment.is_whole_day) if are_ends else moment.time
        )
    return [stamps.get(cell) for cell in cells]


def _without_words(column: Column) -> Column:
    meanings = {cell: "" for cell in set(column.cells) if cell.casefold() in _NOTHING}
    for words, cell, reading in (
        (_AT_ONCE, "0", "the start of the plan"),
        (_NOT_YET_KNOWN if column.role in DUES else (), "", "no due date"),
    ):
        own = {each: cell for each in set(column.cells) if each.casefold() in words}
        if rows := [row for row, each in enumerate(column.cells) if each in own]:
            warn(
                f"{column.place(rows[0])}: {quoted(column.cells[rows[0]])} in {column.name} is "
                f"read as {reading}, in {counted(len(rows), 'row')}"
            )
        meanings |= own
    return replace(column, cells=[meanings.get(cell, cell) for cell in column.cells])


def _with_formats_restored(column: Column, hints: Hints, work: Column) -> Column:
    """A number such as 46391 may be a date. Whichever way it is read, a warning says so."""
    numbers = [cell for cell in dict.fromkeys(column.cells) if is_number(cell) and cell != "0"]
    if not numbers or hints.has_no_dates or column.meaning.unit or column.meaning.remark == NUMBERS:
        return column
    dates = {cell: date for cell in numbers if (date := date_stored_as(cell))}
    has_other_dates = any(map(_is_text, set(column.cells)))
    if has_other_dates and (odd := next((cell for cell in numbers if cell not in dates), None)):
        place = column.place(column.cells.index(odd))
        warn(f"{place}: {quoted(odd)} stands among dates, and is read as a time from the start")
    if not dates or (len(dates) < len(numbers) and not has_other_dates):
        return column
    number, date = next(iter(dates.items()))
    place = column.place(column.cells.index(number))
    if has_other_dates or _are_dates(column, dates, hints, work):
        warn(f"{place}: {column.name} is read as dates stored as numbers, so {number} is {date}")
        return replace(column, cells=[dates.get(cell, cell) for cell in column.cells])
    warn(
        f"{place}: {column.name} is read as times from the start, though {number} may be the date "
        f"{date}. If it is, give --start. If not, put a unit or '({NUMBERS})' in the heading"
    )
    return column


def _are_dates(column: Column, dates: dict[str, str], hints: Hints, work: Column) -> bool:
    moments = [moment.time for date in dates.values() if (moment := parse_moment(date, None))]
    if hints.start and all(abs(moment - hints.start) < _NEAR for moment in moments):
        return True
    least = min(Decimal(number.replace(",", ".")) for number in dates) * FINEST
    is_far_past_the_work = least >= 4 * sum(amount.ticks for amount in work.values if amount)
    return is_far_past_the_work or (
        has_word(column.heading, "date") and max(moments) - min(moments) < _NEAR
    )


def _is_text(cell: str) -> bool:
    is_length = has_its_own_unit(cell) and ":" not in cell  # 14:00 may be a time of day
    return bool(cell) and not is_number(cell.removeprefix("-")) and not is_length


def _dates_in(column: Column) -> list[str]:
    texts = [cell for cell in dict.fromkeys(column.cells) if _is_text(cell)]
    for odd in (text for text in texts if not parse_moment(text, None)):
        cause = "is no number and no date such as 2027-01-04 06:00"
        if has_time_zone(odd):
            cause = "has a time zone. Time zones are not read: give the shop's local time"
        row = column.cells.index(odd)
        raise Unusable(column, row, f"{column.name} holds {quoted(odd)}, which {cause}")
    return texts


def _settle_order(columns: Columns, dates: dict[str, list[str]], hints: Hints) -> DateOrder | None:
    texts = {text: columns[role] for role, own in dates.items() for text in own}
    shown = {order: text for text in texts if (order := shown_order(text))}
    if hints.date_order:
        shown = {order: text for order, text in shown.items() if "." not in text[:6]}
        shown[hints.date_order] = "--date-order"
    if len(shown) > 1:
        odd = next(text for text in shown.values() if text in texts)
        cause = f"{quoted(shown['dmy'])} has the day first and {quoted(shown['mdy'])} the month"
        raise Unusable(texts[odd], texts[odd].cells.index(odd), cause)
    for odd in (text for text in texts if not shown and is_ambiguous(text)):
        raise Unusable(
            texts[odd],
            texts[odd].cells.index(odd),
            f"{quoted(odd)} is ambiguous: the day or the month may come first. "
            "Give --date-order dmy or --date-order mdy",
        )
    return next(iter(shown), None)


def _moments(column: Column, texts: list[str], order: DateOrder | None) -> dict[str, Moment]:
    """Programs export a plain date as its midnight. For a due date that is a day earlier."""
    midnights = [text for text in texts if _MIDNIGHT.search(text)]
    are_days = len(midnights) == len(texts) and all("00:00:00" in text for text in texts)
    # Among many times of day, an odd midnight is just one more.
    if midnights and not are_days and column.role in DUES and len(midnights) > len(texts) / 50:
        warn(
            f"{column.place(column.cells.index(midnights[0]))}: {quoted(midnights[0])} in "
            f"{column.name} is ambiguous. It is read as the beginning of that day; for its end, "
            "write the date alone"
        )
    moments = {
        text: parse_moment(_MIDNIGHT.sub("", text) if are_days else text, order) for text in texts
    }
    return {text: moment for text, moment in moments.items() if moment}
