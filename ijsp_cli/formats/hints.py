from datetime import date, datetime
from typing import Literal, NamedTuple

from ijsp_cli.formats.numbers import DecimalMark
from ijsp_cli.model.calendar import AROUND_THE_CLOCK, Shift

Format = Literal[
    "interval",
    "pairs",
    "flexible",
    "routes-first",
    "durations-first",
    "orlib",
    "taillard",
    "ruled",
    "minizinc",
    "json",
    "table",
]
DateOrder = Literal["dmy", "mdy"]


class Hints(NamedTuple):
    """What the user says about a file."""

    format: Format | None = None
    decimal: DecimalMark | None = None
    columns: tuple[tuple[str, str], ...] = ()  # a role and its header; empty leaves the role out
    per_piece: bool = False
    unit: str | None = None
    start: datetime | None = None
    shifts: tuple[Shift, ...] = AROUND_THE_CLOCK
    holidays: tuple[date, ...] = ()
    date_order: DateOrder | None = None
    member: str | None = None  # the NAME of FILE:NAME
