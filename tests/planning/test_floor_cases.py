"""Mornings on which a plan's times, its progress or its lists are easy to get wrong."""

import os
import re
import shlex
import sys
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from ijsp_cli.formats.commands import command_text
from ijsp_cli.formats.options.document import Section
from ijsp_cli.planning.options import settled_options
from tests.commands import contents, enter_case, ijsp, rows, said, start, write

MONDAY = '--start "2027-01-04 06:00"'
WEDNESDAY = '--start "2027-01-13 06:00" --shifts "Mon-Fri 06:00-22:00"'
BREAKDOWN = '--down "GRIND 2027-01-13 06:00..2027-01-14 14:00"'
EXECUTIONS = pytest.mark.parametrize("execution", ["order", "priority"])


def plan(arguments, status=0):
    return said(f"plan {arguments} --time-limit 0.02 --by-count --workers 1 --out out", status)


def steps():
    """Each step's operator, with the day of the month and the time of its start and its end."""
    return {
        f"{row['job']}/{row['operation']}": (
            f"{row['operator']} {row['start_median'][8:]} to {row['end_median'][8:]}".strip()
        )
        for row in rows("out/plan.csv")
    }


def sheet(name):
    return [list(row) for row in openpyxl.load_workbook("out/plan.xlsx")[name].values]


@EXECUTIONS
def test_a_changeover_goes_on_over_a_change_of_shift(execution):
    enter_case("floor/changeover_over_shift_change")
    plan(f"shop {MONDAY} --execution {execution}")
    expected = {"priority": "Op2 04 14:30 to 04 16:30", "order": "Op2 04 15:00 to 04 17:00"}
    assert steps()["A/20"] == expected[execution]
    assert rows("out/orders.csv")[0]["end"][8:] == expected[execution][-8:]


@EXECUTIONS
def test_a_running_step_goes_to_an_operator_who_is_there(execution):
    enter_case("floor/running_step_given_to_sick_operator")
    plan(f'shop {WEDNESDAY} --down "Op1 2027-01-13" --execution {execution}')
    assert steps() == {"A/10": "Op4 13 14:00 to 13 14:30", "A/20": "Op4 13 14:30 to 13 15:15"}


@EXECUTIONS
def test_a_running_step_waits_for_its_broken_machine(execution):
    enter_case("floor/running_step_on_broken_machine")
    answers = plan(f"shop {WEDNESDAY} {BREAKDOWN} --execution {execution} --why A")
    assert steps()["A/10"] == "Op4 14 14:00 to 14 14:30"
    assert "It loses 32 h because GRIND is down" in answers
    assert "All 32.0 1.2 33.2" in answers


@EXECUTIONS
def test_a_setup_of_no_time_needs_no_operator(execution):
    enter_case("floor/zero_setup_needs_operator")
    plan(f"shop {MONDAY} --execution {execution}")
    assert steps()["A/10"] == "04 06:00 to 04 08:00"


def test_only_attended_work_keeps_an_operators_next_step_waiting():
    """Ada sets A up by 07:00 and B from 08:00, so A has time to spare although it ends later."""
    write(
        "shop/operations.csv",
        "Order,Machine,Setup (h),Run time (h),Attended,Release\n"
        "A,Saw,1,3,setup,\nB,Mill,1,8,setup,2027-01-04 08:00\n",
    )
    write("shop/operators.csv", "Operator,Machines\nAda,Saw;Mill\n")
    plan(f"shop {MONDAY} --execution order")
    assert {row["job"]: row["critical_share"] for row in rows("out/plan.csv")} == {
        "A": "0",
        "B": "1",
    }


def test_lists_say_who_is_out():
    enter_case("floor/breakdown_never_named")
    plan(f'shop {WEDNESDAY} {BREAKDOWN} --down "Op1 2027-01-13" --execution priority')
    assert "GRIND is down from Wed 13 Jan 06:00 to Thu 14 Jan 14:00" in sheet("GRIND")[0][0]
    assert "Op1 is out" in sheet("Op1")[0][0]
    assert "GRIND is down" in rows("out/orders.csv")[0]["cause"]


def test_an_order_has_a_step_of_its_own_beside_its_routing():
    enter_case("floor/extra_rework_step")
    plan(f"shop {MONDAY}")
    assert sorted(steps()) == ["A/10", "A/15", "A/20", "B/10", "B/20"]
    starts = {step: times for step, times in steps().items() if step[0] == "A"}
    assert sorted(starts, key=starts.get) == ["A/10", "A/15", "A/20"]


@pytest.mark.parametrize(
    ("case", "times"),
    [
        ("future_actual_end", "13 06:00 to 13 08:00"),
        ("future_actual_start", "13 06:00 to 13 10:00"),
    ],
)
def test_a_reported_time_in_the_future_leaves_the_step_running(case, times):
    enter_case(f"floor/{case}")
    answers = plan(f"shop.csv {WEDNESDAY} --progress marks.csv")
    assert re.search(r"not used: A, step 10 \(\w+ [\d :-]+; it counts as running\)", answers)
    assert steps()["A/10"] == times


def test_later_steps_are_planned_for_the_pieces_that_are_left():
    enter_case("floor/scrap_not_seen")
    assert "Which orders end short? A is 10 of 30 pieces short" in plan(f"shop.csv {WEDNESDAY}")
    assert steps() == {"A/20": "13 06:00 to 13 08:00"}
    assert rows("out/orders.csv")[0]["short"] == "10"


