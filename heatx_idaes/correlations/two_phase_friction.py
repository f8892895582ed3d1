"""Pressure drop of a boiling fluid in a horizontal tube: friction, a twisted tape, acceleration and return bends.

All quantities are plain SI numbers, and ``mass_flux`` is on the area that the tape leaves open. ``twist`` is
tan θ = π d / s, and ``thickness_ratio`` the tape's thickness over the bore; both are 0 for no tape.
"""

from math import pi

from heatx_idaes.correlations.return_bend import return_bend_coefficient
from heatx_idaes.correlations.smooth import Value, blend, positive, smooth_abs
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.tube import tube_friction
from heatx_idaes.correlations.validity import Range, valid_for

#: The tapes for which `twisted_tape` states its laws: a pitch of at least 5 bores.
TAPE_RANGES: dict[str, Range] = {"twist": (None, pi / 5), "thickness_ratio": (None, 0.1)}

# Spans over which two fractional powers are rounded, whose derivatives are infinite at zero.
_TWIST_WIDTH = 0.005
_LAST_LIQUID = 1e-4
_LOOSEST_TWIST = pi / 50


def narrowing(twist: Value, thickness_ratio: Value) -> Value:
    """Return the bore over the hydraulic diameter beside a tape.

    The tape's own surface counts in full at any usual pitch. It fades out beyond 50 bores, far outside the source's
    range, so that a very loose, thin tape tends to no tape.
    """
    present = twist**4 / (twist**4 + _LOOSEST_TWIST**4)
    return positive(1 + present * 2 / pi * (1 - thickness_ratio)) / positive(1 - 4 / pi * thickness_ratio)


def _gradient(mass_flux: Value, diameter: Value, density: Value, viscosity: Value, relative_roughness: Value) -> Value:
    friction = tube_friction(mass_flux * diameter / viscosity, relative_roughness)
    return friction * mass_flux**2 / (2 * density * diameter)


@valid_for(relative_roughness=(None, 0.05))
def liquid_gradient(
    mass_flux: Value, diameter: Value, liquid_density: Value, liquid_viscosity: Value, relative_roughness: Value
) -> Value:
    """Friction, in Pa/m, of the whole flow as liquid in a plain tube (Churchill; second-hand, see `tube`)."""
    return _gradient(mass_flux, diameter, liquid_density, liquid_viscosity, relative_roughness)


@valid_for(relative_roughness=(None, 0.05))
def vapour_gradient(
    mass_flux: Value, diameter: Value, vapour_density: Value, vapour_viscosity: Value, relative_roughness: Value
) -> Value:
    """Friction, in Pa/m, of the whole flow as vapour in a plain tube (Churchill; second-hand, see `tube`)."""
    return _gradient(mass_flux, diameter, vapour_density, vapour_viscosity, relative_roughness)


@valid_for(**TAPE_RANGES)
def tape_friction_factor(twist: Value, thickness_ratio: Value) -> Value:
    """Factor by which the tape raises friction: 1 for no tape.

    Manglik and Bergles's turbulent law (second-hand, see `twisted_tape`).
    """
    power = twist**2 * smooth_abs(twist, _TWIST_WIDTH) ** (1.29 - 2)
    return (1 + 2.752 * (2 / pi) ** 1.29 * power) * narrowing(twist, thickness_ratio) ** 1.25


@valid_for(**TAPE_RANGES)
def friction_gradient(
    quality: Value, liquid_gradient: Value, vapour_gradient: Value, twist: Value, thickness_ratio: Value
) -> Value:
    """Frictional pressure gradient, in Pa/m, times `tape_friction_factor`.

    Müller-Steinhagen and Heck, *A simple friction pressure drop correlation for two-phase flow in pipes*, 1986.
    Second-hand, from the fluids library.
    """
    cube_root = (1 - quality) * ((1 + _LAST_LIQUID) / positive(1 + _LAST_LIQUID - quality)) ** (2 / 3)
    plain = blend(liquid_gradient, vapour_gradient, 2 * quality) * cube_root + vapour_gradient * quality**3
    return plain * tape_friction_factor(twist, thickness_ratio)


@valid_for(void_fraction=(0, 1))
def momentum_flux(
    mass_flux: Value, quality: Value, void_fraction: Value, liquid_density: Value, vapour_density: Value
) -> Value:
    """Momentum flux of separated flow, in Pa; its rise along a tube is the pressure spent on acceleration.

    Rohsenow, Hartnett and Cho, *Handbook of Heat Transfer*, 1998. Second-hand, from the fluids library.
    """
    liquid = (1 - quality) ** 2 / (liquid_density * positive(1 - void_fraction))
    return mass_flux**2 * (liquid + quality**2 / (vapour_density * void_fraction))


def _bend_flux(mass_flux: Value, thickness_ratio: Value) -> Value:
    """Return the mass flux in a bend, which holds no tape."""
    return mass_flux * positive(1 - 4 / pi * thickness_ratio)


def _bend_coefficient(reynolds: Value, relative_roughness: Value, bend_ratio: Value) -> Value:
    """Return the loss coefficient of a 180° bend, with the friction along its arc."""
    friction = tube_friction(reynolds, relative_roughness)
    return return_bend_coefficient(friction, bend_ratio) + friction * pi * bend_ratio


@valid_for(bend_ratio=(0.5, None))
def liquid_bend_coefficient(
    mass_flux: Value,
    diameter: Value,
    liquid_viscosity: Value,
    relative_roughness: Value,
    bend_ratio: Value,
    thickness_ratio: Value = 0.0,
) -> Value:
    """Loss coefficient of a return bend for the whole flow as liquid (Rennels and Hudson; second-hand)."""
    reynolds = _bend_flux(mass_flux, thickness_ratio) * diameter / liquid_viscosity
    return _bend_coefficient(reynolds, relative_roughness, bend_ratio)


@valid_for(bend_ratio=(0.5, None))
def bend_loss(
    mass_flux: Value,
    quality: Value,
    diameter: Value,
    liquid_density: Value,
    vapour_density: Value,
    vapour_viscosity: Value,
    relative_roughness: Value,
    bend_ratio: Value,
    liquid_bend_coefficient: Value,
    thickness_ratio: Value = 0.0,
) -> Value:
    """Pressure lost in one 180° return bend without a tape, in Pa, with the friction along its arc.

    Chisholm, *Two-phase flow in bends*, 1980. Second-hand, from two public scripts. The vapour takes its own loss
    coefficient, where Chisholm uses the liquid's, so that both ends are the single-phase losses.
    """
    flux = _bend_flux(mass_flux, thickness_ratio)
    vapour = _bend_coefficient(flux * diameter / vapour_viscosity, relative_roughness, bend_ratio) / vapour_density
    b = 1 + 2.2 / (liquid_bend_coefficient * (2 + bend_ratio))
    weight = quality * (b * (1 - quality) + quality)
    return flux**2 / 2 * blend(liquid_bend_coefficient / liquid_density, vapour, weight)


explain(
    __name__,
    liquid_gradient="The result of `liquid_gradient`, in Pa/m",
    vapour_gradient="The result of `vapour_gradient`, in Pa/m",
    liquid_bend_coefficient="The result of `liquid_bend_coefficient`",
)
