"""A table beside the shop's own, such as a log or a list of progress, with its columns by role."""

import os
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from ijsp_cli.formats.bundled import shipped_example
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.sheets.pages import Page, file_and_sheet, pages_named
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.account.unused import warn_of_unused
from ijsp_cli.formats.shop.roles.assignment import columns_called
from ijsp_cli.formats.shop.roles.columns import option_for
from ijsp_cli.formats.shop.roles.headings import Heading, read_heading, with_unit
from ijsp_cli.formats.shop.roles.kinds import PINS
from ijsp_cli.formats.shop.roles.side_roles import Roles, side_roles
from ijsp_cli.formats.shop.tables.layouts import is_a_plan
from ijsp_cli.model.errors import InputError, suggestion


class SideTable(NamedTuple):
    kind: str  # history, progress or pins
    table: Table
    roles: Roles

    def cells(self, role: str) -> list[str]:
        """Empty ones where no column has the role."""
        if role not in self.roles:
            return [""] * len(self.table.rows)
        return self.table.cells(self.roles[role])

    def heading(self, role: str) -> str:
        return self.table.headings[self.roles[role]] if role in self.roles else ""

    def meaning(self, role: str, hints: Hints) -> Heading:
        """With the unit that a --column may add."""
        meaning, given = read_heading(self.heading(role)), dict(hints.for_table(self.table).columns)
        name = given.get(f"{self.kind}.{role}") or given.get(role) or ""
        return with_unit(meaning, columns_called([self.heading(role)], name)[1] or "") or meaning


def side_tables(
    kind: str, where: str | Page, hints: Hints, needs: Mapping[str, Callable[[Roles], bool]]
) -> Iterator[SideTable]:
    """The tables in FILE or FILE:SHEET that have what `needs` names. There is at least one."""
    nearest: tuple[list[str], str] | None = None
    is_found = False
    own = hints
    if isinstance(where, Page):
        pages = [where]
    elif declared := hints.shop_file and hints.shop_file.side_table(kind, where, hints):
        own = hints.for_table(declared)
        pages = [Page.of(kind, declared)]
    else:
        pages = visible_pages(where, f"--{kind}")
    is_ours = any(is_a_plan(cells) for page in pages for _, cells in page.top[:2])
    for page in pages:
        for row in page.top:
            roles = side_roles(kind, row[1][:1000], own)
            if not (names := [name for name, has in needs.items() if not has(roles)]):
                is_found = True
                yield _checked(SideTable(kind, page.table_under(row), roles), hints, is_ours)
                break
            if nearest is None or len(names) < len(nearest[0]):
                nearest = names, page.source
    if not is_found:
        names, source = nearest or (list(needs), str(where))
        raise InputError(
            f"{source}: --{kind} needs a column for {' and for '.join(names)}. Name it with "
            f"--column {kind}.ROLE=HEADER, or in a shop file"
        )


def _checked(side: SideTable, hints: Hints, is_ours: bool) -> SideTable:
    """The other columns of a plan's own workbook need no warning."""
    table, headings = side.table, side.table.headings
    for key, name in hints.columns:
        if key.startswith(f"{side.kind}.") and name and not columns_called(headings, name)[0]:
            place = f"{table.header_place}: {option_for(key, name)}"
            raise InputError(f"{place}: no such column; {suggestion(name, headings)}")
    unused = set(range(len(headings))) - set(side.roles.values())
    if side.kind == "progress" and not table.declared:  # it may repeat the shop's own columns
        unused = {index for index in unused if not read_heading(headings[index]).ranks}
    if side.kind == PINS:  # a plan's own pins.csv has this column too
        unused = {index for index in unused if headings[index] != "chance"}
    if not is_ours:
        warn_of_unused(table, {index: table.cells(index) for index in unused}, (), hints)
    return side


def visible_pages(where: str, option: str) -> list[Page]:
    """A hidden sheet is read only if it is named."""
    if not os.path.isfile(where) and (example := shipped_example(where)):
        where = str(example)
    return [
        page for page in pages_named(where, option) if page.is_visible or file_and_sheet(where)[1]
    ]
