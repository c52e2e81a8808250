"""Lengths of time in a cell: 90, 1.5 h, 45 min, 1h30, 1:30 or PT1H30M."""

import re
from collections.abc import Callable

from ijsp_cli.formats.sheets.cells import Elapsed
from ijsp_cli.formats.shop.roles.headings import UNITS
from ijsp_cli.model.calendar import DAY, SECONDS
from ijsp_cli.model.exact.timeline import Amount
from ijsp_cli.model.limits import FINEST

_NUMBER = r"\d[\d.,]*|[.,]\d+"
_PART = re.compile(rf"({_NUMBER}) ?([^\W\d_]+)\.?,? ?")
_PARTS = re.compile(rf"(?:(?:{_NUMBER}) ?[^\W\d_]+\.?,? ?){{1,4}}(?:(?<=h)([0-5]\d))?")
_CLOCK = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,7}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))? ?h?")
_ISO = re.compile(r"p(\d+d)?t?((?:[\d.]+[hms])*)")


def has_its_own_unit(cell: str) -> bool:
    text = _without_iso_marks(cell.casefold())
    if len(text) > 60:
        return False
    if _CLOCK.fullmatch(text):
        return True
    return bool(_PARTS.fullmatch(text)) and all(word in UNITS for _, word in _PART.findall(text))


def is_minutes_and_seconds(cell: str, column_unit: str | None) -> bool:
    """Under a heading in minutes, 1:30 is a minute and a half."""
    clock = _CLOCK.fullmatch(cell)
    is_short = clock is not None and not clock[4] and not cell.endswith("h")
    return is_short and column_unit in ("min", "s") and not isinstance(cell, Elapsed)


def amount_with_unit(cell: str, column_unit: str | None, number: Callable[[str], int]) -> Amount:
    """`has_its_own_unit` must hold. `number` reads digits in the table's style."""
    text = _without_iso_marks(cell.casefold())
    if clock := _CLOCK.fullmatch(text):
        minutes = 60 * int(clock[2]) + int(clock[3])
        if is_minutes_and_seconds(cell, column_unit):
            return Amount(minutes * FINEST, "s", spoken_unit="min")
        seconds = DAY * int(clock[1] or 0) + 60 * minutes + float(clock[4] or 0)
        return Amount(round(1000 * seconds) * FINEST // 1000, "s", spoken_unit="h")
    parts = [(number(digits), UNITS[word]) for digits, word in _PART.findall(text)]
    if text != cell.casefold() and "t" in cell.casefold():  # programs write 40 h as P1DT16H
        parts = [(24 * ticks, "h") if unit == "d" else (ticks, unit) for ticks, unit in parts]
    if (whole := _PARTS.fullmatch(text)) and whole[1]:
        parts.append((int(whole[1]) * FINEST, "min"))
    return Amount(
        ticks=sum(ticks * SECONDS[unit] for ticks, unit in parts if unit != "d"),
        unit="s",
        days=sum(ticks for ticks, unit in parts if unit == "d"),
        spoken_unit=max((unit for _, unit in parts), key=SECONDS.__getitem__),
    )


def _without_iso_marks(text: str) -> str:
    iso = _ISO.fullmatch(text) if "t" in text or text.endswith("d") else None
    return (iso[1] or "") + iso[2] if iso else text
