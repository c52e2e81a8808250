"""A plan's files: two tables for programs, and a workbook and a page for people.

They are all made from the rows in `tables.py` and the sentences in `answers.py`.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from ijsp_cli.formats.escaping import csv_text
from ijsp_cli.model.wording import chance
from ijsp_cli.planning.answers import Answer
from ijsp_cli.planning.changes import Change
from ijsp_cli.planning.chart import chart_of
from ijsp_cli.planning.clock import written
from ijsp_cli.planning.tables import PRIORITY_COLUMNS, Row, Tables, risk_of, shown
from ijsp_cli.presentation.pages import render_page
from ijsp_cli.presentation.workbook import Book, Share, Table

_PLAN = ["job", "operation", "machine", "position", "start", "end", "end_p95", "critical_share"]
_ORDERS = ["job", "due", "end", "end_p95", "late_chance", "late_by", "late_alone"]
_CHANGES = ["Order", "Step", "Machine", "Change", "Where"]
_MOST_MACHINE_SHEETS = 200


def plan_files(
    title: str,
    tables: Tables,
    answers: list[Answer],
    notes: list[str],
    changes: list[Change] | None,
) -> Iterator[tuple[str, str | bytes]]:
    account = Answer("What was read?", tables.origin.account)
    yield "plan.csv", _csv([*_PLAN, *PRIORITY_COLUMNS], tables.by_machine)
    yield "orders.csv", _csv(_ORDERS, tables.orders)
    if changes is not None:
        yield "changes.csv", csv_text([Change._fields, *changes])
    yield (
        "plan.xlsx",
        _workbook(title, tables, [*answers, account, Answer("Notes", notes)], changes),
    )
    yield "plan.html", _page(title, tables, answers, notes, changes)


def _csv(columns: list[str], rows: list[Row]) -> str:
    return csv_text([columns, *([written(row[column]) for column in columns] for row in rows)])


def _by_risk(orders: list[Row]) -> list[Row]:
    return sorted(
        orders, key=lambda order: (-order["late_chance"] if risk_of(order) else 0, order["end"])
    )


def _workbook(
    title: str, tables: Tables, answers: list[Answer], changes: list[Change] | None
) -> bytes:
    book, origin, titled = Book(), tables.origin, tables.clock.titled
    loads = [
        [m["machine"], m["operations"], m["work"], Share(m["load"]), Share(m["critical"])]
        for m in sorted(tables.machines, key=lambda machine: -machine["load"])
    ]
    header = ["Machine", "Operations", titled("Work"), "Load", "Share of critical work"]
    book.add_summary("Summary", title, answers, Table(header, loads))

    def safe_end(row: Row) -> Any:
        return row["end_p95"] if tables.forecast.instance.has_ranges else None

    orders = _by_risk(tables.orders)
    header = ["Order", *(origin.headings[column] for column in tables.order_columns)]
    header += [
        "Due",
        "Planned start",
        "Planned end",
        "End with 95% confidence",
        "Chance of being late",
    ]
    header += [titled("Then late by"), "Late even in an empty shop"]
    rows = [
        [
            *(
                order["job"],
                *order["own"],
                order["due"],
                order["start"],
                order["end"],
                safe_end(order),
            ),
            *(
                Share(order["late_chance"]),
                order["late_by"],
                "yes" if order["late_alone"] else None,
            ),
        ]
        for order in orders
    ]
    book.add_table("Orders", Table(header, rows, [*map(risk_of, orders)]))

    def operations(rows: list[Row], columns: Sequence[int]) -> Table:
        header = [
            "Machine",
            "Position",
            "Order",
            "Step",
            "Planned start",
            "Planned end",
        ]
        header += [
            "End with 95% confidence",
            "How often critical",
            *(origin.headings[c] for c in columns),
        ]
        cells = [
            [
                row["machine"],
                *(row[key] for key in ("position", "job", "operation", "start", "end")),
                safe_end(row),
                *(Share(row["critical_share"]), *(row["own"][column] for column in columns)),
            ]
            for row in rows
        ]
        return Table(header, cells)

    book.add_table("Operations", operations(tables.operations, range(len(origin.headings))))
    if changes is not None:
        book.add_table("Changes", Table(_CHANGES, changes))
    for name, _, ops in tables.lists[:_MOST_MACHINE_SHEETS]:
        own = [tables.operations[op] for op in ops]
        table = operations(own, tables.own_columns)
        if tables.forecast.dispatch.priorities:
            book.add_table(name, _priority_list(tables, own), tables.instruction, is_on_top=True)
        else:  # a sheet's title is cut short, so its rows carry the full name
            cells = [[*row[1:], name] for row in table.rows]
            book.add_table(name, Table([*table.header[1:], "Machine"], cells), tables.instruction)
    return book.content()


def _priority_list(tables: Tables, rows: list[Row]) -> Table:
    columns = {"priority": "Priority", "priority_with_changeover": "Priority with a changeover"}
    columns |= {"job": "Order", "operation": "Step", "may_use": "May use"}
    columns |= {"start": "Expected start", "end": "Expected end"}
    if tables.forecast.instance.changeover is None:
        del columns["priority_with_changeover"]
    header = [*columns.values(), *(tables.origin.headings[c] for c in tables.own_columns)]
    return Table(
        header,
        [[*map(row.get, columns), *(row["own"][c] for c in tables.own_columns)] for row in rows],
    )


def _page(
    title: str,
    tables: Tables,
    answers: list[Answer],
    notes: list[str],
    changes: list[Change] | None,
) -> str:
    clock = tables.clock
    return render_page(
        "plan.html",
        {
            "title": title,
            "answers": answers,
            "notes": notes,
            "account": tables.origin.account,
            "has_ranges": tables.forecast.instance.has_ranges,
            "changes": changes,
            "orders": [order | {"risk": risk_of(order) or ""} for order in _by_risk(tables.orders)],
            "order_headings": [tables.origin.headings[column] for column in tables.order_columns],
            "machines": tables.machines,
            "lists": [
                (name, [tables.operations[op] for op in ops]) for name, _, ops in tables.lists
            ],
            "instruction": tables.instruction,
            "has_priorities": bool(tables.forecast.dispatch.priorities),
            "has_changeovers": tables.forecast.instance.changeover is not None,
            "is_loose": tables.forecast.is_loose,
            "chart": chart_of(tables),
            "shows_one_execution": tables.forecast.shows_one_execution,
            "said": lambda time: "" if time is None else clock.said(time),
            "amount": lambda time: "" if time is None else clock.amount(time),
            "chance": chance,
            "shown": shown,
        },
    )
