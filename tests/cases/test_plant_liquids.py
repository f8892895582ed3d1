"""Petroleum, allowances and the sources of properties, through whole cases and logs."""

import math
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from heatx_idaes import monitor, read_result

#: The mass in kg/s of a barrel a day at 31 API.
BARREL_A_DAY = 42 * 3.785411784e-3 / 86400 * 141.5 / 162.5 * 999.016
PIPE = """format = 1
[units.hx]
model = "DoublePipe"
tube_side = "cold"
length = "6 m"
tube_inner_diameter = "26.6 mm"
tube_outer_diameter = "33.4 mm"
shell_diameter = "52.5 mm"
wall_conductivity = "45 W/mK"
hot_side_inlet = { fluid = "hot water", flow = "1 kg/s", temperature = "70 degC", pressure = "4 bar" }
cold_side_inlet = { fluid = "river water", flow = "0.8 kg/s", temperature = "4 degC", pressure = "3 bar" }
"""


def crude_flow(result):
    return result["units"]["heater"]["cold_side_inlet"]["flow_mass"]


def test_a_slow_crude_fouls_from_its_hot_end_and_a_fast_one_stays_clean(run_once, run_text, example):
    slow = run_once("crude", "--json").json
    fast = run_text(example("crude").replace("750 BPD", "2500 BPD"), "--json").json
    assert crude_flow(slow) == pytest.approx(750 * BARREL_A_DAY)
    profile = slow["units"]["heater"]["profile"]
    deposit = np.array(profile["cold_side_fouling_resistance"])[np.argsort(profile["cold_side_temperature"])]
    assert deposit[0] > 0
    assert (np.diff(deposit) > 0).all()
    assert max(fast["units"]["heater"]["cold_side_fouling_resistance"]) < 1e-6 * deposit[0] + 1e-8
    assert sum("one crude" in text for text in slow["warnings"]) == 1
    assert sum("0 to 200 °C" in text for text in slow["warnings"]) == 1


def test_the_preset_is_ebert_and_panchals_equation_in_their_units():
    from heatx_idaes.correlations.validity import call_by_name
    from heatx_idaes.unit_models.core.fouling_laws import law_for

    law, constants = law_for({"law": "threshold", "preset": "ebert_panchal"}, "smooth")
    state = {"surface_temperature": 650, "bulk_temperature": 550, "reynolds": 3e4, "wall_shear": 4, "prandtl": 9}
    per_kilowatt_hour = 30.2e6 * 3e4**-0.88 * math.exp(-68e3 / 8.314462 / 605) - 1.45e-4 * 4
    rate = call_by_name(law.growth, state | constants | {"prandtl_exponent": law.inputs["prandtl_exponent"].default})
    assert rate == pytest.approx(per_kilowatt_hour / 3.6e6, rel=1e-4)


def test_barrels_are_standard_in_a_sweep_and_other_volumes_are_not(run_text, example):
    sweep = '[sweep]\ngrid.heater.cold_side_inlet.flow = ["600 BPD", "0.8 kbpd", "4 m3/h"]\n'
    table = run_text(example("crude").partition("[scenario]")[0] + sweep, "--json", "--workers", 1).json["sweep"][
        "table"
    ]
    first, second, hot = table["heater.cold_side_inlet.flow"]
    assert (first, second) == pytest.approx((600 * BARREL_A_DAY, 800 * BARREL_A_DAY))
    assert hot * 3600 / 4 == pytest.approx(693, rel=0.01)  # ASTM D1250 at 260 °C


@pytest.mark.parametrize(
    "history", ['time = ["0 d", "180 d"]\nheater.cold_side_inlet.flow = ["700 BPD", "900 bbl/d"]', 'file = "log.csv"']
)
def test_barrels_are_standard_in_a_history(run_text, example, tmp_path, history):
    (tmp_path / "log.csv").write_text("time [d],cold flow [BPD]\n0,700\n180,900\n")
    flow = crude_flow(run_text(f"{example('crude')}[scenario.history]\n{history}\n", "--json").json)
    assert (flow[0], flow[-1]) == pytest.approx((700 * BARREL_A_DAY, 900 * BARREL_A_DAY))


def test_a_log_takes_the_same_names_and_standard_barrels():
    columns = {"hot in [degC]": 150, "hot out [degC]": 110, "cold in [degC]": 20, "cold out [degC]": 35}
    log = pd.DataFrame(columns | {"hot flow [BPD]": [1000, 1000, 1000]})
    analysis = monitor(log, hot_fluid="diesel", cold_fluid="40% propylene glycol")
    assert analysis.rows["hot_side_flow_mass"].iloc[0] == pytest.approx(1000 * BARREL_A_DAY * 162.5 / 166.5)
    assert any("Properties of diesel: typical values" in note for note in analysis.notes)


def test_an_api_gravity_may_carry_its_unit_and_one_viscosity_is_warned_of(run_text):
    oil = '[fluids.oil]\napi_gravity = "28 °API"\ntemperature = "50 degC"\nviscosity = "12 cSt"\n'
    result = run_text(PIPE.replace("river water", "oil") + oil, "--json").json
    assert "28 API" in result["units"]["hx"]["fluids"]["oil"]
    assert sum("oil at 4 °C is far from its one viscosity" in text for text in result["warnings"]) == 1


OWN_OIL = """[fluids.Diesel]
temperature = ["0 degC", "100 degC"]
density = ["880 kg/m3", "810 kg/m3"]
viscosity = "3 cP"
heat_capacity = "2 kJ/(kg*K)"
conductivity = "0.13 W/(m*K)"
"""


