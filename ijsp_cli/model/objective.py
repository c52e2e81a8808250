"""What is minimised. An objective turns the jobs' ends in one lane into a number."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ijsp_cli.model.instance import Instance
from ijsp_cli.model.interval import EXACT, plain
from ijsp_cli.model.parts import Floats
from ijsp_cli.model.shop_data import Lane


def lateness(instance: Instance, job_ends: Floats) -> Floats:
    """How late each job (a row) is in each scenario (a column), and 0 where it is on time."""
    late = job_ends - instance.dues[:, None]
    return np.where(instance.has_due[:, None] & (late > instance.rounding_error), late, 0)


class Objective:
    name: str
    title: str  # as in "the mean tardiness"
    better: str  # as in "12% less lateness"
    tie_break: "Objective | None" = None
    is_a_time = True

    @property
    def column(self) -> str:
        return self.name.replace("-", "_")

    def value(self, instance: Instance, lane: Lane, job_ends: Sequence[int]) -> int:
        """In ticks. It never falls when a job ends later."""
        raise NotImplementedError

    def executed(self, instance: Instance, job_ends: Floats) -> Floats:
        """The same for many scenarios: `job_ends` has a row a job and a column a scenario."""
        return self.of_jobs(instance, job_ends).sum(axis=0)

    def of_jobs(self, instance: Instance, job_ends: Floats) -> Floats:
        """Where the objective is a sum over the jobs, each one's part in each scenario."""
        raise NotImplementedError

    def decimals(self, instance: Instance) -> int:
        return instance.decimals

    def is_convex_in(self, instance: Instance) -> bool:
        """Whether it is convex in the durations. Bounds at midpoints and at means rest on that."""
        return self.is_a_time and not instance.has_closed_hours

    def lacks(self, instance: Instance) -> str | None:
        """What the instance would need for this objective."""
        return None

    def in_units(self, instance: Instance, value: int, parts: int = 1) -> Decimal:
        return plain(EXACT.divide(Decimal(int(value)), parts * 10 ** self.decimals(instance)))

    def worst(self, instance: Instance) -> int:
        ends = [instance.horizon] * len(instance.job_names)
        return max(instance.horizon, self.value(instance, instance.lane("hi"), ends))


class Makespan(Objective):
    name, title, better = "makespan", "makespan", "less time to the end"

    def value(self, instance: Instance, lane: Lane, job_ends: Sequence[int]) -> int:
        return max(job_ends)

    def executed(self, instance: Instance, job_ends: Floats) -> Floats:
        return job_ends.max(axis=0)


MAKESPAN = Makespan()


class Tardiness(Objective):
    """The weighted sum of how late the jobs end."""

    name, title, better = "tardiness", "tardiness", "less lateness"
    tie_break: Objective = MAKESPAN

    def value(self, instance: Instance, lane: Lane, job_ends: Sequence[int]) -> int:
        jobs = zip(instance.due_weights.tolist(), job_ends, lane.dues.tolist(), strict=True)
        return sum(weight * max(0, end - due) for weight, end, due in jobs)

    def of_jobs(self, instance: Instance, job_ends: Floats) -> Floats:
        return instance.due_weights[:, None] * lateness(instance, job_ends)

    def decimals(self, instance: Instance) -> int:
        return instance.decimals + instance.weight_decimals

    def lacks(self, instance: Instance) -> str | None:
        return None if instance.has_dues else "due dates"


TARDINESS = Tardiness()


class LateOrders(Tardiness):
    """The weighted number of jobs that end late."""

    name, title, better = "late-orders", "weight of late orders", "fewer late orders"
    tie_break, is_a_time = TARDINESS, False

    def value(self, instance: Instance, lane: Lane, job_ends: Sequence[int]) -> int:
        jobs = zip(instance.due_weights.tolist(), job_ends, lane.dues.tolist(), strict=True)
        return sum(weight for weight, end, due in jobs if end > due)

    def of_jobs(self, instance: Instance, job_ends: Floats) -> Floats:
        return instance.due_weights[:, None] * (lateness(instance, job_ends) > 0).astype(float)

    def decimals(self, instance: Instance) -> int:
        return instance.weight_decimals


LATE_ORDERS = LateOrders()
OBJECTIVES: dict[str, Objective] = {each.name: each for each in (MAKESPAN, TARDINESS, LATE_ORDERS)}
