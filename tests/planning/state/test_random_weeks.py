"""Hundreds of random weeks through the function that makes the state.

Each step has its own duration, by which the test knows it wherever its row goes.
"""

import random
from dataclasses import dataclass
from datetime import datetime, timedelta

import pytest

from ijsp_cli.formats.shop.compiling.instance import instance_of
from ijsp_cli.formats.shop.values.progress import Mark
from ijsp_cli.model.calendar import Calendar, Shift
from ijsp_cli.model.exact.durations import Durations
from ijsp_cli.model.exact.plant import Machine
from ijsp_cli.model.exact.report import NO_REPORT, Report
from ijsp_cli.model.exact.shop import Option, Order, Shop, Step
from ijsp_cli.model.exact.timeline import Amount, Timeline
from ijsp_cli.model.limits import FINEST
from ijsp_cli.planning.state.memory import Memory
from ijsp_cli.planning.state.records import Expected, State
from ijsp_cli.planning.state.remaining import work_left
from ijsp_cli.planning.state.reports import state_at

MONDAY, SHIFTS = datetime(2027, 1, 4, 6), (Shift("1111100", 6 * 3600, 14 * 3600),)
OVER = ("done", "cancelled")


@dataclass
class Row:
    hours: int
    machine: str
    number: str | None
    report: Report = NO_REPORT

    def step(self):
        ends = (self.hours * FINEST,) * 2
        option = Option(self.machine, Durations(*ends), ends)
        return Step((option,), self.number, self.number or self.machine, report=self.report)


class Week:
    def __init__(self, seed):
        self.rng, self.orders, self.hours = random.Random(seed), {}, 1
        self.is_numbered, self.names, self.marks = seed % 2, {}, []

    def row(self):
        self.hours += 1
        number = str(self.hours) if self.is_numbered else None
        return Row(self.hours, self.rng.choice("MNP"), number)

    def report(self, now):
        rng = self.rng
        status = rng.choice(["done", "done", "running", "running", "open", "cancelled", "hold"])
        time = now - timedelta(hours=rng.choice([1, 30, 70])) if rng.random() < 0.3 else None
        left = Amount(rng.randint(1, 20) * FINEST, "h") if rng.random() < 0.3 else None
        if status == "running":
            return Report(status, left, started=time)
        return Report(status, ended=time if status == "done" else None)

    def morning(self, now):
        """Changes the table and the marks. Returns what was said anew of each step."""
        rng, said = self.rng, {}
        self.orders[f"J{self.hours}"] = [self.row() for _ in range(rng.randint(1, 4))]
        for rows in self.orders.values():
            if rng.random() < 0.15:
                rows.insert(rng.randint(0, len(rows)), self.row())
            if len(rows) > 1 and rng.random() < 0.2:
                rows.pop(rng.randrange(len(rows)))
            if self.is_numbered and rng.random() < 0.1:
                rng.shuffle(rows)
            for row in (row for row in rows if rng.random() < 0.1):
                row.report = self.report(now) if rng.random() < 0.8 else NO_REPORT
                said.setdefault(row.hours, set()).add(row.report.status or "open")
        self.orders = dict(rng.sample(list(self.orders.items()), len(self.orders)))
        if rng.random() < 0.7:  # or else yesterday's file is given again
            present = {row.hours for rows in self.orders.values() for row in rows}
            named = [each for each in self.names if each in present]
            chosen = rng.choices(named, k=3) if named else []
            self.marks = [Mark(*self.names[each], self.report(now), "") for each in chosen]
            for hours, mark in zip(chosen, self.marks, strict=True):
                said.setdefault(hours, set()).add(mark.report.status)
        return said

    def shop(self, now):
        orders = [Order(n, tuple(row.step() for row in rows)) for n, rows in self.orders.items()]
        timeline = Timeline("h", SHIFTS, Calendar(now, "h", SHIFTS))
        return Shop(
            "", lambda *_: "", tuple(orders), dict.fromkeys("MNP", Machine(SHIFTS)), timeline, 0
        )


def planned(left, now, rng):
    starts = (now + timedelta(hours=rng.randint(0, 40)) for _ in left.keys)
    return {
        key: Expected(place, step.options[0].machine, None, start, start + timedelta(hours=5))
        for place, (key, step, start) in enumerate(
            zip(left.keys, left.shop.steps, starts, strict=True)
        )
    }


def facts(state):
    records = (record for own in state.orders.values() for record in own if not record.is_missing)
    return {record.typed[0] // FINEST: record for record in records}


def check_nothing_changes_unreported(week, before, after, said):
    for rows in week.orders.values():
        for place, row in enumerate(rows):
            was = before[row.hours].fact if row.hours in before else None
            fact, own = after[row.hours].fact, said.get(row.hours, set())
            later = set().union(*(said.get(each.hours, ()) for each in rows[place + 1 :]))
            if fact.status in OVER and not (was and was.status in OVER):
                assert own & set(OVER) or (fact.is_inferred and "running" in later)
            if was and was.status in OVER and fact.status not in OVER:
                assert own & {"open", "running"} or (was.is_inferred and "open" in later)


@pytest.mark.parametrize("first_seed", range(0, 400, 100))
def test_no_work_vanishes_or_returns_unreported_and_planning_twice_changes_nothing(first_seed):
    seen = set()
    for seed in range(first_seed, first_seed + 100):
        week, state, expected = Week(seed), State(), {}
        for day in range(7):
            now, before = MONDAY + timedelta(days=day), facts(state)
            said = week.morning(now)
            shop = week.shop(now)
            state, oddities = state_at(now, shop, week.marks, state, expected)
            left, after = work_left(shop, state, expected, oddities), facts(state)
            check_nothing_changes_unreported(week, before, after, said)
            # Every row is planned with some time, or else listed with its reason.
            assert sorted([*left.keys, *left.gone]) == sorted(each.key for each in after.values())
            assert all(each.options[0].times.hi > 0 for each in left.shop.steps)
            assert all(
                after[hours].key == each.key for hours, each in before.items() if hours in after
            )
            assert all(why in OVER or key[0] in left.held for key, why in left.gone.items())
            if left.keys:
                assert instance_of(left.shop).operation_count == len(left.keys)
            expected = planned(left, now, week.rng)
            stored = Memory(settings={}, operations=[], state=state).model_dump_json(
                exclude_defaults=True
            )
            for marks in (week.marks, None):
                recalled = Memory.model_validate_json(stored).state
                assert state_at(now, shop, marks, recalled, expected)[0] == state, (seed, day)
            week.names = {hours: (each.key[0], each.name) for hours, each in after.items()}
            seen |= {kind.name for kind in oddities.found}
    assert seen >= {"REOPENED", "OVERRULED", "UNBOOKED", "OUTRUN", "HELD", "SHARED_MACHINE"}
