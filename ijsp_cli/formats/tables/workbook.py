"""Tables in xlsx workbooks. Each visible sheet with a table is an instance."""

import io
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from ijsp_cli.formats.escaping import to_cell
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.tables.columns import NO_HEADER, PARTLY, WHOLE, likeness, roles_in
from ijsp_cli.formats.tables.delimited import HEADER_SEARCH_LINES
from ijsp_cli.formats.tables.sheets import Row, Sheet, open_sheets, reading_workbook
from ijsp_cli.formats.tables.table import read_table
from ijsp_cli.formats.tables.two_sheets import find_matrices, read_matrices
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.table import Cell
from ijsp_cli.model.wording import counted, listed


def read_workbook(stem: str, data: bytes, source: str, hints: Hints) -> dict[str, Instance]:
    """The instances by the title of their sheet."""
    with reading_workbook(source):
        return _read_sheets(stem, open_sheets(data, source), source, hints)


def _read_sheets(stem: str, sheets: list[Sheet], source: str, hints: Hints) -> dict[str, Instance]:
    tops = ((sheet, list(islice(sheet.rows(), HEADER_SEARCH_LINES))) for sheet in sheets)
    found = [
        (sheet, *_find_header(top, hints)) for sheet, top in tops if any(any(r[1]) for r in top)
    ]
    best = max((level for sheet, level, _ in found if sheet.is_visible), default=NO_HEADER)
    tables = [
        (sheet, header) for sheet, level, header in found if sheet.is_visible and level == best
    ]
    instances: dict[str, Instance] = {}
    if best < WHOLE and (matrices := find_matrices(sheets)):
        used, instances = list(matrices), read_matrices(stem, *matrices, source, hints)
    elif best == NO_HEADER:
        raise InputError(f"{source}: no visible sheet has a header such as job, machine, min, max")
    else:  # reading a flawed header says what it lacks
        picked = [(sheet, header) for sheet, _, header in found if sheet.title == hints.member]
        used = [sheet for sheet, _ in picked or tables]
        for sheet, header in picked or tables:
            is_alone = [each.title for each, _ in tables] == [sheet.title]
            name = stem if is_alone else f"{stem}_{sheet.title}"
            parts = _read_sheet(name, sheet, header, source, hints)
            for key, instance in parts.items():
                instances[sheet.title + f"_{key}" * (len(parts) > 1)] = instance
        if picked:
            return instances
    for sheet, level, header in found:
        if not any(sheet is each for each in used):
            cause = _why_unread(sheet, level, header, source)
            warn(f"{source}: the sheet {quoted(sheet.title)} is not read: {cause}")
    return instances


def _why_unread(sheet: Sheet, level: int, header: Row, source: str) -> str:
    if not sheet.is_visible:
        return "it is hidden"
    if level >= WHOLE:
        return f"another has a plainer header; pick this one as {source}:{sheet.title}"
    if level == PARTLY:
        columns = listed([quoted(cell) for cell in header[1] if cell], 12)
        return f"its header ({columns}) lacks a job, a machine or a duration"
    return "it has no table's header"


def _find_header(rows: list[Row], hints: Hints) -> tuple[int, Row]:
    levels = [likeness(cells, hints) for _, cells in rows]
    index = levels.index(level := max(levels))
    # Of a header merged over two rows, the lower has Min and Max.
    index += level >= WHOLE and levels[index + 1 : index + 2] == [level]
    return level, rows[index]


def _read_sheet(
    name: str, sheet: Sheet, header: Row, source: str, hints: Hints
) -> dict[str, Instance]:
    prefix, hidden = f"{source}, sheet {quoted(sheet.title)}", []

    def rows() -> Iterator[Row]:
        for number, cells in islice(sheet.rows(), header[0], None):
            if number in sheet.hidden_rows and any(cells):
                hidden.append(number)
            yield number, cells

    found = read_table(name, header, rows(), lambda row: f"{prefix}, row {row}", hints)
    if hidden:
        count, which = counted(len(hidden), "hidden row"), listed([f"row {n}" for n in hidden])
        warn(f"{prefix}: read with {count} ({which}); delete what should not be scheduled")
    unseen = (cell for column, cell in enumerate(header[1], 1) if column in sheet.hidden_columns)
    if used := [quoted(cell) for cell in unseen if roles_in([cell])]:
        warn(f"{prefix}: hidden columns are read too: {listed(used)}")
    return found


def workbook_bytes(rows: Iterable[list[Cell]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("operations")

    def cell(value: Cell) -> Any:
        if value is None or (isinstance(value, Decimal) and len(value.as_tuple().digits) <= 15):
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
