"""The floor's reports from one day to the next, as a planner gives them to `ijsp plan`."""

import shutil
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import ijsp_cli
from tests.commands import CASES, FIXTURES, contents, here, rows, write
from tests.planning import plans

FLOOR = CASES / "floor"
WEEK = ["--shifts", "Mon-Fri 06:00-14:00"]


def plan(table, *options, at=None, **others):
    """`at` is a day of January 2027, perhaps with a time."""
    start = ["--start", f"2027-01-{at} 06:00"[:16]] if at else []
    path = FLOOR / table if "\n" not in table and (FLOOR / table).exists() else table
    return plans.plan(path, *options, *start, seconds=0.05, **others)


def marks(name):
    return "--progress", write("marks.csv", name) if "\n" in name else FLOOR / name


def steps(folder="out"):
    return {(row["job"], row["operation"]): row for row in rows(f"{folder}/plan.csv")}


def span(job, step, folder="out"):
    row = steps(folder)[job, step]
    return row["start"][8:], row["end"][8:]


def hours(job, step):
    row = steps()[job, step]
    start, end = (datetime.fromisoformat(row[name]) for name in ("start", "end"))
    return (end - start).total_seconds() / 3600


def late(folder="out"):
    return {row["job"] for row in rows(f"{folder}/orders.csv") if row["late_chance"] == "1"}


@pytest.fixture
def b():
    plan("base.csv", *WEEK, at="11", out="b")
    return "--from", "b"


@pytest.fixture
def p():
    plan("plater", at="11", out="p")
    return "--from", "p"


def test_a_running_step_keeps_its_lead_time_and_its_open_pieces():
    plan("running_setup", at="11")
    assert (hours("Hinge", "20"), hours("Shaft", "20")) == (48, 6)
    assert late() == {"Hinge", "Shaft"}


def test_a_set_up_that_is_most_of_a_running_step_is_not_dropped_in_silence():
    table = "job,machine,Qty,Setup (h),Run time (min/pc),status\nA,M,10,9,6,running\n"
    assert "without their set-up" in plan(table, at="11") and hours("A", "0") == 1


def test_a_step_on_plan_has_what_the_plan_left_it(p):
    said = plan("plater", *p, *marks("plater_running.csv"), at="13")
    assert hours("A", "10") == 24 and not late() and "Is the progress right" not in said


@pytest.mark.parametrize("again", [False, True])
def test_a_reported_time_left_shrinks_even_if_the_file_is_given_again(p, again):
    plan("plater", *p, *marks("plater_left.csv"), at="12", out="tuesday")
    plan("plater", "--from", "tuesday", *(marks("plater_left.csv") if again else ()), at="13")
    assert hours("A", "10") == 24


def test_only_open_hours_shorten_a_step_and_none_ends_it():
    table = "job,step,machine,duration (h),status,started\nA,1,M,30,running,2027-01-08 06:00\n"
    plan(table, *WEEK, "--down", "M 2027-01-11 06:00..08:00", at="12", out="tuesday")
    assert span("A", "1", "tuesday") == ("12 06:00", "13 14:00")  # 8 h and 6 h are done
    said = plan(table, "--from", "tuesday", at="20")
    assert hours("A", "1") == 3 and "should have ended by now" in said and "A, step 1." in said


@pytest.mark.parametrize(
    ("columns", "cells", "mean"),
    [
        ("min (h),max (h)", "2,10", 2),  # uniform on what lies beyond 6 h
        ("min (h),mode (h),max (h)", "2,4,12", 2),  # the falling side of the triangle
        ("min (h),max (h),distribution", "1,36,lognormal", 6.3),
    ],
)
def test_what_is_left_of_a_range_is_what_it_allows(columns, cells, mean):
    plan(f"job,machine,{columns},started\nA,M,{cells},2027-01-11 00:00\n", at="11")
    assert hours("A", "0") == pytest.approx(mean, rel=0.12)


def test_the_pieces_done_give_the_time_left(b):
    plan("base.csv", *b, *marks("partly_done.csv"))
    assert (hours("A", "20"), hours("B", "20")) == (1, 5)
    assert [steps()[job, "20"]["machine"] for job in "AB"] == ["Lathe 2", "Lathe 1"]
    table = "job,step,machine,Qty,duration (h)\nA,1,M,40,8\n"
    plan(table, *marks("job,step,status,Qty completed\nA,1,running,30\n"), at="11")
    assert hours("A", "1") == 2


def test_an_edited_duration_of_a_running_step_is_its_time_left():
    table = "job,step,machine,duration (h),status\nA,1,M,{},running\n"
    plan(table.format(50), at="11", out="monday")
    for typed, left in ((50, 26), (40, 40)):
        plan(table.format(typed), "--from", "monday", at="12")
        assert hours("A", "1") == left


