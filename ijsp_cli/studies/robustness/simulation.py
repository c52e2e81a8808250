"""Monte Carlo execution, a chunk of scenarios at a time."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.model.instance import Floats, Instance
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.studies.settings import Distribution, Sampling

_CHUNK_DURATIONS = 2**18
_BINS = 2**14


def executions(schedules: Sequence[Schedule], sampling: Sampling) -> Iterator[Floats]:
    """Makespans in ticks, a row for each schedule. All belong to one instance.

    The draws depend on the seed and the number of operations alone, so every schedule of an
    instance meets the same scenarios, in any folder and at any widening.
    """
    from ijsp_cli.kernels.simulation import execute_scenarios

    instance = schedules[0].instance
    orders = np.array([schedule.operations for schedule in schedules], np.uint32)
    jobs, rng = len(instance.job_names), np.random.default_rng(sampling.seed)
    job, machine = instance.job, jobs + instance.machine
    chunk = min(max(_CHUNK_DURATIONS // instance.operation_count, 8), 4096)
    for done in range(0, sampling.scenarios, chunk):
        count = min(chunk, sampling.scenarios - done)
        durations = _draw(instance, rng, count, sampling.distribution)
        free = np.empty((jobs + len(instance.machine_names), count))
        makespans = np.empty((len(orders), count))
        for order, row in zip(orders, makespans, strict=True):
            execute_scenarios(order, job, machine, durations, free, row)
        yield makespans


def _draw(instance: Instance, rng: np.random.Generator, count: int, kind: Distribution) -> Floats:
    shape = count, instance.operation_count
    shares = rng.random(shape) if kind == "uniform" else rng.triangular(0, 0.5, 1, shape)
    return np.ascontiguousarray((instance.lo + shares * (instance.hi - instance.lo)).T)


class Spread:
    """The distribution of one schedule's executions, in memory that does not grow with them."""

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
