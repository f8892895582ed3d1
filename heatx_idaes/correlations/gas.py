"""The wall correction of a gas in a duct: factors on the Nusselt number and the friction factor of isothermal flow.

``temperature_ratio`` is the bulk temperature over the wall's, both in kelvin, so it is below 1 in a heated gas. These
factors take the place of a liquid's ratios of Prandtl number and viscosity.
"""

from heatx_idaes.correlations.smooth import Value, blend, exp, log, smooth_abs
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.tube import turbulent_share
from heatx_idaes.correlations.validity import valid_for

#: The Reynolds number from which friction is turbulent, well before heat transfer is fully so.
_TURBULENT_FRICTION_FROM = 4000.0


def _heated(temperature_ratio: Value) -> Value:
    """Rise from 0 in a cooled gas to 1 in a heated one."""
    return (1 + (1 - temperature_ratio) / smooth_abs(1 - temperature_ratio, 0.01)) / 2


@valid_for(temperature_ratio=(1 / 3, 3))
def nusselt_correction(reynolds: Value, temperature_ratio: Value) -> Value:
    """Factor on the Nusselt number: the root of the ratio in a heated, turbulent gas, and otherwise 1.

    Kays and Crawford, *Convective Heat and Mass Transfer*, 1993. Second-hand, from the ht library.
    """
    return exp(0.5 * turbulent_share(reynolds) * _heated(temperature_ratio) * log(temperature_ratio))


@valid_for(temperature_ratio=(1 / 3, 3))
def friction_correction(reynolds: Value, temperature_ratio: Value) -> Value:
    """Factor on the friction factor: the ratio to the power 0.1, or in laminar flow -1 if heated and -0.81 if cooled.

    Shah and Sekulić, *Fundamentals of Heat Exchanger Design*, 2003, tables 7.12 and 7.13. Second-hand, from public
    code.
    """
    turbulent = turbulent_share(reynolds, _TURBULENT_FRICTION_FROM)
    return exp(blend(-0.81 - 0.19 * _heated(temperature_ratio), 0.1, turbulent) * log(temperature_ratio))


explain(__name__, temperature_ratio="The bulk temperature over the wall's, both in K")
