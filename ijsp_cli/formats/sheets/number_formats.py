"""What a cell's number format adds to its value: leading zeros, a unit, or that it is a length."""

import re
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any

from ijsp_cli.formats.numbers import unambiguous
from ijsp_cli.formats.sheets.cells import as_text

_TIME_UNITS = "s sec secs seconds min mins minutes h hr hrs hours std d day days"
_DIGITS_AND_A_WORD = re.compile(r'(?:General|[#0][#0.,]*) *((?:"[^"]*"|\\.)+) *')
_CODE = re.compile(r'(?:"([^"]*)")?(0{2,})')  # as 000000, or "WO-"0000
_CONTROL = re.compile(r"_x(00[01][0-9A-Fa-f])_")  # how XML holds a carriage return: ST_Xstring


def shown_text(cell: Any, epoch: datetime) -> str:
    """The text for one of openpyxl's cells."""
    value = cell.value
    if type(value) is str:
        return _CONTROL.sub(lambda code: chr(int(code[1], 16)), value) if "_x" in value else value
    if type(value) in (int, float):
        prefix, digits, unit = _parts_of(cell.number_format)
        if unit:
            return f"{unambiguous(Decimal(as_text(value))):f} {unit}"
        if digits and value >= 0 and value == int(value):
            return f"{prefix}{int(value):0{digits}}"
    elif isinstance(value, datetime) and value.year - epoch.year <= 1 and _is_a_time(cell):
        from openpyxl.utils.datetime import to_excel

        return as_text(timedelta(days=to_excel(value, epoch)))  # 30 hours, in the format h:mm
    return as_text(value)


def unit_in(number_format: str) -> str:
    return _parts_of(number_format)[2]


@lru_cache(maxsize=256)
def _parts_of(number_format: str) -> tuple[str, int, str]:
    """The text before a code, its digits, and a unit of time."""
    for_positives = number_format.partition(";")[0]
    if code := _CODE.fullmatch(for_positives):
        return code[1] or "", len(code[2]), ""
    written = _DIGITS_AND_A_WORD.fullmatch(for_positives)
    word = re.sub(r'["\\ .]', "", written[1]).casefold() if written else ""
    return "", 0, word.replace("std", "h") if word in _TIME_UNITS.split() else ""


def _is_a_time(cell: Any) -> bool:
    return not re.search("[yd]", re.sub(r'\[.*?\]|".*?"', "", cell.number_format.casefold()))
