"""Real processes and real signals."""

import os
import resource
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from ijsp_cli.experiment.execution import pool
from ijsp_cli.kernels.cache import cache_folder
from tests.commands import ROOT, arguments, ijsp, journal, rows, start, tables, wait_until, write

SOLVE = "solve ft10 --seeds 24 --generations 300 --workers 2"
ENDLESS = "solve ft10 --seeds 2 --time-limit 1000 --workers 2 --out r"
TUNE = (
    "instances: [ft10]\nseeds: 6\nstop: {generations: 150}\n"
    "tune: {space: {crossover: [gox], population: [50, 100]}}"
)


def workers_of(process):
    found = []
    for child in psutil.Process(process.pid).children():
        with suppress(psutil.Error):
            found += [child] * ("--multiprocessing-fork" in child.cmdline())
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def interrupt(command, number, ready):
    """Ctrl-C goes to the whole group, as from a terminal; the others to the parent alone."""
    with start(command) as process:
        wait_until(lambda: ready(process))
        children = psutil.Process(process.pid).children(recursive=True)
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == (-number if number == signal.SIGKILL else 128 + number), errors
    assert "Traceback" not in errors
    wait_until(lambda: all(map(is_gone, children)), seconds=30)


@pytest.mark.parametrize("command", [SOLVE, "tune t.yaml --workers 2 --no-figures"])
def test_the_same_command_continues_after_any_signal(command):
    write("t.yaml", TUNE)
    ijsp(f"{command} --out whole")
    kept = []
    for number in (signal.SIGINT, signal.SIGKILL, signal.SIGTERM):
        interrupt(f"{command} --out r", number, lambda _, had=kept: journal("r")[len(had) + 1 :])
        assert journal("r")[: len(kept)] == kept
        kept = journal("r")
        ijsp("verify r")
        if number != signal.SIGKILL:
            assert len(rows("r/runs.csv")) == len(kept)
    with Path("r/journal.jsonl").open("ab") as file:
        file.write(kept[0][:50])  # as when the power fails in mid-line
    ijsp(f"{command} --out r")
    assert journal("r")[: len(kept)] == kept
    assert tables("r") == tables("whole")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("cpu_seconds", [0, 2])
def test_signals_stop_workers_as_they_start_and_in_mid_run(number, cpu_seconds):
    def ready(process):
        workers = workers_of(process)
        return len(workers) == 2 and workers[0].cpu_times().user >= cpu_seconds + 0.03

    interrupt(ENDLESS, number, ready)


def test_ctrl_c_stops_cpsat_in_a_python_program():
    script = (
        "import ijsp_cli as i; i.solve(i.read_instance('ft06'), "
        "algorithm='cpsat'); print(flush=True)\n"
        "i.solve(i.read_instance('ta21'), algorithm='cpsat', "
        "time_limit=1000, params={'start_iterations': 9})"
    )
    script = "import signal; signal.signal(2, signal.default_int_handler)\n" + script
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        watched = psutil.Process(process.pid)
        busy = watched.cpu_times().user + 1.5
        wait_until(lambda: watched.cpu_times().user > busy)
        process.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]


def test_a_killed_workers_run_is_tried_again():
    ijsp(f"{SOLVE} --out whole")
    with start(f"{SOLVE} --out r") as process:
        wait_until(lambda: journal("r"))
        workers_of(process)[0].kill()
        _, errors = process.communicate(timeout=120)
    assert process.returncode == 0 and "killed by signal 9; it will be tried again" in errors
    retried, whole = tables("r"), tables("whole")
    attempts = [[row.pop("attempts") for row in each["runs.csv"]] for each in (retried, whole)]
    assert (attempts[0].count("2"), set(attempts[1])) == (1, {"1"})
    assert retried == whole


def test_a_run_that_keeps_failing_spares_the_rest():
    """The system kills any worker that passes its limit of CPU time, and one run always does."""
    write(
        "c.yaml",
        "instances: [ft06]\nstop: {generations: 1}\nvariants:\n"
        "  long: {seeds: 1, stop: {time_limit: 1000}}\n  short: {seeds: 3}",
    )
    ijsp("solve ft06 --seeds 1 --generations 1")  # compiled, which takes longer than the limit

    def limit():
        resource.setrlimit(resource.RLIMIT_CPU, (5, 5))

    done = ijsp("solve c.yaml --out r --quiet", status=1, preexec_fn=limit)
    assert "ft06, variant long, seed 0 failed 3 times" in done.stderr
    assert [run["variant"] for run in rows("r/runs.csv")] == ["short"] * 3


