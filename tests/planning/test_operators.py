"""Plans for people: their hours, absences, progress, lists, and what more of them would gain."""

import openpyxl
import pytest

from tests.commands import rows, write
from tests.planning.plans import plan

MONDAY = ["--start", "2027-01-04 06:00"]
EARLY, LATE, BOTH = "Mon-Fri 06:00-14:00", "Mon-Fri 14:00-22:00", "Mon-Fri 06:00-22:00"
EITHER_WAY = pytest.mark.parametrize("execution", ["order", "priority"])


def shop(steps, *operators, head="job,operation,machine,duration (h),due"):
    write("s/operations.csv", f"{head}\n{steps}")
    write("s/machines.csv", f"machine,shifts\nSaw,{BOTH}\nDrill,{BOTH}\n")
    write("s/operators.csv", "operator,machines,shifts\n" + "\n".join(operators))
    return "s"


def ends(out="out"):
    return {row["job"]: row["end_median"][8:] for row in rows(f"{out}/orders.csv")}


TWO = "A,1,Saw,8,2027-01-04\nB,1,Drill,8,2027-01-05\n"


@EITHER_WAY
def test_one_operator_does_one_step_at_a_time_in_her_shift(execution):
    plan(shop(TWO, f"Ada,,{EARLY}"), *MONDAY, "--execution", execution)
    assert ends() == {"A": "04 14:00", "B": "05 14:00"}
    assert {row["operator"] for row in rows("out/plan.csv")} == {"Ada"}
    sheet = openpyxl.load_workbook("out/plan.xlsx")["Ada"]
    assert [row[1] for row in sheet.values if row[0] in (1, 2)] == ["A"]  # B is for Tuesday


@pytest.mark.parametrize(("execution", "end"), [("priority", "04 16:00"), ("order", "05 08:00")])
def test_the_next_shift_takes_over_only_under_priorities(execution, end):
    source = shop("A,1,Saw,10,2027-01-04\n", f"Ada,,{EARLY}", f"Ben,,{LATE}")
    plan(source, *MONDAY, "--execution", execution)
    assert ends() == {"A": end}


@EITHER_WAY
@pytest.mark.parametrize(
    ("attended", "last"), [("all", "04 16:00"), ("setup", "04 12:00"), ("none", "04 11:00")]
)
def test_only_attended_work_needs_her(execution, attended, last):
    steps = f"A,1,Saw,4,1,{attended}\nB,1,Drill,4,1,{attended}\n"
    source = shop(
        steps, f"Ada,,{BOTH}", head="job,operation,machine,duration (h),setup (h),attended"
    )
    plan(source, *MONDAY, "--execution", execution)
    assert max(ends().values()) == last


@EITHER_WAY
def test_a_sick_day_and_overtime(execution):
    source, how = shop(TWO, f"Ada,,{EARLY}"), [*MONDAY, "--execution", execution]
    plan(source, *how, "--down", "Ada 2027-01-04")
    assert sorted(ends().values()) == ["05 14:00", "06 14:00"]
    plan(source, *how, "--overtime", "Ada 2027-01-04 14:00..22:00")
    assert max(ends().values()) == "04 22:00"
    assert "names no operator" in plan(source, *how, "--overtime", "Saw 2027-01-09")
    assert "did you mean 'Ada'" in plan(source, *how, "--down", "Adda 2027-01-04", status=2)


@EITHER_WAY
def test_a_running_step_keeps_who_was_reported_and_counts_only_their_hours(execution):
    source = shop(
        "A,1,Saw,12,2027-01-08\nB,1,Drill,2,2027-01-05\n", f"Ada,,{EARLY}", f"Ben,Saw,{EARLY}"
    )
    marks = write(
        "p.csv", "job,operation,status,started,operator\nA,1,running,2027-01-04 06:00,Ada\n"
    )
    plan(source, "--start", "2027-01-05 06:00", "--progress", marks, "--execution", execution)
    assert ends() == {"A": "05 10:00", "B": "05 12:00"}  # only Ada can drill, and she is at A


def test_the_advice_names_a_person_and_a_skill():
    steps = "".join(f"{m}{n},1,{m},4,2027-01-04\n" for m in ("Saw", "Drill") for n in range(2))
    source = shop(
        steps + "X,1,Bench,1,2027-01-08\n", f"Ada,Saw;Drill,{EARLY}", f"Ben,Bench,{EARLY}"
    )
    said = plan(source, *MONDAY, "--execution", "priority")
    assert "One more person like Ada: 2 more orders on time" in said
    assert "Teaching Ben to run" in said and "The bottleneck is Ada, busy 100%" in said
    assert "for an operator, Ada" in said


def test_expected_orders_need_operators_too():
    source = shop("A,1,Saw,1,2027-01-04\nA,2,Drill,30,2027-01-04\n", f"Ada,,{EARLY}")
    plan(source, *MONDAY, "--arrivals", "1/day")
    assert ends()["A"] >= "07 13:00" and {row["job"] for row in rows("out/plan.csv")} == {"A"}


def test_a_machine_that_nobody_can_run_is_refused_with_its_row():
    said = plan(shop(TWO, "Ada,Saw,Sat 06:00-14:00", f"Ben,Drill,{EARLY}"), *MONDAY, status=2)
    assert "operations.csv, line 2" in said and "nobody can ever run 'Saw'" in said


@EITHER_WAY
def test_one_more_shift_comes_with_its_crew(execution):
    source = shop("A,1,Saw,16,2027-01-04\n", f"Ada,,{EARLY}", f"Ben,,{LATE}")
    write("s/machines.csv", f"machine,shifts\nSaw,{EARLY}\n")
    said = plan(source, *MONDAY, "--execution", execution)
    assert "One more shift at Saw: 1 more order on time" in said
