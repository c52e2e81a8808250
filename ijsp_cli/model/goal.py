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
    is_for_a_plan: bool = False  # so one compilation should serve, unless another search gains much

    @property
    def objectives(self) -> list[Objective]:
        """The objective and its tie-breaks, in turn. The last is always the makespan."""
        chain = [self.objective]
        while chain[-1].tie_break:
            chain.append(chain[-1].tie_break)
        return chain

    @property
    def parts(self) -> int:
        """The sum of the ranking's two values, divided by this, is what it predicts. Times at the
        midpoints and at the modes come doubled, but a count of orders does not."""
        is_doubled = self.ranking.lanes != ("lo", "hi") or self.ranking.is_fuzzy
        return 4 if is_doubled and self.objective.is_a_time else 2

    def as_searched(self, instance: Instance) -> "Goal":
        """Without uncertain durations, all scenarios are the one at the midpoints."""
        if self.ranking.statistic and not instance.has_ranges:
            return self._replace(ranking=CRISP)
        return self

    def values(self, schedule: Schedule) -> tuple[int, ...]:
        """Each objective in the ranking's two lanes, in ticks."""
        return tuple(value for each in self.objectives for value in self._pair(schedule, each))

    def _pair(self, schedule: Schedule, objective: Objective) -> tuple[int, int]:
        lo, hi = (schedule.value(objective, lane) for lane in self.ranking.lanes)
        return (lo + hi, schedule.value(objective, "mode")) if self.ranking.is_fuzzy else (lo, hi)

    def key_of(self, values: Sequence[Value]) -> tuple[Value, ...]:
        pairs = zip(values[::2], values[1::2], strict=True)
        return tuple(part for pair in pairs for part in self.ranking.key(*pair))

    def key(self, schedule: Schedule) -> tuple[int, ...]:
        return self.key_of(self.values(schedule))

    def predicted(self, schedule: Schedule) -> Decimal:
        """The mean of the ranking's two lanes. `simulation.estimates` serves every ranking."""
        total = sum(self._pair(schedule, self.objective))
        return self.objective.in_units(schedule.instance, total, self.parts)
