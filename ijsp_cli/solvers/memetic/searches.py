"""The improver of each local search. This module loads numba, so `evolution.py` imports it late."""

from ijsp_cli.formats.notes import log
from ijsp_cli.solvers.choice import LocalSearch, local_search_for
from ijsp_cli.solvers.memetic.annealing.real_shop import RealShopImprover
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Improver
from ijsp_cli.solvers.memetic.tabu.executed import ExecutedImprover
from ijsp_cli.solvers.memetic.tabu.fuzzy import FuzzyImprover
from ijsp_cli.solvers.memetic.tabu.makespan import MakespanImprover
from ijsp_cli.solvers.memetic.tabu.packing import PackingImprover
from ijsp_cli.solvers.memetic.tabu.pairs import PairImprover
from ijsp_cli.solvers.memetic.tabu.tardiness import TardinessImprover
from ijsp_cli.solvers.memetic.tabu.windows import WindowImprover
from ijsp_cli.solvers.problem import Problem

_TABU_SEARCHES: dict[LocalSearch, type[PairImprover]] = {
    LocalSearch.CLASSICAL_TABU: PackingImprover,
    LocalSearch.TABU_IN_WINDOWS: WindowImprover,
    LocalSearch.FLEXIBLE_TABU: MakespanImprover,
    LocalSearch.TARDINESS_TABU: TardinessImprover,
}


def improver_for(problem: Problem, budget: Budget, seed: int) -> Improver:
    search = local_search_for(problem.instance, problem.goal)
    log.debug("%s: the local search is %s", problem.instance.name, search.value)
    if search.anneals:
        return RealShopImprover(problem, budget, seed)
    kind = _TABU_SEARCHES[search]
    if problem.goal.ranking.is_fuzzy:
        return FuzzyImprover(problem, budget, seed, kind)
    if problem.goal.ranking.statistic:
        return ExecutedImprover(problem, budget, seed, kind)
    return kind(problem, budget, seed)
