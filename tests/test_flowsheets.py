"""The flowsheets print what CoolProp and closed forms give, and agree with the cases of the same plants.

One that is still that of the last release is left to ``compatibility``.
"""

import re
from pathlib import Path

import numpy as np
import pytest
from balances import assert_balanced, at
from compatibility.programs import is_frozen
from CoolProp.CoolProp import PropsSI
from pyomo.environ import assert_optimal_termination

from heatx_idaes import get_solver, run_scenario

FOLDER = Path(__file__).parent.parent / "flowsheets"


@pytest.fixture
def run_flowsheet(example_result, capsys):
    """Run a flowsheet. Return its scenario's units, and the numbers of each line that it prints."""

    def run(script, example, unit):
        names, results = {"__name__": script}, []
        exec(compile((FOLDER / f"{script}.py").read_text("utf-8"), script, "exec"), names)
        m = names["build"]()
        assert_optimal_termination(get_solver({"max_iter": 50}).solve(m))
        duty = example_result(example).units[unit]["heat_duty"][0]
        assert m.fs.component(unit).heat_duty[0].value == pytest.approx(duty, rel=1e-5)

        names["build"] = lambda: m
        names["run_scenario"] = lambda *given, **named: results.append(run_scenario(*given, **named)) or results[0]
        capsys.readouterr()
        names["main"]()
        lines = (line for line in capsys.readouterr().out.splitlines() if not re.match(r"\d{4}-", line))
        rows = (re.findall(r"\d+\.?\d*|nan", line) for line in lines)
        assert_balanced(results[0].units)
        return results[0].units, [list(map(float, row)) for row in rows if row]

    return run


def test_every_flowsheet_has_a_test():
    new = {path.stem for path in FOLDER.glob("*.py") if not is_frozen(path.read_text("utf-8"))}
    assert new == {"chiller_cycle", "crude_train"}


def test_the_chiller_has_coolprops_cop_and_power_between_its_pressures(run_flowsheet, example_result):
    units, ((first, _), (best, *pitches), *days) = run_flowsheet("chiller_cycle", "cycle", "coil")
    assert first == pytest.approx(example_result("cycle").units["compressor"]["cooling_cop"][0], abs=6e-4)
    assert first < best == days[0][1]
    assert [65 <= pitch <= 1000 for pitch in pitches] == [True] * 3
    assert [day for day, _, _ in days] == [0, 30, 60, 90, 120, 150]
    for i, (_, cop, power) in enumerate(days):
        low = units["coil"]["outlet"]["pressure"][i]
        high, liquid = (units["condenser"][f"hot_side_{port}"]["pressure"][i] for port in ("inlet", "outlet"))
        superheated = PropsSI("T", "P", low, "Q", 1, "R134a") + 5
        subcooled = PropsSI("T", "P", liquid, "Q", 0, "R134a") - 3
        drawn, entropy, density = PropsSI(list("HSD"), "P", low, "T", superheated, "R134a")
        work = (PropsSI("H", "P", high, "S", entropy, "R134a") - drawn) / 0.7
        assert cop == pytest.approx((drawn - PropsSI("H", "P", liquid, "T", subcooled, "R134a")) / work, rel=0.005)
        assert power == pytest.approx(0.85 * 7 / 3600 * density * work, rel=0.005)
    assert (np.diff([cop for _, cop, _ in days]) < 0).all()


def test_the_crude_train_lies_on_its_pumps_curve_and_the_furnace_makes_up_the_heat(run_flowsheet, example_result):
    units, (*days, (cost,)) = run_flowsheet("crude_train", "crude_train", "north")
    gravity = 141.5 / (131.5 + 34)
    expansion = 341.0957 / (999.012 * gravity) ** 2 * (266 - 60)  # ASTM D1250's crude oils, from 60 °F to 130 °C
    density = 999.012 * gravity * np.exp(-expansion * (1 + 0.8 * expansion))
    rise = 4186.8 * (0.388 + 0.00045 * 374) / gravity**0.5 * 120  # Cragoe's heat capacity, from 130 to 250 °C
    assert [day for day, *_ in days] == [0, 90, 179, 182, 186, 365]
    for day, north, south, furnace in days:
        branches = [at(units[name], int(day)) for name in ("north", "south")]
        head = 24 - 12 * ((north + south) / density * 3600 / 30) ** 2
        assert branches[1]["cold_side_inlet"]["pressure"] - 25e5 == pytest.approx(density * 9.80665 * head, rel=0.005)
        recovered = sum(branch["heat_duty"] for branch in branches)
        assert 1e3 * furnace + recovered == pytest.approx((north + south) * rise, rel=0.005)
        assert (north == 0) == (day == 182)
    assert cost == pytest.approx(example_result("crude_train").studies["totals"]["cost"], abs=1)
