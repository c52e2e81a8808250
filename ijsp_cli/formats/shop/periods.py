"""Downtime and overtime that options add to the shop's tables, as in "Mill
2027-01-06..2027-01-07"."""

import re
from dataclasses import replace

from ijsp_cli.formats.hints import Hints, Period
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.roles import find_roles
from ijsp_cli.model.errors import InputError, quoted

OPTIONS = {"downtime": "down", "overtime": "overtime"}
_CLOCK = r"\d{1,2}:\d\d"
_WHEN = rf"\d{{1,4}}[-/.]\d{{1,2}}[-/.]\d{{1,4}}(?:[ T]{_CLOCK}(?::\d\d)?)?|\d+(?:\.\d+)?"
_PERIOD = re.compile(rf"(?:(.*?) +)??({_WHEN})(?: ?(?:\.\.|(?<=:\d\d)-) ?({_WHEN}|{_CLOCK}))?")


def parse_period(kind: str, text: str) -> Period:
    """No machine means all, one date means that whole day, and an end may be just a time of day."""
    place, found = f"--{OPTIONS[kind]} {quoted(text)}", _PERIOD.fullmatch(text.strip())
    if not found or (not found[3] and not re.fullmatch(r"\d+([-/.])\d+\1\d+", found[2])):
        raise InputError(
            f'{place}: write it as "Mill 2027-01-06" or "Mill 2027-01-06 08:00..12:00"'
        )
    machine, begin, end = found[1] or "", found[2], found[3] or found[2]
    if re.fullmatch(_CLOCK, end):
        end = f"{re.split('[ T]', begin)[0]} {end}"
    return Period(kind, place, {"machine": machine, "from": begin, "to": end})


def with_periods(tables: dict[str, Table], hints: Hints) -> dict[str, Table]:
    """Adds --down and --overtime to the tables, as rows with line numbers below 0."""
    tables = dict(tables)
    for kind in {period.kind for period in hints.periods}:
        periods = [period for period in hints.periods if period.kind == kind]
        tables[kind] = _extended(kind, tables.get(kind) or _empty(periods[0].place), periods, hints)
    return tables


def _empty(place: str) -> Table:
    return Table.of(place.split()[0], (0, ["machine", "from", "to"]), [], lambda _: place)


def _extended(kind: str, table: Table, periods: list[Period], hints: Hints) -> Table:
    width = max([len(table.headings), *map(len, table.rows)])
    columns = {role: column.index for role, column in find_roles(kind, table, hints).items()}
    headings = [*table.headings, *[""] * (width - len(table.headings))]
    if columns.setdefault("machine", width) == width:
        headings.append("machine")
    roles = {index: role for role, index in columns.items()}
    rows = [[*row, *[""] * (len(headings) - len(row))] for row in table.rows]
    rows += [
        [each.cells.get(roles.get(i, ""), "") for i in range(len(headings))] for each in periods
    ]
    return replace(
        table,
        headings=headings,
        rows=[*rows],
        lines=[*table.lines, *range(-len(periods), 0)],
        place_of_line=lambda line: periods[line].place if line < 0 else table.place_of_line(line),
    )
