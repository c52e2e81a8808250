"""Compiling a solver before its clock starts, in one process while the others wait.

A solver is compiled by running it on a tiny sample instance of the same kind as the real one.
"""

import logging
import platform
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from filelock import FileLock

from ijsp_cli.formats.escaping import file_name
from ijsp_cli.formats.writing import has_locks
from ijsp_cli.kernels.cache import cache_folder
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, OBJECTIVES, TARDINESS
from ijsp_cli.model.ranking import RANKINGS
from ijsp_cli.simulation.estimates import estimate
from ijsp_cli.solvers.base import Stop, Task
from ijsp_cli.solvers.memetic.evolution import MEMETIC, MemeticParams
from ijsp_cli.solvers.memetic.pace import MOST_WITHOUT_WINDOWS, has_windows
from ijsp_cli.solvers.memetic.sampling import at_mean_durations, scenario_type
from ijsp_cli.solvers.problem import MOST_WITHOUT_ROLLING, Problem, is_annealed, is_rolled
from ijsp_cli.solvers.registry import SOLVERS
from ijsp_cli.solvers.rule import RULE

log = logging.getLogger("ijsp")


class Build(NamedTuple):
    """One set of kernels."""

    algorithm: str
    time_type: str
    is_flexible: bool
    objective: str
    scenario_type: str  # of its scenarios, if it has any
    has_windows: bool
    is_real: bool = False

    def __str__(self) -> str:
        if self.algorithm == RULE.label:
            return "the dispatch rules"
        if self.is_real:
            return f"{self.algorithm} (real and large shops)"
        parts = [f"{self.time_type} times"]
        if self.is_flexible:
            dues = "" if self.objective == MAKESPAN.name else "due dates, "
            parts.append(f"{dues}releases and choices")
        if self.scenario_type:
            parts.append("scenarios")
        if self.has_windows:
            parts.append("a large shop")
        return f"{self.algorithm} ({', '.join(parts)})"


_SCALES = (1, 10**4 + 1, 10**9 + 1)  # one for each integer type
_MOST_MOVES = 10_000  # the clock cannot limit a warm-up, since it runs while that compiles
_announced: set[Build] = set()


def build_for(algorithm: str, instance: Instance, goal: Goal) -> Build:
    solver, goal, lanes = SOLVERS[algorithm], goal.as_searched(instance), ""
    if solver is RULE or (solver is MEMETIC and is_annealed(instance, goal)):
        windows = solver is MEMETIC and is_rolled(instance, goal)
        return Build(algorithm, "float64", True, TARDINESS.name, "", windows, is_real=True)
    windows = solver.kernels_by_objective and has_windows(goal, instance)
    if goal.ranking.statistic:
        lanes, instance = scenario_type(instance, goal), at_mean_durations(instance, goal)
        goal = Goal(goal.objective)
    problem = Problem(instance, goal, solver.time_types(goal))
    serves_all = problem.is_flexible and not solver.kernels_by_objective
    objective = TARDINESS if serves_all else goal.objective
    return Build(algorithm, problem.time_type, problem.is_flexible, objective.name, lanes, windows)


def announce(builds: Iterable[Build]) -> None:
    for build in sorted(set(builds) - _announced):
        _announced.add(build)
        if (marker := _marker(build)) is None:
            log.warning("Compiling %s. No cache folder is writable: set XDG_CACHE_HOME", build[0])
        elif not marker.exists():
            longest = "a minute" if build.scenario_type else "30 s"
            log.warning("Compiling %s, once: this takes up to %s", build, longest)


def announce_as_one(builds: list[Build], what: str) -> None:
    markers = [_marker(build) for build in set(builds) - _announced]
    if None in markers:
        announce(builds[-1:])
    elif not all(marker and marker.exists() for marker in markers):
        log.warning("Compiling %s, once: this takes up to a minute", what)
    _announced.update(builds)


@cache
def ensure_compiled(build: Build) -> None:
    if build.is_real and build.has_windows:
        # The large sample's moves are spent before it anneals, so a small one does that.
        ensure_compiled(build._replace(has_windows=False))
    marker, solver = _marker(build), SOLVERS[build[0]]
    with ExitStack() as stack:
        if marker and not marker.exists():
            with suppress(OSError):
                if has_locks(marker.parent):
                    stack.enter_context(FileLock(marker.with_name("compiling.lock")))
        goal = Goal(
            OBJECTIVES[build.objective],
            RANKINGS["mean" if build.scenario_type or build.is_real else "mp"],
        )
        samples = (_sample(build, scale) for scale in _SCALES)
        sample = next(each for each in samples if build_for(build.algorithm, each, goal) == build)
        params = solver.params()
        if solver is MEMETIC:
            params = MemeticParams(iterations=1000 if build.has_windows else _MOST_MOVES)
        outcome = solver.search(Task(sample, goal, Stop(generations=1), 0), params)
        estimate(goal, outcome.schedule)
        if marker:
            with suppress(OSError):
                marker.touch()


def _marker(build: Build) -> Path | None:
    folder = cache_folder()
    # Cluster nodes may share a home folder without sharing a kind of processor.
    return folder and folder / file_name(*map(str, build), platform.node())


def _sample(build: Build, scale: int) -> Instance:
    """A tiny instance whose optimum lies above its bounds, so a search reaches every kernel."""
    long_job = 1100 if build.scenario_type == "int32" else 0  # too long for int16
    most = MOST_WITHOUT_ROLLING if build.is_real else MOST_WITHOUT_WINDOWS
    copies = (most // 9 + 1) if build.has_windows else 1
    lo = np.array([3, 3, 3, 2, 3, 4, 3, 2, 1] * copies + [1] * long_job, np.int64) * scale
    routes = [0, 1, 2, 0, 2, 1, 1, 0, 2]
    machine = np.array([3 * copy + m for copy in range(copies) for m in routes] + [2] * long_job)
    names, ones = tuple(map(str, range(3 * copies))), np.ones(3 * copies, np.int64)
    first_op = np.array([*range(0, 9 * copies, 3), len(lo)])
    shop = Instance("sample", first_op, machine, lo, lo + 1, 0, names, names)
    if not build.is_flexible:
        return shop
    if build.is_real:
        shop = replace(shop, wait=np.ones_like(lo))
    return replace(
        shop, release=np.ones_like(lo), due_lo=ones, due_hi=ones, is_due=ones, weight=ones
    )
