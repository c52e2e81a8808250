"""Which local search serves a goal. Their modules load numba, so they are imported late."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, TARDINESS
from ijsp_cli.solvers.problem import DECODER_TYPES, GRAPH_TYPES, is_wide

if TYPE_CHECKING:
    from ijsp_cli.solvers.memetic.improver import Improver

WINDOW = 1000  # operations in the smallest
MOST_WITHOUT_WINDOWS = 5000
TIME_TYPES = {MAKESPAN: GRAPH_TYPES, TARDINESS: DECODER_TYPES}


class Search(NamedTuple):
    improver: Callable[[], type["Improver"]]
    pace: float  # moves a second, on a nominal core
    time_types: tuple[str, ...]


def classical_pace(operations: float) -> float:
    return 4e8 / (operations + 200)


def has_windows(goal: Goal, instance: Instance) -> bool:
    is_large = instance.operation_count > MOST_WITHOUT_WINDOWS
    return is_large and not is_wide(instance, goal) and not goal.ranking.statistic


def search_for(goal: Goal, instance: Instance, in_windows: bool = True) -> Search:
    size, types = instance.operation_count, TIME_TYPES[goal.objective]
    if goal.objective is TARDINESS:
        search = Search(_tardiness, 8e7 / (size + 120) / (1 if instance.is_crisp else 1.6), types)
    elif is_wide(instance, goal):
        others_on_a_path = (len(instance.machine) - size) / len(instance.machine_names)
        search = Search(_makespan, classical_pace(size + 26 * others_on_a_path), types)
    elif in_windows and has_windows(goal, instance):
        search = Search(_windows, classical_pace(WINDOW), types)
    else:
        search = Search(_packing, classical_pace(size), types)
    return search._replace(improver=_executed) if goal.ranking.statistic else search


def _makespan() -> type["Improver"]:
    from ijsp_cli.solvers.memetic.makespan import MakespanImprover

    return MakespanImprover


def _packing() -> type["Improver"]:
    from ijsp_cli.solvers.memetic.packing import PackingImprover

    return PackingImprover


def _windows() -> type["Improver"]:
    from ijsp_cli.solvers.memetic.windows import WindowImprover

    return WindowImprover


def _tardiness() -> type["Improver"]:
    from ijsp_cli.solvers.memetic.tardiness import TardinessImprover

    return TardinessImprover


def _executed() -> type["Improver"]:
    from ijsp_cli.solvers.memetic.executed import ExecutedImprover

    return ExecutedImprover
