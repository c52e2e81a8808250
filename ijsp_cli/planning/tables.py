"""A plan as rows, which its CSV files, its workbook and its page all share.

It joins the forecast's figures to the user's own cells, by step, by order and by machine.
"""

import re
from collections import Counter
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from ijsp_cli.formats.sheets.cells import Number, Stamp, Translated, Unreadable
from ijsp_cli.formats.shop.compiling.staffing import staffed
from ijsp_cli.model.exact.shop import Order, Shop
from ijsp_cli.model.exact.timeline import Moment
from ijsp_cli.model.instance import Instance
from ijsp_cli.model.limits import FINEST
from ijsp_cli.model.parts import Floats
from ijsp_cli.planning.absences import Absences
from ijsp_cli.planning.answers.causes import cause_of
from ijsp_cli.planning.clock import Clock, Time, written
from ijsp_cli.planning.forecast import AT_RISK, CONFIDENCE, LIKELY, MEDIAN, SURE, Forecast
from ijsp_cli.planning.lead_time import LeadTimes
from ijsp_cli.planning.lists import lists_of
from ijsp_cli.planning.load import Loads
from ijsp_cli.planning.state.memory import Memory
from ijsp_cli.planning.state.remaining import Remaining

Row = dict[str, Any]
PRIORITY_COLUMNS = ("priority", "priority_with_changeover", "may_use")

_OF_ORDERS = ("product", "quantity", "weight")
_PLAIN_NUMBER = re.compile(r"0|-?[1-9]\d{0,9}|-?(0|[1-9]\d{0,9})\.\d?[1-9]")  # not 007 or 1.10


