"""--add: further rows for the shop's own table of operations or orders, in that table's columns."""

from dataclasses import replace

from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.sheets.pages import Page
from ijsp_cli.formats.sheets.table import Table
from ijsp_cli.formats.shop.roles.assignment import PROGRESS
from ijsp_cli.formats.shop.roles.headings import DUES
from ijsp_cli.formats.shop.roles.side_roles import roles_of
from ijsp_cli.formats.shop.tables.header_row import plain_header
from ijsp_cli.model.errors import InputError, quoted, suggestion

_NOT_BORROWED = (*PROGRESS, *DUES, "status", "release", "after", "quantity", "weight")


class _Line(int):
    """The number of a line in another file than its table's."""

    place: str


class Added:
    def __init__(self, pages: list[Page]) -> None:
        self._tables = [page.table_under(plain_header(page)) for page in pages]
        self._targets: dict[Table, str] = {}  # the source to which each was added
        for table in (each for each in self._tables if not each.rows):
            raise InputError(f"{table.header_place}: --add needs rows below the header")

    def to(self, table: Table) -> Table:
        """The table with the rows of each sheet whose columns it has. Queries may read it again."""
        for own in self._tables:
            if (
                not _unknown(own, table)
                and self._targets.setdefault(own, table.source) == table.source
            ):
                table = _extended(table, own)
        return table

    def to_shop(self, tables: dict[str, Table], hints: Hints) -> dict[str, Table]:
        """Adds what a shop file has not taken already."""
        tables, kinds = dict(tables), [k for k in ("orders", "operations") if k in tables]
        for own in (each for each in self._tables if each not in self._targets):
            kind = min(kinds, key=lambda each: len(_unknown(own, tables[each])))
            for heading in _unknown(own, tables[kind]):
                raise InputError(
                    f"{own.header_place}: --add takes the columns of {tables[kind].source}, which "
                    f"has no {quoted(heading)}; {suggestion(heading, tables[kind].headings)}"
                )
            tables[kind] = _extended(tables[kind], own)
        for kind in kinds:
            _require_new_orders(tables[kind], roles_of(kind, tables[kind], hints).get("job"))
        if len(kinds) == 2 and "routings" not in tables:
            tables["operations"] = self._with_routes(tables["orders"], tables["operations"], hints)
        return tables

    def _with_routes(self, orders: Table, steps: Table, hints: Hints) -> Table:
        """An added order without steps takes those of the last order for its product."""
        of_orders, of_steps = (
            roles_of("orders", orders, hints),
            roles_of("operations", steps, hints),
        )
        if "job" not in of_orders.keys() & of_steps.keys():
            return steps
        added = {cell.strip() for table in self._tables for row in table.rows for cell in row}
        jobs, owners = orders.cells(of_orders["job"]), steps.cells(of_steps["job"])
        products = (
            orders.cells(of_orders["product"]) if "product" in of_orders else [""] * len(jobs)
        )
        routed = set(owners)
        models = {p: job for job, p in zip(jobs, products, strict=True) if p and job in routed}
        emptied = {of_steps[role]: "" for role in of_steps.keys() & _NOT_BORROWED}
        rows, lines = list(steps.rows), list(steps.lines)
        for row in (row for row, job in enumerate(jobs) if job in added and job not in routed):
            place = f"{orders.place(row)}: the order {quoted(jobs[row])} has no steps"
            if not (model := models.get(products[row])):
                raise InputError(
                    f"{place}, and no other is for its product. Add its operations too"
                )
            warn(f"{place}, so it takes those of {quoted(model)}, which is for the same product")
            cells = emptied | {of_steps["job"]: jobs[row]}
            for own in (own for own, owner in enumerate(owners) if owner == model):
                rows.append(
                    [cells.get(column, cell) for column, cell in enumerate(steps.rows[own])]
                )
                lines.append(steps.lines[own])
        return replace(steps, rows=rows, lines=lines)


def _unknown(own: Table, table: Table) -> list[str]:
    """The headings of the filled columns that the table lacks."""
    known = {heading.casefold() for heading in table.headings if heading}
    filled = {column for row in own.rows for column, cell in enumerate(row) if cell.strip()}
    return [name for name in map(own.heading, sorted(filled)) if name.casefold() not in known]


def _extended(table: Table, own: Table) -> Table:
    columns = {heading.casefold(): column for column, heading in enumerate(own.headings) if heading}
    sources = [columns.get(heading.casefold()) for heading in table.headings]
    rows = [["" if column is None else row[column] for column in sources] for row in own.rows]
    lines = [*map(_Line, own.lines)]
    for line in lines:
        line.place = own.place_of_line(line)

    def place(line: int) -> str:
        return line.place if isinstance(line, _Line) else table.place_of_line(line)

    return replace(
        table,
        rows=[*table.rows, *rows],
        lines=[*table.lines, *lines],
        place_of_line=place,
        is_comma_separated=table.is_comma_separated and own.is_comma_separated,
    )


def _require_new_orders(table: Table, column: int | None) -> None:
    rows = [] if column is None else list(zip(table.cells(column), table.lines, strict=True))
    old = {job for job, line in rows if job and not isinstance(line, _Line)}
    for job, line in rows:
        if isinstance(line, _Line) and job in old:
            raise InputError(f"{line.place}: the shop has an order {quoted(job)} already")
