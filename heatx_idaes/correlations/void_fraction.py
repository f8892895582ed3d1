"""The share of a horizontal tube's cross-section that the vapour fills.

All quantities are plain SI numbers. ``quality`` lies strictly between 0 and 1.
"""

from heatx_idaes.correlations.smooth import Value, positive
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.validity import valid_for

STANDARD_GRAVITY = 9.80665


@valid_for(reduced_pressure=(None, 0.9))
def rouhani_axelsson(
    mass_flux: Value, quality: Value, liquid_density: Value, vapour_density: Value, surface_tension: Value
) -> Value:
    """Void fraction by the drift-flux model of Rouhani and Axelsson, in Steiner's form for horizontal tubes.

    Steiner, *VDI Heat Atlas*, 2010. Second-hand, from the fluids library.
    """
    vapour = quality / vapour_density
    mixture = vapour + (1 - quality) / liquid_density
    buoyancy = STANDARD_GRAVITY * positive(liquid_density - vapour_density)
    rise = 1.18 * (buoyancy * surface_tension) ** 0.25 / liquid_density**0.5
    return vapour / positive((1 + 0.12 * (1 - quality)) * mixture + (1 - quality) * rise / mass_flux)


@valid_for(void_fraction=(0, 1))
def published_void_fraction(
    mass_flux: Value, quality: Value, liquid_density: Value, vapour_density: Value, reduced_pressure: Value
) -> Value:
    """Void fraction as printed, which exceeds 1 at ordinary conditions; the caller must check it.

    Bukin, Kuzmin and Mineev, *Mathematical model of non-isothermal swirled two-phase flow in a horizontal tube*, eq. 6.
    """
    ratio = liquid_density / vapour_density
    expansion = positive(1 + quality * (ratio - 1))
    return (mass_flux / liquid_density) ** 0.2 * quality * ratio * reduced_pressure**0.085 / (1.6 * expansion**0.6)


explain(__name__)
