"""Where every layout hands in its operations, and where they are checked."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ijsp_cli.formats.numbers import parse_duration, shown
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import FINEST, MAX_DECIMALS, MAX_OPERATIONS, MAX_TOTAL_TICKS
from ijsp_cli.model.parts import DueDates, Integers, Resources

Time = str | int  # as written, or in the finest ticks


class Operation(NamedTuple):
    line: int
    job: str
    machine: str
    lo: Time
    hi: Time | None  # None in a crisp instance
    name: str | None = None
    mode: Time | None = None
    release: int = 0
    is_alternative: bool = False  # another machine for the job's latest operation
    is_running: bool = False
    operator: str | None = None


class Due(NamedTuple):
    """All in the finest ticks."""

    lo: int
    hi: int
    weight: int = FINEST


def check_size(count: int, place: object, what: str = "operations") -> None:
    if count > MAX_OPERATIONS:
        raise InputError(f"{place}: more than the limit of {MAX_OPERATIONS:,} {what}")


def build_instance(
    name: str,
    operations: Iterable[Operation],
    place: Callable[[int], str],
    machine_names: Iterable[str] = (),
    dues: Mapping[str, Due] | None = None,
    operator_names: Iterable[str] = (),
) -> Instance:
    """Jobs, and machines beyond `machine_names`, are numbered as they first appear."""
    machines = {machine: index for index, machine in enumerate(machine_names)}
    jobs: dict[str, list[tuple[int, int, int, int | None, Operation]]] = {}
    due_times = [time for due in (dues or {}).values() for time in due[:2]]
    step, total, latest = _step(due_times), 0, max(map(abs, due_times), default=0)
    for count, op in enumerate(operations, start=1):
        try:
            lo, hi, mode = _durations(op)
        except InputError as error:
            raise InputError(f"{place(op.line)}: {error}") from None
        while lo % step or hi % step or op.release % step or (mode or 0) % step:
            step //= 10
        total, latest = total + hi, max(latest, op.release)
        if total + latest > MAX_TOTAL_TICKS * step:
            raise InputError(
                f"{place(op.line)}: the durations so far add up to more than the limit of "
                f"{MAX_TOTAL_TICKS:.0e}, counted in their last decimal and with the latest "
                "release or due date; use a coarser unit"
            )
        if count > MAX_OPERATIONS:
            check_size(count, place(op.line), "operations, with each machine of a choice")
        machine = machines.setdefault(op.machine, len(machines))
        jobs.setdefault(op.job, []).append((machine, lo, hi, mode, op))

    route, los, his, modes, options = zip(*(op for job in jobs.values() for op in job), strict=True)
    firsts = [index for index, op in enumerate(options) if not op.is_alternative]
    lengths = (sum(not op.is_alternative for *_, op in job) for job in jobs.values())
    parts: dict[str, Any] = {"lo": los, "hi": his}
    if any(mode is not None for mode in modes):
        middles = ((lo + hi) // 2 for lo, hi in zip(los, his, strict=True))
        parts["mode"] = [c if m is None else m for m, c in zip(modes, middles, strict=True)]
        step = max(min(step, _step(parts["mode"])), min(step, _step_within_limit(total + latest)))
    if any(op.release for op in options):
        parts["release"] = [options[index].release for index in firsts]
    started = np.array([options[index].is_running for index in firsts], np.int64)
    by_job = [dues.get(job, Due(0, 0)) for job in jobs] if dues else []
    if by_job:
        parts["due_lo"], parts["due_hi"], _ = zip(*by_job, strict=True)
    parts = {key: _in_steps(ticks, step) for key, ticks in parts.items()}
    if dues:
        weights = [due.weight for due in by_job]
        parts["due_dates"] = DueDates(
            lo=parts.pop("due_lo"),
            hi=parts.pop("due_hi"),
            is_due=np.array([job in dues for job in jobs], np.int64),
            weight=_in_steps(weights, _step(weights)),
            weight_decimals=_decimals(_step(weights)),
        )
    if len(firsts) < len(options):
        parts["option_counts"] = np.diff([*firsts, len(options)])
    if staffed := {op.operator for op in options} - {None}:
        names = tuple(name for name in operator_names if name in staffed)
        numbers = {name: number for number, name in enumerate(names)}
        held = [(index, numbers[op.operator]) for index, op in enumerate(options) if op.operator]
        parts["resources"] = Resources(names, *np.array(held, np.int64).T.copy())
    if options[0].name is not None:
        parts["operation_names"] = tuple(options[index].name for index in firsts)
    return Instance(
        name=name,
        first_op=np.cumsum([0, *lengths], dtype=np.int64),
        machine=np.array(route, np.int64),
        decimals=_decimals(step),
        started=started if started.any() else None,
        job_names=tuple(jobs),
        machine_names=tuple(machines),
        **parts,
    )


def decimals_of(ticks: Iterable[int]) -> int:
    """How many decimals these times need."""
    return _decimals(_step(ticks))


def _step(ticks: Iterable[int]) -> int:
    """The largest power of ten, up to one unit, that divides them all."""
    common = math.gcd(FINEST, *ticks)
    return max(10**places for places in range(MAX_DECIMALS + 1) if common % 10**places == 0)


def _step_within_limit(total: int) -> int:
    return 10 ** len(str(total // MAX_TOTAL_TICKS).lstrip("0"))


def _decimals(step: int) -> int:
    return MAX_DECIMALS - round(math.log10(step))


def _in_steps(ticks: Iterable[int], step: int) -> Integers:
    return np.array([each // step for each in ticks], np.int64)


def _ticks(time: Time, what: str) -> int:
    return parse_duration(time, what) if isinstance(time, str) else time


def _durations(op: Operation) -> tuple[int, int, int | None]:
    if op.hi is None:
        lo = hi = _ticks(op.lo, "the duration")
    else:
        lo, hi = _ticks(op.lo, "min"), _ticks(op.hi, "max")
    mode = None if op.mode is None else _ticks(op.mode, "the mode")
    if lo > hi:
        raise InputError(f"min {shown(lo)} is above max {shown(hi)}")
    if mode is not None and not lo <= mode <= hi:
        raise InputError(f"the mode {shown(mode)} is outside [{shown(lo)}, {shown(hi)}]")
    return lo, hi, mode
