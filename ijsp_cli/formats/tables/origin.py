from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from ijsp_cli.formats.hints import StepKey


class Origin(NamedTuple):
    """What a plan needs of a table besides its instance."""

    keys: list[StepKey]  # by operation
    headings: list[str]  # of the user's own columns
    unused: list[int]  # those among them that play no role
    cells: list[Sequence[str]]  # of those, by option
    due_dates: dict[str, datetime]  # by job, where they were dates
    gone: dict[StepKey, str]  # done or cancelled
