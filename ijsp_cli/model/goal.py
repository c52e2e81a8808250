"""An objective under a ranking: all that decides which of two schedules is better."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from ijsp_cli.model.distributions import Distribution
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, Objective
from ijsp_cli.model.ranking import CRISP, MP, Ranking, Value
from ijsp_cli.model.schedule import Schedule


class Goal(NamedTuple):
    objective: Objective = MAKESPAN
    ranking: Ranking = MP
    distribution: Distribution | None = None  # of the scenarios, if the ranking has any
    correlation: float = 0  # in them, between the steps of one job

    @property
    def objectives(self) -> list[Objective]:
        """The objective and its tie-breaks, in turn. The last is always the makespan."""
        chain = [self.objective]
        while chain[-1].tie_break:
            chain.append(chain[-1].tie_break)
        return chain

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

    def predicted(self, schedule: Schedule) -> Decimal:
        """The mean of the ranking's two lanes. `simulation.estimates` serves every ranking."""
        instance = schedule.instance
        parts = 2 * instance.lane(self.ranking.lanes[0]).parts
        return self.objective.in_units(instance, sum(self.values(schedule)[:2]), parts)
