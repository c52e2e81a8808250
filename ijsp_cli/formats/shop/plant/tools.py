"""The tools that each row of steps needs, and the table that says how many there are."""

import re
from collections import Counter
from dataclasses import replace
from functools import partial

from ijsp_cli.formats.escaping import from_cell
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.shop.plant.centres import UNLIMITED, count_in
from ijsp_cli.formats.shop.roles.columns import Column, Columns, Unusable, option_for
from ijsp_cli.formats.shop.tables.join import warn_of_unmatched
from ijsp_cli.formats.shop.tables.twins import warn_of_twins
from ijsp_cli.formats.shop.values.cells import checked_name
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.limits import MAX_LIKE_MACHINES

_NO_TOOL = ("", "-", "–", "none", "no", "n/a", "0")
_MOST_AT_ONCE = 100  # copies, of all of one step's tools together
_WITH_A_NEED = re.compile(r"(.*?) ?\* ?([-+]?[\d.,]*)")
_MAY_BE_SEVERAL = re.compile(r", |[+&/]| and | or |\D,\D|\d,\D| ?[x×] ?\d+$|^\d+ ?[x×*] ")


class ToolReader:
    def __init__(self, steps: Columns, table: Columns | None) -> None:
        listed = _listed(table) if table else {}
        self.counts: dict[str, int] = listed
        self._column = steps["tools"].parsed(_tools_in) if "tools" in steps else None
        if not self._column:
            if table and listed:
                option = option_for("tools", "HEADER")
                warn(f"{table['tool'].place()}: no step names one of these tools. Give {option}")
            return
        named = dict.fromkeys(name for tools in self._column.values for name in tools)
        self.counts = dict.fromkeys(named, 1) | listed
        self._require_enough(self._column, listed)
        warn_of_twins(named, self._column.place())
        if table and not self._column.table.is_built:
            cause = "is not in the table of tools, so there is one of it"
            warn_of_unmatched(self._column, named, listed, cause)
        elif table:  # only a tool with a count needs an entry there
            warn_of_unmatched(table["tool"], listed, named, "is the tool of no step")
        _warn_of_doubtful_names(self._column, [name for name in named if name not in listed])

    def of_row(self, row: int) -> tuple[str, ...]:
        return self._column.values[row] if self._column else ()

    def warn_if_some_rows_are_empty(self, rows: list[int]) -> None:
        """The rows are the machines of one step, and each has its own tools."""
        column = self._column
        if not column or column.table.is_built or not any(map(self.of_row, rows)):
            return
        if not all(column.cells[row] for row in rows):
            warn(
                f"{column.place()}: {column.name} is empty for some machines of a step, so it "
                "needs no tool on those. If that is meant, write - there"
            )

    def _require_enough(self, column: Column, listed: dict[str, int]) -> None:
        for tools in dict.fromkeys(column.values):
            for name, need in Counter(tools).items():
                if need > (count := self.counts[name]):
                    cause = f"the step needs {need} of {quoted(name)}, but the shop has {count}"
                    advice = "" if name in listed else ". Give its count in a table of tools"
                    raise Unusable(
                        replace(column, is_optional=column.is_optional and not listed),
                        column.values.index(tools),
                        cause + advice,
                        is_needed=True,
                    )


def _tools_in(cell: str) -> tuple[str, ...]:
    """An entry for each copy: `Jig;Clamp*2` gives Jig, Clamp and Clamp."""
    tools: list[str] = []
    for part in (part.strip() for part in re.split("[;|]", from_cell(cell))):
        if part.casefold() in _NO_TOOL:
            continue
        name, need = found.groups() if (found := _WITH_A_NEED.fullmatch(part)) else (part, "1")
        if not (need.isdecimal() and 1 <= int(need[:9]) <= _MOST_AT_ONCE - len(tools)):
            raise InputError(
                f"{quoted(part)} must need a whole number of the tool, from 1 to the limit of "
                f"{_MOST_AT_ONCE} for one step"
            )
        tools += [checked_name("tool", name)] * int(need)
    return tuple(tools)


def _listed(table: Columns) -> dict[str, int]:
    names = table["tool"].parsed(partial(checked_name, "tool"))
    counts = table["count"].parsed(count_in).values if "count" in table else [1] * len(names.cells)
    listed: dict[str, int] = {}
    for row, (name, count) in enumerate(zip(names.values, counts, strict=True)):
        if name in listed:
            first = names.place(names.values.index(name))
            raise Unusable(names, row, f"{quoted(name)} has two rows, the first at {first}")
        listed[name] = MAX_LIKE_MACHINES if count == UNLIMITED else count or 1
    return listed


def _warn_of_doubtful_names(column: Column, names: list[str]) -> None:
    if doubtful := next(filter(_MAY_BE_SEVERAL.search, names), None):
        row = next(row for row, tools in enumerate(column.values) if doubtful in tools)
        warn(
            f"{column.place(row)}: {quoted(doubtful)} is read as one tool. For several write A;B, "
            "and for two of one A*2"
        )
