"""An IDAES property package for a boiling or condensing fluid, on mass flow, enthalpy and pressure."""

import math
from typing import Any

from idaes.core import Component, LiquidPhase, PhysicalParameterBlock, VaporPhase, declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.environ import Param, units
from scipy.optimize import brentq

from heatx_idaes.docstrings import documented
from heatx_idaes.properties.refrigerants.data import PHASES, Point
from heatx_idaes.properties.refrigerants.fits import coolprop_refrigerant
from heatx_idaes.properties.refrigerants.state import DEFINED, DERIVED, RefrigerantStateBlock
from heatx_idaes.properties.state import CELSIUS, ENTHALPY, SI_UNITS
from heatx_idaes.quantities.inputs import Input, InputError, figure

# declare_process_block_class defines this.
RefrigerantParameterBlock: Any

_PRESSURE = Input(units.Pa, "pressure", low=None)
_TEMPERATURE = Input(units.K, "temperature", low=None)
_QUALITY = Input(units.dimensionless, "vapour's share of the mass", low=None)
#: The properties for which IDAES has no standard name.
_CUSTOM = {"quality": units.dimensionless, "vapor_frac": units.dimensionless, "latent_heat": ENTHALPY} | dict.fromkeys(
    ("temperature_glide", "superheat", "subcooling"), units.K
)
_SLACK = 1e-9
_TEMPERATURE_SLACK = 0.015  # K; lets water have 0 °C, just below its triple point


