"""An exchanger at the one moment that its data sheet and its profiles show."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from heatx_idaes.reports.view import View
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
    """Return a steady unit as it is, and a scenario's at the most fouled of the stored times in service."""
    unit = view.result.units[name]
    if "pass_length" in unit:  # a result does not list their number
        places = unit["profile"]["position"]
        unit = {"passes": round((places[0] + places[-1]) / unit["pass_length"])} | unit
    if view.time is None or "profiles" not in unit:
        return Snapshot(name, unit)
    stored = unit["profiles"]
    rows = [int(np.abs(view.time - time).argmin()) for time in stored["time"]]
    deposits = view.rows[name].filter(regex="fouling_resistance$").sum(axis="columns")
    usable = [i for i, row in enumerate(rows) if row in view.in_service[name].index] or range(len(rows))
    most = max(deposits[rows[i]] for i in usable)
    chosen = max(i for i in usable if deposits[rows[i]] >= most - 1e-3 * abs(most))
    frozen: dict[str, Any] = {}
    for path, entry in leaves(unit):
        if path[0] == "profile":
            entry = stored[path[1]][chosen]
        elif path[0] == "data_sheet" and not isinstance(entry, str):
            entry = entry[chosen]
        elif view.result.changes(unit, path):
            entry = entry[rows[chosen]]
        put(frozen, path, entry)
    return Snapshot(name, frozen, float(stored["time"][chosen]))
