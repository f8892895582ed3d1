"""A Pyomo block's active constraints and objective, compiled once for every re-solve."""

import copy
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import chain
from operator import attrgetter, is_
from typing import Any, TypeAlias
from weakref import ref

import casadi
import numpy as np
from numpy.typing import NDArray
from pyomo.common.collections import ComponentSet
from pyomo.common.numeric_types import native_types
from pyomo.core import maximize
from pyomo.core.base.global_set import GlobalSetBase
from pyomo.core.base.suffix import SuffixFinder
from pyomo.core.base.var import VarData
from scipy.sparse import csc_matrix

from heatx_idaes.solver.components import active_parts
from heatx_idaes.solver.graph import Graph, is_current, without_collection
from heatx_idaes.solver.memo import memo

Vector: TypeAlias = NDArray[np.float64]

_PROBLEMS_KEPT, _PARTITIONS_KEPT = 3, 4
_LONG_ROW = 30
_BOUND_TOLERANCE = 1e-8  # for a fixed variable, as in Pyomo's NL writer
_LARGE_GRAPH = 10_000  # expressions
_stated_bounds = attrgetter("_lb", "_ub", "_domain")


class Problem:
    """Constraint bodies and objective as functions of one vector: all variables and mutable parameters.

    Nothing here depends on values, bounds, scaling factors or on what is fixed. ``inputs`` are put into the vector
    even if no equation holds them.
    """

    @without_collection()
    def __init__(self, block: Any, inputs: Sequence[Any] = ()) -> None:
        self.constraints, self.objective = active_parts(block)
        self._sources = _sources(self.constraints, self.objective)
        # Pyomo's members hold their component weakly, and a study's own constraints outlive their block.
        self._components = ComponentSet(c.parent_component() for c in self.constraints)
        graph = _graph_of(block, len(self.constraints))
        self._named = graph.named
        bodies = [_body(graph, constraint) for constraint in self.constraints]
        right_sides = [graph.add(c.expr.args[1] if c.equality else 0.0) for c in self.constraints]
        goal = graph.add(0.0 if self.objective is None else self.objective.expr)
        self.leaves, self.symbols = graph.leaves([*bodies, *right_sides, goal, *map(graph.add, inputs)])
        self.bodies, self.right_sides, self.goal = (graph.vector(nodes) for nodes in (bodies, right_sides, [goal]))
        self._variables = [(i, leaf) for i, leaf in enumerate(self.leaves) if leaf.is_variable_type()]
        self.position = {id(leaf): i for i, leaf in enumerate(self.leaves)}
        self._partitions: dict[tuple[int, ...], Partition] = {}

    @classmethod
    def of(cls, block: Any) -> "Problem":
        """Return the block's problem, compiled again only if its equations have changed."""
        sources, kept = _sources(*active_parts(block)), memo(block).setdefault("problems", [])
        shared = memo(_model_of(block))  # a flowsheet of one unit shares that unit's problem
        known = [*kept, shared["latest"]()] if "latest" in shared else kept
        matches = (p for p in known if p and _are_same(p._sources, sources) and is_current(p._named))
        problem = next(matches, None) or cls(block)
        shared["latest"] = ref(problem)
        kept[:] = [problem, *(other for other in kept if other is not problem)][:_PROBLEMS_KEPT]
        return problem

    @staticmethod
    def forget(block: Any) -> None:
        """Free what was compiled for a block that will not be solved as it stands again."""
        kept = memo(block)
        if "graph" in kept and len(kept["graph"][0]) > _LARGE_GRAPH:
            del kept["graph"]
        for problem in kept.pop("problems", []):
            for partition in problem._partitions.values():
                partition.compiled.clear()

    @property
    def sense(self) -> float:
        """Return 1 to minimise and -1 to maximise."""
        return -1.0 if self.objective is not None and self.objective.sense == maximize else 1.0

    def partition(self) -> "Partition":
        """Split the vector into unknowns and inputs, by what is fixed in the model now."""
        free = tuple([i for i, variable in self._variables if not variable.fixed])
        if free not in self._partitions:
            if len(self._partitions) >= _PARTITIONS_KEPT:
                del self._partitions[next(iter(self._partitions))]
            self._partitions[free] = Partition(self, free)
        return self._partitions[free]

    def fixed_out_of_bounds(self) -> str | None:
        """Name a variable that is fixed at a value which its bounds rule out."""
        for _, variable in self._variables:
            if variable.fixed and variable.value is not None and (place := beyond_bounds(variable, variable.value)):
                return f"{variable.name} is fixed at {variable.value:g}, {place}"
        return None

    def read(self) -> Vector:
        """Return the model's values. An unknown without one starts at zero, as it does in an NL file."""
        values = values_of(self.leaves)
        for i in np.flatnonzero(np.isnan(values)).tolist():
            if (leaf := self.leaves[i])(exception=False) is None:
                if leaf.is_fixed():
                    raise ValueError(f"{leaf.name} is fixed, but has no value.")
                values[i] = 0
        return values


