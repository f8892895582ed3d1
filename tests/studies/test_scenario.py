import math

import networks
import numpy as np
import pytest
from builders import HOUR, double_pipe, solved
from closed_form import DAY, HEAD, duty, resistance, unit
from pyomo.environ import Var, assert_optimal_termination
from scipy.integrate import quad
from scipy.optimize import brentq

from heatx_idaes import Cleaning, History, InputError, get_solver, read_result, run_scenario
from heatx_idaes.solver.newton import Equations
from heatx_idaes.studies.scenario.steady_state import March

CASE = HEAD + unit() + '[scenario]\nduration = "100 d"\nstep = "5 d"\n'
SCALE = {"law": "deposition_removal", "hardness": 10, "deposit_conductivity": 2}
HOLD = """
[[scenario.holds]]
result = "hx.cold_side_outlet.temperature"
at = "310 K"
by = "hx.hot_side_inlet.flow"
max = "0.9 kg/s"
"""


def history(run_text, text):
    run = run_text(text, "--json")
    assert run.status == 0, run.error
    return np.array(run.json["time"]), run.json["units"]["hx"], run.json


@pytest.mark.parametrize("interpolation", ["linear", "step"])
def test_inlets_follow_a_table_and_the_heat_adds_up(run_text, interpolation):
    table = f"""
    [scenario.history]
    interpolation = "{interpolation}"
    time = ["0 d", "33 d", "100 d"]
    hx.cold_side_inlet.temperature = ["290 K", "305 K", "305 K"]
    """
    time, hx, result = history(run_text, CASE + table)

    def inlet(t):
        return 290 + 15 * (np.minimum(t / (33 * DAY), 1) if interpolation == "linear" else t >= 33 * DAY)

    def lost(t):
        return duty(0.0, 1.5, inlet(t)) - duty(resistance(t), 1.5, inlet(t))

    assert hx["heat_duty"] == pytest.approx(duty(resistance(time), 1.5, inlet(time)), rel=1e-6)
    assert result["totals"]["heat_lost"] == pytest.approx(quad(lost, 0, 100 * DAY, points=[33 * DAY])[0], rel=1e-5)


def test_a_history_can_be_a_plants_log(run_text, tmp_path):
    rows = ["Time;Hot flow [t/h];Cold inlet [°C]", "01.03.2024 00:00;5,4;16,85", "20.04.2024 00:00;2,7;26,85"]
    (tmp_path / "plant.csv").write_text("\n".join(rows), "utf-8")
    time, hx, _ = history(run_text, CASE + '[scenario.history]\nfile = "plant.csv"\n')
    share = np.minimum(time / (50 * DAY), 1)
    assert hx["heat_duty"] == pytest.approx(duty(resistance(time), 1.5 - 0.75 * share, 290 + 10 * share), rel=1e-6)


def test_a_cleaning_bypasses_the_unit_and_leaves_what_its_efficiency_says(run_text):
    prices = 'heat_price = "0.036 / kWh"\npower_price = "0.36 / kWh"\npump_efficiency = 0.5\n'
    cleaning = '[[scenario.cleanings]]\nunit = "hx"\ntimes = ["42 d"]\ndowntime = "4 d"\nefficiency = 0.8\ncost = 70\n'
    time, hx, result = history(run_text, CASE + prices + cleaning)
    left = 0.2 * resistance(42 * DAY)

    def expected(t):
        fouling = np.where(t < 42 * DAY, resistance(t), left + resistance(t - 46 * DAY, 8e-4 - left))
        return duty(fouling) * ((t < 42 * DAY) | (t >= 46 * DAY))

    assert hx["heat_duty"] == pytest.approx(expected(time), rel=1e-6, abs=1e-3)
    lost = 100 * DAY * duty(0.0) - quad(expected, 0, 100 * DAY, points=[42 * DAY, 46 * DAY])[0]
    pumping = 96 * DAY * (1.5 * hx["hot_side_pressure_drop"][0] + hx["cold_side_pressure_drop"][0]) / 1000 / 0.5
    assert result["totals"]["cost"] == pytest.approx(1e-8 * lost + 1e-7 * pumping + 70, rel=1e-5)


