"""Streams that condense or boil, in a double pipe and in the other units."""

import math

import fluids
import ht
import numpy as np
import pytest
from builders import CONSTANT, case_unit, evaporator, scraped_plate, solved, two_phase_pipe
from CoolProp.CoolProp import PropsSI
from pyomo.environ import value
from scipy.optimize import brentq

from heatx_idaes import History, Hold, InputError, SolveError, optimize, run_scenario

CONDENSER = {
    "model": "DoublePipe",
    "tube_side": "hot",
    "length": "4.5 m",
    "tube_inner_diameter": "14 mm",
    "tube_outer_diameter": "14 mm",
    "shell_diameter": "24 mm",
    "wall_conductivity": "390 W/(m*K)",
    "hot_side_has_pressure_change": False,
    "hot_side_inlet": {
        "fluid": "R134a",
        "phase": "two_phase",
        "flow": "0.02 kg/s",
        "temperature": "70 degC",
        "pressure": "10 bar",
    },
    "cold_side_inlet": {"fluid": "water", "flow": "0.12 kg/s", "temperature": "20 degC", "pressure": "3 bar"},
}
GIVEN = {"hot_side_film_coefficient": "3000 W/m2K", "cold_side_film_coefficient": "3000 W/m2K"}
HEATER = {
    "model": "DoublePipe",
    "length": "3 m",
    "tube_inner_diameter": "26.6 mm",
    "tube_outer_diameter": "33.4 mm",
    "shell_diameter": "52.5 mm",
    "wall_conductivity": "45 W/(m*K)",
    "hot_side_inlet": {"fluid": "Steam", "pressure": "3 bar"},
    "cold_side_inlet": {"fluid": "water", "flow": "0.5 kg/s", "temperature": "20 degC", "pressure": "5 bar"},
}


def duty_by_quadrature(hot, cold, conductance, most, counterflow=True):
    """Return the duty whose integral of dQ/ΔT is UA. Each stream is its fluid, flow, enthalpy, pressure."""

    def temperature(stream, heat):
        fluid, flow, enthalpy, pressure = stream
        return PropsSI("T", "H", enthalpy + heat / flow, "P", pressure, fluid)

    def needed(duty):
        heats = np.linspace(0, duty, 301)
        gaps = np.array([temperature(hot, -q) - temperature(cold, duty - q if counterflow else q) for q in heats])
        return np.trapezoid(1 / gaps, heats) if gaps.min() > 0 else 1e9

    return brentq(lambda duty: needed(duty) - conductance, 0.3 * most, most, rtol=1e-5)


def stream(fluid, flow, pressure, key, number):
    return fluid, flow, PropsSI("H", "P", pressure, key, number, fluid), pressure


@pytest.fixture(scope="module")
def condenser_duty():
    hot, cold = stream("R134a", 0.02, 10e5, "T", 343.15), stream("water", 0.12, 3e5, "T", 293.15)
    return duty_by_quadrature(hot, cold, 1500 * math.pi * 0.014 * 4.5, 4480)


@pytest.mark.parametrize("cells", [1, 3, 10])
def test_three_zones_give_the_same_duty_wherever_their_ends_fall(condenser_duty, cells, tmp_path):
    unit, _ = case_unit(tmp_path, CONDENSER | GIVEN | {"finite_elements": cells})
    assert unit["heat_duty"] == pytest.approx(condenser_duty, rel=1e-3)
    assert unit["hot_side_subcooling"] == pytest.approx(39.39 - 23.6, abs=0.15)


@pytest.mark.parametrize("length", [1.5, 3.8])
def test_a_condenser_matches_the_moving_boundary_exchanger_of_tespy(length, tmp_path):
    from tespy.components import MovingBoundaryHeatExchanger, Sink, Source
    from tespy.connections import Connection
    from tespy.networks import Network

    network, theirs = Network(iterinfo=False), MovingBoundaryHeatExchanger("hx", pr1=1, pr2=1)
    hot, cold = (Connection(Source(f"in{i}"), "out1", theirs, f"in{i}") for i in (1, 2))
    leaving = [Connection(theirs, f"out{i}", Sink(f"out{i}"), "in1") for i in (1, 2)]
    network.add_conns(hot, cold, *leaving)
    hot.set_attr(fluid={"R134a": 1}, m=0.02, T=343.15, p=10e5)
    cold.set_attr(fluid={"water": 1}, m=0.12, T=293.15, p=3e5)
    theirs.set_attr(Q=-3000)
    network.solve("design")
    theirs.set_attr(Q=None, UA=1500 * math.pi * 0.014 * length)
    network.solve("design")
    unit, _ = case_unit(tmp_path, CONDENSER | GIVEN | {"length": f"{length} m"})
    print(f"\n{unit['heat_duty']:.1f} W against {-theirs.Q.val:.1f} W")
    assert unit["heat_duty"] == pytest.approx(-theirs.Q.val, rel=5e-3)
    assert (unit["hot_side_subcooling"] > 5) == (length > 3)


