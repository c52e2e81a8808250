"""What makes a shop a real one, added to its instance: closed hours, changeovers, waits, assemblies
and outside suppliers. All is numbered as it first appears, so that equal shops get equal arrays."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from graphlib import CycleError
from typing import Any, NamedTuple

import numpy as np

from ijsp_cli.formats.builder import decimals_of
from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.shop.centres import UNLIMITED, Centres
from ijsp_cli.formats.shop.changeovers import Changeovers
from ijsp_cli.formats.shop.columns import Column, Columns, Unusable, option_for
from ijsp_cli.formats.shop.join import warn_of_unmatched
from ijsp_cli.formats.shop.opening import Opening, Openings, periods_in
from ijsp_cli.formats.shop.status import OpenStep
from ijsp_cli.formats.shop.timeline import Timeline
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_DECIMALS, MAX_TOTAL_TICKS

REAL_DECIMALS = 6  # a real shop's times are rounded down to these, so that none overruns a shift
_ROUNDING = 10 ** (MAX_DECIMALS - REAL_DECIMALS)


class Plant(NamedTuple):
    """What the tables other than orders and steps say."""

    centres: Centres
    tables: dict[str, Columns]  # by kind, and typed


class Constraints:
    def __init__(
        self, columns: Columns, unused: list[Column], plant: Plant, timeline: Timeline, hints: Hints
    ) -> None:
        self._columns, self._plant, self._timeline, self._hints = columns, plant, timeline, hints
        self._waits = self._lengths(columns["wait"]) if "wait" in columns else []
        self._changeovers = None
        if table := plant.tables.get("changeovers"):
            self._changeovers = Changeovers(table, self._lengths(table["duration"]), plant.centres)
            self._check_families(self._changeovers, table["from"], unused)
        self.decimals = decimals_of(
            {*self._waits, *(self._changeovers.times if self._changeovers else ())}
        )

    @property
    def may_apply(self) -> bool:
        centres = self._plant.centres
        has_suppliers = any(centres.of(name).size == UNLIMITED for name in centres.names)
        has_steps = bool(self._columns.keys() & {"wait", "after", "job_after"})
        return (
            self._timeline.is_by_the_clock or has_suppliers or has_steps or bool(self._changeovers)
        )

    def added_to(
        self,
        instance: Instance,
        steps: list[OpenStep],
        jobs: Collection[str],
        decimals: int,
        families: dict[str, str],
    ) -> Instance:
        """`steps` go by operation. `jobs` has the finished ones too, and dates get `decimals`.
        `families` take the place of those in the table of machines."""
        waits = (
            [self._one_of("wait", self._waits, step) or 0 for step in steps] if self._waits else []
        )
        openings = self._openings(instance, decimals) if self._timeline.is_by_the_clock else []
        clock_times = (time for each in set(openings) for span in each.spans for time in span)
        finest = max(
            instance.decimals,
            self.decimals,
            decimals_of([*clock_times, *(o.repeat for o in openings)]),
        )
        step, scale = 10 ** (MAX_DECIMALS - finest), 10 ** (finest - instance.decimals)
        longest = max(
            *waits,
            *(self._changeovers.times if self._changeovers else ()),
            *(o.repeat for o in openings),
            0,
            0,
        )
        if instance.horizon * scale + len(steps) * 2 * longest // step > MAX_TOTAL_TICKS:
            place = self._columns["machine"].place()
            raise InputError(
                f"{place}: the times add up to more than the limit; use a coarser unit"
            )
        fields: dict[str, Any] = {name: scale * times for name, times in instance.times().items()}
        if any(waits):
            fields["wait"] = np.array([wait // step for wait in waits])
        is_unlimited = [
            self._plant.centres.of(name).size == UNLIMITED for name in instance.machine_names
        ]
        if any(is_unlimited):
            fields["is_unlimited"] = np.array(is_unlimited, np.int64)
        fields |= _hours_fields(instance, openings, step) | self._after_fields(
            instance, steps, jobs
        )
        fields |= self._changeover_fields(instance, steps, is_unlimited, step, families)
        real = replace(instance, decimals=finest, **fields)
        self._refuse_a_cycle(real, steps)
        return real.in_fewest_decimals() if real.constraints else instance

    def _lengths(self, column: Column) -> list[int]:
        """Reads the lengths of waits, which pass by the clock, or of changeovers, which
        are work."""
        shifts = None if column.role == "wait" else self._hints.shifts
        lengths = {
            each: int(self._timeline.length(each, shifts)) for each in set(column.values) if each
        }
        return [lengths.get(each, 0) // _ROUNDING * _ROUNDING for each in column.values]

    def _one_of(self, role: str, values: Sequence[Any], step: OpenStep) -> Any:
        """What the rows of a step say, where they say anything."""
        rows = [row for row, _ in step.options if values[row]]
        for row in (row for row in rows if values[row] != values[rows[0]]):
            column = self._columns[role]
            cause = f"the machines of one step must have one {role}, but it differs from that at"
            raise Unusable(column, row, f"{cause} {column.place(rows[0])}")
        return values[rows[0]] if rows else None

    def _openings(self, instance: Instance, decimals: int) -> list[Opening]:
        centres, tables = self._plant
        overtime, downtime = (
            periods_in(tables[kind], centres, self._timeline, decimals) if kind in tables else []
            for kind in ("overtime", "downtime")
        )
        openings = Openings(self._timeline, self._hints.holidays, overtime, downtime, decimals)
        return [openings.of(name, centres.shifts_of(name)) for name in instance.machine_names]

    def _check_families(
        self, changeovers: Changeovers, listing: Column, unused: list[Column]
    ) -> None:
        centres, family = self._plant.centres, self._columns.get("family")
        if family is None:
            fitting = [each for each in unused if changeovers.families & set(each.cells)]
            option = option_for("family", fitting[0].heading if len(fitting) == 1 else "HEADER")
            warn(f"{listing.place()}: no step has a family for these changeovers. Give {option}")
            return
        of_steps = [*filter(None, map(from_cell, dict.fromkeys(family.cells)))]
        changeovers.warn_of_unknown(
            [*of_steps, *(centres.of(name).family for name in centres.names)]
        )
        if not changeovers.has_wildcards:
            warn_of_unmatched(family, of_steps, changeovers.families, "is in no changeover")

    def _changeover_fields(
        self,
        instance: Instance,
        steps: list[OpenStep],
        is_unlimited: list[bool],
        step: int,
        families: dict[str, str],
    ) -> dict[str, Any]:
        if not self._changeovers:
            return {}
        cells = self._columns["family"].cells if "family" in self._columns else None
        of_steps = [
            str(from_cell(self._one_of("family", cells, s) or "")) if cells else "" for s in steps
        ]
        machines = _by_first_use(instance)
        of_machines = [
            families.get(name, self._plant.centres.of(name).family)
            for name in instance.machine_names
        ]
        names = list(dict.fromkeys(["", *of_steps, *(of_machines[each] for each in machines)]))
        limited = [
            None if is_unlimited[each] else instance.machine_names[each] for each in machines
        ]
        tables, matrices = self._changeovers.matrices(limited, names, step)
        if not any(matrix.any() for matrix in matrices):
            return {}
        index = {name: place for place, name in enumerate(names)}
        return {
            "family_names": tuple(names),
            "family": np.array([index[name] for name in of_steps]),
            "machine_family": np.array([index[name] for name in of_machines]),
            "changeover_table": np.array(tables)[np.argsort(machines)],
            "changeover": np.concatenate(matrices, axis=None),
        }

    def _awaited(
        self, step: OpenStep, is_first: bool, jobs: Collection[str]
    ) -> list[tuple[Column, int, str]]:
        """The jobs that a step waits for, each with the cell that names it."""
        rows = {"after": [*step.cancelled_rows, *(row for row, _ in step.options)]}
        rows["job_after"] = [step.options[0][0]] if is_first else []
        return [
            (column, row, name)
            for role, own in rows.items()
            if (column := self._columns.get(role)) and not step.is_running
            for row in own
            for name in _jobs_in(column.cells[row], jobs)
        ]

    def _after_fields(
        self, instance: Instance, steps: list[OpenStep], jobs: Collection[str]
    ) -> dict[str, Any]:
        if not self._columns.keys() & {"after", "job_after"}:
            return {}
        index, firsts = (
            {name: job for job, name in enumerate(instance.job_names)},
            set(instance.first_op.tolist()),
        )
        named = [
            (op, *each)
            for op, step in enumerate(steps)
            for each in self._awaited(step, op in firsts, jobs)
        ]
        for column in filter(None, map(self._columns.get, ("after", "job_after"))):
            own = (name for _, source, _, name in named if source is column)
            warn_of_unmatched(column, own, jobs, "is no job here, so nothing waits for it")
        pairs = sorted({(op, index[name]) for op, _, _, name in named if name in index})
        return dict(zip(("after_op", "after_job"), np.array(pairs).T.copy(), strict=False))

    def _refuse_a_cycle(self, instance: Instance, steps: list[OpenStep]) -> None:
        try:
            instance.job_order  # noqa: B018  (it raises)
        except CycleError as error:
            names = [instance.job_names[job] for job in error.args[1]][::-1]
            column, row, _ = next(
                each
                for op in instance.operations_of(error.args[1][-1])
                for each in self._awaited(steps[op], True, names)
                if each[2] == names[1]
            )
            chain = " waits for ".join(
                map(quoted, names if len(names) < 9 else [*names[:6], "...", names[-1]])
            )
            raise Unusable(column, row, f"{column.name} has a cycle: {chain}") from None


def _jobs_in(cell: str, jobs: Collection[str]) -> list[str]:
    """A comma separates names only where the whole is no job's name."""
    parts = [part.strip() for part in re.split("[;|]", from_cell(cell))]
    pieces = (piece for part in parts for piece in ([part] if part in jobs else part.split(",")))
    return [piece.strip() for piece in pieces if piece.strip() not in ("", "-")]


def _by_first_use(instance: Instance) -> list[int]:
    return list(dict.fromkeys(instance.machine.tolist()))


def _hours_fields(instance: Instance, openings: list[Opening], step: int) -> dict[str, Any]:
    if not any(each.repeat or each.period for each in openings):
        return {}
    distinct = {
        each: kind
        for kind, each in enumerate(dict.fromkeys(openings[m] for m in _by_first_use(instance)))
    }
    spans = [[time // step for time in span] for each in distinct for span in each.spans]
    opens, closes = np.array(spans, np.int64).reshape(-1, 2).T.copy()
    return {
        "machine_hours": np.array([distinct[each] for each in openings]),
        "shift_names": tuple(each.shifts for each in distinct),
        "hours_repeat": np.array([each.repeat // step for each in distinct]),
        "hours_period": np.array([each.period // step for each in distinct]),
        "span_counts": np.array([len(each.spans) for each in distinct]),
        "opens": opens,
        "closes": closes,
    }
