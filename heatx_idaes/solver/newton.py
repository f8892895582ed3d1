"""Newton's method on the compiled equations of a square model: the fast path of marches and initialisers."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import product
from typing import Any

import casadi
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csc_matrix, csr_matrix, vstack
from scipy.sparse.csgraph import maximum_bipartite_matching, shortest_path
from scipy.sparse.linalg import splu

from heatx_idaes.solver.elimination import eliminate
from heatx_idaes.solver.evaluation import Compiled
from heatx_idaes.solver.ipopt import WARM_OPTIONS, run_ipopt
from heatx_idaes.solver.problem import Partition, Problem, Vector, jacobian_of, pick

# Residuals are measured against the size of their equation's terms, so no scaling factors are needed.
_TOLERANCE = 1e-13
_ROUNDING_TOLERANCE = 1e-9  # accepted where another step gains nothing
_SMALLEST_TERM = 1e-12
_CONTRADICTION = 1e-6  # in a constraint without unknowns
_MAX_ITERATIONS = 40
_MOST_STEPS, _STEPS_WITHIN_BOUNDS = 120, 20  # of a continuation
_MOST_FOLDS = 6
_FAST = 0.02  # after a step that leaves less of the error than this, its Jacobian will do for the rest
_SHORTEST_STEP = 1e-4
_SHORTEST_CONTINUATION_STEP = 1e-7  # of the way so far: a stream at rest boils dry within 1e-12 of the heat transfer


class SolveError(RuntimeError):
    """No solution was found. The message says what could not be met."""


class Equations:
    """A block's equations with their own copy of its values, for solving again and again.

    Fixed variables and mutable parameters are inputs: change them in ``values``, at `positions`. The model changes
    only in `write`. ``inputs`` get a position even if no equation holds them.
    """

    def __init__(self, block: Any, inputs: Sequence[Any] = ()) -> None:
        self.problem = problem = Problem(block, inputs) if inputs else Problem.of(block)
        self.partition = partition = problem.partition()
        self.values = problem.read()
        self._low, self._high = partition.bounds()
        self._low -= _ROUNDING_TOLERANCE * np.maximum(1e-3, np.abs(self._low))
        self._high += _ROUNDING_TOLERANCE * np.maximum(1e-3, np.abs(self._high))
        self.is_square = not self.degrees_of_freedom and all(c.equality for c in partition.constraints)
        self.tolerance = _TOLERANCE
        #: Whether a step also counts as a gain if the next would be shorter. The residuals alone hide how far off
        #: a network's flows are, since its losses can be a tiny share of its pressures.
        self.judges_by_steps = False
        self._factors: Any = None
        self._sizes = np.ones(0)

    @cached_property
    def system(self) -> "System":
        """Return what Newton's method works on."""
        if "newton" not in self.partition.compiled:
            self.partition.compiled["newton"] = System(self.partition)
        return self.partition.compiled["newton"]

    @property
    def degrees_of_freedom(self) -> int:
        """Return the number of unknowns less the number of equations."""
        return len(self.partition.free) - len(self.partition.rows)

    def positions(self, inputs: Iterable[Any]) -> list[int]:
        """Return where variables or parameters stand in ``values``."""
        return [self.problem.position[id(leaf)] for leaf in inputs]

    def reload(self) -> None:
        """Take up the model's present values."""
        self.restart(self.problem.read())

    def restart(self, values: Vector) -> None:
        """Go back to some values, and forget the solves since."""
        self.values, self._factors = values.copy(), None

    @contextmanager
    def aside(self, values: Vector) -> Iterator[None]:
        """Solve on from other values for a while, and then go on as if that had not happened."""
        kept = self.values, self._factors, self._sizes
        self.restart(values)
        try:
            yield
        finally:
            self.values, self._factors, self._sizes = kept

    def write(self) -> None:
        """Put the unknowns' values into the model."""
        self.partition.write(self.values)

    def evaluate_definitions(self) -> None:
        """Bring the defined variables into step with the others."""
        self.values[self.system.defined] = self.system.definitions(self.values)

    def solve(self, *, bounded: bool = True) -> bool:
        """Solve by Newton's method, or by IPOPT where that fails or leaves the bounds. A failure changes nothing."""
        start = self.values.copy()
        if self.newton() and (not bounded or self.within_bounds()):
            return True
        self.values = start
        return self.ipopt()

    def solve_at_start(self) -> None:
        """Solve where a study begins, or refuse to begin."""
        if not self.solve():
            raise SolveError("the flowsheet has no solution at the start. Initialise it first")

    def ipopt(self) -> bool:
        """Solve by IPOPT. A failure changes nothing."""
        outcome = run_ipopt(self.partition, self.values, WARM_OPTIONS)
        if outcome.converged:
            self.values = outcome.values
            if not (self.newton() and self.within_bounds()):  # the last digits
                self.values = outcome.values
        return outcome.converged

    def solve_at(self, positions: Sequence[int], targets: ArrayLike) -> bool:
        """Solve for new inputs by continuation, or by IPOPT where that fails or leaves the bounds.

        A failure leaves what the continuation reached, which shows what stood in the way.
        """
        start = self.values.copy()
        if self.continue_within_bounds(positions, targets) and self.within_bounds():
            return True
        reached, self.values = self.values, start
        self.values[positions] = targets
        if self.ipopt():
            return True
        self.values = reached
        return False

    def continue_within_bounds(
        self, positions: Sequence[int], targets: ArrayLike, most_steps: int = _MOST_STEPS
    ) -> bool:
        """Continue to the targets, and where that ends beyond the bounds, look for a way that keeps them.

        A long step can land on another solution, such as the same flow backwards.
        """
        start = self.values.copy()
        if not self.continue_to(positions, targets, most_steps):
            return False
        if not self.within_bounds():
            beyond, self.values = self.values, start
            if not self.continue_to(positions, targets, _STEPS_WITHIN_BOUNDS, bounded=True):
                self.values = beyond
        return True

    def continue_to(
        self, positions: Sequence[int], targets: ArrayLike, most_steps: int = _MOST_STEPS, *, bounded: bool = False
    ) -> bool:
        """Move inputs to their targets in as few steps as converge, regardless of bounds unless ``bounded``.

        A failure leaves the last solution on the way.
        """
        end = np.asarray(targets)
        way = end - self.values[positions]
        reached, step = 0.0, 1.0
        for _ in range(most_steps):
            share = min(1.0, reached + step)
            last = self.values.copy()
            self.values[positions] = end - (1 - share) * way
            if self.newton() and (not bounded or self.within_bounds()):
                if share == 1:
                    return True
                reached, step = share, 3 * step
            else:
                self.values, step = last, (share - reached) / 5
                if step < _SHORTEST_CONTINUATION_STEP * max(reached, _SHORTEST_CONTINUATION_STEP):
                    break
        return False

    def continue_past_folds(self, positions: Sequence[int], targets: ArrayLike) -> bool:
        """Continue, and where the solutions turn back, leap to their next branch. A failure leaves the last one."""
        for _ in range(_MOST_FOLDS):
            if self.continue_to(positions, targets):
                return True
            last = self.values.copy()
            for share, damping in product((0.01, 0.1, 1.0), (1.0, 0.3)):
                self.values = last.copy()
                self.values[positions] += share * (np.asarray(targets) - last[positions])
                if self._leap(damping) and self.within_bounds():
                    break
            else:
                self.values = last
                return False
        return False

    def _leap(self, damping: float) -> bool:
        """Take Newton's steps whether or not they gain, since a search along them would stay at the fold."""
        system, values = self.system, self.values
        with np.errstate(all="ignore"):
            for count in range(1, _MAX_ITERATIONS + 1):
                slopes, residuals = system.slopes(values), system.residuals(values)
                sizes = system.term_sizes(slopes, values[system.unknown])
                if not (np.isfinite(slopes).all() and np.isfinite(residuals).all() and self._factorise(slopes, sizes)):
                    break
                values[system.unknown] -= damping * self._factors.solve(residuals / sizes)
                if count % 10 == 0 and self.newton():
                    return True
        self._factors = None
        return False

    def depends(self, unknowns: Sequence[int], inputs: Sequence[int]) -> NDArray[np.bool_]:
        """Tell whether the equations let each of some unknowns, in a row, depend on each of some inputs."""
        partition, columns = self.partition, np.concatenate([self.partition.free, inputs])
        rows, symbols = pick(self.problem.bodies, partition.rows), pick(self.problem.symbols, columns)
        pattern = casadi.jacobian_sparsity(rows, symbols)
        uses = csc_matrix((np.ones(pattern.nnz()), pattern.row(), pattern.colind()), shape=pattern.shape).tocsr()
        own_rows = maximum_bipartite_matching(uses[:, : len(partition.free)], "row")
        if (own_rows < 0).any():
            return np.ones((len(unknowns), len(inputs)), dtype=bool)
        graph = vstack([uses[own_rows], csr_matrix((len(inputs), len(columns)))])
        distances = shortest_path(graph, unweighted=True, indices=np.searchsorted(partition.free, unknowns))
        return np.isfinite(distances[:, len(partition.free) :])

    def within_bounds(self) -> bool:
        """Tell whether every unknown keeps its bounds."""
        return bool(self.keeps_bounds(self.values))

    def keeps_bounds(self, values: Vector) -> NDArray[np.bool_]:
        """Tell that of other values, or of each column of a table."""
        unknowns = values[self.partition.free].T
        return ((unknowns >= self._low) & (unknowns <= self._high)).all(axis=-1)

    def newton(self) -> bool:
        """Solve by Newton's method alone, regardless of bounds. A failure changes nothing."""
        if not self.is_square:
            return False
        with np.errstate(all="ignore"):
            solution = self._reuse_factors(self.values) if self._factors else None
            if solution is None:
                solution = self._damped_newton()
        if solution is not None:
            solution[self.system.defined] = self.system.definitions(solution)
            if np.isfinite(solution).all() and not self.partition.contradiction(solution, _CONTRADICTION):
                self.values, self.partition.solution = solution, solution.copy()
                return True
        self._factors = None
        return False

    def _reuse_factors(self, start: Vector) -> Vector | None:
        """Iterate with the last Jacobian, for as long as each step gains more than a digit."""
        values, free, previous = start.copy(), self.system.unknown, np.inf
        while True:
            residuals = self.system.residuals(values) / self._sizes
            error = np.abs(residuals).max()
            if error <= self.tolerance:
                return values
            if not error < 0.05 * previous:
                return None
            values[free] -= self._factors.solve(residuals)
            previous = error

    def _damped_newton(self) -> Vector | None:
        values, free, previous = self.values.copy(), self.system.unknown, np.inf
        residuals = self.system.residuals(values)
        for _ in range(_MAX_ITERATIONS):
            slopes = self.system.slopes(values)
            if not (np.isfinite(slopes).all() and np.isfinite(residuals).all()):
                return None
            sizes = self.system.term_sizes(slopes, values[free])
            error = np.abs(residuals / sizes).max(initial=0)
            if error <= self.tolerance or previous / 2 < error <= _ROUNDING_TOLERANCE:
                return values
            if not self._factorise(slopes, sizes):
                return None
            previous = error
            step = -self._factors.solve(residuals / sizes)
            weights = self.system.term_sizes(slopes, np.abs(values[free]) + np.abs(step))
            start, merit, share = values[free], np.linalg.norm(residuals / weights), 1.0
            while True:
                values[free] = start + share * step
                residuals = self.system.residuals(values)
                if np.linalg.norm(residuals / weights) <= max((1 - 1e-4 * share) * merit, _ROUNDING_TOLERANCE):
                    break
                if self.judges_by_steps and self._is_nearer(residuals, start, step, share):
                    break
                share /= 2
                if share < _SHORTEST_STEP:
                    return None
            is_near = share == 1 and np.abs(residuals / sizes).max() < _FAST * error
            if is_near and (solution := self._reuse_factors(values)) is not None:
                return solution
        return None

    def _is_nearer(self, residuals: Vector, start: Vector, step: Vector, share: float) -> bool:
        """Tell whether a share of a step leaves a shorter one, with the same Jacobian."""
        scales = np.abs(start) + np.abs(step) + _SMALLEST_TERM
        rest = self._factors.solve(residuals / self._sizes)
        return bool(np.linalg.norm(rest / scales) <= (1 - share / 2) * np.linalg.norm(step / scales))

    def _factorise(self, slopes: Vector, sizes: Vector) -> bool:
        try:
            self._factors, self._sizes = self.system.factorise(slopes, sizes), sizes
        except RuntimeError:  # singular
            return False
        return True


