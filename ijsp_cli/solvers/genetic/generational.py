"""The Python side of a compiled population search: short slices, with the clock between them.

The GA and PNS share it. It allocates their state, records their convergence and returns the best
chromosome as a schedule.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.base import Outcome, Point, Task
from ijsp_cli.solvers.problem import Problem
from ijsp_cli.solvers.watch import Watch

_SLICE_WORK = 400_000  # operations decoded between two looks at the clock: a few milliseconds
_NEVER = 2**62

Advance = Callable[[int], None]


def run_generations(
    task: Task, size: int, inserts: bool, decodes_per_step: int, prepare: Callable[..., Advance]
) -> Outcome:
    """`prepare(shop, decoder, population, rng)` gives the function that makes so many steps."""
    from ijsp_cli.kernels.genetic.decoding import new_decoder, to_sequence
    from ijsp_cli.kernels.genetic.modes import new_modes
    from ijsp_cli.kernels.genetic.population import new_population
    from ijsp_cli.kernels.rng import new_rng
    from ijsp_cli.kernels.shop import values_in

    stop, watch = task.stop, Watch(task.stop.time_limit)
    problem = Problem(task.instance, task.goal, is_memetic=False)
    shop, bounds = problem.shop, problem.bounds
    decoder = new_decoder(shop, inserts)
    last = _NEVER if stop.generations is None else stop.generations
    shown = values_in(shop) - 2 * len(task.goal.objectives)
    modes = None
    if task.goal.ranking.is_fuzzy:
        lane, ops = task.instance.lane("mode"), task.instance.operation
        modes = new_modes(shop, lane.durations, lane.releases[ops], lane.dues, problem.weights)
    population = new_population(shop, size, last, stop.stall or _NEVER, shown, modes)
    advance = prepare(shop, decoder, population, new_rng(task.seed))
    decode_work = len(shop.machine) * (1 + int(shop.load.max()) // 64) + 20
    steps = max(1, _SLICE_WORK // (decode_work * decodes_per_step))

    counters, reason = population.counters[0], None
    while reason is None:
        before = watch.seconds
        advance(steps)
        if counters["logged"]:
            _empty_log(population, problem, watch, before)
            reason = stop.reason(counters["generation"] - 1, counters["improved_in"])
        if reason is None and watch.expired:
            reason = "time_limit"

    to_sequence(shop, decoder, population.best_genes)
    if reason == "time_limit":
        _record_unfinished(population, problem, watch)
    order = np.array(Schedule(task.instance, population.best_genes.tolist()).operations)
    return Outcome(
        schedule=Schedule.of(task.instance, order, np.sort(decoder.option)),
        values=problem.ticks(population.best_values),
        bounds=bounds,
        generations=watch.points[-1].generation,
        evaluations=int(counters["evaluations"]),
        seconds=watch.seconds,
        stop_reason=reason,
        convergence=watch.points,
    )


def _empty_log(population: Any, problem: Problem, watch: Watch, slice_began: float) -> None:
    counters = population.counters[0]
    count, elapsed = int(counters["logged"]), watch.seconds - slice_began
    first = int(counters["generation"]) - count
    for row, (best, mean) in enumerate(population.log[:count].tolist()):
        seconds = slice_began + elapsed * (row + 1) / count
        watch.record(Point(first + row, seconds, problem.midpoint(best), problem.midpoint(mean)))
    counters["logged"] = 0


def _record_unfinished(population: Any, problem: Problem, watch: Watch) -> None:
    """The generation that the clock cut short may hold the best schedule."""
    generation, filled = (int(population.counters[0][name]) for name in ("generation", "filled"))
    shown = slice(population.shown, population.shown + 2)
    if filled:
        mean = population.values[generation % 2, :filled, shown].sum(axis=1).mean()
        best = population.best_values[shown].sum()
        watch.record(Point(generation, watch.seconds, *map(problem.midpoint, (best, mean))))
