"""Heat transfer and friction in a plain round tube, and the joining of flow regimes that every duct shares.

Nusselt numbers are means over the heated length. Friction factors are Darcy's.
``prandtl_ratio`` and ``viscosity_ratio`` are the bulk value over the wall value. With a ``flow_index``, Re and Pr
are on the viscosity of `power_law.effective_viscosity`.
"""

from collections.abc import Callable

from heatx_idaes.correlations import power_law
from heatx_idaes.correlations.smooth import Value, blend, exp, log, log10, positive, smooth_abs, smooth_clip, smooth_max
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.validity import valid_for

#: The Reynolds numbers between which the flow in a plain duct is neither laminar nor fully turbulent.
LAMINAR_UNTIL = 2300.0
TURBULENT_FROM = 4000.0
#: In this range a film coefficient is an interpolation, and depends on the inlet's shape: a unit should warn.
TRANSITION = (LAMINAR_UNTIL, TURBULENT_FROM)
#: The span of Reynolds numbers over which each end of the transition is rounded.
CORNER_WIDTH = 50.0


def is_constant(x: Value, number: float) -> bool:
    """Tell whether ``x`` is this plain number, so that a term with no effect can be left out of an expression."""
    return isinstance(x, int | float) and x == number


def capped(x: Value, cap: float, width: float) -> Value:
    """Return the smaller of a positive ``x`` and ``cap``; unlike `smooth_min`, it stays positive as ``x`` nears 0."""
    return x * cap / smooth_max(x, cap, width)


def larger(a: Value, b: Value) -> Value:
    """Return the larger of two positive values: too high by 4.4 % where they meet, by 0.1 % at a ratio of 1.3."""
    return (a**16 + b**16) ** (1 / 16)


def turbulent_share(reynolds: Value, turbulent_from: float = TURBULENT_FROM) -> Value:
    """Rise linearly from 0 at the end of laminar flow to 1 at ``turbulent_from``, with both corners rounded."""
    rise = smooth_clip(reynolds, LAMINAR_UNTIL, turbulent_from, CORNER_WIDTH) - LAMINAR_UNTIL
    return rise / (turbulent_from - LAMINAR_UNTIL)


def join_regimes(
    reynolds: Value,
    laminar: Callable[[Value], Value],
    turbulent: Callable[[Value], Value],
    turbulent_from: float = TURBULENT_FROM,
    gain: Callable[[Value], Value] = lambda _: 1,
) -> Value:
    """Join two Nusselt laws, each a function of Re, by a straight line across the transition (Gnielinski's rule).

    Neither law is evaluated outside its own regime. The turbulent one is kept above the last laminar value, which
    it would undercut in liquid metals, so the result never falls as Re rises. It is then multiplied by ``gain``,
    an enhanced surface's factor as a function of Re.
    """
    # The corner's rounding has a long tail, which at a large Pr would still count in creeping flow.
    share = turbulent_share(reynolds, turbulent_from) * (1 - 1 / (1 + (reynolds / 800) ** 12))
    below = laminar(capped(reynolds, LAMINAR_UNTIL, CORNER_WIDTH))
    held = smooth_max(reynolds, turbulent_from, CORNER_WIDTH)
    above = gain(held) * larger(turbulent(held), below)
    return positive(blend(below, above, share))


def join_duct_regimes(
    reynolds: Value,
    prandtl: Value,
    laminar: Callable[[Value], Value],
    turbulent: Callable[[Value, Value], Value],
    flow_index: Value,
    shape: Value = 1.0,
) -> Value:
    """Join a plain duct's laminar law of Re and its turbulent law of Re and Pr, for a power-law liquid too.

    Such a liquid's transition is shifted, and its turbulent law takes the viscosity that it has at the wall's stress.
    """
    if is_constant(flow_index, 1):
        return join_regimes(reynolds, laminar, lambda re: turbulent(re, prandtl))
    shift = power_law.transition_shift(flow_index)

    def at_the_wall(re: Value) -> Value:
        thinning = power_law.wall_thinning(re * shift, flow_index, shape)
        return turbulent(re * shift * thinning, prandtl / thinning)

    return join_regimes(reynolds / shift, lambda re: laminar(re * shift), at_the_wall)


def sublayer_prandtl(prandtl: Value) -> Value:
    """Return Pr for the denominator of a Petukhov-type law, held above 0.1 because lower values lead to a pole."""
    return smooth_max(prandtl, 0.1, 0.002)


def konakov_friction(reynolds: Value) -> Value:
    """Return the smooth-wall turbulent friction factor on which Gnielinski's laws are built; for Re above 2300."""
    return positive(1.8 * log10(reynolds) - 1.5) ** -2


def developing_flow_nusselt(graetz: Value, prandtl: Value) -> Value:
    """Return the laminar Nusselt number close to an inlet, where the velocity profile is still forming."""
    return (2 / (1 + 22 * prandtl)) ** (1 / 6) * graetz**0.5


