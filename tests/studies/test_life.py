"""Designs for a fouled life, against effectiveness and NTU with quadrature, and against plain scenarios."""

import math
import tomllib
from importlib import resources

import numpy as np
import pytest
from closed_form import DAY, duty, resistance
from idaes.core import UnitModelCostingBlock
from idaes.models.costing.SSLW import SSLWCosting, SSLWCostingData
from networks import LINEAR, case, exchanger, run, stream, two_branches, unit
from pyomo.environ import units, value
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

from heatx_idaes import Cleaning, InputError, Prices, SolveError, add_price, optimize_life, read_result, write_report
from heatx_idaes.cases.catalogue import run_catalogue
from heatx_idaes.cases.study import CaseStudy
from heatx_idaes.reports.summary import summary_text
from heatx_idaes.studies.life.search import Found, search
from heatx_idaes.studies.life.trials import Trials
from heatx_idaes.studies.sizing import simulate

YEAR, PERIMETER, HEAT_PRICE = 365 * DAY, math.pi * 0.03, 0.01 / 3.6e6
PRICE = {"fixed": 500, "coefficient": 2500, "exponent": 0.7}
ASYMPTOTIC = {"law": "asymptotic", "asymptote": "8e-4 m2*K/W", "time_constant": "60 d"}
DEPOSITION = {"law": "deposition_removal", "hardness": "10 meq/L", "deposition_coefficient": "2e-6 m*K/W"}
DEPOSITION |= {"removal_coefficient": "2e-5 s/m2"}
SCENARIO = {"duration": "365 d", "heat_price": "0.01 / kWh"}
LENGTH = {"hx": {"length": {"min": "5 m", "max": "400 m"}}}
CHEAPEST = {"minimize": "totals.net_cost", "vary": LENGTH}
SMALLEST = {"minimize": "hx.area", "vary": LENGTH, "limits": {"hx": {"heat_duty": {"min": "150 kW"}}}}
HISTORY = {"time": ["0 d", "150 d", "365 d"], "hx": {"cold_side_inlet": {"flow": ["1 kg/s", "0.7 kg/s", "1.2 kg/s"]}}}


def plant(law=ASYMPTOTIC, **more):
    return {"hx": exchanger(stream(1, 290), cold_side_fouling=law, price=PRICE) | more}


def price(length):
    return 500 + 2500 * (PERIMETER * length) ** 0.7


def heat(length, seconds=YEAR, rate=0.0, fouling=resistance):
    def power(t):
        return duty(fouling(t), area=PERIMETER * length) / (1 + rate) ** (t / (365.25 * DAY))

    return quad(power, 0, seconds)[0]


def length_for(watts, fouling):
    return brentq(lambda length: duty(fouling, area=PERIMETER * length) - watts, 1, 1000)


def least(cost):
    return minimize_scalar(cost, bounds=(5, 400), method="bounded", options={"xatol": 1e-2})


def test_the_net_cost_discounts_heat_and_cleanings_but_not_the_price():
    cleanings = [{"unit": "hx", "times": ["200 d"], "cost": 700}]
    totals = run(plant(), scenario=SCENARIO | {"discount_rate": "40 %", "cleanings": cleanings}).studies["totals"]
    later = 1.4 ** (-200 / 365.25)
    earned = HEAT_PRICE * (heat(30, 200 * DAY, 0.4) + later * heat(30, 165 * DAY, 0.4))
    assert totals["capital_cost"] == pytest.approx(price(30))
    assert totals["net_cost"] == pytest.approx(price(30) + 700 * later - earned, rel=1e-6)


def test_the_cheapest_length_stands_beside_the_one_for_an_allowance(tmp_path):
    result = run(plant(), scenario=SCENARIO, optimize=CHEAPEST | {"allowance": "2e-4 m2*K/W"})
    best = least(lambda length: price(length) - HEAT_PRICE * heat(length))
    assert result.units["hx"]["length"] == pytest.approx(best.x, rel=1e-3)
    assert result.studies["totals"]["net_cost"] == pytest.approx(best.fun, rel=1e-6)
    usual = least(lambda length: price(length) - HEAT_PRICE * heat(length, fouling=lambda _: 2e-4)).x
    write_report(result, tmp_path)
    habit = read_result(tmp_path / "result.json").studies["optimize"]["habit"]
    assert habit["variables"]["hx.length"] == pytest.approx(usual, rel=1e-3)
    assert habit["objective"] == pytest.approx(price(usual) - HEAT_PRICE * heat(usual), rel=1e-3)


