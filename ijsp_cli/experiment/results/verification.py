"""Rechecking a result folder: each run against its instance, and each table against the runs."""

import csv
from collections.abc import Iterable, Iterator
from decimal import Decimal, InvalidOperation
from itertools import zip_longest
from pathlib import Path

from ijsp_cli.experiment.one_run import describe
from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.experiment.results.tables import (
    ADDED_IN_FORMAT_2,
    ADDED_LATER,
    TABLES,
    best_runs,
    timetable,
)
from ijsp_cli.formats.escaping import csv_text
from ijsp_cli.formats.text import at_line
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.limits import MAX_FILE_BYTES


def faults(folder: ResultFolder) -> Iterator[str]:
    yield from folder.losses()
    try:
        for finished in folder.journal.read(sorted(folder.records)):
            if fault := folder.fault_in(finished):
                yield f"{folder.journal.path}: {describe(finished.record.key)}: {fault}"
    except InputError as error:
        yield str(error)
        return
    # A killed process leaves tables that lack its last runs, and older bests in their summaries.
    complete = folder.manifest.tables_current
    for name, chunks in TABLES.items():
        if complete or (name != "summary.csv" and (folder.path / name).exists()):
            yield from _table_faults(folder, folder.path / name, chunks(folder))
    for name, record in best_runs(folder).items() if complete else ():
        expected = csv_text(timetable(next(folder.schedules([record]))))
        yield from _table_faults(folder, folder.path / name, [expected])


def _table_faults(folder: ResultFolder, path: Path, chunks: Iterable[str]) -> Iterator[str]:
    complete = folder.manifest.tables_current
    # Until a folder of format 1 has been continued to the end, its tables are the old ones.
    optional = ADDED_IN_FORMAT_2 if folder.manifest.format_version == 1 or not complete else set()
    optional = optional | ADDED_LATER
    csv.field_size_limit(MAX_FILE_BYTES)  # a sequence is one long cell
    expected = csv.DictReader(line for chunk in chunks for line in chunk.split("\n"))
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            stored = csv.DictReader(file)
            known = {*(stored.fieldnames or []), *optional}
            if lacking := [column for column in expected.fieldnames or [] if column not in known]:
                yield f"{at_line(path, 1)}: no column {quoted(lacking[0])}"
                return
            rows = zip_longest(stored, expected) if complete else _matched(stored, expected)
            for found, wanted in rows:
                if fault := _row_fault(found, wanted):
                    yield f"{at_line(path, stored.line_num)}: {fault}"
                    if not (found and wanted and _run_of(found) == _run_of(wanted)):
                        return  # every later row would be out of step
    except (OSError, UnicodeDecodeError, csv.Error) as error:
        yield f"{path}: cannot be read: {getattr(error, 'strerror', error)}"


Row = dict[str, str]


def _run_of(row: Row) -> list[str]:
    return [f"{key} {row[key]}" for key in ("instance", "variant", "seed") if key in row]


def _matched(stored: Iterable[Row], expected: Iterator[Row]) -> Iterator[tuple[Row, Row | None]]:
    for found in stored:
        yield found, next((row for row in expected if _run_of(row) == _run_of(found)), None)


def _row_fault(found: Row | None, wanted: Row | None) -> str | None:
    if found is None or wanted is None:
        return "rows are missing after this one" if wanted else "a row that no stored run gives"
    for column, value in wanted.items():
        if found.get(column, value) != value and not _same_number(found[column], value):
            cause = (
                f"{column} is {quoted(found[column])}, but the checked runs give {quoted(value)}"
            )
            return ", ".join([*_run_of(wanted), cause])
    return None


def _same_number(first: str | None, second: str) -> bool:
    try:
        return Decimal(first or "") == Decimal(second)
    except InvalidOperation:
        return False
