"""Tables that do not have one step a row: a column for each machine, or two matrices."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.numbers import is_number
from ijsp_cli.formats.sheets.cells import tidy
from ijsp_cli.formats.sheets.table import Record, Table
from ijsp_cli.formats.sheets.xlsx import Sheet
from ijsp_cli.formats.shop.roles.headings import has_word, read_heading
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.wording import listed

_UNIT = r"(?:\s*[(\[][^)\]]*[)\]])?"
_TIME = r"(?:(?:processing|run)[ _])?(?:time|duration|hours|minutes)"
_TIME_ON = re.compile(rf"(?:{_TIME}[ _](?:on|at|in)[ _](.+?)|(m(?:achine)?[ _]?\d+)){_UNIT}", re.I)
_ANY_TIME = re.compile(rf"(.+?)[ _]{_TIME}{_UNIT}", re.I)
_NO_MACHINE = "lead total queue wait move transport start end finish actual idle slack flow"
_TIMES_SHEET = re.compile("time|duration|processing", re.IGNORECASE)
_MACHINES_SHEET = re.compile("machine|rout", re.IGNORECASE)
_NO_OPERATION = ("", "-", "-1")
FROM_A_LOG = "duration (from the log)"
_OF_A_PLAN = {"end_p95", "End with 95% confidence"}


def is_a_plan(headings: Sequence[str]) -> bool:
    return not _OF_A_PLAN.isdisjoint(headings)


def refuse_a_plan(table: Table) -> None:
    if is_a_plan(table.headings):
        raise InputError(
            f"{table.header_place}: this is a plan that ijsp wrote, not a table of work. Give the "
            "table that the plan was made from, name the plan's folder with --from, and give a "
            "marked plan.xlsx to --progress"
        )


def machine_columns(headings: Sequence[str]) -> dict[int, str]:
    """The machines of a table with headings such as `Time on Saw`, by their columns."""
    if any("machine" in read_heading(heading).ranks for heading in headings):
        return {}
    found = {}
    for index, heading in enumerate(map(tidy, headings)):
        match = _TIME_ON.fullmatch(heading) or _ANY_TIME.fullmatch(heading)
        if match and not read_heading(heading).ranks and not has_word(heading, _NO_MACHINE):
            found[index] = match[match.lastindex or 1]
    return found if len(found) > 1 else {}


def one_step_a_row(table: Table, hints: Hints) -> Table:
    """A row with a time for each machine is a job that visits them from left to right."""
    machines = machine_columns(table.headings)
    if not machines or table.declared or dict(hints.columns).get("machine"):
        return table
    units = {read_heading(table.headings[index]).unit for index in machines}
    others = [index for index in range(len(table.headings)) if index not in machines]

    def steps() -> Iterator[Record]:
        for line, cells in zip(table.lines, table.rows, strict=True):
            visited = [index for index in machines if tidy(cells[index]) not in _NO_OPERATION]
            for index in visited:
                unit = read_heading(table.headings[index]).unit if len(units) > 1 else None
                time = f"{cells[index]} {unit}" if unit else cells[index]
                yield line, [*(cells[other] for other in others), machines[index], time]
            if not visited:
                yield line, [cells[other] for other in others]

    warn(
        f"{table.header_place}: each column of times is read as a machine, and each job visits "
        f"{listed([*map(quoted, machines.values())])} in that order"
    )
    unit = next(iter(units)) if len(units) == 1 else None
    headings = [table.headings[index] for index in others]
    headings += ["machine", f"duration ({unit})" if unit else "duration"]
    header = table.header_line, headings
    return Table.of(table.source, header, steps(), table.place_of_line, table.is_comma_separated)


def with_empty_durations(table: Table, unit: str | None) -> Table:
    """The table with an empty column of durations, for a log to fill."""
    width, heading = len(table.headings), FROM_A_LOG + (f" ({unit})" if unit else "")
    rows: list[Sequence[str]] = [[*row[:width], "", *row[width:]] for row in table.rows]
    declared = table.declared and table.declared | {"duration": heading}
    return replace(table, headings=[*table.headings, heading], rows=rows, declared=declared)


def changeovers_of_matrix(table: Table, title: str) -> Table:
    """A row for each family before, and a column for each family after."""
    headings = table.headings
    machine = next(
        (i for i, each in enumerate(headings[:2]) if "machine" in read_heading(each).ranks), None
    )
    label = 1 if machine == 0 else 0
    unit = read_heading(headings[label]).unit or read_heading(title).unit
    columns = [i for i, each in enumerate(headings) if each and i not in (machine, label)]
    entries = (
        (line, ["" if machine is None else cells[machine], cells[label], headings[i], cells[i]])
        for line, cells in zip(table.lines, table.rows, strict=True)
        for i in columns
        if tidy(cells[i]).casefold() not in ("", "-", "–", "x")
    )
    header = (
        table.header_line,
        ["machine", "from", "to", f"duration ({unit})" if unit else "duration"],
    )
    return Table.of(table.source, header, entries, table.place_of_line, table.is_comma_separated)


def find_matrices(sheets: list[Sheet]) -> tuple[Sheet, Sheet] | None:
    """A sheet of machines and a sheet of durations, by their titles."""
    timed = [sheet for sheet in sheets if _TIMES_SHEET.search(sheet.title)]
    times = [sheet for sheet in timed if not re.search("(?i)set.?up|due", sheet.title)]
    machines = [s for s in sheets if _MACHINES_SHEET.search(s.title) and s not in timed]
    return (machines[0], times[0]) if len(machines) == len(times) == 1 else None


def table_of_matrices(machines: Sheet, times: Sheet, source: str) -> Table:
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

    def steps() -> Iterator[Record]:
        for job, ((line, route), (_, own)) in enumerate(zip(routes, durations, strict=True)):
            if job < is_labelled:
                continue
            if has_names and route[0] != own[0]:
                raise InputError(f"{both}, row {line}: {quoted(route[0])} beside {quoted(own[0])}")
            width = max(len(route), len(own))
            padded = ([*cells, *[""] * width][has_names:width] for cells in (route, own))
            for machine, time in zip(*padded, strict=True):
                if machine not in _NO_OPERATION or time not in _NO_OPERATION:
                    yield line, [route[0] if has_names else str(job - is_labelled), machine, time]

    header = routes[0][0], ["job", "machine", "duration"]
    return Table.of(both, header, steps(), lambda row: f"{both}, row {row}")
