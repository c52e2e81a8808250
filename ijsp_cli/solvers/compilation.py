"""Compiling a solver before its clock starts, in one process while the others wait.

A solver is compiled by running it on a tiny sample instance of the same kind as the real one.
"""

import platform
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from filelock import FileLock

from ijsp_cli.formats.escaping import file_name
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.writing import has_locks
from ijsp_cli.kernels.cache import cache_folder
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.objective import MAKESPAN, TARDINESS
from ijsp_cli.model.parts import DueDates
from ijsp_cli.model.ranking import RANKINGS
from ijsp_cli.simulation.estimates import estimate
from ijsp_cli.solvers.base import Stop, Task
from ijsp_cli.solvers.choice import MOST_WITHOUT_TABU_WINDOWS, LocalSearch, local_search_for
from ijsp_cli.solvers.memetic.evolution import MEMETIC, MemeticParams
from ijsp_cli.solvers.problem import Problem, at_mean_durations, scenario_type
from ijsp_cli.solvers.registry import SOLVERS
from ijsp_cli.solvers.rule import RULE


class Build(NamedTuple):
    """One set of kernels."""

    algorithm: str
    time_type: str = "float64"
    is_flexible: bool = True
    has_dues: bool = True
    scenario_type: str = ""  # of its scenarios, if it has any
    has_windows: bool = False

    @property
    def has_real_kernels(self) -> bool:
        """Whether it takes those for a real shop, which also serve every plan."""
        return self.time_type == "float64"

    def __str__(self) -> str:
        if self.algorithm == RULE.label:
            return "the dispatch rules"
        if self.has_real_kernels:
            return "the search for plans, due dates and real shops"
        parts = [f"{self.time_type} times", *["releases and choices"] * self.is_flexible]
        parts += ["due dates"] * self.has_dues
        parts += ["scenarios"] * bool(self.scenario_type) + ["a large shop"] * self.has_windows
        return f"{self.algorithm} ({', '.join(parts)})"


FOR_PLANS = Build(MEMETIC.label)
_SCALES = (1, 10**4 + 1, 10**9 + 1)  # one for each integer type
_MOST_MOVES = 10_000  # the clock cannot limit a warm-up, since it runs while that compiles
_announced: set[Build] = set()


def build_for(algorithm: str, instance: Instance, goal: Goal) -> Build:
    solver = SOLVERS[algorithm]
    goal = goal.as_searched(instance)
    search = local_search_for(instance, goal)
    if solver is RULE or (solver.runs_memetic and search.anneals):
        return Build(algorithm)
    windows = solver.runs_memetic and search is LocalSearch.TABU_IN_WINDOWS
    lanes = ""
    if goal.ranking.statistic or (goal.ranking.is_fuzzy and solver.runs_memetic):
        lanes, instance = scenario_type(instance, goal), at_mean_durations(instance, goal)
        goal = Goal(goal.objective)
    problem = Problem(instance, goal, solver.runs_memetic)
    # One kernel of the other solvers serves both objectives.
    has_dues = goal.objective is not MAKESPAN if solver.runs_memetic else problem.is_flexible
    return Build(algorithm, problem.time_type, problem.is_flexible, has_dues, lanes, windows)


def announce(builds: Iterable[Build]) -> None:
    for build in sorted(set(builds) - _announced):
        _announced.add(build)
        if (marker := marker_of(build)) is None:
            log.warning("Compiling %s. No cache folder is writable: set XDG_CACHE_HOME", build[0])
        elif not marker.exists():
            log.warning("Compiling %s, once: this can take half a minute", build)


@contextmanager
def compiling_alone(build: Build) -> Iterator[None]:
    marker = marker_of(build)
    with ExitStack() as stack:
        with suppress(OSError):
            if marker and not marker.exists() and has_locks(marker.parent):
                stack.enter_context(FileLock(marker.with_name("compiling.lock")))
        yield


@cache
def ensure_compiled(build: Build) -> None:
    with compiling_alone(build):
        warm_up(build)
        if marker := marker_of(build):
            with suppress(OSError):
                marker.touch()


def warm_up(build: Build) -> None:
    solver, goal, stop = SOLVERS[build.algorithm], goal_of(build), Stop(generations=1)
    samples = (sample_of(build, scale) for scale in _SCALES)
    sample = next(each for each in samples if build_for(build.algorithm, each, goal) == build)
    params = solver.params()
    if solver is MEMETIC:
        params = MemeticParams(iterations=1000 if build.has_windows else _MOST_MOVES)
    if build.scenario_type:
        solver.search(Task(sample, goal._replace(ranking=RANKINGS["fuzzy"]), stop, 0), params)
    estimate(goal, solver.search(Task(sample, goal, stop, 0), params).schedule)


def is_missing(build: Build) -> bool:
    """Whether there is a cache, and it lacks the build."""
    marker = marker_of(build)
    return marker is not None and not marker.exists()


def marker_of(build: Build) -> Path | None:
    folder = cache_folder()
    # Cluster nodes may share a home folder without sharing a kind of processor.
    return folder and folder / file_name(*map(str, build), platform.node())


def goal_of(build: Build) -> Goal:
    has_scenarios = build.scenario_type or (
        build.has_real_kernels and SOLVERS[build.algorithm].sees_scenarios
    )
    return Goal(
        TARDINESS if build.has_dues else MAKESPAN,
        RANKINGS["mean" if has_scenarios else "mp"],
        is_for_a_plan=build.has_real_kernels,
    )


def sample_of(build: Build, scale: int = 1) -> Instance:
    """A tiny instance whose optimum lies above its bounds, so a search reaches every kernel."""
    long_job = 1100 if build.scenario_type == "int32" else 0  # too long for int16
    copies = (MOST_WITHOUT_TABU_WINDOWS // 9 + 1) if build.has_windows else 1
    lo = np.array([3, 3, 3, 2, 3, 4, 3, 2, 1] * copies + [1] * long_job, np.int64) * scale
    routes = [0, 1, 2, 0, 2, 1, 1, 0, 2]
    machine = np.array([3 * copy + m for copy in range(copies) for m in routes] + [2] * long_job)
    names, ones = tuple(map(str, range(3 * copies))), np.ones(3 * copies, np.int64)
    first_op = np.array([*range(0, 9 * copies, 3), len(lo)])
    shop = Instance("sample", first_op, machine, lo, lo + 1, 0, names, names)
    if not build.is_flexible:
        return shop
    shop = replace(shop, release=np.ones_like(lo))
    return replace(shop, due_dates=DueDates(ones, ones, ones, ones))
