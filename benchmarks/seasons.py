"""`ijsp plan` every morning of a season, against the best dispatch rule. Times are minutes."""

import itertools
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import fresh, save
from benchmarks.season_generator import DAY, KINDS, START, season
from ijsp_cli import read_shop
from ijsp_cli.planning.replay import PlannedSeason, Season, ends_under_rule
from ijsp_cli.simulation.rules import RuleName

_LEFT_OUT = 5  # mornings at each end, whose orders do not count for the dates
RULES: dict[str, RuleName] = {
    "first come": "first-come",
    "earliest due": "earliest-due",
    "shortest": "shortest",
    "least work left": "least-work-left",
    "atc": "atc",
    "covert": "covert",
}
Lists = dict[str, list[tuple[str, int]]]


def read_season(folder: Path) -> Season:
    tables = {path.stem: path for path in folder.glob("*.csv")}
    truth = pd.read_csv(tables.pop("truth")).groupby("job", sort=False)
    start = START if "machines" in tables else None
    shop = read_shop(tables.pop("operations"), tables=tables, start=start)
    known = truth["known"].first().map(_minutes)
    return Season(shop, known.to_dict(), truth["actual"].agg(list).to_dict())


def _minutes(time: Any) -> float:
    time = datetime.fromisoformat(time) if isinstance(time, str) else time
    return (time - START) / timedelta(minutes=1) if isinstance(time, datetime) else float(time)


def mornings(played: Season) -> Iterator[float]:
    if not played.shop.start:
        return itertools.count(0.0, 480)
    return (day * DAY for day in itertools.count() if day % 7 < 5)


def tardiness(played: Season, ends: dict[str, float]) -> float:
    return sum(
        float(order.weight or 1) * max(ends[order.name] - _minutes(order.due), 0)
        for order in played.shop.orders
    )


def play(folder: Path, work: Path, **options: Any) -> dict[str, Any]:
    played = read_season(folder)
    planned = PlannedSeason(played, work, options)
    first_plans: dict[str, tuple[float, float, float]] = {}
    moved: list[bool] = []
    lists: Lists = {}
    for now, begun in planned.play(mornings(played)):
        zero = 0 if played.shop.start else now
        for order in pd.read_csv(work / "orders.csv").itertuples():
            dates = zero + _minutes(order.end_median), zero + _minutes(order.end_p95)
            first_plans.setdefault(order.job, (*dates, order.late_chance))
        before, lists = lists, _lists(pd.read_csv(work / "plan.csv"))
        moved += _moved(before, lists, {(job, position + 1) for job, position in begun})
    best = min(tardiness(played, ends_under_rule(played, rule)) for rule in RULES.values())
    figures = {
        "of_best_rule": tardiness(played, planned.ends) / best,
        "steps_moved": np.mean(moved),
    }
    return figures | _dates(played, planned.ends, first_plans)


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


def _dates(
    played: Season, order_ends: dict[str, float], first_plans: dict[str, Any]
) -> dict[str, float]:
    counted = sorted(set(played.known.values()))[_LEFT_OUT:-_LEFT_OUT]
    orders = [order for order in played.shop.orders if played.known[order.name] in counted]
    median, safe, chance = np.array([first_plans[order.name] for order in orders]).T
    ends, dues = np.array([(order_ends[order.name], _minutes(order.due)) for order in orders]).T
    return {
        "by_95%_date": np.mean(ends <= safe + 1),  # dates are shown to the minute
        "hours_to_95%_date": np.mean(safe - median) / 60,
        "late_among_safe": np.mean((ends > dues)[chance < 0.05]),
        "chance_less_late": np.mean(chance) - np.mean(ends > dues),
    }


def seasons(data: Path) -> None:
    folder = data.parent / "seasons"
    known = pd.read_csv(folder / "rules.csv")
    played = {name: read_season(folder / name) for name in known["season"].unique()}
    known["ours"] = [
        tardiness(played[name], ends_under_rule(played[name], RULES[rule]))
        for name, rule, _ in known.to_numpy()
    ]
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


def frozen_seasons(_data: Path) -> None:
    """What a freeze of four hours costs, on the same generated seasons."""
    rows = []
    for name, kind in KINDS.items():
        folder = season(fresh(f"season-{name}"), seed=101, **kind)
        for freeze in ("none", "240"):  # minutes
            rows.append(
                {"season": name, "freeze": freeze} | play(folder, fresh("season"), freeze=freeze)
            )
    save("frozen-seasons", pd.DataFrame(rows))