def test_scrap_is_remembered_on_later_mornings():
    table = "Order,Step,Machine,Qty,Run (h/pc)\nA,10,Saw,10,1\nA,20,Mill,10,1\nA,30,Pack,10,1\n"
    write("shop.csv", table)
    write("marks.csv", "Order,Step,Status,Scrap\nA,10,done,4\n")
    plan(f"shop.csv {MONDAY} --continue --progress marks.csv")
    write("marks.csv", "Order,Step,Status,Scrap\nA,20,done,1\n")
    answers = plan('--start "2027-01-05 06:00" --continue --progress marks.csv')
    assert "A is 5 of 10 pieces short" in answers
    assert steps() == {"A/30": "05 06:00 to 05 11:00"}


def test_an_order_that_grows_goes_back_to_the_step_that_was_done():
    enter_case("floor/qty_raised_after_count")
    plan(f"day1.csv {MONDAY} --continue")
    plan('day1.csv --start "2027-01-04 14:00" --progress marks.csv --continue')
    assert "their order has grown" in plan('day2.csv --start "2027-01-04 15:00" --continue')
    assert steps() == {"A/10": "04 15:00 to 04 19:00", "A/20": "04 19:00 to 05 07:00"}


def test_a_reopened_order_counts_once_in_the_track_record():
    enter_case("floor/reopened_order_counted_twice")
    plan('shop.csv --start "2027-01-11 06:00" --shifts "Mon-Fri 06:00-22:00" --continue')
    for day in (1, 2, 3):
        answers = plan(f'--start "2027-01-1{day + 1} 06:00" --progress m{day}.csv --continue')
    assert "Of the last 20 orders, 19 ended by their first 95% date" in answers


def test_our_own_workbook_brings_no_warning_about_its_columns():
    enter_case("floor/own_workbook_warns")
    plan('shop.yaml --start "2027-01-11 06:00" --execution priority')
    write("back.xlsx", Path("out/plan.xlsx").read_bytes())
    answers = plan('shop.yaml --start "2027-01-12 06:00" --progress back.xlsx')
    assert answers.count("warning:") == 1
    assert "warning: back.xlsx: no step is marked" in answers


def test_the_workbook_keeps_the_users_words():
    enter_case("floor/workbook_loses_words")
    plan('shop.yaml --start "2027-01-11 06:00" --spread=-10%..+30% --execution priority')
    header, *cells = sheet("Operations")
    assert sorted(row[header.index("Priority")] for row in cells) == ["High", "Normal"]
    assert "Qty" in sheet("Orders")[0]
    _, header, *cells = sheet("Saw")
    assert {"Priority in the plan", "Expected run time (min)", "Due"} <= set(header)
    assert sorted(row[header.index("Priority")] for row in cells) == ["High", "Normal"]


def test_no_second_plan_gets_in_once_the_earlier_plan_has_been_read():
    enter_case("floor/two_replans_lose_marks")
    plan(f"shop.csv {MONDAY} --continue")
    before = contents("out")
    with settled_options("shop.csv", Section("", {"continue": True, "out": "out"})):
        second = ijsp("plan shop.csv --progress b.csv --continue --out out", 1)
    assert "in use by another ijsp process" in second.stderr
    assert contents("out") == before


def test_dates_to_promise_lie_in_open_hours():
    write("shop.csv", "Order,Machine,Min (h),Max (h),Wait (h)\nA,Saw,2,4,12\n")
    answers = plan(f'shop.csv {MONDAY} --shifts "Mon-Fri 06:00-14:00" --promise A')
    assert "Promise Tue 2027-01-05 06:00" in answers
    assert datetime.fromisoformat(rows("out/orders.csv")[0]["end_p95"]) == datetime(2027, 1, 5, 6)


def test_a_step_that_ends_after_the_calendar_is_refused():
    enter_case("limits/long_step_with_operators")
    assert "2199" in plan(f"e9 {MONDAY} --spread 30%", 2)


def test_many_operators_need_no_scenarios_of_their_own():
    enter_case("limits/many_operators_memory")
    hours = '--shifts "Mon-Fri 06:00-22:00"'
    options = f"{MONDAY} {hours} --spread 30% --time-limit 0.1 --workers 1 --quiet"
    process = start(["plan", "shop", *shlex.split(options)])
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0 and usage.ru_maxrss < 2**20  # in KiB


def test_the_table_of_operators_has_the_limits_of_the_others():
    enter_case("limits/operators_table_unchecked")
    assert "operators.csv, line 2" in plan(f"ctl {MONDAY}", 2)
    people = "".join(f"P{number},Saw;Mill,1000\n" for number in range(5000))
    write("many/operators.csv", "Operator,Machines,Count\n" + people)
    assert "250,000" in plan(f"many {MONDAY}", 2)


@pytest.mark.parametrize(("platform", "quote"), [("win32", '"'), ("linux", "'")])
def test_advice_is_quoted_for_the_users_shell(platform, quote, monkeypatch):
    monkeypatch.setattr(sys, "platform", platform)
    words = ["--column", "duration=Minutes needed", "--unit", "min"]
    assert command_text(words) == f"--column {quote}duration=Minutes needed{quote} --unit min"
