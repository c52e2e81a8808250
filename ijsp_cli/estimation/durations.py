"""A lognormal duration for any step, learnt from past steps.

The model is of the logarithm of the actual time, or of that over the planned time. Its spread does
not come from how well it fits. It comes from the errors on orders that were held out of the fit,
and each work centre has its own, pooled with the shop's.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ijsp_cli.estimation.regression import Factor, fit
from ijsp_cli.model.parts import Floats, Integers

_FOLDS = 5
_POOLED = 8  # the shop's spread counts as so many steps in that of a work centre
_WILD = 3.5  # standard deviations, at which an error is cut off
_DOUBTED_SPREAD = 0.3  # of a logarithm; it counts as one step, and so decides only in a tiny log
_LEAST_LOADING = 0.002  # below it, an effect hardly shows even in the sum of 20,000 steps
_GROUPS = (
    ("machine",),
    ("operation",),
    ("product",),
    ("machine", "product"),
    ("operation", "product"),
)


class Estimate(NamedTuple):
    """By step."""

    median: Floats
    spread: Floats  # the standard deviation of the logarithm

    def at(self, score: float | Floats) -> Floats:
        return self.median * np.exp(score * self.spread)


class DurationModel:
    """A table of steps has the columns job, operation, machine, product, quantity and planned."""

    def __init__(self, steps: pd.DataFrame, uses_planned: bool) -> None:
        self.uses_planned = uses_planned
        groups = [names for names in _GROUPS if all(steps[name].nunique() > 1 for name in names)]
        self._known = {names: pd.Index(_joined(steps, names)).unique() for names in groups}
        self._centre_key = ("machine",) if steps["machine"].any() else ("operation",)
        self._centres = pd.Index(_joined(steps, self._centre_key)).unique()
        self._usual_size = float(np.nan_to_num(self._log_size(steps).mean()))
        factors = self._factors(steps)
        targets = np.log(steps["actual"].to_numpy() / self._base(steps))
        centre, job = self._centre_of(steps), pd.factorize(steps["job"])[0]
        errors = targets - fit(factors, targets, np.ones(len(job))).predict(factors)[0]
        weights = 1 / self._pooled(errors**2, centre)[centre]
        weights /= weights.mean()
        self._fit = fit(factors, targets, weights)
        errors, doubts = _held_out(factors, targets, weights, job % _FOLDS)
        self._noise = self._fit.noise * np.append(
            1 / np.bincount(centre, weights) * np.bincount(centre), np.mean(1 / weights)
        )
        scores = errors / np.sqrt(self._noise[centre] + doubts)
        scores = (
            scores.clip(*(_WILD * scores.std() * np.array([-1, 1]))) if scores.std() else scores
        )
        self._scale = self._pooled(scores**2, centre)
        self._counts = np.bincount(centre, minlength=len(self._centres) + 1)
        self._least = _DOUBTED_SPREAD**2 / len(job)
        self.correlation = _within_jobs(scores / np.sqrt(self._scale[centre]), job)

    def estimate(self, steps: pd.DataFrame) -> Estimate:
        means, doubts = self._fit.predict(self._factors(steps))
        centre = self._centre_of(steps)
        variances = (self._noise[centre] + doubts) * self._scale[centre] + self._least
        return Estimate(self._base(steps) * np.exp(means), np.sqrt(variances))

    def effects(self, steps: pd.DataFrame) -> tuple[Integers, pd.Series, Floats]:
        """The doubt about a learnt effect is shared by all steps that it touches. Each entry has a
        step, the name of an effect, and the correlation between the two."""
        centre, spread = self._centre_of(steps), self.estimate(steps).spread
        names, loadings = [], []
        for index, (each, doubts) in enumerate(
            zip(self._factors(steps), self._fit.doubts, strict=True)
        ):
            names.append(f"{self.uses_planned} {index} " + _joined(steps, each.names))
            loadings.append(each.value * np.sqrt(doubts[each.group] * self._scale[centre]) / spread)
        # A lognormal's mean grows with its spread, which is in doubt too.
        names.append(f"{self.uses_planned} spread " + self.centre_names(steps))
        loadings.append(np.minimum(spread, 1) / np.sqrt(2 * (self._counts[centre] + _POOLED)))
        table = np.array(loadings)
        table /= np.maximum(np.sqrt((table**2).sum(axis=0)), 1)
        matters = np.abs(table) >= _LEAST_LOADING
        return matters.nonzero()[1], pd.concat(names)[matters.ravel()], table[matters]

    def centre_names(self, steps: pd.DataFrame) -> pd.Series:
        return _joined(steps, self._centre_key)

    def knows(self, steps: pd.DataFrame) -> pd.Series:
        """Whether the log has each step's work centre, or else its operation."""
        return pd.Series(self._centre_of(steps) >= 0, steps.index)

    def _base(self, steps: pd.DataFrame) -> Floats:
        return steps["planned"].to_numpy(float) if self.uses_planned else np.ones(len(steps))

    def _log_size(self, steps: pd.DataFrame) -> pd.Series:
        size = steps["planned" if self.uses_planned else "quantity"].astype(float)
        return np.log(size.where(size > 0))

    def _centre_of(self, steps: pd.DataFrame) -> Integers:
        return self._centres.get_indexer(_joined(steps, self._centre_key))

    def _factors(self, steps: pd.DataFrame) -> list[Factor]:
        ones, everyone = np.ones(len(steps)), np.zeros(len(steps), np.int64)
        size = (self._log_size(steps) - self._usual_size).fillna(0).to_numpy()
        factors = [
            Factor(everyone, ones, 1, prior=1e4),
            Factor(everyone, size, 1, prior=0.01 if self.uses_planned else 1),
        ]
        for names, known in self._known.items():
            group = known.get_indexer(_joined(steps, names))
            factors.append(Factor(group, ones, len(known), names=names))
            if len(names) == 1 and names != ("product",) and not self.uses_planned:
                # Some steps hardly depend on the size.
                factors.append(Factor(group, size, len(known), names=names))
        return factors

    def _pooled(self, squares: Floats, centre: Integers) -> Floats:
        """By work centre, and last for an unknown one."""
        sums, counts = (
            np.bincount(centre, each, len(self._centres) + 1) for each in (squares, None)
        )
        own = (sums + _POOLED * squares.mean()) / (counts + _POOLED) + 1e-9
        # Where the centres differ greatly, a precise one must not take on the others' spread.
        typical = np.average(np.log(own[:-1]), weights=counts[:-1])
        pooled = np.exp(
            (counts * np.log(sums / np.maximum(counts, 1) + 0.02 * own) + _POOLED * typical)
            / (counts + _POOLED)
        )
        return pooled * np.mean(squares / pooled[centre]) + 1e-9


