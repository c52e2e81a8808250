"""Logs from which it is easy to learn too much, or too little."""

import shutil
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ijsp_cli.estimation import durations
from ijsp_cli.estimation.backtest import backtest, coverage
from ijsp_cli.estimation.durations import DurationModel
from ijsp_cli.estimation.history import History
from ijsp_cli.estimation.spread import parse_spread
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.sources import read_one
from ijsp_cli.model.distributions import durations_at, random_shares
from tests.commands import CASES, here, rows, write
from tests.estimation.test_ranges import estimate, medians_and_spreads
from tests.planning.plans import plan

CLAIMS = CASES / "claims"


def steps_of(actual, **columns):
    plain = {"job": range(len(actual)), "operation": "", "machine": "M", "product": ""}
    plain |= {"quantity": np.nan, "planned": 1.0, "started": pd.NaT, "actual": actual}
    return pd.DataFrame(plain | columns)


def test_a_log_without_planned_times_leaves_typed_times_the_medians():
    said = estimate(*((CLAIMS / f"typed_times/{n}.csv").read_text() for n in ("shop", "log")))
    assert medians_and_spreads()[0] == pytest.approx([40, 0.5], rel=0.01)
    assert "In 2 rows the typed time stays the median" in said


def test_a_log_that_knows_the_very_step_replaces_its_time():
    log = "job,machine,product,actual (h)\n" + "".join(f"W{n},M,Lid,2.{n}\n" for n in range(9))
    estimate("job,machine,product,duration (h)\nA,M,Lid,9\nB,M,Box,9\n", log)
    assert medians_and_spreads()[0] == pytest.approx([2.4, 9], rel=0.02)


def share_of_dates_that_hold(logs):
    """A queue of 300 steps, each time with a new log of 44."""
    rng, held = np.random.default_rng(0), []
    write("shop.csv", "job,machine,duration\n" + "".join(f"J{n},M,2\n" for n in range(300)))
    truth = 2 * rng.lognormal(0, 0.4, (2000, 300)).sum(axis=1)
    for _ in range(logs):
        times = enumerate(2 * rng.lognormal(0, 0.4, 44))
        write(
            "log.csv",
            "job,machine,planned,actual\n" + "".join(f"{n},M,2,{t:.4f}\n" for n, t in times),
        )
        shop = read_one("shop.csv", Hints(reviser=History("log.csv", Hints())))
        totals = durations_at(shop, np.arange(300), random_shares(shop, rng, 500), "lognormal")
        held.append(np.mean(truth <= np.quantile(totals.sum(axis=0), 0.95) / 10**shop.decimals))
    return np.mean(held)


def test_the_doubt_about_a_mean_does_not_average_away():
    assert 0.91 <= share_of_dates_that_hold(60) <= 0.99


def test_the_backtest_sees_a_drift_that_single_steps_hide():
    rng = np.random.default_rng(0)
    actual, days = rng.lognormal(0, 0.4, 4000), pd.date_range("2026-01-05", periods=4000, freq="h")
    steady = backtest(steps_of(actual, started=days), True)
    actual[2400:] *= 1.12
    drifted = backtest(steps_of(actual, started=days), True)
    assert coverage(steady.week_places, 0.9) >= 0.7 and not steady.totals_are_far_off
    assert drifted.totals_are_far_off and not drifted.is_far_off
    assert "totals are far from 90%" in " ".join(drifted.sentences())
    assert "far from" not in " ".join(steady.sentences())


def test_the_backtest_does_not_learn_from_the_orders_that_it_tests():
    tested = backtest(steps_of([1.0, 1.02] * 30 + [3.0, 3.06] * 20), True)
    assert tested.learnt_orders == 60 and tested.error == pytest.approx(np.log(3), abs=0.01)
    assert tested.sentences()[-1] == "Estimates were typically off by 200%."


