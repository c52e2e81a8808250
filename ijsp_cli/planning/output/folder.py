"""A plan's folder, which holds one whole plan at any time.

A new plan is made in a hidden folder inside it. Only when all of its files are there is the old
plan copied to `earlier/N`, and replaced.
"""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from itertools import count
from pathlib import Path

from ijsp_cli.experiment import signals
from ijsp_cli.experiment.results import replacement
from ijsp_cli.experiment.results.folder import JOURNAL, MANIFEST
from ijsp_cli.experiment.results.locking import locked
from ijsp_cli.experiment.results.manifest import read_manifest
from ijsp_cli.experiment.results.ownership import LEDGER, OwnFiles
from ijsp_cli.experiment.results.tables import TABLES
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.writing import writing_to
from ijsp_cli.model.errors import IjspError, InputError
from ijsp_cli.planning.request import Request
from ijsp_cli.planning.state.memory import MEMORY, Memory, holds_a_plan, recall

_EARLIER = "earlier"
_FILES = (MEMORY, "plan.html", "plan.xlsx", "plan.csv", "orders.csv", "changes.csv", *TABLES)
_UNLISTED = (JOURNAL, MANIFEST, LEDGER)  # ours, though the ledger does not name them


@contextmanager
def replacing_plan(request: Request) -> Iterator[Path]:
    """Yields the folder to write the new plan into."""
    folder = request.out
    with nullcontext(request.lock) if request.lock else locked(folder) as old:
        if request.goes_on_in_out and not request.lock:
            _require_unchanged(folder, request.earlier)
        _require_room(old)
        draft = folder / replacement.DRAFT
        try:
            shutil.rmtree(draft, ignore_errors=True)  # of a plan that was killed
            yield draft
            with signals.held(), writing_to(folder):
                _replace(old, OwnFiles(draft))
        finally:
            if not replacement.is_under_way(folder):
                shutil.rmtree(draft, ignore_errors=True)


def _require_unchanged(folder: Path, earlier: Memory | None) -> None:
    """For a folder that could not be locked at first, as it did not exist or had no name yet."""
    if (recall(folder, "--out") if holds_a_plan(folder) else None) != earlier:
        raise IjspError(
            f"{folder}: in use by another ijsp process, which has written a plan there meanwhile. "
            "Repeat the command"
        )


def _require_room(old: OwnFiles) -> None:
    folder = old.folder
    if (folder / MANIFEST).exists() and "plan" not in read_manifest(folder / MANIFEST).config:
        raise InputError(f"{folder}: holds an experiment, not a plan; choose another --out")
    if (folder / JOURNAL).exists() and not (folder / MANIFEST).exists():
        raise InputError(f"{folder}: has {JOURNAL} but no {MANIFEST}; choose another --out")
    old.require_ours(_FILES)
    for path in (folder / name for name in old.names):
        if path.is_dir() or _is_held_open(path):
            raise IjspError(
                f"{path}: cannot be replaced, so the plan there is unchanged. Close any program "
                "that has it open, and repeat the command"
            )


def _is_held_open(path: Path) -> bool:
    """Windows will not replace a file that any program has open, even just for reading. Nor will
    it rename one, so a rename to its own name tells."""
    if sys.platform != "win32" or not path.exists():
        return False
    try:
        replacement.rename_patiently(path, path)
        path.open("r+b").close()
    except OSError:
        return True
    return False


def _replace(old: OwnFiles, new: OwnFiles) -> None:
    folder = old.folder
    _require_room(old)
    old.require_ours(new.names)
    moves = {name: name for name in (*new.names, *_UNLISTED)}
    copy = None
    if (folder / MEMORY).exists():
        copies = (f"{_EARLIER}/{number}" for number in count(1))
        moves[_EARLIER] = copy = next(c for c in copies if not os.path.lexists(folder / c))
        for name in (*old.names, *_UNLISTED):
            if (folder / name).is_file():
                (new.folder / _EARLIER / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(folder / name, new.folder / _EARLIER / name)
    for name in old.names:
        old.keep_edits(name)
    replacement.carry_out(folder, moves, [name for name in old.names if name not in moves])
    if copy:
        log.info("The earlier plan is kept in %s", folder / copy)
