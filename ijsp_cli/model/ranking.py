"""How schedules are compared: by two lanes with weights, or by a statistic over scenarios."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from ijsp_cli.model.parts import Floats
from ijsp_cli.model.shop_data import LaneName

Weights = tuple[int, int]
Figure = Literal["lo", "hi", "total"]  # a lane's value, or the sum of the two
Value = TypeVar("Value", int, Decimal)

_FIGURES: dict[Weights, Figure] = {(1, 0): "lo", (0, 1): "hi", (1, 1): "total"}


class Statistic(NamedTuple):
    title: str
    quantile: float | None  # None for the mean

    def of(self, values: Floats) -> float:
        return float(values.mean() if self.quantile is None else np.quantile(values, self.quantile))


@dataclass(frozen=True)
class Ranking:
    name: str
    first: Weights
    second: Weights = (0, 0)
    lanes: tuple[LaneName, LaneName] = ("lo", "hi")
    statistic: Statistic | None = None  # of the objective over scenarios, in place of the lanes
    # Then the two values are lo + hi and twice that at the modes, which sum to a + 2b + c.
    is_fuzzy: bool = False

    def key(self, lo: Value, hi: Value) -> tuple[Value, Value]:
        """Smaller is better."""
        return self.first[0] * lo + self.first[1] * hi, self.second[0] * lo + self.second[1] * hi

    @property
    def sees_intervals(self) -> bool:
        """Otherwise it predicts something else than the interval's midpoint."""
        return self.lanes == ("lo", "hi") and self.statistic is None and not self.is_fuzzy

    @property
    def figures(self) -> list[Figure]:
        """What it compares, in turn."""
        return [_FIGURES[weights] for weights in (self.first, self.second) if any(weights)]

    def best_possible(self, lo: int, hi: int, total: int) -> tuple[int, int]:
        """The best key that these lower bounds on the figures leave."""
        if self.figures[0] == "lo":
            return self.key(lo, max(hi, total - lo))
        return self.key(max(lo, total - hi), hi)


MP = Ranking("mp", (1, 1))
CRISP = Ranking("crisp", (1, 1), lanes=("mid", "mid"))
RANKINGS = {
    ranking.name: ranking
    for ranking in (
        MP,
        Ranking("lex1", (1, 0), (0, 1)),
        Ranking("lex2", (0, 1), (1, 0)),
        Ranking("yx", (1, 1), (0, 1)),  # of equal midpoints, the narrower has the smaller hi
        CRISP,
        Ranking("fuzzy", (1, 1), is_fuzzy=True),
        Ranking("mean", (1, 1), statistic=Statistic("mean", None)),
        Ranking("p95", (1, 1), statistic=Statistic("95th percentile", 0.95)),
    )
}
ALIASES = {"pd": "mp"}  # the possibility degree orders intervals as their midpoints do
