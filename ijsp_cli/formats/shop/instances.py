"""From typed rows and their routes to an instance."""

import re
import unicodedata
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple, get_args

import numpy as np

from ijsp_cli.formats.builder import Due, Operation, build_instance, decimals_of
from ijsp_cli.formats.dates import Moment
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import FINEST, shown
from ijsp_cli.formats.shop.amounts import Amount
from ijsp_cli.formats.shop.centres import UNLIMITED
from ijsp_cli.formats.shop.columns import Column, Columns, Unusable
from ijsp_cli.formats.shop.constraints import REAL_DECIMALS, Constraints, Plant
from ijsp_cli.formats.shop.dated import DATED
from ijsp_cli.formats.shop.headings import DUES
from ijsp_cli.formats.shop.origin import Origin
from ijsp_cli.formats.shop.precision import rounded_down, within_limits
from ijsp_cli.formats.shop.revision import Durations
from ijsp_cli.formats.shop.routes import Step
from ijsp_cli.formats.shop.status import DONE, OpenStep, Statuses
from ijsp_cli.formats.shop.timeline import settle_timeline
from ijsp_cli.formats.shop.work import Work
from ijsp_cli.model.distributions import Distribution
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance


class Built(NamedTuple):
    instance: Instance
    rows_gone: Counter[str]  # done and cancelled
    choice_rows: list[int]  # those that give an open step another machine


