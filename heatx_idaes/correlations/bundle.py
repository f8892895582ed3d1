"""Several plain tubes in one shell without baffles, along which the shell's stream flows."""

from functools import cache
from math import isqrt

import numpy as np

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.correlations.symbols import explain

#: The densest known packings of 1 to 20 circles, from Wikipedia, *Circle packing in a circle*.
_PACKINGS = (
    *(1.0, 2.0, 2.155, 2.414, 2.701, 3.0, 3.0, 3.304, 3.613, 3.813),
    *(3.923, 4.029, 4.236, 4.328, 4.521, 4.615, 4.792, 4.863, 4.863, 5.122),
)


def equivalent_diameter_ratio(tubes: Value, diameter_ratio: Value) -> Value:
    """Return the ``diameter_ratio`` that the laws in `annulus` take for a bundle, from one tube's over the shell.

    It is that of the single tube which leaves the same flow area. Re, Nu and friction stay on the bundle's own
    hydraulic diameter, (D² - n d²) / (D + n d), as in Ray and Das, *Process Equipment and Plant Design*, eq. 3.13.
    """
    return tubes**0.5 * diameter_ratio


@cache
def smallest_shell_ratio(tubes: int) -> float:
    """Return the bore of the smallest shell that holds some tubes, which touch, over one tube's width.

    Beyond 20 tubes it is that of a triangular layout. The tubes then surely fit, though an irregular layout may need a
    few percent less.
    """
    if tubes < 1:
        raise ValueError(f"A shell holds at least one tube, not {tubes}.")
    if tubes <= len(_PACKINGS):
        return _PACKINGS[tubes - 1]
    steps = np.arange(-isqrt(tubes) - 1, isqrt(tubes) + 2)
    slant = np.exp(1j * np.pi / 3)
    centres = np.add.outer(steps, slant * steps).ravel()
    # The shell's axis lies on a tube, between two, or between three.
    return 1 + 2 * min(float(np.sort(abs(centres - axis))[tubes - 1]) for axis in (0, 0.5, (1 + slant) / 3))


explain(__name__, tubes="The number of tubes", diameter_ratio="One tube's outer diameter over the shell's bore")
