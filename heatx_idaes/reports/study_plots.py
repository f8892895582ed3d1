"""The charts of a cleaning plan and of a sweep."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from heatx_idaes.reports.plots import HOT, Chart, time_axis
from heatx_idaes.reports.style import clock, display_of, heading, labelled, varies
from heatx_idaes.reports.view import View

_MOST_CHARTS = 9
_MOST_LINES = 10
_MOST_POINTS = 2000


def plan_charts(view: View) -> Iterator[Chart]:
    """Yield a bar for each unit that is cleaned, with its outages."""
    if units := [unit for unit in view.rows if view.outages(unit)]:
        yield Chart("Cleanings", heading("time"), partial(_plan, view, units))


def sweep_charts(sweep: dict[str, Any]) -> Iterator[Chart]:
    """Yield each result that varies against the input with the most values, and then any bands over time."""
    table = pd.DataFrame(sweep["table"]).infer_objects()
    table = table[table["status"] == "optimal"]
    inputs = sorted(sweep["inputs"], key=lambda name: -table[name].nunique())
    for name in [name for name in sweep["results"] if name in table and varies(name, table[name])][:_MOST_CHARTS]:
        yield Chart(labelled(name), labelled(inputs[0]), partial(_sweep, table, inputs, name, "percentiles" in sweep))
    bands = sweep.get("bands", {})
    for name in [name for name in bands if name != "time" and varies(name, list(bands[name].values()))][:_MOST_CHARTS]:
        yield Chart(labelled(name), heading("time"), partial(_band, bands, name))


def _plan(view: View, units: list[str], axes: Any) -> None:
    end, scale = view.frame["time"].max(), clock().factor
    for row, unit in enumerate(units):
        axes.broken_barh([(0, scale * end)], (row - 0.2, 0.4), color="#cfe6f7")
        spans = [(scale * start, scale * max(stop - start, end / 200)) for start, stop in view.outages(unit)]
        axes.broken_barh(spans, (row - 0.3, 0.6), color=HOT, linewidth=0)
    axes.set_yticks(range(len(units)), [unit if len(unit) < 10 else f"{unit[:3]}…{unit[-5:]}" for unit in units])
    axes.set_ylim(len(units), -1)
    axes.grid(False, axis="y")
    time_axis(axes, end)


def _band(bands: dict[str, Any], name: str, axes: Any) -> None:
    time = clock().convert(np.asarray(bands["time"]))
    low, middle, high = (display_of(name).convert(np.array(row, dtype=float)) for row in bands[name].values())
    axes.plot(time, middle, label="Median")
    axes.fill_between(time, low, high, alpha=0.25, linewidth=0, label="5 to 95 %")
    time_axis(axes, bands["time"][-1])


def _sweep(table: pd.DataFrame, inputs: list[str], name: str, is_sampled: bool, axes: Any) -> None:
    """Draw lines for a small grid, and otherwise dots."""
    across, *others = inputs
    groups = [] if is_sampled else list(table.groupby(others)) if others else [((), table)]
    in_lines = 0 < len(groups) <= _MOST_LINES
    for values, rows in groups if in_lines else [((), table.iloc[:: len(table) // _MOST_POINTS + 1])]:
        label = ", ".join(map(_setting, others, values))
        x = rows[across].map(lambda value: value if isinstance(value, str) else display_of(across).convert(value))
        axes.plot(x, display_of(name).convert(rows[name]), ".-" if in_lines else ".", label=label or None)


def _setting(name: str, value: Any) -> str:
    return f"{name.rpartition('.')[2]} {value if isinstance(value, str) else display_of(name).show(value)}"
