"""What `mean` and `p95` gain in fresh scenarios, against the crisp instance of mean durations."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import OUT, save, solved, written
from ijsp_cli import Instance, read_instance, simulate
from ijsp_cli.formats.hints import Hints
from ijsp_cli.formats.sources import read_all
from ijsp_cli.model import generation
from ijsp_cli.model.goal import Goal
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.solvers.problem import at_mean_durations

BASE = "crisp at the means"
_SCENARIOS = 10_000


def _stochastic(data: Path, size: str) -> list[Instance]:
    return read_all([str(data / "stochastic" / f"{size}.csv")], Hints())


def _sequences(
    name: str, instances: list[Instance], limit: float, *options: object
) -> list[list[int]]:
    files = written(name, instances)
    solved(name, *files, "--algorithm", "memetic", "--time-limit", limit, "--seeds", 1, *options)
    stored = pd.read_csv(OUT / name / "schedules.csv", index_col="instance")["sequence"]
    return [[*map(int, stored[instance.name].split())] for instance in instances]


def executed(data: Path) -> None:
    wide = (generation.symmetric(read_instance(f"la{n}"), Fraction(1, 2), 0) for n in range(16, 21))
    sets = {
        "10x10": (_stochastic(data, "10x10")[:20], 1, "makespan"),
        "20x20": (_stochastic(data, "20x20")[:10], 5, "makespan"),
        "50x15": (_stochastic(data, "50x15")[:10], 10, "makespan"),
        "classical": (read_all([str(data / "classical")], Hints()), 2, "makespan"),
        "la16-20": ([generation.with_due_dates(i, Fraction(3, 2)) for i in wide], 2, "tardiness"),
    }
    rows = []
    for work, (instances, limit, objective) in sets.items():
        figures = {}
        for ranking in (BASE, "mean", "p95", "mp", "lex2", "crisp"):
            if ranking == "crisp" and instances[0].mode is None:
                continue  # the midpoints are the means
            seen = (
                [at_mean_durations(i, Goal()) for i in instances] if ranking == BASE else instances
            )
            options = "--objective", objective, "--ranking", "mp" if ranking == BASE else ranking
            runs = zip(instances, _sequences("executed", seen, limit, *options), strict=True)
            values = [simulate(*run, objective=objective, scenarios=_SCENARIOS) for run in runs]
            figures[ranking] = np.array([np.mean(values), np.quantile(values, 0.95, axis=1).mean()])
            gains = 100 * (1 - figures[ranking] / figures[BASE])
            rows.append([work, limit, ranking, *figures[ranking], *gains])
    columns = ["work", "seconds", "ranking", "mean", "p95", "mean_gain_pct", "p95_gain_pct"]
    save("executed", pd.DataFrame(rows, columns=columns))


def actual(data: Path) -> None:
    """All instances in a second each, executed with the one draw of the published means."""
    table = pd.read_csv(data / "stochastic.csv")
    means = []
    for size in table["size"]:
        instances = _stochastic(data, size)
        draws = pd.read_csv(data / "stochastic" / f"{size}.csv").groupby("instance", sort=False)
        sequences = _sequences("actual", instances, 1, "--ranking", "mean")
        ends = []
        for instance, sequence, (_, rows) in zip(instances, sequences, draws, strict=True):
            drawn = rows.sort_values("job", kind="stable")["actual"].to_numpy()
            ends.append(
                float(Schedule(replace(instance, lo=drawn, hi=drawn), sequence).makespan.hi)
            )
        means.append(np.mean(ends))
    published = table.set_index("size").add_suffix(" (published)").reset_index()
    save("actual", published.assign(mean_ranking=means))
