import re
import subprocess
import sys

import pytest
import thermo
from builders import flowsheet
from CoolProp.CoolProp import PropsSI, get_global_param_string

from heatx_idaes import GasParameterBlock, InputError, LiquidParameterBlock, RefrigerantParameterBlock
from heatx_idaes.properties.catalogue import catalogue
from heatx_idaes.unit_models.core.limits import check

OUTPUTS = {"density": "D", "heat_capacity": "C", "viscosity": "V", "conductivity": "L"}
SPELLINGS = {
    "Water": ["cooling water", "Chilled Water", "demineralised water", "boiler feedwater", "hot_water", "H2O"],
    "HeavyWater": ["heavy water"],
    "Ethanol": ["ethyl alcohol", "100% ethanol", "ethanol (pure)", "anhydrous ethanol", "64-17-5"],
    "INCOMP::Ethanol": ["INCOMP::Ethanol"],
    "INCOMP::MITSW-3.5%": ["sea water", "Seawater", "3.5% sea water", "seawater 3,5 %"],
    "INCOMP::MEG-30%": [
        *("30% ethylene glycol", "MEG 30%", "30 wt% MEG", "ethylene glycol 30 % by weight", "EG30%", "MEG[0.3]"),
        *("Ethylene glycol (30% w/w)", "30/70 ethylene glycol/water", "water/ethylene glycol 70:30", "meg-30 %"),
        *("30 percent ethylene glycol in water", "ethylene glycol-water 30%"),
    ],
    "INCOMP::MEG-50%": ["50/50 ethylene glycol water", "1:1 EG/water"],
    "INCOMP::AEG-30%": ["30% ethylene glycol by volume", "30 vol% MEG", "ethylene glycol 30% v/v", "AEG-30%"],
    "INCOMP::MPG-40%": ["40% propylene glycol", "PG 40%"],
    "INCOMP::MCA-25%": ["calcium chloride 25%", "25% CaCl₂ brine"],
    "INCOMP::MEA-30%": ["MEA-30%", "30% ethanol"],
    "INCOMP::AN-30%": ["Antifrogen N 30%"],
    "INCOMP::T66": ["Therminol 66", "THERMINOL® 66", "therminol-66"],
    "INCOMP::TVP1": ["Therminol VP-1"],
    "INCOMP::DowQ": ["Dowtherm Q", "DOWTHERM™ Q"],
    "INCOMP::S800": ["Syltherm 800"],
}


def liquid(name, **options):
    m = flowsheet()
    m.fs.liquid = LiquidParameterBlock(fluid=name, **options)
    return m.fs.liquid.data


def warnings(name, celsius, pressure=1e5, **options):
    m = flowsheet()
    m.fs.liquid = LiquidParameterBlock(fluid=name, **options)
    m.fs.state = m.fs.liquid.build_state_block([0])
    m.fs.state[0].temperature.set_value(celsius + 273.15)
    m.fs.state[0].pressure.set_value(pressure)
    return " | ".join(check(m.fs.state[0].validity_limits()).warnings)


@pytest.mark.parametrize(("name", "coolprops"), [(name, own) for own, names in SPELLINGS.items() for name in names])
def test_a_name_as_people_type_it_is_coolprops_liquid(name, coolprops):
    found = liquid(name)
    assert coolprops.split("-")[0] in found.source
    for key, output in OUTPUTS.items():
        assert found.curves[key](300.0) == pytest.approx(PropsSI(output, "T", 300, "P", 3e5, coolprops), rel=5e-3)


def test_each_of_coolprops_codes_keeps_its_meaning():
    for code in get_global_param_string("incompressible_list_solution").split(","):
        if not code.startswith(("Example", "Ice", "LiBr")):
            share = round(sum(PropsSI(end, f"INCOMP::{code}") for end in ("fraction_min", "fraction_max")) / 2, 2)
            assert f"INCOMP::{code} ({100 * share:g} %" in liquid(f"{code}[{share}]").source


def test_a_solute_takes_a_mass_fraction():
    assert "MPG (35 % propylene glycol in water, by mass)" in liquid("propylene glycol", mass_fraction=0.35).source
    assert liquid("85 wt% glycerin").curves == liquid("glycerol", mass_fraction=0.85).curves


