"""The units behave as an IDAES user expects, and never call a wrong answer a success."""

import pyomo_pounce  # noqa: F401  (registers the solver)
import pytest
from builders import CONSTANT, RIG_CASE, WATER, double_pipe, evaporator, feed, scraped_plate, serpentine, shape, solved
from idaes.core import FlowsheetBlock, UnitModelCostingBlock
from idaes.core.util.exceptions import InitializationError
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.models.costing.SSLW import SSLWCosting, SSLWCostingData
from idaes.models.unit_models import HeatExchanger
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.environ import (
    ConcreteModel,
    Constraint,
    Objective,
    Param,
    SolverFactory,
    TransformationFactory,
    Var,
    check_optimal_termination,
    log,
    units,
    value,
)
from pyomo.network import Arc

from heatx_idaes import DoublePipe, InputError, LiquidParameterBlock, get_solver, run_scenario, sweep

RESISTANCE = units.m**2 * units.K / units.W
SMALL = {
    "DoublePipe": lambda: double_pipe(finite_elements=2),
    "SerpentinePlate": lambda: serpentine(finite_elements=2),
    "ScrapedPlate": lambda: scraped_plate(gaps=2),
    "SwirlEvaporator": lambda: evaporator(finite_elements=2, brine=285),
}
HARD = {"law": "dzyubenko", "hardness": 10}
CRUDE = {"law": "threshold", "deposition_coefficient": 8, "reynolds_exponent": -0.88, "activation_energy": 68e3}
SLOWING = {"law": "falling_rate", "rate": 1e-10, "time_constant": 1e5, "induction_time": 10}


def duty(hx):
    return value(hx.heat_duty[0])


def pipe(**options):
    return double_pipe(finite_elements=2, **options)


def bare_pipe(m, **options):
    m.fs.hx = hx = DoublePipe(finite_elements=2, **options)
    shape(hx)
    feed(hx.hot_side_inlet, 0.2, 360)
    feed(hx.cold_side_inlet, 0.15, 290)
    return m


def with_default_package(**fluid):
    m, package = ConcreteModel(), LiquidParameterBlock(**fluid or WATER)
    m.fs = FlowsheetBlock(dynamic=False, default_property_package=package)
    m.fs.liquid = package
    return m


def test_the_flowsheets_default_package_serves_both_sides():
    assert duty(solved(bare_pipe(with_default_package()))) == pytest.approx(duty(solved(pipe())))


def test_an_arc_that_was_not_expanded_stops_every_study():
    m = pipe()
    m.fs.arc = Arc(source=m.fs.hx.hot_side_outlet, destination=m.fs.hx.cold_side_inlet)
    for study in (get_solver().solve, lambda m: run_scenario(m, 10), lambda m: sweep(m, [(m.fs.hx.length, [1])])):
        with pytest.raises(ValueError, match=r"fs\.arc.*expand_arcs"):
            study(m)


@pytest.mark.parametrize(
    ("name", "number"),
    [("wall_conductivity", -16), ("cold_side_fouling.resistance", -1e-4), ("cold_side_inlet.flow_mass", -0.2)],
)
def test_an_input_that_makes_no_sense_is_named_on_every_way_to_a_result(name, number):
    hx = solved(pipe(cold_side_fouling=1e-4))
    variable = hx.cold_side_inlet.flow_mass[0] if "inlet" in name else hx.find_component(name)
    word = name.rpartition(".")[2]
    row = sweep(hx.model(), [(variable, [number])]).iloc[0]
    assert (row["status"], word in row["message"]) == ("failed", True)
    variable.fix(number, skip_validation=True)
    results = get_solver().solve(hx.model())
    assert (check_optimal_termination(results), word in results.solver.message) == (False, True)
    with pytest.raises((InitializationError, InputError), match=word):
        hx.default_initializer().initialize(hx)


@pytest.mark.parametrize(
    ("unit", "option", "first", "second"),
    [
        (RESISTANCE, lambda given: {"cold_side_fouling": given}, 1e-4, 5e-4),
        (1 / RESISTANCE, lambda given: {"hot_side_film_coefficient": given}, 5000, 1000),
        (units.hour, lambda given: {"cold_side_fouling": {"law": "linear", "rate": 1e-10, "age": given}}, 0, 900),
        (units.dimensionless, lambda given: {"tube": {"kind": "twisted_tape", "pitch_ratio": given}}, 12, 6),
    ],
)
@pytest.mark.parametrize("kind", [Param, Var])
def test_an_option_follows_the_param_or_var_that_it_was_given(kind, unit, option, first, second):
    m = with_default_package()
    m.given = kind(initialize=first, units=unit)
    if kind is Var:
        m.given.fix()
    hx = solved(bare_pipe(m, **option(m.given)))
    m.given.set_value(second)
    assert degrees_of_freedom(m) == 0
    assert check_optimal_termination(get_solver().solve(m))
    expected = duty(solved(pipe(**option(second * unit))))
    assert duty(hx) == pytest.approx(expected, rel=1e-7)
    assert duty(solved(m)) == pytest.approx(expected, rel=1e-7)


