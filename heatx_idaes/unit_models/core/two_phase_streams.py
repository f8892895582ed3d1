"""Streams of a `RefrigerantParameterBlock`."""

from collections.abc import Iterator
from typing import Any

from idaes.core import declare_process_block_class
from pyomo.environ import units

from heatx_idaes.correlations.smooth import Value, positive, smooth_clip, smooth_min, smooth_step
from heatx_idaes.correlations.validity import Limit
from heatx_idaes.properties.refrigerants.package import RefrigerantParameterData
from heatx_idaes.unit_models.core.streams import StreamData

TwoPhase: Any  # declare_process_block_class defines these
Saturated: Any

#: A state's name for each property of either phase, and its index there.
PHASE_PROPERTIES = {
    f"{word}_{name}": (standard, phase)
    for word, phase in (("liquid", "Liq"), ("vapour", "Vap"))
    for name, standard in (
        ("density", "dens_mass_phase"),
        ("heat_capacity", "cp_mass_phase"),
        ("viscosity", "visc_d_phase"),
        ("conductivity", "therm_cond_phase"),
    )
}
_QUALITY_SLACK = 1e-3
_SMALL_ENTHALPY_RISE = 200 * units.J / units.kg  # across less, a cell's temperature slope comes from its heat capacity


def is_refrigerant(package: Any) -> bool:
    """Tell whether a property package is a `RefrigerantParameterBlock`."""
    return isinstance(package, RefrigerantParameterData)


def saturation_values(state: Any) -> dict[str, Value]:
    """Return what a result lists for a port with two phases, beyond its flow, temperature and pressure."""
    quality = smooth_clip(state.quality, 0, 1, 1e-12)
    return {"enth_mass": state.enth_mass, "saturation_temperature": state.temperature_sat, "quality": quality}


def superheat_of(state: Any) -> Value:
    """Return a state's superheat. While it is wet this goes on below zero, so that a solver sees a slope."""
    lacking = smooth_min(state.quality - 1, 0, 1e-4) * state.latent_heat / positive(state.cp_mass_phase["Vap"])
    return state.temperature - state.temperature_sat + lacking


def subcooling_of(state: Any) -> Value:
    """Return a state's subcooling, which likewise goes on below zero while there is vapour."""
    lacking = smooth_min(-state.quality, 0, 1e-4) * state.latent_heat / positive(state.cp_mass_phase["Liq"])
    return state.temperature_sat - state.temperature + lacking


def steam_limit(state: Any) -> Limit:
    """Return the limit of steam whose temperature is below saturation."""
    text = (
        "steam at {value} °C is liquid water at its pressure, where it condenses at {other} °C. "
        "Leave the temperature out for saturated steam"
    )
    given, saturated = (kelvin / units.K - 273.15 for kelvin in (state.temperature, state.temperature_sat))
    return Limit(text, state.quality, low=-1e-6, shown=given, other=saturated, fatal=True)


