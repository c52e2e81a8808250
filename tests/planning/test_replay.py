"""The replay of a season, beside a shop floor that shares no code with it."""

from pathlib import Path

import pandas as pd
import pytest

from benchmarks.season_generator import season
from benchmarks.seasons import RULES, mornings, read_season, tardiness
from ijsp_cli.planning.replay import PlannedSeason, ends_under_rule
from tests.planning.shop_floor import ShopFloor, following, tardiness_under

KINDS = {"plain": {}, "shifts": {"is_real": True}, "staffed": {"is_staffed": True}}


def short_season(kind, orders):
    folder = season(Path("season"), seed=3, slack=1.2, ranges="wide", **KINDS[kind])
    for table in ("operations", "truth"):
        rows = pd.read_csv(folder / f"{table}.csv")
        rows[rows["job"].str[1:].astype(int) < orders].to_csv(folder / f"{table}.csv", index=False)
    return folder


@pytest.mark.parametrize("kind", KINDS)
def test_a_rule_gives_what_the_floor_gives(kind):
    folder = short_season(kind, 40)
    played = read_season(folder)
    for name in ("earliest due", "atc"):
        ours = tardiness(played, ends_under_rule(played, RULES[name]))
        assert 0 < ours == pytest.approx(tardiness_under(name, folder), rel=0.02)


@pytest.mark.parametrize(
    ("kind", "execution"), [("plain", "order"), ("shifts", "priority"), ("staffed", "priority")]
)
def test_daily_plans_give_what_the_floor_gives_that_follows_them(kind, execution):
    folder = short_season(kind, 22)
    played, floor = read_season(folder), ShopFloor(folder)
    options = {"time_limit": "0.02", "workers": "1", "execution": execution, "arrivals": "none"}
    planned = PlannedSeason(played, Path("plan"), options)
    for now, begun in planned.play(mornings(played)):
        floor.now = now
        until = next(time for time in mornings(played) if time > now)
        floor.work(following(floor, pd.read_csv("plan/plan.csv")), until)
        assert all(floor.orders[int(job[1:])].steps[position].machine for job, position in begun)
    assert now > 0 and planned.ends == pytest.approx(
        {order.name: order.end for order in floor.orders}
    )
