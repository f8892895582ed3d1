"""The double pipe as it is bought, and the films and friction that go with it."""

import math

import fluids
import ht
import numpy as np
import pytest
from builders import CONSTANT, case_unit, double_pipe, evaporator, solved
from CoolProp.CoolProp import PropsSI
from pyomo.environ import value

from heatx_idaes import InputError, SolveError, run_case

FILMS = {"hot_side_film_coefficient": 2000, "cold_side_film_coefficient": 3000}
SAME = {"fluids": (CONSTANT, CONSTANT), **FILMS}
OIL = """[fluids.oil]
density = "775 kg/m3"
heat_capacity = "2.6 kJ/kgK"
conductivity = "0.116 W/mK"
viscosity = "3.5 cP"
"""
PIPE = {
    "model": "DoublePipe",
    "tube_size": "2 in sch 40",
    "shell_size": "3 in sch 40",
    "wall_material": "carbon steel",
    "hot_side_inlet": {"fluid": "oil", "flow": "0.87 kg/s", "temperature": "120 degC", "pressure": "8 bar"},
    "cold_side_inlet": {"fluid": "water", "flow": "4 kg/s", "temperature": "30 degC", "pressure": "8 bar"},
}
LEGS = {"hairpins": 4, "leg_length": "6 m"}


def conductance(length, tubes=1, outside=None):
    """Return the UA of `builders.double_pipe` with the given films, from the annulus's resistance for a metre."""
    outside = 1 / (2000 * math.pi * 0.016) if outside is None else outside
    return tubes * length / (outside + math.log(16 / 12) / (2 * math.pi * 16) + 1 / (3000 * math.pi * 0.012))


def duty(ua, hot, cold, difference, flow_type="counterflow"):
    least = min(hot, cold)
    return ht.effectiveness_from_NTU(ua / least, least / max(hot, cold), flow_type) * least * difference


@pytest.mark.parametrize("flow_type", ["countercurrent", "cocurrent"])
@pytest.mark.parametrize("split", [("hot",), ("cold",), ("hot", "cold")])
def test_banks_match_effectiveness_ntu(split, flow_type):
    options = {f"{side}_side_branches": 3 for side in split}
    hx = solved(double_pipe(geometry={"length": 18}, leg_length=3, flow_type=flow_type, **options, **SAME))
    rates, inlets = {"hot": 800, "cold": 600}, {"hot": 360, "cold": 290}
    rates |= {side: rates[side] / 3 for side in split}
    total = 0
    for _ in range(3):
        kind = "counterflow" if flow_type == "countercurrent" else "parallel"
        total += (heat := duty(conductance(6), *rates.values(), inlets["hot"] - inlets["cold"], kind))
        for side, sign in (("hot", -1), ("cold", 1)):
            inlets[side] += 0 if side in split else sign * heat / rates[side]
    assert hx.heat_duty[0].value == pytest.approx(total, rel=1e-6)
    assert hx.cold_side_outlet.temperature[0].value == pytest.approx(290 + total / 600, abs=1e-4)
    assert (hx.hairpins.value, hx.area.value) == pytest.approx((3, math.pi * 0.016 * 18))


def test_a_split_stream_loses_what_one_branch_does():
    banks = solved(double_pipe(geometry={"length": 12}, leg_length=3, cold_side_branches=2, **SAME))
    one = solved(double_pipe(geometry={"length": 6}, leg_length=3, cold=(0.075, 290), **SAME))
    assert banks.cold_side_pressure_drop[0].value == pytest.approx(one.cold_side_pressure_drop[0].value, rel=1e-8)
    assert value(banks.hot_side_nozzle_pressure_drop[0]) == pytest.approx(
        2 * value(one.hot_side_nozzle_pressure_drop[0])
    )


def test_several_tubes_match_effectiveness_ntu_and_share_the_flow():
    hx = solved(double_pipe(geometry={"shell": 0.06}, tubes=7, **SAME))
    assert hx.heat_duty[0].value == pytest.approx(duty(conductance(2, tubes=7), 800, 600, 70), rel=1e-6)
    assert value(hx.cold_side_reynolds[0]) == pytest.approx(4 * 0.15 / 7 / (math.pi * 0.012 * 1e-3))
    assert value(hx.hot_side_reynolds[0]) == pytest.approx(4 * 0.2 / (math.pi * (0.06 + 7 * 0.016) * 1e-3), rel=1e-6)