def test_a_fitted_property_that_cannot_follow_its_param_says_so():
    m = ConcreteModel()
    m.thick = Param(initialize=1e-3, units=units.Pa * units.s)
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.liquid = LiquidParameterBlock(**CONSTANT | {"viscosity": m.thick})
    side = {"property_package": m.fs.liquid}
    solved(bare_pipe(m, hot_side=side, cold_side=side))
    m.thick = 5e-3
    assert "viscosity is now 0.005, but was fitted as 0.001" in get_solver().solve(m).solver.message


def test_swapped_inlets_draw_a_warning(run_text):
    run = run_text(RIG_CASE.replace("90 °C", "10 °C"), "--json")
    assert run.json["units"]["rig"]["heat_duty"] < 0
    assert any("hot side enters at 10 °C and the cold side at 23 °C" in text for text in run.json["warnings"])


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ({"flow_type": "counterflow", "tube_side": "Cold"}, {}),
        ({"flow_type": "Counter-current", "cold_side_correlation": "Default"}, {}),
        ({"flow_type": "parallel", "tube_side": "HOT"}, {"flow_type": "cocurrent", "tube_side": "hot"}),
        ({"tube": {"kind": "Twisted tape", "pitch_ratio": 8}}, {"tube": {"kind": "twisted_tape", "pitch_ratio": 8}}),
    ],
)
def test_option_words_are_read_as_people_type_them(typed, meant):
    first, second = solved(pipe(**typed)), solved(pipe(**meant))
    assert duty(first) == duty(second)
    assert second.options().items() <= first.options().items()


@pytest.mark.parametrize("rename", [False, True])
def test_pyomos_scaled_copy_gives_the_same_duty(rename):
    hx = solved(m := pipe())
    hx.default_scaler().scale_model(hx)
    hx.length.fix(3)
    scaling = TransformationFactory("core.scale_model")
    results = get_solver().solve(scaled := scaling.create_using(m, rename=rename))
    assert check_optimal_termination(results)
    assert "cannot be checked" in results.solver.warnings[0]
    scaling.propagate_solution(scaled, m)
    assert duty(hx) == pytest.approx(duty(solved(pipe(geometry={"length": 3}))), rel=1e-7)


@pytest.mark.parametrize("build", SMALL.values(), ids=SMALL)
def test_sslw_costs_a_unit_as_it_does_a_stock_exchanger(build):
    m = build()
    m.fs.costing, m.fs.water = SSLWCosting(), LiquidParameterBlock(**WATER)
    m.fs.stock = HeatExchanger(hot_side={"property_package": m.fs.water}, cold_side={"property_package": m.fs.water})
    for unit in (m.fs.hx, m.fs.stock):
        method = SSLWCostingData.cost_heat_exchanger
        unit.costing = UnitModelCostingBlock(flowsheet_costing_block=m.fs.costing, costing_method=method)
    m.fs.hx.default_initializer().initialize(m.fs.hx)
    m.fs.stock.area.fix(m.fs.hx.area.value)
    m.fs.stock.hot_side_inlet.pressure.fix(m.fs.hx.hot_side.properties_in[0].pressure.value)
    assert check_optimal_termination(get_solver().solve(m.fs.stock.costing))
    assert m.fs.hx.costing.capital_cost.value == pytest.approx(m.fs.stock.costing.capital_cost.value, rel=1e-6)


@pytest.mark.parametrize("build", SMALL.values(), ids=SMALL)
def test_tightened_bounds_keep_the_solution(build):
    hx = solved(m := build())
    fbbt(m)
    for variable in m.component_data_objects(Var):
        low, high = (variable.value if end is None else end for end in variable.bounds)
        assert low - 1e-6 * max(abs(low), 1) <= variable.value <= high + 1e-6 * max(abs(high), 1)
    assert hx.area.ub == pytest.approx(hx.area.value) or hx.component("bend") is not None


