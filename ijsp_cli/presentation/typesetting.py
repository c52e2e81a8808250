"""One table as CSV or Markdown, and its numbers as text."""

import pandas as pd

from ijsp_cli.formats.escaping import csv_text, markdown
from ijsp_cli.model.wording import rounded


def as_csv(table: pd.DataFrame) -> str:
    return csv_text([list(table.columns), *table.itertuples(index=False)])


def shown_number(value: float, typical: float) -> str:
    """With as many decimals as suit a column whose largest value is `typical`."""
    if typical >= 0.5 and not (typical >= 100 and 0 < abs(value) < 0.1):
        return f"{value:.2f}"
    return f"{value:.1e}" if 0 < abs(value) < 1e-4 else f"{value:.4f}"


def shown_cells(table: pd.DataFrame) -> list[list[str]]:
    """The rows as text. What could not be computed is a dash; its row's note says why."""
    columns = []
    for name, values in table.items():
        if str(name).endswith("_chance"):
            columns.append(["-" if v != v else rounded(v, 3, apart_from=(0, 1)) for v in values])
        elif pd.api.types.is_float_dtype(values):
            is_p = str(name).endswith(("_p", "_p_holm"))
            typical = 0 if is_p else values.abs().max()
            columns.append(["-" if v != v else shown_number(v, typical) for v in values])
        else:
            columns.append(["-" if pd.isna(value) else str(value) for value in values])
    return [list(row) for row in zip(*columns, strict=True)]


def is_numeric(table: pd.DataFrame) -> list[bool]:
    kinds = (pd.api.types.infer_dtype(values) for _, values in table.items())
    return [kind in ("integer", "floating", "decimal") for kind in kinds]


def as_markdown(table: pd.DataFrame) -> str:
    header, *body = ([*map(markdown, row)] for row in [list(table.columns), *shown_cells(table)])
    rule = ["---:" if numeric else "---" for numeric in is_numeric(table)]
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *body])
