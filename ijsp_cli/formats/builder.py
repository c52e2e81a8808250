"""Where every layout hands in its operations, and where they are checked."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ijsp_cli.formats.numbers import FINEST, parse_duration
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_DECIMALS, MAX_OPERATIONS, MAX_TOTAL_TICKS


class Operation(NamedTuple):
    line: int
    job: str
    machine: str
    lo: str
    hi: str | None  # None in a crisp instance
    name: str | None = None


def check_size(count: int, place: object, what: str = "operations") -> None:
    if count > MAX_OPERATIONS:
        raise InputError(f"{place}: more than the limit of {MAX_OPERATIONS:,} {what}")


def build_instance(
    name: str,
    operations: Iterable[Operation],
    place: Callable[[int], str],
    machine_names: Iterable[str] = (),
) -> Instance:
    """Jobs, and machines beyond `machine_names`, are numbered as they first appear."""
    machines = {machine: index for index, machine in enumerate(machine_names)}
    jobs: dict[str, list[tuple[int, int, int, str | None]]] = {}
    step, total = FINEST, 0
    for op in operations:
        try:
            lo, hi = _durations(op)
        except InputError as error:
            raise InputError(f"{place(op.line)}: {error}") from None
        while lo % step or hi % step:
            step //= 10
        total += hi
        if total > MAX_TOTAL_TICKS * step:
            raise InputError(
                f"{place(op.line)}: the durations so far add up to more than the limit of "
                f"{MAX_TOTAL_TICKS:.0e}, counted in their last decimal; use a coarser unit"
            )
        machine = machines.setdefault(op.machine, len(machines))
        jobs.setdefault(op.job, []).append((machine, lo, hi, op.name))
    route, los, his, names = zip(*(op for job in jobs.values() for op in job), strict=True)
    return Instance(
        name=name,
        first_op=np.cumsum([0, *map(len, jobs.values())], dtype=np.int64),
        machine=np.array(route, np.int64),
        lo=np.array([ticks // step for ticks in los], np.int64),
        hi=np.array([ticks // step for ticks in his], np.int64),
        decimals=MAX_DECIMALS - round(math.log10(step)),
        job_names=tuple(jobs),
        machine_names=tuple(machines),
        operation_names=None if names[0] is None else names,
    )


def _durations(op: Operation) -> tuple[int, int]:
    if op.hi is None:
        duration = parse_duration(op.lo, "the duration")
        return duration, duration
    lo, hi = parse_duration(op.lo, "min"), parse_duration(op.hi, "max")
    if lo > hi:
        raise InputError(f"min {op.lo} is above max {op.hi}")
    return lo, hi
