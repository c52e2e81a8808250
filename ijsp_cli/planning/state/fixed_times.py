"""Due dates and releases that are numbers stay where they were first read.

Such a number counts from a start, in the hours of some shifts. A later plan may have another start
or other shifts, and a what-if counts in clock time. So the numbers are turned into dates first.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from ijsp_cli.model.calendar import Calendar
from ijsp_cli.model.exact.plant import Period
from ijsp_cli.model.exact.shop import Order, Shop
from ijsp_cli.model.exact.timeline import Moment, When
from ijsp_cli.model.limits import FINEST


@dataclass(frozen=True)
class Numbers:
    calendar: Calendar  # in which they count
    of_orders: dict[str, int]  # one number for each order, to see whether the table has changed


def numbers_in(shop: Shop, earlier: Numbers | None) -> Numbers | None:
    """They keep the earlier calendar, unless most have changed, as where an export counts anew
    each day."""
    own = {order.name: number for order in shop.orders if (number := _number_of(order))}
    if not (own and shop.timeline.calendar):
        return None
    if earlier and earlier.calendar.unit == shop.timeline.unit:
        kept = [own[name] == number for name, number in earlier.of_orders.items() if name in own]
        if 2 * sum(kept) > len(kept):
            return Numbers(earlier.calendar, own)
    return Numbers(shop.timeline.calendar, own)


def _number_of(order: Order) -> int | None:
    whens = (*order.dues, *_releases(order))
    return next((each for each in whens if isinstance(each, int) and each), None)


def _releases(order: Order) -> list[When | None]:
    return [order.release, *(each for step in order.steps for each in step.releases)]


def with_dates(shop: Shop, calendar: Calendar) -> Shop:
    """The shop with each number as the date that it is in this calendar."""
    periods = shop.downtime + shop.overtime
    releases = [each for order in shop.orders for each in _releases(order)]
    dues = [each for order in shop.orders for each in order.dues]
    begins = _dates([*releases, *(each.begin for each in periods)], calendar, begins=True)
    ends = _dates([*dues, *(each.end for each in periods)], calendar, begins=False)

    def dated(periods: tuple[Period, ...]) -> tuple[Period, ...]:
        return tuple(Period(each.machines, begins[each.begin], ends[each.end]) for each in periods)

    shop = shop.with_steps(
        lambda step: step._replace(releases=tuple(begins[r] for r in step.releases))
    )
    orders = (
        order._replace(
            dues=tuple(ends[due] for due in order.dues),
            release=None if order.release is None else begins[order.release],
        )
        for order in shop.orders
    )
    return replace(
        shop, orders=tuple(orders), downtime=dated(shop.downtime), overtime=dated(shop.overtime)
    )


def _dates(whens: Iterable[When | None], calendar: Calendar, begins: bool) -> dict[When, When]:
    """A release of 0 means at once, even before the first shift."""
    dates = {each: each for each in whens if each is not None}
    if numbers := [each for each in dates if isinstance(each, int) and (each or not begins)]:
        moments = calendar.moments([each / FINEST for each in numbers], begins).tolist()
        dates |= {n: Moment(time, False) for n, time in zip(numbers, moments, strict=True)}
    return dates