class Tables:
    def __init__(
        self,
        forecast: Forecast,
        left: Remaining,
        clock: Clock,
        instruction: str,
        earlier: Memory | None,
    ) -> None:
        """The `instruction` says how to follow the lists."""
        self.forecast, self.left, self.clock = forecast, left, clock
        self.headings, self._cells, self.roles = left.shop.own_columns
        self.instruction, self.lists = instruction, lists_of(forecast.dispatch)
        self._before, self._medians = (earlier.orders, earlier.median_ends) if earlier else ({}, {})
        self.loads = Loads(forecast, clock)
        self.absences = Absences(left.shop)
        self.lead_times = LeadTimes(forecast, self.loads, clock, self.absences)

    @cached_property
    def operations(self) -> list[Row]:
        """A row for each operation."""
        forecast, instance, clock = self.forecast, self.forecast.instance, self.clock
        options, ticks = forecast.schedule.options, 10**instance.decimals
        starts, ends = self._spans(forecast.starts.mean(axis=1), forecast.end)
        median_starts, median_ends = self._spans(*forecast.at(MEDIAN))
        early, late = (
            clock.times(forecast.at(1 - CONFIDENCE)[0], True),
            self._safe_dates(forecast.end_late, forecast.dues[instance.job]),
        )
        ready = instance.releases / ticks
        earlier, later, lag = instance.arcs
        np.maximum.at(ready, later, forecast.at(MEDIAN)[1][earlier] + lag / ticks)
        ready_at, turns = clock.times(ready), Counter[str | None]()
        table_rows = [
            option.row for step in staffed(self.left.shop).steps for option in step.options
        ]
        rows = [
            {
                "job": instance.job_names[instance.job[op]],
                "operation": instance.operation_name(op),
                "machine": instance.machine_names[machine],
                "centre": instance.centre_name(machine),
                "operator": self._operators.get(op) or instance.operator_name(options[op]),
                "tools": instance.tools_text(options[op]) or None,
                "pinned": self.left.pinned.get(self.left.keys[op]),
                "position": int(forecast.position[op]),
                "start": starts[op],
                "end": ends[op],
                "start_median": median_starts[op],
                "end_median": median_ends[op],
                "start_p5": min(early[op], median_starts[op]),
                "end_p95": max(starts[op], median_ends[op], late[op]),
                "ready": ready_at[op],
                "critical_share": round(float(forecast.critical_share[op]), 4),
                "is_running": bool(instance.running[op]),
                "has_arrived": not ready[op],
                "run_time": float(f"{forecast.durations[op]:.3g}"),
                "family": instance.family_name(op) if instance.changeovers else None,
                "changeover": float(f"{forecast.typical.changeovers[op]:.3g}") or None,
                "due": self._dues[instance.job[op]],
                "pieces": self._open_pieces(op),
                "own": [_typed(cells[table_rows[options[op]]]) for cells in self._cells],
            }
            | self._priorities(op)
            for op, machine in enumerate(forecast.schedule.machine.tolist())
        ]
        for row in map(rows.__getitem__, forecast.schedule.operations):
            turns[row["operator"]] += 1
            row["operator_position"] = row["operator"] and turns[row["operator"]]
        return rows

    def at_mean_durations(self) -> list[dict[str, str]]:
        """That one execution, as plan.csv would have it."""
        typical, rows = self.forecast.typical, []
        for row, start, end in zip(
            self.operations, *self._spans(typical.starts, typical.ends), strict=True
        ):
            cells = {
                key: row[key] for key in ("job", "operation", "machine", "operator", "position")
            }
            cells |= dict.fromkeys(("start", "start_median"), start)
            cells |= dict.fromkeys(("end", "end_median", "end_p95"), end)
            rows.append({key: shown(cell) for key, cell in cells.items()})
        return rows

    def _safe_dates(self, times: Floats, dues: Floats) -> list[Time]:
        return self.clock.times(
            self.clock.when_open(times, dues) if self.forecast.is_uncertain else times
        )

    @cached_property
    def _operators(self) -> dict[int, str]:
        """Who begins each step's work. Under priorities, another may have begun its changeover."""
        typical, names = self.forecast.typical, self.forecast.instance.operator_names
        return {
            int(op): names[int(operator)]
            for op, operator, begin, end in typical.turns.tolist()
            if begin <= typical.starts[int(op)] < end
        }

    def _open_pieces(self, op: int) -> float | None:
        pieces = self.left.open_pieces.get(self.left.keys[op])
        return None if pieces is None else pieces / FINEST

    def _spans(self, starts: Floats, ends: Floats) -> tuple[list[Time], list[Time]]:
        instance = self.forecast.instance
        first, last = self.clock.times(starts, begins=True), self.clock.times(ends)
        # A step of no length need not wait for the next shift, unless it is only released then.
        releases = instance.releases / 10**instance.decimals
        for op in np.flatnonzero((starts == ends) & (starts > releases)):
            first[op] = last[op]
        return first, [*map(max, first, last)]

    def _priorities(self, op: int) -> Row:
        if not (priorities := self.forecast.dispatch.priorities):
            return dict.fromkeys((*PRIORITY_COLUMNS, "operators"))
        (shop, policy), instance = priorities, self.forecast.instance
        options = sorted(
            filter(shop.may_use.__getitem__, instance.options_of(op)),
            key=shop.preference.__getitem__,
        )
        machines = dict.fromkeys(instance.machine_names[instance.machine[each]] for each in options)
        operators = dict.fromkeys(filter(None, map(instance.operator_name, options)))
        values = int(policy.plain[op]), int(policy.with_changeover[op]), ";".join(machines)
        return dict(
            zip(PRIORITY_COLUMNS, values, strict=True), operators=";".join(operators) or None
        )

    @property
    def least_time(self) -> float:
        """The least clock time that is worth acting on: a typical step, and at most an hour."""
        step = float(np.median(self.forecast.durations) or 1) * self.clock.per_unit
        return min(step, 3600) if self.forecast.instance.unit else step

    @property
    def by_machine(self) -> list[Row]:
        return [self.operations[op] for queue in self.forecast.queues for op in queue]

    @cached_property
    def orders(self) -> list[Row]:
        """A row for each order that will end, which one on hold does not."""
        return [row for row in self.jobs if row["job"] not in self.left.held]

    @cached_property
    def jobs(self) -> list[Row]:
        forecast, instance = self.forecast, self.forecast.instance
        last = instance.last_op
        waits = instance.waits[last] / 10**instance.decimals
        ends = self.clock.times(forecast.end[last] + waits)
        safe_ends = self._safe_dates(forecast.end_late[last] + waits, forecast.dues)
        medians = self.clock.times(forecast.at(MEDIAN)[1][last] + waits)
        rows = []
        for job, name in enumerate(instance.job_names):
            steps = [self.operations[op] for op in instance.operations_of(job)]
            before, short = self._before.get(name), self.left.short.get(name)
            median = medians[job] if waits[job] else steps[-1]["end_median"]
            rows.append(
                {
                    "job": name,
                    "due": self._dues[job],
                    "end": ends[job] if waits[job] else steps[-1]["end"],
                    "end_p95": safe_ends[job] if waits[job] else steps[-1]["end_p95"],
                    "late_chance": round(float(forecast.late_chance[job]), 4),
                    "late_by": float(f"{forecast.late_by[job]:.3g}")
                    if forecast.late_chance[job]
                    else None,
                    "late_alone": bool(forecast.is_late_alone[job]),
                    "end_median": median,
                    "short": short and short.short / FINEST,
                    "cause": self._cause(job),
                    "clock_late_by": self._clock_late_by(job, median),
                    "previous_end": before and before.end,
                    "previous_late_chance": before and before.late_chance,
                    "previous_median": self._medians.get(name, before and before.end),
                    "start_median": steps[0]["start_median"],
                    "own": [_only([step["own"][c] for step in steps]) for c in self.order_columns],
                }
            )
        return rows

    def _cause(self, job: int) -> str | None:
        if round(float(self.forecast.late_chance[job]), 4) < AT_RISK:
            return None
        return cause_of(job, self.clock_dues[job], self.forecast, self.lead_times, self.clock)

    @cached_property
    def _dues(self) -> list[Time | None]:
        times = self.clock.times(np.nan_to_num(self.forecast.dues))
        return [*map(due_of, self.left.shop.orders, times)]

    @cached_property
    def clock_dues(self) -> Floats:
        """Each order's due date in clock time from the start, or infinity if it has none."""
        return clock_dues_of(self.left.shop, self.forecast.instance)

    @cached_property
    def mean_lateness(self) -> Floats:
        """By order, in clock time."""
        late_by = (self.forecast.clock_ends - self.clock_dues[:, None]).clip(0)
        return (late_by * (self.forecast.lateness > 0)).mean(axis=1)

    def _clock_late_by(self, job: int, planned_end: Time) -> float:
        """The job's mean lateness in clock time, over the scenarios in which it is late. If it
        always is, this is the time from its due date to its planned end."""
        if (due := self._dues[job]) is not None and self.forecast.late_chance[job] >= SURE:
            return max(self.clock.between(due, planned_end), 0)
        ends = self.forecast.clock_ends[job][self.forecast.lateness[job] > 0]
        return max(float(ends.mean() - self.clock_dues[job]), 0) if len(ends) else 0.0

    @cached_property
    def own_columns(self) -> list[int]:
        """The user's columns that have no role, and are not empty."""
        rows = self.operations
        unused = (column for column, role in enumerate(self.roles) if not role)
        return [c for c in unused if any(row["own"][c] is not None for row in rows)]

    @cached_property
    def order_columns(self) -> list[int]:
        """Those of the user's columns that say the same in all rows of each order."""
        instance = self.forecast.instance
        jobs = [instance.operations_of(job) for job in range(len(instance.job_names))]
        of_orders = (c for c, role in enumerate(self.roles) if role in _OF_ORDERS)
        return [
            column
            for column in sorted([*self.own_columns, *of_orders])
            if all(
                len({self.operations[op]["own"][column] for op in ops} - {None}) < 2 for ops in jobs
            )
        ]

    @property
    def machines(self) -> list[Row]:
        forecast = self.forecast
        durations = forecast.durations
        critical = durations * forecast.critical_share
        shares = np.bincount(forecast.schedule.machine, critical, len(forecast.work)) / (
            critical.sum() or 1
        )
        return [
            {
                "machine": name,
                "operations": len(forecast.queues[machine]),
                "work": float(f"{forecast.work[machine]:.4g}"),
                "load": float(self.loads.machines.peak([machine])),
                "critical": float(shares[machine]),
            }
            for machine, name in enumerate(forecast.instance.machine_names)
        ]


