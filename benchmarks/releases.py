"""Today's code side by side with release 4.0.0: its kernels, a first plan, and memory."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd

from benchmarks.common import FOURTH_RELEASE, fresh, ijsp, release, save

_ROUNDS = 3


def _environments() -> dict[str, dict[str, str]]:
    return {"4.0.0": release(FOURTH_RELEASE), "now": dict(os.environ)}


def kernels(data: Path) -> None:
    """The two take turns, and the quickest round of each counts."""
    script = Path(__file__).with_name("kernel_speeds.py")
    command = [sys.executable, "-P", str(script), str(data.parent / "plants/full-80-narrow")]
    rounds = []
    for name, environment in [*_environments().items()] * _ROUNDS:
        done = subprocess.run(command, env=environment, capture_output=True, check=True)
        rounds.append({"code": name} | json.loads(done.stdout))
    table = pd.DataFrame(rounds).groupby("code").min().T
    save("kernels", table.assign(speed=table["4.0.0"] / table["now"]).reset_index(names="kernel"))


def first_plans(data: Path) -> None:
    """Each code begins with an empty cache, so its first plan compiles."""
    rows = []
    for name, environment in _environments().items():
        environment["NUMBA_CACHE_DIR"] = str(fresh("cache").resolve())
        for case, plant in (("first", "full-80"), ("again", "full-80"), ("large", "plain-1500")):
            options = "--start", "2027-01-04 06:00", "--unit", "min", "--time-limit", 1, "--quiet"
            source = data.parent / f"plants/{plant}-narrow"
            usage = ijsp("plan", source, *options, "--out", fresh("plan"), env=environment)
            rows.append({"code": name, "plan": case} | usage._asdict())
    save("first-plans", pd.DataFrame(rows))
