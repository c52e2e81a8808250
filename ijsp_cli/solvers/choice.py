"""Which local search the memetic solver takes for a shop and a goal. Every switch is here.

The tabu search weighs many more moves a second than the annealing. But it knows no real shop and no
correlated durations, and each kind of it takes its own compilation. docs/benchmarks.md gives what
each kind gains over the annealing.
"""

from enum import Enum

from ijsp_cli.model.distributions import is_correlated
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN

# All count operations.
_MOST_IN_A_SMALL_PLAN = 250  # up to there, annealing is as good as the tabu search
_MOST_IN_A_PLANS_SCENARIOS = 750  # with due dates; beyond it, annealing is better
_MOST_ANNEALED_AS_A_WHOLE = 1000  # with due dates; for the makespan, windows gain nothing
_MOST_FOR_TABU_WITH_DUE_DATES = 4000
MOST_WITHOUT_TABU_WINDOWS = 5000


class LocalSearch(Enum):
    """Under a fuzzy ranking or one by scenarios, it is the search at the mean durations."""

    ANNEALING = "annealing"
    ANNEALING_IN_WINDOWS = "annealing, window by window"
    CLASSICAL_TABU = "tabu search for the classical makespan"
    TABU_IN_WINDOWS = "tabu search for the makespan, window by window"
    FLEXIBLE_TABU = "tabu search for the makespan with releases or choices"
    TARDINESS_TABU = "tabu search for tardiness"

    @property
    def anneals(self) -> bool:
        return self in (LocalSearch.ANNEALING, LocalSearch.ANNEALING_IN_WINDOWS)


def local_search_for(instance: Instance, goal: Goal) -> LocalSearch:
    size = instance.operation_count
    is_for_due_dates = goal.objective is not MAKESPAN
    if _needs_annealing(instance, goal):
        is_rolled = is_for_due_dates and size > _MOST_ANNEALED_AS_A_WHOLE
        return LocalSearch.ANNEALING_IN_WINDOWS if is_rolled else LocalSearch.ANNEALING
    if is_for_due_dates:
        return LocalSearch.TARDINESS_TABU
    if is_flexible(instance, goal):
        return LocalSearch.FLEXIBLE_TABU
    has_two_lanes = not (goal.ranking.statistic or goal.ranking.is_fuzzy)
    if has_two_lanes and size > MOST_WITHOUT_TABU_WINDOWS:
        return LocalSearch.TABU_IN_WINDOWS
    return LocalSearch.CLASSICAL_TABU


def _needs_annealing(instance: Instance, goal: Goal) -> bool:
    size = instance.operation_count
    ranking = goal.as_searched(instance).ranking
    is_for_due_dates = goal.objective is not MAKESPAN
    if instance.constraints or not goal.objective.is_a_time:
        return True
    if goal.is_for_a_plan and (ranking.is_fuzzy or size <= _MOST_IN_A_SMALL_PLAN):
        return True
    if goal.is_for_a_plan and ranking.statistic:
        is_too_large = is_for_due_dates and size > _MOST_IN_A_PLANS_SCENARIOS
        return is_too_large or is_correlated(instance, goal.correlation)
    return is_for_due_dates and size > _MOST_FOR_TABU_WITH_DUE_DATES


def is_flexible(instance: Instance, goal: Goal) -> bool:
    """Whether it needs more than the classical shop's kernels."""
    waits = instance.release is not None or instance.started is not None
    return waits or instance.has_choices or goal.objective is not MAKESPAN