def clock_dues_of(shop: Shop, instance: Instance) -> Floats:
    clock = Clock(instance)
    start = clock.calendar.start if clock.calendar else 0
    dues = map(due_of, shop.orders, clock.times(instance.dues / 10**instance.decimals))
    return np.array([np.inf if due is None else clock.between(start, due) for due in dues])


def due_of(order: Order, time: Time) -> Time | None:
    """A date as it was written, since it may lie in closed hours, and else its `time`."""
    if len(order.dues) == 1 and isinstance(due := order.dues[0], Moment):
        return due.end - timedelta(minutes=due.is_whole_day)
    return time if order.dues else None


def risk_of(order: Row) -> str | None:
    if order["late_chance"] >= LIKELY:
        return "bad"
    return "doubtful" if order["late_chance"] >= AT_RISK else None


def by_risk(orders: list[Row]) -> list[Row]:
    """The orders that may be late, the worst first, and then the others as they end."""
    risky = sorted(
        filter(risk_of, orders),
        key=lambda o: (-round(o["late_chance"], 1), -o["clock_late_by"], -o["late_chance"]),
    )
    safe = (order for order in orders if not risk_of(order))
    return risky + sorted(safe, key=lambda order: order["end_median"])


def shown(cell: Any) -> str:
    if cell is None:
        return ""
    return f"{cell:.15g}" if isinstance(cell, float) else str(written(cell))


def _only(values: list[Any]) -> Any:
    return next((value for value in values if value is not None), None)


def _typed(cell: str) -> str | float | datetime | None:
    if isinstance(cell, Translated):
        return _typed(cell.word)
    if isinstance(cell, Stamp):
        return datetime.fromisoformat(cell)
    if isinstance(cell, Number) or _PLAIN_NUMBER.fullmatch(cell):
        return float(cell)
    return None if isinstance(cell, Unreadable) or not cell else str(cell)
