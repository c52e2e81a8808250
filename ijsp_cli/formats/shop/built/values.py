"""An exact shop in a planner's own terms again: the public `Shop` that `read_shop` returns.

Routings, times per piece and efficiencies have been applied by then. So each order has its own
steps, and each duration is that of the whole step on its machine.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from ijsp_cli.formats.shifts import described
from ijsp_cli.model.calendar import FIRST_MONDAY, Shift, seconds_in
from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.exact import plant
from ijsp_cli.model.exact import shop as exact
from ijsp_cli.model.exact.report import HOLD
from ijsp_cli.model.exact.timeline import Moment, When
from ijsp_cli.model.limits import FINEST
from ijsp_cli.model.shifts import is_around_the_clock
from ijsp_cli.model.shop import Machine, Order, Shop, Step
from ijsp_cli.model.table import NO_FAMILY
from ijsp_cli.model.wording import centre_of


def public_shop(shop: exact.Shop) -> Shop:
    return _Wording(shop).shop()


def _number(ticks: int | None) -> Any:
    """An int or a float where that is exact, and else a Decimal."""
    if ticks is None:
        return None
    if not ticks % FINEST:
        return ticks // FINEST
    value = Decimal(ticks) / FINEST
    return float(value) if Decimal(f"{float(value):.15g}") == value else value


def _time(when: When | None) -> Any:
    if isinstance(when, Moment):
        return when.time.date() if when.is_whole_day else when.time
    return _number(when)


def _one_or_all(values: Iterable[Any]) -> Any:
    distinct = tuple(dict.fromkeys(values))
    return distinct[0] if len(distinct) == 1 else distinct


class _Wording:
    def __init__(self, shop: exact.Shop) -> None:
        self._shop = shop
        self._centres = self._like_machines()
        self._used = {option.machine for step in shop.steps for option in step.options}
        everyones = {shop.machines[name].shifts for name in self._used}
        # An operator without shifts of their own would be given the shop's.
        is_anyone_free = any(own.is_listed and not own.shifts for own in shop.operators.values())
        self._common_shifts = (
            everyones.pop() if len(everyones) == 1 and not is_anyone_free else None
        )

    def shop(self) -> Shop:
        shop = self._shop
        shifts = self._common_shifts
        machines = [*map(self._machine, self._centres)]
        if self._used >= shop.machines.keys():  # else the floor may need an idle one's entry
            machines = [machine for machine in machines if machine != Machine(machine.name)]
        return Shop(
            [self._order(order) for order in shop.orders],
            machines,
            name=shop.name,
            start=shop.timeline.start,
            unit=shop.timeline.unit,
            shifts=None if not shifts or is_around_the_clock(shifts) else self._hours(shifts),
            holidays=shop.holidays,
            operators=self._operators(),
            tools={name: count for name, count in shop.tools.items() if count > 1} or (),
            changeovers=self._changeovers(),
            downtime=self._periods(shop.downtime),
            overtime=self._periods(shop.overtime),
            distribution=shop.distribution,
        )

    def _like_machines(self) -> dict[str, list[str]]:
        """The machines of each work centre that has a count, and each other one by itself."""
        machines = self._shop.machines
        centres = {}
        for centre, names in grouped((centre_of(name), name) for name in machines).items():
            numbered = [f"{centre} #{number}" for number in range(1, len(names) + 1)]
            if names[1:] and set(names) == set(numbered) and len({*map(machines.get, names)}) == 1:
                centres[centre] = numbered
            else:
                centres |= {name: [name] for name in names}
        return centres

    def _machine(self, name: str) -> Machine:
        members = self._centres[name]
        own = self._shop.machines[members[0]]
        is_usual = own.shifts == self._common_shifts or (
            not self._common_shifts and is_around_the_clock(own.shifts)
        )
        count = len(members) if members[1:] else None
        return Machine(
            name,
            count="unlimited" if own.is_unlimited else count,
            shifts=None if is_usual else self._hours(own.shifts),
            family=own.family or None,
            centre=own.centre or None,
        )

    def _called(self, machines: Sequence[str]) -> Any:
        """The machines, with a work centre's name in place of all of its machines."""
        names = []
        for centre, own in grouped((centre_of(name), name) for name in machines).items():
            names += [centre] if self._centres.get(centre) == own else own
        return _one_or_all(names)

    def _hours(self, shifts: tuple[Shift, ...]) -> str:
        start = self._shop.timeline.start
        first_day: date = start.date() if start else FIRST_MONDAY
        return described(shifts, first_day)

    def _work(self, ticks: int) -> Any:
        """A plain number of days would be read as working days of the machine."""
        timeline = self._shop.timeline
        if timeline.unit != "d" or not timeline.is_by_the_clock:
            return _number(ticks)
        return f"{Decimal(ticks * seconds_in('d', timeline.shifts)) / FINEST:f} s"

    def _order(self, order: exact.Order) -> Order:
        return Order(
            order.name,
            [self._step(step) for step in order.steps],
            due=_one_or_all(map(_time, order.dues)) if order.dues else None,
            weight=None if order.weight == FINEST else _number(order.weight),
            release=_time(order.release),
            after=order.after,
            status=HOLD if order.is_held else None,
        )

    def _step(self, step: exact.Step) -> Step:
        report = step.report
        options = step.options
        if report.machine:  # the table said on which of them it runs
            options = tuple(own for own in options if own.machine in report.machine.split(";"))
        release = step.releases[0] if step.releases else None
        return replace(
            self._choice(options),
            operation=step.name,
            release=_time(release) if release else None,
            wait=_number(step.wait) or None,
            family=step.family or None,
            after=step.after,
            quantity=_number(step.quantity),
            status=report.status or None,
            left=report.left and self._work(self._shop.length(report.left, options[0].machine)),
            completed=_number(report.completed),
            scrap=_number(report.scrap),
            started=report.started,
            ended=report.ended,
            details=self._details(options[0].row),
        )

    def _choice(self, options: Sequence[exact.Option]) -> Step:
        """A step with only its machines and what goes with each, in the plainest form."""
        alike: list[tuple[Step, list[str]]] = []
        for option in options:
            way = self._way(option)
            if not alike or alike[-1][0] != way:
                alike.append((way, []))
            alike[-1][1].append(option.machine)
        ways = [replace(way, machine=self._called(machines)) for way, machines in alike]
        if len(ways) == 1:
            return ways[0]
        rests = {replace(way, machine="", duration=None) for way in ways}
        if len(rests) > 1 or len({option.machine for option in options}) < len(options):
            return Step(ways)
        names = (
            (way, (way.machine,) if isinstance(way.machine, str) else way.machine) for way in ways
        )
        durations: Any = {name: way.duration for way, own in names for name in own}
        return replace(rests.pop(), machine=durations)

    def _way(self, option: exact.Option) -> Step:
        times = option.times
        ends = (times.lo, times.hi) if times.mode is None else (times.lo, times.mode, times.hi)
        runs = tuple(self._work(end - option.setup - option.cleanup) for end in ends)
        attended = "setup" if option.attended == option.setup else _number(option.attended)
        return Step(
            "",
            runs[0] if times.lo == times.hi and times.mode is None else runs,
            setup=self._work(option.setup) if option.setup else None,
            cleanup=self._work(option.cleanup) if option.cleanup else None,
            operator=option.operators or (),
            tools=option.tools,
            attended="none" if option.operators is None else attended,
        )

    def _details(self, row: int) -> dict[str, str] | None:
        columns = zip(*self._shop.own_columns, strict=True)
        own = {heading: cells[row] for heading, cells, role in columns if role in ("", "product")}
        return {heading: str(cell) for heading, cell in own.items() if cell} or None

    def _everyone(self, names: frozenset[str] | None) -> Any:
        if names is None:
            return None
        known = (*self._shop.machines, *self._shop.operators, *self._shop.tools)
        return self._called([name for name in known if name in names])

    def _operators(self) -> list[dict[str, Any]]:
        return [
            {
                "operator": name,
                "machines": self._everyone(operator.machines),
                "shifts": operator.shifts and self._hours(operator.shifts),
            }
            for name, operator in self._shop.operators.items()
            if operator.is_listed and operator.machines != frozenset()
        ]

    def _changeovers(self) -> list[dict[str, Any]]:
        def family(name: str | None) -> str:
            return "*" if name is None else name or NO_FAMILY

        return [
            {
                "machine": self._everyone(row.machines),
                "from": family(row.before),
                "to": family(row.after),
                "duration": self._work(row.time),
            }
            for row in self._shop.changeovers
            if row.machines != frozenset()
        ]

    def _periods(self, periods: Iterable[plant.Period]) -> list[dict[str, Any]]:
        def edge(when: When) -> Any:
            """As text, since a table takes a datetime's midnight for the whole day."""
            is_a_moment = isinstance(when, Moment) and not when.is_whole_day
            return _time(when).isoformat(" ", "minutes") if is_a_moment else _time(when)

        return [
            {"machine": self._everyone(row.machines), "from": edge(row.begin), "to": edge(row.end)}
            for row in periods
            if row.machines != frozenset()
        ]
