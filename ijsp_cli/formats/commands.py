"""Commands that we advise, quoted for the shell in which they will be typed."""

import re
import shlex
import sys
from collections.abc import Iterable

_PLAIN_IN_CMD = re.compile(r"[\w@+=:./\\-]+")


def command_text(words: Iterable[object]) -> str:
    return " ".join(_quoted(str(word)) for word in words)


def _quoted(word: str) -> str:
    """cmd.exe knows only double quotes. Within them, a program reads "" as one."""
    if sys.platform != "win32":
        return shlex.quote(word)
    if _PLAIN_IN_CMD.fullmatch(word):
        return word
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'
