import numpy as np
import pytest
from builders import flowsheet
from CoolProp.CoolProp import PropsSI
from idaes.core.scaling import get_scaling_factor
from idaes.models.unit_models import Heater, Mixer, Separator, Valve
from idaes.models.unit_models.separator import EnergySplittingType
from pyomo.environ import Constraint, assert_optimal_termination, units, value
from pyomo.util.check_units import assert_units_consistent
from refrigerant_probe import OF_MIXTURE, OF_PHASES, Probe

from heatx_idaes import InputError, get_solver
from heatx_idaes.properties.refrigerants.package import RefrigerantParameterBlock

FLUIDS = ["R134a", "R22", "R32", "R410A", "R290", "R1234yf", "ammonia", "CO2", "water"]


def assert_phase_matches(state, phase, fluid, *where):
    for ours, theirs in OF_PHASES.items():
        try:
            expected = PropsSI(theirs, *where, fluid)
        except ValueError:
            assert (fluid, phase, theirs) in (("R32", "Vap", "L"), ("R22", "Vap", "L"))  # CoolProp's own gaps
        else:
            assert getattr(state, ours)[phase].value == pytest.approx(expected, rel=0.01), (ours, phase, where)


@pytest.mark.parametrize("fluid", FLUIDS)
def test_the_range_reaches_from_the_cold_to_near_the_critical_point(fluid):
    package = Probe(fluid).package
    low, high = package.pressure_range
    assert low <= 1.0001 * PropsSI("P", "T", max(213.15, PropsSI("Ttriple", fluid)), "Q", 0, fluid)
    assert high == pytest.approx(0.9 * PropsSI("pcrit", fluid))
    assert value(package.pressure_crit) == pytest.approx(PropsSI("pcrit", fluid))
    assert value(package.mw) == pytest.approx(PropsSI("M", fluid))
    assert 0 < package.fit_errors["temperature_sat"] < 0.02


@pytest.mark.parametrize("fluid", FLUIDS)
def test_boiling_states_match_coolprop(fluid):
    probe = Probe(fluid)
    for pressure in probe.pressures(25):
        liquid, vapour = (PropsSI("H", "P", pressure, "Q", end, fluid) for end in (0, 1))
        for quality in (0, 0.1, 0.63, 1):
            where = ("P", pressure, "Q", quality, fluid)
            state = probe.at(pressure, probe.package.enthalpy(pressure, quality=quality))
            assert state.enth_mass.value == pytest.approx(PropsSI("H", *where), abs=1e-3 * (vapour - liquid))
            assert state.temperature_sat.value == pytest.approx(PropsSI("T", *where), abs=0.02)
            assert state.temperature.value == pytest.approx(PropsSI("T", *where), abs=0.02)
            assert state.quality.value == pytest.approx(quality, abs=1e-12)
            assert state.vapor_frac.value == pytest.approx(quality, abs=1e-3)
            assert state.dens_mass.value == pytest.approx(PropsSI("D", *where), rel=0.01)
            assert state.latent_heat.value == pytest.approx(vapour - liquid, rel=0.01)
            assert state.surf_tens.value == pytest.approx(PropsSI("I", "P", pressure, "Q", 0, fluid), rel=0.01)
            assert_phase_matches(state, "Liq", fluid, "P", pressure, "Q", 0)
            assert_phase_matches(state, "Vap", fluid, "P", pressure, "Q", 1)


@pytest.mark.parametrize("fluid", FLUIDS)
def test_single_phases_match_coolprop_and_the_absent_one_stays_saturated(fluid):
    probe, random = Probe(fluid), np.random.default_rng(2)
    for pressure in probe.pressures(25):
        for phase, absent, end in (("Liq", "Vap", 0), ("Vap", "Liq", 1)):
            boiling, reach = PropsSI("T", "P", pressure, "Q", end, fluid), 400 if fluid == "water" else (100, 150)[end]
            span = reach if end else -min(reach, boiling - PropsSI("Ttriple", fluid) - 0.01)
            for temperature in boiling + span * np.array([0.01, *random.uniform(0.1, 1, 4) ** 2, 1]):
                if abs(span) > 1:
                    where = (f"P|{('liquid', 'gas')[end]}", pressure, "T", temperature)
                    state = probe.at(pressure, PropsSI("H", *where, fluid))
                    assert state.temperature.value == pytest.approx(temperature, abs=0.25)
                    assert state.dens_mass.value == pytest.approx(PropsSI("D", *where, fluid), rel=0.01)
                    assert state.enth_mass_phase[phase].value == pytest.approx(state.enth_mass.value, abs=5)
                    assert_phase_matches(state, phase, fluid, *where)
                    assert_phase_matches(state, absent, fluid, "P", pressure, "Q", 1 - end)


