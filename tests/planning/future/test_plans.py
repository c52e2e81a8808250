"""Plans that expect further orders."""

import json
from pathlib import Path

import pytest

from tests.commands import here, rows, write
from tests.planning.plans import EXAMPLE, WEEK, plan

HEAD = "job,machine,duration (h),due,weight\n"
# Calm has time, but orders like the urgent ones come every day.
TABLE = (
    HEAD
    + "Calm,M,8,2027-01-08 14:00,1\n"
    + "".join(f"U{n},M,2,2027-01-04 14:00,9\n" for n in range(4))
)
SHIFT = ["--shifts", "Mon-Fri 06:00-14:00"]


def morning(table, day, *options, **others):
    start = ["--start", f"2027-01-{day:02} 06:00"]
    return plan(table, *SHIFT, *start, *options, seconds=0.05, **others)


def stored(folder):
    memory = json.loads(Path(folder, "plan.json").read_text())
    return memory["arrivals"], memory.get("record")


def test_future_orders_put_a_date_at_risk_that_is_safe_without_them():
    closed = morning(TABLE, 4, out="closed")
    said = morning(TABLE, 4, "--arrivals", "15/week")
    assert "Only if no more work comes" in closed and "--arrivals 12/day" in closed
    assert (
        "They allow for about 6 more orders by Wed 6 Jan 06:00, because --arrivals gives 3" in said
    )
    alone, crowded = rows("closed/orders.csv")[0], rows("out/orders.csv")[0]
    assert alone["end_p95"] == "2027-01-05 14:00" < "2027-01-06" < crowded["end_p95"]
    assert [order["job"] for order in rows("out/orders.csv")] == ["Calm", "U0", "U1", "U2", "U3"]
    assert "\0" not in said + Path("out/plan.html").read_text()


def test_arrivals_are_learnt_and_a_what_if_adds_nothing():
    morning(TABLE, 4, "--arrivals", "1/day", out="first")
    morning(TABLE, 4, "--continue")
    grown = TABLE + "N1,M,1,2027-01-07,1\nN2,M,1,2027-01-07,1\n"
    morning(grown, 5, "--from", "first", "--promise", "N1", out="asked")
    assert stored("asked") == stored("first") and len(stored("first")[1]["open"]) == 5
    said = morning(grown, 5, "--continue")
    assert "because about 2 a working day arrived over the last 2 plans" in said


@pytest.mark.parametrize(
    ("options", "keeps_sequences"),
    [
        (["--execution", "order"], True),
        (["--execution", "priority", "--objective", "late-orders", "--promise", "WO-4101"], False),
        (["--ranking", "mp"], True),
        (["--objective", "makespan", "--execution", "order", "--promise", "WO-4101"], True),
        (["--objective", "makespan", "--execution", "priority"], False),
        (["--ranking", "p95", "--execution", "priority", "--down", "Furnace 2027-01-06"], False),
    ],
)
def test_it_works_with_the_other_options_and_on_the_next_day(options, keeps_sequences):
    for day in ("2027-01-04", "2027-01-05"):
        morning = [*WEEK[2:], "--start", f"{day} 06:00", "--arrivals", "4/day", "--continue"]
        said = plan(EXAMPLE, *morning, *options, seconds=0.05)
        assert "They allow for about" in said and "nan" not in said.lower().split()
        assert ("Keep each" in said) == keeps_sequences
    assert len(rows("out/plan.csv")) == len(rows(EXAMPLE))
    assert "verified" in here("verify out").stdout


def test_a_rate_needs_a_unit():
    assert "give --unit" in plan("job,machine,duration\nA,M,1\n", "--arrivals", "2/day", status=2)


def test_for_the_makespan_future_orders_come_behind_the_known_ones():
    morning(TABLE, 4, "--objective", "makespan", "--arrivals", "9/day")
    assert max(order["end_p95"] for order in rows("out/orders.csv")) == "2027-01-05 14:00"


def test_an_empty_table_does_not_wipe_the_record():
    in_minutes = TABLE.replace("(h)", "(min)")
    morning(in_minutes, 4, "--continue")
    morning(HEAD, 5, "--continue")
    said = morning(in_minutes + "N,M,1,2027-01-07,1\n", 6, "--continue")
    assert "about 0.5 a working day arrived" in said


def test_a_bad_record_makes_the_dates_and_a_promise_later():
    table = "job,machine,min (h),max (h),due\nA,M,1,3,2027-01-05 09:30\n"
    morning(table, 4, out="first")
    memory = json.loads(Path("first/plan.json").read_text())
    memory["record"] = {"ended": [[-3, -2, 1, False, 0]] * 20}  # each needed thrice its margin
    write("first/plan.json", json.dumps(memory))
    said = morning(table, 5, "--from", "first", "--promise", "A")
    assert "0 ended by their first 95% date. That is too few" in said and "100% longer" in said
    (order,) = rows("out/orders.csv")
    assert order["end_p95"] == "2027-01-05 09:48" and "Promise Tue 2027-01-05 09:48" in said
    assert float(order["late_chance"]) == pytest.approx(0.079, abs=0.005)
