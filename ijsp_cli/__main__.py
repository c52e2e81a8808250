"""The `ijsp` command: how it starts, and every way in which it ends."""

import gc
import io
import os
import signal
import sys
from contextlib import suppress

from ijsp_cli.experiment import signals
from ijsp_cli.experiment.host import collect_garbage_seldom
from ijsp_cli.model.errors import IjspError, InputError


def main() -> None:
    signals.install()
    collect_garbage_seldom()
    # Nothing here gains from BLAS threads, and each worker would start one for every core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe can hold any name; only a terminal is bound to its code page.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        status = _run()
    except BaseException:
        if not signals.received:  # else a library may have turned the interrupt into anything
            raise
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    if signals.received:
        _report("interrupted; the same command continues")
        status = 128 + signals.received
    _flush_or_drop()
    gc.freeze()  # or Python would search all objects for garbage on its way out
    sys.exit(status)


def _run() -> int:
    from ijsp_cli.cli.app import app

    try:
        app(prog_name="ijsp")
    except SystemExit as end:
        return int(end.code or 0)
    except IjspError as error:
        _report(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except (OSError, MemoryError) as error:
        _report(f"error: {str(error) or 'out of memory'}")
    return 1


def _report(message: str) -> None:
    with suppress(OSError):
        print("ijsp:", "".join(c if c.isprintable() else "?" for c in message), file=sys.stderr)


def _flush_or_drop() -> None:
    """Python would try a closed pipe once more on its way out, and complain."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


if __name__ == "__main__":
    main()
