"""A planner's table, one operation a row, from whichever kind of file it came."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta

from ijsp_cli.formats.builder import Due, Operation, build_instance
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.numbers import FINEST, parse_weight, shown
from ijsp_cli.formats.tables import routes
from ijsp_cli.formats.tables.account import give_account
from ijsp_cli.formats.tables.dated import read_dated
from ijsp_cli.formats.tables.grid import Grid, Place, Record
from ijsp_cli.formats.tables.origin import Origin
from ijsp_cli.formats.tables.status import OpenStep, Statuses
from ijsp_cli.formats.tables.times import Column, Times
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance


def read_table(
    name: str,
    header: Record,
    records: Iterable[Record],
    place: Place,
    hints: Hints,
    commas_part: bool = False,
) -> dict[str, Instance]:
    """One instance under its own name, or several by the cells of an `instance` column."""
    table = _Table(Grid(header, records, place, hints), commas_part)
    several = len(table.rows) > 1
    found = {
        part if several else name: table.instance(f"{name}_{part}" if several else name, jobs)
        for part, jobs in table.rows.items()
    }
    give_account(table.grid, list(found.values()))
    return found


class _Table:
    def __init__(self, grid: Grid, commas_part: bool) -> None:
        self.grid = grid
        if "instance" in grid and "" in grid["instance"]:
            grid.give_up("instance", "has an empty cell", grid["instance"].index(""))
        if not grid.hints.is_for_a_plan:
            grid.columns.pop("status", None)
        parts = grid.names("instance") if "instance" in grid else [""] * len(grid.rows)
        jobs = list(zip(parts, grid.names("job"), strict=True))
        self.rows: dict[str, dict[str, list[int]]] = {}
        for row, (part, job) in enumerate(jobs):
            self.rows.setdefault(part, {}).setdefault(job, []).append(row)
        self._machines = routes.machines_by_row(grid)
        self._numbers = routes.settle_order(grid, jobs)
        self._names = grid.names("operation") if "operation" in grid else None
        if grid.hints.is_for_a_plan and not self._names and "sequence" in grid:
            self._names = grid.names("sequence")
        self._times = Times(grid, commas_part)
        self._values = self._times.work(list(jobs))
        total = sum(filter(None, self._values["max" if "max" in grid else "duration"]))
        self._dated = read_dated(grid, self._times, total // len(self.rows))
        self._values |= self._dated.columns
        if "weight" in grid and not ("due" in grid or "due_min" in grid):
            del grid.columns["weight"]
        elif "weight" in grid:
            self._values["weight"] = self._times.numbers("weight", lambda w, _: parse_weight(w))

    def instance(self, name: str, jobs: dict[str, list[int]]) -> Instance:
        grid, statuses = self.grid, Statuses(self.grid, self._machines)
        steps = {
            job: list(
                statuses.open_steps(job, routes.steps_of(grid, rows, self._numbers, self._machines))
            )
            for job, rows in jobs.items()
        }
        operations = [op for job, own in steps.items() for op in self._operations(job, own)]
        if not operations:
            raise InputError(
                f"{grid.header_place}: all is done or cancelled; nothing is left to plan"
            )
        if self._numbers is None:  # machines are numbered as they appear in the file
            operations.sort(key=lambda op: op.line)
        dues = {job: due for job in steps if steps[job] and (due := self._due(job, jobs[job]))}
        instance = build_instance(name, operations, grid.place, dues=dues)
        for names in (instance.job_names, instance.machine_names):
            routes.warn_of_twins(names, grid.header_place)
        instance = replace(instance, unit=self._times.unit, calendar=self._dated.calendar)
        if not grid.hints.is_for_a_plan:
            return instance
        in_order = [step for job in instance.job_names for step in steps[job]]
        return replace(instance, origin=self._origin(jobs, in_order, statuses))

    def _origin(
        self, jobs: dict[str, list[int]], steps: list[OpenStep], statuses: Statuses
    ) -> Origin:
        grid, shown = (
            self.grid,
            ("job", "machine", "operation" if "operation" in self.grid else "sequence"),
        )
        replaced = {grid.columns.get(role) for role in shown}
        own = [
            index
            for index, heading in enumerate(grid.headings)
            if heading and index not in replaced
        ]
        columns, dates = list(map(grid.cells, own)), self._dated.due_dates
        return Origin(
            keys=[step.key for step in steps],
            headings=[grid.headings[index] for index in own],
            unused=[place for place, index in enumerate(own) if index not in grid.columns.values()],
            cells=[[cells[row] for cells in columns] for step in steps for row, _ in step.options],
            due_dates={
                job: due.end - timedelta(minutes=due.is_whole_day)
                for job, rows in jobs.items()
                for row in (rows if dates else ())
                if (due := dates[row])
            },
            gone=statuses.gone,
        )

    def _operations(self, job: str, steps: list[OpenStep]) -> Iterator[Operation]:
        values, numbered = self._values, self.grid.hints.is_for_a_plan
        lo, hi, mode = (
            values.get("min") or values["duration"],
            values.get("max"),
            values.get("mode"),
        )
        for step in steps:
            rows = [row for row, _ in step.options]
            release = self._agreed("release", rows, f"one operation of job {quoted(job)}") or 0
            number = str(step.number) if numbered else None  # it stays when earlier steps are done
            for index, (row, machine) in enumerate(step.options):
                yield Operation(
                    *(row, job, machine, lo[row] or 0, hi[row] if hi else None),
                    name=self._names[row] if self._names else number,
                    mode=mode[row] if mode else None,
                    release=0 if step.is_running else release,
                    is_alternative=index > 0,
                    is_running=step.is_running,
                )

    def _due(self, job: str, rows: list[int]) -> Due | None:
        whose = f"job {quoted(job)}"
        due, lo, hi, weight = (
            self._agreed(role, rows, whose) for role in ("due", "due_min", "due_max", "weight")
        )
        ends = [end for end in (due, lo, hi) if end is not None]
        if not ends:
            return None
        if ends[0] > ends[-1]:
            cause = (
                f"the due_min of {whose}, {shown(ends[0])}, is after its due_max, {shown(ends[-1])}"
            )
            raise self.grid.error(rows[0], cause)
        return Due(ends[0], ends[-1], FINEST if weight is None else weight)

    def _agreed(self, role: str, rows: list[int], whose: str) -> int | None:
        """The value that stands in any or all of the rows."""
        column: Column | None = self._values.get(role)
        if column is None or not (filled := [row for row in rows if column[row] is not None]):
            return None
        grid = self.grid
        for row in filled:
            if column[row] != column[filled[0]]:
                what = "due date" if role == "due" else role
                with grid.optional(role):
                    raise grid.error(
                        row,
                        f"{whose} has two different {what}s: {quoted(grid[role][row])} here, and "
                        f"{quoted(grid[role][filled[0]])} at {grid.place(filled[0])}",
                    )
        return column[filled[0]]
