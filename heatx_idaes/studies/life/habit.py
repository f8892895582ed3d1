"""The habit that a design for the life replaces: to size a unit as if its fouling were a fixed allowance."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.environ import Constraint

from heatx_idaes.solver.problem import Vector, set_values
from heatx_idaes.studies.results import Result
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
    for fouling in scenario.march.foulings:
        name, side = scenario.name(fouling.parent_block()), fouling.local_name.removesuffix("fouling")
        unit = result.units[name]
        found[f"{name}.area"] = np.mean(unit["area"])
        if cleanings := result.studies.get("cleanings"):
            found[f"{name}.cleanings"] = len(cleanings.get(name, ()))
        for key in (key for key in ("heat_duty", f"{side}velocity") if key in unit):
            ends, seconds = _in_service(result, name, key)
            found[f"{name}.{key}"] = np.average(ends.mean(axis=0), weights=seconds) if len(seconds) else np.nan
        if (key := f"{side}wall_temperature") in unit["profiles"]:
            last = jumps.get("most_fouled", {}).get(name, {"unit": unit})["unit"]["profile"][key]
            found[f"{name}.{key}"] = max(np.max(unit["profiles"][key]), np.max(last))
        key = f"{side}fouling_resistance"
        found[f"{name}.{key}"] = _in_service(result, name, key)[0].max(initial=np.max(unit[key]))
    return {name: float(number) for name, number in found.items()}


def _in_service(result: Result, name: str, key: str) -> tuple[Vector, Vector]:
    """Return a unit's result at both ends of each interval in service, and the intervals' lengths."""
    times: Any = result.time
    values = np.broadcast_to(result.units[name][key], times.shape)
    if jumps := result.studies.get("jumps"):
        sides = (jumps[side].get(f"{name}.{key}", values[0] + 0 * jumps["time"]) for side in ("before", "after"))
        values, times = np.concatenate([*sides, values]), np.concatenate([jumps["time"], jumps["time"], times])
    order = np.argsort(times, kind="stable")
    values, times = values[order], times[order]
    middles, kept = (times[1:] + times[:-1]) / 2, np.diff(times) > 0
    outages = (result.studies.get(record, {}).get(name, ()) for record in ("cleanings", "downtimes"))
    for start, downtime in zip(*outages, strict=True):
        kept &= (middles < start) | (middles > start + downtime)
    return np.array([values[:-1], values[1:]])[:, kept], np.diff(times)[kept]
