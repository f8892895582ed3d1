"""Cases with pumps, junctions and loops, written as dicts, and their closed forms."""

import math

import ht
from closed_form import AREA, FILM

from heatx_idaes.cases.study import CaseStudy

DENSITY, HEAT_CAPACITY, GRAVITY = 1000, 4000, 9.80665
PLAIN = {"density": f"{DENSITY} kg/m3", "heat_capacity": f"{HEAT_CAPACITY} J/(kg*K)"}
PLAIN |= {"viscosity": "1 mPa*s", "conductivity": "0.6 W/(m*K)"}
LINEAR = {"law": "linear", "rate": "1e-10 m2*K/J"}
#: 30 m at no flow, and 10 m at 18 m³/h.
CURVE = {"flow": ["0 m3/h", "9 m3/h", "18 m3/h"], "head": ["30 m", "25 m", "10 m"]}
OPEN_END = {"join.outlet.pressure": "5 bar"}


def stream(flow, kelvin, bar=5, fluid="plain"):
    flow = {"guess": f"{flow['guess']} kg/s"} if isinstance(flow, dict) else f"{flow} kg/s"
    return {"fluid": fluid, "flow": flow, "temperature": f"{kelvin} K", "pressure": f"{bar} bar"}


def exchanger(cold, hot=None, **more):
    """Return one with given films, whose cold side loses no pressure unless asked to."""
    return {
        "model": "DoublePipe",
        "finite_elements": 2,
        "length": "30 m",
        "tube_inner_diameter": "30 mm",
        "tube_outer_diameter": "30 mm",
        "shell_diameter": "55 mm",
        "wall_conductivity": "45 W/(m*K)",
        **dict.fromkeys(("hot_side_film_coefficient", "cold_side_film_coefficient"), f"{FILM} W/m2K"),
        "cold_side_has_pressure_change": False,
        "hot_side_inlet": hot or stream(1.5, 360),
        "cold_side_inlet": cold,
    } | more


def unit(model, inlet, **more):
    return {"model": model, "inlets" if model == "Mixer" else "inlet": inlet} | more


def case(units, **sections):
    return {"fluids": {"plain": PLAIN}, "units": units} | sections


def run(units, **sections):
    return CaseStudy(case(units, **sections)).run()


def duty(cold_flow, cold_inlet, fouling=0.0, hot_flow=1.5, hot_inlet=360):
    least, most = sorted((HEAT_CAPACITY * hot_flow, HEAT_CAPACITY * cold_flow))
    effectiveness = ht.effectiveness_from_NTU(AREA / (2 / FILM + fouling) / least, least / most)
    return effectiveness * least * (hot_inlet - cold_inlet)


def resistance(kv):
    """Return a valve's pressure drop over the square of the mass flow, from the definition of Kv."""
    return 1e5 * DENSITY / 999.1 * (3600 / DENSITY / kv) ** 2


def in_parallel(*resistances):
    return sum(r**-0.5 for r in resistances) ** -2


def pumped_flow(network, lift=0.0):
    """Return the mass flow at which the pump's curve meets a resistance and a static pressure."""
    return math.sqrt((30 * DENSITY * GRAVITY - lift) / (network + 20 * DENSITY * GRAVITY / 5**2))


def two_branches(**first):
    """Return a pump that feeds two exchangers side by side, each behind a valve."""
    return {
        "pump": unit("Pump", stream({"guess": 1}, 290), curve=CURVE, efficiency=0.5),
        "tee": unit("Splitter", "pump.outlet"),
        "left": unit("Valve", "tee.outlet_1", kv=4),
        "right": unit("Valve", "tee.outlet_2", kv=6),
        "first": exchanger("left.outlet", **first),
        "second": exchanger("right.outlet"),
        "join": unit("Mixer", ["first.cold_side_outlet", "second.cold_side_outlet"]),
    }


def chiller(fluid="R134a", **changes):
    tube = {"wall_conductivity": "390 W/(m*K)", "finite_elements": 4}
    units = {
        "compressor": unit("Compressor", "coil.outlet", fluid=fluid, displacement="6 m3/h", isentropic_efficiency=0.7)
        | {"volumetric_efficiency": 0.85},
        "condenser": {"model": "DoublePipe", "tube_side": "hot", "length": "8 m", "shell_diameter": "20 mm", **tube}
        | {"tube_inner_diameter": "10 mm", "tube_outer_diameter": "12 mm", "hot_side_inlet": "compressor.outlet"}
        | {"cold_side_inlet": stream(0.15, 298, fluid="water")},
        "valve": unit("ExpansionValve", "condenser.hot_side_outlet", superheat="5 K", subcooling="3 K"),
        "coil": unit("SwirlEvaporator", "valve.outlet", passes=2, pass_length="4 m", shell_diameter="25 mm", **tube)
        | {"tube_inner_diameter": "13 mm", "tube_outer_diameter": "15 mm", "tape_pitch": "100 mm"}
        | {"tape_thickness": "0.3 mm", "service_inlet": stream(0.6, 280, fluid="MEG-30%")},
    }
    for name, keys in changes.items():
        units[name] = {key: entry for key, entry in (units.get(name, {}) | keys).items() if entry is not None}
    return units
