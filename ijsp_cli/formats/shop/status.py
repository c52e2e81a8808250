"""Which steps are still to be planned, and which are running."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.hints import Hints, StepKey
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.shop.amounts import Amount
from ijsp_cli.formats.shop.columns import Column, Columns, Unusable
from ijsp_cli.formats.shop.headings import has_word
from ijsp_cli.formats.shop.routes import Step
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.wording import centre_of, listed

DONE, RUNNING, CANCELLED, TO_DO = "done", "running", "cancelled", "to do"
DONE_WORDS = "done complete completed finished closed"

_MEANINGS = {
    word: status
    for status, words in {
        DONE: f"{DONE_WORDS} ✓ ✔ ☑ ✅ √ 🗸",
        RUNNING: "running started inprogress inwork wip active",
        CANCELLED: "cancelled canceled cancel",
        TO_DO: "todo open new planned released waiting pending queued ready scheduled notstarted ☐",
    }.items()
    for word in words.split()
}
_ANSWERS = dict.fromkeys(("yes", "y", "true", "x", "1"), DONE)  # under a heading such as `Done`
_ANSWERS |= dict.fromkeys(("no", "n", "false", "0"), TO_DO)


MarkKey = tuple[str, str]


class Mark(NamedTuple):
    """A step's progress, as another table reports it."""

    status: str
    left: Amount | None = None
    machine: str = ""


def step_key(step: str) -> str:
    """A spreadsheet may turn the step 0010 into 10, or into 10.0."""
    return re.sub(r"^0*(\d+)(?:\.0*)?$", r"\1", step)


def mark_key(job: str, step: str) -> MarkKey:
    return str(job), step_key(step)


class OpenStep(NamedTuple):
    key: StepKey
    number: int  # from 0, among all of its job's steps
    options: list[tuple[int, str]]  # rows and machines
    is_running: bool
    cancelled_rows: list[int]  # of the steps just before it, whose releases now hold it back
    mark: Mark | None = None


def status_in(cell: str, heading: str) -> str | None:
    word = "".join(filter(str.isalnum, cell.casefold())) or cell.strip("-–—\ufe0f")
    answers = _ANSWERS if has_word(heading, DONE_WORDS) else {}
    return (_MEANINGS.get(word) or answers.get(word)) if word else TO_DO


