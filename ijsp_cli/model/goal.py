"""An objective under a ranking: all that decides which of two schedules is better."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, Objective
from ijsp_cli.model.ranking import CRISP, MP, Ranking, Value
from ijsp_cli.model.scenarios import (
    Distribution,
    Purpose,
    distribution_for,
    executed_job_ends,
    generator,
)
from ijsp_cli.model.schedule import Schedule


class Goal(NamedTuple):
    objective: Objective = MAKESPAN
    ranking: Ranking = MP
    distribution: Distribution | None = None  # of the scenarios, if the ranking has any

    @property
    def objectives(self) -> list[Objective]:
        """In the order in which they count. The last is always the makespan."""
        return [self.objective, *filter(None, [self.objective.tie_break])]

    def as_searched(self, instance: Instance) -> "Goal":
        """Without uncertain durations, all scenarios are the one at the midpoints."""
        if self.ranking.statistic and not instance.has_ranges:
            return self._replace(ranking=CRISP)
        return self

    def values(self, schedule: Schedule) -> tuple[int, ...]:
        """Each objective in the ranking's two lanes, in ticks."""
        lanes = self.ranking.lanes
        return tuple(schedule.value(each, lane) for each in self.objectives for lane in lanes)

    def key_of(self, values: Sequence[Value]) -> tuple[Value, ...]:
        pairs = zip(values[::2], values[1::2], strict=True)
        return tuple(part for pair in pairs for part in self.ranking.key(*pair))

    def key(self, schedule: Schedule) -> tuple[int, ...]:
        return self.key_of(self.values(schedule))

    def estimate(self, schedule: Schedule, purpose: Purpose, seed: int = 0) -> Decimal:
        """The ranking's statistic of the objective, over scenarios drawn for this purpose."""
        instance, statistic = schedule.instance, self.ranking.statistic
        assert statistic
        if (exact := self.as_searched(instance)) != self:
            return exact.predicted(schedule)
        distribution = distribution_for(instance, self.distribution)
        chunks = executed_job_ends(schedule, generator(purpose, seed), distribution)
        ticks = statistic.of(np.concatenate([self.objective.executed(instance, c) for c in chunks]))
        return self.objective.in_units(instance, round(1000 * ticks), parts=1000)

    def predicted(self, schedule: Schedule, seed: int = 0) -> Decimal:
        instance = schedule.instance
        if self.ranking.statistic:
            return self.estimate(schedule, Purpose.PREDICTION, seed)
        parts = 2 * instance.lane(self.ranking.lanes[0]).parts
        return self.objective.in_units(instance, sum(self.values(schedule)[:2]), parts)
