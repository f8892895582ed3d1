import re
import tomllib
from pathlib import Path

import heatx_idaes

ROOT = Path(__file__).parent.parent
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))


def test_the_citation_agrees_with_the_package():
    cited = dict(re.findall(r"^(\w+): (.+)$", (ROOT / "CITATION.cff").read_text("utf-8"), re.M))
    project = SETTINGS["project"]
    assert cited["version"] == heatx_idaes.__version__
    assert (cited["title"], cited["abstract"]) == (project["name"], project["description"])
    assert cited["license"] == project["license"]


def test_every_file_of_the_package_goes_into_the_wheel():
    package = ROOT / "heatx_idaes"
    patterns = ["**/*.py", "**/__pycache__/*", *SETTINGS["tool"]["setuptools"]["package-data"]["heatx_idaes"]]
    packed = {path for pattern in patterns for path in package.glob(pattern)}
    assert [path for path in package.rglob("[!.]*") if path.is_file() and path not in packed] == []
