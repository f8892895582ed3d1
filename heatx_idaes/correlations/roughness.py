"""What a rough wall gains in heat transfer."""

from heatx_idaes.correlations.smooth import Value, positive, smooth_max
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.tube import (
    CORNER_WIDTH,
    LAMINAR_UNTIL,
    capped,
    churchill_friction,
    konakov_friction,
    larger,
)
from heatx_idaes.correlations.validity import valid_for


@valid_for(prandtl=(0.6, 1000), relative_roughness=(None, 0.05))
def roughness_gain(reynolds: Value, prandtl: Value, relative_roughness: Value) -> Value:
    """Factor on a smooth duct's Nusselt number: 1 for a smooth wall, and in laminar flow.

    It is the smaller of two estimates. Norris's power of the friction ratio, second-hand from public scripts, is too
    high for a viscous liquid. Gnielinski's law with the rough wall's friction, as the ht library uses it, is too high
    for a gas. Friction beyond three times a smooth wall's gains nothing.
    """
    excess = churchill_friction(reynolds, relative_roughness) / churchill_friction(reynolds, 0.0) - 1
    ratio = positive(1 + capped(excess, 2, 0.1))
    norris = ratio ** (0.68 * prandtl**0.215)
    shear = konakov_friction(smooth_max(reynolds, LAMINAR_UNTIL, CORNER_WIDTH)) / 8
    sublayer = 12.7 * shear**0.5 * positive(smooth_max(prandtl, 1, 0.01) ** (2 / 3) - 1)
    gnielinski = ratio * (1 + sublayer) / (1 + sublayer * ratio**0.5)
    return larger(1, 1) / larger(1 / norris, 1 / gnielinski)


explain(__name__)
