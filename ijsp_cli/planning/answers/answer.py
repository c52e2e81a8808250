"""What all answers share."""

from typing import NamedTuple

import numpy as np

from ijsp_cli.model.shop_data import Floats

MOST_NAMED = 5


class Answer(NamedTuple):
    question: str
    lines: list[str]


def clear_gain(ours: Floats, theirs: Floats) -> float:
    """The mean difference in the same scenarios, or 0 where sampling could explain it."""
    gains = theirs - ours
    noise = 2 * gains.std() / len(gains) ** 0.5 + 1e-9 * np.abs(theirs).max()
    return float(gains.mean()) if abs(gains.mean()) > noise else 0.0
