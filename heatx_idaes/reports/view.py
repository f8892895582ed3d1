"""A result as a reader meets it: by dotted names, and without the moments in which a unit is out of service."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import heatx_idaes.cases.study  # noqa: F401  (its studies declare how a saved result's names are shown)
from heatx_idaes.cases.units import MODELS, classes_of
from heatx_idaes.quantities.display import title
from heatx_idaes.reports.style import display_of, showing, varies
from heatx_idaes.studies.results import Result, leaves
from heatx_idaes.studies.scenario.jumps import is_out, outages_of, rows_with_jumps

#: The kinds of quantity that a scenario follows over time, where they are there and change.
_FOLLOWED = (
    "heat_duty",
    "fouling_resistance",
    "power",
    "cop",
    "fraction_of_flow",
    "overall_coefficient",
    "pressure_drop",
    "outlet_temperature",
    "inlet_flow",
)
#: A stream is at rest below this share of its greatest flow.
_AT_REST = 2e-3


class View:
    """What the tables, the charts and the data sheets of one result share."""

    def __init__(self, result: Result) -> None:
        self.result, self.studies, self.time = result, result.studies, result.time
        self.frame = result.table()
        #: Each unit's rows, and among them those just before and just after each cleaning begins or ends.
        self.rows = rows_with_jumps(result, self.frame)

    @cached_property
    def found(self) -> list[str]:
        """Return the dotted names of the inputs that were chosen, optimised or sized."""
        chosen = self.studies.get("catalogue", {}).get("best", {}).get("choice", ())
        names = [*chosen, *self.studies.get("optimize", {}).get("variables", ()), *self.studies.get("sized", ())]
        return list(dict.fromkeys(map(as_listed, names)))

    def is_found(self, unit: str, key: str) -> bool:
        """Tell whether an input was found, or follows from nothing but a length that was."""
        twin = {"length": "hairpins", "hairpins": "length"}.get(key)
        return f"{unit}.{key}" in self.found or f"{unit}.{twin}" in self.found

    def split(self, name: str) -> tuple[str, str]:
        """Return the unit with which a dotted name begins, if any, and the rest."""
        unit = max((unit for unit in self.rows if name.startswith(f"{unit}.")), key=len, default="")
        return unit, name.removeprefix(f"{unit}." if unit else "totals.")

    def words(self, name: str) -> str:
        """Return a dotted name for the middle of a sentence. The only unit need not be named."""
        unit, key = self.split(name)
        words = title(key)
        words = words if words[:2].isupper() or words.startswith("Reynolds") else words[0].lower() + words[1:]
        return f"{words} of {unit}" if unit and len(self.rows) > 1 else words

    def first(self, name: str) -> Any:
        """Return a unit's value at the start, or None if the result does not list it."""
        unit, key = self.split(name)
        return self.rows[unit][key].iloc[0] if unit and key in self.frame else None

    def outages(self, unit: str) -> list[tuple[float, float]]:
        """Return when each of a unit's cleanings begins and ends."""
        return outages_of(self.result, unit)

    @cached_property
    def in_service(self) -> dict[str, pd.DataFrame]:
        """Return each unit's rows without its own outages and its times at rest."""
        if self.time is None:
            return self.rows
        kept = {}
        for unit, rows in self.rows.items():
            out = self.at_rest(unit) | is_out(self.result, unit, rows["time"].to_numpy())
            kept[unit] = rows if out.all() else rows[~out]
        return kept

    def at_rest(self, unit: str) -> np.ndarray:
        """Tell for each time whether a stream of an exchanger, or all those of another unit, stand still."""
        flows = self.rows[unit].filter(regex=r"inlet(_\d+)?\.flow_mass$").dropna(axis="columns")
        still = flows <= _AT_REST * flows.max()
        return (still.any if "profile" in self.result.units[unit] else still.all)(axis="columns").to_numpy()

    @cached_property
    def followed(self) -> dict[str, list[str]]:
        """Return the columns of a scenario that are worth following, most telling first, each with its units."""
        found = {}
        for name in (name for kind in _FOLLOWED for name in self.frame if display_of(name).kind == kind):
            if units := [unit for unit, rows in self.in_service.items() if varies(name, rows[name])]:
                found[name] = units
        return found

    def ports(self) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
        """Yield each port with its unit's name and its own."""
        for name, unit in self.result.units.items():
            yield from (
                (name, key, port) for key, port in unit.items() if isinstance(port, dict) and "flow_mass" in port
            )

    def is_one_plant(self) -> bool:
        """Tell whether streams join all the units, so that their totals make sense."""
        graph = nx.empty_graph(self.rows)
        feeds = ((self.split(port.get("source", ""))[0], name) for name, _, port in self.ports())
        graph.add_edges_from(pair for pair in feeds if pair[0])
        return nx.is_connected(graph)


def as_listed(name: str) -> str:
    """Return a case's dotted name as a result lists it."""
    return re.sub(r"\.flow$", ".flow_mass", name)


def shown_like(unit: Mapping[str, Any], key: str) -> str:
    """Return the name in whose display a unit's entry is shown. A hairpin's legs are bought by the metre."""
    return "length" if key == "leg_length" and "hairpins" in unit else key


@contextmanager
def viewing(result: Result, report: Mapping[str, str] | None = None) -> Iterator[View]:
    """Give a result's view, while its quantities are shown as its ``report`` asks, or as another one does."""
    for model in MODELS.keys() & {unit.get("model") for unit in result.units.values()}:
        classes_of(model)  # which declares how its names are shown
    entries = (pair for unit in result.units.values() for pair in leaves(unit))
    times = [entry for path, entry in entries if isinstance(entry, float) and display_of(path[-1]).si == "s"]
    with showing(report or result.report, max(times, default=0) if result.time is None else result.time[-1]):
        yield View(result)
