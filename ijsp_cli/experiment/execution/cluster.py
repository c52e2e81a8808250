"""The same runs on a Dask cluster. Instances travel with their runs, so no disk is shared."""

import asyncio
import logging
import pickle
import re
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from ijsp_cli.experiment import signals
from ijsp_cli.experiment.execution.executor import Reply, attempt
from ijsp_cli.experiment.one_run import Run
from ijsp_cli.formats.notes import log
from ijsp_cli.model.errors import IjspError, InputError, quoted, require_extra
from ijsp_cli.model.loaded_code import changed_on_disk, whole_code
from ijsp_cli.model.version import __version__

_CONNECT_SECONDS = 4
_LOOK_SECONDS = 2
# They print tracebacks for failures that we report. Dask gives the children levels of their own.
_DASK_LOGGERS = (
    "distributed",
    "distributed.client",
    "distributed.gc",
    "tornado.application",
    "asyncio",
)


def identity() -> str:
    """The version, and a hash of the loaded code: checkouts share a version."""
    replaced = ", since replaced on disk" if changed_on_disk() else ""
    return f"{__version__} ({whole_code()}{replaced})"


def check_address(address: str) -> None:
    require_extra("distributed", "cluster", "--scheduler")
    match = re.fullmatch(
        r"(?:(?:tcp|tls|ucx|wss?)://)?(?:[\w.-]+|\[[\w:.%]+\]):([0-9]{1,5})", address
    )
    if not match or int(match.group(1)) >= 2**16:
        raise InputError(f"--scheduler: {quoted(address)} is not an address like tcp://HOST:PORT")


def serve(payload: bytes) -> bytes:
    return pickle.dumps(attempt(pickle.loads(payload), threads=1))


def _remote_call(ours: str) -> Callable[..., tuple[str, bytes | None]]:
    # A nested function is sent by value, so neither the scheduler nor a worker needs ijsp
    # to unpack it, and a worker answers with its version before it touches a run.
    def call(payload: bytes | None = None) -> tuple[str, bytes | None]:
        try:
            from ijsp_cli.experiment.execution import cluster

            theirs = cluster.identity()
        except Exception as error:
            return f"missing or broken ({error})", None
        return theirs, cluster.serve(payload) if payload and theirs == ours else None

    return call


async def _shake_hands(address: str) -> None:
    """Dask's client waits for ever on a port that accepts a connection and then says nothing."""
    from distributed.comm import connect
    from distributed.security import Security

    (await connect(address, **Security().get_connection_args("client"))).abort()


class Cluster:
    def __init__(self, address: str) -> None:
        from distributed import Client

        for name in _DASK_LOGGERS:
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        self._address, self._identity = address, identity()
        self._call = _remote_call(self._identity)
        try:
            asyncio.run(asyncio.wait_for(_shake_hands(address), _CONNECT_SECONDS))
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception:  # whatever answers there, if anything, may say anything
            raise IjspError(f"no Dask scheduler answers at {address}") from None
        try:
            for worker, (theirs, _) in self._client.run(self._call).items():
                self._check_identity(theirs, f"the worker at {worker}")
        except BaseException:
            self.close()
            raise

    def run_all(self, runs: Sequence[Run]) -> Iterator[tuple[Run, Reply]]:
        waiting, flying = deque(runs), dict[Any, Run]()
        done: SimpleQueue[Any] = SimpleQueue()
        threads, looked = -1, float("-inf")
        while waiting or flying:
            signals.check()
            if time.monotonic() - looked > _LOOK_SECONDS:
                threads, looked = self._count_threads(threads), time.monotonic()
            while waiting and len(flying) < 2 * threads + 2:  # memory must not grow with the runs
                run = waiting.popleft()
                future = self._client.submit(self._call, pickle.dumps(run), pure=False)
                flying[future] = run
                future.add_done_callback(done.put)
            try:
                future = done.get(timeout=0.5)
            except Empty:
                continue
            yield flying.pop(future), self._reply(future)

    def close(self) -> None:
        with signals.held(), suppress(Exception):
            self._client.close(timeout=1)

    def _count_threads(self, before: int) -> int:
        threads = None
        if self._client.status == "running":
            with suppress(Exception):
                counts = self._client.nthreads(callback_timeout=5 * _CONNECT_SECONDS)
                threads = sum(counts.values())
        if threads is None:
            raise IjspError(f"lost the scheduler at {self._address}; the same command continues")
        if before and not threads:
            log.warning("Waiting for workers at %s", self._address)
        return threads

    def _reply(self, future: Any) -> Reply:
        try:
            theirs, payload = future.result(timeout=15 * _CONNECT_SECONDS)
        except Exception as error:  # its workers kept dying, or the scheduler is gone
            self._count_threads(0)
            return f"{type(error).__name__} on the cluster"
        self._check_identity(theirs, "a worker")
        return pickle.loads(payload)

    def _check_identity(self, theirs: str, who: str) -> None:
        if theirs != self._identity:
            raise IjspError(
                f"{who} has ijsp version {theirs}, but this is {self._identity}; "
                "install the same version on every worker, and restart it"
            )
