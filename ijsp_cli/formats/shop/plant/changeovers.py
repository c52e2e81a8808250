"""The table of changeovers as a matrix for each machine. The first row that matches counts."""

from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.shop.plant.centres import Centres
from ijsp_cli.formats.shop.roles.columns import Columns, Unusable
from ijsp_cli.formats.shop.tables.join import warn_of_unmatched
from ijsp_cli.model.collecting import rows_by
from ijsp_cli.model.limits import MAX_CHANGEOVER_CELLS, MAX_FAMILIES
from ijsp_cli.model.shop_data import Integers
from ijsp_cli.model.table import NO_FAMILY

_ANY = ("", "*", "any", "all", "other")


class Matrices(NamedTuple):
    of_machine: list[int]
    distinct: list[Integers]  # in ticks


class Changeovers:
    def __init__(self, columns: Columns, times: list[int], centres: Centres) -> None:
        """`times` has each row's duration in the finest ticks."""
        self._columns, self.times = columns, times
        self._machines = centres.matching(columns.get("machine"), len(times))
        self._from, self._to = (
            [str(from_cell(cell)) for cell in columns[role].cells] for role in ("from", "to")
        )

    def with_times(self, change: Callable[[int], int]) -> "Changeovers":
        changed = copy(self)
        changed.times = [*map(change, self.times)]
        return changed

    def concern(self, machine: str) -> bool:
        return any(own is None or machine in own for own in self._with_a_time)

    @cached_property
    def _with_a_time(self) -> set[frozenset[str] | None]:
        return {own for own, time in zip(self._machines, self.times, strict=True) if time}

    @property
    def families(self) -> set[str]:
        return {name for name in {*self._from, *self._to} if name.casefold() not in _ANY} - {
            NO_FAMILY
        }

    def warn_of_unknown(self, families: Sequence[str]) -> None:
        for role, names in (("from", self._from), ("to", self._to)):
            wanted = self.families if role == "from" else self.families - set(self._from)
            own = (name for name in names if name in wanted)
            warn_of_unmatched(self._columns[role], own, families, "is the family of no step")

    @property
    def has_wildcards(self) -> bool:
        return any(name.casefold() in _ANY for name in {*self._from, *self._to})

    def matrices(
        self, machines: Sequence[str | None], families: Sequence[str], step: int
    ) -> Matrices:
        """A machine that is None needs no changeovers. A tick is `step` of the finest."""
        column = self._columns["from"]
        if len(families) > MAX_FAMILIES + 1:
            raise Unusable(column, None, f"more than the limit of {MAX_FAMILIES:,} families")
        by_machines = rows_by(self._machines)
        index = {name: place for place, name in enumerate(families)} | {NO_FAMILY: 0}
        del index[""]
        known: dict[tuple[object, ...], int] = {}
        distinct: dict[bytes, tuple[int, Integers]] = {}
        of_machine = []
        for name in machines:
            groups = tuple(each for each in by_machines if name and (each is None or name in each))
            if groups not in known:
                if (len(distinct) + 1) * len(families) ** 2 > MAX_CHANGEOVER_CELLS:
                    cause = (
                        f"machines × families × families pass the limit of {MAX_CHANGEOVER_CELLS:,}"
                    )
                    raise Unusable(column, None, cause)
                rows = sorted(row for each in groups for row in by_machines[each])
                matrix = self._matrix(rows, index, len(families), step)
                known[groups] = distinct.setdefault(matrix.tobytes(), (len(distinct), matrix))[0]
            of_machine.append(known[groups])
        return Matrices(of_machine, [matrix for _, matrix in distinct.values()])

    def _matrix(self, rows: list[int], index: dict[str, int], size: int, step: int) -> Integers:
        matrix, same = np.zeros((size, size), np.int64), np.zeros(size, np.int64)
        for row in reversed(rows):
            before, after = (
                index.get(name, slice(None) if name.casefold() in _ANY else None)
                for name in (self._from[row], self._to[row])
            )
            if before is not None and after is not None:
                matrix[before, after] = self.times[row] // step
                if isinstance(before, int) and before == after:
                    same[before] = self.times[row] // step
        np.fill_diagonal(matrix, same)  # equal families take no time unless a row names both
        return matrix
