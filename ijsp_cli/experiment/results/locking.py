"""One writer to a folder at a time."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ijsp_cli.experiment.results import replacement
from ijsp_cli.experiment.results.ownership import OwnFiles
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.writing import has_locks, writing_to
from ijsp_cli.model.errors import IjspError, InputError


@contextmanager
def locked(path: Path) -> Iterator[OwnFiles]:
    """The system holds the lock, so it ends with its process however that ends."""
    # Locking empties the file, so a .lock that holds something is someone else's.
    taken = os.path.isfile(path / ".lock") and (path / ".lock").stat().st_size
    lock = FileLock(path / (".ijsp-lock" if taken else ".lock"), timeout=0)
    with writing_to(path):
        if path.is_file():
            raise InputError(f"{path}: a file, where a folder for results was expected")
        path.mkdir(parents=True, exist_ok=True)
        try:
            if has_locks(path):
                lock.acquire()
            else:
                log.warning("%s: this file system has no locks; run one ijsp at a time here", path)
        except Timeout:
            raise IjspError(f"{path}: in use by another ijsp process") from None
    try:
        with writing_to(path):
            replacement.finish(path)
        with closing(OwnFiles(path)) as files:
            yield files
    finally:
        lock.release()
