"""Proofs of optimality with OR-Tools CP-SAT, from a memetic start."""

from dataclasses import replace

import numpy as np

from ijsp_cli.model.instance import Instance
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers import memetic
from ijsp_cli.solvers.base import Count, Outcome, Params, Point, Solver, Stop, Task
from ijsp_cli.solvers.budget import default_moves
from ijsp_cli.solvers.problem import GRAPH_TYPES
from ijsp_cli.solvers.watch import Watch

_START_SHARE, _MOST_START_SHARE = 0.03, 0.5  # of the time limit
_MAX_PAIRS = 30_000  # of operations on one machine; each is a Boolean and six constraints
_MAX_TOTAL = 2**53  # over all variables: CP-SAT adds up their ranges, and reports in floats


class CpsatParams(Params):
    start_iterations: Count | None = None  # tabu moves for the memetic start


def fits_the_model(instance: Instance) -> bool:
    loads = np.bincount(instance.machine)
    pairs = int((loads * (loads - 1) // 2).sum())
    return (
        pairs <= _MAX_PAIRS and 2 * int(instance.hi.sum()) * instance.operation_count < _MAX_TOTAL
    )


def search(task: Task, params: CpsatParams) -> Outcome:
    from ijsp_cli.solvers.prover import Prover

    limit, watch = task.stop.time_limit, Watch(task.stop.time_limit)
    if not fits_the_model(task.instance):
        alone = memetic.search(task, memetic.MemeticParams())
        return alone if alone.stop_reason == "optimal" else replace(alone, stop_reason="too_large")
    moves = params.start_iterations or default_moves(
        task.instance.operation_count, max(1, _START_SHARE * (limit or 0))
    )
    stop = task.stop.model_copy(update={"time_limit": limit and _MOST_START_SHARE * limit})
    start = memetic.search(task._replace(stop=stop), memetic.MemeticParams(iterations=moves))
    if start.stop_reason == "optimal":
        return start
    prover = Prover(task, Schedule(task.instance, start.sequence), start.bounds, watch)
    prover.run()
    best = float(prover.best.predicted(task.ranking))
    return Outcome(
        sequence=list(prover.best.sequence),
        objective=prover.best.objective(task.ranking),
        bounds=prover.bounds,
        generations=start.generations + 1,
        evaluations=start.evaluations,
        seconds=watch.seconds,
        stop_reason="optimal" if prover.proven else "time_limit",
        convergence=[*start.convergence, Point(start.generations + 1, watch.seconds, best, best)],
    )


CPSAT = Solver(
    label="cpsat",
    params=CpsatParams,
    default_stop=Stop(time_limit=60),
    search=search,
    time_types=GRAPH_TYPES,
    default_seeds=1,
    extra=("ortools", "exact"),
)
