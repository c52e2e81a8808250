"""Pins as plans remember them."""

from typing import NamedTuple

from ijsp_cli.model.exact.pin import Pin
from ijsp_cli.planning.state.records import StepKey

# Where a pin comes from. The last two are read again each day, so only their changes count.
TYPED, TABLE, WORKBOOK = "typed", "table", "workbook"
PINNED, FROZEN = "pin", "frozen"  # how the lists mark a step


class KeptPin(NamedTuple):
    key: StepKey
    name: str  # of the step
    pin: Pin
    behind: tuple[StepKey, ...]  # the steps of `pin.behind`
    place: str  # where it was given
    source: str
    is_a_move: bool = False  # it stands for a changed position
    reserved: tuple[str, str | None] | None = None  # the machine and the operator of a fixed start

    def __str__(self) -> str:
        return f"{self.key[0]}, step {self.name}"


class SaidPin(NamedTuple):
    """What a source said of a step when it was last read."""

    source: str
    key: StepKey
    pin: Pin