def test_the_smallest_unit_makes_its_duty_on_the_last_day_and_the_habit_does_not():
    result = run(plant(LINEAR), scenario={"duration": "100 d"}, optimize=SMALLEST)
    assert result.units["hx"]["length"] == pytest.approx(length_for(150e3, 1e-10 * 100 * DAY), rel=1e-5)
    record = result.studies["optimize"]
    assert (record["limits"]["hx.heat_duty"]["binding"], record["limits"]["hx.heat_duty"]["time"]) == ("min", 100 * DAY)
    assert record["habit"]["broken"] == ["hx.heat_duty"]
    assert "breaks its limit" in summary_text(result)


def test_a_limit_can_be_for_the_start_alone():
    goal = SMALLEST | {"limits": {"hx": {"heat_duty": {"min": "150 kW", "at": "start"}}}}
    result = run(plant(LINEAR), scenario={"duration": "100 d"}, optimize=goal)
    assert result.units["hx"]["length"] == pytest.approx(length_for(150e3, 0), rel=1e-5)


def test_a_units_own_limit_rests_while_it_is_out():
    scenario = {"duration": "100 d", "cleanings": [{"unit": "hx", "times": ["60 d"], "downtime": "2 d"}]}
    result = run(plant(LINEAR), scenario=scenario, optimize=SMALLEST | {"allowance": False})
    assert result.units["hx"]["length"] == pytest.approx(length_for(150e3, 1e-10 * 60 * DAY), rel=1e-5)
    assert "habit" not in result.studies["optimize"]


def test_guesses_beyond_the_specifications_are_varied_too():
    free = plant(LINEAR, length={"guess": "30 m"}, shell_diameter={"guess": "55 mm"})
    goal = SMALLEST | {"vary": {"hx": {"wall_conductivity": {"min": "10 W/(m*K)", "max": "50 W/(m*K)"}}}}
    specs = {"hx": {"hot_side_pressure_drop": "40 kPa"}}
    found = run(free, scenario={"duration": "100 d"}, specs=specs, optimize=goal).units["hx"]
    assert found["length"] == pytest.approx(length_for(150e3, 1e-10 * 100 * DAY), rel=1e-5)
    assert found["hot_side_pressure_drop"][0] == pytest.approx(40e3, rel=1e-5)


def test_the_habit_keeps_what_it_has_sized_for_the_allowance():
    goal = {"minimize": "totals.net_cost", "allowance": "2e-4 m2*K/W"}
    goal["vary"] = {"hx": {"shell_diameter": {"min": "50 mm", "max": "60 mm"}}}
    scenario, specs = SCENARIO | {"power_price": "1 / kWh"}, {"hx.heat_duty": "150 kW"}
    result = run(plant(length={"guess": "30 m"}), scenario=scenario, specs=specs, optimize=goal)
    habit = result.studies["optimize"]["habit"]
    assert habit["this_design"]["hx.area"] == pytest.approx(PERIMETER * length_for(150e3, 0), rel=1e-6)
    assert habit["conditions"]["hx.area"] == pytest.approx(PERIMETER * length_for(150e3, 2e-4), rel=1e-6)


@pytest.mark.parametrize(("most", "is_kept"), [("1.6 kg/s", False), ("30 kg/s", True)])
def test_a_design_that_loses_a_hold_is_warned_of(most, is_kept):
    scenario = {"duration": "30 d", "holds": [HOLD | {"max": most}]}
    goal = {"minimize": "totals.capital_cost", "vary": {"hx": {"length": {"min": "28 m", "max": "40 m"}}}}
    goal |= {"limits": {"hx": {"cold_side_outlet": {"temperature": {"min": "300 K"}}}}, "allowance": False}
    result = run(plant(LINEAR, hot_side_has_pressure_change=False), scenario=scenario, optimize=goal)
    assert (result.units["hx"]["heat_duty"].min() > 149.9e3) == is_kept
    assert any("a hold is no limit" in warning for warning in result.warnings) != is_kept


