"""Plans that are executed by priority, held against a plain simulation of plan.csv."""

import math
import random
import shutil
from pathlib import Path
from statistics import fmean

import openpyxl
import pytest

from benchmarks.plants import plant
from ijsp_cli import read_instance, solve
from ijsp_cli.planning.search import executions as search
from ijsp_cli.simulation.by_priority import Policy
from ijsp_cli.simulation.dispatch import Dispatch
from tests.commands import FIXTURES, here, rows, write
from tests.planning.plans import EXAMPLE, plan, saved

PRIORITY = ["--execution", "priority"]


def job_ends(planned, steps, rng):
    """One execution, from the columns of plan.csv and the table alone."""
    left = {job: [row for row in planned if row["job"] == job] for job, _ in steps}
    for own in left.values():
        own.sort(key=lambda row: int(row["operation"]))
    ready = {job: float(steps[job, "1"]["release"]) for job in left}
    free = {machine: 0.0 for row in planned for machine in row["may_use"].split(";")}
    while pairs := [
        (max(ready[job], free[machine]), -int(own[0]["priority"]), choice, job, machine)
        for job, own in left.items()
        if own
        for choice, machine in enumerate(own[0]["may_use"].split(";"))
    ]:
        now, _, _, job, machine = min(pairs)
        step = steps[job, left[job].pop(0)["operation"]]
        times = (float(step[f"{name} (min)"]) for name in ("min", "max", "mode"))
        ready[job] = free[machine] = now + rng.triangular(*times)
    return ready


def uncertain_plant(orders=25):
    return plant(Path("shop"), orders, centres=4, load=1.3, slack=2, ranges="wide")


def test_the_forecast_agrees_with_a_plain_simulation_and_beats_the_rules():
    folder = uncertain_plant()
    said = plan(folder, *PRIORITY, seconds=1)
    planned, rng = rows("out/plan.csv"), random.Random(0)
    steps = {(row["job"], row["operation"]): row for row in rows(folder / "operations.csv")}
    runs = [job_ends(planned, steps, rng) for _ in range(400)]
    for order in rows("out/orders.csv"):
        ends = [each[order["job"]] for each in runs]
        assert float(order["end"]) == pytest.approx(fmean(ends), rel=0.08)
        late = fmean(end > float(order["due"]) for end in ends)
        assert float(order["late_chance"]) == pytest.approx(late, abs=0.1)
    assert len({row["priority"] for row in planned}) == len(planned)
    assert "less lateness" in said.split("the best of 6 rules")[1]
    assert "not a timetable" in Path("out/plan.html").read_text()
    here("verify out")


def test_the_better_kind_of_execution_is_chosen_and_heads_each_list():
    said = plan(uncertain_plant(120), seconds=1)
    assert "start the highest step on its list that has arrived, because in simulation" in said
    book = openpyxl.load_workbook("out/plan.xlsx")
    assert sorted(book.sheetnames[3:]) == ["C0", "C1", "C2", "C3"]
    (sentence, *_), header, *cells = book["C0"].values
    assert sentence.partition("not printed. ")[2][:-1] in said
    soon = [row for row in cells if isinstance(row[0], int)]
    priorities = [row[header.index("Priority")] for row in soon]
    assert [row[0] for row in soon] == [*range(1, len(soon) + 1)] and len(soon) > 5
    assert priorities == sorted(priorities, reverse=True)

    # Only a machine that waits for the urgent order keeps it on time.
    table = "job,machine,min,max,release,due\nLong,M,20,21,0,99\nUrgent,M,1,2,1,4\n"
    assert "Keep each machine's sequence" in (said := plan(table))
    assert "100% less lateness than priority lists" in said
    assert {row["priority"] + row["may_use"] for row in rows("out/plan.csv")} == {""}
    assert openpyxl.load_workbook("out/plan.xlsx")["M"].oddHeader.left.text.endswith(
        "waits beside it."
    )


def test_a_plan_that_loses_to_a_rule_says_so(monkeypatch):
    found = search.PrioritySearch.candidates

    def reversed_priorities(self):
        shop, policy = found(self)[0].priorities
        worst = Policy(-policy.plain, -policy.plain)
        return [Dispatch.by_priority(shop, worst)]

    assert "worse than a simple rule" not in plan(uncertain_plant(), *PRIORITY)
    monkeypatch.setattr(search.PrioritySearch, "candidates", reversed_priorities)
    assert "The plan is worse than a simple rule" in plan("shop", *PRIORITY)