def test_the_spread_comes_from_orders_that_were_held_out():
    """Each order has a product of its own, so a fit explains it, and predicts none of the next."""
    rng = np.random.default_rng(0)
    job = np.repeat(np.arange(60), 4)
    noise = np.where(rng.random(240) < 0.15, 1.0, 0.1) * rng.normal(size=240)
    past = steps_of(np.exp(noise), job=job)
    (spread,) = DurationModel(past, True).estimate(past[:1]).spread
    assert spread == pytest.approx(noise.std(), rel=0.2)


def test_a_long_log_on_a_twelve_hour_clock_is_read_whole():
    starts = [datetime(2023, 1, 16, 14, 30) + timedelta(minutes=97 * n) for n in range(7000)]
    lines = [
        f"J{n},M,1,{start:%m/%d/%Y %I:%M %p},{start + timedelta(minutes=81):%m/%d/%Y %I:%M %p}\n"
        for n, start in enumerate(starts)
    ]
    log = "job,machine,planned (h),started,ended\n" + "".join(lines)
    assert "7,000 rows: 7,000 used" in estimate("job,machine,duration (h)\nA,M,1\n", log)
    assert medians_and_spreads()[0] == pytest.approx([1.35], rel=0.01)


def test_times_with_a_zone_are_read_as_local():
    said = estimate(
        *((CLAIMS / f"log_with_offsets/{n}.csv").read_text() for n in ("orders", "log"))
    )
    assert "4 rows: 4 used" in said and "as the shop's local time" in said


def estimated(name, out, *options, status=0):
    shutil.copy(CLAIMS / "estimate" / name, name)
    command = ["estimate", name, "--history", CLAIMS / "estimate/log.csv", "--out", out, *options]
    return " ".join(here(command, status).stderr.split())


def test_nothing_of_a_workbook_is_lost_without_a_word():
    assert "and not 'Orders' and 'Machines'" in estimated("shop.xlsx", "x.csv")
    assert "values in place of its 1 formula" in estimated("shop.xlsx", "x.xlsx")
    assert "your own file" in estimated("shop.xlsx", "shop.xlsx", "--overwrite", status=2)
    assert Path("shop.xlsx").read_bytes() == (CLAIMS / "estimate/shop.xlsx").read_bytes()


@pytest.mark.parametrize(("name", "work"), [("merged.xlsx", 3), ("control.csv", 2)])
def test_merged_cells_and_control_characters_reach_a_workbook(name, work):
    estimated(name, "x.xlsx")
    header, first, *_ = openpyxl.load_workbook("x.xlsx").active.values
    lo, hi = (first[[cell[:3] for cell in header].index(end)] for end in ("min", "max"))
    assert lo < work < hi


def test_a_queue_of_one_long_order_is_planned():
    plan(CLAIMS / "endless/queue.csv", "--history", CLAIMS / "endless/log.csv", seconds=0.05)
    assert len(rows("out/plan.csv")) == 200


def test_a_spread_is_told_in_percent():
    assert str(parse_spread("-10%..+40%")) == "from 10% below to 40% above"


@pytest.mark.parametrize("extra", ["", ",Colour"])
def test_a_logs_unused_columns_are_named(extra):
    lines = "".join(f"J{n},M,{1 + n % 3}{extra and ',red'}\n" for n in range(12))
    log = write("log.csv", f"job,machine,actual (h){extra}\n{lines}")
    said = plan("job,machine,duration (h)\nA,M,2\n", "--history", log, seconds=0.02)
    assert ("Not used: 'Colour'" in said) == ("Not used" in said) == bool(extra)


def test_a_held_out_error_does_not_know_its_own_row():
    """One order is far off. If it helped to fit itself, its error would shrink."""
    targets, fold = np.array([0.0] * 8 + [3.0] * 2), np.arange(10) // 2
    seen = []

    def fit(_factors, known, _weights):
        seen.append(len(known))
        return SimpleNamespace(predict=lambda _: (known.mean(), 0))

    with patch.object(durations, "fit", fit):
        errors, _ = durations._held_out([], targets, np.ones(10), fold)
    assert errors.tolist() == [-0.75] * 8 + [3] * 2 and seen == [8] * 5
