"""The timing rule in plain Python and whole numbers. It is the reference for `kernels/timing.py`.

An operation is *ready* once it is released and each arc into it has passed. Its machine is
*prepared* once it and the option's resources have done their earlier work, and the changeover. The
operation starts when both hold, and pauses while its machine is closed. Its attended work also
pauses while a resource is away. A running one has started, and only its end waits for the work
that it overlaps.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.shop_data import Lane, ShopData


class StepTimes(NamedTuple):
    """Its changeover lies between the first two, and its work between the next two."""

    changeover_start: int
    prepared: int
    start: int
    end: int
    resources_released: int


class Timing:
    """One execution in one lane, to which operations are added in the sequence of a schedule."""

    def __init__(self, instance: ShopData, lane: Lane) -> None:
        self._holds = instance.holds
        self._machine = instance.machine.tolist()
        self._is_unlimited = instance.unlimited.tolist()
        self._is_running = instance.running.tolist()
        self._open_hours = instance.open_hours(lane.parts)
        self._attended_hours = instance.attended_hours(lane.parts)
        self._duration = lane.durations.tolist()
        self._attended = instance.attended_work(lane).tolist()
        self._ready = lane.releases.tolist()
        earlier, later, lag = instance.arcs
        arcs_out = zip(later.tolist(), (lane.parts * lag).tolist(), strict=True)
        self._arcs_out = grouped(zip(earlier.tolist(), arcs_out, strict=True))
        self._machine_free = [0] * len(instance.machine_names)
        self._resource_free = [0] * len(instance.operator_names)

    def resources_free(self, option: int) -> int:
        held = self._holds.get(option)
        return max(self._resource_free[resource] for resource in held) if held else 0

    def times_of(self, op: int, option: int, changeover: int) -> StepTimes:
        """When the operation would run if it came next. Nothing changes."""
        machine = self._machine[option]
        machine_hours = self._open_hours[machine]
        hours = self._attended_hours.get(option, machine_hours)
        free = max(self._machine_free[machine], self.resources_free(option))
        prepared = hours.finish(free, changeover)
        could_start = max(self._ready[op], prepared)
        start = 0 if self._is_running[op] else could_start
        attended = self._attended[option]
        released = hours.finish(start, attended)
        end = machine_hours.finish(released, self._duration[option] - attended)
        return StepTimes(
            hours.next_open(free) if changeover else free,
            prepared,
            hours.next_open(start) if attended else start,
            max(end, could_start),
            max(released, could_start),
        )

    def add(self, op: int, option: int, changeover: int) -> StepTimes:
        times = self.times_of(op, option, changeover)
        if not self._is_unlimited[self._machine[option]]:
            self._machine_free[self._machine[option]] = times.end
        for resource in self._holds.get(option, ()):
            self._resource_free[resource] = times.resources_released
        for later, lag in self._arcs_out.get(op, ()):
            self._ready[later] = max(self._ready[later], times.end + lag)
        return times


def earliest_options(
    instance: ShopData, sequence: Sequence[int], allowed: Sequence[Sequence[int]]
) -> list[int]:
    """An option for each operation, where something else has left the choice open.

    Each operation in turn takes the allowed option on which it ends first at the midpoints. Of
    equal ones it takes the operator who became free last. Changeovers are left out.
    """
    timing = Timing(instance, instance.lane("mid"))
    options = [0] * len(sequence)
    for op in sequence:
        *_, options[op] = min(
            (timing.times_of(op, option, 0).end, -timing.resources_free(option), option)
            for option in allowed[op]
        )
        timing.add(op, options[op], 0)
    return options
