"""Results go to standard output, notes to standard error, and --quiet silences both."""

import logging
import shutil
import sys
import textwrap

from ijsp_cli.formats.notes import log as log


def example(*commands: str) -> str:
    # \b keeps the help formatter from wrapping the paragraph.
    return "\b\nExample:\n" + "\n".join(f"  {command}" for command in commands)


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return "warning: " * (record.levelno == logging.WARNING) + super().format(record)


def configure_logging() -> None:
    logging.raiseExceptions = False  # a closed pipe must not stop the runs
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter())
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # about its cache and its fonts


def be_quiet(quiet: bool) -> bool:
    if quiet:
        log.setLevel(logging.ERROR)
    return quiet


def columns() -> int:
    return max(shutil.get_terminal_size().columns, 40) if sys.stdout and sys.stdout.isatty() else 80


def say(*lines: str) -> None:
    """On a terminal, long lines break between words. A pipe gets them whole, for grep."""
    if sys.stdout and sys.stdout.isatty():
        wrapper = textwrap.TextWrapper(columns(), subsequent_indent="  ", break_long_words=False)
        wrapper.break_on_hyphens = False
        lines = tuple(map(wrapper.fill, lines))
    say_whole(*lines)


def say_whole(*lines: str) -> None:
    if log.isEnabledFor(logging.INFO):
        print(*lines, sep="\n", flush=True)