def shear_gain(flow_index: Value, shape: Value = 1.0) -> Value:
    """Return the factor on the cube of a laminar Nu, which goes as the wall's shear rate (Lévêque)."""
    return 1 if is_constant(flow_index, 1) else power_law.shear_rate_ratio(flow_index, shape)


def natural_convection(rayleigh: Value, d_over_l: Value) -> Value:
    """Return what buoyancy adds to the cube of the laminar Nu of a horizontal tube at uniform wall temperature.

    Eubank and Proctor, *Effect of natural convection on heat transfer with laminar flow in tubes*, 1951. Second-hand,
    from pychemqt. Their Ra^0.4 has no slope at zero, so below Ra 1e4 it gives way to a straight line.
    """
    return 1.75**3 * 12.6 * d_over_l**0.4 * rayleigh / (rayleigh + 1e4) ** 0.6


def laminar_nusselt(
    reynolds: Value, prandtl: Value, d_over_l: Value, grashof: Value = 0.0, flow_index: Value = 1.0
) -> Value:
    """Return the laminar branch of `tube_nusselt`, without the wall correction."""
    graetz = reynolds * prandtl * d_over_l
    thermal_entry = 1.615 * graetz ** (1 / 3) - 0.7
    forced = positive(3.66**3 + 0.7**3 + thermal_entry**3 + developing_flow_nusselt(graetz, prandtl) ** 3)
    cube = forced * shear_gain(flow_index)
    if not is_constant(grashof, 0):
        cube = cube + natural_convection(grashof * prandtl, d_over_l)
    return cube ** (1 / 3)


def turbulent_nusselt(reynolds: Value, prandtl: Value, d_over_l: Value, shape: Value = 1.0) -> Value:
    """Return the turbulent branch of `tube_nusselt`, without the wall correction.

    Its friction is at ``shape Re``. It holds from Re 4000, and is negative below Re 1000.
    """
    return _analogy(konakov_friction(shape * reynolds), reynolds, prandtl, d_over_l)


def _analogy(friction: Value, reynolds: Value, prandtl: Value, d_over_l: Value) -> Value:
    """Return Gnielinski's turbulent Nusselt number for a friction factor."""
    shear = friction / 8
    resistance = 1 + 12.7 * shear**0.5 * (sublayer_prandtl(prandtl) ** (2 / 3) - 1)
    return shear * (reynolds - 1000) * prandtl / positive(resistance) * (1 + d_over_l ** (2 / 3))


def churchill_friction(
    reynolds: Value, relative_roughness: Value, shape: Value = 1.0, flow_index: Value = 1.0
) -> Value:
    """Return Churchill's friction factor for a duct whose laminar law is ``64 / (shape Re)``.

    The laminar and turbulent terms take ``shape Re``; the transition term takes Re itself. The laminar factor is
    drawn out in front, because the published ``(37530 / Re)^16`` overflows when differentiated at small Re. A
    ``flow_index`` scales the other two terms as it does Dodge and Metzner's law, which also shifts the transition.
    """
    equivalent = shape * reynolds
    transition = reynolds / 37530
    log_law = 2.457 * log((7 / equivalent) ** 0.9 + 0.27 * relative_roughness)
    over_laminar = equivalent / 8 * transition**2 / (1 + (log_law * transition) ** 16) ** (1 / 8)
    if not is_constant(flow_index, 1):
        held = smooth_max(equivalent, LAMINAR_UNTIL, CORNER_WIDTH)
        over_laminar = (
            over_laminar * power_law.turbulent_friction(held, flow_index) / power_law.turbulent_friction(held, 1.0)
        )
    return 64 / equivalent * (1 + over_laminar**12) ** (1 / 12)


def wall_viscosity_factor(reynolds: Value, viscosity_ratio: Value) -> Value:
    """Return a liquid's friction over that of isothermal flow: (μ_w / μ)^m, with m 0.38 if it is laminar and heated.

    Otherwise m is 0.25. The exponents are Sieder and Tate's for laminar heating, Serth's for laminar cooling, and Kays
    and Crawford's for turbulent flow. All are second-hand, from the sources that docs/correlations.md lists.
    """
    if is_constant(viscosity_ratio, 1):
        return 1
    heating = log(viscosity_ratio)
    laminar_heating = (1 - turbulent_share(reynolds)) * (1 + heating / smooth_abs(heating, 0.02)) / 2
    return exp(-heating * (0.25 + (0.38 - 0.25) * laminar_heating))


