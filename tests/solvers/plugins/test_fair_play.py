"""A user's solver is measured as ours are."""

from pathlib import Path

from tests.commands import here, ijsp, rows, write

HEAD = "import sys, time\nfrom pathlib import Path\n"
HEAD += "from ijsp_cli import evaluate, report_progress, solver\n"
TURNS = "list(range(6)) * 6"
RUN = "solve ft06 --plugin p.py --algorithm mine --seeds 1 --workers 1 --out r"


def test_nothing_of_ours_loads_on_its_clock_and_its_reports_make_a_curve():
    body = f"""
print("loading")
@solver("mine")
def mine(instance):
    before = set(sys.modules)
    for jobs in (sorted({TURNS}), {TURNS}, sorted({TURNS})):
        report_progress(evaluate(instance, jobs).predicted)
    assert set(sys.modules) == before
    return {TURNS}
"""
    write("p.py", HEAD + body)
    done = ijsp(RUN)
    assert "loading" in done.stderr and "loading" not in done.stdout
    (run,), curve = rows("r/runs.csv"), [float(row["best"]) for row in rows("r/convergence.csv")]
    assert run["evaluations"] == "3" and curve[0] > curve[1] == curve[2] == float(run["predicted"])


def test_it_may_spawn_a_pool():
    body = f"""
import multiprocessing
def turns(_):
    return {TURNS}
@solver("mine")
def mine(instance):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.map_async(turns, [0]).get(60)[0]
"""
    write("p.py", HEAD + body)
    ijsp(RUN)
    assert rows("r/schedules.csv")[0]["sequence"].startswith("0 1 2 3 4 5 0")


def test_a_run_that_failed_before_is_marked():
    write(
        "p.py",
        f"{HEAD}@solver('mine')\ndef mine(instance):\n    Path('ready').unlink()\n    return "
        f"{TURNS}\n",
    )
    ijsp(RUN, 1)
    Path("ready").touch()
    ijsp(RUN)
    here("solve ft06 --seeds 1 --generations 1 --out r")
    assert {row["variant"]: row["attempts"] for row in rows("r/runs.csv")} == {
        "mine": "2",
        "ga": "1",
    }
    assert "1 run of mine succeeded only when tried again" in here("compare r --no-figures").stdout


def test_a_short_memetic_run_has_a_curve():
    here("solve ta41 --algorithm memetic --time-limit 0.2 --seeds 1 --out r")
    assert len({row["best"] for row in rows("r/convergence.csv")}) >= 4


def test_a_run_of_mended_code_is_no_retry():
    write("p.py", f"{HEAD}@solver('mine')\ndef mine(instance):\n    return 1 / 0\n")
    ijsp(RUN, 1)
    write("p.py", f"{HEAD}@solver('mine')\ndef mine(instance):\n    return {TURNS}\n")
    ijsp(RUN)
    assert rows("r/runs.csv")[0]["attempts"] == "1"


def test_first_runs_that_fail_alike_stop_the_rest_but_others_do_not():
    body = f"""
@solver("mine")
def mine(instance, *, seed, good: int = 99):
    Path(f"{{good}}-{{seed}}.called").touch()
    assert seed >= good, "too low"
    return {TURNS}
"""
    write("p.py", HEAD + body)
    command = RUN.replace("--seeds 1", "--seeds 12")
    printed = ijsp(command, 1).stderr
    assert "too low" in printed and "all failed alike" in printed and "12 of the runs" in printed
    assert len([*Path().glob("99-*")]) == 3
    ijsp(f"{command} --set good=6 --overwrite", 1)
    assert len(rows("r/runs.csv")) == 6
