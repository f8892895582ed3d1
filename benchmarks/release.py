"""The demo and a steady hourly year, beside an earlier commit. Usage: python benchmarks/release.py [COMMIT]."""

import sys
import tempfile
from pathlib import Path

from measure import ROOT, compare, unpack

YEAR = """
format = 1
[units.hx]
model = "DoublePipe"
length = "6 m"
tube_inner_diameter = "21 mm"
tube_outer_diameter = "25 mm"
shell_diameter = "40 mm"
wall_conductivity = "16 W/(m*K)"
cold_side_fouling = { law = "deposition_removal", hardness = "10 meq/L" }
hot_side_inlet = { fluid = "water", flow = "0.5 kg/s", temperature = "90 degC", pressure = "3 bar" }
cold_side_inlet = { fluid = "water", flow = "0.4 kg/s", temperature = "20 degC", pressure = "3 bar" }
[scenario]
duration = "365 d"
step = "1 h"
"""


def main(commit: str = "ae21b28") -> None:
    """Run whole commands from both trees by turns."""
    with tempfile.TemporaryDirectory() as folder:
        unpack(commit, folder)
        (year := Path(folder, "year.toml")).write_text(YEAR)
        demo = [str(ROOT / "heatx_idaes" / "examples" / "hard_water.toml"), "--out", str(Path(folder, "out"))]
        jobs, trees = {"the demo": demo, "a steady hourly year": [str(year)]}, {"now": str(ROOT), commit: folder}
        start = "import sys; sys.path.insert(0, sys.argv.pop(1)); from heatx_idaes.cli import main; main()"
        commands = {
            f"{job}, {name}": [sys.executable, "-c", start, tree, "run", *arguments]
            for job, arguments in jobs.items()
            for name, tree in trees.items()
        }
        costs = compare(commands, repeats=5)
    for job in jobs:
        print(f"{job} takes {costs[f'{job}, now'].seconds / costs[f'{job}, {commit}'].seconds:.2f} times as long")


if __name__ == "__main__":
    main(*sys.argv[1:])
