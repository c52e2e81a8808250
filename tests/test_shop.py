"""A shop that is built in Python, and one that `read_shop` gives."""

import pickle
import random
from dataclasses import FrozenInstanceError, replace
from datetime import date, datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest

from ijsp_cli import (
    Evaluator,
    InputError,
    Machine,
    Order,
    Shop,
    Step,
    evaluate,
    plan,
    read_instance,
    read_shop,
    simulate,
    solve,
)
from tests.commands import CASES, ROOT, here, write
from tests.planning.test_checking import random_shop

SHOP = Shop(
    machines=[Machine("Saw", count=2)],
    orders=[
        Order("A", [Step("Saw", (30, 45)), Step({"Mill 1": 20, "Mill 2": 25})], due=120, weight=2),
        Order("B", [Step("Saw", (10, 12, 30), wait=60)], release=15),
    ],
)
AS_A_TABLE = """\
job,step,machine,count,min,mode,max,wait,release,due,weight
A,1,Saw,2,30,,45,,,120,2
A,2,Mill 1,,20,,20,,,,
A,2,Mill 2,,25,,25,,,,
B,1,Saw,2,10,12,30,60,15,,
"""
QUICKLY = {"time_limit": 0.1, "workers": 1, "by_count": True}
MONDAY = datetime(2027, 1, 4, 6)


def one_step(step, **of_the_order):
    return [Order("Fine", [Step("Saw", 1)]), Order("WO-7", [Step("Saw", 1), step], **of_the_order)]


def test_it_is_the_instance_that_its_table_gives(caplog):
    table = read_instance(write("shop.csv", AS_A_TABLE), columns={"count": "count"})
    assert read_instance(SHOP).digest == table.digest
    assert not caplog.records


def test_whatever_takes_an_instance_takes_a_shop():
    result = solve(SHOP, objective="tardiness", algorithm="memetic", generations=1)
    assert (str(result.makespan), str(result.tardiness)) == ("[85, 105]", "[0, 0]")
    schedule = {"sequence": result.sequence, "choices": result.choices}
    assert evaluate(SHOP, **schedule).makespan == result.makespan
    executed = simulate(SHOP, **schedule, scenarios=50)
    assert 85 <= executed.min() < executed.max() <= 105
    assert Evaluator(SHOP)(result.sequence, result.choices) == 95


def test_whatever_takes_an_instance_takes_a_data_frame():
    frame = pd.DataFrame({"job": ["A", "B"], "machine": "Saw", "min": [1, 2], "max": [2, 4]})
    assert str(solve(frame, generations=1).makespan) == "[3, 6]"
    assert simulate(frame, [0, 1], scenarios=10).max() < evaluate(frame, [0, 1]).makespan.hi


def test_it_cannot_be_changed_even_through_what_it_was_given():
    durations, steps = {"Saw": [1, 2]}, []
    steps.append(Step(durations))
    downtime = pd.DataFrame({"machine": ["Saw"], "from": [0], "to": [5]})
    shop = Shop([Order("A", steps)], downtime=downtime)
    durations["Saw"][1] = downtime.loc[0, "to"] = 99
    steps.clear()
    assert str(evaluate(shop, [0]).makespan) == "[6, 7]"
    with pytest.raises(FrozenInstanceError):
        shop.orders[0].due = 3
    with pytest.raises(TypeError):
        shop.orders[0].steps[0].machine["Saw"] = 3
    assert len({shop, pickle.loads(pickle.dumps(shop)), replace(shop, unit="h")}) == 2


def test_fields_take_cells_or_python_types():
    def shop(duration, wait, release, due, holiday, start):
        order = Order("A", [Step("Saw", duration, wait=wait)], release=release, due=due)
        hours = {"shifts": "Mon-Fri 6-14", "holidays": [holiday], "start": start}
        return read_instance(Shop([order], unit="min", **hours))

    typed = shop(
        (90, timedelta(hours=9)),
        timedelta(days=1),
        datetime(2027, 1, 4, 8),
        date(2027, 1, 6),
        date(2027, 1, 5),
        MONDAY,
    )
    cells = ("1.5 h", "9h"), "24 h", "2027-01-04 08:00", "06.01.2027", "2027-01-05", str(MONDAY)
    assert typed.digest == shop(*cells).digest
    # It starts 2 h late, and the last 3 h of the longest duration follow the holiday.
    assert str(evaluate(typed, [0]).makespan) == f"[{120 + 90 + 1440}, {(48 + 3 + 24) * 60}]"


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (Step("Mill", (5, 3)), "min 5 is above max 3"),
        (Step("Mill", (1, 9, 3)), "outside"),
        (Step("Mill", -1), "negative"),
        (Step("Mill", float("nan")), "not a number"),
        (Step("Mill", True), "not a number"),
        (Step("Mill", "soon"), "'soon'"),
        (Step("Mill", (1, 2, 3, 4)), "(min, max)"),
        (Step("Mill"), "no duration"),
        (Step([], 1), "no machine"),
        (Step("", 1), "the machine is empty"),
        (Step("Mi\x1bll", 1), "control character"),
        (Step({"Mill": 1}, 2), "for each machine"),
        (Step("Mill", 1, wait=-2), "negative"),
        (Step("Mill", 1, wait=(1, 2)), "takes one value"),
        (Step("Mill", 1, release="yesterday-ish"), "no date"),
        (Step("Mill", 1, after="WO-7"), "cycle"),
    ],
)
@pytest.mark.parametrize("use", [solve, plan])
def test_a_bad_step_is_named_with_its_order(step, cause, use):
    with pytest.raises(InputError, match="order 'WO-7', step 2: ") as refusal:
        use(Shop(one_step(step)))
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Shop([]), "no orders"),
        (lambda: Shop([Order("A", [])]), "order 'A': it has no steps"),
        (lambda: Shop([Order("A", [("Saw", 1)])]), "order 'A': the steps must be a list of Step"),
        (lambda: Shop([Order("A", [Step("Saw", 1)])] * 2), "two orders are named 'A'"),
        (lambda: Shop([Order("", [Step("Saw", 1)])]), "the job is empty"),
        (lambda: Shop(one_step(Step("Saw", 1), due=3, weight=-1)), "order 'WO-7'.*weight"),
        (lambda: Shop(one_step(Step("Saw", 1), due=(5, 3))), "order 'WO-7'.*after its due_max"),
        (lambda: Shop(one_step(Step("Saw", 1), due=date(2027, 1, 5))), "need --unit"),
        (lambda: Shop(SHOP.orders, [Machine("Saw", count=0)]), "machine 'Saw': the count"),
        (lambda: Shop(SHOP.orders, downtime=[{"from": 5, "to": 3}]), "downtime, row 0: it ends"),
        (lambda: Shop(SHOP.orders, downtime="all week"), "a list of dicts"),
        (lambda: Shop(SHOP.orders, shifts="whenever"), "shifts"),
    ],
)
def test_other_faults_are_named(make, message):
    with pytest.raises(InputError, match=message):
        solve(make())


