"""plan.xlsx: the answers, the orders, all steps, and a sheet to print and mark for each list."""

from collections.abc import Sequence
from typing import Any

from ijsp_cli.formats.sheets.book import Book, Share, WrittenTable
from ijsp_cli.formats.shop.roles.assignment import PROGRESS
from ijsp_cli.formats.shop.roles.kinds import PIN_HEADINGS, PLANNED_POSITION
from ijsp_cli.model.exact.report import CANCELLED, DONE, HOLD, OPEN, RUNNING
from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.answers.changes import Change
from ijsp_cli.planning.output.handouts import RUN_TIME, Columns, Handout, filled, run_time_heading
from ijsp_cli.planning.tables import Row, Tables, by_risk, risk_of

_CHANGES = ["Order", "Step", "Machine", "Change", "Where"]
_MOST_LISTS = 200
_SAFE_END, _STATUS = "End with 95% confidence", "Status"


def workbook_of(
    title: str,
    tables: Tables,
    lists: list[Handout],
    answers: list[Answer],
    changes: list[Change] | None,
) -> bytes:
    book = Book()
    loads = [
        [m["machine"], m["operations"], m["work"], Share(m["load"]), Share(m["critical"])]
        for m in sorted(tables.machines, key=lambda machine: -machine["load"])
    ]
    header = [
        "Machine",
        "Operations",
        tables.clock.titled("Work"),
        "Load",
        "Share of critical work",
    ]
    book.add_summary(
        "Summary",
        title,
        [(a.question, a.in_sentences) for a in answers],
        WrittenTable(header, loads),
    )
    orders = by_risk(tables.orders)
    book.add_table(
        "Orders", _table(_of_orders(tables, orders))._replace(marks=[*map(risk_of, orders)])
    )
    steps = _of_steps(tables, tables.operations, range(len(tables.headings)))
    steps += filled(
        _picked(tables.operations, {"Planned operator": "operator", "Pinned": "pinned"})
    )
    to_mark = _to_mark(tables, tables.operations, steps)
    positions = [row["position"] for row in tables.operations]
    book.add_table("Operations", _with_room_for_pins(to_mark, positions))
    if changes is not None:
        book.add_table("Changes", WrittenTable(_CHANGES, changes))
    has_priorities = bool(tables.forecast.dispatch.priorities)
    for handout in lists[:_MOST_LISTS]:
        name, rows, printed, soon, absences, _ = handout
        machine, *others = _of_steps(tables, rows, tables.own_columns)
        # A sheet's title is cut short, so its rows carry the machine's full name.
        further = _by_priority(tables, rows) if has_priorities else [*others, machine]
        further = filled(further + _for_the_operator(tables, rows))
        table = _to_mark(tables, rows, printed)
        further = [each for each in further if each[0] not in table.header]
        further.append((PLANNED_POSITION, [*range(1, len(rows) + 1)]))
        cells = ([row[column] for row in table.rows] for column in range(len(table.header)))
        whole = _table([*zip(table.header, cells, strict=True), *further])
        marks = [None if line < soon else "later" for line in range(len(rows))]
        book.add_list(
            name,
            _with_clear_headings(whole, tables)._replace(choices=table.choices, marks=marks),
            " ".join(filter(None, [f"{title}.", *absences, handout.extent, tables.instruction])),
            printed=(soon, len(table.header)),
            is_on_top=has_priorities,
        )
    return book.content()


def _with_room_for_pins(table: WrittenTable, positions: list[int]) -> WrittenTable:
    """The last column tells which positions the planner has changed."""
    blanks = [None] * len(PIN_HEADINGS)
    return table._replace(
        header=[*table.header, *PIN_HEADINGS.values(), PLANNED_POSITION],
        rows=[[*row, *blanks, own] for row, own in zip(table.rows, positions, strict=True)],
    )


def _with_clear_headings(table: WrittenTable, tables: Tables) -> WrittenTable:
    run_time, titled = run_time_heading(tables), tables.clock.titled
    return table._replace(
        header=[titled(run_time) if each == titled(RUN_TIME) else each for each in table.header]
    )