def _joined(steps: pd.DataFrame, names: tuple[str, ...]) -> pd.Series:
    if not names:
        return pd.Series("", steps.index)
    return steps[names[0]] if len(names) == 1 else steps[names[0]] + "\n" + steps[names[1]]


def _held_out(
    factors: list[Factor], targets: Floats, weights: Floats, fold: Integers
) -> tuple[Floats, Floats]:
    """Each row's error when its fold is left out of the fit, and the variance of its estimate."""
    errors, doubts = np.zeros((2, len(targets)))
    for held in np.unique(fold) if fold.any() else ():
        others, own = np.flatnonzero(fold != held), np.flatnonzero(fold == held)
        found = fit([each.take(others) for each in factors], targets[others], weights[others])
        means, doubts[own] = found.predict([each.take(own) for each in factors])
        errors[own] = targets[own] - means
    return errors, doubts


def _within_jobs(scores: Floats, job: Integers) -> float:
    """The correlation between two steps of one job, from 0 to 0.95."""
    scores, counts = scores - scores.mean(), np.bincount(job)
    products = (np.bincount(job, scores) ** 2 - np.bincount(job, scores**2)).sum()
    pairs = (counts * (counts - 1)).sum()
    return round(float(np.clip(products / (pairs + _POOLED) / (scores.var() + 1e-12), 0, 0.95)), 2)
