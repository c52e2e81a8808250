"""The sources of a query, with each column given its type by our own readers.

A column of numbers is stored as numbers. Any other stays text, so that 0010 keeps its zeros, and
its cells get a meaning as numbers, dates or lengths of time for when a query calculates with them.
"""

import re
from collections.abc import Collection, Iterable
from typing import Any

from ijsp_cli.formats.dates import is_ambiguous, parse_moment, shown_order
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import NumberStyle, is_number, may_be_thousands
from ijsp_cli.formats.options.declared import DateOrder
from ijsp_cli.formats.sheets.cells import Elapsed, Number, Stamp, column_letters, fault_of
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.queries.process import AMBIGUOUS, DATE, LENGTH, NUMBER, Meaning
from ijsp_cli.formats.shop.queries.rewriting import identifier
from ijsp_cli.formats.shop.roles.headings import read_heading
from ijsp_cli.formats.shop.values.amounts import amount_with_unit, has_its_own_unit
from ijsp_cli.formats.shop.values.cells import without_unit_of_quantity
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.limits import FINEST

_NO_QUANTITY = re.compile(r"0\d|.{16}")  # a leading zero, or more digits than a float holds
_DIGIT = re.compile(r"\d")


class Sources:
    def __init__(self, used: Collection[str], hints: Hints) -> None:
        """`used` has the columns that the query names, in lower case, and perhaps a star."""
        self._used, self._hints = used, hints
        self.tables: dict[str, Table] = {}
        self.loaded: list[tuple[str, list[str], list[tuple[Any, ...]]]] = []
        self.headings: list[str] = []
        self.meanings: dict[str, Meaning] = {}
        # A cell that passes through unchanged comes back as it was, such as a date or 1.10.
        self._numbers: dict[tuple[str, object], str] = {}
        self._stamps: dict[object, str] = {}

    def add(self, name: str, table: Table) -> None:
        columns, values = dict[str, str](), []
        style = self._style_of(table)
        for index, heading in enumerate(table.headings):
            if not heading or heading.casefold() in map(str.casefold, columns):
                heading = f"{heading} {column_letters(index)}".strip()
            cells = self._sound_cells(table, index)
            distinct = [*filter(None, dict.fromkeys(cells))]
            own_style = NumberStyle(
                filter(is_number, distinct), self._hints.decimal, table.is_comma_separated
            )
            styles = own_style, style
            numbers = self._column_of_numbers(heading, distinct, styles)
            if not numbers and heading.casefold() in self._used:
                self._add_meanings(distinct, read_heading(heading).unit, styles)
            columns[heading] = "numeric" if numbers else "text"
            values.append([numbers.get(cell, str(cell)) if cell else None for cell in cells])
            self._stamps |= {str(c): c for c in distinct if isinstance(c, Stamp | Elapsed)}
        self.tables[name] = table
        self.headings += columns
        typed = [f"{identifier(heading)} {kind}" for heading, kind in columns.items()]
        self.loaded.append((identifier(name), typed, list(zip(*values, strict=True))))

    def add_texts(self, texts: Iterable[str]) -> None:
        """Those in the query's own quotes. Its numbers have a point, as everywhere in SQL."""
        style = NumberStyle((), "point", True)
        for text in texts:
            order = self._hints.date_order or shown_order(text) or self._shown_order
            if meaning := _date(text, order) or _length(text, None, (style,)):
                self.meanings.setdefault(text, meaning)

    def as_it_was(self, heading: str, value: object) -> str | None:
        return self._numbers.get((heading, value)) or self._stamps.get(value)

    def place_of(self, value: object) -> tuple[str, str] | None:
        """Where a cell with this value stands, and its column's heading."""
        for table in self.tables.values():
            for index, heading in enumerate(table.headings):
                if heading.casefold() in self._used and value in table.cells(index):
                    return table.place(table.cells(index).index(str(value))), heading
        return None

    @property
    def _shown_order(self) -> DateOrder | None:
        dates = (text for text, (kind, _) in self.meanings.items() if kind == DATE)
        return next(filter(None, map(shown_order, dates)), None)

    def _style_of(self, table: Table) -> NumberStyle:
        """For a column that does not show its own: that of the others which the query names."""
        used = (i for i, heading in enumerate(table.headings) if heading.casefold() in self._used)
        numbers = (cell for index in used for cell in set(table.cells(index)) if is_number(cell))
        return NumberStyle(numbers, self._hints.decimal, table.is_comma_separated)

    def _sound_cells(self, table: Table, index: int) -> list[str]:
        cells, heading = table.cells(index), table.headings[index]
        faulty = next((row for row, cell in enumerate(cells) if cell and fault_of(cell)), None)
        if faulty is None:
            return cells
        if heading.casefold() in self._used or "*" in self._used:
            fault = fault_of(cells[faulty])
            warn(f"{table.place(faulty)}: {quoted(heading)} {fault}. A query takes it as empty")
        return ["" if fault_of(cell) else cell for cell in cells]

    def _column_of_numbers(
        self, heading: str, cells: list[str], styles: tuple[NumberStyle, ...]
    ) -> dict[str, float]:
        """Each cell's value, or nothing for a column that stays text."""
        pointed = {}
        for cell in cells:
            if not is_number(cell.lstrip("-−")) or (text := _pointed(cell, styles)) is None:
                return {}
            pointed[cell] = text
        numbers = {cell: float(text) for cell, text in pointed.items()}
        are_names = len(set(numbers.values())) < len(numbers)  # such as 1.1 and 1.10
        if are_names and all(re.fullmatch(r"\d+\.\d+", cell) for cell in cells):
            return {}
        if any(cell.isdigit() and _NO_QUANTITY.match(cell) for cell in cells):
            return {}
        # The rows that showed which mark is the decimal one may not be among the results.
        self._numbers |= {
            (heading, number): Number(pointed[cell]) if may_be_thousands(cell) else cell
            for cell, number in numbers.items()
        }
        return numbers

    def _add_meanings(
        self, cells: list[str], unit: str | None, styles: tuple[NumberStyle, ...]
    ) -> None:
        cells = [cell for cell in cells if _DIGIT.search(cell)]
        order = self._hints.date_order or next(filter(None, map(shown_order, cells)), None)
        for cell in cells:
            meaning = _length(cell, unit, styles) or _number(cell, styles) or _date(cell, order)
            if meaning and self.meanings.setdefault(str(cell), meaning) != meaning:
                self.meanings[str(cell)] = AMBIGUOUS, str(cell)


