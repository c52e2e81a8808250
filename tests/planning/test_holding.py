"""A plan holds still, a what-if shows its own effect, and advice is true when it is followed."""

import random
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from openpyxl import load_workbook

from ijsp_cli import read_instance
from ijsp_cli.simulation.draws import shares_by_identity
from tests.commands import here, rows, write
from tests.planning.plans import plan, saved
from tests.planning.test_checking import MONDAY, random_shop

EARLY = ["--start", MONDAY, "--shifts", "Mon-Fri 06:00-14:00"]
FIGURES = ["job", "end", "end_median", "end_p95", "late_chance", "late_by", "cause"]


def figures(folder):
    return [[row[key] for key in FIGURES] for row in rows(f"{folder}/orders.csv")]


def chances(folder):
    return {row["job"]: float(row["late_chance"]) for row in rows(f"{folder}/orders.csv")}


def again(*options, out, earlier="out", workers=1, seconds=0.02):
    words = ["plan", "--from", earlier, *options, "--time-limit", seconds, "--workers", workers]
    return re.sub(r"\s+", " ", here([*words, "--out", out]).stdout)


@pytest.mark.parametrize("seed", range(4))
def test_the_same_input_or_a_change_that_cannot_matter_moves_nothing(seed):
    random_shop(random.Random(seed), is_crisp=False)
    options = ["--execution", ("order", "priority")[seed % 2]]
    options += ["--arrivals", "2/day" if seed > 1 else "none"]
    plan("shop", "--start", MONDAY, *options, seconds=0.3)
    said = again(out="same", workers=2)
    assert "keep their sequence" in said and "clearly better plan" not in said
    assert figures("same") == figures("out")
    assert rows("same/plan.csv") == rows("out/plan.csv")
    again("--down", "Saw 2027-09-06", out="far")
    assert figures("far") == figures("out")


BUSY = """\
Order,Machine,Min (h),Max (h),Due
A,Saw,5,7,2027-01-04
B,Saw,5,7,2027-01-05
C,Mill,1,2,2027-01-08
"""


def test_a_clearly_better_plan_is_taken_and_its_gain_is_told():
    plan(BUSY, *EARLY, "--first", "B", "--execution", "order", seconds=0.02)
    assert chances("out")["A"] == 1
    said = again(out="next")
    assert chances("next")["A"] == 0
    assert "A clearly better plan was found and taken: late orders go from 1 to 0" in said


def test_a_what_if_keeps_the_lists_and_says_what_planning_anew_would_add():
    plan(BUSY, *EARLY, "--first", "B", "--execution", "order", seconds=0.02)
    said = again("--overtime", "Saw 2027-01-04 14:00..16:00", out="tried")
    assert chances("tried")["A"] == 1 and "keep their sequence" in said
    assert (
        "With the same lists, late orders stay at 1 and lateness in all goes from 10 h to 8 h"
        in said
    )
    assert "Planning anew would gain more: late orders go from 1 to 0" in said
    assert "14:00..16:00': machines work 2 h in it" in said
    assert "nobody works in it" in again("--overtime", "Mill 2027-01-04 14:00..16:00", out="idle")


def test_draws_follow_a_steps_identity():
    instance = read_instance(write("shop.csv", BUSY))
    few = shares_by_identity(instance, ["a", "b", "c"], 100, 0.5)
    more = shares_by_identity(instance, ["x", "b", "c"], 3200, 0.5)
    assert np.array_equal(few[1:], more[1:, :100]) and not np.array_equal(few[0], more[0, :100])
    assert abs(np.corrcoef(more)[1, 2]) < 0.06 and abs((more < 0.95).mean() - 0.95) < 0.01


def test_an_order_in_the_first_row_leaves_the_others_as_they_were():
    plan(BUSY, *EARLY, seconds=0.02)
    before = figures("out")
    plan(BUSY.replace("A,", "New,Drill,1,9,2027-01-08\nA,"), *EARLY, "--continue", seconds=0.02)
    assert figures("out")[1:] == before


def test_what_if_never_touches_the_live_plan():
    write("ops.csv", BUSY)
    text = (
        "out: current\ncontinue: true\ntime_limit: 0.02\ntables:\n  operations: {source: ops.csv}\n"
    )
    command = ["plan", write("shop.yaml", text), *EARLY]
    here(command)
    live = Path("current/plan.json").read_bytes()
    for more in ([], ["--out", "current"], ["--from", "current"]):
        here([*command, "--what-if", "--down", "Saw 2027-01-04", *more])
        assert Path("current/plan.json").read_bytes() == live
        assert chances("current-what-if")["A"] == 1


