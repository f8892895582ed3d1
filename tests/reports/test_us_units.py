"""US units in the terminal, the page and errors, against the factors of NIST's Special Publication 811."""

import datetime
import html
import re
from importlib import import_module

import pytest
from builders import RIG_CASE

import heatx_idaes
from heatx_idaes import InputError, write_report
from heatx_idaes.quantities.display import _DECLARED
from heatx_idaes.reports.style import display_of, message, showing

US = {"units": "us"}
#: A name, its US unit, and one of that in SI units.
FACTORS = [
    ("heat_duty", "Btu/h", 0.2930711),
    ("heat_delivered", "MMBtu", 1.055056e9),
    ("pumping_energy", "kWh", 3.6e6),
    ("power", "hp", 745.6999),
    ("shaft_power", "hp", 745.6999),
    ("flow_mass", "lb/h", 1.259979e-4),
    ("pressure", "psia", 6894.757),
    ("hot_side_pressure_drop", "psi", 6894.757),
    ("mean_temperature_difference", "°F", 1 / 1.8),
    ("length", "ft", 0.3048),
    ("tube_inner_diameter", "in", 0.0254),
    ("area", "ft²", 0.09290304),
    ("hot_side_velocity", "ft/s", 0.3048),
    ("overall_coefficient", "Btu/(h ft² °F)", 5.678263),
    ("wall_conductivity", "Btu/(h ft °F)", 1.730735),
    ("cold_side_fouling_resistance", "h ft² °F/Btu", 0.1761102),
    ("heat_flux", "Btu/(h ft²)", 3.154591),
    ("enth_mass", "Btu/lb", 2326),
    ("activation_energy", "Btu/lbmol", 2.326),
    ("viscosity", "cP", 1e-3),
    ("torque", "lbf ft", 1.355818),
    ("ua", "Btu/(h °F)", 1 / 1.895634),
]


@pytest.fixture(scope="module", autouse=True)
def all_declared():
    for name in heatx_idaes.__all__:
        getattr(heatx_idaes, name)
    import_module("heatx_idaes.unit_models.equipment.pump")


@pytest.mark.parametrize(("name", "unit", "size"), FACTORS)
def test_a_us_unit_has_its_published_size(name, unit, size):
    with showing(US):
        assert (display_of(name).unit, display_of(name).convert(size)) == (unit, pytest.approx(1, rel=1e-6))


def test_no_metric_unit_is_left_but_those_that_us_engineers_use_too():
    with showing(US):
        assert display_of("temperature").show(373.15) == "212 °F"
        left = {display_of(name).unit for name, shown in _DECLARED.items() if display_of(name).unit == shown.unit}
    assert left <= {"", "%", "°", "h", "d", "rpm", "kWh", "meq/L", "SI units", "s/m²", "Pa sⁿ", "m³"}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("E-101: R134a at 100 °C is above the 0 to 50 °C of", "E-101: R134a at 212 °F is above the 32 to 122 °F of"),
        ("is -40 °C, at 3.048 m/s and 3.048 m.", "is -40 °F, at 10 ft/s and 10 ft."),
        ("the superheat of 5 K is within 10 %", "the superheat of 9 °R is within 10 %"),
        (
            "5 m.toml: hx.length is '3 m', not \"25.4 mm\" but 25.4 mm",
            "5 m.toml: hx.length is '3 m', not \"25.4 mm\" but 1 in",
        ),
        ("is 176.7 °C and not 176.6 °C, by 4.444 K", "is 350 °F and not 349.9 °F, by 8 °R"),
        ("a drop of 6.895 bar exceeds its 3.447 bar", "a drop of 100 psi exceeds its 50 psia"),
        ("is 25.4 mm, but the limit is 20", "is 1 in (25.4 mm), but the limit is 20"),
        ("the tape's 25.4 mm and the tube's 50.8 mm", "the tape's 1 in and the tube's 2 in"),
        ("5 m3/h, 2 W/m/K, 3 m K/W, 4 Pa sⁿ, 2 barg", "5 m3/h, 2 W/m/K, 3 m K/W, 4 Pa sⁿ, 2 barg"),
    ],
)
def test_a_message_is_converted_but_for_what_was_typed(given, expected):
    with showing(US):
        assert message(given) == expected
    with showing({}):
        assert message(given) == given


