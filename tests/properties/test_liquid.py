import numpy as np
import pytest
from builders import CONSTANT, feed, flowsheet
from CoolProp.CoolProp import PropsSI
from idaes.models.unit_models import Heater, Mixer, Pump, Separator
from pyomo.environ import assert_optimal_termination, units, value
from pyomo.util.check_units import assert_units_consistent

from heatx_idaes import InputError, LiquidParameterBlock, get_solver
from heatx_idaes.unit_models.core.limits import check

PROMISED = {"dens_mass": ("D", 2e-3), "cp_mass": ("C", 2e-3), "therm_cond": ("L", 2e-3), "visc_d": ("V", 1e-2)}
TABLE = {"temperature": [293.15, 333.15, 373.15, 413.15], "viscosity": [0.075, 0.013, 0.0044, 0.0021]}


class Probe:
    def __init__(self, **options):
        self.m = flowsheet()
        self.m.fs.liquid = self.package = LiquidParameterBlock(**options)
        self.m.fs.state = self.package.build_state_block([0])
        self.state = self.m.fs.state[0]

    def __call__(self, name, temperature):
        self.state.temperature.set_value(temperature)
        return value(getattr(self.state, name))

    def warnings(self, temperature, pressure):
        self.state.temperature.set_value(temperature)
        self.state.pressure.set_value(pressure)
        return " | ".join(check(self.state.validity_limits()).warnings)


@pytest.mark.parametrize(
    ("fluid", "name"),
    [
        ("water", "Water"),
        ("Ethanol", "Ethanol"),
        ("toluene", "Toluene"),
        ("MEG-30%", "INCOMP::MEG-30%"),
        ("INCOMP::MPG[0.5]", "INCOMP::MPG[0.5]"),
        ("MCA-25%", "INCOMP::MCA-25%"),
        ("T66", "INCOMP::T66"),
        ("INCOMP::S800", "INCOMP::S800"),
    ],
)
def test_fits_match_coolprop_over_their_whole_range(fluid, name):
    probe = Probe(fluid=fluid)
    low, high = probe.package.temperature_range
    assert high - low > 60
    for temperature in np.linspace(low + 0.01, high - 0.01, 47):
        pressure = 5e6 if "INCOMP" in name else max(3e5, 1.02 * PropsSI("P", "T", temperature, "Q", 0, name))
        for ours, (theirs, tolerance) in PROMISED.items():
            expected = PropsSI(theirs, "T", temperature, "P", pressure, name)
            assert probe(ours, temperature) == pytest.approx(expected, rel=tolerance), (ours, temperature)


@pytest.mark.parametrize("reference", [3e5, 1e7])
def test_water_keeps_its_tolerance_at_every_pressure_that_draws_no_warning(reference):
    probe, silent = Probe(fluid="water", reference_pressure=reference), 0
    for temperature in (275, 300, 360, 450, 540):
        for pressure in np.geomspace(1e5, 2e7, 60):
            if not probe.warnings(temperature, pressure):
                silent += 1
                for ours, (theirs, tolerance) in PROMISED.items():
                    expected = PropsSI(theirs, "T", temperature, "P", pressure, "Water")
                    assert probe(ours, temperature) == pytest.approx(expected, rel=tolerance)
    assert 10 < silent < 200


def test_enthalpy_matches_coolprop_and_rises_beyond_the_range():
    probe = Probe(fluid="water")
    expected = PropsSI("H", "T", 400, "P", 3e5, "Water") - PropsSI("H", "T", 280, "P", 3e5, "Water")
    assert probe("enth_mass", 400) - probe("enth_mass", 280) == pytest.approx(expected, rel=2e-4)
    assert (np.diff([probe("enth_mass", t) for t in np.linspace(1, 2000, 200)]) > 0).all()
    assert all(0 < probe(name, t) < 1e4 for name in PROMISED for t in (1, 5000))


