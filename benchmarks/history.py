"""Ranges from a log: their backtest on a real one, and the time and memory for a large one."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import OUT, fresh, ijsp, save
from ijsp_cli.estimation.backtest import backtest, coverage
from ijsp_cli.estimation.log import Log
from ijsp_cli.formats.hints import Hints
from ijsp_cli.model.calendar import Calendar

_ROWS = 200_000


def history(data: Path) -> None:
    steps = Log(str(data / "history/production.csv"), Hints()).steps(
        "h", lambda _: Calendar(datetime(2000, 1, 1), "s")
    )
    tested = backtest(steps, uses_planned=False)
    assert tested
    row = {f"steps_in_{share:.0%}": coverage(tested.step_places, share) for share in (0.9, 0.5)}
    row |= {"orders_in_90%": coverage(tested.order_places, 0.9), "log_error": tested.error}
    folder = fresh("history")
    folder.mkdir(parents=True)
    log = _large_log()
    log.to_csv(folder / "log.csv", index=False)
    log[:1000].drop(columns=["started", "ended"]).to_csv(folder / "shop.csv", index=False)
    files = (
        folder / "shop.csv",
        "--history",
        folder / "log.csv",
        "--out",
        OUT / "history/ranges.csv",
    )
    usage = ijsp("estimate", *files, "--shifts", "Mon-Fri 06:00-22:00", "--quiet")
    save("history", pd.DataFrame([row | {"large_seconds": usage.seconds, "mb": usage.parent_mb}]))


def _large_log() -> pd.DataFrame:
    rng, row = np.random.default_rng(0), np.arange(_ROWS)
    job = row // 5
    started = pd.Timestamp("2020-01-06") + pd.to_timedelta(
        600 * row + rng.integers(600, size=_ROWS), "s"
    )
    lengths = pd.to_timedelta(rng.lognormal(10, 0.7, _ROWS).round(), "s")
    table = {"job": job, "step": row % 5, "machine": rng.integers(40, size=_ROWS)}
    table |= {"product": job * 7919 % 3000, "quantity": 1 + job % 97}
    return pd.DataFrame(table | {"started": started, "ended": started + lengths})
