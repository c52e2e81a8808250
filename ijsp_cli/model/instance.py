"""An instance: a shop's data, with its identity and its public methods."""

import hashlib
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ijsp_cli.model.shop_data import TIMES, Integers, ShopData
from ijsp_cli.model.table import frame_of
from ijsp_cli.model.wording import counted

if TYPE_CHECKING:
    import pandas as pd


class Instance(ShopData):
    """A job shop with interval durations. Get one from `read_instance`.

    `name`, `job_names`, `machine_names`, `operation_count` and `to_frame` are public. Two instances
    are equal when their routes, durations and releases are, whatever things are called.
    """

    def to_frame(self) -> "pd.DataFrame":
        """As a planner's table, job by job, with a row for each machine of each operation."""
        return frame_of(self)

    @cached_property
    def bare(self) -> "Instance":
        """Only what decides a makespan."""
        if self.mode is None and not self.has_dues:
            return self
        no_dues = replace(self, due_lo=None, due_hi=None, is_due=None, weight=None)
        return replace(no_dues, mode=None, weight_decimals=0).in_fewest_decimals()

    @cached_property
    def digest(self) -> str:
        parts = [
            np.concatenate([[-1 - index, len(values)], values])
            for index, name in enumerate(
                ("option_counts", *TIMES[2:], "is_due", "weight", "started")
            )
            if (values := getattr(self, name)) is not None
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
