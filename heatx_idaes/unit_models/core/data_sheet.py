"""What an exchanger's data sheet needs beyond its results. Reading it adds no equation to the model."""

from collections import defaultdict
from typing import Any

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.unit_models.core.side import Side
from heatx_idaes.unit_models.core.sources import source_of

#: The entries of a stream's ``course``, which has a value for each zone of each cell, in the cells' order.
COURSE = ("share", "heat", "first_temperature", "last_temperature")


def data_sheet(unit: Any, t: float) -> dict[str, Any]:
    """Return words and expressions: a table for each side, and each resistance's share of the whole."""
    sheet: dict[str, Any] = {name: _side_sheet(unit.sides[name], t) for name in unit.SIDES if name in unit.sides}
    return sheet if unit.transfer is None else sheet | {"resistance_shares": _resistance_shares(unit, t)}


def _side_sheet(side: Side, t: float) -> dict[str, Any]:
    stream, laws = side.stream, side.film.laws()
    if not stream.config.options.has_pressure_change:
        laws.pop("friction", None)
    if side.given_film is not None:
        laws["film"] = ["As given"]
    if side.fouling is not None:
        laws["fouling"] = [side.fouling.law.name]
    sheet: dict[str, Any] = {
        "ports": dict(zip(("inlet", "outlet"), side.unit.STREAMS[side.name], strict=True)),
        "direction": "backward" if stream.config.backward else "forward",
        "laws": {
            kind: "; ".join(dict.fromkeys(law if isinstance(law, str) else source_of(law) for law in several))
            for kind, several in laws.items()
        },
        "course": _course(side, t),
    }
    first, last = stream.cells.first(), stream.cells.last()
    cells = (last, first) if stream.config.backward else (first, last)
    for end, face, cell in zip(("inlet", "outlet"), (stream.inlet_face, stream.outlet_face), cells, strict=True):
        sheet[end] = found = stream.face_properties(t, face)
        if side.passage.friction:
            found["velocity"] = stream.flow(t) / (found["density"] * side.section(t, cell).flow_area)
        if side.film.flow_index != 1:  # whose viscosity is a matter of the shear rate
            found["viscosity"] = side.film.viscosity(t, cell)
    return sheet


def _course(side: Side, t: float) -> dict[str, list[Value]]:
    rows = []
    for cell in side.stream.cells:
        if side.film.ZONES == 1:
            rows.append((1.0, side.unit.cell_heat_duty[t, cell], *side.stream.temperatures(t, cell)))
            continue
        way = -1 if side.stream.config.backward else 1
        for number, zone in list(enumerate(side.film.zones(t, cell)))[::way]:
            heat = side.unit.transfer.zone_heat(side, t, cell, number)
            rows.append((zone.share, heat, *(zone.start, zone.start + zone.warming)[::way]))
    return dict(zip(COURSE, map(list, zip(*rows, strict=True)), strict=True))


def _resistance_shares(unit: Any, t: float) -> dict[str, Value]:
    """Return each layer's share of the resistance, as a mean in which each stretch counts by its conductance."""
    parts: dict[str, list[Value]] = defaultdict(list)
    for cell in unit.cells:
        for share, resistance, coefficients in unit.transfer.stretches(t, cell):
            weight = share / resistance**2
            parts["wall"].append(weight * unit.transfer.wall_resistance(cell))
            for side, coefficient in zip(unit.transfer.sides, coefficients, strict=True):
                efficiency = side.passage.surface_efficiency(side.surface_coefficient(t, cell, coefficient))
                own = weight if efficiency is None else weight / efficiency
                parts[side.key("film")].append(own * side.film_resistance(t, cell, coefficient))
                parts[side.key("fouling")].append(own * side.deposit_resistance(t, cell))
    whole = sum(unit.conductance[t, cell] for cell in unit.cells)
    return {name: sum(terms) / whole for name, terms in parts.items()}
