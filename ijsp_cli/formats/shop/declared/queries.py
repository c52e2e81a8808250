"""A table from an SQL query over an export's sheets and files, with SQLite in memory.

A column of numbers is stored as numbers, and any other as text, so 0010 keeps its zeros. Dates are
the text that the cells show, which for a workbook is 2027-01-04 06:00:00. Where SQLite would give a
wrong figure without a word, the query is refused or brings a warning.
"""

import re
import sqlite3
import time
from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any

from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import DecimalMark, NumberStyle, is_number
from ijsp_cli.formats.sheets.cells import Elapsed, Stamp, as_text, column_letters, fault_of
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.limits import MAX_OPERATIONS, MAX_QUERY_SECONDS

_TOKEN = re.compile(
    r"""(?s)'(?:[^']|'')*'|"(?:[^"]|"")*"|`[^`]*`|\[[^\]]*\]|--[^\n]*|/\*.*?\*/|\w+|."""
)
_QUALIFIER = re.compile(r"[^\0]+\0\.\0")  # in tokens that are joined by \0
_NO_QUANTITY = re.compile(r"0\d|.{16}")  # a leading zero, or more digits than a float holds
_READING = sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION
_LONGEST_CELL, _MOST_CHARACTERS, _CELLS_SHOWN = 100_000, 100_000_000, 6


def names_in_query(query: str) -> set[str]:
    return {_name(token) for token in _TOKEN.findall(query)}


def _name(token: str) -> str:
    return (token[1:-1].replace('""', '"') if token[0] in '"`[' else token).casefold()


