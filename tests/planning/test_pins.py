"""Pins and the freeze, from every source, in both kinds of execution, and morning after morning."""

import random
from itertools import permutations, product

import pytest
from openpyxl import load_workbook

import ijsp_cli
from ijsp_cli import Order, Shop, Step
from tests.commands import here, rows, write
from tests.planning.plans import plan, saved
from tests.planning.test_checking import MONDAY, marks_until, random_shop, stamp

DAY = ["--start", MONDAY, "--shifts", "Mon-Fri 06:00-22:00", "--continue"]
BOTH = pytest.mark.parametrize("execution", ["order", "priority"])
SHOP = """\
Order,Step,Machine,Duration (h),Due
P,10,Mill,2,2027-01-11
B,10,Mill,7,2027-01-04
C,10,Mill,3,2027-01-05
D,10,Saw;Laser,1,2027-01-11
"""
HEADER = "job,operation,machine,start,behind\n"


def planned(*options, pins=None, shop=SHOP, status=0):
    given = ["--pins", write("pins.csv", HEADER + pins)] if pins else []
    return plan(shop, *DAY, *given, *options, seconds=0.05, status=status)


def column(name):
    return {row["job"]: row[name] for row in rows("out/plan.csv")}


def times():
    return {job: start[11:] for job, start in column("start_median").items()}


@BOTH
@pytest.mark.parametrize("has_an_earlier_plan", [False, True])
def test_a_fixed_start_holds_and_other_work_fills_the_time_before(execution, has_an_earlier_plan):
    if has_an_earlier_plan:
        planned("--execution", execution)
    said = planned("--execution", execution, pins="P,10,Mill,2027-01-04 10:00,\nD,10,Laser,,\n")
    assert (times()["P"], times()["B"]) in {("10:00", "12:00"), ("10:00", "15:00")}
    assert times()["C"] == "06:00" or execution == "order"
    assert column("machine")["D"] == "Laser" and column("pinned")["P"] == "pin"
    assert "The chance that this start holds is 100%" in said
    assert [row["chance"] for row in rows("out/pins.csv")] == ["1", ""]
    before = rows("out/plan.csv")
    planned()
    assert rows("out/plan.csv") == before and "verified" in here("verify out").stdout
    assert "has passed, so it goes next" in planned("--start", "2027-01-04 11:00")
    assert times()["P"] == "11:00"
    planned("--start", "2027-01-04 11:00", "--unpin", "P:10")
    assert column("pinned") == {"P": "", "B": "", "C": "", "D": "pin"}


@BOTH
def test_a_changeover_comes_before_a_fixed_start(execution):
    write(
        "shop/operations.csv",
        "Order,Step,Machine,Duration (h),Family\nP,10,Mill,2,X\nB,10,Mill,1,Y\n",
    )
    write("shop/changeovers.csv", "From,To,Duration (h)\nY,X,1\n")
    write("shop/pins.csv", HEADER + "P,10,,2027-01-04 10:00,\n")
    planned("--execution", execution, shop="shop")
    assert times() == {"B": "06:00", "P": "10:00"}
    write("shop/pins.csv", HEADER + "B,10,Mill,,\n")
    planned(shop="shop")
    assert column("pinned") == {"B": "pin", "P": ""}


def test_the_cost_of_pins_is_told():
    said = planned(pins="B,10,,2027-01-04 16:00,\n")
    assert "without them: late orders go from 0 to 1 and lateness in all from 0 to 7 h" in said
    assert "next to nothing" in planned("--unpin", "all", pins="D,10,Saw,,\n")