@pytest.mark.parametrize("fluid", FLUIDS)
def test_every_state_is_positive_and_warmer_with_more_enthalpy(fluid):
    probe = Probe(fluid)
    low, high = probe.package.pressure_range
    middle = probe.package.enthalpy(high, quality=0.5)
    far = np.geomspace(3e6, 1e10, 10)
    enthalpies = middle + np.concatenate([-far[::-1], 2.9e6 * np.linspace(-1, 1, 300) ** 3, far])
    for pressure in (-1e9, -1.0, 0.0, *np.geomspace(low, high, 7), high / 0.9, 1e10):
        temperatures = []
        for enthalpy in enthalpies:
            state = probe.at(pressure, enthalpy)
            assert all(0 < value(v) < 1e9 for name in (*OF_PHASES, *OF_MIXTURE) for v in getattr(state, name).values())
            assert state.vapor_frac.value < 1
            temperatures.append(state.temperature.value)
        rises = np.diff(temperatures)
        assert (rises >= 0).all()
        assert (rises[np.diff(enthalpies) > 100] > 0).all()  # in boiling, a smaller step is lost in rounding


@pytest.mark.parametrize(
    ("fluid", "bar", "celsius"),
    [("water", 10, 20), ("water", 10, 350), ("water", 100, 0), ("water", 0.05, 0), ("R717", 15, 140), ("R410A", 38, 5)],
)
def test_a_condenser_s_ends_are_within_reach(fluid, bar, celsius):
    probe = Probe(fluid)
    enthalpy = probe.package.enthalpy(bar * 1e5, temperature=celsius + 273.15)
    assert not any(vars(probe.findings(bar * 1e5, enthalpy)).values())
    where = ("P", bar * 1e5, "T", max(celsius, 0.02) + 273.15, fluid)
    assert enthalpy == pytest.approx(PropsSI("H", *where), abs=0.2 * PropsSI("C", *where))


@pytest.mark.parametrize("end", [0, 1])
def test_temperature_has_no_kink_at_the_bubble_and_dew_points(end):
    probe = Probe("R134a")
    enthalpies = probe.package.enthalpy(3e5, quality=end) + np.arange(-300, 300, 0.25)
    slopes = np.diff([probe.at(3e5, enthalpy).temperature.value for enthalpy in enthalpies]) / 0.25
    curvatures = np.diff(slopes)
    assert slopes.max() == pytest.approx(1 / PropsSI("C", "P", 3e5, "Q", end, "R134a"), rel=0.01)
    assert np.abs(curvatures).max() < 0.02 * slopes.max()
    assert np.abs(np.diff(curvatures)).max() < 0.03 * np.abs(curvatures).max()


@pytest.mark.parametrize("fluid", ["R134a", "R410A"])
def test_superheat_subcooling_and_glide_are_the_distances_from_saturation(fluid):
    probe = Probe(fluid, ("temperature", "superheat", "subcooling", "temperature_glide"))
    assert_units_consistent(probe.m)
    assert_units_consistent(probe.state.temperature_glide + probe.state.temperature)
    bubble, dew = (PropsSI("T", "P", 1e6, "Q", end, fluid) for end in (0, 1))
    assert probe.package.has_glide == (fluid == "R410A")
    for temperature, superheat, subcooling in ((bubble - 20, 0, 20), (dew + 30, 30, 0)):
        state = probe.at(1e6, PropsSI("H", "P", 1e6, "T", temperature, fluid))
        assert (state.superheat.value, state.subcooling.value) == pytest.approx((superheat, subcooling), abs=0.1)
        assert value(state.temperature_glide) == pytest.approx(dew - bubble, abs=0.003)
    liquid, vapour = (probe.package.enthalpy(1e6, quality=end) for end in (0, 1))
    for quality in (-50, -0.2, -1e-4, 0, 1e-4, 0.5, 1 - 1e-4, 1, 1 + 1e-4, 1.3, 50):
        state = probe.at(1e6, liquid + quality * (vapour - liquid))
        assert min(state.superheat.value, state.subcooling.value) >= 0
        total = value(state.temperature_sat + state.superheat - state.subcooling)
        assert total == pytest.approx(state.temperature.value, abs=1e-10)


