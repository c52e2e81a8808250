"""An instance as scenarios in small whole numbers, which fit many to a vector.

It holds a small stratified sample to search in, and a larger validation sample to compare by.
"""

import numpy as np

from ijsp_cli.kernels.execution import execute_in_order
from ijsp_cli.kernels.search.validation import draw_stratified, score_scenarios
from ijsp_cli.kernels.simd import as_rows, zeros_for
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.model.parts import Floats, Integers
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.simulation.by_priority import scenarios_at
from ijsp_cli.simulation.estimates import Purpose, generator
from ijsp_cli.solvers.problem import Problem, scenario_type

_LANES = 64
_MOST_VALIDATED, _MOST_DURATIONS = 2048, 2**24  # scenarios, and durations in them
_VALIDATED_WORK = 400_000
_SHUFFLES = 4096
_TYPICAL_END = 10_000  # of the 32,767 that an int16 holds


class ScenarioDrawer:
    def __init__(self, problem: Problem, typical: Schedule, seed: int) -> None:
        """Times are scaled to suit schedules like the `typical` one."""
        self._instance = instance = problem.instance
        self._distribution = problem.goal.distribution
        self._type = np.dtype(scenario_type(instance, problem.goal))
        self._rng = generator(Purpose.SEARCH, seed)
        statistic = problem.goal.ranking.statistic
        typical_end = max(typical.value(MAKESPAN, "hi"), 1)
        self.quantile = statistic and statistic.quantile
        self.scale = (
            _TYPICAL_END / typical_end
            if self._type == np.int16
            else 2**29 / max(instance.horizon, 1)
        )
        self._quantiles = self._durations(
            np.tile((np.arange(_LANES) + 0.5) / _LANES, (instance.operation_count, 1))
        )
        self._shuffles = self._rng.permuted(
            np.tile(np.arange(_LANES, dtype=np.uint8), (_SHUFFLES, 1)), axis=1
        )
        lane = instance.lane("mid")
        release, due = (
            as_rows(np.repeat(self._whole(times / 2)[:, None], _LANES, axis=1))
            for times in (lane.releases, lane.dues)
        )
        self.shop = problem.flexible_shop(as_rows(self._quantiles), release, due)
        self._validation_durations = as_rows(self._validation_sample())
        self.batches = len(self._validation_durations) // len(instance.machine)
        self._job_ends, self._machine_ends, self._makespans = (
            zeros_for(release, rows * self.batches)
            for rows in (len(instance.job_names), len(self.shop.load), 1)
        )
        self._tardiness = as_rows(np.zeros((self.batches, _LANES), np.float32))

    def redraw(self, rng: Integers) -> None:
        durations = self.shop.duration["slots"]
        draw_stratified(rng, self.shop.first_option, self._quantiles, self._shuffles, durations)

    def validate(self, order: Integers, option: Integers) -> tuple[float, float]:
        """The statistic of tardiness and of the makespan in the validation sample, in its scale."""
        shop, ends = self.shop, (self._job_ends, self._machine_ends)
        durations = self._validation_durations
        execute_in_order(order, shop.job, option, shop.machine, shop.release, durations, *ends)
        score_scenarios(shop, self._job_ends, self._tardiness, self._makespans)
        return self._statistic(self._tardiness["slots"]), self._statistic(self._makespans["slots"])

    def _statistic(self, values: Floats) -> float:
        """For a quantile, the mean of those around it, which is steadier."""
        if self.quantile is not None:
            reach = 0.8 * (1 - self.quantile)
            first, last = (round(values.size * (self.quantile + side * reach)) for side in (-1, 1))
            values = np.sort(values, axis=None)[first:last]
        return float(values.sum(dtype=np.float64)) / values.size

    def _validation_sample(self) -> Integers:
        """Each operation's stratified quantiles, shuffled. An option's batches stand together."""
        size, options = self._instance.operation_count, len(self._instance.machine)
        count = min(_MOST_VALIDATED, max(_VALIDATED_WORK // size, 256), _MOST_DURATIONS // options)
        batches = []
        for offset in (np.arange(max(count // _LANES, 1)) + 0.5) / max(count // _LANES, 1):
            order = self._shuffles[self._rng.integers(_SHUFFLES, size=size)]
            batches.append(
                self._durations((order + (offset + self._rng.random((size, 1))) % 1) / _LANES)
            )
        return np.stack(batches, axis=1).reshape(-1, _LANES)

    def _durations(self, shares: Floats) -> Integers:
        return self._whole(scenarios_at(self._instance, shares, self._distribution).T)

    def _whole(self, ticks: Floats) -> Integers:
        whole = np.round(ticks * self.scale).clip(0, np.iinfo(self._type).max)
        return np.ascontiguousarray(whole, self._type)