class System:
    """The compiled functions of a partition, without its defined variables."""

    def __init__(self, partition: Partition) -> None:
        symbols, reduced = partition.problem.symbols, eliminate(partition, copies=True)
        self.unknown, self.defined = partition.free[reduced.columns], partition.free[reduced.defined_columns]
        jacobian = jacobian_of(reduced.bodies, pick(symbols, self.unknown))
        self.reduced = reduced
        self.residuals = Compiled(symbols, reduced.bodies)
        self.slopes = Compiled(symbols, jacobian)
        self.definitions = Compiled(symbols, reduced.definitions)
        self.pattern = csc_matrix((np.ones(jacobian.nnz()), jacobian.row(), jacobian.colind()), shape=jacobian.shape)
        self._columns = np.repeat(np.arange(len(self.unknown)), np.diff(self.pattern.indptr))

    def factorise(self, slopes: Vector, sizes: Vector) -> Any:
        """Return the LU factors of the Jacobian with each row over its size. A singular one raises RuntimeError."""
        self.pattern.data = slopes / sizes[self.pattern.indices]
        return splu(self.pattern)

    def term_sizes(self, slopes: Vector, unknowns: Vector) -> Vector:
        """Return the sum of the sizes of each equation's terms."""
        terms = np.abs(slopes * unknowns[self._columns])
        return (
            np.bincount(self.pattern.indices, terms, self.pattern.shape[0]).astype(float, copy=False) + _SMALLEST_TERM
        )
