"""An objective under a ranking: all that decides which of two schedules is better."""

from decimal import Decimal
from typing import NamedTuple

from ijsp_cli.model.objective import MAKESPAN, Objective
from ijsp_cli.model.ranking import MP, Ranking
from ijsp_cli.model.schedule import Schedule


class Goal(NamedTuple):
    objective: Objective = MAKESPAN
    ranking: Ranking = MP

    def values(self, schedule: Schedule) -> tuple[int, int]:
        """The objective in the ranking's two lanes, in ticks."""
        lo, hi = (schedule.value(self.objective, lane) for lane in self.ranking.lanes)
        return lo, hi

    def key(self, schedule: Schedule) -> tuple[int, ...]:
        return self.ranking.key(*self.values(schedule))

    def predicted(self, schedule: Schedule) -> Decimal:
        instance = schedule.instance
        parts = 2 * instance.lane(self.ranking.lanes[0]).parts
        return self.objective.in_units(instance, sum(self.values(schedule)), parts)