@declare_process_block_class("TwoPhase")
class TwoPhaseData(StreamData):
    """From subcooled liquid to superheated vapour. Its balances are on the state variables themselves."""

    #: Whether the user has called it steam, which cannot enter as a liquid.
    is_steam = False

    def port_values(self, t: float, face: int) -> dict[str, Value]:
        """Return the state of saturation too."""
        return super().port_values(t, face) | saturation_values(self.properties[t, face])

    def face_properties(self, t: float, face: int) -> dict[str, Value]:
        """Return each phase's properties, the mixture's density and the latent heat."""
        formula = self.properties[t, face].formula
        phases = {name: formula(standard, phase) for name, (standard, phase) in PHASE_PROPERTIES.items()}
        return phases | {"density": formula("dens_mass"), "latent_heat": formula("latent_heat")}

    def component_flow(self, state: Any, component: str) -> Value:
        """Return the whole flow, which spares building each phase's share."""
        return state.flow_mass

    def inverse_capacity_rate(self, t: float, cell: int, rounding: float = 0.002) -> Value:
        """Return how far a watt warms the stream in a cell, which is nothing while a pure fluid boils."""
        entering, leaving = self.ends(t, cell)
        rise, quality = leaving.enth_mass - entering.enth_mass, self.equilibrium_quality[t, cell]
        warming = (leaving.temperature - leaving.temperature_sat) - (entering.temperature - entering.temperature_sat)
        warming += self.glide_warming(t, cell)
        slope = smooth_step(-quality, rounding) / self.liquid_heat_capacity[t, cell]
        slope += smooth_step(quality - 1, rounding) / self.vapour_heat_capacity[t, cell]
        return (
            (warming * rise + slope * _SMALL_ENTHALPY_RISE**2)
            / (rise**2 + _SMALL_ENTHALPY_RISE**2)
            / (self.flow(t) * self.flow_share(cell))
        )

    def glide_warming(self, t: float, cell: int) -> Value:
        """Return how far a blend's saturation temperature rises in a cell with its quality alone."""
        entering, leaving = self.ends(t, cell)
        if not leaving.params.has_glide:
            return 0 * units.K
        return leaving.temperature_sat - leaving.saturation_temperature_at(entering.vapor_frac)

    def outlet_quality(self, t: float) -> Value:
        """Return the quality that the outlet's enthalpy stands for. A steam trap holds it at zero."""
        return self.properties[t, self.outlet_face].quality

    def superheat(self, t: float) -> Value:
        """Return the outlet's superheat."""
        return superheat_of(self.properties[t, self.outlet_face])

    def subcooling(self, t: float) -> Value:
        """Return the outlet's subcooling."""
        return subcooling_of(self.properties[t, self.outlet_face])

    def steam_limits(self) -> Iterator[Limit]:
        """Yield the limit of an inlet that the user has called steam."""
        yield from map(steam_limit, self.properties_in.values() if self.is_steam else ())

    def validity_limits(self) -> Iterator[Limit]:
        """Yield that limit too."""
        yield from self.steam_limits()
        yield from super().validity_limits()

    def _enthalpy_rise(self, t: float, cell: int, start: int, end: int) -> Value:
        return self.flow(t) * (self.properties[t, end].enth_mass - self.properties[t, start].enth_mass)


@declare_process_block_class("Saturated")
class SaturatedData(TwoPhaseData):
    """Steam, or a boiling refrigerant, that fills a jacket at its inlet's saturation temperature."""

    def build(self) -> None:
        """Build only what the ports report."""
        super().build()
        for t in self.times():
            for face in (self.inlet_face, self.outlet_face):
                self.port_values(t, face)

    def temperatures(self, t: float, cell: int) -> tuple[Value, Value]:
        """Return the saturation temperature for both faces."""
        return (self.properties[t, self.inlet_face].temperature_sat,) * 2

    def inverse_capacity_rate(self, t: float, cell: int, rounding: float = 0.0) -> Value:
        """Return zero."""
        return 0 * units.K / units.W

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the limits of a stream that stays two-phase."""
        yield from self.steam_limits()
        for t in self.times():
            text = f"the {self.label} stream leaves saturation, at a quality of {{value}}. Give it more flow"
            yield Limit(text, self.outlet_quality(t), low=-_QUALITY_SLACK, fatal=True)
            text = (
                f"the {self.label} stream takes up more heat than it can while saturated. Give a refrigerant more "
                "flow; steam cannot cool, so stop the rotors where the product stands still"
            )
            yield Limit(text, self.outlet_quality(t), high=1 + _QUALITY_SLACK, fatal=True)
            text = f"the {self.label} stream enters with a quality of {{value}}, but is taken to be saturated"
            yield Limit(text, self.properties[t, self.inlet_face].quality, -_QUALITY_SLACK, 1 + _QUALITY_SLACK)
            yield from self.properties[t, self.inlet_face].validity_limits()
