"""An IDAES property package for one incompressible liquid, on mass flow, temperature and pressure."""

import re
from collections.abc import Iterator
from dataclasses import replace
from operator import attrgetter
from typing import Any

from idaes.core import Component, LiquidPhase, PhysicalParameterBlock, declare_process_block_class
from idaes.core.util.exceptions import PropertyNotSupportedError
from pyomo.common.config import ConfigValue
from pyomo.environ import Param, units, value

from heatx_idaes.correlations.smooth import Value
from heatx_idaes.correlations.validity import Limit
from heatx_idaes.docstrings import documented, meaning
from heatx_idaes.properties.liquids.coolprop_fits import DEFAULT_PRESSURE
from heatx_idaes.properties.liquids.data import PROPERTIES, TOLERANCES, Caution, Liquid, fitted_pressure
from heatx_idaes.properties.liquids.food import SHARE, food
from heatx_idaes.properties.liquids.milk import milk, milk_named
from heatx_idaes.properties.liquids.names import named_liquid
from heatx_idaes.properties.liquids.petroleum import (
    API_GRAVITY,
    STANDARD_TEMPERATURE,
    fuel_named,
    petroleum,
    typical_fuel,
    with_assay,
)
from heatx_idaes.properties.liquids.user import FLOW_INDEX, TABLE_TEMPERATURE, is_list, with_user_data
from heatx_idaes.properties.liquids.vocabulary import PETROLEUM
from heatx_idaes.properties.spelling import squeezed
from heatx_idaes.properties.state import (
    CELSIUS,
    SI_UNITS,
    ExplicitStateBlock,
    OnDemand,
    OnePhaseStateData,
    builds_on_demand,
)
from heatx_idaes.quantities.inputs import Input, InputError, can_change, declare_inputs
from heatx_idaes.quantities.kinds import CONSISTENCY

# declare_process_block_class defines these.
LiquidParameterBlock: Any
LiquidStateBlock: Any

_NO_PRESSURE = "has properties that do not depend on pressure, so its reference_pressure is not used"
_RANGE_SLACK = 0.02  # K; water at 0 °C is a liquid, although its triple point is 0.01 K higher


