"""`ijsp plan` every morning of a season, against the best dispatch rule.

The shop floor exports its open orders and its progress, calls the command, and follows the lists
until the next morning. Without dates, the export counts its times from that morning.
"""

import math
import shutil
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import fresh, ijsp, save
from benchmarks.season_generator import KINDS, season
from benchmarks.shop_floor import RULES, START, Choice, Order, ShopFloor, Step, tardiness_under

_LEFT_OUT = 5  # mornings at each end, whose orders do not count for the dates
Command = Callable[..., object]
Lists = dict[str, list[tuple[str, int]]]


def play(folder: Path, work: Path, *options: object, command: Command = ijsp) -> dict[str, Any]:
    floor, first_plans, moved, lists = ShopFloor(folder), dict[Order, Any](), [], Lists()
    mornings, out = floor.mornings(), work / "plan"
    next(mornings)
    while any(order.begun < len(order.steps) for order in floor.orders):
        _export(floor, work / "shop")
        start = ["--start", _shown(floor.now)] * floor.is_dated
        command("plan", work / "shop", *start, *options, "--continue", "--out", out, "--quiet")
        steps, until = pd.read_csv(out / "plan.csv"), next(mornings)
        for order, forecast in _forecasts(floor, out).items():
            first_plans.setdefault(order, forecast)
        before, lists, began = lists, _lists(steps), floor.now
        floor.work(_following(floor, steps), until)
        today = {
            (s.order.name, s.row["operation"]) for s in floor.steps if began <= s.start < until
        }
        moved += _moved(before, lists, today)
        floor.now = until
    best = min(tardiness_under(name, folder) for name in RULES)
    figures = {"of_best_rule": floor.tardiness / best, "steps_moved": np.mean(moved)}
    return figures | _dates(floor, first_plans)


def _export(floor: ShopFloor, folder: Path) -> None:
    """An order stays in the table, as done, until a plan has seen its end."""
    shutil.copytree(
        floor.folder,
        folder,
        dirs_exist_ok=True,
        ignore=lambda *_: ["truth.csv"],
        copy_function=shutil.copyfile,
    )
    rows, gone = [], floor.now - (3 * 1440 if floor.is_dated else 480)
    for order in (each for each in floor.orders if each.known <= floor.now and each.end >= gone):
        for place, step in enumerate(order.steps):
            is_done, is_running = step.end <= floor.now, step.machine and step.end > floor.now
            row = step.row | {"status": "done" if is_done else "running" if is_running else ""}
            row["left"] = round(_time_left(floor, step), 1) if is_running else ""
            row["machine"] = step.machine or row["machine"]
            if floor.skills:
                row["operator"] = step.operator
            if floor.is_dated:
                row["ended"] = _shown(step.end) if is_done else ""
            else:
                row["due"] = order.due - floor.now
                row["release"] = max(order.release - floor.now, 0) * (not place)
            rows.append(row)
    pd.DataFrame(rows).to_csv(folder / "operations.csv", index=False)


def _time_left(floor: ShopFloor, step: Step) -> float:
    """Its mean, given the time that it has had."""
    (lo, mode, hi), had = step.times, floor.worked(step.machine, step.start)
    times = np.linspace(max(lo, had), hi, 200)
    density = np.interp(times, [lo - 1e-9, mode, hi + 1e-9], [0, 1, 0]) + 1e-12
    changeover = max(step.start - floor.now, 0) if not had else 0
    return float(np.average(times, weights=density)) - had + min(changeover, 90)


def _shown(minutes: float) -> str:
    return f"{START + timedelta(minutes=minutes):%Y-%m-%d %H:%M}"


def _forecasts(floor: ShopFloor, out: Path) -> dict[Order, tuple[float, float, float]]:
    """Each order's median end, its 95% date and its chance of being late."""
    orders, zero = {each.name: each for each in floor.orders}, 0 if floor.is_dated else floor.now
    return {
        orders[job]: (zero + floor.minutes(median), zero + floor.minutes(safe), chance)
        for job, median, safe, chance in pd.read_csv(out / "orders.csv")[
            ["job", "end_median", "end_p95", "late_chance"]
        ].to_numpy()
    }


def _following(floor: ShopFloor, steps: pd.DataFrame) -> Choice:
    names = dict.fromkeys(("operator", "operators"), "")
    records = {
        (row["job"], row["operation"]): row for row in steps.fillna(names).to_dict("records")
    }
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


def _lists(steps: pd.DataFrame) -> Lists:
    if steps["priority"].any():
        steps = steps.sort_values("priority", ascending=False).assign(machine=steps["may_use"])
    return {
        str(n): [*zip(own["job"], own["operation"], strict=True)]
        for n, own in steps.groupby("machine")
    }


def _moved(before: Lists, after: Lists, today: set[tuple[str, int]]) -> list[bool]:
    """For each of today's steps that yesterday's plan had: whether it has left the longest run of
    steps that kept their sequence."""
    places = {step: place for own in before.values() for place, step in enumerate(own)}
    moved = []
    for own in after.values():
        old, longest = (
            [places[step] for step in own if step in today and step in places],
            list[int](),
        )
        for index, place in enumerate(old):
            longest.append(1 + max((longest[i] for i in range(index) if old[i] < place), default=0))
        moved += [index >= max(longest) for index in range(len(old))]
    return moved


def _dates(floor: ShopFloor, first_plans: dict[Order, Any]) -> dict[str, float]:
    mornings = sorted({order.known for order in floor.orders})[_LEFT_OUT:-_LEFT_OUT]
    orders = [order for order in first_plans if order.known in mornings]
    median, safe, chance = np.array([first_plans[order] for order in orders]).T
    ends, dues = np.array([(order.end, order.due) for order in orders]).T
    return {
        "by_95%_date": np.mean(ends <= safe + 1),  # dates are shown to the minute
        "hours_to_95%_date": np.mean(safe - median) / 60,
        "late_among_safe": np.mean((ends > dues)[chance < 0.05]),
        "chance_less_late": np.mean(chance) - np.mean(ends > dues),
    }


def seasons(data: Path) -> None:
    folder = data.parent / "seasons"
    known = pd.read_csv(folder / "rules.csv")
    known["ours"] = [tardiness_under(rule, folder / name) for name, rule, _ in known.to_numpy()]
    save("season-rules", known)
    rows = [
        {"season": name} | play(folder / name, fresh("season")) for name in known["season"].unique()
    ]
    save("seasons", pd.DataFrame(rows))


def generated_seasons(_data: Path) -> None:
    """With other seeds than those on which the plans were tuned."""
    folders = {
        name: season(fresh(f"season-{name}"), seed=101, **kind) for name, kind in KINDS.items()
    }
    rows = [{"season": name} | play(folder, fresh("season")) for name, folder in folders.items()]
    save("generated-seasons", pd.DataFrame(rows))
