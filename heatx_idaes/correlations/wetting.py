"""How much of a horizontal tube's wall the liquid wets: stratification, the swirl that undoes it, and dry-out.

All quantities are plain SI numbers. ``twist`` is tan θ = π d / s for a tape of 360° pitch s, and 0 for no tape.
A parameter that is not a property or a flow is the result of an earlier function, which keeps each expression small.

Equation numbers are those of Bukin, Kuzmin and Mineev, *Mathematical model of non-isothermal swirled two-phase flow in
a horizontal tube*. "Wojtan" is Wojtan, Ursenbacher and Thome, *Investigation of flow boiling in horizontal tubes*,
2005. It and Biberg's angle are second-hand, from R. Nederlof's flow-pattern script and other public implementations.
"""

from math import pi

from pyomo.core.expr import cos, sin

from heatx_idaes.correlations.smooth import Value, blend, exp, positive, smooth_abs, smooth_clip, smooth_max, smooth_min
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.validity import Range, valid_for
from heatx_idaes.correlations.void_fraction import rouhani_axelsson

#: Gravity as the paper rounds it, m/s².
GRAVITY = 9.81
#: The length, in m, that the paper's Sf implies when it is evaluated in SI units.
PUBLISHED_LENGTH = 1.0

# Widths over which corners are rounded. They are numerical choices, not fitted to anything.
_CRITICAL_WIDTH = 0.01
_FADE_WIDTH = 0.02
_QUALITY_WIDTH = 0.005
#: The least span of quality between the onset of dry-out and its completion, where the source has a jump.
_SHORTEST_DRY_OUT = 0.02

_MAP: dict[str, Range] = {"mass_flux": (None, 700), "reduced_pressure": (None, 0.9)}


@valid_for(reduced_pressure=(None, 0.9))
def capillary_length(liquid_density: Value, vapour_density: Value, surface_tension: Value) -> Value:
    """Return the ``length``, in m, that makes the paper's Sf dimensionless: swirl must then beat gravity."""
    return (surface_tension / (GRAVITY * positive(liquid_density - vapour_density))) ** 0.5


@valid_for(void_fraction=(0, 1))
def critical_sine(
    mass_flux: Value,
    quality: Value,
    void_fraction: Value,
    diameter: Value,
    liquid_density: Value,
    vapour_density: Value,
    surface_tension: Value,
    length: Value,
) -> Value:
    """Sine of the least twist angle that wets the whole wall (eq. 5 and 11). At 1 or more, no tape does."""
    liquid_velocity = mass_flux * positive(1 - quality) / (liquid_density * positive(1 - void_fraction))
    detaching = (GRAVITY * surface_tension * positive(liquid_density - vapour_density)) ** 0.5
    return (diameter / 2 * detaching / (liquid_density * length)) ** 0.5 / liquid_velocity


def _critical_cotangent(critical_sine: Value) -> Value:
    """Return 1 / tan θ_crit, which levels off at 0.005 where the sine passes 1."""
    return smooth_max(critical_sine**-2 - 1, 0, _CRITICAL_WIDTH) ** 0.5


@valid_for()
def critical_pitch(critical_sine: Value, diameter: Value) -> Value:
    """Longest 360° pitch, in m, that wets the whole wall (eq. 12, with its tangent); about 0 where no tape does."""
    return pi * diameter * _critical_cotangent(critical_sine)


@valid_for()
def swirl_number(twist: Value, critical_sine: Value) -> Value:
    """Return Sf, the force that holds the film on the wall over the force that detaches it (eq. 9)."""
    return twist**2 / (1 + twist**2) / critical_sine**2


@valid_for(void_fraction=(0, 1))
def dry_half_angle(void_fraction: Value) -> Value:
    """Half the angle of dry wall, in rad, above a level liquid surface: Biberg's explicit root of eq. 15 and 16.

    Within 1e-4 rad of the exact root. Second-hand, see the module's note.
    """
    vapour, liquid = void_fraction, positive(1 - void_fraction)
    ends = (1.5 * pi) ** (1 / 3) * (liquid - vapour + vapour ** (1 / 3) - liquid ** (1 / 3))
    return pi * vapour + ends - vapour * liquid * (liquid - vapour) * (1 + 4 * (vapour**2 + liquid**2)) / 200


