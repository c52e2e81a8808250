"""The columns of a log of past work, and of a list of progress."""

import re
from collections.abc import Sequence

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.sheets.labelled import Labelled, Roles
from ijsp_cli.formats.shop.roles.assignment import columns_called
from ijsp_cli.formats.shop.roles.columns import option_for
from ijsp_cli.formats.shop.roles.headings import STAMPS, UNITS, Heading, read_heading, words_of
from ijsp_cli.formats.shop.roles.kinds import SIDE_ROLES
from ijsp_cli.model.errors import InputError, suggestion

_TIME = "(?:time|duration|runtime|hours|minutes)?"
_STAMP = "(?:at|on|time|date|datetime|timestamp)?"
# Beside the spellings of a shop's table. Units and spaces are taken out first.
_SPELLINGS = {
    "job": "case(?:id)?",
    "product": "(?:part|product|item)(?:desc|description)",
    "quantity": "(?:workorder|wo)(?:qty|quantity)",
    "planned": f"(?:planned|plan|standard|std|estimated?|est|expected|target|budget){_TIME}",
    "actual": f"(?:actual|real|booked|worked|elapsed){_TIME}|duration|time(?:taken|spent)|hours",
    "started": f"(?:actual)?(?:start|started|begin|began|from){_STAMP}",
    "ended": f"(?:actual)?(?:end|ended|finish|finished|completed?|stop|to){_STAMP}",
    "status": "progress|done|finished",
    "left": "(?:time|hours)?(?:left|remaining)",
}
_ALSO = {"operation": ("operation", "sequence"), "status": ("status",)}


def side_roles(kind: str, headings: Sequence[str], hints: Hints) -> Roles:
    """`kind` is history or progress."""
    roles: Roles = {}
    barred = set()
    for key, name in sorted(hints.columns, key=lambda pair: "." in pair[0]):
        prefix, _, role = key.rpartition(".")
        if role in SIDE_ROLES[kind] and prefix in ("", kind):
            if found := columns_called(headings, name)[0]:
                roles[role] = found[0]
            elif prefix and not name:
                barred.add(role)
    for role in (role for role in SIDE_ROLES[kind] if role not in {*roles, *barred}):
        free = (index for index in range(len(headings)) if index not in roles.values())
        if ranked := [
            (rank, i) for i in free if (rank := _rank(kind, role, headings[i])) is not None
        ]:
            roles[role] = min(ranked)[1]
    return roles


def _rank(kind: str, role: str, heading: str) -> int | None:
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


def require_named(kind: str, labelled: Labelled, hints: Hints) -> None:
    headings = labelled.table.headings
    for key, name in hints.columns:
        if key.startswith(f"{kind}.") and name and not columns_called(headings, name)[0]:
            place = f"{labelled.table.header_place}: {option_for(key, name)}"
            raise InputError(f"{place}: no such column; {suggestion(name, headings)}")


def meaning_of(kind: str, role: str, labelled: Labelled, hints: Hints) -> Heading:
    """With the unit that a --column may add."""
    meaning, given = read_heading(labelled.heading(role)), dict(hints.columns)
    name = given.get(f"{kind}.{role}") or given.get(role) or ""
    return meaning._replace(unit=columns_called([labelled.heading(role)], name)[1] or meaning.unit)
