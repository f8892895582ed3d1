"""What a reader is told first, and what the tables and the charts over time may hold."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from networks import LINEAR, OPEN_END, duty, exchanger, run, stream, two_branches
from scipy.integrate import quad

from heatx_idaes import InputError, read_result, write_report
from heatx_idaes.reports.diagram import diagram, stream_table
from heatx_idaes.reports.over_time import spread
from heatx_idaes.reports.snapshot import snapshot
from heatx_idaes.reports.summary import summary_text
from heatx_idaes.reports.view import viewing

DAY = 86400
TIMES = [10, 20.25, 30.25, 40, 50.25]


def opening(result):
    return " ".join(summary_text(result).split("\n\n")[0].split())


def charts(figure):
    return {axes.get_title("left"): axes for axes in figure.axes}


@pytest.fixture(scope="module")
def cleaned():
    """Two of the five outages hold a row of the result, and three fall between rows."""
    cleanings = [{"unit": "hx", "times": [f"{time} d" for time in TIMES], "downtime": "12 h"}]
    unit = exchanger(stream(1, 290), cold_side_fouling=LINEAR)
    return run({"hx": unit}, scenario={"duration": "60 d", "step": "1 d", "cleanings": cleanings})


def test_a_sizing_opens_with_the_size_and_the_fluids_and_marks_it_as_found(example_result):
    result = example_result("sizing")
    length = f"{result.units['cooler']['length']:.4g}"
    assert opening(result).startswith(
        f"To bring the hot-side outlet temperature to 45 °C, the length must be {length} m."
    )
    assert "cools MEG-30% from 71.11 to 45 °C" in opening(result)
    assert re.findall(r"(?m)^(\w.*?) +\* (\S+)$", summary_text(result)) == [("Length [m]", length)]


def test_a_plan_opens_with_its_saving_in_the_currency(example_result):
    result = example_result("cleaning")
    result.report["currency"], plan = "€", result.studies["cleaning"]
    assert f"saves €{plan['cost_without_cleaning'] - plan['cost']:,.0f} over never cleaning" in opening(result)
    result.report["currency"], plan["broken_without_cleaning"] = "CHF", ["first.heat_duty"]
    assert f"Never cleaning breaks a limit. It saves {plan['saving_over_fixed_interval']:,.0f} CHF over" in opening(
        result
    )


def test_a_design_opens_with_the_best_pitches(example_result):
    result = example_result("chiller")
    pitches = ", ".join(f"{1e3 * pitch:.4g}" for pitch in result.units["coil"]["tape_pitch"][:3])
    assert re.match(rf"The greatest heat duty is [\d.]+ kW, with tape pitch {pitches} mm\.", opening(result))


def test_a_search_that_did_not_converge_says_so_at_once(example_result):
    result = example_result("life")
    assert "did not converge" not in opening(result)
    result.studies["optimize"]["starts"]["converged"] = 0
    assert "did not converge" in opening(result)


def test_alternatives_are_not_added_up_but_a_plants_units_are(example_result):
    assert "Heat delivered" not in summary_text(example_result("hard_water"))
    assert "Heat delivered" in summary_text(example_result("crude_train"))


def test_a_table_over_time_has_round_periods_and_no_row_from_an_outage(cleaned):
    assert (cleaned.units["hx"]["heat_duty"] < 1).sum() == 2
    text = summary_text(cleaned)
    table = text[text.index("Heat duty [kW]: least / mean / most") :].split("\n\n")[0]
    rows = [[float(n) for n in re.findall(r"[\d.]+", line)] for line in table.splitlines()[3:]]
    assert [row[:2] for row in rows] == [[day, day + 10] for day in range(0, 60, 10)]
    assert min(row[2] for row in rows) > duty(1, 290, 1e-10 * 10.01 * DAY) / 1e3
    assert not re.search(r"\[h\]|\d h\b", text)


def test_least_mean_and_most_are_those_of_the_closed_form():
    result = run(
        {"hx": exchanger(stream(1, 290), cold_side_fouling=LINEAR)}, scenario={"duration": "50 d", "step": "6 h"}
    )
    line = re.search(r"Heat duty \[kW\] +(\S+) / (\S+) / (\S+)", summary_text(result))

    def course(day):
        return duty(1, 290, 1e-10 * day * DAY) / 1e3

    assert list(map(float, line.groups())) == pytest.approx(
        [course(50), quad(course, 0, 50)[0] / 50, course(0)], rel=1e-3
    )


def test_every_cleaning_shows_in_every_chart_and_no_chart_is_flat(cleaned):
    drawn = charts(cleaned.plot())
    assert len(drawn.pop("Cleanings").collections[1].get_paths()) == len(TIMES)
    assert "Heat duty [kW]" in drawn
    for axes in drawn.values():
        line, marks = axes.lines
        assert list(marks.get_xdata()) == pytest.approx(TIMES)
        assert np.isnan(line.get_ydata()).sum() == len(TIMES)
        assert np.nanmin(line.get_ydata()) < 0.999 * np.nanmax(line.get_ydata())


@pytest.mark.parametrize("name", ["cycle", "cleaning", "chiller", "uncertainty", "rig_log"])
def test_no_legend_lies_on_a_chart_or_off_the_figure(example_result, name):
    figure = example_result(name).plot()
    figure.draw_without_rendering()
    legends = [axes.get_legend().get_window_extent() for axes in figure.axes if axes.get_legend()]
    assert legends
    assert not any(legend.overlaps(axes.get_window_extent()) for legend in legends for axes in figure.axes)
    assert all(figure.bbox.contains(*corner) for legend in legends for corner in legend.corners())


def test_the_profiles_reach_both_ports_and_temperature_runs_straight_against_duty():
    result = run({"hx": exchanger(stream(1, 290))})
    heat, drawn = duty(1, 290) / 1e3, charts(result.plot("hx"))
    hot, cold = (line.get_xydata() for line in drawn["Temperature [°C] against duty"].lines)
    assert hot[:, 1] == pytest.approx(86.85 - hot[:, 0] / 6)
    assert cold[:, 1] == pytest.approx(16.85 + (heat - cold[:, 0]) / 4)
    along = drawn["Temperature [°C]"].lines[0].get_xydata()
    assert along[[0, -1]] == pytest.approx(np.array([[0, 86.85], [30, 86.85 - heat / 6]]))
    assert "Film coefficient [W/(m²K)]" not in drawn  # which is given, and so flat
    with pytest.raises(InputError, match="hx"):
        result.plot("hz")


def test_the_diagram_numbers_each_stream_once_and_the_table_says_where_it_runs():
    with viewing(run(two_branches(), specs=OPEN_END)) as view:
        rows, picture = stream_table(view).rows, ElementTree.fromstring(diagram(view))
    joined = {(source, destination) for _, source, destination, *_ in rows if source and destination}
    path = {("pump", "tee"), ("tee", "left"), ("tee", "right"), ("left", "first"), ("right", "second")}
    assert joined == path | {("first", "join"), ("second", "join")}
    assert len(rows) == 7 + 2 + 4
    texts = [item.text for item in picture.iter("{http://www.w3.org/2000/svg}text")]
    assert [text for text in texts if text.isdigit()] == [row[0] for row in rows]
    assert set(two_branches()) < set(texts)


@pytest.mark.parametrize("name", ["cleaning", "uncertainty", "catalogue"])
def test_a_saved_result_gives_the_same_report(example_result, tmp_path, name):
    result = example_result(name)
    result.report = {}
    write_report(result, tmp_path)
    saved = read_result(tmp_path / "result.json")
    assert summary_text(saved) == summary_text(result)
    assert "Data sheet of" in write_report(saved, tmp_path).read_text("utf-8")


@pytest.mark.parametrize("name", ["sizing", "rig_log", "plant_log"])
def test_a_notebook_shows_the_tables_and_no_style_of_ours(example_result, name):
    found = example_result(name)
    shown = found._repr_html_()
    text = summary_text(found) if name == "sizing" else str(found)
    assert set(re.findall(r"<caption>(.*?)</caption>", shown)) <= set(text.splitlines())
    assert shown.count("<table") >= 1
    assert "<style" not in shown


def test_a_coarse_step_hides_neither_the_extremes_at_cleanings_nor_the_most_fouled_moment(tmp_path):
    cleanings = [{"unit": "hx", "times": ["13 d", "30 d", "45 d"], "downtime": "1 d"}]
    unit = exchanger(stream(1, 290), cold_side_fouling=LINEAR)
    write_report(run({"hx": unit}, scenario={"duration": "60 d", "step": "15 d", "cleanings": cleanings}), tmp_path)
    result = read_result(tmp_path / "result.json")
    clean, *ends = (duty(1, 290, 1e-10 * days * DAY) / 1e3 for days in (0, 13, 16, 14, 14))
    line = re.search(r"Heat duty \[kW\] +(\S+) / (\S+) / (\S+)", summary_text(result))
    mean = sum(quad(lambda day: duty(1, 290, 1e-10 * day * DAY), 0, days)[0] for days in (13, 16, 14, 14)) / 57e3
    assert list(map(float, line.groups())) == pytest.approx([ends[1], mean, clean], rel=2e-3)
    drawn = charts(result.plot())["Heat duty [kW]"].lines[0].get_ydata()
    runs = [part[np.isfinite(part)] for part in np.split(drawn, np.flatnonzero(np.isnan(drawn)))]
    assert [(part[0], part[-1]) for part in runs] == [pytest.approx((clean, end), rel=1e-5) for end in ends]
    with viewing(result) as view:
        moment = snapshot(view, "hx")
    assert (moment.time / DAY, moment.unit["heat_duty"] / 1e3) == pytest.approx((30, ends[1]), rel=1e-5)


def test_a_chiller_opens_with_its_cop_and_does_not_add_its_two_duties(example_result):
    result = example_result("cycle")
    first, last = result.units["compressor"]["cooling_cop"][[0, -1]]
    assert f"COP of compressor goes from {first:.4g} to {last:.4g}." in opening(result)
    assert "Heat delivered" not in summary_text(result)


def test_a_jump_within_a_long_history_has_the_closed_forms_duty_on_both_sides():
    hours = np.arange(1201)
    kelvin = 290 + 5 * np.sin(hours / 7)
    history = {"time": [f"{hour} h" for hour in hours], "hx.cold_side_inlet.temperature": [f"{k} K" for k in kelvin]}
    cleanings = [{"unit": "hx", "times": ["700 h"], "downtime": "30 h"}]
    scenario = {"duration": "1200 h", "step": "600 h", "history": history, "cleanings": cleanings}
    jumps = run({"hx": exchanger(stream(1, 290), cold_side_fouling=LINEAR)}, scenario=scenario).studies["jumps"]
    assert list(jumps["time"] / 3600) == [700, 730]
    found = [jumps[side]["hx.heat_duty"][i] for i in (0, 1) for side in ("before", "after")]
    expected = [duty(1, kelvin[700], 1e-10 * 700 * 3600), 0, 0, duty(1, kelvin[730])]
    assert found == pytest.approx(expected, rel=1e-4, abs=1e-3)


def test_a_period_has_its_own_mean_between_rows_and_a_neighbours_brief_outage_counts():
    units = {
        "first": exchanger(stream(1, 290), cold_side_fouling=LINEAR),
        "second": exchanger("first.cold_side_outlet"),
    }
    cleanings = [{"unit": "first", "times": ["33 d"], "downtime": "1 d"}]
    with viewing(run(units, scenario={"duration": "60 d", "step": "30 d", "cleanings": cleanings})) as view:
        fouling = spread(view, "first", "cold_side_fouling_resistance", (10 * DAY, 20 * DAY))
        assert fouling == pytest.approx(1e-10 * DAY * np.array([10, 15, 20]))
        assert spread(view, "second", "heat_duty")[2] == pytest.approx(duty(1, 290), rel=1e-6)
