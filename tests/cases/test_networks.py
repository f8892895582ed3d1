"""Networks in a case file, against closed forms."""

import numpy as np
import pytest
from closed_form import DAY
from CoolProp.CoolProp import PropsSI
from networks import (
    CURVE,
    DENSITY,
    GRAVITY,
    HEAT_CAPACITY,
    LINEAR,
    OPEN_END,
    case,
    duty,
    exchanger,
    in_parallel,
    pumped_flow,
    resistance,
    run,
    stream,
    two_branches,
    unit,
)
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

from heatx_idaes import read_result, write_report
from heatx_idaes.cases.sweep import run_sweep

YEAR = {"duration": "100 d", "step": "10 d"}


def bypassed(fractions, **hx):
    return {
        "tee": unit("Splitter", stream(2, 290), fractions=fractions),
        "hx": exchanger("tee.outlet_1", **hx),
        "join": unit("Mixer", ["hx.cold_side_outlet", "tee.outlet_2"]),
    }


def mixed(share, fouling=0.0):
    return 290 + duty(2 * share, 290, fouling) / (2 * HEAT_CAPACITY)


@pytest.mark.parametrize("fractions", [[0.3, 0.7], [0.3], 0.3, ["30 %", "70 %"]])
def test_a_bypass_mixes_as_its_closed_form(fractions):
    units = run(bypassed(fractions)).units
    assert units["join"]["outlet"]["temperature"] - 290 == pytest.approx(mixed(0.3) - 290, rel=1e-6)
    assert units["tee"]["fractions"] == pytest.approx([0.3, 0.7])


@pytest.mark.parametrize(("share", "rise"), [(0, 0), (1, mixed(1) - 290)])
def test_a_bypass_may_take_all_or_nothing(share, rise):
    assert run(bypassed([share])).units["join"]["outlet"]["temperature"] - 290 == pytest.approx(rise, abs=1e-6)


def test_a_mixer_throttles_given_fractions_to_the_lowest_pressure():
    units = run(bypassed([0.5], cold_side_has_pressure_change=True)).units
    assert units["hx"]["cold_side_pressure_drop"] > 1e4
    assert units["join"]["outlet"]["pressure"] == pytest.approx(5e5 - units["hx"]["cold_side_pressure_drop"])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("guess", [0.01, 50])
def test_a_series_parallel_network_matches_its_closed_form(order, guess):
    """A valve, then one branch beside another that itself divides in two. All three meet in one mixer."""
    units = {
        "pump": unit("Pump", stream({"guess": guess}, 290), curve=CURVE, efficiency=0.5),
        "main": unit("Valve", "pump.outlet", kv=30),
        "tee": unit("Splitter", "main.outlet"),
        "a": unit("Valve", "tee.outlet_1", kv=4),
        "first": exchanger("a.outlet"),
        "b": unit("Valve", "tee.outlet_2", kv=12),
        "fork": unit("Splitter", "b.outlet"),
        "c": unit("Valve", "fork.outlet_1", kv=6, opening=0.5),
        "d": unit("Valve", "fork.outlet_2", cv=5 / 0.864978),
        "second": exchanger("d.outlet"),
        "third": exchanger("second.cold_side_outlet"),
        "join": unit("Mixer", ["c.outlet", "first.cold_side_outlet", "third.cold_side_outlet"]),
    }
    found = run(dict(list(units.items())[::order]), specs={"join.outlet.pressure": "6 bar"}).units
    forked = in_parallel(resistance(3), resistance(5))
    branches = in_parallel(resistance(4), resistance(12) + forked)
    flow = pumped_flow(network := resistance(30) + branches, lift=1e5)
    first = flow * (branches / resistance(4)) ** 0.5
    second = (flow - first) * (forked / resistance(5)) ** 0.5
    power = (network * flow**2 + 1e5) * flow / DENSITY / 0.5
    pumped = 290 + power / flow / HEAT_CAPACITY
    duties = [duty(first, pumped), duty(second, pumped)]
    duties.append(duty(second, pumped + duties[1] / second / HEAT_CAPACITY))
    assert (found["pump"]["inlet"]["flow_mass"], found["pump"]["power"]) == pytest.approx((flow, power), rel=1e-6)
    assert [found[name]["heat_duty"] for name in ("first", "second", "third")] == pytest.approx(duties, rel=1e-6)
    rise = (power + sum(duties)) / flow / HEAT_CAPACITY
    assert found["join"]["outlet"]["temperature"] - 290 == pytest.approx(rise, rel=1e-6)