class InstanceMaker:
    """One table may hold several instances. They share its columns, its unit and its start."""

    def __init__(
        self,
        columns: Columns,
        unused: list[Column],
        plant: Plant,
        jobs: Sequence[Hashable],
        hints: Hints,
    ) -> None:
        self._centres = centres = plant.centres
        columns = columns | {"machine": centres.expanded(columns["machine"])}
        self._columns, self._unused, self._hints = columns, unused, hints
        shifts = set(map(centres.shifts_of, centres.names))
        self._timeline = settle_timeline(columns, plant.tables, shifts, hints)
        self._work = Work(columns, jobs, self._timeline, centres, hints)
        self._constraints = Constraints(columns, unused, plant, self._timeline, hints)
        self._durations = [self._work.durations(row, False) for row in range(len(jobs))]
        self._as_typed = self._durations
        if hints.reviser:
            self._durations = hints.reviser.revised(self._work.step_rows())
        self._decimals = decimals_of(time for each in set(self._durations) for time in each if time)
        if self._constraints.may_apply:
            self._decimals = min(max(self._decimals, self._constraints.decimals), REAL_DECIMALS)
        self._values = {
            role: self._timeline.times(column, self._decimals) if role in DATED else column.values
            for role, column in columns.items()
        }

    def instance(
        self, name: str, routes: dict[str, list[Step]], jobs: set[str], is_in_row_order: bool
    ) -> Built:
        """`jobs` are all that an `after` may name."""
        statuses = Statuses(self._columns, self._hints, self._work.is_completed, self._is_unlimited)
        steps = {job: list(statuses.open_steps(job, route)) for job, route in routes.items()}
        operations = [op for job, own in steps.items() for op in self._operations(job, own)]
        machine = self._columns["machine"]
        if not operations:
            raise InputError(
                f"{machine.place()}: all is done or cancelled; nothing is left to plan"
            )
        if is_in_row_order:  # machines are numbered as they appear in the file
            operations.sort(key=lambda op: op.line)
        rows = {job: [row for step in routes[job] for row in step] for job in steps if steps[job]}
        dues = {job: due for job in rows if (due := self._due(job, sorted(rows[job])))}
        if self._constraints.may_apply:
            operations = rounded_down(operations, REAL_DECIMALS)
        operations, dues = within_limits(operations, dues, machine.place())
        instance = build_instance(name, operations, machine.place, dues=dues)
        for names in (instance.job_names, instance.machine_names):
            _warn_of_twins(names, machine.place())
        instance = replace(instance, unit=self._timeline.unit, calendar=self._timeline.calendar)
        in_order = {job: steps[job] for job in instance.job_names}
        if self._constraints.may_apply:
            every_step = [step for own in in_order.values() for step in own]
            instance = self._constraints.added_to(
                instance, every_step, jobs, self._decimals, self._families(statuses)
            )
        instance = self._with_distribution(instance)
        if self._hints.is_for_a_plan:
            instance = replace(instance, origin=self._origin(in_order, rows, statuses))
        return Built(instance, statuses.rows_gone, statuses.choice_rows)

    def _is_unlimited(self, machine: str) -> bool:
        return self._centres.of(machine).size == UNLIMITED

    def _with_distribution(self, instance: Instance) -> Instance:
        if self._durations != self._as_typed:
            return replace(instance, distribution="lognormal")
        if not (column := self._columns.get("distribution")):
            return instance
        rows = [row for row, cell in enumerate(column.cells) if cell]
        names: Any = [column.cells[row].casefold() for row in rows]
        for row, name in zip(rows, names, strict=True):
            if name != names[0] or name not in get_args(Distribution):
                raise Unusable(
                    column, row, "every row must have the same of uniform, triangular or lognormal"
                )
        for row, times in enumerate(self._durations if names[:1] == ["lognormal"] else ()):
            if times.hi and not times.lo:
                raise Unusable(column, row, "a lognormal duration needs a min above 0")
        return replace(instance, distribution=names[0] if names else None)

    def _operations(self, job: str, steps: list[OpenStep]) -> list[Operation]:
        columns, is_for_a_plan = self._columns, self._hints.is_for_a_plan
        names = columns["operation"].values if "operation" in columns else None
        if is_for_a_plan and not names and "sequence" in columns:
            names = columns["sequence"].cells
        operations = []
        for step in steps:
            release = max(self._release(job, step), 0)
            if step is steps[0] and "job_release" in columns:
                release = max(release, self._values["job_release"][step.options[0][0]] or 0)
            # A plan numbers unnamed steps so that they keep their numbers as work gets done.
            number = str(step.number) if is_for_a_plan else None
            for index, (row, machine) in enumerate(step.options):
                times = self._time_left(row, step) if step.is_running else self._durations[row]
                operations.append(
                    Operation(
                        *(row, job, machine, times.lo, times.hi),
                        name=str(names[row]) if names else number,
                        mode=times.mode,
                        release=0 if step.is_running else release,
                        is_alternative=index > 0,
                        is_running=step.is_running,
                    )
                )
        return operations

    def _time_left(self, row: int, step: OpenStep) -> Durations:
        """A step that is only marked as running counts in full."""
        if step.mark and step.mark.left:
            return self._work.exactly(step.mark.left, row)
        left = self._work.durations(row, True)
        if step.mark and not ("left" in self._columns and self._columns["left"].values[row]):
            return self._durations[row]
        return self._durations[row] if not left.hi and not self._as_typed[row].hi else left

    def _release(self, job: str, step: OpenStep) -> int:
        if "release" not in self._columns:
            return 0
        rows = [row for row, _ in step.options]
        own = self._agreed("release", rows, f"one operation of job {quoted(job)}")
        handed_on = [self._values["release"][row] for row in step.cancelled_rows]
        return max((each for each in (own, *handed_on) if each is not None), default=0)

    def _due(self, job: str, rows: list[int]) -> Due | None:
        whose = f"job {quoted(job)}"
        ends = [end for role in DUES if (end := self._agreed(role, rows, whose)) is not None]
        weight = self._agreed("weight", rows, whose)
        if not ends:
            return None
        if ends[0] > ends[-1]:
            cause = f"the due_min of {whose}, {shown(ends[0])}, is after its due_max"
            raise Unusable(self._columns["due_min"], rows[0], f"{cause}, {shown(ends[-1])}")
        return Due(ends[0], ends[-1], FINEST if weight is None else weight)

    def _agreed(self, role: str, rows: list[int], whose: str) -> int | None:
        """The value that stands in any or all of the rows."""
        values = self._values.get(role)
        if not values or not (filled := [row for row in rows if values[row] is not None]):
            return None
        column, first = self._columns[role], filled[0]
        for row in (row for row in filled if values[row] != values[first]):
            raise Unusable(
                column,
                row,
                f"{whose} has two different {'due date' if role == 'due' else role}s: "
                f"{quoted(column.cells[row])} here, and {quoted(column.cells[first])} at "
                f"{column.place(first)}",
            )
        return values[first]

    def _origin(
        self, steps: dict[str, list[OpenStep]], rows: dict[str, list[int]], statuses: Statuses
    ) -> Origin:
        columns = self._columns
        shown_anyway = ("job", "machine", "operation" if "operation" in columns else "sequence")
        own = [column for role, column in columns.items() if role not in shown_anyway]
        own = sorted((c for c in own + self._unused if c.heading), key=self._place_among_columns)
        every_step = [step for each in steps.values() for step in each]
        dues = columns["due"].values if "due" in columns else None
        dated = [value for role in DATED if role in columns for value in columns[role].values]
        return Origin(
            keys=[step.key for step in every_step],
            headings=[column.heading for column in own],
            unused=[place for place, column in enumerate(own) if column in self._unused],
            cells=[[c.cells[row] for c in own] for step in every_step for row, _ in step.options],
            due_dates={
                job: due.end - timedelta(minutes=due.is_whole_day)
                for job in steps
                for row in (rows[job] if dues else ())
                if dues and isinstance(due := dues[row], Moment)
            },
            gone=statuses.gone,
            arrivals=self._arrivals([rows[job] for job in steps]),
            has_relative_times=any(isinstance(each, Amount) and each.ticks for each in dated),
            account=[],
            marks_used=statuses.marks_used,
            families=self._families(statuses),
            progress_headings={
                role: columns[role].heading for role in ("status", "left") if role in columns
            },
        )

    def _families(self, statuses: Statuses) -> dict[str, str]:
        """Each machine is set up for the last of the earlier plan's steps that it has done."""
        done = (
            each
            for key, each in (self._hints.planned or {}).items()
            if statuses.gone.get(key) == DONE
        )
        return {
            **(self._hints.families or {}),
            **{machine: family for machine, family in done if family is not None},
        }

    def _place_among_columns(self, column: Column) -> tuple[bool, int]:
        """The orders' columns come first."""
        return column.table is self._columns["machine"].table, column.index

    def _arrivals(self, jobs: list[list[int]]) -> list[int]:
        """An order came when its first step was released. Ties go by the sheet."""
        role = "job_release" if "job_release" in self._columns else "release"
        if role not in self._columns:
            return list(range(len(jobs)))
        cells, times = self._columns[role].values, self._values[role]

        def arrival(job: int) -> tuple[int, str]:
            cell = cells[jobs[job][0]]  # two dates in one weekend have one working time
            return times[jobs[job][0]] or 0, str(cell.time) if isinstance(cell, Moment) else ""

        return np.argsort(sorted(range(len(jobs)), key=arrival)).tolist()


def _warn_of_twins(names: Sequence[str], place: str) -> None:
    seen: dict[str, str] = {}
    for name in names:
        folded = unicodedata.normalize("NFKC", name).casefold()
        loose = re.sub(r"(?<!\d)[\W_]+|[\W_]+(?!\d)|(?<![\d.,])0+(?=\d)", "", folded)
        if (twin := seen.setdefault(loose or name, name)) != name:
            warn(f"{place}: {quoted(twin)} and {quoted(name)} count as two names")
            return
