"""The second stage of the search: each job's and each step's priority moves on its own.

All priorities get noise at once, and each scenario is executed with the noise added and subtracted.
A step's noise is credited only with the costs of the jobs that are in the shop around its time, so
a long plan learns as quickly as a short one. The sum over many such pairs estimates the gradient.
"""

import numpy as np

from ijsp_cli.model.parts import Floats
from ijsp_cli.simulation.by_priority import Policy
from ijsp_cli.solvers.priorities.formula import Formula
from ijsp_cli.solvers.priorities.trials import Core, MeanTimes, PriorityTrials

_PAIRS = 8  # pairs of executions that each core makes for one move of the priorities
# Each pair has a value for jobs and one for steps. The unit is the typical gap between the
# priorities of two steps that meet at a machine.
_NOISES, _FIRST_RATES, _HIGHEST_RATE = (0.5, 0.3), (1.0, 0.5), 2.5
_BEFORE, _AFTER = 4, 20  # how far the credit reaches from a step's start, in typical steps
_OWN_CREDIT = 0.5  # extra weight on the job's own cost, which is the least noisy
_EXPECTED_EVERY = 8  # moves between two updates of the expected times
_FOLLOWING = 0.3  # the share of a new sample in the expected times
_PATHS, _ADAPTING, _STEADY = 15, 12, 1.05  # see `_Descent`
_SIGNS = 100_000  # random signs are drawn once, and each noise is a slice of them


class _Descent:
    """Gradient descent with normalised steps, as in RMSProp. The steps grow while the gradients of
    the last fifteenth of the search agree, and shrink while those contradict each other."""

    def __init__(self, size: int, rate: float) -> None:
        self._rate, self._moves, self._noise = rate, 0, 0.0
        self._squares, self._path = np.zeros((2, size))

    def step(self, gradient: Floats, share: float) -> Floats:
        """`share` is the part of the whole search that this gradient took."""
        self._moves += 1
        self._squares += max(1 / self._moves, 0.05) * (gradient**2 - self._squares)
        even = gradient / (np.sqrt(self._squares) + 1e-12)
        kept = 1 - min(_PATHS * share, 0.5)
        self._path = kept * self._path + (1 - kept**2) ** 0.5 * even
        self._noise += (1 - kept**2) * ((even**2).mean() - self._noise)
        agreement = (self._path**2).mean() / (self._noise + 1e-12) - _STEADY
        self._rate *= np.exp(_ADAPTING * share * np.clip(agreement, -0.5, 0.5))
        self._rate = min(self._rate, _HIGHEST_RATE)
        return -self._rate * share**0.5 * even


class Refining:
    def __init__(
        self, trials: PriorityTrials, formula: Formula, policy: Policy, expected: MeanTimes
    ) -> None:
        instance = trials.instance
        self._trials, self._step, self._job, self._moves = trials, formula.step, instance.job, 0
        self._plain, self._penalty = policy.plain, policy.plain - policy.with_changeover
        self._firsts, self._lasts = instance.first_op[:-1], instance.last_op
        self._releases = instance.releases[self._firsts]
        self._by_release = self._releases.argsort()
        gaps = np.abs(np.diff(self._plain[np.lexsort((expected.starts, formula.centre))]))
        self._gap = float(np.median(gaps)) + 1e-3 if len(gaps) else 1.0
        sizes = len(self._firsts), len(self._job)
        self._descents = [*map(_Descent, sizes, _FIRST_RATES)]
        self._signs = trials.rng.choice([-1.0, 1.0], _SIGNS + len(self._job))
        self._expect(expected)

    @property
    def policy(self) -> Policy:
        return Policy(self._plain, self._plain - self._penalty)

    def advance(self, progress: float, share: float) -> None:
        """Moves all priorities once. `progress` runs from 0 to 1, and the last move took
        `share`."""
        trials, self._moves = self._trials, self._moves + 1
        if self._moves % _EXPECTED_EVERY == 0:
            samples = trials.on_each_core(lambda core: core.expected(self.policy, trials.sample))
            self._expect(self._expected.toward(samples, _FOLLOWING))
        gradients = zip(*trials.on_each_core(self._gradients), strict=True)
        of_jobs, of_steps = (
            descent.step(np.sum(gradient, axis=0), share)
            for descent, gradient in zip(self._descents, gradients, strict=True)
        )
        self._plain = self._plain + self._gap * (1 - progress) * (of_jobs[self._job] + of_steps)

    def _expect(self, expected: MeanTimes) -> None:
        """Finds the jobs that are in the shop around each step's time: it counts those that have
        arrived by the end of that span, and those that have ended before its beginning."""
        self._expected, self._by_end = expected, expected.job_ends.argsort()
        reach = (_BEFORE, _AFTER) if self._trials.cores[0].costs.is_by_job else (np.inf, np.inf)
        begin = expected.starts - reach[0] * self._step
        end = expected.starts + reach[1] * self._step
        self._arrived = np.searchsorted(self._releases[self._by_release], end)
        self._ended = np.searchsorted(expected.job_ends[self._by_end], begin)

    def _gradients(self, core: Core) -> tuple[Floats, Floats]:
        jobs, size = len(self._firsts), len(self._job)
        of_jobs = core.rng.choice([-1.0, 1.0], (_PAIRS, jobs))
        of_steps = np.stack(
            [self._signs[k : k + size] for k in core.rng.integers(_SIGNS, size=_PAIRS)]
        )
        noise = self._gap * ((_NOISES[0] * of_jobs).take(self._job, 1) + _NOISES[1] * of_steps)
        plain = np.stack([self._plain + noise, self._plain - noise], axis=1).reshape(-1, size)
        costs = core.job_costs(Policy(plain, plain - self._penalty), _PAIRS, rows=2 * _PAIRS)
        emphasis = core.costs.emphasis(costs.reshape(_PAIRS, -1).sum(axis=1))
        losses = (costs[0::2] - costs[1::2]) * emphasis[:, None]
        arrived, ended = np.zeros((2, _PAIRS, jobs + 1))
        np.cumsum(losses[:, self._by_release], axis=1, out=arrived[:, 1:])
        np.cumsum(losses[:, self._by_end], axis=1, out=ended[:, 1:])
        arrived, ended = arrived.take(self._arrived, 1), ended.take(self._ended, 1)
        own = _OWN_CREDIT * losses
        return (
            ((arrived[:, self._lasts] - ended[:, self._firsts] + own) * of_jobs).sum(axis=0),
            ((arrived - ended + own.take(self._job, 1)) * of_steps).sum(axis=0),
        )
