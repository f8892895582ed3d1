"""Draw the manual's pictures again."""

import contextlib
import runpy
import shutil
import tempfile
from importlib import resources
from pathlib import Path

from heatx_idaes import run_case
from heatx_idaes.reports import plots

ROOT = Path(__file__).resolve().parent.parent
IMAGES = ROOT / "docs" / "images"
PICTURES = {"evaporator_pitch": "evaporator_gain", "bend_figures": "bend_figures", "scraped_pack": "scraped_pack"}


def main() -> None:
    """Draw the demo, and keep the flowsheets' pictures."""
    result = run_case(str(resources.files("heatx_idaes") / "examples" / "hard_water.toml"))
    with plots.styled():
        plots.history_figure(result, most=3).savefig(IMAGES / "hard_water.png", dpi=90)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for script, picture in PICTURES.items():
            runpy.run_path(str(ROOT / "flowsheets" / f"{script}.py"), run_name="__main__")
            shutil.copy(f"results/{picture}.png", IMAGES)


if __name__ == "__main__":
    main()
