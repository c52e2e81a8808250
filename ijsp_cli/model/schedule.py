"""The independent evaluator. It shares nothing with the kernels, so it can check them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.interval import Interval
from ijsp_cli.model.objective import MAKESPAN, Objective
from ijsp_cli.model.shop_data import Integers, Lane, LaneName
from ijsp_cli.model.wording import counted


@dataclass(frozen=True)
class Schedule:
    """Machine orders, as job indices: the k-th mention of a job is its k-th operation."""

    instance: Instance
    sequence: Sequence[int]
    choices: Sequence[int] = ()  # for each mention, which of the operation's machines, from 0

    @cached_property
    def operations(self) -> list[int]:
        """The operations in sequence order. Refuses a sequence that does not fit the instance."""
        first_op = self.instance.first_op.tolist()
        next_op = first_op[:-1]
        operations = []
        for job in self.sequence:
            if not isinstance(job, int | np.integer) or not 0 <= job < len(next_op):
                shown = repr(job) if isinstance(job, str) else job
                raise InputError(
                    f"the sequence names job {shown}, which the instance does not have"
                )
            operations.append(next_op[job])
            next_op[job] += 1
        for job, reached in enumerate(next_op):
            if reached != first_op[job + 1]:
                raise InputError(
                    f"the sequence names job {job} {counted(reached - first_op[job], 'time')}, "
                    f"but it has {counted(first_op[job + 1] - first_op[job], 'operation')}"
                )
        return operations

    @cached_property
    def options(self) -> list[int]:
        """By operation. Refuses choices that do not fit the instance."""
        first_option, operations = self.instance.first_option.tolist(), self.operations
        if not len(self.choices) and not self.instance.has_choices:
            return first_option[:-1]
        if len(self.choices) != len(operations):
            raise InputError(
                f"the sequence needs {counted(len(operations), 'choice')} of machine, "
                f"not {len(self.choices)}"
            )
        options = [0] * len(operations)
        for entry, (op, choice) in enumerate(zip(operations, self.choices, strict=True)):
            if choice not in range(count := first_option[op + 1] - first_option[op]):
                raise InputError(f"the choice at entry {entry} is {choice}, not 0 to {count - 1}")
            options[op] = first_option[op] + int(choice)
        return options

    @classmethod
    def of(cls, instance: Instance, order: Integers, options: Integers) -> "Schedule":
        """From a list of operations, and each operation's option."""
        choices = (
            (options - instance.first_option[:-1])[order] if instance.has_choices else order[:0]
        )
        return cls(instance, instance.job[order].tolist(), choices.tolist())

    @cached_property
    def machine(self) -> Integers:
        """By operation."""
        return self.instance.machine[self.options]

    @property
    def keeps_running_work_first(self) -> bool:
        if self.instance.started is None:
            return True
        order = np.array(self.operations)
        firsts = order[np.unique(self.machine[order], return_index=True)[1]]
        return bool(self.instance.started[firsts].sum() == self.instance.started.sum())

    def ends(self, lane: Lane) -> list[int]:
        """When each operation ends, if each starts once it is released and both its job and its
        machine are free."""
        duration, machine = lane.durations[self.options].tolist(), self.machine.tolist()
        release = lane.releases.tolist()
        job_free = [0] * len(self.instance.job_names)
        machine_free = [0] * len(self.instance.machine_names)
        ends = [0] * len(duration)
        for job, op in zip(self.sequence, self.operations, strict=True):
            ends[op] = max(release[op], job_free[job], machine_free[machine[op]]) + duration[op]
            job_free[job] = machine_free[machine[op]] = ends[op]
        return ends

    def spans(self, name: LaneName) -> tuple[Integers, Integers]:
        """Each operation's start and end."""
        lane = self.instance.lane(name)
        ends = np.array(self.ends(lane), np.int64)
        return ends - lane.durations[self.options], ends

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
