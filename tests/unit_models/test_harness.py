"""The checks that every unit must pass."""

import gc
import io
import weakref
from functools import cache

import numpy as np
import pyomo_pounce  # noqa: F401  (registers the solver)
import pytest
from builders import air_cooler, double_pipe, evaporator, scraped_plate, serpentine, solved, two_phase_pipe
from convergence import broken_law
from idaes.core.util import from_json, to_json
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.models.unit_models import Mixer, MomentumMixingType, Separator
from pyomo.environ import SolverFactory, Suffix, TransformationFactory, Var, assert_optimal_termination, value
from pyomo.network import Arc, SequentialDecomposition

from heatx_idaes import get_solver
from heatx_idaes.solver.newton import Equations
from heatx_idaes.solver.problem import scaling_factors

FOULING = {"law": "deposition_removal", "hardness": 10, "age": 3e5, "deposit_conductivity": 2}
BUILDERS = {
    "DoublePipe": lambda: double_pipe(
        finite_elements=3, tube={"kind": "twisted_oval", "pitch_ratio": 8}, cold_side_fouling=FOULING
    ),
    "condenser": lambda: two_phase_pipe(superheat=20, flow=0.005, length=3, finite_elements=2, hot_side_fouling=1e-4),
    "air cooler": air_cooler,
    "SerpentinePlate": lambda: serpentine(finite_elements=3, cold_side_fouling=FOULING),
    "ScrapedPlate": lambda: scraped_plate(
        gaps=3,
        fluids=({"fluid": "glycerol-85%"}, {"fluid": "water"}),
        service_film_coefficient=None,
        service_arrangement="parallel",
    ),
    "ScrapedPlate with steam": lambda: scraped_plate(gaps=2, service=2e5, service_fouling=1e-4),
    "SwirlEvaporator": lambda: evaporator(passes=2, finite_elements=2, brine=285, service_fouling=1e-4),
}


@pytest.fixture(params=BUILDERS)
def build(request):
    return BUILDERS[request.param]


@cache
def solution(build):
    """Return a solved unit that tests may read, but not change."""
    return solved(build())


def duty(m):
    return value(m.fs.hx.heat_duty[0])


def test_structure_and_units_pass_idaes_diagnostics(build, diagnostics):
    m = build()
    assert degrees_of_freedom(m) == 0
    diagnostics(m).assert_no_structural_warnings()


def test_the_scaler_needs_no_input_and_conditions_the_jacobian(build):
    m = build()
    before = [variable.value for variable in m.component_data_objects(Var)]
    m.fs.hx.default_scaler().scale_model(m.fs.hx)
    assert [variable.value for variable in m.component_data_objects(Var)] == before
    solved(m)
    equations = Equations(m)
    jacobian, partition = equations.partition.jacobian(equations.values).toarray(), equations.partition
    scaled = jacobian * scaling_factors(partition.constraints)[:, None] / scaling_factors(partition.variables)
    assert np.linalg.cond(scaled) < 1e5
    assert np.linalg.cond(scaled) < 1e-3 * np.linalg.cond(jacobian)


def test_report_shows_the_duty_and_the_streams(build):
    hx, text = solution(build), io.StringIO()
    hx.report(ostream=text)
    assert f"{hx.heat_duty[0].value:#.5g}" in text.getvalue()
    assert "nlet" in text.getvalue().partition("Stream Table")[2]


def test_the_older_initialize_call_gives_the_solution(build):
    m = build()
    m.fs.hx.initialize()
    assert degrees_of_freedom(m) == 0
    assert duty(m) == pytest.approx(solution(build).heat_duty[0].value, rel=1e-8)


def test_a_saved_state_reloads_as_a_solution(build):
    first, second = solution(build).model(), build()
    from_json(second, sd=to_json(first, return_dict=True))
    results = get_solver().solve(second)
    assert_optimal_termination(results)
    assert results.solver.iterations <= 1
    assert duty(second) == pytest.approx(duty(first), rel=1e-9)


def test_a_clone_is_a_model_of_its_own(build):
    m, fresh = build(), build()
    original = solved(m).heat_duty[0].value
    m.fs.hx.kept = None
    clone = m.clone()
    for model in (clone, fresh):
        stream = model.fs.hx.streams()[0]
        flow = stream.properties[0, stream.inlet_face].flow_mass
        flow.fix(0.7 * flow.value)
        solved(model)
    assert duty(clone) == pytest.approx(duty(fresh), rel=1e-8)
    assert clone.fs.hx.range_warnings() == fresh.fs.hx.range_warnings()
    assert duty(m) == original


