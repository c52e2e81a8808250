"""A shop with routings and a table of operations: an order's own steps, such as rework.

An order without rows among the operations follows its routing. Rows with step numbers that its
routing lacks are added to it. Rows that repeat the routing's numbers are the whole order, since an
export leaves out the steps that are done.
"""

from collections.abc import Sequence
from dataclasses import replace

from ijsp_cli.formats.notes import warn
from ijsp_cli.formats.shop.roles.columns import Column, Columns
from ijsp_cli.formats.shop.routes.step_order import step_numbers
from ijsp_cli.formats.shop.tables.join import Rows, open_orders
from ijsp_cli.formats.shop.values.status import step_key
from ijsp_cli.model.collecting import grouped
from ijsp_cli.model.errors import quoted
from ijsp_cli.model.wording import listed


def orders_with_routings(operations: Columns, routings: Columns, orders: Columns) -> list[int]:
    """The rows of the orders that take their product's routing."""
    if "product" not in orders or "instance" in operations:
        return []
    own, usual = _numbers_by(operations, "job"), _numbers_by(routings, "product")
    jobs, products = orders["job"].cells, orders["product"].cells
    rows = [row for row in open_orders(orders) if products[row] in usual]
    are_all_listed = all(jobs[row] in own for row in rows)
    chosen, replaced = [], []
    for row in rows:
        steps, routing = set(own.get(jobs[row], ())), set(usual[products[row]])
        is_beside = "" not in steps | routing and steps.isdisjoint(routing)
        if not steps or (is_beside and not (are_all_listed and len(steps) >= len(routing))):
            chosen.append(row)
        elif not steps >= routing or "" in steps:
            replaced.append(row)
    if chosen and replaced:
        warn(
            f"{orders['job'].place(replaced[0])}: only their own steps are planned for "
            f"{listed([quoted(jobs[row]) for row in replaced])}. To add a step to a routing, give "
            "it a number that the routing does not have, and list no other"
        )
    return chosen


def stacked(routed: Rows, own: Rows, orders: Sequence[str]) -> Rows:
    """Both sets of typed rows as one, order by order and in the sequence of their steps."""
    parts = (
        _in_the_same_roles(routed.columns, own.columns),
        _in_the_same_roles(own.columns, routed.columns),
    )
    sizes = [len(part["job"].cells) for part in parts]
    jobs = [*parts[0]["job"].cells, *parts[1]["job"].cells]
    labels = [cell for part in parts for cell in _labels(part)]
    numbers, misfit = step_numbers(labels, jobs)
    place = {job: place for place, job in enumerate(dict.fromkeys([*orders, *jobs]))}
    order = sorted(
        range(len(jobs)), key=lambda row: (place[jobs[row]], numbers[row] if misfit is None else 0)
    )
    columns = {
        role: _stack([part.get(role) for part in parts], sizes, order)
        for role in parts[0] | parts[1]
    }
    unused = [{column.key: column for column in each.unused} for each in (routed, own)]
    used = {origin.key for part in parts for origin in part.values()}
    keys = (key for key in unused[0] | unused[1] if key not in used)
    return Rows(columns, [_stack([each.get(key) for each in unused], sizes, order) for key in keys])


def _labels(columns: Columns) -> Sequence[str]:
    column = columns.get("sequence") or columns.get("operation")
    return column.cells if column else [""] * len(columns["machine"].cells)


def _numbers_by(columns: Columns, role: str) -> dict[str, list[str]]:
    return grouped(zip(columns[role].cells, map(step_key, _labels(columns)), strict=True))


def _in_the_same_roles(columns: Columns, other: Columns) -> Columns:
    """One table may have a range or a sequence where the other has a duration or an operation."""
    columns = dict(columns)
    if "duration" in columns and "max" in other:
        duration = columns.pop("duration")
        columns |= {role: replace(duration, role=role) for role in ("min", "max")}
    for role in other.keys() & {"operation", "sequence"} - columns.keys():
        stand_in = columns.get("operation") or columns.get("sequence") or columns["machine"]
        columns[role] = replace(stand_in, role=role, values=stand_in.cells)
    return columns


def _stack(parts: list[Column | None], sizes: list[int], order: list[int]) -> Column:
    origins, rows, cells, values = list[Column | None](), list[int](), list[str](), list[object]()
    for part, size in zip(parts, sizes, strict=True):
        origins += [part] * size
        rows += part.rows if part else [0] * size
        cells += part.cells if part else [""] * size
        values += part.values if part and part.values else [None] * size
    is_typed = any(part and part.values for part in parts)
    return replace(
        next(filter(None, parts)),
        origins=[origins[row] for row in order],
        rows=[rows[row] for row in order],
        cells=[cells[row] for row in order],
        values=[values[row] for row in order] if is_typed else (),
    )
