"""Results go to standard output, notes to standard error, and --quiet silences both."""

import logging
import sys
import unicodedata
from collections.abc import Iterable, Sequence

log = logging.getLogger("ijsp")


def example(*commands: str) -> str:
    # \b keeps the help formatter from wrapping the paragraph.
    return "\b\nExample:\n" + "\n".join(f"  {command}" for command in commands)


def configure_logging() -> None:
    logging.raiseExceptions = False  # a closed pipe must not stop the runs
    log.addHandler(logging.StreamHandler(sys.stderr))
    log.setLevel(logging.INFO)
    log.propagate = False
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # about its cache and its fonts


def be_quiet(quiet: bool) -> bool:
    if quiet:
        log.setLevel(logging.ERROR)
    return quiet


def say(*lines: str) -> None:
    if log.isEnabledFor(logging.INFO):
        print(*lines, sep="\n", flush=True)


def say_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> None:
    """The first `text_columns` are aligned left, the others right."""
    table = [header, *rows]
    widths = [max(map(_width, column)) for column in zip(*table, strict=True)]

    def padded(index: int, cell: str) -> str:
        padding = " " * (widths[index] - _width(cell))
        return cell + padding if index < text_columns else padding + cell

    say(*("  ".join(padded(*cell) for cell in enumerate(row)).rstrip() for row in table))


def _width(text: str) -> int:
    return len(text) + sum(unicodedata.east_asian_width(character) in "WF" for character in text)
