"""The table of operators, and what a step's row says about who runs it and for how long."""

from collections.abc import Sequence
from functools import partial
from typing import TypeVar

from ijsp_cli.formats.builder import check_size
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.shop.plant.centres import UNLIMITED, Centres, count_in, names_in, numbered
from ijsp_cli.formats.shop.plant.shift_table import shifts_in
from ijsp_cli.formats.shop.roles.columns import Column, Columns, Unusable
from ijsp_cli.formats.shop.tables.join import warn_of_unmatched
from ijsp_cli.formats.shop.values.cells import checked_name
from ijsp_cli.model.calendar import AROUND_THE_CLOCK
from ijsp_cli.model.collecting import grouped, rows_by
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.exact.plant import Operator
from ijsp_cli.model.wording import centre_of

Value = TypeVar("Value")
_NOBODY_IN_PARTICULAR = ("-", "any", "anyone", "n/a", "tbd")


def like_operators(count: int) -> dict[str, Operator]:
    return {f"Operator {number}": Operator() for number in range(1, count + 1)}


def read_operators(
    steps: Columns, tables: dict[str, Columns], centres: Centres, hints: Hints
) -> dict[str, Operator]:
    table, named = tables.get("operators"), steps.get("operator")
    if hints.operators:
        for column in filter(None, (table["operator"] if table else None, named)):
            raise InputError(f"{column.place()}: it names operators, so leave out --operators")
        return like_operators(hints.operators)
    operators = _listed(table, tables.get("shifts"), centres, hints) if table else {}
    if not named:
        return operators
    named.parsed(lambda cell: [checked_name("operator", name) for name in _names(cell)])
    known = {name for each in operators for name in (each, centre_of(each))}
    others = [n for cell in dict.fromkeys(named.cells) for n in _names(cell) if n not in known]
    if table:
        cause = "is not in the table of operators, and so has the machine's hours"
        warn_of_unmatched(named, others, known, cause)
    return operators | dict.fromkeys(others, Operator(is_listed=False))


def named_in(column: Column, operators: dict[str, Operator]) -> Sequence[tuple[str, ...]]:
    """For each row, who may do its step. One who counts as two has two names."""
    members = grouped((key, name) for name in operators for key in {name, centre_of(name)})
    return column.parsed(lambda cell: (*(m for n in _names(cell) for m in members[n]),)).values


def _names(cell: str) -> list[str]:
    return [] if cell.casefold() in _NOBODY_IN_PARTICULAR else names_in(cell)


def _listed(
    table: Columns, shifts: Columns | None, centres: Centres, hints: Hints
) -> dict[str, Operator]:
    """Several rows for one operator may each give a machine. The count and the shifts may stand in
    any of them."""
    names = table["operator"].parsed(partial(checked_name, "operator"))
    size = len(names.cells)
    counts = table["count"].parsed(count_in).values if "count" in table else [None] * size
    hours = shifts_in(table["shifts"], shifts) if "shifts" in table else [None] * size
    if UNLIMITED in counts:
        raise Unusable(
            table["count"], counts.index(UNLIMITED), "an operator's count cannot be unlimited"
        )
    people = rows_by(names.values)
    count_of = {name: _agreed(names, rows, counts, "counts") or 1 for name, rows in people.items()}
    check_size(sum(count_of.values()), names.place(), "operators")
    machines = centres.matching(table.get("machines"), size)
    of_shop = None if hints.shifts == AROUND_THE_CLOCK else hints.shifts
    operators: dict[str, Operator] = {}
    for name, rows in people.items():
        runs_all = any(machines[row] is None for row in rows)
        skills = None if runs_all else frozenset().union(*(machines[row] or () for row in rows))
        operator = Operator(_agreed(names, rows, hours, "shifts") or of_shop, skills)
        operators |= dict.fromkeys(numbered(name, count_of[name]), operator)
    return operators


def _agreed(
    names: Column, rows: list[int], values: Sequence[Value | None], what: str
) -> Value | None:
    filled = [row for row in rows if values[row] is not None]
    for row in (row for row in filled if values[row] != values[filled[0]]):
        raise Unusable(
            names, row, f"{quoted(names.values[row])} has two rows with different {what}"
        )
    return values[filled[0]] if filled else None
