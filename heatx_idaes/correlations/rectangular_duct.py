"""Heat transfer and friction in a rectangular duct. ``aspect_ratio`` is either side over the other.

The laminar constants are the polynomials of Shah and London, *Laminar flow forced convection in ducts*, 1978,
second-hand from public code. Beyond laminar flow the duct is a tube of the same hydraulic diameter.
"""

from heatx_idaes.correlations.smooth import Value, positive, smooth_max
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.tube import (
    churchill_friction,
    developing_flow_nusselt,
    join_duct_regimes,
    shear_gain,
    turbulent_nusselt,
    wall_viscosity_factor,
)
from heatx_idaes.correlations.validity import valid_for


def _polynomial(aspect_ratio: Value, *coefficients: float) -> Value:
    """Return 1 + c1 α + c2 α² + ..., where α is the short side over the long one."""
    short = aspect_ratio / smooth_max(1, aspect_ratio**2, 0.01)
    result = 0.0
    for coefficient in reversed(coefficients):
        result = (result + coefficient) * short
    return positive(1 + result)


def rectangular_shape(aspect_ratio: Value) -> Value:
    """Return a tube's laminar friction factor over the duct's: 1.12 for a square, 2/3 for a slit."""
    return 2 / 3 / _polynomial(aspect_ratio, -1.3553, 1.9467, -1.7012, 0.9564, -0.2537)


@valid_for(reynolds=(None, 1e6), prandtl=(0.6, 1000), d_over_l=(None, 1), prandtl_ratio=(0.1, 10))
def rectangular_nusselt(
    reynolds: Value, prandtl: Value, prandtl_ratio: Value, d_over_l: Value, aspect_ratio: Value, flow_index: Value = 1.0
) -> Value:
    """Mean Nusselt number in any regime, with all four walls at one temperature.

    The thermal entry is Lévêque's solution, which goes as the cube root of the wall's shear. It is added in cubes,
    as Gnielinski does for the annulus.
    """
    developed = 7.541 * _polynomial(aspect_ratio, -2.610, 4.970, -5.119, 2.702, -0.548)
    shape = rectangular_shape(aspect_ratio)

    def laminar(re: Value) -> Value:
        graetz = re * prandtl * d_over_l
        entry = 1.615**3 / shape * graetz
        cube = developed**3 + entry + developing_flow_nusselt(graetz, prandtl) ** 3
        return (cube * shear_gain(flow_index, shape)) ** (1 / 3)

    def turbulent(re: Value, pr: Value) -> Value:
        return turbulent_nusselt(re, pr, d_over_l)

    return join_duct_regimes(reynolds, prandtl, laminar, turbulent, flow_index, shape) * prandtl_ratio**0.11


@valid_for(reynolds=(None, 1e8), relative_roughness=(None, 0.05))
def rectangular_friction(
    reynolds: Value,
    relative_roughness: Value,
    aspect_ratio: Value,
    viscosity_ratio: Value = 1.0,
    flow_index: Value = 1.0,
) -> Value:
    """Darcy friction factor in any regime: a tube's, at the Reynolds number that makes it right in laminar flow."""
    isothermal = churchill_friction(reynolds, relative_roughness, rectangular_shape(aspect_ratio), flow_index)
    return isothermal * wall_viscosity_factor(reynolds, viscosity_ratio)


explain(__name__, aspect_ratio="Either side of the cross-section over the other")
