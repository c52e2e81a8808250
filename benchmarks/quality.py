"""Schedule quality on the outside instances."""

from pathlib import Path

import pandas as pd

from benchmarks.common import OUT, save, solved, with_errors


def ga(data: Path) -> None:
    rows = []
    for stop, count, target in (("stall", 25, 9.78 + 0.6), ("generations", 500, 5.7)):
        runs = with_errors(solved(f"ga-{stop}", data / "classical", f"--{stop}", count), data)
        rows.append(
            [f"{stop} {count}", len(runs), runs["error_pct"].mean(), target, runs["seconds"].mean()]
        )
    save("ga", pd.DataFrame(rows, columns=["stop", "runs", "mean_error_pct", "at_most", "seconds"]))


def taillard(data: Path) -> None:
    options = ["--algorithm", "memetic", "--time-limit", 10, "--seeds", 10]
    table = (
        solved("taillard", data / "taillard", *options)
        .groupby("instance", as_index=False)
        .agg(
            best=("makespan_mid", "min"), mean=("makespan_mid", "mean"), seconds=("seconds", "mean")
        )
    )
    save("taillard", table.assign(mean_at_most=[1247.5, 1672, 2760]))


def exact(data: Path) -> None:
    """ft10 and ft20 alone with both cores; then the others, each on one, for five minutes."""
    files = sorted((data / "classical").iterdir())
    quick = [file for file in files if ".ft" in file.name]
    options = ["--algorithm", "cpsat", "--time-limit", 300, "--workers", 2]
    tables = [solved(f"exact-{file.stem}", file, *options) for file in quick]
    tables.append(solved("exact", *(file for file in files if file not in quick), *options))
    table = pd.concat(tables)[["instance", "makespan_mid", "bound", "stop_reason", "seconds"]]
    save("exact", table.assign(gap_pct=100 * (table["makespan_mid"] / table["bound"] - 1)))


def records(data: Path) -> None:
    """A few long runs, and the best sequence of each instance in any benchmark so far."""
    options = ["--algorithm", "memetic", "--time-limit", 30, "--seeds", 2]
    hard = [*data.glob("classical/*abz*"), *data.glob("classical/*la2[79]*")]
    solved("records", *hard, data / "taillard", *options)
    runs = pd.concat(
        pd.read_csv(path).merge(pd.read_csv(path.with_name("schedules.csv")))
        for path in sorted(OUT.glob("*/runs.csv"))
    )
    outside = [file.stem for name in ("classical", "taillard") for file in (data / name).iterdir()]
    best = (
        runs[runs["instance"].isin(outside)].sort_values("makespan_mid").drop_duplicates("instance")
    )
    known = pd.read_csv(data / "best_known.csv").set_index("instance")["makespan_mid"]
    best = best.assign(trial_best=best["instance"].map(known)).sort_values("instance")
    columns = ["instance", "makespan_lo", "makespan_hi", "makespan_mid", "trial_best", "sequence"]
    save("best_sequences", best[columns])
