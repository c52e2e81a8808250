import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ijsp_cli.model.parts import Floats
from ijsp_cli.presentation.figures.style import Slots, colour, in_order, short

GENERATION, SECONDS, BEST, MEAN = range(4)
_MOST_POINTS = 501


def convergence(
    instance: str, variants: dict[str, list[Floats]], by_seconds: bool, objective: str, slots: Slots
) -> Figure:
    """Means over the seeds; a run that has stopped counts with its last values."""
    figure = Figure(figsize=(9, 3.4))
    axes, along = figure.add_subplot(), SECONDS if by_seconds else GENERATION
    handles = []
    for variant in in_order(variants, slots):
        index = slots[variant]
        (steps, best, mean) = averaged(variants[variant], along, _MOST_POINTS)
        marker = "o" if len(steps) == 1 else ""
        axes.plot(steps, mean, color=colour(index), marker=marker, fillstyle="none", linewidth=1.2)
        axes.plot(steps, best, color=colour(index), marker=marker, linestyle=":", linewidth=1.8)
        handles.append(Line2D([], [], color=colour(index), linewidth=5, label=short(variant)))
    handles.append(Line2D([], [], color="black", linewidth=1.2, label="population mean"))
    handles.append(Line2D([], [], color="black", linestyle=":", linewidth=1.8, label="best so far"))
    figure.legend(
        handles, [str(handle.get_label()) for handle in handles], loc="outside right upper"
    )
    axes.set(xlabel="seconds" if by_seconds else "generation", ylabel=f"predicted {objective}")
    axes.xaxis.set_major_locator(
        MaxNLocator("auto", integer=not by_seconds, min_n_ticks=1, steps=[1, 2, 5])
    )
    axes.set_title(f"{short(instance, 60)}: convergence, averaged over seeds")
    axes.grid()
    return figure


def averaged(runs: list[Floats], along: int, most_points: int) -> Floats:
    """Three rows: the steps at which all runs have begun, the best, and the population's mean."""
    steps = np.unique(np.concatenate([run[:, along] for run in runs]))
    steps = steps[steps >= max(run[0, along] for run in runs)]
    steps = steps[np.unique(np.linspace(0, len(steps) - 1, most_points).astype(int))]
    latest = (run[np.searchsorted(run[:, along], steps, side="right") - 1] for run in runs)
    return np.vstack([steps, np.mean([rows[:, [BEST, MEAN]] for rows in latest], axis=0).T])
