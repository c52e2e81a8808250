"""Which improver serves a goal. This module loads numba, so `evolution.py` imports it late."""

from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.solvers.memetic.annealing.real_shop import RealShopImprover
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.memetic.improver import Improver
from ijsp_cli.solvers.memetic.pace import has_windows
from ijsp_cli.solvers.memetic.tabu.executed import ExecutedImprover
from ijsp_cli.solvers.memetic.tabu.fuzzy import FuzzyImprover
from ijsp_cli.solvers.memetic.tabu.makespan import MakespanImprover
from ijsp_cli.solvers.memetic.tabu.packing import PackingImprover
from ijsp_cli.solvers.memetic.tabu.pairs import PairImprover
from ijsp_cli.solvers.memetic.tabu.tardiness import TardinessImprover
from ijsp_cli.solvers.memetic.tabu.windows import WindowImprover
from ijsp_cli.solvers.problem import Problem


def improver_for(problem: Problem, budget: Budget, seed: int) -> Improver:
    if problem.is_real:
        return RealShopImprover(problem, budget, seed)
    kind: type[PairImprover] = PackingImprover
    if problem.goal.objective is not MAKESPAN:
        kind = TardinessImprover
    elif problem.is_flexible:
        kind = MakespanImprover
    elif has_windows(problem.goal, problem.instance):
        kind = WindowImprover
    if problem.goal.ranking.is_fuzzy:
        return FuzzyImprover(problem, budget, seed, kind)
    if problem.goal.ranking.statistic:
        return ExecutedImprover(problem, budget, seed, kind)
    return kind(problem, budget, seed)
