"""An instance: a shop's data, with its identity and its public methods."""

import hashlib
from collections.abc import Collection
from dataclasses import fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ijsp_cli.model.parts import Integers
from ijsp_cli.model.shop_data import ShopData
from ijsp_cli.model.table import frame_of
from ijsp_cli.model.wording import counted

if TYPE_CHECKING:
    import pandas as pd

Extended = TypeVar("Extended", bound="Instance")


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

    def extended(self, kind: type[Extended], **more: Any) -> Extended:
        """The same arrays in a subclass, which has `more` fields."""
        own = {field.name: getattr(self, field.name) for field in fields(ShopData) if field.init}
        return kind(**own, **more)

    @cached_property
    def bare(self) -> "Instance":
        """The instance with only what decides a makespan."""
        if self.mode is None and not self.has_dues and not self.distribution:
            return self
        plain = replace(
            self, due_dates=None, mode=None, distribution=None, is_uniform=None, effects=None
        )
        return plain.in_fewest_decimals()

    @cached_property
    def digest(self) -> str:
        return self.digest_without(())

    def digest_without(self, left_out: Collection[str]) -> str:
        """A hash of all that tells instances apart, but for the values with these stored names."""
        entries = {}
        for storage, values in self.stored_values():
            if storage.digest_place is None or storage.name in left_out:
                continue
            if isinstance(values, str):
                values = list(values.encode())
            elif storage.is_by_machine:
                values = values[self.machine]
            marks = [-1 - storage.digest_place, len(values)]
            entries[storage.digest_place] = np.concatenate([marks, values])
        in_turn = (entries[place] for place in sorted(entries))
        return self._hash(self.lo, self.hi, *in_turn, np.arange(self.weight_decimals))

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
