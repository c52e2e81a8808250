"""Where an order goes that is entered into a plan, while all else keeps its place.

The order is tried at the same few places each time, from last to first. It takes the first at which
it is on time and harms nobody, and else the one that is best for the objective. `--promise` tries
the same places by the same rule, so its date holds when it is entered.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import FINEST
from ijsp_cli.model.objective import MAKESPAN
from ijsp_cli.model.parts import Floats
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.model.timing import earliest_options
from ijsp_cli.planning.followed import Followed
from ijsp_cli.planning.forecast import AT_RISK, CONFIDENCE
from ijsp_cli.planning.future.track_record import Correction
from ijsp_cli.planning.judging import Figures, Judge
from ijsp_cli.planning.search.forward import Mask, placed, put_first, raised, with_its_parts
from ijsp_cli.planning.search.selection import NEGLIGIBLE, gain_of
from ijsp_cli.simulation.by_priority import ByPriority, Policy
from ijsp_cli.simulation.dispatch import Dispatch, Priorities
from ijsp_cli.simulation.sample import Key, Sample
from ijsp_cli.solvers.bounds import times_alone

_LEVELS = (
    0,
    0.15,
    0.3,
    0.45,
    0.6,
    0.72,
    0.82,
    0.9,
    0.96,
    1,
)  # the share of the steps that it passes
_MOST_RISK = 0.055  # of missing a date that was rounded to the minute
_PACES = (2.5, 1)  # of its steps in a fixed sequence, beside those in an empty shop


class Offer:
    """The plan with the order at one place. A quick look comes before the whole forecast."""

    def __init__(self, plan: Followed, placement: "Placement") -> None:
        self.plan = plan
        self._placement = placement

    @cached_property
    def quick(self) -> Figures:
        return self._placement.quick_judge.figures(self.plan)

    @cached_property
    def figures(self) -> Figures:
        return self._placement.judge.figures(self.plan)

    @cached_property
    def harmed(self) -> list[int]:
        """Beside the shop without the order."""
        placement = self._placement
        return placement.others(placement.judge.harmed(placement.without.figures, self.figures))

    @property
    def date(self) -> float:
        """In the instance's unit."""
        times = self.figures.times[self._placement.job]
        return float(np.quantile(times, CONFIDENCE))

    @property
    def quick_date(self) -> float:
        return float(np.quantile(self.quick.times[self._placement.job], CONFIDENCE))

    def spares(self, may_pay: set[int]) -> bool:
        placement = self._placement
        harmed = placement.others(placement.judge.harmed(placement.without.quick, self.quick))
        return may_pay.issuperset(harmed) and may_pay.issuperset(self.harmed)

    def meets(self, due: float) -> bool:
        job = self._placement.job
        limit = due + 1e-9 * abs(due)
        if (self.quick.times[job] > limit).mean() > 2 * AT_RISK:
            return False
        return bool((self.figures.times[job] > limit).mean() <= _MOST_RISK)


