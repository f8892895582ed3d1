import ast
from graphlib import TopologicalSorter
from pathlib import Path

import heatx_idaes

ROOT = Path(heatx_idaes.__file__).parent
LAYERS = ["quantities", "correlations", "solver", "properties", "unit_models", "studies", "monitoring", "logs"]
LAYERS += ["files", "cases", "reports", "cli"]
MODULES = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.glob("*/**/*.py")}


def imports(module):
    """Return the modules of the package that one imports, wherever in the file and however it does so."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            found |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
    return {name.removeprefix("heatx_idaes.") for name in found if name.startswith("heatx_idaes.")} & set(MODULES)


def layer(module):
    return LAYERS.index(module.split(".")[0])


def test_imports_run_one_way():
    assert [(module, other) for module in MODULES for other in imports(module) if layer(other) > layer(module)] == []


def test_no_files_import_each_other_in_a_circle():
    assert len(list(TopologicalSorter({module: imports(module) for module in MODULES}).static_order())) == len(MODULES)


def test_only_a_result_reaches_up_to_the_reports_by_name_to_show_itself():
    lower = (module for module in MODULES if layer(module) < LAYERS.index("reports"))
    assert [module for module in lower if '"heatx_idaes.reports' in MODULES[module].read_text("utf-8")] == [
        "studies.results"
    ]
