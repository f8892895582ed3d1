import itertools

import numpy as np
import pytest
from closed_form import DAY, HEAD, duty, resistance, unit

PLAN = """
[scenario]
duration = "{days} d"
[cleaning]
cost = {cost}
downtime = "1 d"
efficiency = {efficiency}
heat_price = "0.036 / kWh"
"""
PRICE = 1e-8
RESISTANCES = np.linspace(0, 2e-3, 4001)
EFFECTIVENESS = duty(RESISTANCES) / (4000 * 70)


def effectiveness(begins, time, efficiency=1.0, asymptote=8e-4):
    """Return a unit's effectiveness at some times, if its cleanings begin at others."""
    fouling, online, back, left = np.zeros_like(time), np.ones_like(time), 0.0, 0.0
    for begin in [*begins, np.inf]:
        run = (time >= back) & (time < begin)
        fouling[run] = left + resistance(time[run] - back, asymptote - left)
        online[(time >= begin) & (time < begin + DAY)] = 0
        left, back = (1 - efficiency) * (left + resistance(begin - back, asymptote - left)), begin + DAY
    return online * np.interp(fouling, RESISTANCES, EFFECTIVENESS)


def middles(days, per_day):
    return (np.arange(days * per_day) + 0.5) * DAY / per_day


def plans(days, spacing, most):
    grid = np.arange(spacing, days, spacing) * DAY
    return [begins for count in range(most + 1) for begins in itertools.combinations(grid, count)]


@pytest.mark.parametrize(("efficiency", "optimum"), [(1, "proven"), (0.7, "local")])
def test_one_units_plan_is_that_of_a_brute_force_search(run_text, efficiency, optimum):
    found = run_text(HEAD + unit() + PLAN.format(days=120, cost=500, efficiency=efficiency), "--json").json["cleaning"]

    def cost(begins, per_day=2):
        lost = EFFECTIVENESS[0] - effectiveness(begins, middles(120, per_day), efficiency)
        return PRICE * 4000 * 70 * lost.mean() * 120 * DAY + 500 * len(begins)

    best = min(plans(120, 4, 4), key=cost)
    assert 1 < len(best) == len(found["times"]["hx"]) < 4
    assert found["cost"] == pytest.approx(cost(best), rel=5e-3)
    assert found["cost"] == pytest.approx(cost(found["times"]["hx"], 24), rel=1e-4)
    assert found["cost_without_cleaning"] == pytest.approx(cost([], 24), rel=1e-4)
    regular = min(cost(np.arange(days, 120, days) * DAY) for days in range(2, 121))
    assert found["cost_with_fixed_interval"] == pytest.approx(regular, rel=5e-3)
    assert found["optimum"] == optimum


def test_a_discount_rate_puts_cleanings_off_as_a_brute_force_search_does(run_text):
    text = HEAD + unit(law='{ law = "linear", rate = "2e-12 m2*K/J" }') + PLAN.format(days=3000, cost=9e3, efficiency=1)
    plain, found = (run_text(text + rate, "--json").json["cleaning"] for rate in ("", 'discount_rate = "60 %"'))
    time = middles(3000, 1)

    def cost(begins):
        backs = np.array([0, *(begin + DAY for begin in begins)])
        ages = time - backs[backs.searchsorted(time) - 1]
        passed = np.interp(2e-12 * ages, RESISTANCES, EFFECTIVENESS)
        passed[(np.array(begins) // DAY).astype(int)] = 0
        lost = PRICE * 4000 * 70 * DAY * (EFFECTIVENESS[0] - passed) @ 1.6 ** (-time / DAY / 365.25)
        return lost + 9e3 * sum(1.6 ** (-begin / DAY / 365.25) for begin in begins)

    best = min(map(cost, plans(3000, 150, 5)))
    assert found["cost"] == pytest.approx(cost(found["times"]["hx"]), rel=1e-3)
    assert found["cost"] <= best < cost(plain["times"]["hx"])
    assert found["cost_without_cleaning"] == pytest.approx(cost([]), rel=1e-4)


def test_a_trains_plan_is_as_good_as_a_brute_force_search_on_a_coarse_grid(run_text):
    worse = '{ law = "asymptotic", asymptote = "18e-4 m2K/W", time_constant = "60 d" }'
    text = HEAD + unit() + unit("next", worse, '"hx.cold_side_outlet"') + PLAN.format(days=120, cost=500, efficiency=1)
    found = run_text(text, "--json").json["cleaning"]

    def costs(firsts, seconds, per_day):
        time = middles(120, per_day)
        first, second = (
            1 - np.array([effectiveness(begins, time, 1, asymptote) for begins in choices])
            for choices, asymptote in ((firsts, 8e-4), (seconds, 18e-4))
        )
        lost = first @ second.T / len(time) - (1 - EFFECTIVENESS[0]) ** 2
        counts = np.add.outer([len(begins) for begins in firsts], [len(begins) for begins in seconds])
        return PRICE * 4000 * 70 * 120 * DAY * lost + 500 * counts

    choices = plans(120, 6, 4)
    assert found["cost"] == pytest.approx(costs(choices, choices, 2).min(), rel=5e-3)
    assert found["cost"] == pytest.approx(costs([found["times"]["hx"]], [found["times"]["next"]], 24)[0, 0], rel=1e-4)
    assert found["optimum"] == "local"
    assert found["saving_over_fixed_interval"] > 0


def test_a_dear_cleaning_is_never_made(run_text):
    run = run_text(HEAD + unit() + PLAN.format(days=120, cost=1e6, efficiency=1))
    assert "Best fixed interval, never" in run.out
    assert run.status == 0


def test_a_plan_keeps_a_tube_open_that_would_foul_shut(run_text):
    law = '{ law = "linear", rate = "1e-9 m2K/(W*s)", deposit_conductivity = "2 W/(m*K)" }'
    result = run_text(HEAD + unit(law=law) + PLAN.format(days=120, cost=1e5, efficiency=1), "--json").json
    assert result["cleaning"]["cost_without_cleaning"] is None
    assert result["cleaning"]["times"]["hx"]
    assert min(result["units"]["hx"]["cold_side_outlet"]["pressure"]) > 0
