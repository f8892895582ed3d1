"""An exchanger at the one moment that its data sheet and its profiles show."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np

from heatx_idaes.reports.view import View
from heatx_idaes.solver.problem import Vector
from heatx_idaes.studies.results import leaves, put

#: The side whose results carry no prefix, as in an evaporator's ``pressure_drop``.
_MAIN_SIDES = ("refrigerant", "product")


@dataclass
class Snapshot:
    """A unit's dict in which nothing changes, and its time if it is from a scenario."""

    name: str
    unit: dict[str, Any]
    time: float | None = None

    @property
    def sides(self) -> dict[str, dict[str, Any]]:
        """Return each side's sheet, the warmer side first. A result of format 1 may have none, but has the ports."""
        sheets = {side: sheet for side, sheet in self.unit.get("data_sheet", {}).items() if "ports" in sheet}
        for inlet in () if sheets else (key for key in self.unit if key.endswith("inlet")):
            ports = {"inlet": inlet, "outlet": inlet.replace("inlet", "outlet")}
            sheets[inlet.removesuffix("_inlet") if "_" in inlet else "refrigerant"] = {"ports": ports}
        return dict(sorted(sheets.items(), key=lambda item: -self.unit[item[1]["ports"]["inlet"]]["temperature"]))

    def ports(self, side: str) -> list[dict[str, Any]]:
        """Return a side's inlet and its outlet."""
        return [self.unit[self.sides[side]["ports"][end]] for end in ("inlet", "outlet")]

    def key(self, side: str, name: str) -> str:
        """Return the unit's name for one of a side's results."""
        own = [name, "heat_transfer_coefficient" if name == "film_coefficient" else ""] * (side in _MAIN_SIDES)
        return next((key for key in (f"{side}_{name}", *own) if key in self.unit), f"{side}_{name}")


def snapshot(view: View, name: str) -> Snapshot:
    """Return a steady unit as it is, and a scenario's at its most fouled: at a stored time, or before a cleaning."""
    unit, time = view.result.units[name], None
    if view.time is not None and "profiles" in unit:
        found = [*_stored(view, name, view.time)]
        if worst := view.studies.get("jumps", {}).get("most_fouled", {}).get(name):
            found.append((worst["time"], worst["unit"] | {"profiles": unit["profiles"]}))
        deposits = [sum(entry for key, entry in own.items() if key.endswith("fouling_resistance")) for _, own in found]
        least = max(deposits) - 1e-3 * abs(max(deposits))
        time, unit = max((pair for pair, own in zip(found, deposits, strict=True) if own >= least), key=itemgetter(0))
    if "pass_length" in unit:  # a result does not list their number
        places = unit["profile"]["position"]
        unit = {"passes": round((places[0] + places[-1]) / unit["pass_length"])} | unit
    return Snapshot(name, unit, time)


def _stored(view: View, name: str, times: Vector) -> Iterator[tuple[float, dict[str, Any]]]:
    """Yield the unit at each time at which its profile is stored and it is in service, or else at all of them."""
    unit = view.result.units[name]
    stored = unit["profiles"]
    rows = [int(np.abs(times - time).argmin()) for time in stored["time"]]
    serving = np.flatnonzero(np.isin(times[rows], view.in_service[name]["time"])).tolist()
    for i in serving or range(len(rows)):
        frozen: dict[str, Any] = {}
        for path, entry in leaves(unit):
            if path[0] == "profile":
                entry = stored[path[1]][i]
            elif path[0] == "data_sheet" and not isinstance(entry, str):
                entry = entry[i]
            elif view.result.changes(unit, path):
                entry = entry[rows[i]]
            put(frozen, path, entry)
        yield float(stored["time"][i]), frozen
