"""The CP-SAT model: start times for each graph, and one Boolean a pair of operations for all."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from ijsp_cli.model.errors import IjspError
from ijsp_cli.model.instance import Instance, Integers
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.problem import work_after


class Answer(NamedTuple):
    schedule: Schedule | None  # the best one found
    bound: int | None  # on the objective, among the model's solutions; None if it has none


class ExactModel:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.model, self.solver = cp_model.CpModel(), cp_model.CpSolver()
        self._graphs: list[tuple[list[int], list[Any]]] = []  # durations and starts
        self.machines: list[list[int]] = [[] for _ in instance.machine_names]
        for op, machine in enumerate(instance.machine_by_first_use.tolist()):
            self.machines[machine].append(op)

    def add_graph(self, durations: Integers, at_least: int, at_most: int) -> Any:
        """The job shop at one set of durations. Returns its makespan."""
        model, instance = self.model, self._instance
        length, work_left = (
            durations.tolist(),
            (durations + work_after(instance, durations)).tolist(),
        )
        makespan = model.new_int_var(at_least, max(at_most, at_least), "")
        model.add(makespan <= at_most)
        starts = [model.new_int_var(0, max(at_most - work, 0), "") for work in work_left]
        for job in range(len(instance.job_names)):
            ops = instance.operations_of(job)
            for op in ops:
                model.add(
                    starts[op] + length[op] <= (starts[op + 1] if op + 1 in ops else makespan)
                )
        for here in self.machines:
            model.add_no_overlap(
                model.new_fixed_size_interval_var(starts[o], length[o], "") for o in here
            )
        self._graphs.append((length, starts))
        return makespan

    def share_order(self, ops: list[int]) -> None:
        """Make all graphs take one machine's operations in the same order."""
        job = dict(zip(ops, self._instance.job[ops].tolist(), strict=True))
        for first, second in combinations(ops, 2):
            if job[first] != job[second]:
                in_order = self.model.new_bool_var("")
                for length, starts in self._graphs:
                    ahead = starts[first] + length[first] <= starts[second]
                    behind = starts[second] + length[second] <= starts[first]
                    self.model.add(ahead).only_enforce_if(in_order)
                    self.model.add(behind).only_enforce_if(~in_order)

    def solve(self, seconds: float, threads: int, seed: int) -> Answer:
        parameters = self.solver.parameters
        parameters.num_workers, parameters.random_seed = threads, seed % 2**31
        parameters.max_time_in_seconds = max(seconds, 0.0)
        parameters.catch_sigint_signal = False
        parameters.linearization_level = 0  # the linear relaxation of a job shop is too weak to pay
        status = self.solver.solve(self.model)
        if status == cp_model.MODEL_INVALID:
            raise IjspError(f"CP-SAT refuses the model: {self.model.validate()}")
        if status == cp_model.INFEASIBLE:
            return Answer(None, None)
        found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        return Answer(self.schedule() if found else None, round(self.solver.best_objective_bound))

    def schedule(self) -> Schedule:
        """The solver's last solution."""
        # Middles never fall along a job or a machine, and tie only between empty operations.
        middles = sum(
            2 * np.array([self.solver.value(start) for start in starts]) + length
            for length, starts in self._graphs
        )
        return Schedule(
            self._instance, self._instance.job[np.argsort(middles, kind="stable")].tolist()
        )
