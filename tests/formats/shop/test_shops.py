"""Tables of real shops: their headers, choices, units, releases and due dates."""

import logging
import re
from dataclasses import replace
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ijsp_cli import InputError, read_instance, solve
from ijsp_cli.formats.writing import Target, instance_bytes
from tests.commands import CASES, here, write
from tests.formats.shop.test_tables import workbook
from tests.shops import flexible_shops


def table(text, **options):
    return read_instance(write("x.csv", text), **options)


def times(instance, field):
    return [float(instance.time(ticks)) for ticks in instance.times()[field]]


def warned(caplog):
    return "\n".join(r.getMessage() for r in caplog.records if r.levelno >= logging.WARNING)


@pytest.mark.parametrize(
    ("case", "makespan", "warning"),
    [
        ("flexible_two_number_header.txt", "[12, 12]", "read as a flexible job shop"),
        ("position_column.csv", "[8, 8]", ""),
        ("sequence_and_names.csv", "[8, 10]", ""),
        ("id_and_sequence.csv", "[8, 8]", ""),
        ("prerequisite.csv", "[13, 13]", "not used: 'Prerequisite'"),
        ("machines_in_one_cell.csv", "[10, 12]", ""),
        ("either_machine.csv", "[1, 2]", ""),
        ("machines_as_rows.csv", "[7, 7]", ""),
        ("same_name_twice.csv", "[18, 18]", "For a choice of machines, write A;B"),
        ("release_and_due.csv", "[43, 45]", ""),
        ("setup_and_quantity.csv", "[175, 175]", ""),
        ("mixed_units.csv", "[150, 150]", ""),
        ("fixed_start.csv", "[7, 7]", "not used: 'fixed_start'"),
        ("duration_hides_min_max.csv", "[4, 10]", "not used: 'Duration'"),
        ("machine_typo.csv", "[3, 4]", "'Lathe' and 'Lathe.' count as two names"),
        ("processing_time.csv", "[8, 8]", ""),
        ("erp_headers.csv", "[7, 7]", ""),
        ("order_header.csv", "[4, 6]", ""),
        ("total_row.csv", "[6, 8]", ""),
        ("two_matrix_sheets.xlsx", "[8, 8]", ""),
        ("padded_matrices.txt", "[32, 32]", ""),
        ("ruled_zeros.txt", "[26, 26]", "still waits its turn"),
    ],
)
def test_the_cases(case, makespan, warning):
    instance = read_instance(CASES / case)
    assert str(solve(instance, algorithm="memetic").makespan) == makespan
    assert warning in "".join(instance.notes) and bool(warning) == bool(instance.notes)


def test_reading_says_what_it_understood():
    said = here(["instances", "list", CASES / "planner_25_orders.xlsx"]).stderr.splitlines()
    assert said[0].endswith(
        "138 operations, 8 machines; 25 due dates; times in h from 2026-12-21 00:00"
    )
    assert "release = 'Earliest start', due = 'Due date', operation = 'Step'" in said[1]
    assert said[2].startswith("  Not used: 'Customer', 'Quantity'")
    assert said[3:5] == ["  138 rows: 138 steps", "  Work: 386.25 to 563 h in all"]


def test_a_warning_is_kept_with_the_results():
    here(["solve", CASES / "fixed_start.csv", "--seeds", 1, "--generations", 1, "--out", "r", "-q"])
    assert "not used: 'fixed_start'" in here("robustness r --no-figures").stdout


@pytest.mark.parametrize(
    "header",
    [
        "Work order,Op Seq,Work center,Min hrs,Max hrs,Ready time,Deadline",
        "job_id,operation_index,eligible_machine_ids,Optimistic,Pessimistic,release_time,due_date",
        "OrderNo,SequenceNo,Resource,MinProcessingTime,MaxProcessingTime,Arrival,DueDate",
        "WO #,Task,Workstation,Best case,Worst case,Not before,Promised date",
    ],
)
def test_headers_as_exports_spell_them(header):
    instance = table(f"{header}\nA,20,Mill,3,4,,9\nA,10,Saw,1,2,5,\n")
    assert [times(instance, field) for field in ("lo", "hi", "release", "due_lo")] == [
        *([1, 3], [2, 4], [5, 0], [9])
    ]


def test_a_refusal_gives_the_options_to_type():
    write("x.csv", "Auftrag;Maschine;Dauer\nA;Säge;2,5\n")
    errors = here("instances convert x.csv", 2).stderr
    assert (
        "A,Säge,2.5,2.5" in here(f"instances convert x.csv {errors.split('you mean ')[1]}").stdout
    )
    assert "no such column; did you mean" in here("solve x.csv --column job=Auftrg", 2).stderr


