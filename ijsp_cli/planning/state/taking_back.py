"""--undo-down and --undo-overtime: what is left of the periods that options have added."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta

from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import shown
from ijsp_cli.formats.options.declared import DateOrder
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.exact.plant import Period
from ijsp_cli.model.exact.shop import Shop
from ijsp_cli.model.exact.timeline import Moment, When
from ijsp_cli.model.wording import listed
from ijsp_cli.planning.state.what_ifs import called, parse_period, parts_of_period


def without_part(
    option: str, periods: dict[str, Period], text: str, shop: Shop, order: DateOrder | None
) -> dict[str, Period]:
    """The periods by their texts, less what `text` names. Without times it names all that is still
    to come, since what is over still counts for the work that has run since before."""
    place = f"--undo-{option} {quoted(text)}"
    begin, end = 0, math.inf
    if parts_of_period(text, place):
        taken = parse_period(f"undo-{option}", text, shop, order, is_new=True)
        names = taken.machines
        begin, end = _span(taken, shop)
    else:
        names = called(text, shop, place)
    left: dict[str, Period] = {}
    for written, period in periods.items():
        rests = [written]
        if _shares_a_name(period, names):
            rests = (
                [*_rests(period, names, begin, end, shop)]
                if _overlaps(period, begin, end, shop)
                else rests
            )
        left |= {rest: parse_period(option, rest, shop, order, is_new=False) for rest in rests}
    if left.keys() == periods.keys():
        given = listed([*map(quoted, periods)]) or "none"
        warn(
            f"{place}: no --{option} covers that, so nothing is taken back. Earlier plans have "
            f"{given}. A row of a table must be removed there"
        )
    return left


def _shares_a_name(period: Period, names: frozenset[str] | None) -> bool:
    return names is None or any(map(period.applies_to, names))


def _overlaps(period: Period, begin: float, end: float, shop: Shop) -> bool:
    first, last = _span(period, shop)
    return max(first, begin) < min(last, end)


def _rests(
    period: Period, names: frozenset[str] | None, begin: int, end: float, shop: Shop
) -> Iterator[str]:
    first, last = _span(period, shop)
    concerned = period.machines
    if names is not None:
        everyone = period.machines or frozenset((*shop.machines, *shop.operators, *shop.tools))
        concerned = everyone & names
        if others := everyone - names:
            yield _written(others, first, last, shop)
    if first < begin:
        yield _written(concerned, first, begin, shop)
    if end < last:
        yield _written(concerned, int(end), last, shop)


def _span(period: Period, shop: Shop) -> tuple[int, int]:
    """In seconds from the start, or without dates in the finest ticks."""
    start = shop.timeline.start

    def time(when: When, is_an_end: bool) -> int:
        if not isinstance(when, Moment):
            return shop.timeline.seconds(when) if start else when
        assert start
        return round(((when.end if is_an_end else when.time) - start).total_seconds())

    return time(period.begin, False), time(period.end, True)


def _written(names: frozenset[str] | None, begin: int, end: int, shop: Shop) -> str:
    start: datetime | None = shop.timeline.start

    def time(length: int) -> str:
        return f"{start + timedelta(seconds=length):%Y-%m-%d %H:%M}" if start else shown(length)

    return f"{';'.join(sorted(names or ()))} {time(begin)}..{time(end)}".strip()
