"""Polynomial fits of one variable that know their range and error, and stay finite outside that range."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import ArrayLike, NDArray

from heatx_idaes.correlations.smooth import Value, exp, smooth_clip

_MAX_DEGREE = 18
# The argument is scaled to [-1, 1], and stopped just beyond, before the polynomial can run away.
_REACH = 1.02
_ROUNDING = 2e-3


@dataclass(frozen=True)
class Curve:
    """A polynomial, or the exponential of one, on ``low`` to ``high``. ``error`` is its largest relative error."""

    coefficients: tuple[float, ...]
    low: float = 0.0
    high: float = float("inf")
    logarithmic: bool = False
    error: float = 0.0

    def __call__(self, x: Value, u: Value = None) -> Value:
        """Return the value at a float, an array or a Pyomo expression. ``u`` may hand in ``scaled(x)``, to share it."""
        constant = len(self.coefficients) == 1
        result = self.coefficients[0] if constant else horner(self.coefficients, self.scaled(x) if u is None else u)
        return exp(result) if self.logarithmic else result

    def integral(self, x: Value, u: Value = None) -> Value:
        """Return the integral from ``low``; outside the range it goes on in a straight line."""
        if len(self.coefficients) == 1:
            return self.coefficients[0] * (x - self.low)
        half, u = (self.high - self.low) / 2, self.scaled(x) if u is None else u
        return half * horner(self._antiderivative, u) + horner(self.coefficients, u) * (x - self.low - half * (u + 1))

    @cached_property
    def _antiderivative(self) -> tuple[float, ...]:
        return tuple(polynomial.polyint(self.coefficients, lbnd=-1).tolist())

    def scaled(self, x: Value) -> Value:
        """Return the polynomial's own argument."""
        slope = 2 / (self.high - self.low)
        return smooth_clip(slope * x - (1 + slope * self.low), -_REACH, _REACH, _ROUNDING)


def fit_curve(x: ArrayLike, y: ArrayLike, target: float, *, logarithmic: bool = False) -> Curve:
    """Return the lowest degree that meets a relative error, or else the best that any degree does."""
    xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    low, high = float(xs.min()), float(xs.max())
    u = Curve((0.0,), low, high).scaled(xs)
    data, weights = (np.log(ys), None) if logarithmic else (ys, 1 / np.abs(ys))
    curves = []
    for degree in range(min(_MAX_DEGREE, len(xs) - 1) + 1):
        coefficients = tuple(chebyshev.cheb2poly(chebyshev.chebfit(u, data, degree, w=weights)).tolist())
        error = float(np.abs(Curve(coefficients, low, high, logarithmic)(xs) / ys - 1).max())
        curves.append(Curve(coefficients, low, high, logarithmic, error))
        if error <= target:
            break
    return min(curves, key=lambda curve: curve.error)


def sample_points(low: float, high: float, count: int = 161) -> NDArray[np.float64]:
    """Return points that crowd towards both ends, where a polynomial strays most."""
    return low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def or_nan(source: Callable[..., float], *arguments: Any) -> float:
    """Return a sample, or NaN where its source has none."""
    try:
        return source(*arguments)
    except ValueError:
        return np.nan


def horner(coefficients: tuple[Value, ...], u: Value) -> Value:
    """Return a polynomial whose coefficients start with the constant."""
    result = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        result = result * u + coefficient
    return result
