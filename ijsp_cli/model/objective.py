"""What is minimised. An objective turns the jobs' ends in one lane into a number."""

from collections.abc import Sequence
from decimal import Decimal

from ijsp_cli.model.instance import Instance, Lane


class Objective:
    name: str

    def value(self, instance: Instance, lane: Lane, job_ends: Sequence[int]) -> int:
        raise NotImplementedError

    def in_units(self, instance: Instance, value: int, parts: int = 1) -> Decimal:
        return instance.time(value, parts)


class Makespan(Objective):
    name = "makespan"

    def value(self, instance: Instance, lane: Lane, job_ends: Sequence[int]) -> int:
        return max(job_ends)


MAKESPAN = Makespan()
OBJECTIVES: dict[str, Objective] = {objective.name: objective for objective in (MAKESPAN,)}
