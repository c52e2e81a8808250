"""Ordinary files that are easy to misread, each with its right reading."""

import re
from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest

from ijsp_cli import read_instance
from tests.commands import enter_case, rows, said, write

MONDAY = '--start "2027-01-04 06:00"'
QUICKLY = "--time-limit 0.02 --by-count --workers 1 --out out"
DAYS, NIGHTS = '--shifts "Mon-Fri 08:00-16:00"', '--shifts "Mon-Fri 22:00-02:00,02:30-06:00"'


@pytest.mark.parametrize(
    ("case", "arguments", "expected"),
    [
        ("draft_takes_legend", "shop.xlsx", "sheet 'Orders': 2 jobs"),
        ("hmm_cell_over_a_day", "shop.xlsx", "Step 10: 30 h on Oven Step 20: 3 h on Mill"),
        ("iso_days_with_shifts", f"shop.csv {MONDAY} {DAYS}", "Step 10: 40 h on Weld"),
        ("lunch_row_worked", f"shop {MONDAY}", "08:00-12:00,13:00-17:00, which is 40 h a week"),
        ("outline_steps_order", "shop.csv", "1.8: 1 h on Saw Step 1.9: 1 h on Drill Step 1.10: 2"),
        ("separator_line", "shop.csv", "Work: 3.5 h in all"),
        (
            "sequence_zero_unset",
            "shop.csv",
            "line 3: the step with 0 in 'Sequence ID' is done first",
        ),
        ("shift_names_comma", f"shop {MONDAY}", "06:00-14:00,14:00-22:00, which is 80 h a week"),
        ("shift_names_dash", f"shop {MONDAY}", "06:00-14:00,14:00-22:00, which is 80 h a week"),
        ("shifts_misread", f"shop {MONDAY}", "Op1: Mon-Fri 08:00-12:00,13:00-17:00, which is 40"),
        ("split_lot_distinct_advice", "steps.csv", "Work: 720 min"),
        ("split_lot_distinct_advice", "shop.yaml", "makes 300 of the 600 pieces of 'A'"),
        ("split_lot_unequal", "shop.csv", "20: 500 min on Filler 1 Step 20: 100 min on Filler 2"),
        (
            "time_with_a_dot",
            f"s.csv {MONDAY}",
            "14:30: Step 10: 1 h on Saw; not before Tue 2027-01-05 10:45",
        ),
        ("xlsx_max_date", "steps.xlsx", "Work: 8 h in all"),
        ("xlsx_unit_in_format", "steps.xlsx --unit min", "30 min on Lathe Step 1: 120 min on Mill"),
        ("xlsx_x000d", "steps.xlsx", "3 operations, 1 machine;"),
        ("xlsx_zeros_format", "steps.xlsx", "Order 000042, step by step"),
        ("yaml_hash", "shop.yaml", """line 8: ' #' begins a comment, so the value is 'Lathe'"""),
        ("yaml_null_key", "shop.yaml", "2 machines; 1 due date"),
    ],
)
def test_the_account_gives_the_right_reading(case, arguments, expected):
    enter_case(f"reading/{case}")
    assert expected in said(f"plan {arguments} --dry-run")


@pytest.mark.parametrize(
    ("case", "arguments", "end"),
    [
        ("downtime_date_and_bare_hours", f"shop {MONDAY}", "2027-01-06 15:00"),
        ("half_holiday_afternoon", f"shop {MONDAY} {DAYS}", "2027-01-05 10:00"),
        ("nested_centre_phantom", f"shop {MONDAY}", "2027-01-04 14:00"),
        ("night_break_friday", f'shop.csv --start "2027-01-08 12:00" {NIGHTS}', "2027-01-09 05:30"),
        (
            "night_break_holiday",
            f'shop.csv --start "2027-01-05 12:00" {NIGHTS} --holidays 2027-01-06',
            "2027-01-06 05:30",
        ),
        ("operator_count_in_one_row", f"shop {MONDAY}", "2027-01-04 10:00"),
    ],
)
def test_the_plan_ends_at_the_right_time(case, arguments, end):
    enter_case(f"reading/{case}")
    said(f"plan {arguments} {QUICKLY}")
    assert max(row["end"] for row in rows("out/plan.csv")) == end


