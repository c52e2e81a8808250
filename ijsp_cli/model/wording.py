"""Small parts of sentences."""

import re
from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else noun + 's'}"


def listed(
    items: Sequence[str], most: int = 5, conjunction: str = "and", separator: str = ", "
) -> str:
    shown = [*items[:most], f"{len(items) - most:,} more"] if len(items) > most else items
    return f" {conjunction} ".join(filter(None, (separator.join(shown[:-1]), *shown[-1:])))


def centre_of(machine: str) -> str:
    """`Saw #2` belongs to the work centre `Saw`."""
    return re.sub(r" #\d+$", "", machine)


def naturally(name: str) -> list[tuple[int, str]]:
    """A key by which `Saw 2` comes before `Saw 10`."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [(int(part), "") if index % 2 else (-1, part) for index, part in enumerate(parts)]


def rounded(value: float, decimals: int, apart_from: Sequence[float] = (0,)) -> str:
    """The value as text, with more decimals where fewer would show one of `apart_from`."""
    while decimals < 12 and round(value, decimals) in apart_from and value not in apart_from:
        decimals += 1
    return f"{value:.{decimals}f}"


def chance(share: float) -> str:
    """The share as a percentage. Only never is 0%, and only always is 100%."""
    return rounded(100 * share, 1, apart_from=(0, 100)).removesuffix(".0") + "%"
