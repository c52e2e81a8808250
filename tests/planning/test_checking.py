"""The checker passes the plans of random shops for days on end, and finds each kind of fault."""

import random
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from ijsp_cli.planning import tables
from tests.commands import here, rows, write
from tests.planning.plans import plan, saved

MONDAY = datetime(2027, 1, 4, 6)
SHIFTS = [
    "Mon-Fri 06:00-14:00",
    "Mon-Fri 6-2,2:30-10",
    "Mon-Sat 06:00-22:00",
    "Mon-Fri 22:00-02:00,02:30-06:00; Mon-Fri 10-15",
    "24/7",
    "week of 2027-01-04: Mon-Fri 6-14; week of 2027-01-11: Mon-Fri 10-22",
]
MACHINES = ["Saw", "Mill", "Lathe", "Paint"]


def stamp(hours):
    return f"{MONDAY + timedelta(hours=hours):%Y-%m-%d %H:%M}"


def random_shop(rng, is_crisp):
    """Writes a folder of tables with every constraint."""
    steps = []
    jobs = rng.randint(3, 6)
    for job in range(jobs):
        due, release = stamp(rng.randint(8, 150)), stamp(rng.choice([0, 0, rng.randint(0, 50)]))
        if job == jobs - 1:  # so that work is left on the third day
            release = stamp(58)
        for step in range(rng.randint(2, 4)):
            least = rng.choice([0, 1, 2, 5, 7, 20]) / rng.choice([1, 3, 10])
            machines = rng.sample([*MACHINES, "Plater"], rng.choice([1, 1, 2]))
            steps.append(
                {"Order": f"J{job}", "Step": 10 * step + 10, "Machine": ";".join(machines)}
                | {"Min (min/pc)": least * 6, "Max (min/pc)": least * 6 * (1 if is_crisp else 1.8)}
                | {"Qty": 10, "Setup (min)": rng.choice([0, 0, 20]), "Family": rng.choice("PQR")}
                | {
                    "Wait (h)": rng.choice([0, 0, 0, 3.5]),
                    "Due": due[: rng.choice([10, 16])] * (not step),
                }
                | {"After": f"J{rng.randrange(job)}" if job and rng.random() < 0.15 else ""}
                | {
                    "Release": release * (not step),
                    "Attended": rng.choice(["", "", "setup", "none"]),
                    "Tools": rng.choice(["", "", "Jig", "Clamp", "Clamp*2", "Jig;Clamp"]),
                }
            )
    machines = [
        {"Machine": name, "Count": rng.choice([1, 1, 2]), "Shifts": rng.choice(SHIFTS)}
        | {"Efficiency": rng.choice(["", "80%", "110%"])}
        for name in MACHINES
    ]
    machines.append({"Machine": "Plater", "Count": "unlimited", "Shifts": "24/7", "Efficiency": ""})
    operators = [
        {"Operator": name, "Machines": ";".join(rng.sample(MACHINES, 2)), "Shifts": hours}
        for name, hours in zip("ABC", ("Mon-Fri 6-14", "Mon-Fri 12-22", SHIFTS[-1]), strict=True)
    ]
    periods = [
        {
            "Machine": rng.choice([*MACHINES, "A", "Jig"]),
            "From": stamp(begin),
            "To": stamp(begin + 9),
        }
        for begin in rng.sample(range(70), 3)
    ]
    changeovers = [
        {"From": "*", "To": family, "Duration (min)": rng.choice([0, 25, 90])} for family in "PQ"
    ]
    Path("shop").mkdir(exist_ok=True)
    named = {"operations": steps, "machines": machines, "operators": operators}
    named["tools"] = [{"Tool": "Jig", "Count": 1}, {"Tool": "Clamp", "Count": rng.choice([2, 3])}]
    named |= {"downtime": periods[1:], "overtime": periods[:1], "changeovers": changeovers}
    for name, table in (named | {"holidays": [{"Date": "2027-01-07"}]}).items():
        saved(table, f"shop/{name}.csv")


def marks_until(now, rng):
    """Mostly as planned, with some scrap and some steps that are reported out of turn."""
    marks = []
    for row in rows("out/plan.csv"):
        status = "done" if row["end_median"] <= now else "running" * (row["start_median"] < now)
        status = rng.choice([status] * 9 + ["running", ""])
        scrap = rng.choice(["", "", "", 2]) if status else ""
        marks.append(
            {key: row[key] for key in ("job", "operation")} | {"status": status, "scrap": scrap}
        )
    return saved(marks, "marks.csv")


