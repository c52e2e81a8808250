"""The exact shop: one plain value, with every step, whether done or not.

Lengths are in the finest ticks of the shop's unit. A plan changes this value, for the work that is
done or for a what-if, and `formats/shop/compiling/` turns it into arrays.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ijsp_cli.model.distributions import Distribution
from ijsp_cli.model.exact.durations import Durations
from ijsp_cli.model.exact.pin import FixedStart
from ijsp_cli.model.exact.plant import Changeover, Machine, Operator, Period
from ijsp_cli.model.exact.report import NO_REPORT, Report
from ijsp_cli.model.exact.timeline import Amount, Timeline, When
from ijsp_cli.model.limits import FINEST, MAX_DECIMALS
from ijsp_cli.model.wording import centre_of

REAL_DECIMALS = 6  # a real shop's times are rounded down to these, so that none overruns a shift
ROUNDING = 10 ** (MAX_DECIMALS - REAL_DECIMALS)


class Option(NamedTuple):
    """One machine that can do a step."""

    machine: str
    times: Durations  # for all pieces, with the set-up and the clean-up
    typed: tuple[int, int] = (0, 0)  # the ends in the table, before a log or a spread widened them
    setup: int = 0
    cleanup: int = 0
    row: int = 0
    # Who may do it. With no name, that is whoever can run the machine; None needs nobody.
    operators: tuple[str, ...] | None = ()
    attended: int | None = None  # the work that needs them after the changeover; None for all
    tools: tuple[str, ...] = ()  # with an entry for each copy that it holds

    def at_efficiency(self, efficiency: Fraction) -> "Option":
        """Only its run takes longer."""

        def longer(time: int) -> int:
            run = max(time - self.setup - self.cleanup, 0)
            return time + round((run / efficiency - run) / ROUNDING) * ROUNDING

        typed = longer(self.typed[0]), longer(self.typed[1])
        return self._replace(times=self.times.changed(longer), typed=typed)

    def scaled(self, factor: Fraction) -> "Option":
        def scaled(time: int) -> int:
            return int(time * factor) // ROUNDING * ROUNDING

        return self._replace(
            times=self.times.changed(scaled),
            typed=(scaled(self.typed[0]), scaled(self.typed[1])),
            setup=scaled(self.setup),
            cleanup=scaled(self.cleanup),
            attended=self.attended and scaled(self.attended),
        )


class Step(NamedTuple):
    options: tuple[Option, ...]
    name: str | None = None
    label: str = ""  # its number or else its name; without either, its machine
    releases: tuple[When, ...] = ()  # it starts no earlier than any of them
    wait: int = 0
    family: str = ""
    after: tuple[str, ...] = ()  # the orders that must have ended
    quantity: int | None = None
    batch: int = 0  # the pieces that take one time together; 0 where the time is for the whole step
    report: Report = NO_REPORT  # what the table says of its progress
    is_running: bool = False
    behind: tuple[tuple[str, int], ...] = ()  # steps that must have ended: an order, and which one
    fixed_start: FixedStart | None = None
    frozen_place: int = 0  # from 1, among the steps that come before all others


class Order(NamedTuple):
    name: str
    steps: tuple[Step, ...]
    dues: tuple[When, ...] = ()  # one, or the two ends of a range
    weight: int = FINEST
    release: When | None = None  # it and `after` hold back the first step
    after: tuple[str, ...] = ()
    is_held: bool = False


class OwnColumns(NamedTuple):
    """The user's columns, which a plan shows beside its own."""

    headings: Sequence[str] = ()
    cells: Sequence[Sequence[str]] = ()  # by column and row
    roles: Sequence[str] = ()  # empty for a column without one


@dataclass(frozen=True)
class Shop:
    name: str
    place: Callable[..., str]  # of a row, or of the header
    orders: tuple[Order, ...]
    machines: dict[str, Machine]  # in the order in which they are numbered
    timeline: Timeline
    decimals: int  # that its durations need, and so its dates
    may_have_constraints: bool = False  # by its tables, whether or not today's steps meet them
    holidays: tuple[date, ...] = ()
    downtime: tuple[Period, ...] = ()
    overtime: tuple[Period, ...] = ()
    changeovers: tuple[Changeover, ...] = ()
    distribution: Distribution | None = None
    own_columns: OwnColumns = OwnColumns()  # noqa: RUF009  (a tuple)
    operators: dict[str, Operator] = field(default_factory=dict)
    tools: dict[str, int] = field(default_factory=dict)  # how many there are of each
    account: tuple[str, ...] = ()

    @property
    def steps(self) -> Iterator[Step]:
        return (step for order in self.orders for step in order.steps)

    def machines_called(self, name: str) -> list[str]:
        """The machine of that name, or those of the work centre."""
        return [
            machine_name
            for machine_name, machine in self.machines.items()
            if name in (machine_name, centre_of(machine_name), machine.centre)
        ]

    def operators_called(self, name: str) -> list[str]:
        return [person for person in self.operators if name in (person, centre_of(person))]

    def length(self, amount: Amount, machine: str) -> int:
        """The amount of work in the finest ticks. A day is a working day of this machine."""
        return round(self.timeline.length(amount, self.machines[machine].shifts))

    def with_steps(self, change: Callable[[Step], Step]) -> "Shop":
        orders = (order._replace(steps=tuple(map(change, order.steps))) for order in self.orders)
        return replace(self, orders=tuple(orders))

    def with_options(self, change: Callable[[Option], Option]) -> "Shop":
        return self.with_steps(lambda step: step._replace(options=tuple(map(change, step.options))))

    def with_days_scaled(self, factor: Fraction) -> "Shop":
        """For a shop that counts in days, on an axis whose days have other hours."""
        if factor == 1:
            return self
        changeovers = tuple(
            row._replace(time=int(row.time * factor) // ROUNDING * ROUNDING)
            for row in self.changeovers
        )
        scaled = self.with_options(lambda option: option.scaled(factor))
        return replace(scaled, changeovers=changeovers, decimals=REAL_DECIMALS)
