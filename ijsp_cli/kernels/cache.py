"""Where compiled code is kept. This module does not import numba, which is slow to load."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path


@cache
def cache_folder() -> Path | None:
    """A writable folder for today's kernels, or None where there is none.

    numba does not notice a change to a callee in another file, so the name covers all sources.
    It does notice a file's date, and would then compile unannounced, so the name covers that too.
    """
    package = Path(__file__).parent
    digest = hashlib.sha256(f"{sys.version} {version('numba')} {package}".encode(errors="replace"))
    for source in sorted(package.rglob("*.py")):
        digest.update(b"%d %b" % (source.stat().st_mtime_ns, source.read_bytes()))
    for root in _roots():
        folder = root / digest.hexdigest()[:16]
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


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
