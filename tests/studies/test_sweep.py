import numpy as np
import pandas as pd
import pytest
from builders import double_pipe, solved
from closed_form import AREA, DAY, HEAD, duty, resistance, unit
from distributed import LocalCluster
from pyomo.environ import Constraint, Var, inequality, units
from scipy.stats import norm

from heatx_idaes import InputError, read_result, sweep
from heatx_idaes.cases import sweep as case_sweep

STEADY = HEAD + unit(law='"2e-4 m2K/W"')
GRID = """
[sweep]
grid.hx.length = { from = "10 m", to = "40 m", count = 4 }
grid.hx.hot_side_inlet.flow = ["0.5 kg/s", "7.2 t/h"]
"""
UNCERTAIN = """
[scenario]
duration = "100 d"
step = "25 d"
[sweep]
samples = 12
random.hx.cold_side_fouling.asymptote = { distribution = "lognormal", median = "8e-4 m2K/W", factor = 1.5 }
"""


def table(run):
    assert run.status == 0, run.error
    return pd.DataFrame(run.json["sweep"]["table"])


def test_a_grid_is_one_tidy_table_and_is_compiled_once(run_text, tmp_path, monkeypatch):
    study, built = case_sweep.CaseStudy, []
    monkeypatch.setattr(case_sweep, "CaseStudy", lambda case: built.append(1) or study(case))
    case_sweep._runner.cache_clear()
    assert run_text(STEADY + GRID, "--out", tmp_path / "out").status == 0
    rows = pd.read_csv(tmp_path / "out" / "sweep.csv").rename(columns=lambda name: name.split(" [")[0])
    assert (len(rows), len(built)) == (8, 1)
    expected = duty(2e-4, rows["hx.hot_side_inlet.flow"], 290.0, AREA * rows["hx.length"] / 30)
    assert rows["hx.heat_duty"].tolist() == pytest.approx(expected, rel=1e-6)
    saved = read_result(tmp_path / "out" / "result.json").studies["sweep"]["table"]
    assert saved["hx.heat_duty"] == pytest.approx(expected, rel=1e-6)


def test_a_failed_point_is_a_row_with_its_reason(run_text):
    grid = '[sweep]\ngrid.hx.shell_diameter = ["20 mm", "31 mm", "-1 m", "55 mm"]\n'
    rows = table(run_text(STEADY + grid, "--json"))
    assert rows["status"].tolist() == ["failed", "failed", "failed", "optimal"]
    assert ["shell_diameter" in rows["message"][0], "pressure" in rows["message"][1]] == [True, True]
    assert rows["hx.heat_duty"].isna().tolist() == [True, True, True, False]
    assert rows["hx.heat_duty"][3] == pytest.approx(duty(2e-4), rel=1e-6)


def test_options_and_specifications_can_be_swept(run_text):
    sized = STEADY.replace('"30 m"', '{ guess = "30 m" }') + '[specs]\nhx.heat_duty = "80 kW"\n'
    grid = '[sweep]\ngrid.hx.flow_type = ["countercurrent", "cocurrent"]\ngrid.specs.hx.heat_duty = ["90 kW", "120 kW"]'
    rows = table(run_text(sized + grid, "--json"))
    assert duty(2e-4, 1.5, 290.0, rows["hx.area"][:2]) == pytest.approx([9e4, 12e4], rel=1e-6)
    assert (rows["hx.area"][2:].to_numpy() > rows["hx.area"][:2].to_numpy()).all()


def test_percentile_bands_are_those_of_the_uncertain_constant(run_text):
    run = run_text(HEAD + unit() + UNCERTAIN.replace("12", "150"), "--json")
    drawn, bands = table(run)["hx.cold_side_fouling.asymptote"], run.json["sweep"]["bands"]
    assert norm.fit(np.log(drawn)) == pytest.approx((np.log(8e-4), np.log(1.5)), abs=0.1)
    for share in (5, 50, 95):
        expected = resistance(np.arange(5) * 25 * DAY, np.percentile(drawn, share))
        assert bands["hx.cold_side_fouling_resistance"][f"p{share}"] == pytest.approx(expected, rel=1e-6, abs=1e-12)


