"""Compiling the kernels that serve every plan, on several cores and with progress.

numba compiles one function at a time, so each part gets a process of its own. They leave their code
in the cache, from which the plan then loads it.
"""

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
    announce,
    compiling_alone,
    ensure_compiled,
    goal_of,
    marker_of,
    sample_of,
)
from ijsp_cli.solvers.memetic.budget import Budget
from ijsp_cli.solvers.problem import Problem
from ijsp_cli.solvers.watch import Watch

_PARTS = "annealing", "the rest"
_LOG_EVERY = 10  # seconds, where there is no terminal


def compile_for_plans(workers: int) -> None:
    announce([FOR_PLANS])
    marker = marker_of(FOR_PLANS)
    if marker and not marker.exists():
        with compiling_alone(FOR_PLANS):
            if not marker.exists():
                _in_processes([_PARTS] if workers == 1 else [(part,) for part in _PARTS])
    if not signals.stop_asked:
        ensure_compiled(FOR_PLANS)


def _in_processes(groups: list[tuple[str, ...]]) -> None:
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
    if part == "annealing":
        durations, dues = (each[None].astype(float) for each in (lane.durations, lane.dues))
        Annealer(problem, budget, new_rng(0), (durations, dues), np.ones((1, 1))).anneal(0, 1, 1)
    else:
        RealShopImprover(problem, budget, 0).first(None)
        bound_in(problem.instance, MAKESPAN, lane)


if __name__ == "__main__":
    collect_garbage_seldom()
    for each in sys.argv[1:]:
        _compile(each)
