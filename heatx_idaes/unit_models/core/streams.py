"""One stream through a row of cells: a state on every face, and the balances between them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from idaes.core import ProcessBlockData, declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.environ import Constraint, Param, RangeSet, units

from heatx_idaes.correlations.smooth import Value, smooth_abs
from heatx_idaes.correlations.validity import Limit, Limited
from heatx_idaes.properties.gases.package import GasStateData
from heatx_idaes.properties.liquids.data import PROPERTIES
from heatx_idaes.properties.state import LEAST_FLOW
from heatx_idaes.quantities import display
from heatx_idaes.quantities.display import Display, headline
from heatx_idaes.quantities.inputs import InputError
from heatx_idaes.solver.elimination import declare_copy
from heatx_idaes.unit_models.core.modelling import FLOW, as_rule, define, mean
from heatx_idaes.unit_models.core.state_properties import StateReader

OnePhase: Any  # declare_process_block_class defines it


def port_displays(inlet: str, outlet: str) -> dict[str, Display]:
    """Return the displays of the values at a stream's ports."""
    return {
        **dict.fromkeys(("flow_mass", "flow"), display.FLOW),
        "temperature": headline(display.TEMPERATURE),
        "pressure": display.PRESSURE,
        "enth_mass": Display("J/kg", "kJ/kg", 1e-3),
        "saturation_temperature": display.TEMPERATURE,
        "quality": headline(display.QUALITY),
        f"{inlet}.flow_mass": headline(display.plain("kg/s", "inlet_flow")),
        f"{outlet}.temperature": headline(display.OUTLET_TEMPERATURE),
    }


# A stream at rest is given this flow, so that its temperatures stay determined: it takes on the wall's.
TRICKLE = 1e-12 * FLOW
# A backward one gets more: two streams at rest would otherwise be balanced at an infinite NTU, which is singular.
_BACKWARD_TRICKLES = 10
# Across less than this, a cell's mean heat capacity comes from its faces, not from its enthalpy change.
_SMALL_RISE = 0.5 * units.K
# A stream that is shut off keeps about one part in this many of its flow, so that its pressures stay determined.
_SHUT = 1e8