@pytest.mark.parametrize("least_duty", [150e3, 149e3])
def test_a_held_result_can_be_limited_too(least_duty):
    scenario = {"duration": "60 d", "holds": [HOLD | {"max": "2 kg/s"}]}
    goal = SMALLEST | {"limits": {"hx": {"heat_duty": {"min": f"{least_duty} W"}}}}
    result = run(plant(LINEAR, length="90 m", hot_side_has_pressure_change=False), scenario=scenario, optimize=goal)

    def needed(fouling):  # with the valve wide open
        return brentq(lambda length: duty(fouling, 2, area=PERIMETER * length) - least_duty, 1, 1000)

    found = result.units["hx"]["length"], result.studies["optimize"]["habit"]["variables"]["hx.length"]
    assert found == pytest.approx((needed(1e-10 * 60 * DAY), needed(1.761e-4)), rel=1e-4)
    assert not any("no limit" in warning or "no sure optimum" in warning for warning in result.warnings)


def test_a_plan_for_a_held_and_limited_result_has_no_more_cleanings_than_the_open_valve_needs():
    scenario = {"duration": "360 d", "holds": [HOLD | {"max": "2 kg/s"}]}
    cleaning = {"cost": 100, "limits": {"hx": {"heat_duty": {"min": "150 kW"}}}}
    result = run(
        plant(ASYMPTOTIC, length="38 m", hot_side_has_pressure_change=False), scenario=scenario, cleaning=cleaning
    )
    longest = brentq(lambda days: duty(resistance(days * DAY), 2, area=PERIMETER * 38) - 150e3, 1, 360)
    assert len(result.studies["cleaning"]["times"]["hx"]) == math.ceil(360 / math.floor(longest)) - 1 > 2


def test_a_unit_that_is_never_in_service_does_not_keep_its_limit():
    barely = f"{length_for(150e3, resistance(0.3 * DAY))} m"
    goal = {"minimize": "totals.net_cost", "limits": SMALLEST["limits"], "choose": {"hx": {"length": [barely]}}}
    sections = {"scenario": {"duration": "360 d"}, "cleaning": {"cost": 1, "downtime": "1 d"}}
    with pytest.raises(SolveError, match="no plan was found that keeps"):
        run_catalogue(case(plant(), optimize=goal, **sections), 1, None)


def test_the_comparison_has_the_means_in_service_and_the_peak_before_a_cleaning():
    scenario = {"duration": "40 d", "step": "10 d", "cleanings": [{"unit": "hx", "times": ["25 d"], "downtime": "9 d"}]}
    result = run(plant(LINEAR), scenario=scenario, optimize=SMALLEST)
    found, length = result.studies["optimize"]["habit"]["this_design"], result.units["hx"]["length"]
    delivered = sum(heat(length, days * DAY, fouling=lambda t: 1e-10 * t) for days in (25, 6))
    assert found["hx.heat_duty"] == pytest.approx(delivered / (31 * DAY), rel=1e-3)
    assert found["hx.cold_side_fouling_resistance"] == pytest.approx(1e-10 * 25 * DAY)


def test_a_designs_limit_is_checked_where_the_plan_limits_the_same_result_from_the_other_side():
    goal = {"minimize": "hx.area", "limits": SMALLEST["limits"], "allowance": False}
    needed = length_for(150e3, 1e-10 * 120 * DAY)
    goal["choose"] = {"hx": {"length": [f"{share * needed} m" for share in (0.8, 1.01)]}}
    cleaning = {"cost": 1e5, "limits": {"hx": {"heat_duty": {"max": "270 kW"}}}}
    sections = {"scenario": SCENARIO | {"duration": "120 d"}, "cleaning": cleaning}
    result = run_catalogue(case(plant(LINEAR), optimize=goal, **sections), 1, None)
    assert result.units["hx"]["length"] == pytest.approx(1.01 * needed)


def test_a_better_design_for_the_allowance_becomes_a_new_start(monkeypatch):
    searches = []

    def stuck_at_first(trials, cleanings, starts):
        searches.append(starts)
        if len(searches) == 1:
            return Found(trials(starts[0], cleanings), "", cleanings)
        return search(trials, cleanings, starts)

    monkeypatch.setattr("heatx_idaes.studies.life.study.search", stuck_at_first)
    result = run(plant(), scenario=SCENARIO, optimize=CHEAPEST)
    best = least(lambda length: price(length) - HEAT_PRICE * heat(length))
    assert result.studies["totals"]["net_cost"] == pytest.approx(best.fun, rel=1e-5)


