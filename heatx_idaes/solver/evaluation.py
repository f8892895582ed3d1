"""Evaluate compiled expressions at a vector of values, or at a table with such a vector in each column."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import casadi
import numpy as np

from heatx_idaes.solver.graph import Graph, without_collection
from heatx_idaes.solver.problem import Problem, Vector, values_of

#: The number of columns that are evaluated side by side.
LANES = 64
_FEWEST_IN_LANES = 14  # fewer columns are faster one by one
_COLUMNS_THAT_PAY_FOR_LANES = 1000


class Compiled:
    """A CasADi function of the vector, called without the cost of converting its argument and result."""

    def __init__(self, symbols: casadi.SX, result: casadi.SX) -> None:
        self._function = casadi.Function("compiled", [symbols], [result])
        self._single = _Buffered(self._function, symbols.numel(), result.nnz())
        self._lanes: _Buffered | None = None
        self._columns_seen = 0

    def __call__(self, values: Vector) -> Vector:
        """Return the result's structural non-zeros. A table gives a table."""
        if values.ndim == 1:
            return self._single(values).copy()
        count, done = values.shape[1], 0
        results = np.empty((len(self._single.result), count))
        if not results.size:
            return results
        self._columns_seen += count
        while count - done >= _FEWEST_IN_LANES and self._columns_seen > _COLUMNS_THAT_PAY_FOR_LANES:
            if self._lanes is None:
                self._lanes = _Buffered(_in_lanes(self._function), (len(values), LANES), (len(results), LANES))
            width = min(LANES, count - done)
            self._lanes.argument[:, :width] = values[:, done : done + width]
            self._lanes.evaluate()
            results[:, done : done + width] = self._lanes.result[:, :width]
            done += width
        for column in range(done, count):
            results[:, column] = self._single(values[:, column])
        return results


class Evaluator:
    """Pyomo expressions, compiled. Shared parts are computed once, and a missing value gives NaN."""

    @without_collection()
    def __init__(self, expressions: Sequence[Any]) -> None:
        graph = Graph()
        nodes = [graph.add(expression) for expression in expressions]
        self._leaves, symbols = graph.leaves(nodes)
        self._function = Compiled(symbols, graph.vector(nodes))

    def __call__(self, unknowns: Iterable[Any] | None = None) -> Vector:
        """Return their values in the model. If ``unknowns`` are given, any other free variable counts as missing."""
        values = values_of(self._leaves)
        if unknowns is not None:
            known = set(map(id, unknowns))
            values[[not (id(leaf) in known or leaf.is_fixed()) for leaf in self._leaves]] = np.nan
        return self._function(values)

    def on(self, problem: Problem) -> Callable[[Vector], Vector]:
        """Return them as a function of a problem's vector or table. What is not in that keeps its present value."""
        present = values_of(self._leaves)
        shared = [
            (i, problem.position[id(leaf)]) for i, leaf in enumerate(self._leaves) if id(leaf) in problem.position
        ]
        here, there = np.array(shared, dtype=int).reshape(-1, 2).T

        def evaluate(values: Vector) -> Vector:
            own = present if values.ndim == 1 else as_table(present, values.shape[1])
            own[here] = values[there]
            return self._function(own)

        return evaluate


def as_table(vector: Vector, count: int) -> Vector:
    """Return a table with the same vector in each column."""
    return np.repeat(vector[:, None], count, axis=1)


class _Buffered:
    def __init__(self, function: casadi.Function, argument_shape: Any, result_shape: Any) -> None:
        self.argument, self.result = np.ones(argument_shape), np.zeros(result_shape)
        self._buffer, self.evaluate = function.buffer()
        self._buffer.set_arg(0, self.argument.ravel().data)
        self._buffer.set_res(0, self.result.ravel().data)

    def __call__(self, values: Vector) -> Vector:
        self.argument[:] = values
        self.evaluate()
        return self.result


def _in_lanes(function: casadi.Function) -> casadi.Function:
    """Return the same operations on vectors. Decoding each costs CasADi far more than carrying it out."""
    table = casadi.MX.sym("table", LANES, function.nnz_in(0))
    inputs, work, outputs = casadi.horzsplit(table), {}, {}
    for step in range(function.n_instructions()):
        operation, sources = function.instruction_id(step), function.instruction_input(step)
        target = function.instruction_output(step)[-1]
        if operation == casadi.OP_CONST:
            work[target] = casadi.MX(function.instruction_constant(step))
        elif operation == casadi.OP_INPUT:
            work[target] = inputs[sources[1]]
        elif operation == casadi.OP_OUTPUT:
            outputs[target] = work[sources[0]]
        else:
            apply = casadi.MX.binary if len(sources) == 2 else casadi.MX.unary
            work[target] = apply(operation, *(work[source] for source in sources))
    columns = (casadi.repmat(column, LANES) if column.is_scalar() else column for _, column in sorted(outputs.items()))
    return casadi.Function("lanes", [table], [casadi.densify(casadi.horzcat(*columns))])
