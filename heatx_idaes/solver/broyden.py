"""Approach the solutions at many points from one that is known, without a new Jacobian for any of them."""

from collections.abc import Sequence

import numpy as np

from heatx_idaes.solver.evaluation import as_table
from heatx_idaes.solver.newton import Equations
from heatx_idaes.solver.problem import Vector
from heatx_idaes.solver.threads import on_one_thread

_MOST_STEPS = 30


@on_one_thread
def approach(equations: Equations, positions: Sequence[int], inputs: Vector) -> list[Vector | None]:
    """Return a start for Newton's method at each column of ``inputs``, or None where the residuals do not fall.

    Each point begins with the solution that ``equations`` hold and its Jacobian, and amends the inverse of that by
    Broyden's second update. The points only share NumPy's calls, so none depends on another.
    """
    count = inputs.shape[1]
    if not equations.is_square:
        return [None] * count
    system, table = equations.system, as_table(equations.values, count)
    slopes = system.slopes(equations.values)
    sizes, table[positions] = system.term_sizes(slopes, equations.values[system.unknown]), inputs
    try:
        factors = system.factorise(slopes, sizes)
    except RuntimeError:  # singular
        return [None] * count
    going, residuals = np.ones(count, dtype=bool), np.zeros((len(sizes), count))
    updates: list[tuple[Vector, Vector]] = []
    with np.errstate(all="ignore"):
        for number in range(_MOST_STEPS):
            last, residuals = residuals, residuals.copy()
            residuals[:, going] = system.residuals(table[:, going]) / sizes[:, None]
            errors = np.abs(residuals).max(axis=0, initial=0)
            if not number:
                first = errors
            going &= (errors > equations.tolerance / 2) & (errors <= first)
            if not going.any():
                break
            steps = factors.solve(residuals)
            for change, effect in updates:
                steps += effect * _dots(change, residuals)
            if number:
                change = residuals - last
                updates.append((change, effect := -steps / _dots(change, change)))
                steps += effect * _dots(change, residuals)
            table[system.unknown] -= np.where(going, steps, 0)
    return [start if error <= equations.tolerance else None for start, error in zip(table.T, errors, strict=True)]


def _dots(first: Vector, second: Vector) -> Vector:
    return np.einsum("ij,ij->j", first, second)