@documented
@declare_process_block_class("LiquidParameterBlock")
class LiquidParameterData(PhysicalParameterBlock):
    """An IDAES property package for one liquid: a named one, your own, or a named one with some properties replaced.

    A state, and so a port, is ``flow_mass`` in kg/s, ``temperature`` in K and ``pressure`` in Pa. A quantity below is a
    number in SI units or a Pyomo quantity. A property may also be a list, with a value for each ``temperature``. A name
    that is not known, or a property that is missing, raises InputError. ``heatx fluids`` lists the names, and
    docs/liquids.md gives their sources and ranges.

    Example:
        m.fs.brine = LiquidParameterBlock(fluid="30% ethylene glycol")
        m.fs.syrup = LiquidParameterBlock(density=1300, heat_capacity=2700, viscosity=0.2, conductivity=0.4)
    """

    #: The options that are quantities.
    QUANTITIES = PROPERTIES | {
        "temperature": TABLE_TEMPERATURE,
        "flow_index": FLOW_INDEX,
        "consistency": CONSISTENCY,
        "api_gravity": API_GRAVITY,
        "mass_fraction": replace(SHARE, doc="mass fraction of glycerol, or of a CoolProp solution"),
        "crystallisation_temperature": Input(units.K, "temperature below which a food's fat may crystallise", 313.15),
        "reference_pressure": Input(units.Pa, "pressure at which a CoolProp fluid is fitted", DEFAULT_PRESSURE),
    }
    declare_inputs(QUANTITIES, "viscosity", "conductivity", "crystallisation_temperature", "reference_pressure")
    declare_inputs(QUANTITIES, "flow_index", "consistency", "api_gravity")

    CONFIG = PhysicalParameterBlock.CONFIG()
    CONFIG.declare(
        "fluid", ConfigValue(description="A name, such as 'water', '30% ethylene glycol', 'aniline' or 'diesel'")
    )
    CONFIG.declare(
        "composition",
        ConfigValue(
            description="A food's mass fractions of water, protein, fat, carbohydrate, fiber and ash, as a dict"
        ),
    )
    CONFIG.declare("label", ConfigValue(description="What messages and reports call the liquid"))
    for _name, _spec in QUANTITIES.items():
        CONFIG.declare(_name, ConfigValue(description=meaning(_spec)))

    def build(self) -> None:
        """Fit the liquid, or load its fit."""
        super().build()
        self._state_block_class = LiquidStateBlock  # noqa: F821
        self.Liq = LiquidPhase()
        self.liquid = Component()
        given = {name: self.config[name] for name in (*PROPERTIES, "consistency") if self.config[name] is not None}
        if not given and all(self.config[key] is None for key in ("fluid", "composition", "api_gravity")):
            raise InputError(
                "fluid", "is missing. Name one, or give density, heat_capacity, viscosity and conductivity."
            )
        self.data = self._with_given(self._named_liquid(), given)
        if self.config.reference_pressure is not None and not self.data.reference_pressure:
            self.data = replace(self.data, cautions=(*self.data.cautions, Caution(_NO_PRESSURE)))
        #: What a result calls the liquid, and where it says that its properties came from.
        self.fluid_name = self.config.label or self.config.fluid or self.local_name
        self.property_source = self.data.source
        # A mixture has no one molar mass, and no equation here needs it. Its mole is a kilogram unless this is set.
        self.mw = Param(
            initialize=self.data.molar_mass or 1.0, mutable=True, units=units.kg / units.mol, doc="Molar mass"
        )
        if self.config.label:
            self.data = replace(self.data, name=self.config.label)
        options = [(name, entry) for name in self.CONFIG for entry in _entries(self.config[name])]
        #: The options that hold a Var or a mutable Param, with the values that the curves were made from.
        self._copied = [(name, entry, value(entry)) for name, entry in options if can_change(entry)]
        for name, factor in (("flow_mass", 1), ("temperature", 1e-2), ("pressure", 1e-5), ("flow_vol", 1e3)):
            self.set_default_scaling(name, factor)

    @property
    def temperature_range(self) -> tuple[float, float]:
        """Return the lowest and highest temperature at which the properties hold, in K."""
        return self.data.temperature_range

    @property
    def fit_errors(self) -> dict[str, float]:
        """Return each property's largest relative error against its source."""
        return {name: curve.error for name, curve in self.data.curves.items()}

    @classmethod
    def define_metadata(cls, metadata: Any) -> None:
        """List the properties. All but the state variables are expressions, built on first use."""
        metadata.add_default_units(SI_UNITS)
        metadata.add_properties({name: {"method": None} for name in ("flow_mass", "temperature", "pressure")})
        metadata.add_properties({name: {"method": f"_build_{name}"} for name in _EXPRESSIONS})

    def _named_liquid(self) -> Liquid:
        """Return what is known before the user's own properties."""
        config, fluid = self.config, self.config.fluid
        if fluid is not None and not isinstance(fluid, str):
            raise InputError("fluid", f"is {fluid!r}, but it must be a name, such as 'water'.")
        gravity, fraction = (None if config[k] is None else self._quantity(k) for k in ("api_gravity", "mass_fraction"))
        if config.composition is not None:
            for other in (key for key in ("fluid", "api_gravity") if config[key] is not None):
                raise InputError("composition", f"is given, and so is {other}. Keep one of them.")
            return food(self.local_name, config.composition, self._quantity("crystallisation_temperature"))
        if fraction is None and (fuel := fuel_named(fluid)):
            return typical_fuel(str(fluid), fuel, gravity, has_viscosity=config.viscosity is not None)
        if gravity is not None:
            if fraction is not None or not (fluid is None or re.fullmatch(PETROLEUM, squeezed(fluid))):
                other = "fluid" if fraction is None else "mass_fraction"
                raise InputError("api_gravity", f"is given, and so is {other}. Keep one of them.")
            return petroleum(fluid or self.local_name, gravity)
        if fluid is None:
            return Liquid(self.local_name, {})
        if fraction is None and (kind := milk_named(fluid)):
            return milk(fluid, kind, self._quantity("crystallisation_temperature"))
        return named_liquid(fluid, fraction, self._quantity("reference_pressure"))

    def _with_given(self, liquid: Liquid, given: dict[str, Any]) -> Liquid:
        """Put in the user's own properties. Petroleum's viscosities are an assay's, which go on beyond their points."""
        fluid, temperature, flow_index = self.config.fluid, self.config.temperature, self.config.flow_index
        if liquid.standard_density is None:
            covered = {*liquid.curves, *given, *(["viscosity"] if "consistency" in given else [])}
            for name in (name for name in PROPERTIES if fluid and name not in covered):
                problem = f"is {fluid!r}, for which thermo has no measured {name.replace('_', ' ')}"
                raise InputError("fluid", f"{problem}. Give {name} beside it; in a case, both go under [fluids.NAME].")
            return with_user_data(liquid, given, temperature, flow_index)
        is_assay = "viscosity" in given and "consistency" not in given and flow_index is None
        if is_assay:
            viscosity = given.pop("viscosity")
            own_table = temperature if any(map(is_list, given.values())) else None
            oil = with_user_data(with_assay(liquid, temperature, viscosity), given, own_table)
            if "density" in given:  # with which a kinematic viscosity must be converted
                oil = replace(oil, curves=with_assay(oil, temperature, viscosity).curves)
        else:
            oil = with_user_data(liquid, given, temperature, flow_index)
        density = oil.curves["density"]
        if "density" in given and density.low <= STANDARD_TEMPERATURE <= density.high:
            return replace(oil, standard_density=float(density(STANDARD_TEMPERATURE)))
        return oil

    def _quantity(self, name: str) -> float:
        spec = self.QUANTITIES[name]
        return spec.check(name, spec.default if self.config[name] is None else self.config[name])


