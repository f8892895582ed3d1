"""Histories of hundreds of hours, which are solved many time points at a time, against effectiveness and NTU."""

import numpy as np
import pytest
from builders import CONSTANT, HOUR, double_pipe, solved
from closed_form import FILM, duty
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from heatx_idaes import Cleaning, History, Hold, SolveError, run_scenario
from heatx_idaes.studies.scenario import timeline
from heatx_idaes.studies.scenario.steady_state import March

HOURS = HOUR * np.arange(301)
RANDOM = np.random.default_rng(3)
FLOWS, INLETS = 1.5 * np.exp(0.15 * RANDOM.standard_normal(301)), 290 + 3 * RANDOM.standard_normal(301)
HOT_AREA = np.pi / 4 * (0.055**2 - 0.03**2)


def growth(present_resistance, velocity):
    return 3e-9 - 1e-5 * velocity**2 * present_resistance


def exchanger(law=growth):
    geometry = {"length": 30, "bore": 0.03, "outside": 0.03, "shell": 0.055}
    options = {"hot_side_film_coefficient": FILM, "cold_side_film_coefficient": FILM, "finite_elements": 2}
    return solved(double_pipe((1.5, 360), (1, 290), (CONSTANT, CONSTANT), geometry, hot_side_fouling=law, **options))


def histories(hx, flows=FLOWS, steps=False):
    return [
        History(hx.hot_side_inlet.flow_mass[0], HOURS, flows, steps),
        History(hx.cold_side_inlet.temperature[0], HOURS, INLETS, steps),
    ]


def exact(flows=FLOWS, steps=False):
    """Return the resistance, the duty and the heat lost so far, at every half hour but the last."""
    state, rows = [0.0, 0.0], []
    for hour in range(300):

        def inputs(share, hour=hour):
            return [row[hour] + share * (not steps) * (row[hour + 1] - row[hour]) for row in (flows, INLETS)]

        def slopes(share, y):
            flow, inlet = inputs(share)
            lost = duty(0.0, flow, inlet) - duty(y[0], flow, inlet) if flow else 0.0
            return HOUR * growth(y[0], flow / 1000 / HOT_AREA), HOUR * lost

        found = solve_ivp(slopes, (0, 1), state, t_eval=(0, 0.5, 1), rtol=1e-10, atol=(1e-14, 1e-2)).y.T
        rows += [(found[i, 0], duty(found[i, 0], *inputs(i / 2)) if flows[hour] else 0.0) for i in (0, 1)]
        state = found[-1]
    return *np.array(rows).T, state[1]


@pytest.fixture
def full_solves(monkeypatch):
    calls, solve = [], March.solve
    monkeypatch.setattr(March, "solve", lambda march, state: calls.append(1) or solve(march, state))
    return calls


@pytest.mark.parametrize(
    ("flows", "steps"),
    [(FLOWS, False), (FLOWS, True), (FLOWS * (np.arange(301) % 24 < 16), True)],
    ids=["lines", "steps", "nights at rest"],
)
def test_a_noisy_history_gives_the_exact_course_at_any_step_from_few_full_solves(flows, steps, full_solves):
    hx, (resistances, duties, lost) = exchanger(), exact(flows, steps)
    for step, ours, theirs in ((HOUR, 1, 2), (HOUR / 4, 2, 1)):
        full_solves.clear()
        result = run_scenario(hx.model(), 300 * HOUR, step, histories=histories(hx, flows, steps))
        resistance, heat = (result.units["hx"][name][:-1:ours] for name in ("hot_side_fouling_resistance", "heat_duty"))
        assert resistance == pytest.approx(resistances[::theirs], rel=1e-5, abs=1e-11)
        assert heat == pytest.approx(duties[::theirs], rel=1e-6, abs=1e-3)
        assert result.studies["totals"]["heat_lost"] == pytest.approx(lost, rel=1e-6)
        assert len(full_solves) < 300


@pytest.mark.parametrize(
    ("flows", "steps"),
    [(FLOWS, False), (FLOWS * (np.arange(301) % 24 < 16), True), (FLOWS * (np.arange(301) % 100 < 80), False)],
    ids=["lines", "nights at rest", "ramps to rest"],
)
def test_a_stated_tolerance_is_kept(flows, steps):
    hx, (resistances, duties, lost) = exchanger(), exact(flows, steps)
    result = run_scenario(hx.model(), 300 * HOUR, HOUR, histories=histories(hx, flows, steps), tolerance=1e-4)
    found = result.units["hx"]
    assert found["hot_side_fouling_resistance"][:-1] == pytest.approx(resistances[::2], abs=1e-4 * resistances.max())
    assert found["heat_duty"][:-1] == pytest.approx(duties[::2], rel=1e-4, abs=1e-3)
    assert result.studies["totals"]["heat_lost"] == pytest.approx(lost, rel=1e-4)


def test_a_stream_at_rest_takes_the_others_temperature_among_moments_in_which_it_runs():
    hx, running = exchanger(), np.arange(301) % 24 < 16
    found = run_scenario(hx.model(), 300 * HOUR, HOUR, histories=histories(hx, FLOWS * running, True)).units["hx"]
    assert found["hot_side_outlet"]["temperature"][~running] == pytest.approx(INLETS[~running], abs=0.01)


def test_spans_that_do_not_converge_together_are_taken_one_by_one(monkeypatch):
    def refuse(*_):
        raise SolveError("the spans do not converge together")

    monkeypatch.setattr(timeline.Spans, "__init__", refuse)
    hx = exchanger()
    found = run_scenario(hx.model(), 300 * HOUR, HOUR, histories=histories(hx, steps=True)).units["hx"]
    assert found["heat_duty"][:-1] == pytest.approx(exact(steps=True)[1][::2], rel=1e-6)


