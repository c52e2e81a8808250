"""The typed parts of a compiled shop. A shop has each of them as a whole, or not at all.

Each field says under which name a result folder stores it and where it enters the instance's
digest. So a new part is stored, rescaled and compared without a change to any other file.
"""

from collections.abc import Iterator
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.model.hours import OpenHours

Integers = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]


class Storage(NamedTuple):
    """Names and places are those of folders that users have, so neither may ever change."""

    name: str
    digest_place: int | None  # None for what does not tell two instances apart
    is_a_time: bool  # in ticks, and so rescaled with them
    is_by_machine: bool  # the digest then takes it by option, since machines' numbers do not count


def stored(
    name: str,
    digest_place: int | None = None,
    *,
    is_a_time: bool = False,
    is_by_machine: bool = False,
    default: Any = MISSING,
) -> Any:
    """Declares a field that result folders keep."""
    storage = Storage(name, digest_place, is_a_time, is_by_machine)
    return field(default=default, metadata={"storage": storage})


def stored_fields(part: Any) -> Iterator[tuple[str, Storage]]:
    """The name and the storage of each field that a dataclass declares with `stored`."""
    for own in fields(part):
        if "storage" in own.metadata:
            yield own.name, own.metadata["storage"]


@dataclass(frozen=True, eq=False)
class DueDates:
    """By job."""

    lo: Integers = stored("due_lo", 3, is_a_time=True)
    hi: Integers = stored("due_hi", 4, is_a_time=True)
    is_due: Integers = stored("is_due", 5)  # 0 for a job without a due date
    weight: Integers = stored("weight", 6)  # in ticks of 10 ** -weight_decimals
    weight_decimals: int = stored("weight_decimals", default=0)


@dataclass(frozen=True, eq=False)
class SharedEffects:
    """Each entry says that an operation's duration moves with an effect that others share, such as
    the doubt about a work centre's mean."""

    op: Integers = stored("effect_op", 24)
    effect: Integers = stored("effect", 25)
    loading: Integers = stored("effect_loading", 26)  # their correlation, in millionths
    names: tuple[str, ...] = ()  # by effect, unless it was read from a result folder


@dataclass(frozen=True, eq=False)
class Assemblies:
    """Each entry says that an operation waits until a job has ended."""

    op: Integers = stored("after_op", 15)
    awaited_job: Integers = stored("after_job", 16)


@dataclass(frozen=True, eq=False)
class Changeovers:
    """The time that a machine needs between steps of two families."""

    family_names: tuple[str, ...] = stored("family_names")  # the first is "", for no family
    family: Integers = stored("family", 17)  # by operation
    first_family: Integers = stored("machine_family", 19, is_by_machine=True)
    table: Integers = stored("changeover_table", 20, is_by_machine=True)
    times: Integers = stored("changeover", 9, is_a_time=True)  # `matrices`, in one row

    @property
    def matrices(self) -> Integers:
        """The times by table, family before and family after."""
        families = len(self.family_names)
        return self.times.reshape(-1, families, families)

    def matrix_of(self, machine: int) -> Integers:
        return self.matrices[self.table[machine]]


@dataclass(frozen=True, eq=False)
class Calendars:
    """The distinct `OpenHours` of a shop, and which of them each machine and resource has."""

    of_machine: Integers = stored("machine_hours", 21, is_by_machine=True)
    shift_names: tuple[str, ...] = stored("shift_names")  # by calendar, as are the next three
    repeat: Integers = stored("hours_repeat", 12, is_a_time=True)
    period: Integers = stored("hours_period", 13, is_a_time=True)
    span_counts: Integers = stored("span_counts", 14)
    opens: Integers = stored("opens", 10, is_a_time=True)  # by span, calendar after calendar
    closes: Integers = stored("closes", 11, is_a_time=True)
    of_resource: Integers | None = stored("resource_hours", 29, default=None)

    def open_hours(self, parts: int) -> list[OpenHours]:
        """Each calendar, with a tick divided into `parts`."""
        edges = zip(self.opens.tolist(), self.closes.tolist(), strict=True)
        spans = [(parts * begin, parts * end) for begin, end in edges]
        stops = np.cumsum(self.span_counts).tolist()
        calendars = zip(
            stops,
            self.span_counts.tolist(),
            self.repeat.tolist(),
            self.period.tolist(),
            strict=True,
        )
        return [
            OpenHours(spans[stop - count : stop], parts * repeat, parts * period)
            for stop, count, repeat, period in calendars
        ]

    @property
    def shifts_of_everyone(self) -> list[str]:
        """The shifts of each machine, and then of each resource, as text."""
        of_resources = () if self.of_resource is None else self.of_resource
        return [self.shift_names[calendar] for calendar in (*self.of_machine, *of_resources)]


@dataclass(frozen=True, eq=False)
class Resources:
    """What an option holds besides its machine, such as an operator. Each resource has its own
    sequence and hours. The work for which they are held is *attended*."""

    names: tuple[str, ...] = stored("resource_names")
    option: Integers = stored("held_option", 27)  # each of these holds the resource in `held`
    held: Integers = stored("held_resource", 28)
    # By option: the most attended work after the changeover. Without it, all work is attended.
    attended: Integers | None = stored("attended", 30, is_a_time=True, default=None)
    is_watched: Integers | None = stored("is_watched", 31, default=None)  # 1 where it is all anyway


@dataclass(frozen=True, eq=False)
class Tools:
    """What an option holds from the start of its own set-up to its end, also in closed hours."""

    names: tuple[str, ...] = stored("tool_names")
    counts: Integers = stored("tool_counts", 32)  # by tool: its copies
    option: Integers = stored("tool_option", 33)  # each of these holds one copy of the `tool`
    tool: Integers = stored("tool", 34)
    calendar: Integers | None = stored("tool_hours", 35, default=None)  # by tool; see `Calendars`


@dataclass(frozen=True, eq=False)
class Orderings:
    """Each entry says that one operation starts only after another has ended."""

    earlier: Integers = stored("ordered_earlier", 36)
    later: Integers = stored("ordered_later", 37)


@dataclass(frozen=True, eq=False)
class FixedStarts:
    """Operations that should start at a given time, which is also part of their release."""

    op: Integers = stored("fixed_op", 38)
    time: Integers = stored("fixed_time", 39, is_a_time=True)
    other_release: Integers = stored("fixed_other_release", 40, is_a_time=True)
    option: Integers = stored("fixed_option", 41)  # whose machine and operator are kept free


# By the field of `ShopData` that holds each.
PARTS: dict[str, Any] = {
    "due_dates": DueDates,
    "effects": SharedEffects,
    "assemblies": Assemblies,
    "changeovers": Changeovers,
    "calendars": Calendars,
    "resources": Resources,
    "tools": Tools,
    "orderings": Orderings,
    "fixed_starts": FixedStarts,
}