@pytest.mark.parametrize("fluid", ["R134a", "R410A", "CO2"])
def test_the_helpers_agree_with_the_solved_equations(fluid):
    probe = Probe(fluid)
    package, state = probe.package, probe.state
    state.flow_mass.fix()
    pressure = package.saturation_pressure(263.15)
    assert pressure == pytest.approx(PropsSI("P", "T", 263.15, "Q", 1, fluid), rel=5e-4)
    for pascal, given, name, expected in (
        (pressure, {"quality": 1}, "temperature_sat", 263.15),
        (package.saturation_pressure(263.15, 0.2), {"quality": 0.2}, "temperature_sat", 263.15),
        (pressure, {"temperature": 250}, "temperature", 250),
        (pressure, {"temperature": 300}, "temperature", 300),
    ):
        state.pressure.fix(pascal)
        state.enth_mass.fix(package.enthalpy(pascal, **given))
        assert_optimal_termination(get_solver().solve(probe.m))
        assert getattr(state, name).value == pytest.approx(expected, abs=1e-8)
    assert package.enthalpy(30 * units.bar, quality=0) == package.enthalpy(3e6, quality=0)


@pytest.mark.parametrize(
    ("call", "key", "message"),
    [
        (lambda p: p.saturation_pressure(400), "saturation_temperature", "126.85 °C.*-60.00 to 95"),
        (lambda p: p.saturation_pressure(float("nan")), "saturation_temperature", "finite"),
        (lambda p: p.enthalpy(5e6, quality=0.5), "pressure", "50 bar.*to 36.53 bar"),
        (lambda p: p.enthalpy(-1, quality=0.5), "pressure", "to 36.53 bar"),
        (lambda p: p.enthalpy(3e5, quality=1.2), "quality", "0 to 1"),
        (lambda p: p.enthalpy(3e5), "quality", "is missing"),
        (lambda p: p.enthalpy(3e5, quality=0, temperature=260), "temperature", "only one"),
        (lambda p: p.enthalpy(3e5, temperature=430), "temperature", "-99.3. to 150.6. °C"),
        (lambda p: p.enthalpy(p.saturation_pressure(280), temperature=280), "temperature", "boils"),
    ],
)
def test_the_helpers_refuse_what_is_out_of_range(call, key, message):
    with pytest.raises(InputError, match=message) as caught:
        call(Probe("R134a").package)
    assert caught.value.key == key


@pytest.mark.parametrize(
    ("fluid", "message"),
    [
        (None, "fluid is missing"),
        (134, "must be a name"),
        ("R134", "there are data for R134a"),
        ("R499A", "'R499A', which is not one of CoolProp's refrigerant blends"),
        ("R32[0.5]&R125[0.5]", "not one of CoolProp's refrigerant blends"),
        ("Air.mix", "not one of CoolProp's refrigerant blends"),
        ("R502", "'R502', for which CoolProp's data are not enough"),
        ("Acetone", "Viscosity model is not available"),
    ],
)
def test_bad_fluids_are_refused(fluid, message):
    with pytest.raises(InputError, match=message):
        Probe(fluid)


@pytest.mark.parametrize(("alias", "name"), [("r717", "Ammonia"), ("R-744", "CO2"), ("Steam", "Water")])
def test_aliases_name_the_same_fluid(alias, name):
    assert value(Probe(alias).package.mw) == pytest.approx(PropsSI("M", name))


@pytest.mark.parametrize("built", [(), ("temperature",)])
def test_leaving_the_range_is_reported_without_changing_the_model(built):
    probe = Probe("CO2", built)
    before = list(probe.state.component_map())

    def findings(pressure, temperature):
        return probe.findings(pressure, PropsSI("H", "P", pressure, "T", temperature, "CO2"))

    assert not any(vars(findings(3e6, 220)).values())
    assert not any(vars(findings(3e6, 415)).values())
    assert "CO2 at 80 bar is outside the range of its properties, 5.18 to 66.4 bar" in findings(8e6, 320).errors[0]
    assert "at 4 bar" in findings(4e5, 250).errors[0]
    assert "superheated by 16" in findings(3e6, 432).warnings[0]
    assert (
        "subcooled by 11" in Probe("R134a", built).findings(1e6, PropsSI("H", "P", 1e6, "T", 198, "R134a")).warnings[0]
    )
    assert "may freeze" in probe.findings(6e5, probe.package.enthalpy(6e5, quality=0) - 2e4).warnings[0]
    assert list(probe.state.component_map()) == before


