import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import idaes

UNITS = (
    "heater",
    "heat_exchanger",
    "heat_exchanger_1D",
    "mixer",
    "cstr",
    "flash",
    "pfr",
    "separator",
    "pressure_changer",
)
MISSING_BINARIES = ("Helmholtz EoS external functions", "Cubic root external functions")
NEED_NO_BINARY = 499  # in IDAES 2.13


def test_idaes_own_unit_tests_pass_with_the_embedded_ipopt(tmp_path):
    folder = Path(idaes.__file__).parent / "models" / "unit_models" / "tests"
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-c",
        os.devnull,
        "-p",
        "embedded_ipopt_plugin",
        "-p",
        "no:cacheprovider",
    ]
    command += ["--assert=plain", "--tb=native", "--junitxml=out.xml", *(folder / f"test_{name}.py" for name in UNITS)]
    here = Path(__file__).parent
    environment = os.environ | {"PYTHONPATH": f"{here}{os.pathsep}{here.parent.parent}", "PYTEST_ADDOPTS": ""}
    environment["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=False)

    cases = list(ElementTree.parse(tmp_path / "out.xml").iter("testcase"))
    failures = {
        f"{case.get('classname')}.{case.get('name')}": problem.text
        for case in cases
        for problem in case
        if problem.tag in ("failure", "error")
    }
    assert [name for name, text in failures.items() if not any(cause in text for cause in MISSING_BINARIES)] == []
    assert sum(len(case) == 0 for case in cases) >= NEED_NO_BINARY
