"""The backtest's coverage, and how the work centres' actual times relate to their planned ones."""

import numpy as np
from matplotlib.figure import Figure

from ijsp_cli.estimation.backtest import coverage
from ijsp_cli.estimation.history import History
from ijsp_cli.presentation.figures.style import COLOURS, render, short

_MOST_CENTRES = 24


def calibration_png(history: History) -> bytes:
    return render(lambda: _figure(history), "png")["png"]


def _figure(history: History) -> Figure:
    assert history.backtest
    centres = (
        history.centres.nlargest(_MOST_CENTRES, "steps").sort_values("bias")
        if len(history.centres)
        else None
    )
    figure = Figure(figsize=(4.2 if centres is None else 8.6, 3.9))
    axes, shares = figure.add_subplot(1, 1 if centres is None else 2, 1), np.arange(0, 99, 2)
    axes.plot([0, 100], [0, 100], color=COLOURS[6], linestyle="--", label="as predicted")
    for places, label, colour in zip(
        history.backtest[1:4],
        ("steps", "orders' total work", "work centres' weeks"),
        COLOURS,
        strict=False,
    ):
        axes.plot(
            shares,
            [100 * coverage(places, share / 100) for share in shares],
            color=colour,
            label=label,
        )
    axes.set(xlim=(0, 100), ylim=(0, 100), title="Later work within ranges from earlier work")
    axes.set(xlabel="predicted coverage of the range (%)", ylabel="actual coverage (%)")
    axes.legend()
    axes.grid()
    if centres is not None:
        axes, rows = figure.add_subplot(1, 2, 2), range(len(centres))
        axes.axvline(1, color=COLOURS[6], linestyle="--")
        axes.hlines(rows, centres["low"], centres["high"], color=COLOURS[0])
        axes.plot(centres["bias"], rows, "o", color=COLOURS[0])
        axes.set_yticks(rows, [short(name, 24) for name in centres.index])
        axes.set(
            xlabel="actual time ÷ planned time (median and 90% range)",
            title="Which work centres run long",
        )
        axes.grid(axis="x")
    return figure
