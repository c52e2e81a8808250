"""A shop from a text table, from JSON records or from a DataFrame."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from ijsp_cli.formats.escaping import printable
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import keeping_notes, warn
from ijsp_cli.formats.sheets.delimited import Header
from ijsp_cli.formats.sheets.frames import frame_table
from ijsp_cli.formats.sheets.pages import Page, text_table
from ijsp_cli.formats.sheets.records import records_table
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.account.unused import NOT_MODELLED
from ijsp_cli.formats.shop.built.tables import tables_of
from ijsp_cli.formats.shop.pipeline import read_tables
from ijsp_cli.formats.shop.roles.headings import FIRST_RELEASE, has_word
from ijsp_cli.formats.shop.roles.kinds import PINS
from ijsp_cli.formats.shop.tables.header_row import roles_in
from ijsp_cli.formats.shop.tables.linked import named_tables, read_pages
from ijsp_cli.formats.text import at_line
from ijsp_cli.model.errors import InputError, quoted
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import MAX_OPERATIONS
from ijsp_cli.model.shop import Shop
from ijsp_cli.model.wording import listed

_OF_A_SHOP = "weights due release setup changeovers? shifts? downtime operators? workers?"


def read_delimited(
    name: str, text: str, source: str, header: Header, hints: Hints
) -> dict[str, Instance]:
    table = text_table(text, header, source, bool(roles_in(header.cells[-1:], FIRST_RELEASE)))
    return _with_named_tables(name, table, hints)


def _with_named_tables(name: str, table: Table, hints: Hints) -> dict[str, Instance]:
    if hints.tables:
        return read_pages(name, [Page.of(name, table)], table.source, hints)
    return read_tables(name, {"operations": table}, hints)


def read_frame(frame: Any, hints: Hints) -> list[Instance]:
    name, unit = printable(str(frame.attrs.get("name") or "frame")), frame.attrs.get("unit")
    with keeping_notes() as notes:
        own = hints._replace(
            unit=hints.unit or unit, has_no_dates=frame.attrs.get("dates") is False
        )
        found = _with_named_tables(name, frame_table(frame), own)
    return [replace(each, notes=tuple(notes)) for each in found.values()]


def read_built(shop: Shop, hints: Hints) -> Instance:
    """The hints must have the shop's own options. A --table replaces the shop's of that kind."""
    declined = {kind for kind, where in hints.tables if not where}
    with keeping_notes() as notes:
        tables = tables_of(shop) | named_tables(hints)
        tables = {kind: table for kind, table in tables.items() if kind not in declined}
        if (pins := tables.pop(PINS, None)) and hints.pin_pages is not None:
            hints.pin_pages.append(Page.of(PINS, pins))
        elif pins:
            warn(f"{pins.source}: only `plan` reads pins")
        name = printable(str(shop.name))
        (instance,) = read_tables(name, tables, hints._replace(has_no_dates=True)).values()
    return replace(instance, notes=tuple(notes))


def read_records(name: str, text: str, source: str, hints: Hints) -> dict[str, Instance]:
    table, header = records_table(text, source)
    found = _with_named_tables(name, table, hints._replace(decimal=None))
    for instance in found.values():
        _check_counts(header, instance, text, source)
    if unread := [quoted(key) for key in header if has_word(key, f"{NOT_MODELLED} {_OF_A_SHOP}")]:
        warn(f"{source}: not honoured, because only the records are read: {listed(unread)}")
    return {key: _with_machines_in_order(instance) for key, instance in found.items()}


def _check_counts(header: dict[str, Any], instance: Instance, text: str, source: str) -> None:
    for key, found in (
        ("jobs", len(instance.job_names)),
        ("machines", len(instance.machine_names)),
    ):
        stated = header.get(key)
        if isinstance(stated, str) and stated.isdecimal() and Decimal(stated) != found:
            if key == "machines" and found < Decimal(stated) <= MAX_OPERATIONS:
                continue  # idle machines
            line = text.count("\n", 0, max(text.find(f'"{key}"'), 0)) + 1
            cause = f"the header says {quoted(stated)} {key}, but the records have {found}"
            raise InputError(f"{at_line(source, line)}: {cause}")


def _with_machines_in_order(instance: Instance) -> Instance:
    """Numbered machines keep their numbers when the instance is written in another layout."""
    names = instance.machine_names
    if instance.constraints or not all(name.isdecimal() for name in names):
        return instance
    ordered = tuple(sorted(names, key=Decimal))
    index = {name: position for position, name in enumerate(ordered)}
    machine = instance.machine.copy()
    machine[:] = [index[names[old]] for old in instance.machine]
    return replace(instance, machine=machine, machine_names=ordered, centre_names=None)
