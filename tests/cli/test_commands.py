"""`solve`, `verify`, `init` and `instances`, end to end."""

import json
import os
import shutil
import termios
from decimal import Decimal
from pathlib import Path

import pytest

from ijsp_cli import read_instance, simulate, solve
from ijsp_cli.model.schedule import Schedule
from tests.commands import ROOT, here, ijsp, journal, rows, start, tables, write
from tests.shops import goal

QUICK = "--generations 5 --set population=10"
SHOP = "job,machine,min,max\nGearbox,Lathe,2.5,3\nGearbox,Mill 2,4,5.25\nAxle,Mill 2,0.1,0.2\n"


def test_the_result_folder():
    done = here(f"solve la01 ft06 --seeds 11 --ranking crisp {QUICK} --out r")
    assert "lower bound" in done.stdout and "\r" not in done.stderr
    runs, schedules = rows("r/runs.csv"), rows("r/schedules.csv")
    assert [(run["instance"], int(run["seed"])) for run in runs] == [
        (i, s) for i in ("ft06", "la01") for s in range(11)
    ]
    for run, stored in zip(runs, schedules, strict=True):
        schedule = Schedule(read_instance(run["instance"]), [*map(int, stored["sequence"].split())])
        makespan = schedule.makespan
        figures = [
            Decimal(run[c]) for c in ("makespan_lo", "makespan_hi", "makespan_mid", "predicted")
        ]
        assert figures == [
            makespan.lo,
            makespan.hi,
            makespan.mid,
            goal("crisp").predicted(schedule),
        ]
    ft06, midpoints = rows("r/summary.csv")[0], [float(run["makespan_mid"]) for run in runs[:11]]
    assert (float(ft06["best"]), ft06["lower_bound"]) == (min(midpoints), "55")
    assert float(ft06["mean_error_pct"]) == pytest.approx(
        100 * (sum(midpoints) / 11 / 55 - 1), abs=1e-5
    )
    trace = rows("r/convergence.csv")[:6]
    assert [point["generation"] for point in trace] == list("012345")
    assert trace[-1]["best"] == runs[0]["predicted"]
    manifest = json.loads(Path("r/manifest.json").read_text())
    assert manifest["format_version"] == 2 and manifest["packages"]["numba"]
    assert manifest["config"]["variants"]["ga"]["params"]["population"] == 10
    from_python = solve(
        read_instance("ft06"), ranking="crisp", seed=2, generations=5, params={"population": 10}
    )
    assert " ".join(map(str, from_python.sequence)) == schedules[2]["sequence"]


def test_a_terminal_gets_a_progress_bar():
    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    with start(f"solve ft06 --seeds 2 {QUICK}", stderr=terminal) as process:
        process.communicate(timeout=120)
    assert b"0/2" in os.read(screen, 10_000)
    os.close(terminal), os.close(screen)


def test_workers_do_not_change_results():
    write(
        "c.yaml",
        "instances: [ft10]\nseeds: 3\nvariants:\n  ga: {stop: {stall: 3}}\n"
        "  m: {algorithm: memetic, params: {iterations: 9000}}",
    )
    for workers in (1, 3):
        done = ijsp(f"solve c.yaml --workers {workers} --out {workers} --quiet")
        assert done.stdout == done.stderr == ""
    assert tables("1") == tables("3")


def test_a_planners_units_and_names_come_back():
    """Axle fits on the mill before the gearbox arrives, so the gearbox's chain is the makespan."""
    here(f"solve {write('shop.csv', SHOP)} --algorithm memetic --seeds 1 --out r")
    Path("shop.csv").unlink()
    shutil.move("r", "moved")
    here("verify moved")
    assert Path("moved/best/shop__memetic.csv").read_text().splitlines()[1:] == [
        "Axle,0,Mill 2,0,0,0.1,0.2,",
        "Gearbox,0,Lathe,0,0,2.5,3,",
        "Gearbox,1,Mill 2,2.5,3,6.5,8.25,",
    ]
    (summary,) = rows("moved/summary.csv")
    assert summary["best"] == summary["lower_bound"] == "7.375"


def test_only_what_is_new_is_run():
    here(f"solve ft06 --seeds 2 {QUICK} --out r")
    before = journal("r")
    here(f"solve ft06 la01 --seeds 3 {QUICK} --out r")
    here(f"solve ft06 --seeds 1 {QUICK} --algorithm pns --out r")
    assert journal("r")[:2] == before and len(journal("r")) == len(rows("r/runs.csv")) == 7
    assert "pns-reconstruction" in {row["variant"] for row in rows("r/summary.csv")}


