"""A run's clock and its record of convergence.

A solver asks it whether time is up, and gives it the best value of each generation.
"""

from collections.abc import Callable
from time import perf_counter

from ijsp_cli.solvers.base import Point

_DETAILED, _DENSE_GENERATIONS = 3, 500
_REPORT_SECONDS = 0.2

# Told a run's best value so far, it answers whether to stop. A worker process sets it.
listener: Callable[[float | None], bool] | None = None


class Watch:
    def __init__(self, time_limit: float | None) -> None:
        self._started = perf_counter()
        self._limit, self._report_at = time_limit, _REPORT_SECONDS
        self._is_stopped, self._generation = False, 0
        self.points: list[Point] = []
        self.best: float | None = None

    @property
    def seconds(self) -> float:
        return perf_counter() - self._started

    @property
    def expired(self) -> bool:
        if self._limit is None and listener is None:
            return False
        now = self.seconds
        if listener and now >= self._report_at and not self._is_stopped:
            self._is_stopped, self._report_at = listener(self.best), now + _REPORT_SECONDS
        return self._is_stopped or (self._limit is not None and now >= self._limit)

    def offer(self, value: float) -> None:
        """Under a time limit there may be few generations, so gains within the first are kept."""
        if self.best is not None and value >= self.best:
            return
        self.best, now, last = value, self.seconds, self.points[-1] if self.points else None
        if self._limit and self._generation < _DETAILED and (not last or now > 1.2 * last.seconds):
            self.points.append(
                Point(
                    self._generation, now, value, last.mean if self._generation and last else value
                )
            )

    def record(self, point: Point) -> None:
        """Keep every early generation, later ones at most 1% apart, and always the latest."""
        if self.points and not _is_kept(self.points[-1].generation):
            self.points.pop()
        self.points.append(point)
        self.best, self._generation = point.best, point.generation + 1


def _is_kept(generation: int) -> bool:
    stride = 1 << max(generation.bit_length() - 8, 0)
    return generation <= _DENSE_GENERATIONS or generation % stride == 0