@pytest.mark.parametrize(
    ("name", "cure"),
    [
        ("30% glycol", "Which glycol. Write '30% ethylene glycol' or '30% propylene glycol'"),
        ("50/50 glycol water", "Which glycol"),
        ("glycol", "Which glycol"),
        ("brine", "Which salt"),
        ("20% brine", "Which salt"),
        ("calcium chloride", "Give its concentration"),
        ("ethylene glycol water", "Give its concentration"),
        ("50% AN", "Name the solute in full"),
        ("40% MMA", "Name the solute in full"),
        ("Novec 7100", "data for it are faulty"),
        ("MEG", "or write 'pure ethylene glycol'"),
        ("urea", "write its CAS number, 57-13-6"),
        ("sucrose", "they cannot be fitted"),
        ("30% MEA", "not monoethanolamine"),
        ("25 vol% calcium chloride", "CoolProp has MCA by mass"),
        ("30 wt% Antifrogen N", "CoolProp has AN by volume"),
        ("60/40 ethylene glycol", "ratio is not clear"),
        ("ethylene glycol 70% water", "Give one share"),
        ("30% ethylene glycol 10% methanol", "Give one share"),
        ("30% ethylene glycol in methanol", "not a known solution"),
        ("98% sulfuric acid", "not a known solution"),
        ("sulfuric acid", "no measured viscosity"),
        ("hydrochloric acid", "solution in water"),
        ("Dowtherm A", "only Dowtherm J, Dowtherm Q"),
        ("Therminol 55", "only Therminol 66"),
        ("oil", "Which oil"),
        ("gasoline", "api_gravity"),
        ("crude oil", "api_gravity"),
        ("xylene", "isomers"),
        ("dichlorobenzene", "isomers"),
        ("ether", "diethyl ether"),
        ("vinegar", "solution in water"),
        ("oil of vitriol", "trade name"),
        ("CCO", "may be a mixture"),
        ("hexene", "not a known liquid"),
        ("", "not a known liquid"),
    ],
)
def test_what_could_be_several_liquids_is_refused_with_a_cure(name, cure):
    with pytest.raises(InputError, match=cure) as error:
        liquid(name)
    assert "Did you mean" not in str(error.value)


@pytest.mark.parametrize(("slip", "meant"), [("tolunee", "Toluene"), ("ethylene glycl", "ethylene glycol")])
def test_a_slip_of_the_keys_gets_a_hint(slip, meant):
    with pytest.raises(InputError, match=f"Did you mean '{meant}'"):
        liquid(slip)


@pytest.mark.parametrize("package", [GasParameterBlock, RefrigerantParameterBlock])
@pytest.mark.parametrize("name", ["ethyne", "hexene", "propanol", "R133a"])
def test_a_hint_never_offers_another_chemical(package, name):
    m = flowsheet()
    with pytest.raises(InputError, match="not a known") as error:
        m.fs.fluid = package(fluid=name)
    assert "Did you mean" not in str(error.value)


@pytest.mark.parametrize(
    ("name", "expected"), [("aniline", (1004, 2082, 2.49e-3)), ("ethylene glycol", (1099, 2485, 9.63e-3))]
)
def test_thermos_chemicals_at_40_degrees(name, expected):
    curves = liquid(name).curves
    assert [curves[key](313.15) for key in list(OUTPUTS)[:3]] == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize("name", ["acetone", "propylene glycol", "isopropyl alcohol", "MEK"])
def test_the_fits_follow_thermo(name):
    found = liquid(name)
    for kelvin in (300.0, 325.0):
        chemical = thermo.Chemical(name, T=kelvin)
        # Its own kl adds a correction for pressure, which is 2 % even at one atmosphere.
        expected = [
            chemical.rhol,
            chemical.Cpl,
            chemical.mul,
            chemical.ThermalConductivityLiquid.T_dependent_property(kelvin),
        ]
        assert [found.curves[key](kelvin) for key in OUTPUTS] == pytest.approx(expected, rel=0.02)


def test_a_measured_heat_capacity_goes_before_thermos_estimate():
    # The CRC Handbook has 123.3 J/(mol K) at 25 °C. thermo's own choice is 7 % higher.
    assert liquid("acetic acid").curves["heat_capacity"](298.15) == pytest.approx(123.3 / 0.060052, rel=0.01)


