"""The one exception family, and helpers for its messages."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib.util import find_spec


class IjspError(Exception):
    """A failure whose message is meant for the user."""


class InputError(IjspError, ValueError):
    """Bad input. The message names the file, the place and the cause."""


class NoWork(InputError):
    """A table has nothing to plan. That is no fault in a shop that plans every day."""


def quoted(text: object) -> str:
    """A user's value, short and on one line whatever it holds."""
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def suggestion(word: object, valid: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest valid one, or else all of them."""
    names = list(valid)
    folded = {name.lower(): name for name in names}
    if nearest := get_close_matches(str(word)[:100].lower(), folded, n=1, cutoff=0.55):
        return f"did you mean {folded[nearest[0]]!r}?"
    return "choose from " + ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")


def require_extra(module: str, extra: str, purpose: str) -> None:
    if find_spec(module) is None:
        raise InputError(
            f"{purpose} needs the extra '{extra}' ({module}): "
            f"in the ijsp checkout, run pip install '.[{extra}]'"
        )
