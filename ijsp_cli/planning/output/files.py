"""A plan's files: two tables for programs, and a workbook and a page for people.

They are all made from the rows in `tables.py` and the same answers.
"""

from base64 import b64encode
from collections.abc import Iterator

from ijsp_cli.formats.escaping import csv_text
from ijsp_cli.formats.sheets.book import Book, Table
from ijsp_cli.model.wording import chance
from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.answers.changes import Change
from ijsp_cli.planning.clock import written
from ijsp_cli.planning.output.chart import chart_of
from ijsp_cli.planning.output.workbook import workbook_of
from ijsp_cli.planning.state.memory import ORDERS, STEPS
from ijsp_cli.planning.tables import PRIORITY_COLUMNS, Row, Tables, by_risk, risk_of, shown
from ijsp_cli.presentation.pages import render_page

_PLAN = ["job", "operation", "machine", "position", "start", "end", "end_p95", "critical_share"]
_ORDERS = ["job", "due", "end", "end_p95", "late_chance", "late_by", "late_alone"]
_ORDERS += ["previous_end", "previous_late_chance"]


def plan_files(
    title: str,
    tables: Tables,
    answers: list[Answer],
    account: list[str],
    notes: list[str],
    changes: list[Change] | None,
    calibration: bytes | None,
) -> Iterator[tuple[str, str | bytes]]:
    yield STEPS, _csv([*_PLAN, *PRIORITY_COLUMNS], tables.by_machine)
    yield ORDERS, _csv(_ORDERS, tables.orders)
    if changes is not None:
        yield "changes.csv", csv_text([Change._fields, *changes])
    if calibration:
        yield "calibration.png", calibration
    summary = [*answers, Answer("What was read?", account), Answer("Notes", notes)]
    yield "plan.xlsx", workbook_of(title, tables, [each for each in summary if each.lines], changes)
    picture = calibration and b64encode(calibration).decode()
    given = {
        "title": title,
        "answers": answers,
        "account": account,
        "notes": notes,
        "changes": changes,
        "calibration": picture,
    }
    yield "plan.html", render_page("plan.html", given | _for_the_page(tables))


def empty_plan_files(title: str, answers: list[Answer]) -> Iterator[tuple[str, str | bytes]]:
    yield STEPS, _csv([*_PLAN, *PRIORITY_COLUMNS], [])
    yield ORDERS, _csv(_ORDERS, [])
    (book := Book()).add_summary("Summary", title, answers, Table([], []))
    # With these headings it serves as tomorrow's --progress, like any other plan.
    book.add_table("Operations", Table(["Order", "Step", "Status"], []))
    yield "plan.xlsx", book.content()
    yield "plan.html", render_page("page.html", {"title": title, "answers": answers})


def _csv(columns: list[str], rows: list[Row]) -> str:
    return csv_text([columns, *([written(row[column]) for column in columns] for row in rows)])


def _for_the_page(tables: Tables) -> dict[str, object]:
    clock, forecast = tables.clock, tables.forecast
    return {
        "instruction": tables.instruction,
        "has_ranges": forecast.is_uncertain,
        "has_priorities": bool(forecast.dispatch.priorities),
        "has_changeovers": forecast.instance.changeover is not None,
        "has_earlier": any(order["previous_end"] is not None for order in tables.orders),
        "is_loose": forecast.is_loose,
        "shows_one_execution": forecast.shows_one_execution,
        "orders": [order | {"risk": risk_of(order) or ""} for order in by_risk(tables.orders)],
        "order_headings": [tables.headings[column] for column in tables.order_columns],
        "machines": tables.machines,
        "lists": [(name, [tables.operations[op] for op in ops]) for name, _, ops in tables.lists],
        "chart": chart_of(tables),
        "said": lambda time: "" if time is None else clock.brief(time),
        "sortable": lambda time: "" if time is None else written(time),
        "length": clock.length,
        "work": clock.work,
        "chance": chance,
        "shown": shown,
    }
