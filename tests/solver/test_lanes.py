"""Tables that are evaluated in NumPy, against CasADi's own evaluation of each column."""

import casadi
import numpy as np
import pytest

from heatx_idaes.solver.lanes import Lanes

NAMES = ("exp", "log", "log10", "sqrt", "fabs", "ceil", "floor", "erf")
UNARY = [getattr(casadi, name) for name in NAMES] + [
    getattr(casadi, arc + name + kind) for arc in ("", "a") for name in ("sin", "cos", "tan") for kind in ("", "h")
]
BINARY = [casadi.fmin, casadi.fmax, casadi.power, casadi.atan2, casadi.lt, casadi.le, casadi.eq, casadi.ne]


def assert_same(symbols, results, count):
    function = casadi.Function("f", [symbols], [casadi.densify(casadi.vertcat(*results))])
    lanes, random = Lanes(function), np.random.default_rng(count)
    for width in (count, 3, count):  # each width takes the memory that the last has left
        table = random.uniform(-2, 2, (symbols.numel(), width)).round(1)
        np.testing.assert_allclose(lanes(table), function.map(width)(table).full(), rtol=1e-10, atol=1e-12)


def test_every_operation_and_its_slope_is_casadis_also_where_it_is_undefined():
    x = casadi.SX.sym("x", 2)
    results = [operation(x[0]) for operation in UNARY] + [operation(x[0], x[1]) for operation in BINARY]
    results += [casadi.if_else(x[0] < 0, x[1] / x[0], casadi.sqrt(x[0])), 1 / x[0], x[0] ** 0.3, 2 ** x[1], -x[0]]
    assert_same(x, results + [casadi.jacobian(result, x[0]) for result in results], 1500)


@pytest.mark.parametrize("seed", range(5))
def test_cells_that_share_and_reuse_values_in_any_order_keep_them_apart(seed):
    x, random = casadi.SX.sym("x", 9), np.random.default_rng(seed)
    pool = [x[:7], x[1:8]]
    for _ in range(60):
        left, right = (pool[i] for i in random.integers(len(pool), size=2))
        right = (right, right[random.permutation(7).tolist()], right[3], 0.5)[random.integers(4)]
        pool.append(casadi.tanh((left + right, left * right, right - left)[random.integers(3)]))
    assert_same(x, [*pool[::7], casadi.sum1(pool[-1]), x[2], 4.0], 700)


def test_a_function_may_use_none_of_its_argument():
    assert_same(casadi.SX.sym("x", 2), [casadi.SX(3.0), casadi.SX(3.0), casadi.SX(0.0)], 40)
