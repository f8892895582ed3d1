"""Translate Pyomo expressions into CasADi's.

A call into CasADi costs far more than visiting a Pyomo node. So the expressions are first flattened into one graph,
in which equal subexpressions are stored once, and then all nodes of the same depth and operation are translated
together, as a vector. The number of calls depends on how many shapes of constraint a model has, not on its size.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import casadi
from pyomo.common.gc_manager import PauseGC
from pyomo.common.numeric_types import native_types
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr import relational_expr as relations

from heatx_idaes.correlations.signs import unmarked_terms

_MAX_NESTING = 120
_ZERO, _ONE, _HALF = range(3)  # the nodes of these numbers
_NONE = -1  # the second argument of an operation that takes one
#: CasADi's codes, since its operators cost four times as much: they first try every type that they take.
_CODES: dict[str, int] = {
    symbol: getattr(casadi, f"OP_{name.upper()}")
    for symbol, name in {
        **{"+": "add", "-": "sub", "*": "mul", "/": "div", "**": "pow", "<": "lt", "<=": "le", "==": "eq"},
        **{"abs": "fabs", "max": "fmax", "min": "fmin", "then": "if_else_zero"},
        **{name: name for name in ("neg", "not", "exp", "log", "sqrt", "ceil", "floor", "sin", "cos", "tan")},
        **{name: name for name in ("asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh")},
    }.items()
}
_SYMBOLS: dict[type, str] = {
    nodes.SumExpression: "+",
    nodes.ProductExpression: "*",
    nodes.DivisionExpression: "/",
    nodes.PowExpression: "**",
    nodes.NegationExpression: "neg",
    nodes.MaxExpression: "max",
    nodes.MinExpression: "min",
    nodes.Expr_ifExpression: "if",
    relations.EqualityExpression: "==",
}


@contextmanager
def without_collection() -> Iterator[None]:
    """Pause the garbage collector, which would otherwise spend more time on a growing graph than building it takes."""
    with PauseGC():
        yield


class ExternalFunctionError(ValueError):
    """The model calls a function that lives outside Pyomo, so it has no CasADi form."""


class _TooDeepError(Exception):
    """Carries a subexpression that must be added first, to keep within Python's limit on recursion."""


