"""Every command, on a shop with all features."""

import re
from pathlib import Path

import numpy as np
import pytest

from ijsp_cli import read_instance, simulate
from ijsp_cli.model.objective import TARDINESS
from ijsp_cli.model.schedule import Schedule
from tests.commands import here, rows, tables, write

SHOP = (
    "job,step,machine,min,mode,max,release,due,weight\n"
    "A,1,M;N,2,3,7,0,5,2\nA,2,O,1,1,2,,,\nB,1,M,4,5,6,1,6,1\nB,2,N;O,1,2,2,,,\nC,1,M,3,3,3,0,4,3\n"
)
CONFIG = (
    "instances: [shop.csv]\nseeds: 4\nobjective: tardiness\nstop: {generations: 3}\n"
    "variants: {ga: {}, memetic: {algorithm: memetic}, short: {objective: makespan}}\n"
)


def test_from_solve_to_report():
    write("shop.csv", SHOP), write("c.yaml", CONFIG)
    said = here("solve c.yaml --out r").stdout
    assert " tardiness " in said and " makespan " in said
    instance = read_instance("shop.csv")
    for run, stored in zip(rows("r/runs.csv"), rows("r/schedules.csv"), strict=True):
        lists = ([*map(int, stored[column].split())] for column in ("sequence", "choices"))
        tardiness = Schedule(instance, *lists).interval(TARDINESS)
        assert str(tardiness) == f"[{run['tardiness_lo']}, {run['tardiness_hi']}]"
        assert (float(run["predicted"]) == tardiness.mid) == (run["objective"] == "tardiness")
    assert "triangular scenarios" in here("robustness r --widen 0 --widen 10%").stdout
    assert "metric is makespan_mid" in here("compare r --no-figures").stdout
    assert "metric is tardiness_mid" in here("compare r --variant ga --variant memetic").stdout
    assert "different objectives" in here("compare r --metric predicted", 2).stderr
    here("compare r --metric tardiness_p95 --no-figures"), here("report r"), here("verify r")
    whole = tables("r")
    write("r/journal.jsonl", "")
    here("solve c.yaml --out r")
    assert tables("r") == whole
    write("r/schedules.csv", re.sub(r"0,\n", "1,\n", Path("r/schedules.csv").read_text()))
    assert "choices is" in here("verify r", 1).stderr


@pytest.mark.parametrize(("punctual", "quick"), ["ab", "ba"])
def test_who_is_least_late_and_who_ends_first(punctual, quick):
    """B must go first to be on time, and A first to end early."""
    write("x.csv", "job,machine,duration,due\nA,M,2,\nA,N,9,\nB,M,3,3\n")
    variants = f"{{{punctual}: {{objective: tardiness}}, {quick}: {{}}}}"
    write("c.yaml", f"instances: [x.csv]\nseeds: 1\nalgorithm: memetic\nvariants: {variants}")
    said = here("robustness c.yaml --no-figures").stdout
    assert f"Earliest to end: {quick}. Least late: {punctual}." in said
    assert "tardiness is 2.00, with 1.00 jobs late" in said


def test_no_error_is_measured_from_a_bound_of_zero():
    write("x.csv", "job,machine,duration,due\nA,M,2,2\nB,M,3,3\n")
    said = here("solve x.csv --objective tardiness --algorithm memetic --seeds 1 --out r").stdout
    (row,) = rows("r/summary.csv")
    assert (row["best"], row["lower_bound"], row["mean_error_pct"]) == ("2", "0", "")
    assert "on average 2.00; no error can be measured" in said
    here("report r")


def test_tardiness_needs_due_dates():
    assert (
        "tardiness needs due dates, and 'ft06'"
        in here("solve ft06 --objective tardiness", 2).stderr
    )


def test_tuning_for_tardiness():
    here("instances generate la16 --due-factor 2 --out x.csv")
    write(
        "t.yaml",
        "instances: [x.csv]\nseeds: 3\nobjective: tardiness\ncolumn: [weight=]\n"
        "params: {population: 4}\nstop: {generations: 20}\ntune: {space: {population: [100]}}",
    )
    assert "): confirmed" in here("tune t.yaml --out r --no-figures").stdout
    here("solve r/best.yaml --out again")
    tuned = [r["predicted"] for r in rows("r/runs.csv") if r["variant"] != "default"][:3]
    assert [run["predicted"] for run in rows("again/runs.csv")] == tuned


def test_executed_tardiness_of_a_skewed_triangle():
    """On [0, 6] with its peak at 0, a share of (1 - x/6)² ends after x. Released at 1 and due at
    4, a quarter is late, and the mean lateness is that share's integral from 3 to 6: 1/4."""
    write("x.csv", "job,machine,min,mode,max,release,due,weight\nA,M,0,0,6,1,4,0.5\n")
    here("solve x.csv --algorithm memetic --seeds 1 --out r")
    said = here("robustness r --scenarios 200000 --no-figures").stdout
    (row,) = rows("r/robustness.csv")
    figures = [
        float(row[c])
        for c in ("executed_mean", "late_jobs_mean", "tardiness_mean", "tardiness_p95")
    ]
    assert figures == pytest.approx([3, 0.25, 0.125, (3 - 6 * 0.05**0.5) / 2], rel=0.02)
    assert re.search(r"ends (0\.\d+% above|at) the lower bound", said)
    late = simulate(read_instance("x.csv"), [0], objective="tardiness", scenarios=200_000)
    assert np.mean(late) == pytest.approx(figures[2])
