"""State in an expression which of its parts are positive, so that other tools can see that it is defined everywhere.

IDAES's diagnostics look for divisions by zero with interval arithmetic, which cannot tell that the quotient of two
positive variables is positive. Here such a part x is written as |x| + 1e-60: the same number, whose sign is evident.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from operator import is_not
from typing import Any

from pint.util import to_units_container
from pyomo.common.numeric_types import RegisterNumericType, native_types
from pyomo.core.expr import numeric_expr as nodes
from pyomo.environ import units

from heatx_idaes.correlations import intervals  # noqa: F401

# What is known of a sign: nothing; not negative; the same, and evident from intervals; evidently above zero.
_UNKNOWN, _PROVEN, _EVIDENT, _ABOVE_ZERO = range(4)


#: What `_visit` has found, by identity. Each entry holds its expression, so that no identity is used again.
_Known = dict[int, tuple[tuple[Any, int], Any]]
_SHARED: ContextVar[_Known | None] = ContextVar("signs", default=None)


class _Tiny(float):
    """The number that marks a part."""


RegisterNumericType(_Tiny)
_TINY = _Tiny(1e-60)


def positive(x: Any) -> Any:
    """Mark an expression that cannot be negative for a reason that its form does not show. A number stays one."""
    if not getattr(x, "is_potentially_variable", bool)() or marked_part(x) is not None:
        return x
    return nodes.SumExpression([nodes.AbsExpression((x,)), _tiny_in(_unit(x))])


def marked_part(item: Any) -> Any:
    """Return the x of `positive`, or None. The embedded solver needs no more than that."""
    return (
        item.args[0].args[0]
        if item.__class__ is nodes.SumExpression and item.nargs() == 2 and _is_mark(*item.args)
        else None
    )


def unmarked_terms(total: Any) -> list[Any]:
    """Return a sum's terms, with the x in place of each mark that Pyomo has merged into it."""
    if nodes.AbsExpression not in map(type, given := total.args):
        return given
    terms: list[Any] = []
    for term in given:
        if terms and _is_mark(terms[-1], term):
            terms[-1] = terms[-1].args[0]
        else:
            terms.append(term)
    return terms


def _is_mark(first: Any, last: Any) -> bool:
    if first.__class__ is not nodes.AbsExpression:
        return False
    return last is _TINY or (last.__class__ is nodes.NPV_ProductExpression and last.args[0] is _TINY)


def with_signs(expression: Any) -> Any:
    """Mark each denominator, base and logarithm's argument whose form proves that it is not negative."""
    shared = _SHARED.get()
    return _visit(expression, {} if shared is None else shared)[0]


@contextmanager
def sharing_signs() -> Iterator[None]:
    """Visit what several expressions share only once, and keep it shared. No bound may change meanwhile."""
    token = _SHARED.set({})
    try:
        yield
    finally:
        _SHARED.reset(token)


def _visit(item: Any, known: _Known) -> tuple[Any, int]:
    """Return an expression with its marks, and its sign."""
    if item.__class__ in native_types:
        return item, _of_number(item)
    if (entry := known.get(id(item))) is not None:
        return entry[0]
    if not item.is_expression_type() or item.is_named_expression_type():  # whose body may be replaced
        found = item, _of_leaf(item)
    elif (part := marked_part(item)) is None:
        found = _of_node(item, known)
    elif (marked := _visit(part, known)[0]) is part:
        found = item, _ABOVE_ZERO
    else:
        found = nodes.SumExpression([nodes.AbsExpression((marked,)), item.args[1]]), _ABOVE_ZERO
    known[id(item)] = found, item
    return found


def _of_number(number: Any) -> int:
    return _UNKNOWN if number is None or number < 0 else _ABOVE_ZERO if number else _EVIDENT


def _of_leaf(item: Any) -> int:
    if item.is_variable_type():
        return _of_number(item.lb)
    return _UNKNOWN if item.is_parameter_type() or item.is_expression_type() else _of_number(item())


def _of_node(item: Any, known: _Known) -> tuple[Any, int]:
    old, parts, signs = item.args, [], []
    for argument in old:
        part, sign = _visit(argument, known)
        parts.append(part)
        signs.append(sign)
    signs = signs or [_EVIDENT]
    sign, place, needed = _rule(item, signs)
    if _UNKNOWN < signs[place] < needed:
        parts[place] = positive(parts[place])
    return item.create_node_with_local_data(tuple(parts)) if any(map(is_not, parts, old)) else item, sign


def _rule(item: Any, signs: list[int]) -> tuple[int, int, int]:
    """Return an operation's sign, the place of the part that could make it undefined, and what that part needs."""
    least = min(signs)
    if isinstance(item, nodes.SumExpression):
        return max(signs) if least >= _EVIDENT else least, 0, _UNKNOWN
    if isinstance(item, nodes.ProductExpression):
        is_evident = least == _ABOVE_ZERO or any(map(_is_constant, item.args))
        return least if is_evident else min(least, _PROVEN), 0, _UNKNOWN
    if isinstance(item, nodes.DivisionExpression):
        return least if _is_constant(item.args[1]) else min(least, _PROVEN), 1, _ABOVE_ZERO
    if isinstance(item, nodes.PowExpression):
        exponent = item.args[1] if item.args[1].__class__ in native_types else math.nan
        if not exponent > 0:
            return min(signs[0], _PROVEN), 0, _ABOVE_ZERO
        return signs[0] if exponent % 2 == 1 else max(signs[0], _EVIDENT), 0, _EVIDENT if exponent % 1 else _UNKNOWN
    name = item.getname() if isinstance(item, nodes.UnaryFunctionExpression) else ""
    sign = _EVIDENT if name in ("exp", "abs", "sqrt") else min(least, _PROVEN) if name == "tanh" else _UNKNOWN
    return sign, 0, _ABOVE_ZERO if name in ("log", "log10", "sqrt") else _UNKNOWN


def _is_constant(item: Any) -> bool:
    return item.__class__ in native_types or not item.is_potentially_variable()


def _unit(item: Any) -> Any:
    """Return Pint's unit of an expression, or None. Pyomo's own way visits and checks every term, and is far slower."""
    if item.__class__ in native_types:
        return None
    if not item.is_expression_type():
        unit = item.get_units() if hasattr(item, "get_units") else item
        return unit._get_pint_unit() if hasattr(unit, "_get_pint_unit") else None
    if isinstance(item, nodes.ProductExpression | nodes.DivisionExpression):
        return _times(_unit(item.args[0]), _unit(item.args[1]), 1 if isinstance(item, nodes.ProductExpression) else -1)
    if isinstance(item, nodes.PowExpression):
        return _times(None, _unit(item.args[0]), item.args[1]) if item.args[1].__class__ in native_types else None
    if isinstance(item, nodes.UnaryFunctionExpression) and item.getname() != "abs":
        return _times(None, _unit(item.args[0]), 0.5) if item.getname() == "sqrt" else None
    return _unit(item.args[-1])


@cache
def _times(first: Any, second: Any, power: float) -> Any:
    if second is None:
        return first
    product = second**power if first is None else first * second**power
    return product if to_units_container(product) else None


@cache
def _tiny_in(unit: Any) -> Any:
    parts = [] if unit is None else [getattr(units, name) ** power for name, power in to_units_container(unit).items()]
    return nodes.NPV_ProductExpression((_TINY, math.prod(parts))) if parts else _TINY