def test_a_limit_that_only_an_outage_breaks_says_so():
    units = plant(LINEAR) | {"furnace": unit("Heater", "hx.cold_side_outlet", outlet_temperature="360 K")}
    scenario = {"duration": "20 d", "cleanings": [{"unit": "hx", "times": ["9 d"], "downtime": "1 d"}]}
    goal = SMALLEST | {"limits": {"furnace": {"heat_duty": {"max": "200 kW"}}}}
    with pytest.raises(SolveError, match=r"280 kW at (9|10)\S* d, while hx is out for cleaning"):
        run(units, scenario=scenario, optimize=goal)


def test_a_first_design_that_only_just_keeps_its_limit_does_not_decide_the_joint_optimum():
    down = 1.001 * DAY  # just over a cell of the grid, so that no regular plan fits near the first one
    sections = {"scenario": {"duration": "365 d"}, "cleaning": {"cost": 1500, "downtime": f"{down} s"}}
    goal = CHEAPEST | {"limits": SMALLEST["limits"], "allowance": False}
    barely = f"{length_for(150e3, resistance(1.3 * DAY))} m"
    costs = [price(length_for(150e3, resistance((YEAR - n * down) / (n + 1)))) + 1500 * n for n in range(6)]
    result = run(plant(length=barely), optimize=goal, **sections)
    assert result.studies["totals"]["net_cost"] == pytest.approx(min(costs), rel=5e-3)


def test_an_area_gets_the_plan_that_prices_call_for_in_a_catalogue_too():
    sections = {"scenario": SCENARIO | {"duration": "120 d"}, "cleaning": {"cost": 1e5, "downtime": "1 d"}}
    needed = length_for(150e3, 1e-10 * 120 * DAY)
    goal = {"minimize": "hx.area", "limits": SMALLEST["limits"], "allowance": False}
    goal["choose"] = {"hx": {"length": [f"{share * needed} m" for share in (0.8, 1.01)]}}
    result = run_catalogue(case(plant(LINEAR), optimize=goal, **sections), 1, None)
    assert (result.units["hx"]["length"], result.studies["cleaning"]["times"]) == (
        pytest.approx(1.01 * needed),
        {"hx": []},
    )


def test_a_total_can_be_a_limit():
    goal = {"minimize": "totals.capital_cost", "vary": LENGTH, "allowance": False}
    goal["limits"] = {"totals": {"heat_delivered": {"min": "1300 MWh"}}}
    length = run(plant(), scenario=SCENARIO, optimize=goal).units["hx"]["length"]
    assert heat(length) == pytest.approx(1300 * 3.6e9, rel=1e-5)


def test_the_deposition_law_under_a_history_matches_a_search_by_plain_scenarios():
    scenario = SCENARIO | {"history": HISTORY}
    found = run(plant(DEPOSITION), scenario=scenario, optimize=CHEAPEST | {"allowance": False})
    study = CaseStudy(case(plant(DEPOSITION), scenario=scenario))

    def cost(length):
        study.flowsheet.set_inputs({"hx.length": f"{length} m"})
        return study.run().studies["totals"]["net_cost"]

    best = least(cost)
    assert found.units["hx"]["cold_side_fouling_resistance"].max() > 1e-4
    assert found.studies["totals"]["net_cost"] == pytest.approx(best.fun, rel=1e-6)
    assert found.units["hx"]["length"] == pytest.approx(best.x, rel=2e-3)


@pytest.mark.parametrize(("least_duty", "heat_price"), [(0, HEAT_PRICE), (150e3, 0)])
def test_design_and_plan_together_match_trying_each_number_of_cleanings(least_duty, heat_price):
    def linear(t):
        return 1e-10 * t

    def cost(count):
        seconds = (YEAR - count * DAY) / (count + 1)

        def of_length(length):
            return price(length) + 300 * count - heat_price * (count + 1) * heat(length, seconds, fouling=linear)

        return of_length(length_for(least_duty, linear(seconds))) if least_duty else least(of_length).fun

    goal = CHEAPEST | {"allowance": False} | ({"limits": SMALLEST["limits"]} if least_duty else {})
    scenario = SCENARIO | {"heat_price": f"{heat_price} / J"}
    result = run(plant(LINEAR), scenario=scenario, cleaning={"cost": 300, "downtime": "1 d"}, optimize=goal)
    best = min(map(cost, range(12)))
    assert result.studies["totals"]["net_cost"] == pytest.approx(best, rel=5e-3)
    assert result.studies["totals"]["net_cost"] > best - 1e-5 * abs(best)
    assert len(result.studies["cleaning"]["times"]["hx"]) > 1


