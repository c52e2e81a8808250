"""A shop from several tables: the right outcomes, and what bad tables are told."""

import random
import shutil
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from ijsp_cli import evaluate, read_instance
from tests.commands import CASES, here, rows, write
from tests.planning.plans import plan
from tests.real_shops import RealShop

START = ["--start", "2027-01-04 06:00"]
STEPS = "job,machine,duration (h),family\nA,Saw,4,Red\nB,Saw,4,Blue\n"


def shop(operations=STEPS, **tables):
    for kind, text in (tables | {"operations": operations}).items():
        write(f"shop/{kind}.csv", text)
    return Path("shop")


def ends(folder="out"):
    return {row["job"]: row["end"] for row in rows(f"{folder}/orders.csv")}


def test_the_cabinet_is_planned_with_all_its_constraints():
    plan(CASES / "cabinet", *START)
    assert ends() == {"F1": "2027-01-05 06:30", "F2": "2027-01-05 04:00", "A1": "2027-01-06 06:30"}
    assert [row["job"] for row in rows("out/plan.csv") if row["machine"] == "Paint"] == ["F2", "F1"]
    assert "verified" in here("verify out").stdout


@pytest.mark.parametrize(
    ("case", "said"),
    [
        ("machine_count.csv", "done? 4.0 h"),
        ("subcontract.csv", "with the count 'unlimited'"),
        ("orders_and_routings.xlsx", "done? 7.0 h"),
    ],
)
def test_cases_have_their_right_outcomes(case, said):
    assert said in plan(CASES / case)


def test_a_workbook_without_hours_for_its_shifts_asks_for_them():
    said = plan(CASES / "machine_shop.xlsx", status=2)
    assert "row 2: what hours are the shifts '1'?" in said


def test_the_complete_machine_shop_plans_as_it_stands():
    said = plan(CASES / "machine_shop_complete.xlsx", "--column", "family=Colour", *START)
    assert "60 jobs, 324 operations" in said
    steps = {}
    for row in rows("out/plan.csv"):
        times = datetime.fromisoformat(row["start"]), datetime.fromisoformat(row["end"])
        steps.setdefault(row["machine"], []).append(times)
    assert {end - start for start, end in steps["PLATE-OUT"]} == {timedelta(hours=72)}
    assert any(end.hour < 6 or end.hour >= 22 for _, end in steps["FURNACE"])
    assert all(time.day != 6 for times in steps["HOB"] for time in times)


@pytest.mark.parametrize(
    ("tables", "end"),
    [
        ({"machines": "machine,count\nSaw,unlimited\n"}, "04 10:00"),
        ({"machines": "machine,shifts\nSaw,Mon-Fri 06:00-12:00\n"}, "05 08:00"),
        (
            {"machines": "machine,shifts\nSaw,Early\n", "shifts": "name,hours\nEarly,Mon 6-9\n"},
            "18 08:00",
        ),
        ({"downtime": "machine,from,to\n,2027-01-04 07:00,2027-01-04 09:00\n"}, "04 16:00"),
        ({"downtime": "machine,from,to\nSaw,2027-01-04,2027-01-05\n"}, "06 08:00"),
        ({"changeovers": "from,to,duration (min)\nRed,*,30\n*,*,60\n"}, "04 15:30"),
        ({"changeovers": "from,Red,Blue\nRed,0,3\nBlue,1,0\n"}, "04 15:00"),
        ({"orders": "job,after\nA,\nB,A\n", "machines": "machine,count\nSaw,2\n"}, "04 14:00"),
        (
            {
                "orders": "job,after,status\nA,,\nB,Z,\nZ,,done\n",
                "machines": "machine,count\nSaw,2\n",
            },
            "04 10:00",
        ),
    ],
)
def test_each_table_has_its_effect(tables, end):
    said = plan(shop(**tables), *START, seconds=0.05)
    assert max(ends().values()) == f"2027-01-{end}"
    assert "Did you mean" not in said


@pytest.mark.parametrize(
    ("tables", "place", "cause"),
    [
        ({"machines": "machine,count\nSaw,1\nSaw,2\n"}, "machines.csv, line 3", "two rows"),
        ({"machines": "machine,count\nSaw,1001\n"}, "machines.csv, line 2", "limit of 1,000"),
        ({"machines": "machine,shifts\nSaw,closed\n"}, "machines.csv, line 2", "never open"),
        ({"orders": "job,after\nA,B\nB,A\n"}, "orders.csv, line", "has a cycle"),
        (
            {"downtime": "from,to\n2027-01-05 10:00,2027-01-05 08:00\n"},
            "downtime.csv, line 2",
            "before it begins",
        ),
        ({"downtime": "from,to\n2027-01-05,2099-01-01\n"}, "downtime.csv, line 2", "20 years"),
        ({"changeovers": "from,to,duration\nRed,Blue,-1\n"}, "changeovers.csv, line 2", "negative"),
    ],
)
def test_a_bad_table_is_refused_with_its_row_and_the_cause(tables, place, cause):
    said = plan(shop(**tables), *START, status=2)
    assert place in said
    assert cause in said


def test_an_order_without_a_routing_is_refused():
    write("shop/routings.csv", "product,machine,duration\nFrame,Saw,1\n")
    write("shop/orders.csv", "job,product\nA,Frame\nB,Fram\n")
    said = plan("shop", status=2)
    assert (
        "orders.csv, line 3: the product 'Fram' of 'B' has no routing; did you mean 'Frame'?"
        in said
    )


