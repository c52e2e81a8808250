"""A table in LaTeX that fits `article` in one column or two, with no package but booktabs.

It takes the largest type that fits. What still does not continues in further tabulars.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ijsp_cli.formats.escaping import latex
from ijsp_cli.presentation.readable import Cell, Readable, ShownColumn, groups_of

# In points. The text of `article` is 345 × 550, and one of two columns is 221 wide.
_PAGE_WIDTH, _COLUMN_WIDTH, _PAGE_HEIGHT = 338, 214, 480
_GAP = 3.5  # on each side of a column
_MARKS = {"+": "+", "−": "-", "*": "*", "†": r"\dagger"}
_ALL_KEYS, _NARROW_TEXT, _LONGEST_HEADER = (
    27.0,
    11.0,
    3.0,
)  # in ems, beyond which they take several lines
# Computer Modern's letters, in ems and rounded up. Others count as a capital.
_WIDTHS = {
    letter: width
    for letters, width in {
        "il.,:;!'[]|": 0.28,
        " fj-": 0.34,
        "rst()I": 0.4,
        "cez": 0.45,
        "0123456789ago/*$": 0.5,
        "bdhknpquvxy": 0.56,
        "_": 0.42,
        "m%#": 0.84,
        "MW": 1.03,
    }.items()
    for letter in letters
}


class _Type(NamedTuple):
    command: str
    em: float  # in points; small type is drawn wider than its size
    line: float


_TYPES = (_Type("small", 9.25, 11), _Type("footnotesize", 8.5, 9.5), _Type("scriptsize", 7.98, 8))


def _ems(text: str) -> float:
    return sum(_WIDTHS.get(letter, 0.79 if ord(letter) < 0x2E80 else 1.05) for letter in text)


def _cell_ems(cell: Cell) -> float:
    minus = 0.45 * cell.text.count("-")  # in a number it is wider than a hyphen
    return (_ems(cell.text) + minus) * (1.16 if cell.is_best else 1)


def _lines(text: str, ems: float) -> list[str]:
    lines = [""]
    for word in text.split():
        if lines[-1] and _ems(f"{lines[-1]} {word}") > ems:
            lines.append("")
        for letter in f" {word}" if lines[-1] else word:
            if lines[-1] and _ems(lines[-1] + letter) > ems:
                lines.append("")
            lines[-1] += letter
    return lines


def _mark_ems(column: ShownColumn) -> float:
    return 0.68 * max(len(cell.mark) for cell in [Cell(""), *column.cells])


def _column_ems(column: ShownColumn) -> float:
    body = max(map(_cell_ems, [Cell(""), *column.cells]))
    body = (body if column.is_numeric else min(body, column.longest)) + _mark_ems(column)
    words = max(map(_ems, ["", *column.header.split()]))
    return max(body, min(words, column.longest), min(_ems(column.header), _LONGEST_HEADER)) + 0.01


def _width(columns: list[ShownColumn], size: _Type) -> float:
    return sum(map(_column_ems, columns)) * size.em + 2 * _GAP * (len(columns) - 1)


def _parts(table: Readable, size: _Type, room: float) -> list[list[ShownColumn]]:
    """Each repeats the key columns. Columns under one upper header stay together if they can."""
    keys, others = table.columns[: table.keys], table.columns[table.keys :]
    parts: list[list[ShownColumn]] = [[]]
    for _, together in groupby(others, key=lambda column: column.group or id(column)):
        group = list(together)
        fits = _width(keys + group, size) <= room
        for piece in [group] if fits else [[column] for column in group]:
            if parts[-1] and _width(keys + parts[-1] + piece, size) > room:
                parts.append([])
            parts[-1] += piece
    return [keys + part for part in parts]


def _stacked(lines: list[str], side: str, base: str) -> str:
    if len(lines) == 1:
        return lines[0]
    rows = r"\\".join(lines)
    return rf"\begin{{tabular}}[{base}]{{@{{}}{side}@{{}}}}{rows}\end{{tabular}}"


def _cell_lines(cell: Cell, column: ShownColumn, mark_ems: float) -> list[str]:
    if column.is_numeric:
        mantissa, _, exponent = cell.text.partition("e")
        text = latex(cell.text) if not exponent else rf"{mantissa}e$-${-int(exponent)}"
        lines = ["--" if text == "-" else f"$-${text[1:]}" if text.startswith("-") else text]
    else:
        lines = [*map(latex, _lines(cell.text, column.longest))]
    lines = [rf"\textbf{{{line}}}" if cell.is_best else line for line in lines]
    mark = "".join(_MARKS.get(each, rf"\mathrm{{{each}}}") for each in cell.mark)
    if column.is_numeric and mark_ems:  # so that the digits stay in line
        lines[-1] += rf"\makebox[{mark_ems:.2f}em][l]{{$^{{{mark}}}$}}"
    elif mark:
        lines[-1] += f"$^{{{mark}}}$"
    return lines


def _head(columns: list[ShownColumn]) -> Iterator[str]:
    if any(column.group for column in columns):
        cells, rules, first = [], [], 0
        for name, count in groups_of(columns):
            room = sum(map(_column_ems, columns[first : first + count])) + 0.6 * (count - 1)
            text = _stacked([*map(latex, _lines(name, room))], "c", "b")
            cells.append(rf"\multicolumn{{{count}}}{{c}}{{{text}}}")
            rules += [rf"\cmidrule(lr){{{first + 1}-{first + count}}}"] if name else []
            first += count
        yield " & ".join(cells) + r" \\" + "".join(rules)
    headers = (
        _stacked([*map(latex, _lines(c.header, _column_ems(c)))], "r" if c.is_numeric else "l", "b")
        for c in columns
    )
    yield " & ".join(headers) + r" \\"


def _tabulars(table: Readable, columns: list[ShownColumn], size: _Type) -> Iterator[str]:
    pages: list[list[str]] = [[]]
    marks = [*map(_mark_ems, columns)]
    used, rows = 0, list(zip(*(column.cells for column in columns), strict=True))
    has_total = table.has_total and any(cell.text != "-" for cell in rows[-1][table.keys :])
    for index, row in enumerate(rows[: len(rows) - (table.has_total and not has_total)]):
        cells = [_cell_lines(*each) for each in zip(row, columns, marks, strict=True)]
        used += (height := max(map(len, cells)))
        if (used + 5) * size.line > _PAGE_HEIGHT and pages[-1]:
            used = height
            pages.append([])
        pages[-1] += [r"\midrule"] if has_total and index == len(rows) - 1 else []
        pages[-1].append(" & ".join(_stacked(lines, "l", "t") for lines in cells) + r" \\")
    sides = "".join("r" if column.is_numeric else "l" for column in columns)
    for body in pages:
        top = [rf"\noindent\begin{{tabular}}{{@{{}}{sides}@{{}}}}", r"\toprule", *_head(columns)]
        yield "\n".join([*top, r"\midrule", *body, r"\bottomrule", r"\end{tabular}\par\smallskip"])


def _by_figure(table: Readable) -> Readable:
    """The two rows of headers swapped, so that what is compared stays in one tabular."""
    keys, others = table.columns[: table.keys], table.columns[table.keys :]
    figures = list(dict.fromkeys(column.header for column in others))
    others.sort(key=lambda column: figures.index(column.header))
    return replace(
        table, columns=keys + [c._replace(header=c.group, group=c.header) for c in others]
    )


def _laid_out(table: Readable, room: float) -> list[str]:
    longest = _ALL_KEYS * (room / _PAGE_WIDTH) ** 2 / table.keys
    others = longest if room == _PAGE_WIDTH else _NARROW_TEXT
    narrow = [
        c._replace(longest=min(c.longest, longest if i < table.keys else others))
        for i, c in enumerate(table.columns)
    ]
    table = replace(table, columns=narrow)
    if table.columns[-1].group and len(_parts(table, _TYPES[-1], room)) > 1:
        table = _by_figure(table)
    size = min(_TYPES, key=lambda size: len(_parts(table, size, room)))
    tabulars = (each for part in _parts(table, size, room) for each in _tabulars(table, part, size))
    return [f"\\{size.command}", *tabulars]


def as_latex(table: Readable) -> str:
    wide, narrow = (_laid_out(table, room) for room in (_PAGE_WIDTH, _COLUMN_WIDTH))
    choice = [rf"\ifdim\linewidth>{_PAGE_WIDTH}pt", *wide, r"\else", *narrow, r"\fi"]
    lines = [
        rf"% {' '.join(table.title.split())}. Needs \usepackage{{booktabs}}",
        rf"\begingroup\setlength{{\tabcolsep}}{{{_GAP}pt}}",
        *(wide if wide == narrow else choice),
    ]
    if table.notes:
        notes = latex(" ".join(table.notes))
        lines.append(rf"\noindent\parbox{{\linewidth}}{{\raggedright {notes}}}\par")
    return "\n".join([*lines, r"\endgroup", ""])
