"""Runs made elsewhere, as a table. With no schedules, nothing in it can be checked."""

import math

import pandas as pd

from ijsp_cli.formats.escaping import printable
from ijsp_cli.formats.sheets.plain import NamedCells, read_plain
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.objective import OBJECTIVES
from ijsp_cli.studies.settings import METRIC_NAMES, SHORT_METRICS

_KEY = ("instance", "variant", "seed")
_RESERVED = (*_KEY, "place", "name", "verified", "slot", "method", "objective", "bound")


def read_runs(where: str, metric: str | None) -> pd.DataFrame:
    """Reads runs that were made elsewhere, and adds the column `place` for messages. The `metric`
    may be any column of numbers."""
    if metric in _RESERVED:
        raise InputError(f"--metric: {quoted(metric)} is no figure of a run; rename that column")
    known = [*METRIC_NAMES, *filter(None, [metric])]
    plain = read_plain(where, _KEY, known, SHORT_METRICS)
    if not (metrics := [column for column in plain.columns if column in known]):
        raise InputError(
            f"{plain.place}: no column of a metric, such as {metric or 'makespan_mid'}. Name any "
            "column of numbers with --metric"
        )
    plain.settle_decimals(metrics)
    places: dict[tuple[str, str, int], str] = {}
    rows = []
    for row in plain.rows:
        instance, variant, seed = (printable(row.needed(column)) for column in _KEY)
        if not (whole := seed.removesuffix(".0")).isdecimal() or len(whole) > 18:
            raise row.error(f"seed is {quoted(seed)}, which is not a whole number")
        if (
            first := places.setdefault(key := (instance, variant, int(whole)), row.place)
        ) != row.place:
            raise row.error(f"this instance, variant and seed stand at {first} already")
        figures = {name: _number(row, name) for name in metrics if name in row.cells}
        rows.append(
            dict(zip(_KEY, key, strict=True)) | {"place": row.place} | _derived(row, figures)
        )
    return pd.DataFrame(rows)


def _number(row: NamedCells, column: str) -> float:
    try:
        value = float(row.cells[column].replace("_", "?"))
    except ValueError:
        value = math.nan
    if column not in METRIC_NAMES and not abs(value) <= 1e100:
        raise row.error(f"{column} is {quoted(row.cells[column])}, which is not a number")
    if column in METRIC_NAMES and not 0 <= value <= 1e100:
        raise row.error(f"{column} is {quoted(row.cells[column])}, not a number of 0 or more")
    return value


def _derived(row: NamedCells, figures: dict[str, float]) -> dict[str, float]:
    for name in (objective.column for objective in OBJECTIVES.values()):
        lo, hi = (figures.get(f"{name}_{end}") for end in ("lo", "hi"))
        if lo is not None and hi is not None:
            if lo > hi:
                raise row.error(f"{name}_lo is above {name}_hi")
            if abs(figures.setdefault(f"{name}_mid", (lo + hi) / 2) - (lo + hi) / 2) > 1e-3 * hi:
                raise row.error(f"{name}_mid is not the midpoint of {name}_lo and {name}_hi")
            if name == "makespan":
                figures.setdefault("width", hi - lo)
    return figures
