"""How well ranges from a log's earlier orders would have described its later ones."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from ijsp_cli.estimation.durations import DurationModel
from ijsp_cli.model.distributions import TAIL_SCORE
from ijsp_cli.model.shop_data import Floats
from ijsp_cli.model.wording import counted

LEARNT_FROM = 0.6  # of the orders
_FEWEST_ORDERS, _MOST_ORDERS, _DRAWS = 5, 2000, 400  # to test at all; for the totals
_FAR = 0.05  # from 90%, beyond what chance explains


class Backtest(NamedTuple):
    """The places say where each actual time lay in its distribution, from 0 to 1."""

    learnt_orders: int
    step_places: Floats
    order_places: Floats  # of each order's total work
    error: float  # the mean absolute one, of the logarithm

    @property
    def is_far_off(self) -> bool:
        noise = 2 * (0.9 * 0.1 / len(self.step_places)) ** 0.5
        return abs(coverage(self.step_places, 0.9) - 0.9) > max(_FAR, noise)

    def sentences(self) -> list[str]:
        steps, totals = self.step_places, self.order_places
        return [
            f"Backtest: learning from the first {counted(self.learnt_orders, 'order')}, "
            f"{coverage(steps, 0.9):.0%} of the {counted(len(steps), 'later step')} fell within "
            f"their 90% range, and {coverage(steps, 0.5):.0%} within their 50% range.",
            f"The total work of {coverage(totals, 0.9):.0%} of the later orders was within its 90% "
            f"range. The mean absolute error of the logarithm was {self.error:.2f}, which is a "
            f"factor of {np.exp(self.error):.2f}.",
        ]


def coverage(places: Floats, share: float) -> float:
    """How many lay within the central range that should hold this share."""
    return float((np.abs(places - 0.5) <= share / 2).mean())


def backtest(steps: pd.DataFrame, uses_planned: bool) -> Backtest | None:
    """`steps` have the earlier orders first."""
    job, names = pd.factorize(steps["job"])
    if len(names) < _FEWEST_ORDERS:
        return None
    learnt = int(LEARNT_FROM * len(names))
    model, later = DurationModel(steps[job < learnt], uses_planned), steps[job >= learnt]
    (median, spread), actual = model.estimate(later), later["actual"].to_numpy()
    errors, job = np.log(actual / median), job[job >= learnt] - learnt
    own, rng = job < _MOST_ORDERS, np.random.default_rng(0)
    total = np.bincount(job[own], actual[own])
    below = np.zeros(len(total))
    for _ in range(_DRAWS):
        scores = model.correlation**0.5 * rng.normal(size=len(total))[job[own]]
        scores += (1 - model.correlation) ** 0.5 * rng.normal(size=len(scores))
        drawn = median[own] * np.exp(scores.clip(-TAIL_SCORE, TAIL_SCORE) * spread[own])
        below += np.bincount(job[own], drawn) < total
    places = np.array([*map(NormalDist().cdf, errors / spread)])
    return Backtest(learnt, places, below / _DRAWS, float(np.abs(errors).mean()))
