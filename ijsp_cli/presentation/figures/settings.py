import textwrap

import pandas as pd
from matplotlib.figure import Figure

from ijsp_cli.presentation.figures.style import COLOURS, panels, short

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
    notes = [f"the best {len(shown)} of {len(table)}"] if len(shown) < len(table) else []
    notes += ["grey: dropped early"] if COLOURS[6] in colours else []
    axes.set_title("; ".join(["Settings tried", *notes]))
    return figure


def parameter_effects(effects: pd.DataFrame, objective: str) -> Figure:
    """A panel for each parameter, all on one scale, so that those that matter stand out."""
    groups = list(effects.groupby("parameter", sort=False))
    figure, axes = panels(len(groups), 3, 3.0, 2.5)
    for panel, (parameter, rows) in zip(axes, groups, strict=True):
        bars = panel.bar(range(len(rows)), rows["effect_pct"], width=0.6, color=COLOURS[0])
        labels = ["0" if not effect else f"{effect:+.2f}" for effect in rows["effect_pct"]]
        panel.bar_label(bars, labels, fontsize=8, padding=2)
        names = [textwrap.fill(short(value, 48), 16) for value in rows["value"]]
        is_crowded = max(map(len, names)) * len(names) > 32
        slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
        panel.set_xticks(range(len(rows)), names, fontsize=8, **slant)
        panel.axhline(0, color="black", linewidth=0.8)
        panel.set_title(short(str(parameter)))
        panel.use_sticky_edges = False
        panel.margins(y=0.15)
        panel.grid(axis="y")
        if panel is not axes[0]:
            panel.sharey(axes[0])
    figure.supylabel(f"effect on the {objective} (%), untested", fontsize=9)
    return figure
