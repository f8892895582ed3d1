import gc
import math
import weakref

import pyomo.environ as pyo
import pytest
from pyomo.common.errors import ApplicationError
from pyomo.opt import TerminationCondition

from heatx_idaes import get_solver
from heatx_idaes.solver.elimination import declare_copy, declare_definition
from heatx_idaes.solver.evaluation import Evaluator
from heatx_idaes.solver.problem import Problem


def hs071():
    """Hock and Schittkowski's problem 71, the example of IPOPT's manual."""
    m = pyo.ConcreteModel()
    m.x = x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate((1, 5, 5, 1))))
    m.least = pyo.Param(initialize=25, mutable=True)
    m.cost = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    m.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= m.least)
    m.sphere = pyo.Constraint(expr=sum(x[i] ** 2 for i in x) == 40)
    return m


def root_of(number):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=1), pyo.Var(initialize=number)
    m.y.fix()
    m.square = pyo.Expression(expr=m.x**2)
    m.c = pyo.Constraint(expr=m.square == m.y)
    return m


def condition(m, **arguments):
    return get_solver().solve(m, **arguments).solver.termination_condition


def test_published_optimum_in_a_few_newton_steps():
    m = hs071()
    results = get_solver({"bound_push": 0.01}).solve(m)
    assert pyo.check_optimal_termination(results)
    assert [x.value for x in m.x.values()] == pytest.approx([1, 4.743, 3.82115, 1.379408], abs=1e-5)
    assert results.solver.iterations <= 10


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("scaled", [False, True])
def test_multipliers_are_the_objectives_slope(sense, scaled):
    m = hs071()
    m.cost.set_value(m.cost.expr * sense)
    m.cost.sense = sense
    m.dual, m.ipopt_zL_out = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    if scaled:
        m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
        m.scaling_factor.update_values([(m.x, 30), (m.product, 0.02), (m.cost, 7)])
    condition(m)
    cost, dual, bound = m.cost(), m.dual[m.product], m.ipopt_zL_out[m.x[0]]
    m.least = 25.001
    condition(m)
    assert dual == pytest.approx((m.cost() - cost) / 1e-3, rel=1e-3)
    m.least = 25
    m.x[0].setlb(1.0001)
    condition(m)
    assert bound == pytest.approx((m.cost() - cost) / 1e-4, rel=1e-3)


def test_scaling_factors_make_a_tiny_residual_count():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=1)
    m.c = pyo.Constraint(expr=1e-12 * m.x**2 == 4e-12)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[m.c] = 1e12
    condition(m, writer_config={"scale_model": False})
    assert m.x.value == 1
    condition(m)
    assert m.x.value == pytest.approx(2)


def test_one_compilation_serves_new_values_but_not_new_equations():
    m = root_of(4)
    condition(m)
    compiled = Problem.of(m)
    m.y.fix(9)
    condition(m)
    assert (m.x.value, Problem.of(m)) == (pytest.approx(3), compiled)
    m.x.fix(5)
    m.y.unfix()
    condition(m)
    assert (m.y.value, Problem.of(m)) == (pytest.approx(25), compiled)
    m.square.set_value(m.x**3)
    condition(m)
    assert m.y.value == pytest.approx(125)
    m.c.set_value(m.y == 2 * m.x)
    condition(m)
    assert m.y.value == pytest.approx(10)


def test_a_solved_model_is_not_kept_alive():
    m = root_of(4)
    condition(m)
    reference = weakref.ref(m)
    del m
    gc.collect()
    assert reference() is None


def test_failures_are_reported_as_such():
    assert condition(root_of(-1)) == TerminationCondition.infeasible
    assert condition(hs071(), options={"max_iter": 1}) == TerminationCondition.maxIterations
    m = root_of(4)
    m.x.bounds = (3, 2)
    assert condition(m) == TerminationCondition.infeasible
    m = root_of(4)
    m.other = pyo.Constraint(expr=m.x == 3)
    assert not pyo.check_optimal_termination(get_solver().solve(m))
    m = root_of(4)
    m.c.set_value(pyo.log(m.x - 2) == 0)
    assert not pyo.check_optimal_termination(get_solver().solve(m))


@pytest.mark.parametrize("other_unknowns", [False, True])
def test_a_violated_constraint_of_fixed_variables_is_infeasible(other_unknowns):
    m = root_of(4)
    m.x.fix(3)
    if other_unknowns:
        m.z = pyo.Var()
        m.d = pyo.Constraint(expr=m.z == 1)
    results = get_solver().solve(m)
    assert results.solver.termination_condition == TerminationCondition.infeasible
    assert "c is violated by 5" in results.solver.message
    m.x.fix(2)
    assert condition(m) == TerminationCondition.optimal


