"""A catalogue's answer is that of building and solving each combination as a plain case."""

import itertools
import json
import math
import tomllib

import pandas as pd
import pytest
from distributed import LocalCluster

from heatx_idaes import read_result
from heatx_idaes.cases.designs import Design
from heatx_idaes.cases.study import CaseStudy
from heatx_idaes.quantities.inputs import InputError
from heatx_idaes.reports.summary import summary_text
from heatx_idaes.solver.newton import SolveError
from heatx_idaes.studies import catalogue

UNIT = """
format = 1
[units.hx]
model = "DoublePipe"
finite_elements = 2
hairpins = 2
leg_length = "6 m"
tube_size = "1 in sch 40"
shell_size = "2 in sch 40"
wall_material = "carbon steel"
hot_side_inlet = { fluid = "water", flow = "1 kg/s", temperature = "85 degC", pressure = "5 bar" }
cold_side_inlet = { fluid = "water", flow = "1.2 kg/s", temperature = "20 degC", pressure = "5 bar" }
"""
LEAST_AREA = '[optimize]\nminimize = "hx.area"\n'
DUTY = 'limits.hx.heat_duty = { min = "120 kW" }\n'
LIMITS = DUTY + 'limits.hx.hot_side_pressure_drop = { max = "70 kPa" }\n'
HAIRPINS = "choose.hx.hairpins = { from = 1, to = 4 }\n"
AXES = {
    "hairpins": [2, 1, 3, 4, 6, 8],
    "cold_side_branches": [1, 2],
    "tube_size": ["1-1/2 in sch 40", "1 in sch 40"],
    "shell_size": ["1-1/2 in sch 40", "2-1/2 in sch 40"],
}
CHOICES = "".join(f"choose.hx.{key} = {json.dumps(values)}\n" for key, values in AXES.items())


def plain(text, **keys):
    case = tomllib.loads(text)
    case["units"]["hx"] |= keys
    return CaseStudy(case).run().units["hx"]


@pytest.fixture(scope="module")
def every():
    """Each combination's results, or the kind of its error."""
    found = {}
    for values in itertools.product(*AXES.values()):
        try:
            found[values] = plain(UNIT, **dict(zip(AXES, values, strict=True)))
        except (InputError, SolveError) as error:
            found[values] = "unbuildable" if isinstance(error, InputError) else "impossible"
    return found


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    """Let a small catalogue take several rounds, as a large one does."""
    monkeypatch.setattr(catalogue, "_FIRST_ROUND", 3)


def meets(unit):
    return isinstance(unit, dict) and unit["heat_duty"] >= 120e3 and unit["hot_side_pressure_drop"] <= 70e3


def values_of(entry):
    return tuple(entry["choice"].values())


@pytest.mark.parametrize(
    ("sense", "name", "prunes"),
    [("minimize", "area", True), ("maximize", "area", True), ("maximize", "heat_duty", False)],
)
def test_choice_and_runners_up_are_those_of_trying_every_combination(run_text, every, sense, name, prunes):
    result = run_text(f'{UNIT}[optimize]\n{sense} = "hx.{name}"\n{CHOICES}{LIMITS}', "--json", "--workers", 1).json
    record, sign = result["catalogue"], 1 if sense == "minimize" else -1
    ranking = sorted((key for key in every if meets(every[key])), key=lambda key: sign * round(every[key][name], 6))
    assert [values_of(entry) for entry in (record["best"], *record["runners_up"])] == ranking[:6]
    assert record["optimum"] == "proven"
    assert (record["counts"]["pruned"] > 0) == prunes
    assert result["units"]["hx"]["tube_size"] == every[ranking[0]]["tube_size"]
    for key in ("area", "heat_duty", "hairpins", "cold_side_pressure_drop"):
        assert result["units"]["hx"][key] == pytest.approx(every[ranking[0]][key], rel=1e-9)
    table = record["table"]
    for unit, status, duty in zip(every.values(), table["status"], table["hx.heat_duty"], strict=True):
        assert (status == "unbuildable") == (unit == "unbuildable")
        if status not in ("pruned", "unbuildable"):
            assert status == ("feasible" if meets(unit) else "rejected")
            assert duty == (None if unit == "impossible" else pytest.approx(unit["heat_duty"], rel=1e-8))


