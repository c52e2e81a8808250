"""The arrays that describe a shop, and what follows from them."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.model.calendar import Calendar
from ijsp_cli.model.interval import EXACT, plain

Integers = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
LaneName = Literal["lo", "hi", "mid"]

TIMES = ("lo", "hi", "mode", "release", "due_lo", "due_hi")  # the fields that are in ticks


class Lane(NamedTuple):
    """One value for everything that is uncertain."""

    durations: Integers  # by option
    releases: Integers  # by operation
    dues: Integers  # by job
    parts: int  # to a tick: midpoints can be halves


@dataclass(frozen=True, eq=False, repr=False)
class ShopData:
    """The content of an `Instance`.

    An *option* is one machine for an operation. Without a choice, option i is operation i.
    """

    name: str
    first_op: Integers  # job j owns operations first_op[j] to first_op[j + 1] - 1
    machine: Integers  # by option, as are lo, hi and mode
    lo: Integers  # in ticks of 10 ** -decimals, so that decimal durations stay exact
    hi: Integers
    decimals: int
    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    operation_names: tuple[str, ...] | None = None
    option_counts: Integers | None = None  # by operation; None where none has a choice
    mode: Integers | None = None
    release: Integers | None = None  # by operation
    due_lo: Integers | None = None  # by job; it and the next three are given together
    due_hi: Integers | None = None
    is_due: Integers | None = None  # 0 for a job without a due date
    weight: Integers | None = None  # in ticks of 10 ** -weight_decimals
    weight_decimals: int = 0
    started: Integers | None = None  # by operation: 1 for running work, first on its machine
    unit: str | None = None
    calendar: Calendar | None = None
    notes: tuple[str, ...] = ()  # the warnings given when it was read
    origin: Any = None  # its table's rows, where it was read for a plan

    @property
    def operation_count(self) -> int:
        return int(self.first_op[-1])

    @property
    def is_crisp(self) -> bool:
        dues_are = self.due_lo is None or np.array_equal(self.due_lo, self.due_hi)  # type: ignore[arg-type]
        return not self.has_ranges and dues_are

    @property
    def has_ranges(self) -> bool:
        return bool((self.lo != self.hi).any())

    @property
    def has_choices(self) -> bool:
        return self.option_counts is not None

    @property
    def has_dues(self) -> bool:
        return self.due_lo is not None

    @cached_property
    def job(self) -> Integers:
        return np.repeat(np.arange(len(self.job_names)), np.diff(self.first_op))

    @cached_property
    def first_option(self) -> Integers:
        if self.option_counts is None:
            return np.arange(self.operation_count + 1)
        return np.concatenate([[0], np.cumsum(self.option_counts)])

    @cached_property
    def operation(self) -> Integers:
        """By option."""
        return np.repeat(np.arange(self.operation_count), np.diff(self.first_option))

    @cached_property
    def due_weights(self) -> Integers:
        """By job, and 0 for one that is never late."""
        if self.weight is None or self.is_due is None:
            return np.zeros(len(self.job_names), np.int64)
        return self.weight * self.is_due

    @cached_property
    def horizon(self) -> int:
        """No schedule ends later."""
        longest = np.maximum.reduceat(self.hi, self.first_option[:-1])
        return int(longest.sum()) + int(self.lane("hi").releases.max())

    @property
    def rounding_error(self) -> float:
        """In ticks. Thirds are rounded, so work that ends on time can seem so much later."""
        is_rounded = self.decimals >= 6
        return min(self.operation_count, 10 ** (self.decimals - 4)) if is_rounded else 0

    @cached_property
    def machine_by_first_use(self) -> Integers:
        """Machines renumbered as they appear, so that no result depends on their labels."""
        first_use = np.full(len(self.machine_names), len(self.machine))
        np.minimum.at(first_use, self.machine, np.arange(len(self.machine)))
        return np.argsort(np.argsort(first_use))[self.machine]

    def lane(self, name: LaneName) -> Lane:
        """A job is least late with the shortest durations and the latest due date."""
        releases = (
            np.zeros(self.operation_count, np.int64) if self.release is None else self.release
        )
        earliest, latest = (
            np.zeros(len(self.job_names), np.int64) if dues is None else dues
            for dues in (self.due_lo, self.due_hi)
        )
        if name == "mid":
            return Lane(self.lo + self.hi, 2 * releases, earliest + latest, parts=2)
        if name == "lo":
            return Lane(self.lo, releases, latest, parts=1)
        return Lane(self.hi, releases, earliest, parts=1)

    def mean_lane(self, is_triangular: bool) -> Lane:
        middle = self.lane("mid")
        if self.mode is None or not is_triangular:
            return middle
        return Lane(2 * (middle.durations + self.mode), 3 * middle.releases, 3 * middle.dues, 6)

    def times(self) -> dict[str, Integers]:
        return {name: getattr(self, name) for name in TIMES if getattr(self, name) is not None}

    def in_fewest_decimals(self) -> Self:
        common = int(np.gcd.reduce(np.concatenate(list(self.times().values()))))
        spare = max(places for places in range(self.decimals + 1) if common % 10**places == 0)
        coarser = {name: values // 10**spare for name, values in self.times().items()}
        return replace(self, decimals=self.decimals - spare, **coarser)

    def operations_of(self, job: int) -> range:
        return range(self.first_op[job], self.first_op[job + 1])

    def options_of(self, op: int) -> range:
        return range(self.first_option[op], self.first_option[op + 1])

    def operation_name(self, op: int) -> str:
        if self.operation_names is not None:
            return self.operation_names[op]
        return str(op - self.first_op[self.job[op]])

    def time(self, ticks: int, parts: int = 1) -> Decimal:
        """`ticks / parts` in the user's units."""
        return plain(EXACT.divide(Decimal(int(ticks)), parts * 10**self.decimals))
