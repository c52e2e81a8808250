"""Machines that are down and operators who are out, from the start of the plan on."""

from collections.abc import Collection
from typing import NamedTuple

from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.model.hours import united
from ijsp_cli.model.limits import FINEST
from ijsp_cli.planning.clock import Clock


class Absence(NamedTuple):
    name: str
    is_of_a_machine: bool  # or of a tool
    begin: float  # in the instance's unit
    end: float

    def overlap(self, begin: float, end: float) -> float:
        return max(min(end, self.end) - max(begin, self.begin), 0)

    def said(self, clock: Clock) -> str:
        begin, end = map(clock.brief, clock.times([self.begin, self.end]))
        return f"{self.name} is {'down' if self.is_of_a_machine else 'out'} from {begin} to {end}"


class Absences:
    def __init__(self, shop: Shop) -> None:
        self._shop, self._known = shop, dict[str, list[Absence]]()
        periods, times = shop.downtime, shop.timeline.times
        self._begins = times([each.begin for each in periods], True, shop.decimals)
        self._ends = times([each.end for each in periods], False, shop.decimals)

    def within(self, names: Collection[str], begin: float, end: float) -> list[Absence]:
        """Those of these machines or operators, in the order in which they begin."""
        found = (each for name in names for each in self._of(name) if each.overlap(begin, end))
        return sorted(found, key=lambda each: (each.begin, each.name))

    def length(self, names: Collection[str], begin: float, end: float) -> float:
        """For how much of this time any of them is off."""
        length = 0.0
        for absence in self.within(names, begin, end):
            length += absence.overlap(begin, end)
            begin = max(begin, absence.end)
        return length

    def _of(self, name: str) -> list[Absence]:
        if name not in self._known:
            periods = zip(self._shop.downtime, self._begins, self._ends, strict=True)
            spans = [(max(a or 0, 0), b or 0) for each, a, b in periods if each.applies_to(name)]
            self._known[name] = [
                Absence(name, name not in self._shop.operators, begin / FINEST, end / FINEST)
                for begin, end in united(spans)
            ]
        return self._known[name]
