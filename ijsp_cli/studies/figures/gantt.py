import colorsys

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ijsp_cli.model.schedule import Schedule
from ijsp_cli.studies.figures.style import COLOURS, short

_WIDTH = 11.0
_HALF_ROW = 0.4
_MOST_SHAPES = 5000  # beyond it the bars are pixels, to keep the file small
_MOST_ROW_LABELS = 80
_MOST_LEGEND_JOBS = 60


def gantt(schedule: Schedule, title: str) -> Figure:
    """An operation's top edge spans its time if every duration is shortest, its bottom edge if
    every one is longest. So slanted sides show the uncertainty, and no two bars overlap."""
    instance, ticks = schedule.instance, 10**schedule.instance.decimals
    machines, jobs = len(instance.machine_names), instance.job_names
    end_lo, end_hi = (np.array(schedule.ends(d)) / ticks for d in (instance.lo, instance.hi))
    start_lo, start_hi = end_lo - instance.lo / ticks, end_hi - instance.hi / ticks
    top, bottom = instance.machine - _HALF_ROW, instance.machine + _HALF_ROW
    corners = np.array([(start_lo, top), (end_lo, top), (end_hi, bottom), (start_hi, bottom)])
    # The golden ratio keeps the hues of any number of jobs apart.
    palette = np.array(
        [colorsys.hls_to_rgb(j * 0.618 % 1, 0.68 + j % 3 * 0.06, 0.6) for j in range(len(jobs))]
    )

    named = len(jobs) <= _MOST_LEGEND_JOBS and not all(name.isdecimal() for name in jobs)
    legend_height = 0.2 * -(-len(jobs) // 6) if named else 0
    figure = Figure(figsize=(_WIDTH, 1.3 + min(0.42 * machines, 18) + legend_height))
    axes = figure.add_subplot()
    crowded = instance.operation_count > _MOST_SHAPES
    bars = PolyCollection(list(corners.transpose(2, 0, 1)), facecolors=palette[instance.job])
    bars.set(edgecolor="#444444", linewidth=0 if crowded else 0.4, rasterized=crowded)
    axes.add_collection(bars)
    for end in (end_lo.max(), end_hi.max()):
        axes.axvline(end, color=COLOURS[3], linestyle="--", linewidth=1)
    span = 1.01 * end_hi.max() or 1
    axes.set(xlim=(0, span), ylim=(machines - 0.4, -0.6), ylabel="machine")
    rows = range(0, machines, -(-machines // _MOST_ROW_LABELS))
    axes.set_yticks(rows, [short(instance.machine_names[row], 24) for row in rows])
    axes.set_xlabel("time (top edge of a bar: all durations shortest; bottom edge: all longest)")
    axes.set_title(f"{short(title, 90)}: makespan {schedule.makespan}")
    axes.grid(axis="x")

    middles = (start_lo + start_hi + end_lo + end_hi) / 4
    # A slanted bar has less room for text than its width.
    room = (
        ((end_lo + end_hi - start_lo - start_hi) / 2 - (end_hi - end_lo) / 4)
        / span
        * (_WIDTH - 1.5)
    )
    for op in np.flatnonzero(room > 0.06)[:_MOST_SHAPES] if machines <= _MOST_ROW_LABELS else []:
        if room[op] > 0.06 * len(name := jobs[instance.job[op]]):
            label = axes.text(
                middles[op], instance.machine[op], name, ha="center", va="center", size=7
            )
            label.set_in_layout(False)
    if named:
        keys = [Patch(facecolor=colour, edgecolor="#444444", linewidth=0.4) for colour in palette]
        figure.legend(
            keys,
            [short(name, 22) for name in jobs],
            loc="outside lower center",
            ncols=6,
            fontsize=8,
        )
    return figure
