"""The *pool* of possible orders, of which each scenario draws those that come.

It is larger than the number that is expected. So one search serves all futures, and cannot fit any
one of them. A plan keeps its pool, so that another plan on the same morning meets the same futures.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ijsp_cli.formats.shop.compiling.staffing import Staffing
from ijsp_cli.model.calendar import seconds_in
from ijsp_cli.model.exact.shop import Option, Order, Shop, Step
from ijsp_cli.model.exact.timeline import When
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.parts import Floats
from ijsp_cli.planning.clock import Clock
from ijsp_cli.planning.future.arrivals import ModelOrder, ModelStep, Stream
from ijsp_cli.planning.future.axis import Axis
from ijsp_cli.simulation.by_priority import ByPriority, policy_of
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.simulation.rules import Features

_POOL = 2.5  # possible orders for each that is expected
_LEAST_POOL = 24  # so that a few expected orders still differ between scenarios
_MOST_POOL_STEPS = 8000  # in a very large shop, this shortens the look ahead
_REACH = 1.25  # how far it looks ahead, as a multiple of the time that the known work takes
_MOST_ARRIVAL_TIMES = 30

Route = tuple[ModelStep, ...]


class PossibleOrder(NamedTuple):
    route: int
    weight: int
    release: When
    due: When | None


class Pool(NamedTuple):
    routes: list[Route]
    orders: list[PossibleOrder]
    expected: float  # how many of them come
    evidence: float  # the number of orders on which that rests
    first_arrival: When  # which is at the next plan
    last_arrival: When
    share_followed: float  # the part of that time for which today's plan is followed
    unit_seconds: int  # of its times; how long a day is depends on the shop's axis


def drawn_pool(known: Instance, shop: Shop, stream: Stream, axis: Axis) -> Pool | None:
    """Its orders become known at the times of the next plans."""
    possible = _possible_routes([order.steps for order in stream.orders], known, shop)
    models = [
        order._replace(steps=steps) for order, steps in zip(stream.orders, possible, strict=True)
    ]
    weights = np.array(stream.weights) * [bool(model.steps) for model in models]
    if not weights.any():
        return None
    steps = np.average([len(model.steps) for model in models], weights=weights)
    reach = min(_REACH * _time_for(known, axis), _MOST_POOL_STEPS / (_POOL * stream.rate * steps))
    plans = max(math.ceil(reach / stream.gap), 1)
    count = min(plans, _MOST_ARRIVAL_TIMES)
    times = stream.gap * np.linspace(1, plans, count).round()
    expected = min(stream.rate * stream.gap * plans, _MOST_POOL_STEPS / steps)
    size = min(max(_POOL * expected, _LEAST_POOL), _MOST_POOL_STEPS / steps)
    drawn = _drawn(models, weights / weights.sum(), count * math.ceil(size / count), count)
    at = np.repeat(times, len(drawn) // count)
    releases = axis.whens(at + [model.release for model in drawn], begins=True)
    dues = axis.whens(at + [model.due or 0 for model in drawn], begins=False)
    numbers: dict[Route, int] = {}
    orders = [
        PossibleOrder(
            route=numbers.setdefault(model.steps, len(numbers)),
            weight=model.weight,
            release=release,
            due=None if model.due is None else due,
        )
        for model, release, due in zip(drawn, releases, dues, strict=True)
    ]
    first, last = axis.whens(times[[0, -1]], begins=True)
    return Pool(
        routes=list(numbers),
        orders=orders,
        expected=expected,
        evidence=stream.evidence,
        first_arrival=first,
        last_arrival=last,
        share_followed=1 / (plans + 1),
        unit_seconds=_unit_seconds(shop),
    )


def orders_of(pool: Pool, known: Instance, shop: Shop) -> list[Order]:
    """No table can hold their names."""
    factor = Fraction(pool.unit_seconds, _unit_seconds(shop)) if shop.timeline.unit == "d" else 1

    def step_of(model: ModelStep) -> Step:
        options = model.options
        if factor != 1:
            options = tuple(option.scaled(Fraction(factor)) for option in options)
        return Step(options, wait=model.wait, family=model.family)

    routes = [tuple(map(step_of, route)) for route in _possible_routes(pool.routes, known, shop)]
    return [
        Order(
            name=f"\0{number}",
            steps=routes[order.route],
            dues=() if order.due is None else (order.due,),
            weight=order.weight,
            release=order.release,
        )
        for number, order in enumerate(pool.orders)
        if routes[order.route]
    ]


def _unit_seconds(shop: Shop) -> int:
    return seconds_in(shop.timeline.unit or "s", shop.timeline.shifts)


def _time_for(known: Instance, axis: Axis) -> float:
    """How long the known orders take without any others."""
    rule = policy_of(Features(known), "earliest-due")
    end = Dispatch.by_priority(ByPriority(known), rule).typical().ends.max() / 10**known.decimals
    return float(axis.of(Clock(known).times([end]))[0])


def _possible_routes(routes: list[Route], known: Instance, shop: Shop) -> list[Route]:
    """A machine without known work delays no known order, and may not even exist any more."""
    machines = set(known.machine_names)
    staffing = Staffing(shop)

    def is_possible(option: Option) -> bool:
        return option.machine in machines and staffing.operators_of(option) != ()

    def possible(route: Route) -> Route:
        steps = (step._replace(options=(*filter(is_possible, step.options),)) for step in route)
        return tuple(step for step in steps if step.options)

    return [*map(possible, routes)]


def _drawn(models: list[ModelOrder], chances: Floats, size: int, times: int) -> list[ModelOrder]:
    """Draws `size` orders, stratified by their work, and deals them evenly to the arrival times. A
    plain random draw could give the whole pool too much or too little work."""
    work = [sum(step.options[0].times.hi for step in model.steps) for model in models]
    by_work = np.argsort(np.array(work, float), kind="stable")
    places = np.searchsorted(np.cumsum(chances[by_work]), (np.arange(size) + 0.5) / size)
    dealt = np.random.default_rng(0).permuted(by_work[places].reshape(-1, times), axis=1)
    return [models[index] for index in dealt.T.ravel()]
