"""The notebook's names."""

from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import ijsp_cli
from ijsp_cli import InputError, evaluate, read_instance, read_results, simulate
from tests.commands import here, rows, write
from tests.shops import flexible_shops

TABLE = pd.DataFrame(
    {"job": ["$a$", "$a$", "b"], "machine": [1, 2, 2], "min": [2.5, 4, 1], "max": [3, 5, 2]}
)


@given(flexible_shops())
def test_an_instance_goes_through_a_frame_unchanged(instance):
    again = read_instance(instance.to_frame())
    assert again == instance and again.name == instance.name
    assert again.due_weights.tolist() == instance.due_weights.tolist()
    for end in ("lo", "hi"):
        assert again.lane(end).dues.tolist() == instance.lane(end).dues.tolist()


def test_names_units_and_modes_go_through_a_frame():
    text = "job,operation,machine,min (h),mode (h),max (h)\n"
    text += "''=x,saw,010,1.125,2,3\n''=x,drill,NA,1,1,1\n"
    instance = read_instance(write("shop.csv", text))
    again = read_instance(instance.to_frame().set_index("job"))
    assert again.digest == instance.digest and again.unit == "h"
    assert (again.job_names, again.machine_names) == (("'=x",), ("010", "NA"))
    assert again.operation_names == ("saw", "drill")


def test_a_frames_fault_names_its_row():
    with pytest.raises(InputError, match="the DataFrame, row 1: "):
        read_instance(TABLE.assign(max=[3, np.nan, 2]))


def test_a_given_sequence_is_evaluated_tabled_and_drawn():
    """b waits on machine 2 until $a$ has ended."""
    instance = read_instance(TABLE)
    result = evaluate(instance, np.array([0, 0, 1]))
    assert (str(result.makespan), result.predicted) == ("[7.5, 10]", Decimal("8.75"))
    assert result.to_frame().iloc[2].tolist() == ["b", "0", "2", 6.5, 8, 7.5, 10, None]
    assert abs((simulate(instance, result.sequence) - result.floats.predicted).mean()) < 0.1
    assert result.floats.makespan_lo == 7.5 and np.isnan(result.floats.tardiness_mid)
    figure = result.gantt()
    figure.savefig("gantt.svg")
    assert ">$a$<" in Path("gantt.svg").read_text() and figure._repr_png_().startswith(b"\x89PNG")
    for sequence in ([0, 1], ["c", 0, 0], [0.5, 0, 1]):
        with pytest.raises(InputError, match="the sequence names job"):
            evaluate(instance, sequence)


def test_a_result_folder_as_frames():
    write("010.txt", "1 1\n0 5\n")
    for variant in ("NA", "=1"):
        here(f"solve 010.txt --seeds 2 --generations 0 --variant {variant} --out r")
    here("compare r --metric width --no-figures")
    here("compare r --no-figures")
    tables = read_results("r")
    assert list(tables["runs"]) == list(rows("r/runs.csv")[0])
    for name in ("runs", "summary", "comparison", "metrics/width/comparison"):
        assert set(tables[name]["instance"]) == {"010"} and set(tables[name]["variant"]) == {
            "NA",
            "=1",
        }
    assert tables["runs"]["makespan_mid"].sum() == 20 and tables["schedules"]["sequence"][0] == "0"
    with pytest.raises(InputError, match="no such folder"):
        read_results("nothing")


def test_the_lower_bound_is_the_one_that_the_command_prints():
    result = ijsp_cli.solve(ijsp_cli.read_instance("ft10"), generations=1)
    assert (result.bound, result.lower_bound) == (808, 930)


def test_plan_and_compare():
    table = write(
        "shop.csv", "Auftrag,machine,duration (h),due\n007,M,4,2027-01-04 11:00\nB,M,3,\n"
    )
    settings = {"columns": {"job": "Auftrag"}, "start": "2027-01-04 06:00", "time_limit": 0.1}
    monday = ijsp_cli.plan(table, out="monday", execution="order", **settings)
    assert monday.steps["job"].tolist() == ["007", "B"] and monday.orders["late_chance"].sum() == 0
    broken = ijsp_cli.plan(previous=monday.folder, down="M 2027-01-04", time_limit=0.1)
    assert broken.answers["What has changed?"][0] == "1 order is now late: 007."
    with pytest.raises(ijsp_cli.InputError, match="did you mean 'spread'"):
        ijsp_cli.plan(table, spred="10%")

    for options in ("--generations 0 --variant rough", "--generations 20"):
        here(f"solve la02 --seeds 3 {options} --out r")
    conclusion, tables = ijsp_cli.compare("r", baseline="rough")
    assert tables["comparison_pairs"]["wins"].tolist() == [1]
    assert all(
        line in here("compare r --no-figures").stdout.replace("\n", " ") for line in conclusion
    )