def _entries(option: Any) -> list[Any]:
    return list(option.values()) if isinstance(option, dict) else option if isinstance(option, list) else [option]


#: Each property's expression, and the sets that index it.
_EXPRESSIONS: dict[str, OnDemand] = {
    "dens_mass": (lambda state: state._fitted("density"), ()),
    "cp_mass": (lambda state: state._fitted("heat_capacity"), ()),
    "enth_mass": (lambda state: state._enthalpy(), ()),
    "visc_d": (lambda state: state._fitted("viscosity"), ()),
    "therm_cond": (lambda state: state._fitted("conductivity"), ()),
    "pressure_sat": (lambda state: state._vapour_pressure(), ()),
    "flow_vol": (lambda state: state.flow_mass / state.dens_mass, ()),
    "prandtl_number_phase": (lambda state: state.cp_mass * state.visc_d / state.therm_cond, ("phase_list",)),
    "flow_mass_comp": (lambda state: state.flow_mass, ("component_list",)),
    "flow_mass_phase_comp": (lambda state: state.flow_mass, ("phase_list", "component_list")),
    "mass_frac_comp": (lambda state: 1.0, ("component_list",)),
    "phase_frac": (lambda state: 1.0, ("phase_list",)),
    "mw": (lambda state: state.params.mw, ()),
    "flow_mol": (lambda state: state.flow_mass / state.params.mw, ()),
    "dens_mol": (lambda state: state.dens_mass / state.params.mw, ()),
    "cp_mol": (lambda state: state.cp_mass * state.params.mw, ()),
    "enth_mol": (lambda state: state.enth_mass * state.params.mw, ()),
    "flow_mol_comp": (attrgetter("flow_mol"), ("component_list",)),
    "flow_mol_phase_comp": (attrgetter("flow_mol"), ("phase_list", "component_list")),
    "mole_frac_comp": (lambda state: 1.0, ("component_list",)),
}
for _name in ("flow_mol", "dens_mol", "cp_mol", "enth_mol"):
    _EXPRESSIONS[f"{_name}_phase"] = (attrgetter(_name), ("phase_list",))
