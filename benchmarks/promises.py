"""Whether a promised date holds when it is entered, on generated shops and inquiries."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import fresh, save
from ijsp_cli import Order, Shop, Step, plan

_SHOPS, _INQUIRIES = 4, 25
_START = datetime(2027, 1, 4, 6)
_MACHINES = ["Saw", "Lathe", "Mill", "Drill", "Paint"]
_HARM = 0.05


def _order(name: str, rng: np.random.Generator, due: datetime | None = None) -> Order:
    machines = rng.choice(_MACHINES, rng.integers(2, 5), replace=False).tolist()
    modes = rng.integers(30, 180, len(machines)).tolist()
    steps = [
        Step(machine, (round(0.8 * mode), mode, round(1.7 * mode)))
        for machine, mode in zip(machines, modes, strict=True)
    ]
    return Order(name, steps, due=due)


def _inquiries(seed: int) -> list[dict[str, Any]]:
    rng = np.random.default_rng(seed)
    dues = (_START + timedelta(days=int(day), hours=14) for day in rng.integers(0, 4, 20))
    orders = [_order(f"J{number}", rng, due) for number, due in enumerate(dues)]
    shop = Shop(orders, start=_START, unit="min", shifts="Mon-Fri 06:00-22:00")
    options: dict[str, Any] = {"workers": 1, "execution": ("priority", "order")[seed % 2]}
    options["arrivals"] = "4/day" if seed % 4 > 1 else "none"
    first = plan(shop, out=fresh("promises"), time_limit=1, **options)
    before = first.orders.set_index("job")["late_chance"]
    options |= {"previous": first.folder, "time_limit": 0.1}
    rows = []
    for _ in range(_INQUIRIES):
        inquiry = _order("RFQ", rng)
        asked = replace(shop, orders=[*orders, inquiry])
        quote = plan(asked, out=fresh("quote"), promise="RFQ", **options)
        answer = " ".join(quote.answers["When can RFQ be promised?"])
        date = re.findall(r"Promise \w+ ([\d-]+ [\d:]+)", answer)[0]
        entered = replace(shop, orders=[replace(inquiry, due=date), *orders])
        after = plan(entered, out=fresh("taken"), **options).orders.set_index("job")["late_chance"]
        harmed = before.index[after[before.index] - before > _HARM]
        unnamed = [job for job in harmed if not re.search(rf"\b{job}\b", answer)]
        rows.append(
            {
                "shop": seed,
                "late_chance": after["RFQ"],
                "harmed": len(harmed),
                "unnamed": len(unnamed),
            }
        )
    return rows


def promises(_data: Path) -> None:
    table = pd.DataFrame([row for seed in range(_SHOPS) for row in _inquiries(seed)])
    worst = {"late_chance": "max", "harmed": "sum", "unnamed": "sum"}
    save("promises", table.groupby("shop").agg(worst).reset_index())
