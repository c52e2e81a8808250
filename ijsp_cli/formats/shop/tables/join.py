"""Orders joined to their steps: to operations by job, or to routings by product."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import NamedTuple

from ijsp_cli.formats.builder import check_size
from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.shop.roles.columns import Column, Columns, Unusable
from ijsp_cli.formats.shop.roles.headings import DUES
from ijsp_cli.formats.shop.values.status import status_in
from ijsp_cli.model.collecting import rows_by
from ijsp_cli.model.errors import NoWork, quoted
from ijsp_cli.model.exact.report import CANCELLED, DONE

_MOST_NAMED = 3
# In the table of orders, these say something of the whole job and not of each step.
_OF_THE_JOB = {"release": "job_release", "after": "job_after", "status": "job_status"}


class Rows(NamedTuple):
    """Columns over the same rows."""

    columns: Columns
    unused: list[Column]

    def take(self, rows: Sequence[int]) -> "Rows":
        columns = {role: column.take(rows) for role, column in self.columns.items()}
        return Rows(columns, [column.take(rows) for column in self.unused])


def warn_of_unmatched(
    column: Column, names: Iterable[str], known: Iterable[str], what: str
) -> None:
    """A name that matches nothing in the other table is probably a typing mistake."""
    others = {name.casefold(): name for name in known}
    unmatched = [name for name in dict.fromkeys(names) if others.get(name.casefold()) != name]
    for count, name in enumerate(unmatched[:_MOST_NAMED], start=1):
        row = next((row for row, cell in enumerate(column.cells) if name in cell), None)
        nearest = get_close_matches(name.casefold(), list(others)[:5000], n=1, cutoff=0.5)
        hint = f" Did you mean {quoted(others[nearest[0]])}?" if nearest else ""
        more = len(unmatched) - count if count == _MOST_NAMED else 0
        hint += f" The same holds for {more:,} more." if more else ""
        warn(f"{column.place(row)}: {quoted(name)} {what}.{hint}".removesuffix("."))


def joined(steps: Rows, orders: Rows) -> tuple[Rows, Counter[str]]:
    """A row for each step of each order. With the orders and routings that gave no step."""
    job = orders.columns["job"]
    for rows in (rows for rows in rows_by(job.cells).values() if len(rows) > 1):
        cause = f"the order {quoted(job.cells[rows[0]])} has two rows, the first at"
        raise Unusable(job, rows[1], f"{cause} {job.place(rows[0])}")
    is_by_job = "job" in steps.columns
    step_rows, order_rows = (_by_job if is_by_job else _by_product)(steps.columns, orders.columns)
    columns, unused = steps.take(step_rows)
    unused += [column.take(order_rows) for column in orders.unused]
    for role, column in orders.columns.items():
        role = _OF_THE_JOB.get(role, role)
        theirs, own = replace(column.take(order_rows), role=role), columns.get(role)
        if own and role in DUES:  # their units may differ, so the two are not mixed
            unused += [own] if own.cells != theirs.cells else []
        elif own:
            columns |= {"job_quantity": theirs} if role == "quantity" else {}
            cells = [mine or other for mine, other in zip(own.cells, theirs.cells, strict=True)]
            theirs = replace(own, cells=cells)
        columns[role] = theirs
    idle = {
        "orders": len(job.cells) - len(set(order_rows) - {-1}),
        "routings": len(steps.columns["machine"].cells) - len(set(step_rows)),
    }
    return Rows(columns, unused), +Counter(idle)


def open_orders(orders: Columns) -> list[int]:
    status = orders.get("job_status") or orders.get("status")
    return [
        row
        for row in range(len(orders["job"].cells))
        if not status or status_in(status.cells[row], status.heading) not in (DONE, CANCELLED)
    ]


def _by_job(steps: Columns, orders: Columns) -> tuple[list[int], list[int]]:
    """The rows of both tables; -1 for a step without an order."""
    names, job = orders["job"].cells, steps["job"]
    row_of = {name: row for row, name in enumerate(names)}
    lacks_an_order = "is not among the orders, so it has nothing from that table"
    warn_of_unmatched(job, job.cells, row_of, lacks_an_order)
    wanted = [names[row] for row in open_orders(orders)]
    warn_of_unmatched(orders["job"], wanted, job.cells, "has no operations, so it is not planned")
    return list(range(len(job.cells))), [row_of.get(name, -1) for name in job.cells]


def _by_product(routings: Columns, orders: Columns) -> tuple[list[int], list[int]]:
    job, products = orders["job"], routings["product"].cells
    if not (product := orders.get("product")):
        raise Unusable(job, None, "the orders need a column 'product' to find their routings")
    routes = rows_by(products)
    for row in (row for row in open_orders(orders) if product.cells[row] not in routes):
        nearest = get_close_matches(product.cells[row], list(routes)[:5000], n=1, cutoff=0.5)
        cause = (
            f"the product {quoted(product.cells[row])} of {quoted(job.cells[row])} has no routing"
        )
        hint = f"; did you mean {quoted(nearest[0])}?" if nearest else ""
        raise Unusable(job, row, cause + hint)
    own = [routes.get(name, []) for name in product.cells]
    check_size(sum(map(len, own)), job.place())
    if not any(own):
        raise NoWork(f"{job.place()}: all is done or cancelled; nothing is left to plan")
    return [row for rows in own for row in rows], [o for o, rows in enumerate(own) for _ in rows]
