"""The cells of a pandas DataFrame."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from ijsp_cli.formats.escaping import to_cell
from ijsp_cli.formats.sheets.cells import Number, Unreadable, as_text
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.model.shop import Shop

A_FRAME = "<DataFrame>"
A_SHOP = "<Shop>"
IN_MEMORY = (A_FRAME, A_SHOP)


class FrameName(str):
    """A DataFrame or a `Shop` where the name of a file is expected. Only its kind is stored."""

    frame: Any


def is_frame(value: object) -> bool:
    return hasattr(value, "itertuples")


def frame_name(frame: Any) -> FrameName:
    name = FrameName(A_SHOP if isinstance(frame, Shop) else A_FRAME)
    name.frame = frame
    return name


def frame_table(frame: Any, source: str = "the DataFrame") -> Table:
    """A named index counts as columns. Errors give a row by its position, as `iloc` takes it."""
    if levels := [level for level in frame.index.names if level and level not in frame.columns]:
        frame = frame.reset_index(levels)
    values, gaps = frame.itertuples(index=False), frame.isna().to_numpy()
    rows = (
        ["" if is_empty else cell_of(value) for value, is_empty in zip(row, empty, strict=True)]
        for row, empty in zip(values, gaps, strict=True)
    )

    def place(row: int) -> str:
        return f"{source}, row {row}" if row >= 0 else source

    return Table.of(source, (-1, [*map(str, frame.columns)]), enumerate(rows), place)


def cell_of(value: Any) -> str:
    """The cell that holds a Python value."""
    if isinstance(value, Fraction):
        value = float(value)
    elif isinstance(value, np.floating):
        value = float(str(value))  # a float32's 0.1 is not 0.100000001
    elif isinstance(value, np.integer):
        value = int(value)
    if isinstance(value, Decimal):
        return Number(f"{value:f}")
    if isinstance(value, list | tuple):  # of machines
        return ";".join(map(str, value))
    if getattr(value, "tzinfo", None):
        return Unreadable("has a time zone; give local times")
    text = as_text(value)
    return to_cell(text) if text.startswith("'") else text