def test_a_step_on_another_machine_occupies_it(b):
    said = plan("base.csv", *b, *marks("running_elsewhere.csv"))
    assert (steps()["A", "20"]["machine"], steps()["A", "20"]["position"]) == ("Drill", "1")
    assert "their row does not name, and occupy it: A, step 20 (Drill)" in said
    said = plan("base.csv", *b, *marks("Order,Step,Status,Machine\nA,10,running,Sow\n"))
    assert steps()["A", "10"]["machine"] == "Saw" and "unknown machine" in said


def test_a_forgotten_booking_counts_as_done_until_the_mark_is_taken_back(b):
    said = plan("base.csv", *b, *marks("running_unbooked.csv"), out="next")
    assert ("A", "10") not in steps("next") and "mark them open: A, step 10." in said
    for status, is_planned in (("done", False), ("open", True)):
        plan("base.csv", "--from", "next", *marks(f"Order,Step,Status\nA,20,{status}\n"))
        assert (("A", "10") in steps()) == is_planned


@pytest.mark.parametrize("execution", ["order", "priority"])
def test_nothing_starts_in_an_oven_before_both_loads_end(execution):
    table = "job,step,machine,duration (h),status\nA,1,Oven,5,running\nB,1,Oven,3,running\n"
    said = plan(table + "C,1,Oven,1,\nB,2,Mill,1,\n", "--execution", execution, at="04")
    assert [span(*key) for key in ("A1", "B1", "C1", "B2")] == [
        ("04 06:00", "04 11:00"),
        ("04 06:00", "04 09:00"),
        ("04 11:00", "04 12:00"),
        ("04 09:00", "04 10:00"),
    ]
    assert "Several steps are running on one machine" in said
    assert "verified" in here("verify out").stdout
    assert '"format_version": 4' in Path("out/manifest.json").read_text()


@pytest.mark.parametrize("execution", ["order", "priority"])
def test_two_steps_of_one_order_run_at_once(execution):
    said = plan("overlapping_steps_running.csv", "--execution", execution, at="04")
    assert [span("K1", step) for step in ("Cook", "Fill", "Sterilise")] == [
        ("04 06:00", "04 09:00"),
        ("04 06:00", "04 07:30"),
        ("04 09:00", "04 10:00"),
    ]
    assert "Several steps of one order are running" in said


def test_an_orders_status_in_every_row_is_no_overlap():
    table = "job,machine,duration (h),status\n" + "".join(f"A,{m},1,started\n" for m in "MNP")
    assert "the order's status" in plan(table, at="04") and span("A", "2")[1] == "04 09:00"


def test_a_table_that_reopens_steps_is_newer_than_their_marks(b):
    said = plan("base.csv", *b, *marks("out_of_order.csv"), out="next")
    assert len(steps("next")) == 5 and "running or done: A, step 20." in said
    said = plan("base_reopened.csv", "--from", "next")
    assert len(steps()) == 7 and "opened them again: A, step 10 and A, step 30." in said


def test_a_table_that_lags_behind_the_marks_reopens_nothing():
    plan("base_reopened.csv", *WEEK, *marks("out_of_order.csv"), at="11", out="monday")
    plan("base_reopened.csv", "--from", "monday", at="12")
    assert len(steps()) == 5


def test_a_late_report_does_not_undo_a_newer_one(b):
    plan("base.csv", *b, *marks("out_of_order.csv"), at="12", out="tuesday")
    late_one = marks("Order,Step,Status,Started\nA,10,running,2027-01-11 06:00\n")
    assert "older than what is known" in plan("base.csv", "--from", "tuesday", *late_one, at="13")
    assert ("A", "10") not in steps()


def test_a_new_step_before_a_running_one_loses_nothing():
    plan("base.csv", *WEEK, "--continue", at="11")
    plan("base.csv", "--continue", *marks("partly_done.csv"), "--down", "Drill 2027-01-11")
    said = plan("base_with_step15.csv", "--continue")
    assert {step for job, step in steps() if job == "A"} == {"15", "20", "30", "40"}
    assert span("A", "30") == ("12 06:00", "12 08:00") and "A, step 15" in said


def test_a_mark_stays_with_its_step_when_rows_are_deleted():
    plan("carried_mark/day1.csv", at="04", out="monday")
    plan("carried_mark/day1.csv", "--from", "monday", *marks("carried_mark/marks.csv"), out="next")
    for earlier in (["--from", "next"], marks("carried_mark/marks.csv")):
        plan("carried_mark/day3.csv", *earlier, at="06")
        assert [row["machine"] for row in steps().values()] == ["Mill", "Paint"]
    # The earlier lists called the milling step 1, which is now the first row.
    plan("carried_mark/day3.csv", "--from", "next", *marks("job,step,status\nA,1,done\n"))
    assert [(key, row["machine"]) for key, row in steps().items()] == [(("A", "2"), "Paint")]


