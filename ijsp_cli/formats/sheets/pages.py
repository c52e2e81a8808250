"""A sheet, a text file or a DataFrame, before it is known which of its rows is the header."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.sheets.delimited import HEADER_SEARCH_LINES, Header, possible_headers, records
from ijsp_cli.formats.sheets.frames import A_FRAME, FrameName, frame_table
from ijsp_cli.formats.sheets.records import is_json, records_table
from ijsp_cli.formats.sheets.table import Record, Table
from ijsp_cli.formats.sheets.xlsx import Sheet, is_workbook, open_sheets, reading_workbook
from ijsp_cli.formats.text import at_line, decode, read_bytes
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.wording import counted, listed


@dataclass(frozen=True, eq=False)
class Page:
    title: str  # of the sheet, or the file's name without its ending
    source: str
    top: list[Record]  # the rows that could be its header
    table_under: Callable[[Record], Table]
    sheet: Sheet | None = None

    @classmethod
    def of(cls, title: str, table: Table) -> "Page":
        return cls(title, table.source, [(table.header_line, table.headings)], lambda _: table)

    @property
    def is_visible(self) -> bool:
        return self.sheet is None or self.sheet.is_visible


def file_and_sheet(where: str) -> tuple[Path, str]:
    """Splits FILE:SHEET. A file that exists is taken whole, even with a colon in its name."""
    file, _, sheet = where.rpartition(":")
    if not file or os.path.exists(os.path.expanduser(where)):
        file, sheet = where, ""
    return Path(os.path.expanduser(file)), sheet


def pages_named(
    where: str, place: str, read: Callable[[Path], list[Page]] | None = None
) -> list[Page]:
    """The pages of FILE, or the one of FILE:SHEET. `place` is where the user named it."""
    if isinstance(where, FrameName):
        role = place.rpartition(" ")[2].lstrip("-")
        return [Page.of(role, frame_table(where.frame, f"the DataFrame of {role}"))]
    if where == A_FRAME:
        raise InputError(f"{place}: the earlier plan had a DataFrame for this, so give it again")
    path, title = file_and_sheet(where)
    if not os.path.isfile(path):
        raise InputError(f"{place}: {where}: no such file")
    pages = (read or pages_in)(path)
    if title not in ("", *(titles := [page.title for page in pages])):
        known = suggestion(title, titles) if pages else "it is empty"
        raise InputError(f"{place}: {path} has no sheet {quoted(title)}; {known}")
    return [page for page in pages if title in ("", page.title)]


def only_page(pages: list[Page], where: str, place: str) -> Page:
    if len(pages) != 1:
        known = suggestion("", [page.title for page in pages]) if pages else "it is empty"
        raise InputError(f"{place}: {where} needs its sheet, as FILE:SHEET; {known}")
    return pages[0]


def pages_in(path: Path) -> list[Page]:
    data, source = read_bytes(path), str(path)
    if is_workbook(data, source):
        return workbook_pages(data, source)
    text = decode(data, source)
    if is_json(text):
        return [Page.of(path.stem, records_table(text, source)[0])]
    headers = list(possible_headers(text, may_have_one_column=True))

    def table_under(row: Record) -> Table:
        if not headers:
            raise InputError(f"{source}: the file holds no table; it needs a row of headings")
        return text_table(text, next(each for each in headers if each.cells is row[1]), source)

    return [Page(path.stem, source, [(each.line, each.cells) for each in headers], table_under)]


def text_table(text: str, header: Header, source: str, ends_in_a_number: bool = False) -> Table:
    rows, place = records(text, header, source, ends_in_a_number), partial(at_line, source)
    return Table.of(source, (header.line, header.cells), rows, place, header.delimiter == ",")


def workbook_pages(data: bytes, source: str) -> list[Page]:
    """The workbook's sheets that are not empty."""
    pages = []
    with reading_workbook(source):
        for sheet in open_sheets(data, source):
            top: list[Record] = list(islice(sheet.rows(), HEADER_SEARCH_LINES))
            name = f"{source}, sheet {quoted(sheet.title)}"
            if any(any(cells) for _, cells in top):
                table_under = partial(_sheet_table, sheet, source, name)
                pages.append(Page(sheet.title, name, top, table_under, sheet))
    return pages


def _sheet_table(sheet: Sheet, file: str, name: str, header: Record) -> Table:
    with reading_workbook(file):
        rows = islice(sheet.rows(), header[0], None)
        table = Table.of(name, header, rows, lambda row: f"{name}, row {row}")
    if hidden := [f"row {line}" for line in table.lines if line in sheet.hidden_rows]:
        count = counted(len(hidden), "hidden row")
        warn(f"{name}: read with {count} ({listed(hidden)}); delete what should not be scheduled")
    return table
