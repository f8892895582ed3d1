"""IDAES's numerical tools on CasADi's derivatives, against closed forms and Pyomo's own differentiation."""

import io
import subprocess
import sys

import builders
import numpy as np
import pyomo.environ as pyo
import pytest
from idaes.core.scaling import AutoScaler, get_scaling_factor, set_scaling_factor
from idaes.core.scaling import util as new_scaling
from idaes.core.util import DiagnosticsToolbox
from idaes.core.util import scaling as old_scaling
from idaes.core.util.model_statistics import variables_near_bounds_set
from pyomo.contrib.pynumero.asl import AmplInterface
from pyomo.contrib.pynumero.exceptions import PyNumeroEvaluationError
from pyomo.core.expr.calculus import diff_with_pyomo
from pyomo.core.expr.calculus.derivatives import Modes, differentiate

from heatx_idaes import use_embedded_ipopt
from heatx_idaes.solver.nlp import EmbeddedNLP

pytestmark = pytest.mark.usefixtures("embedded")
UNITS = [builders.double_pipe, builders.evaporator, builders.serpentine, builders.scraped_plate]


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.z, m.x, m.y = pyo.Var(initialize=5), pyo.Var(initialize=2, bounds=(0, 9)), pyo.Var(initialize=3)
    m.unused, m.off, m.k = pyo.Var(), pyo.Var(), pyo.Var()
    m.k.fix(0)
    m.p = pyo.Param(initialize=4, mutable=True)
    m.product = pyo.Expression(expr=m.x * m.y)
    m.line = pyo.Constraint(expr=m.p == m.z + 2 * m.x + m.k * pyo.log(m.off))
    m.curve = pyo.Constraint(expr=m.z == 500 * m.product)
    m.floor = pyo.Constraint(expr=m.x**3 >= m.y)
    m.band = pyo.Constraint(expr=(1, m.y - m.z, 7))
    m.inactive = pyo.Constraint(expr=m.unused == 1)
    m.inactive.deactivate()
    m.gain = pyo.Objective(expr=m.x**2 * m.y, sense=pyo.maximize)
    return m


def test_rows_and_columns_are_those_of_an_nl_file(m):
    """What is nonlinear comes first, and ``a >= b`` is ``b - a <= 0``."""
    nlp = EmbeddedNLP(m)
    assert nlp.primals_names() == ["x", "y", "z"]
    assert nlp.constraint_names() == ["curve", "floor", "line", "band"]
    rows = np.array([[-1500, -1000, 1], [-12, 1, 0], [2, 0, 1], [0, 1, -1]])
    assert nlp.evaluate_jacobian().toarray() == pytest.approx(rows)
    assert nlp.evaluate_jacobian_eq().toarray() == pytest.approx(rows[[0, 2]])
    assert nlp.evaluate_jacobian_ineq().toarray() == pytest.approx(rows[[1, 3]])
    assert nlp.evaluate_constraints() == pytest.approx([-2995, -5, 5, -2])
    assert (nlp.ineq_lb().tolist(), nlp.ineq_ub().tolist()) == ([-np.inf, 1], [0, 7])
    assert (nlp.primals_lb()[0], nlp.primals_ub()[0]) == (0, 9)


def test_a_maximum_is_negated_in_objective_gradient_and_hessian(m):
    nlp = EmbeddedNLP(m)
    nlp.set_primals(np.array([1.0, 4.0, 0.0]))
    nlp.set_duals(np.array([0.01, 2.0, 3.0, 4.0]))
    nlp.set_obj_factor(0.5)
    assert nlp.evaluate_objective() == pytest.approx(-4)
    assert nlp.evaluate_grad_objective() == pytest.approx([-8, -1, 0])
    assert nlp.evaluate_hessian_lag().toarray() == pytest.approx(np.array([[-16, -6, 0], [-6, 0, 0], [0, 0, 0]]))


def test_scaling_factors_and_ipopts_own_scaling(m):
    set_scaling_factor(m.x, 10)
    set_scaling_factor(m.line, 3)
    scaled = np.array([[-150, -1000, 1], [0.6, 0, 3]])
    for get_jacobian in (new_scaling.get_jacobian, old_scaling.get_jacobian):
        assert get_jacobian(m, equality_constraints_only=True)[0].toarray() == pytest.approx(scaled)
    jacobian, nlp = new_scaling.get_jacobian(m, include_ipopt_autoscaling=True, equality_constraints_only=True)
    assert jacobian.toarray() == pytest.approx(scaled * [[0.1], [1]])
    assert nlp.get_primals_scaling().tolist() == [10, 1, 1]
    old_scaling.constraint_autoscale_large_jac(m)
    assert get_scaling_factor(m.curve) == pytest.approx(0.1)


def test_autoscaler_gives_rows_of_unit_length(m):
    m.off.fix(1)
    m.unused.fix(1)
    AutoScaler().scale_constraints_by_jacobian_norm(m.curve)
    assert get_scaling_factor(m.curve) == pytest.approx(1 / np.linalg.norm([1500, 1000, 1]))


