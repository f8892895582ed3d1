"""Fit CoolProp's liquids: pure fluids below their critical point, and its incompressible oils and solutions."""

from dataclasses import replace
from typing import Any

import numpy as np

from heatx_idaes.properties.cache import cached, coolprop_source
from heatx_idaes.properties.curves import fit_curve, or_nan, sample_points
from heatx_idaes.properties.liquids.data import (
    HIGHEST_REDUCED_TEMPERATURE,
    TOLERANCES,
    Caution,
    Liquid,
    fit_widest,
    fitted_pressure,
)
from heatx_idaes.properties.liquids.vocabulary import SOLUTES, TRADE_NAMES
from heatx_idaes.properties.spelling import squeezed
from heatx_idaes.quantities.inputs import InputError

DEFAULT_PRESSURE = 3e5

#: Raise this with any change to what is kept of a pure fluid.
_VERSION = 2
_OWN = "Give your own"
#: Where CoolProp's data are known to be off.
FAULTS = {
    "INCOMP::HFE": Caution(f"has a conductivity 14 times that of CoolProp's HFE2. {_OWN}", about="conductivity"),
    "INCOMP::HCB": Caution(f"has a viscosity that rises from 60 °C on. {_OWN}", high=333.15, about="viscosity"),
    "n-Pentane": Caution(f"has a viscosity about 20 % below that in Perry's handbook. {_OWN}", about="viscosity"),
    "Cyclopentane": Caution(f"has a viscosity 20 to 40 % below that in Perry's handbook. {_OWN}", about="viscosity"),
}

_OUTPUTS = {"density": "D", "heat_capacity": "C", "viscosity": "V", "conductivity": "L"}
#: Solutions that CoolProp has by volume, and the same chemical by mass.
_BY_MASS = {"AEG": "MEG", "APG": "MPG"}
_PRESSURE_ABOVE_BOILING = 5e7  # incompressible liquids ignore pressure, but refuse one at which they would boil


class NotInCoolProp(InputError):
    """CoolProp lacks a liquid, or some of its properties. ``cas`` names a pure fluid of the second kind."""

    cas: str | None = None


def coolprop_liquid(name: str, reference_pressure: float = DEFAULT_PRESSURE) -> Liquid:
    """Return the fits of a pure fluid or an oil that is named as in CoolProp, with or without ``INCOMP::``."""
    fit = cached(Liquid, f"{name.lower()}|{reference_pressure}|{_VERSION}", lambda: _fit(name, reference_pressure))
    code = fit.name.removeprefix("INCOMP::")
    known_as = "".join(f" ({product})" for product, own in TRADE_NAMES.items() if own == code)
    return replace(fit, source=coolprop_source(fit.name + known_as))


def solution(code: str, share: float, basis: str = "") -> Liquid:
    """Return the fits of one of CoolProp's solutions.

    Its share is by mass or by volume, as CoolProp has it. A ``basis`` that says otherwise is refused: "mass",
    "volume", or "mass_fraction" for that option.
    """
    share = round(share, 12)
    return cached(Liquid, f"solution {code.lower()}|{share}|{basis}", lambda: _fit_solution(code, share, basis))


def pure_fluids(*, by_cas: bool = False) -> dict[str, str]:
    """Return CoolProp's name for each of its pure fluids' names and aliases in lower case, or for each CAS number."""
    from CoolProp import CoolProp

    fluids = CoolProp.get_global_param_string("fluids_list").split(",")
    if by_cas:
        return {CoolProp.get_fluid_param_string(fluid, "CAS"): fluid for fluid in fluids}
    return {alias.lower(): fluid for fluid in fluids for alias in (*CoolProp.get_aliases(fluid), fluid)}


def incompressibles(kind: str) -> dict[str, str]:
    """Return CoolProp's "pure" oils or its "solution"s, by their codes in lower case."""
    from CoolProp.CoolProp import get_global_param_string

    return {fluid.lower(): fluid for fluid in get_global_param_string(f"incompressible_list_{kind}").split(",")}


def _fit(name: str, reference_pressure: float) -> Liquid:
    from CoolProp.CoolProp import get_fluid_param_string

    key, oils = squeezed(name), incompressibles("pure")
    code, pure = key.removeprefix("incomp::"), {squeezed(alias): fluid for alias, fluid in pure_fluids().items()}
    if code in incompressibles("solution"):
        raise InputError("fluid", f"is {name!r}, a solution. Give its concentration, as in '{name}-30%'.")
    try:
        if key in pure:
            return _fit_pure(pure[key], reference_pressure)
        if code in oils:
            return _fit_incompressible(f"INCOMP::{oils[code]}")
    except ValueError as error:
        problem = f"is {name!r}, for which CoolProp has no liquid properties: {_reason(error)}"
        if key not in pure:
            raise InputError("fluid", problem) from None
        lack = NotInCoolProp("fluid", problem)
        lack.cas = get_fluid_param_string(pure[key], "CAS")
        raise lack from None
    raise NotInCoolProp("fluid", f"is {name!r}, which is not one of CoolProp's liquids.")


