"""A stream that passes through up to three zones in each cell: one phase, both, and the other.

The zones' ends are unknowns, so the answer does not depend on where they fall. Each is an unbounded number u. Its
position is u held between 0 and 1, and what is left over measures the heat by which the zone's end misses the cell.
docs/streams.md has the method.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from pyomo.environ import Constraint, Expr_if, Expression, Param, RangeSet, Var, units, value

from heatx_idaes.correlations import two_phase_friction
from heatx_idaes.correlations.smooth import Value, blend, exp, positive, smooth_max
from heatx_idaes.correlations.validity import Limit, call_by_name
from heatx_idaes.unit_models.core.cells import cell_temperature
from heatx_idaes.unit_models.core.films.base import Zone
from heatx_idaes.unit_models.core.films.one_phase import transition_limit
from heatx_idaes.unit_models.core.films.two_phase import GRADIENT, MASS_FLUX, TwoPhaseFilm, positive_heat_flux
from heatx_idaes.unit_models.core.modelling import FILM, FLUX, ONE, VELOCITY, as_rule, define, equate, range_limits

ENTRY, WET, EXIT = range(3)
#: For each single phase: the state's index, and its distance from saturation.
_PHASES = {"liquid": ("Liq", "subcooling"), "vapour": ("Vap", "superheat")}

_ROUNDING = 3e-5  # of a cell's length
_LEAST_SPAN = 1e-5  # of quality: where no heat flows, a zone still takes this much to cross a cell
_SMALL_RISE = 2e-3  # of quality: across less, a slope comes from the heat capacity or the glide
_MARGIN = 3e-5  # of quality: saturated condensate, as behind a trap, lies just inside the wet zone
_SOFTEST = 8.0  # the logarithm of how much rounder the corners can be made
_PRESENT = 0.01  # a zone with less of a cell than this draws no warning


class ZonedFilm(TwoPhaseFilm):
    """A subclass gives the order of the phases, and the coefficients of the entry zone and the wet zone."""

    ZONES = 3
    #: The phase of the entry zone and that of the exit zone.
    PHASES: ClassVar[tuple[str, str]]
    #: 1 if the stream takes heat, and -1 if it gives heat.
    SIGN: ClassVar[int]
    #: The wet zone's law.
    _law: Any

    def flow(self, t: float, cell: int) -> dict[str, Value]:
        """Return the wet zone's geometry and fluxes."""
        section = self.side.section(t, cell)
        known = {"heat_flux": self.heat_flux(t, cell, WET)}
        if section.diameter is None:
            return known
        mass_flux = self.stream.flow(t) / section.flow_area / MASS_FLUX
        sizes = {name: size / units.m for name, size in {"diameter": section.diameter, **section.sizes}.items()}
        return {**section.ratios, **known, **sizes, "mass_flux": mass_flux}

    def heat_flux(self, t: float, cell: int, zone: int) -> Value:
        """Return the size of a zone's heat flux, as a plain number."""
        return positive_heat_flux(self.SIGN * self.stream.zone_heat_flux[t, cell, zone])

    def zones(self, t: float, cell: int) -> list[Zone]:
        """Return the three zones."""
        stream = self.stream
        parts = stream.zone_share, stream.zone_start, stream.zone_warming, stream.zone_slope, stream.zone_coefficient
        return [Zone(*(part[t, cell, zone] for part in parts)) for zone in stream.zones]

    def vapour_share(self, t: float, cell: int) -> Value:
        """Return the vapour's share of the mass, as a mean along a cell."""
        share = self.stream.zone_share
        return share[t, cell, 2 * self.PHASES.index("vapour")] + share[t, cell, WET] * self.stream.quality[t, cell]

    def add_surface(self) -> None:
        """Tie the zones to the heat that crosses the wall."""
        stream, transfer = self.stream, self.side.unit.transfer
        define(stream, "zone_heat_flux", *self.index, stream.zones, rule=partial(transfer.zone_flux, self.side))
        define(stream, "latent_share", *self.index, rule=self._latent_share, low=0)
        stream.zone_end_equation = Constraint(*self.index, stream.boundaries, rule=as_rule(self._zone_end))
        if self.side.given_film is None:
            equate(stream, "entry_temperature", *self.index, rule=self._entry_temperature)
        self.define("temperature", self._bulk_temperature, units.K, "Mean temperature in a cell", low=None)
        stream.surface_temperature = Expression(*self.index, rule=as_rule(self._surface_temperature))

    def start(self) -> None:
        """Put each cell into the zone of the inlet's state."""
        stream = self.stream
        for (t, _, end), variable in stream.zone_end.items():
            beyond = value(self._to_saturation(stream.properties[t, stream.inlet_face], end)) > 0
            variable.set_value(2.0 if beyond else -1.0)
        for (t, _), variable in stream.entry_temperature.items() if self.side.given_film is None else ():
            variable.set_value(value(stream.properties_in[t].temperature))

    def conditions(self, t: float, cell: int) -> dict[str, Value]:
        """Give fouling laws the film of the whole flow as liquid, since they take it for a measure of mass transfer."""
        if self.side.given_film is not None:
            return super().conditions(t, cell)
        return super().conditions(t, cell) | {"film_coefficient": self.stream.liquid_film_coefficient[t, cell] / FILM}

    def flow_estimate(self, t: float) -> float:
        """Return the flow that would just leave the wet zone, if the coefficients stayed as they are."""
        unit, other, inlet = self.side.unit, self.side.other.stream, self.stream.properties_in[t]
        conductance = value(sum(unit.transfer.zone_conductance(self.side, t, cell, WET) for cell in unit.cells))
        slope = other.inverse_capacity_rate(t, 1) * other.flow_share(1) if self.side.other.film.ZONES == 1 else 0
        ntu = max(conductance * value(slope), 1e-9)
        heat = (
            conductance
            * -math.expm1(-ntu)
            / ntu
            * abs(inlet.temperature_sat - other.at(t, other.inlet_face, "temperature"))
        )
        return value(heat / inlet.latent_heat) / max(value(self._to_saturation(inlet, 1)), 0.05)

    def validity_limits(self) -> Iterator[Limit]:
        """Yield the ranges of each zone's laws, and the limit of heat that flows the way the zones are ordered."""
        yield from super().validity_limits()
        yield from self.direction_limits(self.SIGN)
        for t, cell in self.stream.times() * self.stream.cells if self.passage.friction else ():
            for zone, phase in zip((ENTRY, EXIT), self.PHASES, strict=True):
                laws = [self.passage.friction, *([self.passage.nusselt] if self.side.given_film is None else [])]
                for law in laws:
                    found = range_limits(f"{self.stream.label} {phase}", law, self._groups(phase, t, cell))
                    yield from self._in_zone(found, t, cell, zone)
                if self.side.given_film is None and self.passage.is_plain:
                    limit = transition_limit(f"{self.stream.label} {phase}", self._groups(phase, t, cell)["reynolds"])
                    yield from self._in_zone([limit], t, cell, zone)
            yield from self.erosion_limits(t, cell)
            for name, law in self._wet_laws().items() if self.side.given_film is None else ():
                found = range_limits(self.stream.label, law, self.quantities(t, cell), name)
                yield from self._in_zone(found, t, cell, WET)

    def laws(self) -> dict[str, list[Any]]:
        """Return the wet zone's laws, and then those of a single phase."""
        if not self.passage.friction:
            return {}
        film, friction = (
            [self._law, self.passage.nusselt],
            [two_phase_friction.friction_gradient, self.passage.friction],
        )
        return {"film": film, "friction": friction}

    def _entry_coefficient(self, t: float, cell: int) -> Value:
        """Return the entry zone's coefficient, where the wall may already be on the other side of saturation."""
        raise NotImplementedError

    def _wet_coefficient(self, t: float, cell: int) -> Value:
        raise NotImplementedError

    def _wet_laws(self) -> Mapping[str, Any]:
        """Return the laws whose ranges to check, by their names in a message."""
        raise NotImplementedError

    def _add_steps(self) -> None:
        stream = self.stream
        stream.zones, stream.boundaries = RangeSet(ENTRY, EXIT), RangeSet(0, 1)
        # Above 0 the zones' corners are far rounder. The initialiser goes that way where sharp ones stop it.
        stream.softness = Param(initialize=0.0, mutable=True)
        zoned = (*self.index, stream.zones)
        stream.zone_end = Var(*self.index, stream.boundaries, initialize=2.0, doc="Each zone's end, unbounded")
        stream.zone_heat_flux = Var(*zoned, initialize=0.0, units=FLUX, doc="Heat flux into the stream in each zone")
        stream.zone_end.smallest_scale, stream.zone_heat_flux.smallest_scale = 1.0, 1.0
        self.define("quality", self._wet_quality, ONE, "Mean quality in the wet zone")
        stream.latent_share = Var(*self.index, initialize=1.0, bounds=(0, None), doc="The scale of the zones' ends")
        define(stream, "zone_share", *zoned, rule=self._zone_share, unit=ONE, doc="Share of the cell")
        define(stream, "zone_start", *zoned, rule=self._zone_start, unit=units.K, doc="Temperature at its start")
        define(stream, "zone_warming", *zoned, rule=self._zone_warming, unit=units.K, doc="Rise of temperature")
        define(stream, "zone_slope", *zoned, rule=self._zone_slope, unit=units.K / units.W, doc="Rise for each watt")
        if self.passage.friction:
            self._add_flow()
        if self.side.given_film is None:
            stream.entry_temperature = Var(*self.index, initialize=300.0, units=units.K, doc="Mean in the entry zone")
            for phase in self.PHASES:
                self.define(f"{phase}_film_coefficient", partial(self._one_phase_coefficient, phase), FILM)
            super()._add_steps()
        define(stream, "zone_coefficient", *zoned, rule=self._zone_coefficient, unit=FILM, doc="In each zone", low=0)
        self.define("film_coefficient", self._mean_coefficient, FILM, "Film coefficient")

    def _add_flow(self) -> None:
        """Add friction, and the numbers of a homogeneous flow, which fouling laws and bends take."""
        for phase in self.PHASES:
            self.define(f"{phase}_gradient", partial(self._one_phase_gradient, phase), GRADIENT)
        for name in ("density", "viscosity", "heat_capacity", "conductivity"):
            self.define(name, partial(self._mixed, name), self.stream.component(f"liquid_{name}").get_units())
        self.define("reynolds", self._reynolds, ONE, "Reynolds number")
        self.define("prandtl", self._prandtl, ONE, "Prandtl number")
        self.define("velocity", self._velocity, VELOCITY, "Mean velocity")
        self.define("friction_factor", self._friction_factor, ONE, "Darcy's factor")

    def _to_saturation(self, state: Any, end: int) -> Value:
        """Return the quality that a state must still gain or lose to reach the start or the end of the wet zone."""
        if self.SIGN > 0:
            return end - state.quality
        return state.quality + _MARGIN if end else state.quality - 1

    def _latent_flow(self, t: float, cell: int) -> Value:
        return self.stream.flow(t) * self.stream.flow_share(cell) * self.stream.latent_heat[t, cell]

    def _latent_share(self, t: float, cell: int) -> Value:
        """Return about the share of a cell that the whole change of phase would take, and at most 1."""
        return 1 / positive(1 + self.side.unit.transfer.usual_heat(t, cell) / self._latent_flow(t, cell))

    def _softening(self) -> Value:
        return exp(_SOFTEST * self.stream.softness)

    def _ramp(self, t: float, cell: int, x: Value) -> Value:
        return smooth_max(x, 0, 2 * _ROUNDING * self._softening() * self.stream.latent_share[t, cell])

    def _zone_share(self, t: float, cell: int, zone: int) -> Value:
        """Let the entry zone take its share of the cell, and the wet zone its share of the rest."""
        ramp, (first, second) = partial(self._ramp, t, cell), (self.stream.zone_end[t, cell, end] for end in (0, 1))
        if zone == ENTRY:
            return ramp(first) - ramp(first - 1)
        rest = ramp(1 - first) - ramp(-first)
        return rest * (ramp(second) - ramp(second - 1) if zone == WET else ramp(1 - second) - ramp(-second))

    def _zone_end(self, t: float, cell: int, end: int) -> Any:
        """Equate a single phase's heat to how far the stream goes beyond saturation, whichever way the heat flows."""
        stream, zone, way = self.stream, EXIT if end else ENTRY, -1 if end else 1
        u, heat = stream.zone_end[t, cell, end], stream.zone_heat_flux[t, cell, zone] * self.side.surface(t, cell)
        span = self.SIGN * self.side.unit.heat_share * heat / self._latent_flow(t, cell)
        least = _LEAST_SPAN * self._softening()
        left_over = [
            way * self._to_saturation(state, end) - stream.zone_share[t, cell, zone] * smooth_max(part, 0, least)
            for state, part in zip(stream.ends(t, cell), (way * span, -way * span), strict=True)
        ]
        missing = way * smooth_max(left_over[0], left_over[1], least / 3)
        return (self._ramp(t, cell, u - 1) - self._ramp(t, cell, -u)) / self.stream.latent_share[t, cell] == missing

    def _distances(self, t: float, cell: int, zone: int) -> list[Value]:
        """Return a single phase's distance from saturation on the cell's two faces."""
        return [getattr(state, _PHASES[self.PHASES[zone // 2]][1]) for state in self.stream.ends(t, cell)]

    def _excesses(self, t: float, cell: int, zone: int) -> list[Value]:
        """Return a zone's temperature less the entering saturation temperature, at its two ends and one pressure."""
        glide = self.stream.glide_warming(t, cell)
        if zone == WET:
            return [0 * units.K, glide]
        way = 1 if self.PHASES[zone // 2] == "vapour" else -1
        return [way * distance + (glide if zone == EXIT else 0) for distance in self._distances(t, cell, zone)]

    def _drift(self, t: float, cell: int) -> Value:
        """Return what the pressure does to the saturation temperature, which is spread evenly along the cell."""
        entering, leaving = self.stream.ends(t, cell)
        return leaving.temperature_sat - entering.temperature_sat - self.stream.glide_warming(t, cell)

    def _zone_start(self, t: float, cell: int, zone: int) -> Value:
        drift = sum(self.stream.zone_share[t, cell, before] for before in range(zone)) * self._drift(t, cell)
        return self.stream.ends(t, cell)[0].temperature_sat + drift + self._excesses(t, cell, zone)[0]

    def _zone_warming(self, t: float, cell: int, zone: int) -> Value:
        first, last = self._excesses(t, cell, zone)
        return last - first + self.stream.zone_share[t, cell, zone] * self._drift(t, cell)

    def _zone_slope(self, t: float, cell: int, zone: int) -> Value:
        """Return the mean slope between the faces: with any other, temperatures would cross in a large cell."""
        stream, states, latent_heat = self.stream, self.stream.ends(t, cell), self.stream.latent_heat[t, cell]
        if zone == WET:
            if not self.has_glide:
                return 0 * units.K / units.W
            usual, qualities = stream.glide[t, cell], [state.vapor_frac for state in states]
        else:
            phase = self.PHASES[zone // 2]
            usual = latent_heat / stream.component(f"{phase}_heat_capacity")[t, cell]
            qualities = [state.enthalpy_beyond(_PHASES[phase][0]) / latent_heat for state in states]
        (first, last), rise = self._excesses(t, cell, zone), qualities[1] - qualities[0]
        slope = ((last - first) * rise + usual * _SMALL_RISE**2) / (rise**2 + _SMALL_RISE**2)
        return slope / self._latent_flow(t, cell)

    def _zone_mean(self, t: float, cell: int, zone: int, entering: Value, leaving: Value) -> Value:
        """Return the mean over a zone of what varies as its temperature does."""
        decay = self.side.unit.transfer.zone_decay(self.side, t, cell, zone)
        return cell_temperature(entering, leaving, -decay if self.stream.config.backward else decay)

    def _entry_temperature(self, t: float, cell: int) -> Value:
        saturation = self.stream.ends(t, cell)[0].temperature_sat
        return saturation + self._zone_mean(t, cell, ENTRY, *self._excesses(t, cell, ENTRY))

    def _distance(self, t: float, cell: int) -> Value:
        """Return the entry zone's mean distance from saturation, as a plain number."""
        excess = self.stream.entry_temperature[t, cell] - self.stream.ends(t, cell)[0].temperature_sat
        return smooth_max(-self.SIGN * excess / units.K, 0, 1e-3)

    def _bulk_temperature(self, t: float, cell: int) -> Value:
        zones = enumerate(self.zones(t, cell))
        return sum(z.share * self._zone_mean(t, cell, number, z.start, z.start + z.warming) for number, z in zones)

    def _surface_temperature(self, t: float, cell: int) -> Value:
        stream, zones = self.stream, enumerate(self.zones(t, cell))
        excess = sum(zone.share * stream.zone_heat_flux[t, cell, number] / zone.coefficient for number, zone in zones)
        return stream.temperature[t, cell] + self.side.unit.heat_share * excess

    def _wet_quality(self, t: float, cell: int) -> Value:
        return positive(sum(state.vapor_frac for state in self.stream.ends(t, cell)) / 2)

    def _groups(self, phase: str, t: float, cell: int) -> dict[str, Value]:
        """Return the dimensionless numbers of the whole flow as one phase, without a correction for the wall."""
        known, section = self.quantities(t, cell), self.side.section(t, cell)
        viscosity = known[f"{phase}_viscosity"]
        return {
            "reynolds": known["mass_flux"] * section.diameter / units.m / viscosity,
            "prandtl": viscosity * known[f"{phase}_heat_capacity"] / known[f"{phase}_conductivity"],
            "prandtl_ratio": 1.0,
            "viscosity_ratio": 1.0,
            "d_over_l": section.diameter / self.passage.run,
            **section.ratios,
        }

    def _one_phase_coefficient(self, phase: str, t: float, cell: int) -> Value:
        nusselt = call_by_name(self.passage.nusselt, self._groups(phase, t, cell))
        return nusselt * self.stream.component(f"{phase}_conductivity")[t, cell] / self.side.section(t, cell).diameter

    def _one_phase_gradient(self, phase: str, t: float, cell: int) -> Value:
        known, friction = self.quantities(t, cell), call_by_name(self.passage.friction, self._groups(phase, t, cell))
        diameter = self.side.section(t, cell).diameter / units.m
        return friction * known["mass_flux"] ** 2 / (2 * known[f"{phase}_density"] * diameter) * GRADIENT

    def _zone_coefficient(self, t: float, cell: int, zone: int) -> Value:
        if self.side.given_film is not None:
            return self.side.given_film
        if zone == EXIT:
            return self.side.film_factor * self.stream.component(f"{self.PHASES[1]}_film_coefficient")[t, cell]
        law = self._entry_coefficient if zone == ENTRY else self._wet_coefficient
        return self.side.film_factor * law(t, cell) * FILM

    def _mean_coefficient(self, t: float, cell: int) -> Value:
        return positive(sum(zone.share * zone.coefficient for zone in self.zones(t, cell)))

    def _mixed(self, name: str, t: float, cell: int) -> Value:
        liquid, vapour = (self.stream.component(f"{phase}_{name}")[t, cell] for phase in _PHASES)
        share = self.vapour_share(t, cell)
        if name in ("density", "viscosity"):  # the second by McAdams's rule
            return 1 / positive(blend(1 / liquid, 1 / vapour, share))
        return positive(blend(liquid, vapour, share))

    def _friction_factor(self, t: float, cell: int) -> Value:
        """Return the factor with which the homogeneous flow has the three zones' friction."""
        stream = self.stream
        entry, leaving = (stream.component(f"{phase}_gradient")[t, cell] for phase in self.PHASES)
        wet = self.evaluate(two_phase_friction.friction_gradient, t, cell, twist=0.0, thickness_ratio=0.0) * GRADIENT
        gradient = sum(stream.zone_share[t, cell, zone] * part for zone, part in enumerate((entry, wet, leaving)))
        return positive(gradient) * self.side.section(t, cell).diameter / self._dynamic_pressure(t, cell)

    def _in_zone(self, limits: Iterable[Limit], t: float, cell: int, zone: int) -> Iterator[Limit]:
        for limit in limits:
            present, kept = self.stream.zone_share[t, cell, zone] >= _PRESENT, limit.low or limit.high
            yield replace(limit, expression=Expr_if(present, limit.expression, kept))