def test_a_balanced_bridge_carries_what_its_loops_demand():
    units = {
        "tee": unit("Splitter", stream(3, 290)),
        "a": unit("Valve", "tee.outlet_1", kv=20),
        "b": unit("Valve", "tee.outlet_2", kv=4),
        "fork": unit("Splitter", "a.outlet"),
        "across": unit("Valve", "fork.outlet_1", kv=5),
        "c": unit("Valve", "fork.outlet_2", kv=6),
        "meet": unit("Mixer", ["across.outlet", "b.outlet"]),
        "d": unit("Valve", "meet.outlet", kv=15),
        "join": unit("Mixer", ["c.outlet", "d.outlet"]),
    }
    found = run(units).units
    drop = {
        name: resistance(units[name]["kv"]) * found[name]["inlet"]["flow_mass"] ** 2 for name in (*"abcd", "across")
    }
    assert (drop["a"] + drop["across"], drop["across"] + drop["d"]) == pytest.approx((drop["b"], drop["c"]), rel=1e-6)


def test_fractions_within_a_branch_lose_what_their_worse_half_does():
    units = {
        "tee": unit("Splitter", stream(3, 290)),
        "a": unit("Valve", "tee.outlet_1", kv=8),
        "fork": unit("Splitter", "tee.outlet_2", fractions=[0.5, 0.5]),
        "easy": unit("Valve", "fork.outlet_1", kv=20),
        "hard": unit("Valve", "fork.outlet_2", kv=4),
        "join": unit("Mixer", ["a.outlet", "easy.outlet", "hard.outlet"]),
    }
    assert run(units).units["tee"]["fractions"] == pytest.approx([0.5, 0.5], rel=1e-6)


@pytest.mark.parametrize("order", [1, -1])
def test_a_recycle_matches_its_closed_form(order):
    units = {
        "meet": unit("Mixer", ["tee.outlet_2", stream(0.5, 290)][::order]),
        "hx": exchanger("meet.outlet"),
        "tee": unit("Splitter", "hx.cold_side_outlet", fractions=[0.2, 0.8]),
    }

    def gap(outlet):
        return duty(2.5, 0.2 * 290 + 0.8 * outlet) - 0.5 * HEAT_CAPACITY * (outlet - 290)

    found = run(dict(list(units.items())[::order]))
    assert found.units["tee"]["outlet_1"]["temperature"] == pytest.approx(brentq(gap, 290, 360), rel=1e-8)
    assert found.warnings == []


def test_a_recycle_without_a_pump_is_told_what_it_lacks():
    units = {
        "meet": unit("Mixer", [stream(0.5, 290), "tee.outlet_2"]),
        "loss": unit("Valve", "meet.outlet", pressure_drop="30 kPa"),
        "tee": unit("Splitter", "loss.outlet", fractions=[0.2, 0.8]),
    }
    assert "the recycle arrives 30 kPa below" in run(units).warnings[0]


def test_a_spill_back_line_takes_what_its_valve_passes():
    units = {
        "meet": unit("Mixer", [stream(1, 290), "spill.outlet"]),
        "pump": unit("Pump", "meet.outlet", pressure_rise="2 bar"),
        "tee": unit("Splitter", "pump.outlet"),
        "spill": unit("Valve", "tee.outlet_2", kv=3),
    }
    assert run(units).units["spill"]["inlet"]["flow_mass"] == pytest.approx((2e5 / resistance(3)) ** 0.5, rel=1e-6)


def run_around(**pump):
    return {
        "cooler": exchanger(stream(1, 290), "valve.outlet", hot_side_has_pressure_change=False),
        "valve": unit("Valve", "heater.cold_side_outlet", kv=5),
        "heater": exchanger("pump.outlet"),
        "pump": unit("Pump", "cooler.hot_side_outlet", fluid="plain", inlet_pressure="2 bar", **pump),
    }


