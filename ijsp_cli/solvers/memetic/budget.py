"""How much of its allowance a memetic run has used.

Work is counted in moves, so that a run with an iteration limit does not depend on the clock.
"""

from collections.abc import Callable

from ijsp_cli.solvers.base import Stop
from ijsp_cli.solvers.watch import Watch

_SLICE_SECONDS = 0.002


def default_moves(operations: int, pace: float, seconds: float = 1) -> int:
    """About so many seconds' worth, or less where so few operations need less."""
    return round(min(seconds * pace, 100 * operations**2 + 1000))


class Budget:
    def __init__(
        self, watch: Watch, default: int, pace: float, stop: Stop, moves: int | None
    ) -> None:
        self.watch, self.stop = watch, stop
        self.moves = default if moves is None and stop == Stop() else moves
        self.used = 0
        self._slices: dict[str, int] = {}
        limits = [self.moves, stop.time_limit and stop.time_limit * pace]
        self.expected_moves = min(filter(None, limits), default=default)

    def reason(self) -> str | None:
        if self.moves is not None and self.used >= self.moves:
            return "iterations"
        return "time_limit" if self.watch.expired else None

    def is_spent_since(self, used: int) -> bool:
        """A run that stops by generations has no limit of its own on one member's search, so each
        gets the default number of moves."""
        has_a_limit = self.moves is not None or self.stop.time_limit is not None
        return bool(self.reason()) or (not has_a_limit and self.used - used >= self.expected_moves)

    def in_slices(self, kind: str, advance: Callable[[int], bool]) -> None:
        """Call `advance` with a number of steps until it is done, or the budget is.

        Compiled code sees neither the clock nor Ctrl-C. No result depends on the slices.
        """
        while not self.reason():
            began, steps = self.watch.seconds, self._slices.get(kind, 1)
            if advance(steps):
                return
            pace = _SLICE_SECONDS / max(self.watch.seconds - began, 1e-6)
            self._slices[kind] = max(1, int(steps * min(pace, 4)))

    def progress(self, generations: float) -> float:
        """The share of the run that is over, by the stop that is nearest."""
        # Where the moves are expected to run out first, the clock must not steer: the run repeats.
        timed = self.expected_moves != self.moves
        shares = [
            done / limit
            for done, limit in (
                (self.used, self.moves),
                (self.watch.seconds, timed and self.stop.time_limit),
                (generations, self.stop.generations),
            )
            if limit
        ]
        return min(max(shares, default=self.used / self.expected_moves), 1.0)
