"""Durations, read exactly."""

import re
from collections.abc import Iterable
from decimal import Decimal

from ijsp_cli.formats.options.declared import DecimalMark
from ijsp_cli.formats.sheets.cells import Number
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.interval import EXACT, plain
from ijsp_cli.model.limits import FINEST, MAX_DECIMALS, MAX_TOTAL_TICKS, MAX_WEIGHT

_NUMBER = re.compile(r"([-+−]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([-+]?[0-9]{1,3}))?")
_MARKS = {"point": ".", "comma": ","}
# 1,250 is five quarters in Madrid and 1250 in London.
_EITHER_WAY = re.compile(r"\+?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(
    r"(\+?[1-9][0-9]{0,2}([.,'’ ])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?"
)


def parse_duration(text: str, what: str) -> int:
    """A duration with a decimal point, in the finest ticks. The caller adds the place to errors."""
    if text.isdigit() and text.isascii() and len(text) < 18:
        return int(text) * FINEST
    if not text:
        raise InputError(f"{what} is empty")
    match = _NUMBER.fullmatch(text) if len(text) <= 100 else None
    if not match:
        raise InputError(f"{what} is {quoted(text)}, which is not a number")
    sign, whole, fraction, exponent = match.groups("")
    shift = MAX_DECIMALS + int(exponent or 0) - len(fraction)
    ticks, lost = divmod(int(whole + fraction) * 10 ** max(shift, 0), 10 ** max(-shift, 0))
    if sign not in ("", "+") and (ticks or lost):
        raise InputError(f"{what} is {quoted(text)}, which is negative")
    if lost:
        # A program that prints floats writes 0.1 + 0.2 as 0.30000000000000004.
        rounded = f"{float(text):.15g}"
        if len((whole + fraction).strip("0")) > 15 and Decimal(rounded) != Decimal(text):
            return parse_duration(rounded, what)
        raise InputError(f"{what} is {quoted(text)}, past the limit of {MAX_DECIMALS} decimals")
    if ticks > MAX_TOTAL_TICKS * FINEST:
        raise InputError(f"{what} is {quoted(text)}, past the limit of {MAX_TOTAL_TICKS:.0e}")
    return ticks


def parse_signed(text: str, what: str) -> int:
    """A due date may have passed."""
    is_negative = text.startswith(("-", "−")) and _NUMBER.fullmatch(text)
    return -parse_duration(text[1:], what) if is_negative else parse_duration(text, what)


def parse_weight(text: str) -> int:
    if (weight := parse_duration(text, "the weight")) > MAX_WEIGHT * FINEST:
        raise InputError(f"the weight is {quoted(text)}, past the limit of {MAX_WEIGHT:,}")
    return weight


def is_number(text: str) -> bool:
    """Whether the text is a number, with either decimal mark."""
    return bool(_GROUPED.fullmatch(text) or _NUMBER.fullmatch(text.replace(",", ".")))


def may_be_thousands(text: str) -> bool:
    return bool(_EITHER_WAY.fullmatch(text.lstrip("-−")))


def shown(ticks: int) -> str:
    return f"{plain(EXACT.divide(ticks, FINEST)):f}"


def within_decimals(text: str) -> str:
    """A number of too many decimals, such as 20/60, rounded; anything else as it is."""
    if len(text) <= MAX_DECIMALS + 1 or len(text) > 100 or not _NUMBER.fullmatch(text):
        return text
    number = Decimal(text.replace("−", "-"))
    if number.adjusted() > 20:
        return text
    nearest = number.quantize(Decimal(1) / FINEST, context=EXACT)
    is_noise = Decimal(f"{float(number):.15g}") == nearest
    return text if is_noise or nearest == number else f"{nearest:f}"


def unambiguous(number: Decimal) -> Decimal:
    """The same number, with a trailing zero if a reader could take its decimals for thousands."""
    return Decimal(f"{number}0") if may_be_thousands(str(number)) else number


class NumberStyle:
    """How a table writes numbers: as the user said, or as its unambiguous cells show."""

    def __init__(
        self, cells: Iterable[str], given: DecimalMark | None, is_comma_separated: bool
    ) -> None:
        self._given = _MARKS[given] if given else None
        typed = (cell for cell in cells if not cell.isdigit() and not isinstance(cell, Number))
        marks = set(map(_decimal_mark, typed)) - {None}
        # Between commas, the decimal mark is a point unless a cell shows otherwise.
        self._shown = marks or ({"."} if is_comma_separated else set())

    def with_point(self, text: str, what: str) -> str:
        if text.isdigit() or isinstance(text, Number):
            return text
        if text.startswith(("-", "−")) and is_number(text[1:]):
            return "-" + self.with_point(text[1:], what)
        if either := _EITHER_WAY.fullmatch(text):
            mark = either.group(1)
            if self._given is None and self._shown != {mark}:
                raise InputError(
                    f"{what} is {quoted(text)}, which is ambiguous: the mark may be decimal or "
                    "part thousands. Say which is decimal with --decimal comma or --decimal point"
                )
            return text.replace(mark, "." if self._given in (None, mark) else "")
        if grouped := _GROUPED.fullmatch(text):
            whole, separator, fraction = grouped.groups("")
            return f"{whole.replace(separator, '')}.{fraction}"
        pointed = text.replace(",", ".")
        return pointed if _NUMBER.fullmatch(pointed) else text


def _decimal_mark(text: str) -> str | None:
    if _EITHER_WAY.fullmatch(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        return text[grouped.start(3) - 1] if grouped.group(3) else None
    return next((mark for mark in ",." if mark in text), None)
