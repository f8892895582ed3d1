"""Film coefficients, in W/(m²K), of a vapour that condenses in a horizontal passage or on a vertical plate.

All quantities are plain SI numbers. Each coefficient is on the difference between saturation and the wall, and a film
that gravity drains is written in ``heat_flux``, which is positive. ``diameter`` is the hydraulic diameter.

"The Handbook" is the *ASHRAE Handbook: Fundamentals*, chapter 5, *Two-Phase Flow*.
"""

from heatx_idaes.correlations.flow_boiling import glide_resistance, heated_diameter, liquid_only_coefficient
from heatx_idaes.correlations.smooth import Value, positive, smooth_clip, smooth_max
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.tube import capped, dittus_boelter, larger
from heatx_idaes.correlations.validity import Range, valid_for
from heatx_idaes.correlations.void_fraction import STANDARD_GRAVITY

#: The film Reynolds numbers at which waves appear on a plate, and at which its film turns turbulent.
_WAVY_FROM = 30.0
_TURBULENT_FROM = 1600.0

#: The data behind Shah's law of 2009 and its later extensions, as the Handbook lists them.
_SHAH_RANGES: dict[str, Range] = {"mass_flux": (None, 1400), "reduced_pressure": (0.0008, 0.946)}


def _turbulent_coefficient(
    mass_flux: Value, diameter: Value, viscosity: Value, conductivity: Value, heat_capacity: Value
) -> Value:
    nusselt = dittus_boelter(mass_flux * diameter / viscosity, viscosity * heat_capacity / conductivity)
    return nusselt * conductivity / diameter


def _shah_multiplier(quality: Value, reduced_pressure: Value) -> Value:
    liquid = positive(1 - quality)
    return liquid**0.8 + 3.8 * quality**0.76 * liquid**0.04 / reduced_pressure**0.38


def _high_pressure_factor(liquid_viscosity: Value, vapour_viscosity: Value, reduced_pressure: Value) -> Value:
    """Return the factor by which Shah extended his law in 2009. It is close to 1 at low reduced pressure."""
    return (liquid_viscosity / (14 * vapour_viscosity)) ** (0.0058 + 0.557 * reduced_pressure)


def _measured_quality(quality: Value) -> Value:
    """Hold the quality within the laws' data, 0.01 to 0.99. At 0 and 1 their slopes are infinite."""
    return smooth_clip(quality, 0.01, 0.99, 0.005)


def _nusselt_film(
    constant: Value,
    length: Value,
    heat_flux: Value,
    liquid_density: Value,
    vapour_density: Value,
    liquid_viscosity: Value,
    liquid_conductivity: Value,
    latent_heat: Value,
) -> Value:
    """Return Nusselt's α = constant (g ρl Δρ λ³ r / (μ length ΔT))^¼, solved for α with ΔT = q/α."""
    drainage = STANDARD_GRAVITY * liquid_density * positive(liquid_density - vapour_density) / liquid_viscosity
    return constant ** (4 / 3) * liquid_conductivity * (drainage * latent_heat / (length * heat_flux)) ** (1 / 3)


@valid_for(mass_flux=(10.8, None), diameter=(0.007, 0.04), reduced_pressure=(0.002, 0.44))
def shear_coefficient(
    mass_flux: Value,
    quality: Value,
    diameter: Value,
    liquid_viscosity: Value,
    liquid_conductivity: Value,
    liquid_heat_capacity: Value,
    reduced_pressure: Value,
) -> Value:
    """Coefficient, in W/(m²K), of a film that the vapour drives along a tube. It is far too low in slow flow.

    Shah, *A general correlation for heat transfer during film condensation inside pipes*, 1979. Second-hand, from the
    ht library.
    """
    liquid = _turbulent_coefficient(mass_flux, diameter, liquid_viscosity, liquid_conductivity, liquid_heat_capacity)
    return liquid * _shah_multiplier(quality, reduced_pressure)


