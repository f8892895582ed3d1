import numpy as np
import pytest
from builders import feed, flowsheet
from CoolProp.CoolProp import PropsSI
from idaes.core.util import DiagnosticsToolbox
from idaes.models.unit_models import Compressor, Heater, Mixer, Valve
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.environ import Constraint, Var, assert_optimal_termination, units, value
from pyomo.util.check_units import assert_units_consistent, assert_units_equivalent

from heatx_idaes import GasParameterBlock, InputError, get_solver
from heatx_idaes.properties.gases.names import _EVERYDAY_GASES, is_plain_gas
from heatx_idaes.solver.evaluation import Evaluator
from heatx_idaes.unit_models.core.limits import check

PROMISED = {
    "dens_mass": ("D", 5e-3),
    "cp_mass": ("C", 5e-3),
    "cv_mass": ("O", 1e-2),
    "speed_sound": ("A", 1e-2),
    "visc_d": ("V", 1e-2),
    "therm_cond": ("L", 1e-2),
}
GASES = ["Air", "Nitrogen", "CO2", "Methane", "Hydrogen", "Water", "Propane", "Helium", "Ammonia", "R134a"]


class Probe:
    def __init__(self, fluid, **options):
        self.m = flowsheet()
        self.m.fs.gas = self.package = GasParameterBlock(fluid=fluid, **options)
        self.m.fs.state = self.package.build_state_block([0])
        self.state = self.m.fs.state[0]

    def at(self, temperature, pressure):
        self.state.temperature.set_value(float(temperature), skip_validation=True)
        self.state.pressure.set_value(float(pressure), skip_validation=True)
        return self.state

    def table(self, names, temperatures, pressures):
        evaluate = Evaluator([getattr(self.state, f"{name}_phase")["Vap"] for name in names])
        return np.array([(self.at(t, p), evaluate())[1] for t, p in zip(temperatures, pressures, strict=True)]).T

    def warnings(self, temperature, pressure):
        return check(self.at(temperature, pressure).validity_limits()).warnings

    def random_points(self, count):
        """Half are spread over the decades of pressure, and many lie just above the coldest temperature."""
        random, (low, high) = np.random.default_rng(0), self.package.pressure_range
        pressures = np.append(low * (high / low) ** random.random(count // 2), random.uniform(low, high, count // 2))
        coldest = np.array([self.package.lowest_temperature_at(p) for p in pressures.tolist()])
        return coldest + (self.package.temperature_range[1] - coldest) * random.random(count) ** 3, pressures


def coolprop(output, temperature, pressure, fluid):
    return PropsSI(output, "T|gas", temperature, "P", pressure, fluid)


@pytest.mark.parametrize(
    ("fluid", "options"), [*((fluid, {}) for fluid in GASES), ("Nitrogen", {"lowest_temperature": 70})]
)
def test_properties_match_coolprop_at_random_points(fluid, options):
    probe = Probe(fluid, **options)
    points = probe.random_points(300)
    for found, (output, tolerance) in zip(probe.table(PROMISED, *points), PROMISED.values(), strict=True):
        assert found == pytest.approx(coolprop(output, *points, fluid), rel=tolerance)


@pytest.mark.parametrize("fluid", GASES)
def test_enthalpy_differences_match_coolprop(fluid):
    probe = Probe(fluid)
    temperatures, pressures = probe.random_points(200)
    (start,) = probe.table(["enth_mass"], temperatures, pressures)
    theirs, heat_capacity = (coolprop(output, temperatures, pressures, fluid) for output in "HC")
    warmer = (3 * temperatures + probe.package.temperature_range[1]) / 4
    heating = probe.table(["enth_mass"], warmer, pressures)[0] - start
    assert heating == pytest.approx(coolprop("H", warmer, pressures, fluid) - theirs, rel=5e-3)
    vacuum = np.full_like(pressures, 1e3)
    expanding = probe.table(["enth_mass"], temperatures, vacuum)[0] - start
    expected = coolprop("H", temperatures, vacuum, fluid) - theirs
    assert (np.abs(expanding - expected) < 5e-3 * np.abs(expected) + 0.025 * heat_capacity).all()


@pytest.mark.parametrize(
    ("fluid", "celsius", "bar"),
    [
        *((fluid, t, p) for fluid in ("Air", "Nitrogen", "Hydrogen") for t in (-40, 600) for p in (0.05, 100)),
        *(("Water", t, p) for t, p in ((37, 0.05), (103, 1), (184, 10), (315, 100), (600, 100))),
        *(("CO2", t, p) for t, p in ((20, 50), (-40, 1), (90, 100), (600, 100))),
        *(("Methane", t, p) for t, p in ((0, 100), (-50, 40), (350, 0.05))),
        ("Propane", 10, 5),
    ],
)
def test_everyday_states_are_within_the_range(fluid, celsius, bar):
    probe, point = Probe(fluid), (celsius + 273.15, bar * 1e5)
    assert probe.warnings(*point) == []
    for name, (output, tolerance) in PROMISED.items():
        found = value(getattr(probe.state, f"{name}_phase")["Vap"])
        assert found == pytest.approx(coolprop(output, *point, fluid), rel=tolerance)


@pytest.mark.parametrize(("fluid", "point"), [("Air", (400, 7e5)), ("CO2", (293, 5e6)), ("Water", (460, 1e6))])
def test_the_properties_obey_thermodynamics(fluid, point):
    probe = Probe(fluid)
    state = probe.at(*point)
    (dh_dt, dh_dp), (ds_dt, ds_dp) = (
        differentiate(part.expr, wrt_list=[state.temperature, state.pressure])
        for part in (state.enth_mass, state.entr_mass)
    )
    assert (dh_dt, point[0] * ds_dt) == pytest.approx([value(state.cp_mass)] * 2, rel=1e-4)
    assert dh_dp - point[0] * ds_dp == pytest.approx(1 / value(state.dens_mass), rel=1e-4)


@pytest.mark.parametrize("fluid", GASES)
def test_properties_stay_tame_wherever_a_solver_may_step(fluid):
    probe, temperatures = Probe(fluid), np.array([-500, 0, *np.geomspace(3, 5000, 60), 1e5])
    for pressure in (-1e8, 0, 100, 1e5, 3e6, 7.4e6, 1.1e7, 1e9):
        enthalpy, entropy, *others = probe.table(
            ["enth_mass", "entr_mass", *PROMISED], temperatures, np.full_like(temperatures, pressure)
        )
        assert np.isfinite([enthalpy, entropy, *others]).all()
        assert np.min(others) > 1e-12
        assert (np.diff(enthalpy) > 0).all()  # so an energy balance has one solution
        assert 1 < value(probe.state.dew_temperature()) < PropsSI("Tcrit", fluid) + 0.5


def test_enthalpy_at_another_temperature_keeps_the_states_pressure():
    probe = Probe("CO2")
    probe.m.wall = Var(initialize=300, units=units.K)
    differences = [probe.state.enth_mass - probe.state.enthalpy_at(t) for t in (probe.m.wall, 300, 300 * units.K)]
    probe.at(350, 5e6)
    for difference in differences:
        assert_units_equivalent(difference, units.J / units.kg)
        expected = coolprop("H", 350, 5e6, "CO2") - coolprop("H", 300, 5e6, "CO2")
        assert value(difference) == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize(("fluid", "bars"), [("Water", (0.01, 1, 10, 100)), ("CO2", (6, 50, 72)), ("Propane", (1, 40))])
def test_the_dew_point_matches_coolprop(fluid, bars):
    probe = Probe(fluid)
    found = [value(probe.at(400, 1e5 * bar).dew_temperature()) for bar in bars]
    assert found == pytest.approx([PropsSI("T", "P", 1e5 * bar, "Q", 1, fluid) for bar in bars], abs=0.05)


@pytest.mark.parametrize(
    ("fluid", "celsius", "bar", "words", "phase_change"),
    [
        ("steam", 181, 10, "steam at 181 °C is within 3 K of its dew point, 179.9 °C", False),
        ("steam", 179.88, 10, "within 3 K", False),
        ("steam", 170, 10, "steam at 170 °C condenses at its pressure (below 179.9 °C), but is treated as a gas", True),
        ("CO2", -20, 30, 'set phase = "two_phase"', True),
        ("CO2", 20, 100, "is a liquid at its pressure", True),
        ("CO2", 45, 100, "too near its critical point", False),
        ("CO2", -65, 1, "outside the range of its properties, -56.56 to 800 °C", False),
        ("air", -100, 1, "lowest_temperature", False),
        ("methane", 400, 1, "outside the range of its properties, -70 to 351.9 °C", False),
        ("air", 20, 200, "air at 200 bar is outside the range of its properties, 0.01 to 110 bar", False),
        ("air", 20, 0.001, "at 0.001 bar is outside", False),
    ],
)
def test_leaving_the_range_is_reported(fluid, celsius, bar, words, phase_change):
    probe = Probe(fluid)
    assert words in probe.warnings(celsius + 273.15, bar * 1e5)[0]
    assert bool(check(limit for limit in probe.state.validity_limits() if limit.phase_change).warnings) == phase_change


@pytest.mark.parametrize("fluid", ["CO2", "Propane", "Methane"])
def test_no_state_is_wrong_without_a_warning(fluid):
    probe, random = Probe(fluid), np.random.default_rng(1)
    limits = list(probe.state.validity_limits())
    evaluate, silent = Evaluator([limit.expression for limit in limits]), []
    low = np.array([-np.inf if limit.low is None else limit.low for limit in limits])
    high = np.array([np.inf if limit.high is None else limit.high for limit in limits])
    for point in random.uniform((0.75, 0.2), (1.5, 2), (400, 2)) * [PropsSI(c, fluid) for c in ("Tcrit", "pcrit")]:
        probe.at(*point)
        if ((low <= evaluate()) & (evaluate() <= high)).all():
            silent.append(point)
    assert 100 < len(silent) < 350
    temperatures, pressures = np.array(silent).T
    expected = PropsSI("C", "T", temperatures, "P", pressures, fluid)
    assert probe.table(["cp_mass"], temperatures, pressures)[0] == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize(
    ("fluid", "names"),
    [
        ("Nitrogen", ["N2", "n2", " Nitrogen ", "N₂"]),
        ("CO2", ["carbon dioxide", "CO₂", "R-744", "HEOS::CarbonDioxide"]),
        ("Water", ["steam", "water", "superheated steam", "water vapour", "H2O"]),
        ("Air", ["dry air", "compressed_air"]),
    ],
)
def test_a_gas_has_many_names(fluid, names):
    for probe in map(Probe, names):
        assert value(probe.state.mw) == pytest.approx(PropsSI("M", fluid))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "fluid is missing"),
        ({"fluid": 3}, "must be a name"),
        ({"fluid": "nitrogn"}, "Did you mean 'Nitrogen'"),
        ({"fluid": "MEG-30%"}, "not a known gas"),
        ({"fluid": "natural gas"}, "a mixture.*Name 'methane'"),
        ({"fluid": "Flue-gas"}, "a mixture.*Name 'air'"),
        ({"fluid": "Methane[0.9]&Ethane[0.1]"}, "a mixture"),
        ({"fluid": "carbon monoxide"}, "lacks the viscosity or conductivity"),
        ({"fluid": "air", "lowest_temperature": -100}, "lowest_temperature is -100 K"),
    ],
)
def test_bad_options_are_refused_by_name(options, words):
    with pytest.raises(InputError, match=words):
        flowsheet().fs.gas = GasParameterBlock(**options)


