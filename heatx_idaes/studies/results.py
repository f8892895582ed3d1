"""What a study returns: every unit's inputs, ports, results and profile, under the model's own names."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pyomo.environ import Block
from pyomo.network import Arc

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.solver.evaluation import Evaluator
from heatx_idaes.solver.problem import Vector
from heatx_idaes.unit_models.core.exchanger import ExchangerData
from heatx_idaes.unit_models.core.limits import check_limits
from heatx_idaes.unit_models.core.streams import fluid_of
from heatx_idaes.unit_models.core.unit import Unit
from heatx_idaes.unit_models.costing import price_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: A result has the reports show it, when it is asked to. This is the one import that runs against the layers' order.
_NOTEBOOK = "heatx_idaes.reports.notebook"

Path = tuple[str, ...]
#: A unit, a place in its dict, and what stands there: an expression, a list of them, or words.
Entry = tuple[Any, Path, Any]


@dataclass
class Result:
    """A solved study, in SI units. A notebook shows it as tables.

    Args:
        units: A nested dict for each unit, under the model's own names, as in ``units["hx"]["heat_duty"]``. Its
            ``fluids`` say where their properties came from. In a scenario, whatever changes is an array along ``time``;
            ``profile`` is the last one, and ``profiles`` and ``data_sheet`` hold a few from the whole run.
        warnings: What the user should know, such as a correlation that is used outside its range.
        time: A scenario's times, in seconds, or None for a steady result.
        studies: What a study adds of its own, such as ``totals``, ``optimize`` or ``cleaning``.
        status: "optimal", unless points of a sweep are missing: then it is "interrupted" after Ctrl-C, and otherwise
            "incomplete".
        report: The case's ``[report]`` table, with its file's name under ``file`` and its text under ``case``. It is
            not saved with the result.
    """

    units: dict[str, dict[str, Any]]
    warnings: list[str] = field(default_factory=list)
    time: Vector | None = None
    studies: dict[str, Any] = field(default_factory=dict)
    status: str = "optimal"
    report: dict[str, str] = field(default_factory=dict, compare=False, repr=False)

    def table(self) -> pd.DataFrame:
        """Return a row for each unit and time, with a column for each number."""
        frames = []
        for name, unit in self.units.items():
            columns: dict[str, Any] = {"unit": name, "time": np.zeros(1) if self.time is None else self.time}
            for path, entry in leaves(unit):
                if path[0] in ("profile", "profiles", "fluids", "data_sheet"):
                    continue
                if isinstance(entry, np.ndarray) and not self.changes(unit, path):
                    columns |= {".".join((*path, str(i))): number for i, number in enumerate(entry, 1)}
                elif np.ndim(entry) == 2:
                    columns |= {".".join((*path, str(i))): numbers for i, numbers in enumerate(entry.T, 1)}
                else:
                    columns[".".join(path)] = entry
            frames.append(pd.DataFrame(columns))
        return pd.concat(frames, ignore_index=True)

    def profiles(self) -> pd.DataFrame:
        """Return a row for each unit, stored time and cell."""
        frames = [] if self.exchangers() else [pd.DataFrame(columns=["unit", "time"])]
        for name, unit in self.exchangers().items():
            stored = unit.get("profiles") or {"time": [0.0], **{key: [row] for key, row in unit["profile"].items()}}
            for i, time in enumerate(stored["time"]):
                frames.append(
                    pd.DataFrame({"unit": name, "time": time} | {key: stored[key][i] for key in unit["profile"]})
                )
        return pd.concat(frames, ignore_index=True)

    def plot(self, unit: str | None = None) -> "Figure":
        """Return the report's charts as one matplotlib figure, which a notebook shows and ``savefig`` saves.

        Args:
            unit: The name of an exchanger, to plot along it. By default the study is plotted: a scenario over time, a
                sweep against its inputs, and a steady result along each exchanger.

        Raises:
            InputError: If there is no such exchanger, or nothing to plot.
        """
        return import_module(_NOTEBOOK).result_figure(self, unit)

    def _repr_html_(self) -> str:
        return import_module(_NOTEBOOK).result_html(self)

    def exchangers(self) -> dict[str, dict[str, Any]]:
        """Return the units that have a profile, without pumps, junctions and the like."""
        return {name: unit for name, unit in self.units.items() if "profile" in unit}

    def changes(self, unit: Mapping[str, Any], path: Path) -> bool:
        """Tell whether an entry of a unit is an array along time.

        Args:
            unit: One of the dicts in ``units``.
            path: The entry's keys, such as ``("hot_side_outlet", "temperature")``.

        Returns:
            True if it has a value for each time.
        """
        return ".".join(path) in unit.get("changing", ())


class Readings:
    """Everything that a result lists for some units, compiled as one vector.

    Its head holds the numbers that a scenario keeps at every time. The profiles and the data sheets follow.
    """

    def __init__(self, units: list[Any]) -> None:
        self._units = units
        self._head = [(unit, path, entry) for unit in units for path, entry in quantities(unit).items()]
        #: The length of the vector's head.
        self.head = len(_flat(self._head))

    @cached_property
    def evaluator(self) -> Evaluator:
        """Return what gives the whole vector."""
        return Evaluator(_flat(self._entries))

    @cached_property
    def head_evaluator(self) -> Evaluator:
        """Return what gives its head."""
        return Evaluator(_flat(self._head))

    def head_names(self) -> list[str]:
        """Return the dotted name of each number in the head."""
        names = []
        for unit, path, entry in self._head:
            name = ".".join((unit_name(unit, self._units), *path))
            names += [f"{name}.{i + 1}" for i in range(len(entry))] if isinstance(entry, list) else [name]
        return names

    def steady(self, vector: Vector) -> dict[str, dict[str, Any]]:
        """Return the units' dicts for one solution."""
        units = self._words()
        for unit, path, _, place in self._placed():
            put(units[unit_name(unit, self._units)], path, _plain(vector[place]))
        return units

    def history(self, heads: Vector, snapshots: Mapping[float, Vector]) -> dict[str, dict[str, Any]]:
        """Return the units' dicts for a head at every time, and whole vectors at a few."""
        units, vectors = self._words(), np.array(list(snapshots.values()))
        for unit, path, entry, place in self._placed():
            target = units[unit_name(unit, self._units)]
            if path[0] == "profile":
                put(target, path, vectors[-1, place])
                target.setdefault("profiles", {"time": np.array(list(snapshots))})[path[1]] = vectors[:, place]
            elif path[0] == "data_sheet":
                put(target, path, vectors[:, place])
            elif _is_constant(unit, path, entry, heads[:, place]):
                put(target, path, _plain(heads[0, place]))
            else:
                put(target, path, heads[:, place])
                target.setdefault("changing", []).append(".".join(path))
        return units

    @cached_property
    def _details(self) -> list[Entry]:
        trees = ((u, {"profile": u.profile(_now(u)), "data_sheet": u.data_sheet(_now(u))}) for u in self._units)
        return [(unit, path, entry) for unit, tree in trees for path, entry in leaves(tree)]

    @cached_property
    def _entries(self) -> list[Entry]:
        return self._head + [item for item in self._details if not isinstance(item[2], str)]

    @cached_property
    def _sources(self) -> dict[int, str]:
        """Return the dotted name of the outlet that feeds each connected port, by the port's id."""
        arcs = self._units[0].model().component_data_objects(Arc, active=None)
        return {
            id(arc.destination): f"{unit_name(arc.source.parent_block(), self._units)}.{arc.source.local_name}"
            for arc in arcs
            if arc.directed and arc.expanded_block is not None and arc.expanded_block.active
        }

    def _placed(self) -> Iterator[tuple[Any, Path, Any, int | slice]]:
        start = 0
        for unit, path, entry in self._entries:
            several = isinstance(entry, list)
            yield unit, path, entry, slice(start, start + len(entry)) if several else start
            start += len(entry) if several else 1

    def _words(self) -> dict[str, dict[str, Any]]:
        units: dict[str, dict[str, Any]] = {}
        for unit in self._units:
            target = units[unit_name(unit, self._units)] = {}
            for name, option in unit.options().items():
                put(target, tuple(name.split(".")), option)
            for port, package in unit.packages().items():
                fluid, source = fluid_of(package)
                put(target, ("fluids", fluid), source)
                put(target, (port, "fluid"), fluid)
                if feeder := self._sources.get(id(unit.component(port))):
                    put(target, (port, "source"), feeder)
        for unit, path, words in (item for item in self._details if isinstance(item[2], str)):
            put(units[unit_name(unit, self._units)], path, words)
        return units


