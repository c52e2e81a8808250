"""Workbooks for people: real numbers and dates, frozen headers, fitted widths, ready to print."""

import io
import re
import textwrap
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

_WIDEST = 45
_LONGEST_TITLE = 31
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BOLD, _TITLE = (Font("Calibri", size, bold=True) for size in (11, 14))
_PLAIN = Font("Calibri", 11)
_LEFT = Alignment(horizontal="left")
_HEAD = PatternFill("solid", fgColor="E8EDF2")
_RULE = Border(bottom=Side("thin", color="D0D0D0"))
_MARKS = {
    "bad": PatternFill("solid", fgColor="F8D3CC"),
    "doubtful": PatternFill("solid", fgColor="FFF0C7"),
}


class Share(float):
    """Shown as a percentage."""


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    marks: Sequence[str | None] = ()  # by row: bad, or doubtful
    choices: tuple[int, Sequence[str]] | None = None  # a column, and what its drop-down offers


class Book:
    def __init__(self) -> None:
        self._book = Workbook()
        self._book.remove(self._book.worksheets[0])
        self._styles: dict[tuple[str | None, str], str] = {}

    def add_table(self, title: str, table: Table, note: str = "", is_on_top: bool = False) -> None:
        """A `note` heads each printed page. Unless it `is_on_top`, row 1 remains the header."""
        sheet, top = self._sheet(title), 1 + is_on_top
        self._fill(sheet, table, top)
        sheet.freeze_panes, sheet.print_title_rows = f"A{top + 1}", f"1:{top}"
        sheet.auto_filter.ref = f"A{top}:{sheet.dimensions.partition(':')[2]}"
        if table.choices and table.rows:
            letter, offered = get_column_letter(table.choices[0] + 1), ",".join(table.choices[1])
            drop_down = DataValidation("list", f'"{offered}"', allow_blank=True)
            drop_down.add(f"{letter}{top + 1}:{letter}{top + len(table.rows)}")
            sheet.add_data_validation(drop_down)
        if is_on_top:
            _put(sheet, 1, 1, note).alignment = Alignment(wrap_text=True, vertical="top")
            sheet.merge_cells(start_row=1, end_row=1, start_column=1, end_column=len(table.header))
            sheet.row_dimensions[1].height = 15 * (1 + len(note) // 90)
        elif note:  # Excel allows 255 characters in a page's header
            sheet.oddHeader.left.text = sheet.oddHeader.left.text[:40].rstrip("&")
            sheet.oddHeader.right.text, sheet.oddHeader.right.size = note[:200], 9

    def add_summary(
        self, title: str, heading: str, parts: Sequence[tuple[str, Sequence[str]]], table: Table
    ) -> None:
        """Each part is a question with the lines of its answer. The table stands below them."""
        sheet, width = self._sheet(title), 9
        sheet.page_setup.orientation = "portrait"
        _put(sheet, 1, 1, heading).font = _TITLE
        row = 3
        for question, lines in parts:
            _put(sheet, row, 1, question).font = _BOLD
            for row, line in enumerate(lines, start=row + 1):  # noqa: B020
                _put(sheet, row, 1, line).alignment = Alignment(wrap_text=True, vertical="top")
                sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=width)
                sheet.row_dimensions[row].height = 15 * (1 + len(line) // 115)
            row += 2
        self._fill(sheet, table, top=row)
        for column in range(2, width + 1):
            sheet.column_dimensions[get_column_letter(column)].width = 14

    def content(self) -> bytes:
        self._book.save(buffer := io.BytesIO())
        return buffer.getvalue()

    def _sheet(self, name: str) -> Any:
        """Excel wants a short, unique title. Long names mostly differ at their ends."""
        safe = re.sub(r"[\\/*?:\[\]\t\r\n]", "_", _NOT_IN_XML.sub("_", name))
        safe = safe if len(safe) <= _LONGEST_TITLE else f"{safe[:17]}…{safe[-13:]}"
        safe = safe.strip("' ") or "_"
        taken, title, number = {"history", *map(str.casefold, self._book.sheetnames)}, safe, 1
        while title.casefold() in taken:
            number += 1
            title = f"{safe[: 28 - len(str(number))]} ({number})"
        sheet = self._book.create_sheet(title)
        sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", 9  # A4
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
        sheet.page_margins.left = sheet.page_margins.right = 0.4
        sheet.oddHeader.left.text = _NOT_IN_XML.sub("?", name)[:100].replace("&", "&&")
        sheet.oddHeader.left.size = 14
        sheet.oddFooter.right.text = "Page &P of &N"
        return sheet

    def _style(self, mark: str | None, number_format: str) -> str:
        """A named style is set many times faster than its parts."""
        if (key := (mark, number_format)) not in self._styles:
            name = self._styles[key] = f"Cell {len(self._styles) + 1}"
            style = NamedStyle(name, _PLAIN, _MARKS.get(mark or ""), _RULE, _LEFT, number_format)
            self._book.add_named_style(style)
        return self._styles[key]

    def _fill(self, sheet: Any, table: Table, top: int) -> None:
        widths = [min(max(map(len, name.split() or [""])) + 5, _WIDEST) for name in table.header]
        for column, name in enumerate(table.header, start=1):
            cell = _put(sheet, top, column, name)
            cell.font, cell.fill = _BOLD, _HEAD
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        for index, values in enumerate(table.rows):
            mark = table.marks[index] if table.marks else None
            for column, value in enumerate(values):
                cell = _put(sheet, top + 1 + index, column + 1, value)
                cell.style = self._style(mark, _number_format(value))
                widths[column] = max(widths[column], min(_width(value) + 2, _WIDEST))
        for column, width in enumerate(widths, start=1):
            sheet.column_dimensions[get_column_letter(column)].width = width
        lines = (textwrap.wrap(name, w - 3) for name, w in zip(table.header, widths, strict=True))
        sheet.row_dimensions[top].height = 15 * min(max(map(len, lines)), 6) + 3


def _put(sheet: Any, row: int, column: int, value: Any) -> Any:
    if isinstance(value, str):
        cell = sheet.cell(row, column, _NOT_IN_XML.sub("?", value)[:32_767])
        cell.data_type = "s"  # or openpyxl would store "=1+1" as a formula
        return cell
    return sheet.cell(row, column, float(value) if isinstance(value, Share) else value)


def _number_format(value: Any) -> str:
    if isinstance(value, Share):
        return "0.00%" if 0.00005 <= value < 0.005 or 0.995 <= value < 1 else "0%"
    return "ddd yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "General"


def _width(value: Any) -> int:
    if isinstance(value, datetime):
        return 20
    if isinstance(value, Share):
        return 6
    return len(f"{value:.10g}" if isinstance(value, float) else str(value or ""))
