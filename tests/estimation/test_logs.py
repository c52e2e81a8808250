"""How a log's cells become past steps, and what is said about it."""

import re
from types import SimpleNamespace

import openpyxl
import pytest

from ijsp_cli.estimation.history import History
from ijsp_cli.estimation.log import Log
from ijsp_cli.estimation.spread import parse_spread, with_spread
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.sources import read_one
from ijsp_cli.model.calendar import Calendar
from ijsp_cli.model.errors import InputError
from ijsp_cli.model.limits import FINEST
from tests.commands import rows, write
from tests.estimation.test_ranges import estimate

LOG = "job,machine,actual (h)\n" + "".join(f"J{n},M,{2 + n / 10}\n" for n in range(4))


def steps(text, unit="h", **hints):
    log = Log(str(write("log.csv", text)), Hints(**hints))
    return log.steps(unit, lambda _: Calendar("2026-01-01", "h"))


@pytest.mark.parametrize(
    ("heading", "cell", "hours"),
    [
        ("actual (min/pc)", "3", 2.5),
        ("actual (min/100 pc)", "30", 0.25),
        ("actual (min)", "1.5 h", 1.5),
        ("actual (s)", "1:30:00", 1.5),
        ("actual (d)", "0.5", 12),
    ],
)
def test_an_actual_time_comes_in_the_shops_unit(heading, cell, hours):
    assert steps(f"job,machine,quantity,{heading}\nA,M,50,{cell}\n")["actual"][0] == hours


@pytest.mark.parametrize(
    ("order", "first", "second"), [("dmy", "05/05", "06/05"), ("mdy", "05/05", "05/06")]
)
@pytest.mark.parametrize("layout", ["{}/2026 08:00", "{}/26 8:00"])
def test_a_date_that_fits_both_orders_does_not_decide_for_the_others(order, first, second, layout):
    times = ",".join(layout.format(each) for each in (first, second))
    assert steps(f"job,machine,started,ended\nA,M,{times}\n", date_order=order)["actual"][0] == 24


def test_a_planned_time_that_each_report_repeats_counts_once():
    log = "job,machine,planned,actual\nA,M,4,1\nA,M,4,2\nB,M,1,1\nB,M,2,1\n"
    assert steps(log)[["planned", "actual"]].to_numpy().tolist() == [[4, 3], [3, 2]]


def test_a_logs_further_sheet_is_named(caplog):
    book = openpyxl.Workbook()
    for sheet in (book.active, book.create_sheet("May")):
        for row in (["job", "machine", "actual"], ["A", "M", 1]):
            sheet.append(row)
    book.save("log.xlsx")
    Log("log.xlsx", Hints())
    assert "sheet 'May': not read" in caplog.text


@pytest.mark.parametrize(("heading", "is_assumed"), [("duration", True), ("duration (h)", False)])
def test_a_unit_that_is_taken_from_the_log_is_named(heading, is_assumed):
    said = estimate(f"job,machine,{heading}\nA,M,2\n", LOG)
    assert ("so they are taken to be in h" in said) == is_assumed


@pytest.mark.parametrize("of_steps", [False, True])
@pytest.mark.parametrize("of_totals", [False, True])
def test_either_failure_of_the_backtest_brings_a_warning(of_steps, of_totals, caplog):
    history = History(str(write("log.csv", LOG)), Hints())
    history.backtest = SimpleNamespace(is_far_off=of_steps, totals_are_far_off=of_totals)
    history.warn_if_far_off()
    assert ("far from holding 90%" in caplog.text) == (of_steps or of_totals)


def test_a_table_without_durations_gains_only_the_new_columns():
    estimate("job,machine,Note\nA,M,x\n", LOG)
    (row,) = rows("ranges.csv")
    assert list(row) == ["job", "machine", "Note", "min", "max", "distribution", "time unit"]
    assert row["Note"] == "x" and float(row["min"]) < 2.15 < float(row["max"])


def test_a_range_is_written_per_piece_where_its_column_is():
    estimate("job,machine,quantity,min (h/pc),max (h/pc)\nA,M,10,0.3,0.3\n", LOG)
    (row,) = rows("ranges.csv")
    assert float(row["min (h/pc)"]) * float(row["max (h/pc)"]) == pytest.approx(0.3**2, rel=0.1)


def test_a_spread_is_rounded_to_two_more_decimals():
    table = write("shop.csv", "job,machine,duration\nA,M,1\n")
    shop = with_spread(read_one(str(table), Hints(is_for_a_plan=True)).shop, parse_spread("12.34%"))
    assert [each / FINEST for each in shop.orders[0].steps[0].options[0].times[:3]] == [
        0.88,
        1.12,
        1,
    ]


def test_a_product_and_a_quantity_in_one_row_hold_for_the_whole_order():
    log = "job,machine,product,quantity,actual\nA,M,Shaft,5,1\nA,N,,,2\nB,M,Gear,7,1\n"
    assert steps(log)[["job", "product", "quantity"]].to_numpy().tolist() == [
        ["A", "Shaft", 5],
        ["A", "Shaft", 5],
        ["B", "Gear", 7],
    ]


def test_a_spread_without_a_percent_sign_is_a_share_below_one():
    assert parse_spread("0.3") == parse_spread("30%")
    with pytest.raises(InputError, match="is no spread"):
        parse_spread("0..30")


def test_the_work_centres_that_are_furthest_off_are_named_first():
    factors = {"A": 1.5, "B": 2, "C": 0.7, "D": 0.4}
    reports = (
        f"J{n},{name},1,{factor * (0.98 + n % 5 / 100)}\n"
        for n in range(20)
        for name, factor in factors.items()
    )
    shop = "job,machine,duration (h)\n" + "".join(f"X,{name},1\n" for name in factors)
    said = estimate(shop, "job,machine,planned (h),actual (h)\n" + "".join(reports))
    assert re.search(r"Longer than planned: B \S+ and A .* Shorter than planned: D \S+ and C", said)