class StreamData(ProcessBlockData):
    """Cell ``c`` lies between faces ``c - 1`` and ``c``. A ``backward`` stream enters at the last face.

    With ``branches``, face 0 is the inlet, face ``c`` leaves cell ``c``, and the last is the branches' mixture. Each
    takes the flow in proportion to its area. Its states stand for the whole flow, as if all were like it.
    """

    CONFIG = ProcessBlockData.CONFIG()
    CONFIG.declare("options", ConfigValue(description="The unit's options for this stream"))
    CONFIG.declare("shares", ConfigValue(description="Each cell's share of the area"))
    CONFIG.declare("backward", ConfigValue(False, description="Whether the stream runs against the cells' order"))
    CONFIG.declare("branches", ConfigValue(description="Number of equal runs of cells that are fed side by side"))

    def build(self) -> None:
        """Add the states and carry every component from face to face."""
        super().build()
        self.read, self.is_gas = StateReader(), is_gas(self.config.options.property_package)
        self.cells = RangeSet(count := len(self.config.shares))
        self._run = count // (self.config.branches or 1)
        ends = (0, count + 1) if self.config.branches else (count, 0) if self.config.backward else (0, count)
        (self.inlet_face, self.outlet_face), self.faces = ends, RangeSet(0, max(ends))
        self.properties = self.new_states(self.faces, defined_at=self.inlet_face)
        components = self.properties.component_list
        self.material_balance = Constraint(self.times(), self.cells, components, rule=as_rule(self._material_balance))
        declare_copy(self.material_balance)

    def times(self) -> Any:
        """Return the flowsheet's time set."""
        return self.flowsheet().time

    @property
    def label(self) -> str:
        """Return the stream's name for use before a noun, as in "hot-side Re"."""
        return self.local_name.replace("_", "-")

    @property
    def properties_in(self) -> dict[float, Any]:
        """Return the inlet's state at each time, under the name that IDAES's costing looks for."""
        return {t: self.properties[t, self.inlet_face] for t in self.times()}

    def new_states(self, places: Any, defined_at: int | None = None) -> Any:
        """Return state blocks over time and some places."""
        options = self.config.options
        arguments = {"has_phase_equilibrium": False, **options.property_package_args}
        return options.property_package.build_state_block(
            self.times(),
            places,
            initialize={0: arguments | {"defined_state": True}, 1: arguments | {"defined_state": False}},
            idx_map=partial(_state_kind, defined_at),
        )

    def add_ports(self, inlet: str, outlet: str) -> None:
        """Give the unit a port at each end."""
        unit = self.parent_block()
        for name, face in ((inlet, self.inlet_face), (outlet, self.outlet_face)):
            port, members = self.properties.build_port(name, (slice(None), face), (self.times().first(), face))
            unit.add_component(name, port)
            for reference, member in members:
                unit.add_component(self.properties.get_port_reference_name(member, name), reference)

    def add_balances(self, heat_gain: Callable[..., Value], pressure_loss: Callable[..., Value]) -> None:
        """Balance each cell's energy and momentum. Both arguments are functions of time and cell."""
        times, components = self.times(), self.properties.component_list
        # What the stream meets while its unit is out. A scenario sets them for a network; otherwise it passes freely.
        self.shut_resistance = Param(initialize=0.0, mutable=True, units=units.Pa / FLOW)
        self.bypass_resistance = Param(initialize=0.0, mutable=True, units=units.Pa / FLOW**2)
        self.energy_balance = Constraint(times, self.cells, rule=as_rule(partial(self._energy_balance, heat_gain)))
        self.momentum_balance = Constraint(times, self.cells, rule=as_rule(partial(self._momentum, pressure_loss)))
        if self.config.branches:
            self.mixed_material = Constraint(times, components, rule=as_rule(self._mixed_material))
            self.mixed_state = Constraint(times, ["enthalpy_flow", "pressure"], rule=as_rule(self._mixed_state))

    def cells_upstream(self, cell: int) -> int:
        """Count the cells that the stream has passed before it enters one."""
        place = (cell - 1) % self._run
        return self._run - 1 - place if self.config.backward else place

    def end_faces(self, cell: int) -> tuple[int, int]:
        """Return the faces at which the stream enters and leaves a cell."""
        if not self.config.branches:
            return (cell, cell - 1) if self.config.backward else (cell - 1, cell)
        return (cell + (1 if self.config.backward else -1) if self.cells_upstream(cell) else 0), cell

    def ends(self, t: float, cell: int) -> list[Any]:
        """Return the states on those faces."""
        return [self.properties[t, face] for face in self.end_faces(cell)]

    def at(self, t: float, face: int, name: str) -> Value:
        """Return a property on a face."""
        return self.read(self.properties[t, face], name)

    def change(self, t: float, cell: int, name: str) -> Value:
        """Return how much a property rises as the stream passes a cell."""
        entering, leaving = self.ends(t, cell)
        return self.read(leaving, name) - self.read(entering, name)

    def cell_mean(self, t: float, cell: int, name: str) -> Value:
        """Return a property in a cell. Viscosity falls exponentially with temperature, so its mean is geometric."""
        entering, leaving = (self.read(state, name) for state in self.ends(t, cell))
        return (entering * leaving) ** 0.5 if name == "viscosity" else (entering + leaving) / 2

    def length_mean(self, name: str, t: float) -> Value:
        """Return the mean over the cells of one of this block's components."""
        return mean(self.component(name)[t, cell] for cell in self.cells)

    def temperatures(self, t: float, cell: int) -> tuple[Value, Value]:
        """Return the temperatures on a cell's two faces, in the cells' order."""
        entering, leaving = (self.read(state, "temperature") for state in self.ends(t, cell))
        return (leaving, entering) if self.config.backward else (entering, leaving)

    def flow_share(self, cell: int) -> float:
        """Return the share of the flow that passes a cell."""
        first = (cell - 1) // self._run * self._run
        return sum(self.config.shares[first : first + self._run]) if self.config.branches else 1.0

    def path_share(self, cell: int) -> float:
        """Return a cell's share of the way from the inlet to the outlet."""
        return self.config.shares[cell - 1] / self.flow_share(cell)

    def inverse_capacity_rate(self, t: float, cell: int) -> Value:
        """Return how far a watt warms the stream in a cell."""
        raise NotImplementedError

    def flow(self, t: float) -> Value:
        """Return the mass flow, kept off zero."""
        least = TRICKLE * (_BACKWARD_TRICKLES if self.config.backward else 1)
        return smooth_abs(self.at(t, self.inlet_face, "flow_mass"), least)

    def pressure_drop(self, t: float) -> Value:
        """Return the inlet's pressure less the outlet's, without what a valve holds back while the unit is shut off."""
        return self.at(t, self.inlet_face, "pressure") - self.at(t, self.outlet_face, "pressure") - self._shut_loss(t)

    def port_values(self, t: float, face: int) -> dict[str, Value]:
        """Return what a result lists for a port."""
        return {name: self.at(t, face, name) for name in ("flow_mass", "temperature", "pressure")}

    def face_properties(self, t: float, face: int) -> dict[str, Value]:
        """Return the fluid's properties on a face."""
        return {name: self.at(t, face, name) for name in PROPERTIES}

    def state_groups(self) -> dict[str, Any]:
        """Return all state blocks, by the words that say where they are."""
        groups = {f"in the {self.label} stream": "properties", f"at the {self.label} wall": "wall_properties"}
        return {place: self.component(name) for place, name in groups.items() if self.component(name) is not None}

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the limits of the property package, and that of a pressure above zero."""
        for t in self.times():
            for name, least in (("flow_mass", LEAST_FLOW), ("temperature", 0.0)):
                text = f"the {self.label} inlet's {name} is {{value}}, but it cannot be below zero"
                yield Limit(text, self.at(t, self.inlet_face, name), low=least, fatal=True)
            text = f"the {self.label} pressure drop of {{value}} bar exceeds the inlet's pressure"
            text += ", so the flow chokes" if self.is_gas else ""
            outlet = self.at(t, self.outlet_face, "pressure")
            yield Limit(text, outlet, low=0, shown=self.pressure_drop(t) / 1e5, fatal=True)
        for place, states in self.state_groups().items():
            for state in (state for state in states.values() if isinstance(state, Limited)):
                for limit in state.validity_limits():
                    yield limit if limit.once else replace(limit, message=f"{place}, {limit.message}")

    def component_flow(self, state: Any, component: str) -> Value:
        """Return a component's flow in all phases, on the package's own basis."""
        phases = [phase for phase in state.phase_list if (phase, component) in state.phase_component_set]
        return sum(state.get_material_flow_terms(phase, component) for phase in phases)

    def _enthalpy_rise(self, t: float, cell: int, start: int, end: int) -> Value:
        """Return the power that takes the whole flow from the state on one face to that on another."""
        raise NotImplementedError

    def _material_balance(self, t: float, cell: int, component: str) -> Any:
        entering, leaving = self.ends(t, cell)
        return self.component_flow(leaving, component) == self.component_flow(entering, component)

    def _energy_balance(self, heat_gain: Callable[..., Value], t: float, cell: int) -> Any:
        return self._enthalpy_rise(t, cell, *self.end_faces(cell)) * self.flow_share(cell) == heat_gain(t, cell)

    def _momentum(self, pressure_loss: Callable[..., Value], t: float, cell: int) -> Any:
        loss = pressure_loss(t, cell) if self.config.options.has_pressure_change else 0 * units.Pa
        if not self.cells_upstream(cell):
            loss += self._outage_loss(t)
        return self.change(t, cell, "pressure") == -loss

    def _outage_loss(self, t: float) -> Value:
        out, flow = 1 - self.parent_block().heat_share, self.at(t, self.inlet_face, "flow_mass")
        return self._shut_loss(t) + self.bypass_resistance * out * self.flow(t) * flow

    def _shut_loss(self, t: float) -> Value:
        out, flow = 1 - self.parent_block().heat_share, self.at(t, self.inlet_face, "flow_mass")
        return self.shut_resistance * (_SHUT**out - 1) * flow

    def _mixed_material(self, t: float, component: str) -> Any:
        inlet, outlet = self.properties[t, self.inlet_face], self.properties[t, self.outlet_face]
        return self.component_flow(outlet, component) == self.component_flow(inlet, component)

    def _mixed_state(self, t: float, name: str) -> Any:
        lasts, outlet = [cell for cell in self.cells if self.cells_upstream(cell) == self._run - 1], self.outlet_face
        if name == "pressure":
            return self.at(t, outlet, name) == sum(self.flow_share(c) * self.at(t, c, name) for c in lasts)
        return sum(self.flow_share(c) * self._enthalpy_rise(t, 1, c, outlet) for c in lasts) == 0


@declare_process_block_class("OnePhase")
class OnePhaseData(StreamData):
    """A liquid or a gas, of any property package."""

    def add_cell_properties(self) -> None:
        """Add each cell's density, heat capacity, viscosity, conductivity and capacity rate."""
        if len(self.properties.phase_list) != 1:
            raise InputError("property_package", "has several phases, but this stream needs a single-phase package.")
        index, unit = (self.times(), self.cells), units.W / units.K
        for name, spec in PROPERTIES.items():
            define(self, name, *index, rule=partial(self.cell_mean, name=name), unit=spec.unit, doc=spec.doc, low=0)
        define(self, "capacity_rate", *index, rule=self._capacity_rate, unit=unit, doc="Flow times cp", low=0)
        for t in self.times() if self.config.branches else ():  # a package may add equations for what is read
            self.face_properties(t, self.outlet_face)

    def inverse_capacity_rate(self, t: float, cell: int) -> Value:
        """Return how far a watt warms the stream in a cell."""
        return 1 / (self.capacity_rate[t, cell] * self.flow_share(cell))

    def _enthalpy_rise(self, t: float, cell: int, start: int, end: int) -> Value:
        power, rise = (self.at(t, end, name) - self.at(t, start, name) for name in ("enthalpy_flow", "temperature"))
        trickle = self.flow(t) - self.at(t, self.inlet_face, "flow_mass")
        return power + trickle * (self.heat_capacity[t, cell] * rise)

    def _capacity_rate(self, t: float, cell: int) -> Value:
        """Return the enthalpy change per kelvin: with any other mean, a large cell's temperatures cross."""
        heat_capacity, rise = self.heat_capacity[t, cell], self.change(t, cell, "temperature")
        sensible = self.at(t, self.inlet_face, "flow_mass") * heat_capacity * rise
        entering, leaving = self.ends(t, cell)
        if isinstance(leaving, GasStateData):  # at one pressure, since that changes a gas's enthalpy too
            missing = entering.flow_mass * (leaving.enth_mass - leaving.enthalpy_at(entering.temperature)) - sensible
        elif self.is_gas:
            return self.flow(t) * heat_capacity
        else:
            missing = self.change(t, cell, "enthalpy_flow") - sensible
        return self.flow(t) * heat_capacity + missing * rise / (rise**2 + _SMALL_RISE**2)


def fluid_of(package: Any) -> tuple[str, str]:
    """Return the name of a property package's fluid, and where its properties came from."""
    if "property_source" in vars(package):
        return package.fluid_name, package.property_source
    return package.local_name, f"the property package {type(package).__name__.removeprefix('_Scalar')}"


def is_gas(package: Any) -> bool:
    """Tell whether a property package has one phase, which is a vapour."""
    return [package.get_phase(name).is_vapor_phase() for name in package.phase_list] == [True]


def _state_kind(defined_at: int | None, index: tuple[float, int]) -> int:
    return 0 if index[1] == defined_at else 1
