"""The lists as they are handed out, one for each machine, operator and scarce tool.

The workbook and the page print the same columns, which fit an upright A4 page.
"""

from bisect import bisect_left
from typing import Any, NamedTuple

import numpy as np

from ijsp_cli.formats.shop.roles.headings import has_word, read_heading
from ijsp_cli.formats.shop.roles.kinds import POSITION
from ijsp_cli.model.wording import counted
from ijsp_cli.planning.future.reading import Future
from ijsp_cli.planning.lists import WorkList, operator_lists, tool_lists
from ijsp_cli.planning.output.operator_shifts import next_shift
from ijsp_cli.planning.tables import Row, Tables

Columns = list[tuple[str, list[Any]]]  # each heading with its cells
DUE, RUN_TIME = "Due", "Run time"
_PLANS_AHEAD, _MOST_ABSENCES = 2, 4
_DESCRIBES_A_STEP = "description desc text instructions? activity task process operation op"
_WITHOUT_DAYS = 40  # lines that are shown where a day has no length


class Handout(NamedTuple):
    name: str
    rows: list[Row]
    columns: Columns
    soon: int  # how many of the first lines can come up before the next two plans
    absences: list[str]  # a sentence for each machine or operator of these lines who is out
    shift: str = ""  # on an operator's sheet: the hours that it is for

    @property
    def extent(self) -> str:
        """What the printed part holds."""
        if self.shift:
            return f"For {self.shift}." + " Nothing is planned for it." * (not self.rows)
        later = len(self.rows) - self.soon
        rest = f"{counted(later, 'later step')} {'is' if later == 1 else 'are'} not printed."
        if not self.soon:
            return f"Nothing to do before the next two plans. {rest}"
        return f"Only the first {self.soon} of {len(self.rows)} steps. {rest}" if later else ""


def handouts(tables: Tables, future: Future) -> list[Handout]:
    gap = future.stream.gap if future.stream else future.axis.day
    is_soon = None
    if gap:
        is_soon = future.axis.of([r["start_p5"] for r in tables.operations]) <= _PLANS_AHEAD * gap
    dispatch = tables.forecast.dispatch
    found = []
    for each in (*tables.lists, *operator_lists(dispatch), *tool_lists(dispatch)):
        ops, soon = each.operations, _WITHOUT_DAYS
        shift = None if each.machines else next_shift(tables, each.name, future)
        if shift:
            ops = [op for op in ops if shift.may_meet(tables.operations[op])]
            soon = len(ops)
        elif is_soon is not None and tables.forecast.dispatch.priorities:
            # A step that cannot have arrived is passed over anyway, so it may stand at the end.
            near = is_soon[ops] | [tables.operations[op]["has_arrived"] for op in ops]
            ops, soon = np.array(ops)[np.argsort(~near, kind="stable")].tolist(), int(near.sum())
        elif is_soon is not None:
            soon = int(np.flatnonzero(is_soon[ops]).max(initial=-1)) + 1
        rows = [tables.operations[op] for op in ops]
        soon = min(soon, len(ops))
        columns = _columns(tables, each, ops, soon)
        absences = _absences(tables, each, ops[:soon])
        hours = shift.said(tables.clock) if shift else ""
        found.append(Handout(each.name, rows, columns, soon, absences, hours))
    return found


def further_columns(tables: Tables) -> list[int]:
    """The user's own columns that no list has among its columns already."""
    shown = {_column_of(tables, role) for role in ("product", "quantity")} | {_description(tables)}
    return [column for column in tables.own_columns if column not in shown]


def run_time_heading(tables: Tables) -> str:
    """With ranges it is a mean, and so longer or shorter than the user's standard time."""
    return f"Expected {RUN_TIME.lower()}" if tables.forecast.instance.has_ranges else RUN_TIME


def _absences(tables: Tables, work: WorkList, ops: list[int]) -> list[str]:
    """Its own machines or operator, and those and the tools that its lines name."""
    forecast, rows = tables.forecast, [tables.operations[op] for op in ops]
    names = {forecast.instance.machine_names[machine] for machine in work.machines} or {work.name}
    key = ("operators", "operator") if work.machines else ("may_use", "machine")
    names.update(name for row in rows for name in (row[key[0]] or row[key[1]] or "").split(";"))
    instance = forecast.instance
    held = (instance.tools_held.get(forecast.schedule.options[op], ()) for op in ops)
    names.update(instance.tool_names[tool] for tools in held for tool in tools)
    until = forecast.end_late[ops or work.operations[:1]].max()
    found = tables.absences.within(names - {""}, 0, until)
    lines = [f"{each.said(tables.clock)}." for each in found[:_MOST_ABSENCES]]
    more = len(found) - _MOST_ABSENCES
    return lines + [f"There {'is' if more == 1 else 'are'} {more} more."] * (more > 0)


def _column_of(tables: Tables, role: str) -> int | None:
    """A column that planning does not need has no role, but its heading still tells."""
    unused = (c for c in tables.own_columns if role in read_heading(tables.headings[c]).ranks)
    return tables.roles.index(role) if role in tables.roles else next(unused, None)


def _description(tables: Tables) -> int | None:
    """The user's column that says what each step is."""
    of_steps = (c for c in tables.own_columns if c not in tables.order_columns)
    return next((c for c in of_steps if has_word(tables.headings[c], _DESCRIBES_A_STEP)), None)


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

    def own_cells(column: int | None) -> list[Any]:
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

    description = _description(tables)
    who = ("Who may", [each and each.replace(";", ", ") for each in cells("operators")])
    where = ("At", cells("centre")) if has_priorities else ("Machine", cells("machine"))
    others = filled(
        [
            ("With a changeover", with_changeover if any(cells("family")) else []),
            ("Order", cells("job")),
            ("Step", cells("operation")),
            ("Part", own_cells(_column_of(tables, "product"))),
            ("Qty", own_cells(_column_of(tables, "quantity"))),
            (who if has_priorities else ("Operator", cells("operator")))
            if work.machines
            else where,
            ("Now", ["running" if r["is_running"] else "arrived" * r["has_arrived"] for r in rows]),
            ("Pinned", cells("pinned")),
            ("Comes from", neighbours(-1)),
            ("Goes to", neighbours(1)),
            ("Expected start" if has_priorities else "Planned start", cells("start_median")),
            (tables.clock.titled(RUN_TIME), cells("run_time")),
            ("Family", cells("family")),
            ("Tools", [tools and tools.replace(";", ", ") for tools in cells("tools")]),
            ("" if description is None else tables.headings[description], own_cells(description)),
            ("Pieces to make", cells("pieces")),
            (DUE, cells("due")),
        ]
    )
    return [(POSITION, positions), *others]
