"""The habit that a design for the life replaces: to size a unit as if its fouling were a fixed allowance."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.environ import Constraint

from heatx_idaes.solver.problem import set_values
from heatx_idaes.studies.results import Result
from heatx_idaes.studies.scenario.jumps import is_out, rows_with_jumps
from heatx_idaes.studies.scenario.run import Scenario


@contextmanager
def with_allowance(foulings: list[Any], resistance: float) -> Iterator[None]:
    """Replace some fouling laws by a constant resistance for a while."""
    laws = [fouling.law for fouling in foulings]
    equations = [item for f in foulings for item in f.component_objects(Constraint, active=True, descend_into=False)]
    equations += [fouling.life for fouling in foulings if fouling.component("life") is not None]
    cells = [variable for fouling in foulings for variable in fouling.local_resistance.values()]
    kept = [(variable, variable.value, variable.fixed) for variable in cells]
    try:
        for fouling in foulings:
            fouling.law = replace(fouling.law, name="constant")
        for item in equations:
            item.deactivate()
        for variable in cells:
            variable.fix(resistance)
        yield
    finally:
        for fouling, law in zip(foulings, laws, strict=True):
            fouling.law = law
        for item in equations:
            item.activate()
        set_values((variable, number) for variable, number, _ in kept)
        for variable, _, fixed in kept:
            variable.fixed = fixed


def conditions(scenario: Scenario, result: Result) -> dict[str, float]:
    """Return each fouling unit's area, mean duty and cleanings, and its sides' velocity, hottest wall and fouling."""
    found, jumps = {}, result.studies.get("jumps", {})
    tables = rows_with_jumps(result, result.table())
    for fouling in scenario.march.foulings:
        name, side = scenario.name(fouling.parent_block()), fouling.local_name.removesuffix("fouling")
        unit, rows = result.units[name], tables[name]
        times = rows["time"].to_numpy()
        seconds = np.diff(times) * ~is_out(result, name, (times[1:] + times[:-1]) / 2)
        found[f"{name}.area"] = np.mean(unit["area"])
        if cleanings := result.studies.get("cleanings"):
            found[f"{name}.cleanings"] = len(cleanings.get(name, ()))
        for key in (key for key in ("heat_duty", f"{side}velocity") if key in unit):
            middles = rows[key].rolling(2).mean()[1:]
            found[f"{name}.{key}"] = np.average(middles, weights=seconds) if seconds.any() else np.nan
        if (key := f"{side}wall_temperature") in unit["profiles"]:
            last = jumps.get("most_fouled", {}).get(name, {"unit": unit})["unit"]["profile"][key]
            found[f"{name}.{key}"] = max(np.max(unit["profiles"][key]), np.max(last))
        found[f"{name}.{side}fouling_resistance"] = rows[f"{side}fouling_resistance"].max()
    return {name: float(number) for name, number in found.items()}
