"""Which column of a table plays which role, and how that was found."""

from collections.abc import Collection, Sequence

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.sheets.cells import tidy
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.roles.columns import Column, ColumnKey, Columns, Found, option_for
from ijsp_cli.formats.shop.roles.headings import (
    FIRST_RELEASE,
    STAMPS,
    in_minutes,
    plant_ranks,
    read_heading,
    with_unit,
)
from ijsp_cli.formats.shop.roles.kinds import KINDS, OF_STEPS, SIDE_ROLES
from ijsp_cli.formats.shop.roles.suggestions import DESCRIBE, lacking_columns
from ijsp_cli.model.errors import InputError, quoted, suggestion

NEEDED = ("job", "machine", "min", "max", "duration")
PROGRESS = (
    "status",
    "job_status",
    "completed",
    "scrap",
    "left",
    *STAMPS,
)  # only a plan takes work away


def find_roles(
    kind: str, table: Table, hints: Hints, left_out: Collection[ColumnKey] = ()
) -> Columns:
    """The role of each column. The result has every role that this kind of table needs."""
    taken = {index for source, index in left_out if source is table}
    indices, rivals, units = _assigned(kind, table.headings, hints.for_table(table), taken)
    indices = _settle_counts(indices, table, units)
    for role in indices.keys() & rivals.keys():
        _refuse_rivals(kind, table, role, rivals[role])
    if missing := _missing(kind, indices):
        raise lacking_columns(kind, table, missing, indices)
    ignored = () if hints.is_for_a_plan or kind == "orders" else PROGRESS
    return {
        role: _column(kind, table, role, index, units)
        for role, index in sorted(indices.items(), key=lambda item: item[1])
        if role not in ignored
    }


def guessed_roles(kind: str, table: Table, hints: Hints) -> dict[str, int]:
    """Each role's column, whether or not the table has all that it needs."""
    indices, _, named = _assigned(kind, table.headings, hints.for_table(table), set())
    return _settle_counts(indices, table, named)


def missing_roles(
    kind: str, headings: Sequence[str], hints: Hints, takes_a_matrix: bool = True
) -> list[str]:
    missing = _missing(kind, _assigned(kind, [*map(tidy, headings)], hints, set())[0])
    if hints.reviser and kind in OF_STEPS and "duration" in missing:
        missing.remove("duration")
    is_a_matrix = kind == "changeovers" and {"to", "duration"} <= set(missing) and len(headings) > 2
    return [] if is_a_matrix and takes_a_matrix else missing


def require_named_columns(tables: dict[str, Table], hints: Hints) -> None:
    """Each --column must find its header in a table that can have its role."""
    for key, name in (pair for pair in hints.columns if pair[1]):
        prefix, _, role = key.rpartition(".")
        if prefix in SIDE_ROLES or (not prefix and hints.reviser and hints.reviser.uses(name)):
            continue
        fitting = [
            t for kind, t in tables.items() if prefix in ("", kind) and role in KINDS[kind].roles
        ]
        if not fitting:
            source = next(iter(tables.values())).source
            raise InputError(f"{source}: {option_for(key, name)}: no table here has that role")
        place = f"{fitting[0].header_place}: {option_for(key, name)}"
        found = [len(columns_called(table.headings, name)[0]) for table in fitting]
        if max(found) > 1:
            raise InputError(
                f"{place}: two columns have that name. Rename one, or tell them apart with a "
                f"query, which calls the second '{name} ' and its letter. {DESCRIBE}"
            )
        if not any(found):
            headings = (heading for table in fitting for heading in table.headings if heading)
            raise InputError(f"{place}: no such column; {suggestion(name, headings)}")


def columns_called(headings: Sequence[str], name: str) -> tuple[list[int], str | None]:
    """The columns that an option names, and the unit that it adds, as in `Run:min/pc`."""
    stem, _, unit = name.rpartition(":")
    for wanted, own_unit in (
        (name, None),
        (stem, unit if with_unit(read_heading(""), unit) else None),
    ):
        exact = [i for i, heading in enumerate(headings) if tidy(heading) == tidy(wanted)]
        folded = tidy(wanted).casefold()
        found = exact or [i for i, each in enumerate(headings) if tidy(each).casefold() == folded]
        if found and wanted and (own_unit or wanted == name):
            return found, own_unit
    return [], None


def named_for(kind: str, headings: Sequence[str], hints: Hints) -> dict[str, str]:
    """The --column options that concern this table, by role."""
    given = {}
    for key, name in sorted(hints.columns, key=lambda pair: "." in pair[0]):
        prefix, _, role = key.rpartition(".")
        is_here = not name or columns_called(headings, name)[0]
        is_about_steps = kind in (*OF_STEPS, "orders") or role not in KINDS[kind].needed
        if (
            role in KINDS[kind].roles
            and is_here
            and (prefix == kind or (not prefix and (name or is_about_steps)))
        ):
            given[role] = name
    return given


