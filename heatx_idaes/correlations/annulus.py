"""Heat transfer and friction in a concentric annulus, heated through its inner wall and insulated outside.

``diameter_ratio`` is the inner diameter over the outer. The hydraulic diameter is their difference.
"""

from heatx_idaes.correlations.smooth import Value, log, positive
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.tube import (
    capped,
    churchill_friction,
    developing_flow_nusselt,
    join_duct_regimes,
    shear_gain,
    turbulent_nusselt,
    wall_viscosity_factor,
)
from heatx_idaes.correlations.validity import valid_for


def annulus_shape(diameter_ratio: Value) -> Value:
    """Return a tube's laminar friction factor over the annulus's: 1 round a thin wire, 2/3 in a narrow gap."""
    # The exact form tends to 0/0 as the gap closes. At 0.99 it is within 2e-6 of its limit, so it is held there.
    a = capped(diameter_ratio, 0.99, 1e-3)
    return positive((1 + a**2 - (1 - a**2) / positive(-log(a))) / (1 - a) ** 2)


@valid_for(
    reynolds=(None, 1e6), prandtl=(0.6, 1000), d_over_l=(None, 1), prandtl_ratio=(0.1, 10), diameter_ratio=(0.05, 1)
)
def annulus_nusselt(
    reynolds: Value,
    prandtl: Value,
    prandtl_ratio: Value,
    d_over_l: Value,
    diameter_ratio: Value,
    flow_index: Value = 1.0,
) -> Value:
    """Mean Nusselt number of the inner wall, at uniform temperature, in any regime.

    From Re 4000, Gnielinski, *Turbulent heat transfer in annular spaces: a new comprehensive correlation*, 2015,
    second-hand from a public script. In laminar flow, VDI Heat Atlas, chapter G2, second-hand from pychemqt.
    """
    shape = annulus_shape(diameter_ratio)

    def laminar(re: Value) -> Value:
        graetz = re * prandtl * d_over_l
        # With one wall heated, the developed value hardly depends on the velocity profile.
        developed = 3.66 + 1.2 * diameter_ratio**-0.8
        entry = (1.615 * (1 + 0.14 * diameter_ratio**-0.5)) ** 3 * graetz * shear_gain(flow_index, shape)
        return (developed**3 + entry + developing_flow_nusselt(graetz, prandtl) ** 3) ** (1 / 3)

    def turbulent(re: Value, pr: Value) -> Value:
        return turbulent_nusselt(re, pr, d_over_l, shape) * 0.75 * diameter_ratio**-0.17

    return join_duct_regimes(reynolds, prandtl, laminar, turbulent, flow_index, shape) * prandtl_ratio**0.11


@valid_for(reynolds=(None, 1e8), relative_roughness=(None, 0.05), diameter_ratio=(0.05, 1))
def annulus_friction(
    reynolds: Value,
    relative_roughness: Value,
    diameter_ratio: Value,
    viscosity_ratio: Value = 1.0,
    flow_index: Value = 1.0,
) -> Value:
    """Darcy friction factor in any regime, exact in laminar flow.

    A tube's law (Churchill's) at the equivalent Reynolds number of Gnielinski, *Heat transfer coefficients for
    turbulent flow in concentric annular ducts*, 2009. Second-hand, from pychemqt and the manual of MOOSE.
    """
    isothermal = churchill_friction(reynolds, relative_roughness, annulus_shape(diameter_ratio), flow_index)
    return isothermal * wall_viscosity_factor(reynolds, viscosity_ratio)


explain(__name__, diameter_ratio="The inner diameter over the outer")