class Partition:
    """A problem with one choice of unknowns. Solvers keep the derivatives that they compile in ``compiled``."""

    def __init__(self, problem: Problem, free: Sequence[int]) -> None:
        self.problem = problem
        self.free = np.array(free, dtype=int)
        self.inputs = np.setdiff1d(np.arange(len(problem.leaves)), self.free)
        self.variables = [problem.leaves[i] for i in free]
        self.unknowns = pick(problem.symbols, self.free)
        self.compiled: dict[Any, Any] = {}
        #: The last solution that Newton's method has found.
        self.solution: Vector = np.zeros(0)
        involved = np.zeros(len(problem.constraints), dtype=bool)
        if len(free) and problem.constraints:
            involved[:] = casadi.which_depends(problem.bodies, self.unknowns, 1, True)
        self.rows = np.flatnonzero(involved)
        self.constant_rows = np.flatnonzero(~involved)
        self.constraints = [problem.constraints[i] for i in self.rows.tolist()]
        self._inequalities = [row for row, constraint in enumerate(self.constraints) if not constraint.equality]

    @cached_property
    def _constant_bodies(self) -> Callable[[Vector], Vector]:
        return function_of(self.problem.symbols, pick(self.problem.bodies, self.constant_rows))

    def without_zero_terms(self, values: Vector) -> "Partition":
        """Return the partition without what an input of zero switches off, as Pyomo's NL writer would write it.

        Such a term may be undefined, and a constraint that consists of it is no equation at all.
        """
        problem = self.problem
        if "coefficients" not in self.compiled:
            whole = casadi.vertcat(problem.bodies, problem.right_sides, problem.goal)
            inputs = pick(problem.symbols, self.inputs)
            whole, *parts = casadi.extract_parametric(whole, inputs, {"extract_trivial": True})
            symbols, coefficients = (casadi.vertcat(casadi.SX(0, 1), *part) for part in parts)
            evaluate = function_of(problem.symbols, coefficients)
            self.compiled["coefficients"] = whole, symbols, coefficients, evaluate, {}
        whole, symbols, coefficients, evaluate, kept = self.compiled["coefficients"]
        zeros = tuple(np.flatnonzero(evaluate(values) == 0).tolist())
        if not zeros:
            return self
        if zeros not in kept:
            if len(kept) >= _PARTITIONS_KEPT:
                del kept[next(iter(kept))]
            coefficients, count = casadi.SX(coefficients), len(problem.constraints)
            coefficients.nz[list(zeros)] = 0
            whole, problem = casadi.substitute(whole, symbols, coefficients), copy.copy(problem)
            parts = casadi.vertsplit(whole, [0, count, 2 * count, 2 * count + 1])
            problem.bodies, problem.right_sides, problem.goal = parts
            used = casadi.which_depends(casadi.vertcat(problem.bodies, problem.goal), self.unknowns, 1, False)
            kept[zeros] = Partition(problem, self.free[np.array(used, dtype=bool)].tolist())
        return kept[zeros].without_zero_terms(values)

    def contradiction(self, values: Vector, tolerance: float) -> str | None:
        """Name a constraint that has no unknowns and is violated."""
        if not len(self.constant_rows):
            return None
        constraints = [self.problem.constraints[i] for i in self.constant_rows]
        low, high = constraint_bounds(constraints)
        bodies = self._constant_bodies(values)
        with np.errstate(invalid="ignore"):
            excess = np.maximum(low - bodies, bodies - high)
        for constraint, amount, factor in zip(constraints, excess, scaling_factors(constraints), strict=True):
            if not amount * factor <= tolerance and (constraint.has_lb() or constraint.has_ub()):
                return f"{constraint.name} is violated by {amount:.3g}, and no unknown can change that"
        return None

    def jacobian(self, values: Vector) -> csc_matrix:
        """Return the derivatives of all its constraints by all its variables."""
        if "jacobian" not in self.compiled:
            slopes = jacobian_of(pick(self.problem.bodies, self.rows), self.unknowns)
            self.compiled["jacobian"] = casadi.Function("jacobian", [self.problem.symbols], [slopes])
        return self.compiled["jacobian"](values).sparse()

    def bounds(self) -> tuple[Vector, Vector]:
        """Return the unknowns' lower and upper bounds."""
        stated = list(chain.from_iterable(map(_stated_bounds, self.variables)))
        known, bounds = self.compiled.get("bounds", ([], None))
        if bounds is None or not _are_same(known, stated):
            bounds = _limits([variable.bounds for variable in self.variables])
            if all(item.__class__ in native_types or isinstance(item, GlobalSetBase) for item in stated):
                self.compiled["bounds"] = stated, bounds  # no parameter can move them
        return bounds[0].copy(), bounds[1].copy()

    def body_bounds(self) -> tuple[Vector, Vector]:
        """Return those of its constraints."""
        low, high = np.zeros((2, len(self.rows)))
        low[self._inequalities], high[self._inequalities] = constraint_bounds(
            [self.constraints[row] for row in self._inequalities]
        )
        return low, high

    def write(self, values: Vector) -> None:
        """Put the unknowns' values into the model."""
        set_values(zip(self.variables, values[self.free].tolist(), strict=True))


