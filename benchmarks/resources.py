"""Time and memory, measured from outside the commands."""

import heapq
import os
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import shops
from benchmarks.common import OUT, THIRD_RELEASE, fresh, ijsp, release, save, solved, written
from benchmarks.plants import START, plant
from ijsp_cli import Instance, read_instance
from ijsp_cli.experiment.results.folder import ResultFolder
from ijsp_cli.formats.writing import write_file
from ijsp_cli.model.limits import MAX_OPERATIONS
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.studies.robustness.executions import robustness_table
from ijsp_cli.studies.settings import Robustness

Row = tuple[str, float, str]  # what, how much, the target


def resources(_data: Path) -> None:
    rows = [*_start_up(), *_workers(), *_robustness(), *_flexible()]
    rows += [*_many_runs(), *_refusals()]
    save("resources", pd.DataFrame(rows, columns=["measure", "value", "target"]))


def _start_up() -> Iterator[Row]:
    once = ["solve", "ft10", "--seeds", 1, "--generations", 1, "--quiet"]
    dated = ["solve", "examples/workshop.csv", "--start", "2027-01-04", *once[2:]]
    memetic, late = ["--algorithm", "memetic"], ["--objective", "tardiness"]
    for name, command in {
        "ga": once,
        "memetic": [*once, *memetic],
        "memetic, choices": [*dated, *memetic],
        "memetic, tardiness": [*dated, *memetic, *late],
        "memetic, tardiness in scenarios": [*dated, *late, "--ranking", "mean"],
    }.items():
        cold = os.environ | {"NUMBA_CACHE_DIR": str(fresh("cache"))}
        first = ijsp(*command, "--out", fresh("once"), env=cold)
        yield f"first solve with {name}, compiling: seconds", first.seconds, "at most 30"
    yield (
        "--help: seconds",
        statistics.median(ijsp("--help").seconds for _ in range(7)),
        "at most 0.3",
    )
    seconds = statistics.median(ijsp(*once, "--out", fresh("once")).seconds for _ in range(5))
    yield "one-generation solve: seconds", seconds, "at most 2"


def _workers() -> Iterator[Row]:
    """In the order 1, 2, 2, 1, so that a drift in the machine's speed cancels."""
    command = ["solve", "hard12", "--seeds", 10, "--quiet"]
    used = [ijsp(*command, "--workers", count, "--out", fresh("workers")) for count in (1, 2, 2, 1)]
    ratio = (used[0].seconds + used[3].seconds) / (used[1].seconds + used[2].seconds)
    yield "two workers against one on hard12: speed-up", ratio, "at least 1.8"
    yield "a GA worker: MB", max(usage.worker_mb for usage in used), "at most 300"


def _robustness() -> Iterator[Row]:
    solved("robustness", "hard12", "--generations", 5)
    robustness_table(ResultFolder(OUT / "robustness"), Robustness(scenarios=1))
    began = time.perf_counter()
    robustness_table(ResultFolder(OUT / "robustness"), Robustness())
    yield "360 schedules × 1000 scenarios: seconds", time.perf_counter() - began, "under 3"
    for option in ("--no-figures", "--figures"):
        seconds = ijsp("robustness", OUT / "robustness", option).seconds
        yield f"the same as a command, {option}: seconds", seconds, ""


def _flexible() -> Iterator[Row]:
    """Each twice, so that the second time nothing is compiled."""
    (large,) = written("flexible", [shops.real(20_000, 101)])
    options = [
        "--objective",
        "tardiness",
        "--seeds",
        1,
        "--time-limit",
        3,
        "--algorithm",
        "memetic",
    ]
    for ranking in ("mp", "mean"):
        for _ in range(2):
            usage = ijsp(
                "solve", large, *options, "--ranking", ranking, "--out", fresh("flexible"), "-q"
            )
        yield f"tardiness by {ranking} on 20,000 operations: MB", usage.worker_mb, "bounded"
        yield "its limit of 3 s: seconds", pd.read_csv(OUT / "flexible/runs.csv")["seconds"][0], "3"


def plan_times(_data: Path) -> None:
    rows = [*_first_plan(), *_beside_the_search()]
    save("plan-times", pd.DataFrame(rows, columns=["measure", "value", "target"]))


def _first_plan() -> Iterator[Row]:
    """The README's plan and a what-if, with empty caches."""
    week = ["--start", START, "--shifts", "Mon-Fri 06:00-22:00"]
    quick, seconds = ["--time-limit", 1, "--quiet"], []
    for name, env in {"now": dict(os.environ), "3.0.0": release(THIRD_RELEASE)}.items():
        cold, monday = env | {"NUMBA_CACHE_DIR": str(fresh("cache"))}, fresh("monday")
        first = ijsp("plan", "examples/workshop.csv", *week, *quick, "--out", monday, env=cold)
        down = ["--from", monday, "--down", "Furnace 2027-01-06", "--out", fresh("plan")]
        seconds.append(first.seconds + ijsp("plan", *down, *quick, env=cold).seconds)
        yield f"a first plan and a first what-if, {name}: seconds", seconds[-1], ""
    yield "their ratio", seconds[0] / seconds[1], "at most 0.45"