def test_a_hold_meets_and_leaves_both_limits_from_hour_to_hour():
    hx = exchanger({"law": "linear", "rate": 1e-10})
    hold = Hold(hx.cold_side_outlet.temperature[0], 332, hx.hot_side_inlet.flow_mass[0], 1.1, 1.3)
    result = run_scenario(hx.model(), 300 * HOUR, HOUR, histories=histories(hx)[1:], holds=[hold])

    def needed(time, inlet):
        return brentq(lambda flow: inlet + duty(1e-10 * time, flow, inlet) / 4000 - 332, 0.1, 1e3)

    flows = np.clip(list(map(needed, HOURS, INLETS)), 1.1, 1.3)
    assert min((flows == 1.1).sum(), (flows == 1.3).sum(), ((flows > 1.1) & (flows < 1.3)).sum()) > 20
    assert result.units["hx"]["hot_side_inlet"]["flow_mass"] == pytest.approx(flows, rel=1e-6)
    assert [warning.split()[3] for warning in result.warnings] == ["min,", "max,"]


def test_a_threshold_and_a_downtime_fall_between_the_hours():
    hx = exchanger({"law": "linear", "rate": 1e-9})
    cleaning = Cleaning(hx, when=hx.hot_side_fouling_resistance[0], above=3e-4, downtime=2.5 * HOUR)
    result = run_scenario(hx.model(), 300 * HOUR, HOUR, histories=histories(hx), cleanings=[cleaning])
    cycle = 3e5 + 2.5 * HOUR
    assert result.studies["cleanings"]["hx"] == pytest.approx(3e5 + cycle * np.arange(3), abs=0.01)
    expected = duty(1e-9 * (HOURS % cycle), FLOWS, INLETS) * (HOURS % cycle < 3e5)
    assert result.units["hx"]["heat_duty"] == pytest.approx(expected, rel=1e-6, abs=1e-3)


def test_one_impossible_hour_stops_the_run_there():
    hx = exchanger()
    with pytest.raises(SolveError, match=r"at 207 h, .*pressure drop"):
        run_scenario(
            hx.model(), 300 * HOUR, 100 * HOUR, histories=histories(hx, np.where(HOURS == 207 * HOUR, 30, FLOWS), True)
        )


def test_of_many_results_the_first_impossible_one_is_named():
    hx = exchanger({"law": "linear", "rate": 1e-9})
    flow = History(hx.hot_side_inlet.flow_mass[0], [0, 300 * HOUR], [1.5, 30])
    with pytest.raises(SolveError, match=r"pressure drop of 5(\.0\d+)? bar"):  # the inlet has 5 bar
        run_scenario(hx.model(), 300 * HOUR, HOUR / 10, histories=[flow])


def test_a_hold_may_shut_its_flow_while_the_other_stream_stands_still():
    hx = exchanger({"law": "linear", "rate": 1e-10})
    stop = History(hx.cold_side_inlet.flow_mass[0], [0, 10 * HOUR, 20 * HOUR], [1, 0, 1], steps=True)
    hold = Hold(hx.cold_side_outlet.temperature[0], 335, hx.hot_side_inlet.flow_mass[0], 0, 5)
    found = run_scenario(hx.model(), 30 * HOUR, 15 * HOUR, histories=[stop], holds=[hold]).units["hx"]
    assert found["hot_side_inlet"]["flow_mass"][1] == pytest.approx(0, abs=1e-6)
    assert found["heat_duty"] == pytest.approx([180e3, 0, 180e3], abs=1e-2)


def test_a_threshold_that_a_clean_unit_is_past_is_shown():
    hx = exchanger()
    with pytest.raises(SolveError, match=rf"{duty(0.0):.0f} is below 500000"):
        run_scenario(hx.model(), HOUR, cleanings=[Cleaning(hx, when=hx.heat_duty[0], below=5e5)])


def test_ramps_to_rest_share_the_solves_of_the_hours_around_them(full_solves):
    hx, flows = exchanger(), FLOWS * (np.arange(301) % 24 < 16)
    resistances, duties, lost = exact(flows)
    result = run_scenario(hx.model(), 300 * HOUR, HOUR, histories=histories(hx, flows), tolerance=1e-4)
    found = result.units["hx"]
    assert found["hot_side_fouling_resistance"][:-1] == pytest.approx(resistances[::2], abs=1e-4 * resistances.max())
    assert found["heat_duty"][:-1] == pytest.approx(duties[::2], rel=1e-4, abs=1e-3)
    assert result.studies["totals"]["heat_lost"] == pytest.approx(lost, rel=1e-4)
    assert len(full_solves) < 300


def test_ramps_that_spoil_a_window_get_their_own_steps_and_the_other_hours_stay_together(monkeypatch, full_solves):
    begin = timeline.Spans.__init__

    def refuse_ramps(spans, march, edges, *others):
        if np.diff(edges).min() < HOUR / 100:
            raise SolveError("the spans do not converge together")
        begin(spans, march, edges, *others)

    monkeypatch.setattr(timeline.Spans, "__init__", refuse_ramps)
    hx, flows = exchanger(), FLOWS * (np.arange(301) < 250)
    found = run_scenario(hx.model(), 300 * HOUR, HOUR, histories=histories(hx, flows), tolerance=1e-4).units["hx"]
    assert found["heat_duty"][:-1] == pytest.approx(exact(flows)[1][::2], rel=1e-4, abs=1e-3)
    assert len(full_solves) < 200
