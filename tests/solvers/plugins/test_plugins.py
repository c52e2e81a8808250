"""The user's own solvers, from a file, a package and a notebook."""

import os
import re
import signal
from pathlib import Path

import psutil
import pytest

from ijsp_cli import IjspError, InputError, evaluate, read_instance, solve, solver
from ijsp_cli.solvers.plugins.definition import DEFINED
from tests.commands import here, ijsp, journal, rows, start, wait_until, write

MINE = """
import random
from ijsp_cli import solver

@solver("Mine")
def mine(instance, *, seed, time_limit, noise: float = 5.0, flip=False):
    print("chatter")
    table = instance.to_frame()
    turn = table["operation"] + [noise * random.random() for _ in range(len(table))]
    jobs = table["job"].astype(int).to_numpy()
    return jobs[turn.argsort()][:: -1 if flip else 1]
"""
FAULTY = """
import os, subprocess, sys, time
from ijsp_cli import solver

@solver("bad")
def bad(instance, seed, time_limit):
    good = [job for job in range(6) for _ in range(6)]
    if seed == 1:
        return 1 / 0
    if seed == 5:
        os._exit(3)
    if seed == 6:
        sys.exit("enough")
    if seed == 7:
        open("pid", "w").write(str(subprocess.Popen(["sleep", "600"]).pid))
        time.sleep(600)
    return {2: None, 3: good[1:], 4: [0.5] * 36}.get(seed, good)
"""


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_plugin_gets_seeds_workers_resuming_and_the_check():
    write("mine.py", MINE)
    command = "solve ft06 --plugin mine.py --algorithm mine --set noise=9 --out r"
    assert "chatter" not in ijsp(f"{command} --seeds 3").stdout
    before = journal("r")
    here(f"{command} --seeds 4")
    here(f"{command} --seeds 4 --out again")
    assert journal("r")[:3] == before
    sequences = [row["sequence"] for row in rows("r/schedules.csv")]
    assert len(set(sequences)) == 4 and rows("again/schedules.csv") == rows("r/schedules.csv")
    run, checked = (
        rows("r/runs.csv")[3],
        evaluate(read_instance("ft06"), [*map(int, sequences[3].split())]),
    )
    assert (run["algorithm"], run["makespan_hi"]) == ("Mine", str(checked.makespan.hi))
    assert "noise was 9.0 and is now 2.0" in here(command.replace("=9", "=2"), 2).stderr
    write("mine.py", MINE + "# changed\n")
    assert "code of Mine has changed" in here(f"{command} --seeds 5").stderr

    Path("mine.py").unlink()
    DEFINED.clear()
    here("solve ft06 --seeds 5 --generations 5 --out r")
    assert "ga against Mine: better on 1 of 1" in here("compare r --no-figures").stdout
    for study in ("verify r", "robustness r --no-figures", "report r --no-figures"):
        here(study)


def test_a_fault_costs_only_its_run_and_is_named():
    write("bad.py", FAULTY)
    done = ijsp("solve ft06 --plugin bad.py --algorithm bad --seeds 9 --time-limit 0.1 --out r", 1)
    assert [run["seed"] for run in rows("r/runs.csv")] == ["0", "8"]
    said = dict(re.findall(r"seed (\d): the solver 'bad' (.*)", done.stderr))
    assert said.pop("1").startswith("raised ZeroDivisionError") and "bad.py, line 9)" in done.stderr
    assert said.pop("6").startswith("raised SystemExit: enough")
    assert said == {
        "2": "returned 'None', not a sequence of job indices",
        "3": "returned no schedule: the sequence names job 0 5 times, but it has 6 operations",
        "4": "returned '0.5' as a job index, not a whole number",
        "5": "exited with 3",
        "7": "overran its time limit of 0.1 s",
    }
    assert "tried again" not in done.stderr
    wait_until(lambda: has_ended(int(Path("pid").read_text())), 20)


def test_a_solvers_programs_end_with_ijsp():
    write("bad.py", FAULTY)
    write("c.yaml", "instances: [ft06]\nseeds: [7]\nalgorithm: bad\nstop: {time_limit: 600}")
    with start("solve c.yaml --plugin bad.py") as process:
        pid = int(wait_until(lambda: Path("pid").exists() and Path("pid").read_text()))
        os.kill(process.pid, signal.SIGKILL)
    wait_until(lambda: has_ended(pid), 20)