@pytest.mark.parametrize("fluid", _EVERYDAY_GASES)
def test_a_plain_gas_is_well_above_its_dew_point(fluid):
    for pressure in np.geomspace(max(PropsSI("ptriple", fluid), 1e4) * 1.1, 0.95 * PropsSI("pcrit", fluid), 8):
        dew_point = PropsSI("T", "P", pressure, "Q", 1, fluid)
        assert not is_plain_gas(fluid, dew_point + 5, pressure)
        assert is_plain_gas(fluid, dew_point + 15, pressure)


def test_only_everyday_gases_are_plain():
    assert all(is_plain_gas(name, 293.15, 2e7) for name in ("air", "N2", "Hydrogen", "helium", "CH4"))
    assert not any(is_plain_gas(name, 500, 1e5) for name in ("water", "steam", "MEG-30%", "ethanol", "aire", None))
    assert not is_plain_gas("CO2", 293.15, 1e7)


@pytest.mark.parametrize("older_call", [False, True])
def test_stock_units_match_coolprop(embedded, older_call):
    m = flowsheet()
    m.fs.gas = GasParameterBlock(fluid="CO2")
    stock = [kind(property_package=m.fs.gas) for kind in (Heater, Mixer, Valve, Compressor)]
    m.fs.heater, m.fs.mixer, m.fs.valve, m.fs.compressor = stock
    for port in (m.fs.heater.inlet, m.fs.mixer.inlet_1, m.fs.valve.inlet, m.fs.compressor.inlet):
        feed(port, 2, 300, 3e6)
    feed(m.fs.mixer.inlet_2, 2, 400, 3e6)
    m.fs.heater.heat_duty.fix(2e5)
    m.fs.valve.Cv.fix(2 / PropsSI("M", "CO2") / 2e6**0.5)
    m.fs.valve.valve_opening.fix(1)
    m.fs.compressor.ratioP.fix(3)
    m.fs.compressor.efficiency_isentropic.fix(0.8)
    for unit in stock:
        unit.initialize() if older_call else unit.default_initializer().initialize(unit)
    assert_optimal_termination(get_solver().solve(m))

    enthalpy, entropy = (coolprop(output, 300, 3e6, "CO2") for output in "HS")
    work = (PropsSI("H", "S", entropy, "P", 9e6, "CO2") - enthalpy) / 0.8
    assert m.fs.compressor.work_mechanical[0].value == pytest.approx(2 * work, rel=2e-3)
    mixed = (enthalpy + coolprop("H", 400, 3e6, "CO2")) / 2
    outlets = [(enthalpy + 1e5, 3e6), (mixed, 3e6), (enthalpy, 1e6), (enthalpy + work, 9e6)]
    expected = [PropsSI("T", "H", h, "P", p, "CO2") for h, p in outlets]
    assert [unit.outlet.temperature[0].value for unit in stock] == pytest.approx(expected, abs=0.2)


def test_idaes_finds_nothing_wrong_with_any_property():
    probe = Probe("air")
    for variable in probe.state.define_state_vars().values():
        variable.fix()
    parts = [getattr(probe.state, f"{name}_phase")["Vap"] for name in (*PROMISED, "enth_mol", "entr_mol")]
    for index, part in enumerate([*parts, probe.state.dew_temperature()]):
        probe.m.add_component(f"x{index}", copy := Var(units=units.get_units(part)))
        probe.m.add_component(f"c{index}", Constraint(expr=copy == part))
    assert_units_consistent(probe.m)
    probe.state.temperature.unfix()
    probe.state.pressure.unfix()
    assert DiagnosticsToolbox(probe.m)._collect_potential_eval_errors() == []


def test_a_copy_of_a_model_follows_its_own_state():
    probe = Probe("air")
    before = value(probe.state.dens_mass)
    copy = probe.m.clone()
    state = copy.fs.state[0]
    state.temperature.set_value(600)
    assert value(state.visc_d) == pytest.approx(coolprop("V", 600, 101325, "Air"), rel=1e-2)
    assert value(probe.state.dens_mass) == before
