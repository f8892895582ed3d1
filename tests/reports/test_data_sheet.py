"""A data sheet's figures, against closed forms, ht and CoolProp."""

import math

import ht
import numpy as np
import pytest
from closed_form import AREA, FILM
from CoolProp.CoolProp import PropsSI
from networks import HEAT_CAPACITY, LINEAR, duty, exchanger, run, stream
from scipy.optimize import brentq

from heatx_idaes.reports.data_sheet import construction_table, performance_table, sides_table
from heatx_idaes.reports.snapshot import snapshot
from heatx_idaes.reports.tables import Found
from heatx_idaes.reports.view import viewing

DEPOSIT = 3e-4
FOULED = {"cold_side_fouling": f"{DEPOSIT} m2*K/W"}


def sheet(result, name="hx", table=performance_table, **report):
    with viewing(result, report) as view:
        return {label: cells for label, *cells in table(view, snapshot(view, name)).rows}


def number(rows, label):
    return float(rows[label][0].replace(",", ""))


def limited(unit, limits):
    """Return the result of a search that has nothing to gain, and so keeps the unit as it is."""
    result = run({"hx": unit})
    result.studies["optimize"] = {
        "limits": {f"hx.{key}": {"min": None, "max": None} | ends for key, ends in limits.items()}
    }
    return result


@pytest.mark.parametrize("flow_type", ["countercurrent", "cocurrent"])
def test_the_mean_difference_is_the_logarithmic_one_and_the_layers_share_the_resistance(flow_type):
    result = run({"hx": exchanger(stream(1, 290), flow_type=flow_type, **FOULED)})
    unit, rows = result.units["hx"], sheet(result)
    ends = [unit[f"{side}_side_{end}"]["temperature"] for side in ("hot", "cold") for end in ("inlet", "outlet")]
    mean, whole = ht.LMTD(*ends, counterflow=flow_type == "countercurrent"), 2 / FILM + DEPOSIT
    assert unit["mean_temperature_difference"] == pytest.approx(mean, rel=1e-6)
    assert number(rows, "Mean temperature difference [K]") == pytest.approx(mean, rel=1e-3)
    assert number(rows, "Overall coefficient, clean [W/(m²K)]") == pytest.approx(FILM / 2, rel=1e-3)
    assert number(rows, "Overall coefficient, fouled [W/(m²K)]") == pytest.approx(1 / whole, rel=1e-3)
    shares = [number(rows, label) for label in ("Hot-side film", "Wall", "Cold-side fouling", "Cold-side film")]
    assert shares == pytest.approx(100 * np.array([1 / FILM, 0, DEPOSIT, 1 / FILM]) / whole, abs=0.06)
    assert "Against the duty to meet" not in rows


@pytest.mark.parametrize("name", ["hairpins", "condenser", "chiller", "pasteuriser", "serpentine", "aftercooler"])
def test_the_shares_make_a_whole_and_the_course_joins_the_ports(example_result, name):
    (unit,) = example_result(name).units.values()
    assert sum(unit["data_sheet"]["resistance_shares"].values()) == pytest.approx(1, abs=1e-6)
    for side in (side for side in unit["data_sheet"].values() if "ports" in side):
        ports = [unit[side["ports"][end]]["temperature"] for end in ("inlet", "outlet")]
        used = side["course"]["share"] > 1e-4
        ends = [side["course"]["first_temperature"][used][0], side["course"]["last_temperature"][used][-1]]
        ends = ends[:: 1 if side["direction"] == "forward" else -1]
        if name == "hairpins" and side["ports"]["inlet"] == "cold_side_inlet":  # the outlets of two banks mix
            ends[1] = np.mean([bank.max() for bank in np.split(side["course"]["first_temperature"], 2)])
        assert ends == pytest.approx(ports, abs=0.1)
        assert side["course"]["heat"].sum() == pytest.approx(unit["heat_duty"], rel=1e-6)


