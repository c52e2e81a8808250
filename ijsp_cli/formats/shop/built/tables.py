"""A public `Shop` as tables, so that one reader checks every shop, whoever made it.

A field becomes the column of the role that has its name. So a new field needs no code here.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from datetime import datetime, time
from difflib import get_close_matches
from typing import Any

from ijsp_cli.formats.sheets.cells import Unreadable
from ijsp_cli.formats.sheets.frames import cell_of
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.plant.centres import names_in
from ijsp_cli.formats.shop.roles.kinds import KINDS, PINS
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.shop import Machine, Order, Shop, place_of, ways_of
from ijsp_cli.model.wording import centre_of

_SOURCE = "Shop"
_LISTS_OF_NAMES = ("machine", "after", "operator", "tools")
_OPTIONS = ("start", "unit", "shifts", "holidays", "operators", "per_piece")
_OTHER_TABLES = [
    field.name for field in fields(Shop) if field.name in {*KINDS, PINS} - {"orders", "machines"}
]
_Row = tuple[str, dict[str, Any]]  # its place in messages, and its values by role


def options_of(shop: Shop) -> dict[str, Any]:
    """Those of its fields that are options for reading a table, as a user would type them."""
    options = {}
    for name in _OPTIONS:
        value = getattr(shop, name)
        if value and not _is_a_table(value):
            options[name] = [*map(str, value)] if isinstance(value, tuple) else value
    return {name: v if isinstance(v, list | bool) else str(v) for name, v in options.items()}


def tables_of(shop: Shop) -> dict[str, Table]:
    """By kind."""
    tables = {"operations": _operations(shop)}
    orders = [(place_of(order), _of_the_order(order)) for order in shop.orders]
    if any(len(values) > 1 for _, values in orders):
        tables["orders"] = _table_of_roles(orders)
    if shop.machines:
        tables["machines"] = _table_of_roles([*_machine_rows(shop)])
    for kind in _OTHER_TABLES:
        rows = getattr(shop, kind)
        if kind == "tools" and isinstance(rows, Mapping):
            rows = tuple({"tool": name, "count": count} for name, count in rows.items())
        if _is_a_table(rows):
            tables[kind] = _users_table(kind, rows)
        elif rows and kind not in _OPTIONS:
            raise InputError(f"{_SOURCE}: the {kind} must be a list of dicts, or a DataFrame")
    return tables


def _is_a_table(value: object) -> bool:
    return isinstance(value, tuple) and bool(value) and all(isinstance(r, Mapping) for r in value)


def _operations(shop: Shop) -> Table:
    steps = [step for order in shop.orders for step in order.steps]
    is_named = any(step.operation is not None for step in steps)
    rows: list[_Row] = []
    details = []
    for order in shop.orders:
        for position, step in enumerate(order.steps):
            common = {"job": order.name, "sequence": position + 1}
            common |= {"operation": position + 1} if is_named else {}
            common |= {"distribution": shop.distribution} if shop.distribution else {}
            for number, way in enumerate(ways_of(step)):
                if number and not shop.per_piece:  # or rows with half the pieces would be lots
                    way.pop("quantity", None)
                details.append(way.pop("details", {}))
                rows.append((place_of(order, position), common | way))
    _name_the_ends(rows)
    return _table_of_roles(rows, details)


def _name_the_ends(rows: list[_Row]) -> None:
    """Where any duration is a range, each becomes a min and a max."""
    if not any(isinstance(values["duration"], tuple) for _, values in rows):
        return
    for _, values in rows:
        duration = values.pop("duration")
        ends = duration if isinstance(duration, tuple) else (duration, duration)
        roles = ("min", "max") if len(ends) == 2 else ("min", "mode", "max")
        values.update(zip(roles, ends, strict=True))


def _given(value: Order | Machine) -> dict[str, Any]:
    return {name: own for name, own in vars(value).items() if own not in (None, ())}


def _of_the_order(order: Order) -> dict[str, Any]:
    values = {"job": order.name} | _given(order)
    values.pop("name", None)
    del values["steps"]
    if "status" in values:
        values["job_status"] = values.pop("status")
    return values


def _machine_rows(shop: Shop) -> Iterator[_Row]:
    """A machine that only steps name gets a row too. But if its name is nearly that of an idle one,
    it gets none, so that the reader warns of the slip."""
    for machine in shop.machines:
        values = {"machine": machine.name} | _given(machine)
        values.pop("name", None)
        yield f"{_SOURCE}, machine {machine.name!r}", values
    ways = (way for order in shop.orders for step in order.steps for way in ways_of(step))
    used = dict.fromkeys(name for way in ways for name in names_in(cell_of(way["machine"])))
    listed = {str(machine.name) for machine in shop.machines}
    idle = [name.casefold() for name in listed if not used.keys() & {name, centre_of(name)}]
    listed |= {*map(centre_of, listed), *(machine.centre or "" for machine in shop.machines)}
    for name in used:
        is_a_slip = get_close_matches(name.casefold(), idle, cutoff=0.85)
        if not listed & {name, centre_of(name)} and not is_a_slip:
            yield _SOURCE, {"machine": name}


def _table_of_roles(rows: list[_Row], details: Sequence[Mapping[str, Any]] = ()) -> Table:
    """The user's own columns, in `details`, follow those with a role."""
    if any(isinstance(values.get("due"), tuple) for _, values in rows):
        rows = [(place, _with_two_dues(values)) for place, values in rows]
    roles = list(dict.fromkeys(role for _, values in rows for role in values))
    own = list(dict.fromkeys(heading for row in details for heading in row))
    cells = [[_cell(role, values.get(role)) for role in roles] for _, values in rows]
    for row, values in zip(cells, details, strict=False):
        row += [cell_of(values.get(heading)) for heading in own]
    headings = [f"{heading} (yours)" if heading in roles else str(heading) for heading in own]
    return replace(
        _table(_SOURCE, roles + headings, cells, [place for place, _ in rows]),
        declared={role: role for role in roles},
        ignored=frozenset(heading.casefold() for heading in headings),
    )


def _with_two_dues(values: dict[str, Any]) -> dict[str, Any]:
    others = dict(values)
    due = others.pop("due", None)
    earliest, latest = due if isinstance(due, tuple) else (due, due)
    return others | {"due_min": earliest, "due_max": latest}


def _cell(role: str, value: Any) -> str:
    if isinstance(value, Mapping) or (isinstance(value, tuple) and role not in _LISTS_OF_NAMES):
        return Unreadable(f"holds {value!r}, but takes one value")
    if isinstance(value, datetime) and value.time() == time() and not value.tzinfo:
        return f"{value:%Y-%m-%d %H:%M}"  # unlike a workbook's midnight, this is no whole day
    return cell_of(value)


def _users_table(kind: str, rows: Sequence[Mapping[str, Any]]) -> Table:
    """Its keys are read as any table's headers are."""
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    cells = [[cell_of(row.get(heading)) for heading in headings] for row in rows]
    source = f"{_SOURCE}, {kind}"
    places = [f"{source}, row {number}" for number in range(len(rows))]
    return _table(source, [*map(str, headings)], cells, places)


def _table(source: str, headings: list[str], cells: list[list[str]], places: list[str]) -> Table:
    def place(row: int) -> str:
        return places[row] if row >= 0 else source

    return replace(Table.of(source, (-1, headings), enumerate(cells), place), is_built=True)
