"""How well ranges from a log's earlier orders would have described its later ones."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from ijsp_cli.estimation.durations import DurationModel
from ijsp_cli.model.distributions import TAIL_SCORE, with_effects
from ijsp_cli.model.parts import Floats, Integers
from ijsp_cli.model.wording import counted

LEARNT_FROM = 0.6  # of the orders
_FEWEST_ORDERS, _MOST_ORDERS, _DRAWS = 5, 1000, 400  # to test at all; for the totals
_FAR = 0.05  # from 90%, beyond what chance explains
_ORDERS_A_WEEK = 20  # in a log without dates


class Backtest(NamedTuple):
    """The places say where each actual time lay in its distribution, from 0 to 1."""

    learnt_orders: int
    step_places: Floats
    order_places: Floats  # of each order's total work
    week_places: Floats  # of each work centre's total work in each week
    error: float  # the mean absolute one, of the logarithm
    centres: int
    has_dates: bool

    @property
    def is_far_off(self) -> bool:
        return abs(coverage(self.step_places, 0.9) - 0.9) > _allowance(len(self.step_places))

    @property
    def totals_are_far_off(self) -> bool:
        """The weeks of one centre share the error in its mean, so they count as few trials."""
        trials = min(len(self.week_places), 2 * self.centres)
        return 0.9 - coverage(self.week_places, 0.9) > _allowance(trials)

    def sentences(self) -> list[str]:
        steps, weeks = self.step_places, self.week_places
        period = "in a week" if self.has_dates else f"for {_ORDERS_A_WEEK} orders"
        distrust = "so do not rely on the chances and the 95% dates."
        lines = [
            f"Backtest: learning from the first {counted(self.learnt_orders, 'order')}, "
            f"{coverage(steps, 0.9):.0%} of the {counted(len(steps), 'later step')} fell within "
            f"their 90% range, and {coverage(steps, 0.5):.0%} within their 50% range."
        ]
        if self.is_far_off:
            lines.append(
                f"That is far from 90%, {distrust} The shop may have changed, or the log may be "
                "too short."
            )
        lines.append(
            f"The total work of {coverage(self.order_places, 0.9):.0%} of the later orders was "
            f"within its 90% range, and so was that of a work centre {period}, in "
            f"{coverage(weeks, 0.9):.0%} of {counted(len(weeks), 'case')}."
        )
        if self.totals_are_far_off and not self.is_far_off:
            lines.append(f"The work centres' totals are far from 90%, {distrust}")
        return [*lines, f"Estimates were typically off by {np.expm1(self.error):.0%}."]


def _allowance(trials: int) -> float:
    return max(_FAR, 2 * (0.9 * 0.1 / trials) ** 0.5)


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
    estimate, job = model.estimate(later), job[job >= learnt] - learnt
    errors = np.log(later["actual"].to_numpy() / estimate.median)
    later, job = later[job < _MOST_ORDERS], job[job < _MOST_ORDERS]
    has_dates = bool(later["started"].notna().all())
    weeks = later["started"].dt.to_period("W").astype(str) if has_dates else job // _ORDERS_A_WEEK
    centre = model.centre_names(later)
    groups = job, later.groupby([centre, weeks]).ngroup().to_numpy()
    return Backtest(
        learnt,
        np.array([*map(NormalDist().cdf, errors / estimate.spread)]),
        *_places_of_totals(model, later, groups),
        float(np.abs(errors).mean()),
        centre.nunique(),
        has_dates,
    )


def _places_of_totals(
    model: DurationModel, steps: pd.DataFrame, groups: tuple[Integers, Integers]
) -> tuple[Floats, Floats]:
    """For the jobs, and for the weeks. The scenarios are drawn as a plan draws them."""
    estimate, job, rng = model.estimate(steps), groups[0], np.random.default_rng(0)
    scores = model.correlation**0.5 * rng.normal(size=(job.max() + 1, _DRAWS))[job]
    scores += (1 - model.correlation) ** 0.5 * rng.normal(size=scores.shape)
    rows, effects, loadings = model.effects(steps)
    numbers = pd.factorize(effects)[0]
    of_effects = rng.normal(size=(_DRAWS, numbers.max(initial=0) + 1)).T
    scores = with_effects(scores, rows, numbers, loadings, of_effects)
    drawn = pd.DataFrame(estimate.at(scores.clip(-TAIL_SCORE, TAIL_SCORE).T).T)
    of_jobs, of_weeks = (
        drawn.groupby(group).sum().lt(np.bincount(group, steps["actual"]), axis=0).mean(axis=1)
        for group in groups
    )
    return of_jobs.to_numpy(), of_weeks.to_numpy()
