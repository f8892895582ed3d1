"""An IDAES property package for one real gas, on mass flow, temperature and pressure."""

from collections.abc import Iterator
from functools import cached_property
from numbers import Real
from operator import attrgetter
from typing import Any

from idaes.core import Component, PhysicalParameterBlock, VaporPhase, declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.environ import Expr_if, Expression, Param, units

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.correlations.validity import Limit
from heatx_idaes.docstrings import documented
from heatx_idaes.properties.gases.data import LOWEST_PRESSURE, Isobar, Point
from heatx_idaes.properties.gases.fits import coolprop_gas
from heatx_idaes.properties.state import (
    ATMOSPHERE,
    CELSIUS,
    ENTHALPY,
    SI_UNITS,
    ExplicitStateBlock,
    OnDemand,
    OnePhaseStateData,
    builds_on_demand,
)
from heatx_idaes.quantities.inputs import Input, InputError, figure

# declare_process_block_class defines these.
GasParameterBlock: Any
GasStateBlock: Any

_ENTROPY = ENTHALPY / units.K
_NEAR_DEW_POINT = 3.0  # K
_RANGE_SLACK = 0.1  # K; saturated vapour is still a gas, whatever the error of the dew line's fit
_LOWEST_TEMPERATURE = Input(units.K, "lowest temperature for which the gas is fitted", 203.15, high=CELSIUS)
_TO_CONDENSE = 'To condense it, set phase = "two_phase", or in Python use RefrigerantParameterBlock'


@documented
@declare_process_block_class("GasParameterBlock")
class GasParameterData(PhysicalParameterBlock):
    """An IDAES property package for one of CoolProp's pure fluids, or air, as a real gas that does not condense.

    A state, and so a port, is ``flow_mass`` in kg/s, ``temperature`` in K and ``pressure`` in Pa. A name that is not
    known raises InputError. docs/gases.md gives the ranges.

    Example:
        m.fs.air = GasParameterBlock(fluid="air")
    """

    CONFIG = PhysicalParameterBlock.CONFIG()
    CONFIG.declare("fluid", ConfigValue(description="A CoolProp fluid, such as 'air', 'CO2', 'methane' or 'steam'"))
    CONFIG.declare(
        "lowest_temperature",
        ConfigValue(_LOWEST_TEMPERATURE.default, description=f"The {_LOWEST_TEMPERATURE.doc}, in K"),
    )

    def build(self) -> None:
        """Fit the gas, or load its fit."""
        super().build()
        self._state_block_class = GasStateBlock  # noqa: F821
        fluid = self.config.fluid
        if not isinstance(fluid, str):
            problem = "is missing. Give" if fluid is None else f"is {fluid!r}, but it must be"
            raise InputError("fluid", f"{problem} a name, such as 'air'.")
        self._coldest = _LOWEST_TEMPERATURE.check("lowest_temperature", self.config.lowest_temperature)
        self.data = gas = coolprop_gas(fluid, self._coldest)
        self.fluid_name, self.property_source = fluid, gas.source
        self.Vap, self.gas = VaporPhase(), Component()
        self.mw = Param(initialize=gas.molar_mass, units=units.kg / units.mol, doc="Molar mass")
        self.pressure_crit = Param(initialize=gas.region.critical_pressure, units=units.Pa, doc="Critical pressure")
        self._start = max(298.15, Isobar(gas.region, ATMOSPHERE).dew_temperature + 20)
        for name, factor in (("flow_mass", 1), ("temperature", 1e-2), ("pressure", 1e-5), ("flow_vol", 1)):
            self.set_default_scaling(name, factor)

    @property
    def temperature_range(self) -> tuple[float, float]:
        """Return the lowest and highest temperature at which the properties hold at some pressure, in K."""
        return self.data.region.lowest_temperature, self.data.region.highest_temperature

    @property
    def pressure_range(self) -> tuple[float, float]:
        """Return the lowest and highest pressure at which they hold at some temperature, in Pa."""
        return LOWEST_PRESSURE, self.data.region.highest_pressure

    def lowest_temperature_at(self, pressure: float) -> float:
        """Return the temperature, in K, from which the properties hold.

        Args:
            pressure: The gas's pressure, in Pa.
        """
        return float(self.data.region.coldest_at(pressure))

    @property
    def fit_errors(self) -> dict[str, float]:
        """Return each property's largest relative error against CoolProp."""
        return dict(self.data.errors)

    @classmethod
    def define_metadata(cls, metadata: Any) -> None:
        """List the properties. All but the state variables are expressions, built on first use."""
        metadata.add_default_units(SI_UNITS)
        metadata.add_properties({name: {"method": None} for name in ("flow_mass", "temperature", "pressure")})
        methods = {name: {"method": f"_build_{name}"} for name in _EXPRESSIONS}
        speed = methods.pop("speed_sound_phase")  # as IDAES's Helmholtz packages call it, but not a standard name
        metadata.add_properties(methods)
        metadata.define_custom_properties({"speed_sound_phase": speed | {"units": units.m / units.s}})