def test_a_solved_model_is_freed_with_what_was_compiled_for_it(build):
    unit = weakref.ref(solved(build()))
    gc.collect()
    assert unit() is None


def test_ipopt_is_spared_only_while_nothing_has_changed_since_the_initializer(build):
    m = build()
    m.fs.hx.default_initializer().initialize(m.fs.hx)
    assert get_solver().solve(m).solver.message == "The start is a solution"
    stream, before = m.fs.hx.streams()[0], duty(m)
    flow = stream.properties[0, stream.inlet_face].flow_mass
    flow.fix((1 + 1e-6) * flow.value)
    assert get_solver().solve(m).solver.iterations >= 1
    assert 0 < abs(duty(m) / before - 1) < 2e-6


def test_a_model_that_ipopt_is_spared_still_gets_its_multipliers():
    m = double_pipe(finite_elements=1)
    m.dual, m.ipopt_zL_out = Suffix(direction=Suffix.IMPORT), Suffix(direction=Suffix.IMPORT)
    hx = solved(m)
    assert m.dual[hx.heat_duty_definition[0]] == m.ipopt_zL_out[hx.area] == 0  # there is no objective to change


def test_an_independent_solver_agrees_on_the_nl_file(build):
    m = build()
    stream = solved(m).streams()[0]
    flow = stream.properties[0, stream.inlet_face].flow_mass
    flow.fix(1.05 * flow.value)
    m.fs.hx.default_scaler().scale_model(m.fs.hx)
    assert_optimal_termination(SolverFactory("pounce").solve(m, options={"bound_push": 1e-10}))
    theirs = [variable.value for variable in m.component_data_objects(Var)]
    solved(m)
    assert theirs == pytest.approx([variable.value for variable in m.component_data_objects(Var)], rel=1e-6, abs=1e-9)


def test_mass_and_energy_are_conserved_and_heat_flows_downhill(build):
    assert broken_law(solution(build)) == ""


def test_a_recycle_through_stock_units_is_initialised_by_sequential_decomposition(build, embedded):
    m = build()
    fs, hx = m.fs, m.fs.hx
    stream = next(stream for stream in hx.streams() if len(stream.properties.phase_list) == 1)
    inlet, outlet = (hx.component(name) for name in hx.STREAMS[stream.local_name])
    package = {"property_package": stream.config.options.property_package}
    fs.mixer = Mixer(**package, inlet_list=["feed", "recycle"], momentum_mixing_type=MomentumMixingType.none)
    fs.splitter = Separator(**package, outlet_list=["product", "recycle"])
    fs.splitter.split_fraction[0, "recycle"].fix(0.3)
    fs.mixer.outlet.pressure.fix(5e5)
    given = {name: {0: variable[0].value} for name, variable in inlet.vars.items()}
    for name, variable in inlet.vars.items():
        fs.mixer.feed.vars[name].fix(variable[0].value)
        variable.unfix()
    fs.to_unit = Arc(source=fs.mixer.outlet, destination=inlet)
    fs.from_unit = Arc(source=outlet, destination=fs.splitter.inlet)
    fs.back = Arc(source=fs.splitter.recycle, destination=fs.mixer.recycle)
    TransformationFactory("network.expand_arcs").apply_to(m)
    assert degrees_of_freedom(m) == 0

    sequence = SequentialDecomposition(tear_set=[fs.back], iterLim=2)
    sequence.set_guesses_for(fs.mixer.recycle, given | {"flow_mass": {0: 0.01}})
    sequence.run(m, lambda unit: unit.default_initializer().initialize(unit) if unit is hx else unit.initialize())
    assert degrees_of_freedom(m) == 0
    assert_optimal_termination(get_solver().solve(m))
    feed, product = fs.mixer.feed_state[0], fs.splitter.product_state[0]
    assert inlet.flow_mass[0].value == pytest.approx(feed.flow_mass.value / 0.7)
    assert abs(value(feed.flow_mass * (feed.enth_mass - product.enth_mass))) == pytest.approx(
        abs(duty(m) - (value(hx.shaft_power[0]) if stream.local_name == "product" else 0)), rel=1e-6
    )
