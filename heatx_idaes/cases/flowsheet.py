"""Build the IDAES flowsheet that a case describes."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, TransformationFactory
from pyomo.network import Arc

from heatx_idaes.cases.connections import Connections, Route
from heatx_idaes.cases.file import dotted, table_at
from heatx_idaes.cases.streams import Fluids, add_named, as_state_value, inlet_specs, is_steam, set_inlet
from heatx_idaes.cases.units import (
    MODELS,
    classes_of,
    count_cells,
    keys_of,
    read_legs,
    read_number,
    read_option,
    read_price,
    read_split,
    read_tapes,
    set_input,
)
from heatx_idaes.properties.state import state_at, state_variables
from heatx_idaes.quantities.inputs import (
    Input,
    InputError,
    check_key,
    check_word,
    required,
    suggestion,
    under,
)
from heatx_idaes.quantities.reader import read_any
from heatx_idaes.studies.results import quantities
from heatx_idaes.studies.sizing import simulate
from heatx_idaes.unit_models.core.exchanger import ExchangerData
from heatx_idaes.unit_models.core.two_phase_streams import is_refrigerant
from heatx_idaes.unit_models.costing import add_price
from heatx_idaes.unit_models.double_pipe import DoublePipeData

MAX_UNITS = 200
MAX_CELLS_IN_ALL = 10_000


class CaseFlowsheet:
    """A square, steady model. Variables that the case frees are fixed at their guesses, and listed in ``free``."""

    def __init__(self, case: Mapping[str, Any]) -> None:
        self.model = ConcreteModel()
        self.model.fs = FlowsheetBlock(dynamic=False)
        self.units: dict[str, Any] = {}
        self.free: dict[str, Any] = {}
        #: For the outlet quality of each steam trap, the flow that is free.
        self.traps: dict[str, str] = {}
        self._unit_inputs: dict[str, tuple[Input, list[Any]]] = {}
        self._streams: dict[str, tuple[Any, dict[str, Any]]] = {}
        self._inlet_inputs: dict[str, Any] = {}
        self._tables, self._moved = case["units"], moved_inputs(case)
        self._fluids = Fluids(self.model.fs, table_at(case, "fluids"))
        if len(self._tables) > MAX_UNITS:
            raise InputError("units", f"holds {len(self._tables)} units, but the limit is {MAX_UNITS}.")
        with under("units"):
            self._kinds = {name: self._kind(name) for name in self._tables}
            cells = sum(count_cells(self._tables[name], kind) for name, (_, kind) in self._kinds.items())
            if cells > MAX_CELLS_IN_ALL:
                raise InputError("", f"holds {cells:,} cells in all, but the limit is {MAX_CELLS_IN_ALL:,}.")
            self._connections = Connections(self._tables, {name: kind for name, (_, kind) in self._kinds.items()})
            packages: dict[Route, Any] = {}
            for circuit in self._connections.circuits:
                packages |= dict.fromkeys(circuit, self._package(circuit))
            for name in self._tables:
                self._add_unit(name, {route: packages[route] for route in packages if route.unit == name})
            self._set_inlets()
            self._connect(math.inf if "optimize" in case else len(list(dotted(table_at(case, "specs")))))

    def find_each(self, key: str, name: Any) -> dict[str, Any]:
        """Return what a dotted name such as ``hx.heat_duty`` stands for: one expression, or one for each pass."""
        if str(name) in self._inlet_inputs:
            return {name: self._inlet_inputs[name]}
        unit, _, rest = str(name).partition(".")
        if unit not in self.units:
            raise InputError(key, f"names the unit {unit!r}, which is not known. {suggestion(unit, self.units)}")
        known: dict[str, dict[str, Any]] = {}
        for path, entry in quantities(self.units[unit]).items():
            label = ".".join(path)
            items = {f"{label}.{i}": e for i, e in enumerate(entry, 1)} if isinstance(entry, list) else {label: entry}
            items = {label: item for label, item in items.items() if not isinstance(item, float)}
            if items:
                known |= {label: items} | {label: {label: item} for label, item in items.items()}
        rest = rest.removesuffix(".flow") + ".flow_mass" if rest.endswith(".flow") else rest
        if rest not in known:
            hint = suggestion(rest, known) or "See the names that --json prints."
            raise InputError(key, f"names {rest!r}, which {unit} does not have. {hint}")
        return {f"{unit}.{label}": item for label, item in known[rest].items()}

    def inlets(self) -> list[str]:
        """Return the dotted names of the inlets at which streams enter the flowsheet."""
        return list(dict.fromkeys(name.rpartition(".")[0] for name in self._inlet_inputs))

    def driven_flows(self, specified: Iterable[str], free: Iterable[str]) -> Iterator[tuple[str, str]]:
        """Pair each specified pressure at a port with a free flow or fraction of its circuit, which it then drives."""
        flows = [name for name in free if name.split(".")[1] == "fractions" or name.endswith((".flow", ".flow_mass"))]
        for pressure in [name for name in specified if name.endswith(".pressure")]:
            for flow in [name for name in flows if self._circuit(name) == self._circuit(pressure)][:1]:
                flows.remove(flow)
                yield pressure, flow

    def _circuit(self, name: str) -> list[Route]:
        unit, port, *_ = name.split(".")
        routes = (route for route in self._connections.routes if route.unit == unit)
        return self._connections.circuit_of(next(r for r in routes if not r.stream or port in (*r.inlets, *r.outlets)))

    def is_settable(self, name: str) -> bool:
        """Tell whether a dotted name is a number that can change without new equations."""
        return name in self._inlet_inputs or name in self._unit_inputs

    def check_key(self, name: str) -> None:
        """Refuse a dotted name whose second part is none of its unit's keys."""
        unit, key, *_ = [*name.split("."), ""]
        with under(unit):
            check_key(key, keys_of(self._kinds[unit][1]))

    def in_si(self, name: str, given: Any) -> float:
        """Return a settable input's value, or NaN where it cannot be read. A flow may be a mass or a volume."""
        inlet, _, key = name.rpartition(".")
        state = None if name in self._unit_inputs else self._streams[inlet][0]
        try:
            specs = [self._unit_inputs[name][0]] if state is None else inlet_specs(state, key)
            return as_state_value(state, *read_any(name, given, specs))
        except InputError:
            return math.nan

    def set_inputs(self, given: Mapping[str, Any]) -> dict[str, float]:
        """Set some settable inputs as a case would write them, and return their values in SI units."""
        numbers = {}
        for name in given.keys() & self._unit_inputs.keys():
            spec, variables = self._unit_inputs[name]
            numbers[name] = read_number(name, given[name], spec, [])
            for variable in variables:
                variable.fix(numbers[name])
        for unit_name in {name.partition(".")[0] for name in numbers}:
            with under(unit_name):
                self.units[unit_name].check_inputs()
        for inlet in {name.rpartition(".")[0] for name in given.keys() & self._inlet_inputs.keys()}:
            state, table = self._streams[inlet]
            changes = {key: given[f"{inlet}.{key}"] for key in table if f"{inlet}.{key}" in given}
            with under(inlet):
                is_result = not state.flow_mass.fixed  # of a mixer's pressures
                variables_by_key, _ = set_inlet(state, table | changes)
                state.flow_mass.fixed = not is_result
            numbers |= {f"{inlet}.{key}": variables_by_key[key].value for key in changes}
        return numbers

    def entering(self, name: str, stream: str) -> Any:
        """Return the table of the stream that reaches a unit, as it enters the flowsheet."""
        route = next(route for route in self._connections.routes if (route.unit, route.stream) == (name, stream))
        for source in self._connections.sources(route):
            return self._connections.entries[source]
        simulate(self.model)  # a closed loop, whose states are all results
        state = self._state(route, next(iter(route.inlets)))
        numbers = {key: variable.value for key, variable in state.define_state_vars().items()}
        return {"fluid": state.params.fluid_name} | numbers

    def _kind(self, name: str) -> tuple[Any, Any]:
        if not name.strip() or "." in name or not name.isprintable():
            raise InputError(repr(name), "cannot name a unit. Give a name without a dot.")
        table = table_at(self._tables, name)
        with under(name):
            block_class, data_class = classes_of(check_word("model", required(table, "model"), MODELS))
            for key in table:
                check_key(key, keys_of(data_class))
        return block_class, data_class

    def _package(self, circuit: list[Route]) -> Any:
        """Return the package of a circuit's one fluid. One that passes an evaporator or a compressor has two phases."""
        boiling = [route for route in circuit if route.stream in self._kinds[route.unit][1].REFRIGERANT_STREAMS]
        named = {
            route.key(port): table for (route, port), table in self._connections.entries.items() if route in circuit
        }
        if not named:
            drivers = {r.unit: self._tables[r.unit] for r in circuit if "fluid" in keys_of(self._kinds[r.unit][1])}
            if not drivers:
                problem = "runs in a closed loop. Feed it a stream somewhere, or drive it with a Pump or a Compressor."
                raise InputError(circuit[0].key(next(iter(circuit[0].inlets))), problem)
            loop = {"phase": "two_phase" if boiling else "liquid"}
            named = {name: loop | {"fluid": table["fluid"]} for name, table in drivers.items() if "fluid" in table}
            if not named:
                raise InputError(f"{next(iter(drivers))}.fluid", "is missing. Name the fluid of its closed loop.")
        packages = {}
        for key, table in named.items():
            with under(key):
                boils = any(route.stream for route in boiling)  # else a compressor or a valve says what it needs
                phase = "two_phase" if boils and "phase" not in table else self._fluids.phase(table)
                phase = "two_phase" if boiling and phase == "liquid" and "phase" not in table else phase
                if boils and phase != "two_phase":
                    raise InputError(
                        "phase", f'is {table["phase"]!r}, but an evaporator\'s refrigerant is "two_phase".'
                    )
                packages[key] = self._fluids.package(required(table, "fluid"), phase), phase
        (first, (package, phase)), *others = packages.items()
        for key, (other, other_phase) in others:
            if phase != other_phase or not self._fluids.are_same(package, other):
                names = [repr(fluid.fluid_name) for fluid in (package, other)]
                if phase != other_phase:
                    names = [f"{names[0]} (phase {phase})", f"{names[1]} (phase {other_phase})"]
                mixed = f"{names[0]} from {first} with {names[1]} from {key}"
                cure = "Only streams of one fluid, with the same phase key, can be mixed."
                raise InputError(self._meeting(circuit, first, key), f"would mix {mixed}. {cure}")
        return package

    def _meeting(self, circuit: list[Route], *keys: str) -> str:
        """Return the first unit that the streams under some keys all reach."""
        sources = {r.unit: [entry[0].key(entry[1]) for entry in self._connections.sources(r)] for r in circuit}
        met = [route for route in circuit if len(route.inlets) > 1 and set(keys) <= set(sources[route.unit])]
        return min(met, key=lambda route: len(sources[route.unit]), default=circuit[0]).unit

    def _state(self, route: Route, port: str) -> Any:
        return state_at(self.units[route.unit].component(port))

    def _inlet_table(self, route: Route, port: str) -> dict[str, Any]:
        """Return a stream's table. Steam is dry unless it says otherwise, and without a flow it leaves by a trap."""
        table = self._connections.entries[route, port]
        if is_steam(table) and is_refrigerant(self._state(route, port).params):
            if route.stream:
                self.units[route.unit].sides[route.stream].stream.is_steam = True
            if table.keys().isdisjoint(("quality", "temperature", "enth_mass")):
                table = table | {"quality": 1}
            heater = next((other for other in self._connections.line_from(route) if other.stream), None)
            side = heater and self.units[heater.unit].sides[heater.stream]
            if heater and side and table.keys().isdisjoint(("flow", "flow_mass")) and not side.film.boils:
                table = table | {"flow": {"guess": "0.1 kg/s"}}
                self.traps[f"{heater.unit}.{side.key('outlet_quality')}"] = f"{route.unit}.{port}.flow"
        return table

    def _add_unit(self, name: str, packages: Mapping[Route, Any]) -> None:
        (block_class, kind), table = self._kinds[name], self._tables[name]
        guesses: list[str] = []
        with under(name):
            options = {
                key: read_option(kind, key, table[key], guesses)
                for key in table
                if key in kind.CONFIG and key not in kind.INPUTS
            }
            for route, package in packages.items():
                options |= kind.package_option(route.stream, package)
            if not issubclass(kind, ExchangerData):
                options["given"] = tuple(table)
            if kind is DoublePipeData:
                options |= read_legs(table)
            if "taped_passes" in kind.CONFIG:
                options["taped_passes"], table = read_tapes(table)
            if "service_passage" in kind.CONFIG and self._is_jacket(table, options):
                options.setdefault("service_passage", "jacket")
            if "fractions" in kind.INPUTS:
                moved = [key.partition(".")[2] for key in self._moved if key.startswith(f"{name}.")]
                (options["given"], table), options["num_outlets"] = read_split(table, moved), len(route.outlets)
            if "inlets" in table:
                options["num_inlets"] = len(route.inlets)
            unit = self.units[name] = block_class(**options)
            vars(unit)["name_in_case"] = name  # its block's name is lengthened if IDAES has a use for this one
            try:
                add_named(self.model.fs, name, unit)
            except InputError as error:
                raise error.renamed(error.key.removeprefix(f"{unit.name}.")) from None
            for key, spec in kind.INPUTS.items():
                set_input(unit.input_variable(key), key, table.get(key), spec, guesses)
            unit.check_inputs()
            if "price" in table:
                with under("price"):
                    add_price(unit, **read_price(table["price"]))
            for key, variable in unit.design_inputs().items():
                entries = {f"{key}.{i}": [item] for i, item in variable.items()} if variable.is_indexed() else {}
                for label, items in (entries | {key: list(variable.values())}).items():
                    self._unit_inputs[f"{name}.{label}"] = variable.spec, items
            for key in guesses:
                self.free |= self.find_each(key, f"{name}.{key}")

    def _is_jacket(self, table: Mapping[str, Any], options: Mapping[str, Any]) -> bool:
        """Tell whether a scraped plate's steam is given neither a channel nor a film coefficient."""
        keys = ("service_channel_width", "service_channel_height", "service_film_coefficient")
        return is_refrigerant(options["service"]["property_package"]) and table.keys().isdisjoint(keys)

    def _set_inlets(self) -> None:
        for route, port in self._connections.entries:
            inlet = f"{route.unit}.{port}"
            with under(route.key(port)):
                self._streams[inlet] = self._state(route, port), self._inlet_table(route, port)
                given, guesses = set_inlet(*self._streams[inlet])
            self._inlet_inputs |= {f"{inlet}.{key}": variable for key, variable in given.items()}
            self.free |= {f"{inlet}.{key}": given[key] for key in guesses}

    def _connect(self, specified: float) -> None:
        """Add the arcs, and what ties the units together. Guesses beyond those ``specified`` may be settled here."""
        for (route, port), (feeder, outlet) in self._connections.feeders.items():
            ends = {"source": self.units[feeder.unit].component(outlet)}
            ends["destination"] = self.units[route.unit].component(port)
            add_named(self.model.fs, f"{route.unit} {route.stream or port} feed", Arc(**ends))
            for source in self._connections.sources(route)[:1]:
                pairs = zip(*(state_variables(self._state(*end)) for end in ((route, port), source)), strict=True)
                for variable, entering in pairs:
                    variable.set_value(entering.value)
        TransformationFactory("network.expand_arcs").apply_to(self.model)
        if not all(isinstance(unit, ExchangerData) for unit in self.units.values()):
            from heatx_idaes.cases.circuits import Circuits  # with IDAES's own units, which other cases can do without

            flows = [
                name for name in self.free if name in self._inlet_inputs and name.endswith((".flow", ".flow_mass"))
            ]
            feeds = {self.free[name].parent_block(): name for name in flows}
            circuits = Circuits(self.model, {unit: name for name, unit in self.units.items()})
            for feed in circuits.complete(list(feeds), int(max(len(self.free) - len(self.traps) - specified, 0))):
                self.free.pop(feeds[feed]).unfix()
                del self._inlet_inputs[feeds[feed]]


def moved_inputs(case: Mapping[str, Any]) -> list[str]:
    """Return the dotted names of the inputs that a case's studies move."""
    scenario, optimize, sweep = (table_at(case, key) for key in ("scenario", "optimize", "sweep"))
    tables = [scenario.get("history"), optimize.get("vary"), sweep.get("grid"), sweep.get("random")]
    names = [name for table in tables if isinstance(table, dict) for name, _ in dotted(table)]
    holds = scenario.get("holds")
    names += [str(hold.get("by")) for hold in (holds if isinstance(holds, list) else [holds]) if isinstance(hold, dict)]
    return [".".join(name.split(".")[:3]) for name in names]