def units_of(model: Any) -> list[Any]:
    """Return the active units of this package in a model, or the model if it is one."""
    blocks = [model, *model.component_data_objects(Block, active=True)]
    units = [block for block in blocks if isinstance(block, Unit)]
    if not units:
        raise ValueError(f"{model.name} holds none of heatx_idaes's units.")
    return units


def exchangers(model: Any) -> list[ExchangerData]:
    """Return the exchangers among them."""
    return [unit for unit in units_of(model) if isinstance(unit, ExchangerData)]


def is_within(item: Any, unit: Any) -> bool:
    """Tell whether a component belongs to a unit, at any depth."""
    while item is not None and item is not unit:
        item = item.parent_block()
    return item is unit


def unit_name(unit: Any, units: list[Any]) -> str:
    """Return a unit's name in its case, or else its own name, or its full one where two would be the same."""
    if "name_in_case" in vars(unit):
        return unit.name_in_case
    return unit.local_name if sum(other.local_name == unit.local_name for other in units) <= 1 else unit.name


def quantities(unit: Unit) -> dict[Path, Any]:
    """Return a unit's inputs, port values and results: each an expression, or a list of them."""
    t = _now(unit)
    found: dict[Path, Any] = {
        tuple(name.split(".")): list(variable.values()) if variable.is_indexed() else variable
        for name, variable in unit.design_inputs().items()
    }
    found |= {(port, name): entry for port, values in unit.port_values(t).items() for name, entry in values.items()}
    found |= {(name,): entry for name, entry in unit.results(t).items()}
    return found if (price := price_of(unit)) is None else found | {("capital_cost",): price}


