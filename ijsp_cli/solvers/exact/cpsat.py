"""Proofs of optimality with OR-Tools CP-SAT, from a memetic start.

A short memetic run gives a schedule, and `prover.py` then tries to beat it or to prove that nothing
does. An instance that is too large for the model gets the memetic search alone.
"""

from dataclasses import replace

import numpy as np

from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, Objective
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.base import Bounds, Count, Outcome, Params, Point, Solver, Stop, Task
from ijsp_cli.solvers.memetic import evolution
from ijsp_cli.solvers.memetic.budget import default_moves
from ijsp_cli.solvers.memetic.pace import pace_of
from ijsp_cli.solvers.watch import Watch

_START_SHARE, _MOST_START_SHARE = 0.03, 0.5  # of the time limit
_MAX_PAIRS = 30_000  # of operations on one machine; each is a Boolean and six constraints
_MAX_WEIGHTS = 2**20
_DEFAULT_SECONDS = 60
# Past 2³¹, OR-Tools 9.15's probing can call a feasible model infeasible. Sums need room too.
TRUSTED_TICKS = 2**29


class CpsatParams(Params):
    start_iterations: Count | None = None  # tabu moves for the memetic start


def fits_the_model(instance: Instance) -> bool:
    loads = np.bincount(instance.machine)
    pairs = int((loads * (loads - 1) // 2).sum())
    return pairs <= _MAX_PAIRS and int(instance.due_weights.sum()) <= _MAX_WEIGHTS


def coarsened(instance: Instance, objective: Objective) -> tuple[Instance, int, bool]:
    """The instance in a unit that CP-SAT can be trusted with, that unit, and whether it is exact.

    All is rounded in the schedule's favour, so a bound on the result is a bound on the instance.
    """
    times = replace(instance, mode=None).times()
    exact = max(int(np.gcd.reduce(np.concatenate(list(times.values())))), 1)
    unit = max(exact, -(-2 * objective.worst(instance) // TRUSTED_TICKS))
    coarse = {
        name: -(-ticks // unit) if name.startswith("due") else ticks // unit
        for name, ticks in times.items()
    }
    return replace(instance, mode=None).with_times(coarse, instance.decimals), unit, unit == exact


def search(task: Task, params: CpsatParams) -> Outcome:
    from ijsp_cli.solvers.exact.prover import Prover

    # Generations and stalls bind only the start, and a proof may take for ever.
    limit = task.stop.time_limit or _DEFAULT_SECONDS
    watch = Watch(limit)
    seen = task.instance
    if task.goal.objective is MAKESPAN:
        seen = replace(seen, due_dates=None)
    if not fits_the_model(seen):
        stop = task.stop.model_copy(update={"time_limit": limit})
        alone = evolution.search(task._replace(stop=stop), evolution.MemeticParams())
        return alone if alone.stop_reason == "optimal" else replace(alone, stop_reason="too_large")
    pace = pace_of(task.goal, task.instance)
    moves = params.start_iterations or default_moves(
        task.instance.operation_count, pace, max(1, _START_SHARE * (task.stop.time_limit or 0))
    )
    stop = task.stop.model_copy(update={"time_limit": _MOST_START_SHARE * limit})
    start = evolution.search(task._replace(stop=stop), evolution.MemeticParams(iterations=moves))
    if start.stop_reason == "optimal":
        return start
    coarse, unit, is_exact = coarsened(seen, task.goal.objective)
    first = replace(start.schedule, instance=coarse)

    def predicted(schedule: Schedule) -> float:
        return float(task.goal.predicted(replace(schedule, instance=task.instance)))

    prover = Prover(task._replace(instance=coarse), first, watch, limit, predicted)
    prover.run()
    schedule = min(replace(prover.best, instance=task.instance), start.schedule, key=task.goal.key)
    best = predicted(schedule)
    reason = "optimal" if prover.proven else "time_limit"
    bounds = (
        Bounds(*(max(a, unit * b) for a, b in zip(own, prover.bounds(objective), strict=True)))
        for own, objective in zip(start.bounds, task.goal.objectives, strict=True)
    )
    return Outcome(
        schedule=schedule,
        values=task.goal.values(schedule),
        bounds=tuple(bounds),
        generations=start.generations + 1,
        evaluations=start.evaluations,
        seconds=watch.seconds,
        stop_reason=reason if is_exact else "too_large",
        convergence=[*start.convergence, Point(start.generations + 1, watch.seconds, best, best)],
    )


CPSAT = Solver(
    label="cpsat",
    params=CpsatParams,
    default_stop=Stop(time_limit=_DEFAULT_SECONDS),
    search=search,
    default_seeds=1,
    runs_memetic=True,
    extra=("ortools", "exact"),
)
