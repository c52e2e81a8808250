"""How many moves a second each search makes on a nominal core, and which ones use windows.

A pace never depends on the machine at hand, so a run with an iteration limit repeats anywhere.
"""

from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.solvers.problem import (
    is_annealed,
    is_flexible,
    is_rolled,
)

WINDOW = 1000  # operations in the smallest
MOST_WITHOUT_WINDOWS = 5000
ROLLING_WINDOW = 400


def has_windows(goal: Goal, instance: Instance) -> bool:
    is_large = instance.operation_count > MOST_WITHOUT_WINDOWS
    is_classical = not is_flexible(instance, goal) and not is_annealed(instance, goal)
    return is_large and is_classical and not (goal.ranking.statistic or goal.ranking.is_fuzzy)


def classical_pace(operations: float) -> float:
    return 4e8 / (operations + 200)


def pace_of(goal: Goal, instance: Instance) -> float:
    size = instance.operation_count
    if is_annealed(instance, goal):
        size = ROLLING_WINDOW if is_rolled(instance, goal) else size
        return (2e8 if instance.has_closed_hours else 4e8) / (size + 60)
    if goal.objective is not MAKESPAN:
        return 8e7 / (size + 120) / (1 if instance.is_crisp else 1.6)
    others_on_a_path = (len(instance.machine) - size) / len(instance.machine_names)
    return classical_pace(WINDOW if has_windows(goal, instance) else size + 26 * others_on_a_path)
