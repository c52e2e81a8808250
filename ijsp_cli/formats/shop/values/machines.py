"""The machines that a cell names. A doubtful separator never makes up a machine."""

import re
from dataclasses import replace

from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.shop.roles.columns import Column, Unusable
from ijsp_cli.formats.shop.roles.headings import lists_machines
from ijsp_cli.model.errors import quoted

_SURELY_OR = re.compile(r"\s*[;；|]\s*")
_PERHAPS_OR = re.compile(r"\s*[/,，、／]\s*(?:or\s+)?|\s+or\s+", re.IGNORECASE)
_AND = re.compile(r"\s*[+&]\s*|\s+and\s+", re.IGNORECASE)
_LIST = re.compile(r"\[([^\[\]]*)\]|\{([^{}]*)\}|\(([^()]*,[^()]*)\)")
_SHORT_NAMES = re.compile(r"(?:[A-Za-z]{0,2}\d+(?: |$))+")
_MARK = re.compile(r"(?:\d+|\b[A-Za-z])$")  # what tells like machines apart: Lathe 2, Saw B


def typed_machines(column: Column) -> Column:
    """Turns each cell into a tuple of machine names. Several names are a choice."""
    is_list = lists_machines(column.heading)
    parts = {cell: _surely_split(cell, is_list) for cell in dict.fromkeys(column.values)}
    known = {part for each in parts.values() for part in each}
    machines, doubtful = {}, []
    for cell, names in parts.items():
        found: list[str] = []
        for name in names:
            pieces = _choice_in(name, known)
            if column.table.declared:  # nothing is guessed there
                is_doubtful, pieces = bool(pieces), []
            else:
                is_doubtful = not pieces and _may_be_several(name, known)
            found += pieces or [name]
            if is_doubtful:
                doubtful.append((cell, name))
        if not found:
            raise Unusable(column, column.values.index(cell), "the machine is empty")
        machines[cell] = tuple(dict.fromkeys(found))
    for cell, name in doubtful[:3]:
        warn(
            f"{column.place(column.values.index(cell))}: {quoted(name)} is read as one machine. "
            "For a choice of machines, write A;B"
        )
    return replace(column, values=[machines[cell] for cell in column.values])


def stem_of(name: str) -> str:
    """What like machines share of their names."""
    return _MARK.sub("", name).strip(" -_#.").casefold()


def _surely_split(cell: str, is_list: bool) -> list[str]:
    listed = _LIST.fullmatch(cell)
    if not is_list and not listed:
        return list(filter(None, _SURELY_OR.split(cell)))
    inner = (listed[listed.lastindex or 1] if listed else cell).strip()
    separators = r"[;|, ]" if _SHORT_NAMES.fullmatch(inner) else r"[;|,]|(?<=['\"]) (?=['\"])"
    return list(filter(None, (part.strip(" '\"") for part in re.split(separators, inner))))


def _choice_in(name: str, known: set[str]) -> list[str]:
    """Its pieces, if one is a machine elsewhere and the others are too, or are named like it."""
    first, *others = [*filter(None, _PERHAPS_OR.split(name))] or [name]
    if not others:
        return []
    shortened = [_MARK.sub(piece, first) if _MARK.fullmatch(piece) else piece for piece in others]
    if len(set(shortened) - {first}) == len(others) and known >= {first, *shortened}:
        return [first, *shortened]  # Lathe 1/2
    pieces = [first, *others]
    stems = {stem_of(piece) for piece in pieces if piece in known}
    return pieces if all(stem_of(piece) in stems for piece in pieces) else []


def _may_be_several(name: str, known: set[str]) -> bool:
    pieces = {*_PERHAPS_OR.split(name), *_AND.split(name)} - {name}
    words = name.split()
    if len(words) > 1 and known.issuperset(words):
        return True
    are_alike = len(pieces) > 1 and len(set(map(stem_of, pieces))) == 1
    return " / " in name or " or " in name or are_alike or bool(pieces & known)