def _reason(error: ValueError) -> str:
    return str(error).split(" : PropsSI")[0].strip()


def _fit_pure(fluid: str, reference_pressure: float) -> Liquid:
    from CoolProp.CoolProp import PropsSI

    def vapour_pressure(temperatures: Any) -> Any:
        return PropsSI("P", "T", temperatures, "Q", 0, fluid)

    def sample(name: str, temperatures: Any, extra_pressure: float = 0.0) -> Any:
        pressures = fitted_pressure(reference_pressure, vapour_pressure(temperatures)) + extra_pressure
        return PropsSI(_OUTPUTS[name], "T", temperatures, "P|liquid", pressures, fluid)

    triple_point = PropsSI("Ttriple", fluid)
    low, high = max(triple_point, PropsSI("Tmin", fluid)), HIGHEST_REDUCED_TEMPERATURE * PropsSI("Tcrit", fluid)
    curves = fit_widest(sample, low, high)
    points = sample_points(curves["density"].low, curves["density"].high)
    sensitivity = np.max(
        [
            np.abs(sample(name, points, 1e5) / sample(name, points) - 1) / 1e5 / (TOLERANCES[name] - curve.error)
            for name, curve in curves.items()
        ],
        axis=0,
    )
    rough = fit_curve(points, sensitivity, 0.1, logarithmic=True)
    return Liquid(
        fluid,
        curves,
        vapour_pressure=fit_curve(points, vapour_pressure(points), 1e-4, logarithmic=True),
        freezing_point=triple_point,
        molar_mass=PropsSI("M", fluid),
        reference_pressure=reference_pressure,
        pressure_sensitivity=fit_curve(
            points, rough(points) * (sensitivity / rough(points)).max(), 1e-3, logarithmic=True
        ),
    )


def _check_basis(code: str, own: str, basis: str) -> None:
    """Refuse a share on another basis than CoolProp's, which lacks the density of the concentrate to convert with."""
    if basis == "mass_fraction" and own == "volume":
        other = f", or keep it and name {_BY_MASS[code]!r}" if code in _BY_MASS else ""
        raise InputError(
            "mass_fraction",
            f"is given, but CoolProp has {code} by volume. "
            f"Leave it out and put the percentage by volume in the name, as in '{code}-40%'{other}.",
        )
    if basis and not basis.startswith(own):
        raise InputError("fluid", f"is given by {basis}, but CoolProp has {code} by {own}. Give its share by {own}.")


def _fit_solution(code: str, share: float, basis: str) -> Liquid:
    from CoolProp.CoolProp import AbstractState, PropsSI

    if (base := incompressibles("solution").get(code.lower())) is None:
        raise NotInCoolProp("fluid", f"is {code!r}, which is not one of CoolProp's solutions.")
    own = "volume" if AbstractState("INCOMP", base).using_volu_fractions() else "mass"
    _check_basis(base, own, basis)
    solute = next((name for name, codes in SOLUTES.items() if base in codes[:2]), base)
    what = f"{100 * share:g} % {solute} in water, by {own}"
    least, most = (PropsSI(end, f"INCOMP::{base}") for end in ("fraction_min", "fraction_max"))
    if not least <= share <= most:
        raise InputError("fluid", f"is {what}, but CoolProp has {100 * least:g} to {100 * most:g} %.")
    try:
        liquid = _fit_incompressible(f"INCOMP::{base}[{share}]")
    except ValueError as error:
        raise InputError("fluid", f"is {what}, for which CoolProp has no liquid properties: {_reason(error)}") from None
    # Most solutions come without a vapour pressure. They are all in water, so its boiling point stands in.
    vapour_pressure = liquid.vapour_pressure or coolprop_liquid("water").vapour_pressure
    return replace(liquid, vapour_pressure=vapour_pressure, source=coolprop_source(f"INCOMP::{base} ({what})"))


def _fit_incompressible(fluid: str) -> Liquid:
    from CoolProp.CoolProp import PropsSI

    def sample(name: str, temperatures: Any) -> Any:
        return PropsSI(_OUTPUTS[name], "T", temperatures, "P", _PRESSURE_ABOVE_BOILING, fluid)

    low, high = PropsSI("Tmin", fluid), PropsSI("Tmax", fluid)
    freezing_point = or_nan(lambda: PropsSI("T_freeze", fluid))
    known = 100 < freezing_point < high
    curves = fit_widest(sample, max(low, freezing_point) if known else low, high)
    points = sample_points(curves["density"].low, curves["density"].high)
    pressures = np.array([or_nan(PropsSI, "P", "T", point, "Q", 0, fluid) for point in points])
    given = np.isfinite(pressures) & (pressures > 0)
    vapour_pressure = fit_curve(points[given], pressures[given], 1e-4, logarithmic=True) if given.sum() > 5 else None
    return Liquid(fluid, curves, vapour_pressure, freezing_point if known else None)
