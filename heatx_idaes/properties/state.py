"""What the one-component state blocks of this package have in common."""

from collections.abc import Callable, Mapping
from functools import partialmethod
from typing import Any, TypeAlias

from idaes.core import EnergyBalanceType, MaterialBalanceType, MaterialFlowBasis, StateBlock, StateBlockData
from idaes.core.initialization import InitializerBase
from idaes.core.scaling import CustomScalerBase
from idaes.core.util.initialization import fix_state_vars, revert_state_vars
from pyomo.environ import Expression, Var, units

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.correlations.validity import Limited
from heatx_idaes.properties.curves import Curve

SI_UNITS = {"time": units.s, "length": units.m, "mass": units.kg, "amount": units.mol, "temperature": units.K}

ENTHALPY = units.J / units.kg
CELSIUS = 273.15  # K
ATMOSPHERE = 101325.0  # Pa

#: Just below zero, since IPOPT cannot rest on a bound, but a stream can.
LEAST_FLOW = -1e-7

#: A property as a function of its state, and the names of the sets that index it.
OnDemand: TypeAlias = tuple[Callable[[Any], Any], tuple[str, ...]]


def flow_variable() -> Var:
    """Return a mass flow."""
    return Var(initialize=1.0, bounds=(LEAST_FLOW, None), units=units.kg / units.s, doc="Mass flow")


def state_at(port: Any, t: float | None = None) -> Any:
    """Return the state block behind a port, by default at the first time."""
    member = next(iter(port.vars.values()))
    entries = (item for index, item in member.items() if t is None or t == (index[0] if member.dim() > 1 else index))
    return next(entries).parent_block()


def state_variables(state: Any) -> list[Any]:
    """Return each of the variables that define a state."""
    return [variable for item in state.define_state_vars().values() for variable in item.values()]


def builds_on_demand(properties: Mapping[str, OnDemand]) -> Callable[[type], type]:
    """Give a state's class the method ``_build_<name>`` for each property, which adds it as an Expression."""

    def build(state: Any, name: str) -> None:
        formula, sets = properties[name]
        state.add_component(name, Expression(*(getattr(state.params, index) for index in sets), expr=formula(state)))

    def find(state: Any, name: str) -> Any:
        """Skip IDAES's search of the metadata, which takes longer than building the property."""
        if name not in properties or state._lock_attribute_creation:
            return StateBlockData.__getattr__(state, name)
        build(state, name)
        return state.component(name)

    def decorate(state_class: Any) -> type:
        state_class.__getattr__ = find
        for name in properties:
            setattr(state_class, f"_build_{name}", partialmethod(build, name))
        return state_class

    return decorate


class ExplicitStateInitializer(InitializerBase):
    """Initializer of a state whose properties are all expressions, so that there is nothing to solve."""

    def initialization_routine(self, model: Any) -> None:
        """Do nothing."""


class ExplicitStateScaler(CustomScalerBase):
    """Scales a state's flow by its present value, and the other state variables by their usual size."""

    def variable_scaling_routine(self, model: Any, overwrite: bool = False, submodel_scalers: Any = None) -> None:
        """Scale the state variables."""
        sizes = {"flow_mass": abs(model.flow_mass.value or 1), "temperature": 100, "pressure": 1e5, "enth_mass": 1e5}
        for name, variable in model.define_state_vars().items():
            self.set_variable_scaling_factor(variable, 1 / sizes[name], overwrite=overwrite)

    def constraint_scaling_routine(self, model: Any, overwrite: bool = False, submodel_scalers: Any = None) -> None:
        """Do nothing: there are no constraints."""


class ExplicitStateBlock(StateBlock):
    """The methods that IDAES calls on all of a unit's states at once."""

    default_initializer = ExplicitStateInitializer
    default_scaler = ExplicitStateScaler

    def fix_initialization_states(self) -> None:
        """Fix the state variables."""
        fix_state_vars(self)

    def initialize(
        self, state_args: Any = None, hold_state: bool = False, state_vars_fixed: bool = False, **unused: Any
    ) -> Any:
        """Load ``state_args`` into the free state variables; with ``hold_state``, leave them fixed."""
        if state_vars_fixed:
            return None
        flags = fix_state_vars(self, state_args)
        if hold_state:
            return flags
        return self.release_state(flags)

    def release_state(self, flags: Any, **unused: Any) -> None:
        """Free what `initialize` has held."""
        if flags is not None:
            revert_state_vars(self, flags)


class MassBasisStateData(StateBlockData, Limited):
    """A state whose balances are on total mass and enthalpy."""

    def build(self) -> None:
        """Start with no curve's argument."""
        super().build()
        self._arguments: dict[tuple[float, float], str] = {}

    def scaled(self, curve: Curve, x: Any) -> Any:
        """Return a curve's argument as a named Expression, which Pyomo's writers then visit only once."""
        if len(curve.coefficients) == 1:
            return None
        name = self._arguments.setdefault((curve.low, curve.high), f"_fit_argument_{len(self._arguments)}")
        if self.component(name) is None:
            self.add_component(name, Expression(expr=curve.scaled(x)))
        return self.component(name)

    def get_material_density_terms(self, phase: str, component: str) -> Value:
        """Return the whole density for any phase, since IDAES weights it with a phase fraction that sums to one."""
        return self.dens_mass

    def get_energy_density_terms(self, phase: str) -> Value:
        """Return the internal energy in a unit of volume, for all phases alike."""
        return self.dens_mass * self.enth_mass - self.pressure

    def get_material_flow_basis(self) -> MaterialFlowBasis:
        """Return the mass basis."""
        return MaterialFlowBasis.mass

    def default_material_balance_type(self) -> MaterialBalanceType:
        """Return one balance for each component."""
        return MaterialBalanceType.componentTotal

    def default_energy_balance_type(self) -> EnergyBalanceType:
        """Return one enthalpy balance."""
        return EnergyBalanceType.enthalpyTotal


class OnePhaseStateData(MassBasisStateData):
    """A state of one phase, given by its flow, temperature and pressure."""

    def _add_state_variables(self, temperature: float) -> None:
        self.flow_mass = flow_variable()
        self.temperature = Var(initialize=temperature, bounds=(0, None), units=units.K, doc="Temperature")
        self.pressure = Var(initialize=ATMOSPHERE, bounds=(0, None), units=units.Pa, doc="Pressure")

    def define_state_vars(self) -> dict[str, Var]:
        """Return what a port carries."""
        return {"flow_mass": self.flow_mass, "temperature": self.temperature, "pressure": self.pressure}

    def get_material_flow_terms(self, phase: str, component: str) -> Value:
        """Return the mass flow."""
        return self.flow_mass

    def get_enthalpy_flow_terms(self, phase: str) -> Value:
        """Return the enthalpy flow."""
        return self.flow_mass * self.enth_mass
