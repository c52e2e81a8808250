"""`ijsp import`."""

from pathlib import Path

import openpyxl
import pytest

from tests.commands import CASES, here, journal, rows, write

SHOP = "job,machine,min,max\na,M,2,3\na,N,4,5\nb,N,1,2\nb,M,1,1\nb,N,0,0\n"
OURS = "job,operation,machine,start\na,0,M,0\na,1,N,2.5\nb,0,N,0\nb,1,M,2.5\nb,2,N,7\n"


def imported(table, options="", status=0):
    path = table if isinstance(table, Path) else write("ours.csv", table)
    done = here(f"import {write('shop.csv', SHOP)} {path} --out r {options}", status)
    return done.stdout + done.stderr


@pytest.mark.parametrize(
    "table",
    [
        OURS,
        OURS.replace(",", ";").replace("2.5", "2,5"),
        "Job,Step,Machine,Position\nb,3,N,10\nb,1,N,1\na,2,N,9\na,1,M,1\nb,2,M,2\n",
        "job,operation,machine,start\na,,M,31.01.2027 06:00\na,,N,01.02.2027 06:00\n"
        "b,0,N,31.01.2027 06:00\nb,,M,01.02.2027 06:00\nb,2,N,02.02.2027\n",
    ],
    ids=["starts", "decimal commas", "positions and steps from 1", "dates"],
)
def test_the_order_is_stored_and_evaluated(table):
    """Job a runs without waiting: [2 + 4, 3 + 5]."""
    assert "ours on shop: makespan [6, 8]" in imported(table)
    (run,) = rows("r/runs.csv")
    assert (run["variant"], run["algorithm"], run["stop_reason"]) == ("ours", "imported", "given")
    on_n = [row["job"] for row in rows("r/best/shop__ours.csv") if row["machine"] == "N"]
    assert on_n == ["b", "a", "b"]
    here("verify r")


def test_an_operation_of_no_length_shares_a_start():
    assert "[7, 9]" in imported(OURS.replace("a,1,N,2.5", "a,1,N,3.5").replace("N,7", "N,3.5"))


def test_a_workbook_and_our_own_files_are_read():
    book = openpyxl.Workbook()
    for line in OURS.splitlines():
        book.active.append(line.split(","))
    book.save("ours.xlsx")
    assert "[6, 8]" in imported(Path("ours.xlsx"))
    assert "[6, 8]" in imported(Path("r/best/shop__ours.csv"), "--variant again")


def test_steps_that_may_take_no_time_come_back_in_their_order():
    shop = CASES / "zero_min.csv"
    assert "[0, 11]" in here(f"solve {shop} --algorithm memetic --seeds 1 --out r").stdout
    header, *lines = Path("r/best/zero_min__memetic.csv").read_text().splitlines()
    for order in (lines, lines[::-1]):
        write("best.csv", "\n".join([header, *order]))
        assert "[0, 11]" in here(f"import {shop} best.csv --out back --overwrite").stdout
    write("bare.csv", "job,machine,start\nB,M,0\nA,M,0\nA,N,0\n")
    assert "their order is a guess" in here(f"import {shop} bare.csv --out back").stderr


def test_a_cycle_is_refused_by_its_operations():
    said = imported(
        "job,op,machine,position\na,0,M,2\na,1,N,1\nb,0,N,2\nb,1,M,1\nb,2,N,3\n", status=2
    )
    for name in (
        "'a' operation '0' on 'M'",
        "'a' operation '1'",
        "'b' operation '0'",
        "'b' operation '1'",
    ):
        assert name in said
    assert "has a cycle" in said and "operation '2'" not in said and not Path("r").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("a,0,M", "c,0,M", "line 2: shop has no job 'c'"),
        ("a,0,M", "a,0,X", "line 2: job 'a' has no operation on machine 'X'"),
        ("a,0,M", "a,1,M", "line 2: job 'a' has no operation '1' on machine 'M'"),
        ("b,2,N", "b,,N", "line 6: job 'b' has 2 operations on machine 'N'"),
        ("b,2,N", "b,0,N", "line 6: job 'b' operation '0' stands at ours.csv, line 4 already"),
        ("b,2,N,7\n", "", "lacks 1 operation, such as job 'b' operation '2'"),
        ("N,7", "N,soon", "line 6: start is 'soon', which is not a number"),
        ("N,7", "N,nan", "line 6: start is 'nan'"),
        ("N,7", "N,", "line 6: start is empty"),
        ("M,2.5", "M,0", "have the same start on their machine"),
        (",start", ",when", "line 1: no column 'start' or 'position'"),
    ],
)
def test_a_bad_schedule_is_refused_with_its_place(old, new, message):
    assert message in imported(OURS.replace(old, new), status=2)


def test_another_schedule_replaces_one_only_when_asked():
    imported(OURS)
    here("robustness r --no-figures")
    before, other = journal("r"), OURS.replace("a,1,N,2.5", "a,1,N,9")
    assert "stale" not in imported(OURS)
    assert "holds another schedule" in imported(other, status=2) and journal("r") == before
    assert "robustness*: stale" in imported(other, "--overwrite")
    imported(OURS, "--seed 1")
    assert [run["makespan_hi"] for run in rows("r/runs.csv")] == ["9", "8"]
    here("verify r")