def test_a_solver_that_cannot_model_it_refuses_it():
    with pytest.raises(InputError, match="waits"):
        solve(SHOP, algorithm="ga")


def test_no_order_is_taken_for_a_row_of_totals_or_a_remark():
    orders = [Order(name, [Step("Saw", 1)], due=0) for name in ("Total", "#2", "job", "=1+1")]
    instance = read_instance(Shop(orders))
    assert instance.job_names == ("Total", "#2", "job", "=1+1") and instance.has_due.all()


def test_a_slip_in_a_machines_name_is_warned_of(caplog):
    read_instance(replace(SHOP, machines=[Machine("saw", count=2)]))
    assert "Did you mean 'saw'?" in caplog.text


def test_a_plan_goes_on_from_a_changed_shop():
    steps = [Step("Saw", 2), Step("Mill", 3), Step("Drill", 4)]
    shop = Shop([Order("A", steps)], start=MONDAY, unit="h", shifts="Mon-Fri 6-22")
    monday = plan(shop, out="current", **QUICKLY)
    assert monday.orders["end"].tolist() == ["2027-01-04 15:00"]
    rest = [replace(steps[1], status="running", left=1), steps[2]]
    later = replace(shop, orders=[Order("A", rest)], start=MONDAY + timedelta(hours=5))
    noon = plan(later, out="current", continue_=True, **QUICKLY)
    assert noon.steps["operation"].tolist() == monday.steps["operation"].tolist()[1:]
    assert noon.orders["end"].tolist() == ["2027-01-04 16:00"]
    here("verify current")
    assert "give the shop's table" in here("plan --from current", 2).stderr


def test_read_shop_gives_what_one_would_type():
    table = read_shop(write("shop.csv", AS_A_TABLE), columns={"count": "count"})
    first, second = table.orders
    assert table.machines == SHOP.machines
    assert first == Order(
        "A",
        [Step("Saw", (30, 45), operation="1"), Step({"Mill 1": 20, "Mill 2": 25}, operation="2")],
        due=120,
        weight=2,
    )
    assert second.steps == (Step("Saw", (10, 12, 30), operation="1", wait=60, release=15),)


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("ft06", {}),
        ("ft06", {"operators": 2}),
        (ROOT / "examples/workshop.csv", {"start": MONDAY, "shifts": "Mon-Fri 6-22"}),
        (ROOT / "examples/shop.yaml", {}),
        (CASES / "cabinet", {"start": MONDAY, "holidays": ["2027-01-05"]}),
        ("template.xlsx", {"start": "today"}),
    ],
)
def test_a_shop_that_was_read_is_the_instance_of_its_file(source, options, caplog):
    here("init --shop template.xlsx")
    shop = read_shop(source, **options)
    expected = read_instance(source, **options)
    caplog.clear()
    instance = read_instance(shop)
    assert (instance.digest, instance.name) == (expected.digest, expected.name)
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize("seed", range(12))
def test_so_is_a_random_shop_with_every_constraint(seed):
    random_shop(random.Random(seed), is_crisp=seed % 3 == 0)
    expected = read_instance("shop", start=MONDAY)
    assert read_instance(read_shop("shop", start=MONDAY)).digest == expected.digest


def test_progress_and_own_columns_reach_the_plan():
    rows = "A,10,Saw,2,done,,Flange\nA,20,Mill,3,running,1,Flange\nB,10,Mill,4,,,Shaft\n"
    write("shop.csv", "job,step,machine,duration (h),status,left (h),Description\n" + rows)
    of_the_file = plan("shop.csv", start=MONDAY, out="file", **QUICKLY)
    of_the_shop = plan(read_shop("shop.csv", start=MONDAY), out="value", **QUICKLY)
    assert of_the_shop.steps.equals(of_the_file.steps) and len(of_the_shop.steps) == 2
    assert "Shaft" in Path("value/plan.html").read_text()
