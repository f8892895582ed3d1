"""Heat transfer and friction in a tube with rolled ring diaphragms, treated as rounded transverse ribs.

``diameter_ratio`` is a ring's bore over the plain bore D, and must be below 1; ``pitch_ratio`` is the rings' spacing
over D. Re, Nu and friction are on D and the velocity in the plain bore. The rings' effect fades out towards laminar
flow.

Both laws are from Ravigururajan and Bergles, *Development and verification of general correlations for pressure drop
and heat transfer in single-phase turbulent flow in enhanced tubes*, 1996, for a helix angle of 90° and a profile
without sharp corners. They are second-hand, from the transcriptions that docs/correlations.md lists.
"""

from heatx_idaes.correlations.smooth import Value, positive, smooth_clip
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.tube import (
    CORNER_WIDTH,
    join_regimes,
    laminar_nusselt,
    tube_friction,
    turbulent_nusselt,
    turbulent_share,
)
from heatx_idaes.correlations.validity import valid_for

_LOWEST_REYNOLDS = 5000.0
_HIGHEST_REYNOLDS = 2.5e5
_RANGES = {"reynolds": (_LOWEST_REYNOLDS, _HIGHEST_REYNOLDS), "diameter_ratio": (0.6, 0.98), "pitch_ratio": (0.1, 7)}


@valid_for(prandtl=(0.66, 37.6), **_RANGES)
def ring_nusselt(
    reynolds: Value,
    prandtl: Value,
    prandtl_ratio: Value,
    d_over_l: Value,
    diameter_ratio: Value,
    pitch_ratio: Value,
    grashof: Value = 0.0,
) -> Value:
    """Mean Nusselt number (Ravigururajan and Bergles; second-hand, see the module's note)."""
    height = (1 - diameter_ratio) / 2

    def gain(re: Value) -> Value:
        ribs = 2.64 * re**0.036 * height**0.212 * pitch_ratio**-0.21 * prandtl**-0.024
        return (1 + ribs**7) ** (1 / 7)

    nusselt = join_regimes(
        reynolds,
        lambda re: laminar_nusselt(re, prandtl, d_over_l, grashof),
        # The gain was fitted over Petukhov's law, which is Gnielinski's without its offset in Re.
        lambda re: turbulent_nusselt(re, prandtl, d_over_l) * re / positive(re - 1000),
        turbulent_from=_LOWEST_REYNOLDS,
        gain=gain,
    )
    return nusselt * prandtl_ratio**0.11


@valid_for(**_RANGES)
def ring_friction(reynolds: Value, diameter_ratio: Value, pitch_ratio: Value, viscosity_ratio: Value = 1.0) -> Value:
    """Darcy friction factor (Ravigururajan and Bergles; second-hand, see the module's note)."""
    height = (1 - diameter_ratio) / 2
    # The fit has Re in an exponent and would grow without bound, so it is held at the ends of its range.
    re = smooth_clip(reynolds, _LOWEST_REYNOLDS, _HIGHEST_REYNOLDS, CORNER_WIDTH)
    ribs = (
        29.1
        * re ** (0.67 - 0.49 - 0.06 * pitch_ratio)
        * height ** (1.37 - 0.157 * pitch_ratio)
        * pitch_ratio ** (-1.66e-6 * re - 0.33)
    )
    excess = (1 + ribs ** (15 / 16)) ** (16 / 15) - 1
    return tube_friction(reynolds, 0.0, viscosity_ratio) * (1 + turbulent_share(reynolds, _LOWEST_REYNOLDS) * excess)


explain(
    __name__, diameter_ratio="A ring's bore over the plain bore", pitch_ratio="The rings' spacing over the plain bore"
)
