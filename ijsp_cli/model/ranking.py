"""The orders in which interval makespans are compared."""

from typing import Literal, get_args

Ranking = Literal["mp", "lex1", "lex2", "yx", "crisp"]
RANKINGS: tuple[Ranking, ...] = get_args(Ranking)
ALIASES = {"pd": "mp"}  # the possibility degree orders intervals as their midpoints do

# Each ranking compares one weighted sum of (lo, hi), then a second. Among equal midpoints the
# narrower interval is the one with the smaller hi. `crisp` sees midpoint durations at both ends.
WEIGHTS: dict[Ranking, tuple[tuple[int, int], tuple[int, int]]] = {
    "mp": ((1, 1), (0, 0)),
    "lex1": ((1, 0), (0, 1)),
    "lex2": ((0, 1), (1, 0)),
    "yx": ((1, 1), (0, 1)),
    "crisp": ((1, 1), (0, 0)),
}


def rank_key(ranking: Ranking, lo: int, hi: int) -> tuple[int, int]:
    """Smaller is better."""
    first, second = WEIGHTS[ranking]
    return first[0] * lo + first[1] * hi, second[0] * lo + second[1] * hi