@pytest.mark.parametrize("older_call", [False, True])
def test_a_clone_is_initialized_on_its_own_with_no_solver(older_call):
    probe = Probe("R410A")
    assert_units_consistent(probe.m)
    states, before = probe.m.clone().fs.state, probe.state.temperature.value
    states[0].pressure.set_value(1e6)
    states[0].enth_mass.set_value(PropsSI("H", "P", 1e6, "T", 310, "R410A"))
    states.initialize() if older_call else states.default_initializer().initialize(states)
    assert states[0].temperature.value == pytest.approx(310, abs=0.25)
    assert all(abs(value(c.body)) < 1e-8 for c in states[0].component_data_objects(Constraint))
    assert not states[0].pressure.fixed
    assert probe.state.temperature.value == before


def test_a_property_asked_for_late_has_its_value_and_is_scaled():
    probe = Probe("R134a", ())
    state = probe.at(3e5, 3e5)
    viscosity = PropsSI("V", "P", 3e5, "Q", 1, "R134a")
    assert state.visc_d_phase["Vap"].value == pytest.approx(viscosity, rel=0.01)
    state.default_scaler().scale_model(state)
    assert get_scaling_factor(state.visc_d_phase["Vap"]) == pytest.approx(1 / viscosity, rel=0.01)
    assert all(get_scaling_factor(c) for c in state.component_data_objects(Constraint))


@pytest.mark.parametrize("older_call", [False, True])
def test_stock_units_accept_the_package(embedded, older_call):
    m = flowsheet()
    m.fs.fluid = fluid = RefrigerantParameterBlock(fluid="R134a")
    m.fs.heater, m.fs.mixer, m.fs.valve, m.fs.splitter = (
        kind(property_package=fluid) for kind in (Heater, Mixer, Valve, Separator)
    )
    m.fs.distributor = Separator(property_package=fluid, energy_split_basis=EnergySplittingType.equal_molar_enthalpy)
    cold, wet, hot = (PropsSI("H", "P", 1e6, *given, "R134a") for given in (("T", 300), ("Q", 0.3), ("T", 340)))
    for port, enthalpy in (
        (m.fs.heater.inlet, cold),
        (m.fs.mixer.inlet_1, cold),
        (m.fs.mixer.inlet_2, hot),
        (m.fs.valve.inlet, cold),
        (m.fs.splitter.inlet, hot),
        (m.fs.distributor.inlet, wet),
    ):
        port.flow_mass.fix(0.1)
        port.pressure.fix(1e6)
        port.enth_mass.fix(enthalpy)
    m.fs.heater.heat_duty.fix(0.1 * (hot - cold))
    m.fs.valve.Cv.fix(0.1 / value(fluid.mw) / 7e5**0.5)
    m.fs.valve.valve_opening.fix(1)
    for splitter in (m.fs.splitter, m.fs.distributor):
        splitter.split_fraction[0, "outlet_1"].fix(0.25)
    heated, throttled = (unit.control_volume.properties_out[0] for unit in (m.fs.heater, m.fs.valve))
    temperature, quality = heated.temperature, throttled.quality
    for unit in (m.fs.heater, m.fs.mixer, m.fs.splitter, m.fs.distributor):
        assert_units_consistent(unit)
    for unit in (m.fs.heater, m.fs.mixer, m.fs.valve, m.fs.splitter, m.fs.distributor):
        unit.initialize() if older_call else unit.default_initializer().initialize(unit)
    assert_optimal_termination(get_solver().solve(m))
    assert temperature.value == pytest.approx(340, abs=0.25)
    assert m.fs.mixer.outlet.enth_mass[0].value == pytest.approx((cold + hot) / 2, rel=1e-9)
    assert throttled.pressure.value == pytest.approx(3e5)
    assert quality.value == pytest.approx(PropsSI("Q", "P", 3e5, "H", cold, "R134a"), abs=1e-3)
    for splitter, enthalpy in ((m.fs.splitter, hot), (m.fs.distributor, wet)):
        assert splitter.outlet_2.flow_mass[0].value == pytest.approx(0.075)
        assert splitter.outlet_2.enth_mass[0].value == pytest.approx(enthalpy)