@pytest.mark.parametrize("fouling", [None, 1e-3])
def test_fins_count_by_their_efficiency_under_any_deposit(fouling):
    fins = {"count": 12, "height": 0.006, "thickness": 0.001, "conductivity": 50}
    m = double_pipe(geometry={"shell": 0.03}, fins=fins, hot_side_fouling=fouling, finite_elements=2, **SAME)
    hx, film = solved(m), 1 / (1 / 2000 + (fouling or 0))
    reach = math.sqrt(2 * film / (50 * 0.001)) * 0.0065
    efficiency, finned, bare = math.tanh(reach) / reach, 12 * 0.013, math.pi * 0.016 - 0.012
    ua = conductance(2, outside=1 / (film * (bare + efficiency * finned)))
    assert hx.heat_duty[0].value == pytest.approx(duty(ua, 800, 600, 70), rel=1e-6)
    assert (value(hx.fin_efficiency[0]), hx.area.value) == pytest.approx((efficiency, 2 * (bare + finned)), rel=1e-5)


def test_the_whole_hardware_passes_idaes_diagnostics(diagnostics):
    fins, fouling = {"count": 8, "height": 0.003, "thickness": 5e-4}, {"resistance": 1e-4, "deposit_conductivity": 1}
    options = {"tubes": 3, "fins": fins, "hot_side_fouling": fouling, "hot_side_branches": 2, "leg_length": 0.5}
    m = double_pipe(geometry={"shell": 0.05}, nozzle_diameter=0.02, finite_elements=2, **options)
    diagnostics(m).assert_no_structural_warnings()


def test_the_pressure_drop_is_given_by_its_parts():
    hx = solved(double_pipe(geometry={"length": 12}, leg_length=2, nozzle_diameter=0.01, hot=(0.4, 360), **SAME))
    parts = {name: value(item) for name, item in hx.results(0).items() if name.endswith("pressure_drop")}
    speed = 0.15 / 1000 / (math.pi / 4 * 0.012**2)
    friction, head = fluids.friction_factor(speed * 0.012 / 1e-6), 500 * speed**2
    assert parts["cold_side_friction_pressure_drop"] == pytest.approx(friction * 12 / 0.012 * head, rel=0.01)
    bend = fluids.bend_rounded(0.012, 180, friction, bend_diameters=2, method="Rennels")
    assert parts["cold_side_bend_pressure_drop"] == pytest.approx(5 * bend * head, rel=0.01)
    annulus, nozzle = (500 * (4e-4 / (math.pi / 4 * square)) ** 2 for square in (0.024**2 - 0.016**2, 0.01**2))
    assert parts["hot_side_bend_pressure_drop"] == pytest.approx(5 * annulus, rel=1e-6)
    assert parts["hot_side_nozzle_pressure_drop"] == pytest.approx(1.5 * nozzle, rel=1e-4)
    for side in hx.SIDES:
        whole = parts.pop(f"{side}_pressure_drop")
        assert whole == pytest.approx(sum(part for name, part in parts.items() if name.startswith(side)))


def test_an_evaporators_service_stream_turns_between_its_passes():
    hx = solved(evaporator(passes=3, finite_elements=1, brine=285))
    head = np.mean([value(hx.service.density[0, c] * hx.service.velocity[0, c] ** 2 / 2) for c in hx.cells])
    assert value(hx.service_bend_pressure_drop[0]) == pytest.approx(2 * head)