def test_its_parameters_are_tuned():
    write("mine.py", MINE)
    write(
        "t.yaml",
        "instances: [ft10]\nseeds: 3\nalgorithm: mine\nparams: {noise: 99}\n"
        "tune: {space: {noise: [1]}}",
    )
    said = here("tune t.yaml --plugin mine.py --no-figures").stdout
    assert "The best is noise=1.0" in said and "best.yaml --plugin mine.py" in said
    here("solve results/t/best.yaml --plugin mine.py --seeds 1")


@pytest.mark.parametrize("strategy", ["sequential", "optuna --trials 4"])
def test_a_setting_that_raises_is_left_out_of_the_tuning(strategy):
    write("mine.py", MINE.replace('print("chatter")', "1 / noise"))
    write(
        "t.yaml",
        "instances: [ft10]\nseeds: 2\nalgorithm: mine\nparams: {noise: 99}\n"
        "tune: {space: {noise: [0, 1]}}",
    )
    said = here(f"tune t.yaml --plugin mine.py --no-figures --strategy {strategy}", 1).stdout
    assert "The best is noise=1.0" in said and "because a run failed: noise=0.0." in said


def test_a_comparison_goes_on_without_a_failed_run_and_says_so():
    write("bad.py", FAULTY)
    write("c.yaml", "instances: [ft06]\nseeds: 2\nvariants: {ga: , bad: {algorithm: bad}}")
    said = here("compare c.yaml --plugin bad.py --no-figures", 1).stdout
    assert "bad against ga" in said and "1 run of bad failed" in said


def test_a_config_alone_runs_no_code():
    write("mine.py", "open('ran', 'w')\n" + MINE)
    write("c.yaml", "instances: [ft06]\nalgorithm: mine\nplugin: mine.py")
    assert "line 3: a config never runs code" in here("solve c.yaml", 2).stderr
    write("c.yaml", "instances: [ft06]\nalgorithm: mine")
    assert "--plugin FILE.py" in here("solve c.yaml", 2).stderr
    assert not Path("ran").exists()


@pytest.mark.parametrize("target", ["theirs:mine", "theirs"])
def test_an_installed_package_adds_a_solver(target):
    write("site/theirs.py", "open('ran', 'w')\n" + MINE)
    write("site/theirs-1.dist-info/METADATA", "Name: theirs\nVersion: 1\n")
    write("site/theirs-1.dist-info/entry_points.txt", f"[ijsp.solvers]\nmine = {target}\n")
    env = os.environ | {"PYTHONPATH": str(Path("site").resolve())}
    ijsp("solve ft06 --seeds 0", 2, env=env)
    assert not Path("ran").exists()
    ijsp("solve ft06 --algorithm mine --seeds 1 --out r", env=env)
    assert rows("r/runs.csv")[0]["algorithm"] == "Mine"


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("def f(:\n", "", "p.py, line 1: not valid Python"),
        ("\nimport nothing_such", "", "p.py, line 2)"),
        ("x = 1", "", "p.py: defines no solver"),
        (MINE.replace('"Mine"', '"GA"'), "", "ijsp itself uses the name 'GA'"),
        (MINE.replace('("Mine")', ""), "", "a solver needs a name"),
        (MINE.replace("noise: float", "noise: random.Random"), "", "must be numbers, text"),
        (MINE, "--set nose=1", "did you mean 'noise'"),
        (MINE, "--set flip=perhaps", "flip cannot be 'perhaps'"),
        (MINE.replace("= 5.0", ""), "", "noise is missing"),
        (MINE, "--ranking mean", "Mine cannot serve the ranking mean"),
    ],
)
def test_a_bad_plugin_is_refused_before_any_run(source, options, message):
    write("p.py", source)
    assert message in here(f"solve ft06 --plugin p.py --algorithm mine {options}", 2).stderr
    assert not Path("results").exists()


def test_a_stop_that_it_cannot_see_is_warned_of():
    write("p.py", MINE)
    done = here("solve ft06 --plugin p.py --algorithm mine --seeds 1 --stall 4")
    assert "has no argument `stall`" in done.stderr


def test_a_notebooks_solver_with_a_choice_of_machines():
    """The second of A and B takes 1, and the first 5."""
    shop = read_instance(write("s.csv", "job,operation,machine,duration\nx,1,A,5\nx,1,B,1\n"))
    solver("second")(lambda instance: (["x"], [1]))
    solver("none")(lambda instance: [0])
    assert solve(shop, algorithm="second").makespan.hi == 1
    with pytest.raises(IjspError, match=r"'none' returned no schedule: .* needs 1 choice of"):
        solve(shop, algorithm="none")
    with pytest.raises(InputError, match="must take the instance first"):
        solver("x")(lambda: [])
