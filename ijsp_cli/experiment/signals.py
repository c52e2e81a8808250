"""Ctrl-C and SIGTERM as an exception, which can be held back while files are written."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

received: int | None = None
_holds = 0


def install() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _on_signal)


def check() -> None:
    """Python drops an exception raised in a finaliser, so long loops also ask."""
    if received and not _holds:
        raise KeyboardInterrupt


@contextmanager
def held() -> Iterator[None]:
    global _holds
    _holds += 1
    try:
        yield
    finally:
        _holds -= 1
    check()


def _on_signal(number: int, _frame: object) -> None:
    global received
    received = received or number
    check()
