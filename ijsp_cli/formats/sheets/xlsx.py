"""The cells of an xlsx workbook, as its sheets show them.

In its fast mode openpyxl gives only saved values. What is merged, hidden or a formula is taken
from the XML, and only where the raw bytes hint at any.
"""

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from defusedxml.ElementTree import fromstring, iterparse

from ijsp_cli.formats.sheets.cells import Number, Unreadable
from ijsp_cli.formats.sheets.number_formats import shown_text
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.limits import MAX_LINES, MAX_OPERATIONS, MAX_UNPACKED_BYTES

Row = tuple[int, list[str]]
Cell = tuple[int, int]  # row and column, from 1

_MOST_ROWS = MAX_OPERATIONS + 200  # with titles and headers
_MOST_COLUMNS = 1000
_ROW_END = re.compile(rb"(?:v|is)></(?:\w+:)?c>(?:<(?:\w+:)?c [^<>]*/>)*</(?:\w+:)?row>")
_HINT = re.compile(rb"<(?:\w+:)?(?:f[ >/]|mergeCell )|hidden=.[1t]")
_STRICT = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
}
_NEVER_CALCULATED = Unreadable(
    "is a formula with no saved value: it was never calculated. "
    "Open the workbook in a spreadsheet, recalculate and save it"
)


@dataclass(eq=False)
class Sheet:
    title: str
    is_visible: bool
    _cells: Any
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    _uncalculated: dict[int, list[int]] = field(default_factory=dict)  # columns, by row
    _merged: dict[int, list[tuple[int, int, int]]] = field(default_factory=dict)  # by first row

    def rows(self) -> Iterator[Row]:
        self._cells.reset_dimensions()  # some writers state a wrong size, which would drop rows
        epoch = self._cells.parent.epoch
        spans: list[tuple[int, int, list[str]]] = []  # last row, first column, what they show
        for number, row in enumerate(islice(self._cells.rows, MAX_LINES), start=1):
            cells = [shown_text(cell, epoch) for cell in row[:_MOST_COLUMNS]]
            for column in self._uncalculated.get(number, ()):
                _put(cells, column, [_NEVER_CALCULATED])
            for last_row, first, last in self._merged.get(number, ()):
                shown = cells[first - 1] if first <= len(cells) else ""
                # A number across min and max is both; a title or a remark stands there once.
                beside = shown if isinstance(shown, Number) else ""
                spans.append((last_row, first, [shown, *[beside] * (last - first)]))
            spans = [span for span in spans if span[0] >= number]
            for _, first, shown_across in spans:
                _put(cells, first, shown_across)
            yield number, cells


def is_workbook(data: bytes, source: str) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: an xls or password-protected workbook; save it as xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


@contextmanager
def reading_workbook(source: object) -> Iterator[None]:
    """Around `open_sheets` and the reading of its rows, which come late."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in zipfile, zlib, XML or openpyxl
        raise InputError(f"{source}: not a readable xlsx workbook: {quoted(error)}") from None


def open_sheets(data: bytes, source: str) -> list[Sheet]:
    from openpyxl import load_workbook

    archive = zipfile.ZipFile(io.BytesIO(data))
    _check_size(archive, source)
    if b"purl.oclc.org/ooxml" in archive.read("_rels/.rels") + archive.read(_main_part(archive)):
        data = _transitional(archive)
        archive = zipfile.ZipFile(io.BytesIO(data))
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    main = _main_part(archive)
    root, targets = fromstring(archive.read(main)), _targets(archive, main)
    parts = {
        sheet.get("name"): targets.get(_attribute(sheet, "id"))
        for sheet in root.iterfind(".//{*}sheet")
    }
    # openpyxl's own attribute is true where the file does not say.
    stale = any(_is_set(each, "fullCalcOnLoad") for each in root.iterfind("{*}calcPr"))
    sheets = [
        Sheet(cells.title, cells.sheet_state == "visible", cells) for cells in book.worksheets
    ]
    for sheet in sheets:
        if (part := parts[sheet.title]) and _HINT.search(archive.read(part)):
            with archive.open(part) as xml:
                _look_closer(sheet, xml, stale)
    return sheets


def _look_closer(sheet: Sheet, xml: Any, stale: bool) -> None:
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    unsaved: list[Cell] = []
    zeros: list[Cell] = []
    calculated: set[int] = set()  # columns
    row = 0
    for _, element in iterparse(xml):
        tag = element.tag.rpartition("}")[2]
        if tag == "row":
            row, column = int(element.get("r") or row + 1), 0
            if _is_set(element, "hidden"):
                sheet.hidden_rows.add(row)
            for cell in element:
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                if cell.find("{*}f") is not None and column <= _MOST_COLUMNS:
                    value = cell.findtext("{*}v")
                    if value is None or (not value and cell.get("t") != "str"):
                        unsaved.append((row, column))
                    elif value in ("0", "0.0"):
                        zeros.append((row, column))
                    elif value:
                        calculated.add(column)
            element.clear()
        elif tag == "col" and _is_set(element, "hidden"):
            last = min(int(element.get("max")), _MOST_COLUMNS)
            sheet.hidden_columns.update(range(int(element.get("min")), last + 1))
        elif tag == "mergeCell":
            left, top, right, bottom = (n or 1 for n in range_boundaries(element.get("ref")))
            if left <= _MOST_COLUMNS:
                sheet._merged.setdefault(top, []).append((bottom, left, min(right, _MOST_COLUMNS)))
    # A writer that cannot calculate saves 0 and asks for a calculation on opening.
    for row, column in unsaved + [cell for cell in zeros if stale and cell[1] not in calculated]:
        sheet._uncalculated.setdefault(row, []).append(column)


def _is_set(element: Any, flag: str) -> bool:
    return element.get(flag) in ("1", "true")


def _attribute(element: Any, name: str) -> str:
    return next((value for key, value in element.items() if key.endswith("}" + name)), "")


def _targets(archive: zipfile.ZipFile, part: str, by: str = "Id") -> dict[str, str]:
    folder, name = posixpath.split(part)
    links = fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        link.get(by): posixpath.normpath(posixpath.join(folder, link.get("Target"))).lstrip("/")
        for link in links
    }


def _main_part(archive: zipfile.ZipFile) -> str:
    targets = _targets(archive, "", by="Type")
    return next(part for kind, part in targets.items() if kind.endswith("/officeDocument"))


def _transitional(archive: zipfile.ZipFile) -> bytes:
    """Strict Open XML is the same under other names, which openpyxl does not know."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            content = archive.read(name)
            for strict, usual in _STRICT.items():
                content = content.replace(
                    b"purl.oclc.org/ooxml/" + strict, b"schemas.openxmlformats.org/" + usual
                )
            copy.writestr(name, content)
    return buffer.getvalue()


def _check_size(archive: zipfile.ZipFile, source: str) -> None:
    """openpyxl is slow, so the rows are counted in the raw XML first."""
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"{source}: unpacks past the limit of {MAX_UNPACKED_BYTES >> 20} MiB")
    rows = 0
    for name in (name for name in archive.namelist() if "worksheets/" in name):
        with archive.open(name) as sheet:
            while chunk := sheet.read(2**22):
                rows += len(_ROW_END.findall(chunk))
                if rows > _MOST_ROWS:
                    raise InputError(f"{source}: more than the limit of {MAX_OPERATIONS:,} rows")


def _put(cells: list[str], column: int, values: list[str]) -> None:
    cells += [""] * (column - 1 - len(cells))
    cells[column - 1 : column - 1 + len(values)] = values
