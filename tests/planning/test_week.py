"""A planner's week in a machine shop: progress, a rush order, a breakdown and a Saturday."""

import shutil
from collections import Counter
from datetime import date, datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

from ijsp_cli import read_instance
from tests.commands import CASES, contents, here, rows, write
from tests.planning.plans import WEEK, plan

TUESDAY = datetime(2027, 1, 5, 6)


def ends(folder):
    return {row["job"]: datetime.fromisoformat(row["end"]) for row in rows(f"{folder}/orders.csv")}


def late(folder):
    return {row["job"] for row in rows(f"{folder}/orders.csv") if row["late_chance"] == "1"}


def mark_as_planned(folder, now):
    """In the workbook, as if all had gone to plan. Times are in hours from Monday at 06:00."""
    hours = (now - datetime(2027, 1, 4, 6)) / timedelta(hours=1)
    shop = read_instance("shop.xlsx", columns={"family": "Colour"}, start="2027-01-04 06:00")
    times = {
        (r["job"], r["operation"]): r for r in rows(next(Path(folder, "best").glob("*plan.csv")))
    }
    book = openpyxl.load_workbook(f"{folder}/plan.xlsx")
    header, *lines = book["Operations"].rows
    for line in lines:
        cells = {heading.value: cell for heading, cell in zip(header, line, strict=True)}
        own = times[cells["Order"].value, cells["Step"].value]
        start, end = float(own["start_hi"]), float(own["end_hi"])
        worked = shop.open_hours()[shop.machine_names.index(own["machine"])].worked
        if end <= hours:
            cells["Status"].value = "done"
        elif start < hours:
            ticks = 10**shop.decimals
            cells["Status"].value = "running"
            cells["Time left (h)"].value = round(
                (worked(end * ticks) - worked(hours * ticks)) / ticks, 3
            )
    book.save("marked.xlsx")


def test_a_whole_week():
    shutil.copy(CASES / "machine_shop_complete.xlsx", "shop.xlsx")
    plan(
        "shop.xlsx",
        "--column",
        "family=Colour",
        "--start",
        "2027-01-04 06:00",
        out="monday",
        seconds=3,
    )
    monday = contents("monday")

    mark_as_planned("monday", TUESDAY)
    said = plan(
        "shop.xlsx",
        "--from",
        "monday",
        "--progress",
        "marked.xlsx",
        "--start",
        TUESDAY,
        out="tuesday",
        seconds=0.2,
    )
    assert "No order has become late or safe" in said and "Is the progress right" not in said
    assert late("tuesday") == late("monday")
    assert max(end - ends("monday")[job] for job, end in ends("tuesday").items()) < timedelta(
        hours=1
    )
    changes = Counter(row["change"] for row in rows("tuesday/changes.csv"))
    assert changes == {"done": len(rows("monday/plan.csv")) - len(rows("tuesday/plan.csv"))}

    book = openpyxl.load_workbook("shop.xlsx")
    header = [cell.value for cell in book["Orders"][1]]
    rush = {"Work Order": "Rush", "Due Date": datetime(2027, 1, 6, 14), "Colour": "Red"}
    book["Orders"].append([rush.get(heading) for heading in header])
    header = [cell.value for cell in book["Routings"][1]]
    for number, centre in ((10, "SAW"), (20, "HOB"), (30, "PAINT")):
        step = {
            "Work Order": "Rush",
            "Op No": number,
            "Work Centre": centre,
            "Std Hrs": 2.5,
            "Setup Hrs": 0,
        }
        book["Routings"].append([step.get(heading) for heading in header])
    book.save("shop.xlsx")
    said = plan("shop.xlsx", "--from", "tuesday", "--promise", "Rush", out="rush", seconds=1)
    assert "When can Rush be promised?" in said and "New: Rush (ends" in said
    assert len(rows("rush/plan.csv")) == len(rows("tuesday/plan.csv")) + 3  # the marks carry on

    said = plan(
        "shop.xlsx",
        "--from",
        "rush",
        "--down",
        "PAINT 2027-01-06..2027-01-15",
        out="down",
        seconds=1,
    )
    painted = [row["end"] for row in rows("down/plan.csv") if row["machine"] == "PAINT"]
    assert not any("2027-01-06" < end < "2027-01-18" for end in painted)
    newly_late = late("down") - late("rush")  # the outage is so long that any plan has several
    assert f"{len(newly_late)} orders are now late" in said
    assert said.index("now late") < said.index("end later") < said.index("remaining step")

    said = plan(
        "shop.xlsx",
        "--from",
        "down",
        "--overtime",
        "2027-01-16 06:00..22:00",
        out="saturday",
        seconds=1,
    )
    assert any(
        row["end_median"].startswith("2027-01-16")
        for row in rows("saturday/plan.csv")
        if row["machine"] == "PAINT"
    )
    assert max(ends("saturday").values()) < max(ends("down").values()) and "end earlier" in said
    before = {row["job"]: row["previous_end"] for row in rows("saturday/orders.csv")}
    assert before == {row["job"]: row["end"] for row in rows("down/orders.csv")}
    assert contents("monday") == monday


