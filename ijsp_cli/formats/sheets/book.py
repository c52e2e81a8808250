"""Every workbook that we write: with real numbers and dates, fitted widths, and ready to print.

XlsxWriter writes them, because it is several times as quick as openpyxl.
"""

import io
import re
import textwrap
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import zip_longest
from typing import Any, NamedTuple

from ijsp_cli.formats.escaping import to_cell

_WIDEST, _LONGEST_TITLE, _SUMMARY_COLUMNS, _A4 = 45, 31, 9, 9
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CELL = {"align": "left", "bottom": 1, "bottom_color": "#D0D0D0"}
_MARKS = {"bad": {"bg_color": "#F8D3CC"}, "doubtful": {"bg_color": "#FFF0C7"}}
_MARKS["later"] = {"font_color": "#707070"}
_WRAPPED = {"text_wrap": True, "valign": "top"}
_NARROW, _NARROWEST = _WRAPPED | {"font_size": 10, "right": 1, "right_color": "#D0D0D0"}, 13


class Share(float):
    """Shown as a percentage."""


class WrittenTable(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    marks: Sequence[str | None] = ()  # by row: bad, doubtful or later
    choices: tuple[int, Sequence[str]] | None = None  # a column, and what its drop-down offers
    notes: Sequence[str] = ()  # by column: a note on its header


class Book:
    """Rows and columns count from 0."""

    def __init__(self) -> None:
        from xlsxwriter import Workbook

        self._buffer = io.BytesIO()
        self._book = Workbook(self._buffer, {"in_memory": True, "nan_inf_to_errors": True})
        self._formats: dict[tuple[str | None, str, bool], Any] = {}
        self._wrapped = self._book.add_format(_WRAPPED)

    def add_table(self, title: str, table: WrittenTable) -> None:
        sheet = self._sheet(title)
        sheet.set_landscape()
        self._fill(sheet, table, 0)
        _keep_header(sheet, table, 0)
        sheet.autofilter(0, 0, len(table.rows), len(table.header) - 1)

    def add_list(
        self, title: str, table: WrittenTable, note: str, printed: tuple[int, int], is_on_top: bool
    ) -> None:
        """So many rows and columns are `printed`, upright. The `note` heads each page, and unless
        it `is_on_top`, the header is the first row."""
        (rows, columns), top = printed, int(is_on_top)
        sheet = self._sheet(title, "" if is_on_top else note)
        widths = self._fill(sheet, table, top, narrow=columns)
        _keep_header(sheet, table, top)
        sheet.print_area(0, 0, top + rows, columns - 1)
        if is_on_top:
            self._put_across(sheet, 0, columns - 1, note, letters=sum(widths[:columns]))

    def add_summary(
        self,
        title: str,
        heading: str,
        parts: Sequence[tuple[str, Sequence[str]]],
        table: WrittenTable,
    ) -> None:
        """Each part is a question with the lines of its answer. The table stands below them."""
        sheet, bold, row = self._sheet(title), self._book.add_format({"bold": True}), 2
        _put(sheet, 0, 0, heading, self._book.add_format({"bold": True, "font_size": 14}))
        for question, lines in parts:
            _put(sheet, row, 0, question, bold)
            for offset, line in enumerate(lines, start=1):
                self._put_across(sheet, row + offset, _SUMMARY_COLUMNS - 1, line, letters=115)
            row += len(lines) + 2
        self._fill(sheet, table, top=row)
        sheet.set_column(1, _SUMMARY_COLUMNS - 1, 14)

    def content(self) -> bytes:
        self._book.close()
        return self._buffer.getvalue()

    def _sheet(self, name: str, note: str = "") -> Any:
        """Excel wants a short, unique title. Long names mostly differ at their ends."""
        safe = re.sub(r"[\\/*?:\[\]\t\r\n]", "_", _NOT_IN_XML.sub("_", name))
        if _first_units(safe, _LONGEST_TITLE) != safe:
            safe = f"{_first_units(safe, 17)}…{_first_units(safe[::-1], 13)[::-1]}"
        safe = safe.strip("' ") or "_"
        taken, title, number = {"history", *map(str.casefold, self._book.sheetnames)}, safe, 1
        while title.casefold() in taken:
            number += 1
            title = f"{_first_units(safe, 28 - len(str(number)))} ({number})"
        sheet = self._book.add_worksheet(title)
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(left=0.4, right=0.4, top=1)
        # A page's header takes 255 characters, and & begins a command in it.
        name, note = (
            _NOT_IN_XML.sub("?", e).replace("[", "(").replace("&", "&&") for e in (name, note)
        )
        note = note[:200].rstrip("&")
        shown = name[: 235 - len(note)]
        sheet.set_header(f"&L&14 {shown.rstrip('&')}" + (f"\n&8 {note}" if note else ""))
        sheet.set_footer("&RPage &P of &N")
        return sheet

    def _put_across(self, sheet: Any, row: int, last_column: int, text: str, letters: int) -> None:
        sheet.merge_range(row, 0, row, last_column, "", self._wrapped)
        _put(sheet, row, 0, text, self._wrapped)
        sheet.set_row(row, 15 * (1 + len(text) // letters))

    def _format(self, mark: str | None, number_format: str, is_narrow: bool) -> Any:
        if (key := (mark, number_format, is_narrow)) not in self._formats:
            parts = _CELL | _MARKS.get(mark or "", {}) | {"num_format": number_format}
            self._formats[key] = self._book.add_format(parts | (_NARROW if is_narrow else {}))
        return self._formats[key]

    def _fill(self, sheet: Any, table: WrittenTable, top: int, narrow: int = 0) -> list[int]:
        """The first `narrow` columns wrap their text, to print large. Returns the widths."""
        head = _WRAPPED | {"bold": True, "bg_color": "#E8EDF2"}
        heads = [self._book.add_format(head | each) for each in ({}, {"font_size": 8})]
        widths = []
        for column, (name, *cells) in enumerate(zip_longest(table.header, *table.rows)):
            is_narrow, word = column < narrow, max(map(len, (name or "").split() or [""]))
            _put(sheet, top, column, name, heads[is_narrow])
            marks = table.marks or [None] * len(cells)
            for row, (value, mark) in enumerate(zip(cells, marks, strict=True), start=top + 1):
                style = self._format(mark, _number_format(value, is_narrow), is_narrow)
                _put(sheet, row, column, value, style)
            longest = max((_width(each, is_narrow) for each in set(cells)), default=0)
            width = (
                max(round(0.7 * word) + 1, longest + 1) if is_narrow else max(word + 5, longest + 2)
            )
            widths.append(min(width, _NARROWEST if is_narrow else _WIDEST))
            sheet.set_column(column, column, widths[-1])
        for column, note in enumerate(table.notes):
            sheet.write_comment(top, column, note, {"author": "ijsp", "width": 280, "height": 110})
        lines = (
            textwrap.wrap(name, max(w - 3, 9))
            for name, w in zip(table.header, widths, strict=False)
        )
        sheet.set_row(top, 15 * min(max(map(len, lines), default=1), 6) + 3)
        return widths


def _keep_header(sheet: Any, table: WrittenTable, top: int) -> None:
    """On the screen and on each page. A column of choices gets its drop-down."""
    sheet.freeze_panes(top + 1, 0)
    sheet.repeat_rows(0, top)
    if table.choices and table.rows:
        column, offered = table.choices
        drop_down = {"validate": "list", "source": list(offered), "show_error": False}
        sheet.data_validation(top + 1, column, top + len(table.rows), column, drop_down)


def plain_workbook(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    """Tables that our own reader gives back cell for cell. The first row of each is its header."""
    book = Book()
    for title, rows in sheets.items():
        header, *cells = ([*map(_as_read_back, row)] for row in rows)
        book.add_table(title, WrittenTable([str(each or "") for each in header], cells))
    return book.content()


def _as_read_back(value: Any) -> Any:
    if isinstance(value, Decimal) and len(value.as_tuple().digits) > 15:
        return f"{value:f}"
    # Text needs no apostrophe here, except to guard one of its own from our reader.
    return to_cell(value) if isinstance(value, str) and value.startswith("'") else value


def _first_units(text: str, count: int) -> str:
    """Excel counts in UTF-16 units, of which an emoji has two."""
    return text.encode("utf-16-le")[: 2 * count].decode("utf-16-le", errors="ignore")


def _put(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    """Text goes past `write`, which would take "=1+1" for a formula."""
    if value is None or value == "":
        sheet.write_blank(row, column, None, style)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, style)
    elif not isinstance(value, str):
        sheet.write_number(row, column, value, style)
    else:
        sheet.write_string(row, column, _NOT_IN_XML.sub("?", value)[:32_767], style)


def _number_format(value: Any, is_narrow: bool) -> str:
    if isinstance(value, Share):
        return "0.00%" if 0.00005 <= value < 0.005 or 0.995 <= value < 1 else "0%"
    if isinstance(value, date):
        return ("ddd d" if is_narrow else "ddd yyyy-mm-dd") + " hh:mm" * isinstance(value, datetime)
    return "General"


def _width(value: Any, is_narrow: bool) -> int:
    if isinstance(value, date):
        return 11 if is_narrow else 20
    if isinstance(value, Share):
        return 6
    return len(f"{value:.10g}" if isinstance(value, float) else str(value or ""))