def _assigned(
    kind: str, headings: list[str], hints: Hints, left_out: set[int]
) -> tuple[dict[str, int], dict[str, list[int]], dict[int, str | None]]:
    """Each role's column, the columns that fit it as well, and the named ones' units."""
    given = named_for(kind, headings, hints)
    named = {role: columns_called(headings, name) for role, name in given.items() if name}
    units = {found[0]: unit for found, unit in named.values()}
    barred = set(KINDS[kind].roles if hints.is_declared else given)
    if "duration" in named and not named.keys() & {"min", "max"}:
        barred |= {"min", "max"}
    if "status" in given:
        barred.add("job_status")
    ranks, rivals, taken = [_ranks(kind, each) for each in headings], {}, {*left_out, *units}
    taken |= {index for index, heading in enumerate(headings) if hints.ignores(heading)}
    for role in (role for role in KINDS[kind].roles if role not in barred):
        free = [i for i, each in enumerate(ranks) if role in each and i not in taken]
        if best := [i for i in free if ranks[i][role] == min(ranks[i][role] for i in free)]:
            rivals[role], taken = best, taken | {best[0]}
    indices = {role: found[0] for role, (found, _) in named.items()}
    indices |= {role: best[0] for role, best in rivals.items()}
    if "centre" in rivals and "machine" not in indices:  # each row is a whole work centre
        indices["machine"] = indices.pop("centre")
    return _settle_dues(_settle_durations(indices, headings, given)), rivals, units


def _ranks(kind: str, heading: str) -> dict[str, int]:
    ranks = read_heading(heading).ranks
    if kind == "machines" and "operator" in ranks:
        return ranks
    return ranks if kind in (*OF_STEPS, "orders") else plant_ranks(heading) | ranks


def _missing(kind: str, indices: dict[str, int]) -> list[str]:
    needed, others = list(KINDS[kind].needed), KINDS[kind].or_else
    if others and indices.keys() >= set(others):
        return []
    if kind in OF_STEPS and indices.keys() & {"min", "max"}:
        needed[-1:] = ["min", "max"]
    return [role for role in needed if role not in indices]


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


def _settle_counts(found: dict[str, int], table: Table, named: Collection[int]) -> dict[str, int]:
    """Beside a work centre, `Machines` may say how many it has. And where each centre has one row,
    `Name` only describes it."""
    indices, machine = dict(found), found.get("machine", 0)
    is_plural = "centre" in found and table.headings[machine].casefold() == "machines"
    if is_plural and machine not in named and "".join(table.cells(machine)).isdecimal():
        indices["count"], indices["machine"] = machine, indices.pop("centre")
    elif (
        "centre" in found and table.headings[machine].casefold() == "name" and machine not in named
    ):
        centres = table.cells(found["centre"])
        if len(set(centres)) == len(centres):
            indices["machine"] = indices.pop("centre")
    return indices


def _settle_dues(found: dict[str, int]) -> dict[str, int]:
    indices = dict(found)
    if {"due_min", "due_max"} <= indices.keys():
        indices.pop("due", None)
        return indices
    for role in indices.keys() & {"due_min", "due_max"}:  # one end alone is the due date
        indices.setdefault("due", indices.pop(role))
    return indices


def _refuse_rivals(kind: str, table: Table, role: str, indices: list[int]) -> None:
    first, *others = (table.headings[index] for index in indices)
    if others and (role in NEEDED or _ranks(kind, first)[role] <= FIRST_RELEASE):
        raise InputError(
            f"{table.header_place}: the columns {quoted(first)} and {quoted(others[0])} both mean "
            f"'{role}'. Choose one, as with {option_for(role, first)}"
        )


def _column(kind: str, table: Table, role: str, index: int, named: dict[int, str | None]) -> Column:
    heading, unit = table.headings[index], named.get(index)
    meaning = read_heading(heading)
    if unit or (role == "duration" and in_minutes(heading)):
        meaning = with_unit(meaning, unit or "min") or meaning
    found = Found.GUESS if role in meaning.guesses else Found.STANDARD
    is_needed = (
        role in (*NEEDED, *KINDS[kind].needed) or meaning.ranks.get(role, 99) <= FIRST_RELEASE
    )
    return Column(
        table,
        index,
        role,
        Found.NAMED if index in named else found,
        meaning,
        not is_needed and index not in named,
        range(len(table.rows)),
        table.cells(index),
    )
