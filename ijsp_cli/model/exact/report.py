"""What one source says of one step's progress."""

from datetime import datetime
from typing import NamedTuple

from ijsp_cli.model.exact.timeline import Amount

OPEN, HOLD, RUNNING, CANCELLED, DONE = STATUSES = "open", "hold", "running", "cancelled", "done"

FINISHED = (CANCELLED, DONE)


class Report(NamedTuple):
    """What one source says of one step. What it does not say is empty."""

    status: str = ""
    left: Amount | None = None
    machine: str = ""  # or several, as A;B
    completed: int | None = None  # pieces, in the finest ticks
    started: datetime | None = None
    ended: datetime | None = None
    operator: str = ""
    scrap: int | None = None  # pieces, as `completed`
    is_implied: bool = False  # only a time gives its status

    @property
    def time(self) -> datetime | None:
        """When its status came about, if it says so."""
        return {DONE: self.ended, RUNNING: self.started}.get(self.status)

    @property
    def advance(self) -> int:
        return STATUSES.index(self.status or OPEN)

    def with_implied_status(self) -> "Report":
        implied = DONE if self.ended else RUNNING if self.started else ""
        return (
            self._replace(status=implied, is_implied=True) if implied and not self.status else self
        )


NO_REPORT = Report()
