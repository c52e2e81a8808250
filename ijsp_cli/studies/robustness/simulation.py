"""Monte Carlo execution, a chunk of scenarios at a time."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.model.instance import Floats, Instance, Integers
from ijsp_cli.model.objective import TARDINESS, lateness
from ijsp_cli.model.scenarios import distribution_for, durations_at
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.wording import counted
from ijsp_cli.studies.settings import Sampling

_CHUNK_DURATIONS = 2**18
_BINS = 2**14


class Outcomes(NamedTuple):
    """A row for each schedule and a column for each scenario, in ticks."""

    makespan: Floats
    tardiness: Floats  # 0 without due dates
    late_jobs: Floats


def executions(schedules: Sequence[Schedule], sampling: Sampling) -> Iterator[Outcomes]:
    """All schedules belong to one instance.

    The draws depend on the seed and the number of operations alone, so every schedule of an
    instance meets the same scenarios, in any folder and at any widening. An operation that is
    slow on one of its machines is so on the others.
    """
    from ijsp_cli.kernels.simulation import execute_scenarios

    instance = schedules[0].instance
    jobs, rng = len(instance.job_names), np.random.default_rng(sampling.seed)
    plans = [(np.array(s.operations, np.uint32), np.array(s.options)) for s in schedules]
    release = instance.lane("hi").releases.astype(float)
    distribution = distribution_for(instance, sampling.distribution)
    chunk = min(max(_CHUNK_DURATIONS // instance.operation_count, 8), 4096)
    for done in range(0, sampling.scenarios, chunk):
        count = min(chunk, sampling.scenarios - done)
        shares = rng.random((count, instance.operation_count)).T
        free = np.empty((jobs + len(instance.machine_names), count))
        outcomes = Outcomes(*np.zeros((3, len(plans), count)))
        for row, (order, options) in enumerate(plans):
            if row == 0 or instance.has_choices:
                durations = durations_at(instance, options, shares, distribution)
            machine, makespans = jobs + instance.machine[options], outcomes.makespan[row]
            execute_scenarios(
                order, instance.job, machine, release, durations, free, makespans, free[:0]
            )
            if instance.is_due is not None:
                outcomes.tardiness[row] = TARDINESS.executed(instance, free[:jobs])
                outcomes.late_jobs[row] = (lateness(instance, free[:jobs]) > 0).sum(axis=0)
        yield outcomes


def operation_ends(
    instance: Instance, order: Integers, machine: Integers, durations: Floats
) -> Floats:
    """In ticks, as `durations` are: a row for each operation and a column for each scenario."""
    from ijsp_cli.kernels.simulation import execute_scenarios

    jobs, ends = len(instance.job_names), np.empty_like(durations)
    free = np.empty((jobs + len(instance.machine_names), durations.shape[1]))
    shop = instance.job, jobs + machine, instance.lane("hi").releases.astype(float)
    execute_scenarios(order.astype(np.uint32), *shop, durations, free, free[0].copy(), ends)
    return ends


def described(instances: Iterable[Instance], sampling: Sampling) -> str:
    kinds = sorted({distribution_for(instance, sampling.distribution) for instance in instances})
    return counted(sampling.scenarios, f"{' or '.join(kinds)} scenario")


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
