"""A calibration's charts: measured against modelled, and the residuals."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from heatx_idaes.reports.calibration_tables import difference_of
from heatx_idaes.reports.plots import DOTS, GREY, HOT, Chart, time_axis
from heatx_idaes.reports.style import clock, display_of, heading

_MOST_POINTS = 2000
_DOTS = DOTS | {"alpha": 0.5, "rasterized": True}


def calibration_charts(rows: pd.DataFrame, results: Mapping[str, Any]) -> dict[str, list[Chart]]:
    """Return three charts for each unit's resistance, and then for each reading. A long log is thinned."""
    rows = rows[(rows.index % (len(rows) // _MOST_POINTS + 1) == 0) & rows["flag"].isin(("", "outlier"))]
    names = [name.removeprefix("measured.") for name in rows if name.startswith("measured.")]
    names.sort(key=lambda name: not name.endswith(".fouling_resistance"))
    return {name: _Comparison(rows, name, results).charts() for name in names}


@dataclass
class _Comparison:
    rows: pd.DataFrame
    name: str
    results: Mapping[str, Any]

    def charts(self) -> list[Chart]:
        time, key = heading("time"), self.name.partition(".")[2]
        other = Chart("Measured against modelled", display_of(self.name).label("Modelled"), self._parity)
        if f"predicted.{self.name}" in self.rows:
            other = Chart("Predicted in the shaded part", time, self._prediction)
        residuals = Chart(difference_of(self.name).label("Measured less modelled"), time, self._residuals)
        return [Chart(heading(key), time, self._course), other, residuals]

    def _course(self, axes: Any) -> None:
        self._over_time(axes, self._column("measured"), label="Measured")
        width = 1 if self.name.endswith("resistance") else 0.4
        axes.plot(self._time, self._column("modelled"), color=HOT, linewidth=width, label="Modelled")

    def _residuals(self, axes: Any) -> None:
        apart, bad = self._column("measured") - self._column("modelled"), self.rows["flag"] != ""
        self._over_time(axes, apart)
        axes.axhline(0, color=HOT, linewidth=1)
        if bad.any():
            axes.plot(self._time[bad], apart[bad].clip(*axes.get_ylim()), "x", color="#555", ms=4, label="Outlier")

    def _prediction(self, axes: Any) -> None:
        self._over_time(axes, self._column("measured"))
        axes.plot(self._time, self._column("predicted"), color=HOT, label="This model")
        axes.plot(self._time, self._column("curve"), "--", color="#222", label="Best curve in time")
        start = clock().convert(self.results["prediction"]["fitted_until"])
        axes.axvspan(start, self._time.max(), color=GREY, alpha=0.15, linewidth=0)

    def _parity(self, axes: Any) -> None:
        modelled, good = self._column("modelled"), self.rows["flag"] == ""
        axes.plot(modelled[good], self._column("measured")[good], **_DOTS)
        axes.plot(*[[modelled.min(), modelled.max()]] * 2, color=HOT, linewidth=1)

    def _over_time(self, axes: Any, numbers: pd.Series, **look: Any) -> None:
        good = self.rows["flag"] == ""
        axes.plot(self._time[good], numbers[good], **_DOTS, **look)
        time_axis(axes, self.rows["time"].max())

    def _column(self, kind: str) -> pd.Series:
        return display_of(self.name).convert(self.rows[f"{kind}.{self.name}"])

    @property
    def _time(self) -> pd.Series:
        return clock().convert(self.rows["time"])
