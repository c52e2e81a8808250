"""Planning again, and being stopped."""

import os
import signal
from pathlib import Path

from tests.commands import contents, here, rows, start, write
from tests.planning.plans import EXAMPLE, WEEK, places, plan, saved


def queues(folder, only):
    lines = {}
    for key, (machine, _) in sorted(places(folder).items(), key=lambda item: item[1]):
        lines.setdefault(machine, []).extend([key] * (key in only))
    return lines


def test_a_quarter_of_an_hour_moves_at_most_a_tenth():
    plan(EXAMPLE, *WEEK, out="monday", seconds=2)
    sheet = rows(EXAMPLE)
    sheet[40]["Max (h)"] = float(sheet[40]["Max (h)"]) + 0.25
    said = plan(saved(sheet), "--from", "monday", seconds=0.5)
    before, after = places("monday"), places("out")
    assert sum(before[key] != after[key] for key in before) <= len(before) / 10
    assert "As in the earlier plan: --start, --shifts" in said
    assert ("The earlier order stays." in said) == (before == after)


def test_done_work_goes_running_work_stays_first_and_new_work_is_fitted_in():
    head = "job,step,machine,min,max,due,status\n"
    rest = "B,1,M,4,5,30,\nB,2,N,4,5,30,\nD,1,M,4,5,40,\n"
    plan(head + "A,1,M,4,5,12,\nA,2,N;P,4,5,12,\nX,1,P,30,30,99,\n" + rest, out="monday")
    machine = places("monday")["A", "2"][0]
    today = "A,1,M,4,5,12,Done\nA,2,N;P,8,9,12,running\nX,1,P,30,30,99,cancelled\n"
    said = plan(
        head + today + rest + f"Rush,1,{machine},1,1,1,\nRush2,1,M,1,1,1,\n", "--from", "monday"
    )
    after = places("out")
    assert after["A", "2"] == (machine, 1) and after["Rush", "1"] == (machine, 2)
    assert after["Rush2", "1"] == ("M", 1) and not {("A", "1"), ("X", "1")} & set(after)
    old = {("B", "1"), ("D", "1")}
    assert queues("monday", old)["M"] == queues("out", old)["M"]
    assert "The earlier order stays." in said
    changes = {(row["job"], row["change"]) for row in rows("out/changes.csv")}
    assert changes == {("Rush", "new"), ("Rush2", "new"), ("A", "done"), ("X", "cancelled")}


def test_a_change_that_matters_is_made_and_listed():
    table = "job,step,machine,min,max,due\nA,1,M,9,10,{}\nB,1,M,9,10,{}\nC,1,M,9,10,20\n"
    plan(table.format(10, 30), out="monday")
    said = plan(table.format(30, 10), "--from", "monday")
    assert places("out")["B", "1"] == ("M", 1) and places("monday")["B", "1"] == ("M", 3)
    assert "of 3 remaining operations moved" in said
    assert {row["change"] for row in rows("out/changes.csv")} == {"moved"}


def test_contradictory_statuses_are_refused():
    head = "job,step,machine,min,max,status\n"
    for body, words in [
        ("A,1,M,1,2,running\nB,1,M,1,2,running\n", "two steps are running on 'M'"),
        ("A,1,M,1,2,\nA,2,N,1,2,running\n", "is not done"),
        ("A,1,M;N,1,2,running\n", "name the one machine"),
    ]:
        said = plan(head + body, status=2)
        assert words in said and "shop.csv, line" in said
    assert "'on hold' is not done, running or cancelled" in plan(head + "A,1,M,1,2,on hold\n")


def test_planning_again_destroys_nothing():
    plan("job,machine,min,max\nA,M,1,2\n")
    first = {path.relative_to("out"): content for path, content in contents("out").items()}
    write("out/notes.txt", "mine")
    assert "kept in out/earlier/1" in plan("job,machine,min,max\nA,M,1,2\nB,M,3,4\n")
    assert all(Path("out/earlier/1", path).read_bytes() == first[path] for path in first)
    assert len(rows("out/plan.csv")) == 2 and Path("out/notes.txt").read_text() == "mine"
    here("verify out/earlier/1")
    before = contents("out")
    plan("job,machine,min,max\nA,M,2,1\n", status=2)
    assert contents("out") == before

    write("mine/plan.xlsx", "my own")
    plan("job,machine,min,max\nA,M,1,2\n", out="mine", status=2)
    assert Path("mine/plan.xlsx").read_text() == "my own"
    here("solve ft06 --algorithm memetic --seeds 1 --out study")
    assert "holds an experiment" in plan("job,machine,min,max\nA,M,1,2\n", out="study", status=2)


def test_ctrl_c_still_writes_the_best_plan_so_far():
    process = start(["plan", EXAMPLE, "--time-limit", 900, "--workers", 2, "--out", "out"])
    assert any("best mean tardiness so far" in line for line in process.stderr)
    os.killpg(process.pid, signal.SIGINT)
    out, errors = process.communicate(timeout=120)
    assert process.returncode == 0 and "When is it all done?" in out, errors
    assert len(rows("out/plan.csv")) == len(rows(EXAMPLE)) and "plan is just" not in errors
    here("verify out")