class Graph:
    """Pyomo expressions as one graph over their variables and mutable parameters, the leaves.

    A graph can grow: what it already holds is neither walked nor translated again.
    """

    def __init__(self) -> None:
        self._leaves: dict[int, Any] = {}
        self._pool = casadi.SX(0, 1)
        self._leaf_of_symbol: dict[int, int] = {}
        self._constants: dict[int, float] = {}
        self._depths: list[int] = []
        self._node_of_key: dict[Any, int] = {}
        self._node_of_object: dict[int, int] = {}
        self._layers: dict[tuple[int, str], list[int]] = defaultdict(list)  # each node, then its arguments
        self._radicands: dict[int, int] = {}  # of the nodes that are square roots, whatever their sign
        #: Each named Expression, with the body that it had.
        self.named: list[tuple[Any, Any]] = []
        self._roots: list[Any] = []  # keeps the objects alive whose ids are keys above
        self._constant(0.0)  # no node is then 0 but this, so `or` can tell a node that is known
        self._constant(1.0)
        self._constant(0.5)

    def add(self, expression: Any) -> int:
        """Add an expression and return its node."""
        if (node := self._node_of_object.get(id(expression))) is not None:
            return node
        self._roots.append(expression)
        pending = [expression]
        while pending:
            try:
                self._visit(pending[-1], _MAX_NESTING)
                pending.pop()
            except _TooDeepError as error:
                pending.append(error.args[0])
        return self._node_of_object[id(expression)]

    def difference(self, left: Any, right: Any) -> int:
        """Add one expression less another, and return its node."""
        return self._operation("-", self.add(left), self.add(right))

    def __len__(self) -> int:
        """Return the number of expressions that were added."""
        return len(self._roots)

    def vector(self, nodes: list[int]) -> casadi.SX:
        """Return some nodes as a column of CasADi expressions."""
        self._translate()
        return casadi.vec(self._pool.nz[nodes]) if nodes else casadi.SX(0, 1)

    def leaves(self, nodes: list[int]) -> tuple[list[Any], casadi.SX]:
        """Return the leaves under some nodes, in the order in which they were added, and their symbols."""
        found = sorted(self._leaf_of_symbol[symbol.element_hash()] for symbol in casadi.symvar(self.vector(nodes)))
        return [self._leaves[node] for node in found], self.vector(found)

    def _translate(self) -> None:
        done = self._pool.numel()
        if done == len(self._depths):
            return
        self._pool = pool = casadi.vertcat(self._pool, casadi.SX.zeros(len(self._depths) - done))
        if self._constants:
            pool.nz[list(self._constants)] = casadi.DM(list(self._constants.values()))
        if new := [node for node in self._leaves if node >= done]:
            pool.nz[new] = symbols = casadi.SX.sym("v", len(new))
            self._leaf_of_symbol.update(zip((s.element_hash() for s in casadi.vertsplit(symbols)), new, strict=True))
        for (_, symbol), rows in sorted(self._layers.items()):
            apply, columns = (casadi.SX.unary, (1,)) if rows[2] == _NONE else (casadi.SX.binary, (1, 2))
            pool.nz[rows[::3]] = apply(_CODES[symbol], *(pool.nz[rows[column::3]] for column in columns))
        self._constants.clear()
        self._layers.clear()

    def _visit(self, item: Any, room: int) -> int:
        """Add an item that has no node yet. Most are arithmetic on two parts, so that comes first."""
        known, symbol = self._node_of_object, _SYMBOLS.get(item.__class__)
        if not symbol and (item.__class__ in native_types or not item.is_expression_type()):
            node = self._leaf(item)
        elif not room:
            raise _TooDeepError(item)
        elif len(parts := unmarked_terms(item) if symbol == "+" else item.args) == 2 and symbol:
            left, right = parts
            left = known.get(id(left)) or self._visit(left, room - 1)
            node = self._operation(symbol, left, known.get(id(right)) or self._visit(right, room - 1))
        else:
            arguments = []
            for part in parts:  # a comprehension would make closures of this frame's names, at every call
                arguments.append(known.get(id(part)) or self._visit(part, room - 1))
            node = self._branch(item, arguments)
        known[id(item)] = node
        return node

    def _leaf(self, item: Any) -> int:
        if item is None:
            raise ValueError("An Expression in the model has no body.")
        if item.__class__ in native_types:
            return self._constant(float(item))
        if not (item.is_variable_type() or item.is_parameter_type()):
            return self._constant(float(item()))  # a unit of measurement, or a wrapped number
        self._leaves[len(self._depths)] = item
        self._depths.append(0)
        return len(self._depths) - 1

    def _constant(self, number: float) -> int:
        if number not in self._node_of_key:
            self._node_of_key[number] = len(self._depths)
            self._constants[len(self._depths)] = number
            self._depths.append(0)
        return self._node_of_key[number]

    def _branch(self, item: Any, arguments: list[int]) -> int:
        symbol = _SYMBOLS.get(item.__class__) or _symbol_of(item.__class__)
        if len(arguments) != 2 and symbol in ("+", "max", "min"):
            return self._fold(symbol, arguments)
        if symbol:
            return self._choice(*arguments) if symbol == "if" else self._operation(symbol, *arguments)
        if item.is_named_expression_type():
            self.named.append((item, item.args[0]))
            return arguments[0]
        if isinstance(item, nodes.UnaryFunctionExpression):
            if item.getname() == "log10":
                return self._operation("*", self._operation("log", *arguments), self._constant(1 / math.log(10)))
            return self._operation(item.getname(), *arguments)
        if isinstance(item, relations.InequalityExpression):
            return self._operation("<" if item.strict else "<=", *arguments)
        if isinstance(item, relations.RangedExpression):
            low, high = ("<" if strict else "<=" for strict in item.strict)
            return self._operation("*", self._operation(low, *arguments[:2]), self._operation(high, *arguments[1:]))
        if isinstance(item, nodes.ExternalFunctionExpression):
            raise ExternalFunctionError(item.getname())
        raise ValueError(f"IPOPT cannot take the expression {item}, a {type(item).__name__}.")

    def _fold(self, symbol: str, terms: list[int]) -> int:
        """Combine terms in pairs, so that a long sum stays shallow."""
        while len(terms) > 1:
            odd = terms[-1:] if len(terms) % 2 else []
            terms = [self._operation(symbol, a, b) for a, b in zip(terms[::2], terms[1::2], strict=False)] + odd
        return terms[0] if terms else self._constant(0.0)

    def _choice(self, condition: int, first: int, second: int) -> int:
        otherwise = self._operation("then", self._operation("not", condition), second)
        return self._operation("+", self._operation("then", condition, first), otherwise)

    def _operation(self, symbol: str, left: int, right: int = _NONE) -> int:
        if left == _ONE or right == _ONE:  # units of measurement are ones, and drop out here
            if symbol == "*":
                return left if right == _ONE else right
            if (symbol == "/" and right == _ONE) or (symbol == "**" and left == _ONE):
                return left
        depths = self._depths
        node = self._node_of_key.setdefault(key := (symbol, left, right), count := len(depths))
        if node != count:
            return node
        below = depths[left] if right == _NONE or depths[left] > depths[right] else depths[right]
        depths.append(below + 1)
        self._layers[below, symbol] += node, left, right
        if symbol == "sqrt" or (right == _HALF and symbol == "**"):
            self._radicands[node] = left
        elif left in self._radicands:
            node = self._node_of_key[key] = self._keeping_domain(node, *key)
        return node

    def _keeping_domain(self, node: int, symbol: str, root: int, other: int) -> int:
        """Keep an operation on a root undefined where the root is. CasADi would turn sqrt(x)**2 into x."""
        radicand = self._radicands[root]
        if symbol in ("neg", "abs"):
            self._radicands[node] = radicand
        elif symbol == "**" or (symbol == "*" and self._radicands.get(other) == radicand):
            return self._choice(self._operation("<", radicand, _ZERO), self._constant(math.nan), node)
        return node


def is_current(named: list[tuple[Any, Any]]) -> bool:
    """Tell whether every named Expression of a graph still has the body that was translated."""
    return all(expression.args[0] is body for expression, body in named)


def _symbol_of(kind: type) -> str:
    """Return the operation of a class of node, or nothing where the class alone does not settle it."""
    if kind not in _SYMBOLS:
        _SYMBOLS[kind] = next((_SYMBOLS[base] for base in kind.__mro__ if _SYMBOLS.get(base)), "")
    return _SYMBOLS[kind]
