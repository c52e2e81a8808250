"""An instance: a shop's data, with its identity and its public methods."""

import hashlib
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ijsp_cli.model.shop_data import REAL_TIMES, TIMES, Integers, ShopData
from ijsp_cli.model.table import frame_of
from ijsp_cli.model.wording import counted

if TYPE_CHECKING:
    import pandas as pd

_RESOURCES = ("held_option", "held_resource", "resource_hours", "attended", "is_watched")
_UNCERTAINTY = ("is_uniform", "effect_op", "effect", "effect_loading")


class Instance(ShopData):
    """A job shop with interval durations. Get one from `read_instance`.

    `name`, `job_names`, `machine_names`, `operator_names`, `operation_count` and `to_frame` are
    public. Two instances are equal when their routes, durations, releases and constraints are,
    whatever things are called.
    """

    def to_frame(self, table: str = "operations") -> "pd.DataFrame":
        """As a planner's table, job by job, with a row for each machine of each operation.

        A real shop also has the tables "machines", "operators", "changeovers" and "downtime".
        The last lists all closed hours as times from the start, those outside the shifts too.
        """
        return frame_of(self, table)

    @cached_property
    def bare(self) -> "Instance":
        """The instance with only what decides a makespan."""
        if self.mode is None and not self.has_dues and not self.distribution:
            return self
        no_dues = replace(self, due_lo=None, due_hi=None, is_due=None, weight=None)
        shapes: dict[str, Any] = dict.fromkeys(["mode", "distribution", *_UNCERTAINTY])
        return replace(no_dues, weight_decimals=0, **shapes).in_fewest_decimals()

    @cached_property
    def digest(self) -> str:
        names = ["option_counts", *TIMES[2:], "is_due", "weight", "started"]
        names += [*REAL_TIMES[:6], "span_counts", "after_op", "after_job", "family"]
        fields = [getattr(self, name) for name in names]
        for by_machine in ("is_unlimited", "machine_family", "changeover_table", "machine_hours"):
            values = getattr(self, by_machine)
            fields.append(None if values is None else values[self.machine])
        fields.append(self.distribution and list(self.distribution.encode()))
        fields += [getattr(self, name) for name in (*_UNCERTAINTY, *_RESOURCES)]
        parts = [
            np.concatenate([[-1 - index, len(values)], values])
            for index, values in enumerate(fields)
            if values is not None
        ]
        return self._hash(self.lo, self.hi, *parts, np.arange(self.weight_decimals))

    @cached_property
    def midpoint_digest(self) -> str:
        """Shared by a crisp instance and all its symmetric interval versions."""
        return self.bare._hash(self.bare.lo + self.bare.hi)

    def _hash(self, *durations: Integers) -> str:
        sizes = [self.decimals, len(self.job_names), self.operation_count]
        content = np.concatenate([sizes, self.first_op, self.machine_by_first_use, *durations])
        return hashlib.sha256(content.astype("<i8").tobytes()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.bare.digest == other.bare.digest

    def __hash__(self) -> int:
        return hash(self.bare.digest)

    def __repr__(self) -> str:
        size = (
            f"{counted(len(self.job_names), 'job')}, {counted(len(self.machine_names), 'machine')}"
        )
        return f"<Instance {self.name!r}: {size}>"
