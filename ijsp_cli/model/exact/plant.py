"""What a shop has besides its orders: machines, operators, periods and changeovers."""

from typing import NamedTuple

from ijsp_cli.model.calendar import Shift
from ijsp_cli.model.exact.timeline import When


class Machine(NamedTuple):
    shifts: tuple[Shift, ...]
    is_unlimited: bool = False
    family: str = ""
    centre: str = ""  # its work centre, where the table of machines names one


class Operator(NamedTuple):
    shifts: tuple[Shift, ...] | None = None  # None for one who is there whenever a machine is open
    machines: frozenset[str] | None = None  # None for all
    is_listed: bool = True  # or only named by steps


class Period(NamedTuple):
    """A row of downtime or overtime."""

    machines: frozenset[str] | None  # None for all
    begin: When
    end: When

    def applies_to(self, machine: str) -> bool:
        return self.machines is None or machine in self.machines


class Changeover(NamedTuple):
    """A row of the table of changeovers. The first row that matches counts."""

    machines: frozenset[str] | None  # None for all
    before: str | None  # a family, "" for the steps without one, or None for any
    after: str | None
    time: int
