"""The lists as they are handed out, one for each machine and each operator.

The workbook and the page print the same columns, which fit an upright A4 page.
"""

from bisect import bisect_left
from typing import Any, NamedTuple

import numpy as np

from ijsp_cli.formats.shop.roles.headings import read_heading
from ijsp_cli.planning.future.reading import Future
from ijsp_cli.planning.lists import WorkList, operator_lists
from ijsp_cli.planning.tables import Row, Tables

Columns = list[tuple[str, list[Any]]]  # each heading with its cells
_PLANS_AHEAD = 2
_WITHOUT_DAYS = 40  # lines that are shown where a day has no length


class Handout(NamedTuple):
    name: str
    rows: list[Row]
    columns: Columns
    soon: int  # how many of the first lines can come up before the next two plans


def handouts(tables: Tables, future: Future) -> list[Handout]:
    gap = future.stream.gap if future.stream else future.axis.day
    is_soon = None
    if gap:
        is_soon = future.axis.of([r["start_p5"] for r in tables.operations]) <= _PLANS_AHEAD * gap
    found = []
    for each in (*tables.lists, *operator_lists(tables.forecast.dispatch)):
        ops, soon = each.operations, _WITHOUT_DAYS
        if is_soon is not None and tables.forecast.dispatch.priorities:
            # A step that cannot have arrived is passed over anyway, so it may stand at the end.
            near = is_soon[ops] | [tables.operations[op]["has_arrived"] for op in ops]
            ops, soon = np.array(ops)[np.argsort(~near, kind="stable")].tolist(), int(near.sum())
        elif is_soon is not None:
            soon = int(np.flatnonzero(is_soon[ops]).max(initial=-1)) + 1
        rows = [tables.operations[op] for op in ops]
        found.append(Handout(each.name, rows, _columns(tables, each, ops, soon), soon))
    return found


def filled(columns: Columns) -> Columns:
    return [(name, cells) for name, cells in columns if any(c not in (None, "") for c in cells)]


def _columns(tables: Tables, work: WorkList, ops: list[int], soon: int) -> Columns:
    rows, instance = [tables.operations[op] for op in ops], tables.forecast.instance
    has_priorities = bool(tables.forecast.dispatch.priorities)
    positions: list[object] = [*range(1, len(ops) + 1)]
    with_changeover = []
    if has_priorities:  # the later steps say where they belong among the others
        plain = [-np.inf if row["is_running"] else -row["priority"] for row in rows]
        if soon:
            above = (bisect_left(plain, each, hi=soon) for each in plain[soon:])
            positions[soon:] = [f"after {n}" if n else "before 1" for n in above]
        lowered = (-row["priority_with_changeover"] for row in rows if row["family"] is not None)
        with_changeover = [1 + bisect_left(plain, each, hi=soon or len(ops)) for each in lowered]

    def cells(key: str) -> list[Any]:
        return [row[key] for row in rows]

    def of_role(role: str) -> list[Any]:
        """A column that planning does not need has no role, but its heading still tells."""
        unused = (c for c in tables.own_columns if role in read_heading(tables.headings[c]).ranks)
        column = tables.roles.index(role) if role in tables.roles else next(unused, None)
        return [] if column is None else [row["own"][column] for row in rows]

    def neighbours(step: int) -> list[str | None]:
        return [
            tables.operations[op + step]["centre"]
            if op + step in instance.operations_of(instance.job[op])
            else tables.left.came_from.get(tables.left.keys[op])
            if step < 0
            else None
            for op in ops
        ]

    who = ("Who may", [each and each.replace(";", ", ") for each in cells("operators")])
    where = ("At", cells("centre")) if has_priorities else ("Machine", cells("machine"))
    return filled(
        [
            ("Position", positions),
            ("With a changeover", with_changeover if any(cells("family")) else []),
            ("Order", cells("job")),
            ("Step", cells("operation")),
            ("Part", of_role("product")),
            ("Qty", of_role("quantity")),
            (who if has_priorities else ("Operator", cells("operator")))
            if work.machines
            else where,
            ("Now", ["running" if r["is_running"] else "arrived" * r["has_arrived"] for r in rows]),
            ("Comes from", neighbours(-1)),
            ("Goes to", neighbours(1)),
            ("Expected start" if has_priorities else "Planned start", cells("start_median")),
            (tables.clock.titled("Run time"), cells("run_time")),
            ("Family", cells("family")),
        ]
    )
