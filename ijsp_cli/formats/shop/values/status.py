"""What a table says of each step's progress. `planning/state/` decides what follows from it."""

import re
from typing import Any

from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.shop.roles.columns import Column, Columns
from ijsp_cli.formats.shop.roles.headings import has_word
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.exact.report import (
    CANCELLED,
    DONE,
    HOLD,
    OPEN,
    RUNNING,
    STATUSES,
    Report,
)
from ijsp_cli.model.wording import listed

DONE_WORDS = "done complete completed finished closed"
_MEANINGS = {
    word: status
    for status, words in {
        DONE: f"{DONE_WORDS} ✓ ✔ ☑ ✅ √ 🗸",
        RUNNING: "running started inprogress inprocess workinprogress workinprocess inwork wip "
        "active",
        CANCELLED: "cancelled canceled cancel",
        HOLD: "hold onhold held",
        OPEN: "todo open reopened new planned released waiting pending queued ready scheduled "
        "notstarted ☐",
    }.items()
    for word in words.split()
}
_ANSWERS = dict.fromkeys(("yes", "y", "true", "x", "1"), DONE)  # under a heading such as `Done`
_ANSWERS |= dict.fromkeys(("no", "n", "false", "0"), OPEN)
_MOST_AT_ONCE = 2  # if a longer route is running in every row, that is the order's status


def step_key(step: str) -> str:
    """A spreadsheet may turn the step 0010 into 10, or into 10.0."""
    return re.sub(r"^0*(\d+)(?:\.0*)?$", r"\1", step)


def status_in(cell: str, heading: str) -> str | None:
    """Empty for an empty cell, and None for an unknown word."""
    word = "".join(filter(str.isalnum, cell.casefold())) or cell.strip("-–—\ufe0f")
    answers = _ANSWERS if has_word(heading, DONE_WORDS) else {}
    return (_MEANINGS.get(word) or answers.get(word)) if word else ""


class TableReports:
    """The reports in the shop's own table."""

    def __init__(self, columns: Columns, quantities: list[int]) -> None:
        self._columns, self._quantities, self._has_warned = columns, quantities, False
        self._of_steps, self._of_jobs = map(_statuses, map(columns.get, ("status", "job_status")))

    def is_held(self, rows: list[int]) -> bool:
        return bool(self._of_jobs) and {self._of_jobs[row] for row in rows} - {""} == {HOLD}

    def statuses(self, steps: list[list[int]]) -> dict[int, str]:
        """By row. An order's status may stand in any or all of its rows, and an order that is in
        progress names no step."""
        own = {row: self._own_status(row) for rows in steps for row in rows}
        if len(steps) > _MOST_AT_ONCE and self._of_steps and set(own.values()) == {RUNNING}:
            column, job = self._columns["status"], self._columns["job"].cells[steps[0][0]]
            warn(
                f"{column.place(steps[0][0])}: every step of {quoted(job)} is running, so that is "
                "taken to be the order's status, and all its steps are planned"
            )
            return dict.fromkeys(own, "")
        said = [self._of_jobs[row] for row in own if self._of_jobs and self._of_jobs[row]]
        if set(said) in ({DONE}, {CANCELLED}):
            return {row: DONE if status == DONE else said[0] for row, status in own.items()}
        names_no_step = set(said) in ({OPEN}, {HOLD}) or (len(said) > 1 and set(said) == {RUNNING})
        if self._of_steps or names_no_step or not said:
            return own
        # The rows differ, so the column speaks of steps after all.
        by_row = {row: self._of_jobs[row] for row in own if self._of_jobs[row] != OPEN}
        return {row: status or by_row.get(row, "") for row, status in own.items()}

    def of_step(self, rows: list[int], statuses: dict[int, str]) -> Report:
        """The rows of a step are its machines, so one that is cancelled says little."""
        live = [row for row in rows if statuses[row] != CANCELLED] or rows
        status = max((statuses[row] for row in live), key=("", *STATUSES).index)
        own = [row for row in live if statuses[row] == status]
        machines = (name for row in own for name in self._columns["machine"].values[row])
        report = Report(
            status,
            self._value("left", own) if status == RUNNING else None,
            ";".join(machines) if status in (RUNNING, DONE) and len(own) < len(live) else "",
            *(self._value(role, own) for role in ("completed", "started", "ended")),
        ).with_implied_status()
        return report._replace(
            scrap=self._scrap(own, report.status in (RUNNING, DONE) or bool(report.completed))
        )

    def _scrap(self, rows: list[int], has_begun: bool) -> int | None:
        scrap: int | None = self._value("scrap", rows)
        if scrap and not has_begun and not self._has_warned:
            column, self._has_warned = self._columns["scrap"], True
            warn(
                f"{column.place(rows[0])}: {column.name} counts only for a step that is running or "
                "done. Here it may be an allowance, so it is not used"
            )
        return scrap if has_begun else None

    def _own_status(self, row: int) -> str:
        completed = self._value("completed", [row])
        if completed and self._quantities and completed >= self._quantities[row] > 0:
            return DONE
        return self._of_steps[row] if self._of_steps else ""

    def _value(self, role: str, rows: list[int]) -> Any:
        if role not in self._columns:
            return None
        values = (self._columns[role].values[row] for row in rows)
        return next((value for value in values if value is not None), None)


def _statuses(column: Column | None) -> list[str]:
    if column is None:
        return []
    meanings = {cell: status_in(cell, column.heading) for cell in dict.fromkeys(column.cells)}
    if unknown := [cell for cell, meaning in meanings.items() if meaning is None]:
        verb = "is not" if len(unknown) == 1 else "are not"
        warn(
            f"{column.place(column.cells.index(unknown[0]))}: in {column.name}, "
            f"{listed([*map(quoted, unknown)])} {verb} done, running, cancelled, hold or open, so "
            "that marks nothing"
        )
    return [meanings[cell] or "" for cell in column.cells]