def test_a_closed_loop_finds_its_flow_and_temperature():
    found, flow = run(run_around(curve=CURVE, efficiency=1)).units, pumped_flow(resistance(5))
    pumped = resistance(5) * flow**2 / DENSITY / HEAT_CAPACITY

    def gap(coldest):
        warmest = coldest + pumped + duty(flow, coldest + pumped) / flow / HEAT_CAPACITY
        return warmest - duty(1, 290, 0, flow, warmest) / flow / HEAT_CAPACITY - coldest

    expected = {"flow_mass": flow, "temperature": brentq(gap, 290, 360), "pressure": 2e5}
    assert {key: found["pump"]["inlet"][key] for key in expected} == pytest.approx(expected, rel=1e-7)


def test_a_closed_loop_gets_the_rise_for_a_flow():
    found = run(run_around(pressure_rise={"guess": "3 bar"}), specs={"pump.inlet.flow": "1 kg/s"}).units
    assert found["pump"]["pressure_rise"] == pytest.approx(resistance(5), rel=1e-6)


def test_a_slower_pump_follows_the_affinity_laws():
    found = run(run_around(curve=CURVE, relative_speed=0.6)).units
    assert found["pump"]["inlet"]["flow_mass"] == pytest.approx(0.6 * pumped_flow(resistance(5)), rel=1e-6)


def test_two_pumps_in_parallel_share_the_flow():
    units = {
        "tee": unit("Splitter", stream({"guess": 1}, 290)),
        **{name: unit("Pump", f"tee.outlet_{i}", curve=CURVE) for i, name in enumerate("ab", 1)},
        "meet": unit("Mixer", ["a.outlet", "b.outlet"]),
        "join": unit("Valve", "meet.outlet", kv=20),
    }
    flow = run(units, specs=OPEN_END).units["a"]["inlet"]["flow_mass"]
    assert flow == pytest.approx(pumped_flow(4 * resistance(20)), rel=1e-6)


def test_an_equal_percentage_valve_has_a_rangeability_of_50():
    units = {"valve": unit("Valve", stream(1, 290), kv=50, opening=0.5, characteristic="equal percentage")}
    assert run(units).units["valve"]["pressure_drop"] == pytest.approx(resistance(50**0.5), rel=1e-6)


def test_steam_through_a_valve_leaves_by_a_trap():
    units = {
        "valve": unit("Valve", {"fluid": "steam", "pressure": "8 bar"}, outlet_pressure="3 bar"),
        "hx": exchanger(
            stream(2, 290, 20), "valve.outlet", hot_side_has_pressure_change=False, cold_side_fouling=LINEAR
        ),
    }
    found = run(units, scenario=YEAR).units
    released = PropsSI("H", "P", 8e5, "Q", 1, "water") - PropsSI("H", "P", 3e5, "Q", 0, "water")
    assert found["hx"]["heat_duty"] == pytest.approx(found["valve"]["inlet"]["flow_mass"] * released, rel=1e-3)
    assert found["hx"]["heat_duty"][-1] < 0.7 * found["hx"]["heat_duty"][0]


def test_one_fluid_may_go_by_two_names():
    units = {"join": unit("Mixer", [stream(1, 290, fluid="cooling water"), stream(3, 330, fluid="Water")])}
    assert run(units).units["join"]["outlet"]["temperature"] == pytest.approx(320, abs=0.02)


def test_a_bypass_is_sized_for_a_temperature():
    found = run(bypassed([0.5, {"guess": 0.5}]), specs={"join.outlet.temperature": "305 K"}).units
    assert found["tee"]["fractions"][0] == pytest.approx(brentq(lambda f: mixed(f) - 305, 0.01, 1), rel=1e-6)


def test_a_hold_closes_a_bypass_as_its_exchanger_fouls():
    hold = {"result": "join.outlet.temperature", "at": "306 K", "by": "tee.fractions.2"}
    result = run(bypassed([0.5, 0.5], cold_side_fouling=LINEAR), scenario=YEAR | {"holds": [hold]})
    fouling = 1e-10 * result.time
    shares = [1 if mixed(1, r) < 306 else brentq(lambda f, r=r: mixed(f, r) - 306, 0.01, 1) for r in fouling]
    assert result.units["tee"]["fractions"][:, 0] == pytest.approx(shares, rel=1e-6)
    assert shares[0] < shares[1] < shares[-1] == 1
    assert result.warnings == ["tee.fractions.2 meets its min, so its result is not always held"]