def test_toolbox_finds_near_parallel_equations():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=1), pyo.Var(initialize=1)
    m.first, m.second = pyo.Constraint(expr=m.x + m.y == 2), pyo.Constraint(expr=m.x + (1 + 1e-6) * m.y == 2)
    toolbox, text = DiagnosticsToolbox(m), io.StringIO()
    toolbox.display_near_parallel_constraints(text)
    assert "first, second" in text.getvalue()
    with pytest.raises(AssertionError):
        toolbox.assert_no_numerical_warnings()
    assert new_scaling.jacobian_cond(m) == pytest.approx(4e6, rel=1e-5)
    svd = toolbox.prepare_svd_toolbox()
    svd.run_svd_analysis()
    assert svd.s[0] == pytest.approx(5e-7, rel=1e-5)


def test_an_undefined_equation_is_named_but_a_branch_not_taken_is_harmless():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(5), initialize=-1)
    total = sum(m.x.values())
    m.guarded = pyo.Constraint(expr=pyo.Expr_if(total >= 0, pyo.sqrt(total), 2 * total) == 1)
    assert new_scaling.get_jacobian(m)[0].toarray().tolist() == [[2] * 5]
    m.undefined = pyo.Constraint(expr=pyo.log(m.x[0]) == 1)
    with pytest.raises(PyNumeroEvaluationError, match="undefined has no finite value"):
        new_scaling.get_jacobian(m)


def test_what_needs_the_library_is_refused_by_name(m):
    with pytest.raises(NotImplementedError, match="report_solver_status"):
        EmbeddedNLP(m).report_solver_status(0, "")
    m.f = pyo.ExternalFunction(library="steam.so", function="enthalpy")
    m.outside = pyo.Constraint(expr=m.f(m.x) == 1)
    with pytest.raises(RuntimeError, match="external function"):
        EmbeddedNLP(m)


def differentiate_tanh(node, values, derivatives):
    """The one rule that Pyomo's differentiation lacks for the units."""
    derivatives[node.arg(0)] += derivatives[node] * (1 - values[node] ** 2)


@pytest.mark.parametrize("build", UNITS, ids=lambda build: build.__name__)
def test_a_units_jacobian_is_pyomos_and_scaled_it_warns_only_of_inputs_on_bounds(build, monkeypatch):
    monkeypatch.setitem(diff_with_pyomo._unary_map, "tanh", differentiate_tanh)
    hx = builders.solved(build())
    model = hx.model()
    plain, nlp = new_scaling.get_jacobian(model, include_scaling_factors=False)
    expected = np.array([differentiate(c.body, wrt_list=nlp.vlist, mode=Modes.reverse_numeric) for c in nlp.clist])
    np.testing.assert_allclose(plain.toarray(), expected, rtol=1e-7, atol=1e-12)

    hx.default_scaler().scale_model(hx)
    rows, columns = ([get_scaling_factor(item, default=1) for item in items] for items in (nlp.clist, nlp.vlist))
    scaled = new_scaling.get_jacobian(model)[0].toarray()
    np.testing.assert_allclose(scaled, expected * np.outer(rows, np.reciprocal(columns, dtype=float)), 1e-7, 1e-12)

    # The toolbox also warns of an input that is fixed on its bound, as the roughness of a smooth wall is.
    report = io.StringIO()
    DiagnosticsToolbox(model).report_numerical_issues(report)
    assert "Jacobian Condition Number" in report.getvalue()
    assert [
        line for line in report.getvalue().splitlines() if "WARNING:" in line and "outside bounds" not in line
    ] == []
    on_bounds = [v for v in variables_near_bounds_set(model, abs_tol=0, rel_tol=0) if not v.fixed]
    assert [variable.name for variable in on_bounds] == []


def test_an_installed_library_is_left_in_charge(monkeypatch):
    monkeypatch.setattr(AmplInterface, "available", lambda: True)
    monkeypatch.setattr(new_scaling, "PyomoNLP", original := object())
    use_embedded_ipopt()
    assert new_scaling.PyomoNLP is original


def test_only_the_call_replaces_anything_and_only_in_idaes():
    script = """
import sys, heatx_idaes, pyomo.environ as pyo
from pyomo.contrib.pynumero.asl import AmplInterface
from pyomo.contrib.pynumero.interfaces.pyomo_nlp import PyomoNLP
from pyomo.contrib.solver.common.factory import SolverFactory
present, use = AmplInterface.available(), heatx_idaes.use_embedded_ipopt
import idaes.core.scaling.util as util
assert util.PyomoNLP is PyomoNLP and SolverFactory.get_class("ipopt").__name__ == "Ipopt"
solver = type(heatx_idaes.get_solver())
assert not isinstance(pyo.SolverFactory("ipopt"), solver)
use()
assert all(isinstance(pyo.SolverFactory(name), solver) for name in ("ipopt", "ipopt_v2"))
import idaes.core.util.model_diagnostics
assert AmplInterface.available() == present
users = [module for name, module in sys.modules.items() if name.startswith("idaes") and "PyomoNLP" in vars(module)]
assert {module.PyomoNLP is PyomoNLP for module in users} == {bool(present)}
"""
    subprocess.run([sys.executable, "-c", script], check=True)
