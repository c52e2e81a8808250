"""Where runs are carried out."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from ijsp_cli.experiment.one_run import Finished, Run, execute

Failure = str
Reply = Finished | Failure


class Executor(Protocol):
    def run_all(self, runs: Sequence[Run]) -> Iterator[tuple[Run, Reply]]:
        """One reply for each run, as it finishes. A lost worker is its run's failure."""

    def close(self) -> None: ...


def attempt(run: Run, threads: int) -> Reply:
    """What a worker does. No fault in one run may take the others with it."""
    try:
        return execute(run, threads)
    except Exception as error:
        return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
