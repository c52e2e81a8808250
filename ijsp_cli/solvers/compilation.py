"""Compiling a solver before its clock starts, in one process while the others wait."""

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
from ijsp_cli.solvers.base import Stop, Task
from ijsp_cli.solvers.problem import Problem
from ijsp_cli.solvers.registry import SOLVERS

log = logging.getLogger("ijsp")


class Build(NamedTuple):
    """One set of kernels."""

    algorithm: str
    time_type: str
    is_wide: bool
    objective: str

    def __str__(self) -> str:
        shop = "" if not self.is_wide else ", due dates, releases and choices"
        if self.is_wide and self.objective == MAKESPAN.name:
            shop = ", releases and choices"
        return f"{self.algorithm} ({self.time_type} times{shop})"


_SCALES = {"int16": 1, "int32": 10**4, "int64": 10**9}
_announced: set[Build] = set()


def build_for(algorithm: str, instance: Instance, goal: Goal) -> Build:
    solver = SOLVERS[algorithm]
    problem = Problem(instance, goal, solver.time_types(goal))
    serves_all = problem.is_wide and not solver.kernels_by_objective
    objective = TARDINESS if serves_all else goal.objective
    return Build(algorithm, problem.time_type, problem.is_wide, objective.name)


def announce(builds: Iterable[Build]) -> None:
    for build in sorted(set(builds) - _announced):
        _announced.add(build)
        if (marker := _marker(build)) is None:
            log.warning("Compiling %s. No cache folder is writable: set XDG_CACHE_HOME", build[0])
        elif not marker.exists():
            log.warning("Compiling %s, once: this takes up to 30 s", build)


@cache
def ensure_compiled(build: Build) -> None:
    marker, solver = _marker(build), SOLVERS[build[0]]
    with ExitStack() as stack:
        if marker and not marker.exists():
            with suppress(OSError):
                if has_locks(marker.parent):
                    stack.enter_context(FileLock(marker.with_name("compiling.lock")))
        task = Task(_sample(build), Goal(OBJECTIVES[build.objective]), Stop(generations=1), 0)
        solver.search(task, solver.params())
        if marker:
            with suppress(OSError):
                marker.touch()


def _marker(build: Build) -> Path | None:
    folder = cache_folder()
    # Cluster nodes may share a home folder without sharing a kind of processor.
    return folder and folder / file_name(*map(str, build), platform.node())


def _sample(build: Build) -> Instance:
    """Its optimum lies above its bounds, so a search gets to every kernel."""
    scale, names = _SCALES[build.time_type], ("0", "1", "2")
    lo = np.array([3, 3, 3, 2, 3, 4, 3, 2, 1], np.int64) * scale
    machine = np.array([0, 1, 2, 0, 2, 1, 1, 0, 2], np.int64)
    shop = Instance(
        "sample", np.arange(4, dtype=np.int64) * 3, machine, lo, lo + 1, 0, names, names
    )
    if not build.is_wide:
        return shop
    ones = np.ones(3, np.int64)
    return replace(
        shop, release=np.ones(9, np.int64), due_lo=ones, due_hi=ones, is_due=ones, weight=ones
    )
