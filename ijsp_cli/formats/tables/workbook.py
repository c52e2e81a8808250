"""Tables in xlsx workbooks. Each visible sheet with a table is an instance."""

import io
import logging
import warnings
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from ijsp_cli.formats.escaping import to_cell
from ijsp_cli.formats.numbers import DecimalMark
from ijsp_cli.formats.tables.columns import is_header, roles_in
from ijsp_cli.formats.tables.delimited import HEADER_SEARCH_LINES
from ijsp_cli.formats.tables.sheets import Row, Sheet, open_sheets
from ijsp_cli.formats.tables.table import read_table
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.wording import counted, listed

log = logging.getLogger("ijsp")


def read_workbook(
    stem: str, data: bytes, source: str, decimal: DecimalMark | None
) -> dict[str, Instance]:
    """The instances by the title of their sheet."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            instances = {
                sheet.title: _read_sheet(f"{stem}_{sheet.title}", sheet, header, source, decimal)
                for sheet, header in _tables(open_sheets(data, source), source)
            }
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in zipfile, zlib, XML or openpyxl
        raise InputError(f"{source}: not a readable xlsx workbook: {quoted(error)}") from None
    if not instances:
        raise InputError(f"{source}: no visible sheet has a header such as job, machine, min, max")
    return instances


def _tables(sheets: list[Sheet], source: str) -> list[tuple[Sheet, Row]]:
    tops = [(sheet, list(islice(sheet.rows(), HEADER_SEARCH_LINES))) for sheet in sheets]
    found = [(sheet, _find_header(top)) for sheet, top in tops if any(any(row[1]) for row in top)]
    headed = [(sheet, header) for sheet, header in found if header and sheet.is_visible]
    tables = [(sheet, header) for sheet, header in headed if is_header(header[1])]
    if not tables:
        return headed  # reading a flawed header says what it lacks
    for sheet, header in found:
        if not (sheet.is_visible and header and is_header(header[1])):
            cause = "it is hidden" if not sheet.is_visible else "it has no table's header"
            if header and sheet.is_visible:
                columns = listed([quoted(cell) for cell in header[1] if cell], 12)
                cause = f"its header ({columns}) lacks a job, a machine or a duration"
            log.warning("%s: the sheet %s is not read: %s", source, quoted(sheet.title), cause)
    return tables


def _find_header(rows: list[Row]) -> Row | None:
    for row, below in zip(rows, [*rows[1:], (0, [])], strict=True):
        if is_header(row[1]):  # of a header merged over two rows, the lower has Min and Max
            return below if is_header(below[1]) else row
    return next((row for row in rows if len(roles_in(row[1])) >= 2), None)


def _read_sheet(
    name: str, sheet: Sheet, header: Row, source: str, decimal: DecimalMark | None
) -> Instance:
    prefix, hidden = f"{source}, sheet {quoted(sheet.title)}", []

    def rows() -> Iterator[Row]:
        for number, cells in islice(sheet.rows(), header[0], None):
            if number in sheet.hidden_rows and any(cells):
                hidden.append(number)
            yield number, cells

    instance = read_table(name, header, rows(), lambda row: f"{prefix}, row {row}", decimal)
    if hidden:
        log.warning(
            "%s: read with %s (%s); delete what should not be scheduled",
            *(prefix, counted(len(hidden), "hidden row"), listed([f"row {n}" for n in hidden])),
        )
    unseen = (cell for column, cell in enumerate(header[1], 1) if column in sheet.hidden_columns)
    if used := [quoted(cell) for cell in unseen if roles_in([cell])]:
        log.warning("%s: hidden columns are read too: %s", prefix, listed(used))
    return instance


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
