"""Which row of a table is its header, and which column plays which role."""

import shlex
from collections.abc import Sequence

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.numbers import is_number
from ijsp_cli.formats.tables.cells import tidy
from ijsp_cli.formats.tables.headings import FIRST_RELEASE, ROLES, in_minutes, read_heading
from ijsp_cli.model.errors import InputError, quoted, suggestion
from ijsp_cli.model.wording import listed

# How much a row looks like a header.
NO_HEADER, WORDS, PARTLY, WHOLE, PLAIN = range(5)

_MOST_LISTED = 30


def roles_in(headings: Sequence[str], worst_rank: int = 99) -> set[str]:
    ranks = (read_heading(heading).ranks for heading in headings)
    return {role for each in ranks for role, rank in each.items() if rank <= worst_rank}


def likeness(cells: Sequence[str], hints: Hints) -> int:
    """A header in the plainest words wins over one that needs synonyms."""
    filled = [cell for cell in cells if cell.strip()]
    words = [cell for cell in filled if not is_number(cell.strip())]
    if len(words) < 2:
        return NO_HEADER
    named = {role for role, heading in hints.columns if heading and _named(words, heading)}
    for level, roles in ((PLAIN, roles_in(words, FIRST_RELEASE)), (WHOLE, roles_in(words))):
        roles |= named
        if {"job", "machine"} <= roles and roles & {"min", "max", "duration"}:
            return level
    if "#" in cells[0] and not roles_in(cells[:1]):
        return NO_HEADER
    return PARTLY if len(roles) >= 2 else WORDS * (len(words) == len(filled) > 2)


def option_for(role: str, heading: str) -> str:
    return "--column " + shlex.quote(f"{role}={tidy(heading)}")


def find_columns(headings: Sequence[str], hints: Hints, place: str) -> dict[str, int]:
    """Role to index. There are always job, machine, and either min and max or duration."""
    given = dict(hints.columns)
    columns = {role: _index(headings, role, name, place) for role, name in given.items() if name}
    if "duration" in columns and not columns.keys() & {"min", "max"}:
        given |= {"min": "", "max": ""}
    ranks = [read_heading(heading).ranks for heading in headings]
    rivals = {}
    for role in (role for role in ROLES if role not in given):
        free = [i for i, each in enumerate(ranks) if role in each and i not in columns.values()]
        if best := [i for i in free if ranks[i][role] == min(ranks[i][role] for i in free)]:
            columns[role], rivals[role] = best[0], best
    _settle_durations(columns, headings, given)
    for role in columns.keys() & rivals.keys():
        first, *others = rivals[role]
        is_needed = role in ("job", "machine", "min", "max", "duration")
        if others and (is_needed or ranks[first][role] <= FIRST_RELEASE):
            raise InputError(
                f"{place}: the columns {quoted(headings[first])} and {quoted(headings[others[0]])} "
                f"both mean '{role}'. Choose one, as with {option_for(role, headings[first])}"
            )
    times = ["min", "max"] if columns.keys() & {"min", "max"} else ["duration"]
    if missing := [role for role in ("job", "machine", *times) if role not in columns]:
        raise _lacking(missing, headings, columns, place)
    for role in ("due_min", "due_max"):  # one end alone is the due date
        if role in columns and not {"due_min", "due_max"} <= columns.keys():
            columns.setdefault("due", columns.pop(role))
    if "due_min" in columns:
        columns.pop("due", None)
    if "duration" in columns:
        columns.pop("mode", None)
    return dict(sorted(columns.items(), key=lambda item: item[1]))


def _settle_durations(
    columns: dict[str, int], headings: Sequence[str], given: dict[str, str]
) -> None:
    ends = [role for role in ("min", "max") if role in columns]
    if len(ends) == 2:
        columns.pop("duration", None)
    elif ends and ends[0] not in given:
        heading = headings[columns[ends[0]]]
        if "duration" not in columns and in_minutes(heading):
            columns["duration"] = columns.pop("min")
        elif "duration" in columns and read_heading(heading).ranks[ends[0]] > FIRST_RELEASE:
            del columns[ends[0]]
    if not columns.keys() & {"min", "max", "duration"} and "mode" in columns:
        columns["duration"] = columns.pop("mode")


def _named(headings: Sequence[str], name: str) -> list[int]:
    exact = [index for index, heading in enumerate(headings) if tidy(heading) == tidy(name)]
    folded = tidy(name).casefold()
    return exact or [i for i, heading in enumerate(headings) if tidy(heading).casefold() == folded]


def _index(headings: Sequence[str], role: str, name: str, place: str) -> int:
    found, option = _named(headings, name), option_for(role, name)
    if len(found) > 1:
        raise InputError(f"{place}: {option}: two columns have that name; rename one")
    if not found:
        hint = suggestion(name, filter(None, map(tidy, headings)))
        raise InputError(f"{place}: {option}: no such column; {hint}")
    return found[0]


def _lacking(
    missing: list[str], headings: Sequence[str], columns: dict[str, int], place: str
) -> InputError:
    free = [each for i, each in enumerate(headings) if each.strip() and i not in columns.values()]
    guesses = free if len(free) == len(missing) else ["HEADER"] * len(missing)
    seen = listed([quoted(tidy(heading)) for heading in headings if heading.strip()], _MOST_LISTED)
    return InputError(
        f"{place}: no column {listed([repr(role) for role in missing])}. A table needs job, "
        f"machine, min and max (or duration); this one has {seen}. Say which is which, as in "
        + " ".join(option_for(*pair) for pair in zip(missing, guesses, strict=True))
    )
