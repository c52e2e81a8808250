"""Where compiled code is kept. This module does not import numba, which is slow to load."""

import hashlib
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

_KEPT, _KEPT_SECONDS = 4, 30 * 86_400  # other versions' caches: how many, and for how long unused


@cache
def cache_folder() -> Path | None:
    """A writable folder for today's kernels, or None where there is none.

    numba does not notice a change to a callee in another file, so the name covers all sources. It
    covers neither their dates nor their place, so a reinstall finds the same folder.
    """
    digest = hashlib.sha256(f"{sys.version} {version('numba')}".encode(errors="replace"))
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    for root in _roots():
        folder = root / digest.hexdigest()[:16]
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            folder.touch()
            _remove_old_caches(folder)
            return folder
    return None


def _remove_old_caches(own: Path) -> None:
    with suppress(OSError):  # another process may be doing the same
        others = [each for each in own.parent.glob("[0-9a-f]" * 16) if each != own]
        others.sort(key=lambda each: -each.stat().st_mtime)
        for place, other in enumerate(others):
            if place >= _KEPT or time.time() - other.stat().st_mtime > _KEPT_SECONDS:
                shutil.rmtree(other, ignore_errors=True)


def _roots() -> Iterator[Path]:
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        if os.environ.get(variable):
            yield Path(os.environ[variable], "ijsp")
    with suppress(RuntimeError):  # no home folder
        yield Path.home() / ".cache" / "ijsp"
    with suppress(OSError, AttributeError):
        shared = Path(tempfile.gettempdir(), f"ijsp-{os.getuid()}")
        shared.mkdir(mode=0o700, exist_ok=True)
        status = shared.lstat()
        # The cache holds code that we run, so nobody else may be able to write there.
        if status.st_uid == os.getuid() and not status.st_mode & 0o022:
            yield shared
