"""A plan's files: two tables for programs, and a workbook and a page for people.

They are all made from the rows in `tables.py` and the same answers.
"""

from base64 import b64encode
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING

from ijsp_cli.formats.escaping import csv_text
from ijsp_cli.formats.sheets.book import Book, WrittenTable
from ijsp_cli.model.wording import chance
from ijsp_cli.planning.answers.answer import Answer
from ijsp_cli.planning.answers.changes import Change
from ijsp_cli.planning.answers.dates import LATE
from ijsp_cli.planning.answers.gathering import Said
from ijsp_cli.planning.answers.why import time_table
from ijsp_cli.planning.clock import Clock, written
from ijsp_cli.planning.output.chart import chart_of, loads_of
from ijsp_cli.planning.output.handouts import (
    DUE,
    RUN_TIME,
    Handout,
    further_columns,
    run_time_heading,
)
from ijsp_cli.planning.state.memory import ORDERS, STEPS
from ijsp_cli.planning.tables import PRIORITY_COLUMNS, Row, Tables, by_risk, risk_of, shown
from ijsp_cli.presentation.pages import render_page

if TYPE_CHECKING:
    from ijsp_cli.estimation.history import History

_PLAN = ["job", "operation", "machine", "position", "start", "end", "end_p95", "critical_share"]
_PLAN += [*PRIORITY_COLUMNS, "operator", "operators", "start_median", "end_median"]
_PLAN += ["operator_position", "tools", "pinned"]
_ORDERS = ["job", "due", "end", "end_p95", "late_chance", "late_by", "late_alone"]
_ORDERS += ["previous_end", "previous_late_chance", "end_median", "cause", "short"]


def plan_files(
    title: str,
    tables: Tables,
    lists: list[Handout],
    said: Said,
    history: "History | None",
) -> Iterator[tuple[str, str | bytes]]:
    """The name and content of each file but the workbook."""
    yield STEPS, rows_as_csv(_PLAN, tables.by_machine)
    yield ORDERS, rows_as_csv(_ORDERS, tables.orders)
    changes = said.changes
    if changes is not None:
        yield "changes.csv", csv_text([Change._fields, *changes])
    calibration = None
    if history and history.backtest:
        from ijsp_cli.estimation.figure import calibration_png

        yield "calibration.png", (calibration := calibration_png(history))
    given: dict[str, object] = {
        "title": title,
        "answers": said.on_top,
        "told": said,
        "lists": lists,
    }
    given |= {"changes": changes, "calibration": calibration and b64encode(calibration).decode()}
    yield "plan.html", render_page("plan.html", given | _for_the_page(tables))


def empty_plan_files(title: str, answers: list[Answer]) -> Iterator[tuple[str, str | bytes]]:
    yield STEPS, rows_as_csv(_PLAN, [])
    yield ORDERS, rows_as_csv(_ORDERS, [])
    (book := Book()).add_summary(
        "Summary", title, [each[:2] for each in answers], WrittenTable([], [])
    )
    # With these headings it serves as tomorrow's --progress, like any other plan.
    book.add_table("Operations", WrittenTable(["Order", "Step", "Status"], []))
    yield "plan.xlsx", book.content()
    yield "plan.html", render_page("page.html", {"title": title, "answers": answers})


def rows_as_csv(columns: list[str], rows: list[Row]) -> str:
    return csv_text([columns, *([written(row[column]) for column in columns] for row in rows)])


def _for_the_page(tables: Tables) -> dict[str, object]:
    clock, forecast = tables.clock, tables.forecast
    numbers = {order["job"]: job for job, order in enumerate(tables.jobs)}
    return {
        "instruction": tables.instruction,
        "late_question": LATE,
        "has_ranges": forecast.is_uncertain,
        "has_dates": bool(clock.calendar),
        "has_priorities": bool(forecast.dispatch.priorities),
        "has_earlier": any(order["previous_end"] is not None for order in tables.orders),
        "is_loose": forecast.is_loose,
        "orders": [
            order | {"risk": risk_of(order) or "", "index": numbers[order["job"]]}
            for order in by_risk(tables.orders)
        ],
        "order_headings": [tables.headings[column] for column in tables.order_columns],
        "own_columns": [(column, tables.headings[column]) for column in further_columns(tables)],
        "shown_headings": {clock.titled(RUN_TIME): run_time_heading(tables)},
        "times": [time_table(tables, job) for job in range(len(tables.jobs))],
        "loads": loads_of(tables),
        "chart": chart_of(tables),
        "said": lambda time: "" if time is None else clock.brief(time),
        "said_due": lambda time: "" if time is None else clock.brief_due(time),
        "job_numbers": numbers,
        "sortable": lambda time: "" if time is None else written(time),
        "length": clock.length,
        "chance": chance,
        "shown": shown,
        "listed": partial(_on_the_page, clock),
    }


def _on_the_page(clock: Clock, heading: str, cell: object) -> str:
    if isinstance(cell, datetime | float) and heading == DUE:
        return clock.brief_due(cell)
    if isinstance(cell, float) and heading == clock.titled(RUN_TIME):
        return clock.run_time(cell)
    return clock.brief(cell) if isinstance(cell, datetime) else shown(cell)
