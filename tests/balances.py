"""Judge a result by CoolProp's heat balances, the second law, and what its case asked for, as Pint reads it."""

import re
import tomllib
from functools import reduce

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pyomo.environ import units as pyomo_units

FITTED = 5e-3  # the fits to CoolProp's heat capacities and enthalpies
GAUGE = 101325.0
_NOT_BY_TIME = ("profile", "data_sheet", "changing")


def at(entry, moment):
    """Return the numbers of a result at one moment of a scenario."""
    if isinstance(entry, dict):
        return {key: at(item, moment) for key, item in entry.items() if not key.startswith(_NOT_BY_TIME)}
    return entry[moment] if np.ndim(entry) == 1 and len(entry) else entry


def coolprop_name(source):
    found = re.match(r"CoolProp [\d.]+, ([\w:.-]+)(?: \(([\d.]+) %)?", source)
    return found and found[1] + (f"-{found[2]}%" if found[2] else "")


def enthalpy_rise(fluid, inlet, outlet):
    if "enth_mass" in inlet:
        for port in () if fluid.endswith(".mix") else (inlet, outlet):  # CoolProp cannot flash a blend
            kelvin = PropsSI("T", "P", port["pressure"], "H", port["enth_mass"], fluid)
            assert port["temperature"] == pytest.approx(kelvin, abs=0.25)
        return outlet["enth_mass"] - inlet["enth_mass"]
    (first, last), pressure = (port["temperature"] for port in (inlet, outlet)), inlet["pressure"]
    if PropsSI("D", "T", first, "P", pressure, fluid) < 400:  # a gas
        return PropsSI("H", "T", last, "P", outlet["pressure"], fluid) - PropsSI("H", "T", first, "P", pressure, fluid)
    places, weights = np.polynomial.legendre.leggauss(4)
    half = (last - first) / 2
    return half * weights @ PropsSI("C", "T", first + half * (1 + places), "P", pressure, fluid)


def assert_balanced(units):
    """Each stream of a fluid that CoolProp knows takes up its exchanger's duty, and heat flows downhill."""
    checked = 0
    for name, whole in units.items():
        count = np.size(whole.get("heat_duty"))
        for moment in {0, count // 2, count - 1} if "profile" in whole else ():
            unit = at({key: whole[key] for key in whole if re.search("let$|^heat_duty$|^shaft_power$", key)}, moment)
            streams = {key: (unit[key], unit[key.replace("inlet", "outlet")]) for key in unit if key.endswith("inlet")}
            warmest = max(inlet["temperature"] for inlet, _ in streams.values())
            for key, (inlet, outlet) in streams.items():
                assert outlet["flow_mass"] == pytest.approx(inlet["flow_mass"], rel=1e-8), (name, key)
                if len(streams) == 2 and "shaft_power" not in unit:
                    assert outlet["temperature"] < warmest + 1e-3, (name, key)
                fluid = coolprop_name(whole["fluids"].get(inlet.get("fluid"), ""))
                if fluid and key != "product_inlet" and inlet["flow_mass"] > 0:
                    gain = inlet["flow_mass"] * enthalpy_rise(fluid, inlet, outlet)
                    sign = -1 if len(streams) == 2 and inlet["temperature"] == warmest else 1
                    assert sign * gain == pytest.approx(abs(unit["heat_duty"]), rel=FITTED, abs=1e-3), (name, key)
                    checked += 1
    assert checked, "no stream is of a fluid that CoolProp knows"


def in_si(given):
    if not isinstance(given, str):
        return given
    number, unit = given.split(maxsplit=1)
    is_gauge = unit in ("barg", "psig")
    quantity = pyomo_units.pint_registry.Quantity(float(number), unit[:-1] if is_gauge else unit)
    return quantity.to_base_units().magnitude + GAUGE * is_gauge


def entries(table, path=()):
    for key, entry in table.items():
        inner = (*path, *key.split("."))
        yield from entries(entry, inner) if isinstance(entry, dict) else [(inner, entry)]


def assert_answers(text, units):
    """The result of a case is balanced, and at the start meets its specifications and its units' limits."""
    assert_balanced(units)
    case = tomllib.loads(text)

    def found(path):
        return np.ravel(reduce(lambda table, key: table["flow_mass" if key == "flow" else key], path, units))[0]

    for path, wanted in entries(case.get("specs", {})):
        assert found(path) == pytest.approx(in_si(wanted), rel=1e-6, abs=1e-8), path
    for (*path, end), limit in entries(case.get("optimize", {}).get("limits", {})):
        if path[0] in units and end in ("min", "max"):
            excess = (found(path) - in_si(limit)) * (1 if end == "max" else -1)
            assert excess <= 1e-5 * abs(in_si(limit)), path
