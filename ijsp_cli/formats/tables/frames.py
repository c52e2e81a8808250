"""A planner's table in a pandas DataFrame."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from ijsp_cli.formats.escaping import printable, to_cell
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import keeping_notes
from ijsp_cli.formats.tables.cells import Number, Unreadable
from ijsp_cli.formats.tables.sheets import as_text
from ijsp_cli.formats.tables.table import read_table
from ijsp_cli.model.instance import Instance


def read_frame(frame: Any, hints: Hints) -> list[Instance]:
    """A named index counts as columns. Errors give a row by its position, as `iloc` takes it."""
    name, unit = printable(str(frame.attrs.get("name") or "frame")), frame.attrs.get("unit")
    if levels := [level for level in frame.index.names if level and level not in frame.columns]:
        frame = frame.reset_index(levels)
    values, gaps = frame.itertuples(index=False), frame.isna().to_numpy()
    rows = (
        ["" if is_empty else _cell(value) for value, is_empty in zip(row, empty, strict=True)]
        for row, empty in zip(values, gaps, strict=True)
    )
    with keeping_notes() as notes:
        found = read_table(
            name,
            (-1, [*map(str, frame.columns)]),
            enumerate(rows),
            lambda row: "the DataFrame" + f", row {row}" * (row >= 0),
            hints._replace(unit=hints.unit or unit),
        )
    return [replace(each, notes=tuple(notes)) for each in found.values()]


def _cell(value: Any) -> str:
    if isinstance(value, np.floating):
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
