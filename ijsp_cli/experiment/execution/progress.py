"""What is shown while runs are made."""

import logging
import sys
import time

from tqdm import tqdm

from ijsp_cli.experiment.one_run import Run

log = logging.getLogger("ijsp")

_LINE_SECONDS = 2.0


class Progress:
    """A bar on a terminal, with the best value so far where all runs are on one problem."""

    def __init__(self, label: str, total: int, done: int, best_of: str | None) -> None:
        is_shown = log.isEnabledFor(logging.INFO) and sys.stderr and sys.stderr.isatty()
        self._bar = tqdm(
            desc=label, total=total, initial=done, unit="run", disable=not is_shown, leave=False
        )
        self._best_of, self._best = best_of, float("inf")
        self._began = self._last_line = time.monotonic()
        self._said = self._best

    def note(self, _run: Run, best: float | None, in_lines: bool = False) -> None:
        """With `in_lines`, a log gets a line now and then in place of the bar."""
        if self._best_of and best is not None:
            self._best = min(self._best, best)
            self._bar.set_postfix_str(f"best {self._best_of} {self._best:.6g}", refresh=False)
        self._bar.refresh()
        now = time.monotonic()
        is_due = self._best < self._said and now - self._last_line >= _LINE_SECONDS
        if in_lines and self._bar.disable and is_due:
            self._said, self._last_line = self._best, now
            log.info("%3.0f s: best %s so far %.6g", now - self._began, self._best_of, self._best)

    def count(self) -> None:
        self._bar.update()

    def close(self) -> None:
        self._bar.close()
