"""The charts of one exchanger: temperature against duty, and its profiles from the inlet to the outlet."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from heatx_idaes.quantities.display import title
from heatx_idaes.reports.plots import BROWN, COLD, GREY, HOT, Chart
from heatx_idaes.reports.snapshot import Snapshot
from heatx_idaes.reports.style import clock, display_of, heading, varies

_LABELS = {"temperature": "Refrigerant", "heat_transfer_coefficient": "Refrigerant", "film_coefficient": "Product"}
#: The kinds of quantity in each chart. The first that is drawn gives the chart its title.
_CHARTS = (
    ("temperature",),
    ("film_coefficient",),
    ("fraction", "vapour_quality"),
    ("pitch",),
    ("shaft_power",),
    ("heat_flux",),
)


def unit_charts(moment: Snapshot) -> list[Chart]:
    """Return the charts of whatever varies along a unit. The heat flux is left out if it would open a row alone."""
    charts = list(_charts(moment))
    is_spare = len(charts) > 1 and len(charts) % 3 == 1
    return [chart for chart in charts if not (is_spare and chart.title == heading("heat_flux"))]


def bank_notes(moment: Snapshot) -> list[str]:
    """Explain the line of a stream that is split among banks which the other passes in series."""
    counts = {side: moment.unit.get(f"{side}_branches", 1) for side in moment.sides}
    return [
        f"The {title(side).lower()} is split among {count} banks. "
        "Its line starts afresh in each, and its outlet is their mix."
        for side, count in counts.items()
        if count > min(counts.values())
    ]


def _charts(moment: Snapshot) -> Iterator[Chart]:
    profile = {name: np.asarray(row, dtype=float) for name, row in moment.unit["profile"].items()}
    across = "Gap" if "gap" in profile else heading("position")
    has_course = any("course" in sheet for sheet in moment.sides.values())
    if has_course and abs(moment.unit["heat_duty"]) > 1e-6:
        yield Chart(f"{heading('temperature')} against duty", heading("heat_duty"), partial(_against_duty, moment))
    for kinds in _CHARTS:
        names = _lines(profile, kinds)
        if any(varies(name, profile[name]) for name in names) or (has_course and kinds == ("temperature",)):
            shown = min(map(display_of, names), key=lambda shown: kinds.index(shown.kind))
            yield Chart(shown.label(title(shown.kind)), across, partial(_along, moment, profile, names))
    for name in (name for name in profile if display_of(name).kind == "fouling_resistance"):
        stored = moment.unit.get("profiles", {"time": [None], name: [profile[name]]})
        rows = [(time, row) for time, row in zip(stored["time"], stored[name], strict=True) if np.max(row) > 1e-10]
        if any(varies(name, row) for _, row in rows):
            yield Chart(heading(name), across, partial(_deposits, profile, name, rows))


def _against_duty(moment: Snapshot, axes: Any) -> None:
    for side, sheet in moment.sides.items():
        heat = np.cumsum([0, *sheet["course"]["heat"]]) * np.sign(moment.unit["heat_duty"])
        label = f"{title(side)}, {moment.ports(side)[0]['fluid']}"
        _course(axes, display_of("heat_duty").convert(heat), sheet, color=_colour(moment, side), label=label)
    axes.locator_params("x", nbins=4)
    axes.margins(x=0)


def _along(moment: Snapshot, profile: dict[str, Any], names: list[str], axes: Any) -> None:
    edges = _edges(axes, profile)
    for name in names:
        side = next((side for side in moment.sides if name.startswith(side)), None)
        side = side or next((side for side in moment.sides if not side.startswith(("service", "hot", "cold"))), "")
        label = _LABELS.get(name, title(name.removesuffix("_temperature").removesuffix("_film_coefficient")))
        is_sided = display_of(name).kind in ("temperature", "film_coefficient")
        look = {
            "color": _colour(moment, side) if is_sided else f"C{names.index(name)}",
            "label": label if len(names) > 1 or display_of(name).kind == "vapour_quality" else None,
        }
        sheet = moment.sides.get(side, {})
        if name in ("temperature", f"{side}_temperature") and "course" in sheet:
            shares = np.reshape(sheet["course"]["share"], (len(edges) - 1, -1)) * np.diff(edges)[:, None]
            _course(axes, edges[0] + np.cumsum([0, *shares.flat]), sheet, **look)
        else:
            style = ":" if "surface" in name else "--" if "wall" in name or "published" in name else "-"
            width = 0.9 if "temperature" in name else 1.4
            axes.stairs(display_of(name).convert(profile[name]), edges, baseline=None, ls=style, lw=width, **look)
    if display_of(names[0]).kind == "pitch":
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
    _free_ends(axes)


def _deposits(profile: dict[str, Any], name: str, rows: list[Any], axes: Any) -> None:
    edges = _edges(axes, profile)
    for shade, (time, row) in zip(np.linspace(1, 0.3, len(rows))[::-1], rows, strict=True):
        label = None if time is None else clock().show(time)
        numbers = display_of(name).convert(np.asarray(row))
        axes.stairs(numbers, edges, baseline=None, color=BROWN, alpha=shade, lw=1.4, label=label)
    axes.set_ylim(0, 1.05 * axes.dataLim.y1)


def _course(axes: Any, places: np.ndarray, sheet: dict[str, Any], **look: Any) -> None:
    """Draw a stream's temperature from face to face. The line breaks where a branch begins."""
    first, last = (np.asarray(sheet["course"][f"{end}_temperature"]) for end in ("first", "last"))
    used = np.asarray(sheet["course"]["share"]) > 1e-4
    x, y = np.column_stack([places[:-1], places[1:]])[used], np.column_stack([first, last])[used]
    jumps = 2 * (np.flatnonzero(np.abs(y[1:, 0] - y[:-1, 1]) > max(0.02 * np.ptp(y), 0.01)) + 1)
    x, y = (np.insert(numbers.ravel(), jumps, np.nan) for numbers in (x, display_of("temperature").convert(y)))
    axes.plot(x, y, lw=1.6, **look)


def _edges(axes: Any, profile: dict[str, Any]) -> np.ndarray:
    """Return where the cells begin and end, and let the x axis span them."""
    if "gap" in profile:
        edges = np.arange(len(profile["gap"]) + 1) + 0.5
        axes.locator_params("x", integer=True, min_n_ticks=1)
    else:
        edges = display_of("position").convert(2 * profile["position"][0] * np.arange(len(profile["position"]) + 1))
    axes.set_xlim(edges[0], edges[-1])
    return edges


def _free_ends(axes: Any) -> None:
    axes.use_sticky_edges = False
    axes.autoscale(axis="y")


def _colour(moment: Snapshot, side: str) -> str:
    sides = list(moment.sides)
    return GREY if side not in sides else HOT if side == sides[0] and len(sides) > 1 else COLD


def _lines(profile: dict[str, Any], kinds: tuple[str, ...]) -> list[str]:
    """Return a chart's entries. A clean surface has its wall's temperature, and needs no line of its own."""
    names = [name for name in profile if display_of(name).kind in kinds and not np.isnan(profile[name]).all()]
    walls = {name: name.replace("surface", "wall") for name in names if "surface" in name}
    return [
        name for name in names if walls.get(name) not in profile or not np.allclose(profile[walls[name]], profile[name])
    ]