THRESHOLD = {"unit": "hx", "when": "hx.heat_duty", "below": "135 kW", "downtime": "9 d", "efficiency": 0.8, "cost": 900}
RISING = {"time": ["0 d", "365 d"], "hx": {"hot_side_inlet": {"temperature": ["360 K", "364 K"]}}}
HOLD = {"result": "hx.heat_duty", "at": "150 kW", "by": "hx.hot_side_inlet.flow", "max": "3 kg/s"}
DAILY = {"time": [f"{day} d" for day in range(0, 366, 5)]}
DAILY["hx"] = {"cold_side_inlet": {"flow": [f"{1 + 0.2 * math.sin(day)} kg/s" for day in range(0, 366, 5)]}}
BRANCHES = two_branches(cold_side_fouling=DEPOSITION, cold_side_has_pressure_change=True, price=PRICE)
BRANCHES = {name.replace("first", "hx"): table for name, table in BRANCHES.items()}
BRANCHES["join"] = BRANCHES["join"] | {"inlets": ["hx.cold_side_outlet", "second.cold_side_outlet"]}


@pytest.mark.parametrize(
    ("units", "scenario", "specs"),
    [
        (plant(DEPOSITION | {"age": "20 d"}), {"history": DAILY}, {}),
        (plant(), {"history": RISING, "cleanings": [THRESHOLD]}, {}),
        (plant(DEPOSITION), {"cleanings": [THRESHOLD]}, {}),
        (plant(DEPOSITION), {"holds": [HOLD]}, {}),
        (plant(DEPOSITION, shell_diameter={"guess": "55 mm"}), {}, {"hx": {"hot_side_pressure_drop": "40 kPa"}}),
        (
            BRANCHES,
            {"cleanings": [{"unit": "hx", "times": ["99 d"], "downtime": "9 d"}]},
            {"join.outlet.pressure": "5 bar"},
        ),
    ],
    ids=["many rows", "threshold on a closed form", "threshold", "hold", "sized", "network"],
)
def test_the_slopes_through_time_match_differences(units, scenario, specs):
    limits = {"totals": {"heat_lost": {"max": "1 MWh"}}, "hx": {"cold_side_outlet": {"temperature": {"min": "350 K"}}}}
    scenario = SCENARIO | {"power_price": "2 / kWh", "discount_rate": 0.5} | scenario
    study = CaseStudy(case(units, scenario=scenario, specs=specs, optimize=CHEAPEST | {"limits": limits}))
    with study._sizing.held():
        pass
    trials = Trials(study._scenario, study.goal, study._cleanings, study._sizing.posed)
    below, here, above = (trials(trials.designs.first + step, study._cleanings) for step in (-1e-3, 0, 1e-3))
    assert here.failure == ""
    np.testing.assert_allclose(here.slopes[:, 0], (above.values - below.values) / 2e-3, rtol=2e-3, atol=1e-6)


def test_from_python_with_the_prices_of_an_idaes_package():
    study = CaseStudy(case({"hx": exchanger(stream(1, 290), cold_side_fouling=ASYMPTOTIC)}))
    model, hx = study.flowsheet.model, study.flowsheet.units["hx"]
    simulate(model)
    model.fs.costing = SSLWCosting()
    hx.costing = UnitModelCostingBlock(
        flowsheet_costing_block=model.fs.costing, costing_method=SSLWCostingData.cost_heat_exchanger
    )
    hx.default_initializer().initialize(hx)
    result = optimize_life(
        model,
        YEAR,
        minimize="totals.net_cost",
        vary=[(hx.length, 30, 4000)],
        limits=[(hx.heat_duty, 200e3, None), (hx.area, None, 400, "start"), ("totals.heat_lost", None, 9 * units.GWh)],
        cleanings=[Cleaning(hx, times=[YEAR / 2])],
        prices=Prices(heat_price=5 * HEAT_PRICE),
    )
    paid = value(units.convert(hx.costing.capital_cost, units.USD_2018))
    earned = 10 * HEAT_PRICE * heat(hx.length.value, YEAR / 2)
    assert result.studies["totals"]["net_cost"] == pytest.approx(paid - earned, rel=1e-6)
    assert result.units["hx"]["heat_duty"].min() > 200e3 * (1 - 1e-6)
    with pytest.raises(InputError, match="has a costing block already"):
        add_price(hx, 100)


