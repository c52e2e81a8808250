"""Which row of a file or a sheet is the header of a shop's table."""

from collections.abc import Collection, Sequence
from enum import IntEnum
from statistics import median

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.numbers import is_number
from ijsp_cli.formats.sheets.cells import tidy
from ijsp_cli.formats.sheets.delimited import Header, has_a_like_row_below, possible_headers
from ijsp_cli.formats.sheets.pages import Page
from ijsp_cli.formats.sheets.table import Record
from ijsp_cli.formats.shop.roles.assignment import missing_roles, named_for
from ijsp_cli.formats.shop.roles.headings import FIRST_RELEASE, read_heading
from ijsp_cli.formats.shop.tables.layouts import machine_columns

_SAY_LITTLE = {"family", "wait", "after", "left", "distribution", "operator", "attended", "tools"}


class Likeness(IntEnum):
    """How much a row looks like a header."""

    NONE = 0
    WORDS = 1
    PARTLY = 2  # it names some roles
    WHOLE = 3  # it names all that a table needs
    PLAIN = 4  # and does so in the plainest words


def roles_in(headings: Sequence[str], worst_rank: int = 999) -> set[str]:
    ranks = (read_heading(heading).ranks for heading in headings)
    return {role for each in ranks for role, rank in each.items() if rank <= worst_rank}


def likeness(cells: Sequence[str], hints: Hints) -> Likeness:
    filled = [cell for cell in cells[:1000] if cell.strip()]
    words = [cell for cell in filled if not is_number(cell.strip())]
    if len(words) < 2:
        return Likeness.NONE
    named = {role for role, name in named_for("operations", words, hints).items() if name}
    plain, roles = roles_in(words, FIRST_RELEASE) | named, roles_in(words) | named
    for level, found in ((Likeness.PLAIN, plain), (Likeness.WHOLE, roles)):
        if {"job", "machine"} <= found and (found & {"min", "max", "duration"} or hints.reviser):
            return level
    if "#" in cells[0] and not roles_in(cells[:1]):
        return Likeness.NONE
    if "job" in roles and machine_columns(words):
        return Likeness.WHOLE
    if len(roles - _SAY_LITTLE) >= 2:
        return Likeness.PARTLY
    return Likeness.WORDS if len(words) == len(filled) > 2 else Likeness.NONE


def header_in_text(text: str, hints: Hints) -> tuple[Likeness, Header | None]:
    """The first of the rows that look most like a header."""
    best: tuple[Likeness, Header | None] = Likeness.NONE, None
    for row in possible_headers(text):
        level = likeness(row.cells, hints)
        if level > best[0] and (level > Likeness.WORDS or has_a_like_row_below(text, row)):
            best = level, row
        if level == Likeness.PLAIN:
            break
    return best


def header_in_sheet(rows: Sequence[Record], hints: Hints) -> tuple[Likeness, Record]:
    levels = [likeness(cells, hints) for _, cells in rows]
    index = levels.index(level := max(levels))
    if level >= Likeness.WHOLE and levels[index + 1 : index + 2] == [level]:
        index += 1  # of a header merged over two rows, the lower has Min and Max
    return level, rows[index]


def header_for(kind: str, page: Page, hints: Hints) -> Record:
    """The first of the rows that lack the fewest of the kind's columns, or a matrix's first."""
    rows = [row for row in page.top if any(map(str.strip, row[1]))] or [(1, [])]
    lacking = [
        len(missing_roles(kind, cells[:1000], hints, takes_a_matrix=False)) for _, cells in rows
    ]
    if kind == "changeovers" and min(lacking):
        return next((row for row in rows if sum(map(bool, row[1])) > 1), rows[0])
    return rows[lacking.index(min(lacking))]


def plain_header(page: Page, names: Collection[str] = ()) -> Record:
    """The first row of words that is about as wide as the table, or the one among such rows that
    has most of the `names`, which are in lower case."""
    rows = [(row, [tidy(cell) for cell in row[1] if cell.strip()]) for row in page.top]
    width = median([len(cells) for _, cells in rows if cells] or [0])

    def fit(row: Record, cells: list[str]) -> tuple[object, ...]:
        is_wide = bool(cells) and len(cells) >= min(width, max(width / 2, 2))
        are_words = 2 * sum(map(is_number, cells)) < len(cells)
        named = sum(cell.casefold() in names for cell in cells if not is_number(cell))
        return is_wide, named, are_words, -row[0], len(cells)

    return max(rows, key=lambda each: fit(*each), default=((1, []), []))[0]