def test_tables_that_disagree_are_reported():
    assert "times its next source's" in warnings("cyclohexanone", 25)


@pytest.mark.parametrize(
    ("name", "key"), [("HFE", "conductivity"), ("pentane", "viscosity"), ("cyclopentane", "viscosity")]
)
def test_coolprops_known_faults_are_named_until_the_user_replaces_them(name, key):
    assert f"has a {key}" in warnings(name, 20)
    assert warnings(name, 20, **{key: 0.05}) == ""


def test_a_rising_viscosity_and_a_code_that_reads_as_a_metal_are_named():
    assert "rises from 60 °C" in warnings("Dynalene MV", 90)
    assert "not the metal" in warnings("NaK", 400)
    assert warnings("Dynalene MV", 20) == warnings("solar salt", 400) == warnings("HFE2", 20) == ""


def test_only_what_can_have_two_phases_is_told_to_take_them():
    assert "two_phase" in warnings("water", 110)
    assert "Raise the pressure" in warnings("milk", 110)


def test_a_chemical_boils_and_freezes_where_the_handbook_says():
    assert warnings("acetone", 55, 101325) == warnings("acetic acid", 18) == ""
    assert "boils" in warnings("acetone", 57, 101325)
    assert "freezes" in warnings("acetic acid", 16)
    assert "boils" in warnings("aniline", 186, 101325)


def test_an_estimate_is_named_until_the_user_replaces_it():
    name = next(entry for entry in catalogue() if "estimated" in entry.note and int(entry.low) < 20).name
    (key, *others) = re.findall(r"Give (\w+) if you know it", warnings(name, 25, 1e7))
    own = {each: liquid(name).curves[each](298.15) for each in (key, *others)}
    assert "only an estimate" not in warnings(name, 25, 1e7, **own)


def test_milk_is_near_the_handbooks_and_says_that_it_is_typical():
    whole, skim = liquid("milk"), liquid("skimmed milk")
    # The usual figures for whole milk at 20 °C are 1030 kg/m³, 3.9 kJ/(kg K) and 2.1 mPa s.
    assert [whole.curves[key](293.15) for key in list(OUTPUTS)[:3]] == pytest.approx((1030, 3900, 2.1e-3), rel=0.02)
    for kelvin in (278.0, 345.0, 410.0):
        water = PropsSI("V", "T", kelvin, "Q", 0, "Water")
        assert water < skim.curves["viscosity"](kelvin) < whole.curves["viscosity"](kelvin)
    assert "typical values" in whole.source
    assert warnings("milk", 72) == ""


@pytest.mark.parametrize("entry", catalogue()[::12], ids=lambda entry: entry.name)
def test_the_list_of_fluids_has_the_ranges_of_the_fits(entry):
    ends = [end - 273.15 for end in liquid(entry.name).temperature_range]
    assert ends == pytest.approx([int(entry.low), int(entry.high)], abs=0.51)


def test_heatx_fluids_lists_searches_and_looks_up(heatx):
    assert re.search(r"Therminol 66 +heat transfer fluid +0 +380", heatx("fluids").out)
    found = heatx("fluids", "glycol").out
    assert "% propylene glycol" in found
    assert "Therminol" not in found
    assert re.search(r"MEG 30% +liquid +-15 +100 .*by mass", heatx("fluids", "MEG", "30%").out)
    assert all("calcium chloride" in heatx("fluids", word).out for word in ("brine", "CaCl2"))
    assert "Therminol 66" in heatx("fluids", "heat transfer oil").out
    unknown = heatx("fluids", "30% glycol")
    assert (unknown.status, "Which glycol" in unknown.error) == (2, True)


def test_heatx_fluids_refuses_in_one_line():
    run = subprocess.run([sys.executable, "-m", "heatx_idaes", "fluids", "30% glycol"], capture_output=True, text=True)
    assert len((run.stdout + run.stderr).splitlines()) == 1


def test_heatx_fluids_imports_no_large_library():
    script = "import sys; from heatx_idaes.cli import main; main(['fluids', 'glycol'], standalone_mode=False)"
    script += "; assert not {'CoolProp', 'thermo', 'pyomo'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
