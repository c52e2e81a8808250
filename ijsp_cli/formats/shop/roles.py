"""Which column of a table plays which role, and how that was found."""

from collections.abc import Collection, Sequence

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.sheets.cells import tidy
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.columns import Column, Columns, Found, option_for
from ijsp_cli.formats.shop.headings import FIRST_RELEASE, ROLES, UNITS, in_minutes, read_heading
from ijsp_cli.formats.shop.suggestions import lacking_columns
from ijsp_cli.model.errors import InputError, quoted, suggestion

NEEDED = ("job", "machine", "min", "max", "duration")
PROGRESS = ("status", "job_status", "completed")  # only a plan takes work away


def find_roles(table: Table, hints: Hints, left_out: Collection[int] = ()) -> Columns:
    """There are always a job, a machine, and either min and max or a duration."""
    given = dict(hints.columns)
    named = {role: _named_column(table, role, name) for role, name in given.items() if name}
    barred = set(given)
    if "duration" in named and not named.keys() & {"min", "max"}:
        barred |= {"min", "max"}
    if "status" in given:
        barred.add("job_status")
    taken = {*left_out, *(index for index, _ in named.values())}
    candidates = _candidates(table.headings, barred, taken)
    indices = {role: each[0] for role, each in (named | candidates).items()}
    indices = _settle_dues(_settle_durations(indices, table.headings, given))
    for role in indices.keys() & candidates.keys():
        _refuse_rivals(table, role, candidates[role])
    times = ["min", "max"] if indices.keys() & {"min", "max"} else ["duration"]
    if missing := [role for role in ("job", "machine", *times) if role not in indices]:
        raise lacking_columns(table, missing, indices)
    units = dict(named.values())
    return {
        role: _column(table, role, index, index in units, units.get(index))
        for role, index in sorted(indices.items(), key=lambda item: item[1])
        if hints.is_for_a_plan or role not in PROGRESS
    }


def columns_called(headings: Sequence[str], name: str) -> tuple[list[int], str | None]:
    """The columns that an option names, and the unit that it adds, as in `Frist:d`."""
    stem, _, unit = name.rpartition(":")
    for wanted, own_unit in ((name, None), (stem, UNITS.get(unit.lower()))):
        exact = [i for i, heading in enumerate(headings) if tidy(heading) == tidy(wanted)]
        folded = tidy(wanted).casefold()
        found = exact or [i for i, each in enumerate(headings) if tidy(each).casefold() == folded]
        if found and wanted and (own_unit or wanted == name):
            return found, own_unit
    return [], None


def _named_column(table: Table, role: str, name: str) -> tuple[int, str | None]:
    found, unit = columns_called(table.headings, name)
    place = f"{table.header_place}: {option_for(role, name)}"
    if len(found) > 1:
        raise InputError(f"{place}: two columns have that name; rename one")
    if not found:
        hint = suggestion(name, filter(None, table.headings))
        raise InputError(f"{place}: no such column; {hint}")
    return found[0], unit


def _candidates(headings: list[str], barred: set[str], taken: set[int]) -> dict[str, list[int]]:
    """For each role, the free columns whose headings fit it best. The first of them takes it."""
    ranks, candidates = [read_heading(heading).ranks for heading in headings], {}
    for role in (role for role in ROLES if role not in barred):
        free = [i for i, each in enumerate(ranks) if role in each and i not in taken]
        if best := [i for i in free if ranks[i][role] == min(ranks[i][role] for i in free)]:
            candidates[role], taken = best, taken | {best[0]}
    return candidates


def _settle_durations(
    found: dict[str, int], headings: list[str], given: dict[str, str]
) -> dict[str, int]:
    indices = dict(found)
    ends = [role for role in ("min", "max") if role in indices]
    if len(ends) == 2:
        indices.pop("duration", None)
    elif ends and ends[0] not in given:
        heading = headings[indices[ends[0]]]
        if "duration" not in indices and in_minutes(heading):
            indices["duration"] = indices.pop("min")
        elif "duration" in indices and read_heading(heading).ranks[ends[0]] > FIRST_RELEASE:
            del indices[ends[0]]
    if "mode" in indices and not indices.keys() & {"min", "max"}:
        indices.setdefault("duration", indices.pop("mode"))
    return indices


def _settle_dues(found: dict[str, int]) -> dict[str, int]:
    indices = dict(found)
    if {"due_min", "due_max"} <= indices.keys():
        indices.pop("due", None)
        return indices
    for role in indices.keys() & {"due_min", "due_max"}:  # one end alone is the due date
        indices.setdefault("due", indices.pop(role))
    return indices


def _refuse_rivals(table: Table, role: str, indices: list[int]) -> None:
    first, *others = (table.headings[index] for index in indices)
    if others and (role in NEEDED or read_heading(first).ranks[role] <= FIRST_RELEASE):
        raise InputError(
            f"{table.header_place}: the columns {quoted(first)} and {quoted(others[0])} both mean "
            f"'{role}'. Choose one, as with {option_for(role, first)}"
        )


def _column(table: Table, role: str, index: int, is_named: bool, unit: str | None) -> Column:
    heading = table.headings[index]
    meaning = read_heading(heading)
    if unit or (role == "duration" and in_minutes(heading)):
        meaning = meaning._replace(unit=unit or "min", remark="")
    found = Found.GUESS if role in meaning.guesses else Found.STANDARD
    is_optional = role not in NEEDED and meaning.ranks.get(role, 99) > FIRST_RELEASE
    return Column(
        table,
        index,
        role,
        Found.NAMED if is_named else found,
        meaning,
        is_optional and not is_named,
        range(len(table.rows)),
        table.cells(index),
    )