@pytest.mark.parametrize(
    ("pins", "cause"),
    [
        ("P,10,,2027-01-04 10:00,\nC,10,,2027-01-04 11:00,\n", "need Mill at once"),
        ("P,10,,,C:10\nC,10,,,P:10\n", "which itself waits for it"),
        ("D,10,,2027-01-04 10:00,P:10\nP,10,,2027-01-04 09:00,\n", "which ends too late"),
        ("D,10,Saw,,\nD,10,Laser,,\n", "another machine"),
    ],
)
def test_a_contradiction_names_both_rows_and_leaves_the_plan(pins, cause):
    planned()
    before = rows("out/plan.csv")
    said = planned(pins=pins, status=2)
    assert cause in said and "pins.csv, line 2" in said and "pins.csv, line 3" in said
    assert rows("out/plan.csv") == before


@pytest.mark.parametrize(
    ("pins", "cause"),
    [
        ("Q,10,Mill,,\n", "there is no order 'Q'"),
        ("P,20,Mill,,\n", "'P' has no step '20'"),
        ("P,10,Mil,,\n", "did you mean 'Mill'?"),
        ("P,10,,10:00,\n", "is no number and no date"),
        ("P,10,,2027-01-05,\n", "needs a time of day"),
        ("P,10,,,C\n", "write it as JOB:STEP"),
    ],
)
def test_a_bad_pin_is_refused_with_its_row(pins, cause):
    said = planned(pins=pins, status=2)
    assert cause in said and "pins.csv, line 2" in said


def test_later_events_never_stop_a_morning():
    said = planned(pins="P,10,Saw,2027-01-05 10:00,\nD,10,Laser,,\nC,10,Mill,,\n")
    assert "which its routing does not list" in said and column("machine")["P"] == "Saw"
    marks = write("marks.csv", "job,operation,status,machine\nD,10,running,Saw\nC,10,cancelled,\n")
    said = planned("--start", "2027-01-05 06:00", "--down", "Saw 2027-01-05", "--progress", marks)
    assert "D, step 10 runs on Saw, though it is pinned to Laser" in said
    assert "Saw is not working then" in said and "The pin of C, step 10 has ended" in said


def edited(sheet_name, changes):
    book = load_workbook("out/plan.xlsx")
    sheet = book[sheet_name]
    header = next(row for row in sheet.iter_rows() if "Position" in [cell.value for cell in row])
    columns = {cell.value: cell.column - 1 for cell in header}
    for row in sheet.iter_rows(min_row=header[0].row + 1):
        for heading, value in changes.get(row[columns["Order"]].value, {}).items():
            row[columns[heading]].value = value
    book.save("back.xlsx")
    return ["--progress", "back.xlsx"]


def on_the_mill():
    return sorted("PBC", key=column("start_median").get)


@BOTH
def test_the_workbook_takes_pins_and_changed_positions(execution):
    planned("--execution", execution)
    first, second, third = on_the_mill()
    said = planned(*edited("Mill", {first: {"Position": 2}, second: {"Position": 1}}))
    assert (
        on_the_mill().index(second) < on_the_mill().index(first) and "no step is marked" not in said
    )
    place = {job: on_the_mill().index(job) + 1 for job in (first, second)}
    changes = {first: {"Position": place[second]}, second: {"Position": place[first]}}
    planned(*edited("Operations", changes | {"D": {"Pin start": "2027-01-04 09:00"}}))
    assert on_the_mill().index(first) < on_the_mill().index(second) and times()["D"] == "09:00"
    planned("--progress", "back.xlsx", "--unpin", "D")
    assert column("pinned")["D"] == "" and third in on_the_mill()


@BOTH
def test_a_freeze_keeps_the_first_hours_until_it_is_lifted(execution):
    shop = "Order,Step,Machine,Duration (h),Due\nA,10,Mill,3,2027-01-04 09:00\n"
    shop += "B,10,Mill,3,2027-01-04 12:00\nC,10,Mill,3,2027-01-11\n"
    planned("--execution", execution, shop=shop)
    shop = (
        shop.replace("04 09:00", "11").replace("04 12:00", "11") + "R,10,Mill,1,2027-01-04 07:00\n"
    )
    for options in (["--freeze", "4h"], []):
        assert "The freeze keeps 2 steps" in planned(*options, shop=shop)
        assert times() == {"A": "06:00", "B": "09:00", "R": "12:00", "C": "13:00"}
    assert column("pinned") == {"A": "frozen", "B": "frozen", "R": "", "C": ""}
    said = planned("--what-if", "--down", "Mill 2027-01-04 06:00..08:00", shop=shop)
    assert "Set free, as Mill is down: A, step 10" in said
    planned("--freeze", "none", shop=shop)
    assert times()["R"] == "06:00"


