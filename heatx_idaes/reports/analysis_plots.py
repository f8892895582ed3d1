"""The charts of a monitor's log, a fouling fit and a Wilson plot."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from heatx_idaes.monitoring.film_check import BAND
from heatx_idaes.monitoring.reduction import USABLE
from heatx_idaes.reports.plots import DOTS, GREEN, GREY, HOT, Chart
from heatx_idaes.reports.style import Shown, clock, display_of, heading, varies

_MOST_POINTS = 1200
_LARGE_DOTS = DOTS | {"markersize": 6}


def analysis_charts(analysis: Any) -> dict[str, list[Chart]]:
    """Return the charts under their headings. A long log is thinned."""
    rows = analysis.rows if analysis.growth is None else analysis.rows.assign(growth=analysis.growth)
    rows = rows.iloc[:: len(analysis.rows) // _MOST_POINTS + 1]
    if analysis.wilson:
        return {"Wilson plot": list(_wilson(analysis, rows[rows["flag"].isin(USABLE)]))}
    charts = {"The log": list(_log(analysis, rows))} if "flag" in rows else {}
    if analysis.fit:
        age, name = clock().label("Age"), analysis.resistance_name
        charts["The fouling law"] = [
            Chart(heading(name), age, partial(_fit, analysis, rows)),
            Chart(display_of(name).label("Measured less fitted"), age, partial(_residuals, analysis, rows)),
        ]
    return charts


def _log(analysis: Any, rows: pd.DataFrame) -> Iterator[Chart]:
    names = ["heat_duty", "ua", analysis.resistance_name, "hot_side_flow_mass", "cold_side_flow_mass", "imbalance"]
    names += [name for name in rows if name.endswith("saturation_temperature") or name == "shaft_power"]
    across = "time" if "time" in rows else "line"
    for name in (name for name in names if varies(name, rows[name])):
        yield Chart(heading(name), heading(across), partial(_column, analysis, rows, across, name))


def _column(analysis: Any, rows: pd.DataFrame, across: str, name: str, axes: Any) -> None:
    shown, x, flagged = display_of(name), display_of(across).convert(rows[across]), ~rows["flag"].isin(USABLE)
    apart = rows["growth"].isna() & ~flagged
    y = shown.convert(rows[name]).where(rows["flag"] != "stopped" if name == "imbalance" else ~apart)
    axes.plot(x[~flagged], y[~flagged], label="Measured" if name == "ua" else None, **DOTS)
    if y[flagged].notna().any():
        axes.plot(
            x[flagged],
            y[flagged].clip(y[~flagged].min(), y[~flagged].max()),
            "x",
            color=HOT,
            markersize=4,
            label="Flagged",
        )
    if name == "ua":
        axes.plot(x, shown.convert(rows["clean_ua"]), label="Clean", **DOTS | {"color": GREY})
    if name == analysis.resistance_name:
        spread = shown.convert(rows[f"{name}_uncertainty"])
        axes.fill_between(x, y - spread, y + spread, alpha=0.15, linewidth=0)
        for time in analysis.results["cleanings"]:
            axes.axvline(clock().convert(time), color=GREEN, linewidth=1, label="Cleaning")


def _fit(analysis: Any, rows: pd.DataFrame, axes: Any) -> None:
    shown, ages = display_of(analysis.resistance_name), _ages(rows)
    line = np.linspace(0, 1.5 * ages.max(), 200)
    middle, low, high = (shown.convert(numbers) for numbers in analysis.fit.curve(line))
    axes.plot(clock().convert(ages), shown.convert(rows["growth"][ages.index]), label="Measured", **DOTS)
    axes.plot(clock().convert(line), middle, color=HOT, label=analysis.fit.law.replace("_", " ").capitalize())
    axes.fill_between(clock().convert(line), low, high, color=HOT, alpha=0.2, linewidth=0, label="95 % band")


def _residuals(analysis: Any, rows: pd.DataFrame, axes: Any) -> None:
    ages = _ages(rows)
    residuals = rows["growth"][ages.index] - analysis.fit.curve(ages.to_numpy())[0]
    axes.plot(clock().convert(ages), display_of(analysis.resistance_name).convert(residuals), **DOTS)


def _ages(rows: pd.DataFrame) -> pd.Series:
    return rows["age" if "age" in rows else "time"].dropna()


def _wilson(analysis: Any, rows: pd.DataFrame) -> Iterator[Chart]:
    fit, by_reynolds = analysis.wilson, analysis.results["against"] == "reynolds"
    shown = display_of("fouling_resistance" if by_reynolds else "added_resistance")
    x = {side: rows[f"{side}_side_{'reynolds' if by_reynolds else 'flow_mass'}"].to_numpy() for side in fit.sides}
    total = 1 / rows["overall_coefficient" if by_reynolds else "ua"].to_numpy()
    title = shown.label("1/U" if by_reynolds else "1/UA") + ", without the other film" * (len(x) > 1)
    for side, film in fit.sides.items():
        own = total - sum(fit.film_resistance(other, x[other]) for other in fit.sides if other != side)
        across = f"{side.capitalize()}-side {'Re' if by_reynolds else 'flow [kg/s]'} ^ -{film.exponent:.3g}"
        yield Chart(title, across, partial(_line, shown, x[side] ** -film.exponent, own, fit.fixed_resistance, film))
    for side in fit.sides if by_reynolds else ():
        yield Chart(f"{side.capitalize()}-side Nu", "Re", partial(_nusselt, rows, f"{side}_side"))


def _line(shown: Shown, places: np.ndarray, measured: np.ndarray, fixed: float, film: Any, axes: Any) -> None:
    ends = np.array([0, np.nanmax(places)])
    axes.plot(places, shown.convert(measured), **_LARGE_DOTS)
    axes.plot(ends, shown.convert(fixed + film.coefficient * ends), color=HOT)
    axes.locator_params("x", nbins=4)


def _nusselt(rows: pd.DataFrame, side: str, axes: Any) -> None:
    rows = rows.sort_values(f"{side}_reynolds")
    reynolds, law = rows[f"{side}_reynolds"], rows[f"{side}_correlation_nusselt"]
    band = {"color": GREY, "alpha": 0.3, "linewidth": 0, "label": f"Correlation ± {100 * BAND:.0f} %"}
    axes.fill_between(reynolds, (1 - BAND) * law, (1 + BAND) * law, **band)
    axes.plot(reynolds, rows[f"{side}_nusselt"], label="Measured", **_LARGE_DOTS)
    axes.locator_params("x", nbins=4)
