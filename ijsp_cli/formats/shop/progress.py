"""Marks of progress from another table, such as a plan's workbook or an export."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import NumberStyle, is_number, parse_duration, within_decimals
from ijsp_cli.formats.sheets.cells import fault_of
from ijsp_cli.formats.sheets.labelled import Labelled, Roles, labelled_tables
from ijsp_cli.formats.shop.amounts import Amount, amount_with_unit, has_its_own_unit
from ijsp_cli.formats.shop.side_roles import meaning_of, require_named, side_roles
from ijsp_cli.formats.shop.status import (
    CANCELLED,
    DONE,
    RUNNING,
    TO_DO,
    Mark,
    MarkKey,
    mark_key,
    status_in,
)
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.wording import counted, listed

_NEEDS: dict[str, Callable[[Roles], bool]] = {
    "the job": lambda roles: "job" in roles,
    "the operation": lambda roles: "operation" in roles,
    "the status": lambda roles: "status" in roles,
}
_FURTHER_ON = (TO_DO, RUNNING, CANCELLED, DONE)


class Placed(NamedTuple):
    mark: Mark
    place: str


def read_marks(where: str, hints: Hints) -> dict[MarkKey, Placed]:
    """Reads the marks of every sheet. Of two for one step, the more advanced counts."""
    marks: dict[MarkKey, Placed] = {}
    for table in labelled_tables(
        where, "--progress", lambda row: side_roles("progress", row, hints), _NEEDS
    ):
        require_named("progress", table, hints)
        for key, placed in _marks_in(table, hints):
            marks[key] = max(marks.get(key, placed), placed, key=_how_far)
    if not marks:
        warn(f"{where}: no step is marked as done, running or cancelled")
    return marks


def _how_far(placed: Placed) -> tuple[int, bool]:
    return _FURTHER_ON.index(placed.mark.status), placed.mark.left is not None


def _marks_in(table: Labelled, hints: Hints) -> Iterator[tuple[MarkKey, Placed]]:
    unit, lefts = meaning_of("progress", "left", table, hints).unit, table.cells("left")
    style = NumberStyle(filter(is_number, lefts), hints.decimal, table.table.is_comma_separated)

    def number(text: str) -> int:
        return parse_duration(
            within_decimals(style.with_point(text, "the time left")), "the time left"
        )

    unknown: dict[str, int] = {}
    columns = (table.cells(role) for role in ("job", "operation", "machine", "status", "left"))
    for row, (job, step, machine, cell, left) in enumerate(zip(*columns, strict=True)):
        if not (cell or left):
            continue
        place, status = (
            table.table.place(row),
            status_in(cell, table.heading("status")) if cell else RUNNING,
        )
        if fault := fault_of(cell):
            raise InputError(f"{place}: the status {fault}")
        if status is None:
            unknown.setdefault(cell, row)
            continue
        amount = None
        try:
            if left and status == RUNNING:
                amount = (
                    amount_with_unit(left, unit, number)
                    if has_its_own_unit(left)
                    else Amount(number(left), unit)
                )
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        yield (
            mark_key(from_cell(job), from_cell(step)),
            Placed(Mark(status, amount, str(from_cell(machine))), place),
        )
    if unknown:
        place = table.table.place(min(unknown.values()))
        warn(
            f"{place}: these are not done, running or cancelled, and so mark nothing: "
            f"{listed([*map(quoted, unknown)])}"
        )


def unmatched(marks: dict[MarkKey, Placed], used: set[MarkKey]) -> str | None:
    lost = [
        f"{quoted(job)}, step {quoted(step)} ({placed.place})"
        for (job, step), placed in marks.items()
        if (job, step) not in used
    ]
    verb = "matches" if len(lost) == 1 else "match"
    return (
        f"{counted(len(lost), 'mark')} of progress {verb} no one step: {listed(lost, 20)}"
        if lost
        else None
    )
