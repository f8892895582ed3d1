"""Charts, and the figures that hold them. No figure is made by pyplot, so no window or global state is touched."""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from heatx_idaes.reports.style import clock

HOT, COLD, GREEN, BROWN, GREY = "#c0392b", "#1f6fb2", "#2e8b57", "#7a4b1e", "#888"
DOTS = {"marker": ".", "linestyle": "", "markersize": 3, "color": COLD}

_STYLE = {
    "text.parse_math": False,  # a user's name with dollar signs stays text
    "svg.fonttype": "none",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.grid": True,
    "grid.alpha": 0.25,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-7, 8),
    "legend.frameon": False,
    "legend.fontsize": 8,
}
#: In inches: a chart without its legend, the margins around its axes, and a row of the legend.
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM, _ROW = 3.8, 2.8, 0.7, 0.2, 0.42, 0.5, 0.18
_LETTERS = 50


@dataclass(frozen=True)
class Chart:
    """A title, the label of the x axis, and what draws on the axes. Lines with labels get a legend."""

    title: str
    across: str
    draw: Callable[[Any], object]


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save figures in the report's style."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # a browser draws the text, with its own fonts
        yield


def svg(figure: Figure) -> bytes:
    """Return a figure as SVG."""
    buffer = io.BytesIO()
    with styled():
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    return buffer.getvalue()


def figure_of(charts: Sequence[Chart]) -> Figure:
    """Return charts three abreast, each with its legend below it. Fixed margins are thrice as fast as fitted ones."""
    columns = 2 if len(charts) == 4 else min(len(charts), 3)
    rows = math.ceil(len(charts) / columns)
    with styled():
        figure = Figure()
        panels = [figure.add_axes((0, 0, 1, 1)) for _ in charts]
        below = _ROW * max(map(_draw, panels, charts))
    width, height = columns * _WIDTH, rows * (_HEIGHT + below)
    figure.set_size_inches(width, height)
    for i, axes in enumerate(panels):
        left, top = i % columns * _WIDTH + _LEFT, height - i // columns * (_HEIGHT + below) - _TOP
        across, up = _WIDTH - _LEFT - _RIGHT, _HEIGHT - _TOP - _BOTTOM
        axes.set_position((left / width, (top - up) / height, across / width, up / height))
    return figure


def time_axis(axes: Any, end: float) -> None:
    """Make the x axis run through a time, with round values on it."""
    axes.set_xlim(0, clock().convert(end))
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 3, 5, 6, 10]))


def shortened(words: str, most: int) -> str:
    """Return some words in at most so many letters."""
    return words if len(words) <= most else f"{words[: most - 1]}…"


def _draw(axes: Any, chart: Chart) -> int:
    """Draw a chart, and return the number of rows in its legend."""
    axes.locator_params(nbins=6)
    chart.draw(axes)
    axes.set_title("\n".join(textwrap.wrap(chart.title, _LETTERS - 6, max_lines=2)), loc="left", fontsize=9, y=1)
    axes.set_xlabel(textwrap.shorten(chart.across, _LETTERS + 2, placeholder="…") or chart.across[-_LETTERS:])
    named = {line.get_label(): line for line in (*axes.lines, *axes.patches, *axes.collections)}
    named = {label: line for label, line in named.items() if label and not re.match("_child|_nolegend", label)}
    if not named:
        return 0
    labels = [shortened(label, _LETTERS - 6) for label in named]
    columns = max(min(_LETTERS // (max(map(len, labels)) + 6), len(labels)), 1)
    place = (-0.14, -_BOTTOM / (_HEIGHT - _TOP - _BOTTOM) + 0.03)
    legend = axes.legend(named.values(), ["x"] * len(labels), loc="upper left", bbox_to_anchor=place, ncols=columns)
    for text, label in zip(legend.get_texts(), labels, strict=True):  # as a label, "_a" would be left out
        text.set_text(label)
    return math.ceil(len(labels) / columns) + 1
