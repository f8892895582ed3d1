"""Plans for networks and under limits, against a search through every plan on a coarse grid."""

import itertools

import numpy as np
import pytest
from closed_form import AREA, DAY, FILM
from networks import HEAT_CAPACITY, case, chiller, duty, exchanger, run, stream, two_branches, unit
from pyomo.environ import units as u
from scipy.optimize import brentq

from heatx_idaes import Cleaning, Prices, plan_cleaning
from heatx_idaes.cases.study import CaseStudy
from heatx_idaes.quantities.inputs import InputError
from heatx_idaes.reports.summary import summary_text
from heatx_idaes.solver.newton import SolveError

DAYS, DOWNTIME, FEE, PRICE, FLOW = 100, 5, 300, 1e-8, 1.2
RATES = {"a": 3e-10, "b": 2e-10, "c": 4e-10, "d": 1e-10, "e": 2.5e-10}
SCENARIO = {"duration": f"{DAYS} d"}
PLAN = {"cost": FEE, "downtime": f"{DOWNTIME} d"}
FIRED = (400 - 290) * FLOW * HEAT_CAPACITY


def law(name):
    return {"law": "linear", "rate": f"{RATES[name]} m2*K/J"}


def plant(branches, fractions=None):
    """Return a furnace behind some like branches, such as ["ab", "c"], in which only the valves lose pressure."""
    units, ends = {}, []
    if len(branches) > 1:
        split = {"fractions": fractions} if fractions else {"outlets": len(branches)}
        units["tee"] = unit("Splitter", stream(FLOW, 290), **split)
    for i, branch in enumerate(branches, 1):
        units[f"valve{i}"] = unit("Valve", f"tee.outlet_{i}" if "tee" in units else stream(FLOW, 290), kv=6)
        inlet = f"valve{i}.outlet"
        for name in branch:
            units[name], inlet = exchanger(inlet, cold_side_fouling=law(name)), f"{name}.cold_side_outlet"
        ends.append(inlet)
    if len(branches) > 1:
        units["join"], inlet = unit("Mixer", ends), "join.outlet"
    return units | {"furnace": unit("Heater", inlet, outlet_temperature="400 K", heat_price=f"{PRICE} / J")}


def fired(branches, out, ages, shuts):
    """Return the furnace's duty by effectiveness and NTU."""
    is_open = [1 - shuts * np.any(np.broadcast_arrays(*(out[name] for name in b)), axis=0) for b in branches]
    heat, cold = 0, HEAT_CAPACITY * FLOW / np.maximum(sum(is_open), 1)
    ratio = cold / (HEAT_CAPACITY * 1.5)
    for branch, flows in zip(branches, is_open, strict=True):
        left = 1
        for name in branch:
            decay = np.exp(-AREA / (2 / FILM + RATES[name] * ages[name]) / cold * (1 - ratio))
            left = left * (1 - ~out[name] * (1 - decay) / (1 - ratio * decay))
        heat = heat + flows * cold * 70 * (1 - left)
    return np.where(sum(is_open), FIRED - heat, np.inf)


def judge(branches, choices, shuts, per_day):
    """Return the cost, the furnace's peak and the most units out, with an axis for each unit's choices."""
    time, names, out, fees = (np.arange(DAYS * per_day) + 0.5) * DAY / per_day, "".join(branches), {}, 0
    for axis, name in enumerate(names):
        shape = [-1 if i == axis else 1 for i in range(len(names))]
        since = [time[:, None] - np.array(begins) for begins in choices[name]]
        out[name] = np.array([((s > 0) & (s < DOWNTIME * DAY)).any(axis=1) for s in since]).reshape(*shape, len(time))
        fees = fees + FEE * np.array([len(begins) for begins in choices[name]]).reshape(shape)
    ends, middles = {}, {}
    for branch, name in ((units, one) for units in branches for one in units):
        runs = sum(out[other] * 1 for other in (branch if shuts else name)) == 0
        clock = runs.cumsum(axis=-1)
        ends[name] = (clock - np.maximum.accumulate(clock * out[name], axis=-1)) * DAY / per_day
        middles[name] = ends[name] - runs * DAY / per_day / 2
    clean = fired(branches, dict.fromkeys(names, np.False_), dict.fromkeys(names, 0), shuts)
    cost = PRICE * DAYS * DAY * (fired(branches, out, middles, shuts) - clean).mean(axis=-1) + fees
    return cost, fired(branches, out, ends, shuts).max(axis=-1), sum(o * 1 for o in out.values()).max(axis=-1)


