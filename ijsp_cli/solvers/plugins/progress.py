"""What a user's solver reports while it runs, which becomes its convergence curve."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ijsp_cli.solvers.base import Point
from ijsp_cli.solvers.watch import Watch


class Reports:
    def __init__(self) -> None:
        self.watch, self.evaluations, self._count = Watch(None), 0, 0

    def add(self, value: float, evaluations: int | None) -> None:
        self.evaluations = self.evaluations + 1 if evaluations is None else int(evaluations)
        best = math.inf if self.watch.best is None else self.watch.best
        if value < best:
            self.watch.record(Point(self._count, self.watch.seconds, value, value))
            self._count += 1


_current: ContextVar[Reports | None] = ContextVar("reports", default=None)


def report_progress(value: float, evaluations: int | None = None) -> None:
    """From a solver of your own: the predicted value of a schedule that it has found.

    `evaluations` is its count so far; without it, each call counts as one. Outside a run of that
    solver, the call does nothing.
    """
    if reports := _current.get():
        reports.add(float(value), evaluations)


@contextmanager
def collecting_reports() -> Iterator[Reports]:
    token = _current.set(reports := Reports())
    try:
        yield reports
    finally:
        _current.reset(token)
