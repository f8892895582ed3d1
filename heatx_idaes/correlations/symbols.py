"""What each argument of the correlations means. A unit passes them by name, so a name has one meaning and one unit."""

import inspect
import sys

from heatx_idaes.correlations.validity import Range, ranges_of
from heatx_idaes.docstrings import section

_PROPERTIES = {
    "density": "density, in kg/m³",
    "viscosity": "dynamic viscosity, in Pa s",
    "conductivity": "thermal conductivity, in W/(m K)",
    "heat_capacity": "specific heat capacity, in J/(kg K)",
}
SYMBOLS = {
    **{name: f"The fluid's {text}" for name, text in _PROPERTIES.items()},
    **{f"{p}_{name}": f"The {p}'s {text}" for p in ("liquid", "vapour") for name, text in _PROPERTIES.items()},
    # One phase in a duct.
    "reynolds": "The Reynolds number",
    "prandtl": "The Prandtl number of the bulk",
    "prandtl_ratio": "The Prandtl number of the bulk over that at the wall",
    "viscosity_ratio": "The viscosity of the bulk over that at the wall",
    "grashof": "The Grashof number, on the bore and the difference between wall and bulk; 0 for no natural convection",
    "diameter": "The bore, or the hydraulic diameter of another passage, in m",
    "d_over_l": "The hydraulic diameter over the length in which the flow develops",
    "relative_roughness": "The wall's roughness over the hydraulic diameter",
    "shape": "A tube's laminar friction factor over the duct's",
    "friction_factor": "Darcy's friction factor of the straight duct",
    "bend_ratio": "The radius of the bend's centre line over the bore",
    "velocity": "The mean velocity, in m/s",
    "flow_index": "The n of a liquid whose shear stress is K γ^n; 1 for a Newtonian fluid",
    "film_coefficient": "The film coefficient, in W/(m²K)",
    "thickness_ratio": "The tape's thickness over the bore",
    # Two phases.
    "mass_flux": "The flow of both phases over the open cross-section, in kg/(m²s)",
    "quality": "The vapour's share of the mass flow",
    "void_fraction": "The vapour's share of the cross-section",
    "wetted_fraction": "The share of the wall that is wet",
    "heat_flux": "The heat flux at the wall, positive, in W/m²",
    "reduced_pressure": "The pressure over the critical pressure",
    "surface_tension": "The surface tension, in N/m",
    "latent_heat": "The enthalpy from the bubble point to the dew point, in J/kg",
    "molar_mass": "The molar mass, in kg/mol",
    "glide": "The dew point less the bubble point, in K; 0 for a pure fluid",
    "twist": "π times the bore over the tape's 360° pitch; 0 for no tape",
    "tube_diameter": "The outer diameter of the annulus's inner tube, in m",
    "vapour_alone_coefficient": "The film coefficient of the vapour if it filled the passage alone, in W/(m²K)",
}


def explain(module: str, **own: str) -> None:
    """Add each argument's meaning, and any stated range, to the docstrings of a module's public functions.

    Args:
        module: The module's name. Call this at its end.
        **own: The meanings of the names that only this module has, or that it uses in a sense of its own.

    Raises:
        KeyError: If an argument has no meaning here or in ``SYMBOLS``.
    """
    meanings = SYMBOLS | own
    for name, law in vars(sys.modules[module]).items():
        if inspect.isfunction(law) and law.__module__ == module and not name.startswith("_"):
            arguments = ((argument, f"{meanings[argument]}.") for argument in inspect.signature(law).parameters)
            ranges = ((quantity, _in_words(ends)) for quantity, ends in ranges_of(law).items())
            law.__doc__ = inspect.cleandoc(law.__doc__ or "") + section("Args", arguments) + section("Range", ranges)


def _in_words(ends: Range) -> str:
    low, high = ends
    if low is None or high is None:
        return f"up to {high:g}" if high is not None else f"from {low:g}"
    return f"{low:g} to {high:g}"
