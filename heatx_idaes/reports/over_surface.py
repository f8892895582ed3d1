"""The duty that an exchanger must meet, and the overall coefficient that would just meet it."""

import math
from collections.abc import Iterator

from heatx_idaes.reports.snapshot import Snapshot
from heatx_idaes.reports.view import View

#: How closely effectiveness and NTU must give the unit's own UA, for them to be trusted with another duty.
_AGREEMENT = 0.03


def required_duty(view: View, moment: Snapshot) -> float | None:
    """Return the greatest duty that a specification or a limit asks of a unit, if any does."""
    unit, duties = moment.unit, []
    duty = unit["heat_duty"]
    for key, low, high in _bounds(view, moment.name):
        if key == "heat_duty" and (bound := low if duty > 0 else high) is not None:
            duties.append(bound * math.copysign(1, duty))
        for side, sheet in moment.sides.items():
            inlet, outlet = moment.ports(side)
            rise = outlet["temperature"] - inlet["temperature"]
            is_sensible = "quality" not in inlet and abs(rise) > 1e-6
            bound = low if rise > 0 else high
            if key == f"{sheet['ports']['outlet']}.temperature" and is_sensible and bound is not None:
                duties.append(abs(duty) * (bound - inlet["temperature"]) / rise)
    return max((number for number in duties if number > 0), default=None)


def required_coefficient(moment: Snapshot, duty: float) -> float | None:
    """Return the U at which the unit's area gives a duty from the same inlets.

    It is infinite if no U does, and None where the streams' temperatures do not run straight against the heat.
    """
    unit = moment.unit
    if "overall_coefficient" not in unit or len(moment.sides) != 2:
        return None
    share = duty / abs(unit["heat_duty"])
    if math.isclose(share, 1, rel_tol=1e-5):
        return unit["overall_coefficient"]
    own = _conductance(moment, 1.0)
    if not math.isclose(own, unit["overall_coefficient"] * unit["area"], rel_tol=_AGREEMENT):
        return None
    return unit["overall_coefficient"] * _conductance(moment, share) / own


def _bounds(view: View, name: str) -> Iterator[tuple[str, float | None, float | None]]:
    limits = [{key: {"min": at, "max": at} for key, at in view.studies.get("specs", {}).items()}]
    limits += [view.studies.get(study, {}).get("limits", {}) for study in ("optimize", "cleaning")]
    for dotted, entry in (item for table in limits for item in table.items()):
        unit, key = view.split(dotted)
        if unit == name:
            yield key, entry["min"], entry["max"]


def _conductance(moment: Snapshot, share: float) -> float:
    """Return the UA for a share of the duty, from effectiveness and NTU. A stream may be split among banks."""
    unit, duty = moment.unit, abs(moment.unit["heat_duty"])
    ends = {side: [_temperature(port) for port in moment.ports(side)] for side in moment.sides}
    changes = {side: abs(outlet - inlet) for side, (inlet, outlet) in ends.items()}
    series, other = sorted(ends, key=lambda side: (unit.get(f"{side}_branches", 1), -changes[side]))
    banks = unit.get(f"{other}_branches", 1) // unit.get(f"{series}_branches", 1)
    reach = abs(ends[series][0] - ends[other][0])
    if not 0 < share * changes[series] < reach:
        return math.inf
    effectiveness = 1 - (1 - share * changes[series] / reach) ** (1 / banks)
    ratio = banks * changes[other] / changes[series]
    is_cocurrent = unit.get("flow_type") == "cocurrent"
    rest = 1 - effectiveness * (ratio + is_cocurrent)
    if rest <= 0:
        return math.inf
    if is_cocurrent:
        ntu = -math.log(rest) / (1 + ratio)
    elif math.isclose(ratio, 1, rel_tol=1e-6):
        ntu = effectiveness / (1 - effectiveness)
    else:
        ntu = math.log(rest / (1 - effectiveness)) / (1 - ratio)
    return banks * ntu * duty / changes[series]


def _temperature(port: dict[str, float]) -> float:
    return port.get("saturation_temperature", port["temperature"])
