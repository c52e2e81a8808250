"""The shop with its future orders, and how a plan is executed in it.

The instance holds a *pool* of possible orders behind the known ones. The pool is larger than the
number that is expected, and each scenario draws which of them come. So one search serves all
futures, and cannot fit any one of them.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ijsp_cli.formats.shop.compiling.instance import instance_of
from ijsp_cli.formats.shop.compiling.staffing import Staffing
from ijsp_cli.model.collecting import places_of
from ijsp_cli.model.exact.shop import Option, Order, Shop, Step
from ijsp_cli.model.exact.timeline import When
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import FINEST
from ijsp_cli.model.parts import Floats
from ijsp_cli.model.shop_data import Presence
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.future.arrivals import ModelOrder, Stream
from ijsp_cli.planning.future.axis import Axis
from ijsp_cli.simulation.by_priority import ByPriority, Policy, policy_of
from ijsp_cli.simulation.dispatch import Dispatch, Priorities
from ijsp_cli.simulation.rules import Features

_POOL = 2.5  # possible orders for each that is expected
_LEAST_POOL = 24  # so that a few expected orders still differ between scenarios
_MOST_POOL_STEPS = 8000  # in a very large shop, this shortens the look ahead
_REACH = 1.25  # how far it looks ahead, as a multiple of the time that the known work takes
_MOST_ARRIVAL_TIMES = 30


class Outlook(NamedTuple):
    known: Instance
    shop: Shop  # it and the instance have the known orders, and then the pool
    instance: Instance
    stream: Stream
    expected: float  # orders
    first_arrival: When  # which is at the next plan
    last_arrival: When
    share_followed: float  # the part of that time for which today's plan is followed

    @property
    def next_plan(self) -> float:
        """In the instance's ticks."""
        return self._in_units(self.first_arrival) * 10**self.instance.decimals

    @property
    def until(self) -> float:
        """When the last orders arrive, in the shop's unit."""
        return self._in_units(self.last_arrival)

    def _in_units(self, when: When) -> float:
        (time,) = self.shop.timeline.times([when], True, self.shop.decimals)
        return (time or 0) / FINEST

    def for_known(self, whole: Dispatch) -> Dispatch:
        """The priorities of the known steps, taken from those for the known and the future ones."""
        assert whole.priorities
        (shop, policy), size = whole.priorities, self.known.operation_count
        own = ByPriority(self.known, shop.may_use[: len(self.known.machine)])
        return Dispatch.by_priority(own, Policy(policy.plain[:size], policy.with_changeover[:size]))

    def followed(self, told: Dispatch, later: Dispatch) -> Dispatch:
        """The shop does as it was `told` until the next plan, for which `later` stands in."""
        from ijsp_cli.kernels.real.by_priority import first_period

        assert later.priorities
        shop, policy = later.priorities
        if told.priorities:
            # No future order is known before the next plan, so their priorities do not matter.
            pool = 0, self.instance.operation_count - self.known.operation_count
            own = (np.pad(each, pool) for each in told.priorities.policy[:2])
            first = first_period(self.next_plan, priorities=tuple(own))
        else:
            first = first_period(self.next_plan, told.schedule.operations, told.schedule.options)
        return later._replace(priorities=Priorities(shop, policy._replace(first=first)))

    def behind(self, told: Dispatch) -> Dispatch:
        """Priorities with the known steps as planned, and below them the pool as it arrives."""
        may_use = np.ones(len(self.instance.machine), bool)
        plain = with_changeover = -places_of(told.typical().starts) * 1.0
        if told.priorities:
            plain, with_changeover = told.priorities.policy[:2]
            may_use[: len(self.known.machine)] = told.priorities.shop.may_use
        pool = -1.0 * np.arange(len(plain), self.instance.operation_count)
        policy = Policy(np.append(plain, pool), np.append(with_changeover, pool))
        return Dispatch.by_priority(ByPriority(self.instance, may_use), policy)


def outlook_of(known: Instance, shop: Shop, stream: Stream, axis: Axis) -> Outlook | None:
    """Adds the pool to the shop. Its orders become known at the times of the next plans."""
    machines, staffing = set(known.machine_names), Staffing(shop)
    models = [_on_machines(each, machines, staffing) for each in stream.orders]
    weights = np.array(stream.weights) * [bool(each.steps) for each in models]
    if not weights.any():
        return None
    steps = np.average([len(each.steps) for each in models], weights=weights)
    reach = min(_REACH * _time_for(known, axis), _MOST_POOL_STEPS / (_POOL * stream.rate * steps))
    plans = max(math.ceil(reach / stream.gap), 1)
    count = min(plans, _MOST_ARRIVAL_TIMES)
    times = stream.gap * np.linspace(1, plans, count).round()
    expected = min(stream.rate * stream.gap * plans, _MOST_POOL_STEPS / steps)
    size = min(max(_POOL * expected, _LEAST_POOL), _MOST_POOL_STEPS / steps)
    drawn = _drawn(models, weights / weights.sum(), count * math.ceil(size / count), count)
    at = np.repeat(times, len(drawn) // count)
    releases = axis.whens(at + [each.release for each in drawn], begins=True)
    dues = axis.whens(at + [each.due or 0 for each in drawn], begins=False)
    pool = (
        Order(f"\0{number}", _steps(each), (due,) * (each.due is not None), each.weight, release)
        for number, (each, release, due) in enumerate(zip(drawn, releases, dues, strict=True))
    )
    whole = replace(shop, orders=(*shop.orders, *pool))
    presence = Presence(len(shop.orders), expected / len(drawn), stream.evidence)
    instance = replace(instance_of(whole), presence=presence)
    first, last = axis.whens(times[[0, -1]], begins=True)
    return Outlook(known, whole, instance, stream, expected, first, last, 1 / (plans + 1))


def _time_for(known: Instance, axis: Axis) -> float:
    """How long the known orders take without any others."""
    rule = policy_of(Features(known), "earliest-due")
    end = Dispatch.by_priority(ByPriority(known), rule).typical().ends.max() / 10**known.decimals
    return float(axis.of(Clock(known).times([end]))[0])


def _on_machines(order: ModelOrder, machines: set[str], staffing: Staffing) -> ModelOrder:
    """A machine without known work delays no known order, and may not even exist any more."""

    def is_possible(option: Option) -> bool:
        return option.machine in machines and staffing.operators_of(option) != ()

    steps = (step._replace(options=(*filter(is_possible, step.options),)) for step in order.steps)
    return order._replace(steps=tuple(step for step in steps if step.options))


def _drawn(models: list[ModelOrder], chances: Floats, size: int, times: int) -> list[ModelOrder]:
    """Draws `size` orders, stratified by their work, and deals them evenly to the arrival times. A
    plain random draw could give the whole pool too much or too little work."""
    work = [sum(step.options[0].times.hi for step in each.steps) for each in models]
    by_work = np.argsort(np.array(work, float), kind="stable")
    places = np.searchsorted(np.cumsum(chances[by_work]), (np.arange(size) + 0.5) / size)
    dealt = np.random.default_rng(0).permuted(by_work[places].reshape(-1, times), axis=1)
    return [models[each] for each in dealt.T.ravel()]


def _steps(order: ModelOrder) -> tuple[Step, ...]:
    return tuple(Step(step.options, wait=step.wait, family=step.family) for step in order.steps)
