"""Heat transfer, power and pressure drop in a gap that a rotor scrapes.

The fitted laws are from *Effect of the working parts of a scraped plate heat exchanger on heat transfer and mechanical
power*, whose text names no authors. Re = ρ n d_eq²/μ with n in turns per second, Nu = α b/λ with b the gap's width,
and the power of one rotor is Eu ρ n³ d_eq⁵. A ``flow`` is by volume.
"""

import math

from heatx_idaes.correlations.power_law import shear_rate_ratio
from heatx_idaes.correlations.smooth import Value, blend, exp, log, positive, smooth_step
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.tube import churchill_friction
from heatx_idaes.correlations.validity import valid_for

# In the logarithm of Re: as wide as keeps the blend within 2 % of each branch beyond 15 % from a switch.
_SWITCH_WIDTH = 0.11
_SLIT = 2 / 3  # a tube's laminar friction factor over a slit's


def equivalent_diameter(rotor_diameter: Value, hub_diameter: Value) -> Value:
    """Return the diameter, in m, that halves the swept ring's area."""
    return ((rotor_diameter**2 + hub_diameter**2) / 2) ** 0.5


@valid_for(reynolds=(120, 120_000), scrapers=(2, 8))
def general_nusselt(reynolds: Value, prandtl: Value, scrapers: Value) -> Value:
    """Nusselt number for any number of scrapers, in heating and cooling alike."""
    return 0.012 * reynolds**0.7 * prandtl**0.43 * scrapers**0.5


@valid_for(reynolds=(120, 120_000), scrapers=(2, 8))
def separate_nusselt(reynolds: Value, prandtl: Value, scrapers: Value, heating: Value) -> Value:
    """Nusselt number by the fits for 2, 4 and 8 scrapers. ``heating`` goes from 0 for cooling to 1.

    Other numbers of scrapers are interpolated, in the logarithms.
    """
    doubling = log(scrapers / 4) / math.log(2)

    def through(two: float, four: float, eight: float) -> Value:
        return four + (eight - two) / 2 * doubling + ((eight + two) / 2 - four) * doubling**2

    cooled, heated = (exp(through(*map(math.log, fits))) for fits in ((0.0164, 0.023, 0.033), (0.017, 0.024, 0.034)))
    return blend(cooled, heated, heating) * reynolds ** through(0.68, 0.7, 0.7) * prandtl**0.43


def penetration_nusselt(reynolds: Value, prandtl: Value, scrapers: Value, gap_ratio: Value) -> Value:
    """Nusselt number of α = 2 √(λ ρ cp n z / π). ``gap_ratio`` is b over d_eq.

    Heat is conducted into a fresh layer until the next scraper mixes it with the bulk. Real mixing is incomplete, so
    this is an upper estimate: Trommelen et al., *A mechanism for heat transfer in a Votator-type scraped-surface heat
    exchanger*, 1971, of which the abstract was at hand.
    """
    return 2 * gap_ratio * (reynolds * prandtl * scrapers / math.pi) ** 0.5


@valid_for(reynolds=(200, 120_000))
def scraper_euler(reynolds: Value, scrapers: Value, length_ratio: Value) -> Value:
    """Power number of one rotor; ``length_ratio`` is a scraper's length over the rotor's diameter.

    The paper's three branches are 6 % apart at Re 2300 and 21 % at 8000, and are blended here.
    """
    size = log(reynolds)
    laminar, transitional, turbulent = (math.log(b) - k * size for b, k in ((2400, 1), (47, 0.5), (6, 0.25)))
    first, second = (smooth_step(size - math.log(switch), _SWITCH_WIDTH) for switch in (2300, 8000))
    return (scrapers * length_ratio) ** 0.65 * exp(blend(blend(laminar, transitional, first), turbulent, second))


def gap_friction_loss(flow: Value, density: Value, viscosity: Value, gap: Value, rotor: Value, hub: Value) -> Value:
    """Return the friction, in Pa, of a radial flow between two discs, from the diameter ``hub`` to ``rotor``.

    In laminar flow it is exact: 6 μ Q ln(D / D_hub) / (π b³). Beyond that it is an estimate, which rises as a straight
    slit's friction does at the Reynolds number of the mean diameter.
    """
    inner, outer = _flow_path(gap, rotor, hub)
    reynolds = positive(4 * density * flow / (math.pi * (inner + outer) * viscosity))
    over_laminar = churchill_friction(reynolds, 0.0, _SLIT) * _SLIT * reynolds / 64
    return 6 * viscosity * flow * log(outer / inner) / (math.pi * gap**3) * over_laminar


def gap_turning_loss(flow: Value, density: Value, gap: Value, rotor: Value, hub: Value) -> Value:
    """Return an estimate, in Pa, of what a gap's ends lose: half a velocity head on the way in, and one going out.

    The flow runs outwards and inwards by turns, so the head is the mean of those at the hub and at the rim.
    """
    heads = (density / 2 * (flow / (math.pi * diameter * gap)) ** 2 for diameter in _flow_path(gap, rotor, hub))
    return 1.5 * sum(heads) / 2


def gap_shear_rate(flow: Value, gap: Value, rotor: Value, hub: Value, flow_index: float) -> Value:
    """Return the shear rate, in 1/s, whose viscosity makes `gap_friction_loss` exact for a laminar power-law liquid.

    The wall's stress at each diameter d is K (δ 6 Q / (π d b²))^n, as in a slit. ``flow_index`` is not 1.
    """
    inner, outer = _flow_path(gap, rotor, hub)
    spread = (1 - flow_index) * positive(log(outer / inner))
    mean_power = positive((exp(spread) - 1) / spread * shear_rate_ratio(flow_index, _SLIT) ** flow_index)
    return 6 * flow / (math.pi * inner * gap**2) * mean_power ** (1 / (flow_index - 1))


def _flow_path(gap: Value, rotor: Value, hub: Value) -> tuple[Value, Value]:
    """Return the diameters between which the product flows. It needs an opening at least as wide as the gap."""
    inner = gap * (1 + (hub / gap) ** 8) ** (1 / 8)
    return inner, inner + positive(rotor - hub)


explain(
    __name__,
    reynolds="ρ n d_eq²/μ, with n in turns per second and the `equivalent_diameter`",
    scrapers="The number of scrapers on a rotor",
    heating="1 if the product is heated, and 0 if it is cooled",
    rotor_diameter="The swept ring's outer diameter, in m",
    hub_diameter="The swept ring's inner diameter, in m",
    rotor="The swept ring's outer diameter, in m",
    hub="The swept ring's inner diameter, in m",
    gap="The gap's width, in m",
    gap_ratio="The gap's width over the `equivalent_diameter`",
    length_ratio="A scraper's length over the rotor's diameter",
    flow="The product's flow, in m³/s",
)