@valid_for(void_fraction=(0.64, 0.9))
def published_dry_half_angle(void_fraction: Value) -> Value:
    """Return the paper's fit of `dry_half_angle`, in rad (eq. 17). It reaches neither 0 in liquid nor π in vapour."""
    return 0.854 * exp(1.13 * void_fraction)


@valid_for(**_MAP)
def map_quality(
    quality: Value, liquid_density: Value, vapour_density: Value, liquid_viscosity: Value, vapour_viscosity: Value
) -> Value:
    """Quality at which the flow-pattern map is read: never below that of the intermittent-annular boundary (Wojtan).

    Below that boundary slugs wash the top of the tube, and the mass fluxes that bound stratification stop rising.
    """
    properties = (liquid_density / vapour_density) ** (1 / 1.75) * (vapour_viscosity / liquid_viscosity) ** (1 / 7)
    annular_from = 1 / (1 + 0.34 ** (1 / 0.875) * properties)
    # Rounded in the liquid's share, as a harmonic minimum, so that the result stays strictly below 1.
    return 1 - (1 - quality) * (1 - annular_from) / positive(smooth_max(1 - quality, 1 - annular_from, _QUALITY_WIDTH))


@valid_for(**_MAP)
def map_void_fraction(
    mass_flux: Value, map_quality: Value, liquid_density: Value, vapour_density: Value, surface_tension: Value
) -> Value:
    """Void fraction at `map_quality`, by the model on which Wojtan's map is built."""
    return rouhani_axelsson(mass_flux, map_quality, liquid_density, vapour_density, surface_tension)


@valid_for(**_MAP)
def stratified_flux(
    map_quality: Value, map_void_fraction: Value, liquid_density: Value, vapour_density: Value, liquid_viscosity: Value
) -> Value:
    """Mass flux, in kg/(m²s), below which the flow is fully stratified, G_strat (Wojtan; second-hand)."""
    areas = positive(1 - map_void_fraction) * map_void_fraction**2 / 4**3
    properties = vapour_density * positive(liquid_density - vapour_density) * liquid_viscosity
    return (226.3**2 * GRAVITY * areas * properties / (map_quality**2 * positive(1 - map_quality))) ** (1 / 3)


@valid_for(**_MAP)
def wavy_flux(
    map_quality: Value,
    map_void_fraction: Value,
    diameter: Value,
    liquid_density: Value,
    vapour_density: Value,
    surface_tension: Value,
) -> Value:
    """Mass flux, in kg/(m²s), above which a plain tube is wet all round, G_wavy (Wojtan; second-hand)."""
    angle = dry_half_angle(map_void_fraction)
    depth = cos(angle / 2) ** 2
    weight = GRAVITY * diameter * liquid_density
    capillarity = pi**2 / 25 * surface_tension / (weight * diameter * depth**2)
    waves = pi / 4 * map_void_fraction**3 * weight * vapour_density / (map_quality**2 * positive(sin(angle)))
    return (waves * (1 + capillarity)) ** 0.5 + 50


@valid_for(**_MAP)
def stratification(mass_flux: Value, stratified_flux: Value, wavy_flux: Value) -> Value:
    """Share of the dry angle that waves leave dry: 1 below G_strat, 0 above G_wavy (Wojtan; second-hand)."""
    # The boundaries cross in nearly stagnant vapour, far above the mass flux; that must stay stratified, with no pole.
    span = smooth_abs(wavy_flux - stratified_flux, 1.0)
    return smooth_clip(1 - (mass_flux - stratified_flux) / span, 0, 1, _FADE_WIDTH) ** 0.61


@valid_for(**_MAP)
def slug_stratification(
    mass_flux: Value, quality: Value, map_quality: Value, stratified_flux: Value, wavy_flux: Value
) -> Value:
    """Return `stratification` with Wojtan's factor x / x_IA for the slugs that wash the wall at low quality.

    Fully stratified flow has no slugs, so the factor fades out within 10 % of G_strat, where the source has a jump.
    Second-hand, from Thome's *Engineering Data Book III*, chapter 10.
    """
    slugs = smooth_clip(5 * mass_flux / stratified_flux - 4.5, 0, 1, 0.1)
    return stratification(mass_flux, stratified_flux, wavy_flux) * positive(blend(1, quality / map_quality, slugs))


