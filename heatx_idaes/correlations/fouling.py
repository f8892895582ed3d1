"""Fouling laws, in SI units: a resistance in m²K/W at an age in seconds, or its rate of growth.

Equation numbers are those of Dzyubenko, *Effect of flow swirl on heat and mass transfer under salt deposition in
twisted tubes*.
"""

from heatx_idaes.correlations.smooth import Value, exp, positive, smooth_abs, smooth_max, smooth_min
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.validity import valid_for

GAS_CONSTANT = 8.314462618
#: The time after which Dzyubenko's tubes fouled no further.
DZYUBENKO_AGE = 250 * 3600.0
#: The middle of the wall temperatures of Dzyubenko's tests, and the velocity at which the removal coefficient is given.
REFERENCE_TEMPERATURE = 358.15
REFERENCE_VELOCITY = 1.0
# Below this speed, in m/s, its fitted power is held: a negative one would let a standstill wash the wall clean.
_SLOWEST_FIT = 0.1


def time_since_induction(age: Value, induction_time: Value) -> Value:
    """Return the seconds for which a deposit has grown, with the corner rounded over 0.1 % of the induction time."""
    width = _induction_width(induction_time)
    return smooth_max(age - induction_time, 0, width) - smooth_max(-induction_time, 0, width)


def induction_switch(age: Value, induction_time: Value) -> Value:
    """Return the slope of `time_since_induction`: 0 before the induction time and 1 after it."""
    return (1 + (age - induction_time) / smooth_abs(age - induction_time, _induction_width(induction_time))) / 2


def constant(resistance: Value) -> Value:
    """Return a fixed allowance, in m²K/W."""
    return resistance


def linear(age: Value, rate: Value) -> Value:
    """Return a resistance, in m²K/W, that grows at a constant rate."""
    return rate * age


def linear_growth(rate: Value) -> Value:
    """Return the slope of `linear`, in m²K/W each second."""
    return rate


def falling_rate(age: Value, rate: Value, time_constant: Value) -> Value:
    """Return a resistance, in m²K/W, that starts at ``rate`` and later grows with the root of time, without limit."""
    return 2 * rate * age / (1 + positive(1 + 2 * age / time_constant) ** 0.5)


def falling_rate_growth(present_resistance: Value, rate: Value, time_constant: Value) -> Value:
    """Return the slope of `falling_rate`, in m²K/W each second. It halves at ``rate * time_constant``."""
    return rate / positive(1 + present_resistance / (rate * time_constant))


def asymptotic(age: Value, asymptote: Value, time_constant: Value) -> Value:
    """Return a resistance, in m²K/W, that levels off exponentially (Dzyubenko's eq. 1)."""
    return asymptote * (1 - exp(-age / time_constant))


def asymptotic_growth(present_resistance: Value, asymptote: Value, time_constant: Value) -> Value:
    """Return the slope of `asymptotic`, in m²K/W each second."""
    return (asymptote - present_resistance) / time_constant


@valid_for(mean_reynolds=(3200, 25000), hardness=(5, 20), pitch_ratio=(6.2, 12.2))
def dzyubenko_twisted(
    age: Value, mean_reynolds: Value, hardness: Value, pitch_ratio: Value, scale: Value = 1e-3
) -> Value:
    """Return the resistance, in m²K/W, of hard water's scale in a twisted oval tube (Dzyubenko's eq. 13).

    The paper gives the unit as m²K/W, but only m²K/kW fits the fall in heat transfer that it reports: hence ``scale``.
    """
    return scale * 0.204 * mean_reynolds**-0.227 * hardness**0.36 * _held_power(age, 0.236) * pitch_ratio**0.447


@valid_for(mean_reynolds=(4000, 25000), hardness=(5, 20), diameter_ratio=(0.91, 0.94), pitch_ratio=(0.25, 0.5))
def dzyubenko_ring(
    age: Value, mean_reynolds: Value, hardness: Value, diameter_ratio: Value, pitch_ratio: Value, scale: Value = 1e-3
) -> Value:
    """Return the resistance, in m²K/W, in a tube with ring diaphragms (his eq. 12; see `dzyubenko_twisted`)."""
    geometry = diameter_ratio**0.701 * (0.062 + 1.2e-3 * pitch_ratio)
    return scale * 11.81 * mean_reynolds**-0.29 * hardness**0.214 * _held_power(age, 0.129) * geometry


def mass_transfer_coefficient(
    film_coefficient: Value, density: Value, heat_capacity: Value, conductivity: Value, diffusivity: Value
) -> Value:
    """Return the coefficient in m/s that goes with a film coefficient, by the Chilton-Colburn analogy."""
    lewis = conductivity / (density * heat_capacity * diffusivity)
    return film_coefficient / (density * heat_capacity) * lewis ** (-2 / 3)