class Query:
    def __init__(self, text: str, place: str, decimal: DecimalMark | None) -> None:
        """`place` names the query in messages."""
        self._place, self._decimal = place, decimal
        # SQLite takes an unknown "name" for a string, but not an unknown `name`.
        self._tokens = [
            _identifier(token[1:-1].replace('""', '"')) if token[0] == '"' != token else token
            for token in _TOKEN.findall(text)
        ]
        self._names = {*map(_name, self._tokens)}
        self._columns: list[str] = []
        # A cell that passes through unchanged comes back as it was, such as a date or 1.10.
        self._cells: dict[tuple[str, object], str] = {}
        self._stamps: dict[object, str] = {}

    def table(self, sources: Mapping[str, Callable[[], Table]]) -> Table:
        with closing(sqlite3.connect(":memory:")) as database:
            for name, read in sources.items():
                if name.casefold() in self._names:
                    self._load(database, name, read())
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _LONGEST_CELL)
            database.set_authorizer(_allows_only_reading)
            try:
                headings, rows = self._rows(database, "".join(self._tokens))
                exact = "".join("* 1.0 /" if token == "/" else token for token in self._tokens)
                exact_rows = self._rows(database, exact)[1] if "/" in self._tokens else rows
            except (sqlite3.Error, sqlite3.Warning) as error:
                raise InputError(f"{self._place}: {self._cause(str(error), sources)}") from None
        cells = [[*map(self._cell, headings, row)] for row in rows]

        def place(line: int) -> str:
            if not line:
                return self._place
            shown = " | ".join(cell[:20] for cell in cells[line - 1][:_CELLS_SHOWN])
            return f"{self._place}, row {line} ({shown}{' | ...' * (len(headings) > _CELLS_SHOWN)})"

        if exact_rows != rows:
            pairs = enumerate(zip(rows, exact_rows, strict=False), start=1)
            warn(
                f"{place(next((line for line, (a, b) in pairs if a != b), 0))}: / between whole "
                "numbers drops the fraction. Write 60.0 for 60, or cast(... as integer) if you "
                "mean it"
            )
        return Table.of(self._place, (0, headings), enumerate(cells, start=1), place, True)

    def _load(self, database: sqlite3.Connection, name: str, table: Table) -> None:
        columns, values = dict[str, str](), []
        for index, heading in enumerate(table.headings):
            if not heading or heading.casefold() in map(str.casefold, columns):
                heading = f"{heading} {column_letters(index)}".strip()
            cells = self._sound_cells(table, index)
            numbers = self._numbers(table, index, cells)
            columns[heading] = "numeric" if numbers else "text"
            values.append([numbers.get(cell, str(cell)) if cell else None for cell in cells])
            self._cells |= {(heading, number): cell for cell, number in numbers.items()}
            self._stamps |= {str(c): c for c in set(cells) if isinstance(c, Stamp | Elapsed)}
        self._columns += columns
        typed = ", ".join(f"{_identifier(heading)} {kind}" for heading, kind in columns.items())
        try:
            database.execute(f"create table {_identifier(name)} ({typed})")
            insert = f"insert into {_identifier(name)} values ({', '.join('?' * len(columns))})"
            database.executemany(insert, zip(*values, strict=True))
        except (sqlite3.Error, ValueError) as error:
            raise InputError(f"{self._place}: {table.source} cannot be queried: {error}") from None

    def _sound_cells(self, table: Table, index: int) -> list[str]:
        cells, heading = table.cells(index), table.headings[index]
        faulty = next((row for row, cell in enumerate(cells) if cell and fault_of(cell)), None)
        if faulty is None:
            return cells
        if self._names & {heading.casefold(), "*"}:
            fault = fault_of(cells[faulty])
            warn(f"{table.place(faulty)}: {quoted(heading)} {fault}. A query takes it as empty")
        return ["" if fault_of(cell) else cell for cell in cells]

    def _numbers(self, table: Table, index: int, cells: list[str]) -> dict[str, float]:
        """Each cell's value, or nothing for a column that stays text."""
        heading, distinct = table.headings[index], [*filter(None, dict.fromkeys(cells))]
        style = NumberStyle(filter(is_number, distinct), self._decimal, table.is_comma_separated)
        is_calculated, numbers = self._calculates_with(heading), {}
        for cell in distinct:
            try:
                if not is_number(cell.lstrip("-−")):
                    raise InputError(f"{quoted(heading)} is {quoted(cell)}, which is not a number")
                numbers[cell] = float(style.with_point(cell, quoted(heading)).replace("−", "-"))
            except (InputError, ValueError) as error:
                if is_calculated:
                    place = table.place(cells.index(cell))
                    raise InputError(
                        f"{self._place}: it calculates with {place}: {error}"
                    ) from None
                return {}
        are_names = len(set(numbers.values())) < len(numbers) and "." in "".join(numbers)
        if are_names and all(re.fullmatch(r"\d+\.\d+", cell) for cell in numbers):  # 1.1 and 1.10
            return {}
        is_a_code = any(cell.isdigit() and _NO_QUANTITY.match(cell) for cell in numbers)
        return {} if is_a_code else numbers

    def _calculates_with(self, heading: str) -> bool:
        words = "\0".join(_name(token) for token in self._tokens if token.strip())
        name, words = re.escape(heading.casefold()), f"\0{_QUALIFIER.sub('', words)}\0"
        return bool(re.search(rf"\0{name}\0[-+*/]\0|\0([-+*/]|(sum|avg)\0\()\0{name}\0", words))

    def _rows(self, database: sqlite3.Connection, text: str) -> tuple[list[str], list[Any]]:
        deadline = time.monotonic() + MAX_QUERY_SECONDS
        database.set_progress_handler(lambda: time.monotonic() > deadline, 1000)
        cursor, rows, size = database.execute(text), [], 0
        for row in cursor:
            rows.append(row)
            size += sum(len(value) for value in row if isinstance(value, str | bytes))
            if len(rows) > MAX_OPERATIONS or size > _MOST_CHARACTERS:
                raise InputError(
                    f"{self._place}: it gives more than the limit of {MAX_OPERATIONS:,} rows or "
                    f"{_MOST_CHARACTERS:,} characters. Does a join lack its condition?"
                )
        return [column[0] for column in cursor.description or ()], rows

    def _cell(self, heading: str, value: object) -> str:
        return self._cells.get((heading, value)) or self._stamps.get(value) or as_text(value)

    def _cause(self, error: str, sources: Mapping[str, object]) -> str:
        what, _, name = error.partition(": ")
        if what == "no such table":
            known = suggestion(name, sources) if sources else "name it under the key 'sources'"
            return f"there is no source {quoted(name)}; {known}"
        if what == "no such column" and self._columns:
            return f"there is no column {quoted(name)}; {suggestion(name, self._columns)}"
        if error == "interrupted":
            return f"it was stopped at the limit of {MAX_QUERY_SECONDS} s"
        if "authoriz" in error or "one statement" in error:
            return "a query is one select, and can only read"
        return error


def _identifier(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def _allows_only_reading(action: int, *_: object) -> int:
    is_allowed = action in (*_READING, sqlite3.SQLITE_RECURSIVE)
    return sqlite3.SQLITE_OK if is_allowed else sqlite3.SQLITE_DENY
