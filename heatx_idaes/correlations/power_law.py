"""A liquid whose shear stress is K γ^n, in a duct. ``flow_index`` is n, and all quantities are plain SI numbers.

With Re and Pr on `effective_viscosity`, the laws of the tube, the annulus and the rectangular duct take ``flow_index``
and do the rest. ``shape`` is a tube's laminar friction factor over the duct's: 1, or `annulus.annulus_shape`, or
`rectangular_duct.rectangular_shape`. Every law is second-hand, from public scripts.
"""

from math import log as ln

from heatx_idaes.correlations.smooth import Value, log, positive
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.validity import valid_for

#: Below this shear rate, in 1/s, the viscosity levels off, so that a liquid at rest has one.
_AT_REST = 1e-3


def shear_rate_ratio(flow_index: Value, shape: Value = 1.0) -> Value:
    """Return the wall's shear rate in laminar flow over a Newtonian liquid's: (3n + 1) / 4n in a tube.

    This is Kozicki's form with Delplace and Leuliet's constants. It is exact in a tube and in a slit.
    """
    return (3 * shape * flow_index + 1) / ((3 * shape + 1) * flow_index)


def apparent_viscosity(consistency: Value, flow_index: Value, shear_rate: Value) -> Value:
    """Return the stress over the shear rate, in Pa s."""
    return consistency * (shear_rate**2 + _AT_REST**2) ** ((flow_index - 1) / 2)


@valid_for(flow_index=(0.2, 1.2))
def effective_viscosity(
    consistency: Value, flow_index: Value, velocity: Value, diameter: Value, shape: Value = 1.0
) -> Value:
    """Viscosity, in Pa s, of a Newtonian liquid with the same laminar friction. It gives Metzner and Reed's Re."""
    nominal = apparent_viscosity(consistency, flow_index, 8 * velocity / (shape * diameter))
    return nominal * shear_rate_ratio(flow_index, shape) ** flow_index


def transition_shift(flow_index: Value) -> Value:
    """Return the Reynolds number at which laminar flow ends, over a Newtonian liquid's (Mishra and Tripathi)."""
    return (4 * flow_index + 2) * (5 * flow_index + 3) / (3 * (3 * flow_index + 1) ** 2)


def turbulent_friction(reynolds: Value, flow_index: Value) -> Value:
    """Return Darcy's factor in a smooth tube, for Re above 2300, by Dodge and Metzner's law.

    That is y = a ln(Re y^(n - 2)) - b, where y is 1 / √f with Fanning's f. One Newton step makes it explicit.
    """
    a, b = 4 / ln(10) / flow_index**0.75, 0.4 / flow_index**1.2
    start, slope = 12.5 / flow_index**0.45, a * (2 - flow_index)
    return 4 / positive((a * log(reynolds) - b - slope * (log(start) - 1)) / (1 + slope / start)) ** 2


def wall_thinning(reynolds: Value, flow_index: Value, shape: Value = 1.0) -> Value:
    """Return the effective viscosity over that at the wall in turbulent flow, whose stress exceeds the laminar one."""
    equivalent = shape * reynolds
    stress_ratio = turbulent_friction(equivalent, flow_index) * equivalent / 64
    return shear_rate_ratio(flow_index, shape) * stress_ratio ** (1 / flow_index - 1)


explain(__name__, consistency="The K of the shear stress K γ^n, in Pa s^n", shear_rate="The shear rate γ, in 1/s")