def three_days(seed):
    rng = random.Random(seed)
    random_shop(rng, is_crisp=seed % 3 == 0)
    options = ["--continue", "--execution", ("order", "priority")[seed % 2]]
    options += ["--arrivals", "2/day" if seed % 5 == 4 else "none"]
    for day in range(3):
        now = stamp(24 * day + rng.choice([0, 3.5, 9]))
        progress = ["--progress", marks_until(now, rng)] if day else []
        plan("shop", "--start", now, *options, *progress, seconds=0.02)
        if not rows("out/plan.csv"):
            return day
        assert "verified" in here("verify out").stdout
    return 3


@pytest.mark.parametrize("seed", range(10))
def test_random_shops_with_every_constraint_pass_for_three_days(seed):
    assert three_days(seed) == 3


STEPS = """\
Order,Step,Machine,Duration (h),Due,Release,Family,Wait (h)
A,10,Saw,2,2027-01-04 12:00,,P,1
A,20,Mill,3,,,P,
B,10,Saw,1,2027-01-05,2027-01-04 07:00,Q,
C,10,Drill,1,2027-01-05,2027-01-04 13:00,P,
"""


def on_monday(start, end):
    times = dict.fromkeys(("start", "start_median"), f"2027-01-04 {start}")
    return times | dict.fromkeys(("end", "end_median", "end_p95"), f"2027-01-04 {end}")


@pytest.fixture
def sound_plan():
    write("shop/operations.csv", STEPS)
    write("shop/operators.csv", "Operator,Machines,Shifts\nAda,Saw;Drill,Mon-Fri 6-14\n")
    write("shop/changeovers.csv", "From,To,Duration (h)\nP,Q,1\nQ,P,9\n")
    plan(
        "shop", "--start", MONDAY, "--shifts", "Mon-Fri 6-16", "--execution", "order", seconds=0.02
    )
    assert [row["end"][11:] for row in rows("out/orders.csv")] == ["12:00", "10:00", "14:00"]


def fault_after(name, job, cells):
    table = rows(f"out/{name}")
    original = Path(f"out/{name}").read_bytes()
    next(row for row in reversed(table) if row["job"] == job).update(cells)
    saved(table, f"out/{name}")
    said = here("verify out", 1).stderr
    Path(f"out/{name}").write_bytes(original)
    return said


@pytest.mark.usefixtures("sound_plan")
def test_verify_finds_each_kind_of_fault():
    for name, job, cells, fault in [
        (
            "plan.csv",
            "A",
            on_monday("08:30", "11:30"),
            "A, step 20 has its start before A, step 10 is",
        ),
        ("plan.csv", "B", on_monday("07:00", "08:00"), "starts on Saw before A, step 10 has ended"),
        ("plan.csv", "B", on_monday("08:00", "09:00"), "leaves no time for its changeover"),
        ("plan.csv", "B", on_monday("09:00", "09:30"), "less open time between its start and"),
        ("plan.csv", "B", on_monday("13:00", "14:00"), "while still at"),
        ("plan.csv", "B", on_monday("14:30", "15:30"), "starts while Ada is not there"),
        ("plan.csv", "A", on_monday("12:00", "17:00"), "ends while Mill is closed"),
        ("plan.csv", "C", on_monday("11:00", "12:00"), "has its start before its release"),
        ("plan.csv", "C", {"machine": "Mill"}, "cannot be done on 'Mill'"),
        ("plan.csv", "C", {"operation": "11"}, "C, step 10 has 0 rows, not 1"),
        ("plan.csv", "C", {"end": "soon"}, "a column or a cell is missing or damaged"),
        ("orders.csv", "B", {"end": "2027-01-04 11:00"}, "the end of B is not that of its last"),
        (
            "orders.csv",
            "B",
            {"due": "2027-01-04 09:00"},
            "after its due date, but a late_chance of 0",
        ),
        ("orders.csv", "B", {"late_chance": "1"}, "the answer that 3 of 3 orders are on time"),
    ]:
        assert fault in fault_after(name, job, cells)
    assert "verified" in here("verify out").stdout
    memory = Path("out/plan.json")
    memory.write_text(
        memory.read_text().replace("Mon 2027-01-04 14:00, if", "Mon 2027-01-04 15:00, if")
    )
    assert "all is done at 2027-01-04 15:00 does not fit" in here("verify out", 1).stderr


@pytest.mark.usefixtures("sound_plan")
def test_a_plan_with_a_wrong_time_is_not_written(monkeypatch):
    before, spans = Path("out/plan.csv").read_bytes(), tables.Tables._spans
    monkeypatch.setattr(
        tables.Tables, "_spans", lambda own, starts, ends: spans(own, starts / 2, ends)
    )
    said = plan("shop", "--continue", seconds=0.02, status=1)
    assert "fails its check, so it was not written: plan.csv: " in said
    assert Path("out/plan.csv").read_bytes() == before
