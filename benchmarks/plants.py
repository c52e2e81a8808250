"""Random plants: work centres of like machines, and orders that arrive throughout.

The constants of the search for priorities and of the annealing are chosen on these alone.
"""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

START = datetime(2027, 1, 4, 6)
RANGES = {"crisp": (1, 1), "narrow": (0.85, 1.5), "wide": (0.5, 4)}  # as multiples of the mode
_HOURS = {"Mon-Fri 06:00-14:00": 40, "Mon-Fri 06:00-22:00": 80, "Mon-Sun 00:00-24:00": 168}
_FAMILIES = list("PQRST")


def plant(
    folder: Path,
    orders: int,
    *,
    centres: int = 10,
    load: float = 1.0,
    slack: float = 3.0,
    ranges: str = "narrow",
    is_full: bool = False,
    is_staffed: bool = False,
    seed: int = 0,
) -> Path:
    """Write its tables. `load` is that of the busiest work centre, and an order is due after
    about `slack` times its work. A full plant has every constraint of a real shop."""
    rng, (low, high) = np.random.default_rng(seed), RANGES[ranges]
    counts = rng.integers(1, 5, centres)
    shifts = rng.choice(list(_HOURS), centres, p=[0.3, 0.5, 0.2])
    capacity = counts * (np.array([_HOURS[each] for each in shifts]) / 168 if is_full else 1)
    typical = 90 * capacity / capacity.mean() * rng.uniform(0.6, 1, centres)
    has_families = rng.random(centres) < 0.35
    routes = [rng.permutation(centres)[: rng.integers(3, 10)] for _ in range(orders)]
    means = [typical[route] * rng.lognormal(-0.2, 0.6, len(route)) + 3 for route in routes]
    work = np.bincount(np.concatenate(routes), np.concatenate(means), centres)
    releases = rng.uniform(-0.08, 1, orders).clip(0) * (work / capacity).max() / load

    def moment(minutes: float) -> object:
        return f"{START + timedelta(minutes=minutes):%Y-%m-%d %H:%M}" if is_full else round(minutes)

    rows = []
    for job, (route, mean, release) in enumerate(zip(routes, means, releases, strict=True)):
        allowed = slack * mean.sum() * rng.uniform(0.5, 1.5) * (2.5 if is_full else 1)
        order = {"job": f"J{job}", "release": moment(release), "due": moment(release + allowed)}
        order["weight"] = rng.choice([1, 1, 2, 4])
        earlier = [f"J{other}" for other in range(job) if 0 <= release - releases[other] < 1500]
        for step, (centre, mode) in enumerate(zip(route, 3 * mean / (1 + low + high), strict=True)):
            row = order | {"operation": step + 1, "machine": f"C{centre}"}
            times = {"min": low, "mode": 1, "max": high}
            row |= {f"{name} (min)": max(round(mode * factor), 1) for name, factor in times.items()}
            if is_full:
                row["family"] = rng.choice(_FAMILIES) if has_families[centre] else ""
                row["wait (min)"] = rng.integers(60, 600) * (rng.random() < 0.08)
                row["after"] = rng.choice(earlier) if earlier and rng.random() < 0.015 else ""
            rows.append(row)
    names = [f"C{centre}" for centre in range(centres)]
    tables = {"operations": pd.DataFrame(rows)}
    tables["machines"] = pd.DataFrame({"machine": names, "count": counts})
    if is_staffed:
        skills = [";".join(names[centre] for centre in own) for own in staff(rng, counts)]
        tables["operators"] = operators_table(skills)
    if is_full:
        tables["machines"]["shifts"] = shifts
        downs = rng.uniform(0, releases.max(), 4)
        tables["downtime"] = pd.DataFrame(
            [(rng.choice(names), moment(begin), moment(begin + 480)) for begin in downs],
            columns=["machine", "from", "to"],
        )
        tables["changeovers"] = pd.DataFrame(
            [(a, b, rng.integers(10, 60)) for a in _FAMILIES for b in _FAMILIES if a != b],
            columns=["from", "to", "duration (min)"],
        )
    folder.mkdir(parents=True, exist_ok=True)
    for kind, table in tables.items():
        table.to_csv(folder / f"{kind}.csv", index=False)
    return folder


def staff(rng: np.random.Generator, counts: NDArray[np.int64]) -> list[list[int]]:
    """Four operators for five machines, and for each the two or three centres that they can run."""
    centres = np.arange(len(counts))
    further = rng.permutation(np.repeat(centres, counts - 1))
    homes = [*centres, *further][: max(round(0.8 * counts.sum()), len(counts))]
    return [
        [home, *rng.choice(centres[centres != home], rng.integers(1, 3), replace=False)]
        for home in homes
    ]


def operators_table(skills: list[str]) -> pd.DataFrame:
    return pd.DataFrame({"operator": [f"O{n}" for n in range(len(skills))], "machines": skills})


def tables_of(folder: Path) -> dict[str, Path]:
    """Those beside its operations."""
    return {path.stem: path for path in folder.glob("*.csv") if path.stem != "operations"}
