"""A run's clock and its record of convergence."""

from time import perf_counter

from ijsp_cli.solvers.base import Point

_DENSE_GENERATIONS = 500


class Watch:
    def __init__(self, time_limit: float | None) -> None:
        self._started = perf_counter()
        self._limit = time_limit
        self.points: list[Point] = []

    @property
    def seconds(self) -> float:
        return perf_counter() - self._started

    @property
    def expired(self) -> bool:
        return self._limit is not None and self.seconds >= self._limit

    def record(self, point: Point) -> None:
        """Keep every early generation, later ones at most 1% apart, and always the latest."""
        if self.points and not _is_kept(self.points[-1].generation):
            self.points.pop()
        self.points.append(point)


def _is_kept(generation: int) -> bool:
    stride = 1 << max(generation.bit_length() - 8, 0)
    return generation <= _DENSE_GENERATIONS or generation % stride == 0
