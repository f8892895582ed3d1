"""Longitudinal fins: their efficiency, and heat transfer and friction in a shell round one or more finned tubes.

Re, Nu and friction are on the hydraulic diameter, whose perimeter counts the tubes, both faces of each fin, and the
shell. The laws are the fits of Kern and Kraus, *Extended Surface Heat Transfer*, 1972. They are second-hand, from Ray
and Das, *Process Equipment and Plant Design*, eq. 3.7 and 3.16.
"""

from heatx_idaes.correlations.smooth import Value, exp, log, smooth_clip, smooth_max
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.tube import capped, wall_viscosity_factor
from heatx_idaes.correlations.validity import valid_for

_LAMINAR_UNTIL = 400.0
_LEAST_FRICTION_AT = 43000.0


def fin_efficiency(coefficient: Value, conductivity: Value, thickness: Value, height: Value) -> Value:
    """Return tanh(m b) / (m b) for a straight fin whose tip passes no heat, with m² = 2 α / (λ t).

    To count the tip, add half the thickness to the height.
    """
    reach = (2 * coefficient * height**2 / (conductivity * thickness) + 1e-6) ** 0.5  # m b, kept off 0 / 0
    return (2 / (1 + exp(-2 * reach)) - 1) / reach


def thick_fin_efficiency(coefficient: Value, conductivity: Value, thickness: Value, height: Value) -> Value:
    """Return `fin_efficiency` for a fin so thick that its middle is warmer than its faces.

    Across it the temperature is taken as a parabola, whose mean lies a resistance of t / (6 λ) behind each face.
    """
    share = 1 / (1 + coefficient * thickness / (6 * conductivity))
    return share * fin_efficiency(share * coefficient, conductivity, thickness, height)


@valid_for(reynolds=(None, 1e5), prandtl=(0.6, 1000), fin_count=(16, 48))
def finned_nusselt(reynolds: Value, prandtl: Value, viscosity_ratio: Value, fin_count: Value = 24) -> Value:
    """Mean Nusselt number of the fins and the tube between them, in any regime, before the fins' efficiency.

    The source has curves for 24 and 36 fins on a tube, which meet above Re 1000. Other counts are interpolated, or take
    the nearer curve. Both fall to zero with the flow, so a Nusselt number of 1 is added in cubes.
    """
    crowding = (smooth_clip(fin_count, 24, 36, 0.01) - 24) / 12
    laminar = 0.0263 * (0.0116 / 0.0263) ** crowding * reynolds ** (0.9145 + (1.032 - 0.9145) * crowding)
    return (1 + (laminar + 4.9e-7 * reynolds**2.618) * prandtl) ** (1 / 3) * viscosity_ratio**0.14


@valid_for(reynolds=(None, 1e5))
def finned_friction(reynolds: Value, viscosity_ratio: Value = 1.0) -> Value:
    """Darcy friction factor in any regime, for commercial pipe. Fins end laminar flow, 64 / Re, at Re 400.

    The fit is a parabola in logarithms, and is held beyond its lowest point.
    """
    held = smooth_max(reynolds, _LAMINAR_UNTIL, 20)
    logarithm = log(capped(held, _LEAST_FRICTION_AT, 1000))
    # The fit is in Kern's ft²/in². As Fanning's factor, 144 times that, it meets 16 / Re at Re 400.
    fit = 4 * 144 * exp((0.08172 * logarithm - 1.7434) * logarithm - 0.6806)
    return fit * held / reynolds * wall_viscosity_factor(reynolds, viscosity_ratio)


explain(
    __name__,
    coefficient="The coefficient of the film and any deposit in series, in W/(m²K)",
    conductivity="The fin's thermal conductivity, in W/(m K)",
    thickness="The fin's thickness, in m",
    height="The fin's height, in m",
    fin_count="The number of fins on each tube",
)
