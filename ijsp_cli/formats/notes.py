"""Warnings about a file. They are printed, and kept with the instances that come from it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

log = logging.getLogger("ijsp")

_kept: ContextVar[list[str]] = ContextVar("notes")
_held: ContextVar[list[str] | None] = ContextVar("held notes", default=None)


def warn(message: str) -> None:
    if (held := _held.get()) is not None:
        held.append(message)
    elif message not in (kept := _kept.get([])):
        log.warning("%s", message)
        kept.append(message)


@contextmanager
def holding_warnings() -> Iterator[list[str]]:
    """Warnings are given when the block ends. Clear the list to withdraw those so far."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)
        for message in held:
            warn(message)


@contextmanager
def keeping_notes() -> Iterator[list[str]]:
    """Collects the warnings of a block. An enclosing block gets them too."""
    notes: list[str] = []
    token = _kept.set(notes)
    try:
        yield notes
    finally:
        _kept.reset(token)
        _kept.get([]).extend(notes)
