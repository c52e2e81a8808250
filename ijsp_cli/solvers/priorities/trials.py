"""Trying candidate priorities in fresh scenarios, on all cores at once."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.model.distributions import mean_lane, stratified_shares
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.parts import Floats
from ijsp_cli.simulation.by_priority import ByPriority, Policy, scenarios_at
from ijsp_cli.simulation.estimates import Purpose, generator
from ijsp_cli.solvers.priorities.costs import JobCosts

Found = TypeVar("Found")

_POOL, _FEWEST_IN_POOL, _POOL_DURATIONS = 128, 16, 1_000_000  # scenarios; durations in them all
_SAMPLE_STEPS, _LARGEST_SAMPLE = 4000, 32  # a small shop needs several scenarios for each call


class MeanTimes(NamedTuple):
    """Means over executions."""

    starts: Floats  # by operation
    job_ends: Floats
    at_risk: Floats  # by job

    def toward(self, samples: Sequence["MeanTimes"], share: float) -> "MeanTimes":
        news = (_mean(np.array(each)) for each in zip(*samples, strict=True))
        pairs = zip(self, news, strict=True)
        return MeanTimes(*(old + share * np.nan_to_num(new - old) for old, new in pairs))


def _mean(rows: Floats) -> Floats:
    """Of the executions in which a job came, and NaN if there are none."""
    counts = (~np.isnan(rows)).sum(axis=0)
    return np.nansum(rows, axis=0) / np.where(counts, counts, np.nan)


class Core:
    """What one thread simulates with."""

    def __init__(
        self, shop: ByPriority, costs: JobCosts, pool: Floats, rng: np.random.Generator
    ) -> None:
        self.shop, self.costs, self.rng, self._pool = shop, costs, rng, pool
        self._job = shop.instance.job[shop.instance.operation]
        self.executions = 0
        self._columns = np.arange(pool.shape[1])

    def job_costs(self, candidates: Policy, scenarios: int, rows: int) -> Floats:
        """Each job's cost in fresh scenarios. The rows are those of `ByPriority.results`."""
        self.executions += rows
        results = self.shop.results(candidates, self._scenarios(scenarios), rows=rows)
        return self.costs.of_jobs(results.job_ends)

    def fixed_cost(self, policy: Policy, scenarios: int) -> float:
        """The policy's total cost, in scenarios that are the same at every call."""
        return float(
            self.costs.of_jobs(self.shop.results(policy, self._pool[:scenarios]).job_ends).sum()
        )

    def expected(self, policy: Policy, scenarios: int) -> MeanTimes:
        results = self.shop.results(policy, self._scenarios(scenarios), keeps_operations=True)
        job_ends = results.job_ends
        starts = results.starts
        absent = 0 * starts[:, self.shop.instance.first_op[:-1]]  # NaN where a job did not come
        at_risk = self.costs.at_risk(job_ends)
        return MeanTimes(*map(_mean, (starts, job_ends + absent, at_risk + absent)))

    def _scenarios(self, count: int) -> Floats:
        """Each job takes its durations from a random row of the pool, which is quicker than
        drawing them."""
        rows = self.rng.integers(len(self._pool), size=(count, self._job[-1] + 1))
        return self._pool.take((rows * len(self._columns)).take(self._job, 1) + self._columns)


class PriorityTrials:
    def __init__(
        self, instance: Instance, goal: Goal, step: float, threads: int, seed: int
    ) -> None:
        self.instance, self.rng = instance, generator(Purpose.SEARCH, seed)
        size = max(min(_POOL, _POOL_DURATIONS // len(instance.machine)), _FEWEST_IN_POOL)
        self.sample = min(max(_SAMPLE_STEPS // instance.operation_count, 1), _LARGEST_SAMPLE)
        is_certain = not (instance.is_uncertain and goal.ranking.statistic)
        if is_certain:
            size = self.sample = 1
        pool = scenarios_at(
            instance,
            stratified_shares(instance, self.rng, size, goal.correlation),
            goal.distribution,
        )
        if is_certain:
            lane = mean_lane(instance, goal.distribution)
            pool = lane.durations[None] / lane.parts
        shop = ByPriority(instance)
        self.cores = [
            Core(shop.twin(), JobCosts(instance, goal, step), pool, rng)
            for rng in self.rng.spawn(threads)
        ]

    def restrict(self, may_use: NDArray[np.bool_]) -> None:
        shop = ByPriority(self.instance, may_use)
        for core in self.cores:
            core.shop = shop.twin()

    @contextmanager
    def running(self, threads: int) -> Iterator[None]:
        """The kernels release Python's lock, so threads are enough."""
        self._others = self.cores[1:threads]
        with ThreadPoolExecutor(threads) as self._executor:
            yield

    def on_each_core(self, work: Callable[[Core], Found]) -> list[Found]:
        others = [self._executor.submit(work, core) for core in self._others]
        return [work(self.cores[0]), *(each.result() for each in others)]
