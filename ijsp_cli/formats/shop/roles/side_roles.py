"""The columns of a log of past work, of a list of progress, and of a table of pins."""

import re
from collections.abc import Sequence

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.roles.assignment import columns_called, guessed_roles
from ijsp_cli.formats.shop.roles.headings import (
    STAMPS,
    UNITS,
    read_heading,
    words_of,
)
from ijsp_cli.formats.shop.roles.kinds import PIN_HEADINGS, PLANNED_POSITION, SIDE_ROLES

Roles = dict[str, int]  # each role's column
_TIME = "(?:time|duration|runtime|hours|minutes)?"
_STAMP = "(?:at|on|time|date|datetime|timestamp)?"
# Beside the spellings of a shop's table. Units and spaces are taken out first.
_SPELLINGS = {
    "job": "case(?:id)?",
    "product": "(?:part|product|item)(?:desc|description)",
    "quantity": "(?:workorder|wo)(?:qty|quantity)",
    "planned": f"(?:planned|plan|standard|std|estimated?|est|expected|target|budget){_TIME}",
    "actual": f"(?:actual|act|real|booked|worked|elapsed){_TIME}|duration|time(?:taken|spent)"
    "|hours",
    "started": f"(?:actual)?(?:start|started|begin|began|from){_STAMP}",
    "ended": f"(?:actual)?(?:end|ended|finish|finished|completed?|stop|to){_STAMP}",
    "status": "progress|done|finished",
    "left": "(?:time|hours)?(?:left|remaining)",
    "not_before": "(?:start)?notbefore|earliest(?:start)?",
    "start": f"(?:fixed|pinned)?start{_STAMP}",
    "behind": "(?:behind|after)(?:step)?",
    "note": "notes?|comments?|remarks?|reason",
}
_ALSO = {"operation": ("operation", "sequence"), "status": ("status",)}


def side_roles(kind: str, headings: Sequence[str], hints: Hints) -> Roles:
    """`kind` is history, progress or pins."""
    roles: Roles = {}
    barred = set(SIDE_ROLES[kind] if hints.is_declared else ())
    for key, name in sorted(hints.columns, key=lambda pair: "." in pair[0]):
        prefix, _, role = key.rpartition(".")
        if role in SIDE_ROLES[kind] and prefix in ("", kind):
            if found := columns_called(headings, name)[0]:
                roles[role] = found[0]
            elif prefix and not name:
                barred.add(role)
    for role in (role for role in SIDE_ROLES[kind] if role not in {*roles, *barred}):
        free = (
            index
            for index, heading in enumerate(headings)
            if index not in roles.values() and not hints.ignores(heading)
        )
        if ranked := [
            (rank, i) for i in free if (rank := _rank(kind, role, headings[i])) is not None
        ]:
            roles[role] = min(ranked)[1]
    return roles


def roles_of(kind: str, table: Table, hints: Hints) -> Roles:
    """For a table of any kind."""
    if kind in SIDE_ROLES:
        return side_roles(kind, table.headings, hints.for_table(table))
    return guessed_roles(kind, table, hints)


def _rank(kind: str, role: str, heading: str) -> int | None:
    if heading in (*PIN_HEADINGS.values(), PLANNED_POSITION):
        return None
    ranks = read_heading(heading).ranks
    if own := [ranks[each] for each in _ALSO.get(role, (role,)) if each in ranks]:
        return min(own)
    if kind == "progress" and role in STAMPS:  # its `Start` and `End` may be planned ones
        return None
    words = words_of(re.sub(r"[(\[].*", "", heading))
    texts = {"".join(words), "".join(word for word in words if word not in UNITS)}
    if any(re.fullmatch(_SPELLINGS.get(role, "$."), text) for text in texts):
        return 100 - (role in words)
    return None