def beyond_bounds(variable: Any, number: float) -> str | None:
    """Say which of a variable's bounds a number passes, as in "above its upper bound of 2"."""
    for side, bound, sign in zip(("below its lower", "above its upper"), variable.bounds, (-1, 1), strict=True):
        if bound is not None and sign * (number - bound) > _BOUND_TOLERANCE:
            return f"{side} bound of {bound:g}"
    return None


def values_of(leaves: Sequence[Any]) -> Vector:
    """Return the values of some variables and parameters, with NaN where there is none."""
    return np.array([leaf.value if isinstance(leaf, VarData) else leaf(exception=False) for leaf in leaves], float)


def call(function: casadi.Function, *arguments: Vector) -> tuple[list[Vector], Any]:
    """Return the non-zeros of a function's results, and the buffer that has its ``stats``.

    The function works on the arrays themselves. To convert them takes CasADi longer than most functions run.
    """
    buffer, evaluate = function.buffer()
    arrays = [np.ascontiguousarray(argument, dtype=float) for argument in arguments]
    results = [np.zeros(function.nnz_out(i)) for i in range(function.n_out())]
    for attach, some in ((buffer.set_arg, arrays), (buffer.set_res, results)):
        for i, array in enumerate(some):
            attach(i, array.data)
    evaluate()
    return results, buffer


def function_of(symbols: casadi.SX, result: casadi.SX) -> Callable[[Vector], Vector]:
    """Compile a vector as a function of another."""
    function = casadi.Function("function", [symbols], [casadi.densify(result)])
    return lambda values: call(function, values)[0][0]