def test_summary_and_report_say_why_smaller_designs_fail_and_reopen(run_text, every, tmp_path):
    run = run_text(UNIT + LEAST_AREA + CHOICES + LIMITS, "--out", tmp_path / "out", "--workers", 1)
    least = min(unit["area"] for unit in every.values() if meets(unit))
    misses = {
        key: max(1 - unit["heat_duty"] / 120e3, unit["hot_side_pressure_drop"] / 70e3 - 1)
        for key, unit in every.items()
        if isinstance(unit, dict) and not meets(unit) and unit["area"] <= least
    }
    nearest, saved = min(misses, key=misses.get), read_result(tmp_path / "out" / "result.json")
    assert values_of(saved.studies["catalogue"]["rejected"][0]) == nearest
    reason = f"hx.heat_duty is {every[nearest]['heat_duty'] / 1e3:.4g} kW, below 120 kW"
    for text in (run.out, (tmp_path / "out" / "report.html").read_text("utf-8"), summary_text(saved)):
        assert reason in text
        assert "From the catalogue: proven best" in text
    assert len(pd.read_csv(tmp_path / "out" / "catalogue.csv")) == len(every)


def test_one_process_local_cores_and_dask_agree(run_text):
    text = UNIT + LEAST_AREA + HAIRPINS + 'choose.hx.leg_length = ["3 m", "20 ft"]\n' + DUTY
    alone = run_text(text, "--json", "--workers", 1).json["catalogue"]["table"]
    others = [run_text(text, "--json", "--workers", 2)]
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as c:
        others.append(run_text(text, "--json", "--scheduler", c.scheduler_address))
    for table in (other.json["catalogue"]["table"] for other in others):
        assert table["status"] == alone["status"]
        assert table["hx.heat_duty"] == pytest.approx(alone["hx.heat_duty"], rel=1e-9)


def test_sizes_and_hairpins_share_one_flowsheet(run_text, monkeypatch):
    built, build = [], Design.__init__
    monkeypatch.setattr(Design, "__init__", lambda *arguments: built.append(build(*arguments)))
    sizes = 'choose.hx.tube_size = ["1 in sch 40", "3/4 in sch 40"]\n'
    assert run_text(UNIT + LEAST_AREA + HAIRPINS + sizes + DUTY, "--workers", 1).status == 0
    assert len(built) == 2  # the search's, and the winner's own


def test_each_combination_is_sized_or_optimised(run_text):
    """The least area that makes a duty is that of the unit which is sized for it."""
    sizes = ["1-1/4 in sch 40", "3/4 in sch 40", "1 in sch 40"]
    choose, specs = f"choose.hx.tube_size = {json.dumps(sizes)}\n", '[specs]\nhx.heat_duty = "120 kW"\n'
    free = UNIT.replace('leg_length = "6 m"', 'leg_length = { guess = "6 m" }')
    areas = {size: plain(free + specs, tube_size=size)["area"] for size in sizes}
    vary = 'vary.hx.leg_length = { min = "1 m", max = "20 m" }\nstarts = 1\n'
    for text, optimum in ((free + specs + LEAST_AREA, "proven"), (UNIT + LEAST_AREA + vary + DUTY, "local")):
        record = run_text(text + choose, "--json", "--workers", 1).json["catalogue"]
        assert record["table"]["hx.area"] == pytest.approx(list(areas.values()), rel=1e-5)
        assert (values_of(record["best"]), record["optimum"]) == ((min(areas, key=areas.get),), optimum)


