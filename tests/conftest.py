import gc
import hashlib
import json
import os
import pickle
import signal
import threading
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import locket
import pytest
from click.testing import CliRunner
from idaes.core.util import DiagnosticsToolbox
from idaes.core.util.diagnostics_tools import evaluation_error
from pyomo.contrib.solver.common.factory import SolverFactory as SolverFactoryV2
from pyomo.environ import SolverFactory

import heatx_idaes
from heatx_idaes import calibrate, monitor, run_case, use_embedded_ipopt
from heatx_idaes.cli import main
from heatx_idaes.solver.registration import NLP_MODULES

EXAMPLES = Path(heatx_idaes.__file__).parent / "examples"

# At Python's own thresholds a seventh of the suite's time goes into searching models and libraries for garbage.
gc.set_threshold(200_000, 10, 10)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def shared_folder(tmp_path_factory):
    """A folder that all the workers of this run see."""
    base = tmp_path_factory.getbasetemp()
    return base.parent if "PYTEST_XDIST_WORKER" in os.environ else base


@pytest.fixture(scope="session", autouse=True)
def own_cache(shared_folder):
    """Keep the tests off the user's property cache, and let all workers share theirs."""
    os.environ["HEATX_CACHE_DIR"] = str(shared_folder / "fits")


@pytest.fixture(scope="session")
def once(shared_folder):
    """``once(key, compute)`` computes in the first worker that asks. Each caller gets a copy of its own."""

    def get(key, compute):
        path = shared_folder / hashlib.sha256(key.encode()).hexdigest()
        with locket.lock_file(path.with_suffix(".lock")):
            if not path.exists():
                path.write_bytes(pickle.dumps(compute()))
        return pickle.loads(path.read_bytes())

    return get


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_works():
    """A job that a shell starts in the background ignores Ctrl-C, which some tests press."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.default_int_handler)


@dataclass
class Run:
    status: int
    out: str
    error: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def heatx():
    """Run the command in process. A traceback fails the test."""

    def invoke(*arguments):
        result = CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)
        return Run(result.exit_code, result.stdout, result.stderr)

    return invoke


@pytest.fixture
def run_text(heatx, tmp_path):
    """Run a case from its text."""

    def run(text, *options):
        path = tmp_path / "case.toml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return heatx("run", path, *options)

    return run


@pytest.fixture(scope="session")
def example():
    return lambda name: (EXAMPLES / f"{name}.toml").read_text("utf-8")


@pytest.fixture(scope="session")
def case_result(once):
    """Return the ``Result`` of a case file that reads no other file. Files of one name and text are solved once."""
    return lambda path, **_: once(Path(path).name + Path(path).read_text("utf-8"), lambda: run_case(path, workers=1))


@pytest.fixture(scope="session")
def example_result(once, case_result):
    """Return a shipped example's ``Result``, or the ``Analysis`` of "rig_log" or "plant_log". Each is solved once."""
    logs = {
        "rig_log": lambda: monitor(EXAMPLES / "rig_log.csv", case=EXAMPLES / "rig.toml"),
        "plant_log": lambda: calibrate(EXAMPLES / "plant_log.csv", case=EXAMPLES / "plant.toml"),
    }
    return lambda name: once(name, logs[name]) if name in logs else case_result(EXAMPLES / f"{name}.toml")


@pytest.fixture
def run_once(heatx, case_result, monkeypatch):
    """Call ``heatx run`` on a case file or an example's name, with the solution that other tests share."""

    def run(case, *options):
        with monkeypatch.context() as patch:
            patch.setattr("heatx_idaes.cases.run.run_case", case_result)
            return heatx("run", EXAMPLES / f"{case}.toml" if isinstance(case, str) else case, *options)

    return run


@pytest.fixture
def diagnostics(monkeypatch):
    """Return IDAES's toolbox for a model that changes no more. It then finds the bounds of a shared term only once."""
    find, found = evaluation_error.compute_bounds_on_expr, {}

    def bounds(term):
        if id(term) not in found:
            found[id(term)] = term, find(term)  # to keep the term is to keep its id
        return found[id(term)][1]

    monkeypatch.setattr(evaluation_error, "compute_bounds_on_expr", bounds)
    return DiagnosticsToolbox


@pytest.fixture
def embedded(monkeypatch):
    """Call ``use_embedded_ipopt``, and afterwards put back all that it has replaced."""
    for factory, name in ((SolverFactory, "ipopt"), (SolverFactory, "ipopt_v2"), (SolverFactoryV2, "ipopt")):
        for table in (factory._cls, factory._doc):
            monkeypatch.setitem(table, name, table[name])
    for module in map(import_module, NLP_MODULES):
        for name in ("PyomoNLP", "AmplInterface"):
            monkeypatch.setattr(module, name, getattr(module, name))
    use_embedded_ipopt()
