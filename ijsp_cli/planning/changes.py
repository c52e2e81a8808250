"""What differs between an earlier plan and a new one.

On each machine, the longest run of steps that kept their relative order counts as unmoved. Every
other step is listed with its new place.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ijsp_cli.formats.hints import StepKey
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.planning.memory import Memory

NEW, MOVED, OTHER_MACHINE = "new", "moved", "other machine"


class Change(NamedTuple):
    job: str
    operation: str
    machine: str
    change: str
    detail: str


def changes_since(
    earlier: Memory, schedule: Schedule, keys: list[StepKey], gone: dict[StepKey, str]
) -> list[Change]:
    """The fewest operations that explain the new order: the others stand as they stood."""
    instance = schedule.instance
    was = {each.key: (rank, each.machine) for rank, each in enumerate(earlier.operations)}
    queues: dict[str, list[int]] = {}
    for op in schedule.operations:
        queues.setdefault(instance.machine_names[schedule.machine[op]], []).append(op)
    has_no_order = {instance.machine_names[m] for m in np.flatnonzero(instance.unlimited)}
    changes = []
    for machine, queue in queues.items():
        stayed = [op for op in queue if was.get(keys[op], (0, None))[1] == machine]
        in_order = {stayed[index] for index in _rising([was[keys[op]][0] for op in stayed])}
        for place, op in enumerate(queue):
            where = "first"
            if place:
                ahead = queue[place - 1]
                where = f"after {keys[ahead][0]}, step {instance.operation_name(ahead)}"
            if keys[op] not in was:
                kind, detail = NEW, where
            elif was[keys[op]][1] != machine:
                kind, detail = OTHER_MACHINE, f"was on {was[keys[op]][1]}; now {where}"
            elif op not in in_order and machine not in has_no_order:
                kind, detail = MOVED, f"now {where}"
            else:
                continue
            changes.append(Change(keys[op][0], instance.operation_name(op), machine, kind, detail))
    present = set(keys)
    return changes + [
        Change(each.key[0], each.name, each.machine, gone.get(each.key, "removed"), "")
        for each in earlier.operations
        if each.key not in present
    ]


def _rising(values: list[int]) -> list[int]:
    """The indices of a longest rising subsequence."""
    tails: list[int] = []
    before = []
    for index, value in enumerate(values):
        length = bisect_left(tails, value, key=values.__getitem__)
        before.append(tails[length - 1] if length else -1)
        tails[length : length + 1] = [index]
    found = tails[-1:]
    while found and before[found[-1]] >= 0:
        found.append(before[found[-1]])
    return found
