"""Film coefficients, in W/(m²K), of a fluid that boils in a horizontal tube with or without a twisted tape.

All quantities are plain SI numbers, and ``mass_flux`` is on the area that the tape leaves open. ``twist`` is
tan θ = π d / s, and ``thickness_ratio`` the tape's thickness over the bore; both are 0 for no tape. A blend has a
``glide``, in K, and its ``latent_heat`` is the whole enthalpy from the bubble point to the dew point.
"""

from math import pi

from pyomo.core.expr import atan

from heatx_idaes.correlations.smooth import Value, blend, exp, log10, positive
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.tube import capped, dittus_boelter, join_regimes, larger, turbulent_nusselt
from heatx_idaes.correlations.two_phase_friction import TAPE_RANGES, narrowing
from heatx_idaes.correlations.validity import valid_for


def _developed_nusselt(reynolds: Value, prandtl: Value) -> Value:
    """Return `tube_nusselt` far from the inlet, without the wall correction."""
    return join_regimes(reynolds, lambda _: 3.66, lambda re: turbulent_nusselt(re, prandtl, 0.0))


@valid_for(**TAPE_RANGES)
def tape_gain(twist: Value, thickness_ratio: Value) -> Value:
    """Factor by which the tape raises convection: 1 for no tape.

    Manglik and Bergles's turbulent law (second-hand, see `twisted_tape`).
    """
    return (1 + 0.769 * 2 / pi * twist) * narrowing(twist, thickness_ratio) ** 0.2


@valid_for()
def liquid_only_coefficient(
    mass_flux: Value, diameter: Value, liquid_viscosity: Value, liquid_conductivity: Value, liquid_heat_capacity: Value
) -> Value:
    """Coefficient, in W/(m²K), of the whole flow as liquid in a plain tube (Gnielinski; second-hand, see `tube`)."""
    prandtl = liquid_viscosity * liquid_heat_capacity / liquid_conductivity
    return _developed_nusselt(mass_flux * diameter / liquid_viscosity, prandtl) * liquid_conductivity / diameter


@valid_for(reduced_pressure=(0.001, 0.9), molar_mass=(0.002, 0.2))
def pool_boiling_coefficient(heat_flux: Value, reduced_pressure: Value, molar_mass: Value) -> Value:
    """Coefficient, in W/(m²K), of nucleate boiling on a surface of 1 µm roughness.

    Cooper, *Saturation nucleate pool boiling: a simple correlation*, 1984. Second-hand, from the ht library.
    """
    pressure = reduced_pressure**0.12 * positive(-log10(reduced_pressure)) ** -0.55
    return 55 * pressure * (1000 * molar_mass) ** -0.5 * heat_flux**0.67


@valid_for()
def heated_diameter(diameter: Value, tube_diameter: Value) -> Value:
    """Four times an annulus's area over the perimeter of its inner tube, in m, given its hydraulic ``diameter``.

    The laws of boiling and condensing take it for a bore's diameter (*ASHRAE Handbook: Fundamentals*, chapter 5).
    """
    return diameter * (2 + diameter / tube_diameter)


@valid_for(glide=(None, 30))
def glide_factor(
    heat_flux: Value,
    glide: Value,
    liquid_density: Value,
    latent_heat: Value,
    reduced_pressure: Value,
    molar_mass: Value,
) -> Value:
    """Factor by which diffusion in a blend's liquid lowers nucleate boiling: 1 without a glide.

    Thome and Shakir, 1987, with their mass-transfer coefficient of 0.0003 m/s. Second-hand, from the *ASHRAE Handbook:
    Fundamentals*, chapter 5.
    """
    depletion = positive(1 - exp(-heat_flux / (liquid_density * latent_heat * 3e-4)))
    ideal = pool_boiling_coefficient(heat_flux, reduced_pressure, molar_mass)
    return 1 / positive(1 + ideal / heat_flux * glide * depletion)