for _name in ("dens_mass", "cp_mass", "enth_mass", "visc_d", "therm_cond", "flow_mass", "flow_vol"):
    _EXPRESSIONS[f"{_name}_phase"] = (attrgetter(_name), ("phase_list",))


@declare_process_block_class("LiquidStateBlock", block_class=ExplicitStateBlock)
@builds_on_demand(_EXPRESSIONS)
class LiquidStateData(OnePhaseStateData):
    """The liquid at one point. Its properties depend on temperature alone."""

    def build(self) -> None:
        """Add the state variables."""
        super().build()
        low, high = self.params.temperature_range
        self._add_state_variables(min(max(298.15, low), high))

    def get_energy_density_terms(self, phase: str) -> Value:
        """Return the energy in a unit of volume. This liquid's enthalpy has no term in the pressure."""
        return self.dens_mass * self.enth_mass

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the limits of boiling, freezing and the fits."""
        liquid, kelvin, pascal = self.params.data, self.temperature / units.K, self.pressure / units.Pa
        celsius, (low, high) = kelvin - CELSIUS, liquid.temperature_range
        at = f"{liquid.name} at {{value}} °C"
        if liquid.vapour_pressure:
            boiling = liquid.vapour_pressure(kelvin)
            cure = 'To let it boil, set phase = "two_phase"' if liquid.reference_pressure else "Raise the pressure"
            yield Limit(
                f"{at} boils at its pressure, but is treated as a liquid. {cure}",
                pascal - boiling,
                low=0,
                shown=celsius,
                phase_change=True,
            )
        if liquid.freezing_point:
            text = f"{at} freezes (below {liquid.freezing_point - CELSIUS:.1f} °C), but is treated as a liquid"
            yield Limit(text, kelvin, low=liquid.freezing_point - _RANGE_SLACK, shown=celsius, phase_change=True)
        if high < float("inf"):
            text = f"{at} is outside the range of its properties, {low - CELSIUS:.4g} to {high - CELSIUS:.4g} °C"
            freezes_first = liquid.freezing_point and liquid.freezing_point > low - _RANGE_SLACK
            yield Limit(text, kelvin, None if freezes_first else low - _RANGE_SLACK, high, shown=celsius)
        yield from (caution.limit(liquid.name, kelvin) for caution in liquid.cautions)
        if liquid.pressure_sensitivity and liquid.vapour_pressure:
            fitted = fitted_pressure(liquid.reference_pressure, boiling)
            text = f"{liquid.name} at {{value}} bar is too far from the pressure of its fit; set reference_pressure"
            used = (pascal - fitted) * liquid.pressure_sensitivity(kelvin)
            below = -1 if liquid.reference_pressure > DEFAULT_PRESSURE else None  # else it boils first
            yield Limit(text, used, below, 1, shown=pascal / 1e5)
        for name, entry, number in self.params._copied:
            text = f"{liquid.name}'s {name} is now {{value}}, but was fitted as {number:g}. Build the package again"
            yield Limit(text, entry, number, number, fatal=True)
        for name, error in self.params.fit_errors.items():
            if error > TOLERANCES[name]:
                given = name if name != "viscosity" or self.params.config.consistency is None else "consistency"
                text = f"the smooth curve through {liquid.name}'s {given} misses its table by up to {{value}} %"
                yield Limit(text, 100 * error, high=100 * TOLERANCES[name])

    def _fitted(self, name: str) -> Value:
        curve = self.params.data.curves[name]
        return curve(self.temperature / units.K, self.scaled(curve, self.temperature / units.K)) * PROPERTIES[name].unit

    def _enthalpy(self) -> Value:
        curve, kelvin = self.params.data.curves["heat_capacity"], self.temperature / units.K
        return (curve.integral(kelvin, self.scaled(curve, kelvin)) - curve.integral(CELSIUS)) * units.J / units.kg

    def _vapour_pressure(self) -> Value:
        liquid = self.params.data
        if liquid.vapour_pressure is None:
            raise PropertyNotSupportedError(f"{liquid.name} has no data for pressure_sat.")
        return liquid.vapour_pressure(self.temperature / units.K) * units.Pa
