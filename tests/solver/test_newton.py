import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.special import lambertw

from heatx_idaes.solver.broyden import approach
from heatx_idaes.solver.newton import Equations


def test_definitions_are_eliminated_even_in_a_loop():
    m = pyo.ConcreteModel()
    m.a, m.b, m.c, m.d = (pyo.Var(initialize=1) for _ in range(4))
    m.c_definition = pyo.Constraint(expr=m.c == m.b**2)
    m.a_definition = pyo.Constraint(expr=m.a == pyo.exp(-m.b))
    m.copy = pyo.Constraint(expr=m.b == m.a)
    m.d_definition = pyo.Constraint(expr=m.d == pyo.exp(-m.d))
    equations = Equations(m)
    assert equations.newton()
    equations.write()
    omega = lambertw(1).real
    assert [m.a.value, m.b.value, m.c.value, m.d.value] == pytest.approx([omega, omega, omega**2, omega], rel=1e-12)


def test_ipopt_takes_over_where_newton_leaves_the_bounds():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=1.7, bounds=(1.5, 4))
    m.c = pyo.Constraint(expr=pyo.sin(m.x) == 0)
    equations = Equations(m)
    assert equations.newton()
    assert not equations.within_bounds()
    equations = Equations(m)
    assert equations.solve()
    equations.write()
    assert m.x.value == pytest.approx(3.14159265358979, rel=1e-12)


def test_a_move_past_the_last_solution_stops_at_it():
    m = pyo.ConcreteModel()
    m.x, m.p = pyo.Var(initialize=0), pyo.Param(initialize=0, mutable=True)
    m.c = pyo.Constraint(expr=pyo.tanh(m.x) == m.p)
    equations = Equations(m)
    where = equations.positions([m.p])
    assert not equations.solve_at(where, [2.0])
    assert equations.values[where] == pytest.approx(1, abs=1e-3)
    assert m.x.value == 0


def test_a_long_step_onto_a_solution_beyond_the_bounds_is_taken_again_in_shorter_ones():
    m = pyo.ConcreteModel()
    m.x, m.p = pyo.Var(initialize=9, bounds=(0, None)), pyo.Param(initialize=(9**2 + 1e-6) ** 0.25, mutable=True)
    m.c = pyo.Constraint(expr=(m.x**2 + 1e-6) ** 0.25 == m.p)
    straight, careful = Equations(m), Equations(m)
    parameter, (x,) = straight.positions([m.p]), straight.positions([m.x])
    assert straight.continue_to(parameter, [1.0])
    assert careful.continue_within_bounds(parameter, [1.0])
    assert [straight.values[x], careful.values[x]] == pytest.approx([-1, 1], rel=1e-6)


def test_broydens_method_reaches_each_root_and_gives_up_where_there_is_none():
    m = pyo.ConcreteModel()
    m.x, m.y, m.area = pyo.Var(initialize=2), pyo.Var(initialize=4), pyo.Var()
    m.area.fix(8)
    m.shape, m.size = pyo.Constraint(expr=m.y - 2 * m.x == 0), pyo.Constraint(expr=m.x * m.y == m.area)
    equations = Equations(m)
    *found, beyond = approach(equations, equations.positions([m.area]), np.array([[8.0, 2.0, 18.0, -8.0]]))
    assert [start[equations.positions([m.x])[0]] for start in found] == pytest.approx([2, 1, 3], rel=1e-12)
    assert beyond is None