def _beside_the_search() -> Iterator[Row]:
    """Plants with every constraint. The median of three leaves out one that compiles."""
    options = ["--start", START, "--time-limit", 1, "--quiet"]
    for orders, target in ((60, "at most 4"), (1700, "at most 12")):
        folder = plant(fresh("plant"), orders, ranges="wide", is_full=True, seed=101)
        usage = sorted(ijsp("plan", folder, *options, "--out", fresh("plan")) for _ in range(3))[1]
        steps = len(pd.read_csv(OUT / "plan/plan.csv"))
        yield f"a plan of {steps} steps, less its search: seconds", usage.seconds - 1, target
        yield "the same: MB", max(usage[1:]), "under 500"
    usage = ijsp("plan", folder, *options, "--arrivals", "20/day", "--out", fresh("plan"))
    yield "with future orders: seconds", usage.seconds - 1, ""
    yield "the same: MB", max(usage[1:]), "under 1000"


def _many_runs() -> Iterator[Row]:
    for count in (5000, 20_000):
        options = ["--seeds", count, "--generations", 1, "--set", "population=4", "--quiet"]
        usage = ijsp("solve", "ft06", *options, "--out", fresh("many"))
        yield f"{count} tiny runs: seconds", usage.seconds, "in proportion"
        yield f"{count} tiny runs: MB in the parent", usage.parent_mb, "in proportion"


def _refusals() -> Iterator[Row]:
    header, path = "job,machine,min,max\n", OUT / "oversized"
    files = {
        "a huge header": "9999999999 9999999999\n",
        "a table one row too long": header + "Gearbox,Lathe,2.5,3\n" * (MAX_OPERATIONS + 1),
        "60 MB of pairs": "200000 50\n" + ("10 25 " * 50 + "\n") * 200_000,
        "60 MB in one line": "1 1\n" + "0 1 " * 15_000_000,
        "60 MB of JSON": "[" + "{}," * 20_000_000,
        "70 MB": header + "x" * 70_000_000,
    }
    for name, content in files.items():
        write_file(path, content)
        usage = ijsp("solve", path, status=2)
        yield f"refusing {name}: seconds", usage.seconds, "under 2"
        yield f"refusing {name}: MB", usage.parent_mb, "under 500"
    path.unlink()


def large(_data: Path) -> None:
    rows = []
    for jobs, machines, limits in ((200, 100, (0.1, 1, 10)), (1000, 20, (10,)), (2000, 100, (1,))):
        path = _random_instance(jobs, machines)
        dispatched = _most_work_remaining(read_instance(path))
        for limit in limits:
            options = ["--algorithm", "memetic", "--seeds", 1, "--time-limit", limit, "--quiet"]
            usage = ijsp("solve", path, *options, "--out", fresh("large"))
            run = pd.read_csv(OUT / "large/runs.csv").iloc[0]
            figures = run[["seconds", "makespan_mid", "bound"]]
            rows.append([jobs, machines, limit, *figures, dispatched, usage.worker_mb])
    columns = [
        "jobs",
        "machines",
        "limit",
        "seconds",
        "makespan_mid",
        "bound",
        "dispatch_rule",
        "worker_mb",
    ]
    save("large", pd.DataFrame(rows, columns=columns))


def _random_instance(jobs: int, machines: int) -> Path:
    rng, path = np.random.default_rng(0), OUT / f"random_{jobs}x{machines}.txt"
    routes = rng.permuted(np.tile(np.arange(machines), (jobs, 1)), axis=1)
    rows = [(jobs, machines), *routes, *rng.integers(1, 100, (jobs, machines))]
    write_file(path, "".join(" ".join(map(str, row)) + "\n" for row in rows))
    ijsp("instances", "generate", path, "--out", path, "--overwrite")
    return path


def _most_work_remaining(instance: Instance) -> float:
    """The non-delay rule at midpoint durations, written apart from the solver's own start."""
    work, machine = (instance.lo + instance.hi).tolist(), instance.machine.tolist()
    jobs = [list(instance.operations_of(job))[::-1] for job in range(len(instance.job_names))]
    queues: list[list[tuple[int, int]]] = [[] for _ in instance.machine_names]
    idle, sequence = set(machine), []
    events = [(0, job, -1) for job in range(len(jobs))]  # when, who comes free, and on what
    while events:
        now = events[0][0]
        while events and events[0][0] == now:
            _, job, freed = heapq.heappop(events)
            idle |= {freed} - {-1}
            if jobs[job]:
                heapq.heappush(
                    queues[machine[jobs[job][-1]]], (-sum(work[op] for op in jobs[job]), job)
                )
        for free in [free for free in idle if queues[free]]:
            _, job = heapq.heappop(queues[free])
            heapq.heappush(events, (now + work[jobs[job].pop()], job, free))
            idle.remove(free)
            sequence.append(job)
    return float(Schedule(instance, sequence).makespan.mid)