def test_a_limit_holds_to_the_last_day_and_prices_count(run_text):
    unit = UNIT + 'cold_side_fouling = { law = "linear", rate = "3e-11 m2*K/J" }\nprice = { coefficient = 9000 }\n'
    unit += '[scenario]\nduration = "60 d"\nheat_price = "0.1 / kWh"\n'
    runs = {n: run_text(unit.replace("hairpins = 2", f"hairpins = {n}"), "--json").json for n in range(1, 5)}
    duties = {n: run["units"]["hx"]["heat_duty"] for n, run in runs.items()}
    lasting = min(n for n in runs if min(duties[n]) >= 110e3)
    assert duties[lasting - 1][0] > 110e3  # which would do while it is clean
    limit = DUTY.replace("120", "110")
    assert run_text(unit + LEAST_AREA + HAIRPINS + limit, "--json").json["units"]["hx"]["hairpins"] == lasting
    record = run_text(f'{unit}[optimize]\nminimize = "totals.net_cost"\n{HAIRPINS}', "--json").json["catalogue"]
    costs = {n: run["totals"]["net_cost"] for n, run in runs.items()}
    assert record["table"]["totals.net_cost"] == pytest.approx(list(costs.values()), rel=1e-6)
    assert values_of(record["best"]) == (min(costs, key=costs.get),)


def test_the_habit_is_the_catalogue_s_best_for_an_allowance_in_the_true_scenario(run_text):
    law, days = {"law": "linear", "rate": "2e-10 m2*K/J"}, '[scenario]\nduration = "60 d"\n'
    text = UNIT + 'cold_side_fouling = { law = "linear", rate = "2e-10 m2*K/J" }\n' + days + LEAST_AREA + DUTY
    text += "choose.hx.hairpins = { from = 1, to = 6 }\n"
    usual = min(
        n for n in range(1, 7) if plain(UNIT, hairpins=n, cold_side_fouling="1.761e-4 m2*K/W")["heat_duty"] > 120e3
    )
    result = run_text(text, "--json", "--workers", 1).json
    habit, true = result["optimize"]["habit"], plain(UNIT + days, hairpins=usual, cold_side_fouling=law)
    assert habit["choice"] == {"hx.hairpins": usual} != result["catalogue"]["best"]["choice"]
    assert habit["limits"]["hx.heat_duty"] == pytest.approx(true["heat_duty"][-1], rel=1e-6)
    assert habit["broken"] == ["hx.heat_duty"]
    assert "habit" not in run_text(text + "allowance = false", "--json", "--workers", 1).json["optimize"]


def test_the_habit_keeps_the_size_that_it_has_found(run_text):
    text = UNIT + 'cold_side_fouling = { law = "linear", rate = "2e-10 m2*K/J" }\n[scenario]\nduration = "9 d"\n'
    text += LEAST_AREA + DUTY + 'allowance = "4e-4 m2*K/W"\nchoose.hx.hairpins = [3]\n'
    text += 'vary.hx.leg_length = { min = "1 m", max = "20 m" }\n'
    habit = run_text(text, "--json", "--workers", 1).json["optimize"]["habit"]
    keys = {"hairpins": 3, "leg_length": {"guess": "6 m"}, "cold_side_fouling": "4e-4 m2*K/W"}
    sized = plain(UNIT + '[specs]\nhx.heat_duty = "120 kW"', **keys)
    assert (habit["objective"], habit["broken"]) == (pytest.approx(sized["area"], rel=1e-5), [])


def test_designs_that_no_varied_value_can_save_are_ranked_by_their_miss(run_text):
    text = UNIT + LEAST_AREA + DUTY + 'choose.hx.hairpins = [1, 3, 2, 6]\nvary.hx.leg_length = { max = "1.5 m" }\n'
    rejected = run_text(text, "--json", "--workers", 1).json["catalogue"]["rejected"]
    assert [values_of(entry) for entry in rejected] == [(3,), (2,), (1,)]
    longest = plain(UNIT, hairpins=3, leg_length="1.5 m")
    expected = {f"hx.{key}": longest[key] for key in ("area", "heat_duty", "leg_length")}
    assert rejected[0]["results"] == pytest.approx(expected, rel=1e-4)