@documented
@declare_process_block_class("RefrigerantParameterBlock")
class RefrigerantParameterData(PhysicalParameterBlock):
    """An IDAES property package for steam or a refrigerant that boils or condenses below its critical pressure.

    A state, and so a port, is ``flow_mass`` in kg/s, ``enth_mass`` in J/kg and ``pressure`` in Pa. The methods
    ``enthalpy``, ``saturation_pressure`` and ``saturation_temperature`` give the values to fix. A name that is not
    known raises InputError. docs/refrigerants.md gives the ranges.

    Example:
        m.fs.ammonia = RefrigerantParameterBlock(fluid="ammonia")
        pressure = m.fs.ammonia.saturation_pressure(263.15)
        enthalpy = m.fs.ammonia.enthalpy(pressure, quality=0.2)
    """

    CONFIG = PhysicalParameterBlock.CONFIG()
    CONFIG.declare("fluid", ConfigValue(description="A CoolProp fluid, such as 'R134a', 'R410A' or 'ammonia'"))

    def build(self) -> None:
        """Fit the refrigerant, or load its fit."""
        super().build()
        self._state_block_class = RefrigerantStateBlock
        fluid = self.config.fluid
        if not isinstance(fluid, str):
            problem = "is missing. Give" if fluid is None else f"is {fluid!r}, but it must be"
            raise InputError("fluid", f"{problem} a name, such as 'R134a'.")
        self._fit = fit = coolprop_refrigerant(fluid)
        self.fluid_name, self.property_source = fluid, fit.source
        self.Liq, self.Vap, self.refrigerant = LiquidPhase(), VaporPhase(), Component()
        self.pressure_crit = Param(initialize=fit.axis.critical, units=units.Pa, doc="Critical pressure")
        self.mw = Param(initialize=fit.molar_mass, units=units.kg / units.mol, doc="Molar mass")

        low, high = self.pressure_range
        #: The lowest and highest dew point, in K.
        self.saturation_range = coldest, warmest = self._saturation_range(1.0)
        self._range_text = (
            f"{figure(low / 1e5)} to {figure(high / 1e5)} bar "
            f"(saturated at {coldest - CELSIUS:.1f} to {warmest - CELSIUS:.1f} °C)"
        )
        self._may_freeze = self._saturation_range(0.0)[0] - fit.phases["Liq"].reach < fit.lowest_temperature
        pressure = max(high / 10, math.sqrt(low * high))
        self._start = (pressure, self.enthalpy(pressure, quality=0.5))
        for name, factor in (("flow_mass", 1), ("enth_mass", 1e-5), ("pressure", 1e-5), ("temperature", 1e-2)):
            self.set_default_scaling(name, factor)

    @property
    def pressure_range(self) -> tuple[float, float]:
        """Return the lowest and highest pressure at which the properties hold, in Pa."""
        return self._fit.axis.low, self._fit.axis.high

    @property
    def has_glide(self) -> bool:
        """Tell whether the dew point is above the bubble point, as it is in any blend, if only by a little."""
        return self._fit.glide is not None

    @property
    def fit_errors(self) -> dict[str, float]:
        """Return the largest errors against CoolProp: in K for the two temperatures, and otherwise relative."""
        return dict(self._fit.errors)

    def saturation_pressure(self, temperature: float, quality: float = 1.0) -> float:
        """Return the pressure, in Pa, at which the fluid boils.

        Args:
            temperature: The saturation temperature, in K.
            quality: The vapour's share of the mass. It matters only to a blend, for which 1 gives the dew point.

        Raises:
            InputError: If the temperature is beyond the fluid's range, or the quality is not from 0 to 1.
        """
        kelvin, share = _TEMPERATURE.check("saturation_temperature", temperature), _checked_quality(quality)
        coldest, warmest = self._saturation_range(share)
        if not coldest - _SLACK <= kelvin <= warmest + _SLACK:
            raise InputError(
                "saturation_temperature",
                f"is {kelvin - CELSIUS:.6g} °C, but the properties of {self._fit.name} hold for saturation at "
                f"{coldest - CELSIUS:.2f} to {warmest - CELSIUS:.2f} °C.",
            )
        kelvin = min(max(kelvin, coldest), warmest)
        return brentq(lambda pressure: self._point(pressure, share)("temperature_sat") - kelvin, *self.pressure_range)

    def saturation_temperature(self, pressure: float, quality: float = 1.0) -> float:
        """Return the temperature, in K, at which the fluid boils.

        Args:
            pressure: The pressure, in Pa.
            quality: The vapour's share of the mass. It matters only to a blend, for which 1 gives the dew point.
        """
        return self._point(pressure, _checked_quality(quality))("temperature_sat")

    def enthalpy(self, pressure: float, *, quality: float | None = None, temperature: float | None = None) -> float:
        """Return the specific enthalpy, in J/kg, from the pressure and either a quality or a temperature.

        Args:
            pressure: The pressure, in Pa.
            quality: The vapour's share of the mass, from 0 to 1.
            temperature: The temperature of a subcooled liquid or a superheated vapour, in K.

        Raises:
            InputError: Unless exactly one of the two is given, or if the state is beyond the fluid's range.
        """
        pascal, (low, high) = _PRESSURE.check("pressure", pressure), self.pressure_range
        if not low * (1 - _SLACK) <= pascal <= high * (1 + _SLACK):
            raise InputError(
                "pressure",
                f"is {pascal / 1e5:g} bar, but the properties of {self._fit.name} hold at {self._range_text}.",
            )
        if quality is None and temperature is None:
            raise InputError("quality", "is missing. Give it, or the temperature of a single phase.")
        if temperature is None:
            return self._enthalpy_at(pascal, _checked_quality(quality))
        if quality is not None:
            raise InputError("temperature", "is given together with quality. Give only one of them.")
        return self._enthalpy_at(pascal, self._quality_at(pascal, _TEMPERATURE.check("temperature", temperature)))

    @classmethod
    def define_metadata(cls, metadata: Any) -> None:
        """List the properties. All but the state variables are built on first use."""
        metadata.add_default_units(SI_UNITS)
        metadata.add_properties({name: {"method": None} for name in ("flow_mass", "enth_mass", "pressure")})
        standard = [name for name in (*DEFINED, *DERIVED) if name not in _CUSTOM and not name.startswith("_")]
        metadata.add_properties({name: {"method": f"_build_{name}"} for name in standard})
        metadata.define_custom_properties(
            {name: {"method": f"_build_{name}", "units": unit} for name, unit in _CUSTOM.items()}
        )

    def _enthalpy_at(self, pressure: float, quality: float) -> float:
        point = Point(self._fit, pressure)
        liquid, vapour = (point("_saturated_enthalpy", phase) for phase in PHASES)
        return liquid + quality * (vapour - liquid)

    def _point(self, pressure: float, quality: float) -> Point:
        return Point(self._fit, pressure, self._enthalpy_at(pressure, quality))

    def _saturation_range(self, quality: float) -> tuple[float, float]:
        coldest, warmest = (self._point(pressure, quality)("temperature_sat") for pressure in self.pressure_range)
        return coldest, warmest

    def _quality_at(self, pressure: float, kelvin: float) -> float:
        """Return the thermodynamic quality of the single phase that has this temperature."""
        bubble, dew = self._point(pressure, 0.0), self._point(pressure, 1.0)
        coldest = max(bubble("temperature_sat") - self._fit.phases["Liq"].reach, self._fit.lowest_temperature)
        warmest = dew("temperature_sat") + self._fit.phases["Vap"].reach
        given, where = f"is {kelvin - CELSIUS:.6g} °C", f"{self._fit.name} at {figure(pressure / 1e5)} bar"
        if not coldest - _TEMPERATURE_SLACK <= kelvin <= warmest + _TEMPERATURE_SLACK:
            raise InputError(
                "temperature",
                f"{given}, but the properties of {where} hold from {coldest - CELSIUS:.2f} to "
                f"{warmest - CELSIUS:.2f} °C.",
            )
        if bubble("temperature") <= kelvin <= dew("temperature"):
            raise InputError("temperature", f"{given}, at which {where} boils. Give its quality instead.")
        return brentq(lambda quality: self._point(pressure, quality)("temperature") - kelvin, -100, 100, xtol=1e-14)


def _checked_quality(given: Any) -> float:
    quality = _QUALITY.check("quality", given)
    if not 0 <= quality <= 1:
        raise InputError(
            "quality", f"is {quality:g}, but it must be from 0 to 1. For a single phase give a temperature."
        )
    return quality
