"""Fewer decimals for a large shop whose times were rounded anyway, such as thirds of an hour."""

from collections.abc import Callable
from typing import Any

from ijsp_cli.formats.builder import Due, Operation, decimals_of
from ijsp_cli.formats.notes import warn
from ijsp_cli.model.limits import FINEST, MAX_DECIMALS, MAX_TOTAL_TICKS

_FEWEST_DECIMALS = 3


def rounded_down(operations: list[Operation], decimals: int) -> list[Operation]:
    step = 10 ** (MAX_DECIMALS - decimals)
    if not any(time % step for time in _times_in(operations)):
        return operations
    return _changed(operations, lambda time: time // step * step)


def _times_in(operations: list[Operation]) -> Any:
    return {time for op in operations for time in (op.lo, op.hi, op.mode or 0, op.release)}


def _changed(operations: list[Operation], change: Callable[[int], Any]) -> list[Operation]:
    fields: Any = ("lo", "hi", "mode", "release")
    return [
        op._replace(**{name: change(time) for name in fields if (time := getattr(op, name))})
        for op in operations
    ]


def within_limits(
    operations: list[Operation], dues: dict[str, Due], place: str
) -> tuple[list[Operation], dict[str, Due]]:
    """With as many decimals as keep the worst possible tardiness within the kernels' integers."""
    times = _times_in(operations)
    own = decimals_of([*times, *(time for due in dues.values() for time in due[:2])])
    if own <= _FEWEST_DECIMALS:
        return operations, dues
    weights = [due.weight for due in dues.values()]
    total_weight = max(sum(weights) * 10 ** decimals_of(weights) // FINEST, 1)
    overdue = max((-due.lo for due in dues.values()), default=0)
    span = sum(int(op.hi or 0) for op in operations) + max(times) + max(overdue, 0)
    fitting = (
        decimals
        for decimals in range(own, _FEWEST_DECIMALS - 1, -1)
        if total_weight * span * 10**decimals <= MAX_TOTAL_TICKS * FINEST
    )
    if (decimals := next(fitting, own)) == own:
        return operations, dues
    warn(f"{place}: the times are rounded to {decimals} decimals, so that their sums stay exact")

    def rounded(time: int) -> int:
        return round(time, decimals - MAX_DECIMALS)

    return (
        _changed(operations, rounded),
        {job: Due(rounded(due.lo), rounded(due.hi), due.weight) for job, due in dues.items()},
    )
