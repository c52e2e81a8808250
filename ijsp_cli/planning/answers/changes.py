"""What differs between the lists of an earlier plan and of a new one.

On each list, the longest run of steps that kept their relative order counts as unmoved. Every
other step is named with its new place.
"""

from bisect import bisect_left
from typing import NamedTuple

from ijsp_cli.planning.lists import lists_of
from ijsp_cli.planning.state.memory import Memory
from ijsp_cli.planning.state.records import StepKey
from ijsp_cli.simulation.dispatch import Dispatch

NEW, MOVED, OTHER_MACHINE = "new", "moved", "other machine"


class Change(NamedTuple):
    job: str
    operation: str
    machine: str
    change: str
    detail: str


def changes_since(
    earlier: Memory, dispatch: Dispatch, keys: list[StepKey], gone: dict[StepKey, str]
) -> list[Change]:
    """The fewest operations that explain the new lists: the others stand as they stood."""
    instance, was = dispatch.schedule.instance, {each.key: each for each in earlier.operations}
    ranks = {each.key: -(each.priority or -rank) for rank, each in enumerate(earlier.operations)}
    keeps_machines = not (dispatch.priorities or earlier.has_priorities)
    changes: dict[int, Change] = {}
    for name, machines, ops in lists_of(dispatch):
        stayed = [op for op in ops if keys[op] in was and not instance.running[op]]
        stayed = [op for op in stayed if not keeps_machines or was[keys[op]].machine == name]
        in_order = {stayed[index] for index in _rising([ranks[keys[op]] for op in stayed])}
        for place, op in enumerate(ops):
            where = "first"
            if place:
                ahead = ops[place - 1]
                where = f"after {keys[ahead][0]}, step {instance.operation_name(ahead)}"
            if keys[op] not in was:
                kind, detail = NEW, where
            elif keeps_machines and was[keys[op]].machine != name:
                kind, detail = OTHER_MACHINE, f"was on {was[keys[op]].machine}; now {where}"
            elif op in in_order or instance.running[op] or instance.unlimited[machines].all():
                continue
            else:
                kind, detail = MOVED, f"now {where}"
            changes.setdefault(
                op, Change(keys[op][0], instance.operation_name(op), name, kind, detail)
            )
    present = set(keys)
    return [*changes.values()] + [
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