@valid_for(diameter=(0.002, 0.049), **_SHAH_RANGES)
def bore_coefficient(
    mass_flux: Value,
    quality: Value,
    heat_flux: Value,
    diameter: Value,
    liquid_density: Value,
    vapour_density: Value,
    liquid_viscosity: Value,
    vapour_viscosity: Value,
    liquid_conductivity: Value,
    liquid_heat_capacity: Value,
    latent_heat: Value,
    reduced_pressure: Value,
) -> Value:
    """Mean coefficient, in W/(m²K), round a horizontal tube at any mass flux, never below that of the liquid alone.

    Fast flow follows Shah, *An improved and extended general correlation for heat transfer during condensation in plain
    tubes*, 2009. The stratified film and the passage to it follow Cavallini et al., *Condensation in horizontal smooth
    tubes: a new heat transfer model for heat exchanger design*, 2006, because Shah's own regimes meet in jumps. Both
    are second-hand, from the Handbook.
    """
    liquid = liquid_viscosity, liquid_conductivity, liquid_heat_capacity
    x = _measured_quality(quality)
    liquid_to_vapour = positive(1 / x - 1)
    turbulent = _turbulent_coefficient(mass_flux, diameter, *liquid)
    shear = _shah_multiplier(x, reduced_pressure)
    shear *= _high_pressure_factor(liquid_viscosity, vapour_viscosity, reduced_pressure)

    # The vapour's velocity J over that at which gravity ceases to matter, held below 1.
    properties = (vapour_density / liquid_density) ** 0.5 * (liquid_viscosity / vapour_viscosity) ** 0.1
    buoyancy = STANDARD_GRAVITY * diameter * vapour_density * positive(liquid_density - vapour_density)
    over_transition = (((4.3 * liquid_to_vapour * properties**1.111 + 1) / 7.5) ** 3 + 2.6**-3) ** (1 / 3)
    velocity = positive(x * mass_flux / buoyancy**0.5 * over_transition) + 1e-12  # or its power's bounds overflow
    sheared = (1 + velocity**-8) ** (-1 / 8)
    stratified = positive(1 + 1e-9 - sheared)  # never 0, where the curvature of its fractional power is infinite

    convection = turbulent * (shear * sheared**0.2 + stratified * positive(1 - x**0.087))
    constant = 0.725 * stratified / (1 + 0.741 * liquid_to_vapour**0.3321)
    film = _nusselt_film(
        constant,
        diameter,
        heat_flux,
        liquid_density,
        vapour_density,
        liquid_viscosity,
        liquid_conductivity,
        latent_heat,
    )
    # The two share one wall temperature, so α = convection + film^¾ α^¼. This is its root, to within 2.5 %.
    both = (convection**0.87 + film**0.87) ** (1 / 0.87)
    return larger(both, liquid_only_coefficient(mass_flux, diameter, *liquid))


@valid_for(diameter=(0.002, 0.049), **_SHAH_RANGES)
def channel_coefficient(
    mass_flux: Value,
    quality: Value,
    heat_flux: Value,
    height: Value,
    width: Value,
    liquid_density: Value,
    vapour_density: Value,
    liquid_viscosity: Value,
    vapour_viscosity: Value,
    liquid_conductivity: Value,
    liquid_heat_capacity: Value,
    latent_heat: Value,
    reduced_pressure: Value,
) -> Value:
    """Mean coefficient, in W/(m²K), round a horizontal channel: `bore_coefficient` at its hydraulic diameter.

    That is Shah's rule for a channel that is cooled all round. Second-hand, from the Handbook.
    """
    return bore_coefficient(
        mass_flux,
        quality,
        heat_flux,
        2 * height * width / (height + width),
        liquid_density,
        vapour_density,
        liquid_viscosity,
        vapour_viscosity,
        liquid_conductivity,
        liquid_heat_capacity,
        latent_heat,
        reduced_pressure,
    )


@valid_for(**_SHAH_RANGES)
def annulus_coefficient(
    mass_flux: Value,
    quality: Value,
    heat_flux: Value,
    diameter: Value,
    tube_diameter: Value,
    liquid_density: Value,
    vapour_density: Value,
    liquid_viscosity: Value,
    vapour_viscosity: Value,
    liquid_conductivity: Value,
    liquid_heat_capacity: Value,
    latent_heat: Value,
    reduced_pressure: Value,
) -> Value:
    """Mean coefficient, in W/(m²K), round a horizontal annulus's cooled inner tube, never below the liquid's alone.

    Nusselt's film on a horizontal tube, with Dhir and Lienhard's constant, and Shah's law of 2009 on the diameter of
    the cooled perimeter (both second-hand, from the Handbook) are added in squares. Condensate floods the tube as the
    quality falls: the film takes the factor that Jaster and Kosky give for a bore, Zivi's void fraction
    (second-hand, from Thome's *Engineering Data Book III*, chapter 8).
    """
    liquid = liquid_viscosity, liquid_conductivity, liquid_heat_capacity
    x = _measured_quality(quality)
    shear = shear_coefficient(mass_flux, x, heated_diameter(diameter, tube_diameter), *liquid, reduced_pressure)
    shear *= _high_pressure_factor(liquid_viscosity, vapour_viscosity, reduced_pressure)
    void = 1 / (1 + positive(1 / x - 1) * (vapour_density / liquid_density) ** (2 / 3))
    film = _nusselt_film(
        0.729 * void,
        tube_diameter,
        heat_flux,
        liquid_density,
        vapour_density,
        liquid_viscosity,
        liquid_conductivity,
        latent_heat,
    )
    return larger((shear**2 + film**2) ** 0.5, liquid_only_coefficient(mass_flux, diameter, *liquid))


