"""Ctrl-C and SIGTERM as an exception, which can be held back while files are written."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

received: int | None = None
_holds = 0
_is_patient = False
stop_asked = False  # by a first Ctrl-C, inside `patient`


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


@contextmanager
def patient() -> Iterator[None]:
    """A first Ctrl-C only asks the runs to stop with what they have."""
    global _is_patient, stop_asked
    _is_patient = True
    try:
        yield
    finally:
        _is_patient = stop_asked = False


def _on_signal(number: int, _frame: object) -> None:
    global received, stop_asked
    if number == signal.SIGINT and _is_patient and not stop_asked:
        stop_asked = True
        return
    received = received or number
    check()