@pytest.mark.parametrize(("report", "start"), [("early", "04 14:00"), ("cancelled", "04 12:00")])
def test_a_wait_counts_from_the_report(report, start):
    plan("waits/shop.csv", at="04", out="monday")
    plan("waits/shop.csv", "--from", "monday", *marks(f"waits/{report}.csv"), at="04 12:00")
    assert span("A", "20")[0] == start


def test_an_assembly_waits_for_its_parts_wait_even_when_the_part_has_left_the_table():
    plan("waits/assembly.csv", "--continue", at="04")
    plan("waits/assembly.csv", "--continue", *marks("waits/painted.csv"), at="04 08:00")
    assert span("Unit", "10")[0] == "06 08:00"
    plan("job,step,machine,duration (h),after\nUnit,10,Bench,1,Part\n", "--continue", at="05")
    assert span("Unit", "10")[0] == "06 08:00"


def test_an_edited_family_is_newer_than_the_steps_done():
    shutil.copytree(FLOOR / "stale_family/shop", "shop")
    plan("shop", "--continue", at="04")
    plan("shop", "--continue", *marks("stale_family/marks.csv"), at="04 07:00")
    assert span("B", "1")[1] == "04 08:00"
    write("shop/machines.csv", "machine,family\nPaint,Black\n")
    for _ in range(2):
        plan("shop", "--continue")
        assert span("B", "1")[1] == "04 13:00"


@pytest.mark.parametrize(
    "options",
    [
        ["--overtime", "M 2027-01-09 06:00..14:00"],
        ["--start", "2027-01-05 06:00"],
        ["--shifts", "Mon-Fri 06:00-22:00"],
        ["--holidays", "2027-01-05"],
    ],
)
def test_no_option_moves_a_due_date(options):
    plan("numeric_dues", *WEEK, at="04", out="monday")
    plan("numeric_dues", "--from", "monday", *options)
    dues = [[row["due"] for row in rows(f"{name}/orders.csv")] for name in ("monday", "out")]
    assert dues[0] == dues[1] == ["2027-01-06 10:00", "2027-01-08 14:00", "2027-01-11 10:00"]
    if options[0] == "--overtime":
        assert (len(late("monday")), late()) == (1, set())


def test_numbers_that_an_export_counts_anew_count_from_the_new_start():
    table = "job,machine,duration (h),due\nA,M,4,{}\n"
    plan(table.format(30), at="04", out="monday")
    assert "The start has moved" in plan(table.format(6), "--from", "monday", at="05")
    assert rows("out/orders.csv")[0]["due"] == rows("monday/orders.csv")[0]["due"]


def test_work_in_progress_is_running():
    plan("work_in_progress.csv", at="04")
    assert span("K1", "1")[0] == "04 06:00" and span("K2", "1")[0] == "04 09:00"


def test_an_order_on_hold_is_left_out_and_listed():
    said = plan("on_hold.csv", at="11")
    assert list(steps()) == [("B", "10")] and "left out: A (from step 10)" in said


def test_a_hold_stops_the_rest_of_an_order_and_its_assembly_but_undoes_nothing():
    table = "job,step,machine,duration (h),due,after,status\n"
    table += "P,1,M,1,9,,{0}\nP,2,M,1,,,\nP,3,M,1,,,{0}\nU,1,N,1,9,P,\nB,1,N,1,9,,\n"
    plan(table.format(""), "--continue", *marks("job,step,status\nP,1,done\n"), at="04")
    said = plan(table.format("on hold"), "--continue", at="04 07:00")
    assert set(steps()) == {("P", "2"), ("B", "1")} and "which waits for P" in said
    assert [row["job"] for row in rows("out/orders.csv")] == ["B"]
    assert "is on hold" in plan(table.format("hold"), "--continue", "--promise", "P", status=2)
    plan(table.format("open"), "--continue", at="04 08:00")
    assert set(steps()) == {("P", "2"), ("P", "3"), ("U", "1"), ("B", "1")}


@pytest.mark.parametrize(
    ("case", "column"), [("current_step", "Current step"), ("machine_is_down", "Status")]
)
def test_a_column_on_the_state_that_is_not_used_is_named(case, column):
    assert f"not used: '{column}'" in plan(case, at="04")


HEAD = "job,step,machine,duration (h),status\n"


@pytest.mark.parametrize("nothing", [HEAD, HEAD + "A,1,M,2,done\n", HEAD + "A,1,M,2,hold\n"])
def test_continue_goes_through_days_without_work_and_with_only_new_work(nothing):
    plan(HEAD + "A,1,M,2,\n", *WEEK, "--down", "M 2027-01-07", "--continue", at="04")
    assert "No work is left" in plan(nothing, "--continue", at="05")
    assert rows("out/plan.csv") == rows("out/orders.csv") == []
    plan(HEAD + "B,1,N,2,\n", "--continue", "--progress", "out/plan.xlsx", at="06")
    plan(HEAD + "C,1,M,9,\n", "--continue", at="07")
    assert span("C", "1") == ("08 06:00", "11 07:00")
    plan(nothing, status=2)


