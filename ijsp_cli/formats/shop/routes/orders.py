"""From typed rows and their routes to a shop's orders and steps."""

import re
from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import Any, get_args

from ijsp_cli.formats.builder import decimals_of
from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.numbers import shown
from ijsp_cli.formats.shop.plant.centres import attendance_in
from ijsp_cli.formats.shop.plant.operators import named_in
from ijsp_cli.formats.shop.plant.reading import Plant
from ijsp_cli.formats.shop.roles.columns import Column, Columns, Unusable
from ijsp_cli.formats.shop.roles.headings import DUES
from ijsp_cli.formats.shop.routes.work import RowDurations
from ijsp_cli.formats.shop.tables.join import Rows, warn_of_unmatched
from ijsp_cli.formats.shop.values.dated import BEGINNINGS, DATED
from ijsp_cli.formats.shop.values.status import TableReports
from ijsp_cli.model.distributions import Distribution
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.exact.report import CANCELLED, FINISHED, NO_REPORT
from ijsp_cli.model.exact.shop import REAL_DECIMALS, Option, Order, OwnColumns, Shop, Step
from ijsp_cli.model.limits import FINEST

Route = list[list[int]]  # the rows of each step


class ShopMaker:
    """One table may hold several shops. They share its columns, its unit and its start."""

    def __init__(
        self, rows: Rows, others: dict[str, Columns], jobs: Sequence[Hashable], hints: Hints
    ) -> None:
        self._plant = plant = Plant(rows, others, hints)
        self._columns = columns = rows.columns | {
            "machine": plant.centres.expanded(rows.columns["machine"])
        }
        self._unused, self._hints = rows.unused, hints
        self._work = RowDurations(columns, jobs, plant.timeline, plant.centres, hints)
        self._durations = self._as_typed = [*map(self._work.durations, range(len(jobs)))]
        if hints.reviser:
            self._durations = hints.reviser.revised(self._work.step_rows())
        self._reports = TableReports(columns, self._work.quantities)
        self._decimals = decimals_of(t for each in set(self._durations) for t in each[:3] if t)
        if any(plant.centres.of(name).efficiency not in (None, 1) for name in plant.centres.names):
            self._decimals = max(self._decimals, REAL_DECIMALS)
        if plant.may_have_constraints:
            self._decimals = min(max(self._decimals, plant.decimals), REAL_DECIMALS)
        # Two cells agree if they give the same time, however they are written.
        self._compared: dict[str, Sequence[Any]] = {
            role: plant.timeline.times(plant.whens(column), role in BEGINNINGS, self._decimals)
            for role, column in columns.items()
            if role in DATED
        }
        self._values: dict[str, Sequence[Any]] = {
            role: plant.whens(columns[role]) for role in self._compared
        }
        if "weight" in columns:
            self._values["weight"] = columns["weight"].values
        if "wait" in columns:
            self._values["wait"] = [wait or None for wait in plant.waits]
        if "family" in columns:
            self._values["family"] = [from_cell(cell) or None for cell in columns["family"].cells]
        self._named = (
            named_in(columns["operator"], plant.operators) if "operator" in columns else []
        )
        if "attended" in columns:
            columns["attended"] = columns["attended"].parsed(attendance_in)
        self.finished_steps, self.finished_rows = 0, Counter[str]()
        self.choice_rows: list[int] = []  # those that give an open step another machine

    def shop(
        self, name: str, routes: dict[str, Route], jobs: set[str], is_in_row_order: bool
    ) -> Shop:
        """`jobs` are all that an `after` may name."""
        orders = tuple(self._order(job, route, jobs) for job, route in routes.items())
        self._check_assemblies(routes, jobs)
        options = [option for order in orders for step in order.steps for option in step.options]
        if is_in_row_order:  # machines are numbered as they appear in the file
            options.sort(key=lambda option: option.row)
        plant = self._plant
        return Shop(
            name,
            self._columns["machine"].place,
            orders,
            plant.machines(option.machine for option in options),
            plant.timeline,
            self._decimals,
            plant.may_have_constraints,
            self._hints.holidays,
            plant.periods("downtime", self._decimals) + plant.periods("holidays", self._decimals),
            plant.periods("overtime", self._decimals),
            plant.changeovers,
            self._distribution(),
            self._own_columns(),
            plant.operators,
            plant.tools.counts,
        )

    def _order(self, job: str, route: Route, jobs: set[str]) -> Order:
        rows, statuses = sorted(row for own in route for row in own), self._reports.statuses(route)
        whose = f"job {quoted(job)}"
        if all(status in FINISHED for status in statuses.values()):
            rows = rows[:1]  # what is over need not agree
        due_rows = {role: self._agreed(role, rows, whose) for role in DUES}
        due_rows = {role: row for role, row in due_rows.items() if row is not None}
        ends = [self._compared[role][row] for role, row in due_rows.items() if row is not None]
        if ends and ends[0] > ends[-1]:
            cause = f"the due_min of {whose}, {shown(ends[0])}, is after its due_max"
            raise Unusable(self._columns["due_min"], rows[0], f"{cause}, {shown(ends[-1])}")
        weight = self._value("weight", rows, whose)
        return Order(
            job,
            tuple(self._step(own, statuses, whose, jobs) for own in route),
            tuple(self._value(role, rows, whose) for role in due_rows),
            FINEST if weight is None else weight,
            self._value("job_release", rows[:1], whose),
            self._awaited("job_after", rows[:1], jobs),
            self._reports.is_held(rows),
        )

    def _step(self, rows: list[int], statuses: dict[int, str], whose: str, jobs: set[str]) -> Step:
        columns, whose = self._columns, f"one operation of {whose}"
        report = self._reports.of_step(rows, statuses) if self._hints.is_for_a_plan else NO_REPORT
        live = [row for row in rows if statuses[row] != CANCELLED] or rows
        if report.status in FINISHED:
            self.finished_steps += 1
            self.finished_rows[report.status] += len(rows)
        else:
            self.finished_rows[CANCELLED] += len(rows) - len(live)
            self.choice_rows += live[1:]
        first, machines = live[0], columns["machine"]
        name = str(columns["operation"].values[first]) if "operation" in columns else None
        numbers = None if machines.table.is_built else columns.get("sequence")
        if name is None and self._hints.is_for_a_plan and numbers:
            name = str(numbers.cells[first])
        release = self._value("release", live, whose)
        self._plant.tools.warn_if_some_rows_are_empty(live)
        return Step(
            tuple(self._option(row, machine) for row in live for machine in machines.values[row]),
            name,
            str((numbers or columns.get("operation") or machines).cells[rows[0]]),
            () if release is None else (release,),
            self._value("wait", live, whose) or 0,
            str(self._value("family", live, whose) or ""),
            self._awaited("after", live, jobs),
            self._work.pieces(first) or self._unused_quantity(first),
            self._work.batch(first),
            report,
        )

    def _option(self, row: int, machine: str) -> Option:
        typed, (setup, cleanup) = self._as_typed[row], self._work.added(row)
        option = Option(machine, self._durations[row], (typed.lo, typed.hi), setup, cleanup, row)
        if tools := self._plant.tools.of_row(row):
            option = option._replace(tools=tools)
        if efficiency := self._plant.centres.of(machine).efficiency:
            is_measured = self._hints.reviser and self._hints.reviser.has_measured(row)
            option = option if is_measured else option.at_efficiency(efficiency)
        if not self._plant.operators:
            return option
        of_row = self._columns["attended"].values[row] if "attended" in self._columns else ""
        attended = of_row or self._plant.centres.of(machine).attended or "all"
        if attended == "none":
            return option._replace(operators=None)
        limits = {"all": None, "setup": setup}
        limit = limits[attended] if attended in limits else round(FINEST * Fraction(attended))
        return option._replace(operators=self._named[row] if self._named else (), attended=limit)

    def _unused_quantity(self, row: int) -> int | None:
        """No time depends on it, but a report may count pieces of it."""
        cells = (each.cells[row] for each in self._unused if "quantity" in each.meaning.ranks)
        return next((int(c) * FINEST for c in cells if c.isdecimal() and len(c) < 10), None)

    def _value(self, role: str, rows: list[int], whose: str) -> Any:
        row = self._agreed(role, rows, whose)
        return None if row is None else self._values[role][row]

    def _agreed(self, role: str, rows: list[int], whose: str) -> int | None:
        """A row with the value that stands in any or all of them."""
        values = self._compared.get(role) or self._values.get(role)
        if not values or not (filled := [row for row in rows if values[row] is not None]):
            return None
        column, first = self._columns[role], filled[0]
        for row in (row for row in filled if values[row] != values[first]):
            plural = {"due": "due dates", "family": "families"}.get(role, f"{role}s")
            raise Unusable(
                column,
                row,
                f"{whose} has two different {plural}: {quoted(column.cells[row])} here, and "
                f"{quoted(column.cells[first])} at {column.place(first)}",
            )
        return first

    def _awaited(self, role: str, rows: list[int], jobs: set[str]) -> tuple[str, ...]:
        column = self._columns.get(role)
        return tuple(n for row in rows for n in _jobs_in(column.cells[row], jobs)) if column else ()

    def _check_assemblies(self, routes: dict[str, Route], jobs: set[str]) -> None:
        # For a job and one that it waits for: a cell that says so.
        cells: dict[tuple[str, str], tuple[Column, int]] = {}
        for column in filter(None, map(self._columns.get, ("after", "job_after"))):
            own = {
                (job, name): (column, row)
                for job, route in routes.items()
                for rows in route
                for row in rows
                for name in _jobs_in(column.cells[row], jobs)
            }
            names = (name for _, name in own)
            warn_of_unmatched(column, names, jobs, "is no job here, so nothing waits for it")
            cells |= own
        graph = TopologicalSorter[str]()
        for job, awaited in cells:
            graph.add(job, awaited)
        try:
            graph.prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            column, row = cells[cycle[0], cycle[1]]
            chain = cycle if len(cycle) < 9 else [*cycle[:6], "...", cycle[-1]]
            cause = f"{column.name} has a cycle: {' waits for '.join(map(quoted, chain))}"
            raise Unusable(column, row, cause) from None

    def _distribution(self) -> Distribution | None:
        if self._durations != self._as_typed:
            return "lognormal"
        if not (column := self._columns.get("distribution")):
            return None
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
        return names[0] if names else None

    def _own_columns(self) -> OwnColumns:
        """The orders' columns come first."""
        columns = self._columns
        shown_anyway = (
            "job",
            "job_quantity",
            "machine",
            "operation" if "operation" in columns else "sequence",
        )
        roles = {column: role for role, column in columns.items() if role not in shown_anyway}
        if columns["machine"].table.is_built:
            roles.pop(columns["sequence"], None)
        own = sorted(
            (column for column in [*roles, *self._unused] if column.heading),
            key=lambda column: (column.table is columns["machine"].table, column.index),
        )
        return OwnColumns(
            [column.heading for column in own],
            [column.cells for column in own],
            [roles.get(column, "") for column in own],
        )


def _jobs_in(cell: str, jobs: Collection[str]) -> list[str]:
    """A comma separates names only where the whole is no job's name."""
    parts = [part.strip() for part in re.split("[;|]", from_cell(cell))]
    pieces = (piece for part in parts for piece in ([part] if part in jobs else part.split(",")))
    return [piece.strip() for piece in pieces if piece.strip() not in ("", "-")]
