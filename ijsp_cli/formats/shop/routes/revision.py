"""What the reader of a shop hands to whatever gives its rows ranges, such as a log."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from ijsp_cli.formats.shop.roles.columns import Columns
from ijsp_cli.model.calendar import Calendar
from ijsp_cli.model.exact.durations import Durations


class StepRows(NamedTuple):
    """The lists go by row."""

    columns: Columns
    names: dict[str, Sequence[str]]  # of each row's operation and product, where there are any
    quantities: list[float | None]
    durations: list[Durations | None]  # None where the cell is empty
    added: list[int]  # the set-up and the clean-up among them
    has_no_durations: bool  # so its table has been given a last column for them
    unit: str | None
    calendar_of: Callable[[str], Calendar]  # a machine; its start has no meaning
    centre_of: Callable[[str], str]


class Reviser(Protocol):
    @property
    def unit(self) -> str | None:
        """The unit of time for a table that has no durations of its own."""

    def uses(self, heading: str) -> bool:
        """Whether a --column with this header has found it there."""

    def has_measured(self, row: int) -> bool:
        """Whether the row's new durations already show how quick its machine is."""

    def revised(self, rows: StepRows) -> list[Durations]:
        """New durations for the rows. Those that differ from the rows' own are lognormal."""
