import colorsys
from functools import cache
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Patch
from matplotlib.path import Path

from ijsp_cli.model.objective import TARDINESS
from ijsp_cli.model.parts import Floats, Integers
from ijsp_cli.model.schedule import Schedule
from ijsp_cli.presentation.closed_hours import closed_hours
from ijsp_cli.presentation.figures.style import COLOURS, Picture, short

_WIDTH = 11.0
_HALF_BAR, _HALF_ROW = 0.19, 0.43
_INCHES_PER_LETTER = 0.062
_EDGE = "#444444"
_MOST_SHAPES = 3000  # beyond it the bars are pixels, to keep the file small
_MOST_ROW_LABELS = 80
_MOST_LEGEND_JOBS = 60

Span = tuple[Floats, Floats]  # the starts and the ends of all operations


def gantt(schedule: Schedule, title: str) -> Figure:
    """A bar stands at the midpoints of its start and end. Its upper wing reaches to its time with
    all durations shortest, its lower wing to that with all longest. So no two shapes overlap."""
    instance, ticks = schedule.instance, 10**schedule.instance.decimals
    machines, jobs = len(instance.machine_names), instance.job_names
    early, late = ((s / ticks, e / ticks) for s, e in (schedule.spans("lo"), schedule.spans("hi")))
    middle = (early[0] + late[0]) / 2, (early[1] + late[1]) / 2
    # The golden ratio keeps the hues of any number of jobs apart.
    palette = np.array(
        [colorsys.hls_to_rgb(j * 0.618 % 1, 0.68 + j % 3 * 0.06, 0.6) for j in range(len(jobs))]
    )

    named = len(jobs) <= _MOST_LEGEND_JOBS and not all(name.isdecimal() for name in jobs)
    legend_height = 0.2 * -(-len(jobs) // 6) if named else 0
    figure = Picture(figsize=(_WIDTH, 1.3 + min(0.46 * machines, 18) + legend_height))
    axes = figure.add_subplot()
    for top, bottom, heights, opacity in (
        (early, middle, (-_HALF_ROW, -_HALF_BAR), 0.45),
        (middle, late, (_HALF_BAR, _HALF_ROW), 0.45),
        (middle, middle, (-_HALF_BAR, _HALF_BAR), 1.0),
    ):
        band = _band(schedule.machine, top, bottom, heights, instance.first_op[1:-1])
        band.set(facecolor=palette, alpha=opacity)
        axes.add_collection(band)
    ends = float(schedule.makespan.lo), float(schedule.makespan.hi)
    stoppages = _draw_stoppages(axes, schedule, ends[1])
    for end in ends:
        axes.axvline(end, color=COLOURS[3], linestyle="--", linewidth=1)
    axes.set(xlim=(0, 1.01 * ends[1] or 1), ylim=(machines - 0.4, -0.6), ylabel="machine")
    rows = range(0, machines, -(-machines // _MOST_ROW_LABELS))
    axes.set_yticks(rows, [short(instance.machine_names[row], 24) for row in rows])
    shapes = "bar: midpoints; upper wing: all durations shortest; lower: all longest"
    axes.set_xlabel(f"time ({'; '.join([shapes, *stoppages])})")
    tardiness = f", tardiness {schedule.interval(TARDINESS)}" if instance.has_dues else ""
    axes.set_title(f"{short(title, 90)}: makespan {schedule.makespan}{tardiness}")
    axes.grid(axis="x")
    if machines <= _MOST_ROW_LABELS:
        _label_bars(axes, schedule, middle)
    if named:
        keys = [Patch(facecolor=colour, edgecolor=_EDGE, linewidth=0.4) for colour in palette]
        names = [short(name, 22) for name in jobs]
        figure.legend(keys, names, loc="outside lower center", ncols=6, fontsize=8)
    return figure


def changeover_spans(schedule: Schedule) -> dict[int, tuple[float, float]]:
    """For each operation that needs a changeover: the midpoints of its start and its end."""
    instance, ops = schedule.instance, np.flatnonzero(schedule.changeovers)
    if not len(ops):
        return {}
    lanes = [schedule.times(instance.lane(name))[:2] for name in ("lo", "hi")]
    starts, ends = np.mean(lanes, axis=0) / 10**instance.decimals
    return {int(op): (float(starts[op]), float(ends[op])) for op in ops}


def _draw_stoppages(axes: Any, schedule: Schedule, until: float) -> list[str]:
    """Changeovers, and closed hours over the work that pauses. Returns what the axis explains."""
    explained = []
    if spans := changeover_spans(schedule):
        times = np.array(list(spans.values())).T
        span = times[0], times[1]
        band = _band(schedule.machine[list(spans)], span, span, (-_HALF_BAR / 2, _HALF_BAR / 2))
        band.set(facecolor=_EDGE, gid="changeovers")
        axes.add_collection(band)
        explained.append("dark: changeover")
    for first, last, closed in (bands := closed_hours(schedule.instance, until)):
        widths, rows = [(a, b - a) for a, b in closed], (first - 0.5, last - first + 1)
        axes.broken_barh(widths, rows, color="#e2e5e9", alpha=0.8, linewidth=0, gid="closed")
    return explained + (["grey: closed"] if bands else [])


def _band(
    machine: Integers, top: Span, bottom: Span, heights: tuple[float, float], cuts: Any = ()
) -> PathCollection:
    """The shapes between two `cuts` have one colour, and are drawn quickly as one path."""
    upper, lower = machine + heights[0], machine + heights[1]
    corners = np.array([(top[0], upper), (top[1], upper), (bottom[1], lower), (bottom[0], lower)])
    paths = [*map(Path.make_compound_path_from_polys, np.split(corners.transpose(2, 0, 1), cuts))]
    crowded = len(machine) > _MOST_SHAPES
    return PathCollection(
        paths, edgecolor=_EDGE, linewidth=0 if crowded else 0.3, rasterized=crowded
    )


def _label_bars(axes: Any, schedule: Schedule, bars: Span) -> None:
    instance = schedule.instance
    inches = (bars[1] - bars[0]) / axes.get_xlim()[1] * (_WIDTH - 1)
    inches[instance.unlimited[schedule.machine]] = 0  # those bars lie over each other
    labels = _Labels()
    for op in np.flatnonzero(inches > _INCHES_PER_LETTER)[:_MOST_SHAPES]:
        if inches[op] > _INCHES_PER_LETTER * len(name := instance.job_names[instance.job[op]]):
            place = (bars[0][op] + bars[1][op]) / 2, schedule.machine[op]
            labels.texts.append((place, name))
    axes.add_artist(labels)


class _Labels(Artist):
    """Many short centred texts. A `Text` for each would take most of the chart's time."""

    zorder = 3

    def __init__(self) -> None:
        super().__init__()
        self.texts: list[tuple[tuple[float, float], str]] = []
        self._font = FontProperties(size=7)
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        pen, height = renderer.new_gc(), renderer.get_canvas_width_height()[1]
        measure = cache(
            lambda text: renderer.get_text_width_height_descent(text, self._font, False)
        )
        for place, text in self.texts:
            x, y = (
                self.get_transform().transform(place)
                - np.array([measure(text)[0], measure("0")[1]]) / 2
            )
            renderer.draw_text(pen, x, height - y if renderer.flipy() else y, text, self._font, 0)
        pen.restore()
