"""`memetic` with changeovers and assemblies, and beside PyJobShop with all constraints at once."""

import time
from pathlib import Path

import pandas as pd

from benchmarks.common import fresh, save, solved
from benchmarks.plants import START, plant, tables_of
from ijsp_cli import read_instance, solve

_SECONDS = 10


def _above_the_best_known(data: Path, name: str) -> None:
    runs = solved(
        name, data / name, "--algorithm", "memetic", "--seeds", 1, "--time-limit", _SECONDS
    )
    table = pd.read_csv(data / f"{name}.csv").merge(runs[["instance", "makespan_mid"]])
    table["above_pct"] = 100 * (table["makespan_mid"] / table["best_known"] - 1)
    save(name, table)


def changeovers(data: Path) -> None:
    _above_the_best_known(data, "changeovers")


def assemblies(data: Path) -> None:
    _above_the_best_known(data, "assemblies")


def pyjobshop(_data: Path) -> None:
    """Orders arrive three times as fast as they can be done, so the schedule decides the end."""
    from benchmarks.plain_pyjobshop import pyjobshop_makespan

    rows = []
    for orders in (17, 84, 334):
        folder = plant(fresh("plant"), orders, load=3, ranges="crisp", is_full=True, seed=orders)
        instance = read_instance(folder / "operations.csv", tables=tables_of(folder), start=START)
        ours, began = solve(instance, time_limit=_SECONDS).makespan.hi, time.monotonic()
        theirs = pyjobshop_makespan(instance, _SECONDS, until=3 * int(ours))
        row = {"steps": instance.operation_count, "ijsp": int(ours), "pyjobshop": theirs}
        rows.append(row | {"its_seconds": time.monotonic() - began})
    save("pyjobshop", pd.DataFrame(rows))
