"""Each recipe runs as it is written, and the figures that it quotes are the results."""

import re

import pytest
from manual import DOCS, assert_quoted, follow

RECIPES = dict(re.findall(r"^## (.*?)\n(.*?)(?=^## |\Z)", (DOCS / "recipes.md").read_text("utf-8"), re.S | re.M))


def ends(values, scale=1, offset=0):
    return values[0] * scale + offset, values[-1] * scale + offset


def steam_heater(heater):
    yield "must be {} m long", heater["length"]
    yield "delivers {} kW", heater["heat_duty"] / 1e3
    yield "takes {} kg/h of steam", 3600 * heater["hot_side_inlet"]["flow_mass"]


def oil_cooler_in_hairpins(cooler):
    yield "leaves at {} °C", cooler["hot_side_outlet"]["temperature"] - 273.15
    yield "the duty is {} kW", cooler["heat_duty"] / 1e3
    yield "the oil loses {} kPa", cooler["hot_side_pressure_drop"] / 1e3
    yield "the water {} kPa", cooler["cold_side_pressure_drop"] / 1e3


def condenser(condenser):
    yield "must be {} m long, and rejects {} kW", condenser["length"], condenser["heat_duty"] / 1e3


def crude_train(furnace, tee, totals, **_):
    yield "inlet cools from {} to {} °C", *ends(furnace["inlet"]["temperature"], offset=-273.15)
    yield "duty rises from {} to {} kW", *ends(furnace["heat_duty"], 1e-3)
    yield "extra fuel costs {}.", totals["heater_cost"]
    yield "share falls from {} to {} %", *ends([north for north, _ in tee["fractions"]], 100)


def pasteuriser(heater):
    yield "turn at {} rpm", 60 * heater["speed"]
    yield "gives {} kW", heater["motor_power"] / 1e3
    yield "takes {} kg/h of steam", 3600 * heater["service_inlet"]["flow_mass"]


def chiller(compressor, totals, **_):
    yield "climbs from {} to {} °C", *ends(compressor["condensing_temperature"], offset=-273.15)
    yield "COP falls from {} to {}.", *ends(compressor["cooling_cop"])
    yield "uses {} kWh more", totals["extra_compression_energy"] / 3.6e6


@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe_gives_the_figures_that_it_quotes(title, tmp_path, monkeypatch, case_result):
    monkeypatch.setattr("heatx_idaes.cases.run.run_case", case_result)  # other tests solve the shipped examples too
    (result,) = follow(RECIPES[title], tmp_path).values()
    figures = globals()[title.lower().replace(" ", "_")]
    for quotation in figures(**result["units"], **({"totals": result["totals"]} if "totals" in result else {})):
        assert_quoted(RECIPES[title], *quotation)
