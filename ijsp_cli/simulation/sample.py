"""A sample of scenarios, in which plans are compared or forecast.

Whatever is executed in one sample meets the same scenarios (common random numbers). Samples with
different purposes are independent, so a choice that was made in one does not flatter its result in
another.
"""

from collections.abc import Iterable
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ijsp_cli.model.distributions import stratified_shares
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.parts import Floats, Integers
from ijsp_cli.simulation.by_priority import scenarios_at
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.simulation.in_order import SequenceSimulator

if TYPE_CHECKING:
    from ijsp_cli.kernels.real.in_order import Results

Key = tuple[float, ...]  # where there are fixed starts, their mean delay comes first
_DELAY_STEPS = 3  # in one tolerance; between those, an uncertain delay counts as equal
_FEWEST, _MOST = 32, 10_000  # scenarios
_OVERHEAD = 150  # what a scenario costs besides its steps
_OPTIONS_PER_STEP = 3  # so many options with an operator cost as much as one more step
STEPS = 250_000  # in all scenarios together, for a comparison that is made many times


class Played(NamedTuple):
    """A plan in all scenarios of a sample."""

    job_ends: Floats
    key: Key


def scenarios_for(instance: Instance, steps: int) -> int:
    cost = instance.operation_count + _OVERHEAD + len(instance.holds) // _OPTIONS_PER_STEP
    size = min(max(steps // (cost + instance.long_step_shifts), _FEWEST), _MOST)
    return size if instance.is_uncertain else 1


class Sample:
    def __init__(
        self,
        instance: Instance,
        goal: Goal,
        draws: np.random.Generator | Floats,
        steps: int = STEPS,
    ) -> None:
        """`draws` are the shares, or what to draw them with for so many `steps` in all."""
        self.instance, self.goal = instance, goal
        # A row for each operation: where each scenario's duration lies in its distribution.
        self.shares = (
            draws
            if isinstance(draws, np.ndarray)
            else stratified_shares(
                instance, draws, scenarios_for(instance, steps), goal.correlation
            )
        )

    def __len__(self) -> int:
        return self.shares.shape[1]

    def part(self, steps: int = STEPS) -> "Sample":
        """Its first scenarios."""
        part = copy(self)
        part.shares = self.shares[:, : scenarios_for(self.instance, steps)]
        part.__dict__.pop("durations", None)
        return part

    def for_instance(self, instance: Instance) -> "Sample":
        """The same scenarios in a changed instance that has the same steps."""
        sample = copy(self)
        sample.instance = instance
        sample.__dict__.pop("durations", None)
        sample.__dict__.pop("_executor", None)
        return sample

    @cached_property
    def durations(self) -> Floats:
        """A row for each scenario, with a duration for each option."""
        return scenarios_at(self.instance, self.shares, self.goal.distribution)

    def job_ends(self, dispatch: Dispatch) -> Floats:
        if dispatch.priorities:  # the durations are then the same for every candidate
            shop, policy = dispatch.priorities
            return shop.results(policy, self.durations).job_ends.T
        return dispatch.job_ends(self.shares)

    def key(self, dispatch: Dispatch) -> Key:
        """The ranking's statistic of each of the goal's objectives, in ticks."""
        return self.played(dispatch).key

    def played(self, dispatch: Dispatch) -> Played:
        if dispatch.priorities:
            shop, policy = dispatch.priorities
            return self._played_in(shop.results(policy, self.durations))
        if self.instance.fixed_starts:
            order = np.array(dispatch.schedule.operations)
            options = np.array(dispatch.schedule.options)
            return self._played_in(self._executor.results(order, options, self.durations))
        job_ends = self.job_ends(dispatch)
        return Played(job_ends, self.key_of(job_ends))

    def key_of_sequence(self, order: Integers, option: Integers) -> Key:
        """The same for a fixed sequence, and quicker where many are tried."""
        return self._played_in(self._executor.results(order, option, self.durations)).key

    def best(self, candidates: Iterable[Dispatch]) -> tuple[Key, Dispatch]:
        return min(((self.key(each), each) for each in candidates), key=lambda pair: pair[0])

    @cached_property
    def _executor(self) -> SequenceSimulator:
        return SequenceSimulator(self.instance)

    def key_of(self, job_ends: Floats) -> Key:
        statistic = self.goal.ranking.statistic
        values = (each.executed(self.instance, job_ends) for each in self.goal.objectives)
        return tuple(statistic.of(each) if statistic else float(each.mean()) for each in values)

    def _played_in(self, results: "Results") -> Played:
        job_ends = results.job_ends.T
        key = self.key_of(job_ends)
        if not self.instance.fixed_starts:
            return Played(job_ends, key)
        delay = float(results.start_delay.mean())
        if self.instance.is_uncertain:
            least = self.instance.start_tolerance / _DELAY_STEPS
            delay = least * round(delay / least)
        return Played(job_ends, (delay, *key))
