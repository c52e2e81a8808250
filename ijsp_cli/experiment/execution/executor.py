"""Where runs are carried out."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

from ijsp_cli.experiment import signals
from ijsp_cli.experiment.one_run import Finished, Run, execute
from ijsp_cli.formats.escaping import printable
from ijsp_cli.solvers import watch
from ijsp_cli.solvers.compilation import ensure_compiled
from ijsp_cli.solvers.plugins.definition import SolverFault

Failure = str
Reply = Finished | Failure


class Final(Failure):
    """A failure that another attempt would only repeat."""


class Executor(Protocol):
    def run_all(self, runs: Sequence[Run]) -> Iterator[tuple[Run, Reply]]:
        """One reply for each run, as it finishes. A lost worker is its run's failure."""

    def close(self) -> None: ...


class Threads:
    """Makes the runs in this process. Only their compiled parts overlap."""

    def __init__(self, size: int) -> None:
        self._pool = ThreadPoolExecutor(size)

    def run_all(self, runs: Sequence[Run]) -> Iterator[tuple[Run, Reply]]:
        replies = self._pool.map(lambda run: attempt(run, 1, self._is_stopped), runs)
        return zip(runs, replies, strict=True)

    def _is_stopped(self, _best: float | None) -> bool:
        return signals.stop_asked or bool(signals.received)

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


def attempt(
    run: Run, threads: int, listener: Callable[[float | None], bool] | None = None
) -> Reply:
    """What a worker does. No fault in one run may take the others with it."""
    try:
        watch.listener = None  # the run that compiles has nothing to report
        if not run.call:
            ensure_compiled(run.build)
        watch.listener = listener
        return execute(run, threads)
    except SolverFault as fault:
        return Final(printable(str(fault)))
    except Exception as error:
        return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