def present_result(model: Any) -> Result:
    """Return the values that a solved, steady model holds now."""
    readings = Readings(units_of(model))
    return Result(readings.steady(readings.evaluator()), check_limits(model).warnings)


def leaves(tree: Mapping[str, Any], prefix: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Yield the entries of a unit's nested dict, each with its path."""
    for key, entry in tree.items():
        if isinstance(entry, Mapping):
            yield from leaves(entry, (*prefix, key))
        elif key != "changing":
            yield (*prefix, key), entry


def put(tree: dict[str, Any], path: Path, entry: Any) -> None:
    """Store an entry in a nested dict."""
    for key in path[:-1]:
        tree = tree.setdefault(key, {})
    tree[path[-1]] = entry


def _flat(entries: list[Entry]) -> list[Value]:
    return [item for _, _, entry in entries for item in (entry if isinstance(entry, list) else [entry])]


def _now(unit: Any) -> float:
    return unit.flowsheet().time.first()


def _plain(numbers: Any) -> Any:
    return numbers if np.ndim(numbers) else float(numbers)


def _is_constant(unit: Unit, path: Path, entry: Any, numbers: Vector) -> bool:
    """Tell from the model, not from the run, whether a number stands alone: a program can then rely on its shape."""
    if path[-1] == "age":
        return True
    if all(
        isinstance(item, float) or getattr(item, "fixed", False)
        for item in (entry if isinstance(entry, list) else [entry])
    ):
        return bool(np.allclose(numbers, numbers[0], 0, 0, equal_nan=True))
    component = unit.component("costing" if path == ("capital_cost",) else path[0]) if len(path) == 1 else None
    return component is not None and not component.is_indexed() and bool(np.allclose(numbers, numbers[0], 1e-9, 0))