@valid_for(reduced_pressure=(None, 0.9))
def plate_coefficient(
    heat_flux: Value,
    height: Value,
    liquid_density: Value,
    vapour_density: Value,
    liquid_viscosity: Value,
    liquid_conductivity: Value,
    liquid_heat_capacity: Value,
    latent_heat: Value,
) -> Value:
    """Mean coefficient, in W/(m²K), of a vertical plate in still vapour, with a smooth, a wavy or a turbulent film.

    Nusselt's film (second-hand, from the ht library), then Kutateladze's wavy and Labuntsov's turbulent one
    (second-hand, from a public table of formulas). Each regime adds its stretch to the height of those above it.
    """
    constant = 8**0.5 / 3
    smooth = _nusselt_film(
        constant, height, heat_flux, liquid_density, vapour_density, liquid_viscosity, liquid_conductivity, latent_heat
    )

    def smooth_height(reynolds: Value) -> Value:
        """Return Re/Nu, which is proportional to the height that a film needs to reach Re."""
        return (reynolds / constant) ** (4 / 3) / 4 ** (1 / 3)

    def turbulent_height(reynolds: Value) -> Value:
        return 58 * smooth_max(reynolds, _TURBULENT_FROM, 10) ** 0.75

    reynolds = smooth_max(4 * heat_flux * height / (liquid_viscosity * latent_heat), _WAVY_FROM, 3)
    prandtl = liquid_viscosity * liquid_heat_capacity / liquid_conductivity
    wavy = 1.08 * (capped(reynolds, _TURBULENT_FROM, 10) ** 1.22 - _WAVY_FROM**1.22)
    turbulent = (turbulent_height(reynolds) - turbulent_height(_WAVY_FROM)) / prandtl**0.5
    return smooth * smooth_height(reynolds) / positive(smooth_height(_WAVY_FROM) + wavy + turbulent)


@valid_for()
def vapour_alone_coefficient(
    mass_flux: Value,
    quality: Value,
    diameter: Value,
    vapour_viscosity: Value,
    vapour_conductivity: Value,
    vapour_heat_capacity: Value,
) -> Value:
    """Coefficient, in W/(m²K), of the vapour alone in the passage: Dittus and Boelter's, or at least the laminar one.

    As Shah et al., 2013, use it for `glide_coefficient`. Second-hand, from the Handbook.
    """
    vapour = vapour_viscosity, vapour_conductivity, vapour_heat_capacity
    return larger(_turbulent_coefficient(mass_flux * quality, diameter, *vapour), 3.66 * vapour_conductivity / diameter)


@valid_for(glide=(None, 30))
def glide_coefficient(
    film_coefficient: Value,
    vapour_alone_coefficient: Value,
    quality: Value,
    vapour_heat_capacity: Value,
    glide: Value,
    latent_heat: Value,
) -> Value:
    """Coefficient, in W/(m²K), of a blend, whose vapour must follow the ``glide`` down from its dew point.

    Silver's method, after Bell and Ghaly, 1973 (second-hand, see `glide_resistance`). ``latent_heat`` is the whole
    enthalpy between those two points.
    """
    resistance = glide_resistance(vapour_alone_coefficient, quality, vapour_heat_capacity, glide, latent_heat)
    return film_coefficient / positive(1 + film_coefficient * resistance)


explain(
    __name__,
    height="The height of the channel or the plate, in m",
    width="The channel's width, in m",
    film_coefficient="The coefficient that a pure fluid would have, in W/(m²K)",
)
