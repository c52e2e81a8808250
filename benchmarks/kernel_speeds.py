"""python benchmarks/kernel_speeds.py PLANT: each kernel's seconds for a fixed amount of work.

It uses only names that release 4.0.0 has too, so that `releases.py` can run it under both.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ijsp_cli import read_instance, solve
from ijsp_cli.simulation.by_priority import ByPriority, Policy
from ijsp_cli.simulation.dispatch import Dispatch
from ijsp_cli.simulation.in_order import InOrder


def _least_seconds(work: Callable[[], object]) -> float:
    """The first run also loads the kernels."""
    seconds = []
    for _ in range(4):
        began = time.process_time()
        work()
        seconds.append(time.process_time() - began)
    return min(seconds[1:])


def main(folder: Path) -> None:
    tables = {path.stem: path for path in folder.glob("*.csv")}
    plant = read_instance(tables.pop("operations"), tables=tables, start="2027-01-04 06:00")
    ft10 = read_instance("ft10")
    staffed = read_instance("ft10", operators=5)
    priorities = -np.arange(plant.operation_count, dtype=float)
    policy = Policy(priorities, priorities)
    shop = ByPriority(plant)
    in_order = InOrder(Dispatch.by_priority(shop, policy).schedule)
    scenarios = np.random.default_rng(0).uniform(plant.lo, plant.hi, (3000, len(plant.lo)))
    by_operation = np.tile(scenarios.T[in_order.options], 3)

    def memetic(instance: object, moves: int, **goal: str) -> Callable[[], object]:
        return lambda: solve(instance, algorithm="memetic", params={"iterations": moves}, **goal)  # type: ignore[arg-type]

    works = {
        "ga": lambda: solve(ft10, generations=500),
        "tabu search": memetic(ft10, 400_000),
        "annealing": memetic(plant, 150_000, objective="tardiness"),
        "annealing in scenarios": memetic(plant, 150_000, objective="tardiness", ranking="mean"),
        "annealing with operators": memetic(staffed, 500_000),
        "execution by priority": lambda: shop.results(policy, scenarios),
        "execution in order": lambda: in_order.job_ends(by_operation),
    }
    print(json.dumps({name: _least_seconds(work) for name, work in works.items()}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
