"""Solve one square model at very many points. A table has a column for each point.

Similar points are grouped. One point of a group is solved in full; the others start from its solution moved along its
tangent, and are corrected together with its Jacobian. Most then cost a few evaluations of the residuals.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import casadi
import numpy as np
from numpy.typing import NDArray

from heatx_idaes.solver.evaluation import LANES, Compiled, as_table
from heatx_idaes.solver.newton import Equations
from heatx_idaes.solver.problem import Vector, pick
from heatx_idaes.solver.threads import on_one_thread

Members = NDArray[np.int_]

_GROUP, _SMALL_GROUP = 6 * LANES, 16
_WIDE = 0.15  # of the inputs' scales: across more, one tangent is a poor slope for all
_CORRECTIONS = 8
_STEPS_TO_A_GROUP = 25
_SMALL_RESIDUAL = 1e-4  # of an equation's terms: below it, a correction is a fair measure of the error
_LARGEST_INVERSE = 200  # unknowns: with more, the sparse factors are faster


class Batch:
    """Equations whose inputs at some positions differ from point to point."""

    def __init__(self, equations: Equations, positions: Sequence[int]) -> None:
        self.equations, self.positions = equations, positions
        system, symbols = equations.system, equations.problem.symbols
        slopes = casadi.jacobian(system.reduced.bodies, pick(symbols, np.array(positions)))
        self.input_slopes = Compiled(symbols, casadi.densify(slopes))

    @cached_property
    def _residuals_and_definitions(self) -> Compiled:
        """Return both at once, which costs little more than either."""
        reduced = self.equations.system.reduced
        return Compiled(self.equations.problem.symbols, casadi.vertcat(reduced.bodies, reduced.definitions))

    def evaluate(self, table: Vector) -> Vector:
        """Bring a table's defined variables into step, and return its residuals."""
        both, system = self._residuals_and_definitions(table), self.equations.system
        table[system.defined] = both[len(system.unknown) :]
        return both[: len(system.unknown)]

    @on_one_thread
    def solve_for(
        self, position: int, inputs: Vector, scales: Vector, tolerance: float, visit: Callable[[], object]
    ) -> tuple[Vector, Vector]:
        """Return one unknown to a ``tolerance``, and its slopes by the inputs. A point without a solution gets NaN.

        ``scales`` says what change of each input is large. ``visit`` is called at each group's own solution.
        """
        equations, count = self.equations, inputs.shape[1]
        found, slopes = np.full(count, np.nan), np.full(inputs.shape, np.nan)
        places, row = inputs / scales[:, None], equations.system.unknown.tolist().index(position)
        groups = [(np.arange(count), False)] if count else []
        while groups:
            members, has_failed = groups.pop()
            if len(members) > (1 if has_failed else _SMALL_GROUP if width(places, members) > _WIDE else _GROUP):
                groups += [(half, False) for half in halves(places, members)]
                continue
            middle, start = centre(places, members), equations.values.copy()
            if equations.continue_to(self.positions, inputs[:, middle], _STEPS_TO_A_GROUP):
                visit()
                tangent = Tangent(self)
                found[members] = self._correct(tangent, inputs[:, members], row, tolerance)
                slopes[:, members] = tangent.slopes[row, :, None]
            else:
                equations.values = start
            if len(left := members[np.isnan(found[members]) & (members != middle)]):
                groups.append((left, len(left) > 1))
        return found, slopes

    def _correct(self, tangent: "Tangent", inputs: Vector, row: int, tolerance: float) -> Vector:
        system, table = self.equations.system, tangent.table(inputs)
        found, active = np.full(inputs.shape[1], np.nan), np.arange(inputs.shape[1])
        with np.errstate(all="ignore"):
            for _ in range(_CORRECTIONS):
                residuals = system.residuals(table) / tangent.sizes
                steps, largest = tangent.correct(table, residuals), np.abs(residuals).max(axis=0)
                done = (np.abs(steps[row]) <= tolerance) & (largest <= _SMALL_RESIDUAL)
                found[active[done]] = table[system.unknown[row], done]
                going = ~done & np.isfinite(largest)
                if not going.any():
                    break
                active, table = active[going], table[:, going]
        return found


class Tangent:
    """The equations, made linear at the solution that they hold now."""

    def __init__(self, batch: Batch) -> None:
        system, self._batch = batch.equations.system, batch
        self.values, self._unknown = batch.equations.values.copy(), system.unknown
        entries = system.slopes(self.values)
        #: The size of each equation's terms, as a column.
        self.sizes = system.term_sizes(entries, self.values[system.unknown])[:, None]
        self._factors = system.factorise(entries, self.sizes[:, 0])
        self._inverse = None
        by_inputs = batch.input_slopes(self.values).reshape(len(batch.positions), -1).T
        #: The unknowns' slopes, with a column for each input.
        self.slopes = -self._factors.solve(by_inputs / self.sizes)

    def table(self, inputs: Vector) -> Vector:
        """Return the values that the tangent predicts for a table of inputs."""
        table = as_table(self.values, inputs.shape[1])
        self.predict(table, inputs)
        return table

    def predict(self, table: Vector, inputs: Vector) -> None:
        """Give a table other inputs, and move its unknowns along."""
        table[self._unknown] += self.slopes @ (inputs - table[self._batch.positions])
        table[self._batch.positions] = inputs

    def correct(self, table: Vector, residuals: Vector) -> Vector:
        """Take a step of Newton's method in a table, and return it."""
        if self._inverse is None and len(residuals) <= min(_LARGEST_INVERSE, 2 * residuals.shape[1]):
            self._inverse = self._factors.solve(np.eye(len(residuals)))
        steps = self._factors.solve(residuals) if self._inverse is None else self._inverse @ residuals
        table[self._unknown] -= steps
        return steps


def width(places: Vector, members: Members) -> float:
    """Return how far apart some points lie, in the input in which they differ most."""
    return float(np.ptp(places[:, members], axis=1).max())


def halves(places: Vector, members: Members) -> list[Members]:
    """Split points across that input, and leave few lanes empty."""
    own = places[:, members]
    ordered = members[np.argsort(own[np.argmax(np.ptp(own, axis=1))], kind="stable")]
    first = len(members) // 2 if len(members) <= LANES else LANES * max(round(len(members) / (2 * LANES)), 1)
    return [half for half in (ordered[:first], ordered[first:]) if len(half)]


def centre(places: Vector, members: Members) -> int:
    """Return the point that lies nearest to the middle of some."""
    own = places[:, members]
    return int(members[np.argmin(np.abs(own - own.mean(axis=1, keepdims=True)).sum(axis=0))])