SHOP = "job,step,machine,duration (h),due\n"
SHOP += "A,10,M,4,2027-01-04 11:00\nA,20,N,1,\nB,10,M,3,2027-01-04 15:00\n"


def test_marks_from_an_export_carry_on_and_strays_are_listed():
    plan(SHOP, *WEEK, out="monday")
    write(
        "erp.csv", "Order,Op,Status,Left (min)\nA,0010,finished,\nB,10,in progress,30\nZ,10,done,\n"
    )
    said = plan(
        SHOP, "--from", "monday", "--progress", "erp.csv", "--start", "2027-01-04 12:00", out="noon"
    )
    assert "so they are not used: 'Z', step '10' (erp.csv, line 4)" in said
    assert ends("noon") == {"A": datetime(2027, 1, 4, 13), "B": datetime(2027, 1, 4, 12, 30)}
    assert "should have ended by now" in plan(SHOP, "--from", "noon", "--start", "2027-01-05")
    write("erp.csv", "job,step,status\nB,10,done\n")
    plan(SHOP, "--from", "noon", "--progress", "erp.csv")
    assert [(row["job"], row["operation"]) for row in rows("out/plan.csv")] == [("A", "20")]
    write("erp.csv", "job,step,status,left\nB,10,running,-1\n")
    assert "erp.csv, line 2" in plan(SHOP, "--progress", "erp.csv", status=2)


def test_a_machines_sheet_can_be_marked_where_it_lies():
    plan(SHOP, *WEEK)
    book = openpyxl.load_workbook("out/plan.xlsx")
    header = [cell.value for cell in book["M"][1]]
    first = dict(zip(header, next(book["M"].iter_rows(2, values_only=True)), strict=True))
    assert (first["Run time (h)"], first["Due"]) == (4, datetime(2027, 1, 4, 11))
    (drop_down,) = book["M"].data_validations.dataValidation
    cell = book["M"].cell(2, header.index("Status") + 1, "done")
    assert cell.coordinate in drop_down and "running" in drop_down.formula1
    book.save("out/plan.xlsx")
    plan(SHOP, "--from", "out", "--progress", "out/plan.xlsx", "--start", "2027-01-04 10:00")
    assert len(rows("out/plan.csv")) == 2


def test_a_wait_and_a_machines_family_outlast_the_step_that_is_done():
    write("shop/changeovers.csv", "from,to,duration (h)\n*,*,1\n")
    write(
        "shop/operations.csv",
        "job,step,machine,duration (h),family,wait (h)\nA,1,M,1,Red,8\nA,2,N,1,,\nB,1,M,1,Red,\n",
    )
    plan("shop", "--start", "2027-01-04 06:00", out="monday")
    write("marks.csv", "job,step,status\nA,1,done\n")
    plan("shop", "--from", "monday", "--progress", "marks.csv", "--start", "2027-01-04 08:00")
    assert (
        ends("out")
        == ends("monday")
        == {"A": datetime(2027, 1, 4, 17), "B": datetime(2027, 1, 4, 9)}
    )


