"""Executing a schedule in scenarios, with each machine keeping its order.

Every array here is in ticks, and has a row for each item and a column for each scenario.
"""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import OBJECTIVES, Objective, lateness
from ijsp_cli.model.parts import Floats, Integers
from ijsp_cli.model.schedule import Schedule

if TYPE_CHECKING:
    from ijsp_cli.kernels.real.in_order import Results

_BATCH = 8  # scenarios in one vector


class Outcomes(NamedTuple):
    """The last axis has an entry for each scenario."""

    makespan: Floats
    tardiness: Floats  # 0 without due dates
    late_orders: Floats  # by weight
    late_jobs: Floats

    @classmethod
    def of(cls, instance: Instance, job_ends: Floats) -> "Outcomes":
        late_jobs = (lateness(instance, job_ends) > 0).sum(axis=0, dtype=float)
        values = {each.column: each.executed(instance, job_ends) for each in OBJECTIVES.values()}
        return cls(**values, late_jobs=late_jobs)

    def of_objective(self, objective: Objective) -> Floats:
        values: Floats = getattr(self, objective.column)
        return values


class Details(NamedTuple):
    """What happened to each operation and machine, under either kind of execution."""

    job_ends: Floats
    starts: Floats
    ends: Floats
    critical_share: Floats  # by operation
    work: Floats  # by machine: the mean

    @classmethod
    def of(cls, results: "Results") -> "Details":
        count, times = len(results.job_ends), (results.starts.T, results.ends.T)
        return cls(results.job_ends.T, *times, results.critical / count, results.work / count)


class SequenceSimulator:
    """Executes any number of sequences of one shop."""

    def __init__(self, instance: Instance) -> None:
        from ijsp_cli.kernels.real.in_order import new_execution
        from ijsp_cli.kernels.real_shop import real_shop

        self.shop = real_shop(instance)
        self.execution = new_execution(self.shop)

    def results(
        self,
        order: Integers,
        option: Integers,
        scenarios: Floats,
        keeps_operations: bool = False,
        releases: Floats | None = None,
    ) -> "Results":
        """`scenarios` has a row for each, with a duration for each option or each operation.
        `releases` may have one too, with a time for each operation."""
        from ijsp_cli.kernels.real.in_order import execute_in_order, new_results, new_scenarios

        self.execution.order[:], self.execution.option[:] = order, option
        results = new_results(self.shop, len(scenarios), keeps_operations)
        execute_in_order(
            self.shop, self.execution, new_scenarios(self.shop, scenarios, releases), results
        )
        return results


class InOrder:
    """Executes a fixed sequence. Its methods take a row of durations for each operation."""

    def __init__(self, schedule: Schedule, is_for_a_plan: bool = False) -> None:
        """A plain shop has a quicker kernel of its own, which a plan would have to compile."""
        self._is_in_vectors = not (schedule.instance.constraints or is_for_a_plan)
        self._instance, self.options = schedule.instance, np.array(schedule.options)
        self._order, self._machine = np.array(schedule.operations), schedule.machine

    def job_ends(self, durations: Floats) -> Floats:
        if self._is_in_vectors:
            return self._in_vectors(durations)
        return self._in_a_real_shop(durations, keeps_operations=False).job_ends.T

    def details(self, durations: Floats) -> Details:
        return Details.of(self._in_a_real_shop(durations, keeps_operations=True))

    @cached_property
    def _executor(self) -> SequenceSimulator:
        return SequenceSimulator(self._instance)

    def _in_a_real_shop(self, durations: Floats, keeps_operations: bool) -> "Results":
        scenarios = np.ascontiguousarray(durations.T, float)
        return self._executor.results(self._order, self.options, scenarios, keeps_operations)

    def _in_vectors(self, durations: Floats) -> Floats:
        from ijsp_cli.kernels.execution import execute_in_order
        from ijsp_cli.kernels.simd import in_batches

        instance, count = self._instance, durations.shape[1]
        if count % _BATCH:
            durations = np.pad(durations, ((0, 0), (0, -count % _BATCH)))
        sizes = len(instance.job_names), len(instance.machine_names)
        results = [np.empty((rows, durations.shape[1])) for rows in sizes]
        release = np.repeat(instance.releases.astype(float), _BATCH)
        times = (in_batches(each, _BATCH) for each in (release, durations, *results))
        own_rows = np.arange(len(durations))
        execute_in_order(self._order, instance.job, own_rows, self._machine, *times)
        return results[0][:, :count]
