"""The planner's decision about one step."""

from typing import NamedTuple

from ijsp_cli.model.exact.timeline import When


class Pin(NamedTuple):
    """What it does not decide is empty."""

    machine: str = ""
    operator: str = ""
    not_before: When | None = None
    start: When | None = None
    behind: tuple[tuple[str, str], ...] = ()  # each is an order and the name of a step
    note: str = ""

    @property
    def decides_anything(self) -> bool:
        return self._replace(note="") != Pin()


class FixedStart(NamedTuple):
    """By priority, this machine and this operator are kept free for it."""

    when: When
    machine: str
    operator: str | None
