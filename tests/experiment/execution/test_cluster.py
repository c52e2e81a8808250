"""A real Dask scheduler and workers, all on 127.0.0.1."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from distributed import Client

from tests.commands import ROOT, ijsp, journal, start, tables, wait_until, write
from tests.solvers.plugins.test_plugins import FAULTY


def documented_options(command):
    """Those of the docs' recipe that say where to listen."""
    recipe = (ROOT / "docs/cluster.md").read_text().replace("\\\n", "")
    line = re.search(rf"^\$ dask {command} (.*)", recipe, re.MULTILINE)[1]
    return " ".join(re.findall(r"--(?:host|dashboard-address) \S+", line)).split()


class Dask:
    def __init__(self):
        self.processes = []
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", "../dask.json")
        wait_until(
            lambda: (
                Path("dask.json").exists() and Path("dask.json").read_text().strip().endswith("}")
            )
        )
        self.address = json.loads(Path("dask.json").read_text())["address"]

    def add_workers(self, count, **environment):
        options = [self.address, "--nthreads", "1", "--no-nanny"]
        workers = [self._start("worker", *options, **environment) for _ in range(count)]
        with Client(self.address) as client:
            client.wait_for_workers(len(self.processes) - 1, timeout=120)
        return workers

    def _start(self, *command, **environment):
        Path("elsewhere").mkdir(exist_ok=True)  # away from the instance files
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        command = [sys.executable, "-m", "dask", *command, *documented_options(command[0])]
        self.processes.append(
            subprocess.Popen(command, cwd="elsewhere", env=os.environ | environment, **quiet)
        )
        return self.processes[-1]


@pytest.fixture
def dask():
    cluster = Dask()
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


def test_a_worker_dies_and_nothing_is_lost(dask):
    ijsp("instances convert ft10 --out mine.csv")
    write(
        "c.yaml",
        "instances: [mine.csv]\nseeds: 16\nvariants:\n  ga: {stop: {generations: 400}}\n"
        "  m: {algorithm: memetic, params: {iterations: 50000}}",
    )
    ijsp("solve c.yaml --out local")
    doomed, _ = dask.add_workers(2)
    with start(f"solve c.yaml --scheduler {dask.address} --out remote --quiet") as process:
        wait_until(lambda: len(journal("remote")) >= 4)
        doomed.kill()
        assert len(journal("remote")) < 32
        assert process.communicate(timeout=200) == ("", "")
    assert process.returncode == 0
    assert tables("remote") == tables("local")

    write(
        "t.yaml",
        "instances: [ft06]\nseeds: 2\nstop: {generations: 2}\ntune: {space: {population: [4]}}",
    )
    ijsp(f"tune t.yaml --scheduler {dask.address} --out tuned-remote --no-figures")
    ijsp("tune t.yaml --out tuned-local --no-figures")
    assert tables("tuned-remote") == tables("tuned-local")

    with start(f"solve ft10 --seeds 500 --scheduler {dask.address} --out lost") as process:
        wait_until(lambda: journal("lost"))
        dask.scheduler.kill()
        _, errors = process.communicate(timeout=120)
    assert process.returncode == 1 and "lost the scheduler" in errors
    assert len(errors.splitlines()) == 2, "only the count of runs and our own message"
    ijsp("verify lost")


def test_a_worker_with_another_version(dask):
    shutil.copytree(ROOT / "ijsp_cli", "other/ijsp_cli")
    write("other/ijsp_cli/model/version.py", '__version__ = "0.0.1"\n')
    dask.add_workers(1, PYTHONPATH=str(Path("other").resolve()))
    assert (
        "has ijsp version 0.0.1" in ijsp(f"solve ft06 --scheduler {dask.address} --out r", 1).stderr
    )
    assert not journal("r")


def test_a_plugin_travels_with_its_runs_and_its_crash_spares_the_worker(dask):
    write("bad.py", FAULTY)
    write("c.yaml", "instances: [ft06]\nseeds: [0, 5, 8]\nalgorithm: bad")
    with start(f"solve c.yaml --plugin bad.py --scheduler {dask.address} --out r") as process:
        wait_until(Path("r/manifest.json").exists)
        Path("bad.py").unlink()
        (worker,) = dask.add_workers(1)
        _, errors = process.communicate(timeout=120)
    assert "seed 5: the solver 'bad' exited with 3" in errors
    assert len(journal("r")) == 2 and worker.poll() is None


def test_a_worker_that_was_upgraded_but_not_restarted(dask):
    shutil.copytree(ROOT / "ijsp_cli", "other/ijsp_cli")
    kernel = Path("other/ijsp_cli/kernels/rng.py")
    current = kernel.read_text()
    write(kernel, current + "OLD = 1\n")
    dask.add_workers(1, PYTHONPATH=str(Path("other").resolve()))
    with Client(dask.address) as client:
        client.run(lambda: __import__("ijsp_cli").__name__)
    write(kernel, current)
    assert "restart it" in ijsp(f"solve ft06 --scheduler {dask.address} --out r", 1).stderr
    assert not journal("r")
    sockets = [s for each in dask.processes for s in psutil.Process(each.pid).net_connections()]
    assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}


@pytest.mark.parametrize("listens", [False, True], ids=["refuses", "stays silent"])
def test_an_unreachable_scheduler(listens):
    with socket.socket() as ours:  # bound, so that nothing else answers on this port
        ours.bind(("127.0.0.1", 0))
        if listens:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert (
            f"no Dask scheduler answers at {address}"
            in ijsp(f"solve ft06 --scheduler {address}", 1).stderr
        )