def test_columns_in_a_config_and_an_option_on_top():
    write("x.csv", "Teil,machine,duration,release\nA,M,2,10\n")
    write("c.yaml", "instances: [x.csv]\nseeds: 1\nalgorithm: memetic\ncolumn: {job: Teil}")
    assert "[12, 12]" in here("solve c.yaml --out with").stdout
    assert "[2, 2]" in here("solve c.yaml --column release= --out without").stdout


def test_the_first_releases_headers_win_over_new_synonyms():
    instance = table("Order,Job,Resource,Machine,Time,Duration\nX,A,Bob,Saw,08:00,3\n")
    assert (instance.job_names, instance.machine_names, times(instance, "lo")) == (
        ("A",),
        ("Saw",),
        [3],
    )


@pytest.mark.parametrize(
    ("heading", "cell", "other", "machines"),
    [
        *(
            ("machine", cell, "A", 2)
            for cell in ("A;B", "A | B", "A / B", "B, A", "A or B", "A;B;A")
        ),
        ("machine", "A / B", "C", 1),
        ("machine", "Saw, large", "C", 1),
        ("eligible machines", "['A', 'B', 'D']", "C", 3),
        ("eligible_machine_ids", "1 2", "3", 2),
    ],
)
def test_choices_in_one_cell(heading, cell, other, machines):
    instance = table(f'job,{heading},duration\nX,"{cell}",1\nY,{other},1\n')
    assert (instance.operation_count, len(instance.options_of(0))) == (2, machines)


@pytest.mark.parametrize(
    ("header", "row", "options", "hi", "unit"),
    [
        ("min (min),max (h)", "30,2", {}, 120, "min"),
        ("Run time min,Setup (h)", "30,1", {}, 90, "min"),
        ("duration (min)", "90", {"unit": "hours"}, 1.5, "h"),
        ("duration (days),setup (h)", "2,4", {"shifts": "Mon-Fri 8-16", "unit": "h"}, 20, "h"),
        ("duration,qty", "2,50", {}, 2, None),
        ("duration,qty", "2,50", {"per_piece": True}, 100, None),
        ("Run time (s/pc),Quantity,Unit", "2,50,pcs", {}, 100, "s"),
    ],
)
def test_units_and_quantities(header, row, options, hi, unit):
    instance = table(f"job,machine,{header}\nA,M,{row}\n", **options)
    assert (times(instance, "hi"), instance.unit) == ([hi], unit)


def test_due_dates_and_weights_stand_in_any_row():
    """A ends at [3, 5] and is due at [2, 4], so it is late by [0, 3]. B is never late."""
    instance = table(
        "job,machine,min,max,due_min,due_max,weight\nA,M,1,2,,,2.5\nA,N,2,3,2,4,\nB,O,9,9,,,7\n"
    )
    assert str(solve(instance, algorithm="memetic", objective="tardiness").tardiness) == "[0, 7.5]"


def test_an_instance_column_parts_the_table():
    write(
        "x.csv",
        "instance,job,machine,min,mode,max,actual\n0,A,M,1,2,5,3\n1,A,M,2,,3,3\n1,A,N,1,1,2,1\n",
    )
    second = read_instance("x.csv:1")
    assert (second.name, times(second, "mode")) == ("x_1", [2.5, 1])


DATED = "job,machine,duration (h),release,due\nA,M,1,{},{}\n"
WEEK = {"start": "2027-01-04 06:00", "shifts": "Mon-Fri 06:00-14:00"}  # a Monday


@pytest.mark.parametrize(
    ("release", "due", "options", "expected"),
    [
        ("2027-01-05", "2027-01-05", WEEK, (8, 16)),  # a day begins, and a day ends
        ("2027-01-09 10:00", "2027-01-11T07:30", WEEK, (40, 41.5)),  # released on a Saturday
        ("5 Jan 2027 7am", '"January 6, 2027"', WEEK, (9, 24)),
        ("05/01/2027", "13/01/2027", WEEK, (8, 64)),  # the second settles the first
        ("01/05/2027", "01/06/27", WEEK | {"date_order": "mdy"}, (8, 24)),
        ("05.01.2027", "2027-01-06 00:00:00", WEEK | {"holidays": ["2027-01-04"]}, (0, 16)),
        ("2026-12-01", "2026-12-31", WEEK, (0, -8)),  # overdue by the Friday
        ("46392", "20270106", WEEK, (8, 24)),  # dates that have lost their format
        ("2027-01-04 12:00", "2027-01-05", {}, (0, 36)),
        ("2027-01-05 03:00", "2027-01-08", WEEK | {"shifts": "Mon-Fri 22:00-06:00"}, (5, 34)),
    ],
)
def test_dates_become_working_time(release, due, options, expected):
    instance = table(DATED.format(release, due), **options)
    assert (
        float(instance.time(instance.lane("lo").releases[0])),
        *times(instance, "due_lo"),
    ) == expected


