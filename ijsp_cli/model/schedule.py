"""The independent evaluator. It shares nothing with the kernels, so it can check them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance, Lane, LaneName
from ijsp_cli.model.interval import Interval
from ijsp_cli.model.objective import MAKESPAN, Objective


@dataclass(frozen=True)
class Schedule:
    """Machine orders, as job indices: the k-th mention of a job is its k-th operation."""

    instance: Instance
    sequence: Sequence[int]

    @cached_property
    def operations(self) -> list[int]:
        """The operations in sequence order. Refuses a sequence that does not fit the instance."""
        first_op = self.instance.first_op.tolist()
        next_op = first_op[:-1]
        operations = []
        for job in self.sequence:
            if not 0 <= job < len(next_op):
                raise InputError(f"the sequence names job {job}, which the instance does not have")
            operations.append(next_op[job])
            next_op[job] += 1
        for job, reached in enumerate(next_op):
            if reached != first_op[job + 1]:
                raise InputError(
                    f"the sequence names job {job} {reached - first_op[job]} times, "
                    f"but it has {first_op[job + 1] - first_op[job]} operations"
                )
        return operations

    def ends(self, lane: Lane) -> list[int]:
        """When each operation ends, if each starts as soon as its job and its machine are free."""
        duration, machine = lane.durations.tolist(), self.instance.machine.tolist()
        job_free = [0] * len(self.instance.job_names)
        machine_free = [0] * len(self.instance.machine_names)
        ends = [0] * len(duration)
        for job, op in zip(self.sequence, self.operations, strict=True):
            ends[op] = max(job_free[job], machine_free[machine[op]]) + duration[op]
            job_free[job] = machine_free[machine[op]] = ends[op]
        return ends

    def value(self, objective: Objective, lane: LaneName) -> int:
        if lane not in self._job_ends:
            ends = self.ends(self.instance.lane(lane))
            self._job_ends[lane] = [ends[op - 1] for op in self.instance.first_op[1:].tolist()]
        return objective.value(self.instance, self.instance.lane(lane), self._job_ends[lane])

    def interval(self, objective: Objective) -> Interval:
        values = self.value(objective, "lo"), self.value(objective, "hi")
        return Interval(*(objective.in_units(self.instance, value) for value in values))

    @property
    def makespan(self) -> Interval:
        return self.interval(MAKESPAN)

    @cached_property
    def _job_ends(self) -> dict[LaneName, list[int]]:
        return {}
