import re
import subprocess
import sys

import ht
import numpy as np
import pandas as pd
import pytest
from balances import assert_answers
from builders import RIG_CASE

from heatx_idaes import read_result

SIZED = RIG_CASE.replace('length = "0.7 m"', 'length = { guess = "1 m" }')
FOULED = RIG_CASE + 'cold_side_fouling = { law = "asymptotic", asymptote = "1e-4 m2K/W", time_constant = "10 h" }\n'
SCENARIO = '[scenario]\nduration = "25 h"\nstep = "10 h"\n'
INCROPERA = """
format = 1
[fluids.oil]
density = "852.1 kg/m3"
heat_capacity = "2131 J/(kg*K)"
viscosity = "0.0325 Pa*s"
conductivity = "0.138 W/(m*K)"
[units.hx]
model = "DoublePipe"
length = { guess = "GUESS" }
tube_inner_diameter = "25 mm"
tube_outer_diameter = "25 mm"
shell_diameter = "45 mm"
wall_conductivity = "390 W/(m*K)"
hot_side_film_coefficient = "38.85 W/m2K"
cold_side_film_coefficient = "2250 W/m2K"
hot_side_inlet = { fluid = "oil", flow = "0.1 kg/s", temperature = "100 degC", pressure = "3 bar" }
cold_side_inlet = { fluid = "water", flow = "0.2 kg/s", temperature = "30 degC", pressure = "3 bar" }
[specs]
hx.hot_side_outlet.temperature = "60 degC"
"""


def test_json_is_the_result_format_in_si_units(run_text):
    result = run_text(RIG_CASE, "--json").json
    rig = result["units"]["rig"]
    assert (result["format"], result["status"], result["warnings"]) == (1, "optimal", [])
    assert (rig["model"], rig["length"]) == ("DoublePipe", 0.7)
    assert rig["hot_side_inlet"].pop("fluid") == "water"
    assert rig["hot_side_inlet"] == pytest.approx(
        {"flow_mass": 0.2145, "temperature": 363.15, "pressure": 3e5}, rel=3e-4
    )
    assert rig["profile"]["position"][:2] == pytest.approx([0.035, 0.105])
    assert {len(row) for row in rig["profile"].values()} == {10}
    mean_difference = ht.LMTD(
        *(rig[f"{s}_side_{p}"]["temperature"] for s in ("hot", "cold") for p in ("inlet", "outlet"))
    )
    assert rig["overall_coefficient"] * rig["area"] * mean_difference == pytest.approx(rig["heat_duty"], rel=1e-3)


@pytest.mark.parametrize("guess", ["1 mm", "10 m", "50 km"])
def test_sizing_gives_incroperas_example_from_any_guess(run_text, guess):
    hx = run_text(INCROPERA.replace("GUESS", guess), "--json").json["units"]["hx"]
    assert (hx["length"], hx["heat_duty"]) == pytest.approx((65.8, 8524), rel=1e-3)


def test_two_units_in_counterflow_series_are_one_of_twice_the_length(run_text):
    whole = INCROPERA.partition("[specs]")[0].replace('{ guess = "GUESS" }', '"60 m"')
    head, unit = whole.replace("60 m", "30 m").split("[units.hx]")
    first = re.sub("cold_side_inlet = .*", 'cold_side_inlet = "name.cold_side_outlet"', unit)
    second = re.sub("hot_side_inlet = .*", 'hot_side_inlet = "HX-1.hot_side_outlet"', unit)
    halves = run_text(f"{head}[units.HX-1]{first}[units.name]{second}", "--json").json["units"]
    expected = run_text(whole, "--json").json["units"]["hx"]["heat_duty"]
    assert halves["HX-1"]["heat_duty"] + halves["name"]["heat_duty"] == pytest.approx(expected, rel=1e-5)


def test_a_scenario_lists_what_changes_along_time(run_text):
    result = run_text(FOULED + SCENARIO, "--json").json
    rig = result["units"]["rig"]
    assert result["time"] == [0, 36000, 72000, 90000]
    assert rig["cold_side_fouling_resistance"] == pytest.approx(1e-4 * (1 - np.exp(-np.array([0, 1, 2, 2.5]))))
    assert len(rig["hot_side_outlet"]["temperature"]) == 4
    assert all(
        isinstance(number, float) for number in (rig["length"], rig["area"], rig["hot_side_inlet"]["temperature"])
    )


