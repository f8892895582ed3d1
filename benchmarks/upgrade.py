"""The results that have changed since release 0.1: its own cases and some laws, run with its code and with today's.

Usage: python benchmarks/upgrade.py [COMMIT]
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from measure import ROOT, unpack

CASES = ROOT / "tests" / "compatibility" / "release_0_1" / "cases"
COIL = """
format = 1
[units.coil]
model = "SwirlEvaporator"
pass_length = "0.1 m"
tube_inner_diameter = "13 mm"
heat_flux = "5 kW/m2"
inlet = { fluid = "R134a", flow = "0.008 kg/s", saturation_temperature = "0 degC", STATE }
"""
CREEPING = """
format = 1
[units.plate]
model = "SerpentinePlate"
legs = 14
leg_length = "100 mm"
channel_width = "12 mm"
channel_height = "6 mm"
rib_width = "6 mm"
plate_thickness = "1 mm"
wall_conductivity = "16 W/(m*K)"
hot_side_inlet = { fluid = "T66", flow = "0.002 kg/s", temperature = "40 degC", pressure = "3 bar" }
cold_side_inlet = { fluid = "water", flow = "0.1 kg/s", temperature = "39.9 degC", pressure = "3 bar" }
"""
#: Cases for the corrections that the release's own do not show.
OTHERS = {
    "slug_flow": COIL.replace("STATE", "quality = 0.05"),
    "subcooled": COIL.replace("STATE", 'temperature = "-5 degC"'),
    "creeping": CREEPING,
}
#: For each case, the dotted names of its main results. One that changes over time is taken at the start.
RESULTS = {
    "hard_water": ["smooth.heat_duty", "smooth.hot_side_pressure_drop", "twisted.cold_side_film_coefficient"],
    "rig": ["rig.heat_duty", "rig.hot_side_pressure_drop", "rig.cold_side_pressure_drop"],
    "sizing": ["cooler.length"],
    "manual_case-files": ["cooler.length", "cooler.hot_side_pressure_drop"],
    "train": ["first.heat_duty", "first.hot_side_pressure_drop", "second.heat_duty"],
    "chiller": ["coil.heat_duty", "coil.service_film_coefficient", "coil.service_pressure_drop"],
    "serpentine": ["heater.plate_area"],
    "pasteuriser": ["heater.speed"],
    "cleaning": ["totals.cost"],
    "slug_flow": ["coil.heat_transfer_coefficient"],
    "subcooled": ["coil.heat_transfer_coefficient"],
    "creeping": ["plate.hot_side_pressure_drop"],
}
FLOWS = ["1 mt/h", "100 bbl/d"]
PROGRAM = """
import json, pathlib, sys
sys.path[:0] = sys.argv[2:]
import upgrade
print(json.dumps(upgrade.results(pathlib.Path(sys.argv[1]))))
"""


def results(folder: Path) -> dict[str, float]:
    """Return the figures of whichever release is imported. Cases are written into ``folder``."""
    from heatx_idaes import run_case
    from heatx_idaes.correlations.annulus import annulus_nusselt
    from heatx_idaes.correlations.tube import tube_nusselt

    def run(text: str) -> dict[str, Any]:
        (folder / "case.toml").write_text(text, "utf-8")
        result = run_case(folder / "case.toml")
        return result.units | result.studies

    found = {}
    for reynolds in (1000, 3000, 4000, 6000, 10_000, 30_000, 100_000):
        found[f"Nu of a tube at Re {reynolds}"] = tube_nusselt(reynolds, 5.0, 1.0, 0.005)
        found[f"Nu of an annulus at Re {reynolds}"] = annulus_nusselt(reynolds, 5.0, 1.0, 0.005, 0.6)
    for case, names in RESULTS.items():
        tables = run(OTHERS.get(case) or (CASES / f"{case}.toml").read_text("utf-8"))
        for name in names:
            table, key = name.split(".")
            found[f"{case}: {name}"] = float(np.ravel(tables[table][key])[0])
    for flow in FLOWS:
        plate = run(CREEPING.replace("0.1 kg/s", flow))["plate"]
        found[f"water at {flow}"] = plate["cold_side_inlet"]["flow_mass"]
    return found


def main(commit: str = "ae21b28") -> None:
    """Print each figure as it was and as it is, in SI units."""
    with tempfile.TemporaryDirectory() as folder:
        unpack(commit, folder)
        trees = ([sys.executable, "-c", PROGRAM, folder, tree, Path(__file__).parent] for tree in (folder, ROOT))
        printed = (subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout for command in trees)
        then, now = (json.loads(text.splitlines()[-1]) for text in printed)
    for name, old in then.items():
        print(f"{name:60} {old:10.5g} {now[name]:10.5g} {100 * (now[name] / old - 1):+6.1f} %")


if __name__ == "__main__":
    main(*sys.argv[1:])
