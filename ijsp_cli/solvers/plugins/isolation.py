"""A user's solver in a process of its own, which can crash or be killed at no other cost.

Each worker keeps one for all its runs. Run as a module, this file is that process.
"""

import math
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from queue import Empty, SimpleQueue
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.base import Task
from ijsp_cli.solvers.plugins.definition import PluginSchedule, SolverFault
from ijsp_cli.solvers.plugins.origins import File, Loaded, Origin

_GRACE_SECONDS, _GRACE_SHARE = 1.0, 0.1  # past the time limit
_LOADING_SECONDS = 300
_STARTED, _ENDED = "started", "ended"

_own = threading.local()  # a Dask worker may have several threads
_warm: set[object] = set()


class PluginRequest(NamedTuple):
    name: str
    code: str
    origin: Origin
    task: Task
    params: dict[str, Any]


def allowed_seconds(task: Task) -> float:
    limit = task.stop.time_limit
    return limit * (1 + _GRACE_SHARE) + _GRACE_SECONDS if limit else math.inf


def overran(name: str, task: Task) -> SolverFault:
    limit = f"{task.stop.time_limit:g} s"
    return SolverFault(f"the solver {quoted(name)} overran its time limit of {limit}")


def warm_up(task: Task) -> None:
    """What a solver is likely to call loads and compiles before its clock starts, as ours do."""
    instance, goal, public = task.instance, task.goal, import_module("ijsp_cli")
    if (kind := (instance.has_choices, bool(instance.constraints), goal)) in _warm:
        return
    _warm.add(kind)
    schedule = Schedule.of(
        instance,
        instance.in_order_of(np.arange(instance.operation_count, dtype=float)),
        instance.first_option[:-1],
    )
    settings: dict[str, Any] = {"choices": schedule.choices, "operators": schedule.operators}
    settings["objective"] = goal.objective.name
    public.evaluate(instance, schedule.sequence, ranking=goal.ranking.name, **settings).to_frame()
    public.Evaluator(instance)(schedule.sequence, schedule.choices or None)
    public.simulate(instance, schedule.sequence, scenarios=1, **settings)


def answer_apart(request: PluginRequest) -> tuple[PluginSchedule, float]:
    """The plugin process's answer to the request, and the seconds that it took."""
    if getattr(_own, "host", None) is None:
        _own.host = _Host()
    try:
        return _own.host.ask(request)
    except BaseException:
        _own.host.kill()
        _own.host = None
        raise


class _Host:
    def __init__(self) -> None:
        folder = []
        with suppress(OSError):  # for what the solver's own processes must import
            folder = [tempfile.mkdtemp(prefix="ijsp-")]
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,
        )
        self._guard = None
        if os.name == "posix":
            # However this process ends, the pipe closes, and the solver's programs end too.
            script = f'read _; kill -9 -{self._process.pid} 2> /dev/null; rm -rf "$@"'
            self._guard = subprocess.Popen(
                ["/bin/sh", "-c", script, "sh", *folder],
                stdin=subprocess.PIPE,
                start_new_session=True,
            )
        self._replies: SimpleQueue[Any] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def ask(self, request: PluginRequest) -> tuple[PluginSchedule, float]:
        assert self._process.stdin
        with suppress(OSError):  # its death shows in the replies
            pickle.dump(tuple(request), self._process.stdin)
            self._process.stdin.flush()
        name, allowed = quoted(request.name), allowed_seconds(request.task)
        try:
            reply = self._replies.get(timeout=_LOADING_SECONDS)
        except Empty:
            raise SolverFault(f"the solver {name} did not load in {_LOADING_SECONDS} s") from None
        if reply == _STARTED:
            try:
                reply = self._replies.get(timeout=None if allowed == math.inf else allowed)
            except Empty:
                raise overran(request.name, request.task) from None
        if reply == _ENDED:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(1)
            status = self._process.returncode or 0
            how = f"was killed by signal {-status}" if status < 0 else f"exited with {status}"
            raise SolverFault(f"the solver {name} {how}")
        if isinstance(reply, SolverFault):
            raise reply
        return reply

    def kill(self) -> None:
        if self._guard:
            self._guard.communicate()
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()  # type: ignore[union-attr]

    def _listen(self) -> None:
        assert self._process.stdout
        with suppress(Exception), self._process.stdout as replies:
            while True:
                self._replies.put(pickle.load(replies))
        self._replies.put(_ENDED)


def _serve() -> None:
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_SETMASK, ())
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a solver prints is no reply
    loaded: dict[Origin, Loaded] = {}

    def send(reply: object) -> None:
        sys.stdout.flush()
        pickle.dump(reply, replies)
        replies.flush()

    with suppress(EOFError, OSError):
        while request := PluginRequest(*pickle.load(requests)):
            try:
                if request.origin not in loaded:
                    loaded[request.origin] = request.origin.load()
                    if isinstance(request.origin, File) and len(sys.argv) > 1:
                        request.origin.make_importable(Path(sys.argv[1]))
                definitions, code = loaded[request.origin]
                found = [each for each in definitions if each.name == request.name]
                if code != request.code or not found:
                    raise InputError(f"{request.origin} is another version here")
                warm_up(request.task)
                send(_STARTED)
                began = perf_counter()
                send((found[0].answer(request.task, request.params), perf_counter() - began))
            except InputError as error:
                send(
                    SolverFault(f"the solver {quoted(request.name)} is not on its worker: {error}")
                )
            except SolverFault as fault:
                send(fault)


if __name__ == "__main__":
    _serve()
