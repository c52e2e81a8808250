"""What each kind of tabu search gains over the annealing, which could serve every shop."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import save
from ijsp_cli import read_instance, solve
from ijsp_cli.model.generation import with_due_dates

_SECONDS, _SEEDS = 1, 3


def local_searches(data: Path) -> None:
    la29 = read_instance("la29")
    cases: dict[str, tuple[Any, dict[str, Any]]] = {
        "classical": (la29, {}),
        "windows": (read_instance(data / "crisp/tai_100_100_1.txt"), {}),
        "choices": (read_instance(data / "flexible/mk10.txt"), {}),
        "tardiness": (with_due_dates(la29, Fraction(13, 10)), {"objective": "tardiness"}),
        "fuzzy": (la29, {"ranking": "fuzzy"}),
        "scenarios": (la29, {"ranking": "mean"}),
    }
    rows = []
    for name, (instance, goal) in cases.items():
        # Waits of no length change no time, but make it a real shop.
        annealed = replace(instance, wait=np.zeros(instance.operation_count, np.int64))
        tabu, annealing = (
            np.mean(
                [
                    solve(
                        own, algorithm="memetic", time_limit=_SECONDS, seed=seed, **goal
                    ).floats.predicted
                    for seed in range(_SEEDS)
                ]
            )
            for own in (instance, annealed)
        )
        rows.append(
            {"search": name, "tabu": tabu, "annealing_above_pct": 100 * (annealing / tabu - 1)}
        )
    save("local-searches", pd.DataFrame(rows))
