"""Local worker processes.

The standard pools either hang or fail every pending run when the system kills one worker.
Here each worker has its own pipe and one run at a time, so a death costs that run alone.
"""

import math
import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple, TypeVar

from ijsp_cli.experiment import signals
from ijsp_cli.experiment.execution.executor import Reply, attempt
from ijsp_cli.experiment.host import collect_garbage_seldom
from ijsp_cli.experiment.one_run import Run

# A fork would hand the folder's lock, and the other workers' pipes, to every worker.
_CONTEXT = multiprocessing.get_context("spawn")
_MOST_AT_ONCE = 60  # Windows cannot wait on more than 63 handles


_GRACE_SECONDS = 3  # for runs that were asked to stop; one that is still compiling has nothing
_STOP = "stop"
Value = TypeVar("Value")


class _Progress(NamedTuple):
    best: float | None


class LocalPool:
    def __init__(self, size: int, on_progress: Callable[[Run, float | None], None]) -> None:
        self._size, self._on_progress = size, on_progress
        self._processes: dict[Any, Any] = {}  # by their pipe

    def run_all(self, runs: Sequence[Run]) -> Iterator[tuple[Run, Reply]]:
        waiting, busy = deque(runs), dict[Any, Run]()
        width = min(self._size, len(runs))
        threads = self._size // max(width, 1)  # spare cores go to the runs that can use them

        def hand_out() -> None:
            while waiting and len(self._processes) < width:
                self._start_worker()
            for pipe in [pipe for pipe in self._processes if pipe not in busy][: len(waiting)]:
                busy[pipe] = waiting.popleft()
                with suppress(OSError):  # a dead worker shows when we read from it
                    pipe.send((busy[pipe], threads))

        hand_out()
        give_up_at = math.inf
        while busy and time.monotonic() < give_up_at:
            signals.check()
            if signals.stop_asked and give_up_at == math.inf:
                give_up_at = time.monotonic() + _GRACE_SECONDS
                waiting.clear()
                for pipe in busy:
                    with suppress(OSError):
                        pipe.send(_STOP)
            for pipe in _ready(list(busy)):
                if isinstance(reply := self._receive(pipe), _Progress):
                    self._on_progress(busy[pipe], reply.best)
                    continue
                run = busy.pop(pipe)
                hand_out()
                yield run, reply

    def close(self) -> None:
        with signals.held():
            for process in self._processes.values():
                process.kill()
            for pipe in list(self._processes):
                self._release(pipe)

    def _receive(self, pipe: Any) -> Reply | _Progress:
        try:
            return pipe.recv()
        except (EOFError, OSError):
            status = self._release(pipe)
            return (
                f"its worker {'was killed by signal' if status < 0 else 'ended with'} {abs(status)}"
            )

    def _release(self, pipe: Any) -> int:
        process = self._processes.pop(pipe)
        pipe.close()
        process.join()
        return process.exitcode

    def _start_worker(self) -> None:
        ours, theirs = _CONTEXT.Pipe()
        process = _CONTEXT.Process(target=_serve, args=(theirs,), daemon=True)
        with signals.held(), _ctrl_c_blocked():
            process.start()
            self._processes[ours] = process
        theirs.close()


def in_processes(tasks: Sequence[Callable[[], Value]], workers: int) -> list[Value]:
    """The values of tasks that are no runs, and that hold Python's lock, such as drawing."""
    if workers == 1:
        return [task() for task in tasks]
    pool = ProcessPoolExecutor(min(workers, _MOST_AT_ONCE), _CONTEXT, _become_a_worker)
    try:
        with signals.held(), _ctrl_c_blocked():
            futures = [pool.submit(task) for task in tasks]
        return [future.result() for future in futures]
    except BrokenProcessPool:
        return in_processes(tasks, 1)
    finally:
        pool.shutdown(cancel_futures=True)


def _ready(pipes: list[Any]) -> list[Any]:
    groups = [pipes[first : first + _MOST_AT_ONCE] for first in range(0, len(pipes), _MOST_AT_ONCE)]
    timeout = 0.5 if len(groups) == 1 else 0.002
    return [pipe for group in groups for pipe in wait(group, timeout)]


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """A terminal signals the whole group. A child inherits this mask, so it never sees that."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # its start would lift the mask
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _become_a_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_garbage_seldom()
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _serve(pipe: Connection) -> None:
    _become_a_worker()

    def report(best: float | None) -> bool:
        pipe.send(_Progress(best))
        return pipe.poll()  # during a run, only a stop can be waiting

    with suppress(EOFError, OSError):
        while (message := pipe.recv()) != _STOP:
            pipe.send(attempt(message[0], message[1], report))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