def judge_one(branches, times, shuts):
    return [x.item() for x in judge(branches, {name: [begins] for name, begins in times.items()}, shuts, 18)]


def every_plan(spacing, most):
    grid = np.arange(spacing, DAYS, spacing) * DAY
    return [begins for count in range(most + 1) for begins in itertools.combinations(grid, count)]


@pytest.mark.parametrize(
    ("branches", "fractions", "spacing", "most", "max_out", "peak"),
    [
        (["a", "c"], None, 10, 4, None, None),
        (["ab", "c"], None, 15, 3, None, None),
        (["ab", "c"], None, 15, 3, 1, None),
        (["a", "b", "c"], None, 15, 3, None, None),
        (["a", "c"], [0.5, 0.5], 10, 4, 1, None),
        (["ac"], None, 10, 4, None, 400e3),
        (["ab", "c"], None, 15, 3, None, 375e3),
    ],
)
def test_no_plan_on_a_coarse_grid_is_better(branches, fractions, spacing, most, max_out, peak):
    plan = PLAN | ({"max_out": max_out} if max_out else {})
    plan |= {"limits": {"furnace": {"heat_duty": {"max": f"{peak} W"}}}} if peak else {}
    found = run(plant(branches, fractions), scenario=SCENARIO, cleaning=plan).studies["cleaning"]
    shuts = len(branches) > 1 and not fractions
    costs, peaks, outs = judge(branches, dict.fromkeys("abc", every_plan(spacing, most)), shuts, 1)
    best = costs[(peaks <= (peak or np.inf)) & (outs <= (max_out or 3))].min()
    cost, its_peak, its_out = judge_one(branches, found["times"], shuts)
    assert found["cost"] == pytest.approx(cost, rel=1e-4)
    assert cost < 1.002 * best
    assert its_out <= (max_out or 3)
    assert found["staggered"] or peak
    assert found["cost"] <= found["cost_with_fixed_interval"] or found["broken_with_fixed_interval"]
    assert found["optimum"] == "local"
    if peak:
        assert peaks.flat[costs.argmin()] > peak  # so the limit matters
        assert found["limits"]["furnace.heat_duty"]["nearest"] == pytest.approx(its_peak, rel=1e-5)
        assert its_peak <= peak
        assert found["broken_without_cleaning"] == ["furnace.heat_duty"] * bool(peaks.flat[0] > peak)


def test_units_of_a_long_branch_share_its_outages():
    branches = ["abcd", "e"]
    found = run(plant(branches), scenario=SCENARIO, cleaning=PLAN).studies["cleaning"]
    assert found["cost"] == pytest.approx(judge_one(branches, found["times"], True)[0], rel=1e-4)
    choices = dict.fromkeys("abcd", ((), (50 * DAY,), (30 * DAY, 65 * DAY))) | {"e": every_plan(10, 3)}
    assert found["cost"] < 1.002 * judge(branches, choices, True, 1)[0].min()
    assert len({time for name in "abcd" for time in found["times"][name]}) == max(
        len(found["times"][name]) for name in "abcd"
    )


def one_unit(limits, **plan):
    return run(plant(["a"]), scenario=SCENARIO, cleaning={"cost": 5e4, "limits": limits} | plan)


