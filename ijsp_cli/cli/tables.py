"""Tables that fit the terminal. No number is ever cut or broken."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest

from ijsp_cli.cli.output import columns, say_whole

_GAP = 2
_LEAST_NAME = 14  # columns, to which names may be folded

Column = list[list[str]]  # the header and each cell, as their lines


def say_table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    text_columns: int,
    spare: Sequence[str] = (),
) -> None:
    """The first `text_columns` are names. Where room is short, headers take two lines, then the
    `spare` columns go, then names are folded, and at last the rest continues below."""
    room = columns()
    table = [[[cell] for cell in column] for column in zip(header, *rows, strict=True)]
    if _total(table) > room:
        for column in table:
            words = column[0][0].split()
            widest = max(_widest(column[1:]), *map(_width, words), 1)
            column[0] = _folded(column[0][0], min(widest, max(_LEAST_NAME, _widest(column[1:]))))
    for name in spare:
        if _total(table) > room:
            table = [column for column in table if " ".join(column[0]) != name]
    names, figures = table[:text_columns], table[text_columns:]
    widths = [*map(_widest, names)]
    for _ in range(_total(table) - room):
        if max(widths) > _LEAST_NAME:
            widths[widths.index(max(widths))] -= 1
    names = [
        [_folded(" ".join(cell), width) for cell in column]
        for column, width in zip(names, widths, strict=True)
    ]
    part: list[Column] = []
    for column in figures:
        if part and _total([*names, *part, column]) > room:
            say_whole(*_lines(names, part), "")
            part = []
        part.append(column)
    say_whole(*_lines(names, part))


def _lines(names: list[Column], figures: list[Column]) -> Iterable[str]:
    widths = [*map(_widest, names + figures)]
    for index, cells in enumerate(zip(*names, *figures, strict=True)):
        height = 0 if index else max(map(len, cells))  # headers stand on one base line
        for line in zip_longest(*([""] * (height - len(c)) + c for c in cells), fillvalue=""):
            pads = [" " * (width - _width(text)) for text, width in zip(line, widths, strict=True)]
            yield (
                (" " * _GAP)
                .join(
                    text + pad if place < len(names) else pad + text
                    for place, (text, pad) in enumerate(zip(line, pads, strict=True))
                )
                .rstrip()
            )


def _folded(text: str, width: int) -> list[str]:
    from rich.cells import chop_cells

    lines: list[str] = []
    for word in text.split(" "):
        if lines and _width(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines += chop_cells(word, width) or [""]
    return lines


def _width(text: str) -> int:
    from rich.cells import cell_len

    return cell_len(text)


def _widest(column: Column) -> int:
    return max((_width(line) for cell in column for line in cell), default=0)


def _total(table: list[Column]) -> int:
    return sum(map(_widest, table)) + _GAP * (len(table) - 1)
