"""Cells that are more than their text. Any other cell is a plain `str`."""

import re
import unicodedata
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache

_INVISIBLE = re.compile("[\u200b\u2060\ufeff]")

_ERROR_VALUE = re.compile(
    r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|NV|BEZUG!|WERT!|ZAHL!|#{3,})"
    r"|Err:5\d\d"
)


class Number(str):
    """A workbook's number, written with a point. It shows nothing of how people type theirs."""


class Stamp(str):
    """A workbook's date, written as ISO 8601 has it."""


class Elapsed(str):
    """A workbook's length of time, written as hours:minutes:seconds."""


class Translated(str):
    """What a shop file says that a cell stands for."""

    word: str  # as the export has it


def translated(word: str, meaning: str) -> str:
    cell = Translated(tidy(meaning))
    cell.word = tidy(word)
    return cell


class Unreadable(str):
    """A cell whose text is its fault. It does harm only in a column that is used."""


def as_text(value: object) -> str:
    """The cell for a value from a workbook or a DataFrame."""
    if type(value) is float:  # a spreadsheet shows 15 digits; the rest is binary noise
        return Number(format(Decimal(f"{value:.15g}"), "f"))
    if type(value) is int:
        return Number(value)
    if isinstance(value, datetime):  # a workbook keeps a plain date as its midnight
        rounded = value + timedelta(seconds=0.5 if value.year < datetime.max.year else 0)
        return Stamp(f"{rounded.year:04}-{rounded:%m-%d %H:%M:%S}".removesuffix(" 00:00:00"))
    if isinstance(value, time):  # a length under a day has the format of a time of day
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        sign = "-" if value < timedelta() else ""
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        hours, minutes = divmod(int(minutes), 60)
        fraction = f"{seconds:06.3f}".removesuffix(".000")
        return Elapsed(f"{sign}{hours}:{minutes:02}:{fraction}")
    return "" if value is None else str(value)


def tidy(cell: str) -> str:
    return cell if type(cell) is not str else _tidy(cell)


@lru_cache(maxsize=4096)
def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", cell).split()))


def fault_of(cell: str) -> str | None:
    if isinstance(cell, Unreadable):
        return str(cell)
    if cell[:1] in "#E" and _ERROR_VALUE.fullmatch(cell):
        return f"is the spreadsheet error {cell}"
    return None


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
