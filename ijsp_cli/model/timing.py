"""The timing rule in plain Python and whole numbers. It is the reference for `kernels/timing.py`.

An operation is *ready* once it is released and each arc into it has passed. Its machine is
*prepared* once it and the option's resources have done their earlier work, and the changeover. The
operation starts when both hold, and pauses while its machine is closed. Its attended work also
pauses while a resource is away. A running one has started, and only its end waits for the work
that it overlaps.

An operation is not ready until its tools are free, and its work pauses while one is down. Each copy
of a tool keeps a sequence, which is the same in every lane: see `tool_predecessors`.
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
        self._changeover_hours = instance.attended_hours(lane.parts)
        self._attended_hours = instance.with_tools(self._changeover_hours, lane.parts)
        self._unattended_hours = instance.with_tools({}, lane.parts)
        self._duration = lane.durations.tolist()
        self._attended = instance.attended_work(lane).tolist()
        self._ready = lane.releases.tolist()
        earlier, later, lag = instance.arcs
        arcs_out = zip(later.tolist(), (lane.parts * lag).tolist(), strict=True)
        self._arcs_out = grouped(zip(earlier.tolist(), arcs_out, strict=True))
        self._machine_free = [0] * len(instance.machine_names)
        self._resource_free = [0] * len(instance.operator_names)

    def wait_until(self, op: int, time: int) -> None:
        self._ready[op] = max(self._ready[op], time)

    def ready_at_its_machine(self, op: int, option: int) -> int:
        return max(self._ready[op], self._machine_free[self._machine[option]])

    def resources_free(self, option: int) -> int:
        held = self._holds.get(option)
        return max(self._resource_free[resource] for resource in held) if held else 0

    def times_of(self, op: int, option: int, changeover: int) -> StepTimes:
        """When the operation would run if it came next. Nothing changes."""
        machine = self._machine[option]
        machine_hours = self._open_hours[machine]
        changeover_hours = self._changeover_hours.get(option, machine_hours)
        hours = self._attended_hours.get(option, machine_hours)
        free = max(self._machine_free[machine], self.resources_free(option))
        prepared = changeover_hours.finish(free, changeover)
        could_start = max(self._ready[op], prepared)
        start = 0 if self._is_running[op] else could_start
        attended = self._attended[option]
        released = hours.finish(start, attended)
        unattended_hours = self._unattended_hours.get(option, machine_hours)
        end = unattended_hours.finish(released, self._duration[option] - attended)
        return StepTimes(
            changeover_hours.next_open(free) if changeover else free,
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
            self.wait_until(later, times.end + lag)
        return times


def tool_predecessors(
    instance: ShopData, sequence: Sequence[int], options: Sequence[int], changeovers: Sequence[int]
) -> dict[int, list[int]]:
    """For each operation, those that hold its copies of the tools just before it.

    The copies are given out in the order of the sequence, at the midpoints. An operation takes the
    copy that has been free for longest, which leaves the most room for a delay. Where no duration
    is uncertain it takes the one that became free last before it is needed, which wastes least.
    """
    if not instance.tools or not instance.scarce_tools_held:
        return {}
    lane = instance.lane("mid")
    timing = Timing(instance, lane)
    holders: list[list[int | None]] = [[None] * count for count in instance.tools.counts]
    ends: dict[int | None, int] = {None: 0}
    predecessors: dict[int, list[int]] = {}
    for op in sequence:
        needed_at = -1 if instance.has_ranges else timing.ready_at_its_machine(op, options[op])
        for tool in instance.scarce_tools_held.get(options[op], ()):
            free_copies = [(ends[h], copy) for copy, h in enumerate(holders[tool]) if h != op]
            _, copy, free = min(
                (free if free > needed_at else -free, copy, free) for free, copy in free_copies
            )
            if (holder := holders[tool][copy]) is not None:
                predecessors.setdefault(op, []).append(holder)
            holders[tool][copy] = op
            timing.wait_until(op, free)
        ends[op] = timing.add(op, options[op], lane.parts * changeovers[op]).end
    return predecessors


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