class Statuses:
    def __init__(
        self,
        columns: Columns,
        hints: Hints,
        is_completed: Callable[[int], bool],
        is_unlimited: Callable[[str], bool],
    ) -> None:
        self._is_unlimited = is_unlimited
        self._columns, self._machine = columns, columns["machine"]
        self._planned_machines, self._is_completed = (
            {key: each[0] for key, each in (hints.planned or {}).items()},
            is_completed,
        )
        self._marks = hints.marks or {}
        self.marks_used: set[MarkKey] = set()
        self._of_steps, self._of_jobs = map(_statuses, map(columns.get, ("status", "job_status")))
        self._running_on: dict[str, int] = {}
        self.gone: dict[StepKey, str] = {}
        self.rows_gone = Counter[str]()
        self.choice_rows: list[int] = []

    def open_steps(self, job: str, steps: list[Step]) -> Iterator[OpenStep]:
        status_of, waiting = self._of_rows([row for step in steps for row in step]), None
        cancelled_rows: list[int] = []
        keys = self._keys(job, steps)
        marks = self._marks_for(job, steps, keys) if self._marks else [None] * len(steps)
        for number, (key, rows, mark) in enumerate(zip(keys, steps, marks, strict=True)):
            for row in rows if mark else ():
                if mark and status_of[row] not in (DONE, CANCELLED):
                    status_of[row] = mark.status
            statuses = {status_of[row] for row in rows}
            if DONE in statuses or statuses == {CANCELLED}:
                self.gone[key] = DONE if DONE in statuses else CANCELLED
                self.rows_gone[self.gone[key]] += len(rows)
                cancelled_rows = [] if DONE in statuses else cancelled_rows + rows
                if DONE in statuses and waiting is not None:
                    warn(
                        f"{self._machine.place(rows[0])}: this step of job {quoted(job)} is done, "
                        "but an earlier one is not; that one is still planned"
                    )
                continue
            is_running = RUNNING in statuses
            wanted = [row for row in rows if status_of[row] == (RUNNING if is_running else TO_DO)]
            options = [(row, machine) for row in wanted for machine in self._machine.values[row]]
            if is_running and waiting is not None:
                cause = f"is running, but the one at {self._machine.place(waiting)} is not done"
                raise self._error(rows[0], f"this step of job {quoted(job)} {cause}")
            options = [self._machine_in_use(key, options, mark)] if is_running else options
            kept = [row for row in rows if status_of[row] != CANCELLED]
            self.rows_gone[CANCELLED] += len(rows) - len(kept)
            self.choice_rows += kept[1:]
            yield OpenStep(key, number, options, is_running, cancelled_rows, mark)
            waiting, cancelled_rows = rows[0], []

    def _marks_for(self, job: str, steps: list[Step], keys: list[StepKey]) -> list[Mark | None]:
        """A mark names a step as a plan shows it, or by its number in the table. Of several steps
        with one name, it takes the one on its machine."""
        shown = self._columns.get("operation") or self._columns.get("sequence")
        names: dict[MarkKey, list[int]] = {}
        for number, (rows, key) in enumerate(zip(steps, keys, strict=True)):
            for label in {from_cell(shown.cells[rows[0]]) if shown else str(number), key[1]}:
                names.setdefault(mark_key(job, label), []).append(number)
        marks: list[Mark | None] = [None] * len(steps)
        for name in names.keys() & self._marks.keys():
            mark, numbers = self._marks[name], names[name]
            if len(numbers) > 1:
                numbers = [
                    n
                    for n in numbers
                    if any(mark.machine in self._machine.values[row] for row in steps[n])
                ]
            if len(numbers) == 1:
                marks[numbers[0]] = mark
                self.marks_used.add(name)
        return marks

    def _of_rows(self, rows: list[int]) -> dict[int, str]:
        """An order's status may stand in any or all of its rows. One in progress names no step."""
        own = {row: self._of_steps[row] if self._of_steps else TO_DO for row in rows}
        own |= {row: DONE for row in rows if self._is_completed(row)}
        if not self._of_jobs:
            return own
        cells = self._columns["job_status"].cells
        said = [self._of_jobs[row] for row in rows if cells[row]]
        if set(said) in ({DONE}, {CANCELLED}):
            return {row: DONE if own[row] == DONE else said[0] for row in rows}
        if self._of_steps or (len(said) > 1 and set(said) == {RUNNING}):
            return own
        return {row: self._of_jobs[row] if own[row] == TO_DO else own[row] for row in rows}

    def _keys(self, job: str, steps: list[Step]) -> list[StepKey]:
        columns, later = self._columns, Counter[str]()
        labels = (columns.get("sequence") or columns.get("operation") or self._machine).cells
        keys = []
        for label in (str(labels[rows[0]]) for rows in reversed(steps)):
            keys.append((job, label, later[label]))
            later[label] += 1
        return keys[::-1]

    def _machine_in_use(
        self, key: StepKey, options: list[tuple[int, str]], mark: Mark | None
    ) -> tuple[int, str]:
        """Of like machines it is on the one that was planned, or else on any that is free."""
        planned = self._planned_machines.get(key)
        if mark and any(machine == mark.machine for _, machine in options):
            planned = mark.machine
        fitting = [each for each in options if each[1] == planned]
        if len({centre_of(machine) for _, machine in options}) == 1 or (mark and fitting):
            fitting = sorted([*fitting, *options], key=lambda each: each[1] in self._running_on)
        if not fitting:
            raise self._error(options[0][0], "it is running, so name the one machine that it is on")
        row, machine = fitting[0]
        if (
            not self._is_unlimited(machine)
            and (other := self._running_on.setdefault(machine, row)) != row
        ):
            cause = f"two steps are running on {quoted(machine)}: this one and that at"
            raise self._error(row, f"{cause} {self._machine.place(other)}")
        return row, machine

    def _error(self, row: int, cause: str) -> InputError:
        column = self._columns.get("status") or self._columns.get("job_status")
        if self._marks or not column:
            return InputError(f"{self._machine.place(row)}: by the marks of progress, {cause}")
        return Unusable(column, row, cause)


def _statuses(column: Column | None) -> list[str]:
    if column is None:
        return []
    meanings = {cell: status_in(cell, column.heading) for cell in dict.fromkeys(column.cells)}
    if unknown := [cell for cell, meaning in meanings.items() if meaning is None]:
        verb = "is not" if len(unknown) == 1 else "are not"
        warn(
            f"{column.place(column.cells.index(unknown[0]))}: in {column.name}, "
            f"{listed([*map(quoted, unknown)])} {verb} done, running or cancelled, so that work is "
            "still to do"
        )
    return [meanings[cell] or TO_DO for cell in column.cells]
