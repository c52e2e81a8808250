"""Rows as a plain workbook, which our own reader gives back cell for cell."""

import io
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from ijsp_cli.formats.escaping import to_cell

Cell = str | Decimal | None


def workbook_bytes(sheets: Mapping[str, Iterable[list[Cell]]]) -> bytes:
    from xlsxwriter import Workbook

    with Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for row, cells in enumerate(rows):
                for column, value in enumerate(cells):
                    _put(sheet, row, column, value)
    return buffer.getvalue()


def _put(sheet: Any, row: int, column: int, value: Cell) -> None:
    if isinstance(value, Decimal) and len(value.as_tuple().digits) <= 15:
        sheet.write_number(row, column, value)
    elif value is not None:
        shown = f"{value:f}" if isinstance(value, Decimal) else value
        # Text needs no apostrophe here, except to guard one of its own from our reader.
        sheet.write_string(row, column, to_cell(shown) if shown.startswith("'") else shown)