@pytest.mark.parametrize("damage", ["plan.json", "no plan.json", "table"])
def test_a_fault_leaves_the_last_plan(damage):
    plan(HEAD + "A,1,M,2,\n", "--continue", at="04")
    if damage == "plan.json":
        write("out/plan.json", '{"settings": {')
    elif damage == "no plan.json":
        Path("out/plan.json").unlink()
    before = contents("out")
    table = HEAD + f"A,1,M,{'x' if damage == 'table' else 2},\n"
    said = plan(table, "--continue", at="05", status=2)
    assert contents("out") == before
    assert ("shop.csv, line 2" if damage == "table" else "plan.json") in said


def test_continue_from_python_and_into_the_default_folder():
    options = {"continue_": True, "time_limit": 0.05, "workers": 1, "start": "2027-01-04"}
    shop = write("shop.csv", HEAD + "A,1,M,2,\nA,2,M,2,\n")
    ijsp_cli.plan(shop, progress=write("m.csv", "job,step,status\nA,1,done\n"), **options)
    assert ijsp_cli.plan(shop, **options).steps["operation"].tolist() == ["2"]
    assert "leave out --from" in plan("shop.csv", "--continue", "--from", "x", status=2)


def test_the_workbook_does_not_report_the_tables_progress_back():
    table = "job,step,machine,Qty,Run time (min/pc),Qty completed,Started\n"
    plan(table + "A,1,M,60,6,30,2027-01-04 05:00\n", at="04")
    header, row = openpyxl.load_workbook("out/plan.xlsx")["Operations"].values
    assert [row[header.index(name)] for name in ("Qty completed", "Started")] == [None, None]


def test_a_third_release_plan_keeps_its_running_step_its_wait_and_its_family():
    shutil.copytree(FIXTURES / "plan_3_in_progress", "out")
    plan("out/shop", "--continue", at="05")
    assert span("A", "1") == ("05 06:00", "05 16:00")  # 30 h were left 20 h ago
    assert span("B", "2")[0] == "06 07:00"  # it cools for 48 h
    assert span("C", "1") == ("05 06:00", "05 07:00")  # still set up for red
    assert len(steps()) == 3


@pytest.mark.parametrize("statuses", [("done", "running"), ("running", "done")])
def test_of_two_marks_for_one_step_the_more_advanced_wins(statuses):
    both = write("marks.csv", "job,step,status\n" + "".join(f"A,1,{each}\n" for each in statuses))
    plan("job,step,machine,duration\nA,1,M,2\nA,2,N,3\n", "--progress", both)
    assert [row["operation"] for row in rows("out/plan.csv")] == ["2"]


@pytest.mark.parametrize(("choices", "is_named"), [("Mill;Lathe", True), ("Mill", False)])
def test_an_assumed_machine_is_named(choices, is_named):
    said = plan(f"job,machine,duration,status\nA,{choices},2,running\nB,Lathe,1,\nC,Mill,1,\n")
    assert ("No report says on which machine" in said) == is_named


def test_a_step_that_has_started_spends_its_first_hours_on_its_set_up():
    plan("job,machine,duration (h),setup (h),started\nA,M,6,2,2027-01-11 03:00\n", at="11")
    assert hours("A", "0") == 5


def test_an_edited_duration_replaces_an_older_time_left():
    table = "job,step,machine,duration (h)\nA,1,M,{}\n"
    plan(table.format(90), *marks("job,step,status,left (h)\nA,1,running,50\n"), at="11")
    plan(table.format(7), "--continue", at="12")
    assert hours("A", "1") == 7


def test_old_steps_keep_their_places_and_a_new_one_is_listed():
    table = "job,step,machine,duration,due\nA,1,M,1,{}\nB,1,M,1,{}\n"
    plan(table.format(1, 2), "--execution", "order")
    plan(table.format(20, 10) + "C,1,N,1,9\n", "--continue")
    assert [(row["job"], row["change"]) for row in rows("out/changes.csv")] == [("C", "new")]
    plan(table.format(2, 1), "--continue")
    assert [row["change"] for row in rows("out/changes.csv")] == ["moved", "removed"]


def test_new_downtime_adds_to_the_earlier():
    table = "job,step,machine,duration (h)\nA,1,M,2\n"
    plan(table, *WEEK, "--down", "M 2027-01-11", at="11")
    plan(table, "--continue", "--down", "M 2027-01-12")
    assert span("A", "1") == ("13 06:00", "13 08:00")
