"""Proofs of optimality with OR-Tools CP-SAT, from a memetic start."""

from dataclasses import replace

import numpy as np

from ijsp_cli.model.instance import Instance
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.base import Bounds, Count, Outcome, Params, Point, Solver, Stop, Task
from ijsp_cli.solvers.memetic import evolution
from ijsp_cli.solvers.memetic.budget import default_moves
from ijsp_cli.solvers.problem import GRAPH_TYPES, Problem
from ijsp_cli.solvers.watch import Watch

_START_SHARE, _MOST_START_SHARE = 0.03, 0.5  # of the time limit
_MAX_PAIRS = 30_000  # of operations on one machine; each is a Boolean and six constraints
_DEFAULT_SECONDS = 60
# Past 2³¹, OR-Tools 9.15's probing can call a feasible model infeasible. Sums need room too.
TRUSTED_TICKS = 2**29


class CpsatParams(Params):
    start_iterations: Count | None = None  # tabu moves for the memetic start


def fits_the_model(instance: Instance) -> bool:
    loads = np.bincount(instance.machine)
    return int((loads * (loads - 1) // 2).sum()) <= _MAX_PAIRS


def coarsened(instance: Instance) -> tuple[Instance, int, bool]:
    """The instance in a unit that CP-SAT can be trusted with, that unit, and whether it is exact.

    Durations are rounded down, so a bound on the result is a bound on the instance.
    """
    exact = max(int(np.gcd.reduce([instance.lo, instance.hi], axis=None)), 1)
    unit = max(exact, -(-2 * int(instance.hi.sum()) // TRUSTED_TICKS))
    return replace(instance, lo=instance.lo // unit, hi=instance.hi // unit), unit, unit == exact


def search(task: Task, params: CpsatParams) -> Outcome:
    from ijsp_cli.solvers.exact.prover import Prover

    # Generations and stalls bind only the start, and a proof may take for ever.
    limit = task.stop.time_limit or _DEFAULT_SECONDS
    watch = Watch(limit)
    if not fits_the_model(task.instance):
        stop = task.stop.model_copy(update={"time_limit": limit})
        alone = evolution.search(task._replace(stop=stop), evolution.MemeticParams())
        return alone if alone.stop_reason == "optimal" else replace(alone, stop_reason="too_large")
    moves = params.start_iterations or default_moves(
        task.instance.operation_count, max(1, _START_SHARE * (task.stop.time_limit or 0))
    )
    stop = task.stop.model_copy(update={"time_limit": _MOST_START_SHARE * limit})
    start = evolution.search(task._replace(stop=stop), evolution.MemeticParams(iterations=moves))
    if start.stop_reason == "optimal":
        return start
    coarse, unit, is_exact = coarsened(task.instance)
    floor = Problem(coarse, task.goal, GRAPH_TYPES).bounds
    first = Schedule(coarse, start.sequence)
    prover = Prover(task._replace(instance=coarse), first, floor, watch, limit)
    prover.run()
    found = (Schedule(task.instance, each.sequence) for each in (prover.best, first))
    schedule = min(found, key=task.goal.key)
    best = float(task.goal.predicted(schedule))
    reason = "optimal" if prover.proven else "time_limit"
    return Outcome(
        sequence=list(schedule.sequence),
        objective=task.goal.values(schedule),
        bounds=Bounds(
            *(max(a, unit * b) for a, b in zip(start.bounds, prover.bounds, strict=True))
        ),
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
    time_types=GRAPH_TYPES,
    default_seeds=1,
    extra=("ortools", "exact"),
)
