"""Which column of a planner's table means what."""

import re
from collections.abc import Sequence

from ijsp_cli.model.errors import InputError, quoted

_WORDS = {
    "job": ("job", "jobs"),
    "machine": ("machine", "machines"),
    "operation": ("operation", "op", "step"),
    "min": ("min", "lo", "lower", "minimum"),
    "max": ("max", "hi", "upper", "maximum"),
    "duration": ("duration", "dur"),
}
_QUALIFIERS = {
    "job": ("id", "name", "no", "number"),
    "machine": ("id", "name", "no", "number"),
    "operation": ("id", "no", "number"),
    "min": ("duration", "time", "bound"),
    "max": ("duration", "time", "bound"),
    "duration": (),
}
_PLAIN = {word: role for role, words in _WORDS.items() for word in words}
_QUALIFIED = {
    spelling: role
    for word, role in _PLAIN.items()
    for qualifier in _QUALIFIERS[role]
    for spelling in (word + qualifier, qualifier + word)
}
_UNIT = re.compile(r"[(\[]([^)\]]*)[)\]]")


def _spelling(heading: str) -> str:
    return re.sub(r"[\W_]", "", _UNIT.sub("", heading[:100]).casefold())


def roles_in(headings: Sequence[str]) -> set[str]:
    spellings = map(_spelling, headings)
    return {role for word in spellings if (role := _PLAIN.get(word) or _QUALIFIED.get(word))}


def is_header(headings: Sequence[str]) -> bool:
    roles = roles_in(headings)
    return {"job", "machine"} <= roles and bool(roles & {"min", "max", "duration"})


def find_columns(headings: Sequence[str], place: str) -> dict[str, int]:
    """Role to index, for job, machine, either min and max or duration, and maybe operation."""
    spellings = [_spelling(heading) for heading in headings]
    matches: dict[str, list[int]] = {}
    for role in _WORDS:
        # `job` wins over `job name`, which is then an extra column.
        for known in (_QUALIFIED, _PLAIN):
            if found := [i for i, word in enumerate(spellings) if known.get(word) == role]:
                matches[role] = found
    times = ["min", "max"] if matches.keys() & {"min", "max"} else ["duration"]
    columns = {}
    for role in ["job", "machine", *times, *(matches.keys() & {"operation"})]:
        if role not in matches:
            raise InputError(
                f"{place}: no column '{role}'. A table needs job, machine, min and max "
                f"(or duration); this one has {', '.join(map(quoted, headings[:12]))}"
            )
        if len(matches[role]) > 1:
            first, second = (quoted(headings[index]) for index in matches[role][:2])
            raise InputError(f"{place}: the columns {first} and {second} both mean '{role}'")
        columns[role] = matches[role][0]
    units = {unit.strip().casefold() for t in times for unit in _UNIT.findall(headings[columns[t]])}
    if len(units) > 1:
        raise InputError(f"{place}: min and max are in different units")
    return columns
