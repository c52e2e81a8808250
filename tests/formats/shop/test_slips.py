"""Slips in a table whose rows belong together by a name, and rows that are no data."""

import pytest

from tests.commands import ROOT, said, write

DRY_RUN = "plan shop --start 2027-01-04 --dry-run"


@pytest.fixture(autouse=True)
def shop():
    write("shop/orders.csv", "Order,Product\nA,Frame\n")
    write(
        "shop/routings.csv", "Product,Step,Machine,Duration (h)\nFrame,10,Saw,1\nFrame,20,Mill,1\n"
    )
    write("shop/machines.csv", "Machine,Shifts\nSaw,Day\nMill,Day\n")
    write("shop/shifts.csv", "Name,Days,Start,End\nDay,Mon-Fri,6:00,14:00\n")


@pytest.mark.parametrize("twin", ["frame", "Frame.", "Ｆｒａｍｅ"])
def test_a_mistyped_product_does_not_lose_its_step_in_silence(twin):
    assert "two names" not in said(DRY_RUN)
    steps = f"Frame,10,Saw,1\n{twin},20,Mill,1\n"
    write("shop/routings.csv", "Product,Step,Machine,Duration (h)\n" + steps)
    assert f"'Frame' and '{twin}' count as two names" in said(DRY_RUN)


def test_a_mistyped_shift_does_not_lose_its_hours_in_silence():
    write("shop/shifts.csv", "Name,Days,Start,End\nDay,Mon-Fri,6:00,14:00\nday,Sat,6:00,12:00\n")
    assert "'Day' and 'day' count as two names" in said(DRY_RUN)


@pytest.mark.parametrize(
    ("rows", "named"), [("", "machines.csv, line 2"), ("Day,Mon-Fri,6:00,\n", "shifts.csv")]
)
def test_shifts_without_hours_stop_the_plan(rows, named):
    write("shop/shifts.csv", "Name,Days,Start,End\n" + rows)
    assert named in said(DRY_RUN, 2)


def test_a_code_fence_is_no_operator():
    write("shop/operators.csv", "```csv\nOperator,Machines\nAda,Saw\n```\n")
    assert "1 operator" in said(DRY_RUN) and "```" not in said(DRY_RUN)


def test_a_logs_row_of_totals_is_no_step():
    log = (ROOT / "examples/log.csv").read_text()
    write("log.csv", log + "Total,,3742,5240,,350.1,429.99\n")
    assert "221 used; passed over 1 of totals" in said(f"{DRY_RUN} --history log.csv")
