"""Telling layouts apart by their content."""

import re
from dataclasses import replace
from pathlib import Path

from ijsp_cli.formats.benchmarks.body import Body, parse_body
from ijsp_cli.formats.benchmarks.collections import (
    ORLIB_HEADING,
    TAILLARD_HEADING,
    read_orlib,
    read_taillard,
)
from ijsp_cli.formats.benchmarks.flexible import has_workers, looks_flexible, read_flexible
from ijsp_cli.formats.benchmarks.interval import read_intervals
from ijsp_cli.formats.benchmarks.matrices import looks_like_matrices, read_matrices
from ijsp_cli.formats.benchmarks.minizinc import MINIZINC_HEADING, read_minizinc
from ijsp_cli.formats.benchmarks.pairs import read_pairs
from ijsp_cli.formats.benchmarks.ruled import RULED_HEADING, read_ruled
from ijsp_cli.formats.escaping import printable
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import keeping_notes, warn
from ijsp_cli.formats.options.declared import Format
from ijsp_cli.formats.options.document import is_yaml
from ijsp_cli.formats.sheets.pages import pages_in, workbook_pages
from ijsp_cli.formats.sheets.records import is_json
from ijsp_cli.formats.sheets.xlsx import is_workbook
from ijsp_cli.formats.shop.benchmark import with_like_operators
from ijsp_cli.formats.shop.declared.shop_file import ShopFile
from ijsp_cli.formats.shop.pipeline import read_tables
from ijsp_cli.formats.shop.roles.headings import FIRST_RELEASE
from ijsp_cli.formats.shop.tables.files import read_delimited, read_records
from ijsp_cli.formats.shop.tables.header_row import Likeness, header_in_text, roles_in
from ijsp_cli.formats.shop.tables.linked import named_tables, read_pages
from ijsp_cli.formats.text import at_line, decode, filled_lines, read_bytes
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.instance import Instance

_BARE_TABLE = re.compile(r"\s*[^\n#(]*?[;,\t][^\n(]*?[;,\t]")
_HEADINGS: dict[Format, re.Pattern[str]] = {
    "ruled": RULED_HEADING,
    "orlib": ORLIB_HEADING,
    "taillard": TAILLARD_HEADING,
    "minizinc": MINIZINC_HEADING,
}
_OPENING = 100_000  # characters in which a layout must show itself


def read_file(path: Path, hints: Hints) -> dict[str, Instance]:
    """Every instance in the file, by the NAME that picks it in FILE:NAME."""
    source, stem = str(path), printable(path.stem)
    if is_yaml(source):
        return read_shop_file(path, hints)
    data = read_bytes(path)
    with keeping_notes() as notes:
        if is_workbook(data, source):
            found = read_pages(stem, workbook_pages(data, source), source, hints)
        else:
            text = decode(data, source)
            del data
            found = _read_text(stem, text, source, hints)
            if len(found) == 1:
                found = {key: replace(each, name=stem) for key, each in found.items()}
    return _with_notes(found, notes)


def read_folder(folder: Path, files: list[Path], hints: Hints) -> dict[str, Instance]:
    """The files as the tables of one shop. The one sheet of a workbook goes by the file's name."""
    with keeping_notes() as notes:
        pages = []
        for path in files:
            own = pages_in(path)
            pages += [replace(own[0], title=path.stem)] if len(own) == 1 else own
        found = read_pages(printable(folder.resolve().name), pages, str(folder), hints)
    return _with_notes(found, notes)


def read_shop_file(path: Path, hints: Hints) -> dict[str, Instance]:
    with keeping_notes() as notes:
        hints = (hints.shop_file or ShopFile(path)).beneath(hints)
        tables = hints.shop_file.shop_tables(hints) | named_tables(hints)
        if "operations" in tables and "orders" not in tables and tables.pop("routings", None):
            warn(f"{path}: the routings are not used, because there is no table of orders")
        if "operations" not in tables and not {"routings", "orders"} <= tables.keys():
            raise InputError(f"{path}: --table leaves no operations, nor orders and routings")
        found = read_tables(printable(path.stem), tables, hints)
    return _with_notes(found, notes)


def _with_notes(found: dict[str, Instance], notes: list[str]) -> dict[str, Instance]:
    return {
        key: replace(each, name=printable(each.name), notes=tuple(notes))
        for key, each in found.items()
    }


def _read_text(stem: str, text: str, source: str, hints: Hints) -> dict[str, Instance]:
    level, header = header_in_text(text, hints)
    layout = hints.format or _marked_layout(text[:_OPENING], is_table=level >= Likeness.WHOLE)
    if layout == "json":
        return read_records(stem, text, source, hints)
    is_flawed = (
        header and level == Likeness.PARTLY and len(roles_in(header.cells, FIRST_RELEASE)) >= 2
    )
    if layout == "table" or (layout is None and is_flawed):
        if header is None:
            raise InputError(f"{at_line(source, 1)}: no header such as job,machine,min,max follows")
        return read_delimited(stem, text, source, header, hints)
    try:
        found = {each.name: each for each in _read_benchmark(stem, text, source, layout)}
        if hints.tables:
            warn(f"{source}: --table is not used, because this is no table")
    except InputError as error:
        if not layout and header is None and _BARE_TABLE.match(text):
            raise InputError(
                f"{error}. If this is a table, add a header such as job,machine,duration and give "
                "each step a row. If each row is a job's pairs of machine and duration, separate "
                "the numbers by spaces, below a line with the numbers of jobs and of machines"
            ) from None
        if layout or header is None:
            raise
    else:
        return {key: with_like_operators(each, hints.operators) for key, each in found.items()}
    return read_delimited(stem, text, source, header, hints)  # it will say which columns it lacks


def _marked_layout(opening: str, is_table: bool) -> Format | None:
    if is_json(opening):
        return "json"
    if is_table:
        return "table"
    for _, line in filled_lines(opening):
        for layout, heading in _HEADINGS.items():
            if heading.match(line):
                return layout
    return None


def _read_benchmark(stem: str, text: str, source: str, layout: Format | None) -> list[Instance]:
    if layout == "orlib":
        return read_orlib(text, source)
    if layout == "taillard":
        return read_taillard(text, source, stem)
    if layout == "ruled":
        return [read_ruled(stem, text, source)]
    if layout == "minizinc":
        return [read_minizinc(stem, text, source)]
    body = parse_body(
        filled_lines(text), source, extras=int(layout in (None, "flexible", "workers"))
    )
    return [_read_numbers(stem, body, layout, ends_whole=text[-100:].rstrip(" \t").endswith("\n"))]


def _read_numbers(name: str, body: Body, layout: Format | None, ends_whole: bool) -> Instance:
    if layout in ("flexible", "workers") or (layout is None and looks_flexible(body)):
        return read_flexible(name, body, layout == "workers" if layout else has_workers(body))
    if layout == "interval" or (layout is None and any(row.has_intervals for row in body.rows)):
        return read_intervals(name, body)
    if layout in ("routes-first", "durations-first"):
        return read_matrices(name, body, routes_first=layout == "routes-first")
    if layout is None and looks_like_matrices(body):
        return read_matrices(name, body, routes_first=None)
    return read_pairs(name, body, may_be_cut=layout is None and not ends_whole)
