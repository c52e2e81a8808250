"""What a plan says, against shops whose answers are known."""

import random
from collections import Counter
from pathlib import Path
from statistics import fmean

import pytest

from tests.commands import CASES, here, rows
from tests.planning.plans import EXAMPLE, WEEK, plan, saved

HEAD = "job,machine,min,max,due\n"


def test_chances_agree_with_an_independent_simulation():
    """From the sheet and plan.csv alone. Critical means that a small delay delays the end."""
    rng = random.Random(1)
    sheet = [
        {"job": f"J{job}", "step": step, "machine": f"M{machine}", "min": (lo := rng.randint(1, 9))}
        | {"max": lo + rng.randint(1, 12), "release": 3 * job, "due": 30 + 6 * job}
        for job in range(5)
        for step, machine in enumerate(rng.sample(range(3), 3))
    ]
    said = plan(saved(sheet), "--deadline", 62, "--execution", "order")
    steps = {(row["job"], row["step"]): row for row in sheet}
    planned = sorted(rows("out/plan.csv"), key=lambda row: float(row["start"]))
    keys = [(row["job"], int(row["operation"])) for row in planned]

    def run(durations):
        free, ends = Counter(), {}
        for key in keys:
            job, machine = key[0], steps[key]["machine"]
            start = max(free[job], free[machine], steps[key]["release"])
            ends[key] = free[job] = free[machine] = start + durations[key]
        return ends

    draws = [{k: rng.uniform(s["min"], s["max"]) for k, s in steps.items()} for _ in range(4000)]
    runs = [run(draw) for draw in draws]
    makespans = [max(ends.values()) for ends in runs]
    for row, key in zip(planned, keys, strict=True):
        ends = sorted(each[key] for each in runs)
        assert float(row["end"]) == pytest.approx(fmean(ends), abs=0.4)
        assert float(row["end_median"]) == pytest.approx(ends[2000], abs=0.5)
        assert float(row["end_p95"]) == pytest.approx(ends[3800], abs=0.8)
        delayed = (max(run(draw | {key: draw[key] + 1e-6}).values()) for draw in draws[:1000])
        share = fmean(after > before for after, before in zip(delayed, makespans, strict=False))
        assert float(row["critical_share"]) == pytest.approx(share, abs=0.06)
    orders = rows("out/orders.csv")
    for order in orders:
        late = fmean(ends[order["job"], 2] > float(order["due"]) for ends in runs)
        assert float(order["late_chance"]) == pytest.approx(late, abs=0.03)
    assert any(0.1 < float(order["late_chance"]) < 0.9 for order in orders)

    def number(after):
        return float(said.split(after)[1].split()[0].rstrip("%.,"))

    assert number("Typically ") == pytest.approx(sorted(makespans)[2000], abs=0.4)
    assert number("and by ") == pytest.approx(sorted(makespans)[3800], abs=0.8)
    assert number("done by 62 is ") == pytest.approx(100 * fmean(m <= 62 for m in makespans), abs=3)


def test_who_is_late_and_what_matters():
    said = plan(HEAD + "Hopeless,A,9,9,5\nRisky,B,0,10,8\nSafe,C,1,2,50\nFree,C,1,1,\n")
    assert "1 of 3 orders with a due date will be on time, each with 95% confidence" in said
    assert "1 will probably be late and 1 may be late." in said
    assert "Hopeless is due 5.0 and ends 9.0, 4.0 late." in said
    assert "The chance that it is late is 2" in said.replace("is 19", "is 2")
    assert "Its own work may take longer than usual" in said
    assert "Its own work takes 9.0, and it is due in 5.0." in said and "Safe is" not in said
    assert "The bottleneck is A, busy 100% of the time" in said
    chances = {row["job"]: float(row["late_chance"]) for row in rows("out/orders.csv")}
    assert chances == pytest.approx({"Hopeless": 1, "Risky": 0.2, "Safe": 0, "Free": 0}, abs=0.02)
    assert "1 of 1 order will be on time" in plan(HEAD + "A,M,1,2,9\n")


def test_gains_are_told_in_their_true_direction():
    said = plan(HEAD + "Long,M,10,10,100\nShort,M,1,1,1\n")
    assert "served: more orders are on time (0 late instead of 1). All" in said
    assert (
        "6 rules: as many orders are on time, with about the same lateness. All is done at" in said
    )
    flow = "Long,M,10,10,10\nShort,M,1,1,99\nShort,N,10,10,99\n"
    said = plan(HEAD + flow, "--objective", "makespan")
    assert "fewer orders are on time (1 late instead of 0). All is done 10.0 earlier" in said
    said = plan(HEAD + "Short,M,1,1,99\nShort,N,10,10,99\nLong,M,10,10,10\n")
    assert "(0 late instead of 1). All is done 10.0 later" in said


def test_fewer_orders_on_time_with_less_lateness_is_no_contradiction():
    table = "job,machine,duration,due,weight\nA,M,4,4,1\nB,M,4,8,1\nBig,M,9,0,9\n"
    said = plan(table)
    assert "fewer orders are on time (3 late instead of 1), but the late ones are less late" in said
    assert "--objective late-orders" in said