def test_in_a_scenario_a_size_is_set_once_and_a_flow_is_held(run_text):
    spec = '[specs]\nrig.heat_duty = "5 kW"\n'
    sized = run_text(FOULED.replace('"0.7 m"', '{ guess = "1 m" }') + SCENARIO + spec, "--json").json["units"]["rig"]
    assert sized["heat_duty"][0] == pytest.approx(5000)
    assert sized["heat_duty"][-1] < 4500
    assert isinstance(sized["length"], float)
    held = run_text(FOULED.replace('"780 L/h"', '{ guess = "780 L/h" }') + SCENARIO + spec, "--json").json["units"][
        "rig"
    ]
    assert held["heat_duty"] == pytest.approx([5000] * 4)
    assert (np.diff(held["cold_side_inlet"]["flow_mass"]) > 0).all()


def test_a_fouling_resistance_can_be_found_from_a_measured_outlet(run_text):
    outlet = run_text(RIG_CASE + 'hot_side_fouling = "3e-4 m2K/W"', "--json").json["units"]["rig"]["hot_side_outlet"]
    spec = f'[specs]\nrig.hot_side_outlet.temperature = "{outlet["temperature"]} K"'
    found = run_text(RIG_CASE + 'hot_side_fouling = { guess = "1e-5 m2K/W" }\n' + spec, "--json").json["units"]["rig"]
    assert found["hot_side_fouling_resistance"] == pytest.approx(3e-4, rel=1e-8)


def test_warnings_name_ranges_boiling_and_a_law_without_an_age(run_text):
    case = FOULED.replace("780 L/h", "20 L/h") + 'cold_side_correlation = "gnielinski_liquid"'
    case = case.replace('"23 °C", pressure = "3 bar"', '"23 °C", pressure = "0.3 bar"')
    run = run_text(case)
    assert run.status == 0
    assert re.search(r"Warning: rig: cold-side Re [\d.]+ is below gnielinski_liquid's 2300", run.out)
    assert re.search("at the cold-side wall, water at .* boils", run.out)
    assert "has no age" in run.out


def test_a_specification_that_cannot_be_met_is_named(run_text):
    case = SIZED.replace('"22 mm"', '{ guess = "22 mm" }')
    run = run_text(
        case + '[specs]\nrig.cold_side_outlet.temperature = "95 degC"\nrig.cold_side_pressure_drop = "20 kPa"', "--json"
    )
    assert run.status == 1
    assert "rig.cold_side_outlet.temperature = 95 °C cannot be met" in run.error
    assert "pressure_drop" not in run.error
    assert run.json["status"] == "infeasible"
    assert "units" not in run.json


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("length", "lenght", "units.rig.lenght is not a known key. Did you mean 'length'?"),
        ("model", "modle", "Did you mean 'model'?"),
        ("[units.rig]", "[unit.rig]", "Did you mean 'units'?"),
        ("DoublePipe", "DoublePype", "Did you mean 'DoublePipe'?"),
        (
            '"22 mm"',
            '"14 mm"',
            "units.rig.shell_diameter is 14 mm, but the tube inside it is 16 mm wide. Give a larger",
        ),
        ('"0.7 m"', "0.7", "units.rig.length is 0.7, with no unit"),
        ('"0.7 m"', "0.7 m", "Put a quantity in quotes"),
        ('"0.7 m"', "“0.7 m”", "straight quotes"),
        ('"0.7 m"', '{ gues = "1 m" }', "length.gues is not a known key"),
        ('"0.7 m"', '{ guess = "1 m" }', "these inputs are free: rig.length"),
        ('length = "0.7 m"', "", "units.rig.length is missing"),
        ("format = 1", "", "format is missing"),
        ("format = 1", "format = 2", "reads format 1"),
        ('"hot"', '"warm"', "units.rig.tube_side is 'warm'"),
        ('"hot"', '"hot"\nfinite_elements = 1e9', "whole number from 1 to"),
        (
            '"hot"',
            '"hot"\ntube = { kind = "twisted_oval", pitch_ratio = "6 m" }',
            "units.rig.tube.pitch_ratio is '6 m'",
        ),
        ('"hot"', '"hot"\nhot_side_fouling = { law = "linar" }', "units.rig.hot_side_fouling.law is 'linar'"),
        ('"hot"', '"hot"\nhot_side_fouling = { law = "linear" }', "units.rig.hot_side_fouling.rate has no value"),
        ('"water", flow = "800', '"watre", flow = "800', "units.rig.hot_side_inlet.fluid is 'watre'"),
        ('"800 L/h"', '"-800 L/h"', "hot_side_inlet.flow is -"),
        ('"90 °C"', '"150 °C"', "hot_side_inlet.temperature is no liquid's: water at 150 °C boils"),
        ('"23 °C"', '"23 K"', "freezes"),
        (', temperature = "23 °C"', "", "cold_side_inlet.temperature is missing"),
        ("cold_side_inlet = {", 'cold_side_inlet = "rig.cold_side_outlet"\n#', "closed loop"),
        ("cold_side_inlet = {", 'cold_side_inlet = "rug.hot_side_outlet"\n#', "Did you mean 'rig.hot_side_outlet'?"),
        ("cold_side_inlet = {", "cold_side_inlet = 5\n#", "must be a table"),
        ("format = 1", 'format = 1\nspecs.rig.heat_dutty = "1 kW"', "Did you mean 'heat_duty'?"),
        ("format = 1", 'format = 1\nspecs.rig.length = "1 m"', "specs.rig.length is an input"),
        ("format = 1", 'format = 1\nspecs.rig.heat_duty = "1 kW"', "Free one input for each"),
        ("format = 1", 'format = 1\nscenario = { duration = "9 y", step = "1 s" }', "scenario.step makes"),
        ("format = 1", 'format = 1\nfluids.oil.density = "900 kg/m3"', "fluids.oil.heat_capacity is missing"),
    ],
)
def test_a_bad_case_gets_one_message_with_file_key_and_cure(run_text, old, new, message):
    run = run_text(RIG_CASE.replace(old, new, 1), "--json")
    assert (run.status, run.out) == (2, "")
    assert message in run.error
    assert "case.toml" in run.error
    assert run.error.count("\n") == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "gbk"])
