"""Planning again, and being stopped."""

import os
import signal
from pathlib import Path
from unittest.mock import patch

import pytest

from ijsp_cli.experiment.results import replacement
from tests.commands import CASES, contents, here, rows, start, wait_until, write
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
    assert ("The remaining steps keep their sequence." in said) == (before == after)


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
    assert "The remaining steps keep their sequence." in said
    changes = {(row["job"], row["change"]) for row in rows("out/changes.csv")}
    assert changes == {("Rush", "new"), ("Rush2", "new"), ("A", "done"), ("X", "cancelled")}


def test_a_change_that_matters_is_made_and_listed():
    table = "job,step,machine,min,max,due\nA,1,M,9,10,{}\nB,1,M,9,10,{}\nC,1,M,9,10,20\n"
    plan(table.format(10, 30), out="monday")
    said = plan(table.format(30, 10), "--from", "monday")
    assert places("out")["B", "1"] == ("M", 1) and places("monday")["B", "1"] == ("M", 3)
    assert "of 3 remaining steps moved" in said
    assert {row["change"] for row in rows("out/changes.csv")} == {"moved"}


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
    assert any("so far" in line or "Searching for" in line for line in process.stderr)
    os.killpg(process.pid, signal.SIGINT)
    out, errors = process.communicate(timeout=120)
    assert process.returncode == 0 and "When is it all done?" in out, errors
    assert len(rows("out/plan.csv")) == len(rows(EXAMPLE)) and "plan is just" not in errors
    here("verify out")


def test_columns_are_kept_role_by_role():
    table = CASES / "two_named_columns.csv"
    plan(table, "--column", "due=Termin", out="monday")
    plan(table, "--from", "monday", "--column", "status=Stand", out="tuesday")
    plan(table, "--from", "tuesday")
    assert [order["due"] for order in rows("out/orders.csv")] == ["5", "5"]


def test_the_start_moves_forward_with_the_work():
    done = (CASES / "monday_is_done.csv").read_text()
    plan(done.replace("done", ""), *WEEK, out="monday")
    before = rows("monday/plan.csv")[1]
    assert "Give the present time with --start" in plan(done, "--from", "monday")
    assert "Is the start right?" in Path("out/plan.html").read_text()
    said = plan(done, "--from", "monday", "--start", "2027-01-05 06:00")
    (after,) = rows("out/plan.csv")
    assert (after["start"], after["end"]) == (before["start"], before["end"])
    assert after["start"] == "2027-01-05 06:00" and "Is the start right?" not in said
    plan(done, "--from", "monday", "--start", "2027-01-05 07:00")
    assert rows("out/orders.csv")[0]["late_chance"] == "1"


FIRST, SECOND = "job,machine,min,max\nA,M,1,2\n", "job,machine,min,max\nB,M,3,4\n"


def visible(folder):
    files = contents(folder).items()
    return {path: content for path, content in files if replacement.DRAFT not in path.parts}


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_signal_while_the_files_are_made_leaves_the_old_plan(number):
    plan(FIRST)
    before = visible("out")
    process = start(["plan", EXAMPLE, "--time-limit", 0.1, "--workers", 1, "--out", "out"])
    wait_until(Path("out", replacement.DRAFT, "plan.csv").exists)
    os.killpg(process.pid, number)
    process.communicate()
    assert visible("out") == before
    plan(SECOND)
    assert not Path("out", replacement.DRAFT).exists()
    here("verify out")
    here("verify out/earlier/1")


def test_a_replacement_that_was_cut_short_is_finished():
    plan(FIRST)
    rename = Path.replace

    def failing(path, target):
        if path.name == "orders.csv":
            raise OSError("the power is gone")
        return rename(path, target)

    with patch.object(replacement, "subprocess"), patch.object(Path, "replace", failing):
        plan(SECOND, status=1)
    assert rows("out/orders.csv")[0]["job"] == "A"
    here("verify out")
    assert [rows(f"out/{name}.csv")[0]["job"] for name in ("plan", "orders")] == ["B", "B"]
    assert rows("out/earlier/1/plan.csv")[0]["job"] == "A"


def test_saving_an_order_is_a_change_that_matters_however_long_the_steps():
    table = "job,machine,min,max,due\nA,M,900,910,{}\nB,M,900,910,{}\n"
    options = "--objective", "late-orders", "--execution", "order"
    plan(table.format(1000, 2000), *options, out="monday")
    plan(table.format(2000, 1000), "--from", "monday")
    assert [order["late_chance"] for order in rows("out/orders.csv")] == ["0", "0"]
