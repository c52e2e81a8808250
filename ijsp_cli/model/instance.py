import hashlib
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ijsp_cli.model.interval import EXACT, plain

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]


LaneName = Literal["lo", "hi", "mid"]


class Lane(NamedTuple):
    """One duration for every operation."""

    durations: Integers
    parts: int  # to a tick: midpoints can be halves


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A job shop with interval durations. Get one from `read_instance`.

    `name`, `job_names`, `machine_names` and `operation_count` are public. Two instances are equal
    when their routes and durations are, whatever things are called.
    """

    name: str
    first_op: Integers  # job j owns operations first_op[j] to first_op[j + 1] - 1
    machine: Integers
    lo: Integers  # in ticks of 10 ** -decimals, so that decimal durations stay exact
    hi: Integers
    decimals: int
    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    operation_names: tuple[str, ...] | None = None

    @property
    def operation_count(self) -> int:
        return len(self.machine)

    @property
    def is_crisp(self) -> bool:
        return bool((self.lo == self.hi).all())

    @cached_property
    def job(self) -> Integers:
        return np.repeat(np.arange(len(self.job_names)), np.diff(self.first_op))

    @cached_property
    def machine_by_first_use(self) -> Integers:
        """Machines renumbered as they appear, so that no result depends on their labels."""
        first_use = np.full(len(self.machine_names), self.operation_count)
        np.minimum.at(first_use, self.machine, np.arange(self.operation_count))
        return np.argsort(np.argsort(first_use))[self.machine]

    @cached_property
    def digest(self) -> str:
        return self._hash(self.lo, self.hi)

    @cached_property
    def midpoint_digest(self) -> str:
        """Shared by a crisp instance and all its symmetric interval versions."""
        return self._hash(self.lo + self.hi)

    def lane(self, name: LaneName) -> Lane:
        if name == "mid":
            return Lane(self.lo + self.hi, parts=2)
        return Lane(self.lo if name == "lo" else self.hi, parts=1)

    def operations_of(self, job: int) -> range:
        return range(self.first_op[job], self.first_op[job + 1])

    def operation_name(self, op: int) -> str:
        if self.operation_names is not None:
            return self.operation_names[op]
        return str(op - self.first_op[self.job[op]])

    def time(self, ticks: int, parts: int = 1) -> Decimal:
        """`ticks / parts` in the user's units."""
        return plain(EXACT.divide(Decimal(int(ticks)), parts * 10**self.decimals))

    def _hash(self, *durations: Integers) -> str:
        sizes = [self.decimals, len(self.job_names), self.operation_count]
        content = np.concatenate([sizes, self.first_op, self.machine_by_first_use, *durations])
        return hashlib.sha256(content.astype("<i8").tobytes()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        size = f"{len(self.job_names)} jobs, {len(self.machine_names)} machines"
        return f"<Instance {self.name!r}: {size}>"