def test_computed_films_hardly_depend_on_the_cells(tmp_path):
    case = CONDENSER | {"length": "9 m", "hot_side_has_pressure_change": True}
    coarse, fine = (case_unit(tmp_path, case | {"finite_elements": cells})[0] for cells in (10, 37))
    assert fine["hot_side_subcooling"] > 1
    assert coarse["heat_duty"] == pytest.approx(fine["heat_duty"], rel=3e-3)
    assert coarse["hot_side_pressure_drop"] == pytest.approx(fine["hot_side_pressure_drop"], rel=0.03)


def test_the_duty_grows_smoothly_as_the_zones_ends_cross_the_cells():
    hx = solved(two_phase_pipe(superheat=30, flow=0.01, finite_elements=4))
    duties = []
    for length in np.linspace(2, 7, 26):
        hx.length.fix(length)
        duties.append(solved(hx.model()).heat_duty[0].value)
    assert hx.hot_side_subcooling[0].value > 5
    assert (np.diff(duties) > 0).all()
    assert np.diff(duties, 2).max() < 0.03 * np.diff(duties).max()


@pytest.mark.parametrize("flow_type", ["countercurrent", "cocurrent"])
def test_one_stream_condenses_while_the_other_boils(flow_type, tmp_path):
    boiling = {
        "fluid": "R290",
        "phase": "two_phase",
        "flow": "0.007 kg/s",
        "temperature": "0 degC",
        "pressure": "7 bar",
    }
    case = CONDENSER | GIVEN | {"cold_side_inlet": boiling, "cold_side_has_pressure_change": False, "length": "1.7 m"}
    unit, _ = case_unit(tmp_path, case | {"flow_type": flow_type, "finite_elements": 3})
    hot, cold = stream("R134a", 0.02, 10e5, "T", 343.15), stream("R290", 0.007, 7e5, "T", 273.15)
    wanted = duty_by_quadrature(hot, cold, 1500 * math.pi * 0.014 * 1.7, 3400, flow_type == "countercurrent")
    assert unit["cold_side_superheat"] > 5
    assert unit["heat_duty"] == pytest.approx(wanted, rel=3e-3)


def test_a_blend_condenses_along_its_glide(tmp_path):
    blend = {"fluid": "R407C", "flow": "0.02 kg/s", "quality": 1, "pressure": "15 bar"}
    unit, _ = case_unit(tmp_path, CONDENSER | GIVEN | {"hot_side_inlet": blend, "length": "3 m"})
    hot, cold = stream("R407C", 0.02, 15e5, "Q", 1), stream("water", 0.12, 3e5, "T", 293.15)
    assert unit["heat_duty"] == pytest.approx(duty_by_quadrature(hot, cold, 1500 * math.pi * 0.014 * 3, 3400), rel=0.01)
    leaving = PropsSI("T", "H", hot[2] - unit["heat_duty"] / 0.02, "P", 15e5, "R407C")
    assert unit["hot_side_outlet"]["temperature"] == pytest.approx(leaving, abs=0.2)
    assert unit["hot_side_inlet"]["temperature"] - leaving > 2


def test_a_blends_film_has_the_penalty_of_silver_bell_and_ghaly():
    hx = solved(two_phase_pipe("R407C", quality=0.5, flow=0.03, length=1e-3, hot_side_correlation="shah"))
    pressure, flow = hx.hot_side_inlet.pressure[0].value, 0.03
    rho, mu, k, cp = (PropsSI(key, "P", pressure, "Q", 0, "R407C") for key in "DVLC")
    mu_v, k_v, cp_v = (PropsSI(key, "P", pressure, "Q", 1, "R407C") for key in "VLC")
    glide, latent = (
        PropsSI(key, "P", pressure, "Q", 1, "R407C") - PropsSI(key, "P", pressure, "Q", 0, "R407C") for key in "TH"
    )
    film = ht.Shah(flow, 0.5, 0.012, rho, mu, k, cp, pressure, PropsSI("pcrit", "R407C"))
    vapour = ht.turbulent_Dittus_Boelter(4 * flow * 0.5 / (math.pi * 0.012 * mu_v), cp_v * mu_v / k_v) * k_v / 0.012
    wanted = 1 / (1 / film + 0.5 * cp_v * glide / latent / vapour)
    assert wanted < 0.9 * film
    assert value(hx.hot_side_film_coefficient[0]) == pytest.approx(wanted, rel=0.02)