#: Each property's expression, and the sets that index it.
_EXPRESSIONS: dict[str, OnDemand] = {
    "dens_mass": (lambda state: state._point.density * (units.kg / units.m**3), ()),
    "cp_mass": (lambda state: state._point.heat_capacity * _ENTROPY, ()),
    "cv_mass": (lambda state: state._point.heat_capacity_at_constant_volume * _ENTROPY, ()),
    "enth_mass": (lambda state: state._point.enthalpy * ENTHALPY, ()),
    "entr_mass": (lambda state: state._point.entropy * _ENTROPY, ()),
    "visc_d": (lambda state: state._point.viscosity * (units.Pa * units.s), ()),
    "therm_cond": (lambda state: state._point.conductivity * (units.W / units.m / units.K), ()),
    "compress_fact": (lambda state: state._point.compressibility, ()),
    "mw": (lambda state: state.params.mw, ()),
    "flow_vol": (lambda state: state.flow_mass / state.dens_mass, ()),
    "flow_mol": (lambda state: state.flow_mass / state.params.mw, ()),
    "dens_mol": (lambda state: state.dens_mass / state.params.mw, ()),
    "cp_mol": (lambda state: state.cp_mass * state.params.mw, ()),
    "cv_mol": (lambda state: state.cv_mass * state.params.mw, ()),
    "enth_mol": (lambda state: state.enth_mass * state.params.mw, ()),
    "entr_mol": (lambda state: state.entr_mass * state.params.mw, ()),
}
_EXPRESSIONS |= {f"{name}_phase": (attrgetter(name), ("phase_list",)) for name in (*_EXPRESSIONS, "flow_mass")}
_EXPRESSIONS |= {
    "speed_sound_phase": (lambda state: state._point.speed_of_sound * (units.m / units.s), ("phase_list",)),
    "heat_capacity_ratio_phase": (lambda state: state.cp_mass / state.cv_mass, ("phase_list",)),
    "prandtl_number_phase": (lambda state: state.cp_mass * state.visc_d / state.therm_cond, ("phase_list",)),
    "flow_mass_comp": (attrgetter("flow_mass"), ("component_list",)),
    "flow_mol_comp": (attrgetter("flow_mol"), ("component_list",)),
    "flow_mass_phase_comp": (attrgetter("flow_mass"), ("phase_list", "component_list")),
    "flow_mol_phase_comp": (attrgetter("flow_mol"), ("phase_list", "component_list")),
    "mass_frac_comp": (lambda state: 1.0, ("component_list",)),
    "mole_frac_comp": (lambda state: 1.0, ("component_list",)),
    "phase_frac": (lambda state: 1.0, ("phase_list",)),
}


