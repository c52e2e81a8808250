"""What a plan needs of its table besides the instance."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from ijsp_cli.formats.hints import StepKey


class Origin(NamedTuple):
    keys: list[StepKey]  # by operation
    headings: list[str]  # of the user's own columns
    unused: list[int]  # those among them that play no role
    cells: list[Sequence[str]]  # of those, by option
    due_dates: dict[str, datetime]  # by job, where they were dates
    gone: dict[StepKey, str]  # done or cancelled
    arrivals: list[int]  # by job: its rank by release, even where that lies before the start
    has_relative_times: bool  # a release or a due date is a time from the start, not a date
    account: list[str]
    marks_used: set[tuple[str, str]]  # those of progress that found their step
    families: dict[str, str]  # that progress has left machines set up for
    progress_headings: dict[str, str]  # of the user's own columns for the status and the time left