@valid_for(glide=(None, 30))
def glide_resistance(
    vapour_alone_coefficient: Value, quality: Value, vapour_heat_capacity: Value, glide: Value, latent_heat: Value
) -> Value:
    """Resistance, in m²K/W, of a blend's vapour, which must follow the glide: 0 without one.

    Silver, 1947, and Bell and Ghaly, 1973, with a temperature that is linear in enthalpy. Second-hand, from the *ASHRAE
    Handbook: Fundamentals*, chapter 5.
    """
    return quality * vapour_heat_capacity * glide / (latent_heat * vapour_alone_coefficient)


def _in_series(coefficient: Value, resistance: Value) -> Value:
    """Add a resistance to a film. The number 0 leaves its expression as it is."""
    if isinstance(resistance, float) and resistance == 0:
        return coefficient
    return 1 / positive(1 / positive(coefficient) + resistance)


@valid_for(reduced_pressure=(0.001, 0.9), molar_mass=(0.002, 0.2))
def liquid_coefficient(
    mass_flux: Value,
    quality: Value,
    heat_flux: Value,
    diameter: Value,
    liquid_density: Value,
    vapour_density: Value,
    liquid_viscosity: Value,
    liquid_conductivity: Value,
    liquid_heat_capacity: Value,
    reduced_pressure: Value,
    molar_mass: Value,
    liquid_only_coefficient: Value,
    tape_gain: Value = 1.0,
    boiling: Value = 1.0,
    glide_factor: Value = 1.0,
    glide_resistance: Value = 0.0,
) -> Value:
    """Coefficient of the wet wall, in W/(m²K).

    Liu and Winterton, *A general correlation for saturated and subcooled flow boiling in tubes and annuli, based on a
    nucleate pool boiling equation*, 1991, without its correction for stratification. Second-hand, from the ht library.
    Their convective part is F times Dittus and Boelter's coefficient. Here only the excess, F - 1, takes that turbulent
    law, so that liquid without vapour keeps the coefficient of its own regime.

    A blend's ``glide_factor`` acts on the nucleate part and its ``glide_resistance`` on the convective part, as in
    Shah's method of 2015 (second-hand, from the *ASHRAE Handbook: Fundamentals*, chapter 5).
    """
    reynolds = mass_flux * diameter / liquid_viscosity
    prandtl = liquid_viscosity * liquid_heat_capacity / liquid_conductivity
    enhancement = positive(1 + quality * prandtl * (liquid_density / vapour_density - 1)) ** 0.35
    turbulent = dittus_boelter(reynolds, prandtl) * liquid_conductivity / diameter
    convective = tape_gain * (liquid_only_coefficient + (enhancement - 1) * turbulent)
    suppression = 1 / (1 + 0.055 * enhancement**0.1 * reynolds**0.16)
    nucleate = boiling * suppression * pool_boiling_coefficient(heat_flux, reduced_pressure, molar_mass)
    return (_in_series(convective, glide_resistance) ** 2 + (glide_factor * nucleate) ** 2) ** 0.5


