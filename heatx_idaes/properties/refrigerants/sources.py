"""CoolProp's answers for a fluid that it treats as one substance."""

import math
from typing import Any, NamedTuple

from heatx_idaes.properties.curves import or_nan
from heatx_idaes.properties.refrigerants.data import PHASES


class Sample(NamedTuple):
    """One phase at one state, in SI units."""

    temperature: float
    enthalpy: float
    entropy: float
    dens_mass_phase: float
    cp_mass_phase: float
    visc_d_phase: float
    therm_cond_phase: float


class Source:
    """A pure fluid, or a blend for which CoolProp has an equation of its own."""

    def __init__(self, fluid: str) -> None:
        from CoolProp import CoolProp

        self.name, self._library = fluid, CoolProp
        self._saturated = CoolProp.AbstractState("HEOS", fluid)
        self._single = {phase: self._state_of(phase) for phase in PHASES}
        self.molar_mass = self._saturated.molar_mass()
        self.critical_temperature, self.critical_pressure, self.critical_molar_density = self._critical_point()
        self.lowest_temperature = max(self._saturated.Tmin(), self._saturated.Ttriple())

    def bubble_pressure(self, temperature: float) -> float:
        """Return the pressure at which the liquid starts to boil."""
        self._saturated.update(self._library.QT_INPUTS, 0, temperature)
        return self._saturated.p()

    def saturation_temperature(self, pressure: float, phase: str = "Liq") -> float:
        """Return the bubble point, or for the vapour the dew point."""
        self._saturated.update(self._library.PQ_INPUTS, pressure, PHASES.index(phase))
        return self._saturated.T()

    def boiling_curve(self, pressure: float) -> list[tuple[float, float]]:
        """Return temperatures and enthalpies between the bubble and dew points; none where they lie on a line."""
        return []

    def surface_tension(self, pressure: float) -> float:
        """Return the surface tension at the bubble point."""
        self.saturation_temperature(pressure)
        return self._saturated.surface_tension()

    def require_transport(self) -> None:
        """Raise CoolProp's own ValueError if it has no viscosity, conductivity or surface tension."""
        self.surface_tension(self.critical_pressure / 4)
        self._saturated.viscosity()
        self._saturated.conductivity()

    def sample(self, pressure: float, phase: str, distance: float = 0.0, *, transport: bool = True) -> Sample:
        """Return a phase at a distance in K from saturation, with NaN where a transport model finds no answer."""
        temperature = self.saturation_temperature(pressure, phase) + (distance if phase == "Vap" else -distance)
        known = max(temperature, self.lowest_temperature)
        state = self._single_phase(pressure, phase, known)
        heat_capacity = state.cpmass()
        return Sample(
            temperature,
            state.hmass() + heat_capacity * (temperature - known),
            state.smass() + heat_capacity * math.log(temperature / known),
            state.rhomass(),
            heat_capacity,
            *(self._transport(pressure, phase, state) if transport else (math.nan, math.nan)),
        )

    def _state_of(self, phase: str) -> Any:
        state = self._library.AbstractState("HEOS", self.name)
        state.specify_phase(self._library.iphase_liquid if phase == "Liq" else self._library.iphase_gas)
        return state

    def _critical_point(self) -> tuple[float, float, float]:
        return self._saturated.T_critical(), self._saturated.p_critical(), self._saturated.rhomolar_critical()

    def _single_phase(self, pressure: float, phase: str, temperature: float) -> Any:
        self._single[phase].update(self._library.PT_INPUTS, pressure, temperature)
        return self._single[phase]

    def _transport(self, pressure: float, phase: str, state: Any) -> tuple[float, float]:
        return or_nan(state.viscosity), or_nan(state.conductivity)