@declare_process_block_class("GasStateBlock", block_class=ExplicitStateBlock)
@builds_on_demand(_EXPRESSIONS)
class GasStateData(OnePhaseStateData):
    """The gas at one point."""

    def build(self) -> None:
        """Add the state variables."""
        super().build()
        self._shared_parts = 0
        self._add_state_variables(self.params._start)

    def enthalpy_at(self, temperature: Value) -> Value:
        """Return the specific enthalpy at this state's pressure and another temperature; a plain number is in K."""
        kelvin = temperature if isinstance(temperature, Real) else temperature / units.K
        return Point(self.params.data, self._isobar, kelvin).enthalpy * ENTHALPY

    def dew_temperature(self) -> Value:
        """Return the dew point at this state's pressure, or above the critical pressure the critical temperature."""
        return Isobar(self.params.data.region, self.pressure / units.Pa).dew_temperature * units.K

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the limits of condensation and of the fits. This adds nothing to the model."""
        gas, kelvin, pascal = self.params.data, self.temperature / units.K, self.pressure / units.Pa
        region, isobar, celsius = gas.region, Isobar(gas.region, pascal), kelvin - CELSIUS
        at, critical = f"{gas.name} at {{value}} °C", region.critical_pressure
        superheat, dew_point = kelvin - isobar.dew_temperature + _RANGE_SLACK, isobar.dew_temperature - CELSIUS
        # No solver sees a limit, so it may switch. Each state then draws the one message that fits it.
        below_critical = Expr_if(pascal <= critical, superheat, _NEAR_DEW_POINT)
        text = f"{at} condenses at its pressure (below {{other}} °C), but is treated as a gas. {_TO_CONDENSE}"
        yield Limit(text, below_critical, low=0, shown=celsius, other=dew_point, phase_change=True)
        text = f"{at} is within {_NEAR_DEW_POINT:g} K of its dew point, {{other}} °C, and may condense. {_TO_CONDENSE}"
        near = Expr_if(superheat >= 0, below_critical, _NEAR_DEW_POINT)
        yield Limit(text, near, low=_NEAR_DEW_POINT, shown=celsius, other=dew_point)
        text = f"{at} is a liquid at its pressure, which is above the critical, but is treated as a gas"
        yield Limit(text, Expr_if(pascal <= critical, 0, superheat), low=0, shown=celsius, phase_change=True)
        if region.dense_line:
            text = f"{at} is too near its critical point: at its pressure, its properties hold from {{other}} °C"
            margin = Expr_if(pascal <= region.dense_from, 0, kelvin - isobar.dense_temperature)
            yield Limit(text, margin, low=-_RANGE_SLACK, shown=celsius, other=isobar.dense_temperature - CELSIUS)
        low, high = self.params.temperature_range
        text = f"{at} is outside the range of its properties, {low - CELSIUS:.4g} to {high - CELSIUS:.4g} °C"
        cure = ". In Python, lowest_temperature extends it downwards" if low == self.params._coldest else ""
        yield Limit(text + cure, kelvin, low=low - _RANGE_SLACK, shown=celsius)
        yield Limit(text, kelvin, high=high + _RANGE_SLACK, shown=celsius)
        low, high = self.params.pressure_range
        text = f"{gas.name} at {{value}} bar is outside the range of its properties"
        yield Limit(f"{text}, {low / 1e5:g} to {figure(high / 1e5)} bar", pascal, low, high, shown=pascal / 1e5)

    @cached_property
    def _isobar(self) -> Isobar:
        return Isobar(self.params.data.region, self.pressure / units.Pa, self._share)

    @cached_property
    def _point(self) -> Point:
        return Point(self.params.data, self._isobar, self.temperature / units.K)

    def _share(self, part: Value) -> Value:
        """Return a part of the fits as a named Expression, which Pyomo's writers then visit only once."""
        self._shared_parts += 1
        named = Expression(expr=part)
        self.add_component(f"_fit_argument_{self._shared_parts}", named)
        return named