def test_the_film_in_a_bore_is_shahs_in_the_propane_example():
    options = {"celsius": 2, "quality": 0.5, "flow": 200 * math.pi / 4 * 0.015**2, "length": 1e-3, "bore": 0.015}
    hx = solved(two_phase_pipe("R290", other=(0.2, 270.0), hot_side_correlation="shah", **options))
    rho, mu, k, cp = (PropsSI(key, "T", 275.15, "Q", 0, "R290") for key in "DVLC")
    pressure = PropsSI("P", "T", 275.15, "Q", 0, "R290")
    wanted = ht.Shah(options["flow"], 0.5, 0.015, rho, mu, k, cp, pressure, PropsSI("pcrit", "R290"))
    assert value(hx.hot_side_film_coefficient[0]) == pytest.approx(wanted, rel=0.01)
    assert wanted == pytest.approx(4283, rel=0.05)  # whose properties are a handbook's


def test_friction_and_recovery_are_those_of_fluids():
    hx = solved(two_phase_pipe(quality=0.9, flow=0.03, length=3, finite_elements=20))
    states = list(hx.hot_side.properties.values())
    pressure = states[0].pressure.value
    rhol, mul, rhog, mug = (PropsSI(key, "P", pressure, "Q", end, "R134a") for end in (0, 1) for key in "DV")
    sigma, qualities = PropsSI("I", "P", pressure, "Q", 0, "R134a"), [state.quality.value for state in states]
    middles = np.convolve(qualities, [0.5, 0.5], "valid")
    friction = sum(fluids.Muller_Steinhagen_Heck(0.03, x, rhol, rhog, mul, mug, 0.012, L=3 / 20) for x in middles)
    ends = qualities[0], qualities[-1]
    voids = [fluids.Steiner(x, rhol, rhog, sigma, 0.03, 0.012) for x in ends]
    recovery = fluids.two_phase_dP_acceleration(0.03, 0.012, *ends, *voids, rhol, rhog)
    assert recovery < -0.1 * friction
    assert hx.hot_side_pressure_drop[0].value == pytest.approx(friction + recovery, rel=0.02)


def test_superheated_vapour_wets_a_cold_wall_and_leaves_a_warm_one_dry():
    def flux(superheat, water):
        hx = solved(two_phase_pipe(superheat=superheat, flow=0.03, other=(0.5, water), length=1e-2, finite_elements=1))
        return hx.heat_duty[0].value / hx.area.value, value(hx.hot_side_film_coefficient[0])

    (saturated, _), (superheated, _) = flux(0.01, 285), flux(30, 285)
    mu, k, cp = (PropsSI(key, "T", 343.15, "P", PropsSI("P", "T", 313.15, "Q", 1, "R134a"), "R134a") for key in "VLC")
    reynolds = 4 * 0.03 / (math.pi * 0.012 * mu)
    nusselt = ht.turbulent_Gnielinski(reynolds, cp * mu / k, fluids.friction_factor(reynolds)) * (1 + 1.2 ** (2 / 3))
    assert 0.3 < (superheated - saturated) * 16 / 12 / (30 * nusselt * k / 0.012) < 1  # of what the vapour brings
    assert flux(30, 320)[1] == pytest.approx(nusselt * k / 0.012, rel=0.03)


@pytest.mark.parametrize("tube_side", ["hot", "cold"])
def test_a_trap_passes_the_steam_that_the_duty_condenses(tube_side, tmp_path):
    films = {"hot_side_film_coefficient": "9000 W/m2K", "cold_side_film_coefficient": "4000 W/m2K"}
    case = HEATER | films | {"tube_side": tube_side, "hot_side_has_pressure_change": False}
    unit, warnings = case_unit(tmp_path, case)
    hot, cold = (0.0266, 0.0334) if tube_side == "hot" else (0.0334, 0.0266)
    resistance = (1 / (9000 * hot) + 1 / (4000 * cold) + math.log(33.4 / 26.6) / 90) / (3 * math.pi)
    difference = PropsSI("T", "P", 3e5, "Q", 1, "water") - 293.15
    assert unit["heat_duty"] == pytest.approx(2090 * difference * -math.expm1(-1 / (2090 * resistance)), rel=1e-3)
    latent = PropsSI("H", "P", 3e5, "Q", 1, "water") - PropsSI("H", "P", 3e5, "Q", 0, "water")
    assert unit["hot_side_inlet"]["flow_mass"] == pytest.approx(unit["heat_duty"] / latent, rel=1e-3)
    assert warnings == []


