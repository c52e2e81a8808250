"""A table's rows of operations, with each column's role."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from ijsp_cli.formats.builder import check_size
from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import log, warn
from ijsp_cli.formats.tables.cells import Unreadable, column_letters, fault_of, tidy
from ijsp_cli.formats.tables.columns import find_columns, option_for
from ijsp_cli.formats.tables.headings import FIRST_RELEASE, read_heading
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.limits import MAX_OPERATIONS

Place = Callable[[int], str]
Record = tuple[int, Sequence[str]]  # a line number and its cells

_NEEDED = ("job", "machine", "min", "max", "duration")
_BINDING = ("release", "due", "due_min", "due_max", "setup", "status")  # no plan may ignore them
_MAX_NAME = 1000
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_TOTAL = re.compile(r"(?:^|\s)(?:(?:sub-?)?totals?|sum|summe|gesamt)\b", re.IGNORECASE)


class Grid:
    """Rows are numbered from 0 here; `place` gives where one stands in the file."""

    def __init__(
        self, header: Record, records: Iterable[Record], place: Place, hints: Hints
    ) -> None:
        self.headings, self.hints = [tidy(heading) for heading in header[1]], hints
        self.header_place, self._place = place(header[0]), place
        self.columns = find_columns(header[1], hints, self.header_place)
        self.explained: set[int] = set()  # unused columns that a warning has named
        self.lines: list[int] = []
        self.rows: list[Sequence[str]] = []
        for line, cells in records:
            if len(cells) < len(self.headings):
                cells = [*cells, *[""] * (len(self.headings) - len(cells))]
            if self._holds_an_operation(line, cells):
                self.lines.append(line)
                self.rows.append(cells)
                if len(self.rows) > MAX_OPERATIONS:
                    check_size(len(self.rows), place(line))
        if not self.rows:
            raise InputError(f"{self.header_place}: no operations follow the header")
        self._cells: dict[int, list[str]] = {}
        self._check_cells()

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def __getitem__(self, role: str) -> list[str]:
        return self.cells(self.columns[role])

    def get(self, role: str) -> list[str]:
        return self.cells(self.columns[role]) if role in self.columns else []

    def cells(self, index: int) -> list[str]:
        if index not in self._cells:
            self._cells[index] = [tidy(row[index]) for row in self.rows]
        return self._cells[index]

    def heading(self, role: str) -> str:
        return self.headings[self.columns[role]]

    def place(self, row: int) -> str:
        return self._place(self.lines[row])

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.place(row)}: {cause}")

    @contextmanager
    def optional(self, role: str) -> Iterator[None]:
        """Adds to an error how to do without the column."""
        try:
            yield
        except InputError as error:
            way_out = f". To leave the column out, give {option_for(role, '')}"
            raise InputError(f"{error}{way_out * (role not in _NEEDED)}") from None

    def names(self, role: str) -> list[str]:
        names = [str(from_cell(cell)) for cell in self[role]]
        for name in dict.fromkeys(names):
            if not name:
                cause = "is empty"
            elif len(name) > _MAX_NAME:
                cause = f"is longer than the limit of {_MAX_NAME} characters"
            elif _CONTROL.search(name):
                cause = f"{quoted(name)} holds a control character"
            else:
                continue
            raise self.error(names.index(name), f"the {role} {cause}")
        return names

    def is_a_guess(self, role: str) -> bool:
        """Whether release 1.0.0 would have passed over the column, and the user did not name it."""
        if role in _NEEDED or role in dict(self.hints.columns):
            return False
        return read_heading(self.heading(role)).ranks.get(role, 99) > FIRST_RELEASE

    def give_up(self, role: str, cause: str, row: int | None = None) -> None:
        """A column that cannot be honoured is left out with a warning, unless it was asked for."""
        place = self.header_place if row is None else self.place(row)
        if not self.is_a_guess(role) or (self.hints.is_for_a_plan and role in _BINDING):
            with self.optional(role):
                raise InputError(f"{place}: {quoted(self.heading(role))} {cause}")
        warn(f"{place}: {quoted(self.heading(role))} is not used: it {cause}")
        self.explained.add(self.columns.pop(role))

    def _holds_an_operation(self, line: int, cells: Sequence[str]) -> bool:
        job, machine = (cells[self.columns[role]].strip() for role in ("job", "machine"))
        if job and machine:
            return True
        filled = [cell for cell in cells if cell.strip() and not isinstance(cell, Unreadable)]
        if any(_TOTAL.search(cell) for cell in filled) and (not machine or _TOTAL.match(machine)):
            log.info("%s: a row of totals, passed over", self._place(line))
            return False
        if any(fault_of(cells[index]) for role, index in self.columns.items() if role in _NEEDED):
            return True
        return bool(filled) and not (len(filled) == 1 and cells[0].lstrip().startswith("#"))

    def _check_cells(self) -> None:
        faults = []
        for role in list(self.columns):
            if not any(cells := self[role]) and self.is_a_guess(role):
                del self.columns[role]
            elif (faulty := next(filter(fault_of, cells), None)) is not None:
                faults.append((cells.index(faulty), self.columns[role], role, faulty))
        for row, index, role, faulty in sorted(faults):
            cause = f"(cell {column_letters(index)}{self.lines[row]}) {fault_of(faulty)}"
            if not self.is_a_guess(role):
                raise self.error(row, f"{quoted(self.heading(role))} {cause}")
            self.give_up(role, f"has a cell that cannot be read: that {cause}", row)
