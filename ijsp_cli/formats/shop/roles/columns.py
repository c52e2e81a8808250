"""A column that plays a role, as the stages hand it on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from ijsp_cli.formats.commands import command_text
from ijsp_cli.formats.sheets.cells import tidy
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.roles.headings import Heading
from ijsp_cli.model.errors import InputError, quoted

ColumnKey = tuple[Table, int]


class Found(Enum):
    NAMED = "named by the user"
    STANDARD = "a standard name"
    GUESS = "a guess"


@dataclass(frozen=True, eq=False)
class Column:
    """`rows`, `cells` and `values` have one entry for each row that is being read."""

    table: Table
    index: int
    role: str
    found: Found
    meaning: Heading
    is_optional: bool  # it may be left out if it cannot be used
    rows: Sequence[int]  # in the table
    cells: Sequence[str]
    values: Sequence[Any] = ()  # typed; None for an empty cell
    # Where the rows come from two tables: each one's column there, or None if it has none.
    origins: Sequence["Column | None"] = ()

    @property
    def heading(self) -> str:
        return self.table.heading(self.index)

    @property
    def key(self) -> ColumnKey:
        return self.table, self.index

    @property
    def name(self) -> str:
        """What a message calls this column."""
        return quoted(self.heading)

    def place(self, row: int | None = None) -> str:
        if row is None or (self.origins and not self.origins[row]):
            return self.table.header_place
        return self.origin(row).table.place(self.rows[row])

    def origin(self, row: int) -> "Column":
        """The column whose heading says what this row's cell means."""
        return (self.origins[row] if self.origins else None) or self

    def take(self, rows: Sequence[int]) -> "Column":
        """The column with only these rows, before it is typed. The row -1 gives an empty cell."""
        cells = [self.cells[row] if row >= 0 else "" for row in rows]
        return replace(self, rows=[self.rows[row] for row in rows], cells=cells)

    def parsed(self, parse: Callable[[str], Any]) -> "Column":
        """The column with typed values. Each distinct cell is parsed once, and a `Number` differs
        from its text."""
        known: dict[tuple[type, str], Any] = {}
        values = []
        for row, cell in enumerate(self.cells):
            if (key := (type(cell), cell)) not in known:
                try:
                    known[key] = parse(cell)
                except InputError as error:
                    raise Unusable(self, row, str(error)) from None
            values.append(known[key])
        return replace(self, values=values)


Columns = dict[str, Column]  # by role


class Unusable(InputError):
    """A column cannot be honoured. The pipeline either leaves it out or refuses the table."""

    def __init__(
        self, column: Column, row: int | None, cause: str, is_needed: bool = False
    ) -> None:
        """If it `is_needed`, no refusal advises to leave it out."""
        super().__init__(f"{column.place(row)}: {cause}")
        self.column, self.is_needed = column, is_needed


class LeftOut(Unusable):
    """Even a plan can do without this column, which is seldom what its heading suggests."""


class UnusableCalendar(Unusable):
    """Without these hours the shop would work around the clock, so no dated shop does without."""


def option_for(role: str, heading: str) -> str:
    return command_text(["--column", f"{role}={tidy(heading)}"])