def test_a_threshold_is_met_between_the_steps(run_text):
    cleaning = '[[scenario.cleanings]]\nunit = "hx"\nwhen = "hx.cold_side_fouling_resistance"\nabove = "3e-4 m2K/W"\n'
    run = -60 * DAY * math.log(1 - 3 / 8)
    *_, result = history(run_text, CASE + cleaning + 'downtime = "1 d"\n')
    assert result["cleanings"]["hx"] == pytest.approx([run, 2 * run + DAY, 3 * run + 2 * DAY], abs=1)


def test_an_outlet_is_held_until_the_flow_meets_its_limit_and_again_after_a_cleaning(run_text):
    cleaning = '[[scenario.cleanings]]\nunit = "hx"\ntimes = ["81 d"]\n'
    time, hx, _ = history(run_text, CASE + HOLD.replace("0.9", "0.35") + cleaning)
    fouling = resistance(np.where(time < 81 * DAY, time, time - 81 * DAY))
    flows = np.minimum([brentq(lambda flow, r=r: duty(r, flow) - 8e4, 0.1, 50) for r in fouling], 0.35)
    assert flows[16] == 0.35 > flows[17]
    assert hx["hot_side_inlet"]["flow_mass"] == pytest.approx(flows, rel=1e-6)
    assert hx["heat_duty"] == pytest.approx(duty(fouling, flows), rel=1e-6)


def test_a_fouled_unit_gives_the_next_more_to_do(run_text):
    time, _, result = history(run_text, CASE + unit("next", '"0 m2K/W"', '"hx.cold_side_outlet"'))
    between = 290 + duty(resistance(time)) / 4000
    assert result["units"]["next"]["heat_duty"] == pytest.approx(duty(0.0, 1.5, between), rel=1e-6)


def test_the_result_does_not_depend_on_the_output_step():
    hx = solved(double_pipe(cold_side_fouling=SCALE, finite_elements=3))
    options = {
        "histories": [History(hx.cold_side_inlet.flow_mass[0], [0, 70 * HOUR, 200 * HOUR], [0.15, 0.08, 0.2])],
        "cleanings": [Cleaning(hx, times=[131 * HOUR], downtime=3 * HOUR, efficiency=0.7)],
    }
    coarse, fine = (run_scenario(hx.model(), 200 * HOUR, step * HOUR, **options) for step in (100, 0.5))
    assert coarse.units["hx"]["heat_duty"] == pytest.approx(fine.units["hx"]["heat_duty"][::200], rel=1e-8)
    assert coarse.studies["totals"] == pytest.approx(fine.studies["totals"], rel=1e-7)


def test_a_history_in_many_pieces_is_the_same_history():
    hx = solved(double_pipe(cold_side_fouling=SCALE, finite_elements=3))
    flow, results = hx.cold_side_inlet.flow_mass[0], []
    for count in (2, 201):
        line = History(flow, np.linspace(0, 200 * HOUR, count), np.linspace(0.15, 0.08, count))
        results.append(run_scenario(hx.model(), 200 * HOUR, 7.3 * HOUR, histories=[line]).units["hx"])
    for name in ("heat_duty", "cold_side_fouling_resistance"):
        assert results[1][name] == pytest.approx(results[0][name], rel=1e-6, abs=1e-12)


def test_the_march_agrees_with_ipopt_and_leaves_the_model_alone():
    law = {"law": "asymptotic", "asymptote": 3e-4, "time_constant": 50 * HOUR, "deposit_conductivity": 2}
    hx = solved(double_pipe(cold_side_fouling=law))
    m, flow = hx.model(), hx.cold_side_inlet.flow_mass[0]
    before = [variable.value for variable in m.component_data_objects(Var)]
    marched = run_scenario(m, 100 * HOUR, histories=[History(flow, [0, 100 * HOUR], [0.15, 0.02])]).units["hx"]
    assert [variable.value for variable in m.component_data_objects(Var)] == pytest.approx(before, rel=1e-7)
    flow.fix(0.02)
    hx.cold_side_fouling.age.fix(100 * HOUR)
    assert_optimal_termination(get_solver().solve(m))
    for name in ("heat_duty", "cold_side_pressure_drop"):
        assert marched[name][-1] == pytest.approx(hx.component(name)[0].value, rel=1e-6)


