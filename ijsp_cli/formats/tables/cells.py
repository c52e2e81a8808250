"""Cells that are more than their text. Any other cell is a plain `str`."""

import re
import unicodedata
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


class Unreadable(str):
    """A cell whose text is its fault. It does harm only in a column that is used."""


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