class Placement:
    def __init__(
        self,
        job: int,
        plan: Followed,
        is_listed: bool,
        sample: Sample,
        correction: Correction,
        may_move: bool = True,
    ) -> None:
        """An order that `is_listed` has a place in the plan already, which it keeps if it can."""
        self.job = job
        self.judge = Judge(plan, sample, correction)
        self.quick_judge = Judge(plan, sample.part(), correction)
        self._plan = plan
        self._may_move = may_move
        self._instance = plan.told.schedule.instance
        self._own = with_its_parts(self._instance, job)
        self.standing = Offer(plan, self) if is_listed else None
        self.without = self.held_back(sample.instance.horizon)

    def others(self, jobs: list[int]) -> list[int]:
        """Without the order and its parts."""
        return [job for job in jobs if not self._own[self._instance.first_op[job]]]

    def held_back(self, until: int) -> Offer:
        """The order comes last, and by priority does not begin before this time in ticks."""
        return Offer(self._plan.with_lists(partial(_last, self.job, until)), self)

    @cached_property
    def offers(self) -> list[Offer]:
        """Its own place, and then the others from last to first."""
        plans = [self._plan.with_lists(change) for change in self._changes() if self._may_move]
        sample = self.quick_judge.sample
        if self._instance.fixed_starts and plans:
            delays = [sample.key(plan.whole)[0] for plan in plans]
            plans = [plan for plan, delay in zip(plans, delays, strict=True) if delay <= delays[0]]
        return [*filter(None, [self.standing]), *(Offer(plan, self) for plan in plans)]

    def earliest(self, may_pay: set[int]) -> Offer | None:
        by_date = sorted(self.offers, key=lambda offer: offer.quick_date)
        return next((offer for offer in by_date if offer.spares(may_pay)), None)

    def chosen(self, due: float | None) -> Offer:
        """Where the order goes if it is due then, in the instance's unit."""
        is_for_the_end = self.judge.sample.goal.objective is MAKESPAN and self._instance.has_dues
        if due is not None and not is_for_the_end:
            if self.standing and self.standing.meets(due):
                return self.standing
            may_pay = set(self.standing.harmed if self.standing else ())
            for offer in self.offers:
                if offer.meets(due) and offer.spares(may_pay):
                    return offer
        sample = self.quick_judge.sample
        sample = sample.for_instance(self._with_due(sample.instance, due))
        keys: list[Key] = [sample.key_of(offer.quick.job_ends) for offer in self.offers]
        best = min(range(len(keys)), key=keys.__getitem__)
        if self.standing and gain_of(sample, keys[best], keys[0]) < 1:
            return self.standing
        if due is None:
            return self.offers[best]
        # An order that may be late goes as far forward as costs next to nothing.
        as_good = (n for n, key in enumerate(keys) if gain_of(sample, keys[best], key) < NEGLIGIBLE)
        return self.offers[max(as_good)]

    def _with_due(self, instance: Instance, due: float | None) -> Instance:
        if due is None or not (dues := instance.due_dates):
            return instance
        weight = self._plan.shop.orders[self.job].weight * 10**dues.weight_decimals / FINEST
        is_own = np.arange(len(dues.lo)) == self.job
        ticks = round(due * 10**instance.decimals)
        changed = replace(
            dues,
            lo=np.where(is_own, ticks, dues.lo),
            hi=np.where(is_own, ticks, dues.hi),
            is_due=np.where(is_own, 1, dues.is_due),
            weight=np.where(is_own, weight, dues.weight),
        )
        return replace(instance, due_dates=changed)

    def _changes(self) -> Iterator[Callable[[Dispatch], Dispatch]]:
        yield partial(_last, self.job, 0)
        if self._own.all():
            return
        for level in _LEVELS:
            for pace in _PACES[-1:] if self._plan.told.priorities else _PACES:
                yield partial(self._at_level, level, pace)
        if not self._plan.told.priorities:
            yield partial(put_first, jobs=[self.job])

    def _at_level(self, level: float, pace: float, dispatch: Dispatch) -> Dispatch:
        if not dispatch.priorities:
            alone, others = self._times
            begin = (1 - level) ** 2 * others[~self._own].max()
            first = alone[self._own].min()
            return _at_times(
                dispatch, self._own, max(begin, first) + pace * (alone - first), others
            )
        shop, policy = dispatch.priorities
        rising = np.flatnonzero(~self._own)
        rising = rising[np.argsort(policy.plain[rising])]
        plain = policy.plain.copy()
        with_changeover = policy.with_changeover.copy()
        own = np.flatnonzero(self._own)
        if level == 1:
            plain[own] = with_changeover[own] = plain.max() + 1
        else:
            above = rising[int(level * len(rising))]
            plain[own] = plain[above] - 0.5
            with_changeover[own] = with_changeover[above] - 0.5
        return Dispatch.by_priority(shop, Policy(plain, with_changeover))

    @cached_property
    def _times(self) -> tuple[Floats, Floats]:
        """The starts in an empty shop, and those in the fixed sequence without the order."""
        lane = self._instance.lane("mid")
        alone = times_alone(self._instance, lane)[0] / lane.parts
        return alone - 0.5, self.without.plan.told.typical().starts


def _last(job: int, until: int, dispatch: Dispatch) -> Dispatch:
    instance = dispatch.schedule.instance
    own = with_its_parts(instance, job)
    if not dispatch.priorities:
        return _at_times(
            dispatch, own, np.inf, np.argsort(dispatch.schedule.operations).astype(float)
        )
    lowest = raised(dispatch, own, -2 * len(own))
    if not until:
        return lowest
    assert lowest.priorities
    shop, policy = lowest.priorities
    releases = np.maximum(instance.releases, until * (own & ~instance.running))
    held = ByPriority(replace(instance, release=releases), shop.may_use)
    return lowest._replace(priorities=Priorities(held, policy))


def _at_times(dispatch: Dispatch, own: Mask, times: Floats | float, others: Floats) -> Dispatch:
    """There, each of the order's steps takes the option on which it ends first."""
    schedule = placed(dispatch, own, times, others).schedule
    instance = schedule.instance
    allowed = [
        instance.options_of(op) if own[op] else [option]
        for op, option in enumerate(schedule.options)
    ]
    if all(len(options) == 1 for options in allowed):
        return Dispatch(schedule)
    options = earliest_options(instance, schedule.operations, allowed)
    return Dispatch(Schedule.of(instance, np.array(schedule.operations), np.array(options)))
