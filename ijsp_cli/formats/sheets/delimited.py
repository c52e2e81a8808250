"""Tables as text, separated by commas, semicolons or tabs."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from ijsp_cli.formats.sheets.table import Record
from ijsp_cli.formats.text import at_line
from ijsp_cli.model.errors import InputError

HEADER_SEARCH_LINES = 200
_MAX_ROW = 100_000
_LETTER, _DIGIT = re.compile(r"[^\W\d_]"), re.compile(r"\d")
_SEPARATOR_LINE = re.compile(r'(?i)"?sep=([^\w\n"])"?\n')  # Excel's way to name one
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


class Header(NamedTuple):
    line: int
    cells: list[str]
    delimiter: str
    end: int  # in the text


def has_a_like_row_below(text: str, header: Header) -> bool:
    """A sentence has commas too, but no row of as many cells follows it."""
    below = text[header.end : header.end + _MAX_ROW].lstrip().partition("\n")[0]
    return below.count(header.delimiter) >= len(header.cells) - 1 and bool(_DIGIT.search(below))


def possible_headers(text: str, may_have_one_column: bool = False) -> Iterator[Header]:
    lines = list(islice(_LINE.finditer(text), HEADER_SEARCH_LINES))
    declared = _SEPARATOR_LINE.match(text)
    separators = dict.fromkeys((declared[1] if declared else "") + "\t;,|")
    for index, match in enumerate(lines):
        if declared and not index:
            continue
        if not _LETTER.search(text, match.start(), min(match.end(), match.start() + _MAX_ROW)):
            continue
        # A heading may wrap inside its quotes.
        following = [line.group()[:_MAX_ROW] for line in lines[index : index + 10]]
        marks = [mark for mark in separators if mark in following[0]]
        for delimiter in marks or "\t" * (may_have_one_column and index == bool(declared)):
            reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True)
            try:
                cells = next(reader)
            except csv.Error:
                continue
            end = lines[index + reader.line_num - 1].end() if reader.line_num else match.end()
            yield Header(index + 1, cells, delimiter, end)


def records(
    text: str, header: Header, source: object, ends_in_a_number: bool = False
) -> Iterator[Record]:
    """`ends_in_a_number` says that a whole number is expected in the header's last column."""
    line = text.count("\n", 0, header.end) + 1
    first, row_length, exhausted = line, 0, False

    def lines() -> Iterator[str]:
        nonlocal row_length, exhausted
        for match in _LINE.finditer(text, header.end):
            row_length += match.end() - match.start()
            if row_length > _MAX_ROW:
                raise csv.Error(f"a row longer than {_MAX_ROW:,} characters; is a quote left open?")
            yield match.group()
        exhausted = True

    reader = csv.reader(lines(), delimiter=header.delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if exhausted:
                raise csv.Error("a quote opens here and never closes")
            if len(cells) > len(header.cells) or first + reader.line_num > line + 1:
                _check_shape(cells, header, ends_in_a_number)
            yield line, cells
            line, row_length = first + reader.line_num, 0
    except csv.Error as error:
        raise InputError(f"{at_line(source, line)}: {error}") from None


def _check_shape(cells: list[str], header: Header, ends_in_a_number: bool) -> None:
    width = len(header.cells)
    for cell in cells:
        if any(part.count(header.delimiter) >= width - 1 for part in cell.split("\n")[1:]):
            raise csv.Error("a quote opens here and takes in the rows below it")
    if len(cells) <= width or cells[0].lstrip().startswith("#"):
        return
    # An unquoted decimal comma pushes a number into the column after it.
    pushed = cells[width - 1].strip().isdigit() and not ends_in_a_number
    if "".join(cells[width:]).strip() or (pushed and header.delimiter == ","):
        raise csv.Error(
            f"{len(cells)} cells, but the header has {width}. "
            f"Put quotes around a name or number that holds {header.delimiter!r}"
        )
