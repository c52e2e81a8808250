"""Causes, --why, --add and the lists that are handed out."""

import re
import shlex
from datetime import datetime

import openpyxl
import pytest

from ijsp_cli import plan as planned
from tests.commands import CASES, contents, rows, write
from tests.planning.plans import plan

WEEK = ["--start", "2027-01-04 06:00", "--shifts", "Mon-Fri 06:00-14:00"]
HEAD = "job,operation,machine,duration (h),release,due,weight,after\n"
QUEUE = "Big,1,Saw,6,,2027-01-04 12:00,9,\nA,1,Saw,2,,2027-01-04 09:00,1,\n"
RELEASED = "A,1,Saw,10,2027-01-07,2027-01-07,1,\n"
OVERNIGHT = "A,1,Saw,10,,2027-01-04,1,\n"


def order(name, out="out"):
    return next(row for row in rows(f"{out}/orders.csv") if row["job"] == name)


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        (QUEUE, "It waits 6 h of open hours in the queue at Saw, behind Big."),
        (RELEASED, "It is not released until Thu 7 Jan"),
        (OVERNIGHT, "It loses 16 h to closed hours at Saw."),
        ("A,1,Saw,7,,2027-01-04 10:00,1,\n", "Its own work takes 7 h, and it is due in 4 h."),
        ("P,1,Mill,6,,,1,\nA,1,Saw,1,,2027-01-04 09:00,1,P\n", "It waits 6 h for its part P."),
        ("A,1,Saw,1,,2027-01-01,1,\n", "It was due before the plan starts."),
        ("A,1,Saw,1,,2027-01-08,1,\n", ""),
    ],
)
def test_the_main_cause(steps, cause):
    said = plan(HEAD + steps, *WEEK)
    assert order("A")["cause"].startswith(cause) and bool(order("A")["cause"]) == bool(cause)
    assert cause in said


@pytest.mark.parametrize("execution", ["order", "priority"])
@pytest.mark.parametrize(
    ("steps", "remedy", "price"),
    [
        (QUEUE, "Putting it first", "These would pay: Big (now late)"),
        (RELEASED, "Releasing it on 2027-01-06", "No other order would pay"),
        (OVERNIGHT, "Overtime for Saw on Mon 4 Jan 14:00 to 18:00", "No other order would pay"),
    ],
)
def test_the_command_of_a_remedy_saves_the_order(steps, remedy, price, execution):
    said = plan(HEAD + steps, *WEEK, "--why", "A", "--execution", execution)
    assert re.search(rf"{remedy}: it ends [^,]+, and the chance that it is late is 0%\. ", said)
    assert price in said and order("A")["late_chance"] == "1"
    plan(*shlex.split(re.search(r"ijsp plan (--from .*? --why A)", said)[1]), out="tried")
    assert order("A", "tried")["late_chance"] == "0"


def test_in_the_export_parts_add_up_and_all_show_one_median_in_open_hours():
    made = planned(CASES / "export/shop.yaml", why="WO-5040", time_limit=0.3, out="out")
    *steps, whole = (
        [float(hours) for hours in re.findall(r": (\d+\.\d)(?=,)", line)]
        for line in made.answers["Where does the time of WO-5040 go?"][:-2]
    )
    end = datetime.fromisoformat(order("WO-5040")["end_median"])
    assert whole[-1] == pytest.approx(
        (end - datetime(2027, 1, 11, 6)).total_seconds() / 3600, abs=0.1
    )
    assert sum(whole[:-1]) == pytest.approx(whole[-1]) == sum(each[-1] for each in steps)
    assert "not released until Tue 19 Jan" in order("WO-5040")["cause"]
    book = openpyxl.load_workbook("out/plan.xlsx")
    header, *orders = book["Orders"].values
    shown = next(row[header.index("Planned end")] for row in orders if row[0] == "WO-5040")
    assert f"{shown:%d %H:%M}" == f"{end:%d %H:%M}"
    for step in made.steps.query("machine == 'SAW'").itertuples():
        start = datetime.fromisoformat(step.start_median)
        assert start.weekday() < 5 and "07:00" <= f"{start:%H:%M}" <= "15:30"


