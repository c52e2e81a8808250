from collections.abc import Mapping
from datetime import date, datetime
from typing import Any, Literal, NamedTuple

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
# A job, a step's label, and how many later steps of the job have that label. So a step keeps its
# key when finished rows are deleted.
StepKey = tuple[str, str, int]
DateOrder = Literal["dmy", "mdy"]


class Period(NamedTuple):
    """One more row of downtime or overtime."""

    kind: str
    place: str
    cells: dict[str, str]  # by role


class Hints(NamedTuple):
    """What the user says about a file."""

    format: Format | None = None
    decimal: DecimalMark | None = None
    columns: tuple[tuple[str, str], ...] = ()  # a role and its header; empty leaves the role out
    # A kind of table, and FILE, FILE:SHEET or a DataFrame; empty text leaves the kind out.
    tables: tuple[tuple[str, Any], ...] = ()
    per_piece: bool = False
    unit: str | None = None
    start: datetime | None = None
    shifts: tuple[Shift, ...] = AROUND_THE_CLOCK
    holidays: tuple[date, ...] = ()
    date_order: DateOrder | None = None
    has_no_dates: bool = False  # so no number is taken for one
    as_release_2: bool = False  # without what makes a real shop, which 2.0.0 passed over
    member: str | None = None  # the NAME of FILE:NAME
    # For a plan: progress counts, a column that cannot be used is refused, and the rows are kept.
    is_for_a_plan: bool = False
    reviser: Any = None  # a `shop.revision.Reviser`, which gives the steps their ranges
    periods: tuple[Period, ...] = ()
    marks: Mapping[tuple[str, str], Any] | None = None  # of progress, as in `shop/status.py`
    # From an earlier plan: each step's machine and family in sequence, and the machines' families.
    planned: Mapping[StepKey, tuple[str, str | None]] | None = None
    families: Mapping[str, str] | None = None
    longer_shifts: frozenset[str] = frozenset()  # machines that get one more shift
    is_silent: bool = False  # no account is printed
