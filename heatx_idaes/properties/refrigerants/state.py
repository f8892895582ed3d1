"""The state of a refrigerant. Each fitted property is a Var with a constraint that defines it."""

from collections.abc import Iterator
from functools import partial, partialmethod
from typing import Any

from idaes.core import declare_process_block_class
from pyomo.environ import Constraint, Expression, Var, units

from heatx_idaes.correlations.signs import with_signs
from heatx_idaes.correlations.smooth import Value
from heatx_idaes.correlations.validity import Limit
from heatx_idaes.properties.refrigerants.data import PHASES, Point
from heatx_idaes.properties.state import (
    CELSIUS,
    ENTHALPY,
    ExplicitStateBlock,
    ExplicitStateInitializer,
    ExplicitStateScaler,
    MassBasisStateData,
    flow_variable,
)
from heatx_idaes.quantities.inputs import figure
from heatx_idaes.solver.elimination import declare_definition

# declare_process_block_class defines this.
RefrigerantStateBlock: Any

_DENSITY = units.kg / units.m**3
_RANGE_SLACK = 0.02  # K

#: The quantities of a `Point` that are Vars: the unit, whether each phase has one, and the usual size if not its own.
DEFINED: dict[str, tuple[Any, bool, float | None]] = {
    "temperature": (units.K, False, 100),
    "temperature_sat": (units.K, False, 100),
    "temperature_glide": (units.K, False, 1),
    "superheat": (units.K, False, 10),
    "subcooling": (units.K, False, 10),
    "quality": (None, False, 1),
    "vapor_frac": (None, False, 1),
    "latent_heat": (ENTHALPY, False, 1e5),
    "surf_tens": (units.N / units.m, False, None),
    "dens_mass": (_DENSITY, False, None),
    "entr_mass": (ENTHALPY / units.K, False, 1e3),
    "enth_mass_phase": (ENTHALPY, True, 1e5),
    "dens_mass_phase": (_DENSITY, True, None),
    "cp_mass_phase": (ENTHALPY / units.K, True, None),
    "visc_d_phase": (units.Pa * units.s, True, None),
    "therm_cond_phase": (units.W / units.m / units.K, True, None),
    "_pressure_argument": (None, False, 1),
    "_saturated_enthalpy": (ENTHALPY, True, 1e5),
    "_excess": (None, True, 1),
    "_depth_argument": (None, True, 1),
}


def _phase_fraction(state: Any, phase: str) -> Value:
    return state.vapor_frac if phase == "Vap" else 1 - state.vapor_frac


def _prandtl(state: Any, phase: str) -> Value:
    return state.cp_mass_phase[phase] * state.visc_d_phase[phase] / state.therm_cond_phase[phase]


#: The properties that are short Expressions: each one's rule, and the sets that index it.
DERIVED: dict[str, tuple[Any, tuple[str, ...]]] = {
    "phase_frac": (_phase_fraction, ("phase_list",)),
    "prandtl_number_phase": (_prandtl, ("phase_list",)),
    "flow_vol": (lambda state: state.flow_mass / state.dens_mass, ()),
    "flow_mass_phase": (lambda state, phase: state.flow_mass * state.phase_frac[phase], ("phase_list",)),
    "flow_mass_comp": (lambda state, _: state.flow_mass, ("component_list",)),
    "flow_mass_phase_comp": (lambda state, phase, _: state.flow_mass_phase[phase], ("phase_list", "component_list")),
    "mass_frac_comp": (lambda state, _: 1.0, ("component_list",)),
    "mw": (lambda state: state.params.mw, ()),
    "flow_mol": (lambda state: state.flow_mass / state.params.mw, ()),
    "enth_mol": (lambda state: state.enth_mass * state.params.mw, ()),
    "entr_mol": (lambda state: state.entr_mass * state.params.mw, ()),
}


def _members(states: Any) -> list[Any]:
    return list(states.values()) if states.is_indexed() else [states]