def test_a_known_liquid_is_not_silently_taken_for_the_cases_own(run_text):
    (warning,) = run_text(PIPE.replace("river water", "diesel") + OWN_OIL, "--json").json["warnings"][:1]
    assert "not the case's [fluids.Diesel]" in warning
    assert run_text(PIPE.replace("river water", "Diesel") + OWN_OIL, "--json").json["warnings"] == []


def test_the_barrels_of_a_table_without_a_gravity_are_said_to_be_actual(run_text):
    case = PIPE.replace("river water", "Diesel").replace("0.8 kg/s", "500 BPD") + OWN_OIL
    (warning,) = run_text(case, "--json").json["warnings"]
    assert "its barrels are at the inlet's temperature" in warning


def test_a_table_with_a_known_liquids_name_is_told_how_to_start_from_it(run_text):
    assert 'add fluid = "diesel"' in run_text(PIPE + "[fluids.diesel]\napi_gravity = 25\n").error


def test_a_cold_food_gets_one_note_about_its_fat(run_text):
    (note,) = run_text(PIPE.replace("river water", "milk"), "--json").json["warnings"]
    assert "milk at 4 °C is below its crystallisation_temperature of 40 °C" in note
    own = '[fluids.own]\nfluid = "milk"\ncrystallisation_temperature = "0 degC"\n'
    assert run_text(PIPE.replace("river water", "own") + own, "--json").json["warnings"] == []


def test_so_does_a_composition_with_a_table_that_covers_its_temperatures(run_text):
    food = """[fluids.milk]
composition = { water = 0.875, fat = 0.037, protein = 0.033, carbohydrate = 0.048, ash = 0.007 }
temperature = ["4 degC", "40 degC", "90 degC"]
viscosity = ["3.3 cP", "1.2 cP", "0.55 cP"]
"""
    (note,) = run_text(PIPE.replace("river water", "milk") + food, "--json").json["warnings"]
    assert "crystallisation_temperature" in note


def test_a_case_with_coolprops_fluids_never_imports_thermo(tmp_path):
    for name in ("30% ethylene glycol", "Therminol 66", "toluene"):
        (tmp_path / f"{name}.toml").write_text(PIPE.replace("river water", name))
    script = """
import pathlib, sys, heatx_idaes
assert [heatx_idaes.run_case(case).status for case in pathlib.Path().glob("*.toml")] == ["optimal"] * 3
assert {"CoolProp", "thermo", "chemicals"} & set(sys.modules) == {"CoolProp"}
"""
    cold_cache = os.environ | {"HEATX_CACHE_DIR": str(tmp_path / "fits")}
    subprocess.run([sys.executable, "-c", script], check=True, cwd=tmp_path, env=cold_cache)


def test_every_output_says_where_the_properties_came_from(run_text, tmp_path):
    text = run_text(PIPE.replace("river water", "aniline"), "--out", tmp_path / "out").out
    unit = read_result(tmp_path / "out" / "result.json").units["hx"]
    assert (unit["hot_side_inlet"]["fluid"], unit["cold_side_outlet"]["fluid"]) == ("hot water", "aniline")
    assert unit["fluids"]["hot water"].startswith("CoolProp")
    assert "CAS 62-53-3" in unit["fluids"]["aniline"]
    for page in (text, (tmp_path / "out" / "report.html").read_text("utf-8")):
        assert f"Properties of aniline: {unit['fluids']['aniline']}" in page


@pytest.mark.parametrize(
    ("inlet", "name", "source"),
    [
        ('fluid = "air", flow = "0.01 kg/s", temperature = "70 degC"', "air", "Air"),
        ('fluid = "steam"', "steam", "Water"),
    ],
)
def test_gases_and_vapours_have_a_source_too(run_text, inlet, name, source):
    case = PIPE.replace('fluid = "hot water", flow = "1 kg/s", temperature = "70 degC"', inlet)
    unit = run_text(case, "--json").json["units"]["hx"]
    assert unit["hot_side_outlet"]["fluid"] == name
    assert unit["fluids"][name].endswith(f", {source}")


def test_a_named_allowance_is_the_tables_resistance(run_text):
    named, typed = (
        run_text(f"{PIPE}cold_side_fouling = {given}\n", "--json").json
        for given in ('"Treated cooling water"', '"0.001 h*ft2*degF/Btu"')
    )
    assert named["units"]["hx"]["heat_duty"] == pytest.approx(typed["units"]["hx"]["heat_duty"])
    assert named["units"]["hx"]["cold_side_fouling"]["resistance"] == pytest.approx(1.761e-4, rel=1e-3)
    assert named["warnings"] == []


def test_an_allowance_warns_where_the_tables_ask_for_more(run_text):
    case = PIPE.replace("0.8 kg/s", "0.3 kg/s") + 'cold_side_fouling = "river water"\nhot_side_fouling = "city water"\n'
    warm, slow = run_text(case, "--json").json["warnings"]
    assert "below 52 °C" in warm
    assert "0.00035 m²K/W" in warm
    assert "faster than 0.9 m/s" in slow


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ('"cooling water"', "treated cooling water, untreated cooling water"),
        ('"asymptotc"', "Did you mean 'asymptotic'"),
        ('{ allowance = "steam", resistance = "1e-4 m2K/W" }', "Keep one of them"),
        ('{ law = "threshold", preset = "smooth" }', "ebert_panchal"),
    ],
)
def test_an_unclear_allowance_or_preset_is_refused(run_text, given, message):
    run = run_text(f"{PIPE}cold_side_fouling = {given}\n")
    assert run.status == 2
    assert message in run.error
