"""The whole search for priorities: which machines may be used, a tuned rule, and its refinement.

Every simulation in it meets a new scenario, so there is no sample that the priorities could fit.
"""

import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.simulation.by_priority import Policy, policy_of
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.simulation.rules import Features
from ijsp_cli.solvers.priorities.formula import Formula
from ijsp_cli.solvers.priorities.refining import Refining
from ijsp_cli.solvers.priorities.trials import MeanTimes, PriorityTrials
from ijsp_cli.solvers.priorities.tuning import FormulaTuning

_TUNING = 0.3  # the share of the time that goes to tuning the rule
_KEPT = 4  # so many priorities are kept along the way, for the final choice
# Each limit is tried: a machine that takes longer than this multiple of the quickest is left out.
_SLOWEST = (np.inf, 2.5, 1.6, 1.25, 1.0)


class PrioritySearch:
    """A search that can be paused, and continued with another number of threads."""

    def __init__(self, instance: Instance, goal: Goal, threads: int, seed: int = 0) -> None:
        self._features = Features(instance, goal.distribution)
        self._formula = Formula(self._features, goal)
        self._trials = PriorityTrials(instance, goal, self._formula.step, threads, seed)
        self._rule = policy_of(
            self._features, "atc" if self._formula.has_dues else "most-work-remaining"
        )
        self._tuning: FormulaTuning | None = None
        self._refining: Refining | None = None
        self._kept: list[Policy] = []
        self._progress = 0.0

    def advance(
        self,
        length: float,
        until: float,
        threads: int,
        is_stopped: Callable[[], bool],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        """Searches for `length` on `clock`. By then the share `until` of the whole search
        is over."""
        began, first, share = clock(), self._progress, 0.0
        with self._trials.running(threads):
            self._tuning = tuning = self._tuning or self._begun()
            while self._progress < until and not is_stopped():
                if self._progress < _TUNING:
                    tuning.advance(self._progress / _TUNING)
                else:
                    self._refine(tuning, (self._progress - _TUNING) / (1 - _TUNING), share)
                progress = first + (until - first) * (clock() - began) / length
                share = min((progress - self._progress) / (1 - _TUNING), 0.1)
                self._progress = progress

    def executions(self) -> float:
        """Counts the executions of the first core. With this as its clock, the search repeats."""
        return self._trials.cores[0].executions

    def candidates(self) -> list[Dispatch]:
        """The priorities that were kept along the way, the latest first. The caller must choose
        among them in scenarios of its own."""
        assert self._tuning
        policies = [*self._kept, (self._refining or self._tuning).policy]
        shop = self._trials.cores[0].shop
        return [Dispatch.by_priority(shop, policy) for policy in reversed(policies)]

    def _begun(self) -> FormulaTuning:
        trials, best = self._trials, None
        choices = self._choices_of_machines()
        for may_use in choices if len(choices) > 1 else ():
            trials.restrict(may_use)
            cost = trials.cores[0].fixed_cost(self._rule, 4 * trials.sample)
            best = (cost, may_use) if best is None or cost < best[0] else best
        if best:
            trials.restrict(best[1])
        expected = trials.cores[0].expected(self._rule, 6 * trials.sample)
        if trials.instance.presence:  # some possible orders came in none of those executions
            starts = trials.instance.releases[trials.instance.first_op[:-1]].astype(float)
            expected = MeanTimes(starts[trials.instance.job], starts, 0 * starts).toward(
                [expected], 1
            )
        return FormulaTuning(trials, self._formula, expected)

    def _choices_of_machines(self) -> list[NDArray[np.bool_]]:
        """A free machine takes any step that it may, so a slow one is better left out."""
        instance = self._features.instance
        work = instance.lo + instance.hi
        slowness = (work + 1e-9) / (instance.least(work)[instance.operation] + 1e-9)
        masks = (slowness <= most for most in _SLOWEST)
        return list({mask.tobytes(): mask for mask in masks}.values())

    def _refine(self, tuning: FormulaTuning, progress: float, share: float) -> None:
        if not self._refining:
            self._refining = Refining(self._trials, self._formula, tuning.policy, tuning.expected)
        if progress * (_KEPT - 1) >= len(self._kept):
            self._kept.append(self._refining.policy)
        self._refining.advance(progress, share)