def test_eight_legs_pass_the_heat_of_eight_units_in_series(tmp_path):
    one_run, legs = (case_unit(tmp_path, PIPE | more, OIL)[0] for more in ({"length": "48 m"}, LEGS))
    single = (tmp_path / "unit.toml").read_text().partition("[units.hx]")[2].partition("hairpins")[0].splitlines()
    text = f"format = 1\n{OIL}\n"
    for i in range(8):
        hot = single[-2] if i == 0 else f'hot_side_inlet = "u{i - 1}.hot_side_outlet"'
        cold = single[-1] if i == 7 else f'cold_side_inlet = "u{i + 1}.cold_side_outlet"'
        text += "\n".join([f"[units.u{i}]", *single[:-2], hot, cold, 'length = "6 m"\nfinite_elements = 2\n'])
    (tmp_path / "train.toml").write_text(text)
    train = sum(unit["heat_duty"] for unit in run_case(tmp_path / "train.toml").units.values())
    assert legs["heat_duty"] == pytest.approx(train, rel=0.02)
    assert (one_run["heat_duty"], legs["heat_duty"]) == pytest.approx((41.2e3, 68.4e3), rel=0.02)
    assert legs["length"] == pytest.approx(48)


def test_the_model_does_not_grow_with_the_number_of_legs():
    few, many = (double_pipe(geometry={"length": 6 * count}, leg_length=3) for count in (2, 100))
    assert few.nconstraints() == many.nconstraints()


def test_hairpins_are_sized_and_must_then_be_rounded(tmp_path):
    wanted = case_unit(tmp_path, PIPE | LEGS | {"hairpins": 6, "cold_side_branches": 2}, OIL)[0]["heat_duty"]
    case = PIPE | LEGS | {"hairpins": {"guess": 2.5}, "cold_side_branches": 2}
    unit, warnings = case_unit(tmp_path, case, f'{OIL}\n[specs]\nhx.heat_duty = "{wanted} W"')
    assert unit["hairpins"] == pytest.approx(6)
    assert not any("round it" in text for text in warnings)
    _, warnings = case_unit(tmp_path, case, f'{OIL}\n[specs]\nhx.heat_duty = "{0.9 * wanted} W"')
    assert any("share of hairpins" in text and "round it" in text for text in warnings)


def test_sizes_and_a_material_fix_their_inputs_unless_a_case_says_more(tmp_path):
    unit, _ = case_unit(tmp_path, PIPE | LEGS | {"finite_elements": 1, "roughness": "0.1 mm"}, OIL)
    found = [unit[name] / 0.0254 for name in ("tube_inner_diameter", "tube_outer_diameter", "shell_diameter")]
    assert found == pytest.approx([2.067, 2.375, 3.068], rel=1e-3)
    assert (unit["wall_conductivity"], unit["roughness"]) == (ht.k_material("Metals, steel"), pytest.approx(1e-4))


def tube_case(fluid, flow, celsius, bore, length, other):
    """Return a thin tube whose wall is close to the temperature of the water outside it."""
    own, outside = ("hot", "cold") if celsius > other else ("cold", "hot")
    return {
        "model": "DoublePipe",
        "tube_side": own,
        "length": f"{length} m",
        "tube_inner_diameter": f"{bore} mm",
        "tube_outer_diameter": f"{bore} mm",
        "shell_diameter": f"{bore + 20} mm",
        "wall_conductivity": "390 W/mK",
        f"{outside}_side_film_coefficient": "1e5 W/m2K",
        f"{own}_side_inlet": {
            "fluid": fluid,
            "flow": f"{flow} kg/s",
            "temperature": f"{celsius} degC",
            "pressure": "9 bar",
        },
        f"{outside}_side_inlet": {
            "fluid": "water",
            "flow": "2 kg/s",
            "temperature": f"{other} degC",
            "pressure": "9 bar",
        },
    }


def tube_at(tmp_path, reynolds, celsius, **options):
    """Return Nu and the warnings of water in a long tube that passes next to no heat."""
    flow = reynolds * math.pi / 4 * 0.02 * PropsSI("V", "T", celsius + 273.15, "P", 9e5, "water")
    unit, warnings = case_unit(tmp_path, tube_case("water", flow, celsius, 20, 4, celsius + 1e-3) | options)
    return unit["cold_side_film_coefficient"] * 0.02 / PropsSI("L", "T", celsius + 273.15, "P", 9e5, "water"), warnings


