"""A table as a reader sees it, in a paper or on a page: headers in words, and marked cells."""

from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple


class Cell(NamedTuple):
    text: str
    is_best: bool = False
    mark: str = ""  # a superscript, which a note explains


class ShownColumn(NamedTuple):
    header: str
    cells: list[Cell]
    is_numeric: bool
    group: str = ""  # a header above its own, which its neighbours share
    longest: float = 12  # ems of text on one line, where a page is narrow


@dataclass
class Readable:
    title: str
    columns: list[ShownColumn]
    keys: int  # how many of the first columns name a row
    notes: list[str] = field(default_factory=list)
    has_total: bool = False  # in its last row

    @property
    def rows(self) -> list[tuple[Cell, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    @property
    def groups(self) -> list[tuple[str, int]]:
        return groups_of(self.columns)


def groups_of(columns: list[ShownColumn]) -> list[tuple[str, int]]:
    """Each upper header, with how many columns it spans."""
    return [(name, len(list(own))) for name, own in groupby(c.group for c in columns)]
