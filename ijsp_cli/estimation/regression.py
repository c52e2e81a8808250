"""A regression with pooled effects for groups, which is ridge regression with learnt penalties.

Each group of a factor has its own effect, drawn toward 0 the more strongly the fewer rows it has.
How much the groups of a factor differ is learnt too (MacKay, 1992). Rows far from the fit count
less, as in Huber's regression.
"""

from typing import NamedTuple

import numpy as np

from ijsp_cli.model.parts import Floats, Integers

_SWEEPS, _HUBER = 30, 1.0  # standard deviations beyond which a row counts less
_LEAST_VARIANCE = 1e-6


class Factor(NamedTuple):
    """By row."""

    group: Integers  # -1 for one that was never seen
    value: Floats  # what its effect is multiplied by: 1, or a regressor
    size: int  # how many groups there are
    prior: float = 0  # the variance of its effects, if that is not to be learnt
    names: tuple[str, ...] = ()  # the columns that make its groups

    def take(self, rows: Integers) -> "Factor":
        return self._replace(group=self.group[rows], value=self.value[rows])


class Fit(NamedTuple):
    """By factor. The last entry of each array is for a group that was never seen."""

    effects: list[Floats]
    doubts: list[Floats]  # the variances of those
    noise: float  # the variance of a row of weight 1 about the fit

    def predict(self, factors: list[Factor]) -> tuple[Floats, Floats]:
        """Each row's estimate, and the variance of that."""
        parts = list(zip(factors, self.effects, self.doubts, strict=True))
        return (
            np.sum([each.value * effects[each.group] for each, effects, _ in parts], axis=0),
            np.sum([each.value**2 * doubts[each.group] for each, _, doubts in parts], axis=0),
        )


def fit(factors: list[Factor], targets: Floats, weights: Floats) -> Fit:
    """One factor after another, until they settle."""
    errors, noise = targets.copy(), float(targets.var()) + _LEAST_VARIANCE
    effects = [np.zeros(each.size) for each in factors]
    variances = [each.prior or noise / 4 for each in factors]
    doubts, robust = list(effects), weights
    for sweep in range(_SWEEPS):
        freedom = 0.0
        for index, (group, value, size, prior, _) in enumerate(factors):
            errors += value * effects[index][group]
            evidence = np.bincount(group, robust * value**2, size) / noise
            doubts[index] = 1 / (evidence + 1 / variances[index])
            effects[index] = (
                doubts[index] * np.bincount(group, robust * value * errors, size) / noise
            )
            errors -= value * effects[index][group]
            freedom += (learnt := float((evidence * doubts[index]).sum()))
            # One imagined group with a quarter of the noise keeps a few groups from settling it.
            variances[index] = prior or ((effects[index] ** 2).sum() + noise / 4) / (learnt + 1)
        left = max(len(targets) - freedom, 0.2 * len(targets))
        noise = float((robust * errors**2).sum()) / left + _LEAST_VARIANCE
        if sweep > 2:
            robust = weights / np.maximum(np.abs(errors) * np.sqrt(weights / noise) / _HUBER, 1)
    return Fit(
        [np.append(each, 0) for each in effects],
        [np.append(each, variance) for each, variance in zip(doubts, variances, strict=True)],
        noise,
    )