class RefrigerantStateInitializer(ExplicitStateInitializer):
    """Evaluates the properties, with no solver."""

    def initialization_routine(self, model: Any) -> None:
        """Bring every property into step with its state."""
        for state in _members(model):
            state.evaluate_properties()


class RefrigerantStateScaler(ExplicitStateScaler):
    """Also scales each property, and the constraint that defines it, by its size."""

    def variable_scaling_routine(self, model: Any, overwrite: bool = False, submodel_scalers: Any = None) -> None:
        """Scale the state variables and the properties."""
        super().variable_scaling_routine(model, overwrite)
        for variable, _, size in self._sizes(model):
            self.set_variable_scaling_factor(variable, 1 / size, overwrite=overwrite)

    def constraint_scaling_routine(self, model: Any, overwrite: bool = False, submodel_scalers: Any = None) -> None:
        """Scale the definitions."""
        for _, definition, size in self._sizes(model):
            self.set_constraint_scaling_factor(definition, 1 / size, overwrite=overwrite)

    def _sizes(self, state: Any) -> Iterator[tuple[Any, Any, float]]:
        point = state._present_point()
        for name, phase, variable in state._defined_variables():
            definition = state.component(f"{name}_definition")[variable.index()]
            yield variable, definition, DEFINED[name][2] or point(name, *phase)


class _RefrigerantStateBlock(ExplicitStateBlock):
    default_initializer = RefrigerantStateInitializer
    default_scaler = RefrigerantStateScaler

    def initialize(
        self, state_args: Any = None, hold_state: bool = False, state_vars_fixed: bool = False, **unused: Any
    ) -> Any:
        """Load ``state_args`` and evaluate the properties; with ``hold_state``, leave the state variables fixed."""
        flags = super().initialize(state_args, hold_state, state_vars_fixed)
        for state in self.values():
            state.evaluate_properties()
        return flags


