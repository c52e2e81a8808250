"""Which local search serves a goal. Their modules load numba, so they are imported late."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, TARDINESS
from ijsp_cli.solvers.problem import DECODER_TYPES, GRAPH_TYPES

if TYPE_CHECKING:
    from ijsp_cli.solvers.memetic.improver import Improver


class Search(NamedTuple):
    improver: Callable[[], type["Improver"]]
    time_types: tuple[str, ...]
    pace: Callable[[Instance], float]  # moves a second, on a nominal core


def _makespan() -> type["Improver"]:
    from ijsp_cli.solvers.memetic.makespan import MakespanImprover

    return MakespanImprover


def _tardiness() -> type["Improver"]:
    from ijsp_cli.solvers.memetic.tardiness import TardinessImprover

    return TardinessImprover


def _makespan_pace(instance: Instance) -> float:
    other_options = len(instance.machine) - instance.operation_count
    on_a_path = other_options / len(instance.machine_names)
    return 4e8 / (instance.operation_count + 200 + 26 * on_a_path)


def _tardiness_pace(instance: Instance) -> float:
    return 8e7 / (instance.operation_count + 120) / (1 if instance.is_crisp else 1.6)


_SEARCHES = {
    MAKESPAN: Search(_makespan, GRAPH_TYPES, _makespan_pace),
    TARDINESS: Search(_tardiness, DECODER_TYPES, _tardiness_pace),
}


def _executed() -> type["Improver"]:
    from ijsp_cli.solvers.memetic.executed import ExecutedImprover

    return ExecutedImprover


def search_for(goal: Goal) -> Search:
    search = _SEARCHES[goal.objective]
    return search._replace(improver=_executed) if goal.ranking.statistic else search