@pytest.mark.parametrize("broken", ["continue_to", "within_bounds"])
def test_the_march_falls_back_to_ipopt(run_text, monkeypatch, broken):
    solve, ipopt, calls = March.solve, Equations.ipopt, []

    def without_newton(march, state):
        with monkeypatch.context() as patch:
            patch.setattr(Equations, broken, lambda *_: False)
            solve(march, state)

    monkeypatch.setattr(March, "solve", without_newton)
    monkeypatch.setattr(Equations, "ipopt", lambda equations: calls.append(1) or ipopt(equations))
    time, hx, _ = history(run_text, CASE)
    assert len(calls) >= len(time)
    assert hx["heat_duty"] == pytest.approx(duty(resistance(time)), rel=1e-6)


def test_an_interrupted_run_says_where_and_keeps_the_earlier_files(run_text, monkeypatch, tmp_path):
    run_text(CASE, "--out", tmp_path / "out")
    files, solve = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}, March.solve

    def interrupt(march, state):
        if state.ages.max() > 50 * DAY:
            raise KeyboardInterrupt
        solve(march, state)

    monkeypatch.setattr(March, "solve", interrupt)
    run = run_text(CASE, "--out", tmp_path / "out")
    assert (run.status, "Interrupted at 1" in run.error) == (130, True)
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == files
    assert read_result(tmp_path / "out" / "result.json").studies["totals"]["heat_lost"] > 0


def test_only_an_input_can_follow_a_history():
    hx = solved(double_pipe(finite_elements=1))
    with pytest.raises(InputError, match="not a fixed input"):
        run_scenario(hx.model(), 10, histories=[History(hx.heat_duty[0], [0], [1])])


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ('[scenario.history]\ntime = ["0 d", "1 d"]\nhx.cold_side_inlet.flow = ["1 kg/s"]', "1 values for 2 times"),
        (
            '[scenario.history]\ntime = ["1 d", "1 d"]\nhx.cold_side_inlet.flow = ["1 kg/s", "2 kg/s"]',
            "times that rise",
        ),
        ('[scenario.history]\ntime = ["1 d"]\nhx.heat_duty = ["1 kW"]', "is a result"),
        ('[scenario.history]\nfile = "nowhere.csv"', "nowhere.csv"),
        ('[[scenario.cleanings]]\nunit = "hy"\ntimes = ["1 d"]', "cleanings.1.unit"),
        ('[[scenario.cleanings]]\nunit = "hx"\ntimes = ["1 d"]\nefficiency = 2', "cleanings.1.efficiency"),
        ('[[scenario.cleanings]]\nunit = "hx"\nwhen = "hx.heat_duty"', "above or below"),
        ('[[scenario.holds]]\nresult = "hx.heat_duty"\nat = "1 kW"', "holds.1.by is missing"),
        ("[cleaning]\ncost = 1", "heat_price"),
    ],
)
def test_bad_input_names_its_key(run_text, addition, message):
    run = run_text(CASE + addition)
    assert run.status == 2
    assert message in run.error


def shutdown(*inlets):
    lines = [f'hx.{inlet}_side_inlet.flow = ["1 kg/s", "0 kg/s", "1 kg/s"]' for inlet in inlets]
    return "\n".join(['[scenario.history]\ninterpolation = "step"\ntime = ["0 d", "49 d", "52 d"]', *lines, ""])


def test_both_streams_may_stand_still(run_text):
    time, hx, _ = history(run_text, CASE + shutdown("hot", "cold"))
    assert hx["heat_duty"] == pytest.approx(duty(resistance(time), 1.0) * (time != 50 * DAY), rel=1e-6, abs=1e-4)


def test_a_standstill_washes_no_deposit_away():
    hx = solved(double_pipe(cold_side_fouling=SCALE | {"preset": "twisted_oval"}, finite_elements=1))
    flow = History(hx.cold_side_inlet.flow_mass[0], [0, 50 * HOUR], [0.15, 0], steps=True)
    found = run_scenario(hx.model(), 100 * HOUR, 50 * HOUR, histories=[flow]).units["hx"][
        "cold_side_fouling_resistance"
    ]
    assert found[2] >= found[1] > 0


def test_what_goes_wrong_between_two_steps_is_still_reported(run_text):
    table = (
        '[scenario.history]\ntime = ["1 d", "2 d", "3 d"]\nhx.cold_side_inlet.flow = ["1 kg/s", "99 kg/s", "1 kg/s"]'
    )
    run = run_text(CASE + table)
    assert (run.status, "pressure drop" in run.error) == (1, True)


