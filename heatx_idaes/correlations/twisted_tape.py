"""Heat transfer and friction in a round tube that holds a full-width twisted tape.

``pitch_ratio`` is the 360° pitch over the bore, twice the source's twist ratio y. ``thickness_ratio`` is the tape's
thickness over the bore. Re, Nu and friction are on the bore and the velocity in the empty tube.

The laws are from Manglik and Bergles, *Heat transfer and pressure drop correlations for twisted-tape inserts in
isothermal tubes*, parts I and II, 1993. They are second-hand, from pychemqt and G. Standish's public scripts.
"""

from math import pi

from heatx_idaes.correlations.smooth import Value, log, positive, smooth_abs
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.tube import join_regimes, larger, tube_friction, tube_nusselt, wall_viscosity_factor
from heatx_idaes.correlations.validity import Range, valid_for

_TURBULENT_FROM = 1e4
_GEOMETRY: dict[str, Range] = {"pitch_ratio": (5, None), "thickness_ratio": (None, 0.1)}


def _blockage(thickness_ratio: Value) -> Value:
    """Return the empty tube's flow area over the area that the tape leaves open."""
    return pi / positive(pi - 4 * thickness_ratio)


def _narrowing(thickness_ratio: Value) -> Value:
    """Return the bore over the hydraulic diameter."""
    return positive(pi + 2 - 2 * thickness_ratio) / positive(pi - 4 * thickness_ratio)


def _helix(pitch_ratio: Value) -> Value:
    """Return the length of the tape's edge over the length of the tube."""
    return (1 + (pi / pitch_ratio) ** 2) ** 0.5


def _swirl(reynolds: Value, pitch_ratio: Value, thickness_ratio: Value) -> Value:
    """Return the swirl parameter Sw: the Reynolds number along the tape's edge, over the root of y."""
    return reynolds * _blockage(thickness_ratio) * _helix(pitch_ratio) / (pitch_ratio / 2) ** 0.5


@valid_for(reynolds=(_TURBULENT_FROM, None), **_GEOMETRY)
def turbulent_friction_ratio(pitch_ratio: Value, thickness_ratio: Value) -> Value:
    """Turbulent pressure drop with the tape over that of the empty tube at the same flow (Manglik and Bergles)."""
    twist = 1 + 2.752 * (pitch_ratio / 2) ** -1.29
    return _blockage(thickness_ratio) ** 1.75 * _narrowing(thickness_ratio) ** 1.25 * twist


@valid_for(reynolds=(_TURBULENT_FROM, None), **_GEOMETRY)
def turbulent_nusselt_ratio(pitch_ratio: Value, thickness_ratio: Value) -> Value:
    """Turbulent film coefficient with the tape over that of the empty tube at the same flow (Manglik and Bergles)."""
    twist = 1 + 0.769 / (pitch_ratio / 2)
    return _blockage(thickness_ratio) ** 0.8 * _narrowing(thickness_ratio) ** 0.2 * twist


@valid_for(reynolds=(None, 1e5), **_GEOMETRY)
def twisted_tape_friction(
    reynolds: Value, pitch_ratio: Value, thickness_ratio: Value, viscosity_ratio: Value = 1.0
) -> Value:
    """Darcy friction factor in any regime (Manglik and Bergles; second-hand, see the module's note)."""
    # Each term is f Re, which stays moderate as the flow stops. The source's Fanning factors are a quarter of Darcy's.
    straight = 4 * 15.767 * _narrowing(thickness_ratio) ** 2 * _blockage(thickness_ratio)
    secondary_flow = (1 + 1e-6 * _swirl(reynolds, pitch_ratio, thickness_ratio) ** 2.55) ** (1 / 6)
    laminar = straight * _helix(pitch_ratio) ** 2 * secondary_flow
    turbulent = 4 * 0.0791 * reynolds**0.75 * turbulent_friction_ratio(pitch_ratio, thickness_ratio)
    # The empty tube's term counts only above Re 1e6, where the Blasius law under `turbulent` falls too fast.
    empty = reynolds * tube_friction(reynolds, 0.0)
    return (
        (laminar**10 + turbulent**10 + empty**10) ** 0.1 / reynolds * wall_viscosity_factor(reynolds, viscosity_ratio)
    )


@valid_for(reynolds=(None, 1e5), **_GEOMETRY)
def twisted_tape_nusselt(
    reynolds: Value,
    prandtl: Value,
    prandtl_ratio: Value,
    viscosity_ratio: Value,
    d_over_l: Value,
    pitch_ratio: Value,
    thickness_ratio: Value,
    grashof: Value = 0.0,
) -> Value:
    """Mean Nusselt number of a liquid in any regime (Manglik and Bergles; second-hand, see the module's note).

    The source's term for free convection is left out. The result is kept above the empty tube's, which is all that
    ``prandtl_ratio`` and ``grashof`` are used for.
    """

    def laminar(re: Value) -> Value:
        entry = (1 + 0.0951 * (pi / 4 * re * prandtl * d_over_l) ** 0.894) ** 2.5
        swirl = 6.413e-9 * (_swirl(re, pitch_ratio, thickness_ratio) * prandtl**0.391) ** 3.835
        return 4.612 * (entry + swirl) ** 0.2 * viscosity_ratio**0.14

    def turbulent(re: Value) -> Value:
        # 0.18 for a liquid that is heated, 0.30 for one that is cooled.
        heating = log(viscosity_ratio)
        exponent = 0.24 - 0.06 * heating / smooth_abs(heating, 0.05)
        tape = turbulent_nusselt_ratio(pitch_ratio, thickness_ratio)
        return 0.023 * re**0.8 * prandtl**0.4 * tape * viscosity_ratio**exponent

    swirling = join_regimes(reynolds, laminar, turbulent, _TURBULENT_FROM)
    return larger(swirling, tube_nusselt(reynolds, prandtl, prandtl_ratio, d_over_l, grashof))


explain(__name__, pitch_ratio="The tape's 360° pitch over the bore")