def test_steam_outside_a_tube_has_about_nusselts_film(tmp_path):
    unit, _ = case_unit(tmp_path, HEATER | {"length": "0.3 m"})
    saturation, wall = unit["hot_side_inlet"]["temperature"], np.mean(unit["profile"]["hot_side_wall_temperature"])
    rho, mu, k = (PropsSI(key, "P", 3e5, "Q", 0, "water") for key in "DVL")
    nusselt = 0.729 * (9.81 * rho**2 * k**3 * 2.163e6 / (mu * 0.0334 * (saturation - wall))) ** 0.25
    assert unit["hot_side_film_coefficient"] == pytest.approx(nusselt, rel=0.1)


def test_a_steam_heater_is_sized_and_then_fouls_with_its_trap_held(tmp_path):
    fouling = {"law": "asymptotic", "asymptote": "3e-4 m2K/W", "time_constant": "10 d"}
    case = HEATER | {"length": {"guess": "30 m"}, "cold_side_fouling": fouling, "finite_elements": 4}
    more = '[specs]\nhx.cold_side_outlet.temperature = "70 degC"\n[scenario]\nduration = "200 d"\nstep = "20 d"'
    unit, _ = case_unit(tmp_path, case, more)
    aged, _ = case_unit(tmp_path, case | {"length": f"{unit['length']} m", "cold_side_fouling": "3e-4 m2K/W"})
    assert unit["cold_side_outlet"]["temperature"][0] == pytest.approx(343.15)
    assert unit["heat_duty"][-1] == pytest.approx(aged["heat_duty"], rel=1e-6)
    assert unit["hot_side_outlet_quality"] == pytest.approx(0, abs=1e-8)


def test_a_steam_heaters_cleanings_are_planned(tmp_path):
    case = HEATER | {"cold_side_fouling": {"law": "linear", "rate": "5e-11 m2K/J"}, "finite_elements": 2}
    more = '[scenario]\nduration = "300 d"\n[cleaning]\ncost = 500\ndowntime = "1 d"\nheat_price = "0.05 / kWh"'
    unit, _ = case_unit(tmp_path, case, more)
    assert (np.diff(unit["cold_side_fouling_resistance"]) < 0).sum() >= 2
    assert unit["hot_side_inlet"]["flow_mass"].min() > 0


def test_a_trap_shuts_while_the_water_stands_still_and_opens_again(tmp_path):
    history = 'interpolation = "step"\ntime = ["0 h", "1 h", "2 h"]\n'
    history += 'hx.cold_side_inlet.flow = ["0.5 kg/s", "0 kg/s", "0.5 kg/s"]'
    more = f'[scenario]\nduration = "3 h"\nstep = "1 h"\n[scenario.history]\n{history}'
    flows = case_unit(tmp_path, HEATER | {"finite_elements": 3}, more)[0]["hot_side_inlet"]["flow_mass"]
    assert flows == pytest.approx([flows[0], 0, flows[0], flows[0]], rel=1e-6, abs=1e-8)


def test_a_condenser_holds_its_subcooling_through_a_history_and_is_optimised():
    hx = solved(two_phase_pipe(superheat=20, flow=0.01, length=5, finite_elements=4, cold_side_fouling=1e-4))
    water, subcooling = hx.cold_side_inlet, hx.hot_side_subcooling[0].value
    warmer = History(water.temperature[0], [0, 3600], [290, 293])
    hold = Hold(hx.hot_side_subcooling[0], subcooling, water.flow_mass[0])
    unit = run_scenario(hx.model(), 3600, 600, histories=[warmer], holds=[hold]).units["hx"]
    assert unit["hot_side_subcooling"] == pytest.approx(subcooling)
    assert (np.diff(unit["cold_side_inlet"]["flow_mass"]) > 0).all()

    optimize(hx.model(), minimize=hx.length, vary=[(hx.length, 1, 20)], limits=[(hx.hot_side_subcooling, 3, None)])
    shortest = hx.length.value
    hx.length.unfix()
    hx.hot_side_subcooling.fix(3)
    assert solved(hx.model()).length.value == pytest.approx(shortest, rel=1e-4)