def test_a_hold_without_limits_rests_during_a_bypass_and_one_at_its_limit_warns(run_text):
    cleaning = '[[scenario.cleanings]]\nunit = "hx"\ntimes = ["48 d", "49 d"]\ndowntime = "4 d"\n'
    _, hx, result = history(run_text, CASE + HOLD.replace('max = "0.9 kg/s"', "") + cleaning)
    assert hx["cold_side_outlet"]["temperature"][9:12] == pytest.approx([310, 290, 310])
    assert result["warnings"] == ["hx: 1 cleaning(s) fall in a downtime or past the end"]
    *_, result = history(run_text, CASE + HOLD.replace("0.9", "0.35"))
    assert result["warnings"] == ["hx.hot_side_inlet.flow_mass meets its max, so its result is not always held"]


def test_a_loggers_mark_for_a_missing_value_is_no_flow(run_text, tmp_path):
    (tmp_path / "plant.csv").write_text("Time [h],Hot flow [kg/s]\n0,1.5\n1,-9999\n2,1.4\n")
    run = run_text(CASE + '[scenario.history]\nfile = "plant.csv"\n')
    assert (run.status, "hot flow below zero" in run.error) == (2, True)


def test_a_unit_on_bypass_draws_no_range_warning():
    law = SCALE | {"preset": "twisted_oval"}
    hx = solved(double_pipe((0.5, 380), (0.08, 330), cold_side_fouling=law, finite_elements=2))
    assert run_scenario(hx.model(), 10 * HOUR).warnings == []
    for step in (HOUR, HOUR / 100):
        result = run_scenario(hx.model(), 10 * HOUR, step, cleanings=[Cleaning(hx, [HOUR], downtime=3 * HOUR)])
        assert result.warnings == []


def test_a_held_duty_loses_no_heat(run_text):
    *_, result = history(run_text, CASE + HOLD)
    assert result["totals"]["heat_lost"] == 0


@pytest.mark.parametrize("end", ["in", "out"])
def test_a_terminal_difference_is_a_specification_in_kelvin(run_text, end):
    case = HEAD + unit(law='"2e-4 m2K/W"').replace('"30 m"', '{ guess = "300 m" }')
    run = run_text(case + f'[specs]\nhx.delta_temperature_{end} = "40 degC"', "--json")
    capacity_rate = {"in": 4000, "out": 6000}[end]  # of the stream that leaves at that end
    assert duty(2e-4, area=run.json["units"]["hx"]["area"]) == pytest.approx(30 * capacity_rate, rel=1e-6)


def test_a_meters_noise_about_zero_is_a_standstill(run_text, tmp_path):
    rows = zip(range(0, 30, 5), (1.5, 0.004, -0.005, 0.002, 0.01, 1.5), strict=True)
    (tmp_path / "plant.csv").write_text("Time [d],Hot flow [kg/s]\n" + "".join(f"{t},{flow}\n" for t, flow in rows))
    _, hx, _ = history(run_text, CASE + '[scenario.history]\nfile = "plant.csv"\n')
    assert hx["hot_side_inlet"]["flow_mass"][:6] == [1.5, 0, 0, 0, 0.01, 1.5]


def test_a_heater_that_is_held_by_its_steam_pressure_comes_back_after_an_outage():
    heater = networks.exchanger(networks.stream(1, 290), {"fluid": "steam", "pressure": "2 bar"}, length="14 m")
    hold = {"result": "hx.cold_side_outlet.temperature", "at": "340 K", "by": "hx.hot_side_inlet.pressure"}
    cleanings = [{"unit": "hx", "times": ["10 d"], "downtime": "2 d"}]
    scenario = {"duration": "20 d", "step": "5 d", "cleanings": cleanings}
    scenario["holds"] = [hold | {"min": "1.05 bar", "max": "9 bar"}]
    unit = networks.run({"hx": heater | {"cold_side_fouling": networks.LINEAR}}, scenario=scenario).units["hx"]
    assert unit["heat_duty"] == pytest.approx(4000 * 50 * np.array([1, 1, 0, 1, 1]), abs=1)
