"""The memetic solver, the GA and plain CP-SAT at equal CPU time, one core a run."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from benchmarks.common import OUT, save, solved, with_errors
from benchmarks.plain_cpsat import CPSAT, plain_cpsat
from ijsp_cli.formats.writing import write_file
from ijsp_cli.presentation.figures.style import COLOURS, colour, render

LIMITS = (0.25, 1, 5)
MEMETIC_SEEDS, OTHER_SEEDS = 5, 2
UNTIMED_SECONDS = 900  # IPRTS gives only its limit


def equal_time(data: Path) -> None:
    files, tables = sorted((data / "classical").iterdir()), []
    for limit in LIMITS:
        for name, seeds in (("memetic", MEMETIC_SEEDS), ("ga", OTHER_SEEDS)):
            options = ["--algorithm", name, "--time-limit", limit, "--seeds", seeds]
            tables.append(
                solved(f"{name}-{limit}", *files, *options).assign(method=name, limit=limit)
            )
        table = plain_cpsat(files, limit, OTHER_SEEDS).rename(columns={"predicted": "makespan_mid"})
        tables.append(table.assign(method=CPSAT, limit=limit))
    ours = (
        with_errors(pd.concat(tables), data)
        .groupby(["method", "limit"], as_index=False)
        .agg(
            runs=("error_pct", "size"),
            solved=("error_pct", "count"),
            mean_error_pct=("error_pct", "mean"),
            seconds=("seconds", "mean"),
            longest_seconds=("seconds", "max"),
        )
    )
    published = pd.read_csv(data / "published.csv")
    theirs = published.groupby("method", as_index=False)[["mean_error_pct", "seconds"]].mean()
    sources = [
        ours.assign(source="this machine"),
        theirs.assign(source="published, other machines"),
    ]
    save("equal_time", pd.concat(sources))
    for kind, content in render(lambda: _figure(ours, theirs), "png", "pdf").items():
        write_file(OUT / f"error_against_time.{kind}", content)


def _figure(ours: pd.DataFrame, theirs: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(7.5, 3.8))
    axes = figure.add_subplot(xscale="log", yscale="log")
    for index, method in enumerate(["memetic", "ga", CPSAT]):
        rows = ours[ours["method"] == method]
        axes.plot(rows["limit"], rows["mean_error_pct"], "o-", color=colour(index), label=method)
    seconds = theirs["seconds"].fillna(UNTIMED_SECONDS)
    label = "published, on other machines"
    axes.plot(
        seconds, theirs["mean_error_pct"], "D", color=COLOURS[6], fillstyle="none", label=label
    )
    for row, x in zip(theirs.itertuples(), seconds, strict=True):
        name = f"{row.method} (at most)" if x == UNTIMED_SECONDS else row.method
        axes.annotate(
            name, (x, row.mean_error_pct), xytext=(7, -3), textcoords="offset points", size=8
        )
    for axis, ticks in ((axes.xaxis, [0.25, 1, 5, 20, 100, 900]), (axes.yaxis, [1, 2, 5, 10, 20])):
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
        axis.set_ticks([], minor=True)
    axes.set(
        xlim=(0.2, 6000), xlabel="CPU seconds a run", ylabel="mean error above the lower bound (%)"
    )
    axes.grid()
    axes.legend()
    return figure
