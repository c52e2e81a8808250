"""Shops on which a sentence of the plan could easily be false."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest

from ijsp_cli.planning.answers.answer import clear_gain
from ijsp_cli.planning.answers.trials import Trials
from ijsp_cli.planning.judging import Figures
from ijsp_cli.planning.search import executions as search
from ijsp_cli.simulation.dispatch import Dispatch
from tests.commands import CASES, here, rows, write
from tests.planning.plans import plan

CLAIMS = CASES / "claims"
START = ["--start", "2027-01-04 06:00"]
WEEK = [*START, "--shifts", "Mon-Fri 06:00-14:00"]


def answer(said, question):
    return said.split(question)[1].split("?")[0]


def test_a_spread_leaves_a_typed_range_uniform():
    said = plan(CLAIMS / "spread", "--spread", "10%")
    assert float(rows("out/orders.csv")[0]["late_chance"]) == pytest.approx(0.14, abs=0.015)
    assert "Some ranges were assumed" in said
    here("robustness out --scenarios 4000 --no-figures")
    assert float(rows("out/robustness.csv")[0]["executed_p95"]) == pytest.approx(9.5, abs=0.1)
    assert "--spread is not used" in plan("job,machine,min,max\nA,M,1,2\n", "--spread", "10%")


def test_a_sheets_name_is_cut_as_excel_counts():
    plan(CLAIMS / "emoji_machine.csv")
    names = openpyxl.load_workbook("out/plan.xlsx").sheetnames
    assert max(len(name.encode("utf-16-le")) // 2 for name in names) == 31


def test_changeovers_keep_a_machine_busy():
    assert "The bottleneck is Paint, busy 100%" in plan(CLAIMS / "bottleneck/shop")


def test_an_extra_shift_is_worth_the_same_in_days_and_in_hours():
    days, hours = (
        answer(plan(CLAIMS / f"days/{unit}.csv", *WEEK), "What would help most?")
        for unit in ("days", "hours")
    )
    assert days == hours and "One more shift at M: 1 more order on time" in days


@pytest.mark.parametrize("execution", ["order", "priority"])
@pytest.mark.parametrize(("case", "date"), [("shop", 12), ("late", 102)])
def test_a_promise_is_measured_against_the_shop_without_the_order(execution, case, date):
    said = plan(CLAIMS / f"promise/{case}.csv", "--promise", "New", "--execution", execution)
    assert f"Promise {date}.0. No other order" in said and "at the cost of Old" in said
    assert ("must not begin before 2.0" in said) == (execution == "priority" and case == "shop")


@pytest.mark.parametrize("execution", ["order", "priority"])
def test_a_promise_brings_an_assemblys_parts_forward(execution):
    table = "job,machine,duration,due,after\nOther,M,10,10,\nPart,M,2,,\nUnit,N,1,,Part\n"
    said = plan(table, "--promise", "Unit", "--execution", execution)
    assert "Promise 13.0. No other order" in said
    assert "it is done by 3.0, at the cost of Other (now late)" in said


def test_confidence_is_for_each_order_and_not_for_all():
    said = plan(CLAIMS / "each")
    assert "40 of 40 orders will be on time, each with 95%" in said
    assert "On average, about 2 of them will be late" in said


def test_the_rules_know_when_a_part_is_due():
    dated, undated = (
        answer(plan(CLAIMS / f"parts/{case}.csv"), "How much better is it?").split("Against")[2]
        for case in ("dated", "undated")
    )
    assert "about the same lateness" in dated and "about the same lateness" in undated


def test_the_gain_over_the_other_way_is_that_of_the_final_plan(monkeypatch):
    table = "job,machine,min,max,release,due\nLong,M,20,21,0,99\nUrgent,M,1,2,1,4\nC,M,30,31,0,99\n"
    assert "that gave 100% less lateness than priority lists" in plan(table)

    def spoilt(self, fresh, seconds):
        return Dispatch(type(fresh.schedule)(fresh.schedule.instance, [2, 0, 1]))

    monkeypatch.setattr(search.Search, "_kept", spoilt)
    assert "though in simulation priority lists" in plan(table)


def test_a_difference_within_the_noise_is_no_gain():
    ours = np.random.default_rng(0).normal(10, 1, 100)
    noise = np.tile([1.0, -0.9], 50)
    assert clear_gain(ours, ours + noise) == 0
    assert clear_gain(ours, ours + noise + 1) == pytest.approx(1.05)
    assert clear_gain(ours + noise + 1, ours) == pytest.approx(-1.05)


def test_the_capacity_advice_weighs_the_orders():
    """Each machine makes one order late by 4. Only the weights say where one more helps most."""
    table = "job,machine,duration,due,weight\nA,M,4,4,1\nB,M,4,4,1\nC,N,4,4,9\nD,N,4,4,9\n"
    said = answer(plan(table), "What would help most?")
    assert said.startswith(" One more machine at N: 1 more order on time and 4.0 less lateness")
    assert "at M: 1 more order on time and 4.0 less lateness" in said


def test_an_order_that_is_mostly_on_time_is_not_late_in_an_empty_shop():
    said = plan("job,machine,min,max,due,distribution\nTail,M,0.03,300,8,lognormal\n")
    assert "may be late" in said and "empty shop" not in said


def test_a_small_rise_past_five_percent_is_a_change():
    table = "job,machine,min,max,due\nA,M,0,100,{}\n"
    plan(table.format(98), out="monday")
    said = plan(table.format(91), "--from", "monday")
    assert "1 order is now at risk" in said and "No order has become" not in said


def test_ends_without_dates_are_not_compared_once_time_has_passed():
    table = "job,step,machine,duration,status\nA,1,M,8,{}\nA,2,M,8,\n"
    plan(table.format(""), out="monday")
    assert "earlier" not in answer(plan(table.format("done"), "--from", "monday"), "changed?")


def test_rounded_thirds_do_not_miss_a_deadline():
    steps = "A,M,0,40\n" * 3
    said = plan(
        f"job,machine,Run time (h),Setup (min)\n{steps}", *WEEK, "--deadline", "2027-01-04 08:00"
    )
    assert "That meets" in said


def test_the_end_of_all_work_says_that_it_leaves_out_work_on_hold():
    write("shop.csv", "job,machine,duration,status\nA,M,1,hold\nB,M,1,\n")
    assert "without the work on hold, of 1 order" in plan(Path("shop.csv"))


def test_an_order_is_harmed_if_it_is_late_by_more_where_it_was_late_already():
    def figures(*late_by):
        hours = np.array(late_by, float)
        return Figures(hours, hours, hours, 1.0 * (hours > 0), hours)

    trials = SimpleNamespace(least_time=1)
    before, after = figures([2, 0], [2, 0], [0, 0]), figures([6, 0], [2.5, 0], [0, 1])
    assert Trials.harmed(trials, before, after) == [2, 0]


def test_a_plan_stores_how_long_it_searched(monkeypatch):
    ticks = SimpleNamespace(monotonic=iter([1000.0, 1007.0]).__next__)
    monkeypatch.setattr(search, "time", ticks)
    plan("job,machine,min,max\nA,M,1,2\nB,M,1,2\n")
    seconds = [float(row["seconds"]) for row in rows("out/runs.csv") if row["variant"] == "plan"]
    assert seconds == [7]