def test_a_workbooks_dates():
    from datetime import date, datetime

    header = ["job", "machine", "duration (h)", "release", "due"]
    path = workbook(a=[header, ["A", "M", 1, datetime(2027, 1, 4, 7, 30), date(2027, 1, 5)]])
    instance = read_instance(path, **WEEK)
    assert (times(instance, "release"), times(instance, "due_lo")) == ([1.5], [16])


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("duration,due", "2027-01-05", "need --unit and --start"),
        ("duration (h),due", "13/04/2027", "need --start"),
        ("duration,due", "soon", "no number and no date"),
        ("duration,release", "2027-01-05T06:00+01:00", "has a time zone"),
        ("duration,setup", "long", "not a number"),
        ("duration,sequence", "first", "no step number"),
        ("duration,Changeover time", "5", "not used: 'Changeover time'"),
        ("duration,Transport (min)", "5", "not used: 'Transport (min)'"),
        ("duration,status", "Done", "only `ijsp plan` reads progress"),
    ],
)
def test_what_cannot_be_honoured_is_left_out_with_a_warning(header, cell, cause, caplog):
    assert (
        table(f"job,machine,{header}\nA,M,1,{cell}\n").digest
        == table("job,machine,duration\nA,M,1").digest
    )
    assert cause in warned(caplog)


def test_a_column_that_was_asked_for_is_not_left_out():
    with pytest.raises(InputError, match="line 2: 'when' holds 'soon'"):
        table("job,machine,duration,when\nA,M,1,soon\n", columns={"due": "when"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("min,mode,max\nA,M,1,5,4", r"line 2: the mode 5 is outside \[1, 4\]"),
        ("duration,due\nA,M,1,5\nA,N,1,6", "line 3: job 'A' has two different due dates.*line 2"),
        ("duration,due,weight\nA,M,1,5,-2", "line 2: the weight is '-2', which is negative"),
        ("duration,due,weight\nA,M,1,5,1e10", "line 2: the weight .* past the limit"),
        ("duration,due_min,due_max\nA,M,1,6,5", "line 2: the due_min of job 'A', 6, is after"),
        ("duration,release\nA,M,1,-3", "line 2: the release is '-3', which is negative"),
        ("duration,unit\nA,M,1,h\nA,N,1,weeks", "line 3: unknown unit 'weeks'"),
        (
            "duration (h),release\nA,M,1,03/04/2027",
            "line 2: '03/04/2027' is ambiguous.*--date-order",
        ),
        (
            "duration (h),release\nA,M,1,13/04/2027\nB,M,1,04/13/2027",
            "line 2: .* has the day first",
        ),
        ("duration per piece,qty\nA,M,1,2\nB,M,1,", "line 3: the quantity is empty"),
    ],
)
def test_a_plan_refuses_a_contradiction_and_solve_leaves_its_column_out(text, message):
    (note, *_) = table(f"job,machine,{text}\n").notes
    assert re.match(f"x.csv, {message}.* is not used", note)
    assert re.search(f"error: x.csv, {message}", here("plan x.csv --dry-run", 2).stderr)


def test_a_release_past_the_limit_is_refused():
    with pytest.raises(InputError, match=r"x.csv, line 2: .* more than the limit"):
        table("job,machine,duration,release\nA,M,1,1e17\n")


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--shifts=Mon-Fry", "--shifts: .*'fry' is no day"),
        ("--shifts=6-14,13-22", "overlap on Monday"),
        ("--shifts=6:00-25:00", "from 00:00 to 24:00"),
        ("--start=03/04/2027", "--start: .*day or the month"),
        ("--holidays=Easter", "--holidays: .*no date"),
        ("--unit=weeks", "--unit: unit cannot be 'weeks'"),
        ("--column=dew=x", "unknown role 'dew'"),
    ],
)
def test_bad_options(option, message):
    assert re.search(message, here(["solve", "ft06", option], 2).stderr)


@given(flexible_shops(), st.sampled_from(get_args(Target)), st.booleans())
def test_conversion_loses_nothing(instance, target, has_modes):
    instance = replace(instance, mode=instance.lo if has_modes else None)
    assert read_instance(write("copy", instance_bytes(instance, target))).digest == instance.digest


def test_conversion_says_what_it_loses(caplog):
    original = read_instance(CASES / "id_and_sequence.csv")
    assert read_instance(write("copy", instance_bytes(original, "csv"))) == original
    assert not warned(caplog)
    instance_bytes(original, "txt")
    assert "loses its job names, its machine names and its operation names" in warned(caplog)