@declare_process_block_class("RefrigerantStateBlock", block_class=_RefrigerantStateBlock)
class RefrigerantStateData(MassBasisStateData):
    """The refrigerant at one point: subcooled, boiling or superheated."""

    def build(self) -> None:
        """Add the state variables."""
        super().build()
        pressure, enthalpy = self.params._start
        self.flow_mass = flow_variable()
        self.enth_mass = Var(initialize=enthalpy, units=ENTHALPY, doc="Specific enthalpy")
        self.pressure = Var(initialize=pressure, bounds=(0, None), units=units.Pa, doc="Pressure")

    def define_state_vars(self) -> dict[str, Var]:
        """Return what a port carries."""
        return {"flow_mass": self.flow_mass, "enth_mass": self.enth_mass, "pressure": self.pressure}

    def define_display_vars(self) -> dict[str, Var]:
        """Return what a stream table shows."""
        return self.define_state_vars() | {"temperature": self.temperature, "quality": self.quality}

    def evaluate_properties(self) -> None:
        """Give every free property that has been built the value that the present pressure and enthalpy imply."""
        point = self._present_point()
        for name, phase, variable in self._defined_variables():
            if not variable.fixed:
                variable.set_value(point(name, *phase), skip_validation=True)

    def saturation_temperature_at(self, vapor_frac: Value) -> Value:
        """Return the saturation temperature at this state's pressure and another share of vapour."""
        point = self._symbolic_point(build=True)
        point._known[("vapor_frac",)] = vapor_frac
        return point.temperature_sat() * units.K

    def enthalpy_beyond(self, phase: str) -> Value:
        """Return a phase's enthalpy less its saturated one, which is not above zero for the liquid."""
        return (1 if phase == "Vap" else -1) * self._symbolic_point(build=True)("_excess", phase) * self.latent_heat

    def get_material_flow_terms(self, phase: str, component: str) -> Value:
        """Return a phase's mass flow."""
        return self.flow_mass * self.phase_frac[phase]

    def get_enthalpy_flow_terms(self, phase: str) -> Value:
        """Return a phase's enthalpy flow."""
        return self.flow_mass * self._enthalpy_share(phase)

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the limits of pressure, subcooling, superheat and freezing. This adds nothing to the model."""
        fit, pascal = self.params._fit, self.pressure / units.Pa
        point = self._symbolic_point(build=False)
        low, high = self.params.pressure_range
        text = f"{fit.name} at {{value}} bar is outside the range of its properties, {self.params._range_text}"
        yield Limit(text, pascal, low, high, shown=pascal / 1e5, fatal=True)
        superheat = point("temperature") - point("temperature_sat")
        for phase, word, distance in (("Liq", "subcooled", -superheat), ("Vap", "superheated", superheat)):
            reach = fit.phases[phase].reach
            text = f"{fit.name} is {word} by {{value}} K, but its properties hold to {reach:g} K"
            yield Limit(text, distance, high=reach + _RANGE_SLACK)
        if self.params._may_freeze:
            text = (
                f"{fit.name} at {{value}} °C is below {figure(fit.lowest_temperature - CELSIUS)} °C, "
                "where its properties end and it may freeze"
            )
            kelvin = point("temperature")
            yield Limit(text, kelvin, fit.lowest_temperature - _RANGE_SLACK, shown=kelvin - CELSIUS, phase_change=True)

    def formula(self, name: str, *phase: str) -> Value:
        """Return a property as a plain SI expression, without adding a variable for it to the model."""
        return self._symbolic_point(build=False)(name, *phase)

    def _enthalpy_share(self, phase: str) -> Value:
        """Let the liquid take up the rounding at the bubble and dew points, so that the shares add up exactly."""
        vapour = self.vapor_frac * self.enth_mass_phase["Vap"]
        return vapour if phase == "Vap" else self.enth_mass - vapour

    def _present_point(self) -> Point:
        given = zip((self.pressure.value, self.enth_mass.value), self.params._start, strict=True)
        pressure, enthalpy = (float(start if number is None else number) for number, start in given)
        return Point(self.params._fit, pressure, enthalpy)

    def _symbolic_point(self, *, build: bool) -> Point:
        stand_in = partial(self._stand_in, build)
        return Point(self.params._fit, self.pressure / units.Pa, self.enth_mass / ENTHALPY, stand_in)

    def _stand_in(self, build: bool, name: str, phase: str | None = None) -> Value:
        if self.component(name) is None:
            if not build:
                return None
            self._define(name)
        variable, unit = self.component(name)[phase], DEFINED[name][0]
        return variable if unit is None else variable / unit

    def _defined_variables(self) -> Iterator[tuple[str, tuple[str, ...], Any]]:
        for name in DEFINED:
            if isinstance(component := self.component(name), Var):
                yield from ((name, (phase,) if phase else (), variable) for phase, variable in component.items())

    def _define(self, name: str) -> None:
        unit, by_phase, _ = DEFINED[name]
        sets = (self.params.phase_list,) if by_phase else ()
        formula, present = getattr(self._symbolic_point(build=True), name), self._present_point()
        variable, definition = Var(*sets, units=units.dimensionless if unit is None else unit), Constraint(*sets)
        self.add_component(name, variable)
        self.add_component(f"{name}_definition", definition)
        declare_definition(definition)
        for index in PHASES if by_phase else (None,):
            phase = (index,) if index else ()
            variable[index].set_value(present(name, *phase), skip_validation=True)
            definition[index] = variable[index] == with_signs(formula(*phase) * (1 if unit is None else unit))

    def _build_temperature_glide(self) -> None:
        if self.params.has_glide:
            self._define("temperature_glide")
        else:
            self.temperature_glide = Expression(expr=0 * units.K)

    def _derive(self, name: str) -> None:
        rule, sets = DERIVED[name]
        self.add_component(name, Expression(*(getattr(self.params, index) for index in sets), rule=rule))


for _names, _method in ((DEFINED, RefrigerantStateData._define), (DERIVED, RefrigerantStateData._derive)):
    for _name in _names:
        if not hasattr(RefrigerantStateData, f"_build_{_name}"):
            setattr(RefrigerantStateData, f"_build_{_name}", partialmethod(_method, _name))
