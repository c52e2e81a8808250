"""The independent evaluator. It shares nothing with the kernels, so it can check them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.interval import Interval
from ijsp_cli.model.objective import MAKESPAN, Objective
from ijsp_cli.model.shop_data import Integers, Lane, LaneName
from ijsp_cli.model.wording import counted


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
        """Each operation's option. Choices that do not fit the instance are refused."""
        first_option, operations = self.instance.first_option.tolist(), self._as_listed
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
        """Builds a schedule from a list of operations, and each operation's option."""
        choices = (
            (options - instance.first_option[:-1])[order] if instance.has_choices else order[:0]
        )
        return cls(instance, instance.job[order].tolist(), choices.tolist())

    @cached_property
    def machine(self) -> Integers:
        """Each operation's machine."""
        return self.instance.machine[self.options]

    def with_assemblies_last(self) -> "Schedule":
        """The same machine orders, listed so that each step follows the jobs that it waits for."""
        instance, queue = self.instance, self.instance.queue[self.options]
        if not instance.awaited_jobs or instance.holds:
            return self
        graph = TopologicalSorter(dict.fromkeys(self._as_listed, ()))
        for earlier, later in zip(*(ops.tolist() for ops in instance.precedences), strict=True):
            graph.add(later, earlier)
        for earlier, later in pairwise(sorted(self._as_listed, key=queue.__getitem__)):
            if queue[earlier] == queue[later]:
                graph.add(later, earlier)
        try:
            return Schedule.of(instance, np.array([*graph.static_order()]), np.array(self.options))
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
        """The timing rule. An operation starts once it is ready and its machine is prepared.
        A running one has started, and only its end waits for work that it overlaps. Resources
        serve their operations in the order of the sequence."""
        instance, changeover = self.instance, (lane.parts * self.changeovers).tolist()
        duration, machine = lane.durations[self.options].tolist(), self.machine.tolist()
        release, wait = lane.releases.tolist(), (lane.parts * instance.waits).tolist()
        open_hours, is_unlimited = instance.open_hours(lane.parts), instance.unlimited.tolist()
        is_running = instance.running.tolist()
        job_ends, machine_ends = [0] * len(instance.job_names), [0] * len(open_hours)
        attended_hours, held_until = instance.attended_hours(lane.parts), Counter[int]()
        free, prepared, starts, ends = ([0] * len(duration) for _ in Times._fields)
        for job, op in zip(self.sequence, self.operations, strict=True):
            ready, option = max(release[op], job_ends[job]), self.options[op]
            for awaited in instance.awaited_jobs.get(op, ()):
                ready = max(ready, job_ends[awaited])
            hours = open_hours[machine[op]]
            idle_from = machine_ends[machine[op]]
            attended = duration[op]
            if resources := instance.holds.get(option, ()):
                hours = attended_hours[option]
                idle_from = max(idle_from, *(held_until[r] for r in resources))
                if instance.attended is not None:
                    attended = min(attended, lane.parts * int(instance.attended[option]))
            free[op] = hours.next_open(idle_from) if changeover[op] else idle_from
            prepared[op] = hours.finish(idle_from, changeover[op])
            start = 0 if is_running[op] else max(ready, prepared[op])
            starts[op] = hours.next_open(start) if attended else start
            end = hours.finish(start, attended)
            for resource in resources:
                held_until[resource] = max(end, ready, prepared[op])
            if attended < duration[op]:
                end = open_hours[machine[op]].finish(end, duration[op] - attended)
            ends[op] = max(end, ready, prepared[op])
            job_ends[job] = ends[op] + wait[op]
            machine_ends[machine[op]] = 0 if is_unlimited[machine[op]] else ends[op]
        return Times(free, prepared, starts, ends)

    @cached_property
    def changeovers(self) -> Integers:
        """The time that each operation's machine needs before it."""
        instance, times = self.instance, np.zeros(self.instance.operation_count, np.int64)
        if instance.family is None or instance.machine_family is None:
            return times
        assert instance.changeover_table is not None
        set_up_for = instance.machine_family.tolist()
        for op in self.operations:
            machine, family = self.machine[op], instance.family[op]
            table = instance.changeovers[instance.changeover_table[machine]]
            times[op], set_up_for[machine] = table[set_up_for[machine], family], family
        return np.where(instance.running, 0, times)

    def spans(self, name: LaneName) -> tuple[Integers, Integers]:
        """Each operation's start and end."""
        times = self.times(self.instance.lane(name))
        return np.array(times.starts, np.int64), np.array(times.ends, np.int64)

    def value(self, objective: Objective, name: LaneName) -> int:
        instance, lane = self.instance, self.instance.lane(name)
        if name not in self._job_ends:
            ends = np.array(self.times(lane).ends, np.int64) + lane.parts * instance.waits
            self._job_ends[name] = ends[instance.first_op[1:] - 1].tolist()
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
