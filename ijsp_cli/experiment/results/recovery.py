"""Runs that the tables hold and the journal has lost."""

import csv
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ijsp_cli.experiment.one_run import Finished, Key
from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.model.limits import MAX_FILE_BYTES

Row = dict[str, str]

_POINT = ("generation", "seconds", "best", "mean")


def keys_in_tables(folder: Path) -> set[Key]:
    return {key for name in ("runs.csv", "schedules.csv") for key, _ in _rows(folder / name)}


def from_tables(folder: Path, keys: set[Key]) -> Iterator[Finished]:
    """Those of the runs whose rows are whole. The caller checks them against their instances."""
    runs = {key: row for key, row in _rows(folder / "runs.csv") if key in keys}
    points: dict[Key, list[str]] = {}
    for key, row in _rows(folder / "convergence.csv"):
        if key in keys:
            with suppress(KeyError, ValueError):
                if [float(row[column]) for column in _POINT]:
                    points.setdefault(key, []).append(",".join(row[column] for column in _POINT))
    for key, schedule in _rows(folder / "schedules.csv"):
        with suppress(KeyError, ValueError):
            run = runs.pop(key)
            last = ",".join(run[c] for c in ("generations", "seconds", "predicted", "predicted"))
            record = {column: cell for column, cell in run.items() if cell}
            yield Finished.model_validate(
                schedule
                | {"record": record | {"instance": key[0], "variant": key[1]}}
                | {"convergence": "\n".join(points.get(key, [last]))}
            )


def _rows(path: Path) -> Iterator[tuple[Key, Row]]:
    """A table that a spreadsheet has reshaped gives none; it is set aside when it is replaced."""
    csv.field_size_limit(MAX_FILE_BYTES)  # a sequence is one long cell
    with (
        suppress(OSError, csv.Error),
        path.open(encoding="utf-8-sig", errors="replace", newline="") as file,
    ):
        for row in csv.DictReader(file, restval=""):
            with suppress(KeyError, ValueError):
                yield (from_cell(row["instance"]), from_cell(row["variant"]), int(row["seed"])), row