def deposition_removal_growth(
    *,
    present_resistance: Value,
    surface_temperature: Value,
    velocity: Value,
    friction_factor: Value,
    film_coefficient: Value,
    density: Value,
    heat_capacity: Value,
    conductivity: Value,
    hardness: Value,
    deposition_coefficient: Value,
    reaction_coefficient: Value,
    activation_energy: Value,
    diffusivity: Value,
    removal_coefficient: Value,
    hardness_exponent: Value,
    velocity_exponent: Value,
) -> Value:
    """Return the growth, in m²K/W each second, by mass transfer and surface reaction in series, less removal by shear.

    These are Dzyubenko's eq. 2 to 4. The exponents let the coefficients vary as his eq. 12 and 13 demand; with 1 and 0
    this is the law as printed.
    """
    transfer = mass_transfer_coefficient(film_coefficient, density, heat_capacity, conductivity, diffusivity)
    warmth = 1 / REFERENCE_TEMPERATURE - 1 / positive(surface_temperature)
    reaction = reaction_coefficient * exp(activation_energy / GAS_CONSTANT * warmth)
    deposition = deposition_coefficient * hardness**hardness_exponent * transfer * reaction / (transfer + reaction)
    speed = (velocity**8 + _SLOWEST_FIT**8) ** (1 / 8)
    removal = removal_coefficient * (speed / REFERENCE_VELOCITY) ** velocity_exponent
    return deposition - removal * friction_factor * velocity**2 * present_resistance


def threshold_growth(
    *,
    surface_temperature: Value,
    bulk_temperature: Value,
    reynolds: Value,
    prandtl: Value,
    wall_shear: Value,
    deposition_coefficient: Value,
    reynolds_exponent: Value,
    prandtl_exponent: Value,
    activation_energy: Value,
    suppression_coefficient: Value,
) -> Value:
    """Return Ebert and Panchal's growth, in m²K/W each second, which is zero where wall shear outweighs deposition.

    Second-hand, from notes on Wilson, Ishiyama and Polley, *Twenty years of Ebert and Panchal: what next?*
    """
    film_temperature = positive(bulk_temperature + 0.55 * (surface_temperature - bulk_temperature))
    arrhenius = exp(-activation_energy / (GAS_CONSTANT * film_temperature))
    deposition = deposition_coefficient * reynolds**reynolds_exponent * prandtl**prandtl_exponent * arrhenius
    return smooth_max(deposition - suppression_coefficient * wall_shear, 0, 1e-3 * deposition + 1e-30)


def _induction_width(induction_time: Value) -> Value:
    return 1e-3 * induction_time + 1e-6


def _held_power(age: Value, exponent: float) -> Value:
    """Return (τ/τ∞)^n with a finite slope in its first minutes, and held at 1 from τ∞ on."""
    share = smooth_min(age / DZYUBENKO_AGE, 1, 1e-5) - smooth_min(0, 1, 1e-5)
    return share * smooth_abs(share, 1e-4) ** (exponent - 1)


explain(
    __name__,
    age="The time since the wall was clean, in s",
    induction_time="The time before anything deposits, in s",
    resistance="The fouling resistance, in m²K/W",
    present_resistance="The resistance that has grown so far, in m²K/W",
    rate="The initial rate of growth, in m²K/W each second",
    time_constant="The time constant, in s",
    asymptote="The resistance at which fouling levels off, in m²K/W",
    mean_reynolds="The tube's mean Reynolds number",
    hardness="The carbonate hardness, in meq/L",
    pitch_ratio="An oval's 360° pitch over its major axis, or the rings' spacing over the bore",
    diameter_ratio="The rings' bore over the tube's",
    scale="The factor that takes the paper's figure to m²K/W",
    diffusivity="The salt's diffusivity, in m²/s",
    surface_temperature="The temperature of the deposit's surface, in K",
    bulk_temperature="The temperature of the bulk, in K",
    wall_shear="The wall's shear stress, in Pa",
    deposition_coefficient="The deposition term's factor: in m K/W at 1 meq/L, or Ebert and Panchal's α in m²K/J",
    reaction_coefficient="The surface reaction's coefficient at 85 °C, in m/s",
    activation_energy="The activation energy, in J/mol",
    removal_coefficient="The removal coefficient at 1 m/s, in s/m²",
    hardness_exponent="The power of hardness in the deposition",
    velocity_exponent="The power of velocity in the removal coefficient",
    reynolds_exponent="The power of Re, Ebert and Panchal's β",
    prandtl_exponent="The power of Pr",
    suppression_coefficient="Ebert and Panchal's γ, in m²K/(J Pa)",
)
