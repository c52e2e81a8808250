"""Tables in xlsx workbooks. Each visible sheet with a table is an instance."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from ijsp_cli.formats.columns import is_header, roles_in
from ijsp_cli.formats.delimited import HEADER_SEARCH_LINES
from ijsp_cli.formats.escaping import to_cell
from ijsp_cli.formats.numbers import DecimalMark, unambiguous
from ijsp_cli.formats.table import Record, read_table
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_LINES, MAX_OPERATIONS, MAX_UNPACKED_BYTES

_ROW_END = re.compile(rb"(?:v|is)></(?:\w+:)?c>(?:<(?:\w+:)?c [^<>]*/>)*</(?:\w+:)?row>")


def read_workbook(
    stem: str, data: bytes, source: str, decimal: DecimalMark | None
) -> dict[str, Instance]:
    """The instances by the title of their sheet."""
    from openpyxl import load_workbook

    try:
        _check_size(data, source)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            headers = [(sheet, _find_header(sheet)) for sheet in sheets]
            tables = [(sheet, row) for sheet, row in headers if row and is_header(row[1])]
            tables = tables or [(sheet, row) for sheet, row in headers if row]
            instances = {
                sheet.title: _read_sheet(f"{stem}_{sheet.title}", sheet, header, source, decimal)
                for sheet, header in tables
            }
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in zipfile, zlib, XML or openpyxl
        raise InputError(f"{source}: not a readable xlsx workbook: {quoted(error)}") from None
    if not instances:
        raise InputError(f"{source}: no visible sheet has a header such as job, machine, min, max")
    return instances


def _check_size(data: bytes, source: str) -> None:
    """openpyxl is slow, so the rows are counted in the raw XML first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{source}: unpacks past the limit of {MAX_UNPACKED_BYTES >> 20} MiB")
        rows = 0
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            with archive.open(name) as sheet:
                while chunk := sheet.read(2**22):
                    rows += len(_ROW_END.findall(chunk))
                    if rows > MAX_OPERATIONS + HEADER_SEARCH_LINES:
                        raise InputError(
                            f"{source}: more than the limit of {MAX_OPERATIONS:,} rows"
                        )


def _rows(sheet: Any, first: int) -> Iterator[Record]:
    sheet.reset_dimensions()  # some writers state a wrong size, which would drop rows
    rows = islice(sheet.iter_rows(min_row=first, values_only=True), MAX_LINES)
    for number, row in enumerate(rows, start=first):
        yield number, [_as_text(value) for value in row]


def _as_text(value: object) -> str:
    if isinstance(value, float):  # a spreadsheet shows 15 digits; the rest is binary noise
        return format(unambiguous(Decimal(f"{value:.15g}")), "f")
    return "" if value is None else str(value)


def _find_header(sheet: Any) -> Record | None:
    rows = list(islice(_rows(sheet, 1), HEADER_SEARCH_LINES))
    flawed = next((row for row in rows if len(roles_in(row[1])) >= 2), None)
    return next((row for row in rows if is_header(row[1])), flawed)


def _read_sheet(
    name: str, sheet: Any, header: Record, source: str, decimal: DecimalMark | None
) -> Instance:
    prefix = f"{source}, sheet {quoted(sheet.title)}, row"
    try:
        rows = _rows(sheet, header[0] + 1)
        return read_table(name, header, rows, lambda row: f"{prefix} {row}", decimal)
    except InputError as error:
        if str(error).endswith("is empty"):
            raise InputError(f"{error} (or merged, or a formula with no saved value)") from None
        raise


def workbook_bytes(rows: Iterable[list[str | Decimal]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("operations")

    def cell(value: str | Decimal) -> Any:
        if isinstance(value, Decimal) and len(value.as_tuple().digits) <= 15:
            return value
        shown = f"{value:f}" if isinstance(value, Decimal) else value
        # Text needs no apostrophe here, except to guard one of its own from our reader.
        text = WriteOnlyCell(sheet, to_cell(shown) if shown.startswith("'") else shown)
        text.data_type = "s"  # or openpyxl would store "=1+1" as a formula
        return text

    for row in rows:
        sheet.append([cell(value) for value in row])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