def test_one_process_local_cores_and_dask_give_the_same_numbers(run_text):
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster:
        for text in (STEADY + GRID, HEAD + unit() + UNCERTAIN):
            ways = (["--workers", 1], ["--workers", 2], ["--scheduler", cluster.scheduler_address])
            alone, *others = (table(run_text(text, "--json", *way)) for way in ways)
            for rows in others:
                pd.testing.assert_frame_equal(rows, alone, check_exact=True)


def test_a_model_is_swept_from_python():
    hx = solved(double_pipe(finite_elements=3))
    rows = sweep(hx.model(), [(hx.length, [1, 5]), (hx.shell_diameter, [0.01, 0.03])])
    assert rows["status"].tolist() == ["failed", "optimal"] * 2
    fresh = solved(double_pipe(finite_elements=3, geometry={"length": 5, "shell": 0.03}))
    assert rows["hx.heat_duty"][3] == pytest.approx(fresh.heat_duty[0].value, rel=1e-7)


@pytest.fixture(scope="module")
def with_factor():
    """A solved unit, beside a user's own input ``k`` and ``y = k * length``."""
    hx = solved(double_pipe(finite_elements=3))
    m = hx.model()
    m.k, m.y = Var(initialize=1, bounds=(0.5, 2)), Var(initialize=1)
    m.k.fix()
    m.product = Constraint(expr=m.y == m.k * hx.length)
    return m


def test_a_value_outside_a_users_own_bounds_fails(with_factor):
    m = with_factor.clone()
    rows = sweep(m, [(m.k, [2, 3, -1])])
    assert rows["status"].tolist() == ["optimal", "failed", "failed"]
    assert rows["message"][1:].tolist() == [
        "k is 3, above its upper bound of 2",
        "k is -1, below its lower bound of 0.5",
    ]
    m.k.fix(7, skip_validation=True)
    with pytest.raises(InputError, match="k is fixed at 7"):
        sweep(m, [(m.fs.hx.length, [1])])


def test_the_end_of_a_range_is_swept_and_so_is_a_quantity(with_factor):
    m = with_factor.clone()
    m.range = Constraint(expr=inequality(0, m.y / 10 + 1, m.k))
    m.k.fix(2)
    rows = sweep(m, [(m.k, [2, 0.9]), (m.fs.hx.length, [10 * units.ft])])
    assert (rows["status"].tolist(), m.k.value) == (["optimal", "failed"], 2)
    assert rows["fs.hx.length"].tolist() == pytest.approx([3.048] * 2)


def test_a_python_sweep_that_would_mislead_is_refused(with_factor):
    m = with_factor.clone()
    for inputs, message in (
        ([(with_factor.k, [1])], "another model"),
        ([(m.k, [1]), (m.k, [2])], "twice"),
        ([(m.fs.hx.hot_side_inlet.pressure, [1e5])], "index"),
        ([(m.k, ["1"])], "finite number"),
        ([], "nothing to sweep"),
    ):
        with pytest.raises(InputError, match=message):
            sweep(m, inputs)
    m.fs.hx.length.unfix()
    with pytest.raises(InputError, match="1 degree"):
        sweep(m, [(m.k, [1])])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('grid.hx.lenght = ["1 m"]', "length"),
        ('grid.hx.length = { from = "1 m", to = "2 ft", count = 3 }', "one unit"),
        ('grid.hx.length = { from = "1 m", to = "2 m", count = 1000000 }', "count"),
        ('random.hx.length = { distribution = "cauchy" }', "distribution"),
        ("seed = 1", "nothing to sweep"),
    ],
)
def test_bad_input_names_its_key(run_text, line, message):
    run = run_text(f"{STEADY}[sweep]\n{line}")
    assert run.status == 2
    assert message in run.error


