import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ijsp_cli.presentation.figures.style import Slots, colour, dashes, in_order, short


def performance_profile(means: pd.DataFrame, metric: str, slots: Slots) -> Figure:
    """Dolan and Moré's, where smaller is better. Of a best mean of 0, no other is within any
    percentage."""
    best = means.min(axis=1)
    excess = 100 * means.sub(best, axis=0).div(best.abs(), axis=0).mask(means.eq(best, axis=0), 0)
    reach = 1.05 * excess.to_numpy()[np.isfinite(excess)].max() or 1
    figure = Figure(figsize=(6, 3.2))
    axes, variants = figure.add_subplot(), in_order(means.columns, slots)
    for index, variant in enumerate(variants):
        steps = np.unique([0, *excess[variant].clip(upper=reach), reach])
        shares = [100 * (excess[variant] <= step).mean() for step in steps]
        width = 1.2 + 1.6 * (1 - index / len(variants))  # so that equal lines all show
        style = {"color": colour(slots[variant]), "linestyle": dashes(slots[variant])}
        axes.step(steps, shares, where="post", linewidth=width, clip_on=False, **style)  # type: ignore[arg-type]
    figure.legend(axes.lines, [*map(short, variants)], loc="outside right center")
    axes.set(xlim=(0, reach), ylim=(0, 100), xlabel="within so many % of the best variant's mean")
    axes.set_ylabel(f"% of the {len(means)} instances")
    figure.suptitle(f"Performance profile, by {metric}", fontsize=10)
    axes.grid()
    return figure
