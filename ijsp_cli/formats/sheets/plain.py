"""Tables with fixed column names, as CSV or xlsx: figures, runs and schedules made elsewhere."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.numbers import NumberStyle
from ijsp_cli.formats.sheets.cells import fault_of, tidy
from ijsp_cli.formats.sheets.frames import FrameName
from ijsp_cli.formats.sheets.pages import pages_in, pages_named
from ijsp_cli.formats.text import at_line
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.wording import listed


class NamedCells(NamedTuple):
    place: str
    cells: dict[str, str]  # the filled ones, by their column

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def needed(self, column: str) -> str:
        if column not in self.cells:
            raise self.error(f"{column} is empty")
        return self.cells[column]


class Plain(NamedTuple):
    place: str  # of the header
    columns: list[str]
    rows: list[NamedCells]
    is_comma_separated: bool

    def settle_decimals(self, columns: Collection[str]) -> None:
        """Rewrites the numbers in these columns with a point."""
        cells = [(row, key) for row in self.rows for key in row.cells if key in columns]
        style = NumberStyle((row.cells[key] for row, key in cells), None, self.is_comma_separated)
        for row, key in cells:
            try:
                row.cells[key] = style.with_point(row.cells[key], key)
            except InputError:
                cause = f"{key} is {quoted(row.cells[key])}: decimal mark, or thousands?"
                raise row.error(cause) from None


def read_plain(
    path: Path | str, needed: Sequence[str], optional: Collection[str], aliases: Mapping[str, str]
) -> Plain:
    def names(headings: Sequence[str]) -> list[str]:
        own = [re.sub(r"[ -]", "_", tidy(heading).casefold()) for heading in headings]
        return [name if aliases.get(name, name) in own else aliases[name] for name in own]

    def is_header(headings: Sequence[str]) -> bool:
        return set(needed) <= set(names(headings))

    pages = pages_named(path, "runs") if isinstance(path, FrameName) else pages_in(Path(path))
    found = [
        (page, header)
        for page in pages
        if page.is_visible and (header := next((r for r in page.top if is_header(r[1])), None))
    ]
    if not found:
        place = path if any(page.sheet for page in pages) else at_line(path, 1)
        raise InputError(f"{place}: no header with {', '.join(needed)} follows")
    if len(found) > 1:
        titles = listed([quoted(page.title) for page, _ in found])
        raise InputError(f"{path}: the sheets {titles} all fit; keep one")
    table = found[0][0].table_under(found[0][1])
    columns, known = names(table.headings), {*needed, *optional}
    if twice := [column for column in columns if column in known and columns.count(column) > 1]:
        raise InputError(f"{table.header_place}: two columns are called {twice[0]}")
    rows = []
    for row, cells in enumerate(table.rows):
        filled = {key: tidy(cell) for key, cell in zip(columns, cells, strict=False) if tidy(cell)}
        if filled and not (len(filled) == 1 and next(iter(filled.values())).startswith("#")):
            rows.append(
                NamedCells(
                    table.place(row), {k: from_cell(v) for k, v in filled.items() if k in known}
                )
            )
            for key, cell in rows[-1].cells.items():
                if fault := fault_of(cell):
                    raise rows[-1].error(f"{key} {fault}")
    if not rows:
        raise InputError(f"{table.header_place}: no rows follow the header")
    pairs = zip(table.headings, columns, strict=True)
    unused = [heading for heading, column in pairs if column and column not in known]
    if unused:
        log.info("%s: not used: %s", path, listed([*map(quoted, unused)], 8))
    return Plain(
        table.header_place, [c for c in columns if c in known], rows, table.is_comma_separated
    )
