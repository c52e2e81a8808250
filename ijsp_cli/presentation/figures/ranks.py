from typing import NamedTuple

from matplotlib.figure import Figure

from ijsp_cli.presentation.figures.style import Slots, colour, in_order, short


class Ranks(NamedTuple):
    means: dict[str, float]
    instances: int
    alpha: float
    critical_difference: float
    groups: list[tuple[float, float]]  # spans of ranks within which no difference is significant


def critical_differences(ranks: Ranks, metric: str, slots: Slots) -> Figure:
    """Demšar's diagram. Variants keep their rows from figure to figure, whatever their ranks."""
    variants, bars = in_order(ranks.means, slots), len(ranks.groups)
    figure = Figure(figsize=(6, 1.9 + 0.26 * len(variants) + 0.12 * bars))
    axes = figure.add_subplot()
    top, right = -0.9 - 0.4 * bars, max(len(variants), 1 + ranks.critical_difference)
    for row, variant in enumerate(variants):
        rank, own = ranks.means[variant], colour(slots[variant])
        axes.plot([0.9, rank, rank], [row, row, top], color=own, linewidth=1.3)
        axes.plot(rank, row, "o", color=own, markersize=5)
        axes.annotate(f"{rank:.2f}", (rank, row), (6, 0), textcoords="offset points", va="center")
    for index, (first, last) in enumerate(ranks.groups):
        level = [top + 0.4 * (index + 1)] * 2
        axes.plot([first, last], level, color="black", linewidth=4, solid_capstyle="round")
    axes.plot([1, 1 + ranks.critical_difference], [len(variants)] * 2, "|-", color="black")
    axes.set(xlim=(0.9, right + 0.08 * right), ylim=(len(variants) + 0.4, top))
    scale = f"critical difference {ranks.critical_difference:.2f}"
    axes.set_yticks(range(len(variants) + 1), [*map(short, variants), scale])
    axes.set_xticks(range(1, len(variants) + 1, 1 + len(variants) // 20))
    axes.tick_params(top=True, labeltop=True, bottom=False, labelbottom=False, left=False)
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    figure.suptitle(f"Mean rank on {ranks.instances} instances, by {metric}", fontsize=10)
    joined = "A black bar joins variants that do not differ" if bars else "All variants differ"
    caption = f"{joined} significantly (Nemenyi, {ranks.alpha:g})."
    if bars:
        caption += "\nThat test sees only ranks. The tables' paired tests also see the size of each"
        caption += "\ndifference, and so may tell joined variants apart."
    figure.supxlabel(caption, fontsize=8)
    return figure