def test_the_best_split_is_that_of_a_search():
    units = bypassed([0.5, 0.5]) | {"other": exchanger("tee.outlet_2", stream(0.6, 380))}
    units["join"]["inlets"][1] = "other.cold_side_outlet"
    goal = {"maximize": "join.outlet.temperature", "vary": {"tee.fractions.1": {"min": 0.05, "max": 0.95}}}
    best = minimize_scalar(lambda f: -duty(2 * f, 290) - duty(2 - 2 * f, 290, 0, 0.6, 380), bounds=(0.05, 0.95))
    assert run(units, optimize=goal).units["tee"]["fractions"][0] == pytest.approx(best.x, abs=1e-4)


@pytest.mark.parametrize("outlet", [1, 2])
def test_any_fraction_can_be_swept(outlet):
    sweep = {"grid": {f"tee.fractions.{outlet}": [0.2, 0.8]}}
    table = run_sweep(case(bypassed([0.5, 0.5]), sweep=sweep), 1, None).studies["sweep"]["table"]
    assert table["join.outlet.temperature"] == pytest.approx([mixed(0.2), mixed(0.8)][:: 3 - 2 * outlet], rel=1e-8)


def test_a_branch_that_narrows_loses_flow_to_the_other():
    deposit = LINEAR | {"deposit_conductivity": "3 W/(m*K)"}
    units = two_branches(cold_side_fouling=deposit, cold_side_has_pressure_change=True)
    result = run(units, specs=OPEN_END, scenario=YEAR | {"power_price": "0.1 / kWh"})
    pump, first, second = (result.units[name] for name in ("pump", "first", "second"))
    flows = [hx["cold_side_inlet"]["flow_mass"] for hx in (first, second)]
    assert (np.diff(flows[0]) < 0).all()
    assert (np.diff(flows[1]) > 0).all()
    assert pump["head"] == pytest.approx(30 - 20 * (sum(flows) / 5) ** 2, rel=1e-6)
    assert resistance(6) * flows[1] ** 2 == pytest.approx(pump["head"] * DENSITY * GRAVITY, rel=1e-6)
    energy = np.trapezoid(pump["power"], result.time)
    totals = result.studies["totals"]
    assert (totals["pumping_energy"], totals["pumping_cost"]) == pytest.approx((energy, energy / 36e6), rel=1e-4)


def test_a_unit_that_is_cleaned_is_shut_off_and_the_other_takes_its_flow():
    cleaning = {"unit": "first", "times": ["25 d"], "downtime": "10 d"}
    units = two_branches(cold_side_fouling=LINEAR, cold_side_has_pressure_change=True)
    found = run(units, specs=OPEN_END, scenario=YEAR | {"cleanings": [cleaning]}).units
    first, second = (found[name]["cold_side_inlet"]["flow_mass"] for name in ("first", "second"))
    assert (first[3], second[3]) == pytest.approx((0, pumped_flow(resistance(6))), abs=1e-6)
    assert first[4] == pytest.approx(first[0], rel=0.01)


def test_a_unit_in_a_branch_that_is_shut_off_does_not_foul_meanwhile():
    units = two_branches(cold_side_fouling=LINEAR) | {
        "after": exchanger("first.cold_side_outlet", cold_side_fouling=LINEAR)
    }
    units["join"]["inlets"][0] = "after.cold_side_outlet"
    cleaning = {"unit": "first", "times": ["25 d"], "downtime": "10 d"}
    result = run(units, specs=OPEN_END, scenario=YEAR | {"cleanings": [cleaning]})
    assert result.units["after"]["cold_side_fouling_resistance"][-1] == pytest.approx(1e-10 * 90 * DAY)
    assert result.warnings == []


def test_a_unit_in_a_pumped_line_is_no_short_circuit_while_it_is_cleaned():
    units = {
        "pump": unit("Pump", stream({"guess": 1}, 290), curve=CURVE),
        "hx": exchanger("pump.outlet", cold_side_fouling=LINEAR, cold_side_has_pressure_change=True),
    }
    scenario = YEAR | {"cleanings": [{"unit": "hx", "times": ["25 d"], "downtime": "10 d"}]}
    hx = run(units, specs={"hx.cold_side_outlet.pressure": "5 bar"}, scenario=scenario).units["hx"]
    assert (hx["heat_duty"][3], hx["cold_side_inlet"]["flow_mass"][3]) == pytest.approx(
        (0, hx["cold_side_inlet"]["flow_mass"][0]), abs=1e-6
    )