@pytest.mark.parametrize("pitch", [None, 0.08])
def test_a_double_pipe_boils_by_the_evaporators_laws(pitch):
    coil = solved(evaporator(pitch=pitch, brine=283, finite_elements=10, inputs={"pass_length": 3}))
    flow = coil.inlet.flow_mass[0].value
    tube = {"kind": "twisted_tape", "pitch_ratio": pitch / 0.013} if pitch else "smooth"
    shape = {"length": 3, "bore": 0.013, "outside": 0.015, "shell": 0.025}
    pipe = solved(two_phase_pipe(boils=True, celsius=0, quality=0.15, flow=flow, other=(0.5, 283), tube=tube, **shape))
    assert pipe.heat_duty[0].value == pytest.approx(coil.heat_duty[0].value, rel=1e-3)
    assert pipe.cold_side_pressure_drop[0].value == pytest.approx(
        coil.pressure_drop[0].value, rel=0.1 if pitch else 1e-2
    )


def test_subcooled_liquid_boils_on_a_hot_wall_in_both_units():
    """Liu and Winterton's form puts the wall about 7 K above saturation; the liquid's own film would need over 20 K."""
    m = evaporator(mass_flux=300, celsius=10, quality=0, pitch=None, inputs={"heat_flux": 2e4, "pass_length": 1e-3})
    pressure = m.fs.hx.inlet.pressure[0].value
    m.fs.hx.inlet.enth_mass.fix(m.fs.refrigerant.enthalpy(pressure, temperature=273.15))
    mu, k, cp = (PropsSI(key, "T", 273.15, "P", pressure, "R134a") for key in "VLC")
    reynolds = 300 * 0.013 / mu
    liquid = ht.turbulent_Gnielinski(reynolds, cp * mu / k, (1.8 * math.log10(reynolds) - 1.5) ** -2) * k / 0.013
    pool = ht.Cooper(pressure, PropsSI("pcrit", "R134a"), 102.03, q=2e4) / (1 + 0.055 * reynolds**0.16)
    wanted = brentq(lambda excess: math.hypot(liquid * (excess + 10), pool * excess) - 2e4, 0, 21)
    assert value(solved(m).profile(0)["wall_temperature"][0]) - 283.15 == pytest.approx(wanted, abs=0.15)  # K

    flow = m.fs.hx.inlet.flow_mass[0].value
    pipe = two_phase_pipe(boils=True, celsius=10, superheat=-10, flow=flow, length=0.5, bore=0.013, other=(2, 296))
    first = {name: value(row[-1]) for name, row in solved(pipe).profile(0).items()}
    flux, subcooling = first["heat_flux"] * 16 / 13, 283.15 - first["cold_side_temperature"]
    assert subcooling > 3
    assert 0 < first["cold_side_wall_temperature"] - 283.15 < 0.5 * (flux / 650 - subcooling)


def test_a_refrigerant_that_stays_liquid_is_rated_as_the_liquid_is(tmp_path):
    liquid = CONDENSER["hot_side_inlet"] | {"temperature": "30 degC", "flow": "0.05 kg/s"}
    one, two = (
        case_unit(tmp_path, CONDENSER | {"hot_side_inlet": liquid | {"phase": p}})[0] for p in ("liquid", "two_phase")
    )
    assert two["heat_duty"] == pytest.approx(one["heat_duty"], rel=0.01)


def test_a_jackets_film_is_nusselts_on_a_vertical_plate():
    m = scraped_plate(service=2e5, gaps=1, product=(0.14, 390), service_film_coefficient=None, service_passage="jacket")
    hx = solved(m)
    saturation, wall = (value(item[0, 1]) for item in (hx.service.temperature, hx.service.surface_temperature))
    rho, mu, k = (PropsSI(key, "P", 2e5, "Q", 0, "water") for key in "DVL")
    wanted = ht.Nusselt_laminar(saturation, wall, 1.129, rho, k, mu, 2.2015e6, 0.228)
    assert value(hx.service_film_coefficient[0]) == pytest.approx(wanted, rel=0.01)