def has_a_type(text: str) -> bool:
    return bool(parse_moment(text, None) or has_its_own_unit(text))


def _pointed(cell: str, styles: tuple[NumberStyle, ...]) -> str | None:
    """By the first style that can tell. None for what is ambiguous or too large."""
    for style in styles:
        try:
            text = style.with_point(cell, "").replace("−", "-")
            return text.removesuffix(".") if abs(float(text)) < float("inf") else None
        except (InputError, ValueError):
            continue
    return None


def _number(cell: str, styles: tuple[NumberStyle, ...]) -> Meaning | None:
    digits = without_unit_of_quantity(cell)
    if not is_number(digits.lstrip("-−")):
        return None
    if (text := _pointed(digits, styles)) is None:
        return AMBIGUOUS, str(cell)
    return NUMBER, int(text) if text.isdigit() and len(text) < 19 else float(text)


def _date(cell: str, order: DateOrder | None) -> Meaning | None:
    if not (moment := parse_moment(cell, order)):
        return None
    if is_ambiguous(cell) and not order:
        return AMBIGUOUS, str(cell)
    return DATE, f"{moment.time:%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00")


def _length(cell: str, unit: str | None, styles: tuple[NumberStyle, ...]) -> Meaning | None:
    """A day of work has no one length, so such a cell stays text."""
    if not has_its_own_unit(cell):
        return None

    def ticks(digits: str) -> int:
        return round(FINEST * float(_pointed(digits, styles) or ""))

    try:
        amount = amount_with_unit(cell, unit, ticks)
    except ValueError:
        return AMBIGUOUS, str(cell)
    return None if amount.days else (LENGTH, amount.ticks / FINEST)
