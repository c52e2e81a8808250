"""Random seasons, in the layout of the measured ones. Plans are tuned on these alone."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.plants import RANGES, operators_table, staff

START = datetime(2027, 1, 4, 6)
DAY = 1440  # minutes
_HOURS = {"Mon-Fri 06:00-14:00": 40, "Mon-Fri 06:00-22:00": 80, "Mon-Sun 00:00-24:00": 168}


def season(
    folder: Path,
    *,
    seed: int,
    ranges: str = "narrow",
    load: float = 0.95,
    slack: float = 3.0,
    notice: int = 0,
    rise: float = 1.0,
    most_machines: int = 4,
    is_real: bool = False,
    is_staffed: bool = False,
) -> Path:
    """Five weeks of orders. They are known up to `notice` days before their release, and halfway
    their rate changes by the factor `rise`. A real one has shifts, breakdowns and changeovers."""
    rng, (low, high), centres = np.random.default_rng(seed), RANGES[ranges], 10
    day, days = (DAY, 35) if is_real else (480, 25)
    counts = rng.integers(1, most_machines + 1, centres)
    shifts = rng.choice(list(_HOURS), centres, p=[0.4, 0.4, 0.2])
    capacity = counts * (np.array([_HOURS[each] for each in shifts]) / 168 if is_real else 1)
    rates = np.where(np.arange(days) < days / 2, 1, rise)
    arrival_days = np.repeat(np.arange(days), rng.poisson(400 * rates / rates.sum()))
    routes = [rng.permutation(centres)[: rng.integers(3, 10)] for _ in arrival_days]
    typical = (
        load * capacity * days * day / (0.6 * len(routes)) * rng.uniform(0.7, 1, centres) ** 0.7
    )
    machines = [[f"C{centre}-{n}" for n in range(count)] for centre, count in enumerate(counts)]
    has_families = rng.random(centres) < 0.35

    def moment(minutes: float) -> object:
        return f"{START + timedelta(minutes=minutes):%Y-%m-%d %H:%M}" if is_real else round(minutes)

    rows, truth = [], []
    for job, (route, arrival) in enumerate(zip(routes, arrival_days.tolist(), strict=True)):
        known = arrival + (7 - arrival % 7 if is_real and arrival % 7 > 4 else 0)
        release = (known + rng.uniform(0, notice)) * day
        means = typical[route] * rng.lognormal(-0.18, 0.6, len(route))
        due = release + slack * means.sum() * rng.uniform(0.5, 1.5) * (3 if is_real else 1)
        order = {"release": moment(release), "due": moment(due), "weight": rng.choice([1, 2, 2, 4])}
        for step, (centre, mode) in enumerate(
            zip(route, 3 * means / (1 + low + high), strict=True)
        ):
            lo, likely, hi = (max(round(mode * factor), 1) for factor in (low, 1, high))
            key, unit = {"job": f"J{job}", "operation": step + 1}, " (min)" * is_real
            row = key | {"machine": ";".join(machines[centre])}
            row |= {f"min{unit}": lo, f"mode{unit}": likely, f"max{unit}": hi} | order
            if is_real:
                row["family"] = rng.choice(list("PQRS")) if has_families[centre] else ""
                row["wait (min)"] = rng.integers(60, 600) * (rng.random() < 0.08)
            actual = round(rng.triangular(lo, likely, hi)) if lo < hi else lo
            rows.append(row)
            truth.append(key | {"known": moment(known * day), "actual": actual})
    tables = {"operations": pd.DataFrame(rows), "truth": pd.DataFrame(truth)}
    if is_staffed:
        skills = [";".join(m for each in own for m in machines[each]) for own in staff(rng, counts)]
        tables["operators"] = operators_table(skills)
    if is_real:
        every = [(name, centre) for centre, names in enumerate(machines) for name in names]
        tables["machines"] = pd.DataFrame(
            [(name, shifts[centre], "P" * int(has_families[centre])) for name, centre in every],
            columns=["machine", "shifts", "family"],
        )
        downs = zip(rng.choice(len(every), 4), rng.integers(days * 24, size=4) * 60.0, strict=True)
        tables["downtime"] = pd.DataFrame(
            [(every[each][0], moment(begin), moment(begin + 720)) for each, begin in downs],
            columns=["machine", "from", "to"],
        )
        pairs = [(a, b) for a in "PQRS" for b in "PQRS" if a != b]
        tables["changeovers"] = pd.DataFrame(
            [
                (name, *pair, round(typical[centre] * rng.uniform(0.05, 0.3)))
                for name, centre in every
                for pair in pairs * int(has_families[centre])
            ],
            columns=["machine", "from", "to", "duration (min)"],
        )
    folder.mkdir(parents=True, exist_ok=True)
    for kind, table in tables.items():
        table.to_csv(folder / f"{kind}.csv", index=False)
    return folder


KINDS: dict[str, dict[str, Any]] = {
    "steady": {"load": 1.0},
    "uncertain": {"ranges": "wide", "load": 0.95, "notice": 2},
    "tight": {"ranges": "crisp", "load": 0.95, "slack": 1.6, "notice": 1, "most_machines": 1},
    "rising": {"load": 0.9, "rise": 1.4},
    "shifts": {"is_real": True, "load": 0.9, "notice": 3},
}