def test_the_properties_at_both_ends_are_coolprops(example_result):
    result = example_result("condenser")
    unit, rows = result.units["condenser"], sheet(result, "condenser", sides_table)
    assert rows["Fluid"] == ["R134a", "water"]
    ports = [
        (fluid, unit[f"{side}_side_{end}"])
        for side, fluid in (("hot", "R134a"), ("cold", "Water"))
        for end in ("inlet", "outlet")
    ]
    for label, key, factor in (("Density [kg/m³]", "D", 1), ("Viscosity [mPa s]", "V", 1e3)):
        expected = [
            factor * PropsSI(key, "T", port["temperature"], "P", port["pressure"], fluid) for fluid, port in ports
        ]
        assert [float(cell.split()[0]) for cell in rows[label]] == pytest.approx(expected, rel=0.01)
    assert [cell[-4:] for cell in rows["Density [kg/m³]"][:2]] == ["vap.", "liq."]
    annulus = math.pi / 4 * (unit["shell_diameter"] ** 2 - unit["tube_outer_diameter"] ** 2)
    speed = unit["cold_side_inlet"]["flow_mass"] / PropsSI("D", "T", 295.15, "P", 3e5, "Water") / annulus
    assert float(rows["Velocity [m/s]"][2]) == pytest.approx(speed, rel=2e-3)
    assert "Gnielinski" in rows["Law of the film"][1]


@pytest.mark.parametrize(
    "limit", [{"heat_duty": {"min": 90e3}}, {"hot_side_outlet.temperature": {"max": 360 - 90e3 / 1.5 / HEAT_CAPACITY}}]
)
def test_over_surface_is_the_area_beyond_what_the_duty_needs(limit):
    rows = sheet(limited(exchanger(stream(1, 290), **FOULED), limit))
    needed = HEAT_CAPACITY * ht.NTU_from_effectiveness(90e3 / HEAT_CAPACITY / 70, 1 / 1.5) / AREA
    assert number(rows, "Duty to meet [kW]") == 90
    assert number(rows, "Margin in duty [%]") == pytest.approx(100 * (duty(1, 290, DEPOSIT) / 90e3 - 1), abs=0.06)
    assert number(rows, "Over-surface, clean [%]") == pytest.approx(100 * (FILM / 2 / needed - 1), abs=0.06)
    assert number(rows, "Over-surface, fouled [%]") == pytest.approx(
        100 / (2 / FILM + DEPOSIT) / needed - 100, abs=0.06
    )


@pytest.mark.parametrize("more", [{"flow_type": "cocurrent"}, {"cold_side_branches": 2}])
def test_over_surface_in_other_arrangements_matches_a_search_for_the_length(more):
    def excess(length):
        return (
            run({"hx": exchanger(stream(1, 290), **more | {"length": f"{length} m"})}).units["hx"]["heat_duty"] - 90e3
        )

    rows = sheet(limited(exchanger(stream(1, 290), **more), {"heat_duty": {"min": 90e3}}))
    expected = 100 * (30 / brentq(excess, 5, 30, xtol=1e-3) - 1)
    assert number(rows, "Over-surface, fouled [%]") == pytest.approx(expected, abs=0.1)


def test_a_limit_that_asks_for_no_duty_gives_no_margin_and_one_beyond_reach_no_over_surface():
    unit = exchanger(stream(1, 290))
    assert "Duty to meet [kW]" not in sheet(limited(unit, {"heat_duty": {"max": 9e5}}))
    rows = sheet(limited(unit, {"heat_duty": {"min": 9e5}}))
    assert number(rows, "Margin in duty [%]") < 0
    assert "Over-surface, fouled [%]" not in rows


def test_a_unit_that_is_sized_clean_falls_short_when_it_is_most_fouled():
    unit = exchanger(stream(1, 290), length={"guess": "20 m"}, cold_side_fouling=LINEAR)
    result = run({"hx": unit}, specs={"hx": {"heat_duty": "90 kW"}}, scenario={"duration": "40 d"})
    rows, deposit = sheet(result), 1e-10 * 40 * 86400
    assert number(rows, "Over-surface, clean [%]") == 0
    assert number(rows, "Over-surface, fouled [%]") == pytest.approx(100 / (1 + deposit * FILM / 2) - 100, abs=0.06)
    built = sheet(result, table=construction_table)
    assert [label for label, cells in built.items() if any(isinstance(cell, Found) for cell in cells)] == ["Length [m]"]


def test_a_sheet_is_never_of_a_unit_that_is_out_of_service():
    cleanings = [{"unit": "hx", "times": ["39 d"], "downtime": "2 d"}]
    unit = exchanger(stream(1, 290), cold_side_fouling=LINEAR)
    result = run({"hx": unit}, scenario={"duration": "40 d", "step": "1 d", "cleanings": cleanings})
    assert number(sheet(result), "Heat duty [kW]") == pytest.approx(duty(1, 290, 1e-10 * 39 * 86400) / 1e3, rel=1e-3)
