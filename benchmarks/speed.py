"""The GA against its plain scalar twin, in turn in one process."""

import time
from pathlib import Path

import pandas as pd

from benchmarks.common import save
from benchmarks.plain_ga import plain_ga
from ijsp_cli import read_instance, solve

GENERATIONS = 500


def speed(data: Path) -> None:
    rows = []
    for instance in map(read_instance, sorted((data / "classical").iterdir())):
        plain_ga(instance, 0, generations=0)
        began = time.perf_counter()
        plain = plain_ga(instance, 0, GENERATIONS)
        plain_seconds = time.perf_counter() - began
        result = solve(instance, generations=GENERATIONS)
        if 2 * result.makespan.mid != plain:
            raise SystemExit(f"{instance.name}: the two did not make the same generations")
        rows.append([instance.name, plain_seconds, result.seconds])
    table = pd.DataFrame(rows, columns=["instance", "plain_seconds", "seconds"])
    table.loc[len(table)] = ["all", table["plain_seconds"].sum(), table["seconds"].sum()]
    save("speed", table.assign(speedup=table["plain_seconds"] / table["seconds"]))
