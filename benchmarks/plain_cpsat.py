"""CP-SAT as a user would apply it: the textbook model at the midpoints, one worker, defaults."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from ortools.sat.python import cp_model

from ijsp_cli import read_instance
from ijsp_cli.experiment.host import usable_cpus
from ijsp_cli.model.objective import OBJECTIVES
from ijsp_cli.model.shop_data import Lane
from ijsp_cli.solvers.exact.model import ExactModel

CPSAT = "CP-SAT on midpoints"


def plain_cpsat(
    files: Sequence[Path], limit: float, seeds: int = 1, objective: str = "makespan"
) -> pd.DataFrame:
    """The objective's midpoint on the intervals, or NaN where no schedule was found."""
    with ProcessPoolExecutor(usable_cpus()) as pool:
        jobs = [
            pool.submit(_run, f, limit, seed, objective) for f in files for seed in range(seeds)
        ]
        return pd.DataFrame(
            [job.result() for job in jobs], columns=["instance", "predicted", "seconds"]
        )


def _run(file: Path, limit: float, seed: int, name: str) -> tuple[str, float, float]:
    instance, objective = read_instance(file), OBJECTIVES[name]
    exact, lane = ExactModel(instance), instance.lane("mid")
    unit = int(np.gcd.reduce(np.concatenate([[2], *lane[:3]])))
    graph = exact.add_graph(
        Lane(lane.durations // unit, lane.releases // unit, lane.dues // unit, 1)
    )
    exact.model.minimize(exact.add_value(objective, graph, 0, 2 * objective.worst(instance)))
    parameters = exact.solver.parameters
    parameters.num_workers, parameters.max_time_in_seconds, parameters.random_seed = 1, limit, seed
    began = time.perf_counter()
    found = exact.solver.solve(exact.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    seconds = time.perf_counter() - began
    value = float(exact.schedule().interval(objective).mid) if found else math.nan
    return instance.name, value, seconds
