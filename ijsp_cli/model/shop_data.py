"""The arrays that describe a shop, and what follows from them."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cache, cached_property, reduce
from graphlib import TopologicalSorter
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.model.calendar import Calendar
from ijsp_cli.model.collecting import grouped, places_of
from ijsp_cli.model.hours import ALWAYS_OPEN, OpenHours
from ijsp_cli.model.interval import EXACT, Interval, plain
from ijsp_cli.model.wording import centre_of

Integers = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
LaneName = Literal["lo", "hi", "mid", "mode"]
Distribution = Literal["uniform", "triangular", "lognormal"]

# The fields that are in ticks: those of every shop, and those that only a real shop has.
TIMES = ("lo", "hi", "mode", "release", "due_lo", "due_hi")
MILLION = 10**6
REAL_TIMES = ("wait", "changeover", "opens", "closes", "hours_repeat", "hours_period", "attended")


class Lane(NamedTuple):
    """One value for everything that is uncertain."""

    durations: Integers  # by option
    releases: Integers  # by operation
    dues: Integers  # by job
    parts: int  # to a tick: midpoints can be halves


class Presence(NamedTuple):
    """The jobs behind the known ones are possible orders, of which only some come."""

    known: int
    chance: float  # for each of them
    evidence: float  # from how many orders that chance was estimated


@dataclass(frozen=True, eq=False, repr=False)
class ShopData:
    """The content of an `Instance`. A field is None where the shop has no such thing.

    An *option* is one machine for an operation, with one operator if it needs any.
    Without a choice, option i is operation i.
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
    option_counts: Integers | None = None  # by operation
    mode: Integers | None = None
    release: Integers | None = None  # by operation
    due_lo: Integers | None = None  # by job; it and the next three are given together
    due_hi: Integers | None = None
    is_due: Integers | None = None  # 0 for a job without a due date
    weight: Integers | None = None  # in ticks of 10 ** -weight_decimals
    weight_decimals: int = 0
    started: Integers | None = None  # by operation: 1 for running work, first on its machine
    unit: str | None = None
    calendar: Calendar | None = None  # from times to dates
    distribution: Distribution | None = None  # as its table says

    is_uniform: Integers | None = None  # by option: 1 for a range whose mode does not count
    # Each entry says that an operation's duration moves with an effect that others share, such as
    # the doubt about a work centre's mean. The loading is their correlation, in millionths.
    effect_op: Integers | None = None
    effect: Integers | None = None
    effect_loading: Integers | None = None
    # A *real shop* has any of the following.
    wait: Integers | None = None  # by operation: clock time after it, with no machine
    after_op: Integers | None = None  # each of these waits until the job in `after_job` has ended
    after_job: Integers | None = None
    is_unlimited: Integers | None = None  # by machine: 1 if it does any number of steps at once
    family_names: tuple[str, ...] | None = None  # the first is "", for steps without a family
    family: Integers | None = None  # by operation
    machine_family: Integers | None = None  # what each machine is set up for at the start
    changeover_table: Integers | None = None  # by machine
    changeover: Integers | None = None  # flat, by table, family before and family after
    machine_hours: Integers | None = None  # by machine: which of the open hours it has
    shift_names: tuple[str, ...] | None = None  # by open hours, as are the next three
    hours_repeat: Integers | None = None  # see `OpenHours`
    hours_period: Integers | None = None
    span_counts: Integers | None = None
    opens: Integers | None = None  # of all spans, one set of open hours after another
    closes: Integers | None = None

    # Besides its machine, an option may hold *resources* such as an operator or a tool. Each has
    # its own sequence and hours. The work for which they are held is *attended*.
    resource_names: tuple[str, ...] | None = None
    resource_hours: Integers | None = None  # as `machine_hours`
    held_option: Integers | None = None  # each of these holds the resource in `held_resource`
    held_resource: Integers | None = None
    attended: Integers | None = None  # by option: at most so much, after the changeover; else all
    is_watched: Integers | None = None  # by option: 1 where it is all, whatever `attended` says
    centre_names: tuple[str, ...] | None = None  # by machine, where its name does not tell
    presence: Presence | None = None
    notes: tuple[str, ...] = ()  # the warnings given when it was read
    unconstrained: Any = None  # for the solvers that took its file in 2.0.0, and cannot model it
    constrained_digest: str = ""  # in that instance: the real shop's
    is_for_a_plan: bool = False  # so it takes the kernels that serve every plan
    shop: Any = None  # what it was made from, where it was read for a plan
    _open_hours: dict[int, list[OpenHours]] = field(default_factory=dict, init=False)
    _attended_hours: dict[int, dict[int, OpenHours]] = field(default_factory=dict, init=False)

    @property
    def operation_count(self) -> int:
        return int(self.first_op[-1])

    @property
    def is_crisp(self) -> bool:
        dues_are = self.due_lo is None or np.array_equal(self.due_lo, self.due_hi)  # type: ignore[arg-type]
        return not self.has_ranges and dues_are

    @cached_property
    def has_ranges(self) -> bool:
        return bool((self.lo != self.hi).any())

    @property
    def is_uncertain(self) -> bool:
        return self.has_ranges or self.presence is not None

    @property
    def has_choices(self) -> bool:
        return self.option_counts is not None

    @property
    def has_machine_choices(self) -> bool:
        return bool(self.choice.any())

    @property
    def has_dues(self) -> bool:
        return self.due_lo is not None

    @property
    def has_closed_hours(self) -> bool:
        return self.machine_hours is not None

    @property
    def constraints(self) -> list[str]:
        """The names of those that make it a real shop."""
        fields = {
            "closed hours": self.machine_hours,
            "changeovers": self.changeover,
            "waits": self.wait,
            "assemblies": self.after_op,
            "outside suppliers": self.is_unlimited,
            "operators": self.held_option,
        }
        names = [name for name, values in fields.items() if values is not None]
        return names + ["overlapping work"] * bool(self.overlapped.any())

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
        """Each option's operation."""
        return np.repeat(np.arange(self.operation_count), np.diff(self.first_option))

    @cached_property
    def choice(self) -> Integers:
        """By option: which of its operation's machines it has, from 0."""
        if not self.holds:
            return np.arange(len(self.machine)) - self.first_option[self.operation]
        machines: list[dict[int, int]] = [{} for _ in range(self.operation_count)]
        pairs = zip(self.operation.tolist(), self.machine.tolist(), strict=True)
        return np.array([machines[op].setdefault(each, len(machines[op])) for op, each in pairs])

    @cached_property
    def operator(self) -> Integers:
        """By option: its first resource, or -1."""
        operator = np.full(len(self.machine), -1)
        if self.held_option is not None and self.held_resource is not None:
            operator[self.held_option[::-1]] = self.held_resource[::-1]
        return operator

    @cached_property
    def first_alike(self) -> Integers:
        """By option: the first of its neighbours that differ from it only in their operators."""
        keys = np.stack([self.operation, self.machine, self.lo, self.hi, self.operator < 0])
        is_first = np.diff(keys, prepend=-1).any(axis=0)
        return np.flatnonzero(is_first)[np.cumsum(is_first) - 1]

    @property
    def operator_names(self) -> tuple[str, ...]:
        return self.resource_names or ()

    def operator_name(self, option: int) -> str | None:
        return self.operator_names[self.operator[option]] if self.operator[option] >= 0 else None

    def attended_limits(self, parts: int = 1) -> Floats:
        """By option: the most work for which it holds its resources."""
        if self.attended is None:
            return np.full(len(self.machine), np.inf)
        return np.where(
            0 if self.is_watched is None else self.is_watched, np.inf, parts * self.attended
        )

    def attended_work(self, lane: Lane) -> Integers:
        """By option. It is the whole duration where the option holds nothing."""
        if self.attended is None:
            return lane.durations
        is_whole = (self.operator < 0) | (self.attended_limits(lane.parts) >= lane.durations)
        return np.where(is_whole, lane.durations, lane.parts * self.attended)

    def least(self, by_option: Any) -> Any:
        """For each operation, the least among its options."""
        return np.minimum.reduceat(by_option, self.first_option[:-1])

    def most(self, by_option: Any) -> Any:
        return np.maximum.reduceat(by_option, self.first_option[:-1])

    @property
    def last_op(self) -> Integers:
        return self.first_op[1:] - 1

    @property
    def releases(self) -> Integers:
        return np.zeros(self.operation_count, np.int64) if self.release is None else self.release

    @cached_property
    def has_due(self) -> NDArray[np.bool_]:
        return np.zeros(len(self.job_names), bool) if self.is_due is None else self.is_due > 0

    @cached_property
    def dues(self) -> Floats:
        """The midpoint of each job's due date, and 0 without one."""
        return self.lane("mid").dues / 2

    @cached_property
    def due_weights(self) -> Integers:
        """Each job's weight, and 0 for one that is never late."""
        return self.has_due * (0 if self.weight is None else self.weight)

    @cached_property
    def waits(self) -> Integers:
        return np.zeros(self.operation_count, np.int64) if self.wait is None else self.wait

    @property
    def unlimited(self) -> NDArray[np.bool_]:
        if self.is_unlimited is None:
            return np.zeros(len(self.machine_names), bool)
        return self.is_unlimited > 0

    @cached_property
    def running(self) -> NDArray[np.bool_]:
        return np.zeros(self.operation_count, bool) if self.started is None else self.started > 0

    @cached_property
    def running_order(self) -> Integers:
        """The running operations, the shortest first. Where two share a machine or a job, the
        later one holds it until both have ended."""
        ops = np.flatnonzero(self.running)
        lengths = (self.lo + self.hi)[self.first_option[ops]]
        for index in np.flatnonzero(np.diff(self.job[ops]) == 0):  # routes keep their order
            lengths[index + 1] = max(lengths[index : index + 2])
        return ops[np.argsort(lengths, kind="stable")]

    @cached_property
    def overlapped(self) -> NDArray[np.bool_]:
        """The running operations that share their machine or their job with a later one."""
        overlapped, ops = np.zeros(self.operation_count, bool), self.running_order[::-1]
        for owner in (self.job[ops], self.queue[self.first_option[ops]]) if len(ops) else ():
            overlapped[np.delete(ops, np.unique(owner, return_index=True)[1])] = True
        return overlapped

    @cached_property
    def awaited_jobs(self) -> dict[int, list[int]]:
        """The jobs that an operation waits for, for each operation that has any."""
        return _grouped(self.after_op, self.after_job)

    @cached_property
    def holds(self) -> dict[int, list[int]]:
        """The resources that an option holds, for each option that holds any."""
        return _grouped(self.held_option, self.held_resource)

    @cached_property
    def precedences(self) -> tuple[Integers, Integers]:
        """Each of the first operations ends before the second starts, within and between jobs."""
        later = np.flatnonzero(np.diff(self.job) == 0) + 1
        if self.after_op is None or self.after_job is None:
            return later - 1, later
        last_ops = self.last_op[self.after_job]
        return np.concatenate([later - 1, last_ops]), np.concatenate([later, self.after_op])

    @cached_property
    def job_order(self) -> list[int]:
        """All jobs, each behind those that it waits for. Raises CycleError."""
        graph: dict[int, list[int]] = {job: [] for job in range(len(self.job_names))}
        for op, jobs in self.awaited_jobs.items():
            graph[int(self.job[op])] += jobs
        return list(TopologicalSorter(graph).static_order())

    def in_order_of(self, times: Floats) -> Integers:
        """The operations by these times, but with running work first and none before what it
        must follow."""
        earlier, later = self.precedences
        places = places_of(times) * 1.0
        places[self.running_order] = np.arange(-len(self.running_order), 0)
        while (is_early := places[later] <= places[earlier]).any():
            np.maximum.at(places, later[is_early], places[earlier[is_early]] + 2**-20)
        return np.argsort(places, kind="stable")

    @cached_property
    def changeovers(self) -> Integers:
        """The changeover times, indexed by table, family before and family after."""
        families = len(self.family_names or ("",))
        flat = np.zeros(1, np.int64) if self.changeover is None else self.changeover
        return flat.reshape(-1, families, families)

    def open_hours(self, parts: int = 1) -> list[OpenHours]:
        """Each machine's open hours, with each tick divided into `parts`."""
        return self._hours_of(self.machine_hours, len(self.machine_names), parts)

    def operator_hours(self, parts: int = 1) -> list[OpenHours]:
        return self._hours_of(self.resource_hours, len(self.operator_names), parts)

    def attended_hours(self, parts: int = 1) -> dict[int, OpenHours]:
        """For each option with resources: when they are there and its machine is open."""
        machines, both = self.open_hours(parts), cache(OpenHours.shared_with)
        if parts not in self._attended_hours:
            resources, machine = self.operator_hours(parts), self.machine.tolist()
            self._attended_hours[parts] = {
                option: reduce(both, (resources[each] for each in held), machines[machine[option]])
                for option, held in self.holds.items()
            }
        return self._attended_hours[parts]

    @cached_property
    def long_step_shifts(self) -> int:
        """About how often attended work changes hands in steps that last for several shifts."""
        shifts = np.zeros(len(self.machine))
        for hours, options in grouped((h, o) for o, h in self.attended_hours().items()).items():
            work = np.minimum(self.hi[options], self.attended_limits()[options])
            shifts[options] = work // hours.mean_span
        return int(self.most(shifts).sum())

    def _hours_of(self, kinds: Integers | None, count: int, parts: int) -> list[OpenHours]:
        if kinds is None or self.span_counts is None:
            return [ALWAYS_OPEN] * count
        if parts not in self._open_hours:
            opens, closes, repeats, periods = (
                [parts * time for time in getattr(self, name).tolist()] for name in REAL_TIMES[2:6]
            )
            spans, first = list(zip(opens, closes, strict=True)), [0, *np.cumsum(self.span_counts)]
            self._open_hours[parts] = [
                OpenHours(spans[first[kind] : first[kind + 1]], repeats[kind], periods[kind])
                for kind in range(len(periods))
            ]
        return [self._open_hours[parts][kind] for kind in kinds]

    @cached_property
    def horizon(self) -> int:
        """No schedule ends later."""
        longest = self.most(self.hi)
        work = int(longest.sum()) + self.operation_count * int(self.changeovers.max())
        begin = int(self.releases.max())
        weekly = [
            each
            for each in {*self.open_hours(), *self.attended_hours().values()}
            if each.period <= 2**63
        ]
        if self.hours_repeat is not None:
            begin = max(begin, int(self.hours_repeat.max()))
        stretched = (
            each.finish(each.repeat, work) - each.repeat + (self.operation_count + 1) * each.period
            for each in weekly
        )
        return begin + max(stretched, default=work) + int(self.waits.sum())

    @property
    def rounding_error(self) -> float:
        """By how many ticks work that ends on time can seem late, because thirds are rounded."""
        is_rounded = self.decimals >= 6
        return min(self.operation_count, 10 ** (self.decimals - 4)) if is_rounded else 0

    @cached_property
    def machine_by_first_use(self) -> Integers:
        """Machines renumbered as they appear, so that no result depends on their labels."""
        first_use = np.full(len(self.machine_names), len(self.machine))
        np.minimum.at(first_use, self.machine, np.arange(len(self.machine)))
        return places_of(first_use)[self.machine]

    @cached_property
    def queue(self) -> Integers:
        """The sequence that each option joins. On an unlimited machine each has its own."""
        own = len(self.machine_names) + np.cumsum(self.unlimited[self.machine]) - 1
        return np.where(self.unlimited[self.machine], own, self.machine_by_first_use)

    def lane(self, name: LaneName) -> Lane:
        """A job is least late with the shortest durations and the latest due date."""
        earliest, latest = (
            np.zeros(len(self.job_names), np.int64) if dues is None else dues
            for dues in (self.due_lo, self.due_hi)
        )
        if name in ("mid", "mode"):
            twice = self.lo + self.hi  # which also stands in for a mode that is not known
            if name == "mode" and self.mode is not None:
                twice = np.where(
                    0 if self.is_uniform is None else self.is_uniform, twice, 2 * self.mode
                )
            return Lane(twice, 2 * self.releases, earliest + latest, parts=2)
        if name == "lo":
            return Lane(self.lo, self.releases, latest, parts=1)
        return Lane(self.hi, self.releases, earliest, parts=1)

    def times(self) -> dict[str, Integers]:
        fields = {name: getattr(self, name) for name in (*TIMES, *REAL_TIMES)}
        return {name: values for name, values in fields.items() if values is not None}

    def in_fewest_decimals(self) -> Self:
        common = int(np.gcd.reduce(np.concatenate(list(self.times().values()))))
        spare = max(places for places in range(self.decimals + 1) if common % 10**places == 0)
        coarser = {name: values // 10**spare for name, values in self.times().items()}
        return replace(self, decimals=self.decimals - spare, **coarser)

    def centre_name(self, machine: int) -> str:
        named = self.centre_names and self.centre_names[machine]
        return named or centre_of(self.machine_names[machine])

    def operations_of(self, job: int) -> range:
        return range(self.first_op[job], self.first_op[job + 1])

    def options_of(self, op: int) -> range:
        return range(self.first_option[op], self.first_option[op + 1])

    def operation_name(self, op: int) -> str:
        if self.operation_names is not None:
            return self.operation_names[op]
        return str(op - self.first_op[self.job[op]])

    def family_name(self, op: int) -> str:
        if self.family is None or not self.family_names:
            return ""
        return self.family_names[self.family[op]]

    def due_of(self, job: int) -> Interval:
        return Interval(*(self.time(ends[job]) for ends in (self.due_lo, self.due_hi)))  # type: ignore[index]

    def weight_of(self, job: int) -> Decimal:
        return plain(EXACT.divide(int(self.weight[job]), 10**self.weight_decimals))  # type: ignore[index]

    def duration_of(self, option: int) -> list[Decimal]:
        """Its min, its mode if the shop has any, and its max."""
        return [
            self.time(ends[option]) for ends in (self.lo, self.mode, self.hi) if ends is not None
        ]

    def time(self, ticks: int, parts: int = 1) -> Decimal:
        """`ticks / parts` in the user's units."""
        return plain(EXACT.divide(Decimal(int(ticks)), parts * 10**self.decimals))


def _grouped(owners: Integers | None, members: Integers | None) -> dict[int, list[int]]:
    if owners is None or members is None:
        return {}
    return grouped(zip(owners.tolist(), members.tolist(), strict=True))