def test_a_unit_is_sized_while_its_pump_stays_on_its_curve():
    units = two_branches(cold_side_fouling=LINEAR, length={"guess": "5 m"})
    found = run(units, specs=OPEN_END | {"first.heat_duty": "200 kW"}, scenario=YEAR).units
    assert found["first"]["heat_duty"][0] == pytest.approx(2e5)
    assert found["first"]["heat_duty"][-1] < 1.5e5
    assert found["join"]["outlet"]["pressure"] == pytest.approx(5e5)


def furnace(**more):
    return {
        "hx": exchanger(stream(1, 290), cold_side_fouling=LINEAR),
        "furnace": unit("Heater", "hx.cold_side_outlet", outlet_temperature="400 K", **more),
    }


def test_a_furnace_makes_up_what_fouling_loses_at_its_price():
    result = run(furnace(heat_price="0.03 / kWh"), scenario=YEAR)
    lost = quad(lambda t: duty(1, 290) - duty(1, 290, 1e-10 * t), 0, 100 * DAY)[0]
    totals, fired = result.studies["totals"], 110 * HEAT_CAPACITY - duty(1, 290, 1e-10 * result.time[-1])
    assert result.units["furnace"]["heat_duty"][-1] == pytest.approx(fired, rel=1e-6)
    assert (totals["extra_heater_energy"], totals["cost"]) == pytest.approx((lost, 0.03 * lost / 3.6e6), rel=1e-6)


def test_heat_that_is_priced_twice_is_warned_of():
    result = run(furnace(heat_price="0.03 / kWh"), scenario=YEAR | {"heat_price": "0.03 / kWh"})
    assert "is paid for twice" in result.warnings[0]


def test_a_cooler_takes_a_given_duty():
    found = run({"cooler": unit("Heater", stream(2, 350), heat_duty="-80 kW", pressure_drop="0.5 bar")}).units
    assert found["cooler"]["outlet"] == pytest.approx(
        {"fluid": "plain", "flow_mass": 2, "temperature": 340, "pressure": 4.5e5}
    )


def test_a_networks_result_is_saved_and_opened_whole(tmp_path):
    result = run(two_branches(cold_side_fouling=LINEAR), specs=OPEN_END, scenario=YEAR)
    write_report(result, tmp_path)
    assert read_result(tmp_path / "result.json").table().equals(result.table())
    assert set(result.profiles()["unit"]) == {"first", "second"}


def test_a_network_without_an_exchanger_has_a_report(tmp_path):
    result = run({"pump": unit("Pump", stream(1, 290), pressure_rise="2 bar", efficiency=0.5)}, scenario=YEAR)
    assert result.studies["totals"]["pumping_energy"] == pytest.approx(400 * 100 * DAY)
    assert "Pressure rise [kPa]" in write_report(result, tmp_path).read_text("utf-8")


def test_a_held_bypass_shuts_while_its_exchanger_is_cleaned():
    hold = {"result": "join.outlet.temperature", "at": "300 K", "by": "tee.fractions.2"}
    scenario = YEAR | {"holds": [hold], "cleanings": [{"unit": "hx", "times": ["25 d"], "downtime": "10 d"}]}
    units = bypassed([0.5, 0.5], cold_side_fouling=LINEAR, cold_side_has_pressure_change=True)
    assert run(units, scenario=scenario).units["join"]["outlet"]["temperature"][2:5] == pytest.approx([300, 290, 300])


def two_pumps(flow):
    return {
        "a": unit("Pump", stream(flow, 290), curve=CURVE),
        "b": unit("Pump", stream(flow, 290), curve=CURVE, relative_speed=0.9),
        "meet": unit("Mixer", ["a.outlet", "b.outlet"]),
        "join": unit("Valve", "meet.outlet", kv=20),
    }


