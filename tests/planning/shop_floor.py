"""A shop that works through a season with its true durations. It shares no code with ijsp.

Times are minutes from the start. The shop is told how to choose by a dispatch rule or by a plan.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

START, DAY = datetime(2027, 1, 4, 6), 1440
_WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


@dataclass(eq=False)
class Step:
    order: "Order"
    row: dict[Any, Any]
    machines: list[str]
    times: tuple[float, float, float]  # min, mode and max
    actual: float
    family: str
    wait: float
    work_left: float = 0  # the order's mean work and waits from here on
    machine: str = ""  # these four once it has begun
    operator: str = ""
    start: float = math.inf
    end: float = math.inf

    @property
    def mean(self) -> float:
        return sum(self.times) / 3


@dataclass(eq=False)
class Order:
    name: str
    known: float
    release: float
    due: float
    weight: float
    steps: list[Step] = field(default_factory=list)
    begun: int = 0  # how many of its steps

    @property
    def ready(self) -> float:
        before = self.steps[self.begun - 1]
        return before.end + before.wait if self.begun else self.release

    @property
    def end(self) -> float:
        return self.steps[-1].end + self.steps[-1].wait


# For a step, a machine, an operator and a changeover: how urgent that is, or None if it may not
# start so.
Choice = Callable[[Step, str, str, float], tuple[float, ...] | None]


class ShopFloor:
    def __init__(self, folder: Path) -> None:
        tables = {p.stem: pd.read_csv(p, keep_default_na=False) for p in folder.glob("*.csv")}
        self.folder, self.is_dated, self.now = folder, "machines" in tables, 0.0
        self.orders = list(self._orders(tables["operations"], tables["truth"]).values())
        self.steps = [step for order in self.orders for step in order.steps]
        self.free = dict.fromkeys(sorted({m for step in self.steps for m in step.machines}), 0.0)
        self.family, self._shifts = defaultdict(str), {}
        self._down, self._changeovers = defaultdict(list), {}
        self.skills: dict[str, list[str]] = {}  # operators keep their machines' hours
        if "operators" in tables:
            self.skills = {name: own.split(";") for name, own in tables["operators"].to_numpy()}
        self._busy_until = dict.fromkeys(self.skills, 0.0)
        if self.is_dated:
            for name, shifts, family in tables["machines"].to_numpy():
                self.family[name], self._shifts[name] = family, re.split("[- :]", shifts)
            for name, begin, end in tables["downtime"].to_numpy():
                self._down[name].append((self.minutes(begin), self.minutes(end)))
            self._changeovers = {tuple(row[:3]): row[3] for row in tables["changeovers"].to_numpy()}

    def minutes(self, cell: Any) -> float:
        if not self.is_dated:
            return float(cell)
        return (datetime.fromisoformat(cell) - START) / timedelta(minutes=1)

    def mornings(self) -> Iterator[float]:
        for day in range(10_000):
            if not self.is_dated or day % 7 < 5:
                yield day * (DAY if self.is_dated else 480)

    @property
    def tardiness(self) -> float:
        return sum(each.weight * max(each.end - each.due, 0) for each in self.orders)

    def work(self, choice: Choice, until: float = math.inf) -> None:
        """Whenever machines are free and open, the most urgent pair starts."""
        while self.now < until and (going := [o for o in self.orders if o.begun < len(o.steps)]):
            waiting = [order.steps[order.begun] for order in going if order.ready <= self.now]
            idle = [m for m, free in self.free.items() if free <= self.now == self._opening(m)]
            pairs = [
                (urgency, -index, step, machine, who)
                for index, step in enumerate(waiting)
                for machine in step.machines
                if machine in idle
                for who in self._free_operators(machine)
                if (urgency := choice(step, machine, who, self._changeover(machine, step)))
            ]
            if pairs:
                self._start(*max(pairs, key=lambda pair: pair[:2])[2:])
                continue
            times = [*(order.ready for order in going), *self.free.values(), until]
            self.now = min(t for t in (*times, *map(self._opening, self.free)) if t > self.now)

    def worked(self, machine: str, since: float) -> float:
        """For how long the machine has been open since then."""
        total = 0.0
        for begin, end in self._open_spans(machine, since):
            if begin >= self.now:
                break
            total += min(end, self.now) - begin
        return total

    def _free_operators(self, machine: str) -> list[str]:
        able = [name for name, own in self.skills.items() if machine in own]
        return [name for name in able if self._busy_until[name] <= self.now] if able else [""]

    def _start(self, step: Step, machine: str, operator: str) -> None:
        step.start = self._finish(machine, self.now, self._changeover(machine, step))
        step.machine, step.end = machine, self._finish(machine, step.start, step.actual)
        self.free[machine], self.family[machine] = step.end, step.family
        step.operator, self._busy_until[operator] = operator, step.end
        step.order.begun += 1

    def _changeover(self, machine: str, step: Step) -> float:
        return float(self._changeovers.get((machine, self.family[machine], step.family), 0))

    def _opening(self, machine: str) -> float:
        return next(self._open_spans(machine, self.now))[0]

    def _finish(self, machine: str, time: float, work: float) -> float:
        for begin, end in self._open_spans(machine, time) if work else ():
            if work <= end - begin:
                return begin + work
            work -= end - begin
        return time

    def _open_spans(self, machine: str, since: float) -> Iterator[tuple[float, float]]:
        if not self.is_dated:
            yield since, math.inf
            return
        first, last, opens, _, closes, _ = self._shifts[machine]
        for day in range(int((since + 360) // DAY), 10_000):
            if _WEEKDAYS.index(first) <= day % 7 <= _WEEKDAYS.index(last):
                begin, end = (day * DAY + 60 * int(hour) - 360.0 for hour in (opens, closes))
                begin = max(begin, since)
                for down, up in sorted(self._down[machine]):
                    if begin < min(down, end):
                        yield begin, min(down, end)
                    begin = max(begin, up)
                if begin < end:
                    yield begin, end

    def _orders(self, operations: pd.DataFrame, truth: pd.DataFrame) -> dict[str, Order]:
        orders: dict[str, Order] = {}
        for row, true in zip(operations.to_dict("records"), truth.to_dict("records"), strict=True):
            cells = {str(name).removesuffix(" (min)"): cell for name, cell in row.items()}
            known, release, due = map(self.minutes, (true["known"], row["release"], row["due"]))
            order = orders.setdefault(
                row["job"], Order(row["job"], known, release, due, row["weight"])
            )
            ends = cells["min"], cells["mode"], cells["max"]
            extras = cells.get("family", ""), float(cells.get("wait") or 0)
            order.steps.append(
                Step(order, row, row["machine"].split(";"), ends, true["actual"], *extras)
            )
            for step in order.steps:
                step.work_left += order.steps[-1].mean + order.steps[-1].wait
        return orders


def rule(name: str, floor: ShopFloor) -> Choice:
    k, typical = 3 if floor.is_dated else 1, sum(s.mean for s in floor.steps) / len(floor.steps)

    def choice(step: Step, _machine: str, operator: str, changeover: float) -> tuple[float, int]:
        order, p, left = step.order, step.mean + 4 * changeover, step.work_left
        w, time = order.weight, order.due - floor.now
        priorities = {
            "first come": -order.release,
            "earliest due": -order.due,
            "shortest": w / p,
            "least work left": w / (p + 0.3 * left),
            "atc": math.log(w / p) - max(0, time / k - 2 * left) / (3 * typical),
            "covert": w / p * max(0.001, 1 - max(0, time - k * left) / (4 * k * left)),
        }
        return priorities[name], -len(floor.skills.get(operator, ()))

    return choice


RULES = "first come", "earliest due", "shortest", "least work left", "atc", "covert"


def tardiness_under(name: str, folder: Path) -> float:
    floor = ShopFloor(folder)
    floor.work(rule(name, floor))
    return floor.tardiness


def following(floor: ShopFloor, steps: pd.DataFrame) -> Choice:
    """The choice that a plan's rows make."""
    names = [column for column in ("operator", "operators") if column in steps]
    steps = steps.astype(dict.fromkeys(names, object)).fillna(dict.fromkeys(names, ""))
    records = {(row["job"], row["operation"]): row for row in steps.to_dict("records")}
    rows = {
        s: records[key]
        for s in floor.steps
        if (key := (s.order.name, s.row["operation"])) in records
    }
    queues: dict[str, list[Step]] = {}
    for owner, place in (("machine", "position"), ("operator", "operator_position")):
        for step in sorted((s for s in rows if rows[s][owner]), key=lambda each: rows[each][place]):
            queues.setdefault(rows[step][owner], []).append(step)

    def choice(step: Step, machine: str, who: str, changeover: float) -> tuple[float, ...] | None:
        if not (row := rows.get(step)):
            return None
        if not math.isnan(row["priority"]):
            machines, people = row["may_use"].split(";"), row["operators"].split(";")
            if machine not in machines or who not in people:
                return None
            priority = row["priority_with_changeover" if changeover else "priority"]
            return priority, -machines.index(machine), -people.index(who)
        waiting = (
            (s for s in queues.get(each, ()) if not s.machine) for each in (machine, who) if each
        )
        return (0,) if all(next(each, None) is step for each in waiting) else None

    return choice