@pytest.mark.parametrize(("celsius", "wanted"), [(60, 3441), (80, 1928)])
def test_a_cooled_oil_loses_the_pressure_of_a_solution_with_variable_viscosity(celsius, wanted, tmp_path):
    unit, _ = case_unit(tmp_path, tube_case("T66", 0.1, celsius, 21, 6, 15))
    assert unit["hot_side_pressure_drop"] == pytest.approx(wanted, rel=0.1)


def test_the_transition_ends_at_gnielinskis_value_and_draws_a_warning(tmp_path):
    nusselt, warnings = tube_at(tmp_path, 4001, 25.5)  # Pr 6
    konakov = (1.8 * math.log10(4001) - 1.5) ** -2
    assert nusselt == pytest.approx(ht.turbulent_Gnielinski(4001, 6.05, konakov) * (1 + 0.005 ** (2 / 3)), rel=0.03)
    assert 0.97 * 31 < nusselt < 32  # other laws give 31 to 32, which this one just misses
    assert warnings == []
    (warning,) = tube_at(tmp_path, 3000, 25.5)[1]
    assert "in the transition" in warning
    assert "uncertain" in warning


def test_buoyancy_stirs_a_heated_laminar_flow(tmp_path):
    unit, _ = case_unit(tmp_path, tube_case("MEG-50%", 0.04, 20, 15.8, 3, 47))
    nusselt = unit["cold_side_film_coefficient"] * 0.0158 / PropsSI("L", "T", 299, "P", 9e5, "INCOMP::MEG-50%")
    assert 1.3 * 9.1 < nusselt < 1.05 * 15  # forced convection alone, and Ghajar and Tam's for a uniform flux


def test_a_rough_wall_gains_what_dipprey_measured_but_only_if_asked(tmp_path):
    rough = {"roughness": "0.048 mm"}
    plain, gained = (tube_at(tmp_path, 89800, 39.7, **rough, cold_side_roughness_gain=on)[0] for on in (False, True))
    assert plain == pytest.approx(444, rel=0.05)
    assert gained == pytest.approx(562, rel=0.1)


def test_a_film_factor_multiplies_the_law():
    plain, raised = (solved(double_pipe(fluids=(CONSTANT, CONSTANT), hot_side_film_factor=f)) for f in (None, 1.7))
    assert value(raised.hot_side_film_coefficient[0] / plain.hot_side_film_coefficient[0]) == pytest.approx(1.7)


def test_a_velocity_that_erodes_depends_on_the_wall(tmp_path):
    case = PIPE | LEGS | {"finite_elements": 1, "cold_side_inlet": PIPE["cold_side_inlet"] | {"flow": "7.5 kg/s"}}
    steel, titanium = (case_unit(tmp_path, case | {"wall_material": name}, OIL)[1] for name in ("steel", "titanium"))
    assert any("velocity of 3.48" in text and "erode" in text for text in steel)
    assert not any("erode" in text for text in titanium)


def test_a_twisted_tubes_plain_outside_is_named():
    hx = solved(double_pipe(finite_elements=1, tube={"kind": "twisted_oval", "pitch_ratio": 8}))
    assert any("outside of a twisted_oval tube is taken as plain" in text for text in hx.range_warnings())


def test_steam_condenses_in_a_shell_round_several_tubes_in_banks(tmp_path):
    case = PIPE | LEGS | {"tubes": 7, "tube_size": "3/4 in 16 BWG", "hairpins": 2, "leg_length": "1 m"}
    case |= {"hot_side_inlet": {"fluid": "steam", "pressure": "4 bar"}, "finite_elements": 4}
    series, split = (case_unit(tmp_path, case | {"hot_side_branches": count})[0] for count in (1, 2))
    for unit in (series, split):
        condensate = PropsSI("H", "P", unit["hot_side_outlet"]["pressure"], "Q", 0, "water")
        given = PropsSI("H", "P", 4e5, "Q", 1, "water") - condensate
        assert unit["heat_duty"] == pytest.approx(unit["hot_side_inlet"]["flow_mass"] * given, rel=1e-3)
    assert split["heat_duty"] == pytest.approx(series["heat_duty"], rel=0.15)
    assert 5e3 < series["hot_side_film_coefficient"] < 3e4