def _table(columns: Columns) -> WrittenTable:
    return WrittenTable(
        [heading for heading, _ in columns],
        list(zip(*(cells for _, cells in columns), strict=True)),
    )


def _picked(rows: list[Row], keys: dict[str, str]) -> Columns:
    return [(heading, [row[key] for row in rows]) for heading, key in keys.items()]


def _safe_ends(tables: Tables, rows: list[Row]) -> tuple[str, list[Any]]:
    return _SAFE_END, [row["end_p95"] if tables.forecast.is_uncertain else None for row in rows]


def _users_own(tables: Tables, rows: list[Row], columns: Sequence[int]) -> Columns:
    return [(tables.headings[column], [row["own"][column] for row in rows]) for column in columns]


def _of_orders(tables: Tables, orders: list[Row]) -> Columns:
    headings = [tables.headings[column] for column in tables.order_columns]
    columns = [
        *_picked(orders, {"Order": "job"}),
        *((heading, [order["own"][i] for order in orders]) for i, heading in enumerate(headings)),
        *_picked(
            orders, {"Due": "due", "Planned start": "start_median", "Planned end": "end_median"}
        ),
        _safe_ends(tables, orders),
        ("Chance of being late", [Share(order["late_chance"]) for order in orders]),
        *_picked(orders, {tables.clock.titled("Then late by"): "late_by"}),
        (
            "Late even in an empty shop",
            ["yes" if order["late_alone"] else None for order in orders],
        ),
    ]
    if tables.clock.calendar:
        days = [
            round(order["clock_late_by"] / 86_400, 1) if order["late_chance"] else None
            for order in orders
        ]
        columns.append(("Days late, by the calendar", days))
    if any(order["previous_end"] is not None for order in orders):
        chances = [order["previous_late_chance"] for order in orders]
        columns += _picked(orders, {"End in the earlier plan": "previous_median"})
        columns.append(("Chance in the earlier plan", [each and Share(each) for each in chances]))
    return (
        columns
        + _picked(orders, {"Cause": "cause"})
        + filled(_picked(orders, {"Pieces short": "short"}))
    )


def _of_steps(tables: Tables, rows: list[Row], own: Sequence[int]) -> Columns:
    keys = {"Machine": "machine", "Position": "position", "Order": "job", "Step": "operation"}
    return [
        *_picked(rows, keys | {"Planned start": "start_median", "Planned end": "end_median"}),
        _safe_ends(tables, rows),
        ("How often critical", [Share(row["critical_share"]) for row in rows]),
        *_users_own(tables, rows, own),
    ]


def _by_priority(tables: Tables, rows: list[Row]) -> Columns:
    is_taken = "priority" in map(str.casefold, tables.headings)
    keys = {
        "Priority in the plan" if is_taken else "Priority": "priority",
        "Priority with a changeover": "priority_with_changeover",
    }
    if tables.forecast.instance.changeovers is None:
        keys.popitem()
    keys |= {
        "Order": "job",
        "Step": "operation",
        "May use": "may_use",
        "Expected start": "start_median",
    }
    weights = [column for column, role in enumerate(tables.roles) if role == "weight"]
    return _picked(rows, keys) + _users_own(tables, rows, [*tables.own_columns, *weights])


def _for_the_operator(tables: Tables, rows: list[Row]) -> Columns:
    return _picked(rows, {tables.clock.titled("Changeover"): "changeover"})


def _to_mark(tables: Tables, rows: list[Row], columns: Columns) -> WrittenTable:
    """With a drop-down for the status, and room for the time left. The user's own columns for those
    are emptied, since a mark must say what has happened since this plan."""
    roles = {
        role: name
        for role, name in zip(tables.roles, tables.headings, strict=True)
        if role in PROGRESS
    }
    headings = [heading for heading, _ in columns]
    status, left = roles.get("status", _STATUS), roles.get("left", tables.clock.titled("Time left"))
    blank = [None] * len(rows)
    columns = [
        (heading, blank if heading in (status, left, *roles.values()) else cells)
        for heading, cells in columns
    ]
    table = _table(columns + [(each, blank) for each in (status, left) if each not in headings])
    return table._replace(
        choices=(list(table.header).index(status), [DONE, RUNNING, CANCELLED, HOLD, OPEN])
    )