def test_changes_are_refused_until_overwritten():
    command = f"solve {write('shop.csv', SHOP)} ft06 --seeds 1 {QUICK} --out r"
    here(command)
    before = journal("r")
    assert "crossover was jox and is now ppx" in here(f"{command} --set crossover=ppx", 2).stderr
    write("shop.csv", SHOP.replace("5.25", "6"))
    assert "[4, 5.25] is now job 'Gearbox'" in here(command, 2).stderr
    assert journal("r") == before
    here(f"{command} --overwrite")
    assert [run["makespan_hi"] for run in rows("r/runs.csv")][1:] == ["9"]
    assert journal("r")[0] in before, "ft06 did not change, so its run is kept"
    here("verify r")


def test_other_peoples_files_are_not_overwritten():
    write("r/runs.csv", "mine")
    here("solve ft06 --out r", 2)
    assert Path("r/runs.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve ft06 --ranking lex3", "--ranking: ranking cannot be 'lex3': did you mean"),
        ("solve ft06 --set populaton=3", "did you mean 'population'"),
        ("solve ft06 --set population", "is not KEY=VALUE"),
        ("solve ft06 --seeds 0", "--seeds: seeds cannot be '0'"),
        ("solve ft06 --time-limit -1", "--time-limit: "),
        ("solve ft06 nothing.txt", "nothing.txt: no such file"),
        ("solve nothing.yaml", "nothing.yaml: cannot be read"),
        ("solve ft06 --scheduler foo://127.0.0.1:1", "not an address like tcp://HOST:PORT"),
        ("verify nothing", "no such folder"),
        ("report .", "not a result folder"),
        ("instances generate ft06 --spread 15", "write 15%"),
    ],
)
def test_bad_input_exits_with_2_before_any_work(command, message):
    assert message in here(command, 2).stderr
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "runs.csv",
            ",mp,1,",
            ",mp,1,1",
            "runs.csv, line 3: instance shop, variant ga, seed 1, makespan_lo",
        ),
        ("schedules.csv", "ga,0,", "ga,0,0 ", "schedules.csv, line 2"),
        ("best/shop__ga.csv", "8.25", "8.5", "shop__ga.csv, line"),
        ("journal.jsonl", '"makespan_hi":"', '"makespan_hi":"1', "but the sequence gives"),
        ("instances/shop.json", '"lo":[', '"lo":[1', "differs from its hash"),
    ],
)
def test_verify_finds_tampering(file, old, new, message):
    shutil.copytree(ROOT / "tests/fixtures/format_1", "r")
    path = Path("r", file)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    assert message in here("verify r", 1).stderr


def test_a_newer_format_is_refused():
    write("r/manifest.json", '{"format_version": 6}')
    assert "needs a newer ijsp" in here("solve ft06 --out r", 2).stderr


def test_init_writes_a_config_that_runs():
    here("init")
    here("solve experiment.yaml --generations 1")
    assert len(rows("results/experiment/runs.csv")) == 10
    assert "exists already" in here("init", 2).stderr


def test_generate_and_convert():
    write("crisp.txt", "2 2\n0 100 1 200\n1 300 0 400\n")
    assert "instances generate" in here(f"solve crisp.txt --seeds 1 {QUICK}").stderr
    here("instances generate crisp.txt --spread 50% --seed 4 --out wide.txt")
    here("instances convert wide.txt --out wide.xlsx")
    wide = read_instance("wide.xlsx")
    assert (wide.lo + wide.hi).tolist() == [200, 400, 600, 800] and not wide.is_crisp
    assert read_instance(write("again", here("instances convert wide.xlsx").stdout)) == wide
    here("instances generate crisp.txt --skewed --out wide.txt", 2)
    here("instances generate ft --skewed --out skewed")
    assert len(here("instances list skewed").stdout.splitlines()) == 1 + 3


def test_simulate_is_inside_the_interval():
    result = solve(read_instance("ft10"), generations=1)
    executed = simulate(result.instance, result.sequence, scenarios=5000)
    assert len(executed) == 5000
    assert result.makespan.lo < executed.min() < executed.max() < result.makespan.hi
