"""A plan's pictures: its Gantt chart, as presentation/gantt.js takes it, and its loads.

Bars stand at their median times. Only the operators' rows show one execution, at mean durations,
since a step may change hands.
"""

from datetime import datetime
from typing import Any

import numpy as np

from ijsp_cli.model.hours import OpenHours
from ijsp_cli.model.wording import chance
from ijsp_cli.planning.clock import written
from ijsp_cli.planning.forecast import MEDIAN
from ijsp_cli.planning.lists import work_centres
from ijsp_cli.planning.pins.records import FROZEN, PINNED
from ijsp_cli.planning.tables import Row, Tables, risk_of, shown
from ijsp_cli.presentation.closed_hours import MOST_CLOSINGS, closed_hours

_MOST_DAYS = 60


def chart_of(tables: Tables) -> dict[str, Any]:
    forecast, clock, instance = tables.forecast, tables.clock, tables.forecast.instance
    return {
        "dated": bool(clock.calendar),
        "axis": "" if clock.calendar else clock.titled("time"),
        "closed": _closed(tables, instance.open_hours()),
        "changeovers": _changeovers(tables),
        "machines": instance.machine_names,
        "centres": [centre.machines for centre in work_centres(instance)],
        "first_days": 5,
        "unlimited": instance.unlimited.tolist(),
        "jobs": [
            {"name": order["job"], "due": written(order["due"]), "risk": risk_of(order)}
            | {"note": f"{chance(order['late_chance'])} chance of being late"}
            | {"due_text": None if order["due"] is None else clock.brief_due(order["due"])}
            for order in tables.jobs
        ],
        "bars": [
            {"job": int(instance.job[op]), "machine": int(forecast.schedule.machine[op])}
            | {"start": written(row["start_median"]), "end": written(row["end_median"])}
            | {"early": written(row["start_p5"]), "late": written(row["end_p95"])}
            | {"turn": row["position"], "critical": row["critical_share"]}
            | ({"pinned": row["pinned"]} if row["pinned"] else {})
            | {"details": _details(tables, row)}
            for op, row in enumerate(tables.operations)
        ],
        "operators": _operators(tables) if instance.holds else None,
    }


def loads_of(tables: Tables) -> dict[str, Any]:
    """For each work centre and operator, each day's work and open hours."""
    loads, clock, instance = tables.loads, tables.clock, tables.forecast.instance
    centres = (c for c in work_centres(instance) if not instance.unlimited[c.machines].all())
    groups = [(name, loads.machines, machines) for name, machines in centres]
    groups += [(name, loads.operators, [row]) for row, name in enumerate(instance.operator_names)]
    is_open = loads.machines.hours[~instance.unlimited].any(axis=0)
    days, scale = (
        np.flatnonzero(is_open)[:_MOST_DAYS],
        clock.per_unit / 3600 if clock.calendar else 1,
    )
    begins = clock.times(loads.edges[days], begins=True)
    return {
        "days": [
            f"{t:%a} {t.day} {t:%b}" if isinstance(t, datetime) else clock.amount(t) for t in begins
        ],
        "later_days": int(is_open.sum()) - len(days),
        "rows": [
            (
                name,
                load.peak(rows),
                (scale * np.array(load)[:, rows][..., days].sum(axis=1)).T.tolist(),
            )
            for name, load, rows in groups
        ],
    }


def _details(tables: Tables, row: Row) -> list[str]:
    said, headings = tables.clock.said, tables.headings
    lines = [
        f"Step {row['operation']} on {row['machine']}"
        + (f", with {row['operator']}" if row["operator"] else "")
        + (", running now" if row["is_running"] else "")
        + {PINNED: ", pinned", FROZEN: ", frozen"}.get(row["pinned"], ""),
        f"{said(row['start_median'])} to {said(row['end_median'])}",
    ]
    if tables.forecast.is_uncertain:
        lines.append(f"With 95% confidence done by {said(row['end_p95'])}")
        lines.append(f"Critical in {chance(row['critical_share'])} of scenarios")
    own = (c for c in tables.own_columns[:6] if row["own"][c] is not None)
    return lines + [f"{headings[column]}: {shown(row['own'][column])}" for column in own]


def _operators(tables: Tables) -> dict[str, Any]:
    instance, clock, turns = tables.forecast.instance, tables.clock, tables.forecast.typical.turns
    turns = turns[turns[:, 2] < turns[:, 3]]
    starts, ends = clock.times(turns[:, 2], True), clock.times(turns[:, 3])
    return {
        "machines": instance.operator_names,
        "closed": _closed(tables, instance.operator_hours()),
        "turns": [
            {"bar": op, "machine": operator, "start": written(start), "end": written(end)}
            for (op, operator), start, end in zip(
                turns[:, :2].astype(int).tolist(), starts, ends, strict=True
            )
        ],
    }


def _closed(tables: Tables, hours: list[OpenHours]) -> list[dict[str, Any]]:
    forecast, clock = tables.forecast, tables.clock
    if forecast.instance.has_closed_hours:
        until = max(forecast.end_late.max(), forecast.typical.ends.max())
        return [
            {"first": first, "last": last}
            | {"spans": [[*map(written, clock.times(s))] for s in np.minimum(spans, 2 * until)]}
            for first, last, spans in closed_hours(forecast.instance, until, hours)
        ]
    if not clock.calendar:
        return []
    end = np.datetime64(max(row["end_p95"] for row in tables.operations))
    nights = [[str(a), str(b)] for a, b in clock.calendar.closed_hours(end)[:MOST_CLOSINGS]]
    return [{"first": 0, "last": len(hours) - 1, "spans": nights}] if nights else []


def _changeovers(tables: Tables) -> list[dict[str, Any]]:
    """Each is drawn just before its step."""
    forecast, instance, bars = tables.forecast, tables.forecast.instance, []
    ticks, starts, hours = 10**instance.decimals, forecast.at(MEDIAN)[0], instance.open_hours()
    for op in np.flatnonzero(forecast.typical.changeovers).tolist():
        row, machine = tables.operations[op], int(forecast.schedule.machine[op])
        before = (
            hours[machine].worked(starts[op] * ticks) - forecast.typical.changeovers[op] * ticks
        )
        (begin,) = tables.clock.times([hours[machine].finish(0, max(before, 0)) / ticks], True)
        bars.append(
            {"machine": machine, "start": written(begin), "end": written(row["start_median"])}
            | {"note": f"Changeover to {row['family'] or 'no family'}"}
        )
    return bars
