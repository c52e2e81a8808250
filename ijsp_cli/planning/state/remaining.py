"""From a shop and its state to the work that is left, which is again a shop."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from graphlib import TopologicalSorter
from itertools import pairwise
from types import MappingProxyType
from typing import NamedTuple

from ijsp_cli.model.exact.report import CANCELLED, DONE, HOLD, OPEN, RUNNING
from ijsp_cli.model.exact.shop import Option, Order, Shop, Step
from ijsp_cli.model.exact.timeline import Moment, When
from ijsp_cli.model.wording import centre_of
from ijsp_cli.planning.state.oddities import Odd, Oddities
from ijsp_cli.planning.state.pieces import Pieces, pieces_of
from ijsp_cli.planning.state.records import Expected, State, StepKey, StepRecord
from ijsp_cli.planning.state.running import (
    for_open_pieces,
    option_in_use,
    time_left,
    with_operators,
)


class Remaining(NamedTuple):
    shop: Shop
    keys: list[StepKey]  # of its steps
    gone: dict[StepKey, str]  # the other steps: done, cancelled or on hold
    held: set[str]  # orders that cannot end, since some of their work is on hold
    came_from: dict[StepKey, str]  # for a step whose predecessor is done: where that was
    arrivals: list[int]  # by order: its rank by release, even where that lies before the start
    short: dict[str, Pieces]  # the open orders that have lost pieces
    open_pieces: dict[StepKey, int | None]  # of the steps whose order has any done or lost
    pinned: Mapping[StepKey, str] = MappingProxyType({})  # as the lists mark them


def work_left(
    shop: Shop, state: State, expected: Mapping[StepKey, Expected], odd: Oddities
) -> Remaining:
    left = _WorkLeft(shop, state, expected, odd)
    by_name = {order.name: order for order in shop.orders}
    parts = {
        name: by_name.keys() & {*order.after, *(p for step in order.steps for p in step.after)}
        for name, order in by_name.items()
    }
    # An assembly depends on whether its parts are done, so they come first.
    found = {name: left.order(by_name[name]) for name in TopologicalSorter(parts).static_order()}
    orders = tuple(found[name][0] for name in by_name if found[name][1])
    machines = {
        name: machine._replace(family=state.families.get(name, machine.family))
        for name, machine in shop.machines.items()
    }
    # Only the kernels for a real shop can time steps that overlap.
    may_have_constraints = shop.may_have_constraints or bool(
        odd.found.keys() & {Odd.SHARED_MACHINE, Odd.SHARED_ORDER}
    )
    return Remaining(
        replace(shop, orders=orders, machines=machines, may_have_constraints=may_have_constraints),
        [key for name in by_name for key in found[name][1]],
        left.gone,
        left.held,
        {
            record.key: centre_of(before.machine)
            for name in by_name
            for before, record in pairwise(state.route(name))
            if before.fact.status == DONE
        },
        _arrivals(shop, [by_name[order.name] for order in orders]),
        {order.name: left.short[order.name] for order in orders if order.name in left.short},
        left.open_pieces,
    )


def _arrivals(shop: Shop, orders: list[Order]) -> list[int]:
    """An order came when its first step was released. Ties go by the table."""
    whens = [
        next(iter(order.steps[0].releases), None) if order.release is None else order.release
        for order in orders
    ]
    times = shop.timeline.times(whens, True, shop.decimals)
    # Two dates in one weekend have one working time.
    dates = [str(each.time) if isinstance(each, Moment) else "" for each in whens]
    by_arrival = sorted(range(len(orders)), key=lambda job: (times[job] or 0, dates[job]))
    return sorted(range(len(orders)), key=by_arrival.__getitem__)


class _WorkLeft:
    def __init__(
        self, shop: Shop, state: State, expected: Mapping[StepKey, Expected], odd: Oddities
    ) -> None:
        self._shop, self._state, self._odd = shop, state, odd
        self.gone: dict[StepKey, str] = {}
        self.held: set[str] = set()
        self.short: dict[str, Pieces] = {}
        self.open_pieces: dict[StepKey, int | None] = {}
        self._unfinished: set[str] = set()
        self._in_use = self._options_in_use(expected)

    def order(self, order: Order) -> tuple[Order, list[StepKey]]:
        route = list(zip(order.steps, self._state.route(order.name), strict=True))
        self._count_pieces(order)
        running = [(self._running(*each), each[1]) for each in route if each[1].key in self._in_use]
        if len(running) > 1:
            self._odd.note(Odd.SHARED_ORDER, order.name)
            # The longest comes last, and the longest wait follows it.
            running.sort(key=lambda each: sum(each[0].options[0].times[:2]))
            waits = [0] * len(running[1:]) + [max(step.wait for step, _ in running)]
            running = [(s._replace(wait=w), r) for (s, r), w in zip(running, waits, strict=True)]
        if running and self._unfinished.intersection(order.after):
            self._odd.note(Odd.WITHOUT_PARTS, running[0][1])
        steps = running + self._open_steps(order, route, is_running=bool(running))
        if steps:
            self._unfinished.add(order.name)
        left = Order(
            order.name, tuple(step for step, _ in steps), order.dues, order.weight, order.release
        )
        if order.name in self.held:
            left = left._replace(dues=())
        return left, [record.key for _, record in steps]

    def _count_pieces(self, order: Order) -> None:
        records = self._state.route(order.name)
        if any(record.fact.completed or record.fact.scrap for record in records):
            pieces = pieces_of(order.steps, [record.fact for record in records])
            self.open_pieces |= zip((each.key for each in records), pieces.open, strict=True)
            self.short |= {order.name: pieces} if pieces.short else {}

    def _options_in_use(self, expected: Mapping[StepKey, Expected]) -> dict[StepKey, Option]:
        running = [
            (step, record)
            for order in self._shop.orders
            for step, record in zip(order.steps, self._state.route(order.name), strict=True)
            if record.fact.status == RUNNING
        ]
        in_use, on_machine = {}, dict[str, list[StepRecord]]()
        # Those whose machine is surest take theirs first.
        running.sort(
            key=lambda e: (len(e[0].options) > 1, not e[1].fact.machine, e[1].key not in expected)
        )
        for step, record in running:
            planned = expected[record.key].machine if record.key in expected else ""
            option = option_in_use(self._shop, step, record, planned, on_machine, self._odd)
            in_use[record.key] = option
            if not self._shop.machines[option.machine].is_unlimited:
                on_machine.setdefault(option.machine, []).append(record)
        for machine, records in on_machine.items():
            if len(records) > 1:
                self._odd.note(Odd.SHARED_MACHINE, machine, " and ".join(map(str, records)))
        return with_operators(self._shop, in_use, [r for _, r in running], expected, self._odd)

    def _running(self, step: Step, record: StepRecord) -> Step:
        option = self._in_use[record.key]
        pieces = self.open_pieces.get(record.key)
        times = time_left(self._shop, step, option, record, pieces, self._state.now, self._odd)
        if self._unfinished.intersection(step.after):
            self._odd.note(Odd.WITHOUT_PARTS, record)
        options = (option._replace(times=times),)
        return step._replace(
            options=options, name=record.name, releases=(), after=(), is_running=True
        )

    def _open_steps(
        self, order: Order, route: list[tuple[Step, StepRecord]], is_running: bool
    ) -> list[tuple[Step, StepRecord]]:
        """What holds a cancelled step back is handed on to the next."""
        begun = [place for place, (_, r) in enumerate(route) if r.fact.status in (RUNNING, DONE)]
        steps: list[tuple[Step, StepRecord]] = []
        releases: tuple[When, ...] = ()
        after: tuple[str, ...] = ()
        for place, (step, record) in enumerate(route):
            status = record.fact.status
            releases = releases + step.releases
            after = after + step.after
            if status == OPEN and not (steps or is_running):
                releases, after = releases + self._wait_under_way(order.name), after + order.after
            if status == OPEN and self._is_held(order, record, after):
                status = HOLD
            if status == OPEN:
                if begun and place < begun[-1]:
                    self._odd.note(Odd.SKIPPED, record)
                steps.append((self._open(step, record, releases, after), record))
            elif status != RUNNING:
                self.gone[record.key] = status
            if status != CANCELLED:
                releases, after = (), ()
        return steps

    def _open(
        self, step: Step, record: StepRecord, releases: tuple[When, ...], after: tuple[str, ...]
    ) -> Step:
        for part in set(after) - self._unfinished:
            releases += self._wait_under_way(part)
        options = step.options
        if (pieces := self.open_pieces.get(record.key)) is not None:
            options = tuple(
                each._replace(times=for_open_pieces(step, each, pieces, each.setup))
                for each in options
            )
        return step._replace(options=options, name=record.name, releases=releases, after=after)

    def _is_held(self, order: Order, record: StepRecord, after: tuple[str, ...]) -> bool:
        if order.name not in self.held:
            parts = sorted(self.held.intersection(after))
            if order.is_held or record.fact.is_held or parts:
                self.held.add(order.name)
                why = f", which waits for {parts[0]}" if parts else ""
                self._odd.note(Odd.HELD, order.name, f"from step {record.name}{why}")
        return order.name in self.held

    def _wait_under_way(self, order: str) -> tuple[When, ...]:
        """The end of the wait after the order's latest step, such as cooling."""
        records, now = self._state.orders.get(order, []), self._state.now
        over = [each for each in records if each.fact.status == DONE or each.fact.ended]
        latest = max(reversed(over), key=lambda each: each.fact.ended or datetime.min, default=None)
        if not (latest and latest.wait):
            return ()
        if not (now and latest.fact.ended):
            self._odd.note(Odd.WAIT_UNKNOWN, latest)
            return ()
        ready = latest.fact.ended + timedelta(seconds=latest.wait)
        return (Moment(ready, False),) if ready > now else ()
