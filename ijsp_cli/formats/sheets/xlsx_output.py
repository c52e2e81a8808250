"""Rows as a plain workbook, which our own reader gives back cell for cell."""

import io
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from ijsp_cli.formats.escaping import to_cell

Cell = str | Decimal | None


def workbook_bytes(sheets: Mapping[str, Iterable[list[Cell]]]) -> bytes:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([_stored(sheet, value) for value in row])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _stored(sheet: Any, value: Cell) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if value is None or (isinstance(value, Decimal) and len(value.as_tuple().digits) <= 15):
        return value
    shown = f"{value:f}" if isinstance(value, Decimal) else value
    # Text needs no apostrophe here, except to guard one of its own from our reader.
    text = WriteOnlyCell(sheet, to_cell(shown) if shown.startswith("'") else shown)
    text.data_type = "s"  # or openpyxl would store "=1+1" as a formula
    return text
