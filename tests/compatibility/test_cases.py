"""The case files and commands of release 0.1 give the results that they gave."""

import pytest
from compatibility.frozen import BEST_BEND, RELEASE, check

CASES = RELEASE / "cases"
COMMANDS = {case.stem: ["run", case, "--workers", 1] for case in sorted(CASES.glob("*.toml"))} | {
    "rig_log": ["monitor", CASES / "rig_log.csv", "--case", CASES / "rig.toml", "--until-duty-loss", "30 %"],
    "bend": ["bend", "--channel-width", "12 mm", "--rib-width", "6 mm"],
}
TOLERANCES = {
    "serpentine": BEST_BEND,
    # The search ends 1e-6 rad from its bound.
    "bend": {r"start_angle": (1e-6, 1e-5)},
    # A saving is a small difference of costs near 3e4, which the integrator gives to 1e-7.
    "cleaning": {r"saving": (1e-6, 0.03)},
    # Rounding in the data decides where the fits of these two rejected laws stop.
    "rig_log": {r"candidates\.falling_rate \+": (0.02, 0.0)},
}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_case_gives_what_it_gave(name, heatx, run_once):
    command, *arguments = COMMANDS[name]
    run = run_once(*arguments, "--json") if command == "run" else heatx(command, *arguments, "--json")
    assert run.status == 0, run.error
    check(f"cases/{name}", run.json, TOLERANCES.get(name))