def test_options_tee_and_log_file(capsys, tmp_path):
    condition(hs071())
    assert capsys.readouterr().out == ""
    condition(hs071(), tee=True, options={"linear_solver": "ma57", "tol": "1e-7", "halt_on_ampl_error": "yes"})
    assert "Optimal Solution Found" in capsys.readouterr().out
    condition(hs071(), logfile=str(tmp_path / "log"))
    assert "Number of Iterations" in (tmp_path / "log").read_text()
    with pytest.raises(ValueError, match="no_such_option"):
        condition(hs071(), options={"no_such_option": 1})


def test_a_solution_can_be_loaded_later():
    m = root_of(4)
    results = get_solver().solve(m, load_solutions=False)
    assert m.x.value == 1
    m.solutions.load_from(results)
    assert m.x.value == pytest.approx(2)


def test_models_that_ipopt_cannot_take_are_refused(monkeypatch):
    m = root_of(4)
    m.x.domain = pyo.Integers
    with pytest.raises(ValueError, match="cannot keep x whole"):
        condition(m)
    m = root_of(None)
    with pytest.raises(ValueError, match="y is fixed, but has no value"):
        condition(m)
    m = root_of(4)
    m.f = pyo.ExternalFunction(library="absent.so", function="cbrt")
    m.c.set_value(m.f(m.x) == 2)
    monkeypatch.setattr("heatx_idaes.solver.interface.IPOPT.available", lambda *_, **__: False)
    with pytest.raises(ApplicationError, match="external function f"):
        condition(m)


def test_translation_agrees_with_pyomo():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=0.3, units=pyo.units.m), pyo.Var(initialize=1.7)
    x, y = m.x / pyo.units.m, m.y
    names = "exp log log10 sqrt sin cos tan asin acos atan sinh cosh tanh asinh atanh ceil floor"
    deep = x
    for _ in range(3000):
        deep = pyo.sin(deep) * y
    expressions = [getattr(pyo, name)(x) for name in names.split()]
    expressions += [pyo.acosh(y), abs(x - y), -(x**y), 2**x / y, sum(x**i for i in range(50)), deep, math.pi]
    expressions += [pyo.Expr_if(test, x, y) for test in (x <= y, x > y, x == y, pyo.inequality(0, x, y))]
    assert Evaluator(expressions)() == pytest.approx([pyo.value(e) for e in expressions], rel=1e-12)


@pytest.mark.parametrize("bounds", [(None, None), (0, None), (None, -5)])
def test_eliminating_a_definition_changes_neither_solution_nor_multipliers(bounds):
    found = []
    for is_declared in (True, False):
        m = pyo.ConcreteModel()
        m.x, m.y = pyo.Var(initialize=1), pyo.Var(initialize=1, bounds=bounds)
        m.defined = pyo.Constraint(expr=m.y == m.x**3 + m.x)
        if is_declared:
            declare_definition(m.defined, never_below=0)  # which is untrue, and must then be noticed
        m.cap = pyo.Constraint(expr=m.y + m.x <= 50)
        m.cost = pyo.Objective(expr=(m.x + 2) ** 2 + (m.y + 1) ** 2)
        m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        assert condition(m) == TerminationCondition.optimal
        found.append([m.x.value, m.y.value, m.dual[m.defined], m.dual[m.cap]])
    assert found[0] == pytest.approx(found[1], abs=1e-6)


@pytest.mark.parametrize(("least", "is_fixed"), [(0, True), (3, True), (0, False), (3, False)])
def test_declared_copies_keep_their_bounds_and_multipliers(least, is_fixed):
    m = pyo.ConcreteModel()
    m.flow, m.x = pyo.Var(range(3), initialize=2, bounds=(0, None)), pyo.Var(initialize=1)
    m.balance = pyo.Constraint([2, 1], rule=lambda m, i: m.flow[i] == m.flow[i - 1])
    declare_copy(m.balance)
    m.cost = pyo.Objective(expr=(m.x - m.flow[2]) ** 2 + (m.flow[2] - 1) ** 2)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.flow[1].setlb(least)
    m.flow[0].fixed = is_fixed
    if is_fixed and least > 2:
        assert condition(m) != TerminationCondition.optimal
    else:
        flow = 2 if is_fixed else max(least, 1)
        assert condition(m) == TerminationCondition.optimal
        assert [m.x.value, m.dual[m.balance[2]]] == pytest.approx([flow, 2 * (flow - 1)], abs=1e-6)


def test_every_change_of_a_bound_reaches_the_next_solve():
    m = pyo.ConcreteModel()
    m.x, m.least = pyo.Var(initialize=1, bounds=(-2, None)), pyo.Param(initialize=3, mutable=True)
    m.cost = pyo.Objective(expr=(m.x + 5) ** 2)
    for change, least in (
        (lambda: None, -2),
        (lambda: m.x.setlb(-1), -1),
        (lambda: setattr(m.x, "domain", pyo.NonNegativeReals), 0),
        (lambda: m.x.setlb(m.least), 3),
        (lambda: m.least.set_value(4), 4),
        (lambda: m.x.setlb(None), 0),
    ):
        change()
        assert (condition(m), m.x.value) == (TerminationCondition.optimal, pytest.approx(least, abs=1e-6))
