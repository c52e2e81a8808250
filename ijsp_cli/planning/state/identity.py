"""Which of today's rows is which of the steps that earlier plans knew.

A step is known by its order and its own number or name. Where it has neither, or shares them, the
two routes are aligned. In doubt a row is the step that is still open, so that no work vanishes.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import count

from ijsp_cli.formats.shop.values.status import step_key
from ijsp_cli.model.exact.report import FINISHED
from ijsp_cli.model.exact.shop import Order, Step
from ijsp_cli.planning.state.records import StepRecord


def identified(order: Order, known: Sequence[StepRecord]) -> list[StepRecord]:
    """For each step its record among the `known`, or else a new one."""
    found = _matched(order.steps, known)
    keys, names = {each.key for each in known}, {each.name for each in known}
    records = []
    for place, step in enumerate(order.steps):
        if place not in found:
            serial = next(n for n in count() if (order.name, step.label, n) not in keys)
            name = step.name or next(str(n) for n in count(place) if str(n) not in names)
            found[place] = StepRecord((order.name, step.label, serial), name)
            keys.add(found[place].key)
            names.add(name)
        records.append(found[place])
    return records


def _matched(steps: Sequence[Step], known: Sequence[StepRecord]) -> dict[int, StepRecord]:
    present = [record for record in known if not record.is_missing]
    if len(present) == len(steps) and all(map(_is_unchanged, steps, present)):
        return dict(enumerate(present))
    found = _aligned(steps, known)
    # Rows with a name or a number of their own may have moved, or had the other one changed.
    _add_unique(found, steps, known, lambda step: step.name or "", lambda record: record.name)
    _add_unique(found, steps, known, lambda step: step.label, lambda record: record.key[1])
    return found


def _is_unchanged(step: Step, record: StepRecord) -> bool:
    return _has_its_name(step, record) and step.options[0].typed == record.typed


def _has_its_name(step: Step, record: StepRecord) -> bool:
    return step_key(step.label) == step_key(record.key[1]) and (
        step.name is None or step_key(step.name) == step_key(record.name)
    )


def _is_other_work(step: Step, record: StepRecord) -> bool:
    """A step that is finished or gone does not lend its status to a row that took its place."""
    if record.typed in (None, step.options[0].typed):
        return False
    if step.name is None:
        return record.is_missing or record.fact.status in FINISHED
    is_on_its_machine = any(option.machine == record.machine for option in step.options)
    return record.fact.status in FINISHED and not is_on_its_machine


def _likeness(step: Step, record: StepRecord) -> int:
    if not _has_its_name(step, record) or _is_other_work(step, record):
        return 0
    return (100 if _is_unchanged(step, record) else 2) + (record.fact.status not in FINISHED)


def _aligned(steps: Sequence[Step], known: Sequence[StepRecord]) -> dict[int, StepRecord]:
    """The common subsequence with the most likeness. Of equal rows it takes the earliest."""
    likeness = [[_likeness(step, record) for record in known] for step in steps]
    best = [[0] * (len(known) + 1) for _ in range(len(steps) + 1)]
    for row in reversed(range(len(steps))):
        for old in reversed(range(len(known))):
            paired = likeness[row][old] + best[row + 1][old + 1]
            best[row][old] = max(paired, best[row + 1][old], best[row][old + 1])
    found, row, old = {}, 0, 0
    while best[row][old]:
        if likeness[row][old] and best[row][old] == likeness[row][old] + best[row + 1][old + 1]:
            found[row] = known[old]
            row, old = row + 1, old + 1
        elif best[row][old] == best[row][old + 1]:
            old += 1
        else:
            row += 1
    return found


def _add_unique(
    found: dict[int, StepRecord],
    steps: Sequence[Step],
    known: Sequence[StepRecord],
    of_step: Callable[[Step], str],
    of_record: Callable[[StepRecord], str],
) -> None:
    taken = {record.key for record in found.values()}
    free = [record for record in known if record.key not in taken]
    records = {step_key(of_record(record)): record for record in free}
    rows = {
        place: step_key(of_step(step))
        for place, step in enumerate(steps)
        if place not in found and step.name is not None
    }
    uses = Counter([*rows.values(), *(step_key(of_record(record)) for record in free)])
    for place, word in rows.items():
        if word in records and uses[word] == 2 and not _is_other_work(steps[place], records[word]):
            found[place] = records[word]