@pytest.mark.parametrize(
    ("case", "arguments", "expected"),
    [
        (
            "bad_shifts_decimal_hours",
            f"shop {MONDAY}",
            "shifts.csv, line 2: in 'Start', '7.5' is no",
        ),
        ("side_by_side_tables", "shop.xlsx --column job=Batch", "tell them apart with a query"),
        ("yaml_comma", "shop.yaml", "line 7: the key '5' has no colon"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(case, arguments, expected):
    enter_case(f"reading/{case}")
    assert expected in said(f"plan {arguments} --dry-run", 2)


def test_a_draft_takes_the_sheet_with_the_steps():
    enter_case("reading/draft_takes_legend")
    said("init --describe shop.xlsx draft.yaml")
    assert "Work: 7 h in all" in said("plan draft.yaml --dry-run")
    enter_case("reading/draft_takes_changeovers")
    said("init --describe shop other.yaml")
    assert re.search(
        r"operations:\s+source: jobs\s+columns:\s+machine: TODO", Path("other.yaml").read_text()
    )


def test_a_draft_of_one_sheet():
    enter_case("reading/side_by_side_tables")
    said("init --describe shop.xlsx:Steps draft.yaml")
    assert "shop.xlsx:Steps" in Path("draft.yaml").read_text()


@pytest.mark.parametrize("out", ["ranges.xlsx", "ranges.csv"])
def test_estimates_keep_the_unit_of_cells_with_a_time_format(out):
    enter_case("reading/estimate_time_format")
    assert f"Plan it with: ijsp plan {out}" in said(
        f"estimate steps.xlsx --history log.csv --out {out}"
    )
    assert "Step 0: 1.15 to 3.09 h" in said(f"plan {out} {MONDAY} --dry-run")


def test_a_log_adds_up_the_pieces_of_part_bookings():
    enter_case("reading/log_part_bookings_two")
    said("estimate open.csv --history log.csv --out ranges.csv")
    step = read_instance("ranges.csv").to_frame().iloc[0]
    assert 85 < step["min"] < 100 < step["max"] < 120


@pytest.mark.parametrize("rows_in_turn", [1, -1])
def test_an_operators_hours_do_not_depend_on_the_order_of_her_rows(rows_in_turn):
    write("shop/operations.csv", "Order,Machine,Duration (h)\nA,Saw,1\nB,Mill,1\n")
    lines = ["Ada,Saw,Mon-Fri 14-22\n", "Ada,Mill,\n"][::rows_in_turn]
    write("shop/operators.csv", "Operator,Machines,Shifts\n" + "".join(lines))
    assert "Shifts of Ada: Mon-Fri 14:00-22:00" in said(f"plan shop {MONDAY} --dry-run")


@pytest.mark.parametrize("efficiency", ["80%", "0.8", "80"])
def test_efficiency_stretches_a_machines_times(efficiency):
    write("shop/operations.csv", "Order,Machine,Duration (h)\nA,Saw,4\nA,Mill,4\n")
    write("shop/machines.csv", f"Machine,Efficiency\nSaw,{efficiency}\nMill,\n")
    assert "5 h on Saw Step 1: 4 h on Mill" in said("plan shop --dry-run")


def test_a_time_left_with_its_unit_in_the_header():
    write("shop.csv", "Order,Step,Machine,Duration (h)\nA,10,Saw,4\n")
    write("marks.csv", "Order,Step,Status,remaining (min)\nA,10,running,90\n")
    said(f"plan shop.csv {MONDAY} --progress marks.csv {QUICKLY}")
    assert rows("out/plan.csv")[0]["end"] == "2027-01-04 07:30"


def test_hours_and_minutes_in_a_cell_are_a_length_whatever_their_format():
    book = openpyxl.Workbook()
    book.active.append(["Order", "Machine", "Duration"])
    for form in ("h:mm", "[h]:mm", "hh:mm:ss", "[mm]:ss"):
        book.active.append(["A", "Saw", timedelta(hours=50, minutes=30)])
        book.active.cell(book.active.max_row, 3).number_format = form
    book.save("shop.xlsx")
    assert "Work: 202 h in all" in said("plan shop.xlsx --dry-run")
