"""The loss of a 180° bend. ``bend_ratio`` is the centre line's radius over the bore."""

from math import pi

from heatx_idaes.correlations.smooth import Value, positive
from heatx_idaes.correlations.symbols import explain
from heatx_idaes.correlations.tube import LAMINAR_UNTIL
from heatx_idaes.correlations.validity import valid_for


@valid_for(bend_ratio=(0.5, None))
def return_bend_coefficient(friction_factor: Value, bend_ratio: Value) -> Value:
    """Loss coefficient of secondary flow and separation in turbulent flow, without the friction along the arc.

    Rennels and Hudson, *Pipe Flow: A Practical and Comprehensive Guide*, 2012. Second-hand, from the fluids library.
    """
    return 0.1 + friction_factor * (2.4 + 2 * 6.6 / bend_ratio**4)


@valid_for(bend_ratio=(0.5, None))
def bend_excess_coefficient(reynolds: Value, friction_factor: Value, bend_ratio: Value) -> Value:
    """Loss coefficient in any regime, over that of an equal straight, whose isothermal ``friction_factor`` it takes.

    In laminar flow it is the extra friction of a curved pipe, which vanishes in creeping flow: White, *Streamline flow
    through curved pipes*, 1929, second-hand from the fluids library. That fades out round Re 2300, and
    `return_bend_coefficient` fades in round Re 1000. The joining is this package's own.
    """
    # White's 1 - (11.6 / De)^0.45, with the Dean number held strictly above 11.6, where his law begins.
    onset = positive(1 - (1.000001 + (reynolds**2 / (2 * bend_ratio * 11.6**2)) ** 2) ** (-0.45 / 4))
    secondary = onset ** (1 / 0.45)
    laminar = friction_factor * pi * bend_ratio * secondary / positive(1 - secondary)
    inertia = (reynolds / 1000) ** 4
    turbulent = return_bend_coefficient(friction_factor, bend_ratio)
    return laminar / (1 + (reynolds / LAMINAR_UNTIL) ** 6) + turbulent * inertia / (1 + inertia)


explain(__name__)
