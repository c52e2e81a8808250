"""A plan's Gantt chart, as presentation/gantt.js takes it.

In a plain shop that keeps its order, bars stand at their mean times. Elsewhere a mean can fall in
the night or between two machines, so the bars are those of the execution at mean durations.
"""

from typing import Any

import numpy as np

from ijsp_cli.model.wording import chance
from ijsp_cli.planning.clock import written
from ijsp_cli.planning.lists import work_centres
from ijsp_cli.planning.tables import Row, Tables, risk_of, shown
from ijsp_cli.presentation.closed_hours import MOST_CLOSINGS, closed_hours


def chart_of(tables: Tables) -> dict[str, Any]:
    forecast, clock = tables.forecast, tables.clock
    instance, spans = forecast.instance, [(row["start"], row["end"]) for row in tables.operations]
    if forecast.shows_one_execution:
        starts = clock.times(forecast.typical.starts, True)
        ends = clock.times(forecast.typical.ends)
        spans = [(min(start, end), end) for start, end in zip(starts, ends, strict=True)]
    return {
        "dated": bool(clock.calendar),
        "axis": "" if clock.calendar else clock.titled("time"),
        "closed": _closed(tables),
        "changeovers": _changeovers(tables),
        "machines": instance.machine_names,
        "centres": [centre.machines for centre in work_centres(instance)],
        "first_days": 5,
        "unlimited": instance.unlimited.tolist(),
        "jobs": [
            {"name": order["job"], "due": written(order["due"]), "risk": risk_of(order)}
            | {"note": f"{chance(order['late_chance'])} chance of being late"}
            for order in tables.jobs
        ],
        "bars": [
            {"job": int(instance.job[op]), "machine": int(forecast.schedule.machine[op])}
            | {"start": written(start), "end": written(end)}
            | {"early": written(min(row["start_p5"], start))}
            | {"late": written(max(row["end_p95"], end))}
            | {"turn": row["position"], "critical": row["critical_share"]}
            | {"details": _details(tables, row | {"start": start, "end": end})}
            for op, (row, (start, end)) in enumerate(zip(tables.operations, spans, strict=True))
        ],
    }


def _details(tables: Tables, row: Row) -> list[str]:
    said, headings = tables.clock.said, tables.headings
    lines = [
        f"Step {row['operation']} on {row['machine']}, number {row['position']} there"
        + (", running now" if row["is_running"] else ""),
        f"{said(row['start'])} to {said(row['end'])}",
    ]
    if tables.forecast.is_uncertain:
        lines.append(f"With 95% confidence done by {said(row['end_p95'])}")
        lines.append(f"Critical in {chance(row['critical_share'])} of scenarios")
    own = (c for c in tables.own_columns[:6] if row["own"][c] is not None)
    return lines + [f"{headings[column]}: {shown(row['own'][column])}" for column in own]


def _closed(tables: Tables) -> list[dict[str, Any]]:
    forecast, clock = tables.forecast, tables.clock
    if forecast.instance.has_closed_hours:
        until = max(forecast.end_late.max(), forecast.typical.ends.max())
        return [
            {"first": first, "last": last}
            | {
                "spans": [
                    [*map(written, clock.times(span))] for span in np.minimum(spans, 2 * until)
                ]
            }
            for first, last, spans in closed_hours(forecast.instance, until)
        ]
    if not clock.calendar:
        return []
    end = np.datetime64(max(row["end_p95"] for row in tables.operations))
    nights = [[str(a), str(b)] for a, b in clock.calendar.closed_hours(end)[:MOST_CLOSINGS]]
    return [{"first": 0, "last": len(forecast.work) - 1, "spans": nights}] if nights else []


def _changeovers(tables: Tables) -> list[dict[str, Any]]:
    forecast, clock = tables.forecast, tables.clock
    instance, typical = forecast.instance, forecast.typical
    ops = np.flatnonzero(typical.prepared > typical.changeover_starts)
    starts = clock.times(typical.changeover_starts[ops], True)
    ends = clock.times(typical.prepared[ops])
    return [
        {
            "machine": int(forecast.schedule.machine[op]),
            "start": written(start),
            "end": written(end),
        }
        | {"note": f"Changeover to {instance.family_name(int(op)) or 'no family'}"}
        for op, start, end in zip(ops, starts, ends, strict=True)
    ]