def test_a_limit_alone_sets_the_number_of_dear_cleanings():
    peak = FIRED - duty(FLOW, 290, RATES["a"] * 26 * DAY)
    result = one_unit({"furnace.heat_duty": {"max": f"{peak} W"}})
    found = result.studies["cleaning"]
    assert np.array(found["times"]["a"]) == pytest.approx(np.array([25, 50, 75]) * DAY)
    assert found["optimum"] == "proven"
    nearest = pytest.approx(FIRED - duty(FLOW, 290, RATES["a"] * 25 * DAY))
    assert found["limits"]["furnace.heat_duty"] | {"time": 0} == {
        "min": None,
        "max": pytest.approx(peak),
        "nearest": nearest,
        "time": 0,
    }
    assert (found["broken_without_cleaning"], found["broken_with_fixed_interval"]) == (["furnace.heat_duty"], [])
    text = summary_text(result)
    assert "Never cleaning (breaks furnace.heat_duty)" in text
    assert "The plan's limits" in text


def test_a_limit_is_kept_at_a_short_peak_of_a_history():
    cold = {"time": ["0 d", "60 d", "61 d", "62 d"], "valve1.inlet.temperature": ["290 K", "290 K", "270 K", "290 K"]}

    def at_the_peak(age):
        return (400 - 270) * FLOW * HEAT_CAPACITY - duty(FLOW, 270, RATES["a"] * age)

    plan = {"cost": 5e4, "limits": {"furnace.heat_duty": {"max": f"{at_the_peak(8 * DAY)} W"}}}
    found = run(plant(["a"]), scenario={"duration": "100 d", "step": "100 d", "history": cold}, cleaning=plan)
    age = min(61 * DAY - time for time in found.studies["cleaning"]["times"]["a"] if time <= 61 * DAY)
    limit = found.studies["cleaning"]["limits"]["furnace.heat_duty"]
    assert age <= 8 * DAY
    assert len(found.studies["cleaning"]["times"]["a"]) == 3  # elsewhere a run may last 30 days
    assert found.studies["cleaning"]["optimum"] == "local"
    assert (limit["time"], limit["nearest"]) == pytest.approx((61 * DAY, at_the_peak(age)))


@pytest.mark.parametrize(
    ("limits", "plan", "error", "message"),
    [
        ({"max": "100 kW"}, {}, SolveError, "no plan can keep furnace.heat_duty <= 100 kW: even clean, it is 3"),
        ({"max": "400 kW"}, PLAN, SolveError, "furnace.heat_duty <= 400 kW.*any outage of a breaks it"),
        ({"min": "2 MW", "max": "1 MW"}, {}, InputError, "cleaning.limits.furnace.heat_duty has its min"),
        ({"most": "1 MW"}, {}, InputError, "cleaning.limits.furnace.heat_duty"),
        ({"max": "1 MW"}, {"max_out": 0}, InputError, "cleaning.max_out"),
        ({"max": "1 MW"}, {"max_out": "one"}, InputError, "cleaning.max_out"),
    ],
)
def test_a_limit_that_cannot_be_kept_is_named(limits, plan, error, message):
    with pytest.raises(error, match=message):
        one_unit({"furnace.heat_duty": limits}, **plan)


def test_a_unit_whose_outage_breaks_a_limit_stays_in():
    result = one_unit({"furnace.heat_duty": {"max": "520 kW"}}, **PLAN)
    assert result.studies["cleaning"]["times"] == {"a": []}
    assert "any outage of a breaks furnace.heat_duty <= 520 kW" in result.warnings[-1]


def test_a_pressure_drop_is_limited_from_python_in_a_branch_that_is_shut_off():
    deposit = {"law": "linear", "rate": "1e-10 m2*K/J", "deposit_conductivity": "3 W/(m*K)"}
    units = two_branches(cold_side_fouling=deposit, cold_side_has_pressure_change=True)
    units["pump"]["inlet"] = stream(2, 290)
    flowsheet = CaseStudy(case(units))
    flowsheet.run()
    model, hx = flowsheet.flowsheet.model, flowsheet.flowsheet.units["first"]
    most = 1.5 * hx.cold_side_pressure_drop[0].value
    options = {"cleanings": [Cleaning(hx, cost=1e4, downtime=DAY)], "prices": Prices(heat_price=PRICE), "max_out": 1}
    result = plan_cleaning(
        model, 100 * DAY, DAY / 2, limits=[(hx.cold_side_pressure_drop, None, most * u.Pa)], **options
    )
    drops = result.units["first"]["cold_side_pressure_drop"]
    (limit,) = result.studies["cleaning"]["limits"].values()
    assert result.studies["cleaning"]["broken_without_cleaning"]
    assert 0.9 * most < drops.max() <= limit["nearest"] <= most
    assert drops.min() == pytest.approx(0, abs=1)