def starts(folder):
    return {row["job"]: row["start_median"] for row in rows(f"{folder}/plan.csv")}


def test_downtime_and_overtime_are_taken_back_in_whole_or_in_part():
    said = plan(BUSY, *EARLY, "--down", "Saw;Mill 2027-01-04..2027-01-08", seconds=0.02)
    assert "What is in force? --down 'Saw;Mill 2027-01-04..2027-01-08'." in said
    tuesday = ["--start", "2027-01-05 06:00"]
    said = again(*tuesday, "--undo-down", "Mill", out="mended")
    assert starts("mended")["C"] == "2027-01-05 06:00" and "--down 'Mill" not in said
    assert min(starts("mended")[job] for job in "AB") == "2027-01-11 06:00"
    again("--undo-down", "Saw 2027-01-07", earlier="mended", out="part")
    again(earlier="part", out="kept")
    assert min(starts("kept")[job] for job in "AB") == "2027-01-07 06:00"
    assert starts("kept")["C"] == "2027-01-05 06:00"
    assert "nothing is taken back" in plan(
        BUSY, "--from", "kept", "--undo-overtime", "2027-01-09", out="none", seconds=0.02
    )


@pytest.mark.parametrize(("execution", "arrivals"), [("order", "none"), ("priority", "2/day")])
def test_a_promise_holds_when_it_is_entered(execution, arrivals):
    rng = random.Random(1)

    def order(name, due):
        machines = rng.sample(["Saw", "Mill", "Lathe"], 2)
        return [
            {
                "Order": name,
                "Machine": machine,
                "Min (h)": 1,
                "Max (h)": rng.randint(2, 5),
                "Due": due,
            }
            for machine in machines
        ]

    table = [row for job in range(7) for row in order(f"J{job}", f"2027-01-0{5 + job % 3} 13:00")]
    options = ["--execution", execution, "--arrivals", arrivals]
    plan(saved(table, "shop.csv"), *EARLY, *options, seconds=0.3)
    inquiry = order("RFQ", "")
    said = again("--add", saved(inquiry, "rfq.csv"), "--promise", "RFQ", out="quote")
    answer = said.partition("What has changed?")[0]
    date = re.search(r"Promise \w+ ([\d-]+ [\d:]+)", answer)[1]
    saved([*(row | {"Due": date} for row in inquiry), *table], "shop.csv")
    again(out="taken")
    before, after = chances("out"), chances("taken")
    assert after["RFQ"] <= 0.06
    assert all(after[job] - before[job] <= 0.05 or job in answer for job in before)


def test_an_operators_sheet_has_only_the_steps_of_their_shift():
    steps = [{"Order": f"J{job}", "Machine": "Saw", "Duration (h)": 2} for job in range(20)]
    Path("shop").mkdir()
    saved(steps, "shop/operations.csv")
    write("shop/operators.csv", "Operator,Shifts\nAda,Mon-Fri 6-14\nBen,Mon-Fri 14-22\n")
    plan("shop", "--start", MONDAY, "--execution", "priority", seconds=0.02)
    sheet = [*load_workbook("out/plan.xlsx")["Ada"].values]
    assert "For the hours from Mon 4 Jan 06:00 to 14:00" in sheet[0][0]
    early = {job for job, start in starts("out").items() if start < "2027-01-04 14:00"}
    assert {row[sheet[1].index("Order")] for row in sheet[2:]} == early and len(early) == 4


@pytest.mark.parametrize("execution", ["order", "priority"])
def test_the_advice_of_why_and_on_capacity_comes_true(execution):
    shop = BUSY.replace("2027-01-05", "2027-01-04") + "D,Saw,2,6,2027-01-05 10:00\n"
    said = plan(shop, *EARLY, "--execution", execution, seconds=0.05)
    gained = re.search(r"One more machine at Saw: (\d) more orders? on time", said)
    before = chances("out")
    late = max(before, key=before.get)
    asked = here(["plan", "--from", "out", "--why", late, "--out", "why"]).stdout
    advice = re.sub(r"\s+", " ", asked.partition("What would save")[2].partition("What has")[0])
    stated = re.findall(r"it is late is ([\d.]+)%", advice)
    commands = re.findall(r"ijsp (plan .*)", asked)
    assert len(stated) == len(commands) > 0
    for share, command in zip(stated, commands, strict=True):
        here([*shlex.split(command), "--time-limit", 0.02, "--out", "followed"])
        assert chances("followed")[late] == pytest.approx(float(share) / 100, abs=0.02)
    plan(shop.replace("Saw", "Saw;Saw 2"), "--from", "out", out="larger", seconds=0.05)
    assert sum(before.values()) - sum(chances("larger").values()) >= int(gained[1]) - 0.5
