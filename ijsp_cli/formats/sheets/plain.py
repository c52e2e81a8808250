"""Tables with fixed column names, as CSV or xlsx: figures, runs and schedules made elsewhere."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.notes import log
from ijsp_cli.formats.numbers import NumberStyle
from ijsp_cli.formats.sheets.cells import fault_of, tidy
from ijsp_cli.formats.sheets.delimited import HEADER_SEARCH_LINES, find_header, records
from ijsp_cli.formats.sheets.table import Place, Record
from ijsp_cli.formats.sheets.xlsx import open_sheets, reading_workbook
from ijsp_cli.formats.text import at_line, decode, read_bytes
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.wording import listed


class Row(NamedTuple):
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
    rows: list[Row]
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
    path: Path, needed: Sequence[str], optional: Collection[str], aliases: Mapping[str, str]
) -> Plain:
    def names(headings: Sequence[str]) -> list[str]:
        own = [re.sub(r"[ -]", "_", tidy(heading).casefold()) for heading in headings]
        return [name if aliases.get(name, name) in own else aliases[name] for name in own]

    def is_header(headings: Sequence[str]) -> bool:
        return set(needed) <= set(names(headings))

    data, is_comma_separated = read_bytes(path), False
    lacking = f"no header with {', '.join(needed)} follows"
    if data.startswith(b"PK\x03\x04"):
        header, body, place = _from_workbook(path, data, is_header, lacking)
    elif found := find_header(text := decode(data, path), is_header):
        header, body = (found.line, found.cells), records(text, found, path)
        place, is_comma_separated = (lambda line: at_line(path, line)), found.delimiter == ","
    else:
        raise InputError(f"{at_line(path, 1)}: {lacking}")
    columns, known = names(header[1]), {*needed, *optional}
    if twice := [column for column in columns if column in known and columns.count(column) > 1]:
        raise InputError(f"{place(header[0])}: two columns are called {twice[0]}")
    rows = []
    for line, cells in body:
        filled = {key: tidy(cell) for key, cell in zip(columns, cells, strict=False) if tidy(cell)}
        if filled and not (len(filled) == 1 and next(iter(filled.values())).startswith("#")):
            rows.append(
                Row(place(line), {k: from_cell(v) for k, v in filled.items() if k in known})
            )
            for key, cell in rows[-1].cells.items():
                if fault := fault_of(cell):
                    raise rows[-1].error(f"{key} {fault}")
    if not rows:
        raise InputError(f"{place(header[0])}: no rows follow the header")
    pairs = zip(header[1], columns, strict=True)
    unused = [tidy(heading) for heading, column in pairs if column and column not in known]
    if unused:
        log.info("%s: not used: %s", path, listed([*map(quoted, unused)], 8))
    return Plain(place(header[0]), [c for c in columns if c in known], rows, is_comma_separated)


def _from_workbook(
    path: Path, data: bytes, is_header: Callable[[Sequence[str]], bool], lacking: str
) -> tuple[Record, Iterable[Record], Place]:
    found = []
    with reading_workbook(path):
        for sheet in open_sheets(data, str(path)):
            top = islice(sheet.rows(), HEADER_SEARCH_LINES)
            header = next((row for row in top if is_header(row[1])), None)
            if header and sheet.is_visible:
                found.append((sheet, header))
        if not found:
            raise InputError(f"{path}: {lacking}")
        if len(found) > 1:
            titles = listed([quoted(sheet.title) for sheet, _ in found])
            raise InputError(f"{path}: the sheets {titles} all fit; keep one")
        sheet, header = found[0]
        body = list(islice(sheet.rows(), header[0], None))
    return header, body, lambda row: f"{path}, sheet {quoted(sheet.title)}, row {row}"