@valid_for()
def wetted_fraction(dry_angle: Value, twist: Value, critical_sine: Value, stratification: Value = 1.0) -> Value:
    """Share of the wall that is wet, dry-out aside (eq. 14 and 18).

    It is above 0.995 at the critical pitch, and keeps rising with ``twist`` beyond it.
    """
    shortfall = smooth_max(1 - twist * _critical_cotangent(critical_sine), 0, _CRITICAL_WIDTH)
    return 1 - stratification * dry_angle * shortfall / (pi * smooth_max(1, 0, _CRITICAL_WIDTH))


def _dry_out_groups(
    mass_flux: Value,
    heat_flux: Value,
    diameter: Value,
    liquid_density: Value,
    vapour_density: Value,
    surface_tension: Value,
    latent_heat: Value,
) -> tuple[Value, Value, Value]:
    """Return the vapour's Weber and Froude numbers, and the heat flux over Kutateladze's critical one."""
    buoyancy = GRAVITY * positive(liquid_density - vapour_density)
    inertia = mass_flux**2 / vapour_density
    critical = 0.131 * vapour_density**0.5 * latent_heat * (buoyancy * surface_tension) ** 0.25
    return inertia * diameter / surface_tension, inertia / (buoyancy * diameter), heat_flux / critical


@valid_for(**_MAP)
def dry_out_onset(
    mass_flux: Value,
    heat_flux: Value,
    diameter: Value,
    liquid_density: Value,
    vapour_density: Value,
    surface_tension: Value,
    latent_heat: Value,
) -> Value:
    """Quality at which the film starts to dry out in a plain tube (Wojtan; second-hand)."""
    weber, froude, load = _dry_out_groups(
        mass_flux, heat_flux, diameter, liquid_density, vapour_density, surface_tension, latent_heat
    )
    return 0.58 * exp(0.52 - 0.235 * weber**0.17 * froude**0.37 * (vapour_density / liquid_density) ** 0.25 * load**0.7)


@valid_for(**_MAP)
def dry_out_completion(
    mass_flux: Value,
    heat_flux: Value,
    diameter: Value,
    liquid_density: Value,
    vapour_density: Value,
    surface_tension: Value,
    latent_heat: Value,
    dry_out_onset: Value,
) -> Value:
    """Quality at which the wall is dry (Wojtan; second-hand), held above the onset and below 1."""
    weber, froude, load = _dry_out_groups(
        mass_flux, heat_flux, diameter, liquid_density, vapour_density, surface_tension, latent_heat
    )
    drying = 0.0058 * weber**0.38 * froude**0.15 * (liquid_density / vapour_density) ** 0.09 * load**0.27
    after_onset = smooth_max(0.61 * exp(0.57 - drying), dry_out_onset + _SHORTEST_DRY_OUT, _QUALITY_WIDTH)
    return smooth_min(after_onset, 1, _QUALITY_WIDTH)


@valid_for(**_MAP)
def dry_out(quality: Value, dry_out_onset: Value, dry_out_completion: Value) -> Value:
    """Share of the wetted wall that has dried out: linear from onset to completion, 0 in liquid and 1 in vapour."""

    def held(x: Value) -> Value:
        return smooth_clip(x, dry_out_onset, dry_out_completion, _QUALITY_WIDTH)

    return (held(quality) - held(0)) / positive(held(1) - held(0))


explain(
    __name__,
    length="`capillary_length`, or the paper's `PUBLISHED_LENGTH`, in m",
    critical_sine="The result of `critical_sine`",
    map_quality="The result of `map_quality`",
    map_void_fraction="The result of `map_void_fraction`",
    stratified_flux="The result of `stratified_flux`, in kg/(m²s)",
    wavy_flux="The result of `wavy_flux`, in kg/(m²s)",
    stratification="The result of `stratification`",
    dry_angle="The result of `dry_half_angle`, in rad",
    dry_out_onset="The result of `dry_out_onset`",
    dry_out_completion="The result of `dry_out_completion`",
)
