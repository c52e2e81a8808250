"""What is shown while runs are made."""

import logging
import math
import sys
import threading
import time
from collections.abc import Sequence

from tqdm import tqdm

from ijsp_cli.experiment.one_run import Run
from ijsp_cli.formats.notes import log

_TICK_SECONDS, _LINE_SECONDS = 0.5, 2.0
_BAR = "{l_bar}{bar}| {n_fmt}/{total_fmt} runs [{elapsed}<{remaining}{postfix}]"
_CLOCK = "{desc}{n_fmt}/{total_fmt} done after {elapsed}{postfix}"  # where a bar says nothing


class Progress:
    """Shows the time and the best value so far on a terminal, and with `in_lines` in a log."""

    def __init__(self, label: str, runs: Sequence[Run], done: int, in_lines: bool) -> None:
        is_shown = log.isEnabledFor(logging.INFO) and sys.stderr and sys.stderr.isatty()
        is_short = len(runs) <= 2
        self._bar = tqdm(
            desc=f"{label}: " if label and is_short else label,
            total=len(runs),
            initial=done,
            bar_format=_CLOCK if is_short else _BAR,
            disable=not is_shown,
            leave=False,
        )
        self._in_lines = in_lines and not is_shown
        self._is_mixed = len({run.instance.name for run in runs}) > 1
        self._best: dict[tuple[str, str], float] = {}
        self._began = self._last_line = time.monotonic()
        self._said, self._closed = math.inf, threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)
        self._ticker.start()

    def note(self, run: Run, best: float | None) -> None:
        if best is None:
            return
        best = self._best[run.key[:2]] = min(best, self._best.get(run.key[:2], best))
        goal, now = run.variant.goal, time.monotonic()
        what = (
            f"{goal.ranking.name if goal.ranking.statistic else ''} {goal.objective.name}".strip()
        )
        shown, where = f"{round(best, 2):.12g}", f"{run.instance.name}: " if self._is_mixed else ""
        self._bar.set_postfix_str(f"{where}best {what} {shown}", refresh=False)
        if self._in_lines and best < self._said and now - self._last_line >= _LINE_SECONDS:
            self._said, self._last_line = best, now
            log.info("%3.0f s: best %s so far %s", now - self._began, what, shown)

    def count(self) -> None:
        self._bar.update()

    def close(self) -> None:
        self._closed.set()
        self._ticker.join()
        self._bar.close()

    def _tick(self) -> None:
        """The clock goes on while a worker compiles, or has nothing to tell."""
        while not self._closed.wait(_TICK_SECONDS):
            self._bar.refresh()
