"""The independent evaluator. It shares nothing with the kernels, so it can check them."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance, Integers
from ijsp_cli.model.interval import Interval
from ijsp_cli.model.ranking import Ranking, rank_key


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

    def ends(self, durations: Integers) -> list[int]:
        """When each operation ends, if each starts as soon as its job and its machine are free."""
        duration, machine = durations.tolist(), self.instance.machine.tolist()
        job_free = [0] * len(self.instance.job_names)
        machine_free = [0] * len(self.instance.machine_names)
        ends = [0] * len(duration)
        for job, op in zip(self.sequence, self.operations, strict=True):
            ends[op] = max(job_free[job], machine_free[machine[op]]) + duration[op]
            job_free[job] = machine_free[machine[op]] = ends[op]
        return ends

    @cached_property
    def _ticks(self) -> tuple[int, int]:
        return max(self.ends(self.instance.lo)), max(self.ends(self.instance.hi))

    @cached_property
    def _doubled_crisp_ticks(self) -> int:
        return max(self.ends(self.instance.lo + self.instance.hi))

    @property
    def makespan(self) -> Interval:
        return Interval(*map(self.instance.time, self._ticks))

    def objective(self, ranking: Ranking) -> tuple[int, int]:
        """The two makespans, in ticks, that a search under this ranking sees."""
        return (self._doubled_crisp_ticks,) * 2 if ranking == "crisp" else self._ticks

    def key(self, ranking: Ranking) -> tuple[int, int]:
        return rank_key(ranking, *self.objective(ranking))

    def predicted(self, ranking: Ranking) -> Decimal:
        if ranking == "crisp":
            return self.instance.time(self._doubled_crisp_ticks, parts=2)
        return self.makespan.mid
