import textwrap

import pandas as pd
from matplotlib.figure import Figure

from ijsp_cli.presentation.figures.style import COLOURS

_MOST_SETTINGS = 30


def setting_scores(table: pd.DataFrame, objective: str) -> Figure:
    shown = table.head(_MOST_SETTINGS)
    names = [textwrap.fill(name, 56) for name in shown["variant"]]
    lines = max(name.count("\n") for name in names) + 1
    figure = Figure(figsize=(8, 1.1 + (0.1 + 0.15 * lines) * len(shown)))
    axes = figure.add_subplot()
    colours = [COLOURS[6 if note == "dropped early" else 0] for note in shown["note"]]
    axes.hlines(range(len(shown)), shown["ci_low"], shown["ci_high"], colors=colours)
    axes.scatter(shown["difference_pct"], range(len(shown)), s=18, c=colours, zorder=3)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(range(len(shown)), names, fontsize=8)
    axes.set_ylim(len(shown) - 0.5, -0.5)
    axes.grid(axis="x")
    axes.set_xlabel(f"{objective} against the default (%), with its 95% interval")
    notes = [f"the best {len(shown)} of {len(table)}"] * (len(shown) < len(table))
    notes += ["grey: dropped early"] * (COLOURS[6] in colours)
    axes.set_title("; ".join(["Settings tried", *notes]))
    return figure