def test_a_case_reads_the_same_however_it_was_saved(run_text, encoding):
    assert run_text(RIG_CASE.replace("\n", "\r\n").encode(encoding), "--json").json == run_text(RIG_CASE, "--json").json


def test_missing_files_and_folders_are_bad_input(heatx, run_text, tmp_path):
    assert heatx("run", tmp_path / "absent.toml").status == heatx("run", tmp_path).status == 2
    assert run_text(RIG_CASE, "--out", tmp_path / "case.toml" / "out").status == 2


def test_out_writes_tables_and_a_page_in_which_names_stay_text(run_text, tmp_path):
    name, folder = "=1+<script>$x_$", tmp_path / "out"
    printed = run_text(FOULED.replace("units.rig", f'units."{name}"') + SCENARIO, "--json", "--out", folder).json
    duty = printed["units"][name]["heat_duty"]
    table = pd.read_csv(folder / "results.csv")
    assert list(table["heat_duty [W]"]) == pytest.approx(duty)
    assert set(table["unit"]) == set(pd.read_csv(folder / "profiles.csv")["unit"]) == {f"'{name}"}
    page = (folder / "report.html").read_text("utf-8")
    assert "<script" not in page
    assert "=1+&lt;script&gt;" in page
    assert {source[:5] for source in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:"}
    reopened = read_result(folder / "result.json")
    assert list(reopened.table()["heat_duty"]) == duty
    assert len(reopened.profiles()) == 40


def test_every_example_balances_and_gives_what_it_asks_for(heatx, run_once):
    names = [line.split()[0] for line in heatx("example").out.splitlines()]
    assert "hard_water" in names
    for name in names:
        text = heatx("example", name).out
        is_for_run = "format = 1" in text and "heatx calibrate" not in text  # which has a test of its own
        if is_for_run:
            assert run_once(name).status == 0
            assert_answers(text, run_once(name, "--json").json["units"])
    assert heatx("example", "absent").status == 2


def test_the_demo_shows_what_dzyubenko_saw(example_result):
    units = example_result("hard_water").units
    left = {name: unit["overall_coefficient"][140] / unit["overall_coefficient"][0] for name, unit in units.items()}
    assert left["smooth"] < 0.55 < 0.7 < left["twisted"] < left["ringed"] < 0.9
    late = {
        name: unit["cold_side_fouling_resistance"][-1] / unit["cold_side_fouling_resistance"][125]
        for name, unit in units.items()
    }
    assert max(late["twisted"], late["ringed"]) < 1.01 < 1.2 < late["smooth"]


def test_help_does_not_import_idaes():
    output = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "heatx_idaes", "--help"], capture_output=True, text=True, check=True
    )
    assert "Usage: heatx" in output.stdout
    assert not re.search(r"\| +(idaes|pyomo|numpy)\b", output.stderr)
