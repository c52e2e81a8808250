"""Warnings about a file. They are printed, and kept with the instances that come from it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

log = logging.getLogger("ijsp")

_kept: ContextVar[list[str]] = ContextVar("notes")


def warn(message: str) -> None:
    if message not in (kept := _kept.get([])):
        log.warning("%s", message)
        kept.append(message)


@contextmanager
def keeping_notes() -> Iterator[list[str]]:
    notes: list[str] = []
    token = _kept.set(notes)
    try:
        yield notes
    finally:
        _kept.reset(token)
