"""How a plan's searches measure their time: by the clock, or by counting their work.

A counted second is about a second on a nominal core. A plan that counts is the same on every run.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.solvers.base import Stop
from ijsp_cli.solvers.memetic.evolution import MemeticParams
from ijsp_cli.solvers.memetic.pace import pace_of

_STEP_SECONDS, _CALL_SECONDS = 1e-7, 2e-5  # of one execution: for each step, and besides


class Effort(NamedTuple):
    instance: Instance
    goal: Goal
    is_counted: bool

    def of_memetic(self, seconds: float) -> tuple[Stop, MemeticParams]:
        if not self.is_counted:
            return Stop(time_limit=seconds), MemeticParams()
        moves = max(round(seconds * pace_of(self.goal, self.instance)), 1)
        return Stop(), MemeticParams(iterations=moves)

    def clock(self, executions: Callable[[], float]) -> Callable[[], float]:
        """For a search that simulates, and has made so many executions on each core."""
        if not self.is_counted:
            return time.monotonic
        seconds = _CALL_SECONDS + _STEP_SECONDS * self.instance.operation_count
        return lambda: seconds * executions()
