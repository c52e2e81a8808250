from decimal import Decimal
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ijsp_cli.presentation.figures.style import Slots, colour, in_order, panels, short

_MOST_VARIANTS = 12


def executed_histograms(
    variants: dict[str, Any], title: str, deadline: Decimal | None, slots: Slots
) -> Figure:
    """Each variant comes with the `Executed` of its best schedule."""
    shown = sorted(variants, key=lambda name: variants[name].executed_mean)[:_MOST_VARIANTS]
    lo = min(variants[name].makespan_lo for name in shown)
    hi = max(variants[name].makespan_hi for name in shown)
    margin = 0.03 * (hi - lo) or 0.5
    edges = np.linspace(lo - margin, hi + margin, 81)
    figure, axes = panels(len(shown), 1, 6.6, 2.6 if len(shown) == 1 else 1.45)
    for panel, name in zip(axes, in_order(shown, slots), strict=True):
        executed = variants[name]
        values, counts = executed.spread.values()
        shares, _ = np.histogram(values, edges, weights=100 * counts / counts.sum())
        ends = executed.makespan_lo, executed.makespan_hi
        panel.axvspan(*ends, facecolor="#f0f0f0", edgecolor="#999999", label="interval makespan")
        panel.stairs(shares, edges, fill=True, color=colour(slots[name]), alpha=0.75)
        panel.axvline(executed.predicted, color="black", label="prediction")
        panel.axvline(executed.executed_p95, color="black", linestyle=":", label="95th percentile")
        if deadline is not None and edges[0] <= float(deadline) <= edges[-1]:
            panel.axvline(float(deadline), color="#b00020", linestyle="--", label="deadline")
        panel.set_xlim(edges[0], edges[-1])
        panel.set_title(short(name, 70), loc="left", fontsize=9)
        panel.set_ylabel("% of scenarios")
    axes[-1].set_xlabel("makespan")
    hidden = f" (the {len(shown)} earliest variants)" if len(shown) < len(variants) else ""
    figure.suptitle(short(title, 90) + hidden, fontsize=10)
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, fontsize=8
    )
    return figure