def test_the_net_cost_pays_for_a_rotor():
    pack = tomllib.loads((resources.files("heatx_idaes") / "examples" / "pasteuriser.toml").read_text("utf-8"))
    pack = {key: pack[key] for key in ("fluids", "units", "specs") if key in pack}
    result = CaseStudy(pack | {"scenario": {"duration": "1 h", "power_price": "1 / J"}}).run()
    totals, rotors = result.studies["totals"], [u["motor_power"] for u in result.units.values() if "motor_power" in u]
    assert totals["rotor_energy"] == pytest.approx(3600 * sum(map(np.mean, rotors)), rel=1e-3)
    assert totals["net_cost"] == pytest.approx(totals["rotor_energy"] + totals["pumping_energy"])


def test_a_corner_of_the_cost_gives_the_best_design_that_was_tried():
    heater = unit("Heater", "hx.cold_side_outlet", outlet_temperature="330 K", heat_price="1 / kWh")
    units = {"hx": exchanger(stream(1, 290), price=PRICE), "heater": heater}
    result = run(units, scenario={"duration": "365 d"}, optimize=CHEAPEST)
    assert result.units["hx"]["length"] == pytest.approx(length_for(160e3, 0), rel=1e-3)
    assert any("no sure optimum" in warning for warning in result.warnings)


def test_a_price_without_a_scenario_is_a_result_and_an_objective():
    result = run(plant(LINEAR), optimize=SMALLEST | {"minimize": "totals.capital_cost"})
    assert result.studies["totals"]["capital_cost"] == pytest.approx(price(length_for(150e3, 0)), rel=1e-5)


@pytest.mark.parametrize(
    ("goal", "text"),
    [
        ({"limits": {"hx": {"heat_duty": {"min": "279 kW"}}}}, r"279 kW cannot be met at every moment: .* at 365 d"),
        ({"minimize": "totals.heat_lost", "vary": {"hx": {"length": {"max": "50 m"}}}}, "hx.length runs away"),
        ({"maximize": "totals.pumping_energy", "vary": {"hx": {"length": {"max": "9 km"}}}}, "near it, .* pressure"),
    ],
)
def test_no_optimum_is_refused_by_its_cause(goal, text):
    with pytest.raises(SolveError, match=text):
        run(plant(), scenario=SCENARIO, optimize=({"vary": LENGTH} if "maximize" in goal else CHEAPEST) | goal)


@pytest.mark.parametrize(
    ("units", "sections", "text"),
    [
        (plant(), {"optimize": CHEAPEST}, r"adds up over time. Add a \[scenario\]"),
        (plant(), {"scenario": SCENARIO, "optimize": CHEAPEST | {"minimize": "totals.netcost"}}, "net_cost"),
        (plant(), {"optimize": SMALLEST | {"allowance": "2e-4 m2*K/W"}}, "allowance has no use"),
        (plant(price={"exponent": 0.7}), {}, "price.coefficient is missing"),
        (plant(price={"fixd": 1}), {}, "price.fixd"),
        (plant(price={"fixed": -1}), {}, "price.fixed"),
        (plant(price="3000 USD"), {}, "like 2500, with no currency"),
        (plant(), {"scenario": SCENARIO | {"discount_rate": 8}}, "discount_rate"),
        (BRANCHES | {"pump": BRANCHES["pump"] | {"price": PRICE}}, {}, "this unit has none"),
        (
            {"hx": exchanger(stream(1, 290))},
            {"scenario": {"duration": "1 d"}, "optimize": CHEAPEST},
            "is zero for every design",
        ),
    ],
)
def test_bad_input_is_named(units, sections, text):
    with pytest.raises(InputError, match=text):
        run(units, **sections)