def test_a_studys_own_keys_are_swept_in_si_units_and_keep_their_column(run_text):
    year = HEAD + unit() + '[scenario]\nduration = "100 d"\nheat_price = "0.036 / kWh"\n'
    rows = table(run_text(year + "[cleaning]\ncost = 1\n[sweep]\ngrid.cleaning.cost = [1e6]", "--json"))
    assert (rows["cleaning.cost"][0], rows["plan.cost"][0]) == (1e6, rows["totals.cost"][0])
    timed = (
        '[[scenario.cleanings]]\nunit = "hx"\ntimes = ["50 d"]\n[sweep]\ngrid.scenario.cleanings.1.downtime = ["10 d"]'
    )
    rows = table(run_text(year + timed, "--json"))
    assert rows["scenario.cleanings.1.downtime"][0] == 10 * DAY
    assert rows["hx.cold_side_fouling_resistance"][0] == pytest.approx(resistance(40 * DAY))


def test_each_node_of_a_grid_has_its_own_percentiles(run_text):
    text = STEADY + '[sweep]\nsamples = 21\ngrid.hx.length = ["10 m", "30 m"]\n'
    text += 'random.hx.cold_side_fouling.resistance = { min = "0 m2K/W", max = "1e-3 m2K/W" }'
    run = run_text(text, "--json")
    nodes, drawn = run.json["sweep"]["percentiles_by_grid"], table(run)["hx.cold_side_fouling.resistance"][:21]
    expected = duty(np.percentile(drawn, 95), 1.5, 290.0, AREA * np.array(nodes["hx.length"]) / 30)
    assert nodes["hx.heat_duty.p5"] == pytest.approx(expected, rel=1e-6)
    assert f"{expected[0] / 1e3:.4g}" in run_text(text).out


def test_a_case_without_a_solution_as_written_is_still_swept(run_text):
    thin = STEADY.replace('"55 mm"', '"31 mm"') + "[sweep]\n"
    run = run_text(thin + 'grid.hx.shell_diameter = ["31.5 mm", "55 mm"]', "--json")
    assert table(run)["status"].tolist() == ["failed", "optimal"]
    assert run.json["units"]["hx"]["heat_duty"] == pytest.approx(duty(2e-4), rel=1e-6)
    assert "shown at point 2, since as written hx: the hot-side pressure drop" in run.json["warnings"][0]
    assert run_text(thin + 'grid.hx.shell_diameter = ["31.5 mm"]').status == 1


def test_a_swept_input_that_follows_a_history_is_pointed_out(run_text):
    text = HEAD + unit() + '[scenario]\nduration = "1 d"\n[scenario.history]\ntime = ["0 d"]\n'
    text += 'hx.hot_side_inlet.flow = ["1 kg/s"]\n[sweep]\ngrid.hx.hot_side_inlet.flow = ["2 kg/s"]\n'
    run = run_text(text + 'grid.hx.length = ["20 m"]', "--json")
    assert run.json["warnings"] == ["hx.hot_side_inlet.flow is swept, but its history overrides it"]


def test_a_python_sweep_matches_single_solves_whatever_its_other_points():
    hx = solved(double_pipe(finite_elements=4))
    flow, outlet = hx.cold_side_inlet.flow_mass[0], "hx.cold_side_outlet.temperature"
    flows = flow.value * np.array([0, 1e-4, *np.linspace(0.5, 2, 120)])
    swept = sweep(hx.model(), [(flow, flows)])[outlet]
    chosen = [121, 105, 40, 2, 1, 0]
    assert sweep(hx.model(), [(flow, flows[chosen])])[outlet].tolist() == pytest.approx(swept[chosen].tolist(), 1e-12)
    for i in chosen:
        flow.fix(flows[i])
        assert solved(hx.model()).cold_side_outlet.temperature[0].value == pytest.approx(swept[i], abs=1e-7)
