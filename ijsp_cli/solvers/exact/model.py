"""The CP-SAT model: start times for each graph, and one set of machines and orders for all.

Each lane has its own start times and a no-overlap constraint for each machine. Booleans for the
machine choices and for the order of each pair tie the lanes to one schedule.
"""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from ijsp_cli.model.collecting import rows_by
from ijsp_cli.model.errors import IjspError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, TARDINESS, Objective
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.shop_data import Lane
from ijsp_cli.solvers.bounds import work_after


class ModelResult(NamedTuple):
    schedule: Schedule | None  # the best one found
    bound: int | None  # on the objective, among the model's solutions; None if it has none


class DisjunctiveModel(NamedTuple):
    """The job shop in one lane."""

    lane: Lane
    horizon: int
    starts: list[Any]
    job_ends: list[Any]


class ExactModel:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.model, self.solver = cp_model.CpModel(), cp_model.CpSolver()
        self._graphs: list[DisjunctiveModel] = []
        self._op = instance.operation.tolist()
        self.machines = rows_by(instance.machine.tolist()).values()  # their options
        self._taken: dict[int, Any] = {}  # a Boolean for each option that has rivals
        for options in map(instance.options_of, range(instance.operation_count)):
            if len(options) > 1:
                self._taken |= {option: self.model.new_bool_var("") for option in options}
                self.model.add_exactly_one(self._taken[option] for option in options)

    def add_graph(self, lane: Lane, ends_by: int | None = None) -> DisjunctiveModel:
        model, instance, length = self.model, self._instance, lane.durations.tolist()
        longest = instance.most(lane.durations)
        horizon = int(longest.sum() + lane.releases.max()) if ends_by is None else ends_by
        least = instance.least(lane.durations)
        latest = (horizon - least - work_after(instance, least)).tolist()
        windows = zip(lane.releases.tolist(), latest, strict=True)
        starts = [model.new_int_var(first, max(first, last), "") for first, last in windows]
        job_ends = []
        for job in range(len(instance.job_names)):
            for op in (ops := instance.operations_of(job)):
                lasts = sum(length[o] * self._taken.get(o, 1) for o in instance.options_of(op))
                if op + 1 in ops:
                    model.add(starts[op] + lasts <= starts[op + 1])
            job_ends.append(starts[op] + lasts)
        for options in self.machines:
            model.add_no_overlap(self._interval(starts, length, option) for option in options)
        self._graphs.append(DisjunctiveModel(lane, horizon, starts, job_ends))
        return self._graphs[-1]

    def add_value(
        self, objective: Objective, graph: DisjunctiveModel, at_least: int, at_most: int
    ) -> Any:
        """A variable that is never below the objective in that graph."""
        value = self.model.new_int_var(at_least, max(at_most, at_least), "")
        self.model.add(value <= at_most)
        {MAKESPAN: self._bound_makespan, TARDINESS: self._bound_tardiness}[objective](graph, value)
        return value

    def share_order(self, options: list[int]) -> None:
        """Make all graphs take one machine's operations in the same order."""
        op, job = self._op, self._instance.job.tolist()
        for first, second in combinations(options, 2):
            if job[op[first]] != job[op[second]]:
                in_order = self.model.new_bool_var("")
                both = [self._taken[option] for option in (first, second) if option in self._taken]
                for graph in self._graphs:
                    for a, b, holds in ((first, second, in_order), (second, first, ~in_order)):
                        end = graph.starts[op[a]] + int(graph.lane.durations[a])
                        self.model.add(end <= graph.starts[op[b]]).only_enforce_if([holds, *both])

    def solve(self, seconds: float, threads: int, seed: int) -> ModelResult:
        parameters = self.solver.parameters
        parameters.num_workers, parameters.random_seed = threads, seed % 2**31
        parameters.max_time_in_seconds = max(seconds, 0.0)
        parameters.catch_sigint_signal = False
        parameters.linearization_level = 0  # the linear relaxation of a job shop is too weak to pay
        status = self.solver.solve(self.model)
        if status == cp_model.MODEL_INVALID:
            raise IjspError(f"CP-SAT refuses the model: {self.model.validate()}")
        if status == cp_model.INFEASIBLE:
            return ModelResult(None, None)
        found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        return ModelResult(
            self.schedule() if found else None, round(self.solver.best_objective_bound)
        )

    def schedule(self) -> Schedule:
        """The solver's last solution."""
        value = self.solver.value
        options = np.flatnonzero([value(self._taken.get(o, 1)) for o in range(len(self._op))])
        # Middles never fall along a job or a machine, and tie only between empty operations.
        middles = sum(
            2 * np.array([value(start) for start in graph.starts]) + graph.lane.durations[options]
            for graph in self._graphs
        )
        return Schedule.of(self._instance, np.argsort(middles, kind="stable"), options)

    def _interval(self, starts: list[Any], length: list[int], option: int) -> Any:
        span = starts[self._op[option]], length[option]
        if option in self._taken:
            return self.model.new_optional_fixed_size_interval_var(*span, self._taken[option], "")
        return self.model.new_fixed_size_interval_var(*span, "")

    def _bound_makespan(self, graph: DisjunctiveModel, value: Any) -> None:
        for end in graph.job_ends:
            self.model.add(end <= value)

    def _bound_tardiness(self, graph: DisjunctiveModel, value: Any) -> None:
        total: Any = 0
        weights, dues = self._instance.due_weights.tolist(), graph.lane.dues.tolist()
        for end, weight, due in zip(graph.job_ends, weights, dues, strict=True):
            if weight and due < graph.horizon:
                late = self.model.new_int_var(0, graph.horizon - due, "")
                self.model.add(end - due <= late)
                total += weight * late
        self.model.add(value >= total)