def test_the_flag_and_the_table_change_the_terminal_and_the_page_but_not_the_json(run_text, tmp_path):
    plain = run_text(RIG_CASE, "--json")
    text = RIG_CASE + '[report]\ntitle = "Rig <b>7</b>"\nunits = "us"\ncurrency = "$"\n'
    assert run_text(text, "--json").out == run_text(RIG_CASE, "--json", "--units", "us").out == plain.out
    duty = f"{round(plain.json['units']['rig']['heat_duty'] / 0.2930711, -1):,.0f} Btu/h"
    printed = run_text(text, "--out", tmp_path / "out").out
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    for shown in (printed, run_text(RIG_CASE, "--units", "US").out, page[: page.index("<pre>")]):
        assert duty in shown
        assert not re.search(r"°C|\bkW|kg/s|\bmm\b", shown)
    assert printed.startswith("Rig <b>7</b>\n")
    assert "<h1>Rig &lt;b&gt;7&lt;/b&gt;</h1>" in page
    assert f"case.toml · {datetime.date.today()} · heatx-idaes {heatx_idaes.__version__}" in page
    assert run_text(html.unescape(re.search("(?s)<pre>(.*)</pre>", page)[1]), "--json").out == plain.out
    assert "°F" not in run_text(text, "--units", "si").out


def test_an_error_is_in_the_units_of_the_flag_or_the_case(run_text):
    text = RIG_CASE.replace('"0.7 m"', '{ guess = "1 m" }') + '[specs]\nrig.hot_side_outlet.temperature = "10 degC"\n'
    assert "10 °C" in run_text(text).error
    for failed in (run_text(text, "--units", "us"), run_text(text + '[report]\nunits = "us"\n')):
        assert (failed.status, "50 °F" in failed.error) == (1, True)
    assert "10 °C" in run_text(text, "--units", "us", "--json").json["message"]


def test_a_log_and_a_bend_are_reported_in_us_units(heatx, example, tmp_path):
    (tmp_path / "rig.toml").write_text(example("rig") + '\n[report]\nunits = "us"\n', "utf-8")
    (tmp_path / "log.csv").write_text(heatx("example", "rig_log").out, "utf-8")
    assert "h ft² °F/Btu" in heatx("monitor", tmp_path / "log.csv", "--case", tmp_path / "rig.toml").out
    assert "UA [Btu/(h °F)]" in heatx("monitor", tmp_path / "log.csv", "--units", "us").out
    bend = heatx("bend", "--channel-width", "12.7 mm", "--rib-width", "6 mm", "--units", "us", "--out", tmp_path / "o")
    assert re.search(r"Channel width \[in\] +0.5\n", bend.out)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('units = "imperial"', "report.units"),
        ('titel = "A"', "title"),
        ("title = 7", "text in quotes"),
        ('currency = "a very long name indeed"', "the limit is 12"),
    ],
)
def test_a_report_table_that_makes_no_sense_is_refused_by_name(run_text, line, words):
    refused = run_text(f"{RIG_CASE}[report]\n{line}\n")
    assert (refused.status, words in refused.error) == (2, True)


def test_write_report_takes_the_tables_keys(example_result, tmp_path):
    page = write_report(example_result("life"), tmp_path, title="New heater", units="us", currency="USD").read_text(
        "utf-8"
    )
    assert all(words in page for words in ("<h1>New heater</h1>", "totals.net_cost [USD]", "Length [ft]"))
    with pytest.raises(InputError, match="units"):
        write_report(example_result("life"), tmp_path, units="metric")


def test_a_quantity_within_a_fluids_name_is_not_converted():
    with showing(US | {"case": '[fluids."oil at 5 bar"]'}):
        assert message("oil at 5 bar is at 100 °C") == "oil at 5 bar is at 212 °F"
