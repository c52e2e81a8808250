"""The rows of plan.csv against the shop: precedence, open hours, and one step at a time.

With uncertain times, each column is a mean or a percentile over many executions. Precedence holds
for those as it does in each execution. The rest does only where each step keeps its machine, its
operator and its turn.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple

from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.planning.checking.written import Row, WrittenAxis

_SPANS = (("start", "end"), ("start_median", "end_median"))


class WrittenStep(NamedTuple):
    op: int
    row: Row
    option: int  # one with its machine and its operator

    def __str__(self) -> str:
        return f"{self.row['job']}, step {self.row['operation']}"


class StepChecker:
    def __init__(self, instance: Instance, rows: list[Row], axis: WrittenAxis) -> None:
        self._instance, self._axis = instance, axis
        self._attended_limits = instance.attended_limits()
        self.steps: dict[int, WrittenStep] = {}
        self._misfits = list(self._match(rows))
        self._spans = [pair for pair in _SPANS if rows and pair[0] in rows[0]]

    def faults(self, keeps_its_turn: bool) -> Iterator[str]:
        """`keeps_its_turn` says that every execution has the written machines and sequence."""
        yield from self._misfits
        if self._misfits:
            return
        for first, last in self._spans:
            yield from self._precedence_faults(first, last)
        yield from self._safe_date_faults()
        if keeps_its_turn and self._spans[-1] == _SPANS[-1]:  # a mean may lie in closed hours
            yield from self._hours_faults()
            yield from self._machine_faults()
            yield from self._operator_faults()
            yield from self._tool_faults()

    def _match(self, rows: list[Row]) -> Iterator[str]:
        """Steps of one name, such as lots, are told apart by their times."""
        instance, time = self._instance, self._axis.time
        ops = grouped(
            ((instance.job_names[job], instance.operation_name(op)), op)
            for op, job in enumerate(instance.job.tolist())
        )
        by_name = grouped(((row["job"], row["operation"]), row) for row in rows)
        for job, name in ops.keys() | by_name.keys():
            own = sorted(
                by_name.get((job, name), []), key=lambda row: (time(row["end"]), time(row["start"]))
            )
            if len(own) != len(ops.get((job, name), [])):
                yield f"{job}, step {name} has {len(own)} rows, not {len(ops.get((job, name), []))}"
                continue
            for op in ops[job, name]:
                fitting = (
                    (row, o) for row in own for o in instance.options_of(op) if self._fits(row, o)
                )
                row, option = next(fitting, (own[0], -1))
                own.remove(row)
                self.steps[op] = WrittenStep(op, row, option)
                if option < 0:
                    who = f" with {quoted(row['operator'])}" if row.get("operator") else ""
                    yield f"{job}, step {name} cannot be done on {quoted(row['machine'])}{who}"

    def _fits(self, row: Row, option: int) -> bool:
        instance = self._instance
        if instance.machine_names[instance.machine[option]] != row["machine"]:
            return False
        return (instance.operator_name(option) or "") == row.get("operator", "")

    def _precedence_faults(self, first: str, last: str) -> Iterator[str]:
        instance, axis = self._instance, self._axis
        for step in self.steps.values():
            start, end = (axis.time(step.row[column]) for column in (first, last))
            if end < start:
                yield f"{step} has its {last} before its {first}"
            release = axis.length(instance.releases[step.op])
            if axis.shop_hours.open_between(0, start) < release - axis.tolerance:
                yield f"{step} has its {first} before its release"
        if pinned := instance.orderings:
            for earlier, later in zip(pinned.earlier.tolist(), pinned.later.tolist(), strict=True):
                before, after = self.steps[earlier], self.steps[later]
                if axis.time(after.row[first]) < axis.time(before.row[last]) - axis.tolerance:
                    yield f"{after} has its {first} before the end of {before}, against its pin"
        for before, after in self._precedences():
            # A running step has started, so only its end can wait.
            column = last if instance.running[after.op] else first
            ready = axis.time(before.row[last]) + axis.length(instance.waits[before.op])
            if axis.time(after.row[column]) < ready - axis.tolerance:
                yield f"{after} has its {column} before {before} is over"

    def _safe_date_faults(self) -> Iterator[str]:
        time = self._axis.time
        for step in self.steps.values() if self._spans[-1] == _SPANS[-1] else ():
            if time(step.row["end_p95"]) < time(step.row["end_median"]):
                yield f"{step} has its end_p95 before its end_median"
        for before, after in self._precedences():
            if (
                before.row["job"] == after.row["job"]
                and time(after.row["end_p95"]) < time(before.row["end_p95"]) - self._axis.tolerance
            ):
                yield f"{after} has its end_p95 before that of {before}"

    def _hours_faults(self) -> Iterator[str]:
        instance, axis = self._instance, self._axis
        for step in self.steps.values():
            machine, operator = (
                int(instance.machine[step.option]),
                int(instance.operator[step.option]),
            )
            hours, (start, end) = axis.hours_of(machine), self._median(step)
            least = 0 if instance.distribution == "lognormal" else self._least_work(step)
            if hours.open_between(start, end) < least - axis.tolerance:
                yield f"{step} has less open time between its start and its end than its work takes"
            if least <= 2 * axis.tolerance or instance.running[step.op]:
                continue
            if not hours.open_between(start - axis.tolerance, start + axis.tolerance):
                yield f"{step} starts while {step.row['machine']} is closed"
            if not hours.open_between(end - axis.tolerance, end + axis.tolerance):
                yield f"{step} ends while {step.row['machine']} is closed"
            staffed = axis.hours_of(machine, operator)
            is_there = staffed.open_between(start - axis.tolerance, start + axis.tolerance)
            if operator >= 0 and self._attended(step) and not is_there:
                yield f"{step} starts while {step.row['operator']} is not there"

    def _machine_faults(self) -> Iterator[str]:
        instance, axis = self._instance, self._axis
        by_machine = grouped((int(instance.machine[s.option]), s) for s in self.steps.values())
        for machine, steps in by_machine.items():
            steps.sort(key=lambda step: int(step.row["position"]))
            for before, after in pairwise(steps) if not instance.unlimited[machine] else ():
                if instance.running[after.op]:  # the floor may report several at once
                    continue
                free, start = self._median(before)[1], self._median(after)[0]
                gap = axis.hours_of(machine).open_between(free, start)
                if gap < -axis.tolerance:
                    yield f"{after} starts on {after.row['machine']} before {before} has ended"
                elif gap < self._changeover(machine, before, after) - axis.tolerance:
                    yield f"{after} leaves no time for its changeover after {before}"

    def _operator_faults(self) -> Iterator[str]:
        """An operator stays with a step for its attended work, or else until the shift ends."""
        instance, axis = self._instance, self._axis
        attended = [step for step in self.steps.values() if self._attended(step)]
        for operator, steps in grouped(
            (int(instance.operator[s.option]), s) for s in attended
        ).items():
            steps.sort(key=self._median)
            for before, after in pairwise(steps):
                start, end = self._median(before)
                hours = axis.hours_of(int(instance.machine[before.option]), operator)
                busy_until = min(end, hours.closes_after(start), start + self._attended(before))
                is_clash = (
                    min(self._median(after)[1], busy_until)
                    > self._median(after)[0] + axis.tolerance
                )
                if is_clash and not instance.running[after.op] and not instance.running[before.op]:
                    yield f"{after.row['operator']} starts {after} while still at {before}"

    def _tool_faults(self) -> Iterator[str]:
        instance = self._instance
        holders = grouped(
            (tool, step)
            for step in self.steps.values()
            for tool in instance.tools_held.get(step.option, ())
        )
        for tool, steps in holders.items():
            assert instance.tools
            ends: list[float] = []  # a heap, with one for each copy that is in use
            for step in sorted(steps, key=self._median):
                start, end = self._median(step)
                while ends and ends[0] <= start + self._axis.tolerance:
                    heappop(ends)
                is_new_work = not instance.running[step.op] and end > start + self._axis.tolerance
                if len(ends) >= instance.tools.counts[tool] and is_new_work:
                    yield f"{step} starts while no {instance.tool_names[tool]} is free"
                heappush(ends, end)

    def _precedences(self) -> Iterator[tuple[WrittenStep, WrittenStep]]:
        instance = self._instance
        for job in range(len(instance.job_names)):
            for before, after in pairwise(instance.operations_of(job)):
                yield self.steps[before], self.steps[after]
        for op, jobs in instance.awaited_jobs.items():
            for job in jobs:
                yield self.steps[instance.operations_of(job)[-1]], self.steps[op]

    def _median(self, step: WrittenStep) -> tuple[float, float]:
        return self._axis.time(step.row["start_median"]), self._axis.time(step.row["end_median"])

    def _least_work(self, step: WrittenStep) -> float:
        """A step that changes hands keeps the duration of whoever began its changeover."""
        instance = self._instance
        machine = instance.machine[step.option]
        own = (o for o in instance.options_of(step.op) if instance.machine[o] == machine)
        return self._axis.length(min(instance.lo[option] for option in own))

    def _attended(self, step: WrittenStep) -> float:
        """For how long it surely needs its operator."""
        instance = self._instance
        if instance.operator[step.option] < 0 or instance.distribution == "lognormal":
            return 0
        return min(self._least_work(step), self._axis.length(self._attended_limits[step.option]))

    def _changeover(self, machine: int, before: WrittenStep, after: WrittenStep) -> float:
        if not (changeovers := self._instance.changeovers):
            return 0
        families = changeovers.family[before.op], changeovers.family[after.op]
        return self._axis.length(changeovers.matrix_of(machine)[families])