def set_values(pairs: Iterable[tuple[Any, float | None]]) -> None:
    """Give each variable its number, within its bounds or not."""
    for variable, number in pairs:
        variable.set_value(number, skip_validation=True)


def pick(vector: casadi.SX, positions: NDArray[np.int_]) -> casadi.SX:
    """Return some entries of a symbolic vector, as a column even if there are none."""
    return casadi.vec(vector.nz[positions.tolist()]) if len(positions) else casadi.SX(0, 1)


def jacobian_of(functions: casadi.SX, unknowns: casadi.SX) -> casadi.SX:
    """Return a sparse Jacobian, taking the long rows apart.

    A sum over all cells and a dimension that all cells use are each cheap alone, one in reverse mode and one in
    forward mode. Together they would cost a sweep through the whole model for every cell.
    """
    lengths = np.diff(casadi.jacobian_sparsity(functions, unknowns).T.colind())
    long = lengths > _LONG_ROW
    if not long.any() or long.all():
        return casadi.jacobian(functions, unknowns)
    groups = np.flatnonzero(~long), np.flatnonzero(long)
    stacked = casadi.vertcat(*(casadi.jacobian(pick(functions, rows), unknowns) for rows in groups))
    return stacked[np.argsort(np.concatenate(groups)).tolist(), :]


def constraint_bounds(constraints: Sequence[Any]) -> tuple[Vector, Vector]:
    """Return the bounds on the compiled bodies; an equality's body is its residual."""
    return _limits([(0.0, 0.0) if c.equality else (c.lb, c.ub) for c in constraints])


def scaling_factors(components: Sequence[Any]) -> Vector:
    """Return the ``scaling_factor`` suffix's entries, with 1 where there is none."""
    if not _has_above(components, "scaling_factor"):
        return np.ones(len(components))
    finder = SuffixFinder("scaling_factor", 1.0)
    factors = np.abs(np.array([finder.find(component) for component in components], dtype=float))
    for i in np.flatnonzero(~np.isfinite(factors) | (factors == 0)).tolist():
        raise ValueError(f"The scaling factor of {components[i].name} is {factors[i]}; it must be a positive number.")
    return factors


def _has_above(components: Sequence[Any], name: str) -> bool:
    """Tell whether any block that holds one of some components, at any depth, has an attribute."""
    seen = {id(None)}
    for component in components:
        while id(component := component.parent_block()) not in seen:
            if name in vars(component):
                return True
            seen.add(id(component))
    return False


def _limits(pairs: list[tuple[float | None, float | None]]) -> tuple[Vector, Vector]:
    low = np.array([-np.inf if low is None else low for low, _ in pairs], dtype=float)
    high = np.array([np.inf if high is None else high for _, high in pairs], dtype=float)
    return low, high


def _body(graph: Graph, constraint: Any) -> int:
    """Add Pyomo's own body, whose sign the multiplier has. An equality's is taken less its bound."""
    _, body, upper = constraint.to_bounded_expression()
    return graph.difference(body, upper) if constraint.equality else graph.add(body)


def _graph_of(block: Any, constraints: int) -> Graph:
    """Return the graph that all blocks of a model share, afresh if it is stale or mostly holds what is gone."""
    model = _model_of(block)
    graph, most = memo(model).get("graph", (None, 0))
    most = max(most, constraints)
    if graph is None or not is_current(graph.named) or len(graph) > 10 * most + 100_000:
        graph = Graph()
    memo(model)["graph"] = graph, most
    return graph


def _model_of(block: Any) -> Any:
    return block if block.model() is None else block.model()


def _sources(constraints: list[Any], objective: Any) -> list[Any]:
    parts = constraints if objective is None else [*constraints, objective]
    return parts + [part.expr for part in parts]


def _are_same(first: list[Any], second: list[Any]) -> bool:
    return len(first) == len(second) and all(map(is_, first, second))