def test_none_leaves_a_part_out_and_vary_applies_where_the_part_is(run_text):
    text = f'{UNIT}[optimize]\nmaximize = "hx.heat_duty"\nvary.hx.fins.height = {{ min = "2 mm", max = "5 mm" }}\n'
    text += 'choose.hx.fins = ["none", { count = 8, height = "3 mm", thickness = "1 mm" }]\nstarts = 1\n'
    table = run_text(text, "--json", "--workers", 1).json["catalogue"]["table"]
    finned = [plain(UNIT, fins={"count": 8, "height": f"{mm} mm", "thickness": "1 mm"})["heat_duty"] for mm in (2, 5)]
    assert table["hx.heat_duty"] == pytest.approx([plain(UNIT)["heat_duty"], max(finned)], rel=1e-5)
    assert plain(UNIT, fins="none")["heat_duty"] == plain(UNIT)["heat_duty"]
    assert "height = 3 mm" not in table["hx.fins"][1]


def test_a_count_that_shapes_the_equations_can_be_the_objective(run_text):
    text = f'{UNIT}[optimize]\nminimize = "hx.cold_side_branches"\nchoose.hx.cold_side_branches = [2, 1]\n'
    drop = plain(UNIT)["cold_side_pressure_drop"]
    for share, fewest in ((1.1, 1), (0.9, 2)):
        limit = f'limits.hx.cold_side_pressure_drop = {{ max = "{share * drop} Pa" }}'
        assert values_of(run_text(text + limit, "--json", "--workers", 1).json["catalogue"]["best"]) == (fewest,)


def test_a_design_that_no_cleaning_plan_can_save_is_rejected(run_text):
    unit = UNIT + 'cold_side_fouling = { law = "linear", rate = "3e-11 m2*K/J" }\n'
    unit += '[scenario]\nduration = "60 d"\nheat_price = "0.1 / kWh"\n[cleaning]\ncost = 100\ndowntime = "6 h"\n'
    record = run_text(unit + LEAST_AREA + "choose.hx.hairpins = [1, 3]\n" + DUTY, "--json").json["catalogue"]
    assert plain(UNIT, hairpins=1)["heat_duty"] < 120e3
    assert record["table"]["status"] == ["rejected", "feasible"]


def test_a_limit_on_geometry_rejects_without_a_solve(run_text):
    text = f'{UNIT}[optimize]\nmaximize = "hx.heat_duty"\n{HAIRPINS}limits.hx.area = {{ max = "3 m2" }}\n'
    record = run_text(text, "--json").json["catalogue"]
    assert values_of(record["best"]) == (math.floor(3 / (12 * math.pi * 0.0334)),)
    assert record["table"]["hx.heat_duty"][2:] == [None, None]


@pytest.mark.parametrize(("failing", "optimum"), [(1, "unproven"), (4, "proven")])
def test_a_failed_solve_spoils_the_proof_if_that_design_might_be_better(run_text, monkeypatch, failing, optimum):
    run = CaseStudy.run

    def fail(study):
        if study.flowsheet.units["hx"].hairpins.value == failing:
            raise SolveError("no solution was found")
        return run(study)

    monkeypatch.setattr(CaseStudy, "run", fail)
    result = run_text(UNIT + LEAST_AREA + HAIRPINS + DUTY, "--json", "--workers", 1).json
    assert result["catalogue"]["optimum"] == optimum
    assert any("not proven" in warning for warning in result["warnings"]) == (optimum == "unproven")


@pytest.mark.parametrize(
    ("error", "status", "word"), [(KeyboardInterrupt, 130, "interrupted"), (KeyError, 3, "incomplete")]
)
def test_a_search_that_is_cut_short_hands_over_the_best_so_far(run_text, monkeypatch, error, status, word):
    run = CaseStudy.run

    def stop(study):
        if study.flowsheet.units["hx"].hairpins.value == 4:
            raise error
        return run(study)

    monkeypatch.setattr(CaseStudy, "run", stop)
    done = run_text(f'{UNIT}[optimize]\nmaximize = "hx.heat_duty"\n{HAIRPINS}', "--json", "--workers", 1)
    assert (done.status, done.json["status"], done.json["catalogue"]["optimum"]) == (status, word, "unproven")
    assert done.json["units"]["hx"]["hairpins"] == 3


