"""What is minimised. An objective turns the jobs' ends in one lane into a number."""

from collections.abc import Sequence
from decimal import Decimal

from ijsp_cli.model.instance import Instance, Lane
from ijsp_cli.model.interval import EXACT, plain


class Objective:
    name: str
    tie_break: "Objective | None" = None

    def value(self, instance: Instance, lane: Lane, job_ends: Sequence[int]) -> int:
        """In ticks. It never falls when a job ends later."""
        raise NotImplementedError

    def decimals(self, instance: Instance) -> int:
        return instance.decimals

    def lacks(self, instance: Instance) -> str | None:
        """What the instance would need for this objective."""
        return None

    def in_units(self, instance: Instance, value: int, parts: int = 1) -> Decimal:
        return plain(EXACT.divide(Decimal(int(value)), parts * 10 ** self.decimals(instance)))

    def worst(self, instance: Instance) -> int:
        ends = [instance.horizon] * len(instance.job_names)
        return max(instance.horizon, self.value(instance, instance.lane("hi"), ends))


class Makespan(Objective):
    name = "makespan"

    def value(self, instance: Instance, lane: Lane, job_ends: Sequence[int]) -> int:
        return max(job_ends)


MAKESPAN = Makespan()


class Tardiness(Objective):
    """The weighted sum of how late the jobs end."""

    name = "tardiness"
    tie_break = MAKESPAN

    def value(self, instance: Instance, lane: Lane, job_ends: Sequence[int]) -> int:
        jobs = zip(instance.due_weights.tolist(), job_ends, lane.dues.tolist(), strict=True)
        return sum(weight * max(0, end - due) for weight, end, due in jobs)

    def decimals(self, instance: Instance) -> int:
        return instance.decimals + instance.weight_decimals

    def lacks(self, instance: Instance) -> str | None:
        return None if instance.has_dues else "due dates"


TARDINESS = Tardiness()
OBJECTIVES: dict[str, Objective] = {each.name: each for each in (MAKESPAN, TARDINESS)}