def test_a_small_edit_leaves_the_lists_alone_and_a_rush_order_goes_on_top():
    folder = uncertain_plant(40)
    plan(folder, *PRIORITY, out="monday", seconds=1)
    table = rows(folder / "operations.csv")
    table[7]["max (min)"] = int(table[7]["max (min)"]) + 5
    rush = table[0] | {"job": "Rush", "release": 300, "due": 300, "weight": 9}
    saved(
        [*table, rush | {"min (min)": 4, "mode (min)": 5, "max (min)": 6}],
        folder / "operations.csv",
    )
    plan(folder, "--from", "monday")
    assert [(row["job"], row["change"]) for row in rows("out/changes.csv")] == [("Rush", "new")]
    planned = rows("out/plan.csv")
    (step,) = (row for row in planned if row["job"] == "Rush")
    rivals = [int(row["priority"]) for row in planned if row["may_use"] == step["may_use"]]
    assert int(step["priority"]) > sorted(rivals)[len(rivals) // 2]


def test_a_slow_machine_is_left_out_and_the_quick_one_comes_first():
    times = {"Slow": "50,60", "Middling": "3,5", "Quick": "3,4"}
    steps = "".join(f"J{j},1,{m},{t}\n" for j in range(6) for m, t in times.items())
    plan(f"job,step,machine,min,max\n{steps}", *PRIORITY)
    assert {row["may_use"] for row in rows("out/plan.csv")} == {"Quick;Middling"}


def test_an_interval_ranking_needs_a_fixed_order():
    assert "mp needs --execution order" in plan(EXAMPLE, *PRIORITY, "--ranking", "mp", status=2)
    assert "the ranking mp describes a fixed sequence" in plan(EXAMPLE, "--ranking", "mp")


@pytest.mark.parametrize(
    ("rule", "order"),
    [
        ("first-come", "ABCD"),
        ("earliest_due", "ADBC"),
        ("shortest", "ACDB"),
        ("least-work-left", "ADBC"),
        ("atc", "ADCB"),
        ("covert", "ADCB"),
        ("MWKR", "ACBD"),
    ],
)
def test_each_rule_is_a_solver(rule, order):
    steps = "A,M,9,0,99\nB,M,5,1,60\nC,M,2,2,120\nC,N,30,,\nD,M,4,3,10\n"
    instance = read_instance(write("shop.csv", f"job,machine,duration,release,due\n{steps}"))
    table = solve(instance, algorithm="rule", params={"rule": rule}).to_frame()
    assert "".join(table[table["machine"] == "M"].sort_values("start_lo")["job"]) == order


@pytest.mark.parametrize("execution", ["order", "priority"])
def test_late_orders_gives_one_up_to_save_the_others(execution):
    table = "job,machine,min,max,due\nBig,M,20,21,12\n" + "".join(
        f"S{n},M,4,5,{19 + n}\n" for n in range(3)
    )
    table = table.replace("due\n", "due,weight\n").replace(",12\n", ",12,9\n")
    late = {}
    for objective in ("tardiness", "late-orders"):
        plan(table, "--execution", execution, "--objective", objective)
        late[objective] = sum(float(row["late_chance"]) for row in rows("out/orders.csv"))
    assert late == {"tardiness": 4, "late-orders": 1}


@pytest.mark.parametrize("ranking", ["crisp", "mean", "mp"])
def test_late_orders_are_predicted_in_whole_orders(ranking):
    write("shop.csv", "job,machine,duration,due\nA,M,2,1\nB,N,2,1\nC,P,2,1\n")
    here(f"solve shop.csv --objective late-orders --ranking {ranking} --seeds 1 --out r")
    (run,) = rows("r/runs.csv")
    assert (run["predicted"], run["bound"]) == ("3", "3")
    assert rows("r/convergence.csv")[-1]["best"] == "3"


def test_late_orders_that_the_third_release_halved_still_verify():
    here(["verify", shutil.copytree(FIXTURES / "format_3_late_orders", "r")])


def test_late_orders_serves_the_studies():
    write("shop.csv", "job,machine,min,max,due,weight\nA,M,20,21,12,9\nB,M,4,5,19,2\n")
    here("solve shop.csv --objective late-orders --seeds 2 --generations 1 --out r")
    here("solve shop.csv --algorithm rule --objective tardiness --out r")
    assert [row["late_orders_hi"] for row in rows("r/runs.csv")] == ["9", "9", ""]
    for command in ("verify r", "robustness r --no-figures", "report r"):
        here(command)
    assert [float(row["late_orders_mean"]) for row in rows("r/robustness.csv")] == [9, 9, 11]
    assert "11" in here("compare r --metric late-orders --no-figures").stdout
    assert (
        "ga cannot minimise"
        in here("solve shop.csv --objective late-orders --algorithm ga", 2).stderr
    )


@pytest.mark.parametrize("rule", ["shortest", "atc", "covert"])
def test_a_rule_finds_the_most_urgent_step_of_a_long_queue(rule):
    rng = random.Random(0)
    jobs = [
        (rng.randint(10, 999), rng.randint(0, 90_000), rng.choice([1, 2, 4])) for _ in range(200)
    ]
    lines = "".join(f"J{n},M,{p},{due},{w}\n" for n, (p, due, w) in enumerate(jobs))
    instance = read_instance(
        write("shop.csv", f"job,machine,duration,due (number),weight\n{lines}")
    )
    mean, now, left, expected = fmean(p for p, _, _ in jobs), 0, dict(enumerate(jobs)), []

    def priority(job):
        p, due, w = jobs[job]
        if rule == "atc":
            return math.log(w / p) - max(0, due - now - 2 * p) / (3 * mean)
        return w / p * (max(0.001, 1 - max(0, due - now - p) / (4 * p)) if rule == "covert" else 1)

    while left:
        expected.append(max(left, key=priority))
        now += left.pop(expected[-1])[0]
    assert list(solve(instance, algorithm="rule", params={"rule": rule}).sequence) == expected
