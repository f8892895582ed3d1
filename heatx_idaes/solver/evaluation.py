"""Evaluate compiled expressions at a vector of values, or at a table with such a vector in each column."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import casadi
import numpy as np

from heatx_idaes.solver.graph import Graph, without_collection
from heatx_idaes.solver.lanes import Lanes
from heatx_idaes.solver.problem import Problem, Vector, values_of

#: The number of columns from which evaluating them side by side pays well.
LANES = 64
_COLUMNS_THAT_PAY_FOR_LANES = 1000


class Compiled:
    """A CasADi function of the vector, called without the cost of converting its argument and result."""

    def __init__(self, symbols: casadi.SX, result: casadi.SX) -> None:
        self._function = casadi.Function("compiled", [symbols], [result])
        self._single = _Buffered(self._function)
        self._columns_seen = 0

    def __call__(self, values: Vector) -> Vector:
        """Return the result's structural non-zeros. A table gives a table."""
        if values.ndim == 1:
            return self._single(values).copy()
        count, size = values.shape[1], len(self._single.result)
        self._columns_seen += count
        if size and self._columns_seen > _COLUMNS_THAT_PAY_FOR_LANES and count > self._lanes.fewest:
            return self._lanes(values)
        results = np.empty((size, count))
        for column in range(count if size else 0):
            results[:, column] = self._single(values[:, column])
        return results

    @cached_property
    def _lanes(self) -> Lanes:
        return Lanes(self._function)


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
    def __init__(self, function: casadi.Function) -> None:
        self.argument, self.result = np.ones(function.nnz_in(0)), np.zeros(function.nnz_out(0))
        self._buffer, self.evaluate = function.buffer()
        self._buffer.set_arg(0, self.argument.data)
        self._buffer.set_res(0, self.result.data)

    def __call__(self, values: Vector) -> Vector:
        self.argument[:] = values
        self.evaluate()
        return self.result
