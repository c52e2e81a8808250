"""The look of every figure, and its way into a file."""

import io
import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#999999", "#000000"]
Slots = Mapping[str, int]  # each variant's place in the order, which also gives its colour
_OTHER_SCRIPTS = ("Noto Sans", "Source Han Sans", "PingFang", "Microsoft YaHei", "Arial Unicode")
_NO_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


@cache
def _style() -> dict[Any, Any]:
    installed = sorted({font.name for font in fontManager.ttflist})
    return {
        "text.parse_math": False,  # a job called $a_1$ is text
        "text.usetex": False,
        "font.family": [
            "DejaVu Sans",
            *(f for f in installed if f.startswith(_OTHER_SCRIPTS)),
            "sans-serif",
        ],
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "axes.formatter.use_mathtext": False,
        "grid.color": "#e4e4e4",
        "legend.frameon": False,
        "figure.constrained_layout.use": True,
        "savefig.dpi": 150,
        "pdf.fonttype": 42,  # journals refuse Type 3 fonts
        "svg.fonttype": "none",
        "svg.hashsalt": "ijsp",
    }


@contextmanager
def our_style() -> Iterator[None]:
    with matplotlib.rc_context(_style()), warnings.catch_warnings(action="ignore"):
        yield


class Picture(Figure):
    """A figure for the user to keep. It holds on to our style, and shows without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with our_style():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(buffer := io.BytesIO(), format="png", dpi=100)
        return buffer.getvalue()


def render(draw: Callable[[], Figure], *kinds: str) -> dict[str, bytes]:
    files = {}
    with our_style():
        figure = draw()
        if engine := figure.get_layout_engine():  # or each file would cost a trial drawing
            engine.execute(figure)
        with matplotlib.rc_context({"figure.constrained_layout.use": False}):
            figure.set_layout_engine(None)
            for kind in kinds:
                Figure.savefig(figure, buffer := io.BytesIO(), format=kind, metadata=_NO_DATE[kind])
                files[kind] = buffer.getvalue()
    return files


def panels(count: int, most_columns: int, width: float, height: float) -> tuple[Figure, list[Any]]:
    rows = math.ceil(count / most_columns)
    columns = math.ceil(count / rows)
    figure = Figure(figsize=(max(width * columns + 0.4, 5), height * rows + 0.5))
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def dashes(index: int) -> str:
    """Where the colours come round again."""
    return ("solid", "dashed", "dashdot")[index // len(COLOURS) % 3]


def in_order(variants: Iterable[str], slots: Slots) -> list[str]:
    return sorted(variants, key=slots.__getitem__)


def short(name: str, length: int = 32) -> str:
    return name if len(name) <= length else f"{name[: length // 2 - 1]}…{name[-length // 2 :]}"
