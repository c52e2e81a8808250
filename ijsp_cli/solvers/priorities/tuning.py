"""The first stage of the search: an evolution strategy tunes the numbers of `formula.py`.

All candidates of a generation meet the same few scenarios, and the numbers move toward the better
ones. Meanwhile the expectations follow what the current rule does.
"""

import numpy as np

from ijsp_cli.model.parts import Floats
from ijsp_cli.simulation.by_priority import Policy
from ijsp_cli.solvers.priorities.formula import Formula
from ijsp_cli.solvers.priorities.trials import Core, MeanTimes, PriorityTrials

_CANDIDATES = 12  # each core tries so many in a generation, in mirrored pairs
_SETTLING = 0.85  # the steps shrink by this share toward the end
_FOLLOWING = 0.1  # the share of a new sample in the expectations


class FormulaTuning:
    def __init__(self, trials: PriorityTrials, formula: Formula, expected: MeanTimes) -> None:
        self._trials, self._formula, self.expected = trials, formula, expected
        ranks = np.arange(1, _CANDIDATES + 1)
        gains = np.maximum(np.log((_CANDIDATES / 2 + 1) / ranks), 0)
        self._gains = gains / gains.sum() - 1 / _CANDIDATES  # by rank, the best first
        guesses = formula.first_guesses()
        totals = trials.on_each_core(lambda core: self._totals(core, guesses, 2 * trials.sample))
        self._numbers = guesses[np.concatenate(totals).mean(axis=0).argmin()]

    @property
    def policy(self) -> Policy:
        plain, with_changeover, *_ = self._formula.policies(self._numbers[None], self.expected)
        return Policy(plain[0], with_changeover[0])

    def advance(self, progress: float) -> None:
        """One generation. `progress` runs from 0 to 1."""
        steps, samples = zip(*self._trials.on_each_core(self._generation), strict=True)
        rate = (1 - _SETTLING * progress) * min(len(steps), 4) ** 0.5
        self._numbers = self._numbers + rate * self._formula.spreads * np.mean(steps, axis=0)
        self.expected = self.expected.toward(samples, _FOLLOWING * rate)

    def _generation(self, core: Core) -> tuple[Floats, MeanTimes]:
        noise = core.rng.normal(size=(_CANDIDATES // 2, len(self._numbers)))
        noise, sample = np.vstack([noise, -noise]), self._trials.sample
        totals = self._totals(core, self._numbers + self._formula.spreads * noise, sample)
        emphasis = core.costs.emphasis(totals.mean(axis=1))
        ranks = (emphasis[:, None] * totals).sum(axis=0).argsort(kind="stable")
        step = min(emphasis.mean(), 2) * self._gains @ noise[ranks]
        return step, core.expected(self.policy, sample)

    def _totals(self, core: Core, numbers: Floats, count: int) -> Floats:
        """A row for each of so many scenarios, and a column for each row of `numbers`."""
        policies = self._formula.policies(numbers, self.expected)
        costs = core.job_costs(policies, count, rows=count * len(numbers))
        return costs.sum(axis=1).reshape(count, -1)
