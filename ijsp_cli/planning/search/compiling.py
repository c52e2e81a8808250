"""Compiling the kernels that a plan needs, on several cores and with progress.

numba compiles one function at a time, so each core gets a process of its own. They leave their code
in the cache, from which the plan then loads it.
"""

import json
import logging
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import numpy as np
from tqdm import tqdm

from ijsp_cli.experiment import signals
from ijsp_cli.experiment.host import collect_garbage_seldom
from ijsp_cli.formats.notes import log
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.solvers.base import Stop
from ijsp_cli.solvers.bounds import bound_in
from ijsp_cli.solvers.compilation import (
    FOR_PLANS,
    Build,
    announce,
    compiling_alone,
    ensure_compiled,
    goal_of,
    is_missing,
    sample_of,
    warm_up,
)
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.problem import Problem
from ijsp_cli.solvers.watch import Watch

_ANNEALING, _THE_REST = "annealing", "the rest"
_LOG_EVERY = 10  # seconds, where there is no terminal


def compile_for_plans(for_an_order: Build, workers: int) -> None:
    """`for_an_order` is what the search for a fixed sequence needs, mostly `FOR_PLANS` itself."""
    builds = dict.fromkeys([for_an_order, FOR_PLANS])
    announce(builds)
    if missing := [*filter(is_missing, builds)]:
        with compiling_alone(missing[0]):
            parts = [part for build in filter(is_missing, missing) for part in _parts_of(build)]
            _in_processes(_by_core(parts, workers))
    for build in builds:
        if not signals.stop_asked:
            ensure_compiled(build)


def _parts_of(build: Build) -> list[str]:
    return [_ANNEALING, _THE_REST] if build == FOR_PLANS else [json.dumps(build)]


def _by_core(parts: list[str], cores: int) -> list[list[str]]:
    """The last core takes all parts that are left. So a tabu search must come first, since it
    compiles for as long as both parts of `FOR_PLANS` together."""
    groups = [[part] for part in parts[: cores - 1]]
    if left := parts[cores - 1 :]:
        groups.append(left)
    return groups


def _in_processes(groups: list[list[str]]) -> None:
    """If one fails, its part is compiled in this process afterwards."""
    began, is_shown = time.monotonic(), sys.stderr.isatty() and log.isEnabledFor(logging.INFO)
    layout = "{desc}: {n} of {total} parts, {elapsed}"
    with ExitStack() as stack, suppress(OSError):
        processes = []
        for parts in groups:
            command = [sys.executable, "-P", "-m", __name__, *parts]
            processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(processes[-1].wait)
            stack.callback(processes[-1].kill)
        bar = tqdm(
            desc="Compiling",
            total=len(groups),
            bar_format=layout,
            leave=False,
            disable=not is_shown,
        )
        stack.callback(bar.close)
        logged = 0
        while (done := sum(each.poll() is not None for each in processes)) < len(groups):
            if signals.stop_asked:
                return
            bar.n, seconds = done, int(time.monotonic() - began)
            bar.refresh()
            if not is_shown and seconds >= logged + _LOG_EVERY:
                log.info("Still compiling, after %d s", logged := seconds)
            time.sleep(0.1)


def _compile(part: str) -> None:
    from ijsp_cli.kernels.rng import new_rng
    from ijsp_cli.solvers.memetic.annealing.annealer import Annealer
    from ijsp_cli.solvers.memetic.annealing.real_shop import RealShopImprover

    problem = Problem(sample_of(FOR_PLANS), goal_of(FOR_PLANS))
    budget, lane = Budget(Watch(None), 1, 1, Stop(), None), problem.instance.lane("hi")
    if part == _ANNEALING:
        durations, dues = (each[None].astype(float) for each in (lane.durations, lane.dues))
        Annealer(problem, budget, new_rng(0), (durations, dues), np.ones((1, 1))).anneal(0, 1, 1)
    elif part == _THE_REST:
        RealShopImprover(problem, budget, 0).first(None)
        bound_in(problem.instance, MAKESPAN, lane)
    else:
        warm_up(Build(*json.loads(part)))


if __name__ == "__main__":
    collect_garbage_seldom()
    for each in sys.argv[1:]:
        _compile(each)
