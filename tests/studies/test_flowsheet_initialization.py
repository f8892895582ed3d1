"""One call solves a user's own flowsheet, with IDAES's units in it."""

import runpy
from pathlib import Path

import ht
import pytest
from builders import feed, flowsheet, shape
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.models.properties.examples.saponification_thermo import SaponificationParameterBlock
from idaes.models.unit_models import Feed, Heater, HeatExchangerNTU, Mixer, Product, Separator, Valve
from pyomo.environ import Block, assert_optimal_termination, value
from pyomo.network import Arc
from pyomo.util.check_units import assert_units_consistent

from heatx_idaes import (
    DoublePipe,
    InputError,
    LiquidParameterBlock,
    SolveError,
    get_solver,
    initialize_flowsheet,
)

ROOT = Path(__file__).parents[2]


def plain():
    m = flowsheet()
    m.fs.plain = LiquidParameterBlock(density=1000, heat_capacity=4000, viscosity=1e-3, conductivity=0.6)
    return m, {"property_package": m.fs.plain}


def recycle(package=None):
    """Return a heater that adds 80 kW within a loop that returns three quarters of its flow."""
    m, side = plain()
    if package is not None:
        m.fs.other = side["property_package"] = package
    m.fs.tee, m.fs.heater, m.fs.meet = Separator(**side), Heater(**side), Mixer(**side)
    m.fs.back = Arc(source=m.fs.tee.outlet_2, destination=m.fs.meet.inlet_2)
    m.fs.a = Arc(source=m.fs.meet.outlet, destination=m.fs.heater.inlet)
    m.fs.b = Arc(source=m.fs.heater.outlet, destination=m.fs.tee.inlet)
    m.fs.tee.split_fraction[0, "outlet_2"].fix(0.75)
    m.fs.heater.heat_duty.fix(8e4)
    if package is None:
        feed(m.fs.meet.inlet_1, 2, 300)
    return m


def test_a_recycle_of_stock_units_is_solved():
    initialize_flowsheet(m := recycle())
    assert (m.fs.heater.inlet.flow_mass[0].value, m.fs.tee.outlet_1.temperature[0].value) == pytest.approx((8, 310))
    assert degrees_of_freedom(m) == 0
    assert [block.name for block in m.component_objects(Block, descend_into=False)] == ["fs"]


def test_a_recycle_of_another_property_package_is_solved():
    m = recycle(SaponificationParameterBlock())
    inlet = m.fs.meet.inlet_1
    for variable, number in ((inlet.flow_vol, 0.002), (inlet.temperature, 300), (inlet.pressure, 2e5)):
        variable.fix(number)
    inlet.conc_mol_comp.fix(100)
    inlet.conc_mol_comp[0, "H2O"].fix(55388)
    initialize_flowsheet(m)
    rise = 8e4 / (0.002 * value(m.fs.other.dens_mol * m.fs.other.cp_mol))
    assert (m.fs.heater.inlet.flow_vol[0].value, m.fs.tee.outlet_1.temperature[0].value) == pytest.approx(
        (0.008, 300 + rise)
    )


def test_a_stock_valve_and_exchanger_take_a_liquid():
    m, side = plain()
    m.fs.water = LiquidParameterBlock(fluid="water")
    m.fs.feed, m.fs.valve, m.fs.product = (kind(property_package=m.fs.water) for kind in (Feed, Valve, Product))
    m.fs.hx = hx = HeatExchangerNTU(hot_side=side, cold_side=side)
    m.fs.a = Arc(source=m.fs.feed.outlet, destination=m.fs.valve.inlet)
    m.fs.b = Arc(source=m.fs.valve.outlet, destination=m.fs.product.inlet)
    feed(m.fs.feed.outlet, 1.8015268, 300)  # 100 mol/s
    m.fs.valve.Cv.fix(0.5)
    feed(hx.hot_side_inlet, 1, 360)
    feed(hx.cold_side_inlet, 2, 300)
    hx.area.fix(4)
    hx.heat_transfer_coefficient.fix(1000)
    hx.effectiveness.fix(ht.effectiveness_from_NTU(1, 0.5))
    initialize_flowsheet(m)
    assert_units_consistent(m)
    assert m.fs.valve.deltaP[0].value == pytest.approx(-((100 / 0.5) ** 2))
    assert (value(hx.NTU[0]), hx.heat_duty[0].value) == pytest.approx(
        (1, hx.effectiveness[0].value * 4000 * 60), rel=1e-6
    )


def sized_pair(duty):
    """Return two exchangers that both streams pass in opposite orders. The first has no length."""
    m, side = plain()
    for name in ("first", "second"):
        m.fs.add_component(name, hx := DoublePipe(hot_side=side, cold_side=side, finite_elements=2))
        shape(hx)
    m.fs.hot = Arc(source=m.fs.first.hot_side_outlet, destination=m.fs.second.hot_side_inlet)
    m.fs.cold = Arc(source=m.fs.second.cold_side_outlet, destination=m.fs.first.cold_side_inlet)
    feed(m.fs.first.hot_side_inlet, 0.1, 360)
    feed(m.fs.second.cold_side_inlet, 0.1, 300)
    m.fs.first.length.unfix()
    m.fs.first.cold_side_outlet.temperature.fix(300 + duty / 400)
    return m


def test_a_size_is_found_across_units():
    initialize_flowsheet(m := sized_pair(16e3))
    assert value(m.fs.first.heat_duty[0] + m.fs.second.heat_duty[0]) == pytest.approx(16e3)
    assert (m.fs.first.length.fixed, m.fs.first.cold_side_outlet.temperature[0].fixed) == (False, True)
    assert_optimal_termination(get_solver().solve(m))


def test_a_failure_leaves_the_values():
    m = sized_pair(30e3)
    with pytest.raises(SolveError):
        initialize_flowsheet(m)
    assert (m.fs.first.length.value, m.fs.first.cold_side_outlet.temperature[0].value) == (2, 375)
    assert degrees_of_freedom(m) == 0


def test_a_missing_specification_is_named():
    m = recycle()
    m.fs.heater.heat_duty.unfix()
    with pytest.raises(
        InputError, match=r"1 specification\(s\) too few. Fix as many of: .*fs.heater.control_volume.heat"
    ):
        initialize_flowsheet(m)


def test_a_specification_too_many_is_named():
    m = recycle()
    m.fs.tee.outlet_1.temperature.fix(320)
    with pytest.raises(
        InputError, match=r"too many. Free as many of: .*outlet_1_state\[0.0\].temperature.*heat\[0.0\]"
    ):
        initialize_flowsheet(m)


@pytest.mark.parametrize(
    ("script", "example", "name"), [("crude_train", "crude_train", "north"), ("chiller_cycle", "cycle", "coil")]
)
def test_a_flowsheet_of_stock_units_agrees_with_its_case_and_with_ipopt(script, example, name, example_result):
    m = runpy.run_path(str(ROOT / "flowsheets" / f"{script}.py"))["build"]()
    assert_optimal_termination(get_solver({"max_iter": 50}).solve(m))
    duty = example_result(example).units[name]["heat_duty"][0]
    assert m.fs.component(name).heat_duty[0].value == pytest.approx(duty, rel=1e-5)