def test_a_second_process_is_refused_and_a_crash_leaves_no_lock():
    with start(ENDLESS) as first:
        try:
            wait_until(lambda: workers_of(first))
            assert "in use by another ijsp process" in ijsp(ENDLESS, 1).stderr
        finally:
            first.kill()
    ijsp("solve ft06 --seeds 1 --generations 1 --out r")


def test_a_full_disk_damages_nothing():
    """A limit on file size fails writes part-way, as a full disk does."""
    ijsp(f"{SOLVE} --seeds 2 --out r")
    kept = journal("r")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    (line,) = ijsp(f"{SOLVE} --out r --quiet", 1, preexec_fn=limit).stderr.splitlines()
    assert "cannot be written: File too large" in line
    assert journal("r")[:2] == kept and not list(Path("r").rglob("*.part"))
    ijsp("verify r")
    ijsp(f"{SOLVE} --out r")
    ijsp(f"{SOLVE} --out whole")
    assert tables("r") == tables("whole")


def test_more_workers_than_windows_can_wait_on(monkeypatch):
    def wait(pipes, timeout):
        assert len(pipes) <= 63
        return [pipe for pipe in pipes if pipe % 50 == 0]

    monkeypatch.setattr(pool, "wait", wait)
    assert pool._ready(list(range(200))) == [0, 50, 100, 150]


def test_redirected_output_keeps_names_in_a_legacy_code_page():
    write("Łódź.csv", "job,machine,min,max\nŁódź,M,1,2\n")
    legacy = {"env": os.environ | {"PYTHONIOENCODING": "cp1252"}, "encoding": "utf-8"}
    assert "Łódź,M,1,2" in ijsp("instances convert Łódź.csv", **legacy).stdout
    assert "Łódź.txt: no such file" in ijsp("solve Łódź.txt", 2, **legacy).stderr


def test_an_unwritable_folder_gives_one_line():
    write("file", "")
    (line,) = ijsp("solve ft06 --out file/r", 1).stderr.splitlines()
    assert "file/r: cannot be written" in line


@pytest.mark.parametrize(
    "command", ["instances list", "solve ft06 --seeds 2 --generations 1 --out r", "--help"]
)
def test_a_closed_pipe_gives_no_traceback(command):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(arguments(command), stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert "Traceback" not in done.stderr and "Exception" not in done.stderr
    assert "solve" not in command or len(rows("r/runs.csv")) == 2


def test_a_wheel_runs_read_only_with_no_environment(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", ROOT]
    subprocess.run(build, check=True, capture_output=True)
    shutil.unpack_archive(next(Path("dist").glob("*.whl")), "site", "zip")
    installed = sorted(Path("site").rglob("*"))
    assert Path("site/ijsp_cli/py.typed") in installed
    for path in installed:
        path.chmod(0o555)
    # `python -m` looks in the current folder first, so this runs the wheel and not the checkout.
    config = "configs/paper-ga.yaml --seeds 1 --generations 1"
    ijsp(f"solve {config} --out {tmp_path}/r", cwd="site", env={})
    assert len(rows("r/runs.csv")) == 12
    where = "from ijsp_cli.kernels import cache; print(cache.__file__, cache.cache_folder().name)"
    file, name = subprocess.check_output([sys.executable, "-c", where], cwd="site", env={}).split()
    assert b"site/ijsp_cli" in file and name.decode() == cache_folder().name  # so nothing compiles
    written = [path for path in Path("site").rglob("*") if path not in installed]
    assert all("__pycache__" in path.parts and path.suffix in ("", ".pyc") for path in written)


def test_with_no_home_the_cache_falls_back(tmp_path):
    script = "from ijsp_cli.kernels.cache import cache_folder; print(cache_folder())"
    environment = {"HOME": str(write("not-a-folder", "").resolve()), "TMPDIR": str(tmp_path)}
    folder = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert folder.startswith(str(tmp_path / f"ijsp-{os.getuid()}"))
