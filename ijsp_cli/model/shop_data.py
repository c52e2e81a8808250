"""A compiled shop: the arrays that describe it, and what follows from them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cache, cached_property, reduce
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.model.calendar import AROUND_THE_CLOCK, Calendar, seconds_in
from ijsp_cli.model.collecting import grouped, places_of
from ijsp_cli.model.hours import ALWAYS_OPEN, OpenHours
from ijsp_cli.model.interval import EXACT, Interval, plain
from ijsp_cli.model.parts import (
    PARTS,
    Assemblies,
    Calendars,
    Changeovers,
    DueDates,
    FixedStarts,
    Floats,
    Integers,
    Orderings,
    Resources,
    SharedEffects,
    Storage,
    Tools,
    stored,
    stored_fields,
)
from ijsp_cli.model.wording import centre_of

LaneName = Literal["lo", "hi", "mid", "mode"]
Distribution = Literal["uniform", "triangular", "lognormal"]

MILLION = 10**6
_TOLERATED_SECONDS = 900
_TOLERATED_STEPS = 0.05


class Lane(NamedTuple):
    """One value for everything that is uncertain."""

    durations: Integers  # by option
    releases: Integers  # by operation
    dues: Integers  # by job
    parts: int  # to a tick: midpoints can be halves


class Arcs(NamedTuple):
    """Each entry says that one operation starts no sooner than `lag` after another has ended."""

    earlier: Integers
    later: Integers
    lag: Integers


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

    name: str = stored("name")
    first_op: Integers = stored("first_op")  # job j has the operations from here to the next
    machine: Integers = stored("machine")  # by option, as are lo, hi, mode and is_uniform
    # Times are in ticks of 10 ** -decimals, so that decimal durations stay exact.
    lo: Integers = stored("lo", is_a_time=True)
    hi: Integers = stored("hi", is_a_time=True)
    decimals: int = stored("decimals")
    job_names: tuple[str, ...] = stored("job_names")
    machine_names: tuple[str, ...] = stored("machine_names")
    operation_names: tuple[str, ...] | None = stored("operation_names", default=None)
    option_counts: Integers | None = stored("option_counts", 0, default=None)  # by operation
    mode: Integers | None = stored("mode", 1, is_a_time=True, default=None)
    is_uniform: Integers | None = stored("is_uniform", 23, default=None)  # its mode does not count
    distribution: Distribution | None = stored("distribution", 22, default=None)
    # By operation: its release, whether it is running, and the clock time that follows it.
    release: Integers | None = stored("release", 2, is_a_time=True, default=None)
    started: Integers | None = stored("started", 7, default=None)
    wait: Integers | None = stored("wait", 8, is_a_time=True, default=None)
    # The operations that come before all others but the running ones, in their sequence.
    frozen: Integers | None = stored("frozen", 42, default=None)
    # By machine: 1 if it does any number of steps at once.
    is_unlimited: Integers | None = stored("is_unlimited", 18, is_by_machine=True, default=None)
    unit: str | None = stored("unit", default=None)
    calendar: Calendar | None = stored("calendar", default=None)  # from times to dates

    due_dates: DueDates | None = None
    effects: SharedEffects | None = None
    assemblies: Assemblies | None = None
    changeovers: Changeovers | None = None
    calendars: Calendars | None = None
    resources: Resources | None = None
    tools: Tools | None = None
    orderings: Orderings | None = None
    fixed_starts: FixedStarts | None = None

    centre_names: tuple[str, ...] | None = None  # by machine, where its name does not tell
    presence: Presence | None = None
    notes: tuple[str, ...] = ()  # the warnings given when it was read
    _open_hours: dict[int, list[OpenHours]] = field(default_factory=dict, init=False)
    _attended_hours: dict[int, dict[int, OpenHours]] = field(default_factory=dict, init=False)

    @property
    def operation_count(self) -> int:
        return int(self.first_op[-1])

    @property
    def is_crisp(self) -> bool:
        if self.due_dates and not np.array_equal(self.due_dates.lo, self.due_dates.hi):
            return False
        return not self.has_ranges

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
        return self.due_dates is not None

    @property
    def has_closed_hours(self) -> bool:
        return self.calendars is not None

    @property
    def constraints(self) -> list[str]:
        """The names of those that make it a real shop."""
        fields = {
            "closed hours": self.calendars,
            "changeovers": self.changeovers,
            "waits": self.wait,
            "assemblies": self.assemblies,
            "outside suppliers": self.is_unlimited,
            "operators": self.resources,
            "tools": self.tools,
            "pins": self.orderings or self.fixed_starts,
            "frozen steps": self.frozen,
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
        if self.resources:
            operator[self.resources.option[::-1]] = self.resources.held[::-1]
        return operator

    @cached_property
    def first_alike(self) -> Integers:
        """By option: the first of its neighbours that differ from it only in their operators."""
        keys = np.stack([self.operation, self.machine, self.lo, self.hi, self.operator < 0])
        is_first = np.array(np.diff(keys, prepend=-1).any(axis=0))
        if self.tools:
            tools = [self.tools_held.get(option) for option in range(len(self.machine))]
            is_first[1:] |= np.array([before != own for before, own in pairwise(tools)], bool)
        return np.flatnonzero(is_first)[np.cumsum(is_first) - 1]

    @property
    def operator_names(self) -> tuple[str, ...]:
        return self.resources.names if self.resources else ()

    def operator_name(self, option: int) -> str | None:
        return self.operator_names[self.operator[option]] if self.operator[option] >= 0 else None

    @property
    def is_all_attended(self) -> bool:
        """Whether every option holds its resources for all of its duration."""
        return not self.resources or self.resources.attended is None

    def attended_limits(self, parts: int = 1) -> Floats:
        """By option: the most work for which it holds its resources."""
        if not self.resources or self.resources.attended is None:
            return np.full(len(self.machine), np.inf)
        is_watched = 0 if self.resources.is_watched is None else self.resources.is_watched
        return np.where(is_watched, np.inf, parts * self.resources.attended)

    def attended_work(self, lane: Lane) -> Integers:
        """By option. It is the whole duration where the option holds nothing."""
        if not self.resources or self.resources.attended is None:
            return lane.durations
        is_whole = (self.operator < 0) | (self.attended_limits(lane.parts) >= lane.durations)
        return np.where(is_whole, lane.durations, lane.parts * self.resources.attended)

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
        return self.due_dates.is_due > 0 if self.due_dates else np.zeros(len(self.job_names), bool)

    @cached_property
    def dues(self) -> Floats:
        """The midpoint of each job's due date, and 0 without one."""
        return self.lane("mid").dues / 2

    @cached_property
    def due_weights(self) -> Integers:
        """Each job's weight, and 0 for one that is never late."""
        return self.has_due * (self.due_dates.weight if self.due_dates else 0)

    @property
    def weight_decimals(self) -> int:
        return self.due_dates.weight_decimals if self.due_dates else 0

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
    def front(self) -> Integers:
        """The operations with which every fixed sequence begins."""
        if self.frozen is None:
            return self.running_order
        return np.concatenate([self.running_order, self.frozen])

    @property
    def start_tolerance(self) -> float:
        """For how many ticks after a fixed start it still counts as kept."""
        if not self.unit:
            return float((self.lo + self.hi).mean()) / 2 * _TOLERATED_STEPS or 1.0
        shifts = self.calendar.shifts if self.calendar else AROUND_THE_CLOCK
        return _TOLERATED_SECONDS / seconds_in(self.unit, shifts) * 10**self.decimals

    def awaited_by(self, op: int) -> NDArray[np.bool_]:
        """Marks all operations that must have ended before this one starts."""
        earlier, later = self.precedences
        marks = np.zeros(self.operation_count, bool)
        found = earlier[later == op]
        while len(found):
            marks[found] = True
            found = earlier[marks[later] & ~marks[earlier]]
        return marks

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
        return _grouped(self.assemblies.op, self.assemblies.awaited_job) if self.assemblies else {}

    @cached_property
    def holds(self) -> dict[int, list[int]]:
        """The resources that an option holds, for each option that holds any."""
        return _grouped(self.resources.option, self.resources.held) if self.resources else {}

    @property
    def tool_names(self) -> tuple[str, ...]:
        return self.tools.names if self.tools else ()

    @cached_property
    def tools_held(self) -> dict[int, list[int]]:
        """For each option that needs any tools: one entry for each copy that it holds."""
        return _grouped(self.tools.option, self.tools.tool) if self.tools else {}

    def tools_text(self, option: int) -> str:
        """As a table has them: `Jig;Clamp*2`."""
        needs = Counter(self.tool_names[tool] for tool in self.tools_held.get(option, ()))
        return ";".join(name if need == 1 else f"{name}*{need}" for name, need in needs.items())

    @cached_property
    def scarce_tools_held(self) -> dict[int, list[int]]:
        """`tools_held`, without the tools of which there are enough for all machines at once."""
        if not self.tools:
            return {}
        most_needed = Counter[tuple[int, int]]()
        for option, tools in self.tools_held.items():
            for tool, need in Counter(tools).items():
                key = tool, int(self.queue[option])
                most_needed[key] = max(most_needed[key], need)
        at_once = np.bincount([tool for tool, _ in most_needed], [*most_needed.values()])
        is_scarce = (at_once > self.tools.counts)[self.tools.tool]
        return _grouped(self.tools.option[is_scarce], self.tools.tool[is_scarce])

    @cached_property
    def shares_out_copies(self) -> bool:
        """Whether a step may have to choose among the copies of a tool."""
        scarce = {tool for tools in self.scarce_tools_held.values() for tool in tools}
        return bool(self.tools and (self.tools.counts[list(scarce)] > 1).any())

    @property
    def precedences(self) -> tuple[Integers, Integers]:
        """Each of the first operations ends before the second starts, within and between jobs."""
        return self.arcs.earlier, self.arcs.later

    @cached_property
    def arcs(self) -> Arcs:
        """All that every timing needs to know of routes, waits, assemblies and pins."""
        later = np.flatnonzero(np.diff(self.job) == 0) + 1
        kinds = [Arcs(later - 1, later, self.waits[later - 1])]
        if self.assemblies:
            last_ops = self.last_op[self.assemblies.awaited_job]
            kinds.append(Arcs(last_ops, self.assemblies.op, self.waits[last_ops]))
        if pinned := self.orderings:
            kinds.append(Arcs(pinned.earlier, pinned.later, np.zeros_like(pinned.later)))
        return Arcs(*map(np.concatenate, zip(*kinds, strict=True)))

    @cached_property
    def job_order(self) -> list[int]:
        """All jobs, each behind those that it waits for. Raises CycleError."""
        graph: dict[int, list[int]] = {job: [] for job in range(len(self.job_names))}
        for op, jobs in self.awaited_jobs.items():
            graph[int(self.job[op])] += jobs
        return list(TopologicalSorter(graph).static_order())

    def in_order_of(self, times: Floats) -> Integers:
        """The operations by these times, but with `front` first and none before what it
        must follow."""
        earlier, later = self.precedences
        places = places_of(times) * 1.0
        places[self.front] = np.arange(-len(self.front), 0)
        while (is_early := places[later] <= places[earlier]).any():
            np.maximum.at(places, later[is_early], places[earlier[is_early]] + 2**-20)
        return np.argsort(places, kind="stable")

    @property
    def changeover_matrices(self) -> Integers:
        """The changeover times by table, family before and family after."""
        return self.changeovers.matrices if self.changeovers else np.zeros((1, 1, 1), np.int64)

    def open_hours(self, parts: int = 1) -> list[OpenHours]:
        """Each machine's open hours, with each tick divided into `parts`."""
        own = self.calendars.of_machine if self.calendars else None
        return self._hours_of(own, len(self.machine_names), parts)

    def operator_hours(self, parts: int = 1) -> list[OpenHours]:
        own = self.calendars.of_resource if self.calendars else None
        return self._hours_of(own, len(self.operator_names), parts)

    def tool_hours(self, parts: int = 1) -> list[OpenHours]:
        own = self.tools.calendar if self.tools else None
        return self._hours_of(own, len(self.tool_names), parts)

    def with_tools(self, hours: dict[int, OpenHours], parts: int = 1) -> dict[int, OpenHours]:
        """Hours by option, less those in which its tools are down. An option that is not in
        `hours` has its machine's, and is added only if it has such tools."""
        if not self.tools or self.tools.calendar is None:
            return hours
        machines = self.open_hours(parts)
        of_tools = self.tool_hours(parts)
        both = cache(OpenHours.shared_with)
        shortened = dict(hours)
        for option, tools in self.tools_held.items():
            if down := [of_tools[tool] for tool in tools if not of_tools[tool].is_always_open]:
                own = hours.get(option) or machines[self.machine[option]]
                shortened[option] = reduce(both, down, own)
        return shortened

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

    def _hours_of(self, calendars: Integers | None, count: int, parts: int) -> list[OpenHours]:
        if calendars is None or not self.calendars:
            return [ALWAYS_OPEN] * count
        if parts not in self._open_hours:
            self._open_hours[parts] = self.calendars.open_hours(parts)
        return [self._open_hours[parts][calendar] for calendar in calendars]

    @cached_property
    def horizon(self) -> int:
        """No schedule ends later."""
        longest = self.most(self.hi)
        work = int(longest.sum()) + self.operation_count * int(self.changeover_matrices.max())
        begin = int(self.releases.max())
        weekly = [
            each
            for each in {*self.open_hours(), *self.attended_hours().values()}
            if each.period <= 2**63
        ]
        if self.calendars:
            begin = max(begin, int(self.calendars.repeat.max()))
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
        earliest: Integers = np.zeros(len(self.job_names), np.int64)
        latest = earliest
        if self.due_dates:
            earliest = self.due_dates.lo
            latest = self.due_dates.hi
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

    def stored_values(self) -> Iterator[tuple[Storage, Any]]:
        """Each value that it has and that a result folder keeps, those of its parts too."""
        for owner in filter(None, (self, *(getattr(self, name) for name in PARTS))):
            for name, storage in stored_fields(owner):
                if (value := getattr(owner, name)) is not None:
                    yield storage, value

    def times(self) -> dict[str, Integers]:
        """All its arrays of ticks, by their stored names."""
        return {storage.name: ticks for storage, ticks in self.stored_values() if storage.is_a_time}

    def with_times(self, times: Mapping[str, Integers], decimals: int) -> Self:
        """A copy with these in place of some of `times`, and with ticks of so many decimals."""

        def changes(owner: Any) -> dict[str, Any]:
            own = stored_fields(owner)
            return {name: times[storage.name] for name, storage in own if storage.name in times}

        parts = {name: part for name in PARTS if (part := getattr(self, name))}
        new_parts = {name: replace(part, **changes(part)) for name, part in parts.items()}
        return replace(self, decimals=decimals, **changes(self), **new_parts)

    def in_fewest_decimals(self) -> Self:
        common = int(np.gcd.reduce(np.concatenate(list(self.times().values()))))
        spare = max(places for places in range(self.decimals + 1) if common % 10**places == 0)
        coarser = {name: ticks // 10**spare for name, ticks in self.times().items()}
        return self.with_times(coarser, self.decimals - spare)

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
        if not self.changeovers:
            return ""
        return self.changeovers.family_names[self.changeovers.family[op]]

    def due_of(self, job: int) -> Interval:
        assert self.due_dates
        return Interval(self.time(self.due_dates.lo[job]), self.time(self.due_dates.hi[job]))

    def weight_of(self, job: int) -> Decimal:
        assert self.due_dates
        return plain(EXACT.divide(int(self.due_dates.weight[job]), 10**self.weight_decimals))

    def duration_of(self, option: int) -> list[Decimal]:
        """Its min, its mode if the shop has any, and its max."""
        return [
            self.time(ends[option]) for ends in (self.lo, self.mode, self.hi) if ends is not None
        ]

    def time(self, ticks: int, parts: int = 1) -> Decimal:
        """`ticks / parts` in the user's units."""
        return plain(EXACT.divide(Decimal(int(ticks)), parts * 10**self.decimals))


def _grouped(owners: Integers, members: Integers) -> dict[int, list[int]]:
    return grouped(zip(owners.tolist(), members.tolist(), strict=True))
