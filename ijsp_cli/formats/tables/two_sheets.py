"""A workbook with a matrix of machines on one sheet and one of durations on another."""

import re
from collections.abc import Iterator

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.numbers import is_number
from ijsp_cli.formats.tables.sheets import Row, Sheet
from ijsp_cli.formats.tables.table import read_table
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance

_TIMES = re.compile("time|duration|processing", re.IGNORECASE)
_MACHINES = re.compile("machine|rout", re.IGNORECASE)
_NO_OPERATION = ("", "-", "-1")


def find_matrices(sheets: list[Sheet]) -> tuple[Sheet, Sheet] | None:
    visible = [sheet for sheet in sheets if sheet.is_visible]
    times = [
        s for s in visible if _TIMES.search(s.title) and not re.search("(?i)set.?up|due", s.title)
    ]
    machines = [s for s in visible if _MACHINES.search(s.title) and not _TIMES.search(s.title)]
    return (machines[0], times[0]) if len(machines) == len(times) == 1 else None


def read_matrices(
    name: str, machines: Sheet, times: Sheet, source: str, hints: Hints
) -> dict[str, Instance]:
    """Both have a row for each job, under a heading for each step and beside the job's name."""
    both = f"{source}, sheets {quoted(machines.title)} and {quoted(times.title)}"
    routes, durations = (
        [row for row in sheet.rows() if any(row[1])] for sheet in (machines, times)
    )
    if not routes or len(routes) != len(durations):
        raise InputError(f"{both}: they have {len(routes)} and {len(durations)} rows")
    is_labelled = routes[0][1] == durations[0][1] or not all(map(is_number, durations[0][1]))
    corners = routes[0][1][0], durations[0][1][0]
    has_names = not any(is_number(cells[0]) for _, cells in durations) or (
        is_labelled and any(re.search("(?i)^$|job|order|name|id", corner) for corner in corners)
    )
    if is_labelled and any(re.match(r"(?i)m(achine)?\s*\d", cell) for cell in durations[0][1]):
        raise InputError(f"{both}: the durations must stand by step, not by machine")

    def rows() -> Iterator[Row]:
        for job, ((line, route), (_, own)) in enumerate(zip(routes, durations, strict=True)):
            if job < is_labelled:
                continue
            if has_names and route[0] != own[0]:
                raise InputError(f"{both}, row {line}: {quoted(route[0])} beside {quoted(own[0])}")
            width = max(len(route), len(own))
            steps = zip(
                *([*cells, *[""] * width][has_names:width] for cells in (route, own)), strict=True
            )
            for machine, time in steps:
                if machine not in _NO_OPERATION or time not in _NO_OPERATION:
                    yield line, [route[0] if has_names else str(job - is_labelled), machine, time]

    header = routes[0][0], ["job", "machine", "duration"]
    return read_table(
        name, header, rows(), lambda row: f"{both}, row {row}", hints._replace(columns=())
    )
