"""How many moves a second each search makes on a nominal core.

A pace never depends on the machine at hand, so a run with an iteration limit repeats anywhere.
"""

from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.solvers.choice import LocalSearch, local_search_for

WINDOW = 1000  # operations in the tabu search's smallest
ROLLING_WINDOW = 400  # in the annealing's


def classical_pace(operations: float) -> float:
    return 4e8 / (operations + 200)


def pace_of(goal: Goal, instance: Instance) -> float:
    search = local_search_for(instance, goal)
    size = instance.operation_count
    if search.anneals:
        size = ROLLING_WINDOW if search is LocalSearch.ANNEALING_IN_WINDOWS else size
        return (2e8 if instance.has_closed_hours else 4e8) / (size + 60)
    if search is LocalSearch.TARDINESS_TABU:
        return 8e7 / (size + 120) / (1 if instance.is_crisp else 1.6)
    if search is LocalSearch.TABU_IN_WINDOWS:
        return classical_pace(WINDOW)
    others_on_a_path = (len(instance.machine) - size) / len(instance.machine_names)
    return classical_pace(size + 26 * others_on_a_path)
