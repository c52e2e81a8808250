import pandas as pd
from matplotlib.figure import Figure

from ijsp_cli.presentation.figures.style import Slots, colour, in_order, panels, short

_LEAST_IN_A_BOX = 5  # fewer values are drawn one by one


def box_plots(runs: pd.DataFrame, label: str, slots: Slots) -> Figure:
    """A panel for each instance and a box for each variant, of the column `value`."""
    variants = in_order(runs["variant"].unique(), slots)
    names = [short(variant) for variant in variants]
    width = max(2.3, 0.3 * len(variants) + 0.8)
    slanted = max(map(len, names)) * len(names) > 10 * width
    height = 2.0 + slanted * 0.05 * max(map(len, names))
    count = runs["instance"].nunique()
    figure, axes = panels(count, max(1, round((10 if count <= 24 else 18) / width)), width, height)
    for panel, (instance, rows) in zip(axes, runs.groupby("instance"), strict=True):
        for place, variant in enumerate(variants, start=1):
            values, own = rows.loc[rows["variant"] == variant, "value"], colour(slots[variant])
            if len(values) < _LEAST_IN_A_BOX or values.nunique() == 1:
                panel.plot([place] * len(values), values, "o", color=own, markersize=4, alpha=0.8)
                continue
            panel.boxplot(
                [values],
                positions=[place],
                patch_artist=True,
                widths=0.6,
                boxprops={"facecolor": (own, 0.6), "linewidth": 0.8},
                medianprops={"color": "black"},
                flierprops={"markersize": 3, "markeredgewidth": 0.6},
            )
        panel.set_xlim(0.5, len(variants) + 0.5)
        slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        panel.set_xticks(range(1, len(names) + 1), names, **slant)
        panel.set_title(short(instance, 28))
        panel.grid(axis="y")
    figure.supylabel(label, fontsize=10)
    return figure
