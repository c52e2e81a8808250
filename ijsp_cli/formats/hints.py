from datetime import date, datetime
from typing import Any, NamedTuple

from ijsp_cli.formats.options.declared import DateOrder, DecimalMark, Format
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.model.calendar import AROUND_THE_CLOCK, Shift


class Hints(NamedTuple):
    """What the user says about a file."""

    format: Format | None = None
    decimal: DecimalMark | None = None
    columns: tuple[tuple[str, str], ...] = ()  # a role and its header; empty leaves the role out
    # A kind of table, and FILE, FILE:SHEET or a `FrameName`; empty text leaves the kind out.
    tables: tuple[tuple[str, str], ...] = ()
    ignored: frozenset[str] = frozenset()  # headers in lower case: no role, and no warning
    is_declared: bool = False  # no other column than the named ones has a role
    operators: int | None = None  # so many like ones, each of whom can run every machine
    per_piece: bool = False
    unit: str | None = None
    start: datetime | None = None
    shifts: tuple[Shift, ...] = AROUND_THE_CLOCK
    holidays: tuple[date, ...] = ()
    date_order: DateOrder | None = None
    has_no_dates: bool = False  # so no number is taken for one
    member: str | None = None  # the NAME of FILE:NAME
    # For a plan: progress counts, a column that cannot be used is refused, and the rows are kept.
    is_for_a_plan: bool = False
    is_lenient: bool = False  # for `read_shop`: as for a plan, but such a column is left out
    reviser: Any = None  # a `shop.revision.Reviser`, which gives the steps their ranges
    shop_file: Any = None  # the `ShopFile` whose options these include
    added: Any = None  # the rows of --add, as `tables.added.Added`
    table_of_pins: str | None = None  # as --table names it
    pin_pages: Any = None  # for a plan, a list to which the reader adds the shop's pages of pins
    options: Any = None  # the `Section` that these were read from

    @property
    def refuses_unusable(self) -> bool:
        return self.is_for_a_plan and not self.is_lenient

    def for_table(self, table: Table) -> "Hints":
        """With what a shop file says of this table. A --column goes above that."""
        return self._replace(
            columns=(*table.declared.items(), *self.columns),
            ignored=self.ignored | table.ignored,
            is_declared=bool(table.declared),
        )

    def ignores(self, heading: str) -> bool:
        return heading.casefold() in self.ignored
