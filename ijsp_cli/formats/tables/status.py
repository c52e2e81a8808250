"""A table's `status` column: which steps are still to be planned, and which are running."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ijsp_cli.formats.hints import StepKey
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.tables.grid import Grid
from ijsp_cli.formats.tables.routes import Step
from ijsp_cli.model.errors import quoted

DONE, RUNNING, CANCELLED, TO_DO = "done", "running", "cancelled", "to do"
_MEANINGS = {
    word: status
    for status, words in {
        DONE: "done complete completed finished closed",
        RUNNING: "running started inprogress inwork wip active",
        CANCELLED: "cancelled canceled cancel",
        TO_DO: "todo open new planned released waiting pending queued ready scheduled notstarted",
    }.items()
    for word in words.split()
} | {"": TO_DO}


class OpenStep(NamedTuple):
    key: StepKey
    number: int  # from 0, among all of its job's steps
    options: list[tuple[int, str]]  # rows and machines
    is_running: bool


class Statuses:
    def __init__(self, grid: Grid, machines: list[tuple[str, ...]]) -> None:
        self._grid, self._machines = grid, machines
        cells = grid.get("status") or [""] * len(grid.rows)
        words = {
            cell: "".join(filter(str.isalnum, cell.casefold())) for cell in dict.fromkeys(cells)
        }
        for cell in (cell for cell, word in words.items() if word not in _MEANINGS):
            place = grid.place(cells.index(cell))
            warn(f"{place}: {quoted(cell)} is not done, running or cancelled, so it is to do")
        self._of_row = [_MEANINGS.get(words[cell], TO_DO) for cell in cells]
        self._running_on: dict[str, int] = {}
        self.gone: dict[StepKey, str] = {}

    def open_steps(self, job: str, steps: list[Step]) -> Iterator[OpenStep]:
        grid, waiting = self._grid, None
        for number, (key, rows) in enumerate(zip(self._keys(job, steps), steps, strict=True)):
            statuses = [self._of_row[row] for row in rows]
            if DONE in statuses or set(statuses) == {CANCELLED}:
                self.gone[key] = DONE if DONE in statuses else CANCELLED
                if DONE in statuses and waiting is not None:
                    warn(
                        f"{grid.place(rows[0])}: this step of job {quoted(job)} is done, but an "
                        "earlier one is not; that one is still planned"
                    )
                continue
            is_running = RUNNING in statuses
            wanted = [
                row for row in rows if self._of_row[row] == (RUNNING if is_running else TO_DO)
            ]
            options = [(row, machine) for row in wanted for machine in self._machines[row]]
            if is_running and waiting is not None:
                cause = f"is running, but the one at {grid.place(waiting)} is not done"
                raise grid.error(rows[0], f"this step of job {quoted(job)} {cause}")
            yield OpenStep(
                key, number, [self._seat(key, options)] if is_running else options, is_running
            )
            waiting = rows[0]

    def _keys(self, job: str, steps: list[Step]) -> list[StepKey]:
        grid, later = self._grid, Counter[str]()
        labels = grid.get("sequence") or grid.get("operation") or grid["machine"]
        keys = []
        for label in (str(labels[rows[0]]) for rows in reversed(steps)):
            keys.append((job, label, later[label]))
            later[label] += 1
        return keys[::-1]

    def _seat(self, key: StepKey, options: list[tuple[int, str]]) -> tuple[int, str]:
        """The one machine that a running step is on."""
        grid = self._grid
        planned = (grid.hints.planned_machines or {}).get(key)
        fitting = options if len(options) == 1 else [each for each in options if each[1] == planned]
        if not fitting:
            raise grid.error(options[0][0], "it is running, so name the one machine that it is on")
        row, machine = fitting[0]
        if (other := self._running_on.setdefault(machine, row)) != row:
            cause = f"two steps are running on {quoted(machine)}: this one and that at"
            raise grid.error(row, f"{cause} {grid.place(other)}")
        return row, machine
