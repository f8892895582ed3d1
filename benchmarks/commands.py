"""Whole commands, from the start of Python to the last file written."""

import tempfile
import timeit
from functools import partial
from importlib import resources
from pathlib import Path

from measure import HEATX, ROOT, compare

from heatx_idaes import run_case

COIL = """
format = 1
[units.coil]
model = "SwirlEvaporator"
passes = PASSES
pass_length = "LENGTH"
tube_inner_diameter = "13 mm"
tape_pitch = "80 mm"
heat_flux = "5 kW/m2"
inlet = { fluid = "R134a", flow = "0.016 kg/s", saturation_temperature = "0 degC", quality = 0.15 }
[optimize]
minimize = "coil.pressure_drop"
vary.coil.tape_pitch = { min = "25 mm", max = "1 m" }
limits.coil.wetted_fraction = { min = 0.98 }
"""
PACK = """
format = 1
[units.pack]
model = "ScrapedPlate"
gaps = GAPS
scrapers = 4
speed = "270 rpm"
rotor_diameter = "228 mm"
hub_diameter = "113 mm"
scraper_length = "28 mm"
gap_width = "10 mm"
plate_thickness = "2 mm"
wall_conductivity = "16 W/(m*K)"
service_film_coefficient = "4000 W/(m2*K)"
product_inlet = { fluid = "glycerol-90%", flow = "500 kg/h", temperature = "80 degC", pressure = "4 bar" }
service_inlet = { fluid = "water", flow = "2000 kg/h", temperature = "5 degC", pressure = "3 bar" }
"""
HAIRPINS = """
format = 1
[units.hx]
model = "DoublePipe"
hairpins = HAIRPINS
leg_length = "6 m"
tube_size = "2 in sch 40"
shell_size = "3 in sch 40"
wall_material = "carbon steel"
hot_side_inlet = { fluid = "T66", flow = "1 kg/s", temperature = "200 degC", pressure = "100 bar" }
cold_side_inlet = { fluid = "water", flow = "2 kg/s", temperature = "25 degC", pressure = "100 bar" }
"""
FOUR_PASSES = 'passes = 3\npass_length = "3 m"', 'passes = 4\npass_length = "2 m"'
BEST_COP = """
[optimize]
maximize = "compressor.cooling_cop"
vary.coil.tape_pitch = { min = "65 mm", max = "1 m" }
"""


def growth(folder: str, text: str, key: str, counts: tuple[int, int]) -> None:
    """Print the least time of a case at two sizes, by turns and without the start-up."""
    for count in counts:
        Path(folder, f"{count}.toml").write_text(text.replace(key, str(count)))
    rounds = [[timeit.timeit(partial(run_case, Path(folder, f"{n}.toml")), number=1) for n in counts] for _ in range(5)]
    few, many = map(min, zip(*rounds, strict=True))
    print(f"After import, {key} {counts[0]} and {counts[1]} take {few:.2f} and {many:.2f} s: {many / few:.1f} times")


def main() -> None:
    """Measure the help, the demo, and how the studies grow."""
    with tempfile.TemporaryDirectory() as folder:
        demo = str(resources.files("heatx_idaes") / "examples" / "hard_water.toml")
        commands = {"heatx --help": [*HEATX, "--help"], "make demo": [*HEATX, "run", demo, "--out", folder]}
        for passes in (6, 60):
            case = Path(folder) / f"coil_{passes}.toml"
            case.write_text(COIL.replace("PASSES", str(passes)).replace("LENGTH", f"{9 / passes} m"))
            commands[f"optimise {passes} passes"] = [*HEATX, "run", str(case)]
        for gaps in (8, 80):
            case = Path(folder) / f"pack_{gaps}.toml"
            case.write_text(PACK.replace("GAPS", str(gaps)))
            commands[f"{gaps} scraped gaps"] = [*HEATX, "run", str(case)]
        cycle = (resources.files("heatx_idaes") / "examples" / "cycle.toml").read_text("utf-8")
        case = Path(folder) / "cycle.toml"
        case.write_text(cycle.partition("[scenario]")[0].replace(*FOUR_PASSES) + BEST_COP)
        commands["optimise a cycle"] = [*HEATX, "run", str(case)]
        case = Path(folder) / "length.toml"
        case.write_text((ROOT / "docs" / "life.md").read_text("utf-8").split("```")[1].removeprefix("toml"))
        commands["the cheapest length for a life"] = [*HEATX, "run", str(case)]
        commands["design for a life"] = [*HEATX, "run", str(resources.files("heatx_idaes") / "examples" / "life.toml")]
        compare(commands)
        growth(folder, PACK, "GAPS", (8, 80))
        growth(folder, HAIRPINS, "HAIRPINS", (2, 100))


if __name__ == "__main__":
    main()
