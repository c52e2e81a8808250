"""What a shop is told to do: to keep a fixed order, or to follow priorities.

Either can be executed in scenarios, so that a plan need not care which it has.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ijsp_cli.model.distributions import (
    Distribution,
    distribution_for,
    durations_at,
    mean_lane,
    random_shares,
)
from ijsp_cli.model.parts import Floats, Integers
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.simulation.by_priority import ByPriority, Policy, scenarios_at
from ijsp_cli.simulation.in_order import Details, InOrder, Outcomes, SequenceSimulator
from ijsp_cli.simulation.rules import ranks_of

_CHUNK_DURATIONS, _CHUNK_SHARES = 2**19, 2**18


class OneExecution(NamedTuple):
    """One execution, by operation. The typical one is at the mean durations."""

    changeovers: Floats
    starts: Floats
    ends: Floats
    taken: Floats  # when its changeover could begin
    turns: Floats  # rows of an operation, an operator, and from when to when they attend it
    options: Integers

    def in_units(self, ticks: int) -> "OneExecution":
        return self._replace(
            changeovers=self.changeovers / ticks,
            starts=self.starts / ticks,
            ends=self.ends / ticks,
            taken=self.taken / ticks,
            turns=self.turns / [1, 1, ticks, ticks],
        )


class Priorities(NamedTuple):
    shop: ByPriority
    policy: Policy  # a plan's is in whole numbers


class Dispatch(NamedTuple):
    """All times are in ticks. `shares` have a row for each operation, and say where each
    scenario's duration lies in its distribution."""

    schedule: Schedule  # with priorities, their execution at mean durations
    priorities: Priorities | None = None

    @classmethod
    def by_priority(cls, shop: ByPriority, policy: Policy) -> "Dispatch":
        policy = shop.with_pins_on_top(policy)
        plain = with_changeover = ranks_of(policy.plain)
        if shop.instance.changeovers is not None:
            both = ranks_of(np.stack(policy[:2], axis=1).ravel())
            plain, with_changeover = both.reshape(-1, 2).T
        whole, lane = Policy(plain, with_changeover), mean_lane(shop.instance, None)
        return cls(
            shop.schedule(whole, lane.durations / lane.parts), Priorities(shop.twin(), whole)
        )

    def as_a_sequence(self) -> "Dispatch":
        """Its execution at mean durations, kept as a fixed sequence."""
        instance = self.schedule.instance
        if instance.frozen is None:
            return Dispatch(self.schedule)
        order = instance.in_order_of(np.argsort(self.schedule.operations).astype(float))
        return Dispatch(Schedule.of(instance, order, np.array(self.schedule.options)))

    def job_ends(self, shares: Floats, asked: Distribution | None = None) -> Floats:
        chunks = self._durations(shares, asked)
        if not self.priorities:
            return np.hstack([*map(InOrder(self.schedule, is_for_a_plan=True).job_ends, chunks)])
        shop, policy = self.priorities
        return np.hstack([shop.results(policy, chunk).job_ends.T for chunk in chunks])

    def details(self, shares: Floats) -> Details:
        if self.priorities:
            shop, policy = self.priorities
            parts = [
                Details.of(shop.results(policy, each, True)) for each in self._durations(shares)
            ]
        else:
            parts = [*map(InOrder(self.schedule).details, self._durations(shares))]
        sizes = [part.job_ends.shape[1] for part in parts]
        job_ends, starts, ends, critical, work = zip(*parts, strict=True)
        means = (np.average(each, axis=0, weights=sizes) for each in (critical, work))
        return Details(np.hstack(job_ends), np.hstack(starts), np.hstack(ends), *means)

    def typical(self) -> OneExecution:
        lane = mean_lane(self.schedule.instance, None)
        return self.executed(lane.durations / lane.parts)

    def executed(self, by_option: Floats) -> OneExecution:
        """One execution, with these durations."""
        instance = self.schedule.instance
        durations = by_option[None]
        if self.priorities:
            shop, policy = self.priorities
            results, record = shop.results(policy, durations, True), shop.execution
        else:
            executor, order = SequenceSimulator(instance), np.array(self.schedule.operations)
            results = executor.results(order, np.array(self.schedule.options), durations, True)
            record = executor.execution
        turns = record.turns[1 : 1 + int(record.turns[0, 0])].copy()
        return OneExecution(
            record.changeover.copy(),
            results.starts[0],
            results.ends[0],
            record.taken.copy(),
            turns,
            record.option.copy(),
        )

    def _durations(self, shares: Floats, asked: Distribution | None = None) -> Iterator[Floats]:
        """Some scenarios at a time, as each kind of execution takes them."""
        instance, options = self.schedule.instance, np.array(self.schedule.options)
        size = max(_CHUNK_DURATIONS // len(instance.machine) // 8, 1) * 8
        for first in range(0, shares.shape[1], size):
            chunk = shares[:, first : first + size]
            if self.priorities:
                yield scenarios_at(instance, chunk, asked)
            else:
                yield durations_at(instance, options, chunk, distribution_for(instance, asked))


def executions(
    plans: Sequence[Dispatch],
    scenarios: int,
    distribution: Distribution | None,
    seed: int,
    correlation: float | None = 0,
) -> Iterator[Outcomes]:
    """Some scenarios at a time, with a row for each plan. All belong to one instance.

    The draws depend on the seed and the number of operations alone, so every plan of an instance
    meets the same scenarios, in any folder and at any widening. An operation that is slow on one
    of its machines is so on the others.
    """
    instance, rng = plans[0].schedule.instance, np.random.default_rng(seed)
    sequences = [InOrder(plan.schedule) for plan in plans]
    distribution = distribution_for(instance, distribution)
    chunk = min(max(_CHUNK_SHARES // instance.operation_count, 8), 4096)
    for done in range(0, scenarios, chunk):
        shares = random_shares(instance, rng, min(chunk, scenarios - done), correlation or 0)
        outcomes, durations = [], None
        for plan, sequence in zip(plans, sequences, strict=True):
            if plan.priorities:
                outcomes.append(Outcomes.of(instance, plan.job_ends(shares, distribution)))
                continue
            if durations is None or instance.has_choices:
                durations = durations_at(instance, sequence.options, shares, distribution)
            outcomes.append(Outcomes.of(instance, sequence.job_ends(durations)))
        yield Outcomes(*np.stack(outcomes, axis=1))
