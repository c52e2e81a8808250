"""Compiling a solver before its clock starts, in one process while the others wait."""

import logging
import platform
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path

import numpy as np
from filelock import FileLock

from ijsp_cli.formats.escaping import file_name
from ijsp_cli.formats.writing import has_locks
from ijsp_cli.kernels.cache import cache_folder
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.solvers.base import Stop, Task
from ijsp_cli.solvers.problem import scaled_durations, time_type
from ijsp_cli.solvers.registry import SOLVERS

log = logging.getLogger("ijsp")

Build = tuple[str, str]  # an algorithm, and the integer type of its times

_SCALES = {"int16": 1, "int32": 10**4, "int64": 10**9}
_announced: set[Build] = set()


def build_for(algorithm: str, instance: Instance, goal: Goal) -> Build:
    durations, _ = scaled_durations(instance, goal.ranking)
    return algorithm, time_type(durations, SOLVERS[algorithm].time_types)


def announce(builds: Iterable[Build]) -> None:
    for build in sorted(set(builds) - _announced):
        _announced.add(build)
        if (marker := _marker(build)) is None:
            log.warning("Compiling %s. No cache folder is writable: set XDG_CACHE_HOME", build[0])
        elif not marker.exists():
            log.warning("Compiling %s (%s times), once: this takes up to 30 s", *build)


@cache
def ensure_compiled(build: Build) -> None:
    marker, solver = _marker(build), SOLVERS[build[0]]
    with ExitStack() as stack:
        if marker and not marker.exists():
            with suppress(OSError):
                if has_locks(marker.parent):
                    stack.enter_context(FileLock(marker.with_name("compiling.lock")))
        solver.search(
            Task(_sample(_SCALES[build[1]]), Goal(), Stop(generations=1), 0), solver.params()
        )
        if marker:
            with suppress(OSError):
                marker.touch()


def _marker(build: Build) -> Path | None:
    folder = cache_folder()
    # Cluster nodes may share a home folder without sharing a kind of processor.
    return folder and folder / file_name(*build, platform.node())


def _sample(scale: int) -> Instance:
    """Its optimum lies above its bounds, so a search gets to every kernel."""
    lo = np.array([3, 3, 3, 2, 3, 4, 3, 2, 1], np.int64) * scale
    machine = np.array([0, 1, 2, 0, 2, 1, 1, 0, 2], np.int64)
    names = ("0", "1", "2")
    return Instance(
        "sample", np.arange(4, dtype=np.int64) * 3, machine, lo, lo + 1, 0, names, names
    )
