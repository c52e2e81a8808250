"""Generated shops whose true durations are known, with logs of their past work."""

import numpy as np
import pandas as pd

# Each machine's bias, and the standard deviation of the logarithm about it.
TRUTH = {"Saw": (1.0, 0.1), "Lathe": (1.3, 0.25), "Mill": (0.85, 0.2), "Paint": (1.6, 0.5)}


def orders(count, rng, first=0):
    rows = [
        (f"WO-{first + job}", 10 * (step + 1), machine, round(rng.uniform(0.5, 4), 2))
        for job in range(count)
        for step, machine in enumerate(rng.permutation(list(TRUTH))[:3])
    ]
    return pd.DataFrame(rows, columns=["job", "step", "machine", "duration (h)"])


def actual_times(table, rng, correlation):
    bias, spread = np.array([TRUTH[machine] for machine in table["machine"]]).T
    job = pd.factorize(table["job"])[0]
    scores = correlation**0.5 * rng.normal(size=job[-1] + 1)[job]
    scores += (1 - correlation) ** 0.5 * rng.normal(size=len(job))
    return table["duration (h)"].to_numpy() * bias * np.exp(spread * scores)


def log(count, rng, correlation=0.0):
    table = orders(count, rng, first=1000)
    table["actual (h)"] = actual_times(table, rng, correlation).round(3)
    return table.rename(columns={"duration (h)": "planned (h)"}).assign(worker="Ada Lovelace")