@pytest.mark.parametrize(
    "build",
    [
        lambda: pipe(tube={"kind": "twisted_oval", "pitch_ratio": 8}, cold_side_fouling=HARD, hot_side_fouling=SLOWING),
        lambda: pipe(
            tube={"kind": "ring_diaphragms", "diameter_ratio": 0.92, "pitch_ratio": 0.4}, cold_side_fouling=HARD
        ),
        lambda: pipe(tube={"kind": "twisted_tape", "pitch_ratio": 8}, hot_side_correlation="gnielinski"),
        lambda: pipe(hours=[0, 1], hot_side_fouling=SLOWING, cold_side_fouling=CRUDE | {"suppression_coefficient": 0}),
        lambda: scraped_plate(gaps=2, correlation="separate"),
        lambda: evaporator(fluid="R410A", finite_elements=1, wetting="published", void_fraction_model="published"),
    ],
)
def test_no_law_looks_undefined_to_idaes(build, diagnostics):
    assert diagnostics(build())._collect_potential_eval_errors() == []


def test_a_users_law_that_can_be_undefined_is_still_reported(diagnostics):
    m = pipe(hot_side_correlation=lambda reynolds: 20 * log(reynolds - 1000))
    with pytest.raises(AssertionError, match="Structural issues"):
        diagnostics(m).assert_no_structural_warnings()


@pytest.mark.parametrize("by_constraint", [False, True])
def test_a_law_can_be_replaced_by_a_value_or_by_a_constraint(by_constraint):
    hx = (m := pipe()).fs.hx
    film = hx.cold_side.film_coefficient
    hx.cold_side.film_coefficient_definition.deactivate()
    if by_constraint:
        hx.own = Constraint(film.index_set(), rule=lambda _, *index: film[index] == 1000)
    else:
        film.fix(1000)
    hx.default_initializer().initialize(hx)
    assert duty(hx) == pytest.approx(duty(solved(pipe(cold_side_film_coefficient=1000))), rel=1e-8)
    assert degrees_of_freedom(m) == 0


@pytest.mark.parametrize("again", [get_solver().solve, solved])
def test_a_failed_solve_does_not_spoil_the_next(again):
    hx = solved(m := pipe())
    wanted = hx.cold_side_outlet.temperature[0].value
    hx.length.unfix()
    hx.cold_side_outlet.temperature.fix(370)
    assert not check_optimal_termination(get_solver().solve(m))
    hx.cold_side_outlet.temperature.fix(wanted)
    again(m)
    assert hx.length.value == pytest.approx(2)


def test_a_bound_that_a_user_sets_on_a_defined_variable_binds():
    hx = solved(m := pipe())
    hx.hot_side_inlet.temperature.unfix()
    hx.heat_duty.setlb(0)
    m.cost = Objective(expr=hx.hot_side_inlet.temperature[0])
    assert check_optimal_termination(get_solver().solve(m))
    assert hx.hot_side_inlet.temperature[0].value == pytest.approx(290)


def test_the_solver_that_is_named_for_initialisation_runs(monkeypatch):
    kind, calls = SolverFactory.get_class("pounce"), []
    original = kind.solve
    monkeypatch.setattr(
        kind, "solve", lambda self, *a, **k: calls.append(dict(self.options)) or original(self, *a, **k)
    )
    hx = (m := pipe()).fs.hx
    hx.initialize(solver="pounce", optarg={"max_iter": 77})
    hx.default_initializer(solver="pounce").initialize(hx)
    assert [options.get("max_iter") for options in calls] == [77, None]
    hx.initialize(solver="ipopt")
    assert (duty(hx), degrees_of_freedom(m)) == (pytest.approx(duty(solved(pipe()))), 0)
    with pytest.raises(InputError, match="'no_such_solver', which is not installed"):
        hx.initialize(solver="no_such_solver")
    with pytest.raises(ValueError, match="no_such_option"):
        hx.initialize(optarg={"no_such_option": 1})
    with pytest.raises(TypeError, match="no argument 'solvr'"):
        hx.initialize(solvr="ipopt")


def test_state_args_start_a_free_inlet():
    hx = (m := pipe()).fs.hx
    hx.hot_side_inlet.temperature.unfix()
    hx.initialize(state_args_1={"temperature": 340})
    assert duty(m.fs.hx) == pytest.approx(duty(solved(pipe(hot=(0.2, 340)))))


def test_holdup_is_accepted_and_adds_no_lag():
    m = pipe(hours=[0, 1], has_holdup=True)
    m.fs.hx.hot_side_inlet.temperature[1].fix(340)
    assert solved(m).heat_duty[1].value == pytest.approx(duty(solved(pipe(hot=(0.2, 340)))))