@valid_for(reduced_pressure=(0.001, 0.9))
def chen_coefficient(
    mass_flux: Value,
    quality: Value,
    heat_flux: Value,
    diameter: Value,
    pressure: Value,
    saturation_temperature: Value,
    liquid_density: Value,
    vapour_density: Value,
    liquid_viscosity: Value,
    vapour_viscosity: Value,
    liquid_conductivity: Value,
    liquid_heat_capacity: Value,
    surface_tension: Value,
    latent_heat: Value,
    liquid_only_coefficient: Value,
    tape_gain: Value = 1.0,
    boiling: Value = 1.0,
    glide_factor: Value = 1.0,
    glide_resistance: Value = 0.0,
) -> Value:
    """Coefficient of the wet wall, in W/(m²K), with the treatment of slow liquid and blends of `liquid_coefficient`.

    Chen, *Correlation for boiling heat transfer to saturated fluids in convective flow*, 1966, with the fits of
    Edelstein, Pérez and Chen, 1984, and Forster and Zuber's nucleate boiling. Second-hand, from the ht library. That is
    written in the wall's superheat, which is eliminated here with Clapeyron's equation.
    """
    reynolds = mass_flux * diameter / liquid_viscosity
    prandtl = liquid_viscosity * liquid_heat_capacity / liquid_conductivity
    liquid = positive(1 - quality)
    properties = (liquid_density / vapour_density) ** 0.25 * (vapour_viscosity / liquid_viscosity) ** 0.05
    enhancement = (1 + (quality / liquid) ** 0.45 * properties) ** 1.78 * liquid**0.8  # over the whole flow as liquid
    turbulent = dittus_boelter(reynolds, prandtl) * liquid_conductivity / diameter
    convective = _in_series(tape_gain * (liquid_only_coefficient + (enhancement - 1) * turbulent), glide_resistance)
    suppression = positive(0.9622 - 0.5822 * atan(reynolds * enhancement**1.25 / 6.18e4))

    slope = latent_heat / (saturation_temperature * positive(1 / vapour_density - 1 / liquid_density))
    bubbles = liquid_conductivity**0.79 * liquid_heat_capacity**0.45 * liquid_density**0.49 / surface_tension**0.5
    bubbles /= liquid_viscosity**0.29 * (latent_heat * vapour_density) ** 0.24
    # The nucleate part is nearly proportional to the superheat, so α = convective + nucleate/α. An estimate of the
    # superheat serves for what is left: the power 0.99, and the curvature of the vapour pressure.
    nucleate = boiling * glide_factor * suppression * 0.00122 * bubbles * slope**0.75 * heat_flux
    superheat = heat_flux / (convective**2 + nucleate) ** 0.5
    curvature = positive(slope / (2 * pressure) - 1 / saturation_temperature)
    nucleate = nucleate * (1 + curvature * superheat) ** 0.75 / superheat**0.01
    return convective / 2 + (convective**2 / 4 + nucleate) ** 0.5


@valid_for(mass_flux=(None, 700), reduced_pressure=(0.001, 0.9), molar_mass=(0.002, 0.2))
def wojtan_coefficient(
    mass_flux: Value,
    quality: Value,
    heat_flux: Value,
    diameter: Value,
    void_fraction: Value,
    wetted_fraction: Value,
    liquid_viscosity: Value,
    liquid_conductivity: Value,
    liquid_heat_capacity: Value,
    reduced_pressure: Value,
    molar_mass: Value,
    liquid_only_coefficient: Value,
    tape_gain: Value = 1.0,
    boiling: Value = 1.0,
    glide_factor: Value = 1.0,
    glide_resistance: Value = 0.0,
) -> Value:
    """Coefficient of the wet wall, in W/(m²K), in place of `liquid_coefficient`: a film that lines part of a bore.

    Wojtan, Ursenbacher and Thome, *Investigation of flow boiling in horizontal tubes*, 2005. Second-hand, from Thome's
    *Engineering Data Book III*, chapter 10. Here convection is at least that of the whole flow as liquid.
    """
    holdup = positive(1 - void_fraction)
    # A trace of liquid keeps the film, and so the coefficient, finite as the last of it evaporates.
    filled = capped((holdup + 1e-4) / wetted_fraction, 1, 0.02)
    thickness = diameter / 2 * filled / (1 + positive(1 - filled) ** 0.5)
    prandtl = liquid_viscosity * liquid_heat_capacity / liquid_conductivity
    reynolds_per_metre = 4 * mass_flux * positive(1 - quality) / (holdup * liquid_viscosity)
    film = 0.0133 * reynolds_per_metre**0.69 * prandtl**0.4 * liquid_conductivity / thickness**0.31
    convective = _in_series(tape_gain * larger(film, liquid_only_coefficient), glide_resistance)
    nucleate = 0.8 * boiling * glide_factor * pool_boiling_coefficient(heat_flux, reduced_pressure, molar_mass)
    return (convective**3 + nucleate**3) ** (1 / 3)