@pytest.mark.parametrize("channel", ["", 'service_channel_width = "40 mm"\nservice_channel_height = "20 mm"'])
def test_a_scraped_plates_steam_film_is_computed_unless_given(channel, example, run_once, run_text):
    text = example("pasteuriser")
    given = next(line for line in text.splitlines() if line.startswith("service_film_coefficient"))
    runs = run_once("pasteuriser", "--json"), run_text(text.replace(given, channel, 1), "--json")
    before, after = (next(iter(run.json["units"].values())) for run in runs)
    assert 5e3 < after["service_film_coefficient"] < 1e5
    assert after["heat_duty"] == pytest.approx(before["heat_duty"], rel=0.15)
    assert after["service_outlet_quality"] == pytest.approx(0, abs=1e-8)


def test_steam_heats_a_serpentine_plate_and_an_evaporator(tmp_path):
    steam = {"fluid": "steam", "saturation_temperature": "60 degC"}
    plate = {
        "model": "SerpentinePlate",
        "legs": 3,
        "leg_length": "0.2 m",
        "channel_width": "40 mm",
        "channel_height": "15 mm",
    }
    plate |= {"rib_width": "20 mm", "plate_thickness": "1 mm", "wall_conductivity": "16 W/mK", "finite_elements": 3}
    plate |= {"hot_side_inlet": steam, "cold_side_inlet": HEATER["cold_side_inlet"]}
    coil = {key: HEATER[key] for key in HEATER if "diameter" in key or "wall" in key}
    coil |= {"model": "SwirlEvaporator", "pass_length": "1 m", "service_inlet": steam, "finite_elements": 3}
    coil |= {"inlet": {"fluid": "R134a", "flow": "0.1 kg/s", "saturation_temperature": "30 degC", "quality": 0.1}}
    for case, port in ((plate, "hot_side_inlet"), (coil, "service_inlet")):
        unit, _ = case_unit(tmp_path, case)
        assert unit["heat_duty"] == pytest.approx(unit[port]["flow_mass"] * 2.3577e6, rel=2e-3)
        assert unit["heat_duty"] > 1000


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tube": {"kind": "twisted_oval", "pitch_ratio": 8}}, "no law for condensing in a twisted_oval tube"),
        ({"tube": {"kind": "twisted_tape", "pitch_ratio": 8}}, "no law for condensing in a twisted_tape tube"),
        (
            {"tube_side": "cold", "tube": {"kind": "ring_diaphragms", "pitch_ratio": 0.5, "diameter_ratio": 0.9}}
            | {"cold_side_inlet": {"fluid": "R134a", "flow": "0.01 kg/s", "quality": 0.2, "pressure": "3 bar"}},
            "no law for boiling in a ring_diaphragms tube",
        ),
        ({"hot_side_correlation": "hausen"}, "hot_side_correlation is 'hausen'"),
        ({"hot_side_has_pressure_change": "no"}, "must be true or false"),
        ({"hot_side_inlet": CONDENSER["hot_side_inlet"] | {"phase": "solid"}}, "phase is 'solid'"),
        ({"hot_side_inlet": CONDENSER["hot_side_inlet"] | {"phase": "liquid"}}, "boils"),
        ({"hot_side_inlet": {"fluid": "steam", "pressure": "15 psig", "temperature": "249 F"}}, "condenses at 121 °C"),
        ({"cold_side_inlet": {"fluid": "steam", "pressure": "1 bar"}}, "flow is missing"),
    ],
)
def test_what_has_no_law_is_refused_by_name(changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        case_unit(tmp_path, CONDENSER | {"finite_elements": 1} | changes)


def test_a_scraped_gap_takes_only_a_liquid():
    from heatx_idaes import ScrapedPlate

    m = scraped_plate(service=2e5, fluids=(CONSTANT, None), gaps=1)
    with pytest.raises(InputError, match="a scraped gap has a law only for a liquid"):
        m.fs.other = ScrapedPlate(
            product={"property_package": m.fs.service}, service={"property_package": m.fs.product}, gaps=1
        )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"cold_side_inlet": {"fluid": "water", "flow": "1 kg/s", "temperature": "160 degC", "pressure": "9 bar"}},
            "taken to condense",
        ),
        ({"hot_side_inlet": {"fluid": "steam", "pressure": "3 bar", "flow": "1.5 kg/s"}}, "chokes"),
    ],
)
def test_what_cannot_happen_is_no_solution(changes, message, tmp_path):
    steam = {"hot_side_inlet": {"fluid": "steam", "pressure": "3 bar", "flow": "0.01 kg/s"}, "finite_elements": 2}
    with pytest.raises(SolveError, match=message):
        case_unit(tmp_path, HEATER | steam | changes)
