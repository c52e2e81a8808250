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


def exact(data: Path) -> None:
    """ft10 and ft20 run alone with both cores, and the others on one. la21 gets ten minutes,
    which its proof needs, and the rest four."""
    files = sorted((data / "classical").iterdir())
    quick, slow = ([file for file in files if name in file.name] for name in (".ft", ".la21"))
    others = [file for file in files if file not in quick + slow]
    options = ["--algorithm", "cpsat", "--time-limit", 240, "--workers", 2]
    tables = [solved(f"exact-{file.stem}", file, *options) for file in quick]
    tables.append(solved("exact", *others, *options))
    longer = ["--algorithm", "cpsat", "--time-limit", 600, "--workers", 1]
    tables.append(solved("exact-la21", *slow, *longer))
    table = pd.concat(tables)[["instance", "makespan_mid", "bound", "stop_reason", "seconds"]]
    save("exact", table.assign(gap_pct=100 * (table["makespan_mid"] / table["bound"] - 1)))


def records(data: Path) -> None:
    """A longer run on each instance, and then the best sequence of any benchmark so far.

    One that is in results/reference/ stays unless it is beaten. Copy the new tables there.
    """
    hard = [*data.glob("classical/*abz*"), *data.glob("classical/*la2[79]*")]
    solved(
        "records",
        *hard,
        data / "taillard70",
        "--algorithm",
        "memetic",
        "--time-limit",
        20,
        "--seeds",
        1,
    )
    runs = pd.concat(
        [
            *map(pd.read_csv, sorted(Path("results/reference").glob("*.csv"))),
            *(
                pd.read_csv(path).merge(pd.read_csv(path.with_name("schedules.csv")))
                for path in sorted(OUT.glob("*/runs.csv"))
            ),
        ]
    )
    best = runs.sort_values("makespan_mid", kind="stable").drop_duplicates("instance")
    best = best[["instance", "makespan_lo", "makespan_hi", "makespan_mid", "sequence"]]
    trial = pd.read_csv(data / "best_known.csv").rename(columns={"makespan_mid": "trial_best"})
    published = pd.read_csv(data / "taillard70.csv")
    for name, beside in (
        ("best_sequences", trial[["instance", "trial_best"]]),
        ("taillard70", published[["instance", "lower_bound", "best_published"]]),
    ):
        table = best.merge(beside).sort_values("instance")
        save(name, table[[*table.columns.drop("sequence"), "sequence"]])