FINS = {"count": 24, "height": "5 mm", "thickness": "1 mm"}


def test_fins_that_leave_the_shell_half_empty_draw_a_warning(tmp_path):
    case = PIPE | LEGS | {"finite_elements": 1, "fins": FINS | {"height": "2.2 mm"}}
    assert any("fins span only 2" in text for text in case_unit(tmp_path, case, OIL)[1])


def test_steam_that_spends_its_pressure_draws_a_warning(tmp_path):
    case = PIPE | {
        "hairpins": 1,
        "leg_length": "6 m",
        "tube_size": "1-1/4 in",
        "shell_size": "2 in",
        "finite_elements": 5,
    }
    case |= {"hot_side_inlet": {"fluid": "steam", "pressure": "15 psig"}}
    _, warnings = case_unit(tmp_path, case | {"cold_side_inlet": PIPE["cold_side_inlet"] | {"flow": "1 kg/s"}})
    assert any("a trap may not drain" in text for text in warnings)


def test_a_size_that_the_pressure_cannot_reach_says_so(tmp_path):
    case = PIPE | LEGS | {"hairpins": {"guess": 1}, "finite_elements": 2}
    case["hot_side_inlet"] = PIPE["hot_side_inlet"] | {"pressure": "0.2 bar"}
    with pytest.raises(SolveError, match="hot-side pressure drop has used up"):
        case_unit(tmp_path, case, f'{OIL}\n[specs]\nhx.hot_side_outlet.temperature = "50 degC"')


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"length": "10 m"}, "length is given, and so is hairpins"),
        ({"leg_length": None}, "hairpins is given, but leg_length is not"),
        ({"hairpins": None}, "length is missing"),
        ({"hairpins": 2.5}, "whole number"),
        ({"hairpins": 3, "cold_side_branches": 2}, "2 equal banks cannot share"),
        ({"hot_side_branches": 4, "cold_side_branches": 2}, "differs from cold_side_branches"),
        ({"hot_side_branches": 0}, "whole number from 1"),
        ({"tube_inner_diameter": "50 mm"}, "so is tube_size"),
        ({"tube_size": "2.2 in sch 40"}, "tube_size is"),
        ({"shell_size": "2 in sch 40"}, "Give a larger shell"),
        ({"wall_material": "unobtainium"}, "wall_material is"),
        ({"tubes": 3}, "3 tubes need 129.9 mm"),
        ({"fins": FINS | {"height": "10 mm"}}, "leaves room for 8.8"),
        ({"fins": FINS | {"count": 200}}, "fins.count is too many"),
        ({"fins": FINS | {"count": 2.5}}, "whole number"),
        ({"fins": {"count": 24}}, "fins.height has no value"),
        ({"nozzle_diameter": "10 in"}, "Give a smaller nozzle"),
        ({"fins": 24}, "must be a table"),
        ({"fins": FINS, "tube": {"kind": "twisted_oval", "pitch_ratio": 8}}, "round, straight outside"),
        ({"fins": FINS, "hot_side_inlet": {"fluid": "steam", "pressure": "3 bar"}}, "condensing in a finned annulus"),
        (
            {"fins": FINS, "hot_side_roughness_gain": True},
            "only for the computed film of a Newtonian phase on a plain wall",
        ),
        ({"hot_side_roughness_gain": "yes"}, "true or false"),
        ({"hot_side_film_factor": 2, "hot_side_film_coefficient": "900 W/m2K"}, "Keep one of them"),
        ({"hairpins": None, "leg_length": None, "length": "3 m", "bend_ratio": 3}, "bend_ratio has no use"),
    ],
)
def test_what_cannot_be_built_is_refused(changes, message, tmp_path):
    case = {key: entry for key, entry in (PIPE | LEGS | {"finite_elements": 1} | changes).items() if entry is not None}
    with pytest.raises(InputError, match=message):
        case_unit(tmp_path, case, OIL)