def test_a_list_says_what_the_floor_needs():
    steps = "job,product,quantity,operation,machine,duration (h),status,note\n"
    steps += "A,Pin,5,1,Saw,1,done,\nA,Pin,5,2,Mill,20,,\nA,Pin,5,3,Drill,1,,\n"
    steps += "B,Nut,7,1,Mill,1,running,\n"
    plan(steps + "C,Nut,7,1,Saw,30,,\nC,Nut,7,2,Mill,1,,\n", *WEEK, "--execution", "order")
    sheet = openpyxl.load_workbook("out/plan.xlsx")["Mill"]
    header, *lines = sheet.values
    first, second, _ = (dict(zip(header, line, strict=True)) for line in lines)
    assert (first["Position"], first["Order"], first["Now"]) == (1, "B", "running")
    keys = ("Part", "Qty", "Now", "Comes from", "Goes to")
    assert [second[key] for key in keys] == ["Pin", 5, "arrived", "Saw", "Drill"]
    assert not {"note", "Family", "Due"} & set(header)
    assert sheet.print_area.endswith("$3") and sheet.page_setup.orientation != "landscape"
    assert "Plan for shop, Mon 2027-01-04 06:00" in sheet.oddHeader.left.text


def test_a_quotation_leaves_the_plan_and_the_table_alone():
    write("shop.csv", HEAD + QUEUE)
    write(
        "shop.yaml",
        "start: 2027-01-04 06:00\nout: current\ncontinue: true\n"
        "tables:\n  operations: {source: shop.csv}\n",
    )
    planned("shop.yaml", time_limit=0.2)
    before = contents("current")
    write("new.csv", "Job,Machine,Operation,Duration (h)\nQ,Saw,1,3\n")
    for more in ({}, {"continue_": True}):
        quote = planned("shop.yaml", add="new.csv", promise="Q", time_limit=0.2, **more)
        assert quote.answers["When can Q be promised?"][0] == "Promise Mon 2027-01-04 17:00."
    planned("shop.yaml", why="A", time_limit=0.2)
    assert contents("current") == before
    assert "choose another --out" in plan(
        "shop.csv", "--from", "current", "--add", "new.csv", out="current", status=2
    )


def test_an_added_order_speaks_the_exports_words_and_borrows_a_route():
    write("q.csv", "WO No,Part No,Order Qty,Priority\nQ,FL-220,60,High\n")
    said = plan(CASES / "export/shop.yaml", "--add", "q.csv", "--dry-run")
    assert "'Q' has no steps, so it takes those of" in said and "61 jobs" in said


@pytest.mark.parametrize(
    ("added", "cause"),
    [
        (
            "job,machine,duration (h)\nA,Saw,1\n",
            "new.csv, line 2: the shop has an order 'A' already",
        ),
        ("job,machin,duration (h)\nQ,Saw,1\n", "has no 'machin'; did you mean 'machine'"),
        ("job,operation,machine,duration (h)\nQ,1,Saw,long\n", "new.csv, line 2"),
        ("job,machine,duration (h)\n", "needs rows"),
        ("job;operation;machine;duration (h)\nQ;1;Saw;1.300\n", "ambiguous"),
    ],
)
def test_faults_in_added_rows_name_their_file(added, cause):
    assert cause in plan(HEAD + QUEUE, *WEEK, "--add", write("new.csv", added), status=2)


def test_the_bottleneck_is_full_in_its_busiest_days_however_late_the_last_order_ends():
    said = plan(HEAD + "A,1,Saw,40,,,1,\nB,1,Mill,1,2027-02-01,,1,\n", *WEEK)
    assert "The bottleneck is Saw, busy 100%" in said
