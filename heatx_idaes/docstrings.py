"""Complete what ``help()`` shows from the tables that the code itself reads, so that the two cannot drift apart."""

import inspect
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from pyomo.common.config import ConfigDict

from heatx_idaes.quantities.display import declared

if TYPE_CHECKING:  # it imports IDAES, which the correlations do without
    from heatx_idaes.quantities.inputs import Input

Data = TypeVar("Data", bound=type)

_WIDTH = 110
#: What IDAES's common options mean for this package's blocks.
_OF_IDAES = {
    "dynamic": "Whether the unit is dynamic; by default as its flowsheet is. Only its fouling then changes with time",
    "has_holdup": "It is accepted, but adds no lag, because the fluids are quasi-steady",
    "property_package": "The fluid's parameter block, or else the flowsheet's default",
    "default_arguments": "A dict of arguments for every state block that a unit builds",
}


def section(title: str, entries: Iterable[tuple[str, str]]) -> str:
    """Return a docstring's section, such as ``Args``, or nothing if it has no entries."""
    lines = [
        textwrap.fill(f"{name}: {text}", _WIDTH, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for name, text in entries
    ]
    return "\n".join([f"\n\n{title}:", *lines]) if lines else ""


def meaning(spec: "Input") -> str:
    """Return what an option is, with its SI unit and any default."""
    unit, usual = spec.display.si, "" if spec.default is None else f". By default {spec.default:g}"
    return f"The {spec.doc}" + (f", in {unit}" if unit else "") + usual


def documented(data: Data) -> Data:
    """Give an IDAES block its data class's docstring, followed by its options and any ``INPUTS`` and ``RESULTS``.

    Put this above ``declare_process_block_class``, which describes only the arguments that every block has.
    """
    text = inspect.cleandoc(data.__doc__ or "") + section("Args", _options(getattr(data, "CONFIG", {})))
    inputs = getattr(data, "INPUTS", {})
    text += section("Inputs (Vars to fix, where the options leave a use for them)", _inputs(inputs))
    results = {name: shown or declared(name) for name, shown in getattr(data, "RESULTS", {}).items()}
    names = [f"{name} [{shown.si}]" if shown and shown.si else name for name, shown in results.items()]
    if names:
        text += "\n\nResults (as far as they apply; those of the streams are indexed by time):\n"
        text += textwrap.indent(textwrap.fill(", ".join(n.replace(" ", "\0") for n in names), _WIDTH - 4), " " * 4)
    for block in vars(sys.modules[data.__module__]).values():
        if inspect.isclass(block) and vars(block).get("_ComponentDataClass") is data:
            block.__doc__ = data.__doc__ = text.replace("\0", " ")
    return data


def _options(config: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    for name in config:
        entry, key = config.get(name), f"{prefix}[{name!r}]" if prefix else name
        if isinstance(entry, ConfigDict) and len(entry):
            yield key, "A dict of that stream's own options, which follow."
            yield from _options(entry, key)
        else:
            default = entry.value()
            usual = f" By default {default!r}." if type(default) in (bool, int, float, str) else ""
            yield key, f"{_OF_IDAES.get(name, entry._description)}.{usual}"


def _inputs(inputs: Mapping[str, "Input"]) -> Iterator[tuple[str, str]]:
    for name, spec in inputs.items():
        unit, start = spec.display.si, "" if spec.default is None else f" It starts fixed at {spec.default:g}."
        yield f"{name} [{unit}]" if unit else name, f"The {spec.doc}.{start}"