def test_too_many_families_are_refused():
    steps = "job,machine,duration,family\n" + "".join(f"J{n},M,1,F{n}\n" for n in range(1001))
    assert "limit of 1,000 families" in plan(
        shop(steps, changeovers="from,to,duration\n*,*,1\n"), status=2
    )


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"machines": "machine,count\nSwa,2\n"}, "Did you mean 'Swa'?"),
        ({"downtime": "machine,from,to\nSaws,1,2\n"}, "Did you mean 'Saw'?"),
        ({"changeovers": "from,to,duration\nRed,Bleu,1\n"}, "Did you mean 'Blue'?"),
        ({"prices": "item,price\nWood,3\n"}, "prices.csv"),
    ],
)
def test_what_is_not_used_is_named(tables, said):
    assert said in plan(shop(**tables), "--dry-run")


@pytest.mark.parametrize("seed", range(6))
def test_the_calendar_agrees_with_counting_minutes(seed):
    rng, start = random.Random(seed), datetime(2027, 1, 4) + timedelta(minutes=977 * seed)
    opens, length = rng.randrange(1440), rng.randrange(60, 1200)
    hours = "-".join(f"{time // 60 % 24:02}:{time % 60:02}" for time in (opens, opens + length))
    holiday, work = datetime(2027, 1, 12), [rng.randint(1, 900) for _ in range(12)]
    periods = {
        kind: [
            (
                a := start + timedelta(minutes=rng.randrange(20_000)),
                a + timedelta(minutes=rng.randrange(1, 3000)),
            )
            for _ in range(3)
        ]
        for kind in ("downtime", "overtime")
    }

    def is_open(time):
        down, over = (any(a <= time < b for a, b in spans) for spans in periods.values())
        since = time - timedelta(minutes=opens)
        is_workday = since.weekday() < 5 and since.date() != holiday.date()
        return not down and (over or (is_workday and 60 * since.hour + since.minute < length))

    instance = read_instance(
        pd.DataFrame({"job": "J", "machine": "M", "duration (min)": work}),
        tables={k: pd.DataFrame(spans, columns=["from", "to"]) for k, spans in periods.items()},
        **{"start": start, "shifts": f"Mon-Fri {hours}", "holidays": [holiday.date()]},
    )
    minute, counted = 0, []
    for left in work:
        while left:
            left, minute = left - is_open(start + timedelta(minutes=minute)), minute + 1
        counted.append(minute)
    assert evaluate(instance, [0] * len(work)).to_frame()["end_hi"].tolist() == counted


@pytest.mark.parametrize("seed", [1, 2])
def test_a_plugin_can_read_the_closed_hours_and_changeovers(seed):
    real = RealShop(seed, jobs=5, length=3)
    closed, changeovers = map(real.instance.to_frame, ("downtime", "changeovers"))
    for machine in real.machines:
        spans = closed[closed["machine"] == machine][["from", "to"]].to_numpy()
        hours = [hour for hour in range(60) if any(a <= hour < b for a, b in spans)]
        assert hours == [hour for hour in range(60) if not real.is_open(machine, hour)]
    for _, before, after, duration in changeovers.to_numpy():
        assert duration == real.changeover[before, after]


def test_the_filled_in_workbook_has_a_note_on_each_column_and_serves_every_command():
    here("init --shop shop.xlsx")
    book = openpyxl.load_workbook("shop.xlsx")
    assert len(book.sheetnames) >= 7
    assert all(cell.comment for sheet in book for cell in sheet[1])
    assert "not" not in plan("shop.xlsx", *START, "--dry-run").replace("Nothing", "").split()
    here(["instances", "convert", "shop.xlsx", *START, "--out", "copy.xlsx"])
    copy, own = (read_instance(name, start=START[1]) for name in ("copy.xlsx", "shop.xlsx"))
    assert copy.digest == own.digest
    here(["solve", "shop.xlsx", *START, "--seeds", 2, "--generations", 1, "--out", "r"])
    best = next(Path("r/best").rglob("*.csv"))
    here(["import", "shop.xlsx", best, *START, "--out", "given"])
    Path("shop.xlsx").unlink()
    for command in ("verify r", "robustness r --no-figures", "report r", "verify given"):
        here(command)
    assert rows("given/runs.csv")[0]["makespan_mid"] == min(
        (row["makespan_mid"] for row in rows("r/runs.csv")), key=float
    )


def test_an_old_solver_still_passes_over_a_column_and_its_runs_are_kept_apart():
    write("shop.csv", "job,machine,duration,wait\nA,M,2,5\nB,M,3,\n")
    assert (
        "wait" in here("solve shop.csv --algorithm ga --seeds 2 --generations 1 --out old").stderr
    )
    here("solve shop.csv --seeds 2 --generations 1 --out new")
    assert [rows(f"{name}/runs.csv")[0]["makespan_hi"] for name in ("old", "new")] == ["5", "7"]
    assert "wait" in Path("old/manifest.json").read_text()
    assert "kept apart" in here("compare old new --no-figures").stderr


def test_tomorrows_plan_keeps_each_table_that_is_not_named_again():
    shutil.copytree(shop(machines="machine,count\nSaw,2\n", downtime="from,to\n0,1\n"), "t")
    plan("t/operations.csv", "--table", "machines=t/machines.csv", out="a")
    plan("t/operations.csv", "--table", "downtime=t/downtime.csv", "--from", "a")
    assert set(ends().values()) == {"5"}


@pytest.mark.parametrize("kind", ["machines", "downtime", "changeovers", "operations"])
@pytest.mark.parametrize("content", ["", "\n \n"])
def test_an_empty_file_is_refused_as_a_table(kind, content):
    Path("shop.csv").write_text("job,machine,duration\nA,Saw,2\n")
    Path("empty.csv").write_text(content)
    refused = here(f"plan shop.csv --table {kind}=empty.csv", 2)
    assert "empty.csv: the file holds no table" in " ".join(refused.stderr.split())
