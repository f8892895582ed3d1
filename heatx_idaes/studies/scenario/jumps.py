"""The results just before and just after each cleaning begins or ends, which a scenario's steps would pass over."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatx_idaes.solver.problem import Vector
from heatx_idaes.studies.results import Readings, Result, unit_name
from heatx_idaes.studies.scenario.steady_state import March

_FOULING = "fouling_resistance"
#: The share of a jump's time at which the row before it stands.
_JUST_BEFORE = 1 - 1e-12


class Jumps:
    """Is shown both solutions at each jump. It also keeps all of each cleaned unit, as it was at its most fouled."""

    def __init__(self, march: March, readings: Readings) -> None:
        self._readings, self._units = readings, [unit_name(unit, march.units) for unit in march.units]
        self._read_head, self._read_all = march.reader(readings.head_evaluator), march.reader(readings.evaluator)
        self._names = readings.head_names()
        self._deposits = [
            [i for i, name in enumerate(self._names) if name.startswith(f"{unit}.") and name.endswith(_FOULING)]
            for unit in self._units
        ]
        self._times: list[float] = []
        self._heads: list[tuple[Vector, Vector]] = []
        #: For each cleaned unit: its fouling, the time and all the readings.
        self._worst: dict[str, tuple[float, float, Vector]] = {}

    def __call__(self, time: float, before: Vector, after: Vector, cleaned: Collection[int]) -> None:
        """Take a jump, and the places of the units whose cleanings begin at it."""
        self._times.append(time)
        self._heads.append((head := self._read_head(before), self._read_head(after)))
        for unit in cleaned:
            name, fouling = self._units[unit], float(head[self._deposits[unit]].sum())
            if name not in self._worst or fouling > self._worst[name][0] * (1 + 1e-6):
                self._worst[name] = fouling, time, self._read_all(before)

    def record(self, first: Vector) -> dict[str, Any]:
        """Return the result's ``jumps``, without the values that stay as in the ``first`` head."""
        if not self._times:
            return {}
        heads = np.array(self._heads)
        moved = np.flatnonzero(~np.isclose(heads, first, 0, 0, equal_nan=True).all(axis=(0, 1)))
        before, after = ({self._names[i]: heads[:, side, i] for i in moved} for side in (0, 1))
        most_fouled = {
            name: {"time": time, "unit": self._readings.steady(vector)[name]}
            for name, (_, time, vector) in self._worst.items()
        }
        return {"jumps": {"time": np.array(self._times), "before": before, "after": after, "most_fouled": most_fouled}}


def rows_with_jumps(result: Result, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return each unit's rows of a result's table, and among them one just before and one just after each jump."""
    jumps, units = result.studies.get("jumps"), table.groupby("unit", sort=False)
    return {
        str(unit): (_with_jumps(jumps, str(unit), rows) if jumps else rows).reset_index(drop=True)
        for unit, rows in units
    }


def outages_of(result: Result, unit: str) -> list[tuple[float, float]]:
    """Return when each of a unit's cleanings begins and ends."""
    times = result.studies.get("cleanings", {}).get(unit, [])
    usual = result.studies.get("cleaning", {}).get("downtime", {}).get(unit, 0.0)
    downtimes = result.studies.get("downtimes", {}).get(unit, [usual] * len(times))
    return [(time, time + downtime) for time, downtime in zip(times, downtimes, strict=True)]


def is_out(result: Result, unit: str, times: Vector) -> NDArray[np.bool_]:
    """Tell of some times whether a unit is out for cleaning."""
    out = np.zeros(len(times), dtype=bool)
    for start, end in outages_of(result, unit):
        out |= (start <= times) & (times < end)
    return out


def _with_jumps(jumps: dict[str, Any], unit: str, rows: pd.DataFrame) -> pd.DataFrame:
    tables, first = [rows], rows.iloc[np.zeros(len(jumps["time"]), dtype=int)]
    for side, times in (("before", jumps["time"] * _JUST_BEFORE), ("after", jumps["time"])):
        own = {name[len(unit) + 1 :]: row for name, row in jumps[side].items() if name.startswith(f"{unit}.")}
        changing = {key: row for key, row in own.items() if key in rows and not key.endswith(".age")}
        tables.append(first.assign(time=times, **changing))
    return pd.concat(tables).drop_duplicates("time").sort_values("time")
