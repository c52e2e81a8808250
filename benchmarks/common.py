"""What the benchmarks share. They run ijsp as a user does, each time into a fresh folder."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil

from ijsp_cli.formats.benchmarks.interval import interval_text
from ijsp_cli.formats.writing import write_file
from ijsp_cli.model.instance import Instance
from ijsp_cli.presentation.typesetting import as_csv

OUT = Path("results/bench")
FIRST_RELEASE, SECOND_RELEASE, THIRD_RELEASE = "a7fc747", "40b8967", "4925657"
FOURTH_RELEASE = "8368cba"


class Usage(NamedTuple):
    seconds: float
    parent_mb: float
    worker_mb: float  # the largest


def ijsp(*arguments: object, status: int = 0, env: dict[str, str] | None = None) -> Usage:
    command = [sys.executable, "-P", "-m", "ijsp_cli", *map(str, arguments)]
    began, peaks = time.perf_counter(), {}
    with subprocess.Popen(command, env=env, stdout=subprocess.DEVNULL) as process:
        parent = psutil.Process(process.pid)
        family = [parent]
        while process.poll() is None:
            young = time.perf_counter() - began < 3  # later, looking often would disturb the runs
            with suppress(psutil.Error, OSError, IndexError):
                family = [parent, *parent.children()] if young else family
                for member in family:
                    peak = Path(f"/proc/{member.pid}/status").read_text().split("VmHWM:")[1]
                    peaks[member.pid] = int(peak.split()[0]) / 1000
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.02 if young else 0.25)
    if process.returncode != status:
        raise SystemExit(f"{' '.join(command)} ended with {process.returncode}")
    seconds = time.perf_counter() - began
    return Usage(seconds, peaks.pop(process.pid, 0), max(peaks.values(), default=0))


def release(commit: str) -> dict[str, str]:
    """The environment in which `ijsp` runs an earlier commit."""
    folder = fresh(f"release-{commit}")
    archive = subprocess.run(["git", "archive", commit], capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return os.environ | {"PYTHONPATH": str(folder.resolve())}


def fresh(name: str) -> Path:
    shutil.rmtree(OUT / name, ignore_errors=True)
    return OUT / name


def solved(name: str, *arguments: object, env: dict[str, str] | None = None) -> pd.DataFrame:
    ijsp("solve", *arguments, "--out", fresh(name), "--quiet", env=env)
    return pd.read_csv(OUT / name / "runs.csv")


def written(name: str, instances: Iterable[Instance]) -> list[Path]:
    folder = fresh(f"instances-{name}")
    files = {folder / f"{instance.name}.txt": instance for instance in instances}
    for path, instance in files.items():
        write_file(path, interval_text(instance))
    return list(files)


def published_bounds(data: Path) -> pd.Series:
    """Those that the publications use, so that the figures can be compared."""
    return pd.read_csv(data / "published.csv").groupby("instance")["lower_bound"].first()


def with_errors(runs: pd.DataFrame, data: Path) -> pd.DataFrame:
    bounds = published_bounds(data)
    return runs.assign(error_pct=100 * (runs["makespan_mid"] / runs["instance"].map(bounds) - 1))


def save(name: str, table: pd.DataFrame) -> None:
    write_file(OUT / f"{name}.csv", as_csv(table.round(4)))
    print(
        f"\n{OUT / name}.csv\n{table.round(3).to_string(index=False, max_colwidth=50)}", flush=True
    )
