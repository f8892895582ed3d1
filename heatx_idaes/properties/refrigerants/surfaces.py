"""Polynomials of two variables, with no more terms than their tolerance needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import qr_delete, solve_triangular
from scipy.linalg.lapack import dtrtri

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.properties.curves import horner
from heatx_idaes.solver.threads import on_one_thread

_TERMS_IN_U = 15
_TERMS_IN_W = 8
_TERMS_IN_FAR_W = 10


@dataclass(frozen=True)
class Surface:
    """A polynomial in ``u``, from -1 to 1, and ``w``, from 0 to 1. Row j is the polynomial in u beside w^j."""

    rows: tuple[tuple[float, ...], ...]

    def __call__(self, u: Value, w: Value = 0.0) -> Value:
        """Return the value at floats, arrays or Pyomo expressions."""
        return horner(tuple(horner(row, u) for row in self.rows), w)


ZERO = Surface(((0.0,),))


@on_one_thread
def fit_surface(
    u: ArrayLike,
    w: ArrayLike | None,
    y: ArrayLike,
    allowed: ArrayLike,
    terms: tuple[int, int] = (_TERMS_IN_U, _TERMS_IN_W),
) -> Surface:
    """Drop the least useful of the highest terms for as long as every point stays within its ``allowed`` error.

    ``terms`` is the most in ``u`` and in ``w``. Without ``w`` the result is a curve in ``u``. Where even all terms
    miss, it may miss by a tenth more.
    """
    us, ys = np.asarray(u, dtype=float), np.asarray(y, dtype=float)
    weights = 1 / np.broadcast_to(allowed, ys.shape)
    ws, height = (np.zeros_like(us), 1) if w is None else (np.asarray(w, dtype=float), terms[1])
    basis = chebyshev.chebvander2d(2 * ws - 1, us, (height - 1, terms[0] - 1)) * weights[:, None]
    data = ys * weights
    orthogonal, triangle = np.linalg.qr(basis)
    projected = orthogonal.T @ data
    trials = [
        (np.abs(basis @ coefficients.ravel() - data).max(), kept)
        for kept, coefficients in _ever_shorter(triangle, projected, (height, terms[0]))
    ]
    limit = max(1.0, 1.1 * min(error for error, _ in trials))
    kept = next(kept for error, kept in reversed(trials) if error <= limit)
    left, right = np.linalg.qr(triangle[:, kept.ravel()])  # afresh, without the rounding that the updates gather
    coefficients = np.zeros(kept.shape)
    coefficients[kept] = solve_triangular(right, left.T, check_finite=False) @ projected
    return _in_powers(coefficients)


def _ever_shorter(
    triangle: NDArray[np.float64], projected: NDArray[np.float64], shape: tuple[int, int]
) -> Iterator[tuple[NDArray[np.bool_], NDArray[np.float64]]]:
    """Yield the terms and coefficients of least-squares fits, each without the least useful term of the one before."""
    kept, left, right = np.ones(shape, dtype=bool), np.eye(len(triangle)), triangle
    for count in range(kept.size, 0, -1):
        inverse, _ = dtrtri(right[:count])
        coefficients, loss = np.zeros(shape), np.full(shape, np.inf)
        coefficients[kept] = inverse @ (projected @ left[:, :count])
        yield kept.copy(), coefficients
        loss[kept] = coefficients[kept] ** 2 / (inverse**2).sum(axis=1)
        loss[:-1][kept[1:]] = loss[:, :-1][kept[:, 1:]] = np.inf  # a term stays while a higher one does
        dropped = loss.argmin()
        left, right = qr_delete(left, right, kept.ravel()[:dropped].sum(), which="col", check_finite=False)
        kept.flat[dropped] = False


def refit_surface(old: Surface, edge: float, u: ArrayLike, w: ArrayLike, y: ArrayLike, allowed: ArrayLike) -> Surface:
    """Return a new fit that is the same as the ``old`` one along ``w = edge``."""
    us, ws, ys, errors = np.array([u, w, y, allowed])[:, np.asarray(w) > edge + 1e-9]
    slope = fit_surface(
        us, ws, (ys - old(us, edge)) / (ws - edge), errors / (ws - edge), (_TERMS_IN_U, _TERMS_IN_FAR_W)
    )
    powers = np.zeros((_TERMS_IN_FAR_W + 1, _TERMS_IN_U))
    for degree, row in enumerate(old.rows):
        powers[0, : len(row)] += np.multiply(row, edge**degree)
    for degree, row in enumerate(slope.rows):
        powers[degree : degree + 2, : len(row)] += np.outer([-edge, 1], row)
    return _trimmed(powers)


def _in_powers(coefficients: NDArray[np.float64]) -> Surface:
    powers = np.zeros_like(coefficients)
    for degree, row in enumerate(coefficients):
        in_w, in_u = _shifted_chebyshev(degree), chebyshev.cheb2poly(row).astype(float)
        powers[: len(in_w), : len(in_u)] += np.outer(in_w, in_u)
    return _trimmed(powers)


@cache
def _shifted_chebyshev(degree: int) -> NDArray[np.float64]:
    return Chebyshev.basis(degree, domain=[0, 1]).convert(kind=Polynomial).coef.astype(float)


def _trimmed(powers: NDArray[np.float64]) -> Surface:
    return Surface(tuple(tuple(np.trim_zeros(row, "b").tolist()) for row in powers if row.any()))
