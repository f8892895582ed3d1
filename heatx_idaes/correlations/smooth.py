"""Smooth stand-ins for max, min, abs and if, for floats and Pyomo expressions alike."""

from typing import Any, TypeAlias

import numpy as np
from pyomo.core.expr import exp as _pyomo_exp
from pyomo.core.expr import log, log10, sqrt
from pyomo.core.expr import tanh as _pyomo_tanh

from heatx_idaes.correlations.signs import positive
from heatx_idaes.correlations.symbols import explain

__all__ = [
    "Value",
    "blend",
    "exp",
    "log",
    "log10",
    "positive",
    "smooth_abs",
    "smooth_clip",
    "smooth_max",
    "smooth_min",
    "smooth_step",
    "sqrt",
    "tanh",
]

#: A float, or a Pyomo expression.
Value: TypeAlias = Any


def exp(x: Value) -> Value:
    """Return the exponential of a float, a Pyomo expression or a NumPy array."""
    return np.exp(x) if isinstance(x, np.ndarray) else _pyomo_exp(x)


def tanh(x: Value) -> Value:
    """Return the hyperbolic tangent of a float, a Pyomo expression or a NumPy array."""
    return np.tanh(x) if isinstance(x, np.ndarray | np.generic) else _pyomo_tanh(x)


def smooth_abs(x: Value, width: Value) -> Value:
    """Return ``|x|``, rounded so that it never falls below ``width``."""
    return (x**2 + width**2) ** 0.5


def smooth_max(a: Value, b: Value, width: Value) -> Value:
    """Return the larger value: too high by ``width / 2`` where they meet, by ``width² / (4 |a - b|)`` far away."""
    larger = (a + b + smooth_abs(a - b, width)) / 2
    return positive(larger) if _is_not_negative(a) or _is_not_negative(b) else larger


def smooth_min(a: Value, b: Value, width: Value) -> Value:
    """Return the smaller value, with the rounding of `smooth_max`."""
    return (a + b - smooth_abs(a - b, width)) / 2


def smooth_clip(x: Value, low: Value, high: Value, width: Value) -> Value:
    """Return ``x`` held strictly between ``low`` and ``high``, with both corners rounded over ``width``."""
    held = (low + high + smooth_abs(x - low, width) - smooth_abs(x - high, width)) / 2
    return positive(held) if _is_not_negative(low) else held


def smooth_step(x: Value, width: Value) -> Value:
    """Rise from 0 to 1 around ``x = 0``: 12 % at ``-width``, 88 % at ``+width``."""
    return (1 + tanh(x / width)) / 2


def blend(first: Value, second: Value, weight: Value) -> Value:
    """Go from ``first`` at weight 0 to ``second`` at weight 1."""
    return first + weight * (second - first)


def _is_not_negative(x: Value) -> bool:
    return isinstance(x, int | float) and x >= 0


explain(
    __name__,
    x="The argument",
    a="One value",
    b="The other value",
    width="The span over which a corner or a step is rounded, in the unit of the values",
    low="The lower end",
    high="The upper end",
    first="The value at weight 0",
    second="The value at weight 1",
    weight="The share of ``second``",
)