def test_two_pumps_with_their_own_feeds_meet_at_one_pressure():
    def flows(head):
        return [5 * ((30 * speed**2 - head) / 20) ** 0.5 for speed in (1, 0.9)]

    head = brentq(lambda head: resistance(20) * sum(flows(head)) ** 2 - head * DENSITY * GRAVITY, 0, 24)
    found = run(two_pumps({"guess": 1}), specs=OPEN_END).units
    assert [found[name]["inlet"]["flow_mass"] for name in "ab"] == pytest.approx(flows(head), rel=1e-6)


def test_a_pump_that_a_mixer_throttles_is_warned_of():
    assert run(two_pumps(1)).warnings == [
        "meet: a pumped stream is throttled by 55.9 kPa to meet another, as if by a valve"
    ]


def test_the_rising_part_of_a_curve_is_warned_of():
    curve = {"flow": ["0 m3/h", "4 m3/h", "8 m3/h", "12 m3/h"], "head": ["28 m", "30 m", "28 m", "22 m"]}
    warned = [len(run({"pump": unit("Pump", stream(flow, 290), curve=curve)}).warnings) for flow in (0.3, 2)]
    assert warned == [1, 0]


def test_a_valve_warns_where_hot_water_would_flash_in_it():
    warned = [run({"a": unit("Valve", stream(1, t, 20, "water"), kv=0.9)}).warnings for t in (290, 380)]
    assert warned == [[], ["a: the liquid would boil in its throat, which chokes it: it then passes less"]]


def test_a_specified_flow_may_be_a_volume():
    found = run(run_around(head={"guess": "3 m"}), specs={"pump.inlet.flow": "3.6 m3/h"}).units
    assert found["pump"]["head"] == pytest.approx(resistance(5) / DENSITY / GRAVITY, rel=1e-6)


def test_a_back_pressure_follows_its_history():
    history = {"time": ["0 d", "100 d"], "join.outlet.pressure": ["5 bar", "7 bar"]}
    result = run(two_branches(), specs=OPEN_END, scenario=YEAR | {"history": history})
    network = in_parallel(resistance(4), resistance(6))
    flows = [pumped_flow(network, lift) for lift in np.linspace(0, 2e5, 11)]
    assert result.units["pump"]["inlet"]["flow_mass"] == pytest.approx(flows, rel=1e-6)


def test_a_loops_pump_may_stop_for_a_while():
    history = {"time": ["0 d", "15 d", "25 d"], "pump.relative_speed": [1, 0, 1], "interpolation": "step"}
    duties = run(run_around(curve=CURVE), scenario=YEAR | {"history": history}).units["heater"]["heat_duty"]
    assert duties[1:4] == pytest.approx([duties[0], 0, duties[0]], abs=1e-3 * duties[0])


def test_parallel_pumps_drive_a_closed_loop():
    units = {
        "tee": unit("Splitter", "load.outlet"),
        "a": unit("Pump", "tee.outlet_1", curve=CURVE, fluid="plain", inlet_pressure="2 bar"),
        "b": unit("Pump", "tee.outlet_2", curve=CURVE),
        "meet": unit("Mixer", ["a.outlet", "b.outlet"]),
        "line": unit("Valve", "meet.outlet", kv=20),
        "load": unit("Heater", "line.outlet", outlet_temperature="300 K"),
    }
    assert run(units).units["b"]["inlet"]["flow_mass"] == pytest.approx(pumped_flow(4 * resistance(20)), rel=1e-6)


def test_a_bypass_valve_stays_open_while_its_exchanger_is_shut_off():
    units = bypassed(None, cold_side_fouling=LINEAR, cold_side_has_pressure_change=True)
    units |= {"tee": unit("Splitter", stream(2, 290)), "valve": unit("Valve", "tee.outlet_2", kv=30, opening=0.5)}
    units["join"]["inlets"][1] = "valve.outlet"
    hold = {"result": "join.outlet.temperature", "at": "303 K", "by": "valve.opening"}
    scenario = YEAR | {"holds": [hold], "cleanings": [{"unit": "hx", "times": ["25 d"], "downtime": "10 d"}]}
    found = run(units, scenario=scenario).units
    assert found["join"]["outlet"]["temperature"][2:5] == pytest.approx([303, 290, 303])
    assert found["valve"]["pressure_drop"][3] == pytest.approx(4 * resistance(15), rel=1e-6)
