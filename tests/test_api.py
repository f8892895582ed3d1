"""``help()`` explains every argument of the public interface, and docs/api.md lists all of it."""

import inspect
import json
import pkgutil
import re
import textwrap
from importlib import import_module
from pathlib import Path

import pytest
from compatibility.frozen import RELEASE
from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel

import heatx_idaes
from heatx_idaes import correlations

PAGE = (Path(__file__).parent.parent / "docs" / "api.md").read_text("utf-8")
#: These serve Pyomo's interval arithmetic and the docstrings, and hold no law.
INTERNAL = ("intervals", "signs", "symbols")
#: The methods of blocks that are meant for users. The others serve IDAES and the studies.
BLOCK_METHODS = """
range_warnings pumping_power radius_range least_separation widest_channel turn
saturation_pressure saturation_temperature enthalpy lowest_temperature_at
""".split()  # noqa: SIM905


def public():
    """Return the exports, what the release documented by its path, and every correlation, by their full names."""
    paths = {
        f"heatx_idaes.{path}": set(names) for path, names in json.loads((RELEASE / "modules.json").read_bytes()).items()
    }
    for found in pkgutil.iter_modules(correlations.__path__):
        path = f"{correlations.__name__}.{found.name}"
        functions = inspect.getmembers(import_module(path), inspect.isfunction) if found.name not in INTERNAL else []
        own = {name for name, function in functions if function.__module__ == path and name[0] != "_"}
        paths[path] = paths.get(path, set()) | own
    paths["heatx_idaes"] = heatx_idaes.__all__
    return {f"{path}.{name}": getattr(import_module(path), name) for path in paths for name in sorted(paths[path])}


PUBLIC = public()
BLOCKS = {name: thing for name, thing in PUBLIC.items() if hasattr(thing, "_ComponentDataClass")}


def methods(name, kind):
    functions = dict(inspect.getmembers(getattr(kind, "_ComponentDataClass", kind), inspect.isfunction))
    names = [key for key in functions if (key in BLOCK_METHODS if name in BLOCKS else key[0] != "_")]
    return {f"{name}.{key}": functions[key] for key in names}


METHODS = {key: m for name, kind in PUBLIC.items() if inspect.isclass(kind) for key, m in methods(name, kind).items()}
CALLABLES = PUBLIC | METHODS


def arguments(thing):
    if block := getattr(thing, "_ComponentDataClass", None):
        return set(block.CONFIG)
    if inspect.isclass(thing) and not inspect.isfunction(thing.__init__):
        return set()
    return {name for name in inspect.signature(thing).parameters if name != "self" and name[0] != "_"}


def body(thing, titles):
    found = re.search(rf"^(?:{titles})[^\n]*:\n(.*?)(?=\n\n\S|\Z)", inspect.cleandoc(thing.__doc__), re.M | re.S)
    return found[1] if found else ""


def explained(thing, titles="Args|Attributes"):
    """Return the names in a docstring's section that are followed by at least two words."""
    return set(re.findall(r"^    \**(\w+)(?: \[.*\])?: (?!None\b)\S+ \S", body(thing, titles), re.M))


@pytest.mark.parametrize("name", CALLABLES)
def test_help_explains_every_argument_and_no_other(name):
    assert explained(CALLABLES[name]) == arguments(CALLABLES[name])


def test_help_says_what_each_function_returns():
    """A correlation's summary is the quantity that it returns."""
    silent = [
        name
        for name, function in CALLABLES.items()
        if inspect.isfunction(function)
        and inspect.signature(function).return_annotation is not None
        and name.split(".")[1] != "correlations"
        and not re.search(r"\A.*\b[Rr]eturn |^ *Returns:$", function.__doc__, re.M)
    ]
    assert silent == []


def test_help_on_a_unit_gives_its_inputs_with_their_units():
    text = heatx_idaes.DoublePipe.__doc__
    assert "wall_conductivity [W/(m K)]: The tube's thermal conductivity" in text
    assert "finite_elements: Number of cells. By default 10." in text
    assert "heat_duty [W]" in text
    for block in BLOCKS.values():
        assert explained(block, "Inputs") == set(getattr(block._ComponentDataClass, "INPUTS", ()))


def test_help_on_a_correlation_gives_its_units_and_its_range():
    from heatx_idaes.correlations.condensation import shear_coefficient

    assert "diameter: The bore, or the hydraulic diameter of another passage, in m." in shear_coefficient.__doc__
    assert "diameter: 0.007 to 0.04" in shear_coefficient.__doc__


@pytest.mark.parametrize("name", [name for name in BLOCKS if name.count(".") == 1])
def test_the_example_of_a_block_builds_it(name):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.water = heatx_idaes.LiquidParameterBlock(fluid="water")
    m.fs.r134a = heatx_idaes.RefrigerantParameterBlock(fluid="R134a")
    before, block = {item.name for item in m.component_objects()}, BLOCKS[name]
    exec(textwrap.dedent(body(block, "Example")), {"m": m, block.__name__: block})
    assert any(isinstance(made, block) for made in m.component_objects() if made.name not in before)


def test_the_page_lists_every_public_name_and_no_other():
    """A row begins with an export, or with a module that the rest of the row lists the names of."""
    listed = set()
    for first, rest in re.findall(r"^\| `([\w.]+)` \|(.*)$", PAGE, re.M):
        names = [f"{first}.{name}" for name in re.findall(r"`(\w+)`", rest)] if "." in first else [first]
        listed |= {f"heatx_idaes.{name}" for name in names}
    assert listed == set(PUBLIC)