def test_boiling_freezing_and_the_range_are_reported():
    water, glycol = Probe(fluid="water"), Probe(fluid="MEG-30%")
    boiling = PropsSI("T", "P", 1e5, "Q", 0, "Water")
    assert water.warnings(boiling - 0.05, 1e5) == water.warnings(273.15, 1e5) == ""
    assert "boils" in water.warnings(boiling + 0.05, 1e5)
    assert "-1 °C freezes" in water.warnings(272.15, 1e5)
    freezing = PropsSI("T_freeze", "INCOMP::MEG-30%")
    assert glycol.warnings(freezing + 0.1, 1e5) == ""
    assert "freezes" in glycol.warnings(freezing - 0.1, 1e5)
    assert "outside the range" in glycol.warnings(380, 5e5)
    assert "10 to 150 °C" in Probe(fluid="cottonseed_oil").warnings(450, 1e5)


def test_cottonseed_oil_matches_measurements():
    oil = Probe(fluid="cottonseed_oil")
    # Magne and Skau's kinematic viscosities, which are not in the fit; their densities, which are.
    for celsius, viscosity, density in ((25, 60e-6, 914.5), (40, 35e-6, 904.4), (60, 19e-6, 891.2)):
        assert oil("dens_mass", 273.15 + celsius) == pytest.approx(density, rel=1e-3)
        assert oil("visc_d", 273.15 + celsius) / density == pytest.approx(viscosity, rel=0.03)
    assert oil("cp_mass", 373.15) == pytest.approx(PropsSI("C", "T", 373.15, "P", 1e5, "INCOMP::FoodFat"), rel=1e-3)


def test_a_table_is_met_at_its_rows_and_does_not_swing_between_them():
    probe = Probe(**CONSTANT | TABLE)
    assert [probe("visc_d", t) for t in TABLE["temperature"]] == pytest.approx(TABLE["viscosity"], rel=2e-3)
    assert (np.diff([probe("visc_d", t) for t in np.linspace(293.15, 413.15, 100)]) < 0).all()
    assert "20 to 140 °C" in probe.warnings(290, 1e5)


def test_a_named_liquid_takes_a_users_property_in_any_unit():
    probe = Probe(fluid="water", viscosity=5 * units.mPa * units.s)
    assert probe("visc_d", 300) == pytest.approx(5e-3)
    assert probe("dens_mass", 300) == pytest.approx(996.6, rel=2e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "fluid is missing"),
        ({"fluid": "watr"}, "Did you mean 'water'"),
        ({"fluid": "MEG"}, "Give its concentration"),
        ({"fluid": "MEG-90%"}, "0 to 60 %"),
        ({"fluid": "INCOMP::Acetone"}, "CoolProp has no liquid properties"),
        ({"density": 900}, "heat_capacity is missing"),
        (CONSTANT | {"density": -1}, "must be more than 0"),
        (CONSTANT | {"density": 1 * units.m}, "does not convert"),
        (CONSTANT | {"density": [1, 2]}, "temperature must be a list"),
        (CONSTANT | TABLE | {"density": [1, 2]}, "2 values for 4 temperatures"),
        (CONSTANT | {"temperature": [300, 349, 350, 400], "viscosity": [9, 9, 1, 1]}, "jumps near"),
    ],
)
def test_bad_liquids_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Probe(**options)


@pytest.mark.parametrize("older_call", [False, True])
def test_stock_units_accept_the_package(embedded, older_call):
    m = flowsheet()
    m.fs.liquid = LiquidParameterBlock(**CONSTANT)
    stock = [kind(property_package=m.fs.liquid) for kind in (Heater, Mixer, Separator, Pump)]
    m.fs.heater, m.fs.mixer, m.fs.splitter, m.fs.pump = stock
    for port in (m.fs.heater.inlet, m.fs.mixer.inlet_1, m.fs.splitter.inlet, m.fs.pump.inlet):
        feed(port, 2, 300)
    feed(m.fs.mixer.inlet_2, 1, 330)
    m.fs.heater.heat_duty.fix(8e4)
    m.fs.splitter.split_fraction[0, "outlet_1"].fix(0.25)
    m.fs.pump.deltaP.fix(2e5)
    m.fs.pump.efficiency_pump.fix(0.5)
    assert_units_consistent(m)
    for unit in stock:
        unit.initialize() if older_call else unit.default_initializer().initialize(unit)
    assert_optimal_termination(get_solver().solve(m))
    assert m.fs.heater.outlet.temperature[0].value == pytest.approx(310)
    assert m.fs.mixer.outlet.temperature[0].value == pytest.approx(310)
    assert m.fs.splitter.outlet_2.flow_mass[0].value == pytest.approx(1.5)
    assert m.fs.pump.work_mechanical[0].value == pytest.approx(800)


