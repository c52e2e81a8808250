"""What all answers share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ijsp_cli.model.parts import Floats

MOST_NAMED = 5


class Answer(NamedTuple):
    question: str
    lines: list[str]
    header: Sequence[str] = ()  # of a table that stands above the lines
    rows: Sequence[Sequence[str]] = ()

    @property
    def in_sentences(self) -> list[str]:
        cells = (zip(self.header, row, strict=True) for row in self.rows)
        return [", ".join(map(": ".join, each)) for each in cells] + self.lines


def clear_gain(ours: Floats, theirs: Floats) -> float:
    """The mean difference in the same scenarios, or 0 where sampling could explain it."""
    gains = theirs - ours
    noise = 2 * gains.std() / len(gains) ** 0.5 + 1e-9 * np.abs(theirs).max()
    return float(gains.mean()) if abs(gains.mean()) > noise else 0.0
