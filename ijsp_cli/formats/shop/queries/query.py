"""A table from an SQL query. Where SQLite would give a wrong figure or lose rows without a word,
the query is refused or brings a warning."""

import marshal
import re
import subprocess
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from ijsp_cli.formats.dates import is_ambiguous
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import may_be_thousands
from ijsp_cli.formats.sheets.cells import as_text
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.queries import process
from ijsp_cli.formats.shop.queries.rewriting import parsed_query
from ijsp_cli.formats.shop.queries.sources import Sources, has_a_type
from ijsp_cli.formats.shop.values.amounts import has_its_own_unit
from ijsp_cli.model.errors import IjspError, InputError, quoted, suggestion
from ijsp_cli.model.limits import MAX_OPERATIONS, MAX_QUERY_BYTES, MAX_QUERY_SECONDS
from ijsp_cli.model.wording import counted, listed

_MOST_CHARACTERS, _CELLS_SHOWN = 100_000_000, 6
_WANTED = {process.NUMBER: "a number", process.DATE: "a date", process.LENGTH: "a length of time"}


class Query:
    def __init__(self, text: str, place: str, hints: Hints) -> None:
        """`place` names the query in messages."""
        self._place, self._hints = place, hints
        self.parsed = parsed_query(text, has_a_type)
        self._sources = Sources(self.parsed.columns | (self.parsed.names & {"*"}), hints)

    def table(self, readers: Mapping[str, Callable[[], Table]]) -> Table:
        for name, read in readers.items():
            if name.casefold() in self.parsed.names:
                self._sources.add(name, read())
        self._sources.add_texts(self.parsed.texts)
        outcome = self._outcome()
        if "fault" in outcome:
            raise InputError(f"{self._place}: {self._fault(*outcome['fault'])}")
        if "error" in outcome:
            raise InputError(f"{self._place}: {self._cause(outcome['error'], readers)}")
        self._warn_of_doubts(outcome)
        return self._table(outcome)

    @property
    def _is_comma_separated(self) -> bool:
        return all(table.is_comma_separated for table in self._sources.tables.values())

    def _outcome(self) -> dict[str, Any]:
        decimal = self._hints.decimal
        task = {
            "sources": self._sources.loaded,
            "meanings": self._sources.meanings,
            "points_are_decimal": decimal == "point" or (not decimal and self._is_comma_separated),
            "plain": str(self.parsed.plain),
            "checked": self.parsed.checked,
            "most_seconds": MAX_QUERY_SECONDS,
            "most_bytes": MAX_QUERY_BYTES,
            "most_rows": MAX_OPERATIONS,
            "most_characters": _MOST_CHARACTERS,
        }
        command = [sys.executable, "-I", "-S", process.__file__]
        done = subprocess.run(command, input=marshal.dumps(task), capture_output=True)
        if done.returncode == process.TOO_LONG:
            raise InputError(f"{self._place}: it was stopped at the limit of {MAX_QUERY_SECONDS} s")
        if done.returncode:
            cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise IjspError(f"{self._place}: SQLite failed: {cause or done.returncode}")
        return dict(marshal.loads(done.stdout))

    def _table(self, outcome: dict[str, Any]) -> Table:
        headings = outcome["headings"]
        joined = {text for kind, text in outcome["doubts"] if kind == process.JOINED}

        def cell(heading: str, value: object) -> str:
            text = self._sources.as_it_was(heading, value) or as_text(value)
            if joined and has_its_own_unit(text):  # 1.125 || ' h' must not become 1125 h
                return re.sub(
                    r"[\d.]+", lambda number: number[0] + "0" * (number[0] in joined), text
                )
            return text

        cells = [[*map(cell, headings, row)] for row in outcome["rows"]]

        def place(line: int) -> str:
            if not line:
                return self._place
            shown = " | ".join(cell[:20] for cell in cells[line - 1][:_CELLS_SHOWN])
            return f"{self._place}, row {line} ({shown}{' | ...' * (len(headings) > _CELLS_SHOWN)})"

        records = enumerate(cells, start=1)
        table = Table.of(self._place, (0, headings), records, place, self._is_comma_separated)
        tables = self._sources.tables.items()
        read = [f"{counted(len(source.rows), 'row')} of {name}" for name, source in tables]
        origin = f"The query read {listed(read, 10) or 'no source'}, and gave {len(cells):,}"
        return replace(table, origin=origin)

    def _warn_of_doubts(self, outcome: dict[str, Any]) -> None:
        if not outcome["is_checked"]:
            warn(
                f"{self._place}: it is too unusual to be checked, so SQLite may calculate with "
                "text or compare dates as text. Check its rows"
            )
        for kind, subject in outcome["doubts"]:
            if kind == process.FRACTION:
                warn(
                    f"{self._place}: / between whole numbers drops the fraction, as in {subject}. "
                    "Write 60.0 for 60, or cast(... as integer) if you mean it"
                )
            elif kind == process.EMPTY_SUM:
                warn(
                    f"{self._place}: {subject} meets an empty cell, so its result is empty too. To "
                    "count that cell as 0, write coalesce(COLUMN, 0)"
                )
            elif kind == process.UNDECIDED:
                warn(
                    f"{self._place}: {quoted(self.parsed.conditions[subject])} also drops the rows "
                    "in which that cell is empty. To keep them, add 'or COLUMN is null'; to drop "
                    "them, put 'COLUMN is not null and' before it"
                )

    def _fault(self, doing: str, value: object, wanted: str) -> str:
        subject = quoted(value)
        if found := self._sources.place_of(value):
            subject = f"{found[0]}: {quoted(found[1])} is {subject}"
        kind, _ = self._sources.meanings.get(str(value), (None, None))
        cause = f"which is not {_WANTED.get(wanted, 'like the other side')}"
        if kind == process.AMBIGUOUS or (isinstance(value, str) and may_be_thousands(value)):
            key = (
                "date_order: dmy or mdy" if is_ambiguous(str(value)) else "decimal: comma or point"
            )
            cause = f"which is ambiguous. Say how to read it, with {key}"
        return f"it {doing} {'with ' * (doing == process.CALCULATES)}{subject}, {cause}"

    def _cause(self, error: str, sources: Mapping[str, object]) -> str:
        what, _, name = error.partition(": ")
        if what == "no such table":
            known = suggestion(name, sources) if sources else "name it under the key 'sources'"
            return f"there is no source {quoted(name)}; {known}"
        if what == "no such column" and self._sources.headings:
            return f"there is no column {quoted(name)}; {suggestion(name, self._sources.headings)}"
        if error == process.TOO_LARGE:
            return (
                f"it gives more than the limit of {MAX_OPERATIONS:,} rows or "
                f"{_MOST_CHARACTERS:,} characters. Does a join lack its condition?"
            )
        if error == process.OUT_OF_MEMORY:
            return f"it was stopped at the limit of {MAX_QUERY_BYTES >> 20} MiB of memory"
        if "authoriz" in error or "one statement" in error:
            return "a query is one select, and can only read"
        return error
