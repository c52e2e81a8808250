"""Ranges from a log or from --spread, against shops whose truth is known."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ijsp_cli import read_instance, simulate, solve
from tests import logs
from tests.commands import DATA, contents, here, rows, write
from tests.planning.plans import plan

SHOP = "job,machine,duration (h)\n" + "".join(f"A,{machine},2\n" for machine in logs.TRUTH)


def estimate(shop, log, *options, status=0, out="ranges.csv"):
    for name, table in (("shop.csv", shop), ("log.csv", log)):
        write(name, table if isinstance(table, str) else table.to_csv(index=False))
    command = ["estimate", "shop.csv", "--history", "log.csv", "--out", out, "--overwrite"]
    done = here([*command, *options], status)
    return " ".join(f"{done.stdout} {done.stderr}".split())


def medians_and_spreads():
    lo, hi = pd.read_csv("ranges.csv")[["min", "max"]].to_numpy().T
    return np.sqrt(lo * hi), np.log(hi / lo) / (2 * 2.326)


def test_each_machines_bias_and_spread_and_the_correlation_are_recovered():
    said = estimate(SHOP + "A,New,2\n", logs.log(600, np.random.default_rng(0), correlation=0.4))
    (medians, spreads), truth = medians_and_spreads(), np.array(list(logs.TRUTH.values()))
    assert medians[:4] / 2 == pytest.approx(truth[:, 0], rel=0.05)
    assert spreads[:4] == pytest.approx(truth[:, 1], rel=0.1)
    assert 2 < medians[4] < 2.7 and spreads[4] > 0.3  # a machine that was never seen
    assert float(said.split("--correlation ")[1].split()[0]) == pytest.approx(0.4, abs=0.06)
    assert "Longer than planned: Paint (+" in said and "Shorter than planned: Mill (-1" in said
    assert "covers 80% of today's steps" in said and "far from" not in said
    assert Path("ranges-calibration.png").read_bytes().startswith(b"\x89PNG")


def test_a_shop_that_has_changed_fails_its_backtest():
    log = logs.log(200, np.random.default_rng(0))
    log.loc[len(log) * 0.6 :, "actual (h)"] *= 2
    assert "That is far from 90%" in estimate(SHOP, log)


def test_95_percent_dates_from_a_log_hold_under_the_true_durations():
    rng = np.random.default_rng(1)
    table = logs.orders(20, rng)
    logs.log(400, rng, correlation=0.3).to_csv("log.csv", index=False)
    said = plan(table.to_csv(index=False), "--history", "log.csv", "--execution", "order")
    planned = pd.read_csv("out/plan.csv").sort_values("start")
    steps = table.reset_index().merge(
        planned, left_on=["job", "step"], right_on=["job", "operation"]
    )
    durations, free = np.array([logs.actual_times(table, rng, 0.3) for _ in range(1000)]).T, {}
    for index, job, machine in steps.sort_values("start")[["index", "job", "machine_x"]].to_numpy():
        free[job] = free[machine] = (
            np.maximum(free.get(job, 0), free.get(machine, 0)) + durations[index]
        )
    met = np.mean([free[row["job"]] <= float(row["end_p95"]) for row in rows("out/orders.csv")])
    assert 0.92 <= met <= 0.98 and "Backtest" in said
    assert not any(b"Lovelace" in content for content in contents("out").values())
    assert "data:image/png" in Path("out/plan.html").read_text()


def test_reports_are_added_up_in_open_hours_and_bad_ones_are_counted():
    good = "".join(
        f"J{n},M,2027-01-{4 + n:02} 12:00,2027-01-{5 + n:02} 07:00\nJ{n},M,2027-01-{5 + n:02} "
        f"08:00,2027-01-{5 + n:02} 09:00\n"
        for n in range(4)
    )
    bad = "A,M,2027-01-04 08:00,2027-01-04 09:00\nA,M,2027-01-04 10:00,\n"
    bad += "B,M,2027-01-04 10:00,2027-01-04 09:00\nC,M,soon,later\n"
    bad += "D,M,2020-01-04,2027-01-04\n,M,2027-01-04,2027-01-05\n"
    shop, log = "job,machine,note\nX,M,=1+1\n", f"job,machine,started,ended\n{good}{bad}"
    said = estimate(shop, log, "--shifts", "Mon-Fri 06:00-14:00")
    assert medians_and_spreads()[0] == pytest.approx([4], rel=0.02)
    assert "14 rows: 8 used" in said and "too few orders for a backtest" in said
    for reason in (
        "unfinished",
        "of a step that is unfinished",
        "negative",
        "unreadable",
        "longer than a year",
        "without a job",
    ):
        assert f"1 {reason}" in said
    assert list(rows("ranges.csv")[0].items())[:3] == [
        ("job", "X"),
        ("machine", "M"),
        ("note", "'=1+1"),
    ]
    estimate(shop, log)
    assert medians_and_spreads()[0] == pytest.approx([20], rel=0.02)


def test_a_step_is_the_same_however_a_spreadsheet_wrote_its_number():
    log = "job,operation,actual (h)\n" + "".join(f"J{n},10.0,1\nJ{n},0010,2\n" for n in range(6))
    estimate("job,operation,machine\nX,10,M\n", log)
    assert medians_and_spreads()[0] == pytest.approx([3], rel=0.02)


@pytest.mark.parametrize("heading", ["planned (h)", "quantity"])
def test_a_cell_of_the_log_that_is_not_a_number_is_named(heading):
    log = f"job,machine,actual (h),{heading}\nA,M,2,2\nB,M,2,ask Jo\nC,M,2,\nD,M,2,2\n"
    said = estimate("job,machine,duration (h)\nX,M,2\n", log)
    assert "log.csv, line 3: 'ask Jo' under" in said and "1 such cell," in said


def test_without_planned_times_the_quantity_and_the_product_count():
    rng = np.random.default_rng(0)
    log = pd.DataFrame(
        {
            "job": range(300),
            "machine": "M",
            "product": rng.choice(["P", "Q"], 300),
            "qty": rng.integers(1, 200, 300),
        }
    )
    log["actual (min)"] = (
        log["qty"] ** 0.5 * np.where(log["product"] == "P", 10, 30) * rng.lognormal(0, 0.1, 300)
    )
    estimate("job,machine,product,qty\nA,M,P,100\nB,M,Q,100\nC,M,P,4\n", log)
    assert medians_and_spreads()[0] == pytest.approx([100, 300, 20], rel=0.06)
    assert read_instance("ranges.csv").unit == "min"


@pytest.mark.parametrize("out", ["ranges.csv", "ranges.xlsx"])
@pytest.mark.parametrize(
    "shop",
    [
        "job,machine,Setup (h),Run time (min/pc),Qty\nA,Lathe,0.5,3,50\n",
        "job,machine,min (min/pc),max (min/pc),Qty\nA,Lathe,3,3,60\nB,Saw,1,2,9\n",
        "job,machine,duration,unit\nA,Lathe,3,h\nB,Saw,30,min\n",
    ],
)
def test_the_written_table_means_what_a_plan_from_the_log_uses(shop, out):
    estimate(shop, logs.log(100, np.random.default_rng(0)), out=out)
    plan("shop.csv", "--history", "log.csv", out="direct", seconds=0.05)
    plan(out, seconds=0.05)
    direct, written = (
        pd.read_csv(next(Path(name, "best").glob("*plan.csv"))).set_index("job").sort_index()
        for name in ("direct", "out")
    )
    for end in ("lo", "hi"):
        own, other = (each[f"end_{end}"] - each[f"start_{end}"] for each in (direct, written))
        assert other.tolist() == pytest.approx(own.tolist(), rel=0.002)
    assert 225 < np.sqrt(direct["end_lo"]["A"] * direct["end_hi"]["A"]) < 250  # 1.3 times 3 h


def test_typed_ranges_and_other_sheets_are_kept():
    book = openpyxl.Workbook()
    for row in (["job", "machine", "min (h)", "max (h)"], ["A", "Saw", 1, 9], ["A", "Paint", 2, 2]):
        book.active.append(row)
    book.create_sheet("Machines").append(["machine", "count"])
    book.save("shop.xlsx")
    logs.log(100, np.random.default_rng(0)).to_csv("log.csv", index=False)
    here("estimate shop.xlsx --history log.csv --out ranges.xlsx")
    book = openpyxl.load_workbook("ranges.xlsx")
    _, typed, learnt = book.active.values
    assert typed == ("A", "Saw", 1, 9, "lognormal") and learnt[2] < 2 < 6 < learnt[3]
    assert "Machines" in book.sheetnames


@pytest.mark.parametrize(
    ("log", "options", "cause"),
    [
        ("job,machine,cost\nA,M,1\n", [], "needs a column for the actual time"),
        ("job,machine,actual\nA,M,1\n", [], "That leaves 1 step"),
        ("job,machine,actual\nA,M,1\n", ["--column", "history.planned=Soll"], "no such column"),
        ("job,machine,started,ended\nA,M,03/04/2027 08:00,03/04/2027 09:00\n", [], "--date-order"),
    ],
)
def test_a_log_that_cannot_serve_is_refused(log, options, cause):
    said = estimate(SHOP, log, *options, status=2)
    assert "log.csv" in said and cause in said and not Path("ranges.csv").exists()


@pytest.mark.skipif(not (DATA / "history").exists(), reason="needs the outside data")
def test_the_real_log_is_calibrated():
    said = estimate("job,machine\nA,Packing\n", (DATA / "history/production.csv").read_text())
    assert 85 <= int(said.split("% of the 436 later steps")[0].split()[-1]) <= 95


def test_a_spread_leaves_typed_ranges_and_waits_alone():
    table = "job,machine,min,max,wait\nA,M;N,10,10,5\nA,P,1,3,\n"
    said = plan(table, "--spread=-10%..+40%", "--dry-run")
    assert "9 to 14 (most likely 10) on M or N; then a wait of 5" in said and "1 to 3" in said
    plan(table, "--spread", "30%")
    assert "Some ranges were assumed" in Path("out/plan.html").read_text()
    for spread in ("30", "10%..20%", "150%", "wide"):
        assert "--spread" in plan(table, "--spread", spread, status=2)


def test_correlation_widens_a_jobs_total_in_the_forecast_and_in_robustness():
    table = "job,machine,min,max\n" + "".join(f"A,M{n},0,10\n" for n in range(9))
    for correlation, p95 in ((0, 45 + 1.645 * 75**0.5), (1, 85.5)):
        plan(table, "--correlation", correlation)
        here("robustness out --scenarios 4000 --no-figures")
        assert float(rows("out/orders.csv")[0]["end_p95"]) == pytest.approx(p95, abs=0.8)
        assert float(rows("out/robustness.csv")[0]["executed_p95"]) == pytest.approx(p95, abs=0.8)
    assert "--correlation" in plan(table, "--correlation", 2, status=2)


def test_the_search_sees_long_tails():
    """The median of Tail is 3, and its mean 12, so only scenarios put it behind Steady."""
    table = "job,machine,min,max,due,distribution\nTail,M,0.03,300,0,lognormal\nSteady,M,6,6,0,\n"
    instance = read_instance(write("shop.csv", table))
    assert solve(instance, objective="tardiness", ranking="mean").sequence == (1, 0)
    ends = simulate(instance, [0, 1], scenarios=20_000) - 6
    assert np.median(ends) == pytest.approx(3, rel=0.06)
    assert (ends > 299.999).mean() == pytest.approx(0.01, abs=0.003)


def test_times_for_a_hundred_pieces_are_written_for_a_hundred_pieces():
    log = logs.log(50, np.random.default_rng(0))
    estimate("job,machine,quantity,min (h),max (h)\nA,Mill,20,2,2\n", log)
    whole = [float(rows("ranges.csv")[0][f"{end} (h)"]) for end in ("min", "max")]
    estimate("job,machine,quantity,min (h/100 pcs),max (h/100 pcs)\nA,Mill,20,10,10\n", log)
    per_hundred = [float(rows("ranges.csv")[0][f"{end} (h/100 pcs)"]) for end in ("min", "max")]
    assert per_hundred == pytest.approx([5 * each for each in whole])


def test_a_typed_range_keeps_its_cells_as_they_were_written():
    shop = "job,machine,min (h),max (h)\nA,Mill,2,2\nA,Paint,0:20,90 min\n"
    estimate(shop, logs.log(50, np.random.default_rng(0)))
    assert [*rows("ranges.csv")[1].values()][2:4] == ["0:20", "90 min"]


def test_only_merged_cells_that_get_a_range_are_split():
    book = openpyxl.Workbook()
    for row in (
        ["job", "min (h)", "max (h)", "machine"],
        ["A", 2, 2, "Mill"],
        [None, 2, None, "Saw"],
    ):
        book.active.append(row)
    book.active.merge_cells("A2:A3"), book.active.merge_cells("C2:C3"), book.save("shop.xlsx")
    logs.log(50, np.random.default_rng(0)).to_csv("log.csv", index=False)
    here("estimate shop.xlsx --history log.csv --out ranges.xlsx")
    sheet = openpyxl.load_workbook("ranges.xlsx").active
    assert [*map(str, sheet.merged_cells.ranges)] == ["A2:A3"]
    assert sheet["C2"].value != sheet["C3"].value
