"""The charts of a scenario: what changes over time, with every cleaning marked."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from heatx_idaes.reports.plots import Chart, time_axis
from heatx_idaes.reports.style import clock, display_of, heading
from heatx_idaes.reports.view import View

_MOST_CHARTS = 9
_MOST_POINTS = 3000


def time_charts(view: View) -> Iterator[Chart]:
    """Yield a chart for each quantity that changes, with a line for each unit in which it does."""
    for name, units in list(view.followed.items())[:_MOST_CHARTS]:
        yield Chart(heading(name), heading("time"), partial(_draw, view, name, units))


def _draw(view: View, name: str, units: list[str], axes: Any) -> None:
    colours = {unit: f"C{i}" for i, unit in enumerate(view.result.exchangers() | view.rows)}
    for unit in units:
        time, numbers = _line(view, unit, name)
        label = unit if len(view.rows) > 1 else None
        axes.plot(clock().convert(time), display_of(name).convert(numbers), color=colours[unit], lw=1.2, label=label)
    for unit in view.rows:
        if starts := [clock().convert(start) for start, _ in view.outages(unit)]:
            marks = {"marker": "^", "markersize": 5, "linestyle": "", "clip_on": False, "color": colours[unit]}
            label = f"Cleaning of {unit}" if len(view.rows) > 1 else "Cleaning"
            axes.plot(starts, [0] * len(starts), transform=axes.get_xaxis_transform(), label=label, **marks)
    time_axis(axes, view.frame["time"].max())


def _line(view: View, unit: str, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Return a unit's values in service, broken at each cleaning and stop. A long run keeps its peaks."""
    time, numbers = (view.in_service[unit][key].to_numpy(dtype=float) for key in ("time", name))
    if (size := 2 * len(time) // _MOST_POINTS + 1) > 2:
        parts = np.arange(len(time) // size * size).reshape(-1, size)
        peaks = [parts[:, 0] + find(numbers[parts], axis=1) for find in (np.argmin, np.argmax)]
        kept = np.unique(np.concatenate([[0, len(time) - 1], *peaks]))
        time, numbers = time[kept], numbers[kept]
    stops = view.rows[unit]["time"][np.diff(view.at_rest(unit), prepend=False)]
    breaks = sorted([*(start for start, _ in view.outages(unit)), *stops])
    places = np.searchsorted(time, breaks)
    return np.insert(time, places, breaks), np.insert(numbers, places, np.nan)