@valid_for(reduced_pressure=(0.001, 0.9))
def gungor_winterton_coefficient(
    mass_flux: Value,
    quality: Value,
    heat_flux: Value,
    diameter: Value,
    liquid_density: Value,
    vapour_density: Value,
    liquid_viscosity: Value,
    liquid_conductivity: Value,
    liquid_heat_capacity: Value,
    latent_heat: Value,
    liquid_only_coefficient: Value,
    tape_gain: Value = 1.0,
    boiling: Value = 1.0,
    glide_factor: Value = 1.0,
    glide_resistance: Value = 0.0,
) -> Value:
    """Coefficient of the wet wall, in W/(m²K), with the treatment of slow liquid and blends of `liquid_coefficient`.

    Gungor and Winterton, *Simplified general correlation for saturated flow boiling*, 1987, without its correction for
    stratification. Second-hand, from the *ASHRAE Handbook: Fundamentals*, chapter 5.
    """
    prandtl = liquid_viscosity * liquid_heat_capacity / liquid_conductivity
    turbulent = dittus_boelter(mass_flux * diameter / liquid_viscosity, prandtl) * liquid_conductivity / diameter
    liquid = positive(1 - quality)
    shear = 1.12 * quality**0.75 * liquid**0.05 * (liquid_density / vapour_density) ** 0.41
    convective = tape_gain * (liquid_only_coefficient * liquid**0.8 + shear * turbulent)
    nucleate = 3000 * (heat_flux / (mass_flux * latent_heat)) ** 0.86 * liquid**0.8 * turbulent
    return _in_series(convective, glide_resistance) + boiling * glide_factor * nucleate


@valid_for()
def subcooled_coefficient(
    liquid_coefficient: Value,
    liquid_only_coefficient: Value,
    heat_flux: Value,
    subcooling: Value,
    tape_gain: Value = 1.0,
) -> Value:
    """Coefficient of the wet wall, in W/(m²K), on its excess over a liquid that is below saturation.

    It is ``liquid_coefficient`` without subcooling, and the liquid's own where the wall is below saturation. This is
    the root of Liu and Winterton's q² = (α_l (T_wall - T_liquid))² + (S α_pool (T_wall - T_sat))². Second-hand, from a
    public script. The nucleate part is what ``liquid_coefficient`` has beyond the liquid's own, so any law will do.
    """
    convective = tape_gain * liquid_only_coefficient
    nucleate_share = 1 - (convective / liquid_coefficient) ** 2
    quenched = capped(subcooling * convective / heat_flux, 1, 0.02)  # 1 where the wall does not reach saturation
    root = positive(1 - nucleate_share * quenched**2) ** 0.5
    return 1 / positive(nucleate_share * quenched / convective + root / liquid_coefficient)


@valid_for()
def vapour_coefficient(
    mass_flux: Value,
    quality: Value,
    void_fraction: Value,
    diameter: Value,
    vapour_viscosity: Value,
    vapour_conductivity: Value,
    vapour_heat_capacity: Value,
    tape_gain: Value = 1.0,
) -> Value:
    """Coefficient of the dry wall, in W/(m²K): the vapour at its own velocity (Gnielinski; second-hand, see `tube`)."""
    reynolds = mass_flux * quality * diameter / (void_fraction * vapour_viscosity)
    prandtl = vapour_viscosity * vapour_heat_capacity / vapour_conductivity
    return tape_gain * _developed_nusselt(reynolds, prandtl) * vapour_conductivity / diameter


@valid_for()
def heat_transfer_coefficient(
    liquid_coefficient: Value, vapour_coefficient: Value, wetted_fraction: Value, dry_out: Value = 0.0
) -> Value:
    """Mean coefficient round the wall, in W/(m²K), with dry-out taking its share of the wetted part.

    Bukin, Kuzmin and Mineev, *Mathematical model of non-isothermal swirled two-phase flow in a horizontal tube*,
    eq. 20.
    """
    return blend(vapour_coefficient, liquid_coefficient, wetted_fraction * (1 - dry_out))


explain(
    __name__,
    pressure="The pressure, in Pa",
    saturation_temperature="The saturation temperature, in K",
    subcooling="How far the liquid is below saturation, in K",
    boiling="The share of nucleate boiling that counts, from 0 to 1",
    tape_gain="The result of `tape_gain`",
    glide_factor="The result of `glide_factor`",
    glide_resistance="The result of `glide_resistance`, in m²K/W",
    liquid_only_coefficient="The result of `liquid_only_coefficient`, in W/(m²K)",
    liquid_coefficient="The wet wall's coefficient, in W/(m²K)",
    vapour_coefficient="The dry wall's coefficient, in W/(m²K)",
    dry_out="The share of the wetted wall that has dried out",
)
