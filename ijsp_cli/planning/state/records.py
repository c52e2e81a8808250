"""The state as a plain value: what is known of each step, and what each source last said of it."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from ijsp_cli.model.exact.report import NO_REPORT, OPEN, Report
from ijsp_cli.model.exact.timeline import Amount

# An order, a step's label, and a number that tells steps with one label apart.
StepKey = tuple[str, str, int]


@dataclass(frozen=True)
class Fact:
    """What is known of a step's progress. In a shop without dates, all times are None."""

    status: str = OPEN
    at: datetime | None = None  # when it got that status
    machine: str = ""  # if one was reported, as is the next
    operator: str = ""
    completed: int | None = None
    left: Amount | None = None
    measured: datetime | None = None  # when `left` and `completed` were true
    started: datetime | None = None
    ended: datetime | None = None
    is_held: bool = False
    is_reopened: bool = False
    is_inferred: bool = False  # it counts as done only because a later step is running
    scrap: int | None = None


@dataclass(frozen=True)
class StepRecord:
    key: StepKey
    name: str  # as plans show it, and as marks name it
    machine: str = ""  # the first in its row
    typed: tuple[int, int] | None = None  # its duration there
    wait: int = 0  # in seconds
    fact: Fact = Fact()
    table: Report | None = NO_REPORT  # None in plans of releases that did not keep it
    progress: Report = NO_REPORT
    is_missing: bool = False  # its row has left the table
    missing_since: datetime | None = None
    quantity: int | None = None  # its pieces in the table

    def __str__(self) -> str:
        return f"{self.key[0]}, step {self.name}"


@dataclass(frozen=True)
class State:
    now: datetime | None = None
    orders: dict[str, list[StepRecord]] = field(
        default_factory=dict
    )  # missing steps, then the route
    families: dict[str, str] = field(default_factory=dict)  # what machines are set up for
    typed_families: dict[str, str] = field(default_factory=dict)  # as the table of machines says

    def route(self, order: str) -> list[StepRecord]:
        return [record for record in self.orders[order] if not record.is_missing]


class Expected(NamedTuple):
    """What the earlier plan had in mind for a step."""

    place: int  # in its sequence
    machine: str
    family: str | None
    start: datetime | None
    end: datetime | None
    operator: str | None = None
