"""The tutorial runs command for command, and the figures that it quotes are the results."""

from functools import partial

import numpy as np
import pytest
from manual import DOCS, assert_quoted, follow
from simulated_plants import PLANTS

PAGE = (DOCS / "tutorial.md").read_text("utf-8")
DAY = 86400
says = partial(assert_quoted, PAGE)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return follow(PAGE, tmp_path_factory.mktemp("tutorial"))


def test_sizing(results):
    hx = results["size"]["units"]["hx"]
    says("must be {} m long", hx["length"])
    says("leaves at {} °C", hx["cold_side_outlet"]["temperature"] - 273.15)


def test_monitoring(results):
    found = results["monitor"]
    says("levels off near {} m²K/kW", 1e3 * found["fit"]["asymptote"])
    says("time constant is about {} weeks", found["fit"]["time_constant"] / (7 * DAY))
    (cleaning,) = found["cleanings"]
    says(f"cleaned on {(np.datetime64(found['start']) + np.timedelta64(int(cleaning), 's')).astype('M8[D]')}")
    assert any("residuals drift" in warning for warning in found["warnings"])
    assert sum(map(bool, found["rows"]["flag"])) == 1


def test_calibration(results):
    found = results["calibration"]["calibration"]
    for name, unit, scale in (
        ("deposition_coefficient", "1e-7 m K/W", 1e-7),
        ("removal_coefficient", "1e-6 s/m²", 1e-6),
        ("activation_energy", "kJ/mol", 1e3),
        ("deposit_conductivity", "W/(m K)", 1),
    ):
        fitted, true = found["parameters"][f"hx.cold_side_fouling.{name}"], PLANTS["deposition"].constants[name][0]
        row = np.array([fitted["value"], *fitted["interval"], true]) / scale
        says(f"| `{name}`, in {unit} | {{}} | {{}} to {{}} | {{}} |", *row)
        assert fitted["interval"][0] < true < fitted["interval"][1]
    errors = found["prediction"]["units"]["hx"]
    says("misses the resistance by {} m²K/kW", 1e3 * errors["model_error"])
    says("curve in time misses it by {}", 1e3 * errors["curve_error"])
    age = found["today"]["hx.cold_side_fouling"]["age"] / DAY
    says("would gather in {} days", age)
    says('age = "{} d"', age)


def test_cleaning_plan(results):
    plan = results["plan"]["cleaning"]
    days = np.array(plan["times"]["hx"]) / DAY
    assert days[0] == 0
    says("has {} cleanings: one today, and then one every {} days", len(days), np.median(np.diff(days)))
    says("then cost {} a year", plan["cost"])
    says("the cost is {}, so the plan saves {}", plan["cost_without_cleaning"], plan["saving"])
    says("sinks to {} kW", min(duty for duty in results["plan"]["units"]["hx"]["heat_duty"] if duty > 1) / 1e3)


def test_replacement(results):
    hx, table = results["replacement"]["units"]["hx"], results["replacement"]["catalogue"]["table"]
    says(f"a tube of {hx['tube_size']}, {{}} m long", hx["length"])
    says("runs at {} m/s", hx["cold_side_velocity"][-1])
    says("deposit levels off at {} m²K/kW", 1e3 * hx["cold_side_fouling_resistance"][-1])
    says("never falls below {} kW", min(hx["heat_duty"]) / 1e3)
    old = results["plan"]["units"]["hx"]
    says("only {} m² against the old heater's {}", hx["area"], old["area"])

    designs = list(zip(table["hx.tube_size"], table["hx.length"], table["status"], table["message"], strict=True))
    assert all("pressure_drop" in message for size, _, _, message in designs if size == "3/4 in sch 40")
    (length,) = (length for size, length, status, _ in designs if size == old["tube_size"] and status == "feasible")
    says(f"would need {length}")

    flows = np.array(results["monitor"]["rows"]["cold_side_flow_mass"], float)
    says("never ran faster than about {} m/s", max(old["cold_side_velocity"]) * np.nanmax(flows) / 1.2)
