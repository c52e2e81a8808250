"""Runs made elsewhere, and comparisons on several metrics."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from ijsp_cli.formats.sheets.plain import read_plain
from ijsp_cli.model.errors import InputError
from tests.commands import here, rows, write

HEADER = "instance,variant,seed,makespan_lo,makespan_hi\n"
THEIRS = HEADER + "".join(f"ft06,theirs,{seed},{80 + seed},{90 + seed}\n" for seed in range(5))
SOLVE = "solve ft06 --seeds 5 --generations 2 --out r"


def test_they_stand_beside_ours_and_are_marked():
    here(SOLVE)
    said = here(f"compare r {write('t.csv', THEIRS)} --out both --no-figures").stdout
    assert "Not verified: theirs." in said and "theirs against ga: better on 0 of 1" in said
    assert "Impossible" not in said
    ours, theirs = rows("both/comparison.csv")
    assert (ours["verified"], theirs["verified"], theirs["mean"]) == ("True", "False", "87")
    assert r"theirs$\dagger$" in Path("both/comparison_wide.tex").read_text()
    write("t.csv", THEIRS.replace("80,90", "50,52"))
    here("report both")
    assert "The runs in ./../t.csv have changed" in Path("both/report.html").read_text()
    assert "Impossible: in 1 run" in here("compare r t.csv --out both --no-figures").stdout


def test_tables_alone_are_compared_on_the_metric_that_they_have():
    write("t.csv", "Instance;Variant;Seed;Tardiness\n010;a;0;1,5\n010;b;0;3\n")
    assert "100.00% higher" in here("compare t.csv --no-figures").stdout
    first = rows("results/t/comparison.csv")[0]
    assert (first["instance"], first["metric"], first["mean"]) == ("010", "tardiness_mid", "1.5")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (THEIRS.replace(",1,", ",0,"), "line 3: this instance, variant and seed stand at"),
        (THEIRS.replace(",1,", ",x,"), "line 3: seed is 'x'"),
        (THEIRS.replace("81", "nan"), "line 3: makespan_lo is 'nan'"),
        (THEIRS.replace("81", "99"), "line 3: makespan_lo is above makespan_hi"),
        (THEIRS.replace("81", "") + "ft06,b,0,1,2\n", "line 3: no makespan_mid"),
        ("instance,variant,seed,cost\nx,a,0,1\n", "line 1: no column of a metric"),
        (HEADER, "line 1: no rows"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(table, message):
    assert f"t.csv, {message}" in here(f"compare {write('t.csv', table)}", 2).stderr


def test_a_second_metric_keeps_the_first():
    here(SOLVE)
    here(f"{SOLVE} --algorithm pns")
    here("compare r --no-figures")
    first = rows("r/comparison.csv")
    shutil.rmtree("r/metrics")  # as release 1.0.0 left it
    here("compare r --metric width --no-figures")
    here("compare r --metric hi --no-figures")
    assert rows("r/metrics/makespan_mid/comparison.csv") == first
    for folder, metric in (("r", "makespan_hi"), ("r/metrics/width", "width")):
        tables = [rows(path) for path in Path(folder).glob("comparison*.csv")]
        assert len(tables) == 7 and {row["metric"] for table in tables for row in table} == {metric}
    assert "the makespan's width" in Path("r/metrics/width/comparison_wide.tex").read_text()
    assert "stale" not in here("verify r").stderr
    warnings = here(SOLVE.replace("5", "6")).stderr
    assert "--metric makespan_mid` again" in warnings and "--metric width` again" in warnings


@pytest.mark.parametrize("remark", ["# from table 2,,", ",# from table 2,", ",,# from table 2"])
def test_a_lone_remark_may_stand_in_any_column(remark):
    write("p.csv", f"instance,method,best\n{remark}\nft06,theirs,55\n")
    table = read_plain(Path("p.csv"), ["instance", "method"], ["best"], {})
    assert [row.cells for row in table.rows] == [
        {"instance": "ft06", "method": "theirs", "best": "55"}
    ]


def test_a_workbook_without_the_header_is_not_given_a_line():
    pd.DataFrame({"name": ["a"], "value": [1]}).to_excel("p.xlsx", index=False)
    with pytest.raises(InputError, match=r"^p\.xlsx: no header with instance, method follows"):
        read_plain(Path("p.xlsx"), ["instance", "method"], ["best"], {})