@pytest.mark.parametrize(
    ("shifts", "row", "start", "end", "late"),
    [
        ("Mon-Fri 22:00-06:00", "10,10,,", "01-08 22:00", "01-12 00:00", "0"),  # nights
        ("Mon-Fri 06:00-14:00", "10,10,,2027-01-10", "01-08 06:00", "01-11 08:00", "1"),
        ("Mon-Fri 06:00-14:00", "2,2,2027-01-09 03:00,", "01-11 06:00", "01-11 08:00", "0"),
        ("Mon-Fri 06:00-14:00", "8,8,,2027-01-08", "01-08 06:00", "01-08 14:00", "0"),
        ("Mon-Fri 06:00-14:00", "8,8,,2027-01-08 13:00", "01-08 06:00", "01-08 14:00", "1"),
    ],
)
def test_work_pauses_outside_the_shifts(shifts, row, start, end, late):
    """The plan starts on a Friday."""
    table = f"job,machine,min (h),max (h),release,due\nA,M,{row}\n"
    plan(table, "--start", "2027-01-08 06:00", "--shifts", shifts)
    (step,), (order,) = rows("out/plan.csv"), rows("out/orders.csv")
    assert (step["start"], step["end"]) == (f"2027-{start}", f"2027-{end}")
    assert order["late_chance"] == late


def test_a_holiday_and_the_defaults():
    days = ["--start", "2027-01-08 06:00", "--shifts", "Mon-Fri 6-14", "--holidays", "2027-01-11"]
    said = plan("job,machine,min (h),max (h)\nA,M,10,10\n", *days)
    assert "Tue 2027-01-12 08:00, if every step" in said and "No order has a due date" in said
    assert {(r["objective"], r["ranking"]) for r in rows("out/runs.csv")} == {("makespan", "mean")}
    plan(EXAMPLE)
    assert {(r["objective"], r["ranking"]) for r in rows("out/runs.csv")} == {("tardiness", "mean")}
    for command in ("verify out", "robustness out --scenarios 20 --no-figures"):
        here(command)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--deadline", "soon"], "--deadline: 'soon' is not a time"),
        (["--shifts", "Mon-Fri 6-14"], "also needs --unit and --start"),
        (["--from", "nowhere"], "nowhere holds no plan"),
        (["--objective", "tardiness"], "due date"),
    ],
)
def test_bad_options(options, words):
    assert words in plan("job,machine,min,max\nA,M,1,2\n", *options, status=2)


def test_single_times_promise_no_confidence():
    nine = ["--start", "2027-01-04 09:00", "--shifts", "Mon-Fri 9-5"]
    said = plan(CASES / "nine_to_five.csv", *nine)
    assert "Wed 2027-01-06 17:00, if every step" in said and "No uncertainty is known" in said
    page = Path("out/plan.html").read_text()
    assert "95% confidence" not in said + page and "simulated" not in said + page
    assert "Mon-Fri 09:00-17:00, which is 40 h a week" in page
    assert "No uncertainty" not in plan(HEAD + "A,M,1,2,9\n")


def test_first_come_sees_releases_before_the_start():
    said = plan(CASES / "came_first.csv", *WEEK)
    assert "first served, the best of 6 rules: as many orders are on time, with about" in said


def test_a_step_of_no_length_does_not_wait_for_monday():
    friday = ["--start", "2027-01-08 09:00", "--shifts", "Mon-Fri 9-17"]
    assert "Fri 2027-01-08 17:00" in plan(CASES / "zero_step_at_shift_end.csv", *friday)
    ends = [row["end"] for name in ("plan", "orders") for row in rows(f"out/{name}.csv")]
    assert ends == ["2027-01-08 17:00"] * 3


def test_load_counts_from_the_first_start():
    assert "Saw, busy 100% of the time" in plan(CASES / "late_releases_load.csv")


@pytest.mark.parametrize(
    ("case", "late"),
    [("serial_dates", 23), ("minute_24", 0), ("just_in_time", 0), ("due_asap", 1)],
)
def test_how_many_are_late(case, late):
    plan(CASES / f"{case}.csv", *WEEK)
    assert sum(float(order["late_chance"]) for order in rows("out/orders.csv")) == late


@pytest.mark.parametrize(("due", "late"), [("08:00", "0"), ("07:59", "1")])
def test_rounded_thirds_do_not_add_up_to_lateness(due, late):
    steps = f"A,M,0,40,2027-01-04 {due}\n" * 3
    plan(f"job,machine,Run time (h),Setup (min),due\n{steps}", *WEEK)
    assert rows("out/orders.csv")[0]["late_chance"] == late


def test_many_rounded_times_are_planned():
    orders = "".join(f"J{job},M{job % 10},{301 / 3},12000\n" for job in range(1100))
    assert "11036.67 min" in plan(f"Job,Machine,Duration (min),Due (min)\n{orders}")


@pytest.mark.parametrize("deadline", ["20270105", "46392"])
def test_a_deadline_that_has_lost_its_format(deadline):
    said = plan(CASES / "serial_dates.csv", *WEEK, "--deadline", deadline)
    assert f"That misses {deadline}" in said and "is read as the date 2027-01-05" in said


def test_due_dates_without_a_start_are_named_among_the_answers():
    done = here(["plan", CASES / "job_named_once.csv", "--time-limit", 0.1, "--workers", 1])
    assert "120.0 min" in done.stdout and "The due dates are not used" in done.stdout


def test_a_dry_run_shows_one_order_and_writes_nothing():
    table = "job,step,machine,Setup (min),Run time (min/pc),Qty\nA,2,N;P,5,1,9\nA,1,M,0,2,9\n"
    said = plan(table, "--dry-run")
    assert "Step 1: 18 min on M Step 2: 14 min on N or P" in said and "Work: 32 min" in said
    assert not Path("out").exists()