@valid_for(reynolds=(None, 1e6), prandtl=(0.6, 1000), d_over_l=(None, 1), prandtl_ratio=(0.1, 10))
def tube_nusselt(
    reynolds: Value,
    prandtl: Value,
    prandtl_ratio: Value,
    d_over_l: Value,
    grashof: Value = 0.0,
    flow_index: Value = 1.0,
) -> Value:
    """Mean Nusselt number in any regime, for a wall at uniform temperature and flow that develops from the inlet.

    Gnielinski, *On heat transfer in tubes*, 2013, of which only the abstract was at hand. Its laminar and turbulent
    laws are second-hand, from the libraries FluidDissipation and ht. ``grashof`` adds `natural_convection`.
    """
    nusselt = join_duct_regimes(
        reynolds,
        prandtl,
        lambda re: laminar_nusselt(re, prandtl, d_over_l, grashof, flow_index),
        lambda re, pr: turbulent_nusselt(re, pr, d_over_l),
        flow_index,
    )
    return nusselt * prandtl_ratio**0.11


@valid_for(reynolds=(None, 1e8), relative_roughness=(None, 0.05))
def tube_friction(
    reynolds: Value, relative_roughness: Value, viscosity_ratio: Value = 1.0, flow_index: Value = 1.0
) -> Value:
    """Darcy friction factor in any regime.

    Churchill, *Friction-factor equation spans all fluid-flow regimes*, 1977. Second-hand, from the fluids library.
    """
    isothermal = churchill_friction(reynolds, relative_roughness, 1.0, flow_index)
    return isothermal * wall_viscosity_factor(reynolds, viscosity_ratio)


@valid_for(reynolds=(2300, 1e6), prandtl=(1.5, 500))
def gnielinski_liquid(reynolds: Value, prandtl: Value, prandtl_wall: Value, d_over_l: Value) -> Value:
    """Mean Nusselt number of a turbulent liquid in a smooth duct (Gnielinski, as used by Quan et al. 2007).

    Quan et al., *Development of on-line monitoring apparatus of fouling thermal resistance and its calculation
    method of heat transfer*, eq. 4. Negative below Re 650.
    """
    entrance = 1 + d_over_l ** (2 / 3)
    return 0.012 * (reynolds**0.87 - 280) * prandtl**0.4 * entrance * (prandtl / prandtl_wall) ** 0.11


@valid_for(reynolds=(2300, 5e6), prandtl=(0.5, 2000))
def gnielinski(reynolds: Value, prandtl: Value, prandtl_ratio: Value, d_over_l: Value) -> Value:
    """Mean Nusselt number of transitional and turbulent flow, with Filonenko's friction factor.

    Gnielinski, *New equations for heat and mass transfer in turbulent pipe and channel flow*, 1976. Second-hand,
    from the ht library. Negative below Re 1000. The friction factor is held below Re 2000, which removes the poles.
    """
    friction = (0.79 * log(smooth_max(reynolds, 2000, CORNER_WIDTH)) - 1.64) ** -2
    return _analogy(friction, reynolds, prandtl, d_over_l) * prandtl_ratio**0.11


@valid_for(reynolds=(1e4, None), prandtl=(0.6, 160), d_over_l=(None, 0.1))
def dittus_boelter(reynolds: Value, prandtl: Value) -> Value:
    """Nusselt number of developed turbulent flow, with the Prandtl exponent 0.4 of a fluid that is being heated.

    Dittus and Boelter, *Heat transfer in automobile radiators of the tubular type*, 1930, with the revised
    coefficient 0.023. Second-hand, from the ht library.
    """
    return 0.023 * reynolds**0.8 * prandtl**0.4


@valid_for(reynolds=(1e4, None), prandtl=(0.7, 16700), d_over_l=(None, 0.1))
def sieder_tate(reynolds: Value, prandtl: Value, viscosity_ratio: Value) -> Value:
    """Nusselt number of developed turbulent flow whose viscosity differs at the wall.

    Sieder and Tate, *Heat transfer and pressure drop of liquids in tubes*, 1936. Second-hand, from the ht library.
    """
    return 0.027 * reynolds**0.8 * prandtl ** (1 / 3) * viscosity_ratio**0.14


@valid_for(reynolds=(None, 2300))
def hausen(reynolds: Value, prandtl: Value, d_over_l: Value) -> Value:
    """Mean Nusselt number of laminar flow with a developed velocity profile, for a wall at uniform temperature.

    Hausen, *Darstellung des Wärmeüberganges in Rohren durch verallgemeinerte Potenzbeziehungen*, 1943.
    Second-hand, from the ht library.
    """
    graetz = reynolds * prandtl * d_over_l
    return 3.66 + 0.0668 * graetz / (1 + 0.04 * graetz ** (2 / 3))


explain(
    __name__,
    prandtl_wall="The Prandtl number at the wall",
    graetz="The Graetz number, Re Pr d/L",
    rayleigh="The Rayleigh number, Gr Pr",
    turbulent_from="The Reynolds number at which the transition ends",
    laminar="The laminar Nusselt number, as a function of Re",
    turbulent="The turbulent Nusselt number, as a function of Re, or for `join_duct_regimes` of Re and Pr",
    gain="A factor on the turbulent Nusselt number, as a function of Re",
    x="A number or an expression",
    number="The plain number to compare with",
    cap="The most that the result may be",
    width="The span over which the corner is rounded",
    a="One value",
    b="The other value",
)
