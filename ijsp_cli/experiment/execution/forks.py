"""Doing parts of one command side by side, each in a forked copy of this process.

A fork has all the data and modules already, so it starts in milliseconds. Only Linux forks safely.
Elsewhere, or where a fork fails, the work is done here once its result is asked for.
"""

import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe, get_context
from typing import Any, TypeVar

Result = TypeVar("Result")


class Forks:
    def __init__(self, cores: int) -> None:
        self.cores = cores if sys.platform == "linux" else 1
        self._processes: list[Any] = []

    def start(self, work: Callable[[], Result]) -> Callable[[], Result]:
        """Returns a function that waits for the result. The work must change nothing."""
        if self.cores == 1:
            return work
        ours, theirs = Pipe(duplex=False)
        process = get_context("fork").Process(target=_serve, args=(work, ours, theirs))
        with theirs, suppress(OSError):
            process.start()
            self._processes.append(process)

        def result() -> Result:
            with ours, suppress(EOFError, OSError):
                return ours.recv()
            return work()  # which raises here whatever went wrong there

        return result

    def close(self) -> None:
        for process in self._processes:
            process.kill()
            process.join()


def _serve(work: Callable[[], Any], parents_end: Any, pipe: Any) -> None:
    parents_end.close()  # so that sending fails if the parent has been killed
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(BaseException):
        pipe.send(work())
