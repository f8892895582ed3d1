"""Heat transfer and friction inside a twisted oval tube.

``pitch_ratio`` is the 360° pitch over the oval's major axis. Re, Nu and friction are on the hydraulic diameter.
Each source gives a smooth-tube law times a factor for the twist. That factor is applied here to the laws in `tube`,
which also hold for liquids, and fades out towards laminar flow.

Both factors are second-hand, from the library TRIOMA.jl, which takes them from Hughes, *Experimental and
Computational Investigations of Heat Transfer Systems in Fluoride Salt-cooled High-temperature Reactors*, 2017.
"""

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.tube import (
    join_regimes,
    laminar_nusselt,
    tube_friction,
    turbulent_nusselt,
    turbulent_share,
)
from heatx_idaes.correlations.validity import valid_for


@valid_for(reynolds=(7000, 2e5), pitch_ratio=(6.2, 12.2))
def twisted_oval_nusselt(
    reynolds: Value, prandtl: Value, prandtl_ratio: Value, d_over_l: Value, pitch_ratio: Value, grashof: Value = 0.0
) -> Value:
    """Mean Nusselt number, with the twist factor of Asmantas et al. (second-hand; see the module's note)."""
    nusselt = join_regimes(
        reynolds,
        lambda re: laminar_nusselt(re, prandtl, d_over_l, grashof),
        lambda re: turbulent_nusselt(re, prandtl, d_over_l),
        gain=lambda re: 1 + turbulent_share(re, 7000) * 2.1 * pitch_ratio**-0.91,
    )
    return nusselt * prandtl_ratio**0.11


@valid_for(reynolds=(6000, 1e5), pitch_ratio=(6.2, 16.7))
def twisted_oval_friction(reynolds: Value, pitch_ratio: Value, viscosity_ratio: Value = 1.0) -> Value:
    """Darcy friction factor, with the twist factor of Ievlev et al. (second-hand; see the module's note)."""
    plain = tube_friction(reynolds, 0.0, viscosity_ratio)
    return plain * (1 + turbulent_share(reynolds, 6000) * 3.27 * pitch_ratio**-0.87)


explain(__name__, pitch_ratio="The 360° pitch over the oval's major axis")
