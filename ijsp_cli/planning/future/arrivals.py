"""What the plans remember of the orders that they saw arrive, and the rate that follows from it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from statistics import median
from typing import NamedTuple

from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.exact.shop import Option, Order, Shop
from ijsp_cli.planning.future.axis import Axis

NONE = "none"
_MOST_MORNINGS, _MOST_STEPS = 60, 3000  # that are remembered
_HALF_LIFE = 7  # in working days, or without dates in gaps between plans
_ENOUGH_MORNINGS = 3  # for the record to replace a rate that an earlier plan was given
_ENOUGH_ORDERS = 20  # to draw from; with fewer, the table's orders join them
_EVIDENCE_FOR_GIVEN = 100  # --arrivals is as certain as a rate learnt from so many orders
_RATE = re.compile(r"(\d{1,6}(?:\.\d+)?)\s*(?:/|per|a)\s*(d|day|w|week)")


class ModelStep(NamedTuple):
    options: tuple[Option, ...]
    wait: int
    family: str


class ModelOrder(NamedTuple):
    """An order after which future ones are modelled. Its times count from its first plan."""

    steps: tuple[ModelStep, ...]
    weight: int
    release: float
    due: float | None
    seen: float = 0  # on the axis of `Arrivals.elapsed`


class Morning(NamedTuple):
    elapsed: float
    gap: float  # since the plan before
    new: int  # orders


@dataclass(frozen=True)
class Arrivals:
    start: datetime | None = None  # of the latest plan that added to this
    unit: str | None = None
    elapsed: float = 0  # from the first plan to that one
    dues: dict[str, float | None] = field(default_factory=dict)  # of all orders in its table
    mornings: tuple[Morning, ...] = ()
    orders: tuple[ModelOrder, ...] = ()

    def fits(self, axis: Axis) -> bool:
        return self.unit == axis.unit and bool(self.start) == bool(axis.start)


class Stream(NamedTuple):
    """The orders to expect."""

    rate: float  # for each unit of the axis
    evidence: float  # the number of orders on which the rate rests
    gap: float  # between two plans
    orders: list[ModelOrder]
    weights: list[float]  # how likely each is
    mornings: int  # from which the rate was learnt; 0 if it was given

    def scaled(self, factor: Fraction) -> "Stream":
        def changed(step: ModelStep) -> ModelStep:
            return step._replace(options=tuple(each.scaled(factor) for each in step.options))

        orders = [each._replace(steps=tuple(map(changed, each.steps))) for each in self.orders]
        return self._replace(orders=orders)


def with_today(earlier: Arrivals | None, shop: Shop, axis: Axis, is_a_what_if: bool) -> Arrivals:
    """The orders of the first plan were there already, so they do not count as arrivals."""
    dues = {order.name: axis.due(order) for order in shop.orders}
    if not (earlier and earlier.fits(axis)):
        return Arrivals(axis.start, axis.unit, 0, dues)
    gap = axis.since(earlier.start, earlier.dues, shop.orders)
    if is_a_what_if and gap <= 0:  # it must expect the same as the plan that it is compared with
        return earlier
    elapsed, mornings = earlier.elapsed + gap, list(earlier.mornings)
    new = [order for order in shop.orders if order.name not in earlier.dues]
    if gap > 0:
        mornings.append(Morning(elapsed, gap, len(new)))
    elif mornings:  # the same morning again, perhaps from a table that lacks some orders
        mornings[-1] = mornings[-1]._replace(new=mornings[-1].new + len(new))
        dues = {name: due and due - gap for name, due in earlier.dues.items()} | dues
    orders = [*earlier.orders, *(_model(each, axis, elapsed) for each in new if mornings)]
    steps = sum(len(each.steps) for each in orders)
    while steps > _MOST_STEPS and len(orders) > 1:
        steps -= len(orders.pop(0).steps)
    kept = tuple(mornings[-_MOST_MORNINGS:])
    return Arrivals(axis.start, axis.unit, elapsed, dues, kept, tuple(orders))


def parse_rate(text: str, axis: Axis) -> float:
    """Reads --arrivals, as orders for each unit of the axis."""
    if text.strip().lower() in (NONE, "0"):
        return 0
    if not (match := _RATE.fullmatch(text.strip().lower())):
        raise InputError(
            f"--arrivals: {quoted(text)} is not a rate such as 12/day, 60/week or none"
        )
    if not axis.day:
        raise InputError(
            "--arrivals: the durations name no unit, so a day has no length; give --unit"
        )
    return float(match[1]) / axis.day / (axis.days_in_a_week if match[2][0] == "w" else 1)


def stream_of(
    arrivals: Arrivals, shop: Shop, axis: Axis, given: float | None, is_inherited: bool
) -> Stream | None:
    """The orders to expect, or None. A rate that is inherited from an earlier plan's --arrivals
    is replaced by the learnt one after enough mornings, unless it is 0."""
    mornings = arrivals.mornings
    gap = median([each.gap for each in mornings[-9:]] or [axis.day or 1])
    half_life = _HALF_LIFE * (max(gap, 1) if axis.start else gap)

    def recency(elapsed: float) -> float:
        return math.pow(0.5, max(arrivals.elapsed - elapsed, 0) / half_life)

    orders, weights = list(arrivals.orders), [recency(each.seen) for each in arrivals.orders]
    if len(orders) < _ENOUGH_ORDERS:
        orders += _from_the_table(shop.orders, axis)
        weights += [1.0] * len(shop.orders)
    if given is not None and not (given and is_inherited and len(mornings) >= _ENOUGH_MORNINGS):
        return Stream(given, _EVIDENCE_FOR_GIVEN, gap, orders, weights, 0) if given else None
    count = sum(recency(each.elapsed) * each.new for each in mornings)
    time = sum(recency(each.elapsed) * each.gap for each in mornings)
    if count < 0.5:
        return None
    # One order within an hour does not mean one in every hour.
    rate = count / (max(time, 1) if axis.start else time)
    return Stream(rate, count, gap, orders, weights, len(mornings))


def _model(order: Order, axis: Axis, seen: float) -> ModelOrder:
    steps = (
        ModelStep(tuple(o._replace(row=0) for o in step.options), step.wait, step.family)
        for step in order.steps
    )
    return ModelOrder(
        tuple(steps), order.weight, max(_release(order, axis), 0), axis.due(order), seen
    )


def _from_the_table(orders: Sequence[Order], axis: Axis) -> list[ModelOrder]:
    """It is not known when these arrived, so their lead times count from their releases."""
    models = []
    for order in orders:
        model = _model(order, axis, 0)
        due = model.due and max(model.due - _release(order, axis), 0)
        models.append(model._replace(release=0, due=due))
    return models


def _release(order: Order, axis: Axis) -> float:
    whens = [each for each in (order.release, *order.steps[0].releases) if each is not None]
    return max((axis.of_when(each, begins=True) for each in whens), default=0)