def test_a_what_if_needs_no_table_and_leaves_the_plan_alone():
    quick = ["--time-limit", 0.1, "--workers", 1]
    here(["plan", write("shop.csv", SHOP), *WEEK, *quick])
    before = contents("results/shop-plan")
    said = here(["plan", "--from", "results/shop-plan", "--down", "M 2027-01-04", *quick]).stdout
    assert "2 orders are now late" in said and "by 24 h" in said
    assert (
        contents("results/shop-plan") == before and len(rows("results/shop-what-if/plan.csv")) == 3
    )
    for period, cause in (
        ("Mm 2027-01-04", "no work for a machine"),
        ("M soon", "write it as"),
        ("M 2027-01-05..2027-01-03", "before it begins"),
    ):
        said = plan(SHOP, *WEEK, "--down", period, status=2)
        assert "--down" in said and cause in said


def test_downtime_that_meets_no_work_changes_nothing():
    """Though it moves the plan from working time to clock time, in which means differ."""
    plan(
        "job,machine,min (h),max (h)\nA,M,6,9\nB,N,1,2\n",
        "--start",
        "2027-01-04 06:00",
        "--shifts",
        "Mon-Fri 6-14",
        out="monday",
    )
    assert "none ends noticeably" in plan("shop.csv", "--from", "monday", "--down", "N 2027-01-07")


def test_sampling_noise_is_no_change():
    table = "job,machine,min,max,due\n" + "".join(
        f"J{n},M{n},0,10,{5 + n % 2 * 4.5}\n" for n in range(30)
    )
    plan(table, out="monday")
    said = plan(table.replace("due\n", "due\nNew,X,1,2,9\n"), "--from", "monday")
    assert "No order has become late or safe, and none ends noticeably" in said


@pytest.mark.parametrize("execution", ["order", "priority"])
def test_a_promise_names_both_dates_and_who_would_slip(execution):
    table = "job,machine,min,max,due\nTight,M,4,4,5\nLoose,M,10,10,99\nNew,M,0,10,\n"
    said = plan(table, "--promise", "New", "--execution", execution)
    harmless, earliest = (
        float(said.split(words)[1].split(",")[0])
        for words in ("promised? Promise ", "it is done by ")
    )
    assert (harmless, earliest) == pytest.approx((13.5, 9.5), abs=0.2)
    assert "at the cost of Tight (late 9" in said.replace("89.", "90.")
    assert "did you mean 'New'" in plan(table, "--promise", "Neww", status=2)


def test_what_would_help_is_simulated():
    table = "job,machine,duration (h),due\n"
    table += "A,Saw,8,2027-01-04\nB,Saw,8,2027-01-04\nC,Drill,1,2027-01-04\n"
    said = plan(table, "--start", "2027-01-04 06:00", "--shifts", "Mon-Fri 06:00-14:00")
    assert (
        "One more machine at Saw: 1 more order on time, 14 h less lateness in all and all is done "
        "24 h earlier" in said
    )
    assert (
        "One more shift at Saw: 1 more order on time, 14 h less lateness in all and all is done "
        "16 h" in said
    )
    assert "Little is gained by one more machine at Drill or one more shift at Drill" in said


def test_lateness_is_told_by_the_calendar():
    table = "job,machine,duration (h),due\nA,M,8.7,2027-01-08 14:00\n"
    said = plan(table, "--start", "2027-01-08 06:00", "--shifts", "Mon-Fri 06:00-14:00")
    assert "A is due Fri 8 Jan 14:00 and ends Mon 11 Jan 06:42, 2.7 days late." in said


def test_today_is_stored_as_the_day_that_it_was():
    plan("job,machine,duration (h)\nA,M,2\n", "--start", "tomorrow 06:00")
    assert rows("out/plan.csv")[0]["start"] == f"{date.today() + timedelta(1)} 06:00"
    assert "tomorrow" not in Path("out/plan.json").read_text()