def test_a_solve_reports_boiling_in_a_stock_unit():
    m = flowsheet()
    m.fs.water = LiquidParameterBlock(fluid="water")
    m.fs.heater = Heater(property_package=m.fs.water)
    feed(m.fs.heater.inlet, 1, 300, 1e5)
    m.fs.heater.heat_duty.fix(4e5)
    (warning,) = get_solver().solve(m).solver.warnings
    assert "fs.heater.control_volume.properties_out" in warning
    assert "boils" in warning


@pytest.mark.parametrize("percent", [0, 30, 60])
def test_glycerol_matches_coolprops_solution(percent):
    probe = Probe(fluid="glycerol", mass_fraction=percent / 100)
    for ours, theirs, tolerance in (
        ("dens_mass", "D", 2e-3),
        ("visc_d", "V", 0.05),
        ("cp_mass", "C", 0.04),
        ("therm_cond", "L", 0.09),
    ):
        assert probe(ours, 293.15) == pytest.approx(
            PropsSI(theirs, "T", 293.15, "P", 1e5, f"INCOMP::MGL-{percent}%"), rel=tolerance
        )


def test_pure_glycerol_keeps_its_accuracy_while_its_viscosity_falls_800_times():
    probe = Probe(fluid="glycerol")
    for t in np.linspace(0, 100, 41):
        assert probe("visc_d", 273.15 + t) == pytest.approx(12.1 * np.exp((t - 1233) * t / (9900 + 70 * t)), rel=2e-3)
    # The CRC Handbook at 25 °C: 218.9 J/(mol K) and 1259 kg/m³.
    assert (probe("cp_mass", 298.15), probe("dens_mass", 298.15)) == pytest.approx((218.9 / 0.09209, 1259), rel=3e-3)


def test_a_steep_table_is_met_at_every_row():
    rows = {"temperature": [283.15, 293.15, 303.15, 323.15, 363.15], "viscosity": [9.0, 1.1, 0.3, 0.08, 0.02]}
    probe = Probe(**CONSTANT | rows)
    assert [probe("visc_d", t) for t in rows["temperature"]] == pytest.approx(rows["viscosity"], rel=0.01)


def test_a_food_mixes_choi_and_okos_components_and_excludes_crystallisation():
    shares = {"fat": 0.72, "water": 0.26, "protein": 0.02}
    probe = Probe(composition=shares, viscosity=0.05)
    rho, cp, k = (
        np.array([PropsSI(n, "T", 340, "P", 1e6, f"INCOMP::Food{part.title()}") for part in shares]) for n in "DCL"
    )
    mass = np.array(list(shares.values()))
    expected = (1 / (mass / rho).sum(), mass @ cp, (mass / rho) @ k / (mass / rho).sum())
    assert [probe(name, 340) for name in ("dens_mass", "cp_mass", "therm_cond")] == pytest.approx(expected, rel=5e-4)
    assert "crystallisation of fat" in probe.warnings(300, 2e5)
    assert Probe(composition={"water": 0.4, "carbohydrate": 0.6}, viscosity=0.05).warnings(280, 2e5) == ""
    with pytest.raises(InputError, match=r"adds up to 0\.9"):
        Probe(composition={"fat": 0.9}, viscosity=0.05)
    with pytest.raises(InputError, match="viscosity is missing"):
        Probe(composition=shares)
