"""The range of one step's duration on one machine."""

from collections.abc import Callable
from typing import NamedTuple


class Durations(NamedTuple):
    """One row's range, in the finest ticks."""

    lo: int
    hi: int
    mode: int | None = None
    is_uniform: bool = False  # though other ranges of the shop have modes
    effects: tuple[tuple[str, float], ...] = ()  # see `ShopData.effect`

    def changed(self, change: Callable[[int], int]) -> "Durations":
        mode = None if self.mode is None else change(self.mode)
        return self._replace(lo=change(self.lo), hi=change(self.hi), mode=mode)
