"""The independent evaluator. It shares nothing with the kernels, so it can check them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.interval import Interval
from ijsp_cli.model.objective import MAKESPAN, Objective
from ijsp_cli.model.parts import Integers
from ijsp_cli.model.shop_data import Lane, LaneName
from ijsp_cli.model.timing import Timing, earliest_options, tool_predecessors
from ijsp_cli.model.wording import counted, listed


class Times(NamedTuple):
    """Four times for each operation. Its changeover lies between the first two, and its work
    between the others."""

    changeover_starts: list[int]
    prepared: list[int]
    starts: list[int]
    ends: list[int]


@dataclass(frozen=True)
class Schedule:
    """Machine orders, as job indices: the k-th mention of a job is its k-th operation."""

    instance: Instance
    sequence: Sequence[int]
    choices: Sequence[int] = ()  # for each mention, which of the operation's machines, from 0
    operators: Sequence[int] = ()  # for each mention, its operator from 0, or -1 for none

    @cached_property
    def operations(self) -> list[int]:
        """The operations in sequence order. Refuses a sequence that does not fit the instance."""
        operations, instance = self._as_listed, self.instance
        places = np.argsort(operations) if instance.awaited_jobs else None
        for op, jobs in instance.awaited_jobs.items():
            for job in jobs:
                if places is not None and places[op] < places[instance.first_op[job + 1] - 1]:
                    waiting, awaited = (
                        quoted(instance.job_names[j]) for j in (instance.job[op], job)
                    )
                    raise InputError(
                        f"the sequence has a step of job {waiting} before the end of job "
                        f"{awaited}, which that step waits for"
                    )
        return operations

    @cached_property
    def _as_listed(self) -> list[int]:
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
        """Each operation's option. Choices and operators that do not fit the instance are refused.
        Without operators, each operation gets the one with whom it ends first."""
        instance, operations = self.instance, self._as_listed
        first_option = instance.first_option.tolist()
        if not (len(self.choices) or len(self.operators) or instance.has_choices):
            return first_option[:-1]
        size, choice = len(operations), instance.choice.tolist()
        choices = self.choices if len(self.choices) or instance.has_machine_choices else [0] * size
        if len(choices) != size:
            wanted = counted(size, "choice")
            raise InputError(f"the sequence needs {wanted} of machine, not {len(choices)}")
        if len(self.operators) not in (0, size):
            wanted = counted(size, "operator")
            raise InputError(f"the sequence needs {wanted}, not {len(self.operators)}")
        allowed: list[list[int]] = [[] for _ in operations]
        for entry, op in enumerate(operations):
            own = range(first_option[op], first_option[op + 1])
            allowed[op] = [option for option in own if choice[option] == choices[entry]]
            if not allowed[op]:
                last = max(choice[option] for option in own)
                raise InputError(
                    f"the choice at entry {entry} is {choices[entry]}, not 0 to {last}"
                )
            if len(self.operators):
                allowed[op] = [self._with_operator(entry, allowed[op])]
        if any(len(each) > 1 for each in allowed):
            return earliest_options(instance, operations, allowed)
        return [each[0] for each in allowed]

    def _with_operator(self, entry: int, options: list[int]) -> int:
        able, given = self.instance.operator[options].tolist(), self.operators[entry]
        if given not in able:
            valid = listed([*map(str, sorted(able))], conjunction="or")
            raise InputError(f"the operator at entry {entry} is {given}, not {valid}")
        return options[able.index(given)]

    @classmethod
    def of(cls, instance: Instance, order: Integers, options: Integers) -> "Schedule":
        """Builds a schedule from a list of operations, and each operation's option."""
        choices = instance.choice[options[order]].tolist() if instance.has_machine_choices else []
        operators = instance.operator[options[order]].tolist() if instance.holds else []
        return cls(instance, instance.job[order].tolist(), choices, operators)

    def completed(self) -> "Schedule":
        """A schedule from outside, checked and as it is stored: with its operators, and with each
        step listed behind the jobs that it waits for."""
        listed_well = self._with_assemblies_last()
        order, options = np.array(listed_well.operations), np.array(listed_well.options)
        return Schedule.of(self.instance, order, options) if self.instance.holds else listed_well

    @cached_property
    def machine(self) -> Integers:
        """Each operation's machine."""
        return self.instance.machine[self.options]

    def _with_assemblies_last(self) -> "Schedule":
        instance, queue = self.instance, self.instance.queue[self.options]
        if not instance.awaited_jobs or len(self.operators) or instance.tools:
            return self
        graph = TopologicalSorter(dict.fromkeys(self._as_listed, ()))
        for earlier, later in zip(*(ops.tolist() for ops in instance.precedences), strict=True):
            graph.add(later, earlier)
        for earlier, later in pairwise(sorted(self._as_listed, key=queue.__getitem__)):
            if queue[earlier] == queue[later]:
                graph.add(later, earlier)
        try:
            reordered = Schedule.of(
                instance, np.array([*graph.static_order()]), np.array(self.options)
            )
            return replace(reordered, operators=())
        except CycleError:
            return self  # `operations` will name a step that comes too early

    @property
    def keeps_running_work_first(self) -> bool:
        order = np.array(self.operations)
        queue = self.instance.queue[self.options][order]
        by_queue = np.argsort(queue, kind="stable")
        begins_to_run = np.diff(self.instance.running[order[by_queue]].astype(int)) > 0
        return not (begins_to_run & (np.diff(queue[by_queue]) == 0)).any()

    def times(self, lane: Lane) -> Times:
        """Machines, resources and tools serve their operations in the order of the sequence."""
        timing = Timing(self.instance, lane)
        changeovers = (lane.parts * self.changeovers).tolist()
        times = Times(*([0] * len(changeovers) for _ in Times._fields))
        for op in self.operations:
            for holder in self.tool_predecessors.get(op, ()):
                timing.wait_until(op, times.ends[holder])
            own = timing.add(op, self.options[op], changeovers[op])
            times.changeover_starts[op] = own.changeover_start
            times.prepared[op] = own.prepared
            times.starts[op] = own.start
            times.ends[op] = own.end
        return times

    @cached_property
    def tool_predecessors(self) -> dict[int, list[int]]:
        changeovers = self.changeovers.tolist()
        return tool_predecessors(self.instance, self.operations, self.options, changeovers)

    @cached_property
    def changeovers(self) -> Integers:
        """The time that each operation's machine needs before it."""
        instance, times = self.instance, np.zeros(self.instance.operation_count, np.int64)
        if not (changeovers := instance.changeovers):
            return times
        set_up_for = changeovers.first_family.tolist()
        for op in self.operations:
            machine = self.machine[op]
            family = changeovers.family[op]
            times[op] = changeovers.matrix_of(machine)[set_up_for[machine], family]
            set_up_for[machine] = family
        return np.where(instance.running, 0, times)

    def spans(self, name: LaneName) -> tuple[Integers, Integers]:
        """Each operation's start and end."""
        times = self.times(self.instance.lane(name))
        return np.array(times.starts, np.int64), np.array(times.ends, np.int64)

    def value(self, objective: Objective, name: LaneName) -> int:
        instance, lane = self.instance, self.instance.lane(name)
        if name not in self._job_ends:
            ends = np.array(self.times(lane).ends, np.int64) + lane.parts * instance.waits
            self._job_ends[name] = ends[instance.last_op].tolist()
        return objective.value(instance, lane, self._job_ends[name])

    def interval(self, objective: Objective) -> Interval:
        values = self.value(objective, "lo"), self.value(objective, "hi")
        return Interval(*(objective.in_units(self.instance, value) for value in values))

    @property
    def makespan(self) -> Interval:
        return self.interval(MAKESPAN)

    @cached_property
    def _job_ends(self) -> dict[LaneName, list[int]]:
        return {}