def test_a_misfit_at_a_varied_input_s_first_value_is_no_proof(run_text):
    unit = UNIT.replace('shell_size = "2 in sch 40"', 'shell_diameter = "50 mm"')
    choose = 'choose.hx.tube_size = ["1 in sch 40", "2 in sch 40"]\nstarts = 1\n'
    vary = 'vary.hx.shell_diameter = { min = "45 mm", max = "90 mm" }\n'
    record = run_text(f'{unit}[optimize]\nmaximize = "hx.heat_duty"\n{choose}{vary}', "--json").json["catalogue"]
    assert record["optimum"] == "unproven"
    assert "hx.shell_diameter needs a first value that fits" in record["unsolved"][0]["message"]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("choose.hx.hairpin = [1, 2]", "optimize.choose.hx.hairpin is not a known key. Did you mean 'hairpins'?"),
        ("chose.hx.hairpins = [1, 2]", "optimize.chose is not a known key. Did you mean 'choose'?"),
        ("choose.xh.hairpins = [1, 2]", "optimize.choose.xh.hairpins begins with 'xh', which is no unit"),
        ('choose.hx.tube_size = ["1 in sch 40", "1 in sch 41"]', "optimize.choose.hx.tube_size "),
        ('choose.hx.tube_side = ["hot", "clod"]', "optimize.choose.hx.tube_side is 'clod'"),
        ('choose.hx.leg_length = ["6 m", "6 kg"]', "optimize.choose.hx.leg_length "),
        ("choose.hx.hairpins = [1, 2.5]", "optimize.choose.hx.hairpins is 2.5, but it must be a whole number"),
        ("choose.hx.hairpins = [1, 1]", "lists 1 twice"),
        ("choose.hx.hairpins = []", "must be a list of values"),
        ("choose.hx.hairpins = { from = 3, to = 1 }", "optimize.choose.hx.hairpins.to is 1"),
        ("choose.hx.hairpins = { from = 1, to = 4, step = 2 }", "hairpins.step is not a known key"),
        ("choose.hx.hairpins = { from = 1, to = 1000000000 }", "1,000,000,000 combinations, but the limit is 10,000"),
        ('choose.hx.leg_length = { from = "3 m", to = "6 m" }', "List other values one by one"),
        ('choose.hx.fin = ["none"]', "optimize.choose.hx.fin is not a known key"),
        (HAIRPINS + "starts = 3", "optimize.starts has no use without vary"),
        (HAIRPINS + 'allowance = "2e-4 m2*K/W"', "optimize.allowance has no use"),
        ('choose.hx.tube = ["smooth"]\nvary.hx.tube.pitch = { min = 4 }', "is an input of none of the combinations"),
        ('choose.hx.shell_size = ["2 in sch 40"]\nvary.hx.shell_diameter = { max = "1 m" }', "is also varied"),
        ("choose = {}", "optimize.choose is empty"),
        (HAIRPINS + "vary.hx.hairpins = { min = 1, max = 3 }", "optimize.choose.hx.hairpins is also varied"),
        (HAIRPINS + "limits.hx.heat_dut = { min = 1 }", "Did you mean 'heat_duty'?"),
        (HAIRPINS + 'limits.hx.heat_duty = { min = "2 kW", max = "1 kW" }', "above its max"),
        (HAIRPINS + "[sweep]\ngrid.hx.tubes = [1, 2]", "cannot be combined with a [sweep]"),
    ],
)
def test_a_slip_is_refused_by_name(run_text, lines, words):
    run = run_text(UNIT + LEAST_AREA + lines)
    assert run.status == 2
    assert words in run.error


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (HAIRPINS + 'limits.hx.heat_duty = { min = "1 MW" }', "The nearest is hx.hairpins = 4: hx.heat_duty is"),
        ('choose.hx.tube_size = ["2 in sch 40", "3 in sch 40"]', "none of the 2 combinations can be built"),
    ],
)
def test_without_a_design_the_error_says_what_came_nearest(run_text, lines, words):
    run = run_text(UNIT + LEAST_AREA + lines)
    assert run.status == 1
    assert words in run.error
