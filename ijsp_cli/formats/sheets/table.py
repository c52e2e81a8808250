"""A header and the rows below it, from whichever kind of file."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from ijsp_cli.formats.builder import check_size
from ijsp_cli.formats.sheets.cells import tidy
from ijsp_cli.model.limits import MAX_OPERATIONS

Record = tuple[int, Sequence[str]]  # a line number and its cells
Place = Callable[[int], str]  # names a line in a message


@dataclass(frozen=True, eq=False)
class Table:
    """Rows count from 0 and are never blank. `place` says where one stands in its file."""

    source: str  # the file, and the sheet in it
    header_line: int
    headings: list[str]
    lines: list[int]
    rows: list[Sequence[str]]
    place_of_line: Place
    is_comma_separated: bool
    declared: dict[str, str] = field(default_factory=dict)  # by a shop file: each role's header
    ignored: frozenset[str] = frozenset()
    origin: str = ""  # for the account: how a query made it
    is_built: bool = False  # from a public `Shop`: every row is meant, and none has a number
    _columns: dict[int, list[str]] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls,
        source: str,
        header: Record,
        records: Iterable[Record],
        place: Place,
        is_comma_separated: bool = False,
    ) -> "Table":
        lines, rows, width = [], [], len(header[1])
        for line, cells in records:
            if any(map(str.strip, cells)):
                lines.append(line)
                rows.append(cells if len(cells) >= width else [*cells, *[""] * width][:width])
                if len(rows) > MAX_OPERATIONS:
                    check_size(len(rows), place(line))
        headings = [tidy(heading) for heading in header[1]]
        return cls(source, header[0], headings, lines, rows, place, is_comma_separated)

    @property
    def header_place(self) -> str:
        return self.place_of_line(self.header_line)

    def heading(self, index: int) -> str:
        """A row may have more cells than the header."""
        return self.headings[index] if index < len(self.headings) else ""

    def place(self, row: int) -> str:
        return self.place_of_line(self.lines[row])

    def cells(self, index: int) -> list[str]:
        """One column, without stray spaces."""
        if index not in self._columns:
            self._columns[index] = [tidy(row[index]) for row in self.rows]
        return self._columns[index]