def test_a_bypass_that_holds_a_temperature_is_shut_before_a_cleaning_pays():
    units = {
        "tee": unit("Splitter", stream(FLOW, 290), fractions=[0.7, 0.3]),
        "a": exchanger("tee.outlet_1", cold_side_fouling=law("a")),
        "join": unit("Mixer", ["a.cold_side_outlet", "tee.outlet_2"]),
    }
    hold = {"result": "join.outlet.temperature", "at": "315 K", "by": "tee.fractions.1"}
    plan = {"cost": 5, "heat_price": f"{PRICE} / J"}
    found = run(units, scenario=SCENARIO | {"holds": [hold]}, cleaning=plan).studies["cleaning"]
    held_for = brentq(lambda age: duty(FLOW, 290, RATES["a"] * age) - 25 * FLOW * HEAT_CAPACITY, 0, DAYS * DAY)
    assert len(found["times"]["a"]) == int(DAYS * DAY / held_for) > 1
    assert found["cost"] == pytest.approx(5 * len(found["times"]["a"]), abs=0.1)


def test_an_outage_that_saves_fuel_by_throttling_the_feed_is_warned_of():
    units = two_branches(cold_side_fouling=law("a"))
    units["furnace"] = unit("Heater", "join.outlet", outlet_temperature="400 K", heat_price=f"{PRICE} / J")
    result = run(units, specs={"furnace.outlet.pressure": "5 bar"}, scenario=SCENARIO, cleaning=PLAN)
    assert "costs less while first is out" in result.warnings[-1]


@pytest.mark.parametrize("nested", [False, True])
def test_a_plan_that_gains_by_outages_still_leaves_each_splitter_a_branch(nested):
    units = plant(["a", "b", "c"]) | {"pump": two_branches()["pump"]}
    units["tee"]["inlet"] = "pump.outlet"
    if nested:
        units["outer"] = unit("Splitter", "pump.outlet")
        units["spare"] = unit("Valve", "outer.outlet_2", kv=2)
        units["last"] = unit("Mixer", ["join.outlet", "spare.outlet"])
        units["tee"]["inlet"], units["furnace"]["inlet"] = "outer.outlet_1", "last.outlet"
    plan = {"cost": 1, "downtime": "10 d"}
    result = run(units, specs={"furnace.outlet.pressure": "5 bar"}, scenario={"duration": "30 d"}, cleaning=plan)
    since = [np.arange(0.01, 30, 0.05)[:, None] * DAY - times for times in result.studies["cleaning"]["times"].values()]
    assert sum(((s > 0) & (s < 10 * DAY)).any(axis=1) for s in since).max() == 2


def test_a_cycles_condenser_is_cleaned_for_the_compressors_power():
    units = chiller(condenser={"cold_side_fouling": {"law": "linear", "rate": "4e-11 m2*K/J"}})
    scenario, plan = SCENARIO | {"power_price": "0.2 / kWh"}, {"cost": 1}
    studies = run(units, scenario=scenario, cleaning=plan).studies
    found = studies["cleaning"]
    never = run(units, scenario=scenario | {"step": "0.1 d"})
    power = never.units["compressor"]["power"]
    extra = np.append(0, np.cumsum((power[1:] + power[:-1]) / 2 - power[0])) * 0.1 * 24 * 0.2e-3
    costs = [runs * np.interp(DAYS * DAY / runs, never.time, extra) + runs - 1 for runs in range(1, 12)]
    assert len(found["times"]["condenser"]) == np.argmin(costs) > 0
    assert found["cost"] - studies["totals"]["pumping_cost"] == pytest.approx(min(costs), rel=1e-3)
    with pytest.raises(InputError, match=r"cleaning\.downtime is given for condenser"):
        run(units, scenario=scenario, cleaning=plan | {"downtime": "1 d"})
