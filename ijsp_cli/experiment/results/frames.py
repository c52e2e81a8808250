"""A result folder's tables as DataFrames."""

import csv
import io
from collections.abc import Iterable

import pandas as pd

from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.limits import MAX_FILE_BYTES

# Whatever they look like: an instance may be called 010, or NA.
_TEXT = {"instance", "variant", "against", "method", "algorithm", "parameter", "note", "code"}
_TEXT |= {"sequence", "choices"}


def frame_from(chunks: Iterable[str], source: object) -> pd.DataFrame:
    csv.field_size_limit(MAX_FILE_BYTES)  # a sequence is one long cell
    try:
        header, *rows = filter(None, csv.reader(io.StringIO("".join(chunks), newline="")))
        table = pd.DataFrame(rows, columns=[*map(from_cell, header)], dtype=object).fillna("")
    except (ValueError, csv.Error):
        raise InputError(f"{source}: damaged; run the command that wrote it again") from None
    columns = {}
    for name, cells in table.items():
        numbers = pd.to_numeric(cells, errors="coerce")
        is_text = name in _TEXT or (name == "best" and "mean" not in table)
        if not is_text and len(cells) and cells.isin(["True", "False"]).all():
            columns[name] = cells == "True"
        elif not is_text and (numbers.notna() | (cells == "")).all():
            columns[name] = numbers
        else:
            columns[name] = cells.map(from_cell)
    return pd.DataFrame(columns)
