"""A histogram of one schedule's executions, in memory that does not grow with their number."""

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.model.parts import Floats

_BINS = 2**14


class Histogram:
    def __init__(self, lo: float, hi: float) -> None:
        self._lo, self._scale = lo, (_BINS - 1) / (hi - lo) if hi > lo else 0.0
        self.counts, self._sums = np.zeros(_BINS, np.int64), np.zeros(_BINS)

    def add(self, values: Floats) -> None:
        bins = np.clip((values - self._lo) * self._scale, 0, _BINS - 1).astype(np.int64)
        np.add.at(self.counts, bins, 1)
        np.add.at(self._sums, bins, values - self._lo)

    @property
    def mean(self) -> float:
        return float(self._lo + self._sums.sum() / self.counts.sum())

    def values(self) -> tuple[Floats, NDArray[np.int64]]:
        """Each filled bin's mean, and how many executions it stands for."""
        filled = self.counts > 0
        return self._lo + self._sums[filled] / self.counts[filled], self.counts[filled]

    def quantile(self, share: float) -> float:
        """As numpy's, to within a bin; exact where no two executions share the bin."""
        values, counts = self.values()
        position = share * (counts.sum() - 1)
        ranks = [np.floor(position), np.ceil(position)]
        below, above = values[np.searchsorted(np.cumsum(counts), ranks, side="right")]
        return float(below + (above - below) * (position - ranks[0]))
