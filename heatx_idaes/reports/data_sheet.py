"""An exchanger's data sheet, in the trade's layout: the two sides next to each other, then the whole."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from heatx_idaes.cases.units import MODELS, classes_of
from heatx_idaes.quantities import display
from heatx_idaes.quantities.display import Display, title
from heatx_idaes.reports.over_surface import required_coefficient, required_duty
from heatx_idaes.reports.snapshot import Snapshot
from heatx_idaes.reports.style import cell, display_of, styled_display
from heatx_idaes.reports.tables import Found, Table
from heatx_idaes.reports.view import View, shown_like
from heatx_idaes.studies.results import leaves

_PROPERTIES = {
    "density": ("Density", display.plain("kg/m³")),
    "heat_capacity": ("Heat capacity", Display("J/(kg K)", "kJ/(kg K)", 1e-3)),
    "viscosity": ("Viscosity", display.VISCOSITY),
    "conductivity": ("Thermal conductivity", display.plain("W/(m K)")),
}
_AT_PORTS = {
    "temperature": "Temperature",
    "pressure": "Pressure, absolute",
    "saturation_temperature": "Saturation temperature",
    "quality": "Vapour quality",
}
_OF_SIDES = {
    "pressure_drop": "Pressure drop",
    "reynolds": "Reynolds number, mean",
    "film_coefficient": "Film coefficient",
    "fouling_resistance": "Fouling resistance",
    "mean_wall_temperature": "Wall temperature, mean",
}
_AREAS = {"DoublePipe": "Area, outside the tube", "SwirlEvaporator": "Area, inside the tube"}
#: Results that belong to the construction.
_BUILT = ("hairpins", "length", "plate_length", "plate_width", "pack_height", "channel_length")
#: Options that are about the calculation, or that the sides' table has.
_NOT_BUILT = ("model", "finite_elements", "correlation", "wetting", "void_fraction_model", "fluids")


def sides_table(view: View, moment: Snapshot) -> Table:
    """Return the streams, their properties at both ends, and each side's transfer."""
    unit, sides = moment.unit, moment.sides
    rows = [["Fluid", *(moment.ports(side)[0].get("fluid", "") for side in sides)]]
    flows = (f"{sheet['ports']['inlet']}.flow_mass" for sheet in sides.values())
    rows.append([display_of("flow").label("Flow"), *(_marked(view, moment, key) for key in flows)])
    rows.append(["", *["In", "Out"] * len(sides)])
    for key, label in _AT_PORTS.items():
        ports = (f"{port}.{key}" for sheet in sides.values() for port in map(sheet["ports"].get, ("inlet", "outlet")))
        rows.append([display_of(key).label(label), *(_marked(view, moment, port) for port in ports)])
    for name in ("superheat", "subcooling"):
        beyond = (unit.get(moment.key(side, name), 0) for side in sides)
        cells = [cell(f"hot_side_{name}", kelvin) if kelvin > 0.005 else "" for kelvin in beyond]
        rows.append([display_of(f"hot_side_{name}").label(f"{title(name)} at the outlet"), *cells])
    rows += _property_rows(moment)
    rows.append(["Heat transfer and friction"])
    for name, label in _OF_SIDES.items():
        keys = [moment.key(side, name) for side in sides]
        cells = [cell(key, unit.get(key) or None if name == "pressure_drop" else unit.get(key)) for key in keys]
        rows.append([display_of(f"hot_side_{name}").label(label), *cells])
    for kind in ("film", "friction", "fouling"):
        rows.append([f"Law of the {kind}", *(sheet.get("laws", {}).get(kind, "") for sheet in sides.values())])
    header = ["Side", *(_side_name(moment, side) for side in sides)]
    return Table("Streams", header, [row for row in rows if len(row) == 1 or any(row[1:])])


def performance_table(view: View, moment: Snapshot) -> Table:
    """Return the duty, the coefficients, any margin, and each resistance's share."""
    unit = moment.unit
    labels = {
        "heat_duty": "Heat duty",
        "area": _AREAS.get(unit["model"], "Area"),
        "mean_temperature_difference": "Mean temperature difference",
        "clean_overall_coefficient": "Overall coefficient, clean",
        "overall_coefficient": "Overall coefficient, fouled",
        **{key: title(key) for key in ("fin_efficiency", "shaft_power", "motor_power", "torque")},
    }
    rows = [[display_of(key).label(label), cell(key, abs(unit[key]))] for key, label in labels.items() if key in unit]
    if (duty := required_duty(view, moment)) is not None:
        rows += _margin_rows(moment, duty)
    if shares := unit.get("data_sheet", {}).get("resistance_shares"):
        first, last = moment.sides
        rows.append(["Share of the resistance [%]"])
        layers = (f"{first}_film", f"{first}_fouling", "wall", f"{last}_fouling", f"{last}_film")
        rows += [[title(layer), _percent(shares[layer])] for layer in layers]
    return Table("Performance", [], rows)