def best_by_brute_force(steps, dues, start, behind):
    """The least delay of the fixed start, and then the least tardiness."""
    best = None
    machines = [[key for key in steps if steps[key][0] == name] for name in "MN"]
    for queues in product(*map(permutations, machines)):
        before = {key: [(key[0], 1)] * (key[1] == 2) for key in steps}
        before[behind[0]].append(behind[1])
        for queue in queues:
            for earlier, later in zip(queue, queue[1:], strict=False):  # noqa: RUF007
                before[later].append(earlier)
        ends = {}
        for _, key in product(steps, steps):
            if key not in ends and all(other in ends for other in before[key]):
                ready = [start[1] * (key == start[0]), *map(ends.get, before[key])]
                ends[key] = max(ready) + steps[key][1]
        if len(ends) == len(steps):
            late = sum(max(ends[job, 2] - due, 0) for job, due in dues.items())
            found = ends[start[0]] - steps[start[0]][1] - start[1], late
            best = min(best or found, found)
    return best


@pytest.mark.parametrize("seed", range(6))
def test_tiny_shops_with_pins_reach_the_optimum(seed):
    rng = random.Random(seed)
    dues = {job: rng.randint(4, 16) for job in "ABCD"}
    steps = {
        (job, step): (machine, rng.randint(1, 6))
        for job in dues
        for step, machine in enumerate(rng.sample("MN", 2), start=1)
    }
    start = ("A", 2), rng.randint(2, 12)
    behind = ("B", 1), ("C", rng.randint(1, 2))
    orders = [
        Order(job, [Step(*steps[job, step], operation=step) for step in (1, 2)], due=due)
        for job, due in dues.items()
    ]
    pins = [
        {"job": "A", "operation": 2, "start": start[1]},
        {"job": "B", "operation": 1, "behind": f"C:{behind[1][1]}"},
    ]
    shop, given = (Shop(orders, pins=pins), {}) if seed % 2 else (Shop(orders), {"pins": pins})
    options = {"execution": "order", "by_count": True, "time_limit": 0.2, "workers": 1}
    found = ijsp_cli.plan(shop, out="out", **given, **options)
    delay = found.steps.query("job == 'A' and operation == '2'")["start"].item() - start[1]
    assert (delay, found.orders["late_by"].sum()) == best_by_brute_force(steps, dues, start, behind)


@pytest.mark.parametrize("seed", range(4))
def test_random_shops_with_pins_and_a_freeze_pass_for_three_days(seed):
    rng = random.Random(seed)
    random_shop(rng, is_crisp=False)
    options = ["--continue", "--execution", ("order", "priority")[seed % 2], "--freeze", "6h"]
    options += ["--arrivals", "2/day" if seed > 1 else "none"]
    plan("shop", "--start", stamp(0), *options, seconds=0.02)
    for day in range(3):
        steps = sorted(rows("out/plan.csv"), key=lambda row: (row["end_median"], row["operation"]))
        last, other = steps[-1], rng.choice(steps[:-1])
        pin = {"job": last["job"], "operation": last["operation"], "machine": last["machine"]}
        pin |= {"start": stamp(24 * day + 55), "behind": f"{other['job']}:{other['operation']}"}
        now = stamp(24 * day)
        progress = ["--progress", marks_until(now, rng)] if day else []
        given = ["--unpin", "all", "--pins", saved([pin], "pins.csv")] if day != 1 else []
        plan("shop", "--start", now, *options, *progress, *given, seconds=0.02)
        assert "verified" in here("verify out").stdout