def construction_table(view: View, moment: Snapshot) -> Table:
    """Return the geometry, the materials and the fouling laws' constants."""
    unit = moment.unit
    inputs = classes_of(unit["model"])[1].INPUTS if unit["model"] in MODELS else {}
    skipped = (*_NOT_BUILT, "data_sheet", "profile", "profiles", *(k for _, k, _ in view.ports()))
    parts: dict[str, list[list[str]]] = {"": []}
    for path, entry in leaves(unit):
        key = ".".join(path)
        is_option = isinstance(entry, str) or (type(entry) is int and not (entry == 1 and path[-1] not in inputs))
        is_result = len(path) == 1 and key not in (*inputs, *_BUILT) and not is_option
        is_idle_age = path[-1] == "age" and (moment.time is not None or not entry)  # the heading has the time
        if path[0] in skipped or is_result or is_idle_age or key.endswith("film_coefficient"):
            continue
        part = title(path[0]) if path[0].endswith("fouling") and len(path) > 1 else ""
        like = shown_like(unit, key)
        label = display_of(like).label(title(".".join(path[bool(part) :])))
        parts.setdefault(part, []).append([label, _marked(view, moment, key, like)])
    rows = [row for part, own in parts.items() for row in ([[part]] * bool(part) + own)]
    return Table("Construction", [], rows)


def sheet_note(moment: Snapshot) -> str:
    """Return what a reader needs who checks a sheet by hand."""
    sentences = ["This is the most fouled moment in service of those that were stored."] * (moment.time is not None)
    if "clean_overall_coefficient" in moment.unit:
        sentences += [
            "Coefficients are means along the unit, so they add up to the overall one only roughly.",
            "The clean one keeps these films, and leaves out the deposits.",
        ]
    return " ".join([*sentences, "The manual's validation page says which laws have been compared with measurements."])


def _side_name(moment: Snapshot, side: str) -> str:
    name = title(side.removesuffix("_side"))
    if "tube_side" not in moment.unit:
        return name
    outside = "shell" if moment.unit.get("tubes", 1) > 1 else "annulus"
    return f"{name}, in the {'tube' if side.startswith(moment.unit['tube_side']) else outside}"


def _property_rows(moment: Snapshot) -> Iterator[list[str]]:
    ends = [
        (sheet.get(end, {}), port.get("quality"))
        for side, sheet in moment.sides.items()
        for end, port in zip(("inlet", "outlet"), moment.ports(side), strict=True)
    ]
    others = {
        "latent_heat": ("Latent heat", display.display_of("enth_mass")),
        "velocity": ("Velocity", display.VELOCITY),
    }
    for key, (label, base) in (_PROPERTIES | others).items():
        shown = styled_display(base)
        yield [shown.label(label), *(_property(shown, key, found, quality) for found, quality in ends)]


def _property(shown: Display, key: str, found: dict[str, float], quality: float | None) -> str:
    """Write a property at a port. Where there may be two phases, say which of them are there."""
    if quality is None or key not in _PROPERTIES:
        return shown.number(found[key]) if key in found else ""
    phases = [phase for phase, share in (("liquid", 1 - quality), ("vapour", quality)) if share > 1e-4]
    return ", ".join(f"{shown.number(found[f'{p}_{key}'])}\u00a0{p[:3]}." for p in phases if f"{p}_{key}" in found)


def _margin_rows(moment: Snapshot, duty: float) -> Iterator[list[str]]:
    unit, needed = moment.unit, required_coefficient(moment, duty)
    yield ["Against the duty to meet"]
    yield [display_of("heat_duty").label("Duty to meet"), cell("heat_duty", duty)]
    yield ["Margin in duty [%]", _percent(abs(unit["heat_duty"]) / duty - 1)]
    if needed is not None and math.isfinite(needed):
        key = "overall_coefficient"
        yield [display_of(key).label("Overall coefficient, required"), cell(key, needed)]
        for state, name in (("clean", f"clean_{key}"), ("fouled", key)):
            yield from [[f"Over-surface, {state} [%]", _percent(unit[name] / needed - 1)]] if name in unit else ()


def _marked(view: View, moment: Snapshot, key: str, like: str = "") -> str:
    entry: Any = moment.unit
    for part in key.split("."):
        entry = entry.get(part)
    if np.ndim(entry):
        text = ", ".join(cell(key, number) or "none" for number in entry)
        return Found(text) if any(view.is_found(moment.name, f"{key}.{i + 1}") for i in range(len(entry))) else text
    text = cell(like or key, entry).replace("_", " ")
    return Found(text) if text and view.is_found(moment.name, key) else text


def _percent(share: float) -> str:
    return f"{round(100 * share, 1) + 0.0:.1f}"
